//! The edges of a grid, each with the surface of the dual volumes that it crosses.

use super::{Grid, dot};
use rayon::prelude::*;
use std::array::from_fn;

pub struct Edges<const D: usize> {
    pub ends: Vec<[u32; 2]>,
    /// From the first end towards the second. A part in a dielectric counts by its permittivity.
    pub areas: Vec<[f64; D]>,
    /// Whether every surface is normal to its edge, so that no flux needs a correction.
    pub is_orthogonal: bool,
}

const NONE: u32 = u32::MAX;

/// Edges as they are found, with a chain for each node through those whose lower end it is.
#[derive(Default)]
struct Chains<const D: usize> {
    ends: Vec<[u32; 2]>,
    areas: Vec<[f64; D]>,
    /// By node.
    newest: Vec<u32>,
    /// By edge.
    previous: Vec<u32>,
}

impl<const D: usize> Chains<D> {
    #[inline]
    fn add(&mut self, [from, to]: [u32; 2], area: [f64; D]) {
        let (pair, sign) = if from < to { ([from, to], 1.0) } else { ([to, from], -1.0) };
        let newest = &mut self.newest[pair[0] as usize];
        let mut edge = *newest;
        while edge != NONE && self.ends[edge as usize] != pair {
            edge = self.previous[edge as usize];
        }
        if edge == NONE {
            edge = self.ends.len() as u32;
            self.previous.push(std::mem::replace(newest, edge));
            self.ends.push(pair);
            self.areas.push([0.0; D]);
        }
        for a in 0..D {
            self.areas[edge as usize][a] += sign * area[a];
        }
    }
}

impl<const D: usize> Edges<D> {
    pub fn new(grid: &Grid<D>) -> Self {
        const CELLS_AT_ONCE: usize = 1 << 14;
        let mut edges = Chains { newest: vec![NONE; grid.points().len()], ..Chains::default() };
        let mut pieces = Vec::new();
        for part in &grid.parts {
            // A linear cell has one for each edge.
            let surfaces = &part.master().surfaces;
            for first in (0..part.len()).step_by(CELLS_AT_ONCE) {
                let cells = first..(first + CELLS_AT_ONCE).min(part.len());
                pieces.resize(cells.len() * surfaces.len(), [0.0; D]);
                pieces.par_chunks_mut(surfaces.len()).zip(cells.clone()).for_each(
                    |(pieces, cell)| {
                        let permittivity = grid.permittivity(cell);
                        let cell = part.on(cell, grid.points());
                        for (piece, site) in pieces.iter_mut().zip(surfaces) {
                            *piece = cell.area(site).map(|area| permittivity * area);
                        }
                    },
                );
                for (cell, pieces) in cells.zip(pieces.chunks(surfaces.len())) {
                    let nodes = part.cell(cell);
                    for (site, &piece) in surfaces.iter().zip(pieces) {
                        edges.add(site.ends.map(|end| nodes[end]), piece);
                    }
                }
            }
        }
        let Chains { ends, areas, .. } = edges;
        let is_orthogonal = ends.iter().zip(&areas).all(|(&ends, &area)| {
            let span = grid.span(ends);
            let along = dot(area, span) / dot(span, span);
            let across: [f64; D] = from_fn(|a| area[a] - along * span[a]);
            dot(across, across) <= 1e-28 * dot(area, area)
        });
        Self { ends, areas, is_orthogonal }
    }
}

impl<const D: usize> Grid<D> {
    /// Each edge, with the capacitance between its ends over ε₀.
    #[doc(hidden)]
    pub fn capacitances(&self) -> Vec<([u32; 2], f64)> {
        let Edges { ends, areas, .. } = Edges::new(self);
        ends.into_iter()
            .zip(areas)
            .map(|(ends, area)| (ends, self.capacitance(ends, area)))
            .collect()
    }

    /// The capacitance of the edge with these `ends` across an `area`, over ε₀.
    pub(super) fn capacitance(&self, ends: [u32; 2], area: [f64; D]) -> f64 {
        let span = self.span(ends);
        dot(area, span) / dot(span, span)
    }

    /// The vector from one node to another.
    pub(crate) fn span(&self, [from, to]: [u32; 2]) -> [f64; D] {
        from_fn(|a| self.points()[to as usize][a] - self.points()[from as usize][a])
    }
}
