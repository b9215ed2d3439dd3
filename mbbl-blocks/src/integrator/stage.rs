//! One level of an integrator: its state, its geometry and its fluxes.

use super::law::{At, ConservationLaw, PatchStep};
use super::sums::{Patch, add_on_rim, mean, set_mean, take_out};
use crate::level::Nodes;
use crate::schedule::{Copies, Holder, places_under};
use crate::{BlocksError, Coarsen, Layout, Level, LevelData, Schedule, Sources};
use mbbl_host::threads;
use rayon::prelude::*;
use std::array::from_fn;

type Law<'a, const D: usize> = &'a dyn ConservationLaw<D>;

#[derive(Debug)]
pub struct Stage<const D: usize> {
    pub state: LevelData<D>,
    /// The state at the start of the last step.
    old: LevelData<D>,
    geometry: Geometry<D>,
    /// Flux × dt through each face in the last step.
    crossed: LevelData<D>,
    /// The sum of `crossed` over the coarser level's current step.
    summed: LevelData<D>,
    /// At each shared face, the other patch's flux minus this one's in the last step.
    excess: LevelData<D>,
    /// Brings the coarser level's `excess` here, if materials meet anywhere.
    from_coarser: Option<Schedule<D>>,
    ghosts: Schedule<D>,
    swaps: Copies,
    /// For the fluxes and for the state, unless it is the coarsest.
    to_coarser: Option<[Coarsen<D>; 2]>,
}

#[derive(Debug)]
struct Geometry<const D: usize> {
    volumes: LevelData<D>,
    areas: LevelData<D>,
}

/// The coarser level at some time.
#[derive(Clone, Copy)]
pub struct Coarser<'a, const D: usize> {
    pub stage: &'a Stage<D>,
    /// The fraction of its last step at that time; `None` for the step's end.
    pub share: Option<f64>,
}

impl<const D: usize> Geometry<D> {
    fn new(level: &Level<D>) -> Result<Self, BlocksError> {
        let mut volumes = LevelData::new(level, Layout::cells(0))?;
        let mut areas = LevelData::new(level, Layout::faces(0).components(0, D as u16))?;
        let patches = Vec::from_iter(volumes.patches_mut().zip(by_patch(&mut areas)));
        threads::each(patches.into_par_iter(), |(mut volumes, areas)| {
            let nodes = Nodes::new(level, volumes.block(), volumes.interior());
            volumes.set_all(0, |cell| nodes.volume(cell));
            for (axis, areas) in areas.into_iter().enumerate() {
                for (offset, face) in areas.places.indices().enumerate() {
                    for (j, area) in nodes.area(axis, face).into_iter().enumerate() {
                        areas.values[j * areas.places.len() + offset] = area;
                    }
                }
            }
        });
        Ok(Self { volumes, areas })
    }

    /// The step of each of this rank's patches.
    fn steps(&self, time: f64, dt: f64) -> impl Iterator<Item = PatchStep<'_, D>> {
        self.volumes.store.local().map(move |number| PatchStep {
            time,
            dt,
            level: self.volumes.level(),
            volumes: self.volumes.slot(number),
            areas: from_fn(|a| self.areas.slot(number * D + a)),
        })
    }

    /// Calls `work` with each patch of `data` on cells, on several threads.
    fn each(
        &self,
        time: f64,
        dt: f64,
        data: &mut LevelData<D>,
        work: impl Fn(usize, &PatchStep<D>, &mut Patch<D>) + Sync,
    ) {
        let patches = self.volumes.store.local().zip(self.steps(time, dt)).zip(data.patches_mut());
        threads::each(Vec::from_iter(patches).into_par_iter(), |((number, step), mut patch)| {
            work(number, &step, &mut patch)
        });
    }
}

/// Groups face data by patch: all directions of each of this rank's patches.
fn by_patch<const D: usize>(data: &mut LevelData<D>) -> impl Iterator<Item = [Patch<'_, D>; D]> {
    let mut slots = data.patches_mut();
    std::iter::from_fn(move || Vec::from_iter(slots.by_ref().take(D)).try_into().ok())
}

