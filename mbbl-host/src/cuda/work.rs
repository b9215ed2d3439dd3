//! The kernels with their scratch memory, and the launches that rearrange particles.

use super::columns::DeviceColumns;
use super::driver::{Buffer, CudaModule};
use crate::{Error, Particles, Selection};
use mbbl_core::{Lean, MeshView, WallAction};
use mbbl_kernels::{
    BIN_BITS, Extract, FillGaps, FindGaps, List, Mark, Permute, Rank, Scan, Select,
};

/// A kernel either writes a buffer or reads it through the read-only cache, so each list has its own.
pub struct Work<const D: usize> {
    pub module: &'static CudaModule,
    pub mesh: MeshView<'static, D>,
    _tables: Buffer,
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
        let mut tables = buffer("the mesh");
        tables.holding(mesh.memory())?;
        Ok(Self {
            module,
            // SAFETY: the view goes only to kernels, and `_tables` keeps the copy.
            mesh: unsafe { mesh.view_at(tables.pointer()) },
            _tables: tables,
            counters: buffer("the counters"),
            quanta: buffer("the values on the nodes"),
            field: buffer("the field"),
            actions: buffer("the walls"),
            sent_actions: Vec::new(),
            rows: buffer("a list of the particles"),
            spare: buffer("a spare column"),
            hits: buffer("the hits"),
            hit_rows: buffer("the hits"),
            list: buffer("a list"),
        })
    }

    /// Sorts by cell, or by runs of cells where there are more than bins.
    pub fn sort(&mut self, columns: &mut DeviceColumns, cell_count: u64) -> Result<(), Error> {
        let shift =
            u64::from((u64::BITS - (cell_count - 1).leading_zeros()).saturating_sub(BIN_BITS));
        let len = columns.len;
        let bins = ((cell_count - 1) >> shift) + 1;
        let counts = self.list.zeroed(bins)?;
        let tickets = self.rows.fit(len)?;
        let to = self.spare.fit::<u64>(len)?.cast();
        let permute = Permute {
            tickets: self.rows.table(len),
            starts: self.list.table(bins),
            from: columns.leans.pointer(),
            to,
            width: 1,
            len,
        };
        // SAFETY: each buffer has just been fitted to its use.
        unsafe {
            self.module.run(
                &Rank { mesh: self.mesh, particles: columns.view(), shift, counts, tickets },
                len,
            )?;
            self.module.run(&Scan { counts, len: bins }, 1)?;
            self.module.run(&permute, len)?;
            columns.leans.copy::<Lean>(0, &self.spare, 0, len)?;
            for word in 0..columns.word_count() {
                self.module.run(
                    &Permute { from: columns.view().word(word as u32).cast(), width: 8, ..permute },
                    len,
                )?;
                columns.words.copy::<u64>(word * columns.capacity, &self.spare, 0, len)?;
            }
        }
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
        let rows = List { items: self.rows.fit(columns.len)?, len: self.counters.zeroed(1)? };
        let select = Select {
            particles: columns.view(),
            ids: self.list.holding(&ids)?,
            dimension,
            bounds,
            is_inverted: matches!(which, Selection::Outside(..)).into(),
            rows,
        };
        // SAFETY: the list has room for all rows, and the kernel lists each at most once.
        unsafe {
            self.module.run(&select, columns.len)?;
            let count = self.counters.read(0, 1)?[0];
            let removed = self.extract(columns, count)?;
            self.close_gaps(columns, count).map(|()| removed)
        }
    }

    /// Copies of the particles in the first `count` of `rows`.
    ///
    /// # Safety
    /// Those are rows of `columns`.
    pub unsafe fn extract(
        &mut self,
        columns: &DeviceColumns,
        count: u64,
    ) -> Result<Particles, Error> {
        let mut into = DeviceColumns::new(self.module.gpu, &columns.layout, count)?;
        into.len = count;
        // SAFETY: the caller's promise, and `into` has room.
        unsafe {
            self.module.run(
                &Extract {
                    particles: columns.view(),
                    rows: self.rows.table(count),
                    into: into.view(),
                },
                count,
            )?
        };
        into.download()
    }

    /// Removes the particles in the first `count` of `rows`.
    ///
    /// # Safety
    /// Those are different rows of `columns`.
    pub unsafe fn close_gaps(
        &mut self,
        columns: &mut DeviceColumns,
        count: u64,
    ) -> Result<(), Error> {
        let lens = self.counters.zeroed::<u64>(2)?;
        let items = self.spare.fit::<u64>(2 * count)?;
        let [gaps, fillers] = [0, 1].map(|i| List {
            items: items.wrapping_add(i * count as usize),
            len: lens.wrapping_add(i),
        });
        let find = FindGaps {
            particles: columns.view(),
            removed: self.rows.table(count),
            count,
            gaps,
            fillers,
        };
        // SAFETY: the caller's promise, and neither list can outgrow `count`.
        unsafe {
            self.module.run(&Mark(find), count)?;
            self.module.run(&find, count)?;
            self.module.run(&FillGaps(find), count)?;
        }
        columns.len -= count;
        Ok(())
    }
}
