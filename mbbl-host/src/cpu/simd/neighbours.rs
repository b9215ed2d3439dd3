//! Short moves. Each particle's cell is kept from step to step, and one look-up along each axis gives the nodes
//! of that cell and of its two neighbours. They serve both the gather and any move that ends among them.

use super::borders::zones;
use super::{Lanes, Moves, Rows, Words, first_bits, prefetch, prefetch_words};
use mbbl_core::Geometry;
use mbbl_core::internal::weight;
use std::array::from_fn;

/// The node before a cell, its own two, and the one after. None lies beyond the cell's zone.
#[repr(C, align(32))]
#[derive(Clone, Copy)]
struct Stencil([f64; 4]);

pub struct Neighbours<const D: usize> {
    /// By axis and cell.
    stencils: [Vec<Stencil>; D],
}

/// Where the stencils of a batch are.
pub struct Nearby<'a, const D: usize> {
    stencils: &'a [Vec<Stencil>; D],
    /// In doubles.
    offsets: [Words; D],
}

/// The stencils of a batch, as the gather has left them for the move.
pub type Saved<const D: usize> = [Rows<4>; D];

impl<const D: usize> Neighbours<D> {
    pub fn new(mesh: &Geometry<D>, borders: &[Vec<f64>; D]) -> Self {
        let along = |a: usize| {
            let nodes = mesh.axes()[a].nodes();
            let stencil = |(cell, [low, high]): (usize, [f64; 2])| {
                let before = nodes[cell.saturating_sub(1)].max(low);
                let after = nodes.get(cell + 2).map_or(high, |node| node.min(high));
                Stencil([before, nodes[cell], nodes[cell + 1], after])
            };
            zones(nodes, &borders[a]).enumerate().map(stencil).collect()
        };
        Self { stencils: from_fn(along) }
    }

    /// The nodes near a batch in these `cells`.
    #[inline(always)]
    pub fn of(&self, cells: [&[u32]; D]) -> Nearby<'_, D> {
        let mut offsets = [Words::default(); D];
        for a in 0..D {
            prefetch_words(cells[a]);
            let last = self.stencils[a].len() as u32 - 1;
            for (offset, &cell) in offsets[a].0.iter_mut().zip(cells[a]) {
                *offset = 4 * cell.min(last);
            }
        }
        Nearby { stencils: &self.stencils, offsets }
    }
}

impl<const D: usize> Nearby<'_, D> {
    /// The stencils along axis `a` of the particles from `i` on.
    #[inline(always)]
    fn look_up<L: Lanes>(&self, a: usize, i: usize) -> [L; 4] {
        let first = self.stencils[a].as_ptr().cast::<f64>();
        // SAFETY: the offsets have been clamped to the stencils, and every axis has one.
        unsafe { L::load_fours(|lane| first.add(self.offsets[a].read(i + lane))) }
    }

    /// How many of the particles have gone beyond their stencils, if they are now in these `cells`.
    #[inline(always)]
    pub fn count_beyond(&self, cells: [&[u32]; D]) -> u32 {
        let mut count = 0;
        for i in 0..cells[0].len() {
            let mut is_beyond = false;
            for a in 0..D {
                is_beyond |= cells[a][i].abs_diff(self.offsets[a].0[i] / 4) > 1;
            }
            count += u32::from(is_beyond);
        }
        count
    }

    /// The `points` from `i` on, and the ends of their cells. Their stencils are `saved`.
    #[inline(always)]
    pub fn places<L: Lanes>(
        &self,
        points: [&[f64]; D],
        i: usize,
        saved: &mut Saved<D>,
    ) -> ([L; D], [[L; 2]; D]) {
        let mut point = [L::splat(0.0); D];
        let mut ends = [[L::splat(0.0); 2]; D];
        for a in 0..D {
            let nodes = self.look_up::<L>(a, i);
            for node in 0..4 {
                nodes[node].store(&mut saved[a].0[node][i..]);
            }
            prefetch::<L>(points[a], i);
            point[a] = L::load(&points[a][i..]);
            ends[a] = [nodes[1], nodes[2]];
        }
        (point, ends)
    }

    /// The shape's weights of those particles.
    #[inline(always)]
    pub fn weights<L: Lanes>(&self, points: [&[f64]; D], i: usize, saved: &mut Saved<D>) -> [L; D] {
        let (point, ends) = self.places::<L>(points, i, saved);
        let mut weights = point;
        for a in 0..D {
            weights[a] = weight(point[a], ends[a][0], ends[a][1]);
        }
        weights
    }

    /// Makes those of the `moves` that are strictly inside their stencils, and finds their new cells and
    /// weights. Returns the mask of the others, which stay where they are.
    #[inline(always)]
    pub fn drift<L: Lanes>(
        &self,
        moves: Moves<D>,
        saved: Option<&Saved<D>>,
        weights: &mut Rows<D>,
    ) -> u64 {
        let Moves { position, velocity, cells, dt, len } = moves;
        let dt = L::splat(dt);
        let one = L::splat_bits(1);
        let yes = L::splat(-1.0).is_signed();
        let mut made = 0;
        for i in (0..len).step_by(L::WIDTH) {
            let mut start = [dt; D];
            let mut end = [dt; D];
            let mut cell = [dt; D];
            let mut new_cell = [dt; D];
            let mut is_free = yes;
            for a in 0..D {
                if saved.is_none() {
                    prefetch::<L>(position[a], i);
                }
                prefetch::<L>(velocity[a], i);
                start[a] = L::load(&position[a][i..]);
                end[a] = start[a] + L::load(&velocity[a][i..]) * dt;
                let [before, low, high, after] = match saved {
                    Some(saved) => saved[a].load::<L>(i),
                    None => self.look_up::<L>(a, i),
                };
                // An end that is NaN comes through both of these, and fails both tests.
                let least = start[a].at_most(end[a]);
                let greatest = start[a].at_least(end[a]);
                is_free =
                    L::both(is_free, L::both(before.is_below(least), greatest.is_below(after)));

                let falls = end[a].is_below(low);
                let rises = high.is_at_most(end[a]);
                let new_low = L::select(rises, high, L::select(falls, before, low));
                let new_high = L::select(rises, after, L::select(falls, low, high));
                weight(end[a], new_low, new_high).store(&mut weights.0[a][i..]);
                cell[a] = L::load_words(&cells[a][i..]);
                let lowered = L::select(falls, cell[a].bits_sub(one), cell[a]);
                new_cell[a] = L::select(rises, cell[a].bits_add(one), lowered);
            }
            for a in 0..D {
                L::select(is_free, end[a], start[a]).store(&mut position[a][i..]);
                L::select(is_free, new_cell[a], cell[a]).store_words(&mut cells[a][i..]);
            }
            made |= L::mask_bits(is_free) << i;
        }
        !made & first_bits(len)
    }
}
