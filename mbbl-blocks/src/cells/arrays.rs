//! Values on the cells of a [`CellGrid`], and their transfers between ranks.

use super::{CellGrid, Lists, LocalId, Stencil, by_owner};
use crate::error::require;
use crate::{BlocksError, Ranks};
use bytemuck::Pod;
use mbbl_core::CellId;
use std::any::TypeId;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Arrays of any plain type, named at run time, with any number of values for each cell.
///
/// An array's copies of remote cells can be read only through what [`Self::exchange`] or
/// [`Pending::wait`](super::Pending::wait) returns, and only
/// until the arrays next change. So a halo is never read too early. It has the values that its owners had when the
/// exchange started.
#[derive(Debug)]
pub struct Arrays {
    /// A unique number, which this set's handles carry.
    pub(super) owner: u64,
    /// The number of own cells, and of all.
    pub(super) shape: [usize; 2],
    pub(super) stored: Vec<Stored>,
}

#[derive(Debug)]
pub(super) struct Stored {
    name: String,
    kind: TypeId,
    /// The bytes of one cell.
    pub width: usize,
    /// Words that are aligned for any number.
    words: Vec<u128>,
}

/// One of the [`Arrays`].
#[derive(Clone, Copy, Debug)]
pub struct Array<T> {
    owner: u64,
    place: usize,
    kind: PhantomData<T>,
}

/// An array, with the stencil that decides which of its cells travel.
#[derive(Clone, Copy, Debug)]
pub struct Transfer<T>(pub(super) Array<T>, pub(super) Stencil);

impl<T> Array<T> {
    /// Binds the array to a stencil.
    pub fn over(self, stencil: Stencil) -> Transfer<T> {
        Transfer(self, stencil)
    }

    pub(super) fn untyped(self) -> Array<()> {
        Array { owner: self.owner, place: self.place, kind: PhantomData }
    }

    pub(super) fn place_in(self, owner: u64) -> usize {
        assert_eq!(self.owner, owner, "the array is of other `Arrays`");
        self.place
    }
}

/// The values of some cells: to read with `V = &[T]`, and to change with `V = &mut [T]`.
#[derive(Debug)]
pub struct Values<V> {
    values: V,
    per_cell: usize,
    /// By local id: whether it is own or in the stencil, where there is one.
    reach: Option<Arc<[bool]>>,
}

impl<V> Values<V> {
    #[inline]
    fn start(&self, cell: LocalId) -> Option<usize> {
        let is_reached =
            self.reach.as_ref().is_none_or(|reach| reach.get(cell.index()) == Some(&true));
        is_reached.then(|| cell.index() * self.per_cell)
    }

    pub(super) fn within(self, reach: &Arc<[bool]>) -> Self {
        Self { reach: Some(reach.clone()), ..self }
    }
}

impl<'a, T> Values<&'a [T]> {
    /// All values, in order of local id. Copies outside the stencil are stale.
    pub fn all(&self) -> &'a [T] {
        self.values
    }

    /// The values of `cell`, unless it is a copy that may not be read now.
    #[inline]
    pub fn get(&self, cell: LocalId) -> Option<&'a [T]> {
        self.values.get(self.start(cell)?..)?.get(..self.per_cell)
    }
}

impl<T> Values<&mut [T]> {
    /// All values, in order of local id. Changes to copies outside the stencil are lost.
    pub fn all_mut(&mut self) -> &mut [T] {
        self.values
    }

    /// The values of `cell`, unless it is a copy that may not be changed now.
    #[inline]
    pub fn get_mut(&mut self, cell: LocalId) -> Option<&mut [T]> {
        let start = self.start(cell)?;
        self.values.get_mut(start..)?.get_mut(..self.per_cell)
    }
}

impl Stored {
    fn zeros(width: usize, cells: usize) -> Result<Vec<u128>, BlocksError> {
        Ok(mbbl_host::memory::filled(
            "an array on the cells",
            width.saturating_mul(cells).div_ceil(16) as u64,
            || 0,
        )?)
    }

    pub fn view<T: Pod>(&self, cells: usize) -> Values<&[T]> {
        let bytes: &[u8] = &bytemuck::cast_slice(&self.words)[..cells * self.width];
        Values {
            values: bytemuck::cast_slice(bytes),
            per_cell: self.width / size_of::<T>(),
            reach: None,
        }
    }

