//! A wall's boundary condition on the potential.

use super::quantity::{self, Read, not_negative, positive};
use crate::formula::{Limits, Profile, place};
use mbbl_io::{AnyMesh, Table, Value};
use std::f64::consts::TAU;

#[derive(Clone, Debug)]
pub enum Potential {
    Driven(Drive),
    /// Driven through a blocking capacitor, in F.
    Blocked {
        drive: Drive,
        capacitance: f64,
    },
    /// Given, and different from place to place, so that it is no conductor.
    Patterned(Profile),
    Floating,
    ZeroField,
    /// The faces of a dielectric to the plasma.
    Dielectric,
}

/// A potential against time.
#[derive(Clone, Debug)]
pub enum Drive {
    Sine(Wave),
    Formula(Profile),
}

/// offset + amplitude sin(2π frequency t + phase).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wave {
    pub offset: f64,
    pub amplitude: f64,
    pub frequency: f64,
    pub phase: f64,
}

impl Potential {
    pub const GROUNDED: Self = Self::Driven(Drive::Sine(Wave::fixed(0.0)));

    /// From the keys `potential` and `capacitance` of a `table`.
    pub fn read(table: &Table, mesh: &AnyMesh) -> Read<Self> {
        let given = table
            .optional("potential", |value| Self::given(value, mesh))?
            .unwrap_or(Self::GROUNDED);
        match (table.get("capacitance"), given) {
            (None, given) => Ok(given),
            (Some(value), Self::Driven(drive)) => {
                Ok(Self::Blocked { drive, capacitance: positive(&value)? })
            }
            (Some(value), _) => {
                Err(value.refuse("needs a given potential that is the same all over the wall"))
            }
        }
    }

    fn given(value: &Value, mesh: &AnyMesh) -> Read<Self> {
        if let Ok(wave) = value.table() {
            return Ok(Self::Driven(Drive::Sine(Wave::read(&wave)?)));
        }
        let is_word = |text: String| text.chars().all(|c| c.is_alphabetic() || "_- ".contains(c));
        let profile = quantity::profile(value, mesh, Limits::Finite);
        if profile.is_err() && value.text().is_ok_and(is_word) {
            let floats = value.choice(&[("floating", true), ("zero_field", false)])?;
            return Ok(if floats { Self::Floating } else { Self::ZeroField });
        }
        let profile = profile?;
        if profile.has_place() {
            return Ok(Self::Patterned(profile));
        }
        let drive = match profile.constant() {
            Some(volts) => Drive::Sine(Wave::fixed(volts)),
            None => Drive::Formula(profile),
        };
        drive.profile().at([0.0; 4]).map_err(|cause| value.error(cause))?;
        Ok(Self::Driven(drive))
    }

    pub fn is_grounded(&self) -> bool {
        matches!(self, Self::Driven(Drive::Sine(wave)) if *wave == Wave::fixed(0.0))
    }

    /// The frequency of its sine, or 0.
    pub fn frequency(&self) -> f64 {
        match self {
            Self::Driven(Drive::Sine(wave)) | Self::Blocked { drive: Drive::Sine(wave), .. }
                if wave.amplitude != 0.0 =>
            {
                wave.frequency
            }
            _ => 0.0,
        }
    }

    pub fn drive(&self) -> Option<&Drive> {
        match self {
            Self::Driven(drive) | Self::Blocked { drive, .. } => Some(drive),
            _ => None,
        }
    }

    /// Whether it ties the potential to a given one.
    pub fn is_anchor(&self) -> bool {
        matches!(self, Self::Driven(_) | Self::Blocked { .. } | Self::Patterned(_))
    }
}

impl Drive {
    pub fn profile(&self) -> Profile {
        match self {
            Self::Sine(wave) => {
                Profile::sine(wave.offset, wave.amplitude, TAU * wave.frequency, wave.phase)
            }
            Self::Formula(profile) => profile.clone(),
        }
    }

    /// The peak potential. A formula is sampled in the first 1,000 of `steps`, `dt` apart.
    pub fn highest(&self, dt: f64, steps: u64) -> f64 {
        match self {
            Self::Sine(wave) if wave.frequency > 0.0 => wave.offset + wave.amplitude.abs(),
            _ => {
                let profile = self.profile();
                let values = (0..=steps.min(1000))
                    .filter_map(|step| profile.at(place(&[], step as f64 * dt)).ok());
                values.fold(f64::MIN, f64::max)
            }
        }
    }
}

impl Wave {
    const fn fixed(offset: f64) -> Self {
        Self { offset, amplitude: 0.0, frequency: 0.0, phase: 0.0 }
    }

    fn read(wave: &Table) -> Read<Self> {
        wave.allow(&["offset", "amplitude", "frequency", "phase"])?;
        let or_zero = |key: &str| wave.optional(key, Value::real).map(|value| value.unwrap_or(0.0));
        let amplitude = wave.require("amplitude")?.real()?;
        let frequency = not_negative(&wave.require("frequency")?)?;
        Ok(Self { offset: or_zero("offset")?, amplitude, frequency, phase: or_zero("phase")? })
    }
}
