//! The cells of a mesh as one rank sees them: its own, and copies of their neighbours.

mod arrays;
mod rebalance;

pub use arrays::{Array, Arrays, Transfer, Values};

use crate::error::require;
use crate::{BlocksError, Partition, Ranks};
use mbbl_core::CellId;
use std::array::from_fn;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A cell's number on one rank: first its own cells in order of global id, then its copies likewise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalId(u32);

impl LocalId {
    /// The number, as an index.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The place of a neighbour in a cell's list of 27: k·9 + j·3 + i, where the cell itself is (1, 1, 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NeighbourType(u8);

impl NeighbourType {
    /// The neighbour in this direction; only the signs count.
    pub fn at([i, j, k]: [i32; 3]) -> Self {
        Self((13 + 9 * k.signum() + 3 * j.signum() + i.signum()) as u8)
    }

    /// Its place, from 0 to 26.
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// The neighbours that some computation reads. It stays valid through rebalancing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stencil(u32);

impl Stencil {
    /// All 27, which every grid has.
    pub const FULL: Self = Self((1 << 27) - 1);
}

/// Cells by rank, ascending.
type Lists = Vec<(usize, Vec<LocalId>)>;

#[derive(Debug)]
struct Routes {
    inner: Vec<LocalId>,
    boundary: Vec<LocalId>,
    /// The cells that others have copies of, and the copies here.
    lent: Lists,
    borrowed: Lists,
    /// By local id: whether it is own or borrowed.
    reach: Arc<[bool]>,
}

const NONE: u32 = u32::MAX;

/// One rank's cells and their halo. Holes have no cells, and periodic seams are crossed.
#[derive(Debug)]
pub struct CellGrid<const D: usize> {
    ranks: Ranks,
    partition: Partition<D>,
    /// By local id.
    ids: Vec<CellId>,
    /// By own cell.
    neighbours: Vec<[u32; 27]>,
    stencils: BTreeMap<u32, Routes>,
}

impl<const D: usize> CellGrid<D> {
    /// This rank's part of `partition`.
    ///
    /// # Errors
    /// If the partition is for another number of ranks, or the cells do not fit in memory.
    pub fn new(ranks: &Ranks, partition: Partition<D>) -> Result<Self, BlocksError> {
        require(partition.parts() == ranks.size(), "the partition is for another number of ranks")?;
        mbbl_host::memory::check(
            "this rank's cells",
            200 * partition.mesh().cell_count() / ranks.size() as u64,
        )?;
        let own: Vec<CellId> = partition
            .cells(ranks.rank())
            .filter_map(|cell| partition.mesh().cell_id(cell))
            .collect();
        let ids = [own.clone(), partition.halo(ranks.rank())].concat();
        require(ids.len() < NONE as usize, "a rank can hold fewer than 2^32 cells")?;
        let mut grid = Self {
            ranks: *ranks,
            partition,
            ids,
            neighbours: vec![[NONE; 27]; own.len()],
            stencils: BTreeMap::new(),
        };
        for cell in grid.local() {
            let mut neighbours = [NONE; 27];
            for (steps, neighbour) in grid.partition.neighbourhood(grid.index(cell)) {
                let id = grid.partition.mesh().cell_id(neighbour).and_then(|id| grid.local_id(id));
                neighbours[NeighbourType::at(steps).index()] = id.map_or(NONE, |id| id.0);
            }
            grid.neighbours[cell.index()] = neighbours;
        }
        grid.route(Stencil::FULL);
        Ok(grid)
    }

    /// Who owns which cell.
    pub fn partition(&self) -> &Partition<D> {
        &self.partition
    }

    /// This rank's own cells.
    pub fn local(&self) -> impl ExactSizeIterator<Item = LocalId> + use<D> {
        (0..self.neighbours.len() as u32).map(LocalId)
    }

    /// Its copies of other ranks' cells.
    pub fn remote(&self) -> impl ExactSizeIterator<Item = LocalId> + use<D> {
        (self.neighbours.len() as u32..self.ids.len() as u32).map(LocalId)
    }

    /// The own cells that have all their neighbours.
    pub fn interior(&self) -> impl Iterator<Item = LocalId> {
        self.local().filter(|&cell| self.is_interior(cell))
    }

    /// The own cells that lack a neighbour, because of a wall.
    pub fn exterior(&self) -> impl Iterator<Item = LocalId> {
        self.local().filter(|&cell| !self.is_interior(cell))
    }

