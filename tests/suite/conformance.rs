//! The mesh queries against the conformance files. Their particles are in `backend`.

use crate::support::{CASES, Row, assert_rows_match, case};
use mbbl::{AnyMesh, Mesh, NodePlace, VertexId, with_mesh};
use serde_json::{Value, json};

pub fn assert_json_matches(actual: &Value, expected: &Value) {
    match expected {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, field)| assert_json_matches(&actual[key], field))
        }
        Value::Array(items) => {
            assert_eq!(actual.as_array().unwrap().len(), items.len());
            items.iter().enumerate().for_each(|(i, item)| assert_json_matches(&actual[i], item));
        }
        _ => assert!(
            (actual.as_f64().unwrap() - expected.as_f64().unwrap()).abs() < 1e-11,
            "{actual} is not {expected}"
        ),
    }
}

pub fn expected_json(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(case(name, "mesh.json")).unwrap()).unwrap()
}

pub fn numbered<T: Into<f64>>(stem: &str, values: impl IntoIterator<Item = T>) -> Row {
    values.into_iter().zip(1..).map(|(value, a)| (format!("{stem}{a}"), value.into())).collect()
}

fn describe<const D: usize>(mesh: &Mesh<D>) -> Value {
    let axes = mesh.axes().iter().map(|axis| {
        json!({"coords": axis.nodes(), "block_cells": Vec::from_iter((1..).map_while(|b| Some(axis.cells_in(b)?.len())))})
    });
    let facets = mesh.boundary_facets().map(|f| json!({"id": f.id.0, "normal": f.normal()[..], "first_face": f.first_face.0, "faces": f.faces}));
    let vertices = (0..mesh.vertex_count())
        .filter_map(|id| Some(json!({"id": id, "normal": mesh.vertex_normal(VertexId(id))?[..]})));
    json!({
        "dim": D, "cells": mesh.cell_count(), "nodes": mesh.node_count(), "boundary_faces": mesh.face_count(),
        "volume": mesh.volume(), "axes": Vec::from_iter(axes),
        "boundary_facets": Vec::from_iter(facets), "boundary_vertices": Vec::from_iter(vertices),
    })
}

fn node_row<const D: usize>(mesh: &Mesh<D>, node: [u32; D]) -> Row {
    let (mut row, place) = (numbered("k", node), mesh.where_is_node(node));
    row.insert("node".into(), mesh.node_id(node).unwrap().0 as f64);
    row.insert("covolume".into(), mesh.covolume(node).unwrap());
    row.insert("boundary".into(), place.is_boundary().into());
    let (dimension, tag) = match place {
        NodePlace::Vertex(vertex) => (0.0, vertex.0),
        NodePlace::Facet(facet) => (1.0, facet.0),
        _ => return row,
    };
    row.extend([("boundary_dim".into(), dimension), ("boundary_tag".into(), tag.into())]);
    row
}

#[test]
fn meshes_and_nodes_match() {
    for name in CASES {
        with_mesh!(AnyMesh::read(case(name, "mesh.toml")).unwrap(), mesh => {
            assert_json_matches(&describe(&mesh), &expected_json(name));
            assert_rows_match(name, "nodes.csv", &Vec::from_iter(mesh.nodes().map(|node| node_row(&mesh, node))));
        });
    }
}
