//! A collision, and how one table describes it.

use super::curve::Curve;
use super::gas::Gas;
use super::quantity::{Read, forbid, not_negative, positive};
use super::species::{self, Species};
use crate::formula::{Limits, Profile, Variables};
use mbbl_core::internal::{Process, ProcessKind};
use mbbl_core::ops::HEAVIEST;
use mbbl_io::{EnergyUnit, Table, Value, read_cross_section};

pub const TYPES: [(&str, ProcessKind); 5] = [
    ("elastic", ProcessKind::Elastic),
    ("backscatter", ProcessKind::Backscatter),
    ("excitation", ProcessKind::Excitation),
    ("ionization", ProcessKind::Ionization),
    ("attachment", ProcessKind::Attachment),
];

/// In m². No real cross section above 1 eV comes near it.
const LARGEST: f64 = 1e-16;

/// One way in which a species collides with a gas.
#[derive(Clone, Debug)]
pub struct Collision {
    pub species: usize,
    pub gas: usize,
    /// What its file calls it, if anything.
    pub reaction: String,
    pub process: Process,
    pub curve: Curve,
    /// The species that it makes.
    pub ion: Option<usize>,
    pub electron: Option<usize>,
}

/// One table that is being read.
pub struct Entry<'a> {
    pub table: &'a Table<'a>,
    pub all: &'a [Species],
    pub index: usize,
    pub species: &'a Species,
    pub gas_index: usize,
    pub gas: &'a Gas,
    /// Warnings for the user.
    pub notes: Vec<String>,
}

impl Entry<'_> {
    pub fn typed(&mut self, kind: ProcessKind) -> Read<Collision> {
        let table = self.table;
        forbid(table, &["database", "negative_ion"], "goes with lxcat, not with type")?;
        let unused: &[&str] = match kind {
            ProcessKind::Elastic | ProcessKind::Backscatter => {
                &["threshold_ev", "ion", "electron", "sharing"]
            }
            ProcessKind::Excitation => &["ion", "electron", "sharing"],
            ProcessKind::Attachment => &["electron", "sharing"],
            ProcessKind::Ionization => &[],
        };
        forbid(table, unused, "has no meaning for this type")?;
        let threshold = match kind {
            ProcessKind::Excitation | ProcessKind::Ionization => {
                not_negative(&table.require("threshold_ev")?)?
            }
            _ => table.optional("threshold_ev", not_negative)?.unwrap_or(0.0),
        };
        let curve = match table.one_of(&["cross_section", "file"])? {
            ("file", file) => {
                let units = [("eV", EnergyUnit::ElectronVolt), ("J", EnergyUnit::Joule)];
                let unit = table.optional("energy_unit", |name| name.choice(&units))?;
                Curve::of_rows(
                    read_cross_section(&file.path()?, unit.unwrap_or_default())?,
                    threshold,
                )
            }
            (_, value) => {
                let formula =
                    Profile::read(&value, Variables(["energy", "", "", ""]), Limits::NotNegative)?;
                Curve::of_formula(&formula, threshold).map_err(|cause| value.error(cause))?
            }
        };
        self.collision(kind, threshold, curve, "ion")
    }

    /// A collision with the products that the table names. `key` names an attachment's ion.
    pub fn collision(
        &mut self,
        kind: ProcessKind,
        threshold: f64,
        curve: Curve,
        key: &str,
    ) -> Read<Collision> {
        let above = curve.rows().iter().filter(|row| row[0] > 1.0).map(|row| row[1]);
        let largest = above.fold(curve.above(1.0), f64::max);
        if largest > LARGEST {
            self.notes.push(format!("a cross section reaches {largest:.1e}, far above that of any atom; it must be in m²"));
        }
        let mut process = Process {
            kind,
            is_heavy: self.species.is_heavy().into(),
            loss: 0.0,
            width: 0.0,
            electron_mass: 0.0,
            ion_mass: 0.0,
        };
        let mut ion = None;
        let mut electron = None;
        match kind {
            ProcessKind::Elastic | ProcessKind::Backscatter => {}
            ProcessKind::Excitation => process.loss = threshold,
            ProcessKind::Ionization => {
                let freed = *electron.insert(self.electron()?);
                let left = *ion.insert(
                    self.product(&self.table.require("ion")?, Some(-self.all[freed].charge))?,
                );
                process.loss = threshold;
                process.width = self.table.optional("sharing", sharing)?.unwrap_or(0.0);
                process.electron_mass = self.all[freed].mass;
                process.ion_mass = self.all[left].mass;
            }
            ProcessKind::Attachment => {
                ion = self
                    .table
                    .optional(key, |name| self.product(name, Some(self.species.charge)))?;
                if ion.is_none() {
                    self.notes.push(format!("attachment makes no ion, so charge is lost; name its species with the key {key}"));
                }
            }
        }
        Ok(Collision {
            species: self.index,
            gas: self.gas_index,
            reaction: String::new(),
            process,
            curve,
            ion,
            electron,
        })
    }

    /// The species of the electron that an ionisation frees.
    fn electron(&self) -> Read<usize> {
        match self.table.get("electron") {
            Some(name) => self.product(&name, None),
            None if self.species.is_electron() => Ok(self.index),
            None => Err(self.table.error("an ionisation by other particles than electrons needs the key electron, to name the species of those that it frees")),
        }
    }

    /// The species called `name`, which must have `charge` if that is given.
    fn product(&self, name: &Value, charge: Option<f64>) -> Read<usize> {
        let index = species::named(name, self.all)?;
        let product = &self.all[index];
        if let Some(charge) =
            charge.filter(|charge| (product.charge - charge).abs() > 1e-9 * charge.abs())
        {
            return Err(name.refuse(format!(
                "has a charge of {:e} C, but needs {charge:e} C for charge to be conserved",
                product.charge
            )));
        }
        if !(1.0 / HEAVIEST..=HEAVIEST).contains(&(self.species.weight / product.weight)) {
            return Err(name.refuse(format!(
                "must have a weight within a factor of {HEAVIEST:e} of that of {:?}",
                self.species.name
            )));
        }
        Ok(index)
    }
}

/// Opal's width, or 0.
fn sharing(value: &Value) -> Read<f64> {
    match value.text() {
        Ok(word) if word.trim().eq_ignore_ascii_case("equal") => Ok(0.0),
        Ok(_) => Err(value.refuse("must be \"equal\", or a number: the width of Opal's law in eV")),
        Err(_) => positive(value),
    }
}
