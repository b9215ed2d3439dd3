//! `[[species]]`, and the `[[source]]` and `[[injection]]` tables that feed them.

use super::quantity::{self, CHARGE, MASS, Read, TEMPERATURE, not_negative, point, positive};
use super::wall;
use crate::load::Region;
use mbbl_core::{FacetId, Mesh};
use mbbl_host::input::{Table, Value};
use mbbl_host::{AnyMesh, with_mesh};

const LIGHT: f64 = 299_792_458.0;
const MOST_PARTICLES: f64 = 1e15;

#[derive(Clone, Debug)]
pub struct Species {
    pub name: String,
    pub mass: f64,
    pub charge: f64,
    /// The real particles that one of the simulation's stands for; per m² in 1D and per m in 2D.
    pub weight: f64,
    pub density: f64,
    /// At the start.
    pub count: u64,
    pub motion: Maxwellian,
    pub is_quiet: bool,
    pub perturbation: Perturbation,
    /// What `count` and `weight` would be without it.
    pub unperturbed: Sampling,
    pub feeds: Vec<Feed>,
}

/// How many simulation particles stand for the real ones at the start, and for how many each.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub count: u64,
    pub weight: f64,
}

/// The density is multiplied by 1 + amplitude cos(k·x).
#[derive(Clone, Copy, Debug, Default)]
pub struct Perturbation {
    pub amplitude: f64,
    pub wavenumber: [f64; 3],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Maxwellian {
    /// sqrt(k T / m).
    pub thermal_speed: f64,
    pub drift: [f64; 3],
}

/// A steady supply of new particles.
#[derive(Clone, Debug)]
pub struct Feed {
    pub origin: Origin,
    pub motion: Maxwellian,
    /// Real particles per second, and per volume or area.
    pub rate: f64,
    pub real_per_step: f64,
    /// Simulation particles.
    pub per_step: f64,
}

#[derive(Clone, Debug)]
pub enum Origin {
    /// The active part of the box between two corners.
    Volume([[f64; 3]; 2]),
    Walls(Vec<FacetId>),
}

const MOTION: [&str; 3] = [TEMPERATURE.keys[0], TEMPERATURE.keys[1], "drift"];

pub fn read(root: &Table, mesh: &AnyMesh, dt: f64) -> Read<Vec<Species>> {
    let mut all: Vec<Species> = Vec::new();
    for table in quantity::tables(root, "species")? {
        all.push(species(&table, mesh, &all)?);
    }
    for (key, own) in
        [("source", ["rate", "min", "max"].as_slice()), ("injection", &["flux", "at"])]
    {
        for table in quantity::tables(root, key)? {
            table.allow(&[&["species"], own, &MOTION].concat())?;
            let index = named(&table.require("species")?, &all)?;
            let (species, rate) = (&mut all[index], table.require(own[0])?);
            let motion = motion(&table, species.mass, species.motion)?;
            let origin = match key {
                "source" => {
                    let corner = |key: &str, fill: f64| {
                        table
                            .get(key)
                            .map_or(Ok([fill; 3]), |value| point(&value, mesh.dimension(), fill))
                    };
                    Origin::Volume([corner("min", f64::MIN)?, corner("max", f64::MAX)?])
                }
                _ => Origin::Walls(wall::facets(&table.require("at")?, mesh)?),
            };
            let measure = with_mesh!(mesh, mesh => check_origin(&table, mesh, &origin, motion))?;
            let real_per_step = not_negative(&rate)? * measure * dt;
            let per_step = real_per_step / species.weight;
            if per_step > 1e9 {
                return Err(rate.refuse(format!("gives {per_step:.1e} particles in each step, and the limit is 1e9; raise the species' weight")));
            }
            species.feeds.push(Feed {
                origin,
                motion,
                rate: rate.real()?,
                real_per_step,
                per_step,
            });
        }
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
    let (count, weight) = match key {
        "weight" => ((real / positive(&size)?).round(), size.real()?),
        _ if real > 0.0 && size.whole()? > 0 => (size.whole()? as f64, real / size.whole()? as f64),
        _ => {
            return Err(
                size.refuse("sets no weight, since it or the density is zero; give weight instead")
            );
        }
    };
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

fn motion(table: &Table, mass: f64, default: Maxwellian) -> Read<Maxwellian> {
    let thermal_speed = TEMPERATURE
        .optional(table, not_negative)?
        .map_or(default.thermal_speed, |energy| (energy / mass).sqrt());
    let drift = table.optional("drift", |drift| drift.array(Value::real))?.unwrap_or(default.drift);
    if drift.iter().chain([&thermal_speed]).any(|speed| speed.abs() >= LIGHT) {
        return Err(table.error("the drift or the thermal speed is beyond that of light; mass is in kg, and temperature in K"));
    }
    Ok(Maxwellian { thermal_speed, drift })
}

/// The volume or area of an origin from which particles can start.
fn check_origin<const D: usize>(
    table: &Table,
    mesh: &Mesh<D>,
    origin: &Origin,
    motion: Maxwellian,
) -> Read<f64> {
    let facets = if let Origin::Walls(facets) = origin { &facets[..] } else { &[] };
    for facet in facets.iter().filter_map(|&id| mesh.boundary_facet(id)) {
        if f64::from(facet.side.sign()) * motion.drift[facet.axis] >= 5.0 * motion.thermal_speed {
            return Err(table.error(format!(
                "no particle would leave facet {}; give a temperature, or a drift away from it",
                facet.id
            )));
        }
    }
    let measure = Region::new(mesh, origin).measure();
    if measure > 0.0 {
        Ok(measure)
    } else {
        Err(table.error("the box from min to max holds no part of the mesh"))
    }
}
