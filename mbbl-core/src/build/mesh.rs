//! The owner of the tables of a mesh.
#![allow(unsafe_code)]

use super::arena::Arena;
use super::{MeshBuilder, MeshError, MeshWarning};
use crate::mesh::{Geometry, MeshView, Tables};
use alloc::{sync::Arc, vec::Vec};
use core::{mem::MaybeUninit, ops::Deref, ops::Range};

/// A multi-block boundary-layer mesh in `D` dimensions. Clones share their tables.
///
/// It dereferences to [`Geometry`], which has the queries and the rules for one particle.
#[derive(Clone)]
pub struct Mesh<const D: usize>(Arc<Owned<D>>);

struct Owned<const D: usize> {
    geometry: Geometry<D>,
    arena: Arena,
    warnings: Vec<MeshWarning>,
    builder: MeshBuilder<D>,
}

impl<const D: usize> MeshBuilder<D> {
    /// Builds the mesh.
    ///
    /// # Errors
    /// If a number is not usable, no block is active, or the mesh is beyond the [`limits`](super::limits).
    pub fn build(&self) -> Result<Mesh<D>, MeshError> {
        let (tables, arena, warnings) = self.tables()?;
        let geometry = Geometry { tables: moved(tables, 0, arena.0.as_ptr().cast()) };
        Ok(Mesh(Arc::new(Owned { geometry, arena, warnings, builder: self.clone() })))
    }
}

impl<const D: usize> Mesh<D> {
    /// Starts a mesh whose lower corner is `origin`.
    pub fn builder(origin: [f64; D]) -> MeshBuilder<D> {
        MeshBuilder::new(origin)
    }

    /// Where the mesh differs noticeably from what was asked for.
    pub fn warnings(&self) -> &[MeshWarning] {
        &self.0.warnings
    }

    /// The same mesh with some more `blocks` active. Its blocks, facets and coordinates are numbered as before.
    #[doc(hidden)]
    pub fn with_active(&self, blocks: &[[u32; D]]) -> Result<Self, MeshError> {
        self.0.builder.clone().active(blocks).build()
    }

    /// The same mesh, in which only the nodes of a box have ids, from 0 and in the same order. Arrays of nodal values then
    /// cover only that `window`, and particles outside it move as before but must not gather or deposit.
    ///
    /// # Panics
    /// If the box reaches beyond the mesh, or has no active cell.
    #[doc(hidden)]
    pub fn with_window(&self, window: [Range<u32>; D]) -> Result<Self, MeshError> {
        let fits =
            |a: usize| window[a].len() > 1 && window[a].end <= self.axes()[a].cell_count() + 1;
        assert!((0..D).all(fits), "the window does not fit the mesh");
        let mut builder = self.0.builder.clone();
        builder.window = Some(window);
        let mesh = builder.build()?;
        assert!(mesh.node_count() >= 1 << D, "the window has no active cell");
        Ok(mesh)
    }

    /// Whether it was made by [`Self::with_window`].
    #[doc(hidden)]
    pub fn has_window(&self) -> bool {
        self.0.builder.window.is_some()
    }

    /// Whether the two are equal but for their windows.
    #[doc(hidden)]
    pub fn has_cells_of(&self, other: &Self) -> bool {
        let same_axis = |(a, b): (&crate::Axis, &crate::Axis)| {
            a.nodes() == b.nodes()
                && a.block_start.as_slice() == b.block_start.as_slice()
                && a.is_periodic() == b.is_periodic()
        };
        Arc::ptr_eq(&self.0, &other.0)
            || self.axes().iter().zip(other.axes()).all(same_axis)
                && self.tables.active.as_slice() == other.tables.active.as_slice()
    }

    /// The memory that holds all tables, for a back end to copy to its device.
    #[doc(hidden)]
    pub fn memory(&self) -> &[MaybeUninit<u64>] {
        &self.0.arena.0
    }

    /// The view of a copy of [`Self::memory`] at `address`.
    ///
    /// # Safety
    /// The view is used only where and while that copy can be read.
    #[doc(hidden)]
    pub unsafe fn view_at(&self, address: *const u8) -> MeshView<'static, D> {
        MeshView(moved(self.tables, self.memory().as_ptr().addr(), address))
    }
}

impl<const D: usize> Deref for Mesh<D> {
    type Target = Geometry<D>;

    #[inline(always)]
    fn deref(&self) -> &Geometry<D> {
        &self.0.geometry
    }
}

/// Meshes are equal when they have the same nodes, blocks, activity and seams.
impl<const D: usize> PartialEq for Mesh<D> {
    fn eq(&self, other: &Self) -> bool {
        self.0.builder.window == other.0.builder.window && self.has_cells_of(other)
    }
}

impl<const D: usize> core::fmt::Debug for Mesh<D> {
    fn fmt(&self, f: &mut core::fmt::Formatter) -> core::fmt::Result {
        f.debug_struct("Mesh")
            .field("blocks", &self.axes().map(|axis| axis.block_count()))
            .field("cells", &self.axes().map(|axis| axis.cell_count()))
            .finish_non_exhaustive()
    }
}

/// The same tables, in a copy at `to` of the memory at `from`.
fn moved<const D: usize>(
    mut tables: Tables<'static, D>,
    from: usize,
    to: *const u8,
) -> Tables<'static, D> {
    macro_rules! shift {
        ($($table:expr),+) => {
            $($table.start = to.wrapping_add($table.start.addr() - from).cast();)+
        };
    }
    for axis in &mut tables.axes {
        shift!(axis.nodes, axis.planes, axis.block_start, axis.block_of_cell);
        shift!(axis.submeshes, axis.guide);
    }
    for level in tables.cells.levels.iter_mut().chain(&mut tables.nodes.levels) {
        shift!(level);
    }
    shift!(tables.active, tables.volume_through, tables.first_face);
    tables
}
