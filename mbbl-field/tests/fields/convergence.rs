//! Manufactured solutions.

use super::*;

pub fn assert_order(name: &str, errors: [f64; 2], least: f64) {
    let order = (errors[0] / errors[1]).log2();
    println!("{name}: order {order:.2}");
    assert!(order >= least && order < least + 0.6, "{name}: errors {errors:?}, order {order}");
}

const WAVE: [f64; 3] = [1.3, -0.9, 0.7];

pub fn phase<const D: usize>(x: [f64; D]) -> f64 {
    0.4 + (0..D).map(|a| WAVE[a] * x[a]).sum::<f64>()
}

/// φ = sin(k·x + 0.4) with Γ = 1 + x1² / 4 and u = (flow, ...), and a Neumann wall if there is one
/// that faces along -x1.
pub fn manufactured<const D: usize>(
    grid: Grid<D>,
    scheme: Scheme,
    flow: f64,
    neumann: Option<FacetId>,
) -> f64 {
    let gamma = |x: [f64; D]| 1.0 + x[0] * x[0] / 4.0;
    let mut problem = Problem::new(grid, scheme);
    let (coefficient, exact) = (problem.add_field(gamma), problem.add_field(|x| phase(x).sin()));
    let inflow = problem.add_field(|x| -gamma(x) * WAVE[0] * phase(x).cos());
    problem.add(Diffusion::new(coefficient)).add(Advection::central([flow; D])).add(Source::new(
        move |x: [f64; D], _, _| {
            let (squared, sum) =
                (WAVE[..D].iter().map(|k| k * k).sum::<f64>(), WAVE[..D].iter().sum::<f64>());
            (
                gamma(x) * squared * phase(x).sin()
                    + (flow * sum - x[0] / 2.0 * WAVE[0]) * phase(x).cos(),
                0.0,
            )
        },
    ));
    set_all(&mut problem, Condition::Dirichlet(exact.into()));
    neumann.inspect(|&facet| {
        _ = problem.set_boundary(facet, Condition::Neumann(inflow.into())).unwrap()
    });
    problem.solve().unwrap();
    error(&problem, |x| phase(x).sin())
}

#[test]
fn both_schemes_are_of_second_order_on_graded_meshes_with_holes() {
    fn check<const D: usize>(cells: u32) {
        for (scheme, flow) in
            SCHEMES.into_iter().zip([0.0; 2]).chain(SCHEMES.into_iter().zip([0.8; 2]))
        {
            let errors = [cells, 2 * cells].map(|cells| {
                let mesh = holed(cells, [false; D]);
                manufactured(
                    Grid::from_mesh(&mesh).unwrap(),
                    scheme,
                    flow,
                    mesh.facet_id([1; D], 0, Side::Low),
                )
            });
            assert_order(&format!("{D}D {scheme:?} flow {flow}"), errors, 1.9);
        }
    }
    check::<1>(16);
    check::<2>(12);
    check::<3>(6);
}

#[test]
fn both_schemes_are_of_second_order_on_skewed_meshes() {
    for scheme in SCHEMES {
        assert_order(
            &format!("skewed 2D {scheme:?}"),
            [24, 48].map(|cells| manufactured(skewed::<2>(cells), scheme, 0.5, None)),
            1.9,
        );
        assert_order(
            &format!("skewed 3D {scheme:?}"),
            [12, 24].map(|cells| manufactured(skewed::<3>(cells), scheme, 0.0, None)),
            1.9,
        );
    }
}

#[test]
fn linear_fields_are_exact() {
    fn check<const D: usize>(grid: Grid<D>) {
        for scheme in SCHEMES {
            let mut problem = Problem::new(grid.clone(), scheme);
            let exact = problem.add_field(phase);
            set_all(
                problem
                    .add(Diffusion::new(2.0))
                    .set_options(SolveOptions::default().tolerance(1e-14)),
                Condition::Dirichlet(exact.into()),
            );
            problem.solve().unwrap();
            assert!(error(&problem, phase) < 1e-12, "{D}D {scheme:?}: {}", error(&problem, phase));
        }
    }
    check(Grid::from_mesh(&holed(5, [false])).unwrap());
    check(Grid::from_mesh(&holed(3, [false; 3])).unwrap());
    check(skewed::<2>(7));
    check(skewed::<3>(5));
}

#[test]
fn bdf2_is_of_second_order_in_time_and_backward_euler_of_first() {
    // φ = (1 + x) cos t is linear in space, so only the error in time is left.
    let exact = |x: [f64; 1], t: f64| (1.0 + x[0]) * t.cos();
    let run = |scheme, time_scheme, steps: u32| {
        let mut problem = Problem::new(
            Grid::from_mesh(
                &Mesh::builder([0.0]).axis(0, [Block::uniform(3.0, 8)]).build().unwrap(),
            )
            .unwrap(),
            scheme,
        );
        let start = problem.add_field(|x| exact(x, 0.0));
        let start = problem.field(start).to_vec();
        problem.field_mut(Field::SOLUTION).copy_from_slice(&start);
        problem
            .add(Time::new(2.0))
            .add(Diffusion::new(1.0))
            .add(Source::new(|x: [f64; 1], t: f64, _| (-2.0 * (1.0 + x[0]) * t.sin(), 0.0)));
        for step in 0..steps {
            let dt = [0.8, 1.2][step as usize % 2] * 2.0 / f64::from(steps);
            for (facet, x) in [(0, 0.0), (1, 3.0)] {
                problem
                    .set_boundary(
                        FacetId(facet),
                        Condition::Dirichlet(exact([x], problem.time() + dt).into()),
                    )
                    .unwrap();
            }
            problem.advance(dt, time_scheme).unwrap();
        }
        error(&problem, |x| exact(x, 2.0))
    };
    for scheme in SCHEMES {
        assert_order(
            &format!("BDF2 {scheme:?}"),
            [80, 160].map(|steps| run(scheme, TimeScheme::Bdf2, steps)),
            1.9,
        );
        assert_order(
            &format!("Euler {scheme:?}"),
            [80, 160].map(|steps| run(scheme, TimeScheme::BackwardEuler, steps)),
            0.9,
        );
    }
}

#[test]
fn upwinding_does_not_oscillate_where_central_values_do() {
    let overshoots = |advection: Advection<1>| {
        let mut problem = Problem::new(Grid::from_mesh(&holed(4, [false])).unwrap(), Scheme::Edge);
        problem
            .add(Diffusion::new(0.01))
            .add(advection)
            .set_boundary(FacetId(0), Condition::Dirichlet(0.0.into()))
            .unwrap();
        problem
            .set_boundary(FacetId(3), Condition::Dirichlet(1.0.into()))
            .unwrap()
            .solve()
            .unwrap();
        problem.solution().iter().any(|&value| value < -1e-12)
    };
    assert!(overshoots(Advection::central([1.0])) && !overshoots(Advection::upwind([1.0])));
}
