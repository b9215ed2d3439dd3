//! The boundary conditions of the potential and of the particles.

use super::species::AllSpecies;
use super::{LACKING, Sheet, choose};
use crate::deck::facets;
use crate::deck::keys::{Keys, Toml, Verbatim};
use crate::deck::quantity::{Read, tables};
use mbbl_io::{AnyMesh, SIDE_NAMES, Table, Value};
use std::f64::consts::TAU;

/// All walls that face one way.
pub struct Side<'a> {
    name: &'static str,
    /// The boundary condition of the potential.
    condition: Table<'a>,
    /// The places of the kinetic species that it reflects.
    reflected: Vec<usize>,
}

/// Reads the sides from `[electric_potential]`, which is `given`, and from `all` species.
pub fn read<'a>(
    given: &Value<'a>,
    all: &AllSpecies<'a>,
    mesh: &AnyMesh,
    sheet: &mut Sheet,
) -> Read<Vec<Side<'a>>> {
    let table = given.table()?;
    table.allow(&["poisson_solver", "solver_params", "boundary_conditions"])?;
    choose(
        &table.require("poisson_solver")?,
        &[("hockney", ()), ("tridiag", ()), ("hypre", ())],
        &[("mfem", "MFEM")],
    )?;
    if let Some(parameters) = table.optional("solver_params", Value::table)? {
        parameters.allow(&[
            "relative_convergence_tolerance",
            "absolute_convergence_tolerance",
            "maximum_iterations",
        ])?;
        sheet.note(
            "solver_params has no effect: mbbl solves directly, or to a relative residual of 1e-10",
        );
    }

    let walls = facets::all(mesh);
    let sides = SIDE_NAMES.as_flattened().iter().copied();
    let sides = Vec::from_iter(sides.filter(|&side| walls.iter().any(|wall| wall.side == side)));
    let side = |(&name, condition): (&&'static str, Table<'a>)| Side {
        name,
        condition,
        reflected: Vec::new(),
    };
    let mut found = Vec::from_iter(sides.iter().zip(by_side(&table, &sides)?).map(side));
    for (place, species) in all.kinetic.iter().enumerate() {
        for (condition, side) in by_side(&species.parameters, &sides)?.iter().zip(&mut found) {
            let kinds = [("absorbing", false), ("reflecting", true)];
            if choose(&condition.require("type")?, &kinds, &[("rust_bca", "RustBCA")])? {
                side.reflected.push(place);
            }
            condition.allow(&["boundary", "type"])?;
        }
    }
    Ok(found)
}

pub fn write<'a>(sides: &[Side<'a>], all: &AllSpecies, sheet: &mut Sheet<'a>) -> Read<()> {
    for Side { name, condition, reflected } in sides {
        let origin = condition.require("boundary")?;
        sheet.table("[[wall]]", &origin);
        sheet.key("at", *name, &origin);
        sheet.key("potential", Verbatim(&potential(condition)?), &condition.require("function")?);
        let names = Vec::from_iter(reflected.iter().flat_map(|&place| all.kinetic[place].names()));
        if !names.is_empty() {
            sheet.key("reflect", &names[..], &origin);
        }
    }
    Ok(())
}

/// The `boundary_conditions` of a `table`: one for each of the `sides`.
fn by_side<'a>(table: &Table<'a>, sides: &[&str]) -> Read<Vec<Table<'a>>> {
    let mut found = vec![None; sides.len()];
    for condition in tables(table, "boundary_conditions")? {
        let boundary = condition.require("boundary")?;
        if boundary.text().is_err() {
            return Err(boundary.refuse("is a number, and hPIC2's manual does not say which wall has it; write west, east, south or north"));
        }
        let side = boundary
            .choice(&Vec::from_iter(SIDE_NAMES.as_flattened().iter().map(|&name| (name, name))))?;
        let place = sides
            .iter()
            .position(|&known| known == side)
            .ok_or_else(|| boundary.refuse("is periodic, or not a side of this mesh"))?;
        if found[place].replace(condition).is_some() {
            return Err(boundary.refuse("has a condition already"));
        }
    }
    let missing = |side: &str| table.error(format!("boundary_conditions has none for {side}"));
    found
        .into_iter()
        .zip(sides)
        .map(|(condition, side)| condition.ok_or_else(|| missing(side)))
        .collect()
}

/// The wall's potential, in TOML.
fn potential(condition: &Table) -> Read<String> {
    condition.allow(&["boundary", "type", "function", "function_params"])?;
    let kind = condition.require("type")?;
    let is_dirichlet = kind.choice(&[("dirichlet", true), ("neumann", false)])?;
    let is_constant =
        condition.require("function")?.choice(&[("constant", true), ("sine", false)])?;
    let constant = is_constant.then(|| {
        let parameters = condition.require("function_params")?.table()?;
        parameters.allow(&["value"])?;
        parameters.require("value")?.real()
    });
    match (is_dirichlet, constant.transpose()?) {
        (true, Some(volts)) => Ok(volts.toml()),
        (true, None) => sine(condition.optional("function_params", Value::table)?),
        (false, Some(0.0)) => Ok("zero_field".toml()),
        (false, _) => {
            Err(kind.refuse(format!("needs a given field at a wall other than 0, {LACKING}")))
        }
    }
}

fn sine(parameters: Option<Table>) -> Read<String> {
    if let Some(parameters) = &parameters {
        parameters.allow(&["amplitude", "angular_frequency", "phase_shift", "y_offset"])?;
    }
    let real = |key: &str, default: f64| {
        let given = parameters.as_ref().and_then(|table| table.get(key));
        given.map_or(Ok(default), |value| value.real())
    };
    let angular_frequency = real("angular_frequency", 1.0)?;
    // sin(−x) = −sin x, and our frequencies are not negative.
    let sign = if angular_frequency < 0.0 { -1.0 } else { 1.0 };
    let wave = Keys::default()
        .with("offset", real("y_offset", 0.0)?)
        .with("amplitude", sign * real("amplitude", 1.0)?)
        .with("frequency", angular_frequency.abs() / TAU)
        .with("phase", sign * real("phase_shift", 0.0)?);
    Ok(wave.toml())
}
