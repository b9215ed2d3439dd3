//! `[[emission]]`.

use super::quantity::{self, Read, TEMPERATURE, items};
use super::species::{self, Species};
use super::wall::{self, Wall};
use crate::formula::{Limits, Profile, Variables};
use mbbl_core::FacetId;
use mbbl_io::{AnyMesh, Table};

/// Particles that a wall gives off when it absorbs others.
#[derive(Clone, Debug)]
pub struct Emission {
    /// Ascending.
    pub facets: Vec<FacetId>,
    /// The species that land.
    pub on: Vec<usize>,
    /// The emitted species.
    pub species: usize,
    /// The yield, by the energy in eV and the angle from the normal in radians.
    pub freed: Profile,
    /// In J.
    pub temperature: Profile,
}

pub fn read(root: &Table, mesh: &AnyMesh, all: &[Species], walls: &[Wall]) -> Read<Vec<Emission>> {
    quantity::tables(root, "emission")?
        .iter()
        .map(|table| emission(table, mesh, all, walls))
        .collect()
}

fn emission(table: &Table, mesh: &AnyMesh, all: &[Species], walls: &[Wall]) -> Read<Emission> {
    table.allow(&[&["at", "on", "species", "yield"], &TEMPERATURE.keys[..]].concat())?;
    let species = species::named(&table.require("species")?, all)?;
    let temperature =
        TEMPERATURE.profile(table, Variables::of_mesh(mesh.dimension()), Limits::NotNegative)?;
    let on = table.require("on")?;
    if items(&on).is_empty() {
        return Err(on.refuse("names no species"));
    }
    let temperature = temperature.unwrap_or_else(|| all[species].motion.temperature.clone());
    if all[species].charge == 0.0 && temperature.constant() == Some(0.0) {
        return Err(table.error("neutral particles that have no temperature would never leave the wall; give a temperature"));
    }
    Ok(Emission {
        facets: wall::of_plasma(&table.require("at")?, mesh, walls)?,
        on: items(&on).iter().map(|name| species::named(name, all)).collect::<Read<_>>()?,
        freed: Profile::read(
            &table.require("yield")?,
            Variables(["energy", "angle", "", ""]),
            Limits::NotNegative,
        )?,
        temperature,
        species,
    })
}

impl Emission {
    pub fn answers(&self, species: usize, facet: FacetId) -> bool {
        self.on.contains(&species) && self.facets.binary_search(&facet).is_ok()
    }
}
