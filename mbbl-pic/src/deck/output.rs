//! `[output]`.

use super::quantity::{Read, forbid, positive};
use super::species::{self, Species};
use super::{JointBins, Wall};
use mbbl_io::{Table, Value};
use std::path::PathBuf;

/// What a run writes. A resumed run may change any of it.
#[derive(Clone, Debug)]
pub struct Output {
    pub folder: Option<PathBuf>,
    pub history_every: u64,
    pub fields_every: u64,
    pub checkpoint_every: u64,
    pub average_from: u64,
    pub has_moments: bool,
    /// `None` unless the deck gives it.
    pub moments_every: Option<u64>,
    /// `None` unless particles are written.
    pub particles_every: Option<u64>,
    /// By species.
    pub written_particles: Vec<bool>,
    /// By species.
    pub listed_impacts: Vec<bool>,
    pub joint_bins: Option<JointBins>,
    pub phases: Option<Phases>,
}

/// Equal parts of a period that starts at time 0.
#[derive(Clone, Copy, Debug)]
pub struct Phases {
    pub count: u64,
    /// In Hz.
    pub frequency: f64,
}

impl Output {
    pub fn read(root: &Table, dt: f64, all: &[Species], walls: &[Wall]) -> Read<Self> {
        let mut output = Self {
            folder: None,
            history_every: 1,
            fields_every: 1000,
            checkpoint_every: 1000,
            average_from: 0,
            has_moments: !all.is_empty() || root.get("boltzmann_electrons").is_some(),
            moments_every: None,
            particles_every: None,
            written_particles: vec![true; all.len()],
            listed_impacts: vec![false; all.len()],
            joint_bins: None,
            phases: None,
        };
        if let Some(table) = root.optional("output", Value::table)? {
            output.change(&table, all)?;
            output.phases = Phases::read(&table, dt, walls)?;
        }
        Ok(output)
    }

    fn change(&mut self, table: &Table, all: &[Species]) -> Read<()> {
        table.allow(&[
            "folder",
            "fields_every",
            "checkpoint_every",
            "history_every",
            "average_from",
            "moments_every",
            "particles_every",
            "particles_of",
            "list_impacts",
            "energy_bins",
            "angle_bins",
            "phases",
            "phase_frequency",
        ])?;
        for (key, setting) in [
            ("history_every", &mut self.history_every),
            ("fields_every", &mut self.fields_every),
            ("checkpoint_every", &mut self.checkpoint_every),
            ("average_from", &mut self.average_from),
        ] {
            *setting = table.optional(key, Value::whole)?.unwrap_or(*setting);
        }
        self.folder = table.optional("folder", folder)?;
        match table.optional("moments_every", Value::whole)? {
            Some(0) => self.has_moments = false,
            every => self.moments_every = every,
        }
        self.particles_every = table.optional("particles_every", Value::whole)?;
        if self.particles_every.is_none() {
            forbid(table, &["particles_of"], "has no effect without particles_every")?;
        }
        for (key, setting) in [
            ("particles_of", &mut self.written_particles),
            ("list_impacts", &mut self.listed_impacts),
        ] {
            if let Some(value) = table.get(key) {
                *setting = species::chosen(&value, all)?;
            }
        }
        if !self.written_particles.contains(&true) {
            forbid(table, &["particles_every"], "has no species to write")?;
        }
        self.joint_bins = JointBins::read(table)?;
        Ok(())
    }
}

fn folder(value: &Value) -> Read<PathBuf> {
    match value.text()? {
        name if name.trim().is_empty() => {
            Err(value.refuse("is empty; the working directory is \".\""))
        }
        name => Ok(name.into()),
    }
}

impl Phases {
    fn read(table: &Table, dt: f64, walls: &[Wall]) -> Read<Option<Self>> {
        let Some(given) = table.get("phases") else {
            return forbid(table, &["phase_frequency"], "has no effect without phases")
                .map(|()| None);
        };
        let count = given.whole()?;
        let frequency = match table.optional("phase_frequency", positive)? {
            Some(frequency) => frequency,
            None => common_frequency(walls)
                .map_err(|cause| given.refuse(format!("needs a phase_frequency, since {cause}")))?,
        };
        if dt == 0.0 {
            return Err(given.refuse("needs a [time]"));
        }
        let steps = 1.0 / (frequency * dt);
        if count == 0 || count as f64 > steps.round() {
            return Err(given
                .refuse(format!("must be from 1 to the steps in a period, which are {steps:.1}")));
        }
        Ok(Some(Self { count, frequency }))
    }
}

/// The lowest of the `walls`' frequencies, if the others are its harmonics.
fn common_frequency(walls: &[Wall]) -> Result<f64, &'static str> {
    let frequencies = walls.iter().map(|wall| wall.potential.frequency()).filter(|&f| f > 0.0);
    let lowest =
        frequencies.clone().reduce(f64::min).ok_or("no wall has a potential with a frequency")?;
    match frequencies.map(|f| f / lowest).all(|ratio| (ratio - ratio.round()).abs() < 1e-6) {
        true => Ok(lowest),
        false => Err("the walls' frequencies are not multiples of the lowest"),
    }
}
