//! The normal field on walls.

use crate::NodeId;
use crate::field::{Boltzmann, WallCell, WallNormal, WallRule};
use crate::ops::Span;
use crate::ops::vector::Factor;

/// One component of the electric field, at one node of a wall.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct WallComponent {
    /// Its place in the field.
    pub place: u64,
    pub normal: WallNormal,
    pub rule: WallRule,
    /// The outward field, if the wall's condition gives it.
    pub given: f64,
    /// The nodes that are the same point, and the sum of their dual volumes.
    pub twins: Span<u32>,
    pub volume: f64,
    /// The charge density that makes its part of the mesh neutral.
    pub neutralising: Factor,
}

/// Sets some `components` of the `electric` field. No two have the same place.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct WallField {
    pub components: Span<WallComponent>,
    /// Both are by node.
    pub potential: Span<f64>,
    pub charges: Span<f64>,
    pub fluids: Span<Boltzmann>,
    pub electric: Span<f64>,
}

range_op!(WallField, "wall_field", |op| op.components.len(), |memory, items| {
    let potential = |node: NodeId| op.potential.get(memory, node.0);
    for item in items {
        let wall = op.components.constant(memory, item);
        let cell = || {
            let mut charge = -0.0;
            for twin in 0..wall.twins.len() {
                charge += op.charges.get(memory, wall.twins.constant(memory, twin).into());
            }
            let mut cell = WallCell::new(charge / wall.volume, wall.neutralising.value(memory));
            for fluid in 0..op.fluids.len() {
                let (on_wall, across) =
                    (potential(wall.normal.node), potential(wall.normal.neighbour));
                cell.add(&op.fluids.get(memory, fluid), on_wall, across);
            }
            cell
        };
        let component = wall.normal.component((wall.rule, wall.given), potential, cell);
        op.electric.set(memory, wall.place, component);
    }
});
