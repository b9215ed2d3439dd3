//! The planes that hold a wall or a seam. They cut each axis into zones, and a move that starts and ends
//! strictly inside the same zone of every axis is free: it meets nothing.

use mbbl_core::{Geometry, Side};
use std::array::from_fn;

/// Their coordinates along each axis, ascending. Both ends are among them.
pub fn borders<const D: usize>(mesh: &Geometry<D>) -> [Vec<f64>; D] {
    let mut borders = mesh.axes().map(|axis| vec![axis.min(), axis.max()]);
    let mut is_listed: [Vec<bool>; D] = from_fn(|a| vec![false; mesh.axes()[a].planes().len()]);
    for facet in mesh.boundary_facets() {
        let plane = facet.block[facet.axis] as usize - usize::from(facet.side == Side::Low);
        if !std::mem::replace(&mut is_listed[facet.axis][plane], true) {
            borders[facet.axis].push(mesh.axes()[facet.axis].planes()[plane]);
        }
    }
    for along in &mut borders {
        along.sort_by(f64::total_cmp);
        along.dedup();
    }
    borders
}

/// For each cell between `nodes`, the ends of its zone.
pub fn zones(nodes: &[f64], borders: &[f64]) -> impl Iterator<Item = [f64; 2]> {
    let mut zone = 0;
    nodes[..nodes.len() - 1].iter().map(move |&low| {
        zone += usize::from(low == borders[zone + 1]);
        [borders[zone], borders[zone + 1]]
    })
}
