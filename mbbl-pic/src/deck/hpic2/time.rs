//! `[time]`.

use super::{Sheet, refuse_keys};
use crate::deck::quantity::{Read, positive};
use mbbl_io::Value;

const KEYS: [&str; 3] = ["num_time_steps", "dt", "termination_time"];

/// A step count within this of an integer is rounded to it.
const ROUNDING: f64 = 1e-3;

/// Returns the last step.
pub fn write<'a>(given: &Value<'a>, sheet: &mut Sheet<'a>) -> Read<u64> {
    let table = given.table()?;
    let of_fluids = [
        "fluid_integrator",
        "fluid_integrator_params",
        "fluid_adaptive_substepping",
        "fluid_adaptive_substepping_params",
    ];
    refuse_keys(&table, &of_fluids.map(|key| (key, "fluids")))?;
    table.allow(&[&KEYS[..], &of_fluids].concat())?;
    let steps = table.optional(KEYS[0], Value::whole)?;
    let dt = table.optional(KEYS[1], positive)?;
    let (dt, steps) = match (steps, dt, table.optional(KEYS[2], positive)?) {
        (Some(steps), Some(dt), Some(end)) if (end / dt - steps as f64).abs() >= 1.0 => {
            return Err(
                table.error(format!("{} contradict each other; give two of them", KEYS.join(", ")))
            );
        }
        (Some(steps), Some(dt), _) => (dt, steps),
        (Some(0), None, _) => return Err(table.require(KEYS[0])?.refuse("gives no dt")),
        (Some(steps), None, Some(end)) => (end / steps as f64, steps),
        (None, Some(dt), Some(end)) => {
            let steps = (end / dt - ROUNDING).ceil();
            if steps - end / dt > ROUNDING {
                sheet.note(format!("termination_time is no whole number of steps; the run takes {steps}, to {:e} s", steps * dt));
            }
            (dt, steps as u64)
        }
        _ => return Err(table.error(format!("needs two of {}", KEYS.join(", ")))),
    };
    sheet.table("[time]", given);
    sheet.key("dt", dt, given);
    sheet.key("steps", steps, given);
    Ok(steps)
}
