//! Patches over the blocks, at some refinement, and the data on them.

mod data;
mod distribution;
mod geometry;
mod layout;
pub(crate) mod refinement;

pub use data::{LevelData, PatchData};
pub(crate) use data::{Room, Store};
pub(crate) use geometry::Nodes;
pub use layout::{Centring, Layout};

use crate::error::require;
use crate::space::Tree;
use crate::topology::{Image, Zone};
use crate::{BlocksError, Ranks, Region, Topology, Transform};
use std::sync::Arc;

/// The largest magnitude of an index on any level, which leaves room for ghosts and shifts.
const LARGEST: i32 = 1 << 28;

/// A box of cells in one block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Patch<const D: usize> {
    /// The block.
    pub block: usize,
    /// The cells, in the block's index space as the level refines it.
    pub cells: Region<D>,
    /// The rank that holds its data.
    pub rank: usize,
}

/// Patches that do not overlap, at one refinement. A block need not have any. Clones share it.
#[derive(Clone, Debug)]
pub struct Level<const D: usize>(Arc<Shared<D>>);

#[derive(Debug)]
struct Shared<const D: usize> {
    topology: Topology<D>,
    ranks: Ranks,
    patches: Vec<Patch<D>>,
    /// By block.
    refinements: Vec<[i32; D]>,
    /// By block: the rank that the user has chosen.
    chosen: Vec<Option<usize>>,
    /// By block.
    trees: Vec<Tree<D>>,
}

impl<const D: usize> Level<D> {
    /// All of every block, unrefined, in patches of at most `largest` cells along an axis.
    pub fn covering(topology: &Topology<D>, largest: u32) -> Self {
        let mut pending: Vec<Patch<D>> = topology
            .blocks()
            .iter()
            .enumerate()
            .rev()
            .map(|(block, entry)| Patch { block, cells: entry.cells, rank: 0 })
            .collect();
        let mut patches = Vec::new();
        while let Some(patch) = pending.pop() {
            match patch.cells.size().iter().all(|&size| size <= largest.max(1) as usize) {
                true => patches.push(patch),
                false => pending.extend(
                    patch.cells.halves().into_iter().rev().map(|cells| Patch { cells, ..patch }),
                ),
            }
        }
        Self::alone(topology, vec![[1; D]; topology.blocks().len()], patches)
    }

    /// A level whose cells are those of the blocks cut `refinement` times along each axis, with
    /// `patches` given as a block and its cells.
    ///
    /// # Errors
    /// If a patch is outside its block or overlaps another, or the indices would pass 2^28.
    pub fn new(
        topology: &Topology<D>,
        refinement: u32,
        patches: impl IntoIterator<Item = (usize, Region<D>)>,
    ) -> Result<Self, BlocksError> {
        Self::with_refinements(topology, [refinement; D], patches)
    }

    /// Like [`Self::new`], with a refinement for each axis of block 0. They turn with the axes at each join.
    ///
    /// # Errors
    /// As for [`Self::new`], or if they differ for two axes that joins or a singularity turn into each other.
    pub fn with_refinements(
        topology: &Topology<D>,
        refinements: [u32; D],
        patches: impl IntoIterator<Item = (usize, Region<D>)>,
    ) -> Result<Self, BlocksError> {
        let capped = refinements.map(|ratio| ratio.min(LARGEST as u32) as i32);
        let refinements = refinement::by_block(topology, capped)?;
        let blocks = topology.blocks();
        let whole = |block: usize| blocks[block].cells.refined_by(refinements[block]);
        let fits = (0..blocks.len())
            .all(|block| Region::sized([0; D]).grown(LARGEST).covers(&whole(block)));
        require(fits, "the refinement must be at least 1, and keep every index within 2^28")?;
        let patches: Vec<Patch<D>> =
            patches.into_iter().map(|(block, cells)| Patch { block, cells, rank: 0 }).collect();
        for patch in &patches {
            if patch.block >= blocks.len() {
                return Err(BlocksError::NoSuchBlock { block: patch.block, count: blocks.len() });
            }
            patch.require(
                whole(patch.block).covers(&patch.cells),
                "is empty or not inside the block",
            )?;
        }
        let level = Self::alone(topology, refinements, patches);
        for patch in level.patches().iter() {
            patch
                .require(level.meeting(patch.block, &patch.cells).len() == 1, "overlaps another")?;
        }
        Ok(level)
    }

    /// A level on a single rank.
    fn alone(topology: &Topology<D>, refinements: Vec<[i32; D]>, patches: Vec<Patch<D>>) -> Self {
        let chosen = vec![None; refinements.len()];
        Self::assemble(topology, Ranks::single(), chosen, refinements, patches)
    }

