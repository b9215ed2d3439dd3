//! Neutral Map Files: the sizes of some blocks, and then a row for each boundary and each join.
//!
//! A row is a name, and one or two ranges: `block face start end start end`. Faces 1 to 6 are the low and the high ends
//! of k, i and j, and their ranges go along the two axes that follow in turn. A join ends with whether those are swapped.

use crate::{BlocksError, Region, Span, TopologyBuilder};
use mbbl_core::{FacetId, Side};
use mbbl_io::InputError;
use std::collections::BTreeMap;
use std::path::Path;

pub struct Map {
    file: String,
    pub sizes: Vec<[usize; 3]>,
    rows: Vec<Row>,
}

struct Row {
    line: u64,
    name: String,
    /// One for a boundary, and two for a join.
    ranges: Vec<[i32; 6]>,
    is_swapped: bool,
}

/// How the indices of a file, which have three axes and count from 1, become those of the blocks.
pub struct Indices<const D: usize> {
    /// The file's axes that have more than one node.
    pub axes: [usize; D],
    /// By block.
    pub cells: Vec<Region<D>>,
    /// By block: whether its first axis runs against the file's.
    pub is_reversed: Vec<bool>,
}

impl<const D: usize> Indices<D> {
    fn node(&self, block: usize, index: [i32; 3]) -> [i32; D] {
        let mut node = self.axes.map(|a| index[a] - 1);
        if self.is_reversed[block] {
            node[0] = self.cells[block].end[0] - node[0];
        }
        node
    }
}

/// A range, in the file's indices.
struct Range {
    block: usize,
    normal: usize,
    ends: [[i32; 3]; 2],
}

/// Whether some `text` that starts with a number is a map, and not a grid.
pub fn is_one(text: &str, path: &Path) -> bool {
    let is_row = |line: &str| matches!(split(line), (Some(_), words) if words.len() >= 6 && wholes(&words[..6]).is_some());
    let mut rows = text
        .lines()
        .filter(|line| line.trim_start().starts_with(|c: char| !c.is_ascii_digit() && c != '-'));
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("nmf"))
        || rows.any(is_row)
}

/// The name that a `line` starts with, if any, and its other words.
fn split(line: &str) -> (Option<&str>, Vec<&str>) {
    let line = line.trim();
    let is_gap = |c: char| c.is_whitespace() || c == ',' || c == '\\';
    let (name, rest) = match line.chars().next() {
        Some(quote @ ('\'' | '"')) => line[1..].split_once(quote).unwrap_or((line, "")),
        Some(first) if first.is_alphabetic() => line.split_once(is_gap).unwrap_or((line, "")),
        _ => ("", line),
    };
    let words = rest.split(['#', '!']).next().unwrap_or("").split(is_gap);
    (
        Some(name.trim()).filter(|name| !name.is_empty()),
        words.filter(|word| !word.is_empty()).collect(),
    )
}

fn wholes(words: &[&str]) -> Option<Vec<i32>> {
    words
        .iter()
        .map(|word| word.parse().ok().filter(|number| (0..=1 << 24).contains(number)))
        .collect()
}

fn truth(word: &str) -> Option<bool> {
    match &*word.trim_matches(['.', '\'', '"']).to_lowercase() {
        "true" | "t" => Some(true),
        "false" | "f" => Some(false),
        _ => None,
    }
}

