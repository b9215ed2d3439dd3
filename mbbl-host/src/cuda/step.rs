//! A move and a deposit whose results come to the host.

use super::passes::compact;
use super::store::Counters;
use super::{Cuda, CudaParticles, Scratch};
use crate::backend::{Step, StepReport};
use crate::driver::Launch;
use crate::error::Error;
use crate::fields::Deposit;
use crate::particles::{Hits, hits};
use crate::plan::{Array, Force, Move, NodeSums};
use mbbl_core::internal::{EnergyScale, EnergySum, Gather, WeightBounds};
use mbbl_core::ops::{Census, Fill, MoveCounts, Op, Slot, Span};
use mbbl_core::{Scale, WallAction, WallHit, field, plain};
use mbbl_kernels::{Each, List, Store, WallPass};

/// The numbers of one such pass, on the device.
#[repr(C)]
#[derive(Clone, Copy)]
struct Numbers {
    scale: Scale,
    energy_scale: EnergyScale,
    energy: EnergySum,
    counts: MoveCounts,
}

plain!(Numbers);

impl<const D: usize> Cuda<D> {
    pub(super) fn move_and_fetch(
        &self,
        store: &mut CudaParticles<D>,
        step: Step<D>,
        hits: &mut Hits,
    ) -> Result<StepReport, Error> {
        self.sort_if_due(store, 1)?;
        let scratch = &mut *self.scratch();
        if scratch.sent_actions != step.walls.actions {
            scratch.sent_actions.clear();
            scratch.actions.holding(&step.walls.actions)?;
            scratch.sent_actions.clone_from(&step.walls.actions);
        }
        let bounds = store.histogram()?.bounds();
        let (numbers, sums) = self.begin(scratch, bounds, step.deposit.as_deref())?;
        let force = match step.force {
            None => None,
            Some(force) => Some(Force {
                boris: step.boris(),
                gather: Gather::Nodal,
                electric: scratch.on_device(force.electric)?,
                applied: None,
                scale: field!(numbers, Numbers.energy_scale),
                energy: field!(numbers, Numbers.energy),
                wants_energy: true,
                work: Slot::NONE,
                mass_in_ev: 0.0,
                rebounds: None,
            }),
        };
        let actions = Span::at(scratch.actions.pointer(), step.walls.actions.len() as u64);
        let motion =
            Move { dt: step.dt, actions, force, sums, counts: field!(numbers, Numbers.counts) };
        hits.clear();
        // SAFETY: each buffer has just been fitted to its use, and the step has been checked.
        let Numbers { energy, energy_scale, .. } = unsafe {
            self.run_all(&self.move_the_many(store, &motion))?;
            let met = self.meet_walls(scratch, store, &motion, &step, hits);
            met.or_else(|cause| self.forget_lists(store).and(Err(cause)))?;
            let [len, groups] = store.counts().map(|words| words.0);
            let words = self.module.gpu.fetch([len, groups, numbers.span().cast()].into_iter())?;
            store.settle(&words);
            Array::<Numbers>::decode(&words[2])[0]
        };
        if let Some(deposit) = step.deposit {
            scratch.fetch(deposit, bounds)?;
        }
        Ok(StepReport { energy: force.map(|_| (energy_scale, energy.limbs())) })
    }

    pub(super) fn deposit_and_fetch(
        &self,
        store: &CudaParticles<D>,
        deposit: &mut Deposit<D>,
    ) -> Result<(), Error> {
        let scratch = &mut *self.scratch();
        let bounds = store.histogram()?.bounds();
        if let (_, Some(sums)) = self.begin(scratch, bounds, Some(deposit))? {
            // SAFETY: there is a sum for each node.
            unsafe { self.module.run(&self.deposit_all(store, sums))? };
        }
        scratch.fetch(deposit, bounds)
    }

    /// Empties the lists of a `store`, after a pass that could not go on.
    pub(super) fn forget_lists(&self, store: &CudaParticles<D>) -> Result<(), Error> {
        let lens = [field!(store.census(), Census.listed), field!(store.census(), Census.removed)];
        let fills = lens
            .map(Slot::span)
            .into_iter()
            .chain([Counters::of_one_pass(store.counters())])
            .map(Fill::zeros);
        // SAFETY: these are the store's words.
        unsafe {
            self.run_all(&Vec::from_iter(fills.map(|fill| Launch::new(&Each(fill), fill.room()))))
        }
    }

