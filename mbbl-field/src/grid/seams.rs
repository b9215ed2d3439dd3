//! Where promoted cells meet linear ones.
//!
//! A promoted side may meet one linear cell, whose side has its corners, or one on each of its halves or quarters. The
//! two kinds share the side out differently among its nodes, and extra surfaces close the dual volumes.

use super::builder::{corners, sorted};
use super::{CellSide, Grid, dot};
use crate::FieldError;
use std::array::from_fn;
use std::collections::HashMap;

/// A node of such a side may be this share of its diagonal from where a linear cell would have it.
const FLAT: f64 = 1e-6;

impl<const D: usize> Grid<D> {
    pub(super) fn find_seams(&mut self) -> Result<(), FieldError> {
        if D == 1 || !self.has_promoted_cells() {
            return Ok(());
        }
        // By node: whether a linear cell has it, and whether a promoted one has.
        let mut kinds = vec![[false; 2]; self.points.len()];
        for part in &self.parts {
            for &node in &part.nodes {
                kinds[node as usize][usize::from(part.shape.is_promoted())] = true;
            }
        }
        let sides = self.sides_among(|node| kinds[node as usize] != [false, true]);
        let (promoted, linear): (Vec<_>, Vec<_>) = sides
            .into_iter()
            .partition(|(side, _)| self.parts[side.part as usize].shape.is_promoted());
        let mut by_lowest = HashMap::<u32, Vec<Vec<u32>>>::new();
        for nodes in linear.into_iter().map(|(_, nodes)| sorted(nodes.into_iter())) {
            by_lowest.entry(nodes[0]).or_default().push(nodes);
        }
        for (side, nodes) in promoted {
            let near = nodes.iter().filter_map(|node| by_lowest.get(node)).flatten();
            let mut met: Vec<Vec<u32>> =
                near.filter(|side| side.iter().all(|node| nodes.contains(node))).cloned().collect();
            met.sort_unstable();
            if !met.is_empty() {
                self.add_seam(side, &nodes, &met)?;
            }
        }
        Ok(())
    }

    /// For a promoted `side` with these `nodes`, on which it has `met` some linear sides.
    fn add_seam(
        &mut self,
        side: CellSide,
        nodes: &[u32],
        met: &[Vec<u32>],
    ) -> Result<(), FieldError> {
        let master = self.parts[side.part as usize].master();
        let unfit = |fault: &'static str| FieldError::UnfitCell {
            cell: self.number(side.part as usize, side.cell as usize),
            fault,
        };
        let whole = vec![sorted(corners(master, nodes))];
        let steps = &[0, 1, 3, 4][..1 << (D - 1)];
        let mut split: Vec<Vec<u32>> = steps
            .iter()
            .map(|first| sorted(steps.iter().map(|step| nodes[first + step])))
            .collect();
        split.sort_unstable();
        let Some(kind) = [whole, split].iter().position(|pattern| pattern == met) else {
            return Err(unfit(
                "is promoted, so linear cells must meet its side whole, or in two halves or four quadrilaterals",
            ));
        };
        let point = |place: usize| self.points[nodes[place] as usize];
        let diagonal = self.span([nodes[0], nodes[nodes.len() - 1]]);
        let is_between = |[low, middle, high]: [usize; 3]| {
            let off: [f64; D] =
                from_fn(|a| point(middle)[a] - point(low)[a].midpoint(point(high)[a]));
            dot(off, off) <= FLAT * FLAT * dot(diagonal, diagonal)
        };
        let rows = [[0, 1, 2], [3, 4, 5], [6, 7, 8], [0, 3, 6], [2, 5, 8]];
        if !rows.into_iter().take(if D == 2 { 1 } else { 5 }).all(is_between) {
            return Err(unfit(
                "is promoted and meets a linear cell, so the middle nodes of that side must be midway between its corners",
            ));
        }
        self.seams.push((side, &master.sides[usize::from(side.side)].seams[kind]));
        Ok(())
    }
}