    fn assemble(
        topology: &Topology<D>,
        ranks: Ranks,
        chosen: Vec<Option<usize>>,
        refinements: Vec<[i32; D]>,
        patches: Vec<Patch<D>>,
    ) -> Self {
        let mut by_block = vec![Vec::new(); topology.blocks().len()];
        for (number, patch) in patches.iter().enumerate() {
            by_block[patch.block].push((number, patch.cells));
        }
        let trees = by_block.into_iter().map(Tree::new).collect();
        Self(Arc::new(Shared {
            topology: topology.clone(),
            ranks,
            patches,
            refinements,
            chosen,
            trees,
        }))
    }

    pub(crate) fn ranks(&self) -> &Ranks {
        &self.0.ranks
    }

    /// The topology.
    pub fn topology(&self) -> &Topology<D> {
        &self.0.topology
    }

    /// The largest refinement along any axis.
    pub fn refinement(&self) -> i32 {
        self.refinements(0).into_iter().max().unwrap_or(1)
    }

    /// The refinement along each axis of `block`.
    ///
    /// # Panics
    /// If there is no such block.
    pub fn refinements(&self, block: usize) -> [i32; D] {
        self.0.refinements[block]
    }

    /// Whether it has the topology, the refinements and the ranks of `other`.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self.topology().is(other.topology())
            && self.0.refinements == other.0.refinements
            && self.ranks() == other.ranks()
    }

    /// By block, if it has any patch: its cells, and what lies within `reach` of them.
    pub(crate) fn zones(&self, reach: i32) -> Vec<Vec<(Region<D>, Zone<D>)>> {
        let refine = |image: Image<D>| Image {
            transform: image.transform.refined(self.refinements(image.block)),
            ..image
        };
        let mut zones = vec![Vec::new(); self.0.chosen.len()];
        for &Patch { block, .. } in self.patches() {
            if !zones[block].is_empty() {
                continue;
            }
            let ratios = self.refinements(block);
            let least = ratios.into_iter().min().unwrap_or(1);
            let inside = Zone::Regular(Image { block, transform: Transform::identity() });
            let around = self.topology().surroundings(block, (reach + least - 1) / least);
            for (cells, zone) in
                [(self.topology().blocks()[block].cells, inside)].into_iter().chain(around)
            {
                let zone = match zone {
                    Zone::Regular(image) => Zone::Regular(refine(image)),
                    Zone::Singular(images) => {
                        Zone::Singular(images.into_iter().map(refine).collect())
                    }
                    physical => physical,
                };
                zones[block].push((cells.refined_by(ratios), zone));
            }
        }
        zones
    }

    /// The patches.
    pub fn patches(&self) -> &[Patch<D>] {
        &self.0.patches
    }

    /// The numbers of the patches of `block` that meet `cells`, ascending.
    pub(crate) fn meeting(&self, block: usize, cells: &Region<D>) -> Vec<usize> {
        self.0.trees[block].meeting(cells)
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// A copy with no patches.
    pub(crate) fn emptied(&self) -> Self {
        self.with_patches(self.0.refinements.clone(), Vec::new())
    }

    fn with_patches(&self, refinements: Vec<[i32; D]>, patches: Vec<Patch<D>>) -> Self {
        Self::assemble(self.topology(), *self.ranks(), self.0.chosen.clone(), refinements, patches)
    }

    /// These patches in the cells of a `coarser` level, and by block the ratios between the two.
    pub(crate) fn shadow(&self, coarser: &Self) -> Result<(Self, Vec<[i32; D]>), BlocksError> {
        let pairs = self.0.refinements.iter().zip(&coarser.0.refinements);
        let ratios: Option<Vec<[i32; D]>> =
            pairs.map(|(&fine, &coarse)| refinement::between(fine, coarse)).collect();
        let ratios =
            ratios.filter(|_| self.topology().is(coarser.topology())).ok_or(BlocksError::Unfit(
                "the coarser level must be of the same topology, and coarser by a whole ratio",
            ))?;
        let mut patches = self.patches().to_vec();
        for patch in &mut patches {
            let cells = patch.cells.coarsened(ratios[patch.block]);
            let is_whole = cells.refined_by(ratios[patch.block]) == patch.cells;
            patch.require(is_whole, "is not whole cells of the coarser level")?;
            patch.cells = cells;
        }
        Ok((self.with_patches(coarser.0.refinements.clone(), patches), ratios))
    }
}

impl<const D: usize> Patch<D> {
    pub(crate) fn require(&self, holds: bool, fault: &'static str) -> Result<(), BlocksError> {
        if holds {
            Ok(())
        } else {
            Err(BlocksError::BadPatch { block: self.block, cells: self.cells.to_string(), fault })
        }
    }
}
