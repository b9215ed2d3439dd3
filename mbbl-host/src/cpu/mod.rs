//! The CPU back end: threads, and vector instructions chosen at run time.

mod advance;
mod backend;
mod bounce;
mod cell_ids;
mod collide;
mod columns;
mod energy;
mod fastest;
mod kick;
mod locate;
mod nodal;
mod options;
mod pass;
mod passes;
mod points;
mod scratch;
mod select;
mod share;
mod simd;
mod sort;
mod spread;
mod step;
mod store;
mod turns;

pub use options::CpuOptions;
pub use store::CpuParticles;

use crate::error::Error;
use crate::particles::{Particles, admission};
use crate::plan::Processor;
use crate::simd::Simd;
use crate::system::Pool;
use mbbl_core::{Mesh, Scale};
use pass::{Map, Pass, Worker};
use scratch::{Scratch, Seat};
use share::Rows;
use simd::{Finder, Neighbours, NodeBox, Target};
use spread::Spread;
use std::sync::atomic::AtomicI64;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A thread is given about as many particles as there are nodes, since it has sums of its own to empty, but
/// between these limits. The higher also pays for a hand-over from a caller that is not one of the threads.
const FEWEST_PER_THREAD: usize = 2048;
const ENOUGH_PER_THREAD: usize = 16_384;

/// The back end that runs on the host's cores.
pub struct Cpu<const D: usize> {
    mesh: Mesh<D>,
    finder: Finder<D>,
    neighbours: Neighbours<D>,
    bounce: bounce::Bounce<D>,
    cell_table: OnceLock<locate::CellTable<D>>,
    cell_ids: OnceLock<cell_ids::CellIds<D>>,
    processor: Processor,
    /// One for each of the steps that may run at once.
    scratch: Mutex<Vec<Option<Box<Scratch<D>>>>>,
}

impl<const D: usize> Cpu<D> {
    /// A back end that uses all cores and the widest instructions.
    pub fn new(mesh: &Mesh<D>) -> Self {
        Self::on(Processor::host(), mesh)
    }

    pub(crate) fn on(processor: Processor, mesh: &Mesh<D>) -> Self {
        let borders = simd::borders(mesh);
        Self {
            mesh: mesh.clone(),
            finder: Finder::new(mesh, &borders),
            neighbours: Neighbours::new(mesh, &borders),
            bounce: bounce::Bounce::new(mesh),
            cell_table: OnceLock::new(),
            cell_ids: OnceLock::new(),
            processor,
            scratch: Mutex::default(),
        }
    }

    /// A back end with other settings.
    ///
    /// # Errors
    /// If the processor lacks the instructions, or the threads cannot be started.
    pub fn with_options(mesh: &Mesh<D>, options: CpuOptions) -> Result<Self, Error> {
        let best = Simd::best();
        let simd = options.simd.unwrap_or(best);
        if simd > best {
            return Err(Error::Simd { asked: simd, best });
        }
        let start = |threads: usize| {
            let pool = match threads {
                1..=CpuOptions::MAX_THREADS => rayon::ThreadPoolBuilder::new()
                    .num_threads(threads)
                    .build()
                    .map_err(|e| e.to_string()),
                _ => Err(format!("the number must be from 1 to {}", CpuOptions::MAX_THREADS)),
            };
            pool.map(Arc::new).map_err(|cause| Error::Threads { threads, cause })
        };
        let mut processor = Processor::host();
        (processor.simd, processor.pool) = (simd, Pool(options.threads.map(start).transpose()?));
        Ok(Self::on(processor, mesh))
    }

    /// The instructions in use.
    pub fn simd(&self) -> Simd {
        self.processor.simd
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.processor.pool.threads()
    }

