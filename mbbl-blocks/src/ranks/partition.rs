//! Sharing the cells of a mesh among ranks, by recursive bisection.

use super::Ranks;
use crate::Region;
use mbbl_core::{CellId, Mesh};
use mbbl_host::Particles;
use std::array::from_fn;

/// Which rank owns each cell. It stores one cut for each rank, and nothing for each cell.
///
/// Each cut halves a box across its longest axis. It orders cells along that axis and then along the
/// others, so it can part a layer of cells where that is needed. The shares are equal to within 2%, or the
/// heaviest cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Partition<const D: usize> {
    pub(crate) mesh: Mesh<D>,
    /// Cut `r` has the ranks below `r` on its low side.
    cuts: Vec<Cut>,
    /// By rank: a box around its cells, and one whose cells are all its own.
    boxes: Vec<[Region<D>; 2]>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Cut {
    axis: usize,
    /// The first key on its high side.
    key: u64,
}

/// Some ranks whose cells are still to be divided, and the keys among which their cut lies.
struct Group {
    ranks: std::ops::Range<usize>,
    axis: usize,
    keys: std::ops::Range<u64>,
    /// The keys in one layer of cells across the axis.
    layer: u64,
    /// The weight below those keys, and all of it.
    below: i64,
    total: Option<i64>,
}

const BINS: u64 = 64;
/// The imbalance that all levels of cuts together may add in order to keep layers whole. A straight cut
/// makes for a smaller halo, and for fewer particles to look at when they migrate.
const SLACK: f64 = 0.02;

impl<const D: usize> Partition<D> {
    /// Equal numbers of cells for all `ranks`.
    pub fn new(ranks: &Ranks, mesh: &Mesh<D>) -> Self {
        Self::weighted(ranks, mesh, ranks.size(), [])
    }

