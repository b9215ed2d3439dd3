//! `[[species]]`.

use super::Feed;
use super::motion::Motion;
use super::per_cell::PerCell;
use super::quantity::{self, CHARGE, MASS, Read, point, positive};
use crate::formula::{Limits, Profile, place};
use crate::sampling::{FINE, Perturbation, Region};
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::internal::Gather;
use mbbl_core::{Geometry, Mesh};
use mbbl_io::{AnyMesh, Table, Value, with_mesh};

/// In kg, about 100 electron masses. A heavier negative species is an ion.
const HEAVIEST_ELECTRON: f64 = 1e-28;
const LONGEST_SUBCYCLE: u64 = 1_000_000;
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
    /// The initial density; for a formula, its mean.
    pub(crate) density: f64,
    /// Its greatest value at the start.
    pub(crate) peak_density: f64,
    /// The density's formula.
    pub(crate) profile: Option<Profile>,
    /// The number of initial ids. Each has a particle, except in a cell that `per_cell` leaves empty.
    pub(crate) count: u64,
    pub(crate) motion: Motion,
    /// The steps from one move to the next.
    pub(crate) subcycle: u64,
    /// Unless it is given, a run may change it.
    pub(crate) gather: Gather,
    pub(crate) is_gather_given: bool,
    pub(crate) per_cell: Option<PerCell>,
    pub(crate) is_quiet: bool,
    pub(crate) perturbation: Perturbation,
    /// `count` and `weight` as some stored checkpoints have them: without the perturbation, and with no box of a formula halved.
    pub(crate) former: Sampling,
    pub(crate) feeds: Vec<Feed>,
}

impl Species {
    pub(crate) fn is_electron(&self) -> bool {
        self.charge < 0.0 && !self.is_heavy()
    }

    pub(crate) fn is_heavy(&self) -> bool {
        self.mass >= HEAVIEST_ELECTRON
    }

    pub(crate) fn has_changed_gather(&self) -> bool {
        !self.is_gather_given && self.gather == Gather::Energy
    }

    /// The kinetic energy of a real particle at a unit of squared speed, in eV.
    pub(crate) fn energy_per_square(&self) -> f64 {
        0.5 / ELEMENTARY_CHARGE * self.mass
    }

    /// The time step of its moves: `subcycle` × `dt`.
    pub(crate) fn time_step(&self, dt: f64) -> f64 {
        self.subcycle as f64 * dt
    }

    /// Whether it moves in the step that starts `from` this one.
    pub(crate) fn moves(&self, from: u64) -> bool {
        from.is_multiple_of(self.subcycle)
    }

    /// The steps by which its subcycled particles are ahead of `step`.
    pub(crate) fn lead(&self, step: u64) -> f64 {
        mbbl_core::ops::lead(step, self.subcycle)
    }

    /// The steps from one round of splitting and merging to the next.
    pub(crate) fn steps_per_round(&self) -> u64 {
        self.subcycle * self.per_cell.map_or(1, |per_cell| per_cell.every)
    }

    /// Where its first particles are drawn from.
    pub(crate) fn region<const D: usize>(&self, mesh: &Geometry<D>) -> Result<Region<D>, String> {
        region(mesh, self.perturbation, self.profile.as_ref())
    }

    /// The part of [`Self::region`] in one `cell`.
    pub(crate) fn region_in<const D: usize>(
        &self,
        mesh: &Geometry<D>,
        cell: [u32; D],
    ) -> Result<Region<D>, String> {
        let region = Region::of_box(mesh.cell_ends(cell), self.perturbation);
        let Some(profile) = &self.profile else { return Ok(region) };
        region.following(
            mesh,
            FINE / mesh.cell_count() as usize,
            (profile, 0.0),
            Some(self.density * mesh.volume()),
        )
    }
}

fn region<const D: usize>(
    mesh: &Geometry<D>,
    perturbation: Perturbation,
    profile: Option<&Profile>,
) -> Result<Region<D>, String> {
    let whole = Region::perturbed(mesh, perturbation);
    match profile {
        Some(profile) => whole.following(mesh, FINE, (profile, 0.0), None),
        None => Ok(whole),
    }
}

/// The initial count of simulation particles, and their weight.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub count: u64,
    pub weight: f64,
}

/// Reads all species, with `gather` as their default.
pub fn read(root: &Table, mesh: &AnyMesh, gather: Option<Gather>) -> Read<Vec<Species>> {
    let mut all: Vec<Species> = Vec::new();
    for table in quantity::tables(root, "species")? {
        all.push(with_mesh!(mesh, typed => species(&table, mesh, typed, gather, &all))?);
    }
    if all.iter().any(Species::is_electron) {
        for species in &mut all {
            species.per_cell = species.per_cell.map(PerCell::among_electrons);
        }
    }
    Ok(all)
}