impl Row {
    fn new(line: u64, name: &str, mut words: Vec<&str>) -> Result<Self, String> {
        let is_swapped = words.last().and_then(|word| truth(word));
        words.truncate(words.len() - usize::from(is_swapped.is_some()));
        let numbers = wholes(&words).unwrap_or_default();
        let (ranges, rest) = numbers.as_chunks();
        let row = Self {
            line,
            name: name.into(),
            ranges: ranges.into(),
            is_swapped: is_swapped == Some(true),
        };
        let is_join = ["onetoone", "1to1"].iter().any(|name| row.is_named(name));
        match ranges.len() {
            1 if rest.is_empty() && !is_join => Ok(row),
            2 if rest.is_empty()
                && is_swapped.is_some()
                && (is_join || row.is_named("periodic")) =>
            {
                Ok(row)
            }
            2 if rest.is_empty() && is_swapped.is_some() => Err(format!(
                "has a join of the type {name:?}; only ONE_TO_ONE and PERIODIC are supported"
            )),
            _ if is_join || ranges.len() == 2 => {
                Err("needs 12 whole numbers and TRUE or FALSE for a join".into())
            }
            _ => Err(format!("needs 6 whole numbers for the boundary {name:?}")),
        }
    }

    fn is_named(&self, letters: &str) -> bool {
        self.name.to_lowercase().replace(['-', '_', ' '], "").contains(letters)
    }
}

impl Map {
    pub fn parse(text: &str, path: &Path) -> Result<Self, InputError> {
        let file = path.display().to_string();
        let mut count = None;
        let mut sizes = BTreeMap::new();
        let mut rows = Vec::new();
        for (content, line) in text.lines().zip(1..) {
            let fault = |message: &str| InputError::new(&file, message).on_line(line);
            let (name, words) = split(content);
            let lacks_sizes = count > Some(sizes.len() as i32);
            match (name, &wholes(&words).unwrap_or_default()[..]) {
                (None, _) if words.is_empty() => {}
                (None, &[blocks @ (1..)]) if count.is_none() => count = Some(blocks),
                _ if count.is_none() => {
                    return Err(fault(
                        "must start with the number of blocks, as a Neutral Map File does",
                    ));
                }
                (None, &[block @ (1..), i @ (1..), j @ (1..), k @ (1..)])
                    if count >= Some(block) && !sizes.contains_key(&block) =>
                {
                    sizes.insert(block, [i, j, k].map(|size| size as usize));
                }
                _ if lacks_sizes => {
                    return Err(fault(
                        "needs the number of another block, and its IDIM, JDIM and KDIM",
                    ));
                }
                (Some(name), _) => {
                    rows.push(Row::new(line, name, words).map_err(|cause| fault(&cause))?)
                }
                (None, _) => {
                    return Err(fault(
                        "needs the type of a boundary or a join at the start of the row",
                    ));
                }
            }
        }
        if count != Some(sizes.len() as i32) {
            return Err(InputError::new(
                file,
                "ends before it has given the sizes of all its blocks",
            ));
        }
        Ok(Self { file, sizes: sizes.into_values().collect(), rows })
    }

    pub fn has_joins(&self) -> bool {
        self.rows.iter().any(|row| row.ranges.len() == 2)
    }

    /// Checks that it is the map of a grid with these `sizes`.
    pub fn check_sizes(&self, sizes: &[[usize; 3]]) -> Result<(), InputError> {
        let fault =
            match (0..sizes.len()).find(|&block| self.sizes.get(block) != Some(&sizes[block])) {
                _ if sizes.len() != self.sizes.len() => {
                    format!("has {} blocks, and the grid has {}", self.sizes.len(), sizes.len())
                }
                Some(block) => format!(
                    "gives its block {} {:?} nodes, and the grid gives it {:?}",
                    block + 1,
                    self.sizes[block],
                    sizes[block]
                ),
                None => return Ok(()),
            };
        Err(InputError::new(&self.file, fault))
    }

