//! Finding cells by two look-ups and one comparison, and the moves that cannot meet a wall.
//!
//! An axis is cut into equal buckets. A point's bucket leads to a record of two neighbouring cells, and a
//! comparison with the node between them picks one.
//!
//! The planes that hold a wall cut each axis into zones. A move that starts and ends strictly inside
//! the same zone of every axis is free. All else is left to the scalar rules, as is any point in a
//! bucket that holds such a plane or several nodes.

use super::{Batch, Lanes, low_bits, prefetch};
use mbbl_core::internal::{Buckets, ROUNDER, to_integer, weight};
use mbbl_core::{Axis, Geometry, Side};
use std::array::from_fn;

/// A zone's ends are kept as ticks: equal steps along the axis, numbered in 19 bits.
const TICKS: u64 = (1 << 19) - 4;

/// The fields of [`Record::packed`], from the low bits up: the cell, the first tick inside its zone, and
/// the number of those ticks.
const CELL_BITS: u32 = 24;
const TICK_BITS: u32 = 20;

/// A cell and the one after it.
#[repr(C, align(32))]
#[derive(Clone, Copy)]
struct Record {
    nodes: [f64; 3],
    packed: u64,
}

/// The size of a record, in doubles.
const RECORD: u32 = 4;

/// The ticks of a zone that none is inside.
const NO_TICKS: u64 = TICKS + 3;

/// The record of the buckets that are left to the scalar rules.
const UNKNOWN: Record = Record { nodes: [0.0, 1.0, 2.0], packed: NO_TICKS << CELL_BITS };

struct AxisFinder {
    buckets: Buckets,
    /// By bucket: the offset of a record, in doubles. Record 0 is `UNKNOWN`.
    guide: Vec<u32>,
    records: Vec<Record>,
    min: f64,
    ticks_per_length: f64,
}

pub struct Finder<const D: usize> {
    axes: [AxisFinder; D],
}

impl<const D: usize> Finder<D> {
    pub fn new(mesh: &Geometry<D>) -> Self {
        let mut has_wall: [Vec<bool>; D] = from_fn(|a| vec![false; mesh.axes()[a].planes().len()]);
        for facet in mesh.boundary_facets() {
            let plane = facet.block[facet.axis] as usize - usize::from(facet.side == Side::Low);
            has_wall[facet.axis][plane] = true;
        }
        Self { axes: from_fn(|a| AxisFinder::new(&mesh.axes()[a], &has_wall[a])) }
    }

    /// For each bucket of axis `a`, the lower of its cells, unless it is left to the scalar rules.
    pub fn first_cells(&self, a: usize) -> impl Iterator<Item = Option<u32>> {
        self.axes[a].guide.iter().map(|offset| (offset / RECORD).checked_sub(1))
    }

    /// The cell of `x` along axis `a`, unless the point is left to the scalar rules.
    #[inline(always)]
    pub fn cell_of(&self, a: usize, x: f64) -> Option<usize> {
        let axis = &self.axes[a];
        let record = (axis.guide[axis.buckets.of(x) as usize] / RECORD) as usize;
        let first = record.checked_sub(1)?;
        Some(first + usize::from(x >= axis.records[record].nodes[1]))
    }