/// The key `gather` of the top table or a species.
pub fn gather(table: &Table) -> Read<Option<Gather>> {
    table.optional("gather", |name| {
        name.choice(&[("nodal", Gather::Nodal), ("energy", Gather::Energy)])
    })
}

/// The place among `all` of the species that `value` names.
pub fn named(value: &Value, all: &[Species]) -> Read<usize> {
    quantity::named(value, "species", all.iter().map(|species| species.name.as_str()))
}

/// Whether `value` lists each of `all` species. It may also be `true` or `false`, for them all.
pub fn chosen(value: &Value, all: &[Species]) -> Read<Vec<bool>> {
    if let Ok(each) = value.boolean() {
        return Ok(vec![each; all.len()]);
    }
    let mut listed = vec![false; all.len()];
    for name in quantity::items(value) {
        listed[named(&name, all)?] = true;
    }
    Ok(listed)
}

fn species<const D: usize>(
    table: &Table,
    any: &AnyMesh,
    mesh: &Mesh<D>,
    usual: Option<Gather>,
    earlier: &[Species],
) -> Read<Species> {
    table.allow(
        &[
            &[
                "name",
                "density",
                "particles",
                "weight",
                "quiet",
                "perturbation",
                "subcycle",
                "gather",
            ],
            &MASS.keys[..],
            &CHARGE.keys,
            &Motion::KEYS,
            &PerCell::KEYS,
        ]
        .concat(),
    )?;
    let mass = MASS.require(table, positive)?;
    let given =
        table.optional("density", |value| quantity::profile(value, any, Limits::NotNegative))?;
    let uniform = given.as_ref().map_or(Some(0.0), Profile::constant);
    let profile = given.filter(|_| uniform.is_none());
    if profile.is_some() {
        quantity::forbid(
            table,
            &["perturbation"],
            "cannot be given with a formula for the density; write it into that",
        )?;
    }
    let perturbation =
        table.optional("perturbation", |value| perturbation(value, any))?.unwrap_or_default();
    let region = region(mesh, perturbation, profile.as_ref())
        .or_else(|cause| Err(table.require("density")?.error(cause)))?;
    let density = uniform.unwrap_or(region.measure() / mesh.volume());
    let per_cell = PerCell::read(table)?;
    let sampling = |real: f64| match per_cell {
        Some(per_cell) => {
            sampling_by_cell(table, real, per_cell.count as f64 * mesh.cell_count() as f64)
        }
        None => sampling(table, real),
    };
    let volume = if perturbation.amplitude == 0.0 { mesh.volume() } else { region.measure() };
    let present @ Sampling { count, weight } = sampling(density * volume)?;
    let coarse = profile.as_ref().and_then(|profile| {
        Region::perturbed(mesh, perturbation)
            .weighted(mesh, FINE, |point| profile.at(place(point, 0.0)))
            .ok()
    });
    let mean = coarse.map_or(density, |coarse| coarse.measure() / mesh.volume());
    let former = sampling(mean * mesh.volume()).unwrap_or(present);
    let given_gather = gather(table)?.or(usual);
    Ok(Species {
        name: quantity::name(
            &table.require("name")?,
            earlier.iter().map(|species| species.name.as_str()),
        )?,
        charge: CHARGE.require(table, Value::real)?,
        count,
        motion: Motion::at_rest(mass).changed(table, mesh, &region)?,
        subcycle: table.optional("subcycle", subcycle)?.unwrap_or(1),
        gather: given_gather.unwrap_or_default(),
        is_gather_given: given_gather.is_some(),
        per_cell,
        peak_density: profile
            .as_ref()
            .map_or(density * (1.0 + perturbation.amplitude.abs()), |_| region.greatest_density()),
        profile,
        is_quiet: table.optional("quiet", Value::boolean)?.unwrap_or(false),
        feeds: Vec::new(),
        mass,
        weight,
        density,
        perturbation,
        former,
    })
}

/// The sampling of `real` particles.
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

/// The sampling when `per_cell` sets the `count`. `particles` or `weight` then gives only the unit of weight.
fn sampling_by_cell(table: &Table, real: f64, count: f64) -> Read<Sampling> {
    let given = table.require("per_cell")?;
    if count > MOST_PARTICLES {
        return Err(given
            .refuse(format!("gives {count:.1e} particles, and the limit is {MOST_PARTICLES:e}")));
    }
    let weight = match ["particles", "weight"].iter().any(|key| table.get(key).is_some()) {
        true => sampling(table, real)?.weight,
        false if real > 0.0 => real / count,
        false => return Err(given.refuse("sets no weight, since the density is zero; give weight too, as roughly that of a typical particle")),
    };
    Ok(Sampling { count: if real > 0.0 { count as u64 } else { 0 }, weight })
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

fn subcycle(value: &Value) -> Read<u64> {
    match value.whole()? {
        steps @ 1..=LONGEST_SUBCYCLE => Ok(steps),
        _ => Err(value.refuse(format!("must be from 1 to {LONGEST_SUBCYCLE}"))),
    }
}
