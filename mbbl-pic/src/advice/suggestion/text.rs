//! Writing a suggested mesh as TOML.

use super::sizes::Stretch;
use mbbl_core::{Geometry, limits};
use std::array::from_fn;

/// A list of more sizes than this would be no help to a reader.
const LONGEST_LIST: f64 = 10_000.0;

/// The `[mesh]` with the shape of `mesh`, whose blocks along each of its `axes` have some stretches. Each of those becomes
/// a block, unless blocks must `stay_whole`.
pub fn table<const D: usize>(
    mesh: &Geometry<D>,
    axes: &[Vec<Vec<Stretch>>],
    stay_whole: bool,
) -> Result<String, String> {
    let mut text =
        format!("[mesh]\ndomain_min_points = {:?}\n", mesh.axes().map(|axis| axis.min()));
    if mesh.axes().iter().any(|axis| axis.is_periodic()) {
        text += &format!("periodic = {:?}\n", mesh.axes().map(|axis| axis.is_periodic()));
    }
    // By axis and new block: the old one that it is part of.
    let mut origins: [Vec<u32>; 3] = from_fn(|a| if a < D { Vec::new() } else { vec![1] });
    for (a, blocks) in axes.iter().enumerate() {
        let cells: f64 = blocks.iter().flatten().map(|stretch| stretch.cells).sum();
        if cells > limits::CELLS_PER_AXIS.into() {
            return Err(format!(
                "x{} would need {cells:.1e} cells, and the limit is {}; use gather = \"energy\", or Boltzmann electrons",
                a + 1,
                limits::CELLS_PER_AXIS
            ));
        }
        text += &format!("x{}_blocks = [\n", a + 1);
        for (stretches, origin) in blocks.iter().zip(1..) {
            let new = match stretches.len() {
                2.. if stay_whole => vec![listed(stretches, a)?],
                _ => rounded(stretches).iter().map(block).collect(),
            };
            for block in new {
                text += &format!("  {{ submesh_type = {block} }},\n");
                origins[a].push(origin);
            }
        }
        text += "]\n";
    }
    if !mesh.blocks().all(|block| mesh.is_active(block)) {
        text += &format!("active = {}\n", picture(mesh, &origins));
    }
    Ok(text)
}

/// With short numbers for their lengths. The longest takes up the difference.
fn rounded(stretches: &[Stretch]) -> Vec<Stretch> {
    let mut left: f64 = stretches.iter().map(|stretch| stretch.length).sum();
    let mut all = stretches.to_vec();
    let longest =
        (0..all.len()).max_by(|&a, &b| all[a].length.total_cmp(&all[b].length)).unwrap_or(0);
    for (_, stretch) in all.iter_mut().enumerate().filter(|(place, _)| *place != longest) {
        stretch.length = digits(stretch.length, 3);
        left -= stretch.length;
    }
    all[longest].length = left;
    all
}

fn block(stretch: &Stretch) -> String {
    let length = digits(stretch.length, 13);
    if stretch.sizes[0] == stretch.sizes[1] {
        return format!("\"uniform\", length = {length:e}, cells = {}", stretch.cells);
    }
    // Both are rounded up, since a layer takes one more cell if they are at all too small.
    let sizes = stretch.list();
    let [first, last] = [sizes[0], sizes[sizes.len() - 1]].map(|size| digits(1.006 * size, 3));
    format!(
        "\"{}\", length = {length:e}, min_elem_size = {:e}, max_elem_size = {:e}",
        if first < last { "minBL" } else { "maxBL" },
        first.min(last),
        first.max(last)
    )
}

/// One block along axis `a` for all `stretches`.
fn listed(stretches: &[Stretch], a: usize) -> Result<String, String> {
    if stretches.iter().map(|stretch| stretch.cells).sum::<f64>() > LONGEST_LIST {
        return Err(format!(
            "a block along x{} would list over {LONGEST_LIST} sizes, since the deck names facets or blocks by number and so must keep its blocks; name walls by their sides, or use gather = \"energy\"",
            a + 1
        ));
    }
    let length = digits(stretches.iter().map(|stretch| stretch.length).sum(), 13);
    let sizes =
        stretches.iter().flat_map(Stretch::list).map(|size| format!("{:e},", digits(size, 9)));
    let rows = Vec::from_iter(Vec::from_iter(sizes).chunks(8).map(|row| row.join(" ")));
    Ok(format!(
        "\"arbitrary\", length = {length:e}, elem_sizes = [\n    {}\n  ]",
        rows.join("\n    ")
    ))
}

/// The key `active`, with the top row first.
fn picture<const D: usize>(mesh: &Geometry<D>, origins: &[Vec<u32>; 3]) -> String {
    let row = |row: u32, layer: u32| {
        let is_active = |column: u32| mesh.is_active(from_fn(|a| [column, row, layer][a]));
        let marks = origins[0].iter().map(|&column| if is_active(column) { '#' } else { '.' });
        format!("\"{}\"", String::from_iter(marks))
    };
    let layer =
        |layer: u32| Vec::from_iter(origins[1].iter().rev().map(|&origin| row(origin, layer)));
    let lines = match D {
        1 => return row(1, 1),
        2 => layer(1),
        _ => origins[2].iter().map(|&origin| format!("[{}]", layer(origin).join(", "))).collect(),
    };
    format!("[\n  {},\n]", lines.join(",\n  "))
}

/// `value`, rounded to so many significant `digits`.
fn digits(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value)
}
