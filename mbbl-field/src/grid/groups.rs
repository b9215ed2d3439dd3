//! The named parts of a grid.

use super::{CellSide, Grid};
use crate::FieldError;
use mbbl_core::FacetId;

/// Some cells of a grid, such as those of one material. A cell may be in several regions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegionId(pub u32);

/// A physical group of a Gmsh mesh, or a material or a named boundary of some blocks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// Its name, or else its tag as text.
    pub name: String,
    /// The grid's dimension for a region, one less for a facet, and less still for curves and points.
    pub dimension: usize,
    /// The number in its [`RegionId`] or [`FacetId`].
    pub tag: u32,
    /// Ascending.
    pub nodes: Vec<u32>,
}

impl<const D: usize> Grid<D> {
    /// Its named parts.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The part of the boundary with this `name`.
    ///
    /// # Errors
    /// If there is none. The message lists those that there are.
    pub fn facet(&self, name: &str) -> Result<FacetId, FieldError> {
        self.tag("facet", D - 1, name).map(FacetId)
    }

    /// The cells with this `name`.
    ///
    /// # Errors
    /// As for [`Self::facet`].
    pub fn region(&self, name: &str) -> Result<RegionId, FieldError> {
        self.tag("region", D, name).map(RegionId)
    }

    fn tag(&self, what: &'static str, dimension: usize, name: &str) -> Result<u32, FieldError> {
        let groups = || self.groups.iter().filter(|group| group.dimension == dimension);
        let known: Vec<&str> = groups().map(|group| &*group.name).collect();
        let advice = match Vec::from_iter(groups().filter(|group| group.name == name))[..] {
            [group] => return Ok(group.tag),
            [] if known.is_empty() => "it has no named ones".into(),
            [] => mbbl_io::suggest(name, &known),
            _ => "several share that name, so use their tags".into(),
        };
        Err(FieldError::NoSuchGroup { what, name: name.into(), advice })
    }

    /// Keeps those of `groups` that have any nodes, once the regions and the facets have given them theirs.
    pub(super) fn set_groups(&mut self, mut groups: Vec<Group>) {
        for group in &mut groups {
            if group.dimension == D {
                let parts =
                    self.parts.iter().filter(|part| part.regions.contains(&RegionId(group.tag)));
                group.nodes = parts.flat_map(|part| &part.nodes).copied().collect();
            } else if group.dimension == D - 1 {
                let pieces = self.boundary.iter().filter(|piece| piece.facet == FacetId(group.tag));
                group.nodes = pieces.map(|piece| piece.node).collect();
            }
            group.nodes.sort_unstable();
            group.nodes.dedup();
            group.nodes.shrink_to_fit();
        }
        groups.retain(|group| !group.nodes.is_empty());
        self.groups = groups;
    }

    /// A grid of these nodes with only the cells that are in all `regions`. The other nodes have no volume.
    pub(crate) fn within(&self, regions: &[RegionId]) -> Self {
        let is_inside = |part: u32| {
            regions.iter().all(|region| self.parts[part as usize].regions.contains(region))
        };
        let mut parts = self.parts.clone();
        for (part, _) in parts.iter_mut().zip(0..).filter(|&(_, number)| !is_inside(number)) {
            part.nodes = Vec::new();
        }
        let mut grid =
            Self { leaders: self.leaders.clone(), ..Self::bare(self.points.clone(), parts) };
        // The cells have been checked.
        grid.add_volumes().ok();
        grid.seams.extend(self.seams.iter().filter(|(side, _)| is_inside(side.part)));
        let has = |origin: (CellSide, u8)| is_inside(origin.0.part);
        grid.boundary.extend(self.boundary.iter().filter(|piece| piece.origin.is_some_and(has)));
        grid
    }
}
