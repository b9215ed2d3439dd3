//! `[interactions]`.

use super::particles::ChargeState;
use super::species::{AllSpecies, Background, Named};
use super::{LACKING, Sheet, choose, refuse_keys};
use crate::deck::quantity::{Read, not_negative, positive, tables};
use crate::units::ELEMENTARY_CHARGE;
use mbbl_io::{Table, Value};

/// One `[[interactions.MCC]]`.
pub struct Process<'a> {
    table: Table<'a>,
    /// The indices of the kinetic species and of the background.
    source: usize,
    target: usize,
    /// As our decks name it.
    kind: &'static str,
    /// In eV.
    loss: f64,
    /// The species of the ions that it makes.
    ion: Option<usize>,
}

/// Also gives `all` the charge states and weights of the ions that are made.
pub fn read<'a>(root: &Table<'a>, all: &mut AllSpecies<'a>) -> Read<Vec<Process<'a>>> {
    let Some(interactions) = root.optional("interactions", Value::table)? else {
        return Ok(Vec::new());
    };
    refuse_keys(
        &interactions,
        &[
            ("coulomb_collision_force", "Coulomb collisions"),
            ("electron_impact_ionization", "ionisation by Boltzmann electrons"),
            ("DSMC", "collisions between particles"),
        ],
    )?;
    interactions.allow(&["MCC"])?;
    tables(&interactions, "MCC")?.into_iter().map(|table| Process::read(table, all)).collect()
}

impl<'a> Process<'a> {
    fn read(table: Table<'a>, all: &mut AllSpecies<'a>) -> Read<Self> {
        table.allow(&[
            "source_species",
            "target_species",
            "cross_section",
            "cross_section_params",
            "effect",
            "effect_params",
        ])?;
        let effects = [
            ("isotropic_scattering", "elastic"),
            ("backward_scattering", "backscatter"),
            ("kinetic_ionization", "ionization"),
        ];
        let effect = choose(
            &table.require("effect")?,
            &effects,
            &[("boltzmann_ionization", "ionisation by Boltzmann electrons")],
        )?;
        let source = all.named_kinetic(&table.require("source_species")?)?;
        let given = table.require("target_species")?;
        let Named::Background(target) = all.named(&given)? else {
            return Err(given.refuse(format!(
                "needs collisions with other than a uniform_background, {LACKING}"
            )));
        };

        let parameters = table.require("effect_params")?.table()?;
        let is_ionization = effect == "ionization";
        parameters.allow(&["heat_of_reaction", "ion_species"][..1 + usize::from(is_ionization)])?;
        let heat = parameters.require("heat_of_reaction")?;
        let loss = not_negative(&heat)? / ELEMENTARY_CHARGE;
        let kind = match effect {
            _ if loss > 1e9 => return Err(heat.refuse("must be in J, not in eV")),
            "elastic" if loss > 0.0 => "excitation",
            "backscatter" if loss > 0.0 => {
                return Err(
                    heat.refuse(format!("needs backscattering that takes energy, {LACKING}"))
                );
            }
            _ => effect,
        };
        let ion = is_ionization
            .then(|| add_ions(&parameters.require("ion_species")?, source, all))
            .transpose()?;
        Ok(Self { table, source, target, kind, loss, ion })
    }

    fn write(&self, all: &AllSpecies<'a>, sheet: &mut Sheet<'a>) -> Read<()> {
        let origin = self.table.require("effect")?;
        let source = &all.kinetic[self.source];
        let gas = &all.backgrounds[self.target];
        for name in source.names() {
            sheet.table("[[collision]]", &origin);
            sheet.key("species", name.as_str(), &origin);
            sheet.key("gas", gas.name.as_str(), &origin);
            sheet.key("type", self.kind, &origin);
            self.write_cross_section(source.mass * gas.mass / (source.mass + gas.mass), sheet)?;
            if self.loss > 0.0 || self.ion.is_some() {
                sheet.key("threshold_ev", self.loss, &origin);
            }
            let ions = self.ion.map(|place| &all.kinetic[place]);
            if let Some((ions, state)) = ions.and_then(|ions| {
                Some((ions, ions.states.iter().find(|state| state.charge_number == 1.0)?))
            }) {
                sheet.key("ion", ions.name_of(state), &origin);
            }
        }
        Ok(())
    }

