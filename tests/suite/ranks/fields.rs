//! A coupled field problem whose iterations the ranks share.

use super::on_ranks;
use crate::support::repository;
use mbbl::field::{Condition, Diffusion, Grid, Method, Problem, Scheme, SolveOptions};
use mbbl::ranks::Ranks;

#[test]
fn a_coupled_problem_on_mixed_cells_has_the_solution_of_one_rank() {
    on_ranks(&[3], |ranks| {
        let [alone, shared] = [Ranks::single(), *ranks].map(|ranks| {
            let grid = Grid::<3>::read_gmsh(repository("tests/gmsh/bar.msh")).unwrap();
            let ends = ["cold", "hot"].map(|name| grid.facet(name).unwrap());
            let (mut problem, [u, v]) = Problem::coupled(grid, Scheme::Cvfem);
            problem.field_mut(u).fill(1.0);
            problem.equation(u).add(Diffusion::new(1.0));
            problem.equation(v).add(Diffusion::new(u));
            for (unknown, end, value) in [(u, 0, 1.0), (u, 1, 2.0), (v, 0, 0.0), (v, 1, 1.0)] {
                problem
                    .equation(unknown)
                    .set_boundary(ends[end], Condition::Dirichlet(value.into()))
                    .unwrap();
            }
            problem.set_options(SolveOptions::default().method(Method::Iterative));
            assert!(problem.distribute(ranks).solve().unwrap().linear_iterations > 3);
            for (value, [_, _, z]) in problem.field(v).iter().zip(problem.grid().points()) {
                assert!((value - (1.0 + z / 2.0).log2()).abs() < 0.01);
            }
            problem.field(v).to_vec()
        });
        assert!(alone.iter().zip(shared).all(|(alone, shared)| (alone - shared).abs() < 1e-8));
    });
}
