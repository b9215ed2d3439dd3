//! Steady conduction on a Gmsh mesh, from its physical group `hot` at 1 to `cold` at 0.
//!
//! `cargo run --example conduction -- 3 tests/gmsh/bar.msh bar.vtu` takes the dimension, the mesh and the result.

use mbbl::field::{Condition, Diffusion, Grid, Problem, Scheme};
use std::error::Error;
use std::process::ExitCode;

fn conduct<const D: usize>(mesh: &str, result: &str) -> Result<(), Box<dyn Error>> {
    let grid = Grid::<D>::read_gmsh(mesh)?;
    let hot = grid.facet("hot")?;
    let cold = grid.facet("cold")?;
    let mut problem = Problem::new(grid, Scheme::Cvfem);
    problem.add(Diffusion::new(1.0));
    problem.set_boundary(hot, Condition::Dirichlet(1.0.into()))?;
    problem.set_boundary(cold, Condition::Dirichlet(0.0.into()))?;
    problem.solve()?;
    problem.grid().write_vtk(result, &[("temperature", problem.solution())])?;
    println!("The conductance is {:.6}.", problem.inflows()[&hot]);
    Ok(())
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match Vec::from_iter(words.iter().map(String::as_str))[..] {
        ["1", mesh, result] => conduct::<1>(mesh, result),
        ["2", mesh, result] => conduct::<2>(mesh, result),
        ["3", mesh, result] => conduct::<3>(mesh, result),
        _ => Err("give the dimension, a Gmsh mesh, and the VTK file to write".into()),
    };
    if let Err(fault) = &outcome {
        eprintln!("error: {fault}");
    }
    ExitCode::from(if outcome.is_ok() { 0 } else { 2 })
}
