//! The kernels of each pass over a species, which plans and the methods of the back end share.

use super::Cuda;
use super::store::{Counters, CudaParticles};
use crate::driver::Launch;
use crate::error::Error;
use crate::plan::{Collisions, Move, NodeSums, Pass, Rebounds, Species, SpeciesPass, Words};
use mbbl_core::internal::{Boris, Gather};
use mbbl_core::ops::{Census, Flag, Halt, MoveCounts, Slot, Span};
use mbbl_core::{WallHit, field};
use mbbl_kernels::{
    Accelerate, Advance, Collide, Each, FillGaps, FindGaps, Kick, List, Mark, Pick, Rebound,
    Scatter, Shorten, Sums, WallPass,
};
use std::any::Any;
use std::ptr::null_mut;

/// The grids for the few rows that meet a wall, collide or go have a thread for one row in so many.
const ROWS_PER_THREAD: u64 = 8;

pub struct CudaSpecies<'a, const D: usize> {
    cuda: &'a Cuda<D>,
    stores: Vec<&'a mut CudaParticles<D>>,
}

impl<const D: usize> Cuda<D> {
    pub(crate) fn species<'a>(
        &'a self,
        stores: Vec<&'a mut CudaParticles<D>>,
    ) -> CudaSpecies<'a, D> {
        CudaSpecies { cuda: self, stores }
    }

    /// Accelerates all rows, and moves and deposits those that stay in their blocks. The others are listed.
    pub(super) fn move_the_many(&self, store: &CudaParticles<D>, motion: &Move) -> Vec<Launch> {
        let kick = match motion.force {
            Some(force) => Kick {
                boris: force.boris,
                gather: force.gather,
                electric: force.electric.table(),
                scale: force.scale,
                energy: force.energy,
            },
            None => Kick {
                boris: Boris::new(0.0, [0.0; 3], 0.0),
                gather: Gather::Nodal,
                electric: Span::EMPTY.table(),
                scale: Slot::NONE,
                energy: Slot::NONE,
            },
        };
        match motion.force.map(|force| force.applied) {
            None => vec![self.advance::<false>(store, motion, kick)],
            Some(None) => vec![self.advance::<true>(store, motion, kick)],
            Some(Some([applied, magnetic])) => {
                let accelerate = Accelerate {
                    mesh: self.view,
                    particles: store.view(),
                    len: store.device_len(),
                    kick,
                    applied: applied.table(),
                    magnetic: magnetic.table(),
                    work: motion.force.map_or(Slot::NONE, |force| force.work),
                    mass_in_ev: motion.force.map_or(0.0, |force| force.mass_in_ev),
                };
                vec![
                    Launch::new(&accelerate, store.capacity()),
                    self.advance::<false>(store, motion, kick),
                ]
            }
        }
    }

    fn advance<const KICK: bool>(
        &self,
        store: &CudaParticles<D>,
        motion: &Move,
        kick: Kick,
    ) -> Launch {
        let advance = Advance::<D, KICK> {
            mesh: self.view,
            finder: self.finder,
            particles: store.view(),
            len: store.device_len(),
            dt: motion.dt,
            kick,
            sums: sums(motion.sums),
            queue: store.listed(),
            groups: field!(store.counters(), Counters.groups).address(),
        };
        Launch::new(&advance, store.capacity())
    }

    /// The kernel that moves the listed rows, and counts the absorptions without recording them.
    pub(super) fn wall_pass(&self, store: &CudaParticles<D>, motion: &Move) -> WallPass<D> {
        WallPass {
            mesh: self.view,
            particles: store.view(),
            dt: motion.dt,
            actions: motion.actions.table(),
            lists_absorptions: 1,
            lists_reflections: 0,
            is_trial: 0,
            queue: store.listed(),
            absorbed: store.removed(),
            hits: null_mut(),
            hit_rows: null_mut(),
            user: store.user(),
            user_values: Span::EMPTY,
            counts: motion.counts.address(),
            unfinished: List {
                items: null_mut(),
                len: field!(motion.counts, MoveCounts.unfinished).address(),
            },
        }
    }

    /// Runs a wall `pass`, and deposits the rows that it leaves.
    pub(super) fn move_the_few(
        &self,
        store: &CudaParticles<D>,
        motion: &Move,
        pass: &WallPass<D>,
    ) -> Vec<Launch> {
        let deposit = motion.sums.map(|sums| self.scatter(store, store.listed(), sums, few(store)));
        let push = match motion.force.and_then(|force| force.rebounds) {
            Some(Rebounds { axes, pull }) => {
                Launch::new(&Rebound { pass: *pass, axes: axes.into(), pull }, few(store))
            }
            None => Launch::new(pass, few(store)),
        };
        [push].into_iter().chain(deposit).collect()
    }

    /// The absorbed rows are as they were, so their moves can be made again.
    fn list_hits(
        &self,
        store: &CudaParticles<D>,
        of: &Move,
        hits: Span<WallHit>,
        user_values: Span<f64>,
    ) -> Launch {
        let again = WallPass {
            is_trial: 1,
            queue: store.removed(),
            hits: hits.start(),
            user_values,
            counts: field!(store.counters(), Counters.trial).address(),
            ..self.wall_pass(store, of)
        };
        Launch::new(&again, hits.len())
    }

    pub(super) fn deposit_all(&self, store: &CudaParticles<D>, sums: NodeSums) -> Launch {
        let all = List { items: null_mut(), len: store.device_len().address() };
        self.scatter(store, all, sums, store.capacity())
    }

    fn scatter(&self, store: &CudaParticles<D>, rows: List, to: NodeSums, items: u64) -> Launch {
        let (mesh, finder) = (self.view, self.finder);
        Launch::new(
            &Scatter { mesh, finder, particles: store.view(), rows, sums: sums(Some(to)) },
            items,
        )
    }
}

