//! The pieces of a fast solve for a linear equation with exponential terms on its diagonal, which is Poisson's
//! with Boltzmann electrons.

mod descent;
mod exponential;
pub mod line;
mod reference;

#[cfg(feature = "cuda")]
pub use descent::PART;
pub use descent::{Descent, Equation, Preconditioner};
pub use exponential::{Evaluation, Exponential};
pub use reference::Reference;
