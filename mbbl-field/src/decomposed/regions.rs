//! The connected regions of a mesh's blocks. Blocks that share a node are connected.

use mbbl_core::Geometry;
use std::array::from_fn;

pub struct Regions {
    /// By block id.
    of_block: Vec<usize>,
    pub count: usize,
}

impl Regions {
    pub fn new<const D: usize>(mesh: &Geometry<D>) -> Self {
        let mut regions =
            Self { of_block: vec![usize::MAX; mesh.block_count() as usize], count: 0 };
        for first in mesh.blocks().filter(|&block| mesh.is_active(block)) {
            let mut reached = vec![first];
            let mut is_new = false;
            while let Some(block) = reached.pop() {
                let Some(id) = mesh.block_id(block).filter(|_| mesh.is_active(block)) else {
                    continue;
                };
                if regions.of_block[id.index()] == usize::MAX {
                    regions.of_block[id.index()] = regions.count;
                    is_new = true;
                    reached
                        .extend((0..3_u32.pow(D as u32)).map(|steps| beside(mesh, block, steps)));
                }
            }
            regions.count += usize::from(is_new);
        }
        regions
    }

    /// The region of an active `node`.
    pub fn of<const D: usize>(&self, mesh: &Geometry<D>, node: [u32; D]) -> usize {
        let block = mesh.block_of_node(node).and_then(|block| mesh.block_id(block));
        block.map_or(0, |id| self.of_block[id.index()])
    }
}

/// The digits of `steps` in base 3 lead down, nowhere or up along each axis.
fn beside<const D: usize>(mesh: &Geometry<D>, block: [u32; D], steps: u32) -> [u32; D] {
    from_fn(|a| {
        let axis = &mesh.axes()[a];
        let next = block[a] + steps / 3_u32.pow(a as u32) % 3 - 1;
        if axis.is_periodic() {
            (next + axis.block_count() - 1) % axis.block_count() + 1
        } else {
            next
        }
    })
}
