//! A mesh with steeper or gentler boundary layers.

use crate::{Axis, Block, Mesh, Submesh};
use anyhow::{Context, Result};

/// `mesh`, with the smallest cell of each boundary layer `ratio` times smaller than its largest. It keeps
/// the number of cells, so that only the grading changes.
pub fn regraded<const D: usize>(mesh: &Mesh<D>, ratio: f64) -> Result<Mesh<D>> {
    let mut builder = Mesh::builder(mesh.axes().map(|axis| axis.min()));
    let mut has_layers = false;
    for (a, axis) in mesh.axes().iter().enumerate() {
        let blocks = 1..=axis.block_count();
        let is_layer = |block: u32| {
            matches!(axis.submesh(block), Some(Submesh::MinBl { .. } | Submesh::MaxBl { .. }))
        };
        has_layers |= blocks.clone().any(is_layer);
        builder = builder.axis(a, blocks.map(|block| regraded_block(axis, block, ratio)));
    }
    anyhow::ensure!(has_layers, "--grading needs a mesh that has a minBL or maxBL block");
    let builder = builder.periodic(mesh.axes().map(|axis| axis.is_periodic()));
    let built = builder.inactive(mesh.blocks().filter(|&block| !mesh.is_active(block))).build();
    built.with_context(|| format!("the mesh cannot have a grading of {ratio:e}"))
}

fn regraded_block(axis: &Axis, block: u32, ratio: f64) -> Block {
    let length = axis.planes()[block as usize] - axis.planes()[block as usize - 1];
    let sizes: Vec<f64> = axis
        .cells_in(block)
        .into_iter()
        .flatten()
        .filter_map(|cell| axis.cell_size(cell))
        .collect();
    let growth = ratio.powf(1.0 / (sizes.len() as f64 - 1.0));
    let smallest = length * (growth - 1.0) / (ratio * growth - 1.0);
    // A little more, or rounding could add a cell.
    let largest = ratio * smallest * (1.0 + 1e-9);
    match axis.submesh(block) {
        _ if sizes.len() == 1 => Block::uniform(length, 1),
        Some(Submesh::MinBl { .. }) => Block::min_bl(length, smallest, largest),
        Some(Submesh::MaxBl { .. }) => Block::max_bl(length, smallest, largest),
        Some(Submesh::Uniform { .. }) => Block::uniform(length, sizes.len() as u64),
        _ => Block::arbitrary(length, sizes),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_layer_gets_the_ratio_and_keeps_its_cells_and_its_thin_end() {
        let blocks = [
            Block::min_bl(1.0, 0.01, 0.1),
            Block::uniform(1.0, 7),
            Block::max_bl(2.0, 0.001, 0.02),
        ];
        let mesh = Mesh::builder([3.0]).axis(0, blocks).inactive([[2]]).build().unwrap();
        for ratio in [1.5, 1e3, 1e8] {
            let steep = regraded(&mesh, ratio).unwrap();
            let axis = &steep.axes()[0];
            assert!((1..=3).all(|block| axis.cells_in(block) == mesh.axes()[0].cells_in(block)));
            assert_eq!(steep.cell_count(), mesh.cell_count());
            for (block, expected) in [(1, ratio), (2, 1.0), (3, 1.0 / ratio)] {
                let cells = axis.cells_in(block).unwrap();
                let [first, last] =
                    [cells.start, cells.end - 1].map(|cell| axis.cell_size(cell).unwrap());
                assert!((last / first / expected - 1.0).abs() < 1e-4, "{ratio} {block}");
            }
        }
    }
}
