//! Several unknowns in one system.

use super::convergence::assert_order;
use super::hybrid::Cut::*;
use super::hybrid::{bent, mixed};
use super::*;

/// A `factor` times another unknown.
struct Reaction {
    other: Field,
    factor: f64,
}

impl<const D: usize> Kernel<D> for Reaction {
    fn needs(&self) -> Needs {
        Needs::at(&[Place::Volumes]).values([self.other])
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        for point in patch.points() {
            let rate = self.factor * point.volume();
            local.add(&point, rate * point.value(self.other), []);
            local.couple(&point, self.other, point.shapes().iter().map(|shape| rate * shape));
        }
    }
}

fn misfit<const D: usize>(problem: &Problem<D>, field: Field, exact: Field) -> f64 {
    let pairs = problem.field(field).iter().zip(problem.field(exact));
    let squares = pairs.zip(problem.grid().dual_volumes()).map(|((a, b), v)| v * (a - b).powi(2));
    squares.sum::<f64>().sqrt()
}

/// The skin effect: ∇²(u + i v) = 2 i k² (u + i v) has u + i v = exp(−(1 + i) k x). `v` is in some other `unit`.
fn skin<const D: usize>(
    grid: Grid<D>,
    scheme: Scheme,
    method: Method,
    unit: f64,
) -> (f64, SolveReport) {
    const K: f64 = 2.0;
    let (mut problem, [u, v]) = Problem::coupled(grid, scheme);
    let real = problem.add_field(|x| (-K * x[0]).exp() * (K * x[0]).cos());
    let imaginary = problem.add_field(|x| -unit * (-K * x[0]).exp() * (K * x[0]).sin());
    for (own, other, exact, factor) in [(u, v, real, -1.0 / unit), (v, u, imaginary, unit)] {
        let mut equation = problem.equation(own);
        equation.add(Diffusion::new(1.0)).add(Reaction { other, factor: 2.0 * K * K * factor });
        for facet in 0..2 * D as u32 {
            equation.set_boundary(FacetId(facet), Condition::Dirichlet(exact.into())).unwrap();
        }
    }
    let report = problem.set_options(SolveOptions::default().method(method)).solve().unwrap();
    (misfit(&problem, u, real) + misfit(&problem, v, imaginary) / unit, report)
}

#[test]
fn a_coupled_pair_converges_at_second_order_by_either_method() {
    for (scheme, method) in
        SCHEMES.into_iter().flat_map(|own| [(own, Method::Direct), (own, Method::Iterative)])
    {
        let name = format!("{scheme:?} {method:?}");
        let line = |cubes| skin(mixed::<1>(cubes, &[Whole], bent).unwrap(), scheme, method, 1.0).0;
        assert_order(&name, [16, 32].map(line), 1.9);
        let plane = |cubes| {
            skin(mixed::<2>(cubes, &[Whole, Diagonal], bent).unwrap(), scheme, method, 1.0).0
        };
        assert_order(&name, [16, 32].map(plane), 1.8);
    }
    let cuts = [Diagonal, Tetrahedra];
    let solid = |cubes| {
        skin(mixed::<3>(cubes, &cuts, bent).unwrap(), Scheme::Cvfem, Method::Iterative, 1.0).0
    };
    assert_order("3D", [6, 12].map(solid), 1.8);
}

#[test]
fn a_linear_pair_takes_one_step_whatever_its_units() {
    let grid = mixed::<2>(16, &[Promoted], bent).unwrap();
    let (error, report) = skin(grid.clone(), Scheme::Cvfem, Method::Direct, 1.0);
    assert!(error < 1e-5 && report.iterations == 1, "{error} {report:?}");
    for method in [Method::Direct, Method::Iterative] {
        let (scaled, report) = skin(grid.clone(), Scheme::Cvfem, method, 1e16);
        assert!(
            (scaled / error - 1.0).abs() < 1e-2 && report.iterations <= 3,
            "{scaled} {report:?}"
        );
    }
}

