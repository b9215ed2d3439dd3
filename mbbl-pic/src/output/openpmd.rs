//! The particles of a step, as openPMD 1.1.0 in HDF5.

use super::Folder;
use super::folder::PARTICLES;
use crate::files::{Durability, replace};
use crate::stages::snapshot;
use crate::state::State;
use crate::{PicError, Species};
use hdf5_pure::AttrValue::{self, AsciiString, F64, F64Array, U32, U64Array};
use hdf5_pure::{FileBuilder, GroupBuilder};
use mbbl_core::Geometry;
use mbbl_host::{Particles, memory};
use std::io;

const COMPONENTS: [&str; 3] = ["x", "y", "z"];

/// What the standard says of a record besides its values.
#[derive(Clone, Copy)]
struct Kind {
    /// The powers of length, mass, time and current in its unit.
    powers: [f64; 4],
    /// How its value for a simulation particle follows the weight.
    weighting_power: f64,
    /// Whether it is given for that, and not for a real one.
    is_weighted: bool,
}

const NUMBER: Kind = Kind { powers: [0.0; 4], weighting_power: 0.0, is_weighted: false };
const LENGTH: Kind = Kind { powers: [1.0, 0.0, 0.0, 0.0], ..NUMBER };
const WEIGHT: Kind = Kind { weighting_power: 1.0, is_weighted: true, ..NUMBER };
const MASS: Kind = Kind { powers: [0.0, 1.0, 0.0, 0.0], is_weighted: false, ..WEIGHT };
const CHARGE: Kind = Kind { powers: [0.0, 0.0, 1.0, 1.0], ..MASS };
const MOMENTUM: Kind = Kind { powers: [1.0, 1.0, -1.0, 0.0], ..MASS };

