//! mbbl's errors as exceptions, with the same messages.

use mbbl::pic::PicError;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::{PyErr, create_exception};
use std::fmt::Display;

create_exception!(mbbl, InputError, PyValueError, "A deck, mesh, file or array is at fault.");
create_exception!(mbbl, RunError, PyRuntimeError, "A simulation cannot start or go on.");

pub fn input(fault: impl Display) -> PyErr {
    InputError::new_err(fault.to_string())
}

pub fn of_arrays(fault: mbbl::Error) -> PyErr {
    match fault {
        mbbl::Error::OutOfMemory { .. } => PyMemoryError::new_err(fault.to_string()),
        _ => input(fault),
    }
}

/// The command line's options become the arguments that have their place here.
pub fn of_run(fault: impl Into<PicError>) -> PyErr {
    match fault.into() {
        PicError::Backend(fault @ mbbl::Error::OutOfMemory { .. }) => of_arrays(fault),
        fault => {
            let options = [
                ("--resume --steps ", "resume=True, steps="),
                ("--resume", "resume=True"),
                ("--overwrite", "overwrite=True"),
            ];
            RunError::new_err(
                options.iter().fold(fault.to_string(), |text, (option, argument)| {
                    text.replace(option, argument)
                }),
            )
        }
    }
}
