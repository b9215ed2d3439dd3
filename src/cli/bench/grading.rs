//! A mesh with steeper or gentler boundary layers.

use anyhow::{Context, Result};
use mbbl::{Axis, Block, Mesh, Submesh};

/// `mesh`, with the smallest cell of each boundary layer `ratio` times smaller than its largest.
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
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    match axis.submesh(block) {
        Some(Submesh::MinBl { .. }) => Block::min_bl(length, largest / ratio, largest),
        Some(Submesh::MaxBl { .. }) => Block::max_bl(length, largest / ratio, largest),
        Some(Submesh::Uniform { .. }) => Block::uniform(length, sizes.len() as u64),
        _ => Block::arbitrary(length, sizes),
    }
}
