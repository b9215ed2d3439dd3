//! Deposit, gather and gradient against closed forms.

use super::{Maker, cloud};
use crate::support::{case_mesh, holed_box};
use mbbl::*;
use std::array::from_fn;

pub fn nodal<const D: usize>(mesh: &Mesh<D>, f: impl Fn([f64; D]) -> f64) -> Vec<f64> {
    mesh.nodes().map(|node| f(mesh.node_position(node).unwrap())).collect()
}

fn deposit<const D: usize>(maker: &impl Maker, mesh: &Mesh<D>, particles: Particles) -> Deposit<D> {
    let (backend, mut deposit) = (maker.make(mesh), Deposit::new(mesh).unwrap());
    backend.deposit(&backend.upload(particles).unwrap(), &mut deposit).unwrap();
    deposit
}

pub fn a_uniform_load_is_flat_up_to_the_walls(maker: &impl Maker) {
    fn run<const D: usize>(maker: &impl Maker, mesh: Mesh<D>) {
        // Two particles in each cell, opposite along x1, stand for a density of 1.
        let mut particles = Particles::new::<D>();
        for (cell, along) in mesh.cells().flat_map(|cell| [(cell, 0.2), (cell, 0.8)]) {
            let x: [f64; D] = from_fn(|a| {
                mesh.node_position(cell).unwrap()[a]
                    + mesh.axes()[a].cell_size(cell[a]).unwrap() * if a == 0 { along } else { 0.5 }
            });
            particles.push(Particle::new(0, x, [], 0.5 * mesh.cell_volume(cell).unwrap()));
        }
        let deposit = deposit(maker, &mesh, particles);
        assert_eq!(
            deposit.densities().filter(|density| (density - 1.0).abs() < 1e-9).count() as u64,
            mesh.node_count()
        );
        assert!((deposit.total() / mesh.volume() - 1.0).abs() < 1e-12);
    }
    run(maker, holed_box(1e-4, [true]));
    run(maker, holed_box(0.01, [false; 2]));
    run(maker, holed_box(0.01, [true; 2]));
    run(maker, holed_box(0.1, [false, true, true]));
}

pub fn charge_is_kept_to_the_stated_bound(maker: &impl Maker) {
    let (mesh, count) = (holed_box(0.01, [true, false]), maker.counts()[3]);
    for unit in [2f64.powi(-600), 1.0, 2f64.powi(600)] {
        // Weights of 53 bits, all at one point, whose sum is known in integers.
        let whole = |id: u64| (1 << 53) - 1 - 7 * id;
        let mut particles = Particles::new::<2>();
        particles.extend(
            (0..count).map(|id| Particle::new(id, [0.0, 0.3], [], whole(id) as f64 * unit)),
        );
        let (deposit, total) = (
            deposit(maker, &mesh, particles),
            (0..count).map(|id| u128::from(whole(id))).sum::<u128>() as f64 * unit,
        );
        assert!(
            (deposit.total() - total).abs()
                <= 0.5 * count as f64 * deposit.quantum() + total * f64::EPSILON
        );
        assert!(
            deposit.quantum()
                <= (whole(0) as f64 * unit * 2f64.powi(-50)).max(total * 2f64.powi(-60))
        );
    }
}

pub fn gathering_is_exact_for_multilinear_fields(maker: &impl Maker) {
    fn run<const D: usize>(maker: &impl Maker, mesh: Mesh<D>) {
        let field = |x: &[f64]| {
            x.iter().zip([1.0, -2.0, 0.5]).map(|(x, slope)| 1.0 + slope * x).product::<f64>()
        };
        let backend = maker.make(&mesh);
        for count in maker.counts() {
            let mut particles = backend.upload(cloud(&mesh, count, 0.0).with_column("f")).unwrap();
            backend.gather(&mut particles, &nodal(&mesh, |x| field(&x)), "f").unwrap();
            let particles = backend.download(&particles).unwrap();
            assert!(
                particles.iter().zip(particles.column("f").unwrap()).all(|(p, f)| (f - field(
                    &p.position[..D]
                ))
                .abs()
                    < 1e-13)
            );
        }
    }
    run(maker, holed_box(1e-5, [false]));
    run(maker, holed_box(1e-3, [false; 2]));
    run(maker, holed_box(0.05, [false; 3]));
}

fn gradient<const D: usize>(
    maker: &impl Maker,
    mesh: &Mesh<D>,
    field: &[f64],
) -> Vec<([f64; D], [f64; D])> {
    let mut gradient = vec![[f64::NAN; D]; field.len()];
    maker.make(mesh).gradient(field, &mut gradient).unwrap();
    assert!(
        mesh.nodes()
            .map(|node| mesh.gradient(node, |id| field[id.index()]).unwrap())
            .eq(gradient.iter().copied())
    );
    mesh.nodes().map(|node| mesh.node_position(node).unwrap()).zip(gradient).collect()
}

pub fn gradients_are_exact_for_quadratics(maker: &impl Maker) {
    fn run<const D: usize>(maker: &impl Maker, mesh: Mesh<D>) {
        let field = nodal(&mesh, |x| x.iter().sum::<f64>().powi(2) - 3.0 * x[0] * x[0]);
        for (x, slope) in gradient(maker, &mesh, &field) {
            let exact =
                |a: usize| 2.0 * x.iter().sum::<f64>() - if a == 0 { 6.0 * x[0] } else { 0.0 };
            assert!((0..D).all(|a| (slope[a] - exact(a)).abs() < 1e-9), "{x:?} {slope:?}");
        }
    }
    run(maker, holed_box(1e-3, [false]));
    run(maker, holed_box(1e-3, [false; 2]));
    run(maker, holed_box(if maker.slowness() > 1 { 0.15 } else { 0.01 }, [false; 3]));

    // Where the domain is one cell thick, the slope of the chord is all there is.
    let thin = Mesh::builder([0.0]).axis(0, [Block::uniform(2.0, 1)]).build().unwrap();
    assert_eq!(gradient(maker, &thin, &[0.0, 4.0]), [([0.0], [2.0]), ([2.0], [2.0])]);
    let steps = case_mesh::<2>("thin");
    let linear = gradient(maker, &steps, &nodal(&steps, |[x, y]| 2.0 * x - y));
    assert!(
        linear
            .iter()
            .all(|(_, slope)| (slope[0] - 2.0).abs() < 1e-13 && (slope[1] + 1.0).abs() < 1e-13)
    );
}

pub fn gradients_wrap_across_seams(maker: &impl Maker) {
    let mesh = Mesh::builder([0.0])
        .axis(0, [Block::arbitrary(7.0, [1.0, 2.0, 4.0])])
        .periodic([true])
        .build()
        .unwrap();
    // x² + x at -4, 0 and 1.
    let slopes = gradient(maker, &mesh, &[0.0, 2.0, 12.0, 0.0]);
    assert!((slopes[0].1[0] - 1.0).abs() < 1e-14 && slopes[0].1 == slopes[3].1);
}
