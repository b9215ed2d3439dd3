//! A species of the type `boris_buneman`, with its sources. Each of its charge states is a species of ours.

use super::{Sheet, choose};
use crate::deck::quantity::{Read, forbid, not_negative, positive, tables};
use crate::formula::Limits;
use mbbl_io::{AnyMesh, Table, Value, read_node_values, with_mesh};

const FLOW: [&str; 3] = ["flow_velocity_1", "flow_velocity_2", "flow_velocity_3"];
const TEMPERATURES: [&str; 3] = ["temperature_1", "temperature_2", "temperature_3"];
const FILES: [&str; 2] = ["flow_velocity_filename", "temperature_filename"];

pub struct Kinetic<'a> {
    pub name: String,
    pub origin: Value<'a>,
    pub mass: f64,
    pub states: Vec<ChargeState<'a>>,
    /// `None` if the species starts with no particles and the deck sets no weight.
    pub weight: Option<f64>,
    /// Its `type_params`.
    pub parameters: Table<'a>,
    /// Its `initial_condition_params`.
    start: Table<'a>,
    is_from_file: bool,
}

pub struct ChargeState<'a> {
    pub charge_number: f64,
    /// The density; for a file, its mean.
    pub density: f64,
    pub origin: Value<'a>,
}

impl<'a> Kinetic<'a> {
    pub fn read(name: String, origin: Value<'a>, mesh: &AnyMesh) -> Read<Self> {
        let table = origin.table()?;
        let parameters = table.require("type_params")?.table()?;
        parameters.allow(&[
            "atomic_number",
            "initial_condition",
            "initial_condition_params",
            "boundary_conditions",
            "volumetric_sources",
        ])?;
        parameters.optional("atomic_number", Value::real)?;
        let is_from_file = parameters
            .require("initial_condition")?
            .choice(&[("uniform_beam", false), ("from_file", true)])?;
        let start = parameters.require("initial_condition_params")?.table()?;
        let states =
            if is_from_file { vec![state_of_file(&start, mesh)?] } else { states_of_beam(&start)? };

        let real = with_mesh!(mesh, mesh => mesh.volume())
            * states.iter().map(|state| state.density).sum::<f64>();
        let weight = match start.one_of(&["num_particles", "weight"])? {
            ("weight", weight) => Some(positive(&weight)?),
            (_, count) => match (count.whole()?, real > 0.0) {
                (0, true) => return Err(count.refuse("leaves no particles for the density")),
                (count, is_filled) => is_filled.then(|| real / count as f64),
            },
        };
        Ok(Self {
            mass: positive(&table.require("mass")?)?,
            name,
            origin,
            states,
            weight,
            parameters,
            start,
            is_from_file,
        })
    }

    /// The name of our species for a charge `state`.
    pub fn name_of(&self, state: &ChargeState) -> String {
        match self.states.len() {
            1 => self.name.clone(),
            _ => format!("{}{:+}", self.name, state.charge_number),
        }
    }

    /// The names of our species for all charge states.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.states.iter().map(|state| self.name_of(state))
    }

    pub fn write(&self, mesh: &AnyMesh, sheet: &mut Sheet<'a>) -> Read<()> {
        if self.states.is_empty() {
            sheet.note(format!(
                "{:?} has no charge states, and nothing makes it, so the results leave it out",
                self.name
            ));
        }
        let volume = with_mesh!(mesh, mesh => mesh.volume());
        for state in &self.states {
            let ChargeState { origin, .. } = state;
            sheet.table("[[species]]", &self.origin);
            sheet.key("name", self.name_of(state), &self.origin);
            sheet.key("mass", self.mass, &self.origin);
            sheet.key("charge_e", state.charge_number, origin);
            if self.is_from_file {
                sheet.node_file::<1>("density", origin, mesh)?;
            } else if self.states.len() > 1
                && state.density > 0.0
                && state.density * volume < 0.5 * self.weight.unwrap_or(0.0)
            {
                sheet.note(format!(
                    "{:?} has too low a density for one particle, so it starts with none",
                    self.name_of(state)
                ));
            } else {
                sheet.key("density", state.density, origin);
            }
            match self
                .start
                .get("num_particles")
                .filter(|_| self.states.len() == 1 && state.density > 0.0)
            {
                Some(count) => sheet.key("particles", count.whole()?, &count),
                None => sheet.key("weight", self.weight.unwrap_or(1.0), origin),
            }
            write_motion(&self.start, self.is_from_file, origin, mesh, sheet)?;
        }
        tables(&self.parameters, "volumetric_sources")?
            .iter()
            .try_for_each(|source| self.write_source(source, mesh, sheet))
    }

    fn write_source(&self, table: &Table<'a>, mesh: &AnyMesh, sheet: &mut Sheet<'a>) -> Read<()> {
        let kind = table.require("type")?;
        let kinds = [("minimum_mass", false), ("minimum_mass_from_file", true)];
        let is_from_file = choose(&kind, &kinds, &[("rtc", "the language RTC")])?;
        match is_from_file {
            true => table.allow(&["type", "profile_filename", FILES[0], FILES[1]])?,
            false => table.allow(&[&["type", "temperature"][..], &FLOW, &TEMPERATURES].concat())?,
        }
        // A state that starts empty has nothing to replenish.
        for state in self.states.iter().filter(|state| state.density > 0.0) {
            sheet.table("[[source]]", &kind);
            sheet.key("species", self.name_of(state), &kind);
            if is_from_file {
                sheet.node_file::<1>("replenish", &table.require("profile_filename")?, mesh)?;
            } else {
                sheet.key("replenish", true, &kind);
            }
            write_motion(table, is_from_file, &kind, mesh, sheet)?;
        }
        Ok(())
    }
}