    /// Runs `work` on one of the back end's threads. A time loop inside it is spared a hand-over
    /// between threads at every call, and its own uses of rayon share the same threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.processor.pool.install(work)
    }

    /// Like [`Self::install`], but the other threads stay awake until `work` ends, which makes steps of
    /// less than a millisecond much faster. It is for the outermost loop of a program: any other job that
    /// the threads are in the middle of may have to wait for `work`. While another such call is under way,
    /// or on one of rayon's threads, it is the same as `install`.
    pub fn install_awake<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.processor.install_awake(work)
    }

    fn map(&self) -> Map<'_, D> {
        Map { mesh: &self.mesh, finder: &self.finder, neighbours: &self.neighbours }
    }

    fn locator(&self) -> locate::Locate<'_, D> {
        let cell_table =
            self.cell_table.get_or_init(|| locate::CellTable::new(&self.mesh, &self.finder));
        locate::Locate { mesh: &self.mesh, cell_table }
    }

    fn cell_ids(&self) -> Result<&cell_ids::CellIds<D>, Error> {
        if self.cell_ids.get().is_none() {
            self.cell_ids.set(cell_ids::CellIds::new(&self.mesh)?).ok();
        }
        Ok(self.cell_ids.wait())
    }

    /// Checks that it can hold `new` particles, and finds their cells.
    fn admit(&self, new: &Particles) -> Result<[Vec<u32>; D], Error> {
        match new.len() < ENOUGH_PER_THREAD {
            true => admission::cells(&self.mesh, new),
            false => self.install(|| admission::cells(&self.mesh, new)),
        }
    }

    /// With the threads that so many `particles` are worth.
    fn seat(&self, particles: usize) -> Seat {
        let least =
            if self.processor.pool.has_caller() { FEWEST_PER_THREAD } else { ENOUGH_PER_THREAD };
        let each = NodeBox::new(&self.mesh).len.clamp(least, ENOUGH_PER_THREAD);
        Seat { slot: 0, threads: (particles / each).clamp(1, self.threads()) }
    }

    /// Lends the scratch space of a `seat`, with a worker for each of its threads. No lock is held meanwhile,
    /// since a waiting rayon thread may pick up another call on this back end.
    fn with_scratch<T>(&self, seat: Seat, work: impl FnOnce(&mut Scratch<D>) -> T) -> T {
        let Seat { slot, threads } = seat;
        let swap = |scratch: Option<Box<Scratch<D>>>| {
            let mut slots = self.scratch.lock().unwrap_or_else(PoisonError::into_inner);
            if slots.len() <= slot {
                slots.resize_with(slot + 1, || None);
            }
            std::mem::replace(&mut slots[slot], scratch)
        };
        let mut scratch = swap(None).unwrap_or_default();
        scratch.workers.resize_with(threads.max(scratch.workers.len()), Worker::default);
        let result = work(&mut scratch);
        swap(Some(scratch));
        result
    }

    fn run<P: Pass<D>>(&self, pass: &P, rows: P::Rows, workers: &mut [Worker<D>]) {
        match workers.len() {
            1 => pass.run(rows, self.processor.simd, workers),
            _ => self.install(|| pass.run(rows, self.processor.simd, workers)),
        }
    }

    fn run_plain<P: Pass<D>>(&self, pass: P, rows: P::Rows) {
        let seat = self.seat(rows.len());
        self.with_scratch(seat, |scratch| {
            self.run(&pass, rows, &mut scratch.workers[..seat.threads])
        });
    }

    /// Opens the workers' windows on some sums, for so many `particles`.
    fn target<'a>(
        &'a self,
        (quanta, scale): (&'a [AtomicI64], Scale),
        particles: usize,
        spread: &Spread,
        workers: &mut [Worker<D>],
    ) -> Target<'a, D> {
        let node_box = NodeBox::new(&self.mesh);
        let each = particles / workers.len();
        let target = Target {
            mesh: &self.mesh,
            node_box,
            quanta,
            scale,
            is_shared: workers.len() > 1,
            layout: spread.layout(&node_box, each),
        };
        for worker in workers {
            worker.window.open(&target, each);
        }
        target
    }

    /// Adds all particles of a `store` to some `sums`.
    fn scatter(&self, store: &CpuParticles<D>, sums: (&[AtomicI64], Scale)) {
        let len = store.particles.len();
        let seat = self.seat(len);
        self.with_scratch(seat, |scratch| {
            let workers = &mut scratch.workers[..seat.threads];
            let pass = nodal::Scatter {
                map: self.map(),
                target: self.target(sums, len, &store.spread(), workers),
            };
            self.run(&pass, (store.places(), store.particles.weights()), workers);
        });
    }

    /// The rows, ascending, that are or are not `inside` a box.
    fn rows_in_box(
        &self,
        particles: &Particles,
        corners: [[f64; D]; 2],
        inside: bool,
    ) -> Vec<usize> {
        let mut masks = vec![0; particles.len().div_ceil(simd::BATCH)];
        self.processor.simd.dispatch(select::InBox {
            points: particles.points(),
            corners,
            inside,
            masks: &mut masks,
        });
        masks
            .into_iter()
            .enumerate()
            .flat_map(|(batch, mask)| simd::ones(mask).map(move |i| batch * simd::BATCH + i))
            .collect()
    }

    fn check(&self, store: &CpuParticles<D>) -> Result<(), Error> {
        Error::check_mesh("particles", &store.mesh, &self.mesh)
    }
}
