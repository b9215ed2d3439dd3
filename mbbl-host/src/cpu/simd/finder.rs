//! Finding cells by two look-ups and one comparison, and the moves that cannot meet a wall.
//!
//! The planes that hold a wall cut each axis into zones. A move that starts and ends strictly inside
//! the same zone of every axis is free. All else is left to the scalar rules, as is any point in a
//! bucket that holds such a plane or several nodes.

use super::{Batch, Lanes, prefetch};
use mbbl_core::internal::{Buckets, ROUNDER, to_integer, weight};
use mbbl_core::{Axis, Geometry, Side};
use std::array::from_fn;

/// A zone's ends are kept as ticks: equal steps along the axis, numbered in 20 bits.
const TICK_MASK: u64 = (1 << 20) - 1;
const CELL_MASK: u64 = (1 << 24) - 1;

/// A cell and the one after it.
#[repr(C, align(32))]
#[derive(Clone, Copy)]
struct Record {
    nodes: [f64; 3],
    /// From the low bits up: the cell (24 bits), and the first and last tick inside its zone (20 each).
    packed: u64,
}

/// The record of the buckets that are left to the scalar rules. No tick is inside its zone.
const UNKNOWN: Record = Record { nodes: [0.0, 1.0, 2.0], packed: 1 << 24 };

struct AxisFinder {
    buckets: Buckets,
    /// By bucket: the offset of a record, in doubles. Record 0 is `UNKNOWN`.
    guide: Vec<u32>,
    records: Vec<Record>,
    min: f64,
    ticks_per_length: f64,
}

pub struct Finder<const D: usize>([AxisFinder; D]);

impl<const D: usize> Finder<D> {
    pub fn new(mesh: &Geometry<D>) -> Self {
        let mut has_wall: [Vec<bool>; D] = from_fn(|a| vec![false; mesh.axes()[a].planes().len()]);
        for facet in mesh.boundary_facets() {
            has_wall[facet.axis]
                [facet.block[facet.axis] as usize - usize::from(facet.side == Side::Low)] = true;
        }
        Self(from_fn(|a| AxisFinder::new(&mesh.axes()[a], &has_wall[a])))
    }

    /// For each bucket of axis `a`, the lower of its cells, unless it is left to the scalar rules.
    pub fn first_cells(&self, a: usize) -> impl Iterator<Item = Option<u32>> {
        self.0[a].guide.iter().map(|offset| (offset / 4).checked_sub(1))
    }

    /// The cell of `x` along axis `a`, unless the point is left to the scalar rules.
    #[inline(always)]
    pub fn cell_of(&self, a: usize, x: f64) -> Option<usize> {
        let record = self.0[a].guide[self.0[a].buckets.of(x) as usize] as usize / 4;
        Some(record.checked_sub(1)? + usize::from(x >= self.0[a].records[record].nodes[1]))
    }

    /// Stores the cell and weight of `x` at place `i` of axis `a`. Returns the cell's index, unless
    /// the point is left to the scalar rules.
    #[inline(always)]
    pub fn locate_one(&self, x: f64, batch: &mut Batch<D>, a: usize, i: usize) -> Option<usize> {
        batch.cell[a][i] = self.0[a].bucket(x);
        // SAFETY: the bucket has just been stored.
        let packed = unsafe { self.0[a].find(x, batch, a, i) };
        (packed.to_bits() != UNKNOWN.packed).then(|| batch.cell_of(i)[a] as usize)
    }

    /// Finds the cells of `len` points, a multiple of the width, whether active or not. Returns the
    /// mask of the points that it leaves to the scalar rules.
    #[inline(always)]
    pub fn locate<L: Lanes>(&self, points: [&[f64]; D], len: usize, batch: &mut Batch<D>) -> u64 {
        for i in (0..len).step_by(L::WIDTH) {
            for a in 0..D {
                self.0[a].bucket(L::load(&points[a][i..])).store(&mut batch.cell[a][i..]);
            }
        }
        let mut left = 0;
        for i in (0..len).step_by(L::WIDTH) {
            let mut unknown = L::splat(0.0);
            for a in 0..D {
                prefetch(points[a], i);
                // SAFETY: the loop above stored these buckets.
                let packed = unsafe { self.0[a].find(L::load(&points[a][i..]), batch, a, i) };
                unknown = unknown.bits_or(packed.bits_shift_right(44).bits_sub(L::splat_bits(1)));
            }
            left |= unknown.signs() << i;
        }
        left
    }

