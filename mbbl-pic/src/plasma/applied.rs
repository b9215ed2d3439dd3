//! The fields that do not come from the plasma, on the nodes.

use crate::StageError;
use crate::deck::{AppliedFields, on_nodes};
use crate::formula::{Profile, place};
use mbbl_core::internal::{Applied, Table};
use mbbl_core::{Geometry, Location, Mesh, NodeId};
use mbbl_host::{Backend, Error, NodeField};
use std::array::from_fn;

pub enum AppliedOnMesh<const D: usize> {
    /// A uniform and steady magnetic field, and no other.
    Plain([f64; 3]),
    Nodal(Box<Tabulated<D>>),
}

pub struct Tabulated<const D: usize> {
    /// The electric field and the magnetic one.
    pub tables: [NodeField<D>; 2],
    /// Those of the nodes.
    points: Vec<[f64; D]>,
    /// That of the tables, once they have been filled.
    time: Option<f64>,
}

/// The same in host memory, for the rules that run there.
#[derive(Clone, Copy)]
pub enum AppliedView<'a> {
    Plain([f64; 3]),
    Nodal { tables: [Table<'a, f64>; 2], fields: &'a AppliedFields, time: f64 },
}

impl<const D: usize> AppliedOnMesh<D> {
    pub fn new(fields: &AppliedFields, mesh: &Mesh<D>) -> Result<Self, Error> {
        if let Some(magnetic) = fields.plain() {
            return Ok(Self::Plain(magnetic));
        }
        let tables = [NodeField::new(mesh, 3)?, NodeField::new(mesh, 3)?];
        let points = mesh.nodes().filter_map(|node| mesh.node_position(node)).collect();
        Ok(Self::Nodal(Box::new(Tabulated { tables, points, time: None })))
    }

    /// That for which they were last tabulated.
    pub fn time(&self) -> Option<f64> {
        if let Self::Nodal(own) = self { own.time } else { None }
    }

    /// Tabulates those of the `fields` that may differ at this `time`.
    pub fn update(
        &mut self,
        fields: &AppliedFields,
        backend: &impl Backend<D>,
        time: f64,
    ) -> Result<(), StageError> {
        let Self::Nodal(own) = self else { return Ok(()) };
        for (table, profiles) in own.tables.iter_mut().zip([&fields.electric, &fields.magnetic]) {
            if own.time.is_none() || profiles.iter().any(Profile::has_time) {
                backend.write_field(table, &on_nodes(profiles, &own.points, time)?)?;
            }
        }
        own.time = Some(time);
        Ok(())
    }

    /// The uniform magnetic field, or zero if it is on the nodes.
    pub fn uniform(&self) -> [f64; 3] {
        if let Self::Plain(magnetic) = self { *magnetic } else { [0.0; 3] }
    }

    /// If they are those of some `fields`.
    pub fn view<'a>(&'a self, fields: &'a AppliedFields) -> Result<AppliedView<'a>, Error> {
        Ok(match self {
            Self::Plain(magnetic) => AppliedView::Plain(*magnetic),
            Self::Nodal(own) => {
                let tables = [own.tables[0].values()?, own.tables[1].values()?].map(Table::of);
                AppliedView::Nodal { tables, fields, time: own.time.unwrap_or(0.0) }
            }
        })
    }
}

impl AppliedView<'_> {
    /// At a `point` of the `mesh`.
    pub fn at<const D: usize>(&self, mesh: &Geometry<D>, point: [f64; D]) -> Applied {
        match *self {
            Self::Plain(magnetic) => Applied::magnetic(magnetic),
            Self::Nodal { tables, fields, time } => {
                let Some(at) = mesh.locate(point) else { return Applied::magnetic([0.0; 3]) };
                let is_held = |a: usize| {
                    let window = mesh.axes()[a].window();
                    window.start <= at.cell[a] && at.cell[a] + 1 < window.end
                };
                let [electric, magnetic] = if (0..D).all(is_held) {
                    let nodes = mesh.corner_ids(at.cell);
                    tables.map(|table| at.blend_each(&nodes, &table))
                } else {
                    [&fields.electric, &fields.magnetic].map(|field| {
                        field.each_ref().map(|own| as_if_tabulated(own, mesh, &at, time))
                    })
                };
                Applied { electric, magnetic }
            }
        }
    }
}

/// A particle may hit a wall outside its rank's window. The rank that holds those nodes refuses any fault of the `profile`.
fn as_if_tabulated<const D: usize>(
    profile: &Profile,
    mesh: &Geometry<D>,
    at: &Location<D>,
    time: f64,
) -> f64 {
    at.blend(&from_fn(|corner| NodeId(corner as u64)), |NodeId(corner)| {
        let point = mesh.node_position(from_fn(|a| at.cell[a] + (corner >> a & 1) as u32));
        point.and_then(|point| profile.at(place(&point, time)).ok()).unwrap_or(0.0)
    })
}
