//! `[[source]]` and `[[injection]]`.

use super::quantity::{self, Read, not_negative, point, positive};
use super::species::{self, Feed, MOTION, Species};
use super::wall;
use crate::sampling::{Maxwellian, Origin, Region};
use crate::weight::HEAVIEST;
use mbbl_core::Mesh;
use mbbl_io::{AnyMesh, Table, Value, with_mesh};

const MOST_PER_STEP: f64 = 1e9;

/// Adds each to its one of `all` species.
pub fn read(root: &Table, mesh: &AnyMesh, dt: f64, all: &mut [Species]) -> Read<()> {
    let allow = |table: &Table, own: &[&str]| {
        table.allow(&[&["species"], own, &MOTION, &["weight"]].concat())
    };
    for table in quantity::tables(root, "source")? {
        allow(&table, &["rate", "min", "max"])?;
        let corner = |key: &str, fill: f64| {
            table.get(key).map_or(Ok([fill; 3]), |value| point(&value, mesh.dimension(), fill))
        };
        let origin = Origin::Volume([corner("min", f64::MIN)?, corner("max", f64::MAX)?]);
        add(&table, mesh, dt, origin, all)?;
    }
    for table in quantity::tables(root, "injection")? {
        allow(&table, &["flux", "at"])?;
        let origin = Origin::Walls(wall::facets(&table.require("at")?, mesh)?);
        add(&table, mesh, dt, origin, all)?;
    }
    Ok(())
}

fn add(table: &Table, mesh: &AnyMesh, dt: f64, origin: Origin, all: &mut [Species]) -> Read<()> {
    let species = &mut all[species::named(&table.require("species")?, all)?];
    let given = table.require(if matches!(origin, Origin::Volume(_)) { "rate" } else { "flux" })?;
    let motion = species::motion(table, species.mass, species.motion)?;
    let measure = with_mesh!(mesh, mesh => check_origin(table, mesh, &origin, motion))?;
    let rate = not_negative(&given)?;
    let weight = table.optional("weight", |value| weight(value, species))?;
    let feed = Feed { origin, motion, rate, real_per_step: rate * measure * dt, weight };
    let per_step = feed.per_step(species);
    if per_step > MOST_PER_STEP {
        let whose = if weight.is_some() { "its" } else { "the species'" };
        return Err(given.refuse(format!(
            "gives {per_step:.1e} particles in each step, and the limit is {MOST_PER_STEP:e}; raise {whose} weight"
        )));
    }
    species.feeds.push(feed);
    Ok(())
}

fn weight(value: &Value, species: &Species) -> Read<f64> {
    let weight = positive(value)?;
    if !(1.0 / HEAVIEST..=HEAVIEST).contains(&(weight / species.weight)) {
        return Err(value.refuse(format!(
            "must be within a factor of {HEAVIEST:e} of the species' weight, {:.3e}; make it a species of its own",
            species.weight
        )));
    }
    Ok(weight)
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