fn states_of_beam<'a>(start: &Table<'a>) -> Read<Vec<ChargeState<'a>>> {
    start.allow(
        &[&["num_particles", "weight", "charge_states", "temperature"][..], &FLOW, &TEMPERATURES]
            .concat(),
    )?;
    let mut states: Vec<ChargeState> = Vec::new();
    for table in tables(start, "charge_states")? {
        table.allow(&["charge_number", "density"])?;
        let origin = table.require("density")?;
        let charge_number = charge_number(&table)?;
        let density = not_negative(&origin)?;
        match states.iter_mut().find(|state| state.charge_number == charge_number) {
            Some(same) => same.density += density,
            None => states.push(ChargeState { charge_number, density, origin }),
        }
    }
    Ok(states)
}

fn state_of_file<'a>(start: &Table<'a>, mesh: &AnyMesh) -> Read<ChargeState<'a>> {
    start.allow(&["num_particles", "charge_number", "density_filename", FILES[0], FILES[1]])?;
    let origin = start.require("density_filename")?;
    let rows =
        read_node_values::<1>(&origin.path()?, |density| Limits::NotNegative.check(density))?;
    let density = with_mesh!(mesh, mesh => {
        let volumes = mesh.nodes().filter_map(|node| mesh.dual_volume(node));
        volumes.zip(rows).map(|(volume, [density])| volume * density).sum::<f64>() / mesh.volume()
    });
    Ok(ChargeState { charge_number: charge_number(start)?, density, origin })
}

/// Both the temperature and the drift, since a source of ours would otherwise have those of its species.
fn write_motion<'a>(
    table: &Table<'a>,
    is_from_file: bool,
    origin: &Value<'a>,
    mesh: &AnyMesh,
    sheet: &mut Sheet<'a>,
) -> Read<()> {
    if is_from_file {
        sheet.node_file::<1>("temperature", &table.require(FILES[1])?, mesh)?;
        return sheet.node_file::<3>("drift", &table.require(FILES[0])?, mesh);
    }
    if let Some(first) = TEMPERATURES.iter().find_map(|key| table.get(key)) {
        forbid(table, &["temperature"], "cannot be given with one for each direction")?;
        let along: Vec<f64> = TEMPERATURES
            .iter()
            .map(|key| not_negative(&table.require(key)?))
            .collect::<Read<_>>()?;
        sheet.key("temperature", &along[..], &first);
    } else {
        let temperature = table.optional("temperature", not_negative)?.unwrap_or(0.0);
        sheet.key("temperature", temperature, origin);
    }
    let drift: Vec<f64> = FLOW
        .iter()
        .map(|key| Ok(table.optional(key, Value::real)?.unwrap_or(0.0)))
        .collect::<Read<_>>()?;
    sheet.key("drift", &drift[..], origin);
    Ok(())
}

pub fn charge_number(table: &Table) -> Read<f64> {
    let value = table.require("charge_number")?;
    Some(value.real()?)
        .filter(|number| number.fract() == 0.0)
        .ok_or_else(|| value.refuse("must be a whole number"))
}
