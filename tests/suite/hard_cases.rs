//! Moves that are easy to get wrong, one particle at a time. The back ends are held to the same
//! table in `backend`.

use crate::support::l_shape;
use mbbl::{Block, FacetId, Fate, Lean, MAX_TURNS, Mesh, WallAction};

pub struct Case {
    pub start: [f64; 2],
    pub by: [f64; 2],
    pub end: [f64; 2],
    pub hit: Option<(FacetId, f64)>,
}

/// On `l_shape`.
pub const TABLE: [Case; 6] = [
    Case { start: [0.5, 0.5], by: [0.5, 0.0], end: [1.0, 0.5], hit: None },
    Case { start: [0.5, 0.0], by: [0.1, 0.0], end: [0.6, 0.0], hit: None },
    Case { start: [1.0, 0.5], by: [0.0, 0.1], end: [1.0, 0.6], hit: None },
    Case { start: [1.0, 1.0], by: [0.0, 0.0], end: [1.0, 1.0], hit: None },
    Case { start: [0.5, 0.5], by: [1.0, 1.0], end: [1.0, 1.0], hit: Some((FacetId(6), 0.5)) },
    Case { start: [1.0, 0.5], by: [0.0, 1.0], end: [1.0, 1.5], hit: None },
];

fn ring() -> Mesh<1> {
    Mesh::builder([0.0]).axis(0, [Block::uniform(1.0, 8)]).periodic([true]).build().unwrap()
}

#[test]
fn the_table_of_hard_cases_holds() {
    let mesh = l_shape();
    for case in TABLE {
        let push = mesh.push(case.start, case.by).unwrap();
        let hit = if let Fate::Absorbed(hit) = push.fate {
            Some((hit.facet, hit.fraction))
        } else {
            None
        };
        assert_eq!((push.point, hit), (case.end, case.hit));
    }
    let below_a_plane = mesh.locate([1.0 - 1e-16, 0.2]).unwrap();
    assert!(below_a_plane.cell[0] == 2 && below_a_plane.weights[0] < 1.0);
}

#[test]
fn seams_wrap_any_number_of_times() {
    assert_eq!(ring().push([0.5], [3.25]).unwrap().point, [0.75]);
    assert_eq!(ring().push([0.5], [0.5]).unwrap().point, [0.0]);
    assert!((0.0..1.0).contains(&ring().push([0.0], [-1e-17]).unwrap().point[0]));
}

#[test]
fn a_thin_wall_stops_a_long_move() {
    let blocks = [Block::uniform(1.0, 2), Block::uniform(0.001, 1), Block::uniform(20.0, 2)];
    let push = Mesh::builder([0.0])
        .axis(0, blocks)
        .inactive([[2]])
        .build()
        .unwrap()
        .push([0.5], [10.0])
        .unwrap();
    assert_eq!((push.point, push.fraction), ([1.0], 0.05));
}

#[test]
fn an_endless_move_is_reported_and_stays_inside() {
    assert_eq!(ring().push([0.5], [f64::from(MAX_TURNS)]).unwrap().fate, Fate::Arrived);
    for by in [f64::from(MAX_TURNS + 1), 1e308, f64::NAN, f64::NEG_INFINITY] {
        let wrapped = ring().push([0.5], [by]).unwrap();
        let bounced = l_shape()
            .push_with([0.5; 2], Lean::default(), [4.0 * by, 0.3], |_| WallAction::Reflect)
            .unwrap();
        assert!(wrapped.fate == Fate::Unfinished && ring().contains(wrapped.point));
        assert!(bounced.fate == Fate::Unfinished && l_shape().contains(bounced.point));
    }
}

#[test]
fn a_move_that_misses_a_corner_by_less_than_rounding_misses_it() {
    // The fractions 0.5 / d round to the same number along both axes, but x2 is crossed first.
    let by =
        (1..100).map(|i| 0.9 + 1e-3 * f64::from(i)).find(|d| 0.5 / d == 0.5 / d.next_up()).unwrap();
    let Fate::Absorbed(hit) = l_shape().push([0.5, 0.5], [by, by.next_up()]).unwrap().fate else {
        panic!()
    };
    assert_eq!(hit.facet, FacetId(8));
}
