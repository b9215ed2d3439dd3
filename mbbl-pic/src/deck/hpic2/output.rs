//! `[output_diagnostics]`.

use super::species::{AllSpecies, Named};
use super::{LACKING, Sheet, choose, refuse_keys};
use crate::deck::keys::Keys;
use crate::deck::quantity::{Read, TEMPERATURE, items, positive, tables};
use crate::units::ELEMENTARY_CHARGE;
use mbbl_io::{AnyMesh, Table, Value};

/// The keys that say when something is written.
const WHEN: [&str; 3] = ["stride", "first_step", "final_step"];

/// hPIC2 has neither a history nor checkpoints. These are the rough counts that a long run gets.
const ROWS: u64 = 100_000;
const CHECKPOINTS: u64 = 50;

/// Writes the output keys for a run of `steps` steps.
pub fn write<'a>(
    given: &Value<'a>,
    all: &AllSpecies<'a>,
    mesh: &AnyMesh,
    steps: u64,
    sheet: &mut Sheet<'a>,
) -> Read<()> {
    let table = given.table()?;
    table.allow(&[
        "output_dir",
        "logging",
        "particle_output",
        "field_output",
        "field_probes",
        "moment_output",
        "iead_output",
    ])?;
    let strides = probes(&table, mesh, sheet)?;
    sheet.table("[output]", given);
    sheet.key(
        "folder",
        table.optional("output_dir", Value::text)?.as_deref().unwrap_or("."),
        given,
    );
    let history_every =
        strides.into_iter().filter(|&stride| stride > 0).reduce(greatest_common_divisor);
    sheet.key("history_every", history_every.unwrap_or(steps.div_ceil(ROWS).max(1)), given);
    sheet.key("checkpoint_every", (steps / CHECKPOINTS).max(1000), given);

    let part = |key: &str| table.optional(key, Value::table);
    let fields = part("field_output")?
        .map(|table| table.allow(&WHEN).and_then(|()| every(&table, steps)))
        .transpose()?;
    sheet.key("fields_every", fields.flatten().unwrap_or(0), given);
    if let Some(table) = part("logging")? {
        logging(&table, sheet)?;
    }
    if let Some(table) = part("particle_output")? {
        particles(&table, all, steps, sheet)?;
    }
    if let Some(table) = part("moment_output")? {
        moments(&table, all, sheet)?;
    }
    if let Some(table) = part("iead_output")? {
        impacts(&table, all, sheet)?;
    }
    Ok(())
}

/// A stride that includes all steps that `table` asks for, if there are any. The last step is always written.
fn every(table: &Table, steps: u64) -> Read<Option<u64>> {
    let is_set = |key: &str, default: bool| {
        table.optional(key, Value::boolean).map(|flag| flag.unwrap_or(default))
    };
    Ok(
        match (
            table.require("stride")?.whole()?,
            is_set("first_step", true)?,
            is_set("final_step", false)?,
        ) {
            (0, true, _) => Some(steps),
            (0, false, is_written) => is_written.then_some(0),
            (stride, ..) => Some(stride),
        },
    )
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// Writes the probes, and returns their strides.
fn probes<'a>(output: &Table<'a>, mesh: &AnyMesh, sheet: &mut Sheet<'a>) -> Read<Vec<u64>> {
    const AXES: [&str; 3] = ["x1", "x2", "x3"];
    let mut strides = Vec::new();
    for table in tables(output, "field_probes")? {
        table.allow(&[&["tag", "field"][..], &WHEN, &AXES].concat())?;
        choose(&table.require("field")?, &[("phi", ())], &[("B", "probes of the magnetic field")])?;
        let tag = table.require("tag")?;
        let point: Vec<f64> = AXES[..mesh.dimension()]
            .iter()
            .map(|key| table.require(key)?.real())
            .collect::<Read<_>>()?;
        sheet.table("[[probe]]", &tag);
        sheet.key("name", tag.text()?, &tag);
        sheet.key("at", &point[..], &table.require("x1")?);
        every(&table, 0)?;
        strides.push(table.require("stride")?.whole()?);
    }
    Ok(strides)
}

fn logging(table: &Table, sheet: &mut Sheet) -> Read<()> {
    table.allow(&["log_level", "log_file", "timing_log_enabled"])?;
    table.optional("log_level", Value::text)?;
    if table.get("log_file").is_some()
        || table.optional("timing_log_enabled", Value::boolean)? == Some(true)
    {
        sheet.note("log_file and timing_log_enabled write no file: messages and the table of times go to standard error");
    }
    Ok(())
}

