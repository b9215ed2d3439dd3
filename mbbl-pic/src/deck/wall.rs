//! `[[wall]]`, and the faces of each `[[dielectric]]`.

use super::dielectric::{Dielectrics, WALL_KEYS};
use super::facets;
use super::fields::AppliedFields;
use super::potential::Potential;
use super::quantity::{self, Read, TEMPERATURE, items};
use super::species::{self, Species};
use crate::formula::{Limits, Profile, Variables};
use mbbl_core::FacetId;
use mbbl_io::{AnyMesh, SIDE_NAMES, Table, Value, with_mesh};
use std::collections::BTreeSet;

/// Facets that act and are reported as one.
#[derive(Clone, Debug)]
pub struct Wall {
    pub name: String,
    /// Ascending. Some may be behind a dielectric, and so no walls of the plasma's mesh.
    pub facets: Vec<FacetId>,
    /// By species.
    pub responses: Vec<Response>,
    /// In J, for the species with a thermal response.
    pub temperature: Profile,
    pub potential: Potential,
    /// Ascending: its facets along which the magnetic field runs, if it is a plane of symmetry.
    pub reversing: Vec<FacetId>,
}

/// What a wall does to a particle. A checkpoint knows each by its place here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Response {
    Absorb,
    Reflect,
    /// Re-emits it by the cosine law, at the wall's temperature.
    Thermal,
    /// Mirrors it, or reverses its whole velocity where the magnetic field runs along the wall.
    Symmetry,
}

const RESPONSES: [(&str, Response); 4] = [
    ("absorb", Response::Absorb),
    ("reflect", Response::Reflect),
    ("thermal", Response::Thermal),
    ("symmetry", Response::Symmetry),
];

/// Reads the walls of `[[wall]]`, then the dielectrics' faces, then the rest of each side.
pub fn read(
    root: &Table,
    mesh: &AnyMesh,
    dielectrics: &Dielectrics,
    species: &[Species],
    applied: &AppliedFields,
) -> Read<Vec<Wall>> {
    let mut walls = Vec::<Wall>::new();
    let mut claimed = BTreeSet::new();
    let tables = quantity::tables(root, "wall")?;
    for (table, facets) in tables.iter().zip(claim(&tables, mesh, dielectrics, &mut claimed)?) {
        let at = table.require("at")?;
        let name =
            at.text().map_or(format!("facet_{}", facets[0]), |side| side.trim().to_lowercase());
        let wall =
            Wall::absorbing(unused(name, &walls), facets, Potential::read(table, mesh)?, species);
        let mut wall = wall.changed(table, mesh, species, &walls)?;
        if table.optional("particles", |value| value.choice(&RESPONSES))?
            == Some(Response::Symmetry)
        {
            let is_oblique = |&id: &FacetId| with_mesh!(mesh, mesh => applied.runs_along(mesh, id));
            wall.reversing = wall.facets.iter().copied().filter(is_oblique).collect();
            if table.get("potential").is_none() {
                quantity::forbid(
                    table,
                    &["capacitance"],
                    "needs a potential, which a plane of symmetry lacks",
                )?;
                wall.potential = Potential::ZeroField;
            }
        }
        walls.push(wall);
    }
    for (table, facets) in quantity::tables(root, "dielectric")?.iter().zip(dielectrics.faces(mesh))
    {
        let wall = Wall::absorbing(
            unused("dielectric".into(), &walls),
            facets,
            Potential::Dielectric,
            species,
        );
        let wall = wall.changed(table, mesh, species, &walls)?;
        walls.extend((!wall.facets.is_empty()).then_some(wall));
    }
    let rest = facets::all(&dielectrics.whole);
    for &side in SIDE_NAMES.as_flattened() {
        let unclaimed = rest.iter().filter(|wall| wall.side == side && !claimed.contains(&wall.id));
        let facets = unclaimed.map(|wall| wall.id).collect();
        let wall =
            Wall::absorbing(unused(side.into(), &walls), facets, Potential::GROUNDED, species);
        walls.extend((!wall.facets.is_empty()).then_some(wall));
    }
    Ok(walls)
}

