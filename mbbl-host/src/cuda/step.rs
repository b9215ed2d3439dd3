//! The launches of a step: the many, then the few that may meet a wall.

use super::columns::DeviceColumns;
use super::work::Work;
use crate::node_field::FieldRef;
use crate::weights::WeightHistogram;
use crate::{Deposit, Error, Hits, Step, StepReport};
use mbbl_core::{Scale, WallAction, WallHit};
use mbbl_kernels::{Advance, Counts, Kick, List, Scatter, Sums, WallPass};

#[repr(C)]
#[derive(Clone, Copy, Default)]
struct Counters {
    queued: u64,
    groups: u64,
    energy: [u64; 4],
    walls: Counts,
    unfinished: u64,
}

/// The device address of a field of the counters at `$base`.
macro_rules! counter {
    ($base:expr, $field:ident) => {
        $base.wrapping_byte_add(std::mem::offset_of!(Counters, $field)).cast()
    };
}

impl<const D: usize> Work<D> {
    /// Also returns the number of groups of atomics in the deposit.
    pub fn step(
        &mut self,
        columns: &mut DeviceColumns,
        histogram: &mut WeightHistogram,
        step: Step<D>,
        hits: &mut Hits,
    ) -> Result<(StepReport, u64), Error> {
        let bounds = histogram.bounds();
        let scale = bounds.scale();
        let energy_scale = step.energy_scale(bounds);
        if self.sent_actions != step.walls.actions {
            self.sent_actions.clear();
            self.actions.holding(&step.walls.actions)?;
            self.sent_actions.clone_from(&step.walls.actions);
        }
        let sums = self.sums(step.deposit.as_deref(), scale)?;
        let counters = self.counters.zeroed::<Counters>(1)?;
        let particles = columns.view();
        let kick = Kick {
            boris: step.boris(),
            electric: self
                .on_device(step.force.map_or(FieldRef::Slice(&[]), |force| force.electric))?,
            scale: energy_scale,
            energy: counter!(counters, energy),
        };
        let queue = List { items: self.rows.fit(columns.len)?, len: counter!(counters, queued) };
        let mesh = self.mesh;
        let dt = step.dt;
        let groups = counter!(counters, groups);
        // SAFETY: each buffer has just been fitted to its use, and the kernel queues each row at most once.
        let counted = unsafe {
            match step.force {
                Some(_) => self.module.run(
                    &Advance::<D, true> { mesh, particles, dt, kick, sums, queue, groups },
                    columns.len,
                )?,
                None => self.module.run(
                    &Advance::<D, false> { mesh, particles, dt, kick, sums, queue, groups },
                    columns.len,
                )?,
            }
            let counted = self.read_counters()?;
            hits.clear();
            if counted.queued > 0 {
                self.wall_pass(columns, histogram, &step, sums, counted.queued, hits)?;
            }
            counted
        };
        if let Some(deposit) = step.deposit {
            self.fetch(deposit, scale)?;
        }
        let limb = |halves: &[u64]| i128::from(halves[0]) + (i128::from(halves[1] as i64) << 32);
        let energy = (energy_scale, [limb(&counted.energy[..2]), limb(&counted.energy[2..])]);
        Ok((StepReport { energy: step.force.map(|_| energy) }, counted.groups))
    }

    pub fn deposit(
        &mut self,
        columns: &DeviceColumns,
        scale: Scale,
        deposit: &mut Deposit<D>,
    ) -> Result<(), Error> {
        let sums = self.sums(Some(deposit), scale)?;
        let scatter = Scatter {
            mesh: self.mesh,
            particles: columns.view(),
            rows: std::ptr::null(),
            len: columns.len,
            sums,
        };
        // SAFETY: there is a sum for each node.
        unsafe { self.module.run(&scatter, columns.len)? };
        self.fetch(deposit, scale)
    }

