//! Values on the patches of a level.

use super::layout::Lattice;
use super::{Centring, Layout, Level, Patch};
use crate::error::require;
use crate::{BlocksError, Region};
use mbbl_host::memory;
use std::ops::{Deref, DerefMut};

/// Where values lie in one array: slot by slot, then component by component. A slot is a patch, or one direction of
/// the faces or edges of a patch.
#[derive(Clone, Debug, Default)]
pub struct Store<const D: usize> {
    pub slots: Vec<Room<D>>,
    pub len: usize,
    pub rank: usize,
}

/// The place of one slot in the array. Other ranks' slots take no room.
#[derive(Clone, Copy, Debug)]
pub struct Room<const D: usize> {
    /// With the ghosts.
    pub places: Region<D>,
    pub first: usize,
    pub rank: usize,
}

impl<const D: usize> Store<D> {
    pub fn of(level: &Level<D>, layout: Layout) -> Self {
        let mut store = Self { rank: level.ranks().rank(), ..Self::default() };
        for patch in level.patches() {
            for direction in 0..layout.directions::<D>() {
                let interior = layout.lattice(direction).places(&patch.cells);
                store.add(interior.grown(layout.ghosts), layout, patch.rank);
            }
        }
        store
    }

    /// Returns the new slot's number.
    pub fn add(&mut self, places: Region<D>, layout: Layout, rank: usize) -> usize {
        self.slots.push(Room { places, first: self.len, rank });
        if rank == self.rank {
            self.len = self.len.saturating_add(places.len().saturating_mul(layout.count::<D>()));
        }
        self.slots.len() - 1
    }

    pub fn has(&self, slot: usize) -> bool {
        self.slots[slot].rank == self.rank
    }

    pub fn range(&self, slot: usize) -> std::ops::Range<usize> {
        self.slots[slot].first..self.slots.get(slot + 1).map_or(self.len, |next| next.first)
    }

    /// The slots of this rank.
    pub fn local(&self) -> impl Iterator<Item = usize> {
        (0..self.slots.len()).filter(|&slot| self.has(slot))
    }
}

/// Values on a level, with ghosts around each patch. They start as zero.
#[derive(Clone, Debug)]
pub struct LevelData<const D: usize> {
    pub(crate) level: Level<D>,
    pub(crate) layout: Layout,
    pub(crate) store: Store<D>,
    pub(crate) values: Vec<f64>,
}

/// The values on one patch: to read with `V = &[f64]`, and to change with `V = &mut [f64]`. Of values on faces or
/// edges, it has those of one direction.
#[derive(Debug)]
pub struct PatchData<const D: usize, V> {
    pub(crate) patch: Patch<D>,
    pub(crate) direction: Option<usize>,
    pub(crate) lattice: Lattice<D>,
    pub(crate) refinements: [i32; D],
    pub(crate) interior: Region<D>,
    pub(crate) places: Region<D>,
    pub(crate) values: V,
}

impl<const D: usize> LevelData<D> {
    /// Zeros on `level`.
    ///
    /// # Errors
    /// If they do not fit in memory, or the layout has too many ghosts.
    pub fn new(level: &Level<D>, layout: Layout) -> Result<Self, BlocksError> {
        layout.check()?;
        let store = Store::of(level, layout);
        Ok(Self {
            level: level.clone(),
            layout,
            values: memory::filled("the data on the patches", store.len as u64, || 0.0)?,
            store,
        })
    }

    /// Its level.
    pub fn level(&self) -> &Level<D> {
        &self.level
    }

    /// The values on each of this rank's patches. A patch with faces or edges comes once for each direction.
    pub fn patches(&self) -> impl Iterator<Item = PatchData<D, &[f64]>> {
        self.store.local().map(|slot| self.slot(slot))
    }

    /// The values on each of this rank's patches, to change.
    pub fn patches_mut(&mut self) -> impl Iterator<Item = PatchData<D, &mut [f64]>> {
        let Self { level, layout, store, values } = self;
        let mut rest = &mut values[..];
        let store = &*store;
        store.local().map(move |slot| {
            let values = rest.split_off_mut(..store.range(slot).len()).unwrap_or_default();
            PatchData::new(level, *layout, slot, values)
        })
    }

