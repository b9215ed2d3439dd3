//! Conjugate gradients, the linear solve around them and the nonlinear descent, each as a part of a plan.
//!
//! A GPU runs one inside the plan of a step, with a recorded [`Cycle`] as its preconditioner. The host runs one as a
//! [`Routine`], which calls it for the preconditioner, and for the halos and reductions of ranks.

mod conjugate;
mod cycle;
mod descent;
mod frame;
mod host_descent;
mod linear;
mod reference;
mod routine;
mod tables;

pub use conjugate::Conjugate;
pub use cycle::Cycle;
pub use descent::{Descent, Electrons, Operator};
pub use frame::{Frame, Pause, Rows};
pub use host_descent::HostDescent;
pub use linear::Linear;
pub use reference::{Reference, Upkeep};
pub use routine::{Call, Routine, Task};
pub use tables::{factor_rows, mask, places, sparse};
