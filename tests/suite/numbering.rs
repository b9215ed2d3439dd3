//! Every query, against the brute-force model and closed forms.

use crate::model::random::{Spec, wild};
use crate::model::{Model, indices};
use crate::support::{case_mesh, for_all, holed_box, l_shape};
use mbbl::*;
use std::array::from_fn;

fn check_cells<const D: usize>(mesh: &Mesh<D>, model: &Model<D>) {
    assert_eq!(mesh.cells().collect::<Vec<_>>(), model.cells);
    let mut rank = 0..;
    for cell in indices(mesh.axes().map(|axis| axis.cell_count() + 1)) {
        assert_eq!(mesh.cell_id(cell), model.is_active(cell).then(|| CellId(rank.next().unwrap())));
    }
    for &cell in &model.cells {
        let (block, local) = mesh.to_local(cell).unwrap();
        assert_eq!(mesh.block_index(block), Some(from_fn(|a| model.blocks[a][cell[a] as usize])));
        assert_eq!(mesh.from_local(block, local), Some(cell));
    }
    let in_blocks = mesh
        .blocks()
        .filter(|&block| mesh.is_active(block))
        .map(|block| mesh.cells_in_block(block).unwrap());
    assert_eq!(in_blocks.sum::<u64>(), model.cells.len() as u64);
    let volume: f64 = model.cells.iter().map(|&cell| model.volume(cell)).sum();
    assert!((mesh.volume() / volume - 1.0).abs() < 1e-12);
}

fn check_nodes<const D: usize>(mesh: &Mesh<D>, model: &Model<D>) {
    let mut active = Vec::new();
    for node in indices(mesh.axes().map(|axis| axis.cell_count() + 2)) {
        let around = model.around(node, false);
        let place = mesh.where_is_node(node);
        if around.is_empty() {
            assert_eq!(
                (mesh.node_id(node), mesh.covolume(node), place),
                (None, None, NodePlace::Inactive)
            );
            continue;
        }
        let id = NodeId(active.len() as u64);
        active.push(node);
        assert_eq!((mesh.node_id(node), mesh.node_index(id)), (Some(id), Some(node)));
        assert_eq!(place.is_boundary(), around.len() < 1 << D);
        assert_eq!(mesh.block_of_node(node), mesh.block_of_cell(around[0].0));
        let has =
            |a: usize, high: u32| i8::from(around.iter().any(|(_, corner)| corner[a] == high));
        assert_eq!(mesh.node_normal(node), Some(from_fn(|a| has(a, 0) - has(a, 1))));
        let volume: f64 =
            model.around(node, true).iter().map(|&(cell, _)| model.volume(cell)).sum();
        assert_eq!(mesh.covolume(node), Some(volume / f64::from(1 << D)));
    }
    assert_eq!(mesh.nodes().collect::<Vec<_>>(), active);
    assert_eq!(mesh.node_index(NodeId(mesh.node_count())), None);
}

/// The facets in the order of the manual, each as its axis and the block on its high side.
fn listed_facets<const D: usize>(
    extent: [u32; D],
    top: usize,
    mut at: [u32; D],
    list: &mut Vec<(usize, [u32; D])>,
) {
    for layer in 1..=extent[top] + 1 {
        at[top] = layer;
        let below = indices::<D>(from_fn(|a| if a < top { extent[a] } else { 1 }));
        list.extend(
            below
                .iter()
                .map(|block| (top, from_fn(|a| if a < top { block[a] + 1 } else { at[a] }))),
        );
        if top > 0 && layer <= extent[top] {
            listed_facets(extent, top - 1, at, list);
        }
    }
}

fn check_facets<const D: usize>(mesh: &Mesh<D>, model: &Model<D>) {
    let (mut list, mut faces) = (Vec::new(), 0);
    listed_facets(mesh.axes().map(|axis| axis.block_count()), D - 1, [0; D], &mut list);
    assert_eq!(mesh.facet_count() as usize, list.len());
    for (id, (axis, high)) in (0..).map(FacetId).zip(list) {
        let low = from_fn(|a| high[a] - u32::from(a == axis));
        assert_eq!(
            mesh.facet(id).map(|facet| (facet.axis, facet.blocks)),
            Some((axis, [low, high]))
        );
        assert_eq!(mesh.boundary_facet(id).is_some(), mesh.is_active(low) != mesh.is_active(high));
        for (block, side) in [(low, Side::High), (high, Side::Low)] {
            assert_eq!(mesh.facet_id(block, axis, side), mesh.block_id(block).and(Some(id)));
            for &cell in model.cells.iter().filter(|&&cell| mesh.block_of_cell(cell) == Some(block))
            {
                let beyond = from_fn(|a| {
                    cell[a].wrapping_add_signed(if a == axis { side.sign().into() } else { 0 })
                });
                let face = (!model.is_active(beyond)).then_some(FaceId(faces));
                assert_eq!(mesh.face_id(cell, axis, side), face);
                assert!(face.is_none_or(|face| mesh.face(face) == Some((id, cell))));
                faces += u64::from(face.is_some());
            }
        }
    }
    assert_eq!((mesh.face_count(), mesh.face(FaceId(faces))), (faces, None));
}

