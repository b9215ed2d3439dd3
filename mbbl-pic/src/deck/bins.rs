//! `energy_bins` and `angle_bins`.

use super::quantity::{Read, not_negative};
use mbbl_core::ops::EvenBins;
use mbbl_io::{Table, Value};
use std::ops::Range;

const MOST: u64 = 1_000_000;

/// The bins of the joint distribution of energy and angle.
#[derive(Clone, Copy, Debug)]
pub struct JointBins {
    energy: Bins,
    angle: Bins,
}

/// Equal bins, numbered from 1. An underflow and an overflow bin take all other values.
#[derive(Clone, Copy, Debug)]
struct Bins {
    from: f64,
    to: f64,
    count: u64,
    /// No value is above it.
    limit: f64,
}

impl JointBins {
    /// An upper bound on any deck's bin indices.
    pub const MOST_INDICES: i64 = 9 * MOST as i64;

    /// From `[output]`, if that has either key. The other then has one bin.
    pub fn read(output: &Table) -> Read<Option<Self>> {
        let energy = output.optional("energy_bins", |value| Bins::read(value, f64::INFINITY))?;
        let angle = output.optional("angle_bins", |value| Bins::read(value, 90.0))?;
        let whole = |limit: f64| Bins { from: 0.0, to: limit, count: 1, limit };
        let bins = Self {
            energy: energy.unwrap_or(whole(f64::INFINITY)),
            angle: angle.unwrap_or(whole(90.0)),
        };
        match bins.energy.count * bins.angle.count {
            count if count > MOST => Err(output.error(format!(
                "energy_bins and angle_bins make {count} bins, and the limit is {MOST}"
            ))),
            _ => Ok(energy.or(angle).map(|_| bins)),
        }
    }

    /// The bins of the energy and of the angle, for ops.
    pub fn even(&self) -> [EvenBins; 2] {
        [self.energy, self.angle].map(|Bins { from, to, count, .. }| EvenBins { from, to, count })
    }

    pub fn indices(&self) -> Range<i64> {
        0..((self.energy.count + 2) * self.stride()) as i64
    }

    /// Whether the bin with this `index` is one of the deck's, and not beyond them.
    pub fn is_asked_for(&self, index: i64) -> bool {
        self.parts(index).iter().all(|(bins, place)| (1..=bins.count).contains(place))
    }

    /// The energy range in eV and the angle range in degrees of bin `index`.
    pub fn ends(&self, index: i64) -> [[f64; 2]; 2] {
        self.parts(index).map(|(bins, place)| [bins.start(place), bins.start(place + 1)])
    }

    /// The bins' parameters as bits, to compare them with others.
    pub fn words(&self) -> [u64; 6] {
        let [[a, b, c], [d, e, f]] = [self.energy, self.angle]
            .map(|bins| [bins.from.to_bits(), bins.to.to_bits(), bins.count]);
        [a, b, c, d, e, f]
    }

    fn stride(&self) -> u64 {
        self.angle.count + 2
    }

    fn parts(&self, index: i64) -> [(Bins, u64); 2] {
        [(self.energy, index as u64 / self.stride()), (self.angle, index as u64 % self.stride())]
    }
}

impl Bins {
    fn read(value: &Value, limit: f64) -> Read<Self> {
        let table = value.table()?;
        table.allow(&["from", "to", "count"])?;
        let from = table.optional("from", not_negative)?.unwrap_or(0.0);
        let end = table.require("to")?;
        let to = not_negative(&end)?;
        if to <= from {
            return Err(end.refuse(format!("must be above from, {from}")));
        }
        if to > limit {
            return Err(
                end.refuse("must be at most 90; angles are in degrees from the wall's normal")
            );
        }
        let given = table.require("count")?;
        match given.whole()? {
            count @ 1..=MOST => Ok(Self { from, to, count, limit }),
            _ => Err(given.refuse(format!("must be from 1 to {MOST}"))),
        }
    }

    fn start(&self, place: u64) -> f64 {
        match place {
            0 => 0.0,
            1 => self.from,
            _ if place <= self.count => {
                self.from + (self.to - self.from) * (place - 1) as f64 / self.count as f64
            }
            _ if place == self.count + 1 => self.to,
            _ => self.limit,
        }
    }
}
