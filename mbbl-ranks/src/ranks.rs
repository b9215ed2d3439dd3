//! The processes of a run, and the messages between them.

#[cfg(feature = "mpi")]
use crate::messages;
use bytemuck::Pod;
#[cfg(feature = "mpi")]
use mpi::collective::SystemOperation;
use std::collections::BTreeMap;

/// This process among all those of a run. Without the feature `mpi` it is the only one.
///
/// Whatever takes a `Ranks` is collective: every rank calls it, in the same order, from one thread at a time.
/// So are adding stencils, exchanging, rebalancing, filling and regridding on what was made from one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ranks {
    pub(crate) rank: usize,
    pub(crate) size: usize,
    pub(crate) on_machine: (usize, usize),
    /// The number of its communicator.
    pub(crate) session: Option<usize>,
}

impl Ranks {
    /// This process by itself, whether or not there are others.
    pub const fn single() -> Self {
        Self { rank: 0, size: 1, on_machine: (0, 1), session: None }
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
            messages::reduce(self.session, values, SystemOperation::sum());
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

    /// Like [`Self::sum`], for reals. The last digits depend on the number of ranks.
    #[doc(hidden)]
    #[cfg_attr(not(feature = "mpi"), allow(unused_variables))]
    pub fn sum_reals(&self, values: &mut [f64]) {
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            messages::reduce(self.session, values, SystemOperation::sum());
        }
    }

    /// The sum of `term` over the ranks.
    #[doc(hidden)]
    pub fn total(&self, mut term: f64) -> f64 {
        self.sum_reals(std::slice::from_mut(&mut term));
        term
    }

    /// The maximum of `value` over the ranks.
    #[doc(hidden)]
    pub fn greatest(&self, value: f64) -> f64 {
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            let mut all = [value];
            messages::reduce(self.session, &mut all, SystemOperation::max());
            return all[0];
        }
        value
    }

    /// Whether something `holds` on any rank.
    #[doc(hidden)]
    pub fn any(&self, holds: bool) -> bool {
        let mut count = [i64::from(holds)];
        self.sum(&mut count);
        count[0] > 0
    }

    /// Returns once every rank has called it.
    #[doc(hidden)]
    pub fn wait_for_all(&self) {
        self.any(false);
    }

    /// The `values` of every rank, by rank.
    pub fn gather<T: Pod>(&self, values: &[T]) -> Vec<Vec<T>> {
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            return messages::gather(self.session, values);
        }
        vec![values.to_vec()]
    }

    /// Sends `parts` to their ranks, which need not expect them, and returns what was sent here, by rank. It costs a rank
    /// its own messages and a barrier.
    #[doc(hidden)]
    pub fn deliver<T: Pod>(&self, mut parts: BTreeMap<usize, Vec<T>>) -> BTreeMap<usize, Vec<T>> {
        let to_self = parts.remove_entry(&self.rank).filter(|(_, part)| !part.is_empty());
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            let sends = parts.iter().map(|(&rank, part)| (rank, &part[..]));
            let mut received = messages::deliver(self.session, sends);
            received.extend(to_self);
            return received;
        }
        to_self.into_iter().collect()
    }

    /// On rank 0: the `values` of each rank that has any, in order of rank.
    #[doc(hidden)]
    pub fn send_to_first<T: Pod>(&self, values: Vec<T>) -> Vec<Vec<T>> {
        self.deliver([(0, values)].into()).into_values().collect()
    }

    /// Sends and receives at most one message for each rank, of lengths that both sides know, and runs
    /// `meanwhile` while they travel.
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
            return messages::exchange(
                self.session,
                sends.map(|(to, values)| (*to, bytemuck::cast_slice(values.as_ref()))),
                receives.map(|(from, values)| (*from, bytemuck::cast_slice_mut(values))),
                meanwhile,
            );
        }
        meanwhile()
    }
}
