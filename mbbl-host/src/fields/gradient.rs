//! The gradient at every node. Within a run of nodes the differences keep their shape, so they are
//! worked out once for each run.

use mbbl_core::internal::Difference;
use mbbl_core::{Geometry, NodeId, NodeRun};
use std::ops::Range;

/// Fewer nodes than this are not shared between threads.
const NODES_PER_THREAD: usize = 1 << 11;

pub struct Gradient<'a, const D: usize> {
    pub mesh: &'a Geometry<D>,
    pub field: &'a [f64],
    /// 1, or −1 for an electric field.
    pub sign: f64,
}

impl<const D: usize> Gradient<'_, D> {
    pub fn fill(&self, gradient: &mut [[f64; D]]) {
        self.fill_rows(0..self.mesh.row_count(), gradient);
    }

    /// `gradient` holds the nodes of `rows`.
    fn fill_rows(&self, rows: Range<u64>, gradient: &mut [[f64; D]]) {
        let first_id =
            |rows: Range<u64>| self.mesh.node_runs(rows).next().map(|run| run.id.index());
        let Some(first) = first_id(rows.clone()) else { return };
        if gradient.len() >= NODES_PER_THREAD && rows.end - rows.start > 1 {
            let middle = rows.start.midpoint(rows.end);
            let split = first_id(middle..rows.end).map_or(gradient.len(), |id| id - first);
            let (low, high) = gradient.split_at_mut(split);
            crate::system::threads::join(
                || self.fill_rows(rows.start..middle, low),
                || self.fill_rows(middle..rows.end, high),
            );
            return;
        }
        for run in self.mesh.node_runs(rows) {
            self.fill_run(run, &mut gradient[run.id.index() - first..][..run.len as usize]);
        }
    }

    fn fill_run(&self, run: NodeRun<D>, gradient: &mut [[f64; D]]) {
        let Self { mesh, field, sign } = *self;
        let id = run.id.index();
        for a in 0..D {
            if a == 0 && run.len > 1 {
                let x = &mesh.axes()[0].nodes()[run.node[0] as usize - 1..];
                for ((slope, x), f) in
                    gradient.iter_mut().zip(x.windows(3)).zip(field[id - 1..].windows(3))
                {
                    let central =
                        Difference::parabola([NodeId(0); 2], [-(x[1] - x[0]), x[2] - x[1]]);
                    slope[0] = sign * central.apply(f[1], [f[0], f[2]]);
                }
            } else if let Some(difference) = mesh.difference(run.node, a) {
                for (i, slope) in gradient.iter_mut().enumerate() {
                    let others = difference.nodes.map(|node| field[node.index() + i]);
                    slope[a] = sign * difference.apply(field[id + i], others);
                }
            }
        }
    }
}
