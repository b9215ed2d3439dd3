//! The applied fields, `[background]` and `[boltzmann_electrons]`.

use super::quantity::{self, CHARGE, Read, TEMPERATURE};
use crate::formula::{Limits, Profile, Variables, place};
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::{FacetId, Geometry};
use mbbl_field::BoltzmannElectrons;
use mbbl_host::threads;
use mbbl_io::{AnyMesh, Table, Value, with_mesh};

/// A component of under this share of the strongest magnetic field counts as none.
const ROUNDING: f64 = 1e-6;

/// The fields that do not come from the plasma.
#[derive(Clone, Debug)]
pub struct AppliedFields {
    pub electric: [Profile; 3],
    pub magnetic: [Profile; 3],
    /// The greatest magnetic field, at the start and at a few times of the run.
    pub strongest: f64,
    /// Those times.
    pub times: Vec<f64>,
}

impl AppliedFields {
    /// For a run of this `duration`.
    pub fn read(root: &Table, mesh: &AnyMesh, duration: f64) -> Read<Self> {
        // Uneven times do not alias with a wave.
        let times =
            Vec::from_iter((0..=8).map(|sample| (f64::from(sample) / 8.0).sqrt() * duration));
        let field = |key: &str| -> Read<([Profile; 3], f64)> {
            let Some(value) = root.get(key) else {
                return Ok(([0.0; 3].map(Profile::number), 0.0));
            };
            let components = quantity::vector(&value, mesh)?;
            let strongest_at = |time: f64| {
                let mut squared: f64 = 0.0;
                let mut note =
                    |values: &[f64]| squared = squared.max(values.iter().map(|x| x * x).sum());
                match uniform(&components) {
                    Some(values) => note(&values),
                    None => {
                        with_mesh!(mesh, mesh => visit_nodes(&components, mesh, time, |_, field| note(field)))?
                    }
                }
                Ok::<f64, String>(squared.sqrt())
            };
            let mut strongest = strongest_at(0.0).map_err(|cause| value.error(cause))?;
            if components.iter().any(Profile::has_time) {
                // The run reports any fault at a later time.
                for &time in &times[1..] {
                    strongest = strongest.max(strongest_at(time).unwrap_or(0.0));
                }
            }
            Ok((components, strongest))
        };
        let (magnetic, strongest) = field("magnetic_field")?;
        let electric = field("electric_field")?.0;
        let count = if magnetic.iter().any(Profile::has_time) { times.len() } else { 1 };
        Ok(Self { electric, magnetic, strongest, times: times[..count].into() })
    }

    /// A value that is out of range counts as zero here, and the run reports it.
    pub fn magnetic_at(&self, point: &[f64], time: f64) -> [f64; 3] {
        self.magnetic.each_ref().map(|component| component.at(place(point, time)).unwrap_or(0.0))
    }

    /// Whether the magnetic field has a component along the `facet` with this id. A mirror is then no symmetry of it.
    pub fn runs_along<const D: usize>(&self, mesh: &Geometry<D>, id: FacetId) -> bool {
        let Some(facet) = mesh.boundary_facet(id) else { return false };
        let count = if self.magnetic.iter().any(Profile::has_place) { usize::MAX } else { 1 };
        let nodes = mesh.node_areas(&facet).take(count);
        let points = nodes.filter_map(|(node, _)| mesh.node_position(mesh.node_index(node)?));
        let mut fields = points
            .flat_map(|point| self.times.iter().map(move |&time| self.magnetic_at(&point, time)));
        fields.any(|field| {
            (0..3).any(|a| a != facet.axis && field[a].abs() > ROUNDING * self.strongest)
        })
    }

    pub fn has_electric(&self) -> bool {
        uniform(&self.electric) != Some([0.0; 3])
    }

    pub fn has_time(&self) -> bool {
        self.electric.iter().chain(&self.magnetic).any(Profile::has_time)
    }

    /// The magnetic field, if that is uniform and steady, and there is no other.
    pub fn plain(&self) -> Option<[f64; 3]> {
        uniform(&self.magnetic).filter(|_| !self.has_electric())
    }
}

fn uniform([x, y, z]: &[Profile; 3]) -> Option<[f64; 3]> {
    Some([x.constant()?, y.constant()?, z.constant()?])
}

