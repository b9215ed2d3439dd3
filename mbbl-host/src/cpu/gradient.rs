//! The gradient at every node. Within a run of nodes the differences keep their shape, so they are
//! worked out once for each run.

use mbbl_core::internal::Difference;
use mbbl_core::{Geometry, NodeId, NodeRun};
use std::ops::Range;

/// Fills `gradient`, which holds the nodes of `rows`.
pub fn fill<const D: usize>(
    mesh: &Geometry<D>,
    rows: Range<u64>,
    field: &[f64],
    gradient: &mut [[f64; D]],
) {
    let first_id = |rows: Range<u64>| mesh.node_runs(rows).next().map(|run| run.id.index());
    let Some(first) = first_id(rows.clone()) else { return };
    if gradient.len() >= 1 << 14 && rows.end - rows.start > 1 {
        let middle = rows.start.midpoint(rows.end);
        let split = first_id(middle..rows.end).map_or(gradient.len(), |id| id - first);
        let (low, high) = gradient.split_at_mut(split);
        rayon::join(
            || fill(mesh, rows.start..middle, field, low),
            || fill(mesh, middle..rows.end, field, high),
        );
        return;
    }
    for run in mesh.node_runs(rows) {
        fill_run(mesh, run, field, &mut gradient[run.id.index() - first..][..run.len as usize]);
    }
}

fn fill_run<const D: usize>(
    mesh: &Geometry<D>,
    run: NodeRun<D>,
    field: &[f64],
    gradient: &mut [[f64; D]],
) {
    let id = run.id.index();
    for a in 0..D {
        if a == 0 && run.len > 1 {
            let x = &mesh.axes()[0].nodes()[run.node[0] as usize - 1..];
            for ((slope, x), f) in
                gradient.iter_mut().zip(x.windows(3)).zip(field[id - 1..].windows(3))
            {
                let central = Difference::parabola([NodeId(0); 2], [-(x[1] - x[0]), x[2] - x[1]]);
                slope[0] = central.apply(f[1], [f[0], f[2]]);
            }
        } else if let Some(difference) = mesh.difference(run.node, a) {
            for (i, slope) in gradient.iter_mut().enumerate() {
                slope[a] = difference
                    .apply(field[id + i], difference.nodes.map(|node| field[node.index() + i]));
            }
        }
    }
}
