//! The pieces of a fast solve for a linear equation with exponential terms on its diagonal, which is Poisson's
//! with Boltzmann electrons.

mod descent;
mod exponential;
mod reference;

pub use descent::{Descent, Equation, Preconditioner};
#[cfg(feature = "cuda")]
pub use descent::{OVERSHOOT, PART};
pub use exponential::Exponential;
pub use reference::Reference;
