//! Topologies from Plot3D grids, from Neutral Map Files, or from both.

use super::AnyTopology;
use super::neutral_map::{Indices, Map};
use crate::topology::Rounding;
use crate::{BlocksError, Region, Topology, TopologyBuilder};
use mbbl_io::InputError;
use mbbl_io::plot3d::Block;
use std::array::from_fn;
use std::path::Path;

/// A grid is flat if it leaves its plane or its line by no more than this share of its size, or of its distance.
const FLAT: f64 = 1e-6;

/// Builds a topology from the grid's `blocks`, the `map`, or both. Errors name `path`.
pub fn read(blocks: Vec<Block>, map: Option<Map>, path: &Path) -> Result<AnyTopology, InputError> {
    let fault = |message: String| InputError::new(path.display(), message);
    let mut sizes = Vec::from_iter(blocks.iter().map(|block| block.size));
    match &map {
        Some(map) if sizes.is_empty() => sizes.clone_from(&map.sizes),
        Some(map) => map.check_sizes(&sizes)?,
        None => {}
    }
    if let Some(block) = blocks.iter().position(|block| block.blanked > 0) {
        return Err(fault(format!(
            "has blanked nodes in block {block}, counting from 0; overset grids are not supported"
        )));
    }
    let long_axes = |size: &[usize; 3]| Vec::from_iter((0..3).filter(|&a| size[a] > 1));
    let axes = long_axes(&sizes[0]);
    if let Some(block) = sizes.iter().position(|size| long_axes(size) != axes || axes.is_empty()) {
        return Err(fault(format!(
            "has {:?} nodes in block {block}, counting from 0; all blocks must have cells along the same axes",
            sizes[block]
        )));
    }
    match axes[..] {
        [i] => build([i], &sizes, blocks, map, path).map(AnyTopology::D1),
        [i, j] => build([i, j], &sizes, blocks, map, path).map(AnyTopology::D2),
        _ => build([0, 1, 2], &sizes, blocks, map, path).map(AnyTopology::D3),
    }
}

/// The coordinates that vary, if the others do not.
fn coordinates<const D: usize>(blocks: &[Block]) -> Option<[usize; D]> {
    let Some(first) = blocks.first() else { return Some(from_fn(|a| a)) };
    let points = || blocks.iter().flat_map(|block| &block.points);
    let extents: [f64; 3] = from_fn(|j| {
        points().map(|point| (point[j] - first.points[0][j]).abs()).fold(0.0, f64::max)
    });
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| extents[b].total_cmp(&extents[a]));
    let is_flat = order[D..]
        .iter()
        .all(|&j| extents[j] <= FLAT * extents[order[0]].max(first.points[0][j].abs()));
    order[..D].sort_unstable();
    is_flat.then(|| from_fn(|a| order[a]))
}

/// How far apart two nodes may be that were one before a file rounded them, by the digits that some coordinates have.
fn rounding(blocks: &[Block]) -> Rounding {
    let mut most_digits = 0;
    let mut last_place = i32::MAX;
    let mut is_single = true;
    let mut largest = 0.0_f64;
    for block in blocks {
        let sample = block.points.iter().step_by(1 + block.points.len() / 200).flatten();
        for &x in sample.filter(|&&x| x != 0.0) {
            let text = format!("{:e}", x.abs());
            let (digits, exponent) = text.split_once('e').unwrap_or_default();
            let digits = digits.bytes().filter(u8::is_ascii_digit).count() as i32;
            most_digits = most_digits.max(digits);
            last_place = last_place.min(exponent.parse().unwrap_or(0) + 1 - digits);
            is_single &= f64::from(x as f32) == x;
            largest = largest.max(x.abs());
        }
    }
    let relative = if is_single { f32::EPSILON.into() } else { 10.0_f64.powi(1 - most_digits) };
    // A mesh generator rounds too, in the last digits of its largest numbers.
    Rounding {
        relative: 3.0 * relative,
        absolute: (3.0 * 10.0_f64.powi(last_place)).max(1e-11 * largest),
    }
}

fn build<const D: usize>(
    axes: [usize; D],
    sizes: &[[usize; 3]],
    blocks: Vec<Block>,
    map: Option<Map>,
    path: &Path,
) -> Result<Topology<D>, InputError> {
    let cells =
        Vec::from_iter(sizes.iter().map(|size| Region::sized(axes.map(|a| size[a] as i32 - 1))));
    let kept = coordinates::<D>(&blocks).ok_or_else(|| {
        InputError::new(
            path.display(),
            format!(
                "has {D}D blocks that are curved or tilted in space, as a surface grid does; they must be flat, and parallel to the axes"
            ),
        )
    })?;
    let mut builder = TopologyBuilder::new();
    let mut indices = Indices { axes, is_reversed: vec![false; cells.len()], cells };
    for &cells in &indices.cells {
        builder.block(cells);
    }
    if !map.as_ref().is_some_and(Map::has_joins) {
        builder.join_identical(rounding(&blocks));
    }
    for (number, block) in blocks.into_iter().enumerate() {
        let points = block.points.into_iter().map(|point| kept.map(|j| point[j]));
        indices.is_reversed[number] = builder.right_handed(number, points.collect());
    }
    if let Some(map) = &map {
        map.state(&mut builder, &indices)?;
    }
    builder.build().map_err(|fault| {
        let fault = match fault {
            BlocksError::LeftHanded { block, cell } => format!(
                "block {block} is flat or folded at cell {cell}; the file may have too few digits, or be text or plain binary that goes plane by plane"
            ),
            BlocksError::Gap { .. } => format!("{fault}; a periodic join may shift its nodes, but not rotate them"),
            _ => fault.to_string(),
        };
        InputError::new(
            path.display(),
            format!("{fault} (blocks and indices count from 0 here, and from 1 in the file)"),
        )
    })
}