fn few<const D: usize>(store: &CudaParticles<D>) -> u64 {
    store.capacity().div_ceil(ROWS_PER_THREAD)
}

fn sums(sums: Option<NodeSums>) -> Sums {
    sums.map_or(Sums::new(Span::EMPTY, Slot::NONE), |sums| Sums::new(sums.quanta, sums.scale))
}

/// Fills the gaps of the removed rows with rows from the end. It allocates nothing, so no mark is left behind.
pub(super) fn compact<const D: usize>(store: &CudaParticles<D>) -> Vec<Launch> {
    // Nothing is listed any more. Neither of these can have more than half the rows.
    let (items, counters) = (store.listed().items, store.counters());
    let find = FindGaps {
        particles: store.view(),
        census: store.census(),
        removed: store.removed(),
        gaps: List { items, len: field!(counters, Counters.gaps).address() },
        fillers: List {
            items: items.wrapping_add(store.capacity() as usize / 2),
            len: field!(counters, Counters.fillers).address(),
        },
    };
    vec![
        Launch::new(&Mark(find), few(store)),
        Launch::new(&find, few(store)),
        Launch::new(&FillGaps(find), few(store)),
        Launch::new(
            &Shorten { census: store.census(), counters: Counters::of_one_pass(counters) },
            1,
        ),
    ]
}

fn drawn<const D: usize>(store: &CudaParticles<D>, collisions: &Collisions<D>) -> List {
    List { len: collisions.counts.drawn.address(), ..store.listed() }
}

fn collide<const D: usize>(store: &CudaParticles<D>, collisions: &Collisions<D>) -> Collide<D> {
    Collide {
        collider: collisions.collider,
        particles: store.view(),
        step: collisions.step,
        rows: drawn(store, collisions),
        attached: store.removed(),
        records: collisions.records,
        count: collisions.counts.collided,
    }
}

impl<const D: usize> Species for CudaSpecies<'_, D> {
    fn launches(&self, pass: &dyn Any, halt: Slot<u64>, place: u64) -> Vec<Launch> {
        let Some(SpeciesPass::<D> { species, pass }) = pass.downcast_ref() else {
            return Vec::new();
        };
        let (cuda, store) = (self.cuda, &*self.stores[*species]);
        let particles = store.view();
        match pass {
            Pass::Move(motion) => {
                let the_few = cuda.move_the_few(store, motion, &cuda.wall_pass(store, motion));
                [cuda.move_the_many(store, motion), the_few].concat()
            }
            Pass::ListHits { of, hits, user_values } => {
                vec![cuda.list_hits(store, of, *hits, *user_values)]
            }
            Pass::Deposit(sums) => vec![cuda.deposit_all(store, *sums)],
            Pass::Draw(collisions @ Collisions { collider, step, .. }) => {
                let rows = drawn(store, collisions);
                let pick = Pick {
                    particles,
                    len: store.device_len(),
                    step: *step,
                    lottery: collider.lottery,
                    rows,
                };
                let count = Collide {
                    records: Span::EMPTY,
                    count: collisions.counts.due,
                    ..collide(store, collisions)
                };
                vec![Launch::new(&pick, store.capacity()), Launch::new(&count, few(store))]
            }
            Pass::Collide(collisions) => {
                let room = collisions.records.len();
                Vec::from_iter((room > 0).then(|| Launch::new(&collide(store, collisions), room)))
            }
            Pass::Extend(more) => {
                let flag =
                    Flag::overflows(field!(store.census(), Census.len), *more, store.capacity());
                vec![Launch::new(&Each(Halt { flag, halt, place, clears: Slot::NONE }), 1)]
            }
            Pass::Compact => compact(store),
            Pass::Op(op) => vec![op.bind(store.rows()).launch()],
        }
    }

    fn make_room(&mut self, pass: &dyn Any) -> Result<(), Error> {
        let Some(SpeciesPass::<D> { species, pass: Pass::Extend(more) }) = pass.downcast_ref()
        else {
            return Ok(());
        };
        // SAFETY: the plan's arrays last while it runs.
        let more = unsafe { self.cuda.module.gpu.fetch([more.span()].into_iter())? }[0][0];
        self.stores[*species].reserve(more)
    }

    fn tidy(&mut self, steps: u64) -> Result<(), Error> {
        self.stores.iter_mut().try_for_each(|store| self.cuda.sort_if_due(store, steps))
    }

    fn addresses(&self) -> Vec<u64> {
        self.stores.iter().flat_map(|store| store.addresses()).collect()
    }

    fn counts(&self) -> Vec<Words<'_>> {
        self.stores.iter().flat_map(|store| store.counts()).collect()
    }

    fn settle(&mut self, counts: &[Vec<u64>]) {
        for (store, counts) in self.stores.iter_mut().zip(counts.chunks(2)) {
            store.settle(counts);
        }
    }
}
