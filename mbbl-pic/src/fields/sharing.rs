/// How the ranks find the potential.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldSolve {
    /// Repeated while the mesh is small enough to be factored, and distributed beyond. With the feature `hypre`, a
    /// [run](crate::SimulationBuilder::run) that has no stages of yours takes [`Self::Hypre`] in the place of that.
    Auto,
    /// Every rank does the whole solve. Results do not depend on the number of ranks.
    Repeated,
    /// The ranks share the rows of an iterative solve. Results agree to its tolerance.
    Distributed,
    /// Each rank holds only a part of the mesh, and hypre's multigrid serves the solve. Results agree to its tolerance.
    /// It needs the feature `hypre`.
    Hypre,
}
