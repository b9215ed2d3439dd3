//! Moving particles between ranks, and adding up their deposits.

use crate::{BlocksError, Partition, Ranks};
use mbbl_host::{Backend, Deposit, Particles, Resident, Selection, WeightBounds};
use std::array::from_fn;

impl<const D: usize> Partition<D> {
    /// Sends every particle to the owner of its cell, however far that is, with all its columns.
    /// Returns how many left this rank.
    ///
    /// # Errors
    /// If the partition is of other ranks or another mesh, the ranks' particles have different columns, or
    /// the back end fails. In the last two cases the particles on their way are lost, and the run must end.
    pub fn migrate<B: Backend<D>>(
        &self,
        ranks: &Ranks,
        backend: &B,
        particles: &mut B::Particles,
    ) -> Result<u64, BlocksError> {
        if self.parts() != ranks.size() || self.mesh() != backend.mesh() {
            return Err(BlocksError::Unfit("the partition is of other ranks or another mesh"));
        }
        if ranks.size() == 1 {
            return Ok(0);
        }
        // The back end hands over all that are not strictly inside this rank's core. Most of those leave.
        let core = self.core(ranks.rank());
        let inner_node = |a: usize, k: u32| {
            let nodes = self.mesh().axes()[a].nodes();
            nodes
                .get(k as usize)
                .filter(|_| core.count() == 0 || 0 < k && k as usize + 1 < nodes.len())
        };
        let low =
            from_fn(|a| inner_node(a, core.start[a]).map_or(f64::NEG_INFINITY, |x| x.next_up()));
        let high = from_fn(|a| inner_node(a, core.end[a]).map_or(f64::INFINITY, |x| x.next_down()));
        let mut moving = backend.remove(particles, Selection::Outside(low, high))?;
        let mut parts = vec![Vec::new(); ranks.size()];
        let mut left = 0;
        for (row, particle) in moving.iter().enumerate() {
            let owner = self
                .mesh()
                .cell_of(from_fn(|a| particle.position[a]), particle.lean)
                .map_or(0, |cell| self.owner(cell));
            moving.pack(row, &mut parts[owner]);
            left += u64::from(owner != ranks.rank());
        }
        moving.clear();
        for words in ranks.all_to_all(&parts) {
            moving.unpack(&words)?;
        }
        backend.add(particles, &moving)?;
        Ok(left)
    }
}

impl Ranks {
    /// Replaces `deposit` with that of the `particles` of all ranks, wherever they are. Every rank gets
    /// the bits that one rank would with all of the particles.
    ///
    /// # Errors
    /// Those of [`Backend::deposit`].
    pub fn deposit<const D: usize, B: Backend<D>>(
        &self,
        backend: &B,
        particles: &B::Particles,
        deposit: &mut Deposit<D>,
    ) -> Result<(), BlocksError> {
        deposit.fix_scale(self.weight_bounds(particles).scale());
        let done = backend.deposit(particles, deposit);
        deposit.fix_scale(None);
        done?;
        deposit.update(|sums| self.sum(sums));
        Ok(())
    }

    /// The bounds on the weights of the `particles` of all ranks.
    #[doc(hidden)]
    pub fn weight_bounds(&self, particles: &impl Resident) -> WeightBounds {
        let histogram = particles.weight_histogram();
        if self.size() == 1 {
            histogram.bounds()
        } else {
            histogram.shared_bounds(|counts| self.sum(counts))
        }
    }

    /// The `particles` of all ranks on rank 0, and none on the others.
    ///
    /// # Errors
    /// If they do not fit in memory, or the ranks' particles have different columns.
    pub fn collect(&self, mut particles: Particles) -> Result<Particles, BlocksError> {
        let mut parts = vec![Vec::new(); self.size()];
        if self.rank() > 0 {
            for row in 0..particles.len() {
                particles.pack(row, &mut parts[0]);
            }
            particles.clear();
        }
        for words in self.all_to_all(&parts) {
            particles.unpack(&words)?;
        }
        Ok(particles)
    }
}
