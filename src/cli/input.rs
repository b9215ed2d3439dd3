use crate::cli::output;
use crate::{AnyMesh, InputError};
use std::path::Path;

/// Reads a mesh file and reports its warnings.
pub fn read_mesh(path: &Path) -> Result<AnyMesh, InputError> {
    let mesh = AnyMesh::read(path)?;
    for warning in mesh.warnings().iter() {
        output::warn(format_args!("{}: {warning}", path.display()));
    }
    Ok(mesh)
}
