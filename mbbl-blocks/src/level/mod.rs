//! Patches over the blocks, at some refinement, and the data on them.

mod data;
mod hierarchy;

pub(crate) use data::Store;
pub use data::{Centring, Layout, LevelData, PatchData};
pub use hierarchy::{Hierarchy, RegridOptions};

use crate::error::require;
use crate::space::Tree;
use crate::{BlocksError, Ranks, Region, Topology};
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
    refinement: i32,
    patches: Vec<Patch<D>>,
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
            .map(|(block, own)| Patch { block, cells: own.cells, rank: 0 })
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
        Self::assemble(topology, Ranks::single(), 1, patches)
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
        let refinement = refinement.min(LARGEST as u32) as i32;
        let blocks = topology.blocks();
        let fits = blocks.iter().all(|block| {
            Region::sized([0; D]).grown(LARGEST).covers(&block.cells.refined(refinement))
        });
        require(fits, "the refinement must be at least 1, and keep every index within 2^28")?;
        let patches: Vec<Patch<D>> =
            patches.into_iter().map(|(block, cells)| Patch { block, cells, rank: 0 }).collect();
        for patch in &patches {
            let own = blocks
                .get(patch.block)
                .ok_or(BlocksError::NoSuchBlock { block: patch.block, count: blocks.len() })?;
            patch.require(
                own.cells.refined(refinement).covers(&patch.cells),
                "is empty or not inside the block",
            )?;
        }
        let level = Self::assemble(topology, Ranks::single(), refinement, patches);
        for patch in level.patches().iter() {
            patch
                .require(level.meeting(patch.block, &patch.cells).len() == 1, "overlaps another")?;
        }
        Ok(level)
    }

    fn assemble(
        topology: &Topology<D>,
        ranks: Ranks,
        refinement: i32,
        patches: Vec<Patch<D>>,
    ) -> Self {
        let mut by_block = vec![Vec::new(); topology.blocks().len()];
        for (number, patch) in patches.iter().enumerate() {
            by_block[patch.block].push((number, patch.cells));
        }
        Self(Arc::new(Shared {
            topology: topology.clone(),
            ranks,
            refinement,
            patches,
            trees: by_block.into_iter().map(Tree::new).collect(),
        }))
    }

    /// The same patches, shared among `ranks` in stretches of about equal numbers of cells. Every rank knows
    /// all patches and holds the data of its own; schedules then run across the ranks.
    #[must_use]
    pub fn distributed(&self, ranks: &Ranks) -> Self {
        let total = self.patches().iter().map(|patch| patch.cells.len() as u128).sum::<u128>();
        let mut before = 0;
        let place = |patch: &Patch<D>| {
            before += patch.cells.len() as u128;
            Patch {
                rank: ((before - (patch.cells.len() as u128).div_ceil(2)) * ranks.size() as u128
                    / total) as usize,
                ..*patch
            }
        };
        Self::assemble(
            self.topology(),
            *ranks,
            self.refinement(),
            self.patches().iter().map(place).collect(),
        )
    }

    pub(crate) fn ranks(&self) -> &Ranks {
        &self.0.ranks
    }

    /// The topology.
    pub fn topology(&self) -> &Topology<D> {
        &self.0.topology
    }

    /// How many of its cells lie along one of the blocks' own.
    pub fn refinement(&self) -> i32 {
        self.0.refinement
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

    /// The same refinement, with no patches.
    pub(crate) fn emptied(&self) -> Self {
        Self::assemble(self.topology(), *self.ranks(), self.refinement(), Vec::new())
    }

    /// The same patches in the cells of a `coarser` level, and the ratio between the two.
    pub(crate) fn shadow(&self, coarser: &Self) -> Result<(Self, i32), BlocksError> {
        let ratio = self.refinement() / coarser.refinement();
        let is_coarser = self.topology().is(coarser.topology())
            && ratio > 1
            && ratio * coarser.refinement() == self.refinement();
        require(
            is_coarser,
            "the coarser level must be of the same topology, and coarser by a whole ratio",
        )?;
        let mut patches = self.patches().to_vec();
        for patch in &mut patches {
            patch.require(
                patch.cells.coarsened(ratio).refined(ratio) == patch.cells,
                "is not whole cells of the coarser level",
            )?;
            patch.cells = patch.cells.coarsened(ratio);
        }
        Ok((Self::assemble(self.topology(), *self.ranks(), coarser.refinement(), patches), ratio))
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