fn check<const D: usize>(spec: Spec<D>) {
    let (mesh, model) = spec.build();
    check_cells(&mesh, &model);
    check_nodes(&mesh, &model);
    check_facets(&mesh, &model);
}

#[test]
fn ids_are_ranks_on_random_meshes() {
    for_all(100, wild::<1>(), check);
    for_all(100, wild::<2>(), check);
    for_all(40, wild::<3>(), check);
}

#[test]
fn a_node_on_a_3d_block_edge_names_the_edge() {
    let mesh = holed_box(0.1, [false; 3]);
    assert_eq!(mesh.where_is_node([0, 1, 0]), NodePlace::Edge { axis: 1, start: VertexId(0) });
    assert_eq!(mesh.where_is_node([1, 1, 0]), NodePlace::Facet(FacetId(0)));
    assert_eq!(mesh.vertex_id([3, 3, 3], 7), Some(VertexId(63)));
}

#[test]
fn seam_nodes_share_a_covolume_and_a_grading_ratio() {
    let mesh = Mesh::builder([0.0])
        .axis(0, [Block::arbitrary(7.0, [1.0, 2.0, 4.0])])
        .periodic([true])
        .build()
        .unwrap();
    assert_eq!([0, 1, 2, 3].map(|k| mesh.covolume([k]).unwrap()), [2.5, 1.5, 3.0, 2.5]);
    assert_eq!(
        [0, 1, 3, 4].map(|k| mesh.axes()[0].grading_ratio(k)),
        [Some(0.25), Some(2.0), Some(0.25), None]
    );
    assert_eq!(l_shape().axes()[0].grading_ratio(0), None);
}

#[test]
fn boundary_layers_follow_their_closed_form() {
    let line = |block| Mesh::builder([0.0]).axis(0, [block]).build().unwrap();
    assert_eq!(line(Block::min_bl(1.0, 1e-5, 1e-3)).cell_count(), 4651);
    for (block, expected) in [
        (Block::min_bl(15.0, 1.0, 8.0), vec![0.0, 1.0, 3.0, 7.0, 15.0]),
        (Block::max_bl(15.0, 1.0, 8.0), vec![0.0, 8.0, 12.0, 14.0, 15.0]),
        (Block::min_bl(3.0, 1.0, 1.0), vec![0.0, 1.0, 2.0, 3.0]),
        (Block::min_bl(3.0, 1.0, 1.01), vec![0.0, 1.0, 2.0, 3.0]),
    ] {
        let mesh = line(block);
        assert_eq!(mesh.node_count() as usize, expected.len());
        assert!(mesh.axes()[0].nodes().iter().zip(expected).all(|(x, e)| (x - e).abs() < 1e-14));
    }
    let fine = line(Block::min_bl(1.0, 1e-7, 1e-5));
    let ratio = |k| fine.axes()[0].grading_ratio(k).unwrap();
    assert!((ratio(1) - ratio(fine.cell_count() as u32 - 1)).abs() < 1e-9);
}

#[test]
fn ten_billion_cells_take_a_few_megabytes() {
    let side = [Block::min_bl(1.0, 1e-6, 1e-4), Block::uniform(1.0, 60_000)];
    let mesh = Mesh::builder([0.0; 2])
        .axis(0, side.clone())
        .axis(1, side)
        .inactive([[1, 1]])
        .build()
        .unwrap();
    let (all, layer) =
        (u64::from(mesh.axes()[0].cell_count()), mesh.axes()[0].cells_in(1).unwrap().len() as u64);
    assert!(all * all > 10_000_000_000 && size_of_val(mesh.memory()) < 5_000_000);
    assert_eq!(
        mesh.cell_id(mesh.locate([2.0, 2.0]).unwrap().cell),
        Some(CellId(all * all - layer * layer - 1))
    );
}

#[test]
fn random_points_fill_the_active_blocks_by_volume() {
    let mesh = case_mesh::<2>("thin");
    let (mut random, mut counts) = (Philox::new(5, 0, 0), [0.0; 9]);
    for _ in 0..100_000 {
        let cell = mesh.locate(mesh.random_point(&mut random)).unwrap().cell;
        counts[mesh.to_local(cell).unwrap().0.index()] += 20.0 / 100_000.0;
    }
    let areas = [0.0, 3.0, 2.0, 0.5, 1.5, 1.0, 3.0, 9.0, 0.0];
    assert!(
        counts.iter().zip(areas).all(|(count, area): (&f64, f64)| (count - area).abs() < 0.1),
        "{counts:?}"
    );
    assert!(
        [0.0, 1.0, f64::NAN].iter().all(|&pick| mesh.contains(mesh.sample_point(pick, [0.5; 2])))
    );
}
