//! The cells of a level, on any topology.

use super::{Arrays, CellGrid, LocalId, NONE, NeighbourType, check_memory};
use crate::error::require;
use crate::topology::{Image, Zone};
use crate::{BlocksError, Level, Region, Transform};
use mbbl_core::CellId;
use std::array::from_fn;
use std::collections::BTreeMap;

/// A level, as the domain of a [`CellGrid`]. Its cells are numbered block by block, the first axis fastest, whether a
/// patch covers them or not.
#[derive(Debug)]
pub struct OnLevel<const D: usize> {
    level: Level<D>,
    /// By block: the id of its first cell.
    firsts: Vec<u64>,
    /// By block, if it has a patch: its cells, and one layer around them.
    zones: Vec<Vec<(Region<D>, Zone<D>)>>,
}

impl<const D: usize> OnLevel<D> {
    fn new(level: &Level<D>) -> Result<Self, BlocksError> {
        let mut domain = Self { level: level.clone(), firsts: vec![0], zones: level.zones(1) };
        for block in 0..level.topology().blocks().len() {
            let end = domain.firsts[block].saturating_add(domain.cells(block).len() as u64);
            require(
                end < u64::MAX,
                "the blocks must have fewer than 2^64 cells at this refinement",
            )?;
            domain.firsts.push(end);
        }
        Ok(domain)
    }

    fn cells(&self, block: usize) -> Region<D> {
        self.level.topology().blocks()[block].cells.refined_by(self.level.refinements(block))
    }

    fn id(&self, block: usize, cell: [i32; D]) -> CellId {
        CellId(self.firsts[block] + self.cells(block).offset(cell) as u64)
    }

    fn place(&self, CellId(id): CellId) -> (usize, [i32; D]) {
        let block = self.firsts.partition_point(|&first| first <= id) - 1;
        let cells = self.cells(block);
        let mut rest = (id - self.firsts[block]) as usize;
        let along = |a: usize| {
            let index = rest % cells.size()[a];
            rest /= cells.size()[a];
            cells.start[a] + index as i32
        };
        (block, from_fn(along))
    }

    fn owner(&self, id: CellId) -> Option<usize> {
        let (block, cell) = self.place(id);
        let patches = self.level.meeting(block, &Region::spanning(cell, cell));
        Some(self.level.patches()[*patches.first()?].rank)
    }

    /// Where a `cell` in the index space of a `block` really is.
    fn image(&self, block: usize, cell: [i32; D]) -> Option<Image<D>> {
        match self.zones[block].iter().find(|(cells, _)| cells.contains(cell))?.1 {
            Zone::Regular(image) => Some(image),
            _ => None,
        }
    }

    /// The cells around one, whether a patch covers them or not.
    fn around(
        &self,
        block: usize,
        cell: [i32; D],
    ) -> impl Iterator<Item = (NeighbourType, CellId)> {
        Region::spanning(cell, cell).grown(1).indices().filter_map(move |near| {
            let Image { block, transform } = self.image(block, near)?;
            let kind = NeighbourType::at(from_fn(|a| if a < D { near[a] - cell[a] } else { 0 }));
            Some((kind, self.id(block, transform.cell(near))))
        })
    }
}

impl<const D: usize> CellGrid<D, OnLevel<D>> {
    /// The cells of this rank's patches of a `level`. Neighbours go by the axes of a cell's own block, across joins.
    /// There are none beyond a boundary, diagonally beyond a singularity, or where the level ends.
    ///
    /// # Errors
    /// If the cells do not fit in memory.
    pub fn on_level(level: &Level<D>) -> Result<Self, BlocksError> {
        let ranks = level.ranks();
        let domain = OnLevel::new(level)?;
        let patches = || level.patches().iter().filter(|patch| patch.rank == ranks.rank());
        check_memory(patches().map(|patch| patch.cells.len() as u64).fold(0, u64::saturating_add))?;
        let mut owned = Vec::new();
        let mut copies = BTreeMap::new();
        for patch in patches() {
            for cell in patch.cells.indices() {
                owned.push(domain.id(patch.block, cell));
                if !patch.cells.covers(&Region::spanning(cell, cell).grown(1)) {
                    let around = domain
                        .around(patch.block, cell)
                        .filter_map(|(_, id)| Some((id, domain.owner(id)?)));
                    copies.extend(around.filter(|&(_, owner)| owner != ranks.rank()));
                }
            }
        }
        owned.sort_unstable();
        Self::assemble(ranks, domain, owned, copies, |grid, cell| {
            let (block, index) = grid.place(cell);
            let mut neighbours = [NONE; 27];
            for (kind, id) in grid.domain.around(block, index) {
                neighbours[kind.index()] = grid.local_id(id).map_or(NONE, |id| id.0);
            }
            neighbours
        })
    }

    /// Its level.
    pub fn level(&self) -> &Level<D> {
        &self.domain.level
    }

    /// The block of a cell, and its index there.
    pub fn place(&self, cell: LocalId) -> (usize, [i32; D]) {
        self.domain.place(self.global_id(cell))
    }

    /// The map from the index space of an own `cell` to that of a neighbour, if it has that one. It turns vectors.
    pub fn transform(&self, cell: LocalId, kind: NeighbourType) -> Option<Transform<D>> {
        self.neighbour(cell, kind)?;
        let (block, index) = self.place(cell);
        Some(self.domain.image(block, from_fn(|a| index[a] + kind.steps()[a]))?.transform)
    }

    /// Like [`CellGrid::rebalance`], to another `level` that has the same cells in other patches or on other ranks.
    ///
    /// # Errors
    /// As for [`Self::on_level`], or if the level has other cells.
    pub fn redistribute(
        &mut self,
        level: &Level<D>,
        arrays: &mut Arrays,
    ) -> Result<(), BlocksError> {
        let covers = |one: &Level<D>, other: &Level<D>| {
            other.patches().iter().all(|patch| {
                let met = one.meeting(patch.block, &patch.cells).into_iter();
                let shared =
                    met.filter_map(|number| one.patches()[number].cells.intersection(&patch.cells));
                shared.map(|cells| cells.len()).sum::<usize>() == patch.cells.len()
            })
        };
        let is_same = level.is_like(self.level())
            && covers(level, self.level())
            && covers(self.level(), level);
        require(is_same, "the level must have the same topology, refinement, cells and ranks")?;
        self.move_to(Self::on_level(level)?, arrays, |domain, id| domain.owner(id).unwrap_or(0))
    }
}
