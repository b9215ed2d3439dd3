//! What a simulation does across ranks. Each rank moves the particles in its own cells. All that they
//! add up is in integers, so the sums do not depend on how many ranks there are.

use crate::state::{BINNINGS, Bin, State};
use crate::{PicError, Simulation};
use mbbl_blocks::Partition;
use mbbl_host::{Backend, Particles, Resident};

/// How the ranks find the potential.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldSolve {
    /// Repeated while the mesh is small enough to be factored, and distributed beyond.
    Auto,
    /// Every rank does the whole solve. Results do not depend on the number of ranks.
    Repeated,
    /// The ranks share the rows of an iterative solve. Results agree to its tolerance.
    Distributed,
}

/// The load is looked at this often, and rebalanced if a rank has this much more than the mean.
const STEPS_PER_CHECK: u64 = 20;
const IMBALANCE: f64 = 1.1;

impl<const D: usize, B: Backend<D>> Simulation<'_, D, B> {
    /// Sends the particles to the owners of their cells, with new owners if the load is uneven.
    pub(crate) fn redistribute(&mut self, is_first: bool) -> Result<(), PicError> {
        if self.ranks.size() == 1 {
            return Ok(());
        }
        if is_first
            || self.state.step.is_multiple_of(STEPS_PER_CHECK)
                && self.imbalance() > IMBALANCE.max(1.05 * self.settled_imbalance)
        {
            let particles = self.own_particles()?;
            self.partition = Partition::balanced(&self.ranks, self.backend.mesh(), &particles);
            self.migrate()?;
            // Heavy cells can make an even load impossible, which is no reason to keep trying.
            self.settled_imbalance = self.imbalance();
            return Ok(());
        }
        self.settled_imbalance *= 0.9999;
        self.migrate()
    }

    fn migrate(&mut self) -> Result<(), PicError> {
        for population in &mut self.populations {
            self.partition.migrate(&self.ranks, self.backend, &mut population.particles)?;
        }
        Ok(())
    }

    /// The largest load over the mean.
    fn imbalance(&self) -> f64 {
        let particles: u64 =
            self.populations.iter().map(|population| population.particles.len()).sum();
        let loads = self
            .ranks
            .gather(&[particles + self.partition.cells(self.ranks.rank()).count() as u64])
            .concat();
        loads.iter().copied().max().unwrap_or(0) as f64 * loads.len() as f64
            / loads.iter().sum::<u64>() as f64
    }

    fn own_particles(&self) -> Result<Vec<Particles>, PicError> {
        Ok(self
            .populations
            .iter()
            .map(|population| self.backend.download(&population.particles))
            .collect::<Result<_, _>>()?)
    }

    /// On rank 0, the particles of all ranks, by species.
    pub(crate) fn all_particles(&self) -> Result<Vec<Particles>, PicError> {
        Ok(self
            .own_particles()?
            .into_iter()
            .map(|own| self.ranks.collect(own))
            .collect::<Result<_, _>>()?)
    }

    /// The state, with the impacts of all ranks.
    pub(crate) fn whole_state(&self) -> State {
        let own = self.state.impacts.iter().map(|(bin, &count)| {
            [bin.by as u64, bin.wall.into(), bin.species.into(), bin.index as u64, count]
        });
        let mut state = State { impacts: Default::default(), ..self.state.clone() };
        for [by, wall, species, index, count] in
            self.ranks.gather(&own.collect::<Vec<[u64; 5]>>()).concat()
        {
            let bin = Bin {
                by: BINNINGS[by as usize],
                wall: wall as u32,
                species: species as u32,
                index: index as i64,
            };
            *state.impacts.entry(bin).or_default() += count;
        }
        state
    }
}