impl<const D: usize> Stage<D> {
    pub fn new(state: LevelData<D>, coarser: Option<&Level<D>>) -> Result<Self, BlocksError> {
        let LevelData { ref level, layout, .. } = state;
        let faces = Layout::faces(0).components(layout.vectors, layout.scalars);
        let sources = coarser.map_or(Sources::own(), |coarser| Sources::own().or_coarser(coarser));
        let coarsen = |coarser: &Level<D>| -> Result<[Coarsen<D>; 2], BlocksError> {
            Ok([Coarsen::new(level, coarser, faces)?, Coarsen::new(level, coarser, layout)?])
        };
        let blocks = level.topology().blocks();
        let has_materials = blocks.iter().any(|block| block.material != blocks[0].material);
        let from_coarser =
            |coarser: &Level<D>| Schedule::with_reach(level, faces, Sources::coarser(coarser), 0);
        Ok(Self {
            excess: LevelData::new(level, faces)?,
            from_coarser: coarser.filter(|_| has_materials).map(from_coarser).transpose()?,
            old: LevelData::new(level, layout)?,
            geometry: Geometry::new(level)?,
            crossed: LevelData::new(level, faces)?,
            summed: LevelData::new(level, faces)?,
            ghosts: Schedule::with_reach(level, layout, sources, 1)?,
            swaps: Holder::new(level, faces).swaps(),
            to_coarser: coarser.map(coarsen).transpose()?,
            state,
        })
    }

    pub fn level(&self) -> &Level<D> {
        self.state.level()
    }

    pub fn set_initial(&mut self, law: Law<D>) {
        self.geometry.each(0.0, 0.0, &mut self.state, |_, step, state| law.initial(step, state));
    }

    /// Takes the state of an `earlier` level where that has patches, and elsewhere that of the `coarser` one.
    pub fn take_over(
        &mut self,
        law: Law<D>,
        time: f64,
        earlier: &Self,
        coarser: &Self,
    ) -> Result<(), BlocksError> {
        let sources = Sources::other(&earlier.state).or_coarser(&coarser.state);
        let mut schedule =
            Schedule::with_reach(self.level(), self.state.layout, sources.levels(), 1)?;
        let volumes = &self.geometry.volumes;
        schedule.fill_with(
            &mut self.state,
            sources,
            &mut At { law, time },
            |coarse, fine, places| {
                // The ghosts are filled before they are read.
                let Some(cells) = places.intersection(&fine.interior) else { return };
                law.refine(coarse, fine, cells);
                let volumes = volumes.slot(volumes.level().meeting(fine.block(), &cells)[0]);
                let under = places_under(fine, coarse);
                for parent in cells
                    .coarsened(from_fn(|a| fine.refinements[a] / coarse.refinements[a]))
                    .indices()
                {
                    for component in coarse.components() {
                        let wanted = coarse.get(parent, component).unwrap_or(f64::NAN);
                        set_mean(fine, component, under(parent), &volumes, wanted);
                    }
                }
            },
        )
    }

    pub fn fill_ghosts(
        &mut self,
        law: Law<D>,
        time: f64,
        coarser: Option<Coarser<D>>,
    ) -> Result<(), BlocksError> {
        let sources = match coarser {
            None => Sources::own(),
            Some(Coarser { stage, share: None }) => Sources::own().or_coarser(&stage.state),
            Some(Coarser { stage, share: Some(share) }) => {
                Sources::own().or_coarser(&stage.old).towards(&stage.state, share)
            }
        };
        self.ghosts.clear_ghosts(&mut self.state);
        self.ghosts.fill_with(
            &mut self.state,
            sources,
            &mut At { law, time },
            |coarse, fine, places| law.refine(coarse, fine, places),
        )
    }

    /// Tags the cells to refine. The state's ghosts must be filled.
    pub fn tags(&self, law: Law<D>, time: f64) -> Result<LevelData<D>, BlocksError> {
        let mut tags = LevelData::new(self.level(), Layout::cells(0))?;
        self.geometry.each(time, 0.0, &mut tags, |number, step, tags| {
            let state = self.state.slot(number);
            tags.set_all(0, |cell| law.is_tagged(step, &state, cell).into());
        });
        Ok(tags)
    }