#[test]
fn an_unknown_can_be_the_coefficient_of_another() {
    // With u'' = 0 and (u v')' = 0, u = 1 + x gives v = log2(1 + x).
    let grid = mixed::<2>(16, &[Whole, Diagonal], |x| x).unwrap();
    let (mut problem, [u, v]) = Problem::coupled(grid, Scheme::Cvfem);
    problem.field_mut(u).fill(1.0);
    for (own, coefficient, low) in [(u, Coefficient::from(1.0), 1.0), (v, u.into(), 0.0)] {
        let mut equation = problem.equation(own);
        equation.add(Diffusion::new(coefficient));
        equation.set_boundary(FacetId(0), Condition::Dirichlet(low.into())).unwrap();
        equation.set_boundary(FacetId(1), Condition::Dirichlet((low + 1.0).into())).unwrap();
    }
    assert!(problem.solve().unwrap().iterations < 12);
    let exact = problem.add_field(|[x, _]| (1.0 + x).log2());
    assert!(misfit(&problem, v, exact) < 1e-4);
    assert!((problem.equation(v).inflows()[&FacetId(1)] - std::f64::consts::LOG2_E).abs() < 1e-3);
}

#[test]
fn a_coupled_pair_steps_in_time() {
    // u' = −v and v' = u go round a circle.
    let run = |steps: u32| {
        let grid = mixed::<2>(2, &[Diagonal], |x| x).unwrap();
        let (mut problem, [u, v]) = Problem::coupled(grid, Scheme::Edge);
        problem.equation(u).add(Time::new(1.0)).add(Reaction { other: v, factor: 1.0 });
        problem.equation(v).add(Time::new(1.0)).add(Reaction { other: u, factor: -1.0 });
        problem.field_mut(u).fill(1.0);
        for _ in 0..steps {
            problem.advance(1.0 / f64::from(steps), TimeScheme::Bdf2).unwrap();
        }
        (problem.field(u)[0] - 1.0_f64.cos()).hypot(problem.field(v)[0] - 1.0_f64.sin())
    };
    assert_order("BDF2", [40, 80].map(run), 1.9);
}

fn square(cells: u32) -> Grid<2> {
    mixed(cells, &[Diagonal], |x| x).unwrap()
}

#[test]
fn a_stiff_source_converges_from_zero() {
    for strength in [100.0, 3000.0] {
        let (mut problem, [u, v]) = Problem::coupled(square(8), Scheme::Edge);
        let source = Source::new(move |_: [f64; 2], _, v: f64| (strength - v.exp(), -v.exp()));
        problem
            .equation(u)
            .add(Diffusion::new(1.0))
            .set_boundary(FacetId(0), Condition::Dirichlet(1.0.into()))
            .unwrap();
        problem
            .equation(v)
            .add(Diffusion::new(1.0))
            .add(source)
            .set_boundary(FacetId(0), Condition::Dirichlet(0.0.into()))
            .unwrap();
        problem.solve().unwrap();
        // Far from the wall, the source is in balance.
        let most = problem.field(v).iter().copied().fold(0.0, f64::max);
        assert!((most - f64::ln(strength)).abs() < 1e-2, "{most}");
    }
}

/// Two unknowns that diffuse and exchange at some `rate`.
fn exchanging<const D: usize>(grid: Grid<D>, rate: f64) -> (Problem<D>, [Field; 2]) {
    let (mut problem, [u, v]) = Problem::coupled(grid, Scheme::Cvfem);
    for (own, other) in [(u, v), (v, u)] {
        let gain = Reaction { other, factor: -rate };
        problem
            .equation(own)
            .add(Diffusion::new(1.0))
            .add(gain)
            .add(Reaction { other: own, factor: rate });
    }
    (problem, [u, v])
}

#[test]
fn what_has_no_solution_or_no_meaning_is_refused() {
    let (mut problem, [u, v]) = exchanging(square(12), 1.0);
    problem.equation(u).set_boundary(FacetId(0), Condition::Neumann(1.0.into())).unwrap();
    assert!(problem.solve().is_err());
    assert!(problem.equation(v).set_boundary(FacetId(0), Condition::Dirichlet(u.into())).is_err());
    let refused = problem.add(Within::new(RegionId(77), Diffusion::new(1.0))).solve().unwrap_err();
    assert!(refused.to_string().contains("region that has no cells"));
}
