//! The kinds of value that decks share.

use crate::formula::{Limits, Profile, Variables};
use crate::units::{ATOMIC_MASS, ELEMENTARY_CHARGE};
use mbbl_io::{AnyMesh, InputError, Table, Value};

pub type Read<T> = Result<T, InputError>;

/// A quantity that may be given in SI, or in the unit that plasma physicists use.
pub struct Quantity {
    pub keys: [&'static str; 2],
    pub units: [f64; 2],
}

pub const MASS: Quantity = Quantity { keys: ["mass", "mass_u"], units: [1.0, ATOMIC_MASS] };
pub const CHARGE: Quantity =
    Quantity { keys: ["charge", "charge_e"], units: [1.0, ELEMENTARY_CHARGE] };
/// As an energy, in J.
pub const TEMPERATURE: Quantity =
    Quantity { keys: ["temperature", "temperature_ev"], units: [1.380_649e-23, ELEMENTARY_CHARGE] };

impl Quantity {
    pub fn require<'a>(
        &self,
        table: &Table<'a>,
        read: impl Fn(&Value<'a>) -> Read<f64>,
    ) -> Read<f64> {
        let (key, value) = table.one_of(&self.keys)?;
        Ok(read(&value)? * self.units[usize::from(key == self.keys[1])])
    }

    /// As a number or a formula, if it is there.
    pub fn profile(
        &self,
        table: &Table,
        variables: Variables,
        limits: Limits,
    ) -> Read<Option<Profile>> {
        let Some((value, unit)) = self.given(table)? else { return Ok(None) };
        Ok(Some(Profile::read(&value, variables, limits)?.times(unit)))
    }

    /// The value and its unit, if the table has either key.
    pub fn given<'a>(&self, table: &Table<'a>) -> Read<Option<(Value<'a>, f64)>> {
        if self.keys.iter().all(|key| table.get(key).is_none()) {
            return Ok(None);
        }
        let (key, value) = table.one_of(&self.keys)?;
        Ok(Some((value, self.units[usize::from(key == self.keys[1])])))
    }

    /// As a number or a formula, which the table must have.
    pub fn require_profile(
        &self,
        table: &Table,
        variables: Variables,
        limits: Limits,
    ) -> Read<Profile> {
        let missing = || table.error(format!("needs one of {}", self.keys.join(", ")));
        self.profile(table, variables, limits)?.ok_or_else(missing)
    }
}

pub fn positive(value: &Value) -> Read<f64> {
    Limits::Positive.check(value.real()?).map_err(|cause| value.refuse(cause))
}

pub fn not_negative(value: &Value) -> Read<f64> {
    Limits::NotNegative.check(value.real()?).map_err(|cause| value.refuse(cause))
}

/// A number, a formula in the coordinates of `mesh` and the time, or a file of values on its nodes.
pub fn profile(value: &Value, mesh: &AnyMesh, limits: Limits) -> Read<Profile> {
    if value.table().is_ok() {
        return Profile::on_nodes(value, mesh, limits).map(|[only]| only);
    }
    Profile::read(value, Variables::of_mesh(mesh.dimension()), limits)
}

/// Three profiles, or one file of three columns.
pub fn vector(value: &Value, mesh: &AnyMesh) -> Read<[Profile; 3]> {
    match value.table() {
        Ok(_) => Profile::on_nodes(value, mesh, Limits::Finite),
        Err(_) => value.array(|item| profile(item, mesh, Limits::Finite)),
    }
}

/// The index that `value` names among the `names` of the tables `[[key]]`.
pub fn named<'a>(value: &Value, key: &str, names: impl Iterator<Item = &'a str>) -> Read<usize> {
    match Vec::from_iter(names.zip(0..)) {
        none if none.is_empty() => {
            Err(value.refuse(format!("names a {key}, but the deck has no [[{key}]]")))
        }
        options => value.choice(&options),
    }
}

/// Refuses any of some `keys`, for this `reason`.
pub fn forbid(table: &Table, keys: &[&str], reason: &str) -> Read<()> {
    keys.iter().find_map(|key| table.get(key)).map_or(Ok(()), |value| Err(value.refuse(reason)))
}

/// One value for each axis of the mesh, followed by `fill`.
pub fn point(value: &Value, dimension: usize, fill: f64) -> Read<[f64; 3]> {
    let given = value.each(Value::real)?;
    if given.len() != dimension {
        return Err(value.refuse(format!(
            "has {} values, but needs {dimension}, one for each axis",
            given.len()
        )));
    }
    Ok(std::array::from_fn(|a| given.get(a).copied().unwrap_or(fill)))
}

/// The items of a list, or a single item that stands for a list of one.
pub fn items<'a>(value: &Value<'a>) -> Vec<Value<'a>> {
    value.list().unwrap_or_else(|_| vec![value.clone()])
}

/// The tables `[[key]]`, of which there may be up to 256.
pub fn tables<'a>(root: &Table<'a>, key: &str) -> Read<Vec<Table<'a>>> {
    let items = root.get(key).map_or(Vec::new(), |value| items(&value));
    match items.get(256) {
        Some(extra) => Err(extra.error(format!("there are more than 256 of [[{key}]]"))),
        None => items.iter().map(Value::table).collect(),
    }
}

/// A name for the results, which none of `taken` has.
pub fn name<'a>(value: &Value, mut taken: impl Iterator<Item = &'a str>) -> Read<String> {
    match value.text()? {
        name if name.trim().is_empty() || name.len() > 100 || name.contains(char::is_control) => {
            Err(value.refuse("must be one line of 1 to 100 characters"))
        }
        name if taken.any(|other| other.eq_ignore_ascii_case(&name)) => {
            Err(value.refuse("is already in use"))
        }
        name => Ok(name),
    }
}
