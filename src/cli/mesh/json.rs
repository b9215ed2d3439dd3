use crate::{Mesh, VertexId};
use serde::Serialize;
use std::io::{self, Write};

#[derive(Serialize)]
struct Description<'a> {
    dim: usize,
    cells: u64,
    nodes: u64,
    boundary_faces: u64,
    volume: f64,
    axes: Vec<Axis<'a>>,
    boundary_facets: Vec<Facet>,
    boundary_vertices: Vec<Vertex>,
}

#[derive(Serialize)]
struct Axis<'a> {
    block_cells: Vec<usize>,
    coords: &'a [f64],
    periodic: bool,
}

#[derive(Serialize)]
struct Facet {
    id: u32,
    normal: Vec<i8>,
    first_face: u64,
    faces: u64,
    wall: bool,
}

#[derive(Serialize)]
struct Vertex {
    id: u32,
    normal: Vec<i8>,
}

pub fn write<const D: usize>(mesh: &Mesh<D>, out: &mut impl Write) -> io::Result<()> {
    let axes = mesh.axes().iter().map(|axis| Axis {
        block_cells: (1..).map_while(|block| Some(axis.cells_in(block)?.len())).collect(),
        coords: axis.nodes(),
        periodic: axis.is_periodic(),
    });
    let facets = mesh.boundary_facets().map(|facet| Facet {
        id: facet.id.0,
        normal: facet.normal().into(),
        first_face: facet.first_face.0,
        faces: facet.faces,
        wall: facet.is_wall,
    });
    let vertices = (0..mesh.vertex_count())
        .filter_map(|id| Some(Vertex { id, normal: mesh.vertex_normal(VertexId(id))?.into() }));
    let description = Description {
        dim: D,
        cells: mesh.cell_count(),
        nodes: mesh.node_count(),
        boundary_faces: mesh.face_count(),
        volume: mesh.volume(),
        axes: axes.collect(),
        boundary_facets: facets.collect(),
        boundary_vertices: vertices.collect(),
    };
    serde_json::to_writer(&mut *out, &description)?;
    writeln!(out)
}
