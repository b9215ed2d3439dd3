//! Values on the patches of a level.

use super::{Level, Patch};
use crate::error::require;
use crate::{BlocksError, Region};
use mbbl_host::memory;
use std::ops::{Deref, DerefMut};

const MAX_GHOSTS: u32 = 1024;

/// Where values sit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Centring {
    /// In the cells.
    Cell,
    /// On the nodes. Each patch has its own copy of the nodes on its sides.
    Node,
}

/// What each patch holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Layout {
    pub(crate) centring: Centring,
    pub(crate) ghosts: i32,
    pub(crate) scalars: u16,
    pub(crate) vectors: u16,
}

impl Layout {
    /// One scalar in each cell, with this many layers of `ghosts`, up to 1,024.
    pub fn cells(ghosts: u32) -> Self {
        Self {
            centring: Centring::Cell,
            ghosts: ghosts.min(MAX_GHOSTS + 1) as i32,
            scalars: 1,
            vectors: 0,
        }
    }

    /// One scalar on each node, likewise.
    pub fn nodes(ghosts: u32) -> Self {
        Self { centring: Centring::Node, ..Self::cells(ghosts) }
    }

    /// Sets the components: first `vectors` vectors along the block's own axes, which turn with them,
    /// and then `scalars` scalars.
    pub fn components(self, vectors: u16, scalars: u16) -> Self {
        Self { vectors, scalars, ..self }
    }

    pub(crate) fn count<const D: usize>(self) -> usize {
        D * usize::from(self.vectors) + usize::from(self.scalars)
    }

    /// The places of the values of some cells.
    pub(crate) fn places<const D: usize>(self, cells: &Region<D>) -> Region<D> {
        if self.centring == Centring::Node { cells.nodes() } else { *cells }
    }

    pub(crate) fn check(self) -> Result<(), BlocksError> {
        require(self.ghosts <= MAX_GHOSTS as i32, "there can be at most 1,024 layers of ghosts")
    }
}

/// Where the values of some patches lie in one array: patch by patch, then component by component.
#[derive(Clone, Debug, Default)]
pub struct Store<const D: usize> {
    /// For each patch: its places with the ghosts, the first of its values, and its rank. Those of other
    /// ranks take no room.
    pub patches: Vec<(Region<D>, usize, usize)>,
    pub len: usize,
    pub rank: usize,
}

impl<const D: usize> Store<D> {
    pub fn of(level: &Level<D>, layout: Layout) -> Self {
        let mut store = Self { rank: level.ranks().rank(), ..Self::default() };
        for patch in level.patches().iter() {
            store.add(layout.places(&patch.cells).grown(layout.ghosts), layout, patch.rank);
        }
        store
    }

    /// Returns the new patch's number.
    pub fn add(&mut self, places: Region<D>, layout: Layout, rank: usize) -> usize {
        self.patches.push((places, self.len, rank));
        self.len = self.len.saturating_add(if rank == self.rank {
            places.len().saturating_mul(layout.count::<D>())
        } else {
            0
        });
        self.patches.len() - 1
    }

    pub fn has(&self, patch: usize) -> bool {
        self.patches[patch].2 == self.rank
    }

    pub fn range(&self, patch: usize) -> std::ops::Range<usize> {
        self.patches[patch].1..self.patches.get(patch + 1).map_or(self.len, |next| next.1)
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

/// The values on one patch: to read with `V = &[f64]`, and to change with `V = &mut [f64]`.
#[derive(Debug)]
pub struct PatchData<const D: usize, V> {
    pub(crate) patch: Patch<D>,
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

    /// The values on each of this rank's patches.
    pub fn patches(&self) -> impl Iterator<Item = PatchData<D, &[f64]>> {
        (0..self.store.patches.len())
            .filter(|&number| self.store.has(number))
            .map(|number| self.patch(number))
    }

    /// The values on each of this rank's patches, to change.
    pub fn patches_mut(&mut self) -> impl Iterator<Item = PatchData<D, &mut [f64]>> {
        let mut rest = &mut self.values[..];
        let level = &self.level;
        let layout = self.layout;
        let store = &self.store;
        (0..store.patches.len()).filter(|&number| store.has(number)).map(move |number| {
            let values = rest.split_off_mut(..store.range(number).len()).unwrap_or_default();
            PatchData::new(level.patches()[number], layout, values)
        })
    }

    pub(crate) fn patch(&self, number: usize) -> PatchData<D, &[f64]> {
        PatchData::new(
            self.level.patches()[number],
            self.layout,
            &self.values[self.store.range(number)],
        )
    }

    pub(crate) fn patch_mut(&mut self, number: usize) -> PatchData<D, &mut [f64]> {
        PatchData::new(
            self.level.patches()[number],
            self.layout,
            &mut self.values[self.store.range(number)],
        )
    }

    pub(crate) fn check(&self, level: &Level<D>, layout: Layout) -> Result<(), BlocksError> {
        require(
            self.level.is(level) && self.layout == layout,
            "the data is not of the level and layout that the schedule was built for",
        )
    }
}

impl<const D: usize, V: Deref<Target = [f64]>> PatchData<D, V> {
    fn new(patch: Patch<D>, layout: Layout, values: V) -> Self {
        let interior = layout.places(&patch.cells);
        Self { patch, interior, places: interior.grown(layout.ghosts), values }
    }

    /// Its block.
    pub fn block(&self) -> usize {
        self.patch.block
    }

    /// Its own cells or nodes.
    pub fn interior(&self) -> Region<D> {
        self.interior
    }

    /// Those and its ghosts.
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
        self.component(component)
            .get(self.places.contains(place).then(|| self.places.offset(place))?)
            .copied()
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
        let own = self.places;
        let values = self.component_mut(component);
        for place in places
            .intersection(&own)
            .filter(|_| !values.is_empty())
            .into_iter()
            .flat_map(Region::indices)
        {
            values[own.offset(place)] = value(place);
        }
    }

    /// Sets a component on its own cells or nodes.
    pub fn set_all(&mut self, component: usize, value: impl FnMut([i32; D]) -> f64) {
        self.set(self.interior, component, value);
    }
}
