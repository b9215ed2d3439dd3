//! Telling the kinds of file apart.

use super::{AnyTopology, samrai, toml};
use crate::{BlocksError, Topology};
use mbbl_io::{AnyMesh, Document, InputError, read_text};
use std::path::Path;

impl AnyTopology {
    /// Reads a TOML file of blocks, a mesh file, or SAMRAI input.
    ///
    /// # Errors
    /// If the file cannot be read, or describes no consistent topology.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::from_text(&read_text(path.as_ref(), Document::MAX_BYTES)?, path.as_ref())
    }

    /// Reads the `database` with this name, from SAMRAI input that has several geometries.
    ///
    /// # Errors
    /// As for [`Self::read`], or if not just one database has that name.
    pub fn read_database(path: impl AsRef<Path>, database: &str) -> Result<Self, InputError> {
        let path = path.as_ref();
        let text = read_text(path, Document::MAX_BYTES)?;
        if !samrai::is_one(&text) {
            return Err(InputError::new(
                path.display(),
                "has no databases, since it is not in SAMRAI's syntax",
            ));
        }
        samrai::read(&text, path, Some(database))
    }

    /// Reads the text of a file of any of these kinds. What it includes is relative to the working directory.
    ///
    /// # Errors
    /// If it describes no consistent topology.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Self::from_text(text, Path::new("<text>"))
    }

    fn from_text(text: &str, path: &Path) -> Result<Self, InputError> {
        let file = path.display().to_string();
        if samrai::is_one(text) {
            return samrai::read(text, path, None);
        }
        Document::new(text, path).parse(|root| {
            if root.get("mesh").is_none() {
                return toml::read(&root, &file);
            }
            let converted = match mbbl_io::read_mesh(&root)? {
                AnyMesh::D1(mesh) => Topology::from_mesh(&mesh).map(Self::D1),
                AnyMesh::D2(mesh) => Topology::from_mesh(&mesh).map(Self::D2),
                AnyMesh::D3(mesh) => Topology::from_mesh(&mesh).map(Self::D3),
            };
            converted.map_err(|fault: BlocksError| InputError::new(&file, fault))
        })
    }
}
