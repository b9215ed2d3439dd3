//! A deck that has been read and checked.

use crate::mesh::Mesh;
use crate::{errors, threads};
use mbbl::pic;
use pyo3::prelude::*;
use std::path::{Path, PathBuf};

#[pyclass(frozen, module = "mbbl._native")]
pub struct Deck(pub pic::Deck);

#[pymethods]
impl Deck {
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        threads::run(py, || pic::Deck::read(path))?.map(Self).map_err(errors::input)
    }

    /// If a `mesh` is given, the `text` has none.
    #[staticmethod]
    fn parse(py: Python, text: &str, mesh: Option<&Mesh>) -> PyResult<Self> {
        let mesh = mesh.map(|own| own.0.clone());
        threads::run(py, || pic::Deck::parse_named(text, "<dict>", mesh))?
            .map(Self)
            .map_err(errors::input)
    }

    #[getter]
    fn mesh(&self) -> Mesh {
        Mesh(self.0.mesh().clone())
    }

    #[getter]
    fn dt(&self) -> f64 {
        self.0.dt()
    }

    #[getter]
    fn steps(&self) -> u64 {
        self.0.steps()
    }

    #[getter]
    fn folder(&self) -> Option<&Path> {
        self.0.folder()
    }

    #[getter]
    fn species(&self) -> Vec<&str> {
        self.0.species().iter().map(|species| species.name.as_str()).collect()
    }

    #[getter]
    fn history_columns(&self) -> Vec<String> {
        self.0.history_columns()
    }

    #[getter]
    fn warnings(&self, py: Python) -> PyResult<Vec<String>> {
        threads::run(py, || self.0.warnings())
    }
}
