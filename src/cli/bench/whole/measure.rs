//! The timed simulation.

use crate::Backend;
use crate::pic::{Deck, Diagnostics, SimulationBuilder};
use anyhow::Result;
use mbbl_host::Checksum;
use serde::Serialize;

use std::time::{Duration, Instant};

/// Times are by the wall clock, and are absent where they would mean nothing.
#[derive(Serialize)]
pub struct Figures {
    /// Opening the back end, loading the particles and the first solve.
    pub start_ms: Option<f64>,
    pub step_ms: Option<f64>,
    /// For one particle in one step.
    pub particle_step_ns: Option<f64>,
    /// The sum, over the steps, of the particles that each began with.
    pub particle_steps: u64,
    pub final_particles: u64,
    pub checksum: String,
}

impl Figures {
    #[cfg(any(feature = "cuda", test))]
    pub fn without_times(self) -> Self {
        Self { start_ms: None, step_ms: None, particle_step_ns: None, ..self }
    }
}

/// Takes `steps` steps of `deck` on `backend`, whose `opening` counts towards the start.
pub fn measure<const D: usize>(
    deck: &Deck,
    backend: &impl Backend<D>,
    steps: u64,
    opening: Duration,
) -> Result<Figures> {
    let clock = Instant::now();
    let mut simulation = SimulationBuilder::new(deck, backend).build()?;
    let start: Duration = opening + clock.elapsed();

    let mut checksum = Checksum::default();
    let mut particle_steps: u64 = 0;
    let clock = Instant::now();
    for diagnostics in simulation.advance_by(steps)? {
        particle_steps += diagnostics.species.iter().map(|species| species.alive).sum::<u64>();
        add_step(&mut checksum, &diagnostics);
    }
    let potential: &[f64] = simulation.potential();
    let seconds: f64 = clock.elapsed().as_secs_f64();
    checksum.add(potential.iter().copied().map(f64::to_bits));

    let mut final_particles: u64 = 0;
    for species in 0..deck.species().len() {
        final_particles += simulation.particles(species)?.map_or(0, |all| all.len() as u64);
    }
    Ok(Figures {
        start_ms: Some(1e3 * start.as_secs_f64()),
        step_ms: Some(1e3 * seconds / steps as f64),
        particle_step_ns: (particle_steps > 0).then(|| 1e9 * seconds / particle_steps as f64),
        particle_steps,
        final_particles,
        checksum: format!("{:016x}", checksum.value()),
    })
}

fn add_step(checksum: &mut Checksum, diagnostics: &Diagnostics) {
    checksum.add([
        diagnostics.step,
        diagnostics.time.to_bits(),
        diagnostics.field_energy.to_bits(),
    ]);
    for own in &diagnostics.species {
        checksum.add([own.alive, own.injected, own.absorbed, own.kinetic_energy.to_bits()]);
    }
    for wall in &diagnostics.walls {
        checksum.add([wall.current, wall.potential].map(f64::to_bits));
    }
}
