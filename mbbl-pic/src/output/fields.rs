//! The fields at some steps, and the `fields.pvd` that makes them a time series.

use super::Folder;
use super::folder::{FIELD_PIECES, FIELDS};
use crate::files::{Durability, remove_pieces, replace};
use crate::{PicError, Plasma};
use mbbl_host::Backend;
use mbbl_io::vtk::{Array, UnstructuredGrid};
use std::fs;
use std::io::Write;
use std::path::Path;

pub struct Series {
    /// That of the whole mesh, unless the run is decomposed.
    grid: Option<UnstructuredGrid>,
    /// Each step, with the name of its file.
    steps: Vec<(u64, String)>,
}

impl Series {
    /// A series that goes on at the step of a `plasma`. It keeps the files of earlier steps.
    pub fn open<const D: usize>(
        folder: &Folder,
        plasma: &Plasma<D, impl Backend<D>>,
    ) -> Result<Self, PicError> {
        folder.create(FIELDS)?;
        let mesh = (!plasma.is_decomposed()).then(|| plasma.whole_mesh());
        mbbl_host::memory::check(
            "the VTK grid",
            mesh.map_or(0, |mesh| UnstructuredGrid::bytes_for(mesh)),
        )?;
        let mut steps = Vec::new();
        for files in [FIELDS, FIELD_PIECES] {
            let earlier = folder.steps(files).into_iter().filter(|&step| step < plasma.step);
            steps.extend(earlier.map(|step| (step, files.name(step))));
        }
        steps.sort();
        Ok(Self { grid: mesh.map(|mesh| UnstructuredGrid::of_mesh(mesh)), steps })
    }

    /// Notes that the `folder` has a file with this `name` for the step of a `plasma`.
    fn add<const D: usize>(
        &mut self,
        folder: &Path,
        name: String,
        plasma: &Plasma<D, impl Backend<D>>,
    ) -> Result<(), PicError> {
        self.steps.push((plasma.step, name));
        replace(&folder.join("fields.pvd"), Durability::Cached, |file| {
            writeln!(file, r#"<?xml version="1.0"?>"#)?;
            writeln!(file, r#"<VTKFile type="Collection" version="1.0"><Collection>"#)?;
            for (step, name) in &self.steps {
                let time = *step as f64 * plasma.deck.dt;
                writeln!(file, r#"<DataSet timestep="{time:?}" file="{name}"/>"#)?;
            }
            writeln!(file, "</Collection></VTKFile>")
        })
    }
}

/// Writes the step of a `plasma` into a run's `folder`. Every rank calls it, and rank 0 has the `series`.
pub fn write_fields<const D: usize>(
    folder: &Path,
    series: Option<&mut Series>,
    plasma: &mut Plasma<D, impl Backend<D>>,
) -> Result<(), PicError> {
    let step = plasma.step;
    let whole = folder.join(FIELDS.name(step));
    let index = folder.join(FIELD_PIECES.name(step));
    if series.is_some() {
        // An earlier run may have left this step in the other form, or in more pieces.
        fs::remove_file(&index).ok();
        remove_pieces(&index.with_extension(""), FIELDS.extension)?;
        if plasma.is_decomposed() {
            fs::remove_file(&whole).ok();
        }
    }
    let files = if plasma.is_decomposed() { FIELD_PIECES } else { FIELDS };
    if plasma.is_decomposed() {
        plasma.ranks.wait_for_all();
        write_pieces(&index, plasma)?;
    } else if let Some(Series { grid: Some(grid), .. }) = &series {
        let named = plasma.node_arrays()?;
        replace(&whole, Durability::Cached, |file| grid.write_xml(file, &arrays(&named), &[]))?;
    }
    series.map_or(Ok(()), |series| series.add(folder, files.name(step), plasma))
}

fn arrays(named: &[(String, Vec<f64>)]) -> Vec<Array<'_>> {
    named.iter().map(|(name, values)| Array { name, values }).collect()
}

/// Each rank writes its own cells into a folder of the name of the `index`, and then rank 0 writes that.
fn write_pieces<const D: usize>(
    index: &Path,
    plasma: &mut Plasma<D, impl Backend<D>>,
) -> Result<(), PicError> {
    let mut named = plasma.node_arrays()?;
    let mesh = plasma.backend.mesh();
    let ids = mesh.nodes().filter_map(|node| Some(plasma.whole_mesh().node_id(node)?.0 as f64));
    named.push(("node".into(), ids.collect()));

    let cells = plasma.partition.cells(plasma.ranks.rank());
    let mut corners = Vec::from_iter(
        cells.flat_map(|cell| mesh.corner_ids(cell).into_iter().take(1 << D)).map(|id| id.0),
    );
    let mut is_used = vec![false; mesh.node_count() as usize];
    for &corner in &corners {
        is_used[corner as usize] = true;
    }
    let used_before = is_used
        .iter()
        .scan(0, |count, &is_used| Some(std::mem::replace(count, *count + u64::from(is_used))));
    let used_before = Vec::from_iter(used_before);
    for corner in &mut corners {
        *corner = used_before[*corner as usize];
    }
    let widths = Vec::from_iter(named.iter().map(|(_, values)| values.len() / is_used.len()));
    for ((_, values), &width) in named.iter_mut().zip(&widths) {
        let mut is_kept = is_used.iter().flat_map(|&is_used| std::iter::repeat_n(is_used, width));
        values.retain(|_| is_kept.next() == Some(true));
    }

    let folder = index.with_extension("");
    let name = |rank: u64| format!("piece_{rank}{}", FIELDS.extension);
    let own = (!corners.is_empty()).then_some(plasma.ranks.rank() as u64);
    if let Some(rank) = own {
        let nodes = mesh.nodes().zip(&is_used).filter(|(_, is_used)| **is_used);
        let grid =
            UnstructuredGrid::new(nodes.filter_map(|(node, _)| mesh.node_position(node)), corners);
        fs::create_dir_all(&folder).map_err(PicError::file("create", &folder))?;
        replace(&folder.join(name(rank)), Durability::Cached, |file| {
            grid.write_xml(file, &arrays(&named), &[])
        })?;
    }
    let written = plasma.ranks.send_to_first(Vec::from_iter(own)).concat();
    if plasma.ranks.rank() > 0 {
        return Ok(());
    }
    let folder = folder.file_name().unwrap_or_default().display();
    let pieces = written.into_iter().map(|rank| format!("{folder}/{}", name(rank)));
    let arrays = named.iter().map(|(name, _)| name.as_str()).zip(widths);
    replace(index, Durability::Cached, |file| mbbl_io::vtk::write_index(file, arrays, pieces))
}
