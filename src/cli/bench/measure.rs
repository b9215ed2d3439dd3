//! The timed loops.

use super::Args;
use anyhow::Result;
use mbbl::workload::Workload;
use mbbl::{Backend, Deposit, Error, Hits, Located, Step, Walls};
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
    pub checksum: String,
}

pub type Work<'a> = &'a mut dyn FnMut() -> Result<(), Error>;

/// Whether copies to and from a device count.
#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    Whole,
    Kernels,
}

/// Does some work, and gives its seconds if they mean anything.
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

pub fn measure<const D: usize>(
    backend: &impl Backend<D>,
    args: &Args,
    clock: Clock,
) -> Result<Figures> {
    let mesh = backend.mesh();
    let mut deposit = Deposit::new(mesh)?;
    let mut hits = Hits::default();
    let walls = Walls::reflecting(mesh);
    let workload =
        Workload { count: args.particles, speed: args.speed, spread: args.spread, seed: args.seed };
    let particles = workload.particles(mesh)?;
    let mut locate = Mean::default();
    let mut step = Mean::default();
    let mut floor = Mean::default();

    let points = from_fn(|a| particles.position(a).unwrap_or_default());
    let mut cells = Located::default();
    backend.locate(points, &mut cells)?;
    for _ in 0..LOCATES.min(args.steps) {
        locate.add(clock(Span::Kernels, &mut || backend.locate(points, &mut cells))?);
    }
    drop(cells);

    // Weak fields, so that the moves stay about as long as asked.
    let mut node = 0u32;
    let electric =
        memory::filled("the electric field", if args.pic { mesh.node_count() } else { 0 }, || {
            node = (node + 1) % 7;
            [1e-3 * args.speed * (f64::from(node) - 3.0); D]
        })?;
    let mut particles = backend.upload(particles)?;
    let mut unfinished = 0;
    for number in 0..args.steps {
        if number % STEPS_PER_FLOOR == 0 {
            floor.add(clock(Span::Whole, &mut || backend.stream(&mut particles, args.pic))?);
        }
        step.add(clock(Span::Whole, &mut || {
            let step = Step::new(1.0, &walls).deposit(&mut deposit);
            let step = if args.pic {
                step.accelerate(1.0, &electric, [0.001, 0.002, 0.003])
            } else {
                step
            };
            backend.step(&mut particles, step, &mut hits).map(drop)
        })?);
        unfinished += hits.unfinished().len();
    }
    if unfinished > 0 {
        crate::output::warn(format!("{unfinished} moves were too long to finish; lower --speed"));
    }
    let [locate_ns, step_ns, floor_ns] =
        [locate, step, floor].map(|mean| mean.nanoseconds(args.particles));
    Ok(Figures { locate_ns, step_ns, floor_ns, checksum: format!("{:016x}", deposit.checksum()) })
}
