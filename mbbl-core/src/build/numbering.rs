//! The tables that depend on which blocks are active.

use super::MeshError;
use super::arena::Arena;
use super::axis::AxisPlan;
use crate::FacetId;
use crate::mesh::{Ranking, Span, facet_count, facet_of, flatten, unflatten};
use alloc::{vec, vec::Vec};
use core::array::from_fn;

/// The blocks of a mesh. Here they count from 0, and any index that is out of range is inactive.
pub(super) struct Layout<'a, const D: usize> {
    pub axes: &'a [AxisPlan<'a>],
    pub extent: [u32; D],
    pub active: Vec<u8>,
}

impl<const D: usize> Layout<'_, D> {
    pub fn cells(&self, arena: &mut Arena) -> Result<Ranking<'static, D>, MeshError> {
        ranking(
            self.extent,
            |block| self.is_active(block),
            |a, block| self.axes[a].cells_in(block),
            arena,
        )
    }

    pub fn nodes(&self, arena: &mut Arena) -> Result<Ranking<'static, D>, MeshError> {
        // Stratum s touches the blocks (s - 1) / 2 and s / 2, which are one block if s is odd.
        let touched = |stratum: [u32; D], corner: u32| {
            self.is_active(from_fn(|a| stratum[a].wrapping_sub(corner >> a & 1) / 2))
        };
        let has_nodes = |stratum: [u32; D]| (0..D).all(|a| self.axes[a].nodes_in(stratum[a]) > 0);
        ranking(
            self.extent.map(|blocks| 2 * blocks + 1),
            |stratum| has_nodes(stratum) && (0..1 << D).any(|corner| touched(stratum, corner)),
            |a, stratum| self.axes[a].nodes_in(stratum),
            arena,
        )
    }

    pub fn first_faces(&self) -> Vec<u64> {
        let mut first = vec![0];
        for (axis, high) in
            (0..facet_count(self.extent)).filter_map(|id| facet_of(FacetId(id), self.extent))
        {
            let low = from_fn(|a| high[a].wrapping_sub(u32::from(a == axis)));
            let across = (0..D).filter(|&a| a != axis);
            let faces: u64 = across.map(|a| u64::from(self.axes[a].cells_in(high[a]))).product();
            let is_boundary = self.is_active(low) != self.is_active(high);
            first.push(first[first.len() - 1] + if is_boundary { faces } else { 0 });
        }
        first
    }

    pub fn volumes_through(&self) -> Vec<f64> {
        let length = |a: usize, b: u32| {
            self.axes[a].planes[b as usize + 1] - self.axes[a].planes[b as usize]
        };
        let mut total = 0.0;
        let through = indices(self.extent).map(|block| {
            if self.is_active(block) {
                total += (0..D).map(|a| length(a, block[a])).product::<f64>();
            }
            total
        });
        through.collect()
    }

    fn is_active(&self, block: [u32; D]) -> bool {
        (0..D).all(|a| block[a] < self.extent[a])
            && self.active[flatten(block, self.extent) as usize] != 0
    }
}

fn indices<const D: usize>(extent: [u32; D]) -> impl Iterator<Item = [u32; D]> {
    (0..).map_while(move |flat| unflatten(flat, extent))
}

/// Ranks the items of a box of `strata`, each of `width` items along an axis.
fn ranking<const D: usize>(
    strata: [u32; D],
    is_active: impl Fn([u32; D]) -> bool,
    width: impl Fn(usize, u32) -> u32,
    arena: &mut Arena,
) -> Result<Ranking<'static, D>, MeshError> {
    let mut strides: Vec<u64> = indices(strata).map(|stratum| is_active(stratum).into()).collect();
    let mut levels = Vec::new();
    for a in 0..D {
        let mut spans = Vec::with_capacity(strides.len());
        let totals = strides.chunks(strata[a] as usize).map(|line| {
            line.iter().zip(0..).fold(0, |before, (&stride, stratum)| {
                spans.push(Span { before, stride });
                before + stride * u64::from(width(a, stratum))
            })
        });
        strides = totals.collect();
        levels.push(arena.store(&spans)?);
    }
    Ok(Ranking { levels: from_fn(|a| levels[a]), strata, total: strides[0] })
}
