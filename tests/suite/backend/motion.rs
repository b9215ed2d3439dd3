//! Moves with known answers.

use super::{Maker, by_id, cloud, few};
use crate::conformance::numbered;
use crate::hard_cases::TABLE;
use crate::support::{CASES, Row, assert_rows_match, case, holed_box, l_shape, read_rows};
use mbbl::*;
use std::array::from_fn;

fn conformance<const D: usize>(maker: &impl Maker, mesh: &Mesh<D>, name: &str) {
    let (backend, moves) = (maker.make(mesh), read_rows(case(name, "moves.csv")));
    let vector =
        |row: &Row, stem: &str| -> [f64; D] { from_fn(|a| row[&format!("{stem}{}", a + 1)]) };
    let (columns, mut cells) = (
        from_fn::<_, D, _>(|a| Vec::from_iter(moves.iter().map(|row| vector(row, "x")[a]))),
        Located::default(),
    );
    backend.locate(columns.each_ref().map(Vec::as_slice), &mut cells).unwrap();
    let located = cells.iter().zip(&moves).map(|(cell, row)| {
        let Some(cell) = cell else { return Row::new() };
        let ids =
            [("cell", mesh.cell_id(cell).unwrap().0), ("node", mesh.node_id(cell).unwrap().0)];
        let parts = [
            numbered("block", mesh.block_of_cell(cell).unwrap()),
            numbered("k", cell),
            numbered("w", mesh.location(vector(row, "x"), cell).weights),
        ];
        parts.into_iter().flatten().chain(ids.map(|(name, id)| (name.into(), id as f64))).collect()
    });
    assert_rows_match(name, "locate.csv", &Vec::from_iter(located));

    let inside: Vec<usize> =
        cells.iter().enumerate().filter_map(|(row, cell)| cell.and(Some(row))).collect();
    let mut particles = backend
        .upload(few(inside
            .iter()
            .map(|&row| (vector(&moves[row], "x"), vector(&moves[row], "dx")))))
        .unwrap();
    let hits = backend.push(&mut particles, 1.0, &Walls::absorbing(mesh)).unwrap();
    let mut pushed = vec![Row::new(); moves.len()];
    let mut fill = |id: u64, x: [f64; 3], cell: &[u32], rest: &[f64]| {
        let rest = ["fraction", "facet", "face"]
            .iter()
            .zip(rest)
            .map(|(name, &value)| (name.to_string(), value));
        pushed[inside[id as usize]] =
            numbered("x", x).into_iter().chain(numbered("k", cell.to_vec())).chain(rest).collect();
    };
    for p in by_id(&backend, &particles) {
        fill(p.id, p.position, &mesh.cell_of(from_fn(|a| p.position[a]), p.lean).unwrap(), &[1.0]);
    }
    for hit in hits.list() {
        fill(
            hit.id,
            hit.position,
            &hit.cell,
            &[hit.fraction, hit.facet.0.into(), hit.face.0 as f64],
        );
    }
    assert_rows_match(name, "push.csv", &pushed);
}

pub fn conformance_cases_match(maker: &impl Maker) {
    for name in CASES {
        with_mesh!(AnyMesh::read(case(name, "mesh.toml")).unwrap(), mesh => conformance(maker, &mesh, name));
    }
}

pub fn hard_cases_hold(maker: &impl Maker) {
    let backend = maker.make(&l_shape());
    for case in TABLE {
        // Enough copies to fill a vector batch.
        let mut particles = backend.upload(few([(case.start, case.by); 130])).unwrap();
        let hits = backend.push(&mut particles, 1.0, &Walls::absorbing(backend.mesh())).unwrap();
        let absorbed =
            hits.list().iter().map(|hit| (hit.position, Some((hit.facet, hit.fraction))));
        let ends: Vec<_> = absorbed
            .chain(by_id(&backend, &particles).iter().map(|p| (p.position, None)))
            .collect();
        assert_eq!(ends, [([case.end[0], case.end[1], 0.0], case.hit); 130]);
    }
}

pub fn a_reflecting_box_with_a_hole_keeps_every_particle(maker: &impl Maker) {
    let mesh = holed_box(1e-3, [false; 2]);
    let (backend, walls, start) =
        (maker.make(&mesh), Walls::reflecting(&mesh), cloud(&mesh, 200, 0.7));
    let mut particles = backend.upload(start.clone()).unwrap();
    for _ in 0..10_000 / maker.slowness() {
        let hits = backend.push(&mut particles, 1.0, &walls).unwrap();
        assert!(hits.list().is_empty() && hits.unfinished().is_empty());
    }
    let end = by_id(&backend, &particles);
    assert!(
        end.iter()
            .map(|p| p.velocity.map(f64::abs))
            .eq(start.iter().map(|p| p.velocity.map(f64::abs)))
    );
    assert!(end.iter().all(|p| mesh.contains([p.position[0], p.position[1]])));
}