enum Values<'a> {
    Reals(&'a [f64]),
    Counts(&'a [u64]),
    /// One value for so many particles.
    Constant(f64, usize),
}

type Attributes = Vec<(&'static str, AttrValue)>;

/// Every rank must call it, and rank 0 has the `folder`.
pub fn write_particles<const D: usize>(
    folder: Option<&Folder>,
    state: &mut State<D>,
) -> Result<(), PicError> {
    let deck = &*state.deck.clone();
    let mut file = FileBuilder::new();
    let mut all = file.create_group("particles");
    for (index, name) in group_names(&deck.species).iter().enumerate() {
        if deck.output.written_particles[index] {
            let particles = snapshot(state, index).map_err(PicError::of_output(state.step))?;
            memory::check("the file of particles", 8 * (D as u64 + 6) * particles.len() as u64)?;
            let species = &deck.species[index];
            let mut group = SpeciesGroup {
                group: all.create_group(name),
                lead: species.lead(state.step) * deck.dt,
            };
            group.fill::<D>(species, &particles);
            group.add_patch(state.mesh(), particles.len() as u64);
            all.add_group(group.group.finish());
        }
    }
    let Some(folder) = folder else { return Ok(()) };

    let mut data = file.create_group("data");
    let mut iteration = data.create_group(&state.step.to_string());
    for (name, value) in [("time", state.time()), ("dt", deck.dt), ("timeUnitSI", 1.0)] {
        iteration.set_attr(name, F64(value));
    }
    iteration.add_group(all.finish());
    data.add_group(iteration.finish());
    file.add_group(data.finish());
    file.set_attr("openPMDextension", U32(0));
    for (name, text) in [
        ("openPMD", "1.1.0"),
        ("basePath", "/data/%T/"),
        ("particlesPath", "particles/"),
        ("iterationEncoding", "fileBased"),
        ("iterationFormat", "step_%T"),
        ("software", "mbbl"),
        ("softwareVersion", env!("CARGO_PKG_VERSION")),
    ] {
        file.set_attr(name, AsciiString(text.into()));
    }
    folder.create(PARTICLES)?;
    replace(&folder.file(&PARTICLES.name(state.step)), Durability::Cached, |out| {
        file.finish_to(out).map_err(io::Error::other)
    })
}

/// Readers take a name as part of a path, in ASCII.
fn group_names(all: &[Species]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for species in all {
        let mut name =
            species.name.replace(|c: char| !c.is_ascii_alphanumeric() && !"+-".contains(c), "_");
        while name != species.name
            && (names.contains(&name) || all.iter().any(|other| other.name == name))
        {
            name.push('_');
        }
        names.push(name);
    }
    names
}

struct SpeciesGroup {
    group: GroupBuilder,
    /// The time by which a subcycle has taken the species beyond the step.
    lead: f64,
}

impl SpeciesGroup {
    fn fill<const D: usize>(&mut self, species: &Species, particles: &Particles) {
        let len = particles.len();
        self.add_vector(
            "position",
            LENGTH,
            (0..D).filter_map(|a| particles.position(a)).map(Values::Reals),
        );
        self.add_vector("positionOffset", LENGTH, (0..D).map(|_| Values::Constant(0.0, len)));
        let momenta = particles
            .velocities()
            .map(|column| Vec::from_iter(column.iter().map(|v| species.mass * v)));
        self.add_vector("momentum", MOMENTUM, momenta.iter().map(|column| Values::Reals(column)));
        for (name, kind, values) in [
            ("weighting", WEIGHT, Values::Reals(particles.weights())),
            ("id", NUMBER, Values::Counts(particles.ids())),
            ("mass", MASS, Values::Constant(species.mass, len)),
            ("charge", CHARGE, Values::Constant(species.charge, len)),
        ] {
            let attributes = self.attributes(kind);
            add_component(&mut self.group, name, values, attributes);
        }
    }

    fn add_vector<'a>(
        &mut self,
        name: &str,
        kind: Kind,
        components: impl Iterator<Item = Values<'a>>,
    ) {
        let attributes = self.attributes(kind);
        add_group(&mut self.group, name, components, attributes);
    }

    /// One that has the whole `mesh`, and all of so many `particles`.
    fn add_patch<const D: usize>(&mut self, mesh: &Geometry<D>, particles: u64) {
        let mut patch = self.group.create_group("particlePatches");
        for (name, count) in [("numParticles", particles), ("numParticlesOffset", 0)] {
            add_component(&mut patch, name, Values::Counts(&[count]), vec![NUMBER.dimension()]);
        }
        let offset = mesh.axes().map(|axis| [axis.min()]);
        // A patch does not include its high end, and the mesh does.
        let extent = mesh.axes().map(|axis| [(axis.max().next_up() - axis.min()).next_up()]);
        for (name, values) in [("offset", offset), ("extent", extent)] {
            add_group(
                &mut patch,
                name,
                values.iter().map(|value| Values::Reals(value)),
                vec![LENGTH.dimension()],
            );
        }
        self.group.add_group(patch.finish());
    }

    fn attributes(&self, kind: Kind) -> Attributes {
        vec![
            kind.dimension(),
            ("timeOffset", F64(self.lead)),
            ("weightingPower", F64(kind.weighting_power)),
            ("macroWeighted", U32(kind.is_weighted.into())),
        ]
    }
}

impl Kind {
    fn dimension(self) -> (&'static str, AttrValue) {
        ("unitDimension", F64Array([&self.powers[..], &[0.0; 3]].concat()))
    }
}

fn add_group<'a>(
    parent: &mut GroupBuilder,
    name: &str,
    components: impl Iterator<Item = Values<'a>>,
    attributes: Attributes,
) {
    let mut record = parent.create_group(name);
    for (axis, values) in COMPONENTS.into_iter().zip(components) {
        add_component(&mut record, axis, values, Vec::new());
    }
    for (name, value) in attributes {
        record.set_attr(name, value);
    }
    parent.add_group(record.finish());
}

fn add_component(
    parent: &mut GroupBuilder,
    name: &str,
    values: Values,
    mut attributes: Attributes,
) {
    attributes.push(("unitSI", F64(1.0)));
    let dataset = match values {
        Values::Reals(reals) => parent.create_dataset(name).with_f64_data(reals),
        Values::Counts(counts) => parent.create_dataset(name).with_u64_data(counts),
        Values::Constant(value, len) => {
            attributes.extend([("value", F64(value)), ("shape", U64Array(vec![len as u64]))]);
            return add_group(parent, name, std::iter::empty(), attributes);
        }
    };
    for (name, value) in attributes {
        dataset.set_attr(name, value);
    }
}
