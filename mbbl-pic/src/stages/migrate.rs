//! Sends the particles to the ranks that own their cells, with new owners if the load is uneven. All that
//! ranks add up is in integers, so no result depends on who owns what.

use crate::{Phase, Plasma, Stage, StageError};
use mbbl_host::{Backend, Resident};
use mbbl_ranks::{BlocksError, Partition};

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
        if plasma.step.is_multiple_of(STEPS_PER_CHECK) && imbalance(plasma) > limit {
            return self.rebalance(plasma);
        }
        self.settled_imbalance *= FORGETTING;
        Ok(migrate(plasma)?)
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
            let species = 0..plasma.populations.len();
            let particles =
                species.map(|index| plasma.particles(index)).collect::<Result<Vec<_>, _>>()?;
            plasma.partition =
                Partition::balanced(&plasma.ranks, plasma.backend.mesh(), &particles);
            migrate(plasma)?;
            self.settled_imbalance = imbalance(plasma);
        }
        Ok(())
    }
}

fn migrate<const D: usize, B: Backend<D>>(plasma: &mut Plasma<D, B>) -> Result<(), BlocksError> {
    for population in &mut plasma.populations {
        plasma.partition.migrate(&plasma.ranks, &*plasma.backend, &mut population.particles)?;
    }
    Ok(())
}

/// The largest load over the mean.
fn imbalance<const D: usize, B: Backend<D>>(plasma: &Plasma<D, B>) -> f64 {
    let particles: u64 =
        plasma.populations.iter().map(|population| population.particles.len()).sum();
    let cells = plasma.partition.cells(plasma.ranks.rank()).count() as u64;
    let loads = plasma.ranks.gather(&[particles + cells]).concat();
    let largest = loads.iter().copied().max().unwrap_or(0);
    largest as f64 * loads.len() as f64 / loads.iter().sum::<u64>() as f64
}
