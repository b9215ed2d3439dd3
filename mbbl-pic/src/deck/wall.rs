//! `[[wall]]`.

use super::quantity::{self, Read, items, not_negative};
use super::species::{self, Species};
use mbbl_core::{FacetId, Side};
use mbbl_io::{AnyMesh, with_mesh};
use mbbl_io::{SIDE_NAMES, Table, Value};
use std::collections::BTreeSet;
use std::f64::consts::TAU;

/// Facets that act and are reported as one.
#[derive(Clone, Debug)]
pub struct Wall {
    pub name: String,
    pub facets: Vec<FacetId>,
    /// By species.
    pub reflects: Vec<bool>,
    pub potential: Potential,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Potential {
    Driven(Wave),
    Floating,
    ZeroField,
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
    pub const GROUNDED: Self = Self::fixed(0.0);

    const fn fixed(offset: f64) -> Self {
        Self::Driven(Wave { offset, amplitude: 0.0, frequency: 0.0, phase: 0.0 })
    }
}

impl Wave {
    pub fn at(&self, time: f64) -> f64 {
        self.offset + self.amplitude * libm::sin(TAU * self.frequency * time + self.phase)
    }

    pub fn highest(&self) -> f64 {
        if self.frequency == 0.0 { self.at(0.0) } else { self.offset + self.amplitude.abs() }
    }
}

/// The mesh's walls, each with the name of the side that it faces.
fn sides(mesh: &AnyMesh) -> Vec<(FacetId, &'static str)> {
    with_mesh!(mesh, mesh => {
        let walls = mesh.boundary_facets().filter(|facet| facet.is_wall);
        walls.map(|facet| (facet.id, SIDE_NAMES[facet.axis][usize::from(facet.side == Side::High)])).collect()
    })
}

/// The facets that `at` names by side or id, ascending.
pub fn facets(at: &Value, mesh: &AnyMesh) -> Read<Vec<FacetId>> {
    let walls = sides(mesh);
    let mut facets = BTreeSet::new();
    let names: Vec<(&str, &str)> =
        SIDE_NAMES.as_flattened().iter().chain(&["all"]).map(|&name| (name, name)).collect();
    for item in items(at) {
        let (id, side) = if item.text().is_ok() {
            (None, item.choice(&names)?)
        } else {
            (Some(item.whole()?), "")
        };
        let named: Vec<FacetId> = walls
            .iter()
            .filter(|wall| side == "all" || side == wall.1 || id == Some(wall.0.0.into()))
            .map(|wall| wall.0)
            .collect();
        if named.is_empty() {
            return Err(item.refuse(
                "is not a wall of this mesh; `mbbl mesh` lists the walls, and --plot shows them",
            ));
        }
        facets.extend(named);
    }
    if facets.is_empty() {
        Err(at.refuse("names no wall"))
    } else {
        Ok(facets.into_iter().collect())
    }
}

pub fn read(root: &Table, mesh: &AnyMesh, species: &[Species]) -> Read<Vec<Wall>> {
    let mut walls = Vec::<Wall>::new();
    let mut claimed = BTreeSet::new();
    for table in quantity::tables(root, "wall")? {
        table.allow(&["at", "name", "particles", "reflect", "potential"])?;
        let at = table.require("at")?;
        let facets = facets(&at, mesh)?;
        if let Some(twice) = facets.iter().find(|&&facet| !claimed.insert(facet)) {
            return Err(at.refuse(format!("includes facet {twice}, which an earlier [[wall]] has")));
        }
        let all = table
            .optional("particles", |value| value.choice(&[("absorb", false), ("reflect", true)]))?;
        let mut reflects = vec![all.unwrap_or(false); species.len()];
        for name in table.get("reflect").iter().flat_map(items) {
            reflects[species::named(&name, species)?] = true;
        }
        let name = match table.get("name") {
            Some(name) => quantity::name(&name, walls.iter().map(|wall| wall.name.as_str()))?,
            None => unused(
                at.text().map_or(format!("facet_{}", facets[0]), |side| side.trim().to_lowercase()),
                &walls,
            ),
        };
        let potential = table.optional("potential", potential)?.unwrap_or(Potential::GROUNDED);
        walls.push(Wall { name, facets, reflects, potential });
    }
    let rest = sides(mesh);
    for &side in SIDE_NAMES.as_flattened() {
        let facets: Vec<FacetId> = rest
            .iter()
            .filter(|wall| wall.1 == side && !claimed.contains(&wall.0))
            .map(|wall| wall.0)
            .collect();
        let wall = Wall {
            name: unused(side.into(), &walls),
            facets,
            reflects: vec![false; species.len()],
            potential: Potential::GROUNDED,
        };
        walls.extend((!wall.facets.is_empty()).then_some(wall));
    }
    Ok(walls)
}

fn unused(name: String, walls: &[Wall]) -> String {
    if walls.iter().any(|wall| wall.name.eq_ignore_ascii_case(&name)) {
        unused(format!("other_{name}"), walls)
    } else {
        name
    }
}

fn potential(value: &Value) -> Read<Potential> {
    if value.text().is_ok() {
        return value
            .choice(&[("floating", Potential::Floating), ("zero_field", Potential::ZeroField)]);
    }
    let Ok(wave) = value.table() else { return value.real().map(Potential::fixed) };
    wave.allow(&["offset", "amplitude", "frequency", "phase"])?;
    let or_zero = |key: &str| wave.optional(key, Value::real).map(|value| value.unwrap_or(0.0));
    let amplitude = wave.require("amplitude")?.real()?;
    let frequency = not_negative(&wave.require("frequency")?)?;
    let offset = or_zero("offset")?;
    Ok(Potential::Driven(Wave { offset, amplitude, frequency, phase: or_zero("phase")? }))
}
