//! Sharing the threads among several species.

use super::Cpu;
use super::scratch::Seat;
use crate::error::Error;
use crate::system::threads;
use rayon::prelude::*;

/// With fewer particles than this for each thread, it pays to start the species together.
const FEW_FOR_A_THREAD: usize = 1 << 18;

/// A species with fewer than this gets only its share of the threads, since one that came to help it at the
/// end would spend more on fetching its particles than it saved.
const NOT_WORTH_HELPING: usize = 1 << 16;

impl<const D: usize> Cpu<D> {
    /// Does the `work` of each of the `species`, which have `len` particles. Threads that each take a species of
    /// their own meet once, and not once for each species.
    pub(super) fn take_turns<T: Send>(
        &self,
        species: Vec<T>,
        len: impl Fn(&T) -> usize + Sync,
        work: impl Fn(Seat, T) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let all: usize = species.iter().map(&len).sum();
        let threads = self.seat(all).threads;
        if threads == 1 || species.len() == 1 || all >= FEW_FOR_A_THREAD * threads {
            return species.into_iter().try_for_each(|turn| work(self.seat(len(&turn)), turn));
        }
        let take = |slot: usize, turn: T| {
            let rows = len(&turn);
            // A thread may be given a fifth more than its share.
            let share = if rows < NOT_WORTH_HELPING.min(all) {
                (5 * threads * rows).div_ceil(6 * all)
            } else {
                threads
            };
            work(Seat { slot, threads: share.clamp(1, self.seat(rows).threads) }, turn)
        };
        let mut results: Vec<_> = species.iter().map(|_| Ok(())).collect();
        let turns = species.into_par_iter().zip(&mut results).enumerate();
        self.install(|| threads::each(turns, |(slot, (turn, result))| *result = take(slot, turn)));
        results.into_iter().collect()
    }
}
