//! The runners of ops.
//!
//! An op with large arguments is a kernel of its own, [`Each`]. Small ones lie in device memory as instructions, which
//! one kernel runs: a long op has the whole grid and a launch to itself, and short ones share a launch of one block.

mod chain;
mod each;
mod gate;
mod instructions;
mod sum;

pub use each::Each;
pub use gate::{Gate, Gated};
pub use instructions::{Instruction, Run};
pub use sum::{AddParts, MergeParts};
