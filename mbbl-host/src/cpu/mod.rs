//! The CPU back end: threads, and vector instructions chosen at run time.

mod advance;
mod bounce;
mod cell_ids;
mod collide;
mod columns;
mod fastest;
mod gradient;
mod kick;
mod locate;
mod nodal;
mod options;
mod pass;
mod points;
mod resample;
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
pub use simd::Simd;
pub use store::CpuParticles;

use crate::visit::ByCell;
use crate::{
    Backend, CollisionTurn, Deposit, Error, GivenComponent, Hits, Located, NodeField, OnHost,
    Particles, Refused, Resampled, ResamplingTurn,
};
use crate::{
    Selection, Step, StepReport, Turn, WeightHistogram, admission, memory, node_field, threads,
};
use advance::Stream;
use columns::Columns;
use gradient::Gradient;
use mbbl_core::{Mesh, Scale};
use pass::{Map, Pass, Worker};
use scratch::{Scratch, Seat};
use share::Rows;
use simd::{Field, Finder, Neighbours, NodeBox, Target};
use spread::Spread;
use std::borrow::{Borrow, Cow};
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
    simd: Simd,
    pool: Option<Arc<rayon::ThreadPool>>,
    /// One for each of the steps that may run at once.
    scratch: Mutex<Vec<Option<Box<Scratch<D>>>>>,
}

impl<const D: usize> Cpu<D> {
    /// A back end that uses all cores and the widest instructions.
    pub fn new(mesh: &Mesh<D>) -> Self {
        let borders = simd::borders(mesh);
        Self {
            mesh: mesh.clone(),
            finder: Finder::new(mesh, &borders),
            neighbours: Neighbours::new(mesh, &borders),
            bounce: bounce::Bounce::new(mesh),
            cell_table: OnceLock::new(),
            cell_ids: OnceLock::new(),
            simd: Simd::best(),
            pool: None,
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
        Ok(Self { simd, pool: options.threads.map(start).transpose()?, ..Self::new(mesh) })
    }

    /// The instructions in use.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.pool
            .as_deref()
            .map_or_else(rayon::current_num_threads, rayon::ThreadPool::current_num_threads)
    }

