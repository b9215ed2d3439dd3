//! The GPU kernels, and their PTX: the runners of the ops of `mbbl-core`, and tuned loops around its rules for the push,
//! the deposit, the collisions, the sort and the compaction.
//!
//! Each kernel is a struct of arguments with a [`Kernel::run`] that is generic over the few device
//! primitives in [`Gpu`]. So the host and the device share one definition of every argument list,
//! and any compiler that supplies the primitives can build the same bodies.
//!
//! ```
//! use mbbl_kernels::{Kernel, Locate, PTX};
//!
//! assert!(PTX.contains(&format!(".entry {}(", Locate::<2>::NAME)));
//! ```
#![no_std]
#![cfg_attr(
    all(target_arch = "nvptx64", feature = "entry-points"),
    feature(abi_ptx, asm_experimental_arch, stdarch_nvptx)
)]
#![allow(unsafe_code, reason = "all of this crate is device code")]

#[cfg(feature = "compile")]
extern crate std;

#[macro_use]
mod list;

mod accelerate;
mod advance;
mod collide;
#[cfg(feature = "compile")]
pub mod compile;
mod deposit;
mod finder;
mod gpu;
mod nodal;
mod remove;
mod rows;
mod runner;
mod sort;
mod wall_pass;

pub use gpu::{Gpu, Kernel};
#[doc(hidden)]
pub use {
    accelerate::*, advance::*, collide::*, deposit::*, finder::*, gpu::BLOCK, gpu::warp::List,
    mbbl_core::ops, nodal::*, remove::*, runner::*, sort::*, wall_pass::*,
};

/// The kernels as PTX for sm_70 and later.
#[cfg(not(target_arch = "nvptx64"))]
pub const PTX: &str = include_str!("kernels.ptx");
