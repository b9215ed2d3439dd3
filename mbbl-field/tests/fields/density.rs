//! The time term with a density that changes.

use super::convergence::assert_order;
use super::hybrid::Cut::*;
use super::hybrid::{jitter, mixed};
use super::*;

fn fill<const D: usize>(problem: &mut Problem<D>, field: Field, value: impl Fn([f64; D]) -> f64) {
    let values = Vec::from_iter(problem.grid().points().iter().copied().map(value));
    problem.field_mut(field).copy_from_slice(&values);
}

#[test]
fn the_total_is_conserved_while_the_density_changes() {
    fn check<const D: usize>(grid: Grid<D>, scheme: Scheme, time_scheme: TimeScheme) {
        let mut problem = Problem::new(grid, scheme);
        let density = problem.add_field(|_| 2.0);
        problem.add(Time::conservative(density)).add(Diffusion::new(0.1));
        problem.set_options(SolveOptions::default().tolerance(1e-14));
        fill(&mut problem, Field::SOLUTION, |x| 1.0 + x[0]);
        let total = |problem: &Problem<D>| problem.total(&[density, Field::SOLUTION]);
        let first = total(&problem);
        assert!((first - 3.0).abs() < 0.02, "∫ 2 (1 + x) dx = 3, not {first}");
        for dt in [0.1, 0.15, 0.05, 0.2] {
            let time = problem.time() + dt;
            fill(&mut problem, density, |x| 2.0 + (6.0 * time).sin() * x[D - 1]);
            problem.advance(dt, time_scheme).unwrap();
            assert!((total(&problem) - first).abs() < 1e-12, "{D}D {scheme:?} {time_scheme:?}");
        }
    }
    for time_scheme in [TimeScheme::BackwardEuler, TimeScheme::Bdf2] {
        for scheme in SCHEMES {
            let cuts = [Whole, Diagonal, Pyramids, Tetrahedra];
            check(mixed::<1>(8, &cuts[..1], jitter(8)).unwrap(), scheme, time_scheme);
            check(mixed::<2>(6, &cuts[..2], jitter(6)).unwrap(), scheme, time_scheme);
            check(mixed::<3>(4, &cuts, jitter(4)).unwrap(), scheme, time_scheme);
        }
        check(mixed::<2>(4, &[Promoted, Diagonal], jitter(4)).unwrap(), Scheme::Cvfem, time_scheme);
    }
}

#[test]
fn bdf2_keeps_its_order_while_the_density_changes() {
    // ∂(ρ φ)/∂t = cos t, with ρ = exp t, has φ = (1 + sin t) / exp t.
    let run = |steps: u32| {
        let mut problem = Problem::new(mixed::<1>(2, &[Whole], |x| x).unwrap(), Scheme::Cvfem);
        let density = problem.add_field(|_| 1.0);
        problem
            .add(Time::conservative(density))
            .add(Source::new(|_: [f64; 1], t: f64, _| (t.cos(), 0.0)));
        problem.field_mut(Field::SOLUTION).fill(1.0);
        for step in 1..=steps {
            problem.field_mut(density).fill((f64::from(step) / f64::from(steps)).exp());
            problem.advance(1.0 / f64::from(steps), TimeScheme::Bdf2).unwrap();
        }
        error(&problem, |_| (1.0 + 1.0_f64.sin()) / 1.0_f64.exp())
    };
    assert_order("BDF2", [40, 80].map(run), 1.9);
}

#[test]
fn a_density_dilutes_the_solution_and_a_capacity_does_not() {
    for (term, expected) in [(Time::conservative as fn(Field) -> Time, 0.25), (Time::new, 1.0)] {
        let mut problem = Problem::new(mixed::<1>(2, &[Whole], |x| x).unwrap(), Scheme::Edge);
        let density = problem.add_field(|_| 1.0);
        problem.add(term(density)).field_mut(Field::SOLUTION).fill(1.0);
        problem.field_mut(density).fill(f64::NAN);
        assert!(problem.advance(0.1, TimeScheme::Bdf2).is_err());
        for value in [2.0, 4.0] {
            problem.field_mut(density).fill(value);
            problem.advance(0.1, TimeScheme::Bdf2).unwrap();
        }
        assert!(error(&problem, |_| expected) < 1e-12);
    }
}
