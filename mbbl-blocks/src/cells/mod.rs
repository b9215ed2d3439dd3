//! The cells of a mesh or a level as one rank sees them: its own, and copies of their neighbours.

mod arrays;
mod on_level;
mod on_mesh;
mod pending;

pub use arrays::{Array, Arrays, Transfer, Values};
pub use on_level::OnLevel;
pub use pending::{Access, Pending, Transfers};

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

    fn steps(self) -> [i32; 3] {
        [1, 3, 9].map(|stride| i32::from(self.0 / stride % 3) - 1)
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

/// One rank's cells and their halo: of a mesh by [`CellGrid::new`], or of any topology by [`CellGrid::on_level`]. Holes
/// have no cells, and periodic seams are crossed.
#[derive(Debug)]
pub struct CellGrid<const D: usize, P = Partition<D>> {
    ranks: Ranks,
    domain: P,
    /// By local id.
    ids: Vec<CellId>,
    /// By own cell.
    neighbours: Vec<[u32; 27]>,
    /// By copy.
    owners: Vec<usize>,
    stencils: BTreeMap<u32, Routes>,
}

fn check_memory(cells: u64) -> Result<(), BlocksError> {
    Ok(mbbl_host::memory::check("this rank's cells", cells.saturating_mul(200))?)
}

fn by_owner(cells: impl Iterator<Item = LocalId>, owner: impl Fn(LocalId) -> usize) -> Lists {
    let mut lists = BTreeMap::<usize, Vec<LocalId>>::new();
    for cell in cells {
        lists.entry(owner(cell)).or_default().push(cell);
    }
    lists.into_iter().collect()
}

impl<const D: usize, P> CellGrid<D, P> {
    /// Builds a grid from its `owned` cells, ascending, and its `copies` with their owners.
    fn assemble(
        ranks: &Ranks,
        domain: P,
        owned: Vec<CellId>,
        copies: BTreeMap<CellId, usize>,
        neighbours: impl Fn(&Self, LocalId) -> [u32; 27],
    ) -> Result<Self, BlocksError> {
        require(
            owned.len() + copies.len() < NONE as usize,
            "a rank can hold fewer than 2^32 cells",
        )?;
        let mut grid = Self {
            ranks: *ranks,
            domain,
            neighbours: vec![[NONE; 27]; owned.len()],
            ids: owned.into_iter().chain(copies.keys().copied()).collect(),
            owners: copies.into_values().collect(),
            stencils: BTreeMap::new(),
        };
        for cell in grid.local() {
            grid.neighbours[cell.index()] = neighbours(&grid, cell);
        }
        grid.route(Stencil::FULL);
        Ok(grid)
    }

    /// This rank's own cells.
    pub fn local(&self) -> impl ExactSizeIterator<Item = LocalId> + use<D, P> {
        (0..self.neighbours.len() as u32).map(LocalId)
    }

    /// Its copies of other ranks' cells.
    pub fn remote(&self) -> impl ExactSizeIterator<Item = LocalId> + use<D, P> {
        (self.neighbours.len() as u32..self.ids.len() as u32).map(LocalId)
    }

    /// The own cells that have all their neighbours.
    pub fn interior(&self) -> impl Iterator<Item = LocalId> {
        self.local().filter(|&cell| self.is_interior(cell))
    }

    /// The own cells that lack a neighbour, as they do at a wall.
    pub fn exterior(&self) -> impl Iterator<Item = LocalId> {
        self.local().filter(|&cell| !self.is_interior(cell))
    }

    /// The id that a cell has on all ranks. On a mesh it is the mesh's.
    ///
    /// # Panics
    /// If `cell` is of another grid and out of range here, as in all methods that take a cell.
    pub fn global_id(&self, cell: LocalId) -> CellId {
        self.ids[cell.index()]
    }

    /// The local id of a cell, if this rank owns it or has a copy.
    pub fn local_id(&self, id: CellId) -> Option<LocalId> {
        let (owned, copies) = self.ids.split_at(self.neighbours.len());
        owned
            .binary_search(&id)
            .or_else(|_| copies.binary_search(&id).map(|place| owned.len() + place))
            .ok()
            .map(|place| LocalId(place as u32))
    }

    /// A cell's neighbours, by type. A copy has none.
    pub fn neighbours(&self, cell: LocalId) -> [Option<LocalId>; 27] {
        from_fn(|kind| self.neighbour(cell, NeighbourType(kind as u8)))
    }

    /// One neighbour of a cell.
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

    /// The routes of `stencil`, or of the full stencil if it is of another grid.
    fn routes(&self, stencil: Stencil) -> &Routes {
        self.stencils.get(&stencil.0).unwrap_or_else(|| &self.stencils[&Stencil::FULL.0])
    }

    /// Works out a stencil's lists, and tells the owners which cells are wanted here.
    fn route(&mut self, stencil: Stencil) {
        let owned = self.neighbours.len() as u32;
        let copies = |cell: LocalId| {
            self.neighbours[cell.index()].into_iter().zip(0..).filter(move |&(id, kind)| {
                stencil.0 >> kind & 1 == 1 && (owned..NONE).contains(&id)
            })
        };
        let (inner, boundary): (Vec<LocalId>, Vec<LocalId>) =
            self.local().partition(|&cell| copies(cell).next().is_none());
        let wanted: std::collections::BTreeSet<LocalId> =
            boundary.iter().flat_map(|&cell| copies(cell)).map(|(id, _)| LocalId(id)).collect();
        let reach = (0..self.ids.len() as u32)
            .map(|id| id < owned || wanted.contains(&LocalId(id)))
            .collect();
        let borrowed = by_owner(wanted.into_iter(), |cell| self.owners[(cell.0 - owned) as usize]);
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