    fn write_cross_section(&self, reduced_mass: f64, sheet: &mut Sheet<'a>) -> Read<()> {
        let kind = self.table.require("cross_section")?;
        let parameters = self.table.require("cross_section_params")?.table()?;
        match kind.choice(&["from_file", "maxwell", "bell"].map(|name| (name, name)))? {
            "from_file" => {
                parameters.allow(&["filename"])?;
                let file = parameters.require("filename")?;
                sheet.key("file", file.text()?, &file);
                sheet.key("energy_unit", "J", &file);
            }
            "maxwell" => {
                parameters.allow(&["reference_cross_section"])?;
                let given = parameters.require("reference_cross_section")?;
                // σ = κ / g, and the energy is μ g² / 2.
                let at_1_ev =
                    not_negative(&given)? / (2.0 * ELEMENTARY_CHARGE / reduced_mass).sqrt();
                sheet.key("cross_section", format!("{at_1_ev:e} / sqrt(energy)"), &given);
            }
            _ => sheet.key("cross_section", bell(&parameters)?, &kind),
        }
        Ok(())
    }
}

/// The place of the species with this `name`, which an ionisation by a `source` fills. If it has no weight, it takes
/// the source's.
fn add_ions<'a>(name: &Value<'a>, source: usize, all: &mut AllSpecies<'a>) -> Read<usize> {
    let place = all.named_kinetic(name)?;
    let weight = all.kinetic[source].weight;
    let ions = &mut all.kinetic[place];
    ions.weight = ions.weight.or(weight);
    if ions.states.iter().all(|state| state.charge_number != 1.0) {
        ions.states.push(ChargeState { charge_number: 1.0, density: 0.0, origin: name.clone() });
    }
    Ok(place)
}

/// σ = (A ln x + Σ Bᵢ (1 − 1/x)ⁱ) / (I² x), where x is the energy over I.
fn bell<'a>(parameters: &Table<'a>) -> Read<String> {
    parameters.allow(&["A", "B", "I"])?;
    let only = |key: &str| -> Read<Value<'a>> {
        let given = parameters.require(key)?;
        let [only] = given.list()?.try_into().map_err(|_| {
            given.refuse(
                "must have one entry, since mbbl has one cross section for all charge states",
            )
        })?;
        Ok(only)
    };
    let threshold = positive(&only("I")?)?;
    if threshold / ELEMENTARY_CHARGE > 1e9 {
        return Err(only("I")?.refuse("must be in J, not in eV"));
    }
    let x = format!("max(energy / {:e}, 1)", threshold / ELEMENTARY_CHARGE);
    let mut sum = format!("{:e} * ln({x})", only("A")?.real()? / (threshold * threshold));
    let series = only("B")?;
    let coefficients = series.each(Value::real)?;
    if coefficients.len() > 5 {
        return Err(series.refuse("must have at most five values"));
    }
    for (coefficient, power) in coefficients.iter().zip(1..) {
        sum += &format!(" + ({:e}) * (1 - 1 / {x})^{power}", coefficient / (threshold * threshold));
    }
    Ok(format!("max({sum}, 0) / {x}"))
}

/// Writes the tables of the `processes` and their gases.
pub fn write<'a>(
    processes: &[Process<'a>],
    all: &AllSpecies<'a>,
    sheet: &mut Sheet<'a>,
) -> Read<()> {
    for (place, Background { name, origin, mass, density, temperature, .. }) in
        all.backgrounds.iter().enumerate()
    {
        if processes.iter().any(|process| process.target == place) {
            sheet.table("[[gas]]", origin);
            sheet.key("name", name.as_str(), origin);
            for (key, value) in [("mass", mass), ("density", density), ("temperature", temperature)]
            {
                sheet.key(key, *value, origin);
            }
        }
    }
    processes.iter().try_for_each(|process| process.write(all, sheet))
}
