//! The geometry in SAMRAI's input. The other databases of a file are ignored.

mod boxes;
mod database;
mod expression;
mod tokens;

pub use database::is_one;

use super::AnyTopology;
use crate::{Region, Span, Topology, TopologyBuilder, Transform};
use boxes::{Boxes, MOST_BOXES};
use database::Entry;
use expression::Value;
use mbbl_core::Side;
use mbbl_io::{InputError, suggest};
use std::array::from_fn;
use std::collections::BTreeMap;
use std::path::Path;
use std::ptr;

type Read<T> = Result<T, InputError>;

const DIRECTIONS: [&str; 6] = ["I_DOWN", "I_UP", "J_DOWN", "J_UP", "K_DOWN", "K_UP"];

/// The `text` of the file at `path`, or only the database there that has the name `chosen`.
pub fn read(text: &str, path: &Path, chosen: Option<&str>) -> Read<AnyTopology> {
    let input = tokens::Input::new(text, path)?;
    let root = database::parse(&input)?;
    let geometry = Geometry::find(chosen.map_or(Ok(&root), |name| root.database(name))?)?;
    let first = geometry.domains[0];
    let values = first.values()?;
    // The brackets of a single box may be left out, in part or in full.
    let all: usize = values.iter().map(|value| value.members().len()).sum();
    match values.first().map_or(0, |value| value.members().len()) {
        2 if values.len() != 2 || matches!(values[0], Value::Corners(_)) => {
            geometry.build().map(AnyTopology::D1)
        }
        6 => geometry.build().map(AnyTopology::D3),
        len if len == 4 || all == 4 => geometry.build().map(AnyTopology::D2),
        _ if all == 6 => geometry.build().map(AnyTopology::D3),
        _ => Err(first.error("must be boxes in 1D, 2D or 3D, such as [(0,0), (7,8)]")),
    }
}

struct Geometry<'a> {
    /// The database that holds the geometry.
    database: &'a Entry<'a>,
    /// By block, the key of its boxes.
    domains: Vec<&'a Entry<'a>>,
    /// Since its version 3, SAMRAI finds the singularities itself, and ignores any that are stated.
    states_singularities: bool,
}

impl<'a> Geometry<'a> {
    /// A database has `domain_boxes_N` for each block. Or else each has a database of its own, whose name ends in its number.
    fn find(root: &'a Entry<'a>) -> Read<Self> {
        let number_in = |key: &Entry| {
            key.name.to_lowercase().strip_prefix("domain_boxes_")?.parse::<usize>().ok()
        };
        let mut modern = root
            .all()
            .into_iter()
            .filter(|entry| entry.children.iter().any(|key| number_in(key).is_some()));
        let database = modern.next();
        let inside = database.map(Entry::all).unwrap_or_default();
        let is_older = |entry: &&Entry| {
            let has_boxes =
                entry.children.iter().any(|key| key.name.eq_ignore_ascii_case("domain_boxes"));
            has_boxes && !inside.iter().any(|other| ptr::eq(*other, *entry))
        };
        if let Some(second) =
            modern.next().or_else(|| database.and(root.all().into_iter().find(is_older)))
        {
            return Err(second.error(
                "is a second geometry; choose a database that has only one, with --database",
            ));
        }
        let mut numbered: Vec<(usize, &Entry, &Entry)> = Vec::new();
        match database {
            Some(database) => numbered.extend(
                database.children.iter().filter_map(|key| Some((number_in(key)?, key, key))),
            ),
            None => {
                for entry in root.all() {
                    let stem = entry.name.trim_end_matches(|c: char| c.is_ascii_digit());
                    let number = entry.name[stem.len()..].parse().unwrap_or(0);
                    numbered.extend(entry.get("domain_boxes")?.map(|key| (number, entry, key)));
                }
            }
        }
        if let ([only], None) = (&mut numbered[..], database) {
            only.0 = 0;
        }
        let mut domains = BTreeMap::new();
        for (number, place, key) in numbered {
            if domains.insert(number, key).is_some() {
                return Err(place.error(format!("block {number} already has domain_boxes; if these are two geometries, choose one with --database")));
            }
        }
        if let Some(missing) = (0..domains.len().max(1)).find(|block| !domains.contains_key(block))
        {
            return Err(database
                .unwrap_or(root)
                .error(format!("block {missing} has no geometry with domain_boxes")));
        }
        Ok(Self {
            database: database.unwrap_or(root),
            domains: domains.into_values().collect(),
            states_singularities: database.is_none(),
        })
    }

