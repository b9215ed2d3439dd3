use super::Folder;
use super::folder::FIELDS;
use crate::files::{Durability, replace};
use crate::{PicError, Plasma};
use mbbl_core::Geometry;
use mbbl_host::Backend;
use mbbl_io::vtk::{Array, UnstructuredGrid};
use std::io::Write;

/// The fields at some steps, and the `fields.pvd` that makes them a time series.
pub struct Series {
    grid: UnstructuredGrid,
    steps: Vec<u64>,
}

impl Series {
    /// A series that goes on at `step`. It keeps the files of earlier steps.
    pub fn open<const D: usize>(
        folder: &Folder,
        mesh: &Geometry<D>,
        step: u64,
    ) -> Result<Self, PicError> {
        folder.create(FIELDS)?;
        mbbl_host::memory::check("the VTK grid", UnstructuredGrid::bytes_for(mesh))?;
        Ok(Self {
            grid: UnstructuredGrid::of_mesh(mesh),
            steps: folder.steps(FIELDS).into_iter().filter(|&earlier| earlier < step).collect(),
        })
    }

    pub fn write<const D: usize>(
        &mut self,
        folder: &Folder,
        plasma: &mut Plasma<D, impl Backend<D>>,
    ) -> Result<(), PicError> {
        let named = plasma.node_arrays()?;
        let deck = plasma.deck();
        let step = plasma.step;
        let arrays: Vec<Array> =
            named.iter().map(|(name, values)| Array { name, values }).collect();
        replace(&folder.file(&FIELDS.name(step)), Durability::Cached, |file| {
            self.grid.write_xml(file, &arrays, &[])
        })?;

        self.steps.push(step);
        replace(&folder.file("fields.pvd"), Durability::Cached, |file| {
            writeln!(file, r#"<?xml version="1.0"?>"#)?;
            writeln!(file, r#"<VTKFile type="Collection" version="1.0"><Collection>"#)?;
            for &step in &self.steps {
                writeln!(
                    file,
                    r#"<DataSet timestep="{:?}" file="{}"/>"#,
                    step as f64 * deck.dt,
                    FIELDS.name(step)
                )?;
            }
            writeln!(file, "</Collection></VTKFile>")
        })
    }
}