    /// Makes those of `len` moves that are free, and finds their new cells. Returns the mask of the
    /// others, which stay where they are.
    #[inline(always)]
    pub fn drift<L: Lanes>(
        &self,
        position: [&mut [f64]; D],
        (velocity, dt): ([&[f64]; D], f64),
        len: usize,
        batch: &mut Batch<D>,
    ) -> u64 {
        let dt = L::splat(dt);
        for i in (0..len).step_by(L::WIDTH) {
            for a in 0..D {
                let end = L::load(&position[a][i..]) + L::load(&velocity[a][i..]) * dt;
                self.0[a].bucket(end).store(&mut batch.cell[a][i..]);
            }
        }
        let mut left = 0;
        for i in (0..len).step_by(L::WIDTH) {
            let (mut start, mut end, mut blocked) = ([dt; D], [dt; D], L::splat(0.0));
            for a in 0..D {
                prefetch(position[a], i);
                prefetch(velocity[a], i);
                start[a] = L::load(&position[a][i..]);
                end[a] = start[a] + L::load(&velocity[a][i..]) * dt;
                // SAFETY: the loop above stored these buckets.
                let packed = unsafe { self.0[a].find(end[a], batch, a, i) };
                let tick = self.0[a].tick(start[a]);
                let first = packed.bits_shift_right(24).bits_and(L::splat_bits(TICK_MASK));
                let last = packed.bits_shift_right(44);
                blocked = blocked.bits_or(tick.bits_sub(first)).bits_or(last.bits_sub(tick));
            }
            for a in 0..D {
                blocked.if_signed(start[a], end[a]).store(&mut position[a][i..]);
            }
            left |= blocked.signs() << i;
        }
        left
    }
}

impl AxisFinder {
    fn new(axis: &Axis, has_wall: &[bool]) -> Self {
        let (buckets, cells) = axis.guide();
        let ticks_per_length = (TICK_MASK - 1) as f64 / (axis.max() - axis.min());
        let guide =
            cells.windows(2).map(|pair| if pair[1] - pair[0] > 1 { 0 } else { 4 * (pair[0] + 1) });
        let mut finder = Self {
            buckets,
            guide: guide.collect(),
            records: vec![UNKNOWN],
            min: axis.min(),
            ticks_per_length,
        };
        let is_border = |&(p, _): &(usize, &f64)| has_wall[p] || p == 0 || p + 1 == has_wall.len();
        let borders: Vec<f64> =
            axis.planes().iter().enumerate().filter(is_border).map(|(_, &x)| x).collect();
        borders.iter().for_each(|&x| finder.guide[buckets.of(x) as usize] = 0);

        let (nodes, mut zone) = (axis.nodes(), 0);
        for cell in 0..nodes.len() - 1 {
            zone += usize::from(nodes[cell] == borders[zone + 1]);
            let tick = |border: usize| finder.tick(borders[border]).to_bits();
            let (first, last) = (tick(zone) + 1, tick(zone + 1).saturating_sub(1));
            let next = nodes.get(cell + 2).copied().unwrap_or(f64::MAX);
            let packed = cell as u64 | first << 24 | last << 44;
            finder.records.push(Record { nodes: [nodes[cell], nodes[cell + 1], next], packed });
        }
        debug_assert_eq!(to_integer(buckets.measure(f64::MAX)) as usize + 1, finder.guide.len());
        finder
    }

    /// The bucket of `x`, in the low bits.
    #[inline(always)]
    fn bucket<L: Lanes>(&self, x: L) -> L {
        self.buckets.measure(x) + L::splat(ROUNDER)
    }

    /// The tick of `x`, as an integer. It never decreases along the axis.
    #[inline(always)]
    fn tick<L: Lanes>(&self, x: L) -> L {
        let measure = (x - L::splat(self.min)) * L::splat(self.ticks_per_length);
        (measure + L::splat(ROUNDER)).bits_and(L::splat_bits(TICK_MASK))
    }

    /// Stores the cells and weights of `x` at place `i` of axis `a`, and returns their records' words.
    ///
    /// # Safety
    /// Those places of `batch.cell` hold results of `bucket`.
    #[inline(always)]
    unsafe fn find<L: Lanes, const D: usize>(
        &self,
        x: L,
        batch: &mut Batch<D>,
        a: usize,
        i: usize,
    ) -> L {
        let (records, buckets) =
            (self.records.as_ptr().cast::<f64>(), &batch.cell[a][i..][..L::WIDTH]);
        // SAFETY: `bucket` clamps to the buckets, and `guide` has the offset of a record for each.
        let [low, middle, high, packed] = unsafe {
            L::load_fours(|lane| {
                // Volatile, or the compiler takes the vector apart lane by lane, which is slower.
                let bucket = buckets.as_ptr().add(lane).cast::<u64>().read_volatile() as u32;
                records.add(*self.guide.get_unchecked(bucket as usize) as usize)
            })
        };
        let first = packed.bits_and(L::splat_bits(CELL_MASK)).bits_or(L::splat(ROUNDER));
        let cell = first - x.if_at_least(middle, L::splat(ROUNDER - 1.0), L::splat(ROUNDER));
        cell.store(&mut batch.cell[a][i..]);
        let (low, high) = (x.if_at_least(middle, middle, low), x.if_at_least(middle, high, middle));
        weight(x, low, high).store(&mut batch.weights[a][i..]);
        packed
    }
}
