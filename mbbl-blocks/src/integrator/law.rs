//! What the user of an integrator provides.

use crate::{Extra, Hooks, Interpolation, Level, PatchData, Physical, Region};

/// One time step on one patch.
#[derive(Debug)]
#[non_exhaustive]
pub struct PatchStep<'a, const D: usize> {
    /// The time at the step's start.
    pub time: f64,
    /// Its length. It is zero for the initial state and for tags.
    pub dt: f64,
    /// The patch's level, which has the positions of the nodes.
    pub level: &'a Level<D>,
    /// The volumes of the patch's interior cells.
    pub volumes: PatchData<D, &'a [f64]>,
    /// By direction, the area vectors of the patch's interior faces, pointing up that axis.
    pub areas: [PatchData<D, &'a [f64]>; D],
}

impl<const D: usize> PatchStep<'_, D> {
    /// The mean of the corners of a `cell`.
    pub fn centre(&self, cell: [i32; D]) -> [f64; D] {
        let mut centre = [0.0; D];
        for corner in Region::spanning(cell, cell).nodes().indices() {
            for (sum, x) in centre.iter_mut().zip(self.level.position(self.volumes.block(), corner))
            {
                *sum += x / f64::from(1 << D);
            }
        }
        centre
    }
}

/// ∂u/∂t + ∇·F = S, for the means of u in the cells. Threads call it for different patches at once.
#[allow(unused_variables)]
pub trait ConservationLaw<const D: usize>: Sync {
    /// Sets the interior of the `state` at the start.
    fn initial(&self, step: &PatchStep<D>, state: &mut PatchData<D, &mut [f64]>);

    /// Sets the `fluxes` through the faces of each direction: F·A up that axis, as a mean over the step. They start
    /// as zero, and the `state` has its ghosts.
    fn fluxes(
        &self,
        step: &PatchStep<D>,
        state: &PatchData<D, &[f64]>,
        fluxes: &mut [PatchData<D, &mut [f64]>; D],
    );

    /// Whether a `cell` needs a finer level. The `state` has its ghosts.
    fn is_tagged(&self, step: &PatchStep<D>, state: &PatchData<D, &[f64]>, cell: [i32; D]) -> bool;

    /// Adds what the sources S give in the step, once the fluxes have changed the interior of the `state`.
    fn add_sources(&self, step: &PatchStep<D>, state: &mut PatchData<D, &mut [f64]>) {}

    /// Like [`Hooks::physical`], at some `time`. Ghosts that are left are zero, and NaN for [`Self::refine`].
    fn physical(&self, time: f64, state: &mut PatchData<D, &mut [f64]>, boundary: &Physical<D>) {}

    /// Like [`Hooks::singularity`]. A scheme that reads no diagonal neighbours needs none.
    fn singularity(
        &self,
        state: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
        extras: &[Extra<D>],
    ) {
    }

    /// The operator of [`Schedule::fill_with`](crate::Schedule::fill_with), with a reach of one layer. The default is [`Interpolation::Bounded`]. New cells are then
    /// shifted so that each coarse cell keeps its total.
    fn refine(
        &self,
        coarse: &PatchData<D, &[f64]>,
        fine: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
    ) {
        Interpolation::Bounded.refine(coarse, fine, places);
    }
}

/// The hooks of a law at one time.
pub struct At<'a, const D: usize> {
    pub law: &'a dyn ConservationLaw<D>,
    pub time: f64,
}

impl<const D: usize> Hooks<D> for At<'_, D> {
    fn singularity(
        &mut self,
        patch: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
        extras: &[Extra<D>],
    ) {
        self.law.singularity(patch, places, extras);
    }

    fn physical(&mut self, patch: &mut PatchData<D, &mut [f64]>, boundary: &Physical<D>) {
        self.law.physical(self.time, patch, boundary);
    }
}
