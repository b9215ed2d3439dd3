//! The module `mbbl._native`. The package's Python files give it its shape, and `_native.pyi` has its types.
//!
//! Whatever takes time runs without the GIL.

mod deck;
mod errors;
mod hardware;
mod mesh;
mod points;
mod run;
mod simulation;
mod threads;

use pyo3::prelude::*;
use std::ffi::OsString;
use std::io::Write;

/// The command line.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| mbbl::cli::main(arguments));
    // Only a program in Rust does this as it ends.
    std::io::stdout().flush().ok();
    status
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("InputError", module.py().get_type::<errors::InputError>())?;
    module.add("RunError", module.py().get_type::<errors::RunError>())?;
    module.add_class::<deck::Deck>()?;
    module.add_class::<hardware::Hardware>()?;
    module.add_class::<mesh::Block>()?;
    module.add_class::<mesh::Mesh>()?;
    module.add_class::<points::Points>()?;
    module.add_class::<simulation::Simulation>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(run::run, module)?)
}
