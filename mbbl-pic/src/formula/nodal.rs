//! Values that a file gives on the nodes of a mesh.

use super::{Arguments, Limits};
use mbbl_core::ops::{Slot, Span};
use mbbl_host::Error;
use mbbl_host::plan::Arena;
use mbbl_io::{AnyMesh, InputError, Value, read_node_values, with_mesh};
use std::array::from_fn;

#[derive(Debug)]
pub struct Nodal {
    mesh: AnyMesh,
    /// By node id.
    pub values: Vec<f64>,
}

impl Nodal {
    /// Each column of the file that a table `{ file, pad }` names.
    pub fn read<const C: usize>(
        value: &Value,
        mesh: &AnyMesh,
        limits: Limits,
    ) -> Result<[Self; C], InputError> {
        let table = value.table()?;
        table.allow(&["file", "pad"])?;
        let file = table.require("file")?;
        let mut rows = read_node_values::<C>(&file.path()?, |number| limits.check(number))?;
        let nodes = with_mesh!(mesh, mesh => mesh.node_count());
        if rows.len() as u64 != nodes && table.optional("pad", Value::boolean)? != Some(true) {
            return Err(file.refuse(format!(
                "has {} rows, but the mesh has {nodes} nodes; `mbbl mesh --nodes` lists them",
                rows.len()
            )));
        }
        mbbl_host::memory::check("values on the nodes", 16 * C as u64 * nodes)
            .map_err(|cause| file.error(cause))?;
        rows.resize(nodes as usize, [0.0; C]);
        Ok(from_fn(|column| Self {
            mesh: mesh.clone(),
            values: rows.iter().map(|row| row[column]).collect(),
        }))
    }

    /// It is linear between the nodes.
    pub fn value(&self, arguments: &Arguments) -> f64 {
        with_mesh!(&self.mesh, mesh => match mesh.locate(from_fn(|a| arguments[a])) {
            Some(at) => mesh.gather(&at, |node| self.values[node.index()]),
            None => f64::NAN,
        })
    }

    /// For ops: its values, and their mesh.
    pub fn hold(&self, arena: &mut Arena) -> Result<(Span<f64>, Slot<u64>), Error> {
        let mesh = with_mesh!(&self.mesh, mesh => {
            let view = arena.mesh(mesh)?;
            arena.hold(&[view])?.slot(0).bits()
        });
        Ok((arena.hold(&self.values)?, mesh))
    }

    /// A bit for each coordinate.
    pub fn variables(&self) -> u8 {
        (1 << self.mesh.dimension()) - 1
    }
}