    /// Takes one step. The state's ghosts must be filled.
    pub fn step(
        &mut self,
        law: Law<D>,
        time: f64,
        dt: f64,
        coarser: Option<&Self>,
    ) -> Result<(), BlocksError> {
        let Self { state, old, geometry, crossed, excess, from_coarser, swaps, .. } = self;
        old.values.copy_from_slice(&state.values);
        crossed.values.fill(0.0);
        let patches = geometry.steps(time, dt).zip(old.patches()).zip(by_patch(crossed));
        threads::each(Vec::from_iter(patches).into_par_iter(), |((step, state), mut fluxes)| {
            law.fluxes(&step, &state, &mut fluxes);
        });
        // Two patches may not agree on a face that they share: by rounding, by their ghosts, or by their materials.
        // Where this level ends on one, the coarser level knows by how much.
        let theirs = excess;
        theirs.values.copy_from_slice(&crossed.values);
        if let Some((schedule, coarser)) = from_coarser.as_mut().zip(coarser) {
            schedule.fill_with(theirs, Sources::coarser(&coarser.excess), &mut (), add_on_rim)?;
        }
        swaps.run(state.level().ranks(), &mut theirs.values, Some(&crossed.values));
        for (ours, theirs) in crossed.values.iter_mut().zip(&mut theirs.values) {
            [*ours, *theirs] = [0.5 * dt * (*ours + *theirs), *theirs - *ours];
        }
        geometry.each(time, dt, state, |number, step, state| {
            take_out(state, step.volumes.component(0), crossed, number);
            law.add_sources(step, state);
        });
        Ok(())
    }

    /// Adds the last step's `crossed` to `summed`, which restarts if `is_first`.
    pub fn sum_fluxes(&mut self, is_first: bool) {
        for (sum, crossed) in self.summed.values.iter_mut().zip(&self.crossed.values) {
            *sum = crossed + if is_first { 0.0 } else { *sum };
        }
    }

    /// Corrects the last step of a `coarser` level to the fluxes of this one.
    pub fn correct(&mut self, coarser: &mut Self) -> Result<(), BlocksError> {
        let Some([fluxes, _]) = &mut self.to_coarser else { return Ok(()) };
        let mut change = coarser.crossed.clone();
        fluxes.apply(&self.summed, &mut coarser.crossed, None, |fine, coarse| {
            let under = places_under(fine, coarse);
            for component in fine.components() {
                coarse.set_all(component, |face| fine.sum(under(face), component));
            }
        })?;
        for (change, corrected) in change.values.iter_mut().zip(&coarser.crossed.values) {
            *change = corrected - *change;
        }
        coarser.geometry.each(0.0, 0.0, &mut coarser.state, |number, step, state| {
            take_out(state, step.volumes.component(0), &change, number);
        });
        Ok(())
    }

    /// Gives the cells of a `coarser` level the means of this one's.
    pub fn average(&mut self, coarser: &mut Self) -> Result<(), BlocksError> {
        let Some([_, states]) = &mut self.to_coarser else { return Ok(()) };
        let mut volumes = self.geometry.volumes.patches();
        states.apply(&self.state, &mut coarser.state, None, |fine, coarse| {
            let Some(volumes) = volumes.next() else { return };
            let under = places_under(fine, coarse);
            for component in fine.components() {
                coarse.set_all(component, |cell| {
                    mean(|place| fine.get(place, component), under(cell), &volumes)
                });
            }
        })
    }

    /// The integral of a component, added up in the order of the patches.
    pub fn total(&self, component: usize) -> f64 {
        let mut totals = vec![0.0; self.level().patches().len()];
        for number in self.state.store.local() {
            let state = self.state.slot(number);
            let cells =
                state.interior.indices().map(|cell| state.get(cell, component).unwrap_or(f64::NAN));
            totals[number] = cells
                .zip(self.geometry.volumes.slot(number).values)
                .map(|(value, volume)| value * volume)
                .sum();
        }
        self.level().ranks().sum_reals(&mut totals);
        totals.iter().sum()
    }

    /// The block and the index of a cell of this rank that is not finite.
    pub fn find_fault(&self) -> Option<(usize, [i32; D])> {
        let mut suspects =
            self.state.patches().filter(|patch| !patch.values.iter().all(|x| x.is_finite()));
        suspects.find_map(|patch| {
            let is_at_fault = |&cell: &[i32; D]| {
                patch.components().filter_map(|c| patch.get(cell, c)).any(|x| !x.is_finite())
            };
            Some((patch.block(), patch.interior.indices().find(is_at_fault)?))
        })
    }
}
