//! Sends the particles to the ranks that own their cells, with new owners if the load is uneven. All that
//! ranks add up is in integers, so no result depends on who owns what.

use crate::{Phase, Plasma, Stage, StageError};
use mbbl_host::{Backend, Resident};
use mbbl_ranks::Partition;

/// The load is looked at this often, and rebalanced if a rank has this much more than the mean.
const STEPS_PER_CHECK: u64 = 20;
const IMBALANCE: f64 = 1.1;
/// Heavy cells can make an even load impossible. The next try then waits until it is this much worse than
/// what the last one left, which is forgotten by this factor in each step.
const WORSENING: f64 = 1.05;
const FORGETTING: f64 = 0.9999;

#[derive(Default)]
pub struct Migrate {
    /// The imbalance that the last rebalancing left.
    settled_imbalance: f64,
    /// Those of this rank.
    cells: u64,
}

impl<const D: usize, B: Backend<D>> Stage<D, B> for Migrate {
    fn name(&self) -> &str {
        "migrate"
    }

    fn phase(&self) -> Phase {
        Phase::Migrate
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        if plasma.ranks.size() == 1 {
            return Ok(());
        }
        let limit = IMBALANCE.max(WORSENING * self.settled_imbalance);
        if plasma.step.is_multiple_of(STEPS_PER_CHECK) && self.imbalance(plasma) > limit {
            self.rebalance(plasma)?;
            if plasma.is_decomposed() {
                let fields = &mut plasma.fields;
                fields.poisson.fill_electric_field(&*plasma.backend, &mut fields.electric)?;
            }
            return Ok(());
        }
        self.settled_imbalance *= FORGETTING;
        Ok(plasma.migrate()?)
    }

    fn start(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        self.rebalance(plasma)
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, _: &[u8]) -> Result<(), StageError> {
        self.rebalance(plasma)
    }
}

impl Migrate {
    fn rebalance<const D: usize, B: Backend<D>>(
        &mut self,
        plasma: &mut Plasma<D, B>,
    ) -> Result<(), StageError> {
        if plasma.ranks.size() > 1 {
            let on_host =
                plasma.populations.iter().map(|own| plasma.backend.on_host(&own.particles));
            let on_host = on_host.collect::<Result<Vec<_>, _>>()?;
            let particles = on_host.iter().map(|own| own.particles());
            let partition = Partition::balanced(&plasma.ranks, plasma.whole_mesh(), particles);
            drop(on_host);
            plasma.repartition(partition)?;
            plasma.migrate()?;
            self.cells = plasma.partition.cells(plasma.ranks.rank()).count() as u64;
            self.settled_imbalance = self.imbalance(plasma);
        }
        Ok(())
    }

    /// The largest load over the mean.
    fn imbalance<const D: usize, B: Backend<D>>(&self, plasma: &Plasma<D, B>) -> f64 {
        let particles: u64 = plasma.populations.iter().map(|own| own.particles.len()).sum();
        let load = (particles + self.cells) as f64;
        plasma.ranks.greatest(load) * plasma.ranks.size() as f64 / plasma.ranks.total(load)
    }
}
