//! Locate, push, deposit and gather, on arrays that NumPy owns. The caller has checked their shapes.

use crate::mesh::{Mesh, fill};
use crate::{errors, threads};
use mbbl::{Backend, Cpu, Deposit, Error, WallHit, with_mesh};
use numpy::{PyArray1, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::prelude::*;

type In<'py> = PyReadonlyArrayDyn<'py, f64>;
type Out<'py> = PyReadwriteArrayDyn<'py, f64>;
type Ids<'py> = Bound<'py, PyArray1<i64>>;

/// A back end of any dimension, for flat arrays.
trait Flat: Send + Sync {
    fn locate_flat(&self, points: &[f64], ids: &mut [i64]) -> Result<(), Error>;
    fn push_flat(
        &self,
        points: &[f64],
        moves: &[f64],
        ends: &mut [f64],
    ) -> Result<Vec<WallHit>, Error>;
    fn deposit_flat(
        &self,
        points: &[f64],
        weights: Option<&[f64]>,
        sums: &mut [f64],
    ) -> Result<(), Error>;
    fn gather_flat(&self, points: &[f64], field: &[f64], values: &mut [f64]) -> Result<(), Error>;
}

impl<const D: usize> Flat for Cpu<D> {
    fn locate_flat(&self, points: &[f64], ids: &mut [i64]) -> Result<(), Error> {
        self.locate_points(points.as_chunks().0, ids)
    }

    fn push_flat(
        &self,
        points: &[f64],
        moves: &[f64],
        ends: &mut [f64],
    ) -> Result<Vec<WallHit>, Error> {
        self.push_points(points.as_chunks().0, moves.as_chunks().0, ends.as_chunks_mut().0)
    }

    fn deposit_flat(
        &self,
        points: &[f64],
        weights: Option<&[f64]>,
        sums: &mut [f64],
    ) -> Result<(), Error> {
        let mut deposit = Deposit::new(self.mesh())?;
        self.deposit_points(points.as_chunks().0, weights, &mut deposit)?;
        fill(sums, deposit.values());
        Ok(())
    }

    fn gather_flat(&self, points: &[f64], field: &[f64], values: &mut [f64]) -> Result<(), Error> {
        self.gather_points(points.as_chunks().0, field, values)
    }
}

#[pyclass(frozen, module = "mbbl._native")]
pub struct Points(Box<dyn Flat>);

#[pymethods]
impl Points {
    #[new]
    fn new(mesh: &Mesh) -> Self {
        Self(with_mesh!(&mesh.0, mesh => Box::new(Cpu::new(mesh))))
    }

    fn locate(&self, py: Python, points: In, mut ids: PyReadwriteArrayDyn<i64>) -> PyResult<()> {
        let points = points.as_slice()?;
        let ids = ids.as_slice_mut()?;
        threads::run(py, || self.0.locate_flat(points, ids))?.map_err(errors::of_arrays)
    }

    /// Returns the rows, facets and faces of the hits, and their fractions.
    fn push<'py>(
        &self,
        py: Python<'py>,
        points: In,
        moves: In,
        mut ends: Out,
    ) -> PyResult<([Ids<'py>; 3], Bound<'py, PyArray1<f64>>)> {
        let points = points.as_slice()?;
        let moves = moves.as_slice()?;
        let ends = ends.as_slice_mut()?;
        let hits = threads::run(py, || self.0.push_flat(points, moves, ends))?
            .map_err(errors::of_arrays)?;
        let parts: [fn(&WallHit) -> i64; 3] =
            [|hit| hit.id as i64, |hit| hit.facet.0.into(), |hit| hit.face.0 as i64];
        let ids = parts.map(|part| PyArray1::from_iter(py, hits.iter().map(part)));
        Ok((ids, PyArray1::from_iter(py, hits.iter().map(|hit| hit.fraction))))
    }

    fn deposit(&self, py: Python, points: In, weights: Option<In>, mut sums: Out) -> PyResult<()> {
        let points = points.as_slice()?;
        let weights = weights.as_ref().map(In::as_slice).transpose()?;
        let sums = sums.as_slice_mut()?;
        threads::run(py, || self.0.deposit_flat(points, weights, sums))?.map_err(errors::of_arrays)
    }

    fn gather(&self, py: Python, points: In, field: In, mut values: Out) -> PyResult<()> {
        let points = points.as_slice()?;
        let field = field.as_slice()?;
        let values = values.as_slice_mut()?;
        threads::run(py, || self.0.gather_flat(points, field, values))?.map_err(errors::of_arrays)
    }
}
