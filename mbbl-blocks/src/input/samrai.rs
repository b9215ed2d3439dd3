//! The multi-block part of SAMRAI's input. The other databases of a file are ignored.

use super::AnyTopology;
use super::database::Entry;
use crate::{Region, Span, Topology, TopologyBuilder, Transform};
use mbbl_core::Side;
use mbbl_io::InputError;
use mbbl_io::{parse_real, suggest};
use std::array::from_fn;
use std::collections::BTreeMap;

type Read<T> = Result<T, InputError>;

const DIRECTIONS: [&str; 6] = ["I_DOWN", "I_UP", "J_DOWN", "J_UP", "K_DOWN", "K_UP"];

pub fn read(root: &Entry) -> Read<AnyTopology> {
    // A block's number is at the end of its geometry's name.
    let mut geometries = BTreeMap::new();
    for (entry, boxes) in
        root.all().into_iter().filter_map(|entry| Some((entry, entry.get("domain_boxes")?)))
    {
        let number = entry.name[entry.name.trim_end_matches(|c: char| c.is_ascii_digit()).len()..]
            .parse()
            .unwrap_or(0usize);
        if geometries.insert(number, boxes).is_some() {
            return Err(entry.error(format!("block {number} already has domain_boxes")));
        }
    }
    if let Some(missing) =
        (0..geometries.len().max(1)).find(|block| !geometries.contains_key(block))
    {
        return Err(root.error(format!("block {missing} has no geometry with domain_boxes")));
    }
    let boxes: Vec<&Entry> = geometries.into_values().collect();
    match boxes[0].words.len() {
        4 => build(root, &boxes).map(AnyTopology::D2),
        6 => build(root, &boxes).map(AnyTopology::D3),
        _ => Err(boxes[0].error("must be one box in 2D or 3D, such as [(0,0), (7,8)]")),
    }
}

fn numbers(entry: &Entry) -> Read<Vec<i32>> {
    let number = |word: &&str| {
        parse_real(word).and_then(super::index).ok_or_else(|| {
            entry.error(format!("{word:.40} is not a whole number of at most 2^24 in magnitude"))
        })
    };
    entry.words.iter().map(number).collect()
}

fn exactly<const N: usize>(entry: &Entry) -> Read<[i32; N]> {
    numbers(entry)?
        .try_into()
        .map_err(|_| entry.error(format!("has {} numbers, but needs {N}", entry.words.len())))
}

fn cells<const D: usize>(entry: &Entry) -> Read<Region<D>> {
    let ends = Some(numbers(entry)?)
        .filter(|ends| ends.len() == 2 * D)
        .ok_or_else(|| entry.error(format!("must be one box in {D}D")))?;
    Ok(Region { start: from_fn(|a| ends[a]), end: from_fn(|a| ends[D + a] + 1) })
}

fn build<const D: usize>(root: &Entry, boxes: &[&Entry]) -> Read<Topology<D>> {
    let blocks = boxes.iter().map(|entry| cells(entry)).collect::<Read<Vec<Region<D>>>>()?;
    let mut builder = TopologyBuilder::new();
    for &cells in blocks.iter() {
        builder.block(cells);
    }
    let block = |entry: &Entry, number: i32| {
        let complaint = || {
            entry.error(format!(
                "there is no block {number}; there are {}, counting from 0",
                blocks.len()
            ))
        };
        usize::try_from(number).ok().filter(|&block| block < blocks.len()).ok_or_else(complaint)
    };
    for entry in root.all() {
        let name = entry.name.to_lowercase();
        if name == "num_blocks" && exactly(entry)? != [blocks.len() as i32] {
            return Err(entry.error(format!("{} blocks have domain_boxes", blocks.len())));
        } else if name == "periodic_dimension" && numbers(entry)?.iter().any(|&flag| flag != 0) {
            return Err(entry.error("periodic axes are not read from this syntax; in TOML, join the sides with periodic = true"));
        } else if name.starts_with("blockneighbors") || entry.get("block_a").is_some() {
            let [one, other] = ["block_a", "block_b"].map(|key| {
                entry.require(key).and_then(|value| block(value, exactly::<1>(value)?[0]))
            });
            let [from, to] =
                ["point_in_a_space", "point_in_b_space"].map(|key| exactly(entry.require(key)?));
            builder.relate(
                one?,
                other?,
                rotation(entry.require("rotation_b_to_a")?)?.matching(from?, to?),
            );
        } else if name.starts_with("singularity") {
            let listed = entry.require("blocks")?;
            let meeting = numbers(listed)?
                .into_iter()
                .map(|number| block(listed, number))
                .collect::<Read<Vec<usize>>>()?;
            for &number in &meeting {
                let key = entry.require(&format!("sing_box_{number}"))?;
                let nodes = cells::<D>(key)?.nodes().intersection(&blocks[number].nodes());
                let nodes =
                    nodes.ok_or_else(|| key.error(format!("does not touch block {number}")))?;
                builder.singularity(
                    Span::new(number, nodes.start, nodes.end.map(|x| x - 1)),
                    &meeting,
                );
            }
        }
    }
    builder.build().map_err(|fault| root.error(fault))
}

/// For a step up each axis of block a, the direction in block b.
fn rotation<const D: usize>(entry: &Entry) -> Read<Transform<D>> {
    let direction = |word: &&str| match DIRECTIONS[..2 * D]
        .iter()
        .position(|name| name.eq_ignore_ascii_case(word))
    {
        Some(number) => Ok((number / 2, [Side::Low, Side::High][number % 2])),
        None => Err(entry.error(format!(
            "{word:.40} is not a direction; {}",
            suggest(word, &DIRECTIONS[..2 * D])
        ))),
    };
    let directions = entry.words.iter().map(direction).collect::<Read<Vec<(usize, Side)>>>()?;
    directions
        .try_into()
        .ok()
        .and_then(Transform::turning)
        .ok_or_else(|| entry.error(format!("must name each of the {D} axes once")))
}
