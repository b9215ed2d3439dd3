//! Behaviour that the material of a block selects.

use crate::{
    BlocksError, ConservationLaw, Extra, Hooks, PatchData, PatchStep, Physical, Region, Topology,
};
use std::ops::{Index, IndexMut};

/// An entry for each material, indexed by block. If the entries are [`Hooks`] or [`ConservationLaw`]s, so is this:
/// each patch uses its block's entry. Between two materials, the flux is the mean of the two laws' fluxes.
#[derive(Debug)]
pub struct ByMaterial<T: ?Sized> {
    entries: Vec<Box<T>>,
    /// By block.
    numbers: Vec<usize>,
}

impl<T: ?Sized> ByMaterial<T> {
    /// From the name and the entry of each material. A block that was given none has the name `""`.
    ///
    /// # Errors
    /// If the material of a block has no entry, or several.
    pub fn new<'a, const D: usize>(
        topology: &Topology<D>,
        entries: impl IntoIterator<Item = (&'a str, Box<T>)>,
    ) -> Result<Self, BlocksError> {
        let (names, entries): (Vec<&str>, Vec<Box<T>>) = entries.into_iter().unzip();
        let mut numbers = Vec::new();
        for (block, entry) in topology.blocks().iter().enumerate() {
            match Vec::from_iter((0..names.len()).filter(|&number| names[number] == entry.material))
                [..]
            {
                [number] => numbers.push(number),
                ref found => {
                    return Err(BlocksError::Material {
                        block,
                        material: entry.material.clone(),
                        given: found.len(),
                    });
                }
            }
        }
        Ok(Self { entries, numbers })
    }
}

impl<T: ?Sized> Index<usize> for ByMaterial<T> {
    type Output = T;

    fn index(&self, block: usize) -> &T {
        &self.entries[self.numbers[block]]
    }
}

impl<T: ?Sized> IndexMut<usize> for ByMaterial<T> {
    fn index_mut(&mut self, block: usize) -> &mut T {
        &mut self.entries[self.numbers[block]]
    }
}

impl<const D: usize, T: Hooks<D> + ?Sized> Hooks<D> for ByMaterial<T> {
    fn singularity(
        &mut self,
        patch: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
        extras: &[Extra<D>],
    ) {
        self[patch.block()].singularity(patch, places, extras);
    }

    fn physical(&mut self, patch: &mut PatchData<D, &mut [f64]>, boundary: &Physical<D>) {
        self[patch.block()].physical(patch, boundary);
    }
}

impl<const D: usize, T: ConservationLaw<D> + ?Sized> ConservationLaw<D> for ByMaterial<T> {
    fn initial(&self, step: &PatchStep<D>, state: &mut PatchData<D, &mut [f64]>) {
        self[state.block()].initial(step, state);
    }

    fn fluxes(
        &self,
        step: &PatchStep<D>,
        state: &PatchData<D, &[f64]>,
        fluxes: &mut [PatchData<D, &mut [f64]>; D],
    ) {
        self[state.block()].fluxes(step, state, fluxes);
    }

    fn is_tagged(&self, step: &PatchStep<D>, state: &PatchData<D, &[f64]>, cell: [i32; D]) -> bool {
        self[state.block()].is_tagged(step, state, cell)
    }

    fn add_sources(&self, step: &PatchStep<D>, state: &mut PatchData<D, &mut [f64]>) {
        self[state.block()].add_sources(step, state);
    }

    fn physical(&self, time: f64, state: &mut PatchData<D, &mut [f64]>, boundary: &Physical<D>) {
        self[state.block()].physical(time, state, boundary);
    }

    fn singularity(
        &self,
        state: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
        extras: &[Extra<D>],
    ) {
        self[state.block()].singularity(state, places, extras);
    }

    fn refine(
        &self,
        coarse: &PatchData<D, &[f64]>,
        fine: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
    ) {
        self[fine.block()].refine(coarse, fine, places);
    }
}
