//! Cells and faces as parallelepipeds, and the search for the points in them.

use super::TopologyBlock;
use crate::Region;
use crate::space::Tree;
use std::array::from_fn;

/// The centre of a cell or a face, and its mean edge along each axis.
#[derive(Clone, Copy)]
pub struct Frame<const D: usize> {
    pub centre: [f64; D],
    pub edges: [[f64; D]; D],
}

pub fn dot<const D: usize>(one: [f64; D], other: [f64; D]) -> f64 {
    (0..D).map(|j| one[j] * other[j]).sum()
}

pub fn length<const D: usize>(vector: [f64; D]) -> f64 {
    dot(vector, vector).sqrt()
}

pub fn between<const D: usize>(from: [f64; D], to: [f64; D]) -> [f64; D] {
    from_fn(|j| to[j] - from[j])
}

fn determinant<const D: usize>(rows: [[f64; D]; D]) -> f64 {
    let at = |a: usize, j: usize| {
        rows.get(a).and_then(|row| row.get(j % 3)).copied().unwrap_or(f64::from(a == j % 3))
    };
    (0..3).map(|j| at(0, j) * (at(1, j + 1) * at(2, j + 2) - at(1, j + 2) * at(2, j + 1))).sum()
}

impl<const D: usize> TopologyBlock<D> {
    pub(super) fn point(&self, node: [i32; D]) -> Option<[f64; D]> {
        Some(self.coordinates.as_ref()?[self.cells.nodes().offset(node)])
    }

    pub(super) fn frame(&self, cell: [i32; D]) -> Option<Frame<D>> {
        self.frame_of(Region::spanning(cell, cell).nodes())
    }

    /// The frame of a cell or a face with these `corners`. A face's normal edge is meaningless.
    pub(super) fn frame_of(&self, corners: Region<D>) -> Option<Frame<D>> {
        let mut frame = Frame { centre: [0.0; D], edges: [[0.0; D]; D] };
        let share = 1.0 / corners.len() as f64;
        for corner in corners.indices() {
            for (j, x) in self.point(corner)?.into_iter().enumerate() {
                frame.centre[j] += share * x;
                for a in 0..D {
                    frame.edges[a][j] +=
                        share * f64::from(4 * (corner[a] - corners.start[a]) - 2) * x;
                }
            }
        }
        Some(frame)
    }
}

impl<const D: usize> Frame<D> {
    /// The signed volume: negative if the edges are left-handed.
    pub fn volume(&self) -> f64 {
        determinant(self.edges)
    }

    pub fn shortest_edge(&self) -> f64 {
        self.edges.map(length).into_iter().fold(f64::MAX, f64::min)
    }

    /// The dual basis of the edges, by Cramer's rule: dualᵢ · edgeⱼ = δᵢⱼ.
    pub fn duals(&self) -> [[f64; D]; D] {
        let volume = self.volume();
        let with = |axis: usize, j: usize| {
            from_fn(|a| if a == axis { from_fn(|k| f64::from(k == j)) } else { self.edges[a] })
        };
        from_fn(|axis| from_fn(|j| determinant::<D>(with(axis, j)) / volume))
    }

    /// Whether a `gap` between two nodes may be a file's rounding of coordinates of magnitude `size`. The gap may
    /// be a thousandth of each edge, or up to a quarter if it is within a millionth of that size.
    pub fn hides(&self, gap: [f64; D], size: f64) -> bool {
        let share = if length(gap) <= 1e-6 * size { 0.25 } else { 1e-3 };
        length(gap) <= 1e-3 * self.shortest_edge()
            || self.duals().iter().all(|&dual| dot(dual, gap).abs() <= share)
    }
}

/// Points to search among. The tree has them as whole numbers.
pub struct Cloud<const D: usize> {
    points: Vec<[f64; D]>,
    origin: [f64; D],
    tick: [f64; D],
    tree: Tree<D>,
}

impl<const D: usize> Cloud<D> {
    pub fn new(points: Vec<[f64; D]>) -> Self {
        let along = |j: usize| points.iter().map(move |point| point[j]);
        let origin: [f64; D] = from_fn(|j| along(j).fold(f64::MAX, f64::min));
        let extent = |j: usize| along(j).fold(f64::MIN, f64::max) - origin[j];
        let tick: [f64; D] = from_fn(|j| 1e-9 * extent(j));
        let ticks =
            points.iter().map(|point| from_fn(|j| ((point[j] - origin[j]) / tick[j]) as i32));
        let tree = Tree::new(ticks.map(|tick| Region::spanning(tick, tick)).enumerate());
        Self { points, origin, tick, tree }
    }

    /// The points within `shares` of each edge from the centre of `frame`, by number, ascending.
    pub fn within(&self, frame: &Frame<D>, shares: [f64; D]) -> Vec<usize> {
        let duals = frame.duals();
        let reach: [f64; D] =
            from_fn(|j| (0..D).map(|a| shares[a] * frame.edges[a][j].abs()).sum());
        let meets = |middle: [f64; D], half: [f64; D]| {
            let offset = between(frame.centre, middle);
            let is_near = |a: usize| {
                dot(duals[a], offset).abs() <= shares[a] + dot(duals[a].map(f64::abs), half)
            };
            (0..D).all(|j| offset[j].abs() <= reach[j] + half[j]) && (0..D).all(is_near)
        };
        let mut found = self.tree.search(|Region { start, end }| {
            let half: [f64; D] = from_fn(|j| self.tick[j] * f64::from(end[j] - start[j]) / 2.0);
            let middle = from_fn(|j| self.origin[j] + self.tick[j] * f64::from(start[j]) + half[j]);
            meets(middle, from_fn(|j| half[j] + self.tick[j]))
        });
        found.retain(|&number| meets(self.points[number], [0.0; D]));
        found
    }
}
