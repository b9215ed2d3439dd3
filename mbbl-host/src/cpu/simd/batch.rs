//! What the stages hand to each other.

use super::Lanes;
use mbbl_core::Geometry;
use std::array::from_fn;
use std::ops::Range;

/// The particles in a batch: one for each bit of a mask.
pub const BATCH: usize = 64;

/// `N` words for each particle of a batch.
#[repr(align(64))]
pub struct Rows<const N: usize>(pub [[f64; BATCH]; N]);

impl<const N: usize> Default for Rows<N> {
    fn default() -> Self {
        Self([[0.0; BATCH]; N])
    }
}

impl<const N: usize> Rows<N> {
    /// The values of the particles from `i` on.
    #[inline(always)]
    pub fn load<L: Lanes>(&self, i: usize) -> [L; N] {
        let mut words = [L::splat(0.0); N];
        for n in 0..N {
            words[n] = L::load(&self.0[n][i..]);
        }
        words
    }
}

/// A whole number for each particle of a batch.
#[repr(align(64))]
#[derive(Clone, Copy)]
pub struct Words(pub [u32; BATCH]);

impl Default for Words {
    fn default() -> Self {
        Self([0; BATCH])
    }
}

impl Words {
    /// One that a vector has just stored.
    #[inline(always)]
    pub fn read(&self, i: usize) -> usize {
        // SAFETY: it is a reference. Volatile, or the compiler takes the vector apart lane by lane, which is slower.
        unsafe { std::ptr::read_volatile(&self.0[i % BATCH]) as usize }
    }
}

/// The box of all nodes in the mesh's window, inactive ones too. A node's place in it takes no look-up, unlike its id.
#[derive(Clone, Copy, Debug)]
pub struct NodeBox<const D: usize> {
    strides: [usize; D],
    first: [u32; D],
    /// What the strides make of that node.
    origin: u32,
    row_len: usize,
    pub len: usize,
}

impl<const D: usize> NodeBox<D> {
    pub fn new(mesh: &Geometry<D>) -> Self {
        let nodes = |a: usize| mesh.axes()[a].window().len();
        let strides: [usize; D] = from_fn(|a| (0..a).map(nodes).product());
        let first = mesh.axes().map(|axis| axis.window().start);
        Self {
            strides,
            first,
            origin: (0..D).map(|a| first[a] as usize * strides[a]).sum::<usize>() as u32,
            row_len: nodes(0),
            len: (0..D).map(nodes).product(),
        }
    }

    /// The place of a `cell`'s lowest corner.
    pub fn place_of(&self, cell: [u32; D]) -> usize {
        (0..D).map(|a| cell[a].saturating_sub(self.first[a]) as usize * self.strides[a]).sum()
    }

    /// The low 32 bits of that of row `i` of some `cells`.
    #[inline(always)]
    pub fn place_in(&self, cells: [&[u32]; D], i: usize) -> u32 {
        let mut place = cells[0][i].wrapping_sub(self.origin);
        for a in 1..D {
            place = place.wrapping_add(cells[a][i].wrapping_mul(self.strides[a] as u32));
        }
        place
    }

    /// How far a cell's corner is from its lowest one.
    #[inline(always)]
    pub fn offset(&self, corner: usize) -> usize {
        (0..D).map(|a| (corner >> a & 1) * self.strides[a]).sum()
    }

    /// The stretches of active nodes among `places`, each with the id of its first node.
    pub fn runs(
        &self,
        mesh: &Geometry<D>,
        places: Range<usize>,
    ) -> impl Iterator<Item = (Range<usize>, usize)> {
        let rows = (places.start / self.row_len) as u64..places.end.div_ceil(self.row_len) as u64;
        mesh.node_runs(rows).filter_map(move |run| {
            let first = self.place_of(run.node);
            let part = first.max(places.start)..(first + run.len as usize).min(places.end);
            let id = run.id.index() + (part.start - first);
            (!part.is_empty()).then_some((part, id))
        })
    }
}

/// A mask of `len` particles, from 1 to a batch.
#[inline(always)]
pub fn first_bits(len: usize) -> u64 {
    u64::MAX >> (BATCH - len)
}

/// The positions of the set bits of `mask`.
#[inline(always)]
pub fn ones(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(position)
    })
}

/// The straight moves of `len` particles, a multiple of the width.
pub struct Moves<'a, const D: usize> {
    pub position: [&'a mut [f64]; D],
    pub velocity: [&'a [f64]; D],
    pub cells: [&'a mut [u32]; D],
    pub dt: f64,
    pub len: usize,
}

/// Where the particles of a batch are.
#[derive(Clone, Copy)]
pub struct Batch<'a, const D: usize> {
    pub cells: [&'a [u32]; D],
    /// Along each axis, the linear weight of the cell's high side.
    pub weights: &'a Rows<D>,
}