    pub(crate) fn slot(&self, slot: usize) -> PatchData<D, &[f64]> {
        PatchData::new(&self.level, self.layout, slot, &self.values[self.store.range(slot)])
    }

    pub(crate) fn slot_mut(&mut self, slot: usize) -> PatchData<D, &mut [f64]> {
        PatchData::new(&self.level, self.layout, slot, &mut self.values[self.store.range(slot)])
    }

    pub(crate) fn check(&self, level: &Level<D>, layout: Layout) -> Result<(), BlocksError> {
        require(
            self.level.is(level) && self.layout == layout,
            "the data is not of the level and layout that the schedule was built for",
        )
    }
}

impl<const D: usize, V: Deref<Target = [f64]>> PatchData<D, V> {
    pub(crate) fn new(level: &Level<D>, layout: Layout, slot: usize, values: V) -> Self {
        let directions = layout.directions::<D>();
        let patch = level.patches()[slot / directions];
        let lattice = layout.lattice(slot % directions);
        let interior = lattice.places(&patch.cells);
        let is_directed = matches!(layout.centring, Centring::Face | Centring::Edge);
        Self {
            patch,
            direction: is_directed.then_some(slot % directions),
            lattice,
            refinements: level.refinements(patch.block),
            interior,
            places: interior.grown(layout.ghosts),
            values,
        }
    }

    /// The axis that its faces are normal to, or that its edges lie along. Cells and nodes have none.
    pub fn direction(&self) -> Option<usize> {
        self.direction
    }

    /// How many of its cells lie along one of its block's, by axis.
    pub fn refinements(&self) -> [i32; D] {
        self.refinements
    }

    /// Its block.
    pub fn block(&self) -> usize {
        self.patch.block
    }

    /// Its own cells, nodes, faces or edges.
    pub fn interior(&self) -> Region<D> {
        self.interior
    }

    /// The interior and its ghosts.
    pub fn places(&self) -> Region<D> {
        self.places
    }

    /// One component on all its places, the first axis fastest. It is empty if there is none such.
    pub fn component(&self, component: usize) -> &[f64] {
        self.values.chunks(self.places.len()).nth(component).unwrap_or_default()
    }

    /// One value, if it has that place and component.
    #[inline]
    pub fn get(&self, place: [i32; D], component: usize) -> Option<f64> {
        let offset = self.places.contains(place).then(|| self.places.offset(place))?;
        self.values.get(component.checked_mul(self.places.len())?..)?.get(offset).copied()
    }

    /// The sum of a component over some of its `places`.
    pub(crate) fn sum(&self, places: Region<D>, component: usize) -> f64 {
        places.indices().filter_map(|place| self.get(place, component)).sum()
    }

    pub(crate) fn components(&self) -> std::ops::Range<usize> {
        0..self.values.len() / self.places.len()
    }
}

impl<const D: usize, V: DerefMut<Target = [f64]>> PatchData<D, V> {
    /// One component on all its places, to change.
    pub fn component_mut(&mut self, component: usize) -> &mut [f64] {
        self.values.chunks_mut(self.places.len()).nth(component).unwrap_or_default()
    }

    /// Sets a component on those of `places` that it has.
    pub fn set(
        &mut self,
        places: Region<D>,
        component: usize,
        mut value: impl FnMut([i32; D]) -> f64,
    ) {
        let stored = self.places;
        let values = self.component_mut(component);
        for place in places
            .intersection(&stored)
            .filter(|_| !values.is_empty())
            .into_iter()
            .flat_map(Region::indices)
        {
            values[stored.offset(place)] = value(place);
        }
    }

    /// Sets a component on its interior.
    pub fn set_all(&mut self, component: usize, value: impl FnMut([i32; D]) -> f64) {
        self.set(self.interior, component, value);
    }
}
