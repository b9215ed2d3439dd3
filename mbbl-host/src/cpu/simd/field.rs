//! Reading a nodal field at a batch of particles.

use super::{BATCH, Lanes, Nearby, NodeBox, Rows, Saved, Words};
use mbbl_core::Geometry;
use mbbl_core::internal::{blend, descent};

/// A field of `C` components, laid out for the vector loops.
#[derive(Clone, Copy)]
pub struct Field<'a, const D: usize, const C: usize> {
    mesh: &'a Geometry<D>,
    values: &'a [[f64; C]],
    /// If set, `values` is by place in this box, and its doubles can be counted in 32 bits. Else it is by node id.
    node_box: Option<NodeBox<D>>,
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
        let by_id = Self { mesh, values, node_box: None };
        if node_box.len > u32::MAX as usize / C {
            return by_id;
        }
        if node_box.len == values.len() {
            return Self { mesh, values, node_box: Some(node_box) };
        }
        let missing = (C * node_box.len).saturating_sub(spare.len());
        if particles < node_box.len / 8
            || crate::system::memory::reserve("", spare, missing as u64).is_err()
        {
            return by_id;
        }
        spare.resize(spare.len() + missing, 0.0);
        let spread = &mut spare.as_chunks_mut::<C>().0[..node_box.len];
        for (places, id) in node_box.runs(mesh, 0..node_box.len) {
            spread[places.clone()].copy_from_slice(&values[id..id + places.len()]);
        }
        Self { mesh, values: spread, node_box: Some(node_box) }
    }

    /// Finds its components `at` a batch of `points` in some `cells`, whose number is a multiple of the width.
    #[inline(always)]
    pub fn read<L: Lanes>(
        &self,
        points: [&[f64]; D],
        cells: [&[u32]; D],
        nearby: &Nearby<D>,
        saved: &mut Saved<D>,
        at: &mut Rows<C>,
    ) {
        let len = points[0].len().min(BATCH);
        let Some(node_box) = self.node_box else {
            return self.read_by_id(points, cells, nearby, saved, at);
        };
        let offsets = Self::offsets(&node_box, cells, len);
        for i in (0..len).step_by(L::WIDTH) {
            let weights = nearby.weights::<L>(points, i, saved);
            // SAFETY: they are the offsets in its own box.
            let corners = unsafe { self.corners::<L>(&node_box, &offsets, i) };
            for c in 0..C {
                blend(corners[c], weights).store(&mut at.0[c][i..]);
            }
        }
    }

    /// Where the values of `len` `cells` start, clamped so that each whole cell is in the box.
    #[inline(always)]
    fn offsets(node_box: &NodeBox<D>, cells: [&[u32]; D], len: usize) -> Words {
        let last = (node_box.len - 1 - node_box.offset((1 << D) - 1)) as u32;
        let mut offsets = Words::default();
        for i in 0..len {
            offsets.0[i] = C as u32 * node_box.place_in(cells, i).min(last);
        }
        offsets
    }

    /// By component, the values at the corners of the cells from `i` on.
    ///
    /// # Safety
    /// The `offsets` are from [`Self::offsets`], with its own `node_box`.
    #[inline(always)]
    unsafe fn corners<L: Lanes>(
        &self,
        node_box: &NodeBox<D>,
        offsets: &Words,
        i: usize,
    ) -> [[L; 8]; C] {
        let mut by_lane = [0; 8];
        for lane in 0..L::WIDTH {
            by_lane[lane] = offsets.read(i + lane);
        }
        let mut corners = [[L::splat(0.0); 8]; C];
        for row in 0..1 << (D - 1) {
            let first =
                self.values.as_ptr().cast::<f64>().wrapping_add(C * node_box.offset(2 * row));
            let address = |lane: usize| first.wrapping_add(by_lane[lane]);
            // The two nodes of a row are next to each other, which makes 2C doubles.
            let mut both = [L::splat(0.0); 6];
            // SAFETY: the caller's promise.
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
                corners[c][2 * row] = both[c];
                corners[c][2 * row + 1] = both[C + c];
            }
        }
        corners
    }

    #[inline(never)]
    fn read_by_id(
        &self,
        points: [&[f64]; D],
        cells: [&[u32]; D],
        nearby: &Nearby<D>,
        saved: &mut Saved<D>,
        at: &mut Rows<C>,
    ) {
        for i in 0..points[0].len() {
            let weights = nearby.weights::<f64>(points, i, saved);
            let nodes = self.mesh.corner_ids(cells.map(|along| along[i]));
            for c in 0..C {
                at.0[c][i] = blend(nodes.map(|node| self.values[node.index()][c]), weights);
            }
        }
    }
}

impl<const D: usize> Field<'_, D, 1> {
    /// Like [`Self::read`], for minus its gradient.
    #[inline(always)]
    pub fn read_descent<L: Lanes>(
        &self,
        points: [&[f64]; D],
        cells: [&[u32]; D],
        nearby: &Nearby<D>,
        saved: &mut Saved<D>,
        at: &mut Rows<D>,
    ) {
        let len = points[0].len().min(BATCH);
        let Some(node_box) = self.node_box else {
            return self.read_descent_by_id(points, cells, nearby, saved, at);
        };
        let offsets = Self::offsets(&node_box, cells, len);
        for i in (0..len).step_by(L::WIDTH) {
            let (point, ends) = nearby.places::<L>(points, i, saved);
            // SAFETY: they are the offsets in its own box.
            let [potentials] = unsafe { self.corners::<L>(&node_box, &offsets, i) };
            let field = descent(potentials, point, ends);
            for a in 0..D {
                field[a].store(&mut at.0[a][i..]);
            }
        }
    }

    #[inline(never)]
    fn read_descent_by_id(
        &self,
        points: [&[f64]; D],
        cells: [&[u32]; D],
        nearby: &Nearby<D>,
        saved: &mut Saved<D>,
        at: &mut Rows<D>,
    ) {
        for i in 0..points[0].len() {
            let (point, ends) = nearby.places::<f64>(points, i, saved);
            let nodes = self.mesh.corner_ids(cells.map(|along| along[i]));
            let field = descent(nodes.map(|node| self.values[node.index()][0]), point, ends);
            for a in 0..D {
                at.0[a][i] = field[a];
            }
        }
    }
}
