//! Sorting and removing particles.

use super::passes::compact;
use super::store::{Columns, Swap};
use super::{Cuda, CudaParticles};
use crate::backend::Selection;
use crate::driver::Launch;
use crate::error::{CudaError, Error};
use crate::particles::Particles;
use mbbl_core::ops::{Slot, Span};
use mbbl_kernels::{BIN_BITS, BLOCK, Extract, Permute, Place, Rank, Scan, Select, TILE};

impl<const D: usize> Cuda<D> {
    /// Sorts, if that pays after so many more `steps`.
    pub(super) fn sort_if_due(
        &self,
        store: &mut CudaParticles<D>,
        steps: u64,
    ) -> Result<(), Error> {
        if store.len < 1024 || steps == 0 {
            return Ok(());
        }
        let [groups, before] = store.groups;
        store.groups[1] = groups;
        // By the sectors that they move, a particle's own group of atomics is a quarter of its sorting.
        let disorder = 0.25 * (groups - before) as f64 / (steps * store.len) as f64;
        if !store.schedule.is_due_after(steps, disorder) {
            return Ok(());
        }
        match self.sort_by_cell(store) {
            // Order only speeds things up, so without memory to sort the step goes on unsorted.
            Err(Error::Cuda(CudaError::OutOfMemory { .. })) => Ok(()),
            result => result,
        }
    }

    /// Sorts by cell, or by runs of cells where there are more than bins.
    pub(super) fn sort_by_cell(&self, store: &mut CudaParticles<D>) -> Result<(), Error> {
        let last_cell = store.mesh.cell_count() - 1;
        let shift = u64::from((u64::BITS - last_cell.leading_zeros()).saturating_sub(BIN_BITS));
        let (len, bins) = (store.len, (last_cell >> shift) + 1);
        let tiles = bins.div_ceil(TILE);
        // The count of each bin, that of each tile, and that of all.
        let mut scratch = self.scratch();
        let counts = scratch.list.zeroed::<u64>(bins + tiles + 1)?;
        let totals = counts.wrapping_add(bins as usize);
        let tickets = store.listed().items;
        let table = |start: *mut u64, len: u64| Span::at(start, len).table();
        let mut launches = vec![
            Launch::new(
                &Rank { mesh: self.view, particles: store.view(), shift, counts, tickets },
                len,
            ),
            Launch::new(&Scan { counts, len: bins, totals }, tiles * u64::from(BLOCK)),
            Launch::new(
                &Scan { counts: totals, len: tiles, totals: totals.wrapping_add(tiles as usize) },
                1,
            ),
            Launch::new(
                &Place { tickets, tiles: table(totals, tiles), bins: table(counts, bins), len },
                len,
            ),
        ];
        for Swap { from, to, width } in store.columns.swap() {
            launches.push(Launch::new(
                &Permute { places: table(tickets, len), from, to, width, len },
                len,
            ));
        }
        store.schedule.restart();
        // SAFETY: the counts have just been fitted to their use, and the list has room for a ticket for each row.
        unsafe { self.run_all(&launches) }
    }

    /// Takes the chosen particles out, and returns them in any order.
    pub(super) fn take_out(
        &self,
        store: &mut CudaParticles<D>,
        which: Selection<D>,
    ) -> Result<Particles, Error> {
        let mut ids = vec![0];
        let mut bounds = [[0.0; 2]; 3];
        match which {
            Selection::Ids([]) => return Ok(Particles::with_layout(store.columns.layout.clone())),
            Selection::Ids(listed) => ids = listed.into(),
            Selection::Within(low, high) | Selection::Outside(low, high) => {
                for a in 0..D {
                    bounds[a] = [low[a], high[a]];
                }
            }
        }
        ids.sort_unstable();
        let mut scratch = self.scratch();
        let rows = store.removed();
        let select = Select {
            particles: store.view(),
            ids: scratch.list.holding(&ids)?,
            dimension: if matches!(which, Selection::Ids(_)) { 0 } else { D as u64 },
            bounds,
            is_inverted: matches!(which, Selection::Outside(..)).into(),
            rows,
        };
        // SAFETY: the list has room for all rows, the kernel lists each at most once, and the copy has room for those.
        unsafe {
            self.module.run(&Launch::new(&select, store.len))?;
            let copy = |count: u64| {
                let into = Columns::new(self.module.gpu, &store.columns.layout, count)?;
                let rows = Span::at(rows.items, count).table();
                let extract = Extract { particles: store.view(), rows, into: into.view(count) };
                self.module.run(&Launch::new(&extract, count))?;
                into.download(count)
            };
            let removed = self.read_word(Slot::at(rows.len)).and_then(copy);
            let removed = removed.or_else(|cause| self.forget_lists(store).and(Err(cause)))?;
            self.run_all(&compact(store))?;
            store.len -= removed.len() as u64;
            Ok(removed)
        }
    }
}
