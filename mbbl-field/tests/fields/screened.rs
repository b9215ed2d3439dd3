//! Boltzmann electrons, solved again and again.

use super::*;
use mbbl_core::Philox;
use mbbl_host::{Backend, Cpu, Deposit, Particle, Particles};

/// With it the Debye length is 0.23 at 1 eV.
pub const DENSITY: f64 = 1e9;
const CHARGE: f64 = BoltzmannElectrons::CHARGE;

/// Ions of that mean density, which drift a little in each `step`.
pub fn ions<const D: usize>(mesh: &Mesh<D>, step: u32) -> (Deposit<D>, f64) {
    let mut particles = Particles::new::<D>();
    particles.extend((0..4000).map(|id| {
        let start = mesh.random_point(&mut Philox::new(3, id, 0));
        let moved = start.map(|x| x + 0.002 * f64::from(step));
        Particle::new(id, if mesh.contains(moved) { moved } else { start }, [], 1.0)
    }));
    let cpu = Cpu::new(mesh);
    let mut deposit = Deposit::new(mesh).unwrap();
    cpu.deposit(&cpu.upload(particles).unwrap(), &mut deposit).unwrap();
    (deposit, CHARGE * DENSITY * mesh.volume() / 4000.0)
}

/// Two fluids, and a floating wall that collects them. The last wall is driven.
fn plasma<const D: usize>(mesh: &Mesh<D>, method: Method) -> Poisson<D> {
    let mut poisson = Poisson::new(mesh).unwrap();
    for (share, temperature) in [(0.9, 1.0), (0.1, 5.0)] {
        poisson.add_electrons(BoltzmannElectrons::new(share * DENSITY, temperature, 0.5).unwrap());
    }
    poisson.set_collection_time(1e-7);
    poisson.problem_mut().set_options(SolveOptions::default().method(method));
    let first = poisson.problem().grid().facets().next().unwrap();
    poisson
        .problem_mut()
        .set_boundary(first, Condition::Floating { conductor: 0, inflow: 0.0 })
        .unwrap();
    poisson
}

fn solve<const D: usize>(
    poisson: &mut Poisson<D>,
    mesh: &Mesh<D>,
    step: u32,
    volts: f64,
) -> SolveReport {
    let last = poisson.problem().grid().facets().last().unwrap();
    poisson.problem_mut().set_boundary(last, Condition::Dirichlet(volts.into())).unwrap();
    let (deposit, charge) = ions(mesh, step);
    poisson.solve(&[(&deposit, charge)]).unwrap()
}

/// A term of the caller's, even one that adds nothing, leaves the solve to Newton's method and the general assembly.
#[test]
fn kept_factors_give_the_potential_and_the_wall_charges_of_newtons_method() {
    fn check<const D: usize>(mesh: Mesh<D>, method: Method) {
        let mut kept = plasma(&mesh, method);
        kept.keep_preconditioner();
        let mut newton = plasma(&mesh, method);
        newton.problem_mut().add(Source::new(|_, _, _| (0.0, 0.0)));
        let mut factorisations = Vec::new();
        // The last three jump by many times the temperature.
        for (step, volts) in (0..).zip([-3.0, -3.0, -3.1, -3.1, -3.2, -3.1, -60.0, 4.0, -3.0]) {
            factorisations.push(solve(&mut kept, &mesh, step, volts).factorisations);
            solve(&mut newton, &mesh, step, volts);
            let errors =
                kept.potential().iter().zip(newton.potential()).map(|(a, b)| (a - b).abs());
            assert!(errors.fold(0.0, f64::max) < 1e-6, "{D}D, step {step}");
            let [own, other] = [&kept, &newton].map(|poisson| poisson.problem().inflows());
            assert_eq!(own.len(), other.len());
            let scale = CHARGE * DENSITY * mesh.volume();
            assert!(own.values().zip(other.values()).all(|(a, b)| (a - b).abs() < 1e-6 * scale));
        }
        assert!(factorisations[1..6].iter().sum::<u32>() <= 1, "{D}D: {factorisations:?}");
    }
    for method in [Method::Direct, Method::Iterative] {
        check(holed(200, [false]), method);
        check(holed(12, [true, false]), method);
        check(holed(4, [false, true, false]), method);
    }
}

#[test]
fn unless_it_keeps_its_preconditioner_a_solve_depends_on_earlier_ones_only_through_the_potential() {
    let mesh = holed(8, [true, false]);
    let mut old = plasma(&mesh, Method::Direct);
    for step in 0..3 {
        solve(&mut old, &mesh, step, -3.0);
    }
    let mut new = plasma(&mesh, Method::Direct);
    new.problem_mut().field_mut(Field::SOLUTION).copy_from_slice(old.potential());
    assert_eq!(solve(&mut old, &mesh, 3, -3.5), solve(&mut new, &mesh, 3, -3.5));
    assert_eq!(old.potential(), new.potential());
}

#[test]
fn a_tolerance_that_is_not_a_positive_number_is_refused() {
    let mesh = holed(8, [false]);
    let (deposit, charge) = ions(&mesh, 0);
    for tolerance in [0.0, f64::INFINITY, f64::NAN] {
        let mut poisson = plasma(&mesh, Method::Direct);
        poisson.problem_mut().set_options(SolveOptions::default().tolerance(tolerance));
        let fault = poisson.solve(&[(&deposit, charge)]).unwrap_err();
        assert!(fault.to_string().contains("the tolerance"), "{fault}");
    }
}

/// −φ″ + φ = cos(2πx + 1), whose matrix is tridiagonal but for its corners.
#[test]
fn a_ring_of_equal_cells_gives_the_exact_wave_of_its_differences() {
    let k = std::f64::consts::TAU;
    for cells in [2, 3, 50] {
        let mesh = Mesh::builder([0.0])
            .axis(0, [Block::uniform(1.0, cells)])
            .periodic([true])
            .build()
            .unwrap();
        let mut problem = Problem::new(Grid::from_mesh(&mesh).unwrap(), Scheme::Edge);
        problem
            .add(Diffusion::new(1.0))
            .add(Source::new(move |[x], _, phi| ((k * x + 1.0).cos() - phi, -1.0)));
        problem.solve().unwrap();
        let h = 1.0 / cells as f64;
        let eigenvalue = 1.0 + (2.0 * (0.5 * k * h).sin() / h).powi(2);
        assert!(error(&problem, |[x]| (k * x + 1.0).cos() / eigenvalue) < 1e-13, "{cells}");
    }
}