    fn build<const D: usize>(&self) -> Read<Topology<D>> {
        let blocks = self.domains.iter().map(|entry| domain(entry)).collect::<Read<Vec<_>>>()?;
        let mut builder = TopologyBuilder::new();
        let boxes = Boxes::new(&blocks, &mut builder);
        for database in self.database.all() {
            if let Some(key) = database.get("num_blocks")?
                && exactly(key)? != [blocks.len() as i32]
            {
                return Err(key.error(format!("{} blocks have domain_boxes", blocks.len())));
            }
            let is_domain = |entry: &&Entry| self.domains.iter().any(|key| ptr::eq(*key, *entry));
            if let Some(key) = database.get("periodic_dimension")?
                && (blocks.len() > 1 || database.all().iter().any(is_domain))
                && numbers(key)?.iter().any(|&flag| flag != 0)
            {
                if blocks.len() > 1 {
                    return Err(key.error("SAMRAI has periodic axes only with one block; in TOML, join the sides with periodic = true"));
                }
                for (axis, _) in
                    exactly::<D>(key)?.into_iter().enumerate().filter(|flag| flag.1 != 0)
                {
                    boxes.wrap(axis, &mut builder);
                }
            }
            for entry in &database.children {
                let name = entry.name.to_lowercase();
                if name.starts_with("blockneighbors") || entry.get("block_a")?.is_some() {
                    self.relate(database.require(&name)?, &boxes, &mut builder)?;
                } else if name.starts_with("singularity") && self.states_singularities {
                    self.state_singularity(database.require(&name)?, &boxes, &mut builder)?;
                }
            }
        }
        builder.build().map_err(|fault| self.database.error(fault))
    }

    /// The block that `number` in `key` refers to.
    fn block(&self, key: &Entry, number: i32) -> Read<usize> {
        let count = self.domains.len();
        let complaint =
            || key.error(format!("there is no block {number}; there are {count}, counting from 0"));
        usize::try_from(number).ok().filter(|&block| block < count).ok_or_else(complaint)
    }

    fn relate<const D: usize>(
        &self,
        entry: &Entry,
        boxes: &Boxes<D>,
        builder: &mut TopologyBuilder<D>,
    ) -> Read<()> {
        let [one, other] = ["block_a", "block_b"]
            .map(|key| entry.require(key).and_then(|key| self.block(key, exactly::<1>(key)?[0])));
        let [from, to] =
            ["point_in_a_space", "point_in_b_space"].map(|key| exactly(entry.require(key)?));
        let blocks = [one?, other?];
        boxes.relate(
            blocks,
            rotation(entry.require("rotation_b_to_a")?)?.matching(from?, to?),
            builder,
        );
        Ok(())
    }