    /// Runs `work` on one of the back end's threads. A time loop inside it is spared a hand-over
    /// between threads at every call, and its own uses of rayon share the same threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.pool {
            _ if self.is_on_own_thread() => work(),
            Some(pool) => pool.install(work),
            None => rayon::scope(|_| work()),
        }
    }

    /// Like [`Self::install`], but the other threads stay awake until `work` ends, which makes steps of
    /// less than a millisecond much faster. It is for the outermost loop of a program: any other job that
    /// the threads are in the middle of may have to wait for `work`. While another such call is under way,
    /// or on one of rayon's threads, it is the same as `install`.
    pub fn install_awake<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match rayon::current_thread_index() {
            Some(_) => self.install(work),
            None => self.install(|| threads::awake(work)),
        }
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

    fn is_on_own_thread(&self) -> bool {
        let own = self.pool.as_deref().map(rayon::ThreadPool::current_thread_index);
        own.unwrap_or_else(rayon::current_thread_index).is_some()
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
        let least = if self.is_on_own_thread() { FEWEST_PER_THREAD } else { ENOUGH_PER_THREAD };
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
            1 => pass.run(rows, self.simd, workers),
            _ => self.install(|| pass.run(rows, self.simd, workers)),
        }
    }

    fn run_plain<P: Pass<D>>(&self, pass: P, rows: P::Rows) {
        let seat = self.seat(rows.len());
        self.with_scratch(seat, |scratch| {
            self.run(&pass, rows, &mut scratch.workers[..seat.threads])
        });
    }

    /// Empties `deposit` for so many `particles`, whose own scale is `natural`, and opens the workers' windows on it.
    fn target<'a>(
        &'a self,
        deposit: &'a mut Deposit<D>,
        natural: Scale,
        particles: usize,
        spread: &Spread,
        workers: &mut [Worker<D>],
    ) -> Target<'a, D> {
        deposit.begin(natural);
        let node_box = NodeBox::new(&self.mesh);
        let each = particles / workers.len();
        let target = Target {
            mesh: &self.mesh,
            node_box,
            quanta: &deposit.quanta,
            scale: deposit.scale,
            is_shared: workers.len() > 1,
            layout: spread.layout(&node_box, each),
        };
        for worker in workers {
            worker.window.open(&target, each);
        }
        target
    }

    /// The rows, ascending, that are or are not `inside` a box.
    fn rows_in_box(
        &self,
        particles: &Particles,
        corners: [[f64; D]; 2],
        inside: bool,
    ) -> Vec<usize> {
        let mut masks = vec![0; particles.len().div_ceil(simd::BATCH)];
        self.simd.dispatch(select::InBox {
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

impl<const D: usize> Backend<D> for Cpu<D> {
    type Particles = CpuParticles<D>;

    fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    fn for_mesh(&self, mesh: &Mesh<D>) -> Result<Box<dyn Borrow<Self> + Send + Sync>, Error> {
        Ok(Box::new(Self { simd: self.simd, pool: self.pool.clone(), ..Self::new(mesh) }))
    }

    fn upload(&self, particles: Particles) -> Result<CpuParticles<D>, Refused> {
        let cells = match self.admit(&particles) {
            Ok(cells) => cells,
            Err(cause) => return Err(Refused { cause, particles: Box::new(particles) }),
        };
        Ok(CpuParticles {
            mesh: self.mesh.clone(),
            histogram: WeightHistogram::of(particles.weights()),
            common_weight: store::common(particles.weights()),
            particles,
            cells,
            schedule: Default::default(),
            misses: 0,
            fastest: None,
        })
    }

    fn download(&self, store: &CpuParticles<D>) -> Result<Particles, Error> {
        let mut copy = store.particles.empty_like();
        copy.append(&store.particles)?;
        Ok(copy)
    }

    fn on_host<'a>(&'a self, store: &'a CpuParticles<D>) -> Result<OnHost<'a, D>, Error> {
        self.check(store)?;
        let particles = Cow::Borrowed(&store.particles);
        Ok(OnHost { mesh: &self.mesh, particles, cells: Cow::Borrowed(&store.cells) })
    }

    fn add(&self, store: &mut CpuParticles<D>, new: &Particles) -> Result<(), Error> {
        self.check(store)?;
        let cells = self.admit(new)?;
        for column in &mut store.cells {
            memory::reserve("the particles", column, new.len() as u64)?;
        }
        let was_empty = store.particles.is_empty();
        store.particles.append(new)?;
        if !new.is_empty() {
            let common = store::common(new.weights());
            store.common_weight = common.filter(|_| was_empty || common == store.common_weight);
        }
        for (own, new) in store.cells.iter_mut().zip(cells) {
            own.extend(new);
        }
        store.histogram.add(new.weights());
        store.fastest = store.fastest.map(|own| own.with_all(new));
        Ok(())
    }

    fn remove(&self, store: &mut CpuParticles<D>, which: Selection<D>) -> Result<Particles, Error> {
        self.check(store)?;
        which.check()?;
        let particles = &store.particles;
        let all = 0..store.particles.len();
        let rows: Vec<usize> = match which {
            Selection::Ids(ids) => {
                let ids: std::collections::HashSet<&u64> = ids.iter().collect();
                all.filter(|&row| ids.contains(&particles.ids[row])).collect()
            }
            Selection::Within(low, high) => self.rows_in_box(particles, [low, high], true),
            Selection::Outside(low, high) => self.rows_in_box(particles, [low, high], false),
        };
        memory::check(
            "the removed particles",
            (8 * (particles.reals.len() + 3) * rows.len()) as u64,
        )?;
        let removed = crate::backend::by_id(particles, rows.clone());
        store.remove_rows(&rows);
        Ok(removed)
    }

    fn locate(&self, points: [&[f64]; D], cells: &mut Located<D>) -> Result<(), Error> {
        cells.fit(points)?;
        let columns = cells.columns.each_mut().map(Vec::as_mut_slice);
        self.run_plain(self.locator(), (points, columns));
        Ok(())
    }

    fn step(
        &self,
        store: &mut CpuParticles<D>,
        step: Step<D>,
        hits: &mut Hits,
    ) -> Result<StepReport, Error> {
        self.step_in(self.seat(store.particles.len()), store, step, hits)
    }

    fn step_each(&self, species: Vec<Turn<D, CpuParticles<D>>>) -> Result<Vec<StepReport>, Error> {
        let len = |turn: &Turn<D, CpuParticles<D>>| turn.particles.particles.len();
        self.take_turns(species, len, |seat, turn| {
            self.step_in(seat, turn.particles, turn.step, turn.hits)
        })
    }

    fn collide_each(
        &self,
        species: Vec<CollisionTurn<D, CpuParticles<D>>>,
        step: u64,
    ) -> Result<(), Error> {
        let len = |turn: &CollisionTurn<D, CpuParticles<D>>| turn.particles.particles.len();
        self.take_turns(species, len, |seat, turn| self.collide_in(seat, turn, step)).map(drop)
    }

    fn resample_each(
        &self,
        species: Vec<ResamplingTurn<CpuParticles<D>>>,
    ) -> Result<Vec<Resampled>, Error> {
        let len = |turn: &ResamplingTurn<CpuParticles<D>>| turn.particles.particles.len();
        self.take_turns(species, len, |seat, turn| match seat.threads {
            1 => self.resample_in(seat, turn),
            _ => self.install(|| self.resample_in(seat, turn)),
        })
    }

    fn deposit(&self, store: &CpuParticles<D>, deposit: &mut Deposit<D>) -> Result<(), Error> {
        self.check(store)?;
        Error::check_mesh("deposit", &deposit.mesh, &self.mesh)?;
        let seat = self.seat(store.particles.len());
        self.with_scratch(seat, |scratch| {
            let workers = &mut scratch.workers[..seat.threads];
            let target = self.target(
                deposit,
                store.scale(),
                store.particles.len(),
                &store.spread(),
                workers,
            );
            let pass = nodal::Scatter { map: self.map(), target };
            self.run(&pass, (store.places(), store.particles.weights()), workers);
        });
        deposit.join_seams();
        Ok(())
    }

    fn gather(
        &self,
        store: &mut CpuParticles<D>,
        field: &[f64],
        column: &str,
    ) -> Result<(), Error> {
        self.check(store)?;
        Error::check_length("the field", field.len(), self.mesh.node_count())?;
        let len = store.particles.len();
        let column = store.particles.layout.find(column)?;
        let cells = store.cells.each_ref().map(Vec::as_slice);
        let (before, from) = store.particles.reals.split_at_mut(column);
        let seat = self.seat(len);
        self.with_scratch(seat, |scratch| {
            let field = Field::new(&self.mesh, field.as_chunks().0, len, &mut scratch.field);
            let pass = nodal::Gather { map: self.map(), field };
            self.run(
                &pass,
                ((std::array::from_fn(|a| &before[a][..]), cells), &mut from[0]),
                &mut scratch.workers[..seat.threads],
            );
        });
        Ok(())
    }

    fn gradient(&self, field: &[f64], gradient: &mut [[f64; D]]) -> Result<(), Error> {
        Error::check_length("the field", field.len(), self.mesh.node_count())?;
        Error::check_length("the gradient", gradient.len(), self.mesh.node_count())?;
        self.install(|| Gradient { mesh: &self.mesh, field, sign: 1.0 }.fill(gradient));
        Ok(())
    }

    fn electric_field(
        &self,
        potential: &NodeField<D>,
        given: &[GivenComponent],
        electric: &mut NodeField<D>,
    ) -> Result<(), Error> {
        node_field::check_electric(&self.mesh, potential, given, electric)?;
        let gradient = Gradient { mesh: &self.mesh, field: potential.values()?, sign: -1.0 };
        let electric = electric.rewrite_on_host()?;
        self.install(|| gradient.fill(electric.as_chunks_mut().0));
        node_field::assign::<D>(given, electric);
        Ok(())
    }

    fn visit_cells(
        &self,
        store: &mut CpuParticles<D>,
        visit: impl FnMut([u32; D], &mut Particles),
    ) -> Result<(), Error> {
        self.check(store)?;
        let visited = self.install(|| ByCell::new(&self.mesh, &store.particles))?.visit(visit)?;
        *store = self.upload(visited)?;
        Ok(())
    }

    fn sort(&self, store: &mut CpuParticles<D>) -> Result<(), Error> {
        self.check(store)?;
        self.install(|| sort::by_tile(store, self.threads()))?;
        store.schedule.restart();
        store.misses = 0;
        Ok(())
    }

    fn stream(&self, store: &mut CpuParticles<D>, accelerated: bool) -> Result<(), Error> {
        self.run_plain(
            Stream { accelerated, zero: std::hint::black_box(&0.0) },
            Columns::of(store),
        );
        Ok(())
    }
}
