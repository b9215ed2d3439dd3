//! Long moves. Any point's cell is found by two look-ups and one comparison.
//!
//! A point's bucket leads to a record of two neighbouring cells, and a comparison with the node between them
//! picks one. A point in a bucket that holds a border, or several nodes, is left to the scalar rules.

use super::borders::zones;
use super::ruler::{MEASURE_BITS, Ruler};
use super::{Lanes, Moves, Rows, Words, prefetch};
use mbbl_core::internal::weight;
use mbbl_core::{Axis, Geometry};
use std::array::from_fn;

/// The fields of [`Record::packed`], from the low bits up: the cell, the first tick inside its zone, and
/// the number of those ticks. A tick is a ruler's measure without its low `CELL_BITS`.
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
const NO_TICKS: u64 = 1 << (MEASURE_BITS - CELL_BITS) | 2;

/// The record of the buckets that are left to the scalar rules.
const UNKNOWN: Record = Record { nodes: [0.0, 1.0, 2.0], packed: NO_TICKS << CELL_BITS };

struct AxisFinder {
    ruler: Ruler,
    /// By bucket: the offset of a record, in doubles. Record 0 is `UNKNOWN`.
    guide: Vec<u32>,
    records: Vec<Record>,
}

/// Where some points are along one axis.
struct Found<L> {
    /// The words of their records.
    packed: L,
    /// As integers.
    cell: L,
    weight: L,
}

pub struct Finder<const D: usize> {
    axes: [AxisFinder; D],
}

impl<const D: usize> Finder<D> {
    pub fn new(mesh: &Geometry<D>, borders: &[Vec<f64>; D]) -> Self {
        Self { axes: from_fn(|a| AxisFinder::new(&mesh.axes()[a], &borders[a])) }
    }

    pub fn ruler(&self, a: usize) -> &Ruler {
        &self.axes[a].ruler
    }

    /// For each bucket of axis `a`, the lower of its cells, unless it is left to the scalar rules.
    pub fn first_cells(&self, a: usize) -> impl Iterator<Item = Option<u32>> {
        self.axes[a].guide.iter().map(|offset| (offset / RECORD).checked_sub(1))
    }

    /// The cell of `x` along axis `a`, unless the point is left to the scalar rules.
    #[inline(always)]
    pub fn cell_of(&self, a: usize, x: f64) -> Option<usize> {
        let axis = &self.axes[a];
        let record = (axis.guide[axis.ruler.bucket_of(x)] / RECORD) as usize;
        let first = record.checked_sub(1)?;
        Some(first + usize::from(x >= axis.records[record].nodes[1]))
    }

    /// Makes those of the `moves` that are free, and finds their new cells and weights. Returns the mask of
    /// the others, which stay where they are.
    #[inline(always)]
    pub fn drift<L: Lanes>(&self, moves: Moves<D>, weights: &mut Rows<D>) -> u64 {
        let Moves { position, velocity, cells, dt, len } = moves;
        let dt = L::splat(dt);
        let mut buckets = [Words::default(); D];
        for a in 0..D {
            for i in (0..len).step_by(L::WIDTH) {
                let end = L::load(&position[a][i..]) + L::load(&velocity[a][i..]) * dt;
                self.axes[a].ruler.bucket(end).store_words(&mut buckets[a].0[i..]);
            }
        }
        let mut left = 0;
        for i in (0..len).step_by(L::WIDTH) {
            let mut start = [dt; D];
            let mut end = [dt; D];
            let mut cell = [dt; D];
            let mut blocked = L::splat(0.0);
            for a in 0..D {
                prefetch::<L>(position[a], i);
                prefetch::<L>(velocity[a], i);
                start[a] = L::load(&position[a][i..]);
                end[a] = start[a] + L::load(&velocity[a][i..]) * dt;
                // SAFETY: the loop above stored these buckets.
                let Found { packed, cell: reached, weight } =
                    unsafe { self.axes[a].find(end[a], &buckets[a], i) };
                cell[a] = reached;
                weight.store(&mut weights.0[a][i..]);
                // The ticks from the zone's first to the start, at the top of the word like the number of them.
                // The move is blocked if that is negative, or more than their number.
                let measure = self.axes[a].ruler.measure(start[a]);
                let into_zone = measure.bits_sub(packed).bits_shift_left(TICK_BITS);
                blocked = blocked.bits_or(into_zone).bits_or(packed.bits_sub(into_zone));
            }
            let blocked = blocked.is_signed();
            for a in 0..D {
                L::select(blocked, start[a], end[a]).store(&mut position[a][i..]);
                L::select(blocked, L::load_words(&cells[a][i..]), cell[a])
                    .store_words(&mut cells[a][i..]);
            }
            left |= L::mask_bits(blocked) << i;
        }
        left
    }
}

impl AxisFinder {
    fn new(axis: &Axis, borders: &[f64]) -> Self {
        let ruler = Ruler::new(axis);
        let nodes = axis.nodes();
        let mut inner_nodes = vec![0; ruler.bucket_count()];
        for &node in &nodes[1..nodes.len() - 1] {
            inner_nodes[ruler.bucket_of(node)] += 1;
        }
        let mut cell = 0;
        let record_of = |count: u32| {
            let offset = if count > 1 { 0 } else { RECORD * (cell + 1) };
            cell += count;
            offset
        };
        let mut guide: Vec<u32> = inner_nodes.into_iter().map(record_of).collect();
        for &border in borders {
            guide[ruler.bucket_of(border)] = 0;
        }

        let mut records = vec![UNKNOWN];
        for (cell, zone) in zones(nodes, borders).enumerate() {
            let next = nodes.get(cell + 2).copied().unwrap_or(f64::MAX);
            records.push(Record {
                nodes: [nodes[cell], nodes[cell + 1], next],
                packed: cell as u64 | ticks_in(&ruler, zone) << CELL_BITS,
            });
        }
        Self { ruler, guide, records }
    }

    /// Finds the points `x`, whose `buckets` start at `i`.
    ///
    /// # Safety
    /// The buckets are among those of its ruler.
    #[inline(always)]
    unsafe fn find<L: Lanes>(&self, x: L, buckets: &Words, i: usize) -> Found<L> {
        let records = self.records.as_ptr().cast::<f64>();
        // SAFETY: `guide` has the offset of a record for each bucket.
        let [low, middle, high, packed] = unsafe {
            L::load_fours(|lane| {
                records.add(*self.guide.get_unchecked(buckets.read(i + lane)) as usize)
            })
        };
        let is_second = middle.is_at_most(x);
        let first = packed.bits_and(L::splat_bits((1 << CELL_BITS) - 1));
        let cell = L::select(is_second, first.bits_add(L::splat_bits(1)), first);
        let below = L::select(is_second, middle, low);
        let above = L::select(is_second, high, middle);
        Found { packed, cell, weight: weight(x, below, above) }
    }
}

/// The first tick that is safely inside a zone, and above it the number of those. A zone that is too thin for
/// its ticks has none.
fn ticks_in(ruler: &Ruler, [low, high]: [f64; 2]) -> u64 {
    let tick = |x: f64| ruler.measure(x).to_bits() >> CELL_BITS;
    // The fractions of ticks, and the cell, add less than one tick to either side of a comparison.
    let first = tick(low) + 1;
    let last = tick(high).saturating_sub(2);
    if first < last { first | (last - first) << TICK_BITS } else { NO_TICKS }
}
