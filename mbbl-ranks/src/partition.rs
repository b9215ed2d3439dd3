//! Sharing the cells of a mesh among ranks, by recursive bisection.

use crate::Ranks;
use crate::cell_box::CellBox;
use mbbl_core::{CellId, Mesh};
use mbbl_host::Particles;
use std::array::from_fn;
use std::ops::Range;

/// Which rank owns each cell. It stores one cut for each rank, and nothing for each cell.
///
/// Each cut halves a box across its longest axis. It orders cells along that axis and then along the
/// others, so it can part a layer of cells where that is needed. The shares are equal to within 2%, or the
/// heaviest cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Partition<const D: usize> {
    mesh: Mesh<D>,
    /// Cut `r` has the ranks below `r` on its low side.
    cuts: Vec<Cut>,
    /// By rank.
    boxes: Vec<Boxes<D>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Boxes<const D: usize> {
    /// A box that holds all the rank's cells.
    around: CellBox<D>,
    /// A box whose cells all belong to the rank.
    core: CellBox<D>,
}

/// A weight on a cell.
struct Load<const D: usize> {
    cell: [u32; D],
    weight: u32,
    /// The index of the group that has the cell.
    group: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Cut {
    axis: usize,
    /// The first key on its high side.
    key: u64,
}

/// Some ranks whose cells are still to be divided, and the keys among which their cut lies.
struct Group {
    ranks: Range<usize>,
    axis: usize,
    keys: Range<u64>,
    /// The keys in one layer of cells across the axis.
    layer: u64,
    /// The weight below `keys`, and the group's total weight.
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
        let whole = CellBox::around(mesh);
        let parts = parts.max(1);
        let mut partition = Self {
            mesh: mesh.clone(),
            cuts: vec![Cut::default(); parts],
            boxes: vec![Boxes { around: whole, core: whole }; parts],
        };
        if parts == 1 {
            return partition;
        }
        let cells =
            ranks.share(mesh.cell_count()).filter_map(|id| Some((mesh.cell_index(CellId(id))?, 1)));
        let mut loads: Vec<Load<D>> = cells
            .chain(loads)
            .filter(|&(cell, _)| whole.contains(cell))
            .map(|(cell, weight)| Load { cell, weight, group: 0 })
            .collect();
        let slack = SLACK / f64::from(parts.ilog2() + 1);
        let mut groups = vec![partition.group(0..parts)];
        while groups.iter().any(|group| group.ranks.len() > 1) {
            partition.find_cuts(ranks, &mut groups, &loads, slack);
            for load in &mut loads {
                let group = &groups[load.group as usize];
                let is_high = group.ranks.len() < 2
                    || partition.key(load.cell, group.axis) >= group.keys.start;
                load.group = 2 * load.group + u32::from(is_high);
            }
            let halves: Vec<Range<usize>> =
                groups.iter().flat_map(|group| partition.divide(group)).collect();
            groups = halves.into_iter().map(|half| partition.group(half)).collect();
        }
        partition
    }

    /// The mesh whose cells it shares out.
    pub fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    /// The number of ranks that it is for.
    pub fn parts(&self) -> usize {
        self.boxes.len()
    }

    /// The rank that owns `cell`.
    pub fn owner(&self, cell: [u32; D]) -> usize {
        let mut low = 0;
        let mut high = self.parts();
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
        let around = self.boxes.get(rank).into_iter().flat_map(|boxes| boxes.around.cells());
        around.filter(move |&cell| self.mesh.cell_id(cell).is_some() && self.owner(cell) == rank)
    }

    /// A box that holds all the cells of `rank`.
    pub(crate) fn around(&self, rank: usize) -> CellBox<D> {
        self.boxes[rank].around
    }

    /// A box whose cells all belong to `rank`.
    pub(crate) fn core(&self, rank: usize) -> CellBox<D> {
        self.boxes[rank].core
    }

    /// The group of `ranks`, to be cut across the longest axis of their box.
    fn group(&self, ranks: Range<usize>) -> Group {
        let whole = CellBox::around(&self.mesh);
        let axis = (0..D).max_by_key(|&a| self.boxes[ranks.start].around.width(a)).unwrap_or(0);
        let layer = whole.count() / whole.width(axis);
        Group { ranks, axis, keys: 0..whole.count(), layer, below: 0, total: None }
    }

    /// Narrows the keys of each of `groups` down to its cut, by histograms of the loads of all ranks.
    fn find_cuts(&self, ranks: &Ranks, groups: &mut [Group], loads: &[Load<D>], slack: f64) {
        while groups.iter().any(|group| !group.keys.is_empty()) {
            let mut histograms = vec![[0; BINS as usize]; groups.len()];
            for load in loads {
                let group = &groups[load.group as usize];
                let key = self.key(load.cell, group.axis);
                if group.keys.contains(&key) {
                    let bin = (key - group.keys.start) / group.width();
                    histograms[load.group as usize][bin as usize] += i64::from(load.weight);
                }
            }
            ranks.sum(histograms.as_flattened_mut());
            for (group, bins) in groups.iter_mut().zip(&histograms) {
                group.narrow(bins, slack);
            }
        }
    }

    fn key(&self, cell: [u32; D], axis: usize) -> u64 {
        let extend = |key: u64, a: usize| {
            key.wrapping_mul(self.mesh.axes()[a].cell_count().into()).wrapping_add(cell[a].into())
        };
        (0..D).rev().filter(|&a| a != axis).fold(cell[axis].into(), extend)
    }

    /// Records a group's cut, and returns the ranks on its two sides.
    fn divide(&mut self, group: &Group) -> [Range<usize>; 2] {
        let Group { ref ranks, axis, ref keys, layer, .. } = *group;
        let middle = ranks.start.midpoint(ranks.end);
        if ranks.len() > 1 {
            let Boxes { around, core } = self.boxes[ranks.start];
            // The layers from `floor` up to `ceiling` have cells on both sides.
            let floor = (keys.start / layer) as u32;
            let ceiling = keys.start.div_ceil(layer) as u32;
            self.cuts[middle] = Cut { axis, key: keys.start };
            self.boxes[ranks.start] =
                Boxes { around: around.below(axis, ceiling), core: core.below(axis, floor) };
            self.boxes[middle] =
                Boxes { around: around.above(axis, floor), core: core.above(axis, ceiling) };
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
        let total = *self.total.get_or_insert(bins.iter().sum());
        let width = self.width();
        let share = (i128::from(total) * (self.ranks.len() / 2) as i128
            / self.ranks.len().max(1) as i128) as i64;
        for &weight in bins {
            let end = (self.keys.start + width).min(self.keys.end);
            let short = share - self.below;
            let over = self.below + weight - share;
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
