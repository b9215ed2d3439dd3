//! Many particles on a small mesh, whose solve each rank repeats.

use super::{Result, launch};
use mbbl::pic::{Deck, FieldSolve, SimulationBuilder};
use mbbl::ranks::Ranks;
use mbbl::{Cpu, CpuOptions};
use std::time::Instant;

const STEPS: u32 = 40;

/// Electrons on the benchmark's mesh that move about as its cold particles do.
const PLASMA: &str = "
time = { dt = 4.77e-8, steps = 0 }
background = { density = 1e8, charge_e = 1 }
species = [{ name = 'e', mass = 9.109e-31, charge_e = -1, density = 1e8, temperature_ev = 1, particles = 20_000_000 }]
wall = [{ at = 'all', particles = 'reflect' }]
";

/// Prints the seconds of a whole PIC step: particles, migration, sums and the solve.
pub fn time_steps() -> Result<()> {
    Ranks::try_launch(time_steps_on)
}

fn time_steps_on(ranks: Ranks) -> Result<()> {
    let deck = Deck::parse(&[PLASMA, include_str!("../../src/cli/bench/mesh.toml")].concat())?;
    let cpu = Cpu::<2>::with_options(
        &deck.mesh().clone().into_dimension()?,
        CpuOptions::default().threads(1),
    )?;
    cpu.install(|| {
        let mut simulation =
            SimulationBuilder::new(&deck, &cpu).build_on(&ranks, FieldSolve::Repeated)?;
        simulation.advance()?;
        let start = Instant::now();
        for _ in 0..STEPS {
            simulation.advance().map(drop)?;
        }
        if ranks.rank() == 0 {
            println!("{}", start.elapsed().as_secs_f64() / f64::from(STEPS));
        }
        Ok(())
    })
}

pub fn compare() -> Result<()> {
    let seconds = |ranks: usize| -> Result<f64> {
        Ok(launch(ranks, &[], &["--steps-of-rank"])?.trim().parse()?)
    };
    for _ in 0..3 {
        let one = seconds(1)?;
        let two = seconds(2)?;
        println!(
            "a step takes {:.1} ms on one rank and {:.1} ms on two: {:.2} times",
            1e3 * one,
            1e3 * two,
            one / two
        );
    }
    Ok(())
}