    /// Sets up the numbers of a pass over particles with these `bounds`, and empty sums if there is a `deposit`.
    fn begin(
        &self,
        scratch: &mut Scratch,
        bounds: WeightBounds,
        deposit: Option<&Deposit<D>>,
    ) -> Result<(Slot<Numbers>, Option<NodeSums>), Error> {
        let numbers = Slot::at(scratch.numbers.zeroed::<Numbers>(1)?);
        let scale = deposit.map_or(bounds.scale(), |deposit| deposit.scale_for(bounds.scale()));
        let mut words = [0; 8];
        words[..2].copy_from_slice(
            &[scale.quanta_per_weight(), bounds.energy_scale().units_per_energy()]
                .map(f64::to_bits),
        );
        // SAFETY: the numbers start with those two.
        unsafe {
            self.module
                .run(&Launch::new(&Store { words, len: 2, to: numbers.address().cast() }, 1))?
        };
        let Some(deposit) = deposit else { return Ok((numbers, None)) };
        let nodes = deposit.quanta.len() as u64;
        let quanta = Span::at(scratch.quanta.zeroed(nodes)?, nodes);
        Ok((numbers, Some(NodeSums { quanta, scale: field!(numbers, Numbers.scale) })))
    }

    /// Pushes and deposits the listed rows, and removes the absorbed. Nothing changes until all the memory for that
    /// has been had.
    ///
    /// # Safety
    /// The many have just made this `motion`.
    unsafe fn meet_walls(
        &self,
        scratch: &mut Scratch,
        store: &CudaParticles<D>,
        motion: &Move,
        step: &Step<D>,
        hits: &mut Hits,
    ) -> Result<(), Error> {
        // SAFETY: the caller's promise. A particle is absorbed at most once, and if there can be more
        // hits than that, the trial counts them. The kernel writes whole, valid records.
        unsafe {
            let listed = self.read_word(Slot::at(store.listed().len))?;
            if listed == 0 {
                return Ok(());
            }
            let plain = self.wall_pass(store, motion);
            let pass = WallPass {
                lists_reflections: step.walls.lists_reflections.into(),
                unfinished: List { items: scratch.list.fit(listed)?, ..plain.unfinished },
                ..plain
            };
            let mut room =
                if step.walls.actions.contains(&WallAction::Absorb) { listed } else { 0 };
            if step.walls.lists_reflections {
                let counts = field!(store.counters(), Counters.trial);
                self.module.run(&Launch::new(
                    &WallPass { is_trial: 1, counts: counts.address(), ..pass },
                    listed,
                ))?;
                room = self.read_word(field!(counts, MoveCounts.hits))?;
            }
            let width = pass.user.len();
            let pass = WallPass {
                hits: scratch.hits.fit(room)?,
                hit_rows: scratch.hit_rows.fit(room)?,
                user_values: Span::at(scratch.user_values.fit(room * width)?, room * width),
                ..pass
            };
            self.run_all(&[self.move_the_few(store, motion, &pass), compact(store)].concat())?;

            let counts = scratch.numbers.read::<Numbers>(0, 1)?[0].counts;
            hits.reflections = counts.reflections;
            hits.unfinished = scratch.list.read(0, counts.unfinished)?;
            hits.unfinished.sort_unstable();
            let rows = scratch.hit_rows.read::<u64>(0, counts.hits)?;
            let records = scratch.hits.read::<WallHit>(0, counts.hits)?;
            let values = scratch.user_values.read::<f64>(0, counts.hits * width)?;
            hits.fill(&records, &values, |place| hits::rank(&records[place], rows[place] as usize));
        }
        Ok(())
    }
}

impl Scratch {
    /// Replaces a `deposit` with the sums of particles that have these `bounds`.
    fn fetch<const D: usize>(
        &self,
        deposit: &mut Deposit<D>,
        bounds: WeightBounds,
    ) -> Result<(), Error> {
        // SAFETY: any bits are a valid `AtomicI64`.
        unsafe { self.quanta.read_into(0, &raw mut deposit.quanta[..])? };
        deposit.scale = deposit.scale_for(bounds.scale());
        deposit.join_seams();
        Ok(())
    }
}
