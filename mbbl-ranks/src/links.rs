//! Copies of values that other ranks own, and the messages that keep them up to date.

use crate::{Ranks, RanksError};
use bytemuck::Pod;
use std::collections::BTreeMap;

/// By rank: the places of the items in its message.
type Places = BTreeMap<usize, Vec<u32>>;

/// Which of a rank's items the others have copies of, and who owns its copies. Only ranks that share an item
/// send each other a message. All methods are collective.
pub struct Links {
    ranks: Ranks,
    owned: Places,
    copies: Places,
}

impl Links {
    /// Links copies of the `wanted` items, each an owner and a key. `place_of` finds a key among this rank's items.
    ///
    /// # Errors
    /// If a rank is asked for an item that it lacks.
    pub fn new(
        ranks: &Ranks,
        wanted: impl IntoIterator<Item = (usize, u64)>,
        place_of: impl Fn(u64) -> Option<usize>,
    ) -> Result<Self, RanksError> {
        let mut keys = BTreeMap::<usize, Vec<u64>>::new();
        let mut copies = Places::new();
        for ((owner, key), place) in wanted.into_iter().zip(0..) {
            keys.entry(owner).or_default().push(key);
            copies.entry(owner).or_default().push(place);
        }
        let mut owned = Places::new();
        for (rank, keys) in ranks.deliver(keys) {
            let places = keys.into_iter().map(|key| Some(place_of(key)? as u32));
            let places = places.collect::<Option<_>>();
            owned.insert(rank, places.ok_or(RanksError::DifferentMeshes)?);
        }
        Ok(Self { ranks: *ranks, owned, copies })
    }

    /// Replaces the `copies` with the owners' values, `width` for each item.
    pub fn fetch<T: Pod>(&self, owned: &[T], copies: &mut [T], width: usize) {
        self.pass((&self.owned, owned), (&self.copies, copies), width, |copy, value| *copy = value);
    }

    /// Calls `combine` with each `owned` value and each of its `copies`, in order of rank.
    pub fn send_back<T: Pod>(
        &self,
        copies: &[T],
        owned: &mut [T],
        width: usize,
        combine: impl Fn(&mut T, T),
    ) {
        self.pass((&self.copies, copies), (&self.owned, owned), width, combine);
    }

    fn pass<T: Pod>(
        &self,
        (from, source): (&Places, &[T]),
        (to, target): (&Places, &mut [T]),
        width: usize,
        combine: impl Fn(&mut T, T),
    ) {
        let item = |place: u32| place as usize * width..(place as usize + 1) * width;
        let is_other = |(rank, _): &(&usize, &Vec<u32>)| **rank != self.ranks.rank();
        let pack = |(&rank, places): (&usize, &Vec<u32>)| {
            let mut message = Vec::with_capacity(places.len() * width);
            for &place in places {
                message.extend_from_slice(&source[item(place)]);
            }
            (rank, message)
        };
        let room =
            |(&rank, places): (&usize, &Vec<u32>)| (rank, vec![T::zeroed(); places.len() * width]);
        let sends = Vec::from_iter(from.iter().filter(is_other).map(pack));
        let mut receives = Vec::from_iter(to.iter().filter(is_other).map(room));
        self.ranks.exchange(&sends, &mut receives, || ());

        let mut take = |place: u32, values: &[T]| {
            for (entry, &value) in target[item(place)].iter_mut().zip(values) {
                combine(entry, value);
            }
        };
        let mut messages = receives.iter().map(|(_, message)| message);
        for (rank, places) in to {
            if *rank == self.ranks.rank() {
                for (&place, &origin) in places.iter().zip(&from[rank]) {
                    take(place, &source[item(origin)]);
                }
            } else if let Some(message) = messages.next() {
                for (&place, values) in places.iter().zip(message.chunks_exact(width)) {
                    take(place, values);
                }
            }
        }
    }
}