    pub fn view_mut<T: Pod>(&mut self, cells: usize) -> Values<&mut [T]> {
        let bytes: &mut [u8] = &mut bytemuck::cast_slice_mut(&mut self.words)[..cells * self.width];
        Values {
            values: bytemuck::cast_slice_mut(bytes),
            per_cell: self.width / size_of::<T>(),
            reach: None,
        }
    }

    /// Sends the values of some of the first `cells` along a `route`, and runs `meanwhile` as they travel.
    fn send_and_receive<T: Pod>(
        &self,
        ranks: &Ranks,
        route: Route,
        cells: usize,
        meanwhile: impl FnOnce(),
    ) -> Received<T> {
        let view = self.view::<T>(cells);
        let pack = |cells: &[LocalId]| {
            cells.iter().filter_map(|&cell| view.get(cell)).flatten().copied().collect()
        };
        let sends: Vec<(usize, Vec<T>)> =
            route.outgoing.iter().map(|(rank, cells)| (*rank, pack(cells))).collect();
        let room = |cells: &[LocalId]| vec![T::zeroed(); cells.len() * view.per_cell];
        let mut receives: Vec<(usize, Vec<T>)> =
            route.incoming.iter().map(|(rank, cells)| (*rank, room(cells))).collect();
        ranks.exchange(&sends, &mut receives, meanwhile);
        Received {
            cells: route.incoming.iter().flat_map(|(_, cells)| cells).copied().collect(),
            values: receives.into_iter().flat_map(|(_, values)| values).collect(),
        }
    }

    /// Merges what was `received` into some of the first `cells`.
    fn unpack<T: Pod>(&mut self, cells: usize, received: Received<T>, merge: impl Fn(&mut T, T)) {
        let mut view = self.view_mut::<T>(cells);
        for (cell, values) in received.cells.into_iter().zip(received.values.chunks(view.per_cell))
        {
            for (entry, &value) in view.get_mut(cell).into_iter().flatten().zip(values) {
                merge(entry, value);
            }
        }
    }
}

/// The cells whose values this rank sends, and those whose values it gets.
#[derive(Clone, Copy)]
pub(super) struct Route<'a> {
    pub outgoing: &'a Lists,
    pub incoming: &'a Lists,
}

/// Values that have arrived, cell after cell.
struct Received<T> {
    cells: Vec<LocalId>,
    values: Vec<T>,
}

/// # Panics
/// The methods that take an [`Array`] or a [`Transfer`] panic if it is of other `Arrays`, or the grid is
/// not the one that these were made for or rebalanced with.
impl Arrays {
    /// An empty set for the cells of `grid`.
    pub fn new<const D: usize>(grid: &CellGrid<D, impl Sized>) -> Self {
        static OWNERS: AtomicU64 = AtomicU64::new(0);
        Self { owner: OWNERS.fetch_add(1, Relaxed), shape: grid.shape(), stored: Vec::new() }
    }

    /// Adds an array of zeros.
    ///
    /// # Errors
    /// If the name is taken, a cell would have no bytes, or there is no memory.
    pub fn add<T: Pod>(&mut self, name: &str, per_cell: usize) -> Result<Array<T>, BlocksError> {
        const { assert!(align_of::<T>() <= align_of::<u128>()) };
        let width = per_cell.saturating_mul(size_of::<T>());
        require(
            self.stored.iter().all(|array| array.name != name),
            "an array has that name already",
        )?;
        require(width > 0, "an array needs at least one value for each cell")?;
        self.stored.push(Stored {
            name: name.into(),
            kind: TypeId::of::<T>(),
            width,
            words: Stored::zeros(width, self.shape[1])?,
        });
        Ok(Array { owner: self.owner, place: self.stored.len() - 1, kind: PhantomData })
    }

    /// The array with this name, if it is of this type.
    pub fn find<T: Pod>(&self, name: &str) -> Option<Array<T>> {
        self.stored
            .iter()
            .position(|array| array.name == name && array.kind == TypeId::of::<T>())
            .map(|place| Array { owner: self.owner, place, kind: PhantomData })
    }

