//! The timed loops.

use super::Args;
use crate::workload::Workload;
use crate::{Backend, Deposit, Error, Hits, Located, Particles, Step, Walls};
use anyhow::Result;
use mbbl_host::memory;
use serde::Serialize;
use std::array::from_fn;
use std::time::Instant;

const LOCATES: u64 = 5;
/// The floor is sampled between the steps, so that both see the same machine.
const STEPS_PER_FLOOR: u64 = 4;

/// Times are nanoseconds per particle.
#[derive(Serialize)]
pub struct Figures {
    pub locate_ns: Option<f64>,
    pub step_ns: Option<f64>,
    pub floor_ns: Option<f64>,
    /// The step on the mesh as given, with the particles spread over all of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub even_step_ns: Option<f64>,
    pub checksum: String,
}

pub type Work<'a> = &'a mut dyn FnMut() -> Result<(), Error>;

/// Whether copies to and from a device count.
#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    Whole,
    Kernels,
}

/// Runs some work, and returns its seconds unless it ran on the interpreter.
pub type Clock<'a> = &'a dyn Fn(Span, Work) -> Result<Option<f64>, Error>;

pub fn wall_clock(_: Span, work: Work) -> Result<Option<f64>, Error> {
    let start = Instant::now();
    work().map(|()| Some(start.elapsed().as_secs_f64()))
}

#[derive(Default)]
struct Mean {
    seconds: f64,
    samples: u64,
}

impl Mean {
    fn add(&mut self, seconds: Option<f64>) {
        self.seconds += seconds.unwrap_or(0.0);
        self.samples += u64::from(seconds.is_some());
    }

    fn nanoseconds(&self, particles: u64) -> Option<f64> {
        (self.samples > 0).then(|| 1e9 * self.seconds / self.samples as f64 / particles as f64)
    }
}

/// Particles on a back end, and what their steps need.
struct Case<'a, const D: usize, B: Backend<D>> {
    backend: &'a B,
    particles: B::Particles,
    walls: Walls<D>,
    /// Empty unless the step accelerates.
    electric: Vec<[f64; D]>,
    deposit: Deposit<D>,
    hits: Hits,
    unfinished: usize,
    step: Mean,
}

impl<'a, const D: usize, B: Backend<D>> Case<'a, D, B> {
    /// The fields are weak beside this `speed`, so that the moves stay about as long as they start.
    fn new(backend: &'a B, particles: Particles, speed: Option<f64>) -> Result<Self> {
        let mesh = backend.mesh();
        let mut node = 0u32;
        let electric =
            memory::filled("the electric field", speed.map_or(0, |_| mesh.node_count()), || {
                node = (node + 1) % 7;
                [1e-3 * speed.unwrap_or(0.0) * (f64::from(node) - 3.0); D]
            })?;
        Ok(Self {
            backend,
            particles: backend.upload(particles)?,
            walls: Walls::reflecting(mesh),
            electric,
            deposit: Deposit::new(mesh)?,
            hits: Hits::default(),
            unfinished: 0,
            step: Mean::default(),
        })
    }

    fn take_step(&mut self, clock: Clock) -> Result<()> {
        self.step.add(clock(Span::Whole, &mut || {
            let mut step = Step::new(1.0, &self.walls).deposit(&mut self.deposit);
            if !self.electric.is_empty() {
                step = step.accelerate(1.0, &self.electric, [0.001, 0.002, 0.003]);
            }
            self.backend.step(&mut self.particles, step, &mut self.hits).map(drop)
        })?);
        self.unfinished += self.hits.unfinished().len();
        Ok(())
    }
}

/// Times the steps on `backend`, alternating with those of the even case if there is one.
pub fn measure<'a, const D: usize, B: Backend<D>>(
    backend: &B,
    even: Option<&'a B>,
    args: &Args,
    clock: Clock,
) -> Result<Figures> {
    let workload =
        Workload { count: args.particles, speed: args.speed, spread: args.spread, seed: args.seed };
    let particles = match args.crowd {
        Some(width) => workload.crowded(backend.mesh(), width)?,
        None => workload.particles(backend.mesh())?,
    };
    let mut locate = Mean::default();
    let points = from_fn(|a| particles.position(a).unwrap_or_default());
    let mut cells = Located::default();
    backend.locate(points, &mut cells)?;
    for _ in 0..LOCATES.min(args.particle_steps()) {
        locate.add(clock(Span::Kernels, &mut || backend.locate(points, &mut cells))?);
    }
    drop(cells);

    let speed = if args.crowd.is_some() { slowest_component::<D>(&particles) } else { args.speed };
    let mut case = Case::new(backend, particles, args.pic.then_some(speed))?;
    let even_case = |even: &'a B| {
        let particles = Workload { spread: 1.0, ..workload }.particles(even.mesh())?;
        Case::new(even, particles, args.pic.then_some(args.speed))
    };
    let mut even = even.map(even_case).transpose()?;
    let mut floor = Mean::default();
    for number in 0..args.particle_steps() {
        if number % STEPS_PER_FLOOR == 0 {
            floor.add(clock(Span::Whole, &mut || backend.stream(&mut case.particles, args.pic))?);
        }
        case.take_step(clock)?;
        if let Some(even) = &mut even {
            even.take_step(clock)?;
        }
    }
    if case.unfinished > 0 {
        crate::cli::output::warn(format!(
            "{} moves were too long to finish; lower --speed",
            case.unfinished
        ));
    }
    Ok(Figures {
        locate_ns: locate.nanoseconds(args.particles),
        step_ns: case.step.nanoseconds(args.particles),
        floor_ns: floor.nanoseconds(args.particles),
        even_step_ns: even.and_then(|even| even.step.nanoseconds(args.particles)),
        checksum: format!("{:016x}", case.deposit.checksum()),
    })
}

/// The least, over the axes, of the mean speed along one.
fn slowest_component<const D: usize>(particles: &Particles) -> f64 {
    let mean = |along: &&[f64]| along.iter().map(|v| v.abs()).sum::<f64>() / along.len() as f64;
    particles.velocities()[..D].iter().map(mean).fold(f64::MAX, f64::min)
}