    /// Finds the cells of `len` points, a multiple of the width, whether active or not. Returns the
    /// mask of the points that it leaves to the scalar rules.
    #[inline(always)]
    pub fn locate<L: Lanes>(&self, points: [&[f64]; D], len: usize, batch: &mut Batch<D>) -> u64 {
        for i in (0..len).step_by(L::WIDTH) {
            for a in 0..D {
                self.axes[a].bucket(L::load(&points[a][i..])).store(&mut batch.cell[a][i..]);
            }
        }
        let mut left = 0;
        for i in (0..len).step_by(L::WIDTH) {
            let mut unknown = L::splat(0.0);
            for a in 0..D {
                prefetch::<L>(points[a], i);
                // SAFETY: the loop above stored these buckets.
                let packed = unsafe { self.axes[a].find(L::load(&points[a][i..]), batch, a, i) };
                // One less than the number of ticks is negative only where there are none.
                let ticks = packed.bits_shift_right(CELL_BITS + TICK_BITS);
                unknown = unknown.bits_or(ticks.bits_sub(L::splat_bits(1)));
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
        velocity: [&[f64]; D],
        dt: f64,
        len: usize,
        batch: &mut Batch<D>,
    ) -> u64 {
        let dt = L::splat(dt);
        for i in (0..len).step_by(L::WIDTH) {
            for a in 0..D {
                let end = L::load(&position[a][i..]) + L::load(&velocity[a][i..]) * dt;
                self.axes[a].bucket(end).store(&mut batch.cell[a][i..]);
            }
        }
        let mut left = 0;
        for i in (0..len).step_by(L::WIDTH) {
            let mut start = [dt; D];
            let mut end = [dt; D];
            let mut blocked = L::splat(0.0);
            for a in 0..D {
                prefetch::<L>(position[a], i);
                prefetch::<L>(velocity[a], i);
                start[a] = L::load(&position[a][i..]);
                end[a] = start[a] + L::load(&velocity[a][i..]) * dt;
                // SAFETY: the loop above stored these buckets.
                let packed = unsafe { self.axes[a].find(end[a], batch, a, i) };
                // The ticks from the zone's first to the start, at the top of the word like the number of them.
                // The move is blocked if that is negative, or more than their number.
                let into_zone =
                    self.axes[a].tick(start[a]).bits_sub(packed).bits_shift_left(TICK_BITS);
                blocked = blocked.bits_or(into_zone).bits_or(packed.bits_sub(into_zone));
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
        let record_of =
            |ends: &[u32]| if ends[1] - ends[0] > 1 { 0 } else { RECORD * (ends[0] + 1) };
        let mut finder = Self {
            buckets,
            guide: cells.windows(2).map(record_of).collect(),
            records: vec![UNKNOWN],
            min: axis.min(),
            ticks_per_length: (TICKS << CELL_BITS) as f64 / (axis.max() - axis.min()),
        };
        debug_assert_eq!(to_integer(buckets.measure(f64::MAX)) as usize + 1, finder.guide.len());

        let is_border =
            |&plane: &usize| has_wall[plane] || plane == 0 || plane + 1 == has_wall.len();
        let borders: Vec<f64> =
            (0..has_wall.len()).filter(is_border).map(|plane| axis.planes()[plane]).collect();
        for &border in &borders {
            finder.guide[buckets.of(border) as usize] = 0;
        }

        let nodes = axis.nodes();
        let mut zone = 0;
        for cell in 0..nodes.len() - 1 {
            zone += usize::from(nodes[cell] == borders[zone + 1]);
            let next = nodes.get(cell + 2).copied().unwrap_or(f64::MAX);
            let ticks = finder.ticks_between(borders[zone], borders[zone + 1]);
            finder.records.push(Record {
                nodes: [nodes[cell], nodes[cell + 1], next],
                packed: cell as u64 | ticks << CELL_BITS,
            });
        }
        finder
    }

    /// The first tick that is safely inside a zone, and above it the number of those. A zone that is too
    /// thin for its ticks has none.
    fn ticks_between(&self, low: f64, high: f64) -> u64 {
        let whole_tick = |x: f64| self.tick(x).to_bits() >> CELL_BITS & ((1 << TICK_BITS) - 1);
        // The fractions of ticks, and the cell, add less than one tick to either side of a comparison.
        let first = whole_tick(low) + 1;
        let last = whole_tick(high).saturating_sub(2);
        if first < last { first | (last - first) << TICK_BITS } else { NO_TICKS }
    }

    /// The bucket of `x`, in the low bits.
    #[inline(always)]
    fn bucket<L: Lanes>(&self, x: L) -> L {
        self.buckets.measure(x) + L::splat(ROUNDER)
    }

    /// The tick of `x`, in the low 44 bits with `CELL_BITS` of fraction. It never decreases along the axis.
    #[inline(always)]
    fn tick<L: Lanes>(&self, x: L) -> L {
        (x - L::splat(self.min)) * L::splat(self.ticks_per_length) + L::splat(ROUNDER)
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
        let records = self.records.as_ptr().cast::<f64>();
        let buckets = &batch.cell[a][i..][..L::WIDTH];
        // SAFETY: `bucket` clamps to the buckets, and `guide` has the offset of a record for each.
        let [low, middle, high, packed] = unsafe {
            L::load_fours(|lane| {
                records.add(*self.guide.get_unchecked(low_bits(&buckets[lane])) as usize)
            })
        };
        let first = packed.bits_and(L::splat_bits((1 << CELL_BITS) - 1)).bits_or(L::splat(ROUNDER));
        let cell = first - x.if_at_least(middle, L::splat(ROUNDER - 1.0), L::splat(ROUNDER));
        cell.store(&mut batch.cell[a][i..]);
        let below = x.if_at_least(middle, middle, low);
        let above = x.if_at_least(middle, high, middle);
        weight(x, below, above).store(&mut batch.weights[a][i..]);
        packed
    }
}
