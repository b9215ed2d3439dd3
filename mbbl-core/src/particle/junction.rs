//! The blocks that meet at a point on a block's side, edge or corner.

use super::Lean;
use crate::device::afresh;
use crate::{Geometry, Side};
use core::array::from_fn;

/// A block, and the planes of it that a point lies on. Crossing a subset of those planes, written
/// as one bit for each axis, leads to another block that holds the point.
#[derive(Clone, Copy)]
pub(super) struct Junction<const D: usize> {
    block: [u32; D],
    /// The axes along which the point is on a plane.
    touching: u32,
    /// The axes among them where it is the block's high plane.
    high: u32,
}

impl<const D: usize> Junction<D> {
    /// The junction at `point`, counting only planes along `axes`.
    #[inline(always)]
    pub fn at(mesh: &Geometry<D>, block: [u32; D], point: [f64; D], axes: u32) -> Self {
        let mut low = 0;
        let mut high = 0;
        for a in 0..D {
            let bounds = mesh.axes()[a].bounds(block[a]);
            low |= u32::from(point[a] == bounds[0]) << a;
            high |= u32::from(point[a] == bounds[1]) << a;
        }
        Self { block, touching: (low | high) & axes, high: high & axes }
    }

    #[inline(always)]
    pub fn block_across(&self, mesh: &Geometry<D>, crossed: u32) -> [u32; D] {
        from_fn(|a| match crossed >> a & 1 {
            0 => self.block[a],
            _ => mesh.axes()[a].next_block(self.block[a], Side::of_corner(self.high, a)),
        })
    }

    /// The coordinates of `point` in the block across. They differ only across a seam.
    #[inline(always)]
    pub fn point_across(&self, mesh: &Geometry<D>, crossed: u32, point: [f64; D]) -> [f64; D] {
        let block = self.block_across(mesh, crossed);
        from_fn(|a| match crossed >> a & 1 {
            0 => point[a],
            _ => mesh.axes()[a].planes.at(block[a] - (self.high >> a & 1)),
        })
    }

    /// Of the active blocks here that are joined to this one by facets, and not merely by a
    /// pinch, the planes to cross to reach the highest one that is `wanted`.
    #[inline(always)]
    pub fn best(&self, mesh: &Geometry<D>, wanted: impl Fn(u32) -> bool) -> Option<u32> {
        // Bit `c` of these sets stands for the block across the planes `c`.
        let mut active = 0u32;
        // This is rare work, and not worth the registers that unrolling it would take.
        let corners = afresh(1 << D);
        for crossed in 1..corners {
            let open =
                crossed & !self.touching == 0 && mesh.is_active(self.block_across(mesh, crossed));
            active |= u32::from(open) << crossed;
        }
        let mut joined = 1;
        // No shortest path among the corners of a cube has more than four steps.
        for _ in 0..=D {
            let mut beside = 0;
            for (a, low) in [0x55, 0x33, 0x0f].into_iter().enumerate() {
                beside |= (joined & low) << (1 << a) | (joined & !low) >> (1 << a);
            }
            joined |= beside & active;
        }
        let low = self.touching & !self.high;
        (0..corners).rev().map(|height| height ^ low).find(|&c| joined >> c & 1 == 1 && wanted(c))
    }
}

impl<const D: usize> Geometry<D> {
    /// Where a particle that stopped at `point` in `block` is to be kept: in the block that `locate`
    /// would choose unless that is beyond a pinch, and at the low end of a periodic axis.
    #[inline(always)]
    pub(super) fn come_to_rest(
        &self,
        block: [u32; D],
        point: [f64; D],
    ) -> ([u32; D], [f64; D], Lean) {
        let mut not_at_min = 0;
        for a in 0..D {
            not_at_min |= u32::from(point[a] != self.axes()[a].min()) << a;
        }
        let junction = Junction::at(self, block, point, not_at_min);
        if junction.touching == 0 {
            return (block, point, Lean(0));
        }
        let crossed = junction.best(self, |_| true).unwrap_or(0);
        let lean = Lean((junction.high ^ crossed) as u8);
        (junction.block_across(self, crossed), junction.point_across(self, crossed, point), lean)
    }
}
