//! Reading a nodal field at a batch of particles.

use super::{Batch, Lanes, NodeBox, Rows};
use mbbl_core::Geometry;
use mbbl_core::internal::{ROUNDER, blend};

/// A field of `C` components, laid out for the vector loops.
#[derive(Clone, Copy)]
pub struct Field<'a, const D: usize, const C: usize> {
    mesh: &'a Geometry<D>,
    values: &'a [[f64; C]],
    /// If set, `values` is by place in this box; else by node id.
    node_box: Option<NodeBox<D>>,
}

/// The nodes around a batch of particles.
pub struct Around<'a, const D: usize, const C: usize> {
    values: &'a [[f64; C]],
    batch: &'a Batch<D>,
    /// For each row of a cell's corners: by particle, an offset in doubles; and one more for all.
    rows: [(&'a [f64], usize); 4],
}

impl<'a, const D: usize, const C: usize> Field<'a, D, C> {
    /// From `values` by node id. Where enough `particles` pay for it, they are spread over the box of all nodes
    /// in `spare`, which saves working out ids.
    pub fn new(
        mesh: &'a Geometry<D>,
        values: &'a [[f64; C]],
        particles: usize,
        spare: &'a mut Vec<f64>,
    ) -> Self {
        assert_eq!(values.len() as u64, mesh.node_count());
        let node_box = NodeBox::new(mesh);
        if node_box.len == values.len() {
            return Self { mesh, values, node_box: Some(node_box) };
        }
        let missing = (C * node_box.len).saturating_sub(spare.len());
        if particles < node_box.len / 8
            || crate::memory::reserve("", spare, missing as u64).is_err()
        {
            return Self { mesh, values, node_box: None };
        }
        spare.resize(spare.len() + missing, 0.0);
        let spread = &mut spare.as_chunks_mut::<C>().0[..node_box.len];
        for (places, id) in node_box.runs(mesh, 0..node_box.len) {
            spread[places.clone()].copy_from_slice(&values[id..id + places.len()]);
        }
        Self { mesh, values: spread, node_box: Some(node_box) }
    }

    /// Finds the nodes of `len` particles, a multiple of the width.
    #[inline(always)]
    pub fn around<'b, L: Lanes>(
        &'b self,
        batch: &'b Batch<D>,
        len: usize,
        rows: &'b mut Rows<4>,
    ) -> Around<'b, D, C> {
        if let Some(node_box) = self.node_box {
            let last = L::splat((node_box.len - 1 - node_box.offset((1 << D) - 1)) as i64 as f64);
            for i in (0..len).step_by(L::WIDTH) {
                let place =
                    batch.places_at::<L>(i, &node_box).at_least(L::splat(0.0)).at_most(last);
                (place * L::splat(C as f64) + L::splat(ROUNDER))
                    .bits_sub(L::splat(ROUNDER))
                    .store(&mut rows.0[0][i..]);
            }
        } else {
            self.find_ids(batch, len, rows);
        }
        let row = |row: usize| {
            self.node_box.map_or((&rows.0[row][..len], 0), |node_box| {
                (&rows.0[0][..len], C * node_box.offset(2 * row))
            })
        };
        Around { values: self.values, batch, rows: std::array::from_fn(row) }
    }

    #[inline(never)]
    fn find_ids(&self, batch: &Batch<D>, len: usize, rows: &mut Rows<4>) {
        for i in 0..len {
            let nodes = self.mesh.corner_ids(batch.cell_of(i));
            for row in 0..1 << (D - 1) {
                rows.0[row][i] =
                    f64::from_bits(C as u64 * nodes[2 * row].0.min(self.values.len() as u64 - 2));
            }
        }
    }
}

impl<const D: usize, const C: usize> Around<'_, D, C> {
    /// The field at the particles from `i` on.
    #[inline(always)]
    pub fn blend<L: Lanes>(&self, i: usize) -> [L; C] {
        let mut corners = [[L::splat(0.0); 8]; C];
        for row in 0..1 << (D - 1) {
            let offsets = &self.rows[row].0[i..][..L::WIDTH];
            let first = self.values.as_ptr().cast::<f64>().wrapping_add(self.rows[row].1);
            let address = |lane: usize| first.wrapping_add(offsets[lane].to_bits() as usize);
            // The two nodes of a row are next to each other, which makes 2C doubles.
            let mut both = [L::splat(0.0); 6];
            // SAFETY: `around` clamps the offsets so that both nodes are in `values`.
            unsafe {
                if C > 1 {
                    both[..4].copy_from_slice(&L::load_fours(address));
                }
                if C != 2 {
                    both[2 * C - 2..2 * C]
                        .copy_from_slice(&L::load_twos(|lane| address(lane).add(2 * C - 2)));
                }
            }
            for c in 0..C {
                (corners[c][2 * row], corners[c][2 * row + 1]) = (both[c], both[C + c]);
            }
        }
        let mut values = [L::splat(0.0); C];
        for c in 0..C {
            values[c] = blend(corners[c], self.batch.weights_at::<L>(i));
        }
        values
    }
}
