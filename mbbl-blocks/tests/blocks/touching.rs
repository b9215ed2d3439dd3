//! Joins, warnings and overlaps from coordinates, where cells are thin, curved or close.

use super::plot3d::{Block, SINGLE, TEXT, encode, read};
use super::*;
use std::f64::consts::TAU;

/// With so many `cells`, and the point at each share of the way along them.
fn block(cells: [i32; 2], point: impl Fn([f64; 2]) -> [f64; 2]) -> Block {
    let shares = Region::sized(cells)
        .nodes()
        .indices()
        .map(|node| from_fn(|a| f64::from(node[a]) / f64::from(cells[a])));
    ([cells[0] + 1, cells[1] + 1, 1], shares.map(point).map(|[x, y]| [x, y, 0.0]).collect())
}

fn sector(cells: [i32; 2], radii: [f64; 2], turns: f64) -> Block {
    block(cells, |[u, v]| {
        let (sin, cos) = (TAU * turns * v).sin_cos();
        [cos, sin].map(|own| own * (radii[0] + u * (radii[1] - radii[0])))
    })
}

fn topology(bytes: Vec<u8>) -> Topology<2> {
    let AnyTopology::D2(topology) = read(bytes, None).unwrap() else { panic!() };
    topology
}

fn joined_faces(topology: &Topology<2>) -> usize {
    let faces = topology.blocks().iter().flat_map(|block| &block.faces);
    faces
        .filter(|face| matches!(face.beyond, Beyond::Neighbour { .. }))
        .map(|face| face.cells.len())
        .sum()
}

#[test]
fn thin_cells_are_joined_across_the_last_bit_of_single_precision() {
    let layer = |start: f64| block([2, 40], |[u, v]| [start + u, 1e-6 * (14.0 * v).exp_m1()]);
    assert_eq!(joined_faces(&topology(encode(&[layer(9.0), layer(10.000_001)], SINGLE))), 80);

    // In double precision that gap is real.
    let apart = topology(encode(&[layer(9.0), layer(10.000_001)], TEXT));
    assert_eq!((joined_faces(&apart), apart.unjoined()), (0, vec![[0, 1]]));
    assert_eq!(joined_faces(&apart.join_touching().unwrap()), 80);
}

#[test]
fn the_two_sides_of_a_cusp_stay_apart() {
    let joukowski = |[u, v]: [f64; 2]| {
        let (sin, cos) = (TAU * v).sin_cos();
        let [x, y] = [(1.1 + 0.01 * u) * cos - 0.1, (1.1 + 0.01 * u) * sin];
        [x + x / (x * x + y * y), y - y / (x * x + y * y)]
    };
    let found = topology(encode(&[block([3, 1024], joukowski)], TEXT));
    assert_eq!((joined_faces(&found), found.singularities().len()), (6, 0));
}

#[test]
fn arcs_that_do_not_match_are_found_to_touch() {
    for (cells, gap, expected) in [(16, 0.0, 1), (11, 0.0, 1), (16, 0.1, 0)] {
        let blocks = [sector([4, 8], [1.0, 2.0], 0.25), sector([4, cells], [2.0 + gap, 3.0], 0.25)];
        assert_eq!(topology(encode(&blocks, TEXT)).unjoined().len(), expected, "{cells} {gap}");
    }
}

#[test]
fn overlaps_are_refused() {
    let square = |shift: f64| block([4, 4], |x| x.map(|x| x + shift));
    for (blocks, cause) in [
        (vec![sector([3, 34], [1.0, 2.0], 34.0 / 32.0)], "blocks 0 and 0 overlap"),
        (vec![square(0.0), square(0.3)], "blocks 0 and 1 overlap"),
        (
            vec![square(0.0), square(0.0), block([4, 4], |[u, v]| [1.0 + u, v])],
            "blocks 0 and 1 overlap",
        ),
    ] {
        let refusal = read(encode(&blocks, TEXT), None).unwrap_err();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
