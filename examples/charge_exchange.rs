//! A stage of your own: ions that exchange charge with a cold gas at a constant frequency ν.
//!
//! Each exchange leaves an ion at rest, so the energy of a beam decays as exp(−ν t).

use mbbl::pic::{Deck, Phase, Plasma, SimulationBuilder, SpeciesBuilder, Stage, StageError};
use mbbl::{Backend, Block, Cpu, Mesh};

const IONS: usize = 0;
/// In 1/s.
const FREQUENCY: f64 = 1e6;

#[derive(Default)]
struct ChargeExchange {
    /// On all ranks, since the start.
    exchanges: u64,
}

impl<const D: usize, B: Backend<D>> Stage<D, B> for ChargeExchange {
    fn name(&self) -> &str {
        "charge exchange"
    }

    fn phase(&self) -> Phase {
        Phase::Collisions
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        let chance = -(-FREQUENCY * plasma.deck().dt()).exp_m1();
        let random = plasma.random(IONS);
        let mut exchanges = [0];
        plasma.visit_cells(IONS, |_cell, ions| {
            for row in 0..ions.len() {
                if random(ions.ids()[row]).uniform() < chance {
                    for component in ions.velocities_mut() {
                        component[row] = 0.0;
                    }
                    exchanges[0] += 1;
                }
            }
        })?;
        plasma.ranks().sum(&mut exchanges);
        self.exchanges += exchanges[0] as u64;
        if plasma.step() == plasma.deck().steps() {
            println!("{} exchanges", self.exchanges);
        }
        Ok(())
    }

    fn save(&self, _: &Plasma<D, B>) -> Vec<u8> {
        self.exchanges.to_le_bytes().into()
    }

    fn restore(&mut self, _: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        self.exchanges = u64::from_le_bytes(section.try_into()?);
        Ok(())
    }
}

/// The share of the beam's energy that is left after the time 1/ν.
fn energy_left() -> Result<f64, StageError> {
    let mesh = Mesh::builder([0.0]).axis(0, [Block::uniform(0.01, 32)]).periodic([true]).build()?;
    let argon = SpeciesBuilder::new("Ar+").mass_u(39.95).charge_e(1.0);
    let deck = Deck::builder(mesh.clone(), 0.02 / FREQUENCY, 50)
        .background(1e14, -1.0)
        .species(argon.density(1e14).drift([0.0, 1e3, 0.0]).particles(100_000).quiet(true))
        .build()?;
    let steps = deck.steps();

    // `run` in place of `build` would write the results and checkpoints to a folder.
    let mut simulation = SimulationBuilder::owning(deck, Cpu::new(&mesh))
        .stage(ChargeExchange::default())
        .build()?;
    let first = simulation.advance()?.species[IONS].kinetic_energy;
    for _ in 1..steps {
        simulation.advance()?;
    }
    Ok(simulation.advance()?.species[IONS].kinetic_energy / first)
}

fn main() -> Result<(), StageError> {
    println!("{:.4} of the energy is left; 1/e is {:.4}", energy_left()?, (-1.0_f64).exp());
    Ok(())
}

#[test]
fn the_energy_decays_at_the_collision_frequency() {
    // Three standard deviations, for 100,000 ions.
    assert!((energy_left().unwrap() - (-1.0_f64).exp()).abs() < 0.0046);
}
