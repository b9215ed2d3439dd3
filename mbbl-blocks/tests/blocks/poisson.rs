//! Fields on multi-block domains.

use super::*;
use mbbl_core::{Block, Mesh};
use mbbl_field::{Condition, Diffusion, Grid, Problem, Scheme, Source};

/// The unit disc: a square, and four blocks from its sides out to the circle.
fn disc(cells: i32) -> Topology<2> {
    let (mut builder, region) = (TopologyBuilder::new(), Region::sized([cells; 2]));
    let shares =
        || region.nodes().indices().map(|node| node.map(|k| f64::from(k) / f64::from(cells)));
    let centre = builder.block(region);
    builder.coordinates(centre, shares().map(|share| share.map(|s| 0.8 * s - 0.4)).collect());
    let corners = [[cells, 0], [cells, cells], [0, cells], [0, 0]];
    for quarter in 0..4 {
        let (block, (sin, cos)) =
            (builder.block(region), (quarter as f64 * std::f64::consts::FRAC_PI_2).sin_cos());
        let point = |[out, round]: [f64; 2]| {
            let angle = (round - 0.5) * std::f64::consts::FRAC_PI_2;
            let (x, y) = (
                (1.0 - out) * 0.4 + out * angle.cos(),
                (1.0 - out) * (0.8 * round - 0.4) + out * angle.sin(),
            );
            [cos * x - sin * y, sin * x + cos * y]
        };
        builder
            .coordinates(block, shares().map(point).collect())
            .boundary(Span::side(block, region, 0, Side::High), FacetId(7));
        builder.join(
            Span::side(block, region, 0, Side::Low),
            Span::new(centre, corners[quarter], corners[(quarter + 1) % 4]),
        );
        builder.join(
            Span::side(block, region, 1, Side::High),
            Span::side(block % 4 + 1, region, 1, Side::Low),
        );
    }
    builder.build().unwrap()
}

#[test]
fn poisson_on_a_disc_of_five_blocks_is_of_second_order() {
    assert!(
        disc(4)
            .singularities()
            .iter()
            .map(|found| found.connectivity)
            .eq([Connectivity::Reduced; 4])
    );
    assert_eq!(disc(4).node_numbers().unwrap().count(), 5 * 5 + 4 * 4 * 4);
    for scheme in [Scheme::Cvfem, Scheme::Edge] {
        let errors = [24, 48].map(|cells| {
            let mut problem = Problem::new(disc(cells).grid().unwrap(), scheme);
            let source = |[x, y]: [f64; 2], _, _| (x.exp() * (3.0 + 4.0 * x + x * x + y * y), 0.0);
            problem
                .add(Diffusion::new(1.0))
                .add(Source::new(source))
                .set_boundary(FacetId(7), Condition::Dirichlet(0.0.into()))
                .unwrap()
                .solve()
                .unwrap();
            let nodes = problem
                .grid()
                .points()
                .iter()
                .zip(problem.solution())
                .zip(problem.grid().dual_volumes());
            nodes
                .map(|(([x, y], found), volume)| {
                    volume * (found - x.exp() * (1.0 - x * x - y * y)).powi(2)
                })
                .sum::<f64>()
                .sqrt()
        });
        assert!((errors[0] / errors[1]).log2() > 1.9, "{scheme:?} {errors:?}");
    }
}

#[test]
fn a_boundary_layer_mesh_gives_the_same_field_as_its_topology() {
    // Both have blocks that meet only at a point; in the second that is on the seam.
    same_field_without(&[[2, 2], [3, 1]]);
    same_field_without(&[[1, 2], [3, 1], [3, 3]]);
}

fn same_field_without(inactive: &[[u32; 2]]) {
    let side = [Block::min_bl(1.0, 0.05, 0.3), Block::uniform(1.0, 1), Block::uniform(1.0, 3)];
    let mesh = Mesh::builder([0.0; 2])
        .axis(0, side.clone())
        .axis(1, side)
        .inactive(inactive.iter().copied())
        .periodic([true, false])
        .build()
        .unwrap();
    let topology = Topology::from_mesh(&mesh).unwrap();
    let [own, converted] =
        [Grid::from_mesh(&mesh).unwrap(), topology.grid().unwrap()].map(|grid| {
            let mut problem = Problem::new(grid, Scheme::Edge);
            for facet in Vec::from_iter(problem.grid().facets()) {
                problem
                    .set_boundary(facet, Condition::Dirichlet(f64::from(facet.0).into()))
                    .unwrap();
            }
            problem.add(Diffusion::new(1.0)).solve().unwrap();
            problem.solution().to_vec()
        });
    let numbers = topology.node_numbers().unwrap();
    for (block, node) in topology
        .blocks()
        .iter()
        .enumerate()
        .flat_map(|(block, own)| own.cells.nodes().indices().map(move |node| (block, node)))
    {
        assert!(
            (own[mesh.node_id(node.map(|k| k as u32)).unwrap().index()]
                - converted[numbers.get(block, node).unwrap()])
            .abs()
                < 1e-11
        );
    }
}
