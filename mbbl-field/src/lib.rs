//! Fields on the dual volumes of a mesh: edge-based and control-volume finite-element assembly, and
//! the linear solvers behind them.
//!
//! [`Poisson`] goes from deposited charge to the potential and the electric field. A [`Problem`] is
//! any conservation law, or several that are coupled, written as sums of [`Kernel`]s.
//!
//! ```
//! use mbbl_core::{Block, FacetId, Mesh};
//! use mbbl_field::{Condition, Diffusion, Grid, Problem, Scheme, Source};
//!
//! // -u'' = 2, with u = 0 at both ends, is u = x (1 - x).
//! let mesh = Mesh::builder([0.0]).axis(0, [Block::uniform(1.0, 4)]).build()?;
//! let mut problem = Problem::new(Grid::from_mesh(&mesh)?, Scheme::Edge);
//! problem.add(Diffusion::new(1.0)).add(Source::new(|_, _, _| (2.0, 0.0)));
//! problem.set_boundary(FacetId(0), Condition::Dirichlet(0.0.into()))?;
//! problem.set_boundary(FacetId(1), Condition::Dirichlet(0.0.into()))?;
//! problem.solve()?;
//! assert!((problem.solution()[2] - 0.25).abs() < 1e-14);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decomposed;
mod descent;
mod element;
mod error;
mod grid;
mod kernel;
mod linear;
mod poisson;
mod problem;
mod recording;

#[doc(hidden)]
pub use decomposed::{Decomposed, Traffic};
pub use error::FieldError;
pub use grid::{BoundaryFace, Grid, GridBuilder, Group, Metric, RegionId};
pub use kernel::{
    Advection, Coefficient, Diffusion, Field, Kernel, Local, Needs, Patch, Place, Point, Source,
    Time, Within,
};
pub use linear::Method;
#[doc(hidden)]
pub use linear::{Matrix, Solver};
pub use mbbl_io::Shape;
pub use poisson::{BoltzmannElectrons, Collecting, Poisson, VACUUM_PERMITTIVITY};
pub use problem::{Condition, Equation, Problem, Scheme, SolveOptions, SolveReport, TimeScheme};
#[doc(hidden)]
pub use {descent::Reference, poisson::step};
