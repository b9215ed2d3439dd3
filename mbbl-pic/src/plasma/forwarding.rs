//! Landings that another rank must answer, since only it has the fields where they are.

use super::landing::Measured;
use super::{Landing, Plasma};
use mbbl_core::FacetId;
use mbbl_core::internal::Arrival;
use mbbl_host::Backend;
use std::array::from_fn;
use std::collections::BTreeMap;
use std::mem::take;

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// Sends the landings that a wall has yet to answer to the owners of their points. Every rank must call it.
    pub(crate) fn forward_landings(&mut self) {
        let mut messages = BTreeMap::<usize, Vec<u64>>::new();
        for species in 0..self.populations.len() {
            for landing in take(&mut self.populations[species].landings) {
                match self.partition.owner_of_point(landing.point) {
                    owner if owner == self.ranks.rank() => {
                        self.populations[species].landings.push(landing)
                    }
                    owner => pack(species, &landing, messages.entry(owner).or_default()),
                }
            }
        }
        for message in self.ranks.deliver(messages).into_values() {
            let mut words = &message[..];
            while let Some((species, landing)) = unpack(&mut words) {
                self.populations[species].landings.push(landing);
            }
        }
    }
}

/// Its impact has been counted, and is left out.
fn pack<const D: usize>(species: usize, landing: &Landing<D>, words: &mut Vec<u64>) {
    let Landing { id, weight, point, facet, left, measured, columns } = landing;
    let arrival = measured.arrival.map_or([f64::NAN; 2], |own| [own.energy, own.angle]);
    words.extend([species as u64, *id, facet.0.into(), columns.len() as u64]);
    words.extend(
        [weight, left]
            .into_iter()
            .chain(&arrival)
            .chain(point)
            .chain(columns)
            .map(|real| real.to_bits()),
    );
}

fn unpack<const D: usize>(words: &mut &[u64]) -> Option<(usize, Landing<D>)> {
    let &[species, id, facet, columns] = words.split_off(..4)?.first_chunk()?;
    let mut reals =
        words.split_off(..4 + D + columns as usize)?.iter().copied().map(f64::from_bits);
    let mut next = |_| reals.next().unwrap_or(f64::NAN);
    let [weight, left, energy, angle] = from_fn(&mut next);
    let point = from_fn(&mut next);
    let arrival = (!energy.is_nan()).then_some(Arrival { energy, angle });
    let measured = Measured { arrival, ..Measured::default() };
    let facet = FacetId(facet as u32);
    Some((
        species as usize,
        Landing { id, weight, point, facet, left, measured, columns: reals.collect() },
    ))
}
