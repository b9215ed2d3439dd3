//! Telling the kinds of file apart.

use super::neutral_map::{self, Map};
use super::{AnyTopology, plot3d, samrai, toml};
use crate::{BlocksError, Topology};
use mbbl_io::plot3d::{Block, is_binary, read_binary, starts_with_a_number};
use mbbl_io::{AnyMesh, Document, InputError, read_text, to_text};
use std::io::Read;
use std::path::Path;

/// The bytes that are read to tell a file's kind.
const HEAD: u64 = 1 << 16;

enum Contents {
    Grid(Vec<Block>),
    Text(String),
}

/// The most bytes of a grid, or numbers in it. Its topology takes several times as much.
fn largest_grid() -> u64 {
    mbbl_host::memory::available().map_or(u64::MAX, |left| left / 16)
}

impl Contents {
    /// Opens the file only once, since it may be a pipe.
    fn of(path: &Path) -> Result<Self, InputError> {
        let fault = |cause: std::io::Error| {
            InputError::new(path.display(), format!("cannot be read: {cause}"))
        };
        let mut file = mbbl_io::open(path)?;
        let mut head = Vec::new();
        file.by_ref().take(HEAD).read_to_end(&mut head).map_err(fault)?;
        let whole = head.chain(file);
        if is_binary(&head) {
            let blocks = read_binary(&mbbl_io::to_bytes(whole, path, largest_grid())?);
            return blocks.map(Self::Grid).map_err(|fault| InputError::new(path.display(), fault));
        }
        let is_long = starts_with_a_number(&to_text(&head[..], path, u64::MAX)?);
        Self::of_text(
            to_text(whole, path, if is_long { largest_grid() } else { Document::MAX_BYTES })?,
            path,
        )
    }

    fn of_text(text: String, path: &Path) -> Result<Self, InputError> {
        if starts_with_a_number(&text) && !neutral_map::is_one(&text, path) {
            return mbbl_io::plot3d::read_text(&text, path, largest_grid() as usize)
                .map(Self::Grid);
        }
        Ok(Self::Text(text))
    }

    fn topology(self, path: &Path) -> Result<AnyTopology, InputError> {
        match self {
            Self::Grid(blocks) => plot3d::read(blocks, None, path),
            Self::Text(text) if starts_with_a_number(&text) => {
                plot3d::read(Vec::new(), Some(Map::parse(&text, path)?), path)
            }
            Self::Text(text) => AnyTopology::from_text(&text, path),
        }
    }
}

impl AnyTopology {
    /// Reads a TOML file of blocks, a mesh file, SAMRAI input, a Plot3D grid or a Neutral Map File. The blocks of a
    /// Plot3D grid are joined wherever they meet node to node.
    ///
    /// # Errors
    /// If the file cannot be read, or describes no consistent topology.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Contents::of(path.as_ref())?.topology(path.as_ref())
    }

    /// Reads a Plot3D `grid` with the boundaries and the joins of a Neutral Map File. If that has no joins, they are
    /// found as in [`Self::read`].
    ///
    /// # Errors
    /// As for [`Self::read`], or if the `map` is of another grid.
    pub fn read_with_map(
        grid: impl AsRef<Path>,
        map: impl AsRef<Path>,
    ) -> Result<Self, InputError> {
        let [grid, map] = [grid.as_ref(), map.as_ref()];
        let map = Map::parse(&read_text(map, Document::MAX_BYTES)?, map)?;
        match Contents::of(grid)? {
            Contents::Grid(blocks) => plot3d::read(blocks, Some(map), grid),
            Contents::Text(_) => {
                Err(InputError::new(grid.display(), "is no Plot3D grid, so it cannot have a map"))
            }
        }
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
        let path = Path::new("<text>");
        Contents::of_text(text.into(), path)?.topology(path)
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
