//! Particles in host or device memory.
#![allow(unsafe_code)]

use super::Lean;

/// The columns of some particles in device memory, fit to be a kernel's argument.
///
/// Each method gives the address of row 0 of a column, which has [`Self::len`] rows. A kernel may
/// change velocities and user columns. It may also change positions, if they stay inside the mesh.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct ParticleColumns {
    /// Coordinates, velocity, weight, user columns and id, `stride` words apart.
    words: *mut u64,
    stride: u64,
    // These follow from the above. As arguments they cost a kernel no registers.
    positions: [*mut f64; 3],
    velocities: [*mut f64; 3],
    weights: *const f64,
    ids: *const u64,
    leans: *mut Lean,
    len: u64,
    coordinates: u32,
    user_columns: u32,
}

impl ParticleColumns {
    #[doc(hidden)]
    pub fn new(
        (words, stride): (*mut u64, u64),
        leans: *mut Lean,
        len: u64,
        [coordinates, user_columns]: [u32; 2],
    ) -> Self {
        let word = |column: u32| words.wrapping_add((u64::from(column) * stride) as usize);
        let positions = [0, 1, 2].map(|a| word(a).cast());
        let velocities = [0, 1, 2].map(|a| word(coordinates + a).cast());
        let weights = word(coordinates + 3).cast();
        let ids = word(coordinates + 4 + user_columns);
        Self {
            words,
            stride,
            positions,
            velocities,
            weights,
            ids,
            leans,
            len,
            coordinates,
            user_columns,
        }
    }

    /// The number of particles.
    #[inline(always)]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are none.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The coordinates along `axis`, if they are kept.
    #[inline(always)]
    pub fn position(&self, axis: usize) -> Option<*mut f64> {
        (axis < self.coordinates as usize).then(|| self.positions[axis % 3])
    }

    /// The three components of the velocities.
    #[inline(always)]
    pub fn velocities(&self) -> [*mut f64; 3] {
        self.velocities
    }

    /// The weights.
    #[inline(always)]
    pub fn weights(&self) -> *const f64 {
        self.weights
    }

    /// The ids.
    #[inline(always)]
    pub fn ids(&self) -> *const u64 {
        self.ids
    }

    /// The leans, to pass from one move to the next.
    #[inline(always)]
    pub fn leans(&self) -> *mut Lean {
        self.leans
    }

    /// A user column, counting from 0 in the order in which they were added.
    #[inline(always)]
    pub fn column(&self, index: usize) -> Option<*mut f64> {
        (index < self.user_columns as usize)
            .then(|| self.word(self.coordinates + 4 + index as u32).cast())
    }

    /// The coordinates along an `axis` that is known to be kept.
    #[doc(hidden)]
    #[inline(always)]
    pub fn coordinate(&self, axis: usize) -> *mut f64 {
        self.positions[axis]
    }

    /// The number of columns of 8 bytes: all but the leans.
    #[doc(hidden)]
    #[inline(always)]
    pub fn word_count(&self) -> u32 {
        self.coordinates + self.user_columns + 5
    }

    /// One of the columns of 8 bytes.
    #[doc(hidden)]
    #[inline(always)]
    pub fn word(&self, column: u32) -> *mut u64 {
        self.words.wrapping_add((u64::from(column) * self.stride) as usize)
    }
}
