//! The kernels with their scratch memory, and the launches that rearrange particles.

use super::columns::{DeviceColumns, Swap};
use super::driver::{Arena, Buffer, CudaModule};
use super::{CudaError, finder};
use crate::{CudaParticles, Error, Particles, Selection};
use mbbl_core::internal::Table;
use mbbl_core::{MeshView, Scale, WallAction};
use mbbl_kernels::{BIN_BITS, Extract, Finder, Permute, Place, Rank, Scan, Select, TILE};

/// A kernel either writes a buffer or reads it through the read-only cache, so each list has its own.
pub struct Work<const D: usize> {
    pub module: &'static CudaModule,
    pub mesh: MeshView<'static, D>,
    pub finder: Finder<D>,
    _tables: Arena,
    pub counters: Buffer,
    pub quanta: Buffer,
    pub field: Buffer,
    pub actions: Buffer,
    /// What `actions` holds.
    pub sent_actions: Vec<WallAction>,
    /// Up to a word for each particle.
    pub rows: Buffer,
    pub spare: Buffer,
    pub hits: Buffer,
    pub hit_rows: Buffer,
    pub list: Buffer,
}

impl<const D: usize> Work<D> {
    pub fn new(module: &'static CudaModule, mesh: &mbbl_core::Mesh<D>) -> Result<Self, Error> {
        let buffer = |what: &'static str| Buffer::new(module.gpu, what);
        let mut tables = Arena::new(buffer("the mesh"));
        let copy = tables.hold(mesh.memory())?;
        Ok(Self {
            module,
            // SAFETY: the view goes only to kernels, and `_tables` keeps the copy.
            mesh: unsafe { mesh.view_at(copy.cast()) },
            finder: finder::upload(mesh, &mut tables)?,
            _tables: tables,
            counters: buffer("the counters"),
            quanta: buffer("the values on the nodes"),
            field: buffer("the field"),
            actions: buffer("the walls"),
            sent_actions: Vec::new(),
            rows: buffer("a list of the particles"),
            spare: buffer("a list of the particles"),
            hits: buffer("the hits"),
            hit_rows: buffer("the hits"),
            list: buffer("a list"),
        })
    }

    /// Sorts before a step, if that pays.
    pub fn sort_if_due(&mut self, store: &mut CudaParticles<D>) -> Result<(), Error> {
        if store.columns.len < 1024 || !store.schedule.is_due(store.disorder) {
            return Ok(());
        }
        match self.sort(store) {
            // Order only speeds things up, so without memory to sort the step goes on unsorted.
            Err(Error::Cuda(CudaError::OutOfMemory { .. })) => Ok(()),
            result => result,
        }
    }

    /// Sorts by cell, or by runs of cells where there are more than bins.
    pub fn sort(&mut self, store: &mut CudaParticles<D>) -> Result<(), Error> {
        let last_cell = store.mesh.cell_count() - 1;
        let shift = u64::from((u64::BITS - last_cell.leading_zeros()).saturating_sub(BIN_BITS));
        let columns = &mut store.columns;
        let len = columns.len;
        let bins = (last_cell >> shift) + 1;
        let tiles = bins.div_ceil(TILE);
        // The count of each bin, that of each tile, and that of all.
        let counts = self.list.zeroed::<u64>(bins + tiles + 1)?;
        let totals = counts.wrapping_add(bins as usize);
        let tickets = self.rows.fit(len)?;
        // SAFETY: each buffer has just been fitted to its use.
        unsafe {
            self.module.run(
                &Rank { mesh: self.mesh, particles: columns.view(), shift, counts, tickets },
                len,
            )?;
            self.module
                .run(&Scan { counts, len: bins, totals }, tiles * u64::from(mbbl_kernels::BLOCK))?;
            self.module.run(
                &Scan { counts: totals, len: tiles, totals: totals.wrapping_add(tiles as usize) },
                1,
            )?;
            let tiles = Table::from_raw(totals, tiles as usize);
            self.module.run(&Place { tickets, tiles, bins: self.list.table(bins), len }, len)?;
            for Swap { from, to, width } in columns.swap() {
                self.module
                    .run(&Permute { places: self.rows.table(len), from, to, width, len }, len)?;
            }
        }
        store.schedule.restart();
        store.disorder = 0.0;
        Ok(())
    }

    /// Takes the chosen particles out, and returns them in any order.
    pub fn remove(
        &mut self,
        columns: &mut DeviceColumns,
        which: Selection<D>,
    ) -> Result<Particles, Error> {
        let mut ids = vec![0];
        let mut bounds = [[0.0; 2]; 3];
        match which {
            Selection::Ids([]) => return Ok(Particles::with_layout(columns.layout.clone())),
            Selection::Ids(listed) => ids = listed.into(),
            Selection::Within(low, high) | Selection::Outside(low, high) => {
                for a in 0..D {
                    bounds[a] = [low[a], high[a]];
                }
            }
        }
        ids.sort_unstable();
        let dimension = if matches!(which, Selection::Ids(_)) { 0 } else { D as u64 };
        let counters = self.counters.zeroed(1)?;
        let lists = self.lists(counters, columns.len, columns.len)?;
        let no_sums = self.sums(None, Scale::new(1.0, 1.0))?;
        let select = Select {
            particles: columns.view(),
            ids: self.list.holding(&ids)?,
            dimension,
            bounds,
            is_inverted: matches!(which, Selection::Outside(..)).into(),
            rows: lists.removed,
        };
        // SAFETY: the list has room for all rows, and the kernel lists each at most once.
        unsafe {
            self.module.run(&select, columns.len)?;
            let count = self.read_counters()?.removed;
            let removed = self.extract(columns, self.spare.table(count), count)?;
            self.close(columns.view(), lists, no_sums, count)?;
            columns.len -= count;
            Ok(removed)
        }
    }

    /// Copies of the particles in the first `count` of `rows`.
    ///
    /// # Safety
    /// Those are rows of `columns`.
    pub unsafe fn extract(
        &self,
        columns: &DeviceColumns,
        rows: Table<'static, u64>,
        count: u64,
    ) -> Result<Particles, Error> {
        let mut into = DeviceColumns::new(self.module.gpu, &columns.layout, count)?;
        into.len = count;
        // SAFETY: the caller's promise, and `into` has room.
        unsafe {
            self.module
                .run(&Extract { particles: columns.view(), rows, into: into.view() }, count)?
        };
        into.download()
    }
}
