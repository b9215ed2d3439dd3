//! A short cut for the commonest moves that are not free: those that leave their block by one side,
//! and either end in the next block or bounce back into their own. It gives the bits of the scalar
//! rule, and saves most of its branches, which no processor can predict.

use super::columns::Columns;
use super::simd::{Batch, Finder};
use mbbl_core::{Geometry, Side, WallAction};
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

    /// Makes the move of particle `i` if it is of this kind, and finds its cell. Returns whether it
    /// bounced. No point that the finder knows is on a wall or seam, so none needs a lean.
    #[inline(always)]
    pub fn make(
        &self,
        (mesh, finder): (&Geometry<D>, &Finder<D>),
        (columns, i): (&mut Columns, usize),
        (dt, actions): (f64, &[WallAction]),
        batch: &mut Batch<D>,
    ) -> Option<bool> {
        let (mut own, mut end, mut plane, mut step) = ([0; D], [0.0; D], [0.0; D], [0isize; D]);
        let (mut flat, mut exits, mut side) = (0, 0, 0);
        for a in 0..D {
            own[a] = usize::from(self.blocks[a][finder.cell_of(a, columns.position[a][i])?]);
            end[a] = columns.position[a][i] + columns.velocity[a][i] * dt;
            let planes = &mesh.axes()[a].planes()[own[a]..own[a] + 2];
            let (below, above) = (end[a] < planes[0], end[a] > planes[1]);
            (plane[a], step[a]) =
                (planes[usize::from(above)], isize::from(above) - isize::from(below));
            flat += own[a] * self.strides[a];
            exits += usize::from(below | above);
            side += usize::from(below | above) * (2 * a + usize::from(above));
        }
        let facet = *self.sides[flat].as_flattened().get(side).filter(|_| exits == 1)?;
        let bounces = facet != OPEN;
        let mut fits =
            !bounces | (actions[select(bounces, facet, 0) as usize] == WallAction::Reflect);
        let mut reversed = [false; D];
        for a in 0..D {
            reversed[a] = bounces & (step[a] != 0);
            end[a] = f64::from_bits(select(
                reversed[a],
                (plane[a] - (end[a] - plane[a])).to_bits(),
                end[a].to_bits(),
            ));
            let block = usize::from(self.blocks[a][finder.locate_one(end[a], batch, a, i)?]);
            fits &= block == own[a].wrapping_add_signed(select(bounces, 0, step[a]));
        }
        for a in (0..D).filter(|_| fits) {
            columns.position[a][i] = end[a];
            columns.reverse_if(reversed[a], a, i);
        }
        fits.then_some(bounces)
    }
}
