//! Reading files as people save them, with errors that point at the cause, and writing CSV and VTK.
//!
//! ```
//! use mbbl_io::AnyMesh;
//!
//! let fault = AnyMesh::parse("[mesh]\ndomain_min_point = [0.0]").unwrap_err();
//! assert_eq!(fault.line(), Some(2));
//! assert!(fault.message().contains("domain_min_points"));
//! ```
//!
//! [`AnyMesh`], [`InputError`], [`Shape`] and [`with_mesh!`] are part of mbbl's API. The rest serves its other crates.

mod any_mesh;
mod cross_section;
mod document;
mod error;
pub mod gmsh;
mod lxcat;
mod mesh_file;
mod node_values;
mod number;
mod picture;
pub mod plot3d;
mod shape;
mod size_list;
mod table;
mod text;
mod uniform_mesh;
pub mod vtk;
mod words;

pub use any_mesh::AnyMesh;
pub use cross_section::{EnergyUnit, read_cross_section};
pub use document::{Document, Table, Value};
pub use error::InputError;
pub use lxcat::{LxcatKind, LxcatProcess, read_lxcat};
pub use mesh_file::read_mesh;
pub use node_values::read_node_values;
pub use number::{is_failed_cell, parse_real};
pub use shape::Shape;
pub use table::CsvWriter;
pub use text::{decode, open, read_text, to_bytes, to_text};
pub use words::{SIDE_NAMES, suggest};
