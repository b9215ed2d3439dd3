//! The fields at some steps, and the `fields.pvd` that makes them a time series.

use super::Folder;
use super::folder::{FIELD_PIECES, FIELDS};
use crate::PicError;
use crate::files::{Durability, remove_pieces, replace};
use crate::state::{NodeArrays, State};
use mbbl_io::vtk::{Array, UnstructuredGrid};
use std::fs;
use std::io::Write;
use std::path::Path;

pub struct Series {
    /// The grid of the whole mesh, unless the run is decomposed.
    grid: Option<UnstructuredGrid>,
    /// Each step, with the name of its file.
    steps: Vec<(u64, String)>,
}

impl Series {
    /// A series that goes on at the step of a `state`. It keeps the files of earlier steps.
    pub fn open<const D: usize>(folder: &Folder, state: &State<D>) -> Result<Self, PicError> {
        folder.create(FIELDS)?;
        let mesh = (!state.is_decomposed()).then(|| state.whole_mesh());
        mbbl_host::memory::check(
            "the VTK grid",
            mesh.map_or(0, |mesh| UnstructuredGrid::bytes_for(mesh)),
        )?;
        let mut steps = Vec::new();
        for files in [FIELDS, FIELD_PIECES] {
            let earlier = folder.steps(files).into_iter().filter(|&step| step < state.step);
            steps.extend(earlier.map(|step| (step, files.name(step))));
        }
        steps.sort();
        Ok(Self { grid: mesh.map(|mesh| UnstructuredGrid::of_mesh(mesh)), steps })
    }

    /// Notes that the `folder` has a file with this `name` for the step of a `state`.
    fn add<const D: usize>(
        &mut self,
        folder: &Path,
        name: String,
        state: &State<D>,
    ) -> Result<(), PicError> {
        self.steps.push((state.step, name));
        replace(&folder.join("fields.pvd"), Durability::Cached, |file| {
            writeln!(file, r#"<?xml version="1.0"?>"#)?;
            writeln!(file, r#"<VTKFile type="Collection" version="1.0"><Collection>"#)?;
            for (step, name) in &self.steps {
                let time = *step as f64 * state.deck.dt;
                writeln!(file, r#"<DataSet timestep="{time:?}" file="{name}"/>"#)?;
            }
            writeln!(file, "</Collection></VTKFile>")
        })
    }
}

/// Writes the step of a `state`, from the `words` of its fields, into a run's `folder`. Every rank calls it, and rank 0 has the `series`.
pub fn write_fields<const D: usize>(
    folder: &Path,
    series: Option<&mut Series>,
    state: &State<D>,
    words: &[Vec<u64>],
) -> Result<(), PicError> {
    let step = state.step;
    let whole = folder.join(FIELDS.name(step));
    let index = folder.join(FIELD_PIECES.name(step));
    if series.is_some() {
        // An earlier run may have left this step in the other form, or in more pieces.
        fs::remove_file(&index).ok();
        remove_pieces(&index.with_extension(""), FIELDS.extension)?;
        if state.is_decomposed() {
            fs::remove_file(&whole).ok();
        }
    }
    let files = if state.is_decomposed() { FIELD_PIECES } else { FIELDS };
    if state.is_decomposed() {
        state.ranks.wait_for_all();
        write_pieces(&index, state, state.node_arrays(words))?;
    } else if let Some(Series { grid: Some(grid), .. }) = &series {
        let named = state.node_arrays(words);
        replace(&whole, Durability::Cached, |file| grid.write_xml(file, &arrays(&named), &[]))?;
    }
    series.map_or(Ok(()), |series| series.add(folder, files.name(step), state))
}

fn arrays(named: &[(String, Vec<f64>)]) -> Vec<Array<'_>> {
    named.iter().map(|(name, values)| Array { name, values }).collect()
}

/// Each rank writes its own cells into a folder of the name of the `index`, and then rank 0 writes that.
fn write_pieces<const D: usize>(
    index: &Path,
    state: &State<D>,
    mut named: NodeArrays,
) -> Result<(), PicError> {
    let mesh = state.mesh();
    let ids = mesh.nodes().filter_map(|node| Some(state.whole_mesh().node_id(node)?.0 as f64));
    named.push(("node".into(), ids.collect()));

    let cells = state.partition.cells(state.ranks.rank());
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
    let writer = (!corners.is_empty()).then_some(state.ranks.rank() as u64);
    if let Some(rank) = writer {
        let nodes = mesh.nodes().zip(&is_used).filter(|(_, is_used)| **is_used);
        let grid =
            UnstructuredGrid::new(nodes.filter_map(|(node, _)| mesh.node_position(node)), corners);
        fs::create_dir_all(&folder).map_err(PicError::file("create", &folder))?;
        replace(&folder.join(name(rank)), Durability::Cached, |file| {
            grid.write_xml(file, &arrays(&named), &[])
        })?;
    }
    let written = state.ranks.send_to_first(Vec::from_iter(writer)).concat();
    if state.ranks.rank() > 0 {
        return Ok(());
    }
    let folder = folder.file_name().unwrap_or_default().display();
    let pieces = written.into_iter().map(|rank| format!("{folder}/{}", name(rank)));
    let arrays = named.iter().map(|(name, _)| name.as_str()).zip(widths);
    replace(index, Durability::Cached, |file| mbbl_io::vtk::write_index(file, arrays, pieces))
}
