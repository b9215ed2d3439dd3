//! `[species]`.

use super::particles::{Kinetic, charge_number};
use super::{Sheet, choose};
use crate::deck::quantity::{Read, not_negative, positive};
use mbbl_io::{AnyMesh, Table, Value, suggest};

const ELECTRON_MASS: f64 = 9.109e-31;

#[derive(Default)]
pub struct AllSpecies<'a> {
    pub kinetic: Vec<Kinetic<'a>>,
    pub backgrounds: Vec<Background<'a>>,
    pub boltzmann: Option<Boltzmann<'a>>,
}

/// A `uniform_background`.
pub struct Background<'a> {
    pub name: String,
    pub origin: Value<'a>,
    pub mass: f64,
    pub charge_number: f64,
    pub density: f64,
    pub temperature: f64,
}

pub struct Boltzmann<'a> {
    name: String,
    origin: Value<'a>,
    /// In K.
    pub temperature: f64,
}

/// A species, by its place among those of its kind.
#[derive(Clone, Copy)]
pub enum Named {
    Kinetic(usize),
    Background(usize),
    Boltzmann,
}

#[derive(Clone, Copy)]
enum Kind {
    Kinetic,
    Background,
    Boltzmann,
}

pub fn read<'a>(table: &Table<'a>, mesh: &AnyMesh) -> Read<AllSpecies<'a>> {
    const KINDS: [(&str, Kind); 3] = [
        ("boris_buneman", Kind::Kinetic),
        ("uniform_background", Kind::Background),
        ("boltzmann", Kind::Boltzmann),
    ];
    let mut all = AllSpecies::default();
    for (name, origin) in table.entries() {
        let entry = origin.table()?;
        let kind =
            choose(&entry.require("type")?, &KINDS, &[("mfem_euler_fluid", "MFEM's fluids")])?;
        entry.allow(&["mass", "type", "type_params"])?;
        match kind {
            Kind::Kinetic => all.kinetic.push(Kinetic::read(name, origin, mesh)?),
            Kind::Background => all.backgrounds.push(Background::read(name, origin)?),
            Kind::Boltzmann if all.boltzmann.is_some() => {
                return Err(entry.error("is a second species of Boltzmann electrons"));
            }
            Kind::Boltzmann => all.boltzmann = Some(Boltzmann::read(name, origin)?),
        }
    }
    Ok(all)
}

impl<'a> AllSpecies<'a> {
    /// The species that `value` names.
    pub fn named(&self, value: &Value) -> Read<Named> {
        let name = value.text()?;
        let mut all = Vec::new();
        all.extend(
            self.kinetic.iter().map(|species| &*species.name).zip((0..).map(Named::Kinetic)),
        );
        all.extend(self.backgrounds.iter().map(|gas| &*gas.name).zip((0..).map(Named::Background)));
        all.extend(self.boltzmann.iter().map(|species| (&*species.name, Named::Boltzmann)));
        let names = Vec::from_iter(all.iter().map(|entry| entry.0));
        let found = all.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        found.ok_or_else(|| value.refuse(format!("is no species; {}", suggest(&name, &names))))
    }

    /// The index of the kinetic species that `value` names.
    pub fn named_kinetic(&self, value: &Value) -> Read<usize> {
        match self.named(value)? {
            Named::Kinetic(place) => Ok(place),
            _ => Err(value.refuse("must be of the type boris_buneman")),
        }
    }

    pub fn write(&self, mesh: &AnyMesh, sheet: &mut Sheet<'a>) -> Read<()> {
        let fixed: f64 = self.backgrounds.iter().map(|gas| gas.charge_number * gas.density).sum();
        if let Some(first) =
            self.backgrounds.iter().find(|gas| gas.charge_number != 0.0).filter(|_| fixed != 0.0)
        {
            sheet.table("[background]", &first.origin);
            sheet.key("density", fixed.abs(), &first.origin);
            sheet.key("charge_e", fixed.signum(), &first.origin);
        }
        if let Some(Boltzmann { origin, temperature, .. }) = &self.boltzmann {
            let states = self.kinetic.iter().flat_map(|species| &species.states);
            let density =
                fixed + states.map(|state| state.charge_number * state.density).sum::<f64>();
            if density <= 0.0 {
                return Err(origin.error("Boltzmann electrons start at the density that cancels the other species' charge, so that must be positive"));
            }
            sheet.table("[boltzmann_electrons]", origin);
            sheet.key("density", density, origin);
            sheet.key("temperature", *temperature, origin);
            sheet.key("conserve_charge", true, origin);
        }
        self.kinetic.iter().try_for_each(|species| species.write(mesh, sheet))
    }
}

impl<'a> Background<'a> {
    fn read(name: String, origin: Value<'a>) -> Read<Self> {
        let table = origin.table()?;
        let parameters = table.require("type_params")?.table()?;
        parameters.allow(&["charge_number", "density", "temperature"])?;
        Ok(Self {
            mass: positive(&table.require("mass")?)?,
            charge_number: charge_number(&parameters)?,
            density: not_negative(&parameters.require("density")?)?,
            temperature: parameters.optional("temperature", not_negative)?.unwrap_or(0.0),
            name,
            origin,
        })
    }
}

impl<'a> Boltzmann<'a> {
    fn read(name: String, origin: Value<'a>) -> Read<Self> {
        let table = origin.table()?;
        if let Some(mass) = table.get("mass")
            && (mass.real()? / ELECTRON_MASS - 1.0).abs() > 0.02
        {
            return Err(
                mass.refuse("is not that of an electron, which Boltzmann electrons have in mbbl")
            );
        }
        let parameters = table.require("type_params")?.table()?;
        parameters.allow(&["temperature", "charge_conservation_scheme"])?;
        parameters.optional("charge_conservation_scheme", |scheme| {
            scheme.choice(&[("hagelaar", ()), ("elias", ())])
        })?;
        Ok(Self { temperature: positive(&parameters.require("temperature")?)?, name, origin })
    }
}