pub fn nothing_slips_through_a_pinch_between_steps(maker: &impl Maker) {
    let side = vec![Block::uniform(1.0, 2); 2];
    let mesh = Mesh::builder([0.0; 2])
        .axis(0, side.clone())
        .axis(1, side)
        .inactive([[1, 2], [2, 1]])
        .build()
        .unwrap();
    let (backend, walls) = (maker.make(&mesh), Walls::reflecting(&mesh));
    let mut particles = backend.upload(few([([0.5; 2], [0.5; 2]), ([1.5; 2], [-0.5; 2])])).unwrap();
    backend.push(&mut particles, 1.0, &walls).unwrap();
    let mut particles = backend.upload(backend.download(&particles).unwrap()).unwrap();
    backend.push(&mut particles, 1.0, &walls).unwrap();
    assert!(
        by_id(&backend, &particles)
            .iter()
            .map(|p| p.position)
            .eq([[0.5, 0.5, 0.0], [1.5, 1.5, 0.0]])
    );
}

pub fn hits_carry_columns_and_are_tallied(maker: &impl Maker) {
    let mesh = Mesh::builder([0.0]).axis(0, [Block::uniform(1.0, 4)]).build().unwrap();
    let (backend, mut walls, mut particles) =
        (maker.make(&mesh), Walls::absorbing(&mesh), Particles::new::<2>().with_column("tag"));
    walls.set(FacetId(0), WallAction::Reflect).unwrap().list_reflections(true);
    particles.extend([
        Particle::new(9, [0.5, 1.0], [-2.0, 8.0, 3.0], 2.0),
        Particle::new(4, [0.5], [1.0], 0.5),
    ]);
    particles.column_mut("tag").unwrap().copy_from_slice(&[90.0, 40.0]);
    let mut particles = backend.upload(particles).unwrap();
    let hits = backend.push(&mut particles, 1.0, &walls).unwrap();
    let seen = hits
        .list()
        .iter()
        .enumerate()
        .map(|(i, hit)| (hit.id, hit.position, hit.velocity, hits.columns(i).unwrap()[0]));
    assert_eq!(
        Vec::from_iter(seen),
        [
            (4, [1.0, 0.0, 0.0], [1.0, 0.0, 0.0], 40.0),
            (9, [0.0, 3.0, 0.0], [-2.0, 8.0, 3.0], 90.0),
            (9, [1.0, 7.0, 0.0], [2.0, 8.0, 3.0], 90.0)
        ]
    );
    let tallies = hits
        .tallies()
        .into_iter()
        .map(|(face, t)| (face.0, t.absorbed, t.absorbed_weight, t.reflected, t.reflected_weight));
    assert_eq!(Vec::from_iter(tallies), [(0, 0, 0.0, 1, 2.0), (1, 2, 2.5, 0, 0.0)]);
    assert!(particles.is_empty());
}

pub fn endless_moves_are_reported(maker: &impl Maker) {
    let mesh = holed_box(0.1, [true]);
    let (backend, mut deposit, mut hits) =
        (maker.make(&mesh), Deposit::new(&mesh).unwrap(), Hits::default());
    let speed =
        |id: usize| [f64::NAN, 1e9, f64::INFINITY].get(id.wrapping_sub(70)).copied().unwrap_or(0.1);
    let mut particles = backend.upload(few((0..200).map(|id| ([0.5], [speed(id)])))).unwrap();
    backend
        .step(
            &mut particles,
            Step::new(1.0, &Walls::absorbing(&mesh)).deposit(&mut deposit),
            &mut hits,
        )
        .unwrap();
    assert_eq!(
        (hits.unfinished(), particles.len(), deposit.total()),
        (&[70, 71, 72][..], 200, 200.0)
    );
}

pub fn boris_gives_the_exact_gyration_and_drift(maker: &impl Maker) {
    let mesh =
        Mesh::builder([0.0]).axis(0, [Block::uniform(1.0, 4)]).periodic([true]).build().unwrap();
    let (backend, walls, electric) = (maker.make(&mesh), Walls::absorbing(&mesh), [[3.0]; 5]);
    let mut particles = backend.upload(few([([0.5], [1.0])])).unwrap();
    for _ in 0..50 {
        let step = Step::new(0.1, &walls).accelerate(1.0, &electric, [0.0, 0.0, 2.0]);
        backend.step(&mut particles, step, &mut Hits::default()).unwrap();
    }
    // About the drift E × B / B² = (0, -1.5), each step turns the velocity by 2 atan(ω dt / 2).
    let (sin, cos) = (50.0 * 2.0 * 0.1f64.atan()).sin_cos();
    let v = by_id(&backend, &particles)[0].velocity;
    assert!(
        (v[0] - (cos + 1.5 * sin)).abs() < 1e-12 && (v[1] - (1.5 * cos - sin - 1.5)).abs() < 1e-12,
        "{v:?}"
    );
}
