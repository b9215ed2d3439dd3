use super::{Folder, replace};
use crate::{PicError, Simulation};
use mbbl_core::Geometry;
use mbbl_host::Backend;
use mbbl_host::vtk::{Array, Grid};
use std::io::Write;

/// The fields at some steps, and the `fields.pvd` that makes them a time series.
pub struct Series {
    grid: Grid,
    steps: Vec<u64>,
}

impl Series {
    /// A series that goes on at `step`. It keeps the files of earlier steps.
    pub fn open<const D: usize>(
        folder: &Folder,
        mesh: &Geometry<D>,
        step: u64,
    ) -> Result<Self, PicError> {
        std::fs::create_dir_all(folder.file("fields"))
            .map_err(PicError::file("create", &folder.file("fields")))?;
        Ok(Self {
            grid: Grid::of_mesh(mesh)?,
            steps: folder.field_steps().into_iter().filter(|&earlier| earlier < step).collect(),
        })
    }

    pub fn write<const D: usize>(
        &mut self,
        folder: &Folder,
        simulation: &Simulation<D, impl Backend<D>>,
    ) -> Result<(), PicError> {
        let (deck, step) = (simulation.deck, simulation.step());
        let electric = simulation
            .electric
            .iter()
            .flat_map(|field| (0..3).map(|a| field.get(a).copied().unwrap_or(0.0)));
        let mut named = vec![
            ("potential".to_string(), simulation.potential().to_vec()),
            ("electric_field".into(), electric.collect()),
        ];
        for (species, population) in deck.species.iter().zip(&simulation.populations) {
            named.push((
                format!("density_{}", species.name),
                population.deposit.densities().map(|density| density * species.weight).collect(),
            ));
        }
        named.extend(deck.electrons.map(|electrons| {
            (
                "boltzmann_density".into(),
                simulation.potential().iter().map(|&at| electrons.fluid.density(at)).collect(),
            )
        }));
        let arrays: Vec<Array> =
            named.iter().map(|(name, values)| Array { name, values }).collect();
        replace(&folder.file(&Folder::field_name(step)), false, |file| {
            self.grid.write_xml(file, &arrays, &[])
        })?;

        self.steps.push(step);
        replace(&folder.file("fields.pvd"), false, |file| {
            writeln!(file, r#"<?xml version="1.0"?>"#)?;
            writeln!(file, r#"<VTKFile type="Collection" version="1.0"><Collection>"#)?;
            for &step in &self.steps {
                writeln!(
                    file,
                    r#"<DataSet timestep="{:?}" file="{}"/>"#,
                    step as f64 * deck.dt,
                    Folder::field_name(step)
                )?;
            }
            writeln!(file, "</Collection></VTKFile>")
        })
    }
}
