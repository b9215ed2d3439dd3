//! Meshes and their blocks.

use crate::{errors, threads};
use mbbl::{AnyMesh, with_mesh};
use numpy::PyReadwriteArrayDyn;
use pyo3::prelude::*;
use std::path::PathBuf;

/// The cells along one stretch of an axis.
#[pyclass(frozen, from_py_object, module = "mbbl")]
#[derive(Clone)]
pub struct Block(mbbl::Block);

#[pymethods]
impl Block {
    /// So many equal cells.
    #[staticmethod]
    fn uniform(length: f64, cells: f64) -> PyResult<Self> {
        if cells < 0.0 || cells.fract() != 0.0 {
            return Err(errors::input(format!(
                "cells = {cells} must be a whole number, from 1 up"
            )));
        }
        Ok(Self(mbbl::Block::uniform(length, cells as u64)))
    }

    /// A boundary layer whose cells grow from `smallest` at the low end to at most `largest`.
    #[staticmethod]
    fn min_bl(length: f64, smallest: f64, largest: f64) -> Self {
        Self(mbbl::Block::min_bl(length, smallest, largest))
    }

    /// The same, from the high end.
    #[staticmethod]
    fn max_bl(length: f64, smallest: f64, largest: f64) -> Self {
        Self(mbbl::Block::max_bl(length, smallest, largest))
    }

    /// Cells of these sizes, which must add up to within 0.1% of the length.
    #[staticmethod]
    fn arbitrary(length: f64, sizes: Vec<f64>) -> Self {
        Self(mbbl::Block::arbitrary(length, sizes))
    }
}

#[pyclass(frozen, module = "mbbl._native")]
pub struct Mesh(pub AnyMesh);

#[pymethods]
impl Mesh {
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        threads::run(py, || AnyMesh::read(path))?.map(Self).map_err(errors::input)
    }

    #[staticmethod]
    fn build(
        origin: Vec<f64>,
        axes: Vec<Vec<Block>>,
        periodic: Vec<bool>,
        inactive: Vec<Vec<u32>>,
    ) -> PyResult<Self> {
        let plan = Plan { origin, axes, periodic, inactive };
        match plan.origin.len() {
            1 => plan.build::<1>(),
            2 => plan.build::<2>(),
            3 => plan.build::<3>(),
            _ => Err(errors::input("the origin must have 1, 2 or 3 values, one for each axis")),
        }
    }

    #[getter]
    fn axes(&self) -> Vec<Vec<f64>> {
        with_mesh!(&self.0, mesh => mesh.axes().iter().map(|axis| axis.nodes().to_vec()).collect())
    }

    #[getter]
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    #[getter]
    fn cell_count(&self) -> u64 {
        with_mesh!(&self.0, mesh => mesh.cell_count())
    }

    #[getter]
    fn node_count(&self) -> u64 {
        with_mesh!(&self.0, mesh => mesh.node_count())
    }

    #[getter]
    fn volume(&self) -> f64 {
        with_mesh!(&self.0, mesh => mesh.volume())
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(ToString::to_string).collect()
    }

    fn fill_nodes(&self, py: Python, mut out: PyReadwriteArrayDyn<f64>) -> PyResult<()> {
        let out = out.as_slice_mut()?;
        py.detach(|| with_mesh!(&self.0, mesh => fill(out, mesh.nodes().filter_map(|node| mesh.node_position(node)).flatten())));
        Ok(())
    }

    fn fill_covolumes(&self, py: Python, mut out: PyReadwriteArrayDyn<f64>) -> PyResult<()> {
        let out = out.as_slice_mut()?;
        py.detach(|| with_mesh!(&self.0, mesh => fill(out, mesh.nodes().filter_map(|node| mesh.covolume(node)))));
        Ok(())
    }
}

pub fn fill(out: &mut [f64], values: impl Iterator<Item = f64>) {
    for (slot, value) in out.iter_mut().zip(values) {
        *slot = value;
    }
}

struct Plan {
    origin: Vec<f64>,
    axes: Vec<Vec<Block>>,
    periodic: Vec<bool>,
    inactive: Vec<Vec<u32>>,
}

impl Plan {
    fn build<const D: usize>(self) -> PyResult<Mesh> {
        let inactive =
            self.inactive.iter().map(|block| by_axis::<_, D>("an inactive block", block));
        let mut builder = mbbl::Mesh::builder(by_axis("the origin", &self.origin)?)
            .periodic(by_axis("periodic", &self.periodic)?)
            .inactive(inactive.collect::<PyResult<Vec<_>>>()?);
        for (axis, blocks) in self.axes.into_iter().enumerate() {
            builder = builder.axis(axis, blocks.into_iter().map(|block| block.0));
        }
        builder.build().map(|mesh| Mesh(mesh.into())).map_err(errors::input)
    }
}

fn by_axis<T: Copy, const D: usize>(what: &str, values: &[T]) -> PyResult<[T; D]> {
    values.try_into().map_err(|_| {
        errors::input(format!(
            "{what} has {} values, but needs {D}, one for each axis",
            values.len()
        ))
    })
}
