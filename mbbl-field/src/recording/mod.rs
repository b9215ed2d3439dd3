//! What the solvers record their ops with.
//!
//! A GPU runs a solver inside the plan of a step. The host runs it as a [`Routine`], which calls it for the
//! preconditioner, and for the halos and reductions of ranks.

mod frame;
mod routine;
mod tables;
mod task;

pub use frame::{Frame, Rows};
pub use routine::{Call, Routine};
pub use tables::{factor_rows, mask, places};
pub use task::{Pause, Task};
