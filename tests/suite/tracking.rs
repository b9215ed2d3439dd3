//! Locate and push against the brute-force model.

use crate::model::Model;
use crate::model::random::{Spec, awkward_point, below, lattice, lattice_move, wild};
use crate::support::for_all;
use mbbl::{Fate, Lean, Mesh, Philox, Side, WallAction};
use std::array::from_fn;

fn check_locate<const D: usize>(spec: Spec<D>) {
    let ((mesh, model), mut random) = (spec.build(), Philox::new(spec.seed, 1, 0));
    for _ in 0..200 {
        let point = awkward_point(&mesh, &mut random);
        let found = mesh.locate(point);
        assert_eq!(found.map(|at| at.cell), model.locate(point), "{point:?}");
        assert_eq!(mesh.update(point, model.cells[below(&mut random, model.cells.len())]), found);
        assert!(found.iter().flat_map(|at| at.weights).all(|weight| (0.0..=1.0).contains(&weight)));
    }
    assert!([f64::NAN, f64::INFINITY, f64::NEG_INFINITY].iter().all(|&x| !mesh.contains([x; D])));
}

#[test]
fn locate_and_update_agree_with_the_stored_nodes() {
    for_all(200, wild::<1>(), check_locate);
    for_all(100, wild::<2>(), check_locate);
    for_all(30, wild::<3>(), check_locate);
}

fn check_move<const D: usize>(
    mesh: &Mesh<D>,
    model: &Model<D>,
    (start, by): ([f64; D], [f64; D]),
    reflect: bool,
) {
    let mut reflections = 0;
    let push = mesh.push_with(start, Lean::default(), by, |_| {
        reflections += u32::from(reflect);
        if reflect { WallAction::Reflect } else { WallAction::Absorb }
    });
    let expected = model.fly(start, by, reflect);
    let context = format!("{start:?} + {by:?}: {push:?}");
    assert_eq!(push.is_some(), expected.is_some(), "{context}");
    let Some((push, expected)) = push.zip(expected) else { return };
    assert!(model.is_active(push.cell) && model.holds(push.cell, push.point), "{context}");
    assert_eq!(mesh.cell_of(push.point, push.lean), Some(push.cell), "{context}");
    assert!(
        (push.fraction - expected.fraction).abs() < 1e-14 && reflections == expected.reflections,
        "{context}"
    );
    let exact_axes: Vec<usize> = match (push.fate, expected.wall) {
        (Fate::Arrived, None) => (0..D).collect(),
        (Fate::Absorbed(hit), Some((axis, high))) => {
            let side = if high { Side::High } else { Side::Low };
            let facet =
                |cell: &[u32; D]| mesh.facet_id(mesh.block_of_cell(*cell).unwrap(), axis, side);
            assert!(expected.cells.iter().any(|cell| facet(cell) == Some(hit.facet)), "{context}");
            assert_eq!(mesh.face(hit.face), Some((hit.facet, hit.cell)), "{context}");
            vec![axis]
        }
        _ => panic!("{context} should hit {:?}", expected.wall),
    };
    for a in 0..D {
        let slack = if exact_axes.contains(&a) {
            0.0
        } else {
            1e-15 * (start[a].abs() + 4.0 * by[a].abs())
        };
        let close = |x: &f64| {
            model.is_same(a, *x, expected.point[a]) || (x - expected.point[a]).abs() <= slack
        };
        let [min, max] = [mesh.axes()[a].min(), mesh.axes()[a].max()];
        let twin = if push.point[a] == min && model.periodic[a] { max } else { push.point[a] };
        assert!(
            close(&push.point[a]) || close(&twin),
            "{context} should end at {:?}",
            expected.point
        );
    }
}

fn check_wild<const D: usize>(spec: Spec<D>) {
    let ((mesh, model), mut random) =
        (spec.clone().without_seams().build(), Philox::new(spec.seed, 2, 0));
    for _ in 0..60 {
        let (start, aim) = (awkward_point(&mesh, &mut random), awkward_point(&mesh, &mut random));
        let reach = [1.0, 1.0, 2.0, 1e6][below(&mut random, 4)];
        let by =
            from_fn(|a| if random.uniform() < 0.2 { 0.0 } else { reach * (aim[a] - start[a]) });
        check_move(&mesh, &model, (start, by), false);
    }
}

#[test]
fn pushes_stop_where_exact_arithmetic_does() {
    for_all(60, wild::<1>(), check_wild);
    for_all(100, wild::<2>(), check_wild);
    for_all(40, wild::<3>(), check_wild);
}

fn check_lattice<const D: usize>(spec: Spec<D>) {
    let ((mesh, model), mut random) = (spec.build(), Philox::new(spec.seed, 3, 0));
    for trial in 0..60 {
        check_move(&mesh, &model, lattice_move(&mesh, &mut random), trial % 2 == 0);
    }
}

#[test]
fn corners_slides_reflections_and_seams_are_exact() {
    for_all(40, lattice::<1>(), check_lattice);
    for_all(150, lattice::<2>(), check_lattice);
    for_all(100, lattice::<3>(), check_lattice);
}