    /// The mesh's id of a cell.
    ///
    /// # Panics
    /// If `cell` is of another grid, and beyond this one's cells. So do the other methods that take one.
    pub fn global_id(&self, cell: LocalId) -> CellId {
        self.ids[cell.index()]
    }

    /// The local id of a cell, if this rank owns it or has a copy.
    pub fn local_id(&self, id: CellId) -> Option<LocalId> {
        let (own, copies) = self.ids.split_at(self.neighbours.len());
        own.binary_search(&id)
            .or_else(|_| copies.binary_search(&id).map(|place| own.len() + place))
            .ok()
            .map(|place| LocalId(place as u32))
    }

    /// A cell's index along the axes.
    pub fn index(&self, cell: LocalId) -> [u32; D] {
        self.partition.mesh().cell_index(self.global_id(cell)).unwrap_or([0; D])
    }

    /// A cell's neighbours, by type. A copy has none.
    pub fn neighbours(&self, cell: LocalId) -> [Option<LocalId>; 27] {
        from_fn(|kind| self.neighbour(cell, NeighbourType(kind as u8)))
    }

    /// One of those.
    #[inline]
    pub fn neighbour(&self, cell: LocalId, kind: NeighbourType) -> Option<LocalId> {
        Some(LocalId(self.neighbours.get(cell.index())?[kind.index()]))
            .filter(|neighbour| neighbour.0 != NONE)
    }

    /// Adds a stencil that reads these neighbours.
    pub fn add_stencil(&mut self, reads: &[NeighbourType]) -> Stencil {
        let stencil = Stencil(reads.iter().fold(0, |mask, kind| mask | 1 << kind.0));
        self.route(stencil);
        stencil
    }

    /// The own cells whose neighbours in `stencil` are all own too.
    pub fn inner(&self, stencil: Stencil) -> &[LocalId] {
        &self.routes(stencil).inner
    }

    /// The own cells that read a copy in `stencil`.
    pub fn boundary(&self, stencil: Stencil) -> &[LocalId] {
        &self.routes(stencil).boundary
    }

    fn is_interior(&self, cell: LocalId) -> bool {
        self.neighbours[cell.index()].iter().filter(|&&neighbour| neighbour != NONE).count()
            == 3usize.pow(D as u32)
    }

    /// The number of own cells, and of all.
    fn shape(&self) -> [usize; 2] {
        [self.neighbours.len(), self.ids.len()]
    }

    /// A stencil of another grid is served by the full one.
    fn routes(&self, stencil: Stencil) -> &Routes {
        self.stencils.get(&stencil.0).unwrap_or_else(|| &self.stencils[&Stencil::FULL.0])
    }

    fn by_owner(&self, cells: impl Iterator<Item = LocalId>, partition: &Partition<D>) -> Lists {
        let mut lists = BTreeMap::<usize, Vec<LocalId>>::new();
        for cell in cells {
            lists.entry(partition.owner(self.index(cell))).or_default().push(cell);
        }
        lists.into_iter().collect()
    }

    /// Works out a stencil's lists, and tells the owners which cells are wanted here.
    fn route(&mut self, stencil: Stencil) {
        let own = self.neighbours.len() as u32;
        let copies = |cell: LocalId| {
            self.neighbours[cell.index()]
                .into_iter()
                .zip(0..)
                .filter(move |&(id, kind)| stencil.0 >> kind & 1 == 1 && (own..NONE).contains(&id))
        };
        let (inner, boundary): (Vec<LocalId>, Vec<LocalId>) =
            self.local().partition(|&cell| copies(cell).next().is_none());
        let wanted: std::collections::BTreeSet<LocalId> =
            boundary.iter().flat_map(|&cell| copies(cell)).map(|(id, _)| LocalId(id)).collect();
        let reach = (0..self.ids.len() as u32)
            .map(|id| id < own || wanted.contains(&LocalId(id)))
            .collect();
        let borrowed = self.by_owner(wanted.into_iter(), &self.partition);
        let requests = borrowed.iter().map(|(rank, cells)| {
            (*rank, cells.iter().map(|&cell| self.global_id(cell).0).collect())
        });
        let asked = self.ranks.deliver(requests.collect()).into_iter();
        let lent = asked
            .map(|(rank, ids)| {
                (rank, ids.into_iter().filter_map(|id| self.local_id(CellId(id))).collect())
            })
            .collect();
        self.stencils.insert(stencil.0, Routes { inner, boundary, lent, borrowed, reach });
    }
}