    /// Pushes and deposits the first `queued` of `rows`, and removes the absorbed.
    ///
    /// # Safety
    /// Those are different rows of `columns`, and `sums` is null or has a sum for each node.
    unsafe fn wall_pass(
        &mut self,
        columns: &mut DeviceColumns,
        histogram: &mut WeightHistogram,
        step: &Step<D>,
        sums: Sums,
        queued: u64,
        hits: &mut Hits,
    ) -> Result<(), Error> {
        let counters = self.counters.zeroed::<Counters>(1)?;
        let walls = step.walls;
        let particles = columns.view();
        let trial = WallPass {
            mesh: self.mesh,
            particles,
            dt: step.dt,
            actions: self.actions.table(walls.actions.len() as u64),
            lists_reflections: walls.lists_reflections.into(),
            is_trial: 1,
            queue: self.rows.table(queued),
            queued,
            hits: std::ptr::null_mut(),
            hit_rows: std::ptr::null_mut(),
            counts: counter!(counters, walls),
            unfinished: List { items: self.list.fit(queued)?, len: counter!(counters, unfinished) },
        };
        // SAFETY: the caller's promise. A particle is absorbed at most once, and if there can be more
        // hits than that, the trial counts them. The kernel writes whole, valid records.
        unsafe {
            let mut room = if walls.actions.contains(&WallAction::Absorb) { queued } else { 0 };
            if walls.lists_reflections {
                self.module.run(&trial, queued)?;
                room = self.read_counters()?.walls.hits;
                self.counters.zeroed::<Counters>(1)?;
            }
            self.module.run(
                &WallPass {
                    is_trial: 0,
                    hits: self.hits.fit(room)?,
                    hit_rows: self.hit_rows.fit(room)?,
                    ..trial
                },
                queued,
            )?;
            if !sums.quanta.is_null() {
                self.module.run(
                    &Scatter {
                        mesh: self.mesh,
                        particles,
                        rows: self.rows.pointer(),
                        len: queued,
                        sums,
                    },
                    queued,
                )?;
            }
            let Counters { walls: Counts { hits: count, reflections }, unfinished, .. } =
                self.read_counters()?;
            (hits.reflections, hits.unfinished) = (reflections, self.list.read(0, unfinished)?);
            hits.unfinished.sort_unstable();

            let rows = self.hit_rows.read::<u64>(0, count)?.into_iter().map(|row| row as usize);
            let mut found: Vec<(WallHit, usize)> =
                self.hits.read(0, count)?.into_iter().zip(rows).collect();
            crate::hits::put_in_order(&mut found);
            hits.list.extend(found.iter().map(|&(hit, _)| hit));
            if !columns.layout.names.is_empty() {
                self.rows
                    .holding(&found.iter().map(|&(_, row)| row as u64).collect::<Vec<u64>>())?;
                let copies = self.extract(columns, count)?;
                for row in 0..copies.len() {
                    hits.columns.extend(copies.user_values(row));
                }
            }
            found.retain(|(hit, _)| hit.action == WallAction::Absorb);
            for (hit, _) in found.iter() {
                histogram.remove(hit.weight);
            }
            self.rows.holding(&found.iter().map(|&(_, row)| row as u64).collect::<Vec<u64>>())?;
            self.close_gaps(columns, found.len() as u64)
        }
    }

    fn read_counters(&self) -> Result<Counters, Error> {
        // SAFETY: any bits are valid counters.
        Ok(unsafe { self.counters.read(0, 1) }?[0])
    }

    fn sums(&mut self, deposit: Option<&Deposit<D>>, scale: Scale) -> Result<Sums, Error> {
        let quanta =
            deposit.map(|deposit| self.quanta.zeroed(deposit.quanta.len() as u64)).transpose()?;
        let scale = deposit.map_or(scale, |deposit| deposit.scale_for(scale));
        Ok(Sums { quanta: quanta.unwrap_or(std::ptr::null_mut()), scale })
    }

    fn fetch(&self, deposit: &mut Deposit<D>, scale: Scale) -> Result<(), Error> {
        // SAFETY: any bits are a valid `AtomicI64`.
        unsafe { self.quanta.read_into(0, &raw mut deposit.quanta[..])? };
        deposit.scale = deposit.scale_for(scale);
        deposit.join_seams();
        Ok(())
    }
}
