//! The processes of a run, and the messages between them.

#[cfg(feature = "mpi")]
use crate::mpi;
use bytemuck::Pod;
use std::fmt::Display;

/// Variables in which launchers give the number of processes.
const LAUNCHERS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// This process among all those of a run. Without the feature `mpi` it is the only one.
///
/// Whatever takes a `Ranks` is collective: every rank calls it, in the same order, from one thread at a time.
/// So are adding stencils, exchanging, rebalancing, filling and regridding on what was made from one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ranks {
    rank: usize,
    size: usize,
    on_machine: (usize, usize),
}

impl Ranks {
    /// This process by itself, whether or not there are others.
    pub const fn single() -> Self {
        Self { rank: 0, size: 1, on_machine: (0, 1) }
    }

    /// Runs `work` on the processes that `mpirun` started, or on this one if it started none. Call it
    /// once in a program.
    ///
    /// With several ranks, an error or a panic on one prints its message and ends all of them with
    /// status 2, since the others would wait for it for ever. A program without the feature `mpi` that
    /// is started as several ranks ends likewise.
    ///
    /// # Errors
    /// That of `work`, on a single rank.
    pub fn launch<T, E: Display>(work: impl FnOnce(Self) -> Result<T, E>) -> Result<T, E> {
        let started = LAUNCHERS
            .iter()
            .find_map(|name| std::env::var(name).ok()?.parse::<usize>().ok())
            .unwrap_or(1);
        if started == 1 {
            return work(Self::single());
        }
        #[cfg(feature = "mpi")]
        return Ok(mpi::launch(|place| {
            work(Self { rank: place.rank, size: place.size, on_machine: place.on_machine })
        }));
        #[cfg(not(feature = "mpi"))]
        {
            eprintln!(
                "error: started as {started} ranks, but built without MPI; build with `--features mpi`"
            );
            std::process::exit(2)
        }
    }

    /// Its number, from 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Its number among the ranks on its machine, and how many those are.
    pub fn on_machine(&self) -> (usize, usize) {
        self.on_machine
    }

    /// Its even share of `0..count`.
    pub fn share(&self, count: u64) -> std::ops::Range<u64> {
        let end = |rank: usize| (u128::from(count) * rank as u128 / self.size as u128) as u64;
        end(self.rank)..end(self.rank + 1)
    }

    /// Replaces `values` with their sums over the ranks.
    #[cfg_attr(not(feature = "mpi"), allow(unused_variables))]
    pub fn sum(&self, values: &mut [i64]) {
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            mpi::sum(values);
        }
    }

    /// Like [`Self::sum`], for sums that need more bits.
    pub fn sum_wide(&self, values: &mut [i128]) {
        if self.size == 1 {
            return;
        }
        // Limbs of 32 bits leave room for the carries of any number of ranks. The highest has the sign.
        let limbs_of = |&value: &i128| {
            let limb = |shift: u32| i64::from((value >> shift) as u32);
            [(value >> 96) as i64, limb(64), limb(32), limb(0)]
        };
        let mut limbs: Vec<[i64; 4]> = values.iter().map(limbs_of).collect();
        self.sum(limbs.as_flattened_mut());
        for (value, limbs) in values.iter_mut().zip(limbs) {
            *value = limbs.into_iter().fold(0, |high, limb| (high << 32).wrapping_add(limb.into()));
        }
    }

    /// The `values` of every rank, by rank.
    pub fn gather<T: Pod>(&self, values: &[T]) -> Vec<Vec<T>> {
        self.all_to_all(&vec![values; self.size])
    }

    /// Sends each rank its own one of `parts`, and returns what each sent here.
    #[doc(hidden)]
    pub fn all_to_all<T: Pod>(&self, parts: &[impl AsRef<[T]>]) -> Vec<Vec<T>> {
        #[cfg_attr(not(feature = "mpi"), allow(unused_mut))]
        let mut lens: Vec<u64> = parts.iter().map(|part| part.as_ref().len() as u64).collect();
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            lens = mpi::all_to_all(&lens);
        }
        let sends: Vec<(usize, &[T])> = parts.iter().map(AsRef::as_ref).enumerate().collect();
        let mut receives: Vec<(usize, Vec<T>)> =
            lens.iter().map(|&len| vec![T::zeroed(); len as usize]).enumerate().collect();
        self.exchange(&sends, &mut receives, || ());
        receives.into_iter().map(|(_, part)| part).collect()
    }

    /// Sends and receives at most one message for each rank, of lengths that both sides know, and runs
    /// `meanwhile` while they travel.
    ///
    /// All that one rank has for another is in that one message, however many blocks it is from. So a tag
    /// need only tell exchanges apart, and their count does that alike on both sides.
    #[doc(hidden)]
    pub fn exchange<T: Pod, R>(
        &self,
        sends: &[(usize, impl AsRef<[T]>)],
        receives: &mut [(usize, Vec<T>)],
        meanwhile: impl FnOnce() -> R,
    ) -> R {
        if let Some((_, sent)) = sends.iter().find(|(to, _)| *to == self.rank)
            && let Some((_, received)) = receives.iter_mut().find(|(from, _)| *from == self.rank)
        {
            received.copy_from_slice(sent.as_ref());
        }
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            let sends = sends.iter().filter(|(to, _)| *to != self.rank);
            let receives = receives.iter_mut().filter(|(from, _)| *from != self.rank);
            return mpi::exchange(
                sends.map(|(to, values)| (*to, bytemuck::cast_slice(values.as_ref()))),
                receives.map(|(from, values)| (*from, bytemuck::cast_slice_mut(values))),
                meanwhile,
            );
        }
        meanwhile()
    }
}
