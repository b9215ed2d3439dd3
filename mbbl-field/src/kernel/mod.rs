//! The terms of an equation, and what the assembler shows them.

mod local;
mod needs;
mod patch;
mod terms;

pub use local::Local;
pub use needs::{Coefficient, Field, Needs, Place};
pub(crate) use patch::{Clock, Kind, Values};
pub use patch::{Patch, Point};
pub use terms::{Advection, Diffusion, Source, Time, Within};

/// One term of an equation whose terms add up to zero.
pub trait Kernel<const D: usize>: Send + Sync {
    /// What it reads.
    fn needs(&self) -> Needs;

    /// Adds its integral over the points of `patch` to the residuals of their nodes, and the
    /// derivative of that by the solution to the matrix. An approximate derivative only slows the
    /// iteration.
    fn add(&self, patch: &Patch<D>, local: &mut Local);
}
