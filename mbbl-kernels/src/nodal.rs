//! The kernels that move no particle: locate, gather, gradient, and those that set values.

use crate::gpu::warp;
use crate::rows::Row;
use crate::{Gpu, Kernel};
use core::array::from_fn;
use mbbl_core::internal::Table;
use mbbl_core::{Lean, MeshView, NodeId, ParticleColumns};

/// Finds the cells of any points.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Locate<const D: usize> {
    /// The mesh.
    pub mesh: MeshView<'static, D>,
    /// The coordinates along each axis.
    pub points: [Table<'static, f64>; D],
    /// Gets the index along each axis, or `u32::MAX` for a point outside.
    pub cells: [*mut u32; D],
    /// The number of points.
    pub len: u64,
}

impl<const D: usize> Kernel for Locate<D> {
    const NAME: &'static str = ["locate_1d", "locate_2d", "locate_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in warp::indices::<G>(self.len) {
            let cell =
                self.mesh.cell_of(from_fn(|a| self.points[a].get(index as u64)), Lean::default());
            for a in 0..D {
                // SAFETY: the contract of `run`.
                unsafe {
                    G::store(self.cells[a].add(index), cell.map_or(u32::MAX, |cell| cell[a]))
                };
            }
        }
    }
}

/// Interpolates a nodal field to the particles.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Gather<const D: usize> {
    /// The mesh.
    pub mesh: MeshView<'static, D>,
    /// The particles.
    pub particles: ParticleColumns,
    /// By node id.
    pub field: Table<'static, f64>,
    /// The column that gets the values.
    pub column: *mut f64,
}

impl<const D: usize> Kernel for Gather<D> {
    const NAME: &'static str = ["gather_1d", "gather_2d", "gather_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in warp::indices::<G>(self.particles.len()) {
            // SAFETY: the contract of `run`; each row has one thread.
            let row = unsafe { Row::<G>::new(&self.particles, index) };
            if let Some(at) = row.locate(&self.mesh) {
                row.set(self.column, self.mesh.gather(&at, |node| self.field.get(node.0)));
            }
        }
    }
}

/// Takes the gradient at every node, with a thread for each component.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Gradient<const D: usize> {
    /// The mesh.
    pub mesh: MeshView<'static, D>,
    /// By node id.
    pub field: Table<'static, f64>,
    /// 1, or −1 for an electric field.
    pub sign: f64,
    /// Gets D values for each node.
    pub gradient: *mut f64,
}

impl<const D: usize> Kernel for Gradient<D> {
    const NAME: &'static str = ["gradient_1d", "gradient_2d", "gradient_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let field = |node: NodeId| self.field.get(node.0);
        for index in warp::indices::<G>(D as u64 * self.mesh.node_count()) {
            let id = NodeId((index / D) as u64);
            if let Some(difference) =
                self.mesh.node_index(id).and_then(|node| self.mesh.difference(node, index % D))
            {
                let slope = difference
                    .apply(field(id), [field(difference.nodes[0]), field(difference.nodes[1])]);
                // SAFETY: the contract of `run`.
                unsafe { G::store(self.gradient.add(index), self.sign * slope) };
            }
        }
    }
}

/// Sets some values of a field.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Assign {
    /// Two words for each value: its place in the field, which no other has, and its bits.
    pub entries: Table<'static, u64>,
    /// The number of values.
    pub len: u64,
    /// The field.
    pub field: *mut f64,
}

impl Kernel for Assign {
    const NAME: &'static str = "assign";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in warp::indices::<G>(self.len) {
            let place = self.entries.get(2 * index as u64) as usize;
            let value = f64::from_bits(self.entries.get(2 * index as u64 + 1));
            // SAFETY: the contract of `run`.
            unsafe { G::store(self.field.add(place), value) };
        }
    }
}

/// Writes a few words that come as arguments, so the host need not wait as it would for a copy.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Store {
    /// The first `len` of these.
    pub words: [u64; 8],
    /// Their number.
    pub len: u64,
    /// Gets them.
    pub to: *mut u64,
}

impl Kernel for Store {
    const NAME: &'static str = "store";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for place in 0..8 {
            if G::thread() == 0 && (place as u64) < self.len {
                // SAFETY: the contract of `run`; there is one block.
                unsafe { G::store(self.to.add(place), self.words[place]) };
            }
        }
    }
}
