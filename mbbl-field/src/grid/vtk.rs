//! Values on a grid, for ParaView and VisIt.

use super::Grid;
use mbbl_io::vtk::{Array, UnstructuredGrid};
use std::io;
use std::iter::repeat_n;
use std::path::Path;

impl<const D: usize> Grid<D> {
    /// Writes the grid with some named `arrays` on its nodes, as `.vtu`, or in the legacy format if the name ends in
    /// `.vtk`. An array of vectors has the components of each node in turn. If there are regions, each cell gets the
    /// number of its first, or −1.
    ///
    /// # Errors
    /// If the file cannot be written, or an array has not the same number of values for each node.
    pub fn write_vtk(&self, path: impl AsRef<Path>, arrays: &[(&str, &[f64])]) -> io::Result<()> {
        let path = path.as_ref();
        let nodes = self.points.len();
        let fault = |kind: io::ErrorKind, cause: String| {
            io::Error::new(kind, format!("cannot write {}: {cause}", path.display()))
        };
        let mut on_points = Vec::new();
        for &(name, values) in arrays {
            if values.len() < nodes || !values.len().is_multiple_of(nodes) {
                let cause = format!("{name:?} has {} values for {nodes} nodes", values.len());
                return Err(fault(io::ErrorKind::InvalidInput, cause));
            }
            on_points.push(Array { name, values });
        }
        let mut parts = Vec::new();
        let mut regions = Vec::new();
        for part in &self.parts {
            parts.push((part.shape, part.nodes.iter().copied().map(u64::from).collect()));
            regions
                .extend(repeat_n(part.regions.first().map_or(-1.0, |id| id.0.into()), part.len()));
        }
        let on_cells = [Array { name: "region", values: &regions }];
        let has_regions = regions.iter().any(|&region| region >= 0.0);
        let grid = UnstructuredGrid::mixed(self.points.iter().copied(), parts);
        let written = grid.write(path, &on_points, if has_regions { &on_cells } else { &[] });
        written.map_err(|cause| fault(cause.kind(), cause.to_string()))
    }
}
