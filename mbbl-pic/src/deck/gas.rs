//! `[[gas]]`.

use super::motion::thermal_speed;
use super::quantity::{self, MASS, Read, TEMPERATURE, positive};
use crate::formula::{Limits, Profile, Variables, place};
use mbbl_core::{Geometry, internal};
use mbbl_io::{AnyMesh, Table, with_mesh};

/// A background that collisions do not change.
#[derive(Clone, Debug)]
pub struct Gas {
    pub name: String,
    pub mass: f64,
    /// Its density, or its pressure.
    pub amount: Profile,
    pub is_pressure: bool,
    /// In J.
    pub temperature: Profile,
}

pub fn read(root: &Table, mesh: &AnyMesh) -> Read<Vec<Gas>> {
    let variables = Variables::of_mesh(mesh.dimension()).without_time();
    let mut all: Vec<Gas> = Vec::new();
    for table in quantity::tables(root, "gas")? {
        table.allow(
            &[&["name", "density", "pressure"], &MASS.keys[..], &TEMPERATURE.keys].concat(),
        )?;
        let (key, amount) = table.one_of(&["density", "pressure"])?;
        let gas = Gas {
            name: quantity::name(&table.require("name")?, all.iter().map(|gas| gas.name.as_str()))?,
            mass: MASS.require(&table, positive)?,
            amount: Profile::read(&amount, variables, Limits::NotNegative)?,
            is_pressure: key == "pressure",
            temperature: TEMPERATURE.require_profile(&table, variables, Limits::NotNegative)?,
        };
        with_mesh!(mesh, mesh => gas.values(mesh).try_for_each(|value| value.map(drop)))
            .map_err(|cause| table.error(cause))?;
        all.push(gas);
    }
    Ok(all)
}

impl Gas {
    /// By node, or once if it is uniform.
    pub fn on_nodes<const D: usize>(
        &self,
        mesh: &Geometry<D>,
    ) -> Result<Vec<internal::Gas>, String> {
        self.values(mesh).collect()
    }

    pub fn has_place(&self) -> bool {
        self.amount.has_place() || self.temperature.has_place()
    }

    fn values<const D: usize>(
        &self,
        mesh: &Geometry<D>,
    ) -> impl Iterator<Item = Result<internal::Gas, String>> {
        let count = if self.has_place() { usize::MAX } else { 1 };
        let points = mesh.nodes().take(count).filter_map(|node| mesh.node_position(node));
        points.map(|point| self.at(&point))
    }

    fn at(&self, point: &[f64]) -> Result<internal::Gas, String> {
        let place = place(point, 0.0);
        let mut density = self.amount.at(place)?;
        if self.is_pressure {
            density /= self.temperature.at(place)?;
        }
        if !density.is_finite() {
            return Err(
                "a pressure gives no density at a temperature of 0; give density instead".into()
            );
        }
        Ok(internal::Gas {
            density,
            thermal_speed: thermal_speed(&self.temperature, self.mass, place)?,
        })
    }
}
