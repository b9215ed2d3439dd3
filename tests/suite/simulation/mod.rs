//! Simulations that are set up in code, with stages of a user's.

mod boltzmann;
mod checkpoints;
mod decks;
mod energy_gather;
mod resampling;
mod same_bytes;
mod stages;
mod weights;

pub use same_bytes::{busy, churn, same_results};

use crate::support::{Row, read_rows};
use mbbl::pic::*;
use mbbl::{Backend, Block, Mesh};
use std::ops::ControlFlow;
use std::path::Path;

const CHARGE: f64 = 1.602_176_634e-19;

/// A graded box of 1 cm along x1, and 2 mm along any other axes, which are periodic.
pub fn slab<const D: usize>() -> Mesh<D> {
    let builder = Mesh::builder([0.0; D]).axis(0, [Block::min_bl(0.01, 4e-4, 1.5e-3)]);
    let builder = (1..D).fold(builder, |builder, a| builder.axis(a, [Block::uniform(0.002, 3)]));
    builder.periodic(std::array::from_fn(|a| a > 0)).build().unwrap()
}

/// The cross section of [`slab`].
fn area(dimension: usize) -> f64 {
    0.002_f64.powi(dimension as i32 - 1)
}

type Work<const D: usize, B> =
    Box<dyn FnMut(&mut Plasma<D, B>) -> Result<(), StageError> + Send + Sync>;

/// A stage that does the same at the start and in each step.
pub struct Closure<const D: usize, B: Backend<D>> {
    name: &'static str,
    phase: Phase,
    work: Work<D, B>,
}

pub fn closure<const D: usize, B: Backend<D>>(
    name: &'static str,
    phase: Phase,
    work: impl FnMut(&mut Plasma<D, B>) -> Result<(), StageError> + Send + Sync + 'static,
) -> Closure<D, B> {
    Closure { name, phase, work: Box::new(work) }
}

impl<const D: usize, B: Backend<D>> Stage<D, B> for Closure<D, B> {
    fn name(&self) -> &str {
        self.name
    }

    fn phase(&self) -> Phase {
        self.phase
    }

    fn start(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        (self.work)(plasma)
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        (self.work)(plasma)
    }
}

/// Runs up to a `step`, from the checkpoint in `folder` if it has one. Returns the warnings.
fn run_to<const D: usize>(
    builder: SimulationBuilder<D, impl Backend<D>>,
    folder: &Path,
    step: u64,
) -> Result<Vec<String>, PicError> {
    let mut warnings = Vec::new();
    builder.run(&RunOptions::new(folder).start(Start::Resume).last_step(step), |progress| {
        warnings.extend(progress.warnings);
        ControlFlow::Continue(())
    })?;
    Ok(warnings)
}

fn history(folder: &Path) -> Vec<Row> {
    read_rows(folder.join("history.csv"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}
