use super::block::directions;
use super::{Contact, Span, Topology, TopologyBuilder};
use crate::{BlocksError, Region, Transform};
use mbbl_core::{Geometry, Side};
use std::array::from_fn;
use std::collections::HashMap;

impl<const D: usize> Topology<D> {
    /// The active blocks of a boundary-layer mesh, in order of id, with its seams. They keep the
    /// mesh's cell indices, and its walls' facet ids are their tags.
    ///
    /// # Errors
    /// If the coordinates of all nodes do not fit in memory.
    pub fn from_mesh(mesh: &Geometry<D>) -> Result<Self, BlocksError> {
        mbbl_host::memory::check("the coordinates", 8 * D as u64 * mesh.node_count())?;
        let active =
            mesh.blocks().filter(|&block| mesh.is_active(block)).collect::<Vec<[u32; D]>>();
        let mut builder = TopologyBuilder::new();
        let numbers: HashMap<[u32; D], usize> = active.iter().copied().zip(0..).collect();
        let cells = |block: [u32; D]| {
            let along = |a: usize| mesh.axes()[a].cells_in(block[a]).unwrap_or_default();
            Region {
                start: from_fn(|a| along(a).start as i32),
                end: from_fn(|a| along(a).end as i32),
            }
        };
        for &block in &active {
            let added = builder.block(cells(block));
            let nodes = cells(block).nodes().indices();
            builder.coordinates(
                added,
                nodes.filter_map(|node| mesh.node_position(node.map(|k| k as u32))).collect(),
            );
            for (axis, side) in directions::<D>() {
                let span = Span::side(added, cells(block), axis, side);
                let next: [u32; D] = from_fn(|a| {
                    if a == axis { block[a] % mesh.axes()[a].block_count() + 1 } else { block[a] }
                });
                let other = || Span::side(numbers[&next], cells(next), axis, Side::Low);
                match mesh.facet_id(block, axis, side).and_then(|id| mesh.boundary_facet(id)) {
                    Some(facet) if facet.is_wall => builder.boundary(span, facet.id),
                    _ if side == Side::Low => continue,
                    Some(_) => builder.join_periodic(span, other()),
                    None => builder.join(span, other()),
                };
            }
        }
        // Blocks that meet only diagonally share their nodes there, across a seam too.
        let touch = |block: [u32; D], towards: [i32; D]| {
            let mut other = block;
            let mut wraps = [0; D];
            for (a, axis) in mesh.axes().iter().enumerate() {
                let next = block[a] as i32 + towards[a] - 1;
                let count = axis.block_count() as i32;
                let turns = if axis.is_periodic() { next.div_euclid(count) } else { 0 };
                (other[a], wraps[a]) =
                    ((next - turns * count + 1) as u32, turns * axis.cell_count() as i32);
            }
            let blocks = [numbers[&block], *numbers.get(&other)?];
            let transform = Transform::identity().matching(wraps, [0; D]);
            let nodes = cells(block)
                .nodes()
                .intersection(&transform.inverse().cells(&cells(other)).nodes())?;
            Some(Contact { blocks, nodes, transform, is_periodic: wraps != [0; D] })
        };
        let diagonals = || {
            Region::sized([1; D])
                .grown(1)
                .indices()
                .filter(|towards| towards.iter().filter(|&&step| step != 0).count() > 1)
        };
        let touches = active
            .iter()
            .flat_map(|&block| diagonals().filter_map(move |towards| touch(block, towards)));
        Ok(Self { touches: touches.collect(), ..builder.build()? })
    }
}
