//! `[[species]]`.

use super::quantity::{self, CHARGE, MASS, Read, TEMPERATURE, not_negative, point, positive};
use crate::sampling::{Maxwellian, Origin, Perturbation, Region};
use mbbl_io::{AnyMesh, Table, Value, with_mesh};

const LIGHT: f64 = 299_792_458.0;
const MOST_PARTICLES: f64 = 1e15;

/// A kind of particle.
#[derive(Clone, Debug)]
pub struct Species {
    /// Its name in the results.
    pub name: String,
    /// Of one real particle, in kg.
    pub mass: f64,
    /// Of one real particle, in C.
    pub charge: f64,
    /// The real particles that a simulation particle of weight 1 stands for; per m² in 1D and per m in 2D.
    pub weight: f64,
    pub(crate) density: f64,
    /// At the start.
    pub(crate) count: u64,
    pub(crate) motion: Maxwellian,
    pub(crate) is_quiet: bool,
    pub(crate) perturbation: Perturbation,
    /// What `count` and `weight` would be without it.
    pub(crate) unperturbed: Sampling,
    pub(crate) feeds: Vec<Feed>,
}

/// A steady supply of new particles.
#[derive(Clone, Debug)]
pub struct Feed {
    pub origin: Origin,
    pub motion: Maxwellian,
    /// Real particles per second, and per volume or area.
    pub rate: f64,
    pub real_per_step: f64,
    /// The real particles that each of its own stands for, if the deck gives that.
    pub weight: Option<f64>,
}

impl Feed {
    /// The simulation particles of `species` that it makes in a step, on average.
    pub fn per_step(&self, species: &Species) -> f64 {
        self.real_per_step / self.weight.unwrap_or(species.weight)
    }

    /// Those that it makes in the move to `step`.
    pub fn due(&self, species: &Species, step: u64) -> u64 {
        let made_by = |step: u64| (step as f64 * self.per_step(species)) as u64;
        made_by(step) - made_by(step - 1)
    }

    /// The weight of its particles, in units of that of their `species`.
    pub fn relative_weight(&self, species: &Species) -> f64 {
        self.weight.map_or(1.0, |own| own / species.weight)
    }
}

/// How many simulation particles stand for the real ones at the start, and for how many each.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub count: u64,
    pub weight: f64,
}

/// The keys of a Maxwellian.
pub const MOTION: [&str; 3] = [TEMPERATURE.keys[0], TEMPERATURE.keys[1], "drift"];

pub fn read(root: &Table, mesh: &AnyMesh) -> Read<Vec<Species>> {
    let mut all: Vec<Species> = Vec::new();
    for table in quantity::tables(root, "species")? {
        all.push(species(&table, mesh, &all)?);
    }
    Ok(all)
}

/// The place among `all` of the species that `value` names.
pub fn named(value: &Value, all: &[Species]) -> Read<usize> {
    if all.is_empty() {
        return Err(value.refuse("names a species, but the deck has no [[species]]"));
    }
    value.choice(
        &all.iter()
            .enumerate()
            .map(|(index, species)| (species.name.as_str(), index))
            .collect::<Vec<(&str, usize)>>(),
    )
}

fn species(table: &Table, mesh: &AnyMesh, earlier: &[Species]) -> Read<Species> {
    table.allow(
        &[
            &["name", "density", "particles", "weight", "quiet", "perturbation"],
            &MASS.keys[..],
            &CHARGE.keys,
            &MOTION,
        ]
        .concat(),
    )?;
    let mass = MASS.require(table, positive)?;
    let density = table.optional("density", not_negative)?.unwrap_or(0.0);
    let perturbation =
        table.optional("perturbation", |value| perturbation(value, mesh))?.unwrap_or_default();
    let volume = with_mesh!(mesh, mesh => mesh.volume());
    let unperturbed = sampling(table, density * volume)?;
    let Sampling { count, weight } = if perturbation.amplitude == 0.0 {
        unperturbed
    } else {
        let weighted = with_mesh!(mesh, mesh => Region::perturbed(mesh, perturbation).measure());
        sampling(table, density * weighted)?
    };
    Ok(Species {
        name: quantity::name(
            &table.require("name")?,
            earlier.iter().map(|species| species.name.as_str()),
        )?,
        charge: CHARGE.require(table, Value::real)?,
        count,
        motion: motion(table, mass, Maxwellian::default())?,
        is_quiet: table.optional("quiet", Value::boolean)?.unwrap_or(false),
        feeds: Vec::new(),
        mass,
        weight,
        density,
        perturbation,
        unperturbed,
    })
}

/// For this many `real` particles.
fn sampling(table: &Table, real: f64) -> Read<Sampling> {
    let (key, size) = table.one_of(&["particles", "weight"])?;
    let count;
    let weight;
    if key == "weight" {
        weight = positive(&size)?;
        count = (real / weight).round();
    } else if real > 0.0 && size.whole()? > 0 {
        count = size.whole()? as f64;
        weight = real / count;
    } else {
        return Err(
            size.refuse("sets no weight, since it or the density is zero; give weight instead")
        );
    }
    if count > MOST_PARTICLES || count == 0.0 && real > 0.0 {
        return Err(size.refuse(format!(
            "gives {count:.1e} particles, but there must be from 1 to {MOST_PARTICLES:e}"
        )));
    }
    Ok(Sampling { count: count as u64, weight })
}

fn perturbation(value: &Value, mesh: &AnyMesh) -> Read<Perturbation> {
    let table = value.table()?;
    table.allow(&["amplitude", "wavenumber"])?;
    let amplitude = table.require("amplitude")?;
    let wavenumber = table.require("wavenumber")?;
    match (amplitude.real()?, point(&wavenumber, mesh.dimension(), 0.0)?) {
        (size, _) if size.abs() >= 1.0 => Err(amplitude.refuse("must be below 1 in magnitude")),
        (_, k) if !k.iter().map(|k| k * k).sum::<f64>().is_normal() => {
            Err(wavenumber.refuse("must not be zero"))
        }
        (amplitude, wavenumber) => Ok(Perturbation { amplitude, wavenumber }),
    }
}

pub fn motion(table: &Table, mass: f64, default: Maxwellian) -> Read<Maxwellian> {
    let thermal_speed = TEMPERATURE
        .optional(table, not_negative)?
        .map_or(default.thermal_speed, |energy| (energy / mass).sqrt());
    let drift = table.optional("drift", |drift| drift.array(Value::real))?.unwrap_or(default.drift);
    if drift.iter().chain([&thermal_speed]).any(|speed| speed.abs() >= LIGHT) {
        return Err(table.error("the drift or the thermal speed is beyond that of light; mass is in kg, and temperature in K"));
    }
    Ok(Maxwellian { thermal_speed, drift })
}