fn particles<'a>(
    table: &Table<'a>,
    all: &AllSpecies<'a>,
    steps: u64,
    sheet: &mut Sheet<'a>,
) -> Read<()> {
    table.allow(&[&["species", "source_counters"][..], &WHEN].concat())?;
    if table.optional("source_counters", Value::boolean)? == Some(true) {
        sheet
            .note("source_counters writes no file: history.csv counts the particles that are made");
    }
    let listed = table.require("species")?;
    let mut names = Vec::new();
    for name in items(&listed) {
        match all.named(&name)? {
            Named::Kinetic(place) => names.extend(all.kinetic[place].names()),
            _ => sheet.note(format!("{:?} has no particles for particle_output", name.text()?)),
        }
    }
    if let Some(every) = every(table, steps)?.filter(|_| !names.is_empty()) {
        sheet.key("particles_every", every, &listed);
        sheet.key("particles_of", &names[..], &listed);
    }
    Ok(())
}

fn moments<'a>(table: &Table<'a>, all: &AllSpecies<'a>, sheet: &mut Sheet<'a>) -> Read<()> {
    // A longer stride only spares the disk, and would give the means fewer samples than the default.
    const LONGEST_STRIDE: u64 = 10;
    const FRAMES: [&str; 2] = ["lab_frame_moment_exponents", "rest_frame_moment_exponents"];
    let directional =
        ["lab_frame_directional_moment_exponents", "rest_frame_directional_moment_exponents"];
    refuse_keys(table, &directional.map(|key| (key, "directional moments")))?;
    table.allow(&[&["species"][..], &FRAMES, &directional, &WHEN].concat())?;
    for name in items(&table.require("species")?) {
        all.named(&name)?;
    }
    let mut has_velocities = false;
    for triple in FRAMES.iter().filter_map(|key| table.get(key)).flat_map(|list| items(&list)) {
        let mut powers: [u64; 3] = triple.array(Value::whole)?;
        powers.sort_unstable();
        match powers {
            [0, 0, highest @ ..=2] => has_velocities |= highest > 0,
            _ => {
                return Err(triple.refuse(format!(
                    "needs a moment beyond the density, flow and temperatures, {LACKING}"
                )));
            }
        }
    }
    let stride = table.require("stride")?;
    if has_velocities && (1..=LONGEST_STRIDE).contains(&stride.whole()?) {
        sheet.key("moments_every", stride.whole()?, &stride);
    }
    sheet.note("moment_output gives no time series, but means in profiles.csv; choose their start with --average-from");
    Ok(())
}

/// Our bins serve all species, so they have the greatest range and the finest width of any.
fn impacts<'a>(table: &Table<'a>, all: &AllSpecies<'a>, sheet: &mut Sheet<'a>) -> Read<()> {
    let names = Vec::from_iter(all.kinetic.iter().map(|species| species.name.as_str()));
    table.allow(&[&names[..], &WHEN].concat())?;
    let origin = table.require("stride")?;
    let is_final = table.optional("final_step", Value::boolean)? == Some(true);
    let mut highest: f64 = 0.0;
    let mut width = f64::MAX;
    let mut angles: f64 = 0.0;
    for name in &names {
        let bins = table.optional(name, Value::table)?;
        if let Some(bins) = &bins {
            bins.allow(&["max_energy_te", "num_energy_bins", "num_angle_bins"])?;
        }
        let setting = |key: &str, default: f64| {
            let given = bins.as_ref().and_then(|bins| bins.get(key));
            given.map_or(Ok(default), |value| positive(&value))
        };
        let range = setting("max_energy_te", 24.0)?;
        highest = highest.max(range);
        width = width.min(range / setting("num_energy_bins", 240.0)?);
        angles = angles.max(setting("num_angle_bins", 90.0)?);
    }
    if origin.whole()? == 0 && !is_final || names.is_empty() {
        return Ok(());
    }
    let kelvin = all.boltzmann.as_ref().map(|electrons| electrons.temperature);
    let kelvin = kelvin.ok_or_else(|| table.error("its energies are in units of the Boltzmann electrons' temperature, but there are none; convert the deck without it, and add energy_bins"))?;
    let bins = |to: f64, count: f64| {
        Keys::default().with("from", 0.0).with("to", to).with("count", count.round() as u64)
    };
    sheet.key(
        "energy_bins",
        bins(highest * kelvin * TEMPERATURE.units[0] / ELEMENTARY_CHARGE, highest / width),
        &origin,
    );
    sheet.key("angle_bins", bins(90.0, angles), &origin);
    sheet.note("iead_output gives no time series, but mean rates in impact_energy_angle.csv; choose their start with --average-from");
    Ok(())
}
