//! Exchanges of several arrays, with a start and a wait.

use super::arrays::Stored;
use super::{Array, Arrays, CellGrid, Routes, Stencil, Transfer, Values};
use bytemuck::Pod;
use mbbl_ranks::InFlight;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Some [`Transfer`]s, of any types.
#[derive(Clone, Debug, Default)]
pub struct Transfers(Vec<(Array<()>, Stencil)>);

impl<T> From<Transfer<T>> for Transfers {
    fn from(Transfer(array, stencil): Transfer<T>) -> Self {
        Self(vec![(array.untyped(), stencil)])
    }
}

impl<T> Transfer<T> {
    /// This and `other`.
    pub fn and<U>(self, other: Transfer<U>) -> Transfers {
        Transfers::from(self).and(other)
    }
}

impl Transfers {
    /// These and `other`.
    #[must_use]
    pub fn and<T>(mut self, other: Transfer<T>) -> Self {
        self.0.extend(Self::from(other).0);
        self
    }
}

/// Values on their way between ranks. It borrows only the grid, so all arrays can be used meanwhile.
#[derive(Debug)]
#[must_use = "the copies are updated by `wait`"]
pub struct Pending<'a> {
    transfers: Vec<(Array<()>, &'a Routes)>,
    shape: [usize; 2],
    messages: InFlight,
}

/// Several of the [`Arrays`] at once: each is either read, as often as you like, or written.
///
/// Arrays that have just arrived are read with their copies. It borrows the arrays, so the copies cannot be read once
/// anything else has changed them:
///
/// ```compile_fail,E0499
/// # use mbbl_blocks::*;
/// fn stale(grid: &CellGrid<2>, arrays: &mut Arrays, f: Array<f64>) -> f64 {
///     let with_halo = arrays.start(grid, f.over(Stencil::FULL)).wait(arrays).read(f);
///     arrays.own_mut(f).all_mut().fill(0.0);
///     with_halo.all()[0]
/// }
/// ```
#[derive(Debug)]
pub struct Access<'a> {
    owner: u64,
    shape: [usize; 2],
    /// By array.
    loans: Vec<Loan<'a>>,
    /// By array, if it has arrived: the cells that may be read.
    reaches: Vec<Option<Arc<[bool]>>>,
}

#[derive(Debug, Default)]
enum Loan<'a> {
    Unused(&'a mut Stored),
    Read(&'a Stored),
    #[default]
    Written,
}

impl Arrays {
    /// Starts to update the copies that some `transfers` read, with the values that their owners have now. All that
    /// goes to one rank is in one message. Every rank must start the same transfers, in the same order.
    pub fn start<'a, const D: usize, P>(
        &self,
        grid: &'a CellGrid<D, P>,
        transfers: impl Into<Transfers>,
    ) -> Pending<'a> {
        assert_eq!(self.shape, grid.shape(), "the arrays are of another grid");
        let transfers = transfers.into().0.into_iter();
        let transfers =
            Vec::from_iter(transfers.map(|(array, stencil)| (array, grid.routes(stencil))));
        let mut sends = BTreeMap::<usize, Vec<u8>>::new();
        let mut lens = BTreeMap::<usize, usize>::new();
        for &(array, routes) in &transfers {
            let stored = &self.stored[self.place(array)];
            let bytes = stored.view::<u8>(self.shape[0]);
            for (rank, cells) in &routes.lent {
                let message = sends.entry(*rank).or_default();
                for values in cells.iter().filter_map(|&cell| bytes.get(cell)) {
                    message.extend_from_slice(values);
                }
            }
            for (rank, cells) in &routes.borrowed {
                *lens.entry(*rank).or_default() += cells.len() * stored.width;
            }
        }
        let receives = lens.into_iter().map(|(rank, len)| (rank, vec![0; len])).collect();
        Pending {
            transfers,
            shape: self.shape,
            messages: grid.ranks.start(sends.into_iter().collect(), receives),
        }
    }

    /// The own cells of several arrays at once.
    pub fn access(&mut self) -> Access<'_> {
        Access {
            owner: self.owner,
            shape: self.shape,
            reaches: vec![None; self.stored.len()],
            loans: self.stored.iter_mut().map(Loan::Unused).collect(),
        }
    }
}

impl Pending<'_> {
    /// Waits for the values, and gives access to the `arrays` with them.
    ///
    /// # Panics
    /// If those are not the arrays that it was started on.
    pub fn wait(self, arrays: &mut Arrays) -> Access<'_> {
        assert_eq!(arrays.shape, self.shape, "the arrays are of another grid");
        let received = self.messages.wait();
        let mut messages =
            BTreeMap::from_iter(received.iter().map(|(rank, bytes)| (*rank, &bytes[..])));
        let mut reaches: Vec<Option<Arc<[bool]>>> = vec![None; arrays.stored.len()];
        for (array, routes) in self.transfers {
            let place = arrays.place(array);
            let mut bytes = arrays.stored[place].view_mut::<u8>(self.shape[1]);
            for (rank, cells) in &routes.borrowed {
                let rest = messages.entry(*rank).or_default();
                for &cell in cells {
                    let copy = bytes.get_mut(cell).unwrap_or_default();
                    copy.copy_from_slice(rest.split_off(..copy.len()).unwrap_or_default());
                }
            }
            let both = |earlier: Arc<[bool]>| {
                earlier.iter().zip(&*routes.reach).map(|(a, b)| a | b).collect()
            };
            reaches[place] = Some(reaches[place].take().map_or(routes.reach.clone(), both));
        }
        Access { reaches, ..arrays.access() }
    }
}

impl<'a> Access<'a> {
    /// The values of the own cells, and of the copies if they have just arrived.
    ///
    /// # Panics
    /// If the array is of other [`Arrays`], or is being written.
    pub fn read<T: Pod>(&mut self, array: Array<T>) -> Values<&'a [T]> {
        let place = array.place_in(self.owner);
        let stored: &Stored = match std::mem::take(&mut self.loans[place]) {
            Loan::Unused(stored) => stored,
            Loan::Read(stored) => stored,
            Loan::Written => panic!("an array cannot be read while it is being written"),
        };
        self.loans[place] = Loan::Read(stored);
        match &self.reaches[place] {
            Some(reach) => stored.view(self.shape[1]).within(reach),
            None => stored.view(self.shape[0]),
        }
    }

    /// The values of the own cells, to change.
    ///
    /// # Panics
    /// If the array is of other [`Arrays`], or is being read or written.
    pub fn write<T: Pod>(&mut self, array: Array<T>) -> Values<&'a mut [T]> {
        match std::mem::take(&mut self.loans[array.place_in(self.owner)]) {
            Loan::Unused(stored) => stored.view_mut(self.shape[0]),
            _ => panic!("an array cannot be written while it is being read or written"),
        }
    }
}
