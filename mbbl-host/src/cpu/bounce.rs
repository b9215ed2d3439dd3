//! A short cut for the commonest moves that are not free: those that leave their block by at most
//! one side, and either end in the next block or bounce back into their own. It gives the bits of the scalar
//! rule, and saves most of its branches, which no processor can predict.

use super::columns::Columns;
use super::pass::Map;
use mbbl_core::{Axis, Geometry, Location, Side, WallAction};
use std::array::from_fn;
use std::hint::select_unpredictable as select;

pub struct Bounce<const D: usize> {
    /// By cell along each axis: its block, from 0.
    blocks: [Vec<u16>; D],
    strides: [usize; D],
    /// By flattened block id and axis, low side first: the facet if it is a wall, else `OPEN`.
    sides: Vec<[[u32; 2]; D]>,
}

const OPEN: u32 = u32::MAX;

impl<const D: usize> Bounce<D> {
    pub fn new(mesh: &Geometry<D>) -> Self {
        let mut sides = vec![[[OPEN; 2]; D]; mesh.block_count() as usize];
        for facet in mesh.boundary_facets().filter(|facet| facet.is_wall) {
            let block = mesh.block_id(facet.block).map_or(0, |id| id.index());
            sides[block][facet.axis][usize::from(facet.side == Side::High)] = facet.id.0;
        }
        let blocks = mesh
            .axes()
            .map(|axis| (0..).map_while(|cell| Some((axis.block_of(cell)? - 1) as u16)).collect());
        Self {
            blocks,
            strides: from_fn(|a| (0..a).map(|b| mesh.axes()[b].block_count() as usize).product()),
            sides,
        }
    }

    /// Makes the move of particle `i` if it is of this kind. Returns where it ends, and a bit for any axis along which it bounced.
    #[inline(always)]
    pub fn make(
        &self,
        map: Map<D>,
        columns: &mut Columns,
        i: usize,
        dt: f64,
        actions: &[WallAction],
    ) -> Option<(Location<D>, u8)> {
        let Map { mesh, finder, .. } = map;
        // Neither finds a point on a wall or a seam, so none needs a lean.
        let cell_of =
            |a: usize, x: f64| finder.cell_of(a, x).or_else(|| strictly_inside(&mesh.axes()[a], x));
        let mut start_block = [0; D];
        let mut end = [0.0; D];
        let mut plane = [0.0; D];
        let mut step = [0isize; D];
        let mut flat = 0;
        let mut exits = 0;
        let mut side = 0;
        for a in 0..D {
            let start = columns.position[a][i];
            start_block[a] = usize::from(self.blocks[a][columns.cells[a][i] as usize]);
            end[a] = start + columns.velocity[a][i] * dt;
            let planes = &mesh.axes()[a].planes()[start_block[a]..start_block[a] + 2];
            if start == planes[0] || start == planes[1] {
                return None;
            }
            let below = end[a] < planes[0];
            let above = end[a] > planes[1];
            (plane[a], step[a]) =
                (planes[usize::from(above)], isize::from(above) - isize::from(below));
            flat += start_block[a] * self.strides[a];
            exits += usize::from(below | above);
            side += usize::from(below | above) * (2 * a + usize::from(above));
        }
        let facet = *self.sides[flat].as_flattened().get(side).filter(|_| exits <= 1)?;
        let bounces = (exits == 1) & (facet != OPEN);
        let mut fits =
            !bounces | (actions[select(bounces, facet, 0) as usize] == WallAction::Reflect);
        let mut reversed = [false; D];
        let mut cell = [0; D];
        for a in 0..D {
            reversed[a] = bounces & (step[a] != 0);
            end[a] = f64::from_bits(select(
                reversed[a],
                (plane[a] - (end[a] - plane[a])).to_bits(),
                end[a].to_bits(),
            ));
            cell[a] = cell_of(a, end[a])? as u32;
            let block = usize::from(self.blocks[a][cell[a] as usize]);
            fits &= block == start_block[a].wrapping_add_signed(select(bounces, 0, step[a]));
        }
        for a in (0..D).filter(|_| fits) {
            columns.position[a][i] = end[a];
            columns.reverse_if(reversed[a], a, i);
        }
        fits.then(|| (mesh.location(end, cell), u8::from(bounces) << (side / 2)))
    }
}

/// The cell of `x`, unless it is on a node or outside.
#[cold]
#[inline(never)]
fn strictly_inside(axis: &Axis, x: f64) -> Option<usize> {
    axis.locate(x)
        .map(|cell| cell as usize)
        .filter(|&cell| axis.nodes()[cell] < x && x < axis.nodes()[cell + 1])
}