/// The facets of each of the `tables`, which it adds to those that are `claimed`.
fn claim(
    tables: &[Table],
    mesh: &AnyMesh,
    dielectrics: &Dielectrics,
    claimed: &mut BTreeSet<FacetId>,
) -> Read<Vec<Vec<FacetId>>> {
    let mut all = vec![Vec::new(); tables.len()];
    let mut rests = Vec::new();
    for (table, facets) in tables.iter().zip(&mut all) {
        table.allow(&[&["at", "potential", "capacitance"][..], &WALL_KEYS].concat())?;
        let at = table.require("at")?;
        if facets::is_rest(&at) {
            rests.push((at, facets));
            continue;
        }
        *facets = facets::of_field(&at, mesh, &dielectrics.whole, &[])?;
        if let Some(twice) = facets.iter().find(|&&facet| !claimed.insert(facet)) {
            return Err(at.refuse(format!("includes facet {twice}, which an earlier [[wall]] has")));
        }
    }
    for (at, facets) in rests {
        let ids = facets::all(&dielectrics.whole).into_iter().map(|wall| wall.id);
        facets.extend(ids.filter(|&id| claimed.insert(id)));
        if facets.is_empty() {
            return Err(at.refuse("names no wall, since the other tables [[wall]] have them all"));
        }
    }
    Ok(all)
}

/// The facets of the plasma's `mesh` that `at` names, ascending. It may have the names of some `walls`.
pub fn of_plasma(at: &Value, mesh: &AnyMesh, walls: &[Wall]) -> Read<Vec<FacetId>> {
    let names = Vec::from_iter(walls.iter().map(|wall| (wall.name.as_str(), &wall.facets[..])));
    facets::of_field(at, mesh, mesh, &names)
}

impl Wall {
    /// Whether a `species` lands on one of its facets, and starts from there again.
    pub fn sends_back(&self, species: usize, facet: FacetId) -> bool {
        match self.responses[species] {
            Response::Symmetry => self.reversing.binary_search(&facet).is_ok(),
            response => response == Response::Thermal,
        }
    }

    /// Whether one of its facets mirrors a `species` within its move.
    pub fn mirrors(&self, species: usize, facet: FacetId) -> bool {
        self.responses[species] != Response::Absorb && !self.sends_back(species, facet)
    }

    fn absorbing(
        name: String,
        facets: Vec<FacetId>,
        potential: Potential,
        species: &[Species],
    ) -> Self {
        let responses = vec![Response::Absorb; species.len()];
        Self {
            name,
            facets,
            responses,
            temperature: Profile::number(0.0),
            potential,
            reversing: Vec::new(),
        }
    }

    /// Applies the [`WALL_KEYS`] of `table`.
    fn changed(
        mut self,
        table: &Table,
        mesh: &AnyMesh,
        species: &[Species],
        earlier: &[Self],
    ) -> Read<Self> {
        if let Some(name) = table.get("name") {
            self.name = quantity::name(&name, earlier.iter().map(|wall| wall.name.as_str()))?;
        }
        let all = table.optional("particles", |value| value.choice(&RESPONSES))?;
        let mut listed = vec![None; species.len()];
        for &(key, response) in &RESPONSES[1..3] {
            for name in table.get(key).iter().flat_map(items) {
                let before = listed[species::named(&name, species)?].replace(response);
                if before.is_some_and(|before| before != response) {
                    return Err(name.refuse("is listed under reflect too"));
                }
            }
        }
        self.responses =
            listed.into_iter().map(|given| given.or(all).unwrap_or(Response::Absorb)).collect();
        if all == Some(Response::Thermal) || self.responses.contains(&Response::Thermal) {
            let variables = Variables::of_mesh(mesh.dimension());
            self.temperature = TEMPERATURE.require_profile(table, variables, Limits::Positive)?;
        } else {
            quantity::forbid(
                table,
                &TEMPERATURE.keys,
                "has no effect, unless particles = \"thermal\"",
            )?;
        }
        Ok(self)
    }
}

fn unused(name: String, walls: &[Wall]) -> String {
    if walls.iter().any(|wall| wall.name.eq_ignore_ascii_case(&name)) {
        unused(format!("other_{name}"), walls)
    } else {
        name
    }
}