    /// The values of the own cells.
    pub fn own<T: Pod>(&self, array: Array<T>) -> Values<&[T]> {
        self.stored[self.place(array)].view(self.shape[0])
    }

    /// The values of the own cells, to change.
    pub fn own_mut<T: Pod>(&mut self, array: Array<T>) -> Values<&mut [T]> {
        let place = self.place(array);
        self.stored[place].view_mut(self.shape[0])
    }

    /// Updates the copies that the stencil reads. While they travel, `inner` gets the own cells' values
    /// to work with. Returns the values of the own cells and the copies.
    pub fn exchange<T: Pod, const D: usize>(
        &mut self,
        grid: &CellGrid<D, impl Sized>,
        Transfer(array, stencil): Transfer<T>,
        inner: impl FnOnce(Values<&[T]>),
    ) -> Values<&[T]> {
        assert_eq!(self.shape, grid.shape(), "the arrays are of another grid");
        let place = self.place(array);
        let routes = grid.routes(stencil);
        let stored = &mut self.stored[place];
        let [owned, all] = self.shape;
        let received = stored.send_and_receive::<T>(
            &grid.ranks,
            Route { outgoing: &routes.lent, incoming: &routes.borrowed },
            owned,
            || inner(stored.view(owned)),
        );
        stored.unpack(all, received, |entry, value| *entry = value);
        stored.view(all).within(&routes.reach)
    }

    /// Lets `scatter` add to the own cells and to the stencil's copies, which start from zero, and then
    /// adds the copies to their owners, in order of rank.
    pub fn accumulate<T: Pod + std::ops::AddAssign, const D: usize>(
        &mut self,
        grid: &CellGrid<D, impl Sized>,
        Transfer(array, stencil): Transfer<T>,
        scatter: impl FnOnce(Values<&mut [T]>),
    ) {
        assert_eq!(self.shape, grid.shape(), "the arrays are of another grid");
        let place = self.place(array);
        let routes = grid.routes(stencil);
        let stored = &mut self.stored[place];
        let [owned, all] = self.shape;
        let view = stored.view_mut::<T>(all);
        view.values[owned * view.per_cell..].fill(T::zeroed());
        scatter(view.within(&routes.reach));
        let received = stored.send_and_receive::<T>(
            &grid.ranks,
            Route { outgoing: &routes.borrowed, incoming: &routes.lent },
            all,
            || (),
        );
        stored.unpack(owned, received, |entry, value| *entry += value);
    }

    pub(super) fn place<T>(&self, array: Array<T>) -> usize {
        array.place_in(self.owner)
    }

    /// Moves every array from one shape of grid to another.
    pub(super) fn relocate(
        &mut self,
        ranks: &Ranks,
        route: Route,
        old: [usize; 2],
        new: [usize; 2],
    ) -> Result<(), BlocksError> {
        require(self.shape == old, "the arrays are of another grid")?;
        let fresh = self
            .stored
            .iter()
            .map(|stored| Stored::zeros(stored.width, new[1]))
            .collect::<Result<Vec<Vec<u128>>, _>>()?;
        for (stored, words) in self.stored.iter_mut().zip(fresh) {
            let received = stored.send_and_receive::<u8>(ranks, route, old[0], || ());
            stored.words = words;
            stored.unpack(new[0], received, |entry, value| *entry = value);
        }
        self.shape = new;
        Ok(())
    }
}

impl<const D: usize, P> CellGrid<D, P> {
    /// Becomes a `new` grid of the same cells, and moves the own values of all `arrays` there.
    pub(super) fn move_to(
        &mut self,
        mut new: Self,
        arrays: &mut Arrays,
        owner: impl Fn(&P, CellId) -> usize,
    ) -> Result<(), BlocksError> {
        for &mask in self.stencils.keys() {
            new.route(Stencil(mask));
        }
        let leaving = by_owner(self.local(), |cell| owner(&new.domain, self.global_id(cell)));
        let arriving = by_owner(new.local(), |cell| owner(&self.domain, new.global_id(cell)));
        let route = Route { outgoing: &leaving, incoming: &arriving };
        arrays.relocate(&self.ranks, route, self.shape(), new.shape())?;
        *self = new;
        Ok(())
    }
}
