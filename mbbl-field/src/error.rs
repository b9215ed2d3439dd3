use mbbl_core::FacetId;
use thiserror::Error;

/// Why a field could not be set up or solved. After a failed solve the solution is as it was.
#[derive(Debug, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains the fields")]
pub enum FieldError {
    /// The iteration stopped short of the tolerance.
    #[error(
        "the solve did not converge: after {iterations} iterations the relative residual is {residual:.3e}, not {tolerance:.1e}"
    )]
    NotConverged { iterations: u32, residual: f64, tolerance: f64 },
    /// An equation holds a NaN or an infinity.
    #[error(
        "the equation of node {node} is not finite; check the coefficients, sources and boundary values, and that each kernel declares the fields that it reads"
    )]
    NotFinite { node: usize },
    /// The equations do not determine the solution.
    #[error("the matrix is singular; check that every node has a term that involves the solution")]
    Singular,
    /// Boltzmann electrons have no positive charge to cancel, and no wall fixes their potential.
    #[error(
        "there is no solution: no wall fixes the potential, so the Boltzmann electrons must cancel all other charge, and that is not positive ({charge:.1e} C); there must be ions from the start, or a wall with a given potential"
    )]
    NoIons { charge: f64 },
    /// A cell is inside out or flat, or names a node that does not exist.
    #[error("cell {cell} is left-handed or flat, or names a node that does not exist")]
    BadCell { cell: usize },
    /// A boundary face or a node is at fault.
    #[error("{what} {index} belongs to no cell")]
    Stray { what: &'static str, index: usize },
    /// The grid has no such boundary.
    #[error("facet {facet} is not a wall of the grid")]
    NotAWall { facet: FacetId },
    /// A floating conductor shares all its nodes with other walls.
    #[error(
        "facet {facet} floats, but all its nodes belong to other walls; give it at least two cells across"
    )]
    Shorted { facet: FacetId },
    /// A number is out of its range.
    #[error("{what} is {value}, but must be positive and finite")]
    NotPositive { what: &'static str, value: f64 },
    /// The solvers number nodes in 32 bits.
    #[error("the grid has {nodes} nodes, and the limit for fields is 4294967295")]
    TooLarge { nodes: u64 },
    /// hypre is missing, or could not take the matrix.
    #[error("{cause}")]
    Hypre { cause: String },
    /// An array has the wrong length, memory ran out, or a back end failed.
    #[error(transparent)]
    Host(#[from] mbbl_host::Error),
    /// The ranks could not share the solve.
    #[error(transparent)]
    Ranks(#[from] mbbl_ranks::RanksError),
    /// A cell does not fit its grid or its neighbours.
    #[error("cell {cell} {fault}")]
    UnfitCell { cell: usize, fault: &'static str },
    /// A name is not that of one facet or region.
    #[error("the grid has no single {what} named {name:?}; {advice}")]
    NoSuchGroup { what: &'static str, name: String, advice: String },
    /// The parts of a problem do not go together.
    #[error("{0}")]
    Unfit(&'static str),
}

pub fn check_positive(what: &'static str, value: f64) -> Result<f64, FieldError> {
    if value > 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(FieldError::NotPositive { what, value })
    }
}
