//! What the stages hand to each other.

use super::Lanes;
use mbbl_core::internal::ROUNDER;
use mbbl_core::{Geometry, Location};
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

/// The cells and weights of a batch of particles.
#[repr(align(64))]
pub struct Batch<const D: usize> {
    /// Whole numbers, kept as doubles so that one vector type does for everything.
    pub cell: [[f64; BATCH]; D],
    pub weights: [[f64; BATCH]; D],
}

impl<const D: usize> Batch<D> {
    pub fn new() -> Self {
        Self { cell: [[0.0; BATCH]; D], weights: [[0.0; BATCH]; D] }
    }

    #[inline(always)]
    pub fn cell_of(&self, i: usize) -> [u32; D] {
        from_fn(|a| (self.cell[a][i] + ROUNDER).to_bits() as u32)
    }

    #[inline(always)]
    pub fn set(&mut self, i: usize, at: Location<D>) {
        for a in 0..D {
            (self.cell[a][i], self.weights[a][i]) = (at.cell[a].into(), at.weights[a]);
        }
    }

    #[inline(always)]
    pub fn weights_at<L: Lanes>(&self, i: usize) -> [L; D] {
        let mut weights = [L::splat(0.0); D];
        for a in 0..D {
            weights[a] = L::load(&self.weights[a][i..]);
        }
        weights
    }

    /// The place in `node_box` of each cell's lowest corner.
    #[inline(always)]
    pub fn places_at<L: Lanes>(&self, i: usize, node_box: &NodeBox<D>) -> L {
        let mut place = L::load(&self.cell[0][i..]);
        for a in 1..D {
            place =
                place + L::load(&self.cell[a][i..]) * L::splat(node_box.strides[a] as i64 as f64);
        }
        place
    }
}

/// The box of all nodes, inactive ones too. A node's place in it takes no look-up, unlike its id.
#[derive(Clone, Copy, Debug)]
pub struct NodeBox<const D: usize> {
    strides: [usize; D],
    row_len: usize,
    pub len: usize,
}

impl<const D: usize> NodeBox<D> {
    pub fn new(mesh: &Geometry<D>) -> Self {
        let nodes = |a: usize| mesh.axes()[a].nodes().len();
        Self {
            strides: from_fn(|a| (0..a).map(nodes).product()),
            row_len: nodes(0),
            len: (0..D).map(nodes).product(),
        }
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
            let first: usize = (0..D).map(|a| run.node[a] as usize * self.strides[a]).sum();
            let part = first.max(places.start)..(first + run.len as usize).min(places.end);
            let id = run.id.index() + (part.start - first);
            (!part.is_empty()).then_some((part, id))
        })
    }
}

/// The low 32 bits of a word that a vector has just stored.
#[inline(always)]
pub fn low_bits(word: &f64) -> usize {
    let half =
        std::ptr::from_ref(word).cast::<u32>().wrapping_add(cfg!(target_endian = "big").into());
    // SAFETY: it is half of `word`. Volatile, or the compiler takes the vector apart lane by lane, which is slower.
    unsafe { half.read_volatile() as usize }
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
