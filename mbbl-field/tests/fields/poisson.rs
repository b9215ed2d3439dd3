use super::*;
use mbbl_core::Philox;
use mbbl_host::{Backend, Cpu, Deposit, Particle, Particles};

const EPSILON: f64 = VACUUM_PERMITTIVITY;

fn cloud<const D: usize>(mesh: &Mesh<D>) -> Deposit<D> {
    let (mut particles, mut deposit, cpu) =
        (Particles::new::<D>(), Deposit::new(mesh).unwrap(), Cpu::new(mesh));
    particles.extend(
        (0..1000)
            .map(|id| Particle::new(id, mesh.random_point(&mut Philox::new(3, id, 0)), [], 1.0)),
    );
    cpu.deposit(&cpu.upload(particles).unwrap(), &mut deposit).unwrap();
    deposit
}

#[test]
fn the_charges_on_the_walls_balance_the_enclosed_charge() {
    fn check<const D: usize>(mesh: Mesh<D>) {
        let mut poisson = Poisson::new(&mesh).unwrap();
        let walls = Vec::from_iter(poisson.problem().grid().facets());
        poisson.problem_mut().set_boundary(walls[0], Condition::Dirichlet(30.0.into())).unwrap();
        poisson
            .problem_mut()
            .set_boundary(walls[1], Condition::Neumann((5.0 * EPSILON).into()))
            .unwrap();
        poisson.solve(&[(&cloud(&mesh), 1e-12)]).unwrap();
        let on_walls: f64 = poisson.problem().inflows().values().sum();
        assert!((on_walls / 1e-9 + 1.0).abs() < 1e-12, "{on_walls}");
    }
    check(holed(20, [false]));
    check(holed(10, [true, false]));
    check(holed(4, [false, true, false]));
}

#[test]
fn new_boundary_values_need_no_new_factorisation() {
    let mesh = holed(8, [false]);
    let mut poisson = Poisson::new(&mesh).unwrap();
    for (volts, factorisations) in [(3.0, 1), (-6.0, 0), (0.5, 0)] {
        poisson.problem_mut().set_boundary(FacetId(3), Condition::Dirichlet(volts.into())).unwrap();
        let report = poisson.solve(&[]).unwrap();
        assert_eq!((report.factorisations, report.iterations), (factorisations, 1));
        assert!(
            poisson
                .electric_field(&Cpu::new(&mesh))
                .unwrap()
                .iter()
                .all(|e| (e[0] + volts / 3.0).abs() < 1e-11)
        );
    }
}

#[test]
fn a_floating_wall_takes_the_potential_of_its_charge() {
    let side = vec![Block::min_bl(1.0, 0.01, 0.2); 2];
    let mesh = Mesh::builder([0.0; 2])
        .axis(0, side.clone())
        .axis(1, side)
        .periodic([false, true])
        .build()
        .unwrap();
    let mut poisson = Poisson::new(&mesh).unwrap();
    // All of the charge is put on one facet, and spreads over both. Then E = σ / ε₀, over a gap of 2.
    for (row, inflow) in [(1, 2.0 * 7.0 * EPSILON), (2, 0.0)] {
        let facet = mesh.facet_id([2, row], 0, Side::High).unwrap();
        poisson
            .problem_mut()
            .set_boundary(facet, Condition::Floating { conductor: 4, inflow })
            .unwrap();
    }
    poisson.solve(&[]).unwrap();
    assert!(error(poisson.problem(), |x| 7.0 * x[0]) < 1e-10);
}

#[test]
fn each_isolated_part_gets_a_background_and_a_mean_of_zero() {
    // Two slabs: the first grounded at x = 0, the second with no given potential.
    let mesh = Mesh::builder([0.0])
        .axis(0, vec![Block::uniform(1.0, 600); 3])
        .inactive([[2]])
        .build()
        .unwrap();
    for method in [Method::Direct, Method::Iterative] {
        let mut problem = Problem::new(Grid::from_mesh(&mesh).unwrap(), Scheme::Edge);
        problem.add(Diffusion::new(1.0)).set_options(SolveOptions::default().method(method));
        problem.set_boundary(FacetId(0), Condition::Dirichlet(0.0.into())).unwrap();
        for facet in [1, 3] {
            problem.set_boundary(FacetId(facet), Condition::Neumann(2.0.into())).unwrap();
        }
        assert!((problem.solve().unwrap().imbalance - 2.0).abs() < 1e-8);
        assert!(
            error(&problem, |[x]| if x < 1.5 { 2.0 * x } else { (x - 2.0).powi(2) - 1.0 / 3.0 })
                < 1e-6
        );
    }
}

#[test]
fn a_periodic_box_gives_the_wave_of_its_charge() {
    let k = std::f64::consts::TAU;
    let mesh = Mesh::builder([0.0; 2])
        .axis(0, [Block::uniform(1.0, 64)])
        .axis(1, [Block::uniform(1.0, 48)])
        .periodic([true; 2])
        .build()
        .unwrap();
    for (scheme, method) in SCHEMES.into_iter().zip([Method::Iterative, Method::Direct]) {
        let mut problem = Problem::new(Grid::from_mesh(&mesh).unwrap(), scheme);
        let wave = move |x: [f64; 2]| (k * (x[0] + x[1]) + 1.0).sin();
        problem
            .add(Diffusion::new(1.0))
            .add(Source::new(move |x, _, _| (2.0 * k * k * wave(x), 0.0)));
        assert!(
            problem.set_options(SolveOptions::default().method(method)).solve().unwrap().imbalance
                < 1e-9
        );
        assert!(error(&problem, wave) < 3e-3);
    }
}

#[test]
fn boltzmann_electrons_screen_a_wall_as_sagdeev_says() {
    let (density, temperature) = (1e16, 2.0);
    let debye = (EPSILON * temperature / (density * BoltzmannElectrons::CHARGE)).sqrt();
    let mesh = Mesh::builder([0.0])
        .axis(0, [Block::min_bl(60.0 * debye, 1e-4 * debye, 0.1 * debye)])
        .build()
        .unwrap();
    for wall in [-40.0f64, -1.0, 3.0] {
        let mut poisson = Poisson::new(&mesh).unwrap();
        poisson
            .set_background(density * BoltzmannElectrons::CHARGE)
            .add_electrons(BoltzmannElectrons::new(density, temperature, 0.0).unwrap());
        poisson
            .problem_mut()
            .set_boundary(FacetId(0), Condition::Dirichlet((wall * temperature).into()))
            .unwrap();
        poisson.problem_mut().field_mut(Field::SOLUTION).fill(-50.0);
        let report = poisson.solve(&[]).unwrap();
        // The first integral: E λ / T = sqrt(2 (exp ψ − 1 − ψ)).
        let field = poisson.problem().inflows()[&FacetId(0)] / EPSILON * debye / temperature;
        assert!(
            (field.abs() / (2.0 * (wall.exp_m1() - wall)).sqrt() - 1.0).abs() < 1e-4
                && report.iterations < 60,
            "{wall}: {field} {report:?}"
        );
    }
}
