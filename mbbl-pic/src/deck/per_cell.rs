//! The keys `per_cell` and `resample_every` of a species.

use super::quantity::{Read, forbid};
use mbbl_io::{Table, Value};
use std::ops::RangeInclusive;

/// With fewer, the weight of a cell is too noisy to set a target.
const COUNTS: RangeInclusive<u64> = 4..=1_000_000_000;
const INTERVALS: RangeInclusive<u64> = 1..=1_000_000;
/// The default moves between rounds. With kinetic electrons, a step is too short for anything to cross a wall's
/// cell. Without them, ions cross one or more in each step.
const WITH_ELECTRONS: u64 = 10;
const WITHOUT: u64 = 1;

/// How a species is split and merged.
#[derive(Clone, Copy, Debug)]
pub struct PerCell {
    /// The particles that each occupied cell should have.
    pub count: u64,
    /// The moves from one round to the next.
    pub every: u64,
    is_given: bool,
}

impl PerCell {
    pub const KEYS: [&str; 2] = ["per_cell", "resample_every"];

    pub fn read(table: &Table) -> Read<Option<Self>> {
        let Some(count) = table.optional("per_cell", |value| within(value, COUNTS))? else {
            return forbid(table, &["resample_every"], "has no effect without per_cell")
                .map(|()| None);
        };
        let every = table.optional("resample_every", |value| within(value, INTERVALS))?;
        Ok(Some(Self { count, every: every.unwrap_or(WITHOUT), is_given: every.is_some() }))
    }

    /// The settings for a deck that has kinetic electrons.
    pub fn among_electrons(self) -> Self {
        if self.is_given { self } else { Self { every: WITH_ELECTRONS, ..self } }
    }
}

fn within(value: &Value, range: RangeInclusive<u64>) -> Read<u64> {
    let refusal = || value.refuse(format!("must be from {} to {}", range.start(), range.end()));
    Some(value.whole()?).filter(|count| range.contains(count)).ok_or_else(refusal)
}
