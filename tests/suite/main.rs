//! The library and the command line, tested from outside. One binary keeps the build short.

mod backend;
#[cfg(feature = "cli")]
mod cli;
mod conformance;
mod gmsh;
mod hard_cases;
mod mesh_files;
mod model;
mod numbering;
mod ranks;
mod simulation;
mod support;
mod tracking;
mod windows;
