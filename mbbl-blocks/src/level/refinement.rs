//! A refinement for each axis of each block.

use crate::error::require;
use crate::{Beyond, BlocksError, Topology};
use std::array::from_fn;

/// By block: the `ratios` along its own axes. They are given along those of block 0, or of the first block of any part
/// that is not joined to it, and turn at each join.
pub fn by_block<const D: usize>(
    topology: &Topology<D>,
    ratios: [i32; D],
) -> Result<Vec<[i32; D]>, BlocksError> {
    const TURNED: &str =
        "the ratios of two axes differ, but joins or a singularity turn one of them into the other";
    let blocks = topology.blocks();
    let mut found = vec![None; blocks.len()];
    for first in 0..blocks.len() {
        let mut pending = Vec::from_iter(found[first].is_none().then_some((first, ratios)));
        while let Some((block, turned)) = pending.pop() {
            if let Some(earlier) = found[block].replace(turned) {
                require(earlier == turned, TURNED)?;
                continue;
            }
            for face in &blocks[block].faces {
                if let Beyond::Neighbour { block, transform, .. } = face.beyond {
                    pending.push((block, transform.step(turned).map(i32::abs)));
                }
            }
        }
    }
    let found: Vec<[i32; D]> = found.into_iter().flatten().collect();
    for (block, nodes) in topology.singularities().iter().flat_map(|singular| &singular.around) {
        let across =
            Vec::from_iter((0..D).filter(|&a| nodes.size()[a] == 1).map(|a| found[*block][a]));
        require(across.iter().all(|&ratio| ratio == across[0]), TURNED)?;
    }
    Ok(found)
}

/// How many `fine` cells lie along a `coarse` one, if that is a whole number on each axis and above 1 on any.
pub fn between<const D: usize>(fine: [i32; D], coarse: [i32; D]) -> Option<[i32; D]> {
    let is_finer = fine != coarse && (0..D).all(|a| fine[a] % coarse[a] == 0);
    is_finer.then(|| from_fn(|a| fine[a] / coarse[a]))
}
