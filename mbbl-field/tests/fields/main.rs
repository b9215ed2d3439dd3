//! The field solvers against closed forms.

mod convergence;
mod coupled;
mod density;
mod elements;
mod hybrid;
mod kernels;
mod poisson;
mod screened;
mod solvers;
mod step;
mod walls;

use mbbl_core::{Block, FacetId, Mesh, Side};
use mbbl_field::*;
use std::array::from_fn;

const SCHEMES: [Scheme; 2] = [Scheme::Edge, Scheme::Cvfem];

/// Three blocks of length 1 along each axis, smoothly graded, with a hole in the middle from 2D on.
fn holed<const D: usize>(cells: u32, periodic: [bool; D]) -> Mesh<D> {
    let graded = |rate: f64| {
        let node = |i: u32| (rate * f64::from(i) / f64::from(cells)).exp_m1() / rate.exp_m1();
        Block::arbitrary(1.0, Vec::from_iter((0..cells).map(|i| node(i + 1) - node(i))))
    };
    let builder = (0..D).fold(Mesh::builder([0.0; D]), |builder, a| {
        builder.axis(a, [graded(1.0), graded(0.1), graded(-1.0)])
    });
    builder.periodic(periodic).inactive((D > 1).then_some([2; D])).build().unwrap()
}

/// The unit cube, sheared and bent. Its sides are the facets 2a and 2a + 1.
fn skewed<const D: usize>(cells: u32) -> Grid<D> {
    let index =
        |flat: u32, count: u32| -> [u32; D] { from_fn(|a| flat / count.pow(a as u32) % count) };
    let points = (0..(cells + 1).pow(D as u32)).map(|node| {
        let x = index(node, cells + 1).map(|i| f64::from(i) / f64::from(cells));
        from_fn(|a| {
            x[a] + 0.2 * x[(a + 1) % D] + 0.05 * (3.0 * x.iter().sum::<f64>() + a as f64).sin()
        })
    });
    let (mut corners, mut faces) = (Vec::new(), Vec::new());
    for (cell, at) in (0..cells.pow(D as u32)).map(|cell| index(cell, cells)).enumerate() {
        corners.extend((0..1 << D).map(|corner: u32| {
            (0..D).map(|a| (at[a] + (corner >> a & 1)) * (cells + 1).pow(a as u32)).sum::<u32>()
        }));
        for (axis, side, end) in
            (0..D).flat_map(|a| [(a, Side::Low, 0), (a, Side::High, cells - 1)])
        {
            let facet = FacetId(2 * axis as u32 + u32::from(side == Side::High));
            faces.extend((at[axis] == end).then_some(BoundaryFace { cell, axis, side, facet }));
        }
    }
    Grid::new(points.collect(), corners, &faces).unwrap()
}

fn set_all<const D: usize>(problem: &mut Problem<D>, condition: Condition) {
    for facet in Vec::from_iter(problem.grid().facets()) {
        problem.set_boundary(facet, condition).unwrap();
    }
}

/// The root of the mean squared error, by volume.
fn error<const D: usize>(problem: &Problem<D>, exact: impl Fn([f64; D]) -> f64) -> f64 {
    let (grid, solution) = (problem.grid(), problem.solution());
    let squares = (0..solution.len()).map(|node| {
        grid.dual_volumes()[node] * (solution[node] - exact(grid.points()[node])).powi(2)
    });
    (squares.sum::<f64>() / grid.dual_volumes().iter().sum::<f64>()).sqrt()
}
