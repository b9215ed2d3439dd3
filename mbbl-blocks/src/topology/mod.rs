//! Blocks, and what lies beyond each part of their sides.

mod block;
mod builder;
mod coordinates;
mod fan;
mod frame;
mod from_mesh;
mod nodes;
mod singularity;
mod span;
mod surroundings;
mod touching;

pub use block::{Beyond, SubFace, TopologyBlock};
pub use builder::TopologyBuilder;
pub use nodes::NodeNumbers;
pub use singularity::{Connectivity, Singularity};
pub use span::Span;
pub(crate) use surroundings::{Image, Zone};
pub(crate) use touching::Rounding;

use crate::{Region, Transform};
use mbbl_core::FacetId;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Blocks with their own index spaces, joined cell to cell. Clones share it.
#[derive(Clone, Debug)]
pub struct Topology<const D: usize> {
    blocks: Arc<[TopologyBlock<D>]>,
    singularities: Arc<[Singularity<D>]>,
    /// Where blocks meet only at an edge or a point.
    touches: Arc<[Contact<D>]>,
    names: Arc<BTreeMap<FacetId, String>>,
}

/// Nodes of one block that are also those of another.
#[derive(Clone, Copy, Debug)]
struct Contact<const D: usize> {
    blocks: [usize; 2],
    nodes: Region<D>,
    transform: Transform<D>,
    is_periodic: bool,
}

impl<const D: usize> Topology<D> {
    /// The blocks.
    pub fn blocks(&self) -> &[TopologyBlock<D>] {
        &self.blocks
    }

    /// The inner points and edges where the number of cells that meet is not that of a plain grid.
    pub fn singularities(&self) -> &[Singularity<D>] {
        &self.singularities
    }

    /// The name of the boundary with this `tag`, if it has one.
    pub fn boundary_name(&self, tag: FacetId) -> Option<&str> {
        self.names.get(&tag).map(String::as_str)
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.blocks, &other.blocks)
    }
}
