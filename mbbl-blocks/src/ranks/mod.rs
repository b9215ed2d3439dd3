//! The processes of a run, and the messages between them.

mod migrate;
#[cfg(feature = "mpi")]
mod mpi;
mod partition;

pub use partition::Partition;

use bytemuck::Pod;
use std::fmt::Display;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Variables in which launchers give the number of processes.
const LAUNCHERS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// The least that MPI allows `MPI_TAG_UB` to be.
const LAST_TAG: u32 = 32_767;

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
        return Ok(mpi::launch(work));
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

    /// The `values` of every rank, by rank.
    pub fn gather<T: Pod>(&self, values: &[T]) -> Vec<Vec<T>> {
        self.deal(&vec![values; self.size])
    }

    /// Sends each rank its own one of `parts`, and returns what each sent here.
    pub(crate) fn deal<T: Pod>(&self, parts: &[impl AsRef<[T]>]) -> Vec<Vec<T>> {
        #[cfg_attr(not(feature = "mpi"), allow(unused_mut))]
        let mut lens: Vec<u64> = parts.iter().map(|part| part.as_ref().len() as u64).collect();
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            lens = mpi::transpose(&lens);
        }
        let mut receives: Vec<(usize, Vec<T>)> =
            lens.iter().map(|&len| vec![T::zeroed(); len as usize]).enumerate().collect();
        self.exchange(
            &parts.iter().map(AsRef::as_ref).enumerate().collect::<Vec<(usize, &[T])>>(),
            &mut receives,
            || (),
        );
        receives.into_iter().map(|(_, part)| part).collect()
    }

    /// Sends and receives at most one message for each rank, of lengths that both sides know, and runs
    /// `meanwhile` while they travel.
    ///
    /// All that one rank has for another is in that one message, however many blocks it is from. So a tag
    /// need only tell exchanges apart, and their count does that alike on both sides.
    pub(crate) fn exchange<T: Pod, R>(
        &self,
        sends: &[(usize, impl AsRef<[T]>)],
        receives: &mut [(usize, Vec<T>)],
        meanwhile: impl FnOnce() -> R,
    ) -> R {
        static EXCHANGES: AtomicU32 = AtomicU32::new(0);
        for (send, receive) in sends
            .iter()
            .filter(|send| send.0 == self.rank)
            .zip(receives.iter_mut().filter(|receive| receive.0 == self.rank))
        {
            receive.1.copy_from_slice(send.1.as_ref());
        }
        match (self.size > 1).then(|| EXCHANGES.fetch_add(1, Relaxed) % (LAST_TAG + 1)) {
            #[cfg(feature = "mpi")]
            Some(tag) => {
                let sends = sends
                    .iter()
                    .filter(|send| send.0 != self.rank)
                    .map(|send| (send.0, bytemuck::cast_slice(send.1.as_ref())));
                let receives = receives.iter_mut().filter(|receive| receive.0 != self.rank);
                mpi::exchange(
                    tag as i32,
                    sends,
                    receives.map(|receive| (receive.0, bytemuck::cast_slice_mut(&mut receive.1))),
                    meanwhile,
                )
            }
            _ => meanwhile(),
        }
    }
}

impl mbbl_field::Team for Ranks {
    fn place(&self) -> (usize, usize) {
        (self.rank, self.size)
    }

    fn trade(&self, sends: &[(usize, &[f64])], receives: &mut [(usize, Vec<f64>)]) {
        self.exchange(sends, receives, || ());
    }

    fn total(&self, value: f64) -> f64 {
        // Added in order of rank, so that every rank gets the same bits.
        let mut all = vec![0; self.size];
        all[self.rank] = value.to_bits() as i64;
        self.sum(&mut all);
        all.into_iter().map(|bits| f64::from_bits(bits as u64)).sum()
    }
}
