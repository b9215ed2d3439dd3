//! Moving particles between ranks.

use crate::{Partition, Ranks, RanksError};
use mbbl_host::{Backend, Error, Particles, Selection};
use std::array::from_fn;
use std::collections::BTreeMap;

/// By rank. A message has, for each species with particles in it: its index, a length, and that many words.
type Messages = BTreeMap<usize, Vec<u64>>;

impl<const D: usize> Partition<D> {
    /// Sends every particle to the owner of its cell, however far that is, with all its columns.
    /// Returns how many left this rank.
    ///
    /// # Errors
    /// If the partition is of other ranks or another mesh, the ranks' particles have different columns, or a
    /// back end fails. All ranks then fail. Particles that a rank could not take go back to where they came from.
    pub fn migrate<B: Backend<D>>(
        &self,
        ranks: &Ranks,
        backend: &B,
        particles: &mut B::Particles,
    ) -> Result<u64, RanksError> {
        self.migrate_each(ranks, backend, &mut [particles])
    }

    /// Migrates several `species`, with one message for each rank that gets any particles.
    #[doc(hidden)]
    pub fn migrate_each<B: Backend<D>>(
        &self,
        ranks: &Ranks,
        backend: &B,
        species: &mut [&mut B::Particles],
    ) -> Result<u64, RanksError> {
        if self.parts() != ranks.size() || !self.mesh().has_cells_of(backend.mesh()) {
            return Err(RanksError::WrongPartition);
        }
        if ranks.size() == 1 {
            return Ok(0);
        }
        let mut fault = None;
        let mut sent = Messages::new();
        let mut left = 0;
        // By species: the particles that were taken out, but belong to this rank.
        let mut staying = Vec::new();
        for (index, particles) in species.iter_mut().enumerate() {
            let taken = backend.remove(particles, self.outside_core(ranks.rank()));
            staying.push(taken.map_err(|cause| fault = Some(cause)).ok().map(|taken| {
                let stays = self.pack(ranks.rank(), index, &taken, &mut sent);
                left += (taken.len() - stays.len()) as u64;
                stays
            }));
        }

        let received = ranks.deliver(sent);
        let mut refused = Messages::new();
        for (index, particles) in species.iter_mut().enumerate() {
            if let Some(stays) = &staying[index] {
                match add(backend, particles, stays.clone(), &received, index) {
                    Ok(()) => continue,
                    Err(cause) => {
                        fault = Some(backend.add(particles, stays).err().unwrap_or(cause))
                    }
                }
            }
            for (&rank, message) in &received {
                append(refused.entry(rank).or_default(), index, part(message, index));
            }
        }
        if !ranks.any(fault.is_some()) {
            return Ok(left);
        }

        let returned = ranks.deliver(refused);
        for (index, particles) in species.iter_mut().enumerate() {
            if let Some(stays) = &staying[index] {
                add(backend, particles, stays.empty_like(), &returned, index)?;
            }
        }
        Err(fault.map_or(RanksError::OtherRank, RanksError::from))
    }

    /// Selects the particles that are not strictly inside the core of `rank`. Most of them leave.
    fn outside_core(&self, rank: usize) -> Selection<'static, D> {
        let core = self.core(rank);
        let inner_node = |a: usize, k: u32| {
            let nodes = self.mesh().axes()[a].nodes();
            nodes
                .get(k as usize)
                .filter(|_| core.count() == 0 || 0 < k && k as usize + 1 < nodes.len())
        };
        let low =
            from_fn(|a| inner_node(a, core.start[a]).map_or(f64::NEG_INFINITY, |x| x.next_up()));
        let high = from_fn(|a| inner_node(a, core.end[a]).map_or(f64::INFINITY, |x| x.next_down()));
        Selection::Outside(low, high)
    }

    /// Packs `particles` of species `index` into `messages` to their owners, and returns the ones that `rank` owns.
    fn pack(
        &self,
        rank: usize,
        index: usize,
        particles: &Particles,
        messages: &mut Messages,
    ) -> Particles {
        let mut parts = Messages::new();
        let mut staying = Vec::new();
        for (row, particle) in particles.iter().enumerate() {
            let cell = self.mesh().cell_of(from_fn(|a| particle.position[a]), particle.lean);
            match cell.map(|cell| self.owner(cell)).filter(|&owner| owner != rank) {
                Some(owner) => particles.pack(row, parts.entry(owner).or_default()),
                None => staying.push(row),
            }
        }
        for (owner, words) in parts {
            append(messages.entry(owner).or_default(), index, &words);
        }
        particles.select(&staying)
    }
}

/// Adds the `new` particles and those of species `index` in `messages`. On failure it adds none.
fn add<const D: usize, B: Backend<D>>(
    backend: &B,
    particles: &mut B::Particles,
    mut new: Particles,
    messages: &Messages,
    index: usize,
) -> Result<(), Error> {
    for message in messages.values() {
        new.unpack(part(message, index))?;
    }
    backend.add(particles, &new)
}

fn append(message: &mut Vec<u64>, index: usize, words: &[u64]) {
    message.extend([index as u64, words.len() as u64].iter().chain(words));
}

/// The words in a `message` of the species with this `index`.
fn part(mut message: &[u64], index: usize) -> &[u64] {
    while let [species, len, rest @ ..] = message {
        let (words, rest) = rest.split_at(*len as usize);
        if *species == index as u64 {
            return words;
        }
        message = rest;
    }
    &[]
}
