//! Which rank holds each patch.

use super::{Level, Patch};
use crate::{BlocksError, Ranks};

impl<const D: usize> Level<D> {
    /// A copy whose patches are shared among `ranks` in stretches of about equal numbers of cells. Every rank knows
    /// all patches and holds the data of its own; schedules then run across the ranks.
    #[must_use]
    pub fn distributed(&self, ranks: &Ranks) -> Self {
        self.shared_out(ranks, vec![None; self.0.chosen.len()])
    }

    /// Like [`Self::distributed`], but all of a block goes to the rank that `choose` gives for it, here and on the levels
    /// that are made from this one. The patches of the other blocks even out the load. Every rank must choose alike.
    ///
    /// # Errors
    /// If there is no such rank.
    pub fn distributed_by(
        &self,
        ranks: &Ranks,
        choose: impl FnMut(usize) -> Option<usize>,
    ) -> Result<Self, BlocksError> {
        let chosen: Vec<Option<usize>> = (0..self.0.chosen.len()).map(choose).collect();
        for (block, &rank) in chosen.iter().enumerate() {
            if let Some(rank) = rank.filter(|&rank| rank >= ranks.size()) {
                return Err(BlocksError::NoSuchRank { block, rank, count: ranks.size() });
            }
        }
        Ok(self.shared_out(ranks, chosen))
    }

    /// On the ranks of `other`, with the same choices.
    pub(crate) fn distributed_like(&self, other: &Self) -> Self {
        self.shared_out(other.ranks(), other.0.chosen.clone())
    }

    fn shared_out(&self, ranks: &Ranks, chosen: Vec<Option<usize>>) -> Self {
        let size = |patch: &Patch<D>| patch.cells.len() as u128;
        let total: u128 = self.patches().iter().map(size).sum();
        // By rank: the room that its own blocks leave, times the number of ranks.
        let mut rooms = vec![total; ranks.size()];
        let mut free = 0;
        for patch in self.patches() {
            match chosen[patch.block] {
                Some(rank) => {
                    rooms[rank] = rooms[rank].saturating_sub(size(patch) * ranks.size() as u128)
                }
                None => free += size(patch),
            }
        }
        let whole: u128 = rooms.iter().sum();
        let ends = rooms.iter().scan(0, |end, room| {
            *end += room;
            Some(*end)
        });
        let ends = Vec::from_iter(ends);
        let mut before = 0;
        let place = |patch: &Patch<D>| {
            let rank = chosen[patch.block].unwrap_or_else(|| {
                before += size(patch);
                let middle = (before - size(patch).div_ceil(2)).saturating_mul(whole) / free;
                ends.partition_point(|&end| end <= middle).min(ranks.size() - 1)
            });
            Patch { rank, ..*patch }
        };
        let patches = self.patches().iter().map(place).collect();
        Self::assemble(self.topology(), *ranks, chosen, self.0.refinements.clone(), patches)
    }
}