    /// Adds its joins and boundaries. The tags of those count from 1, in the order that their names appear.
    pub fn state<const D: usize>(
        &self,
        builder: &mut TopologyBuilder<D>,
        indices: &Indices<D>,
    ) -> Result<(), InputError> {
        // A map in the plane may have just four faces: the ends of i, and those of j. Its first two are then lines.
        let is_line = |&[_, face, start, end, second_start, second_end]: &[i32; 6]| {
            face <= 2 && (start == end || second_start == second_end)
        };
        let has_four_faces =
            indices.axes[..] == [0, 1] && self.rows.iter().flat_map(|row| &row.ranges).any(is_line);
        let mut names = Vec::new();
        for row in &self.rows {
            let fault = |message: String| InputError::new(&self.file, message).on_line(row.line);
            let ranges = row.ranges.iter().map(|&range| self.range(range, has_four_faces));
            let ranges: Vec<Range> = ranges.collect::<Result<_, _>>().map_err(fault)?;
            match &ranges[..] {
                // A face in the plane of a 2D grid is no boundary.
                [range, ..] if !indices.axes.contains(&range.normal) => {}
                [one, other] => {
                    check_join(indices, [one, other], row.is_swapped).map_err(fault)?;
                    let join = if row.is_named("periodic") {
                        TopologyBuilder::join_periodic
                    } else {
                        TopologyBuilder::join
                    };
                    join(builder, one.span(indices), other.span(indices));
                }
                _ => {
                    if !names.contains(&&row.name) {
                        names.push(&row.name);
                        builder.name_boundary(FacetId(names.len() as u32), &row.name);
                    }
                    let tag =
                        names.iter().take_while(|&&name| *name != row.name).count() as u32 + 1;
                    builder.boundary(ranges[0].span(indices), FacetId(tag));
                }
            }
        }
        Ok(())
    }

    fn range(
        &self,
        [block, face, ranges @ ..]: [i32; 6],
        has_four_faces: bool,
    ) -> Result<Range, String> {
        let number = (block as usize).wrapping_sub(1);
        let size = self.sizes.get(number).ok_or(format!(
            "names block {block}; there are {}, counting from 1",
            self.sizes.len()
        ))?;
        let faces = if has_four_faces { 4 } else { 6 };
        if !(1..=faces).contains(&face) {
            return Err(format!("names face {face}; they go from 1 to {faces}"));
        }
        let normal = (face as usize - 1 + if has_four_faces { 0 } else { 4 }) / 2 % 3;
        let mut along = [(normal + 1) % 3, (normal + 2) % 3];
        if has_four_faces && (along[0] == 2) == (ranges[0] != ranges[1]) {
            along.reverse();
        }
        let mut ends = [[if face % 2 == 1 { 1 } else { size[normal] as i32 }; 3]; 2];
        for (axis, range) in along.into_iter().zip(ranges.chunks(2)) {
            let is_inside = range.iter().all(|&index| (1..=size[axis] as i32).contains(&index));
            if !is_inside || (range[0] == range[1] && size[axis] > 1) {
                let name = ["i", "j", "k"][axis];
                return Err(format!(
                    "has {name} from {} to {}, which must be two of the nodes 1 to {} of block {block}",
                    range[0], range[1], size[axis]
                ));
            }
            ends[0][axis] = range[0];
            ends[1][axis] = range[1];
        }
        Ok(Range { block: number, normal, ends })
    }
}

impl Range {
    fn span<const D: usize>(&self, indices: &Indices<D>) -> Span<D> {
        let [from, to] = self.ends.map(|end| indices.node(self.block, end));
        Span::new(self.block, from, to)
    }
}

/// The ends of two ranges leave one rotation between their blocks, and it must pair their axes as the file does.
fn check_join<const D: usize>(
    indices: &Indices<D>,
    [one, other]: [&Range; 2],
    is_swapped: bool,
) -> Result<(), String> {
    let cells = [one, other].map(|range| indices.cells[range.block]);
    let expected = (other.normal + 1 + usize::from(is_swapped)) % 3;
    match one.span(indices).relation(&other.span(indices), cells) {
        Ok(turn) if D < 3 || turn.turn(((one.normal + 1) % 3, Side::High)).0 == expected => Ok(()),
        Ok(_) | Err(BlocksError::Mirrored { .. }) => {
            Err("has a join that is a reflection; check the directions of its ranges and its swap, or give the grid if a block is left-handed".into())
        }
        Err(_) => Err("has a join whose two ranges differ in size".into()),
    }
}
