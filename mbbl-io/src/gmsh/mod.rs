//! Gmsh's mesh files, of versions 2 and 4.1, as text or binary.

mod sections;
mod stream;

use crate::{InputError, Shape, open, to_bytes, to_text};
use sections::Reader;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use stream::Stream;

/// What a file holds.
#[derive(Debug, Default)]
pub struct Mesh {
    /// In the file's order.
    pub points: Vec<[f64; 3]>,
    /// Of all dimensions. Each element is in one run.
    pub elements: Vec<Elements>,
    /// The names of physical groups, by dimension and tag.
    pub names: BTreeMap<(usize, u32), String>,
}

/// Elements of one shape, in the same physical groups.
#[derive(Debug)]
pub struct Elements {
    /// `None` for single nodes.
    pub shape: Option<Shape>,
    /// The tags of the physical groups.
    pub groups: Vec<u32>,
    /// By element: the file's number for it.
    pub tags: Vec<u64>,
    /// For each element in turn: its places among the points, in the order of [`Shape`].
    pub nodes: Vec<u32>,
}

impl Elements {
    /// The dimension of the elements.
    pub fn dimension(&self) -> usize {
        self.shape.map_or(0, Shape::dimension)
    }

    /// The nodes of each element.
    pub fn each(&self) -> impl Iterator<Item = &[u32]> {
        self.nodes.chunks_exact(self.shape.map_or(1, Shape::node_count))
    }
}

/// Reads a file of at most `limit` bytes.
///
/// # Errors
/// If it is not such a mesh, or has elements that are no [`Shape`].
pub fn read(path: &Path, limit: u64) -> Result<Mesh, InputError> {
    let mut bytes = to_bytes(open(path)?, path, limit)?;
    // Only a binary file starts as plain text and has a zero byte.
    if !(bytes.starts_with(b"$M") && bytes.iter().take(64).any(|&byte| byte == 0)) {
        bytes = to_text(&bytes[..], path, u64::MAX)?.into_bytes();
    }
    Reader::default().read(&mut Stream::new(&bytes, path))
}

/// Version 2 lists an element once for each of its groups.
fn merge_repeats(runs: &[Elements]) -> Vec<Elements> {
    let mut groups_of = HashMap::<&[u32], Vec<u32>>::new();
    for run in runs {
        for nodes in run.each() {
            groups_of.entry(nodes).or_default().extend(&run.groups);
        }
    }
    let mut merged = Vec::<Elements>::new();
    for run in runs {
        for (nodes, &tag) in run.each().zip(&run.tags) {
            let Some(groups) = groups_of.remove(nodes) else { continue };
            let fits = |other: &Elements| other.shape == run.shape && other.groups == groups;
            let place = merged.iter().rposition(fits).unwrap_or(merged.len());
            if place == merged.len() {
                merged.push(Elements {
                    shape: run.shape,
                    groups,
                    tags: Vec::new(),
                    nodes: Vec::new(),
                });
            }
            merged[place].tags.push(tag);
            merged[place].nodes.extend(nodes);
        }
    }
    merged
}