    fn state_singularity<const D: usize>(
        &self,
        entry: &Entry,
        boxes: &Boxes<D>,
        builder: &mut TopologyBuilder<D>,
    ) -> Read<()> {
        let listed = entry.require("blocks")?;
        let blocks = numbers(listed)?
            .into_iter()
            .map(|number| self.block(listed, number))
            .collect::<Read<Vec<usize>>>()?;
        // Old versions of SAMRAI required a singularity, so their inputs state a dummy with one block.
        if blocks.len() < 2 {
            return Ok(());
        }
        let mut spans = Vec::new();
        for block in blocks {
            let key = entry.require(&format!("sing_box_{block}"))?;
            let [ghosts] = regions::<D>(key)?[..] else {
                return Err(key.error(format!("must be one box in {D}D")));
            };
            let before = spans.len();
            let touched = |&(number, cells): &(usize, Region<D>)| {
                Some((number, ghosts.nodes().intersection(&cells.nodes())?))
            };
            spans.extend(boxes.of(block).iter().filter_map(touched));
            if spans.len() == before {
                return Err(key.error(format!("does not touch block {block}")));
            }
        }
        let meeting = Vec::from_iter(spans.iter().map(|span| span.0));
        for (number, nodes) in spans {
            builder.singularity(Span::new(number, nodes.start, nodes.end.map(|x| x - 1)), &meeting);
        }
        Ok(())
    }
}

fn numbers(entry: &Entry) -> Read<Vec<i32>> {
    let number =
        |value: &Value| {
            value.real().and_then(super::index).ok_or_else(|| match (value, value.real()) {
                (Value::Word(word), _) => entry
                    .error(format!("{word:.40} is not a whole number, nor a key before this one")),
                (_, Some(real)) => entry
                    .error(format!("{real:?} is not a whole number of at most 2^24 in magnitude")),
                _ => entry.error("TRUE and FALSE are not whole numbers"),
            })
        };
    entry.values()?.iter().flat_map(Value::members).map(number).collect()
}

fn exactly<const N: usize>(entry: &Entry) -> Read<[i32; N]> {
    let wrong = |all: Vec<i32>| entry.error(format!("has {} numbers, but needs {N}", all.len()));
    numbers(entry)?.try_into().map_err(wrong)
}

/// The boxes of an `entry`: at least one.
fn regions<const D: usize>(entry: &Entry) -> Read<Vec<Region<D>>> {
    let ends = numbers(entry)?;
    let values = entry.values()?;
    if ends.len() != 2 * D
        && (values.is_empty() || values.iter().any(|value| value.members().len() != 2 * D))
    {
        return Err(entry.error(format!("must be boxes in {D}D")));
    }
    let region =
        |ends: &[i32]| Region { start: from_fn(|a| ends[a]), end: from_fn(|a| ends[D + a] + 1) };
    Ok(ends.chunks(2 * D).map(region).collect())
}

/// The boxes of one block, without overlaps.
fn domain<const D: usize>(entry: &Entry) -> Read<Vec<Region<D>>> {
    let given = regions(entry)?;
    if let Some(empty) = given.iter().find(|region| given.len() > 1 && region.is_empty()) {
        return Err(entry.error(format!("the box {empty} has no cells")));
    }
    let too_many = || {
        entry.error(format!(
            "a block may have {MOST_BOXES} boxes, once their overlaps have been cut out"
        ))
    };
    Some(&given)
        .filter(|regions| regions.len() <= MOST_BOXES)
        .and_then(|regions| boxes::disjoint(regions))
        .ok_or_else(too_many)
}

/// For a step up each axis of block a, the direction in block b.
fn rotation<'a, const D: usize>(entry: &Entry<'a>) -> Read<Transform<D>> {
    let word = |value: &Value<'a>| if let Value::Word(word) = *value { word } else { "a number" };
    let direction = |word: &str| match DIRECTIONS[..2 * D]
        .iter()
        .position(|name| name.eq_ignore_ascii_case(word))
    {
        Some(number) => Ok((number / 2, [Side::Low, Side::High][number % 2])),
        None => Err(entry.error(format!(
            "{word:.40} is not a direction; {}",
            suggest(word, &DIRECTIONS[..2 * D])
        ))),
    };
    let directions = entry
        .values()?
        .iter()
        .flat_map(Value::members)
        .map(word)
        .map(direction)
        .collect::<Read<Vec<(usize, Side)>>>()?;
    directions
        .try_into()
        .ok()
        .and_then(Transform::turning)
        .ok_or_else(|| entry.error(format!("must name each of the {D} axes once")))
}