    /// Equal loads for all `ranks`, where each cell and each of their `particles` counts as one.
    pub fn balanced<'a>(
        ranks: &Ranks,
        mesh: &Mesh<D>,
        particles: impl IntoIterator<Item = &'a Particles>,
    ) -> Self {
        let particles = particles.into_iter().flat_map(Particles::iter);
        let cells = particles
            .filter_map(|particle| mesh.cell_of(from_fn(|a| particle.position[a]), particle.lean));
        Self::weighted(ranks, mesh, ranks.size(), cells.map(|cell| (cell, 1)))
    }

    /// Equal loads for some number of `parts`. Each cell counts as one, and any rank may add `loads` to any cells.
    pub fn weighted(
        ranks: &Ranks,
        mesh: &Mesh<D>,
        parts: usize,
        loads: impl IntoIterator<Item = ([u32; D], u32)>,
    ) -> Self {
        let (whole, parts) =
            (Region::sized(mesh.axes().map(|axis| axis.cell_count() as i32)), parts.max(1));
        let mut partition = Self {
            mesh: mesh.clone(),
            cuts: vec![Cut::default(); parts],
            boxes: vec![[whole; 2]; parts],
        };
        let cells =
            ranks.share(mesh.cell_count()).filter_map(|id| Some((mesh.cell_index(CellId(id))?, 1)));
        // Each load also has the number of its group.
        let mut loads: Vec<([u32; D], u32, u32)> = cells
            .chain(loads)
            .filter(|load| parts > 1 && whole.contains(load.0.map(|k| k as i32)))
            .map(|(cell, weight)| (cell, weight, 0))
            .collect();
        let slack = SLACK / f64::from(parts.ilog2() + 1);
        let mut halves = Vec::from_iter(std::iter::once(0..parts));
        while halves.iter().any(|ranks| ranks.len() > 1) {
            let group = |ranks: std::ops::Range<usize>| {
                let axis =
                    (0..D).max_by_key(|&a| partition.boxes[ranks.start][0].size()[a]).unwrap_or(0);
                let layer = (whole.len() / whole.size()[axis]) as u64;
                Group { ranks, axis, keys: 0..whole.len() as u64, layer, below: 0, total: None }
            };
            let mut groups: Vec<Group> = halves.into_iter().map(group).collect();
            while groups.iter().any(|group| !group.keys.is_empty()) {
                let mut bins = vec![0; BINS as usize * groups.len()];
                for &(cell, weight, number) in &loads {
                    let (group, key) = (
                        &groups[number as usize],
                        partition.key(cell, groups[number as usize].axis),
                    );
                    if group.keys.contains(&key) {
                        bins[(u64::from(number) * BINS + (key - group.keys.start) / group.width())
                            as usize] += i64::from(weight);
                    }
                }
                ranks.sum(&mut bins);
                groups
                    .iter_mut()
                    .zip(bins.chunks(BINS as usize))
                    .for_each(|(group, bins)| group.narrow(bins, slack));
            }
            for (cell, _, number) in &mut loads {
                let group = &groups[*number as usize];
                *number = 2 * *number
                    + u32::from(
                        group.ranks.len() < 2
                            || partition.key(*cell, group.axis) >= group.keys.start,
                    );
            }
            halves = groups.iter().flat_map(|group| partition.divide(group)).collect();
        }
        partition
    }

    /// The number of ranks that it is for.
    pub fn parts(&self) -> usize {
        self.boxes.len()
    }

    /// The rank that owns `cell`.
    pub fn owner(&self, cell: [u32; D]) -> usize {
        let (mut low, mut high) = (0, self.parts());
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.key(cell, self.cuts[middle].axis) < self.cuts[middle].key {
                high = middle
            } else {
                low = middle
            }
        }
        low
    }

    /// The active cells of `rank`, in order of id.
    pub fn cells(&self, rank: usize) -> impl Iterator<Item = [u32; D]> {
        let around = self.boxes.get(rank).into_iter().flat_map(|boxes| boxes[0].indices());
        around
            .map(|cell| cell.map(|k| k as u32))
            .filter(move |&cell| self.mesh.cell_id(cell).is_some() && self.owner(cell) == rank)
    }

    /// A box whose cells all belong to `rank`.
    pub(super) fn core(&self, rank: usize) -> Region<D> {
        self.boxes[rank][1]
    }

    fn key(&self, cell: [u32; D], axis: usize) -> u64 {
        let extend = |key: u64, a: usize| {
            key.wrapping_mul(self.mesh.axes()[a].cell_count().into()).wrapping_add(cell[a].into())
        };
        (0..D).rev().filter(|&a| a != axis).fold(cell[axis].into(), extend)
    }

    /// Records a group's cut, and returns the ranks on its two sides.
    fn divide(
        &mut self,
        Group { ranks, axis, keys, layer, .. }: &Group,
    ) -> [std::ops::Range<usize>; 2] {
        let middle = ranks.start.midpoint(ranks.end);
        if ranks.len() > 1 {
            let [around, core] = self.boxes[ranks.start];
            let [floor, ceiling] =
                [keys.start / layer, keys.start.div_ceil(*layer)].map(|k| k as i32);
            let below = |own: Region<D>, end: i32| {
                own.with(*axis, own.start[*axis]..own.end[*axis].min(end))
            };
            let above = |own: Region<D>, start: i32| {
                own.with(*axis, own.start[*axis].max(start)..own.end[*axis])
            };
            self.cuts[middle] = Cut { axis: *axis, key: keys.start };
            self.boxes[ranks.start] = [below(around, ceiling), below(core, floor)];
            self.boxes[middle] = [above(around, floor), above(core, ceiling)];
        }
        [ranks.start..middle, middle..ranks.end]
    }
}

impl Group {
    /// The keys in one bin: whole layers, until only one is left.
    fn width(&self) -> u64 {
        let len = self.keys.end - self.keys.start;
        let unit = if len > self.layer { self.layer } else { 1 };
        (len / unit).div_ceil(BINS).max(1) * unit
    }

    /// Keeps the bin in which the low side gets its share, or settles on the nearer end of it.
    fn narrow(&mut self, bins: &[i64], slack: f64) {
        let (total, width) = (*self.total.get_or_insert(bins.iter().sum()), self.width());
        let share = (i128::from(total) * (self.ranks.len() / 2) as i128
            / self.ranks.len().max(1) as i128) as i64;
        for &weight in bins {
            let end = (self.keys.start + width).min(self.keys.end);
            let (short, over) = (share - self.below, self.below + weight - share);
            if over >= 0 {
                let settles = width == 1
                    || width == self.layer && short.min(over) as f64 <= slack * share as f64;
                let nearer = if short <= over { self.keys.start } else { end };
                self.keys = if settles { nearer..nearer } else { self.keys.start..end };
                return;
            }
            (self.below, self.keys.start) = (self.below + weight, end);
        }
    }
}
