//! The tables of a mesh, in host or device memory.
#![allow(unsafe_code)]

use super::{Axis, Ranking};
use crate::device::Table;
use core::ops::Deref;

/// Everything that a mesh stores: O(cells along the axes + blocks).
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tables<'a, const D: usize> {
    pub axes: [Axis<'a>; D],
    /// By flattened block id: 1 if active.
    pub active: Table<'a, u8>,
    /// By flattened block id: the active volume up to and including the block.
    pub volume_through: Table<'a, f64>,
    /// By facet id, and one more: the number of boundary faces on earlier facets.
    pub first_face: Table<'a, u64>,
    pub cells: Ranking<'a, D>,
    pub nodes: Ranking<'a, D>,
}

/// The queries and particle rules of a mesh, reached through a `Mesh` or a [`MeshView`].
///
/// Axes count from 0 and blocks from 1. A cell or node is named by its index `[k1, k2, ..]` along
/// the axes, which counts inactive ones too, or by its id, which does not.
// The tables are not really 'static. A `Geometry` is only ever lent, and cannot be cloned, so no
// borrow of a table outlives the owner.
#[repr(transparent)]
#[derive(Debug)]
pub struct Geometry<const D: usize> {
    pub(crate) tables: Tables<'static, D>,
}

/// A small `Copy` handle to a mesh in host or device memory, fit to be a kernel's argument.
#[repr(transparent)]
#[derive(Clone, Copy, Debug)]
pub struct MeshView<'a, const D: usize>(pub(crate) Tables<'a, D>);

impl<const D: usize> Deref for MeshView<'_, D> {
    type Target = Geometry<D>;

    #[inline(always)]
    fn deref(&self) -> &Geometry<D> {
        // SAFETY: both types wrap `Tables` transparently, and the result lives no longer than `self`.
        unsafe { &*core::ptr::from_ref(self).cast() }
    }
}

impl<const D: usize> Geometry<D> {
    /// A handle that can be copied into closures and kernels.
    pub fn view(&self) -> MeshView<'_, D> {
        MeshView(self.tables)
    }

    /// The axes, x1 first.
    #[inline(always)]
    pub fn axes(&self) -> &[Axis<'_>; D] {
        &self.tables.axes
    }
}
