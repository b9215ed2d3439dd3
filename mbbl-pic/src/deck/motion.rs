//! The temperature and the drift of new particles.

use super::quantity::{self, Read, TEMPERATURE, not_negative};
use crate::formula::{Arguments, Limits, Profile, place};
use crate::sampling::{COARSE, Maxwellian, Region};
use mbbl_core::ops;
use mbbl_core::{Geometry, Mesh};
use mbbl_host::Error;
use mbbl_host::plan::Arena;
use mbbl_io::{AnyMesh, Table};

const TOO_FAST: &str =
    "the drift or the thermal speed is beyond that of light; mass is in kg, and temperature in K";

/// A Maxwellian that may vary with place and time.
#[derive(Clone, Debug)]
pub struct Motion {
    /// The Maxwellian if it is uniform, and else its mean at the start.
    pub typical: Maxwellian,
    mass: f64,
    /// In J.
    pub temperature: Profile,
    /// For three temperatures: sqrt(T_axis / T_mean) along each axis.
    pub stretch: Option<[f64; 3]>,
    drift: [Profile; 3],
}

impl Motion {
    pub const KEYS: [&str; 3] = [TEMPERATURE.keys[0], TEMPERATURE.keys[1], "drift"];

    pub fn at_rest(mass: f64) -> Self {
        let zero = || Profile::number(0.0);
        Self {
            typical: Maxwellian::default(),
            mass,
            temperature: zero(),
            stretch: None,
            drift: [zero(), zero(), zero()],
        }
    }

    /// A copy with the keys of `table` applied, for particles that start in `region`.
    pub fn changed<const D: usize>(
        &self,
        table: &Table,
        mesh: &Mesh<D>,
        region: &Region<D>,
    ) -> Read<Self> {
        let any = AnyMesh::from(mesh.clone());
        let mut motion = self.clone();
        match TEMPERATURE.given(table)? {
            Some((value, unit)) if value.list().is_ok() => {
                let along: [f64; 3] = value.array(not_negative)?;
                let mean = along.iter().sum::<f64>() / 3.0;
                motion.temperature = Profile::number(mean * unit);
                motion.stretch = (mean > 0.0).then(|| along.map(|t| (t / mean).sqrt()));
            }
            Some((value, unit)) => {
                motion.temperature =
                    quantity::profile(&value, &any, Limits::NotNegative)?.times(unit);
                motion.stretch = None;
            }
            None => {}
        }
        if let Some(drift) = table.get("drift") {
            motion.drift = quantity::vector(&drift, &any)?;
        }
        motion.typical = motion.mean_over(mesh, region).map_err(|cause| table.error(cause))?;
        Ok(motion)
    }

    /// Its formulas and numbers.
    pub fn profiles(&self) -> impl Iterator<Item = &Profile> {
        [&self.temperature].into_iter().chain(&self.drift)
    }

    /// Scales the thermal part, `velocity` − `drift`, from the mean temperature to each axis's.
    pub fn stretched(&self, velocity: [f64; 3], drift: [f64; 3]) -> [f64; 3] {
        self.stretch.map_or(velocity, |stretch| ops::stretched(velocity, drift, stretch))
    }

    pub fn is_uniform(&self) -> bool {
        self.profiles().all(|profile| profile.constant().is_some())
    }

    pub fn at(&self, arguments: Arguments) -> Result<Maxwellian, String> {
        let mut drift = [0.0; 3];
        for a in 0..3 {
            drift[a] = self.drift[a].at(arguments)?;
        }
        Maxwellian::checked(self.temperature.at(arguments)?, self.mass, drift)
            .ok_or_else(|| TOO_FAST.into())
    }

    /// For ops, with its tables in an `arena`.
    pub fn hold(&self, arena: &mut Arena) -> Result<ops::Motion, Error> {
        let [x, y, z] = self.drift.each_ref().map(|drift| drift.hold(arena));
        Ok(ops::Motion {
            temperature: self.temperature.hold(arena)?,
            drift: [x?, y?, z?],
            mass: self.mass,
        })
    }

    fn mean_over<const D: usize>(
        &self,
        mesh: &Geometry<D>,
        region: &Region<D>,
    ) -> Result<Maxwellian, String> {
        if self.is_uniform() {
            return self.at([0.0; 4]);
        }
        let mut mean = Maxwellian::default();
        for (centre, share) in region.weighted(mesh, COARSE, |_| Ok(1.0))?.centres() {
            let local = self.at(place(&centre, 0.0))?;
            mean.thermal_speed += share * local.thermal_speed;
            for a in 0..3 {
                mean.drift[a] += share * local.drift[a];
            }
        }
        Ok(mean)
    }
}

/// sqrt(k T / m), from a `temperature` in J.
pub fn thermal_speed(
    temperature: &Profile,
    mass: f64,
    arguments: Arguments,
) -> Result<f64, String> {
    ops::thermal_speed(temperature.at(arguments)?, mass).ok_or_else(|| TOO_FAST.into())
}