/// Calls `visit` with each node of a `mesh` and the values of some `profiles` there. It holds only a few at a time.
fn visit_nodes<const D: usize, const C: usize>(
    profiles: &[Profile; C],
    mesh: &Geometry<D>,
    time: f64,
    mut visit: impl FnMut([u32; D], &[f64]),
) -> Result<(), String> {
    let mut left = mesh.nodes().peekable();
    while left.peek().is_some() {
        let nodes = Vec::from_iter(left.by_ref().take(1 << 16));
        let points = Vec::from_iter(nodes.iter().filter_map(|&node| mesh.node_position(node)));
        for (node, values) in nodes.into_iter().zip(on_nodes(profiles, &points, time)?.chunks(C)) {
            visit(node, values);
        }
    }
    Ok(())
}

/// The values of some `profiles` at each of the `points` in turn.
fn on_nodes<const D: usize, const C: usize>(
    profiles: &[Profile; C],
    points: &[[f64; D]],
    time: f64,
) -> Result<Vec<f64>, String> {
    const PART: usize = 256;
    let part = |part: usize| -> Result<Vec<f64>, String> {
        let chunk = points[part * PART..].iter().take(PART);
        chunk
            .flat_map(|point| profiles.iter().map(|profile| profile.at(place(point, time))))
            .collect()
    };
    let parts: Vec<Vec<f64>> =
        threads::map(points.len().div_ceil(PART), part).collect::<Result<_, _>>()?;
    Ok(parts.concat())
}

/// A charge that does not move, in C/m³.
#[derive(Clone, Debug, Default)]
pub struct Background {
    /// The charge density; for a formula, its mean at the start.
    pub mean: f64,
    /// The density's formula.
    pub profile: Option<Profile>,
}

impl Background {
    pub fn read(value: &Value, mesh: &AnyMesh) -> Read<Self> {
        let table = value.table()?;
        table.allow(&[&["density"], &CHARGE.keys[..]].concat())?;
        let given = table.require("density")?;
        let limits = if given.any_real().is_ok() { Limits::Positive } else { Limits::NotNegative };
        let profile =
            quantity::profile(&given, mesh, limits)?.times(CHARGE.require(&table, Value::real)?);
        if let Some(mean) = profile.constant() {
            return Ok(Self { mean, profile: None });
        }
        let mean = with_mesh!(mesh, mesh => {
            let mut charge = 0.0;
            let add = |node, values: &[f64]| charge += mesh.dual_volume(node).unwrap_or(0.0) * values[0];
            visit_nodes(std::array::from_ref(&profile), mesh, 0.0, add).map_err(|cause| given.error(cause))?;
            charge / mesh.volume()
        });
        Ok(Self { mean, profile: Some(profile) })
    }
}

/// Boltzmann electrons. Their density and temperature may change with time, but not with place.
#[derive(Clone, Debug)]
pub struct Fluid {
    /// At the start.
    pub first: BoltzmannElectrons,
    pub density: Profile,
    /// In J.
    pub temperature: Profile,
    /// Whether their number follows from what sources give and walls take.
    pub conserves_charge: bool,
}

impl Fluid {
    pub fn read(value: &Value) -> Read<Self> {
        let table = value.table()?;
        table.allow(
            &[&["density", "potential", "conserve_charge"], &TEMPERATURE.keys[..]].concat(),
        )?;
        let variables = Variables::of_mesh(0);
        let given = table.require("density")?;
        let density = Profile::read(&given, variables, Limits::Positive)?;
        let temperature = TEMPERATURE.require_profile(&table, variables, Limits::Positive)?;
        let potential = table.optional("potential", Value::real)?.unwrap_or(0.0);
        let conserves_charge = table.optional("conserve_charge", Value::boolean)?.unwrap_or(false);
        if conserves_charge && density.has_time() {
            return Err(
                given.refuse("must be a number, since conserve_charge sets it after the start")
            );
        }
        let first = electrons(&density, &temperature, 0.0, potential)
            .map_err(|cause| table.error(cause))?;
        Ok(Self { first, density, temperature, conserves_charge })
    }

    pub fn is_steady(&self) -> bool {
        !(self.conserves_charge || self.density.has_time() || self.temperature.has_time())
    }

    /// The electrons at `time`, with the deck's density at `potential`.
    pub fn at(&self, time: f64, potential: f64) -> Result<BoltzmannElectrons, String> {
        electrons(&self.density, &self.temperature, time, potential)
    }
}

fn electrons(
    density: &Profile,
    temperature: &Profile,
    time: f64,
    potential: f64,
) -> Result<BoltzmannElectrons, String> {
    let now = place(&[], time);
    BoltzmannElectrons::new(density.at(now)?, temperature.at(now)? / ELEMENTARY_CHARGE, potential)
        .map_err(|cause| cause.to_string())
}
