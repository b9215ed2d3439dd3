//! A brute-force model of the mesh. It knows the node coordinates and which blocks were switched
//! off, and finds everything else by listing.

pub mod flight;
pub mod random;

use mbbl::Mesh;
use std::array::from_fn;

pub struct Model<const D: usize> {
    pub nodes: [Vec<f64>; D],
    pub periodic: [bool; D],
    /// The active cells, x1 fastest.
    pub cells: Vec<[u32; D]>,
    /// By cell along each axis.
    pub blocks: [Vec<u32>; D],
}

/// All indices of a box, x1 fastest.
pub fn indices<const D: usize>(extent: [u32; D]) -> Vec<[u32; D]> {
    let at = |flat: u32| from_fn(|a| flat / extent[..a].iter().product::<u32>() % extent[a]);
    (0..extent.iter().product()).map(at).collect()
}

impl<const D: usize> Model<D> {
    pub fn new(mesh: &Mesh<D>, inactive: &[[u32; D]]) -> Self {
        let nodes = mesh.axes().map(|axis| axis.nodes().to_vec());
        let blocks = mesh.axes().map(|axis| {
            let below = |x: &f64| axis.planes().iter().filter(|&plane| plane <= x).count() as u32;
            axis.nodes()[..axis.nodes().len() - 1].iter().map(below).collect::<Vec<_>>()
        });
        let mut cells = indices(from_fn(|a| blocks[a].len() as u32));
        cells.retain(|cell| !inactive.contains(&from_fn(|a| blocks[a][cell[a] as usize])));
        Self { nodes, periodic: mesh.axes().map(|axis| axis.is_periodic()), cells, blocks }
    }

    pub fn holds(&self, cell: [u32; D], point: [f64; D]) -> bool {
        (0..D).all(|a| {
            self.nodes[a][cell[a] as usize] <= point[a]
                && point[a] <= self.nodes[a][cell[a] as usize + 1]
        })
    }

    pub fn locate(&self, point: [f64; D]) -> Option<[u32; D]> {
        self.cells.iter().rev().copied().find(|&cell| self.holds(cell, point))
    }

    pub fn is_active(&self, cell: [u32; D]) -> bool {
        self.cells.binary_search_by(|own| own.iter().rev().cmp(cell.iter().rev())).is_ok()
    }

    /// The active cells around a node, with the corner of each that they lie towards.
    pub fn around(&self, node: [u32; D], wrap: bool) -> Vec<([u32; D], [u32; D])> {
        let cell = |high: [u32; D]| {
            from_fn(|a| match self.blocks[a].len() as u32 {
                count if wrap && self.periodic[a] => (node[a] + high[a] + count - 1) % count,
                _ => (node[a] + high[a]).wrapping_sub(1),
            })
        };
        indices([2; D])
            .into_iter()
            .map(|high| (cell(high), high))
            .filter(|&(cell, _)| self.is_active(cell))
            .collect()
    }

    pub fn volume(&self, cell: [u32; D]) -> f64 {
        (0..D)
            .map(|a| self.nodes[a][cell[a] as usize + 1] - self.nodes[a][cell[a] as usize])
            .product()
    }
}
