//! The vector ops of the descent on A φ + e n(φ) V = load, for Boltzmann electrons of density n in volumes V.

use crate::elementary::exp;
use crate::field::{Boltzmann, ELEMENTARY_CHARGE};
use crate::ops::vector::FactorRows;
use crate::ops::{Slot, Span};

/// At the place of each row of `areas`: `to` = `volumes` + the volume whose electrons reach those areas in some `time`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct FillVolumes {
    pub areas: FactorRows,
    pub volumes: Span<f64>,
    pub electrons: Slot<Boltzmann>,
    pub time: Slot<f64>,
    /// With their speed v, each area a adds (v t) a if this is 0. If it is 1, all add v Σ a t.
    pub sums_exposures: u64,
    pub to: Span<f64>,
}

range_op!(FillVolumes, "fill_volumes", |op| op.areas.places.len(), |memory, rows| {
    let (speed, time) = (op.electrons.get(memory).wall_speed(), op.time.get(memory));
    for row in rows {
        let place = op.areas.place(memory, row);
        let bare = op.volumes.get(memory, place);
        let (mut volume, mut exposure) = (bare, 0.0);
        for area in op.areas.values(memory, row) {
            volume += speed * time * area;
            exposure += area * time;
        }
        let filled = if op.sums_exposures == 1 { bare + speed * exposure } else { volume };
        op.to.set(memory, place, filled);
    }
});

/// `residual` = `base` + e n(φ) V, and `slopes` gets the derivative of that charge.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    pub electrons: Slot<Boltzmann>,
    pub volumes: Span<f64>,
    pub solution: Span<f64>,
    pub base: Span<f64>,
    pub is_given: Span<u8>,
    /// 1 if the residual is to be zero where a value is given, or else 0.
    pub holds: u32,
    /// 1 if the slopes add to those of another fluid, or else 0.
    pub adds: u32,
    pub residual: Span<f64>,
    pub slopes: Span<f64>,
}

range_op!(Screen, "screen", vectorised, |op| op.residual.len(), |memory, rows| {
    let Boltzmann { density, temperature, potential } = op.electrons.get(memory);
    let (charge_density, rate) = (ELEMENTARY_CHARGE * density, 1.0 / temperature);
    for row in rows {
        let factor = op.volumes.get(memory, row) * charge_density;
        let exponent = (op.solution.get(memory, row) - potential) * rate;
        // Inside a dielectric the factor is zero, and the exponential may overflow.
        let charge = factor * exp(if factor == 0.0 { 0.0 } else { exponent });
        let residual = op.base.get(memory, row) + charge;
        let earlier = op.slopes.get(memory, row);
        let slope = if op.adds == 1 { earlier } else { 0.0 } + charge * rate;
        let is_free = op.is_given.get(memory, row) & op.holds as u8 == 0;
        op.residual.set(memory, row, if is_free { residual } else { 0.0 });
        op.slopes.set(memory, row, slope);
    }
});

/// Makes the `residual` the `whole` one, and adds |slope φ| to the `sizes`. Both are zero where a value `is_given`, and
/// the `direction` is zero everywhere.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Hold {
    pub whole: Span<f64>,
    pub slopes: Span<f64>,
    pub solution: Span<f64>,
    pub is_given: Span<u8>,
    pub residual: Span<f64>,
    pub sizes: Span<f64>,
    pub direction: Span<f64>,
}

range_op!(Hold, "hold", vectorised, |op| op.residual.len(), |memory, rows| {
    for row in rows {
        let charge = op.slopes.get(memory, row) * op.solution.get(memory, row);
        let (whole, size) = (op.whole.get(memory, row), op.sizes.get(memory, row) + charge.abs());
        let is_free = op.is_given.get(memory, row) == 0;
        op.residual.set(memory, row, if is_free { whole } else { 0.0 });
        op.sizes.set(memory, row, if is_free { size } else { 0.0 });
        op.direction.set(memory, row, 0.0);
    }
});

/// `turn` = `image` + `slopes` `direction`: from the direction's product with A to that with the Jacobian.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    pub direction: Span<f64>,
    pub image: Span<f64>,
    pub slopes: Span<f64>,
    pub turn: Span<f64>,
}

range_op!(Turn, "turn", vectorised, |op| op.turn.len(), |memory, rows| {
    for row in rows {
        let screened = op.slopes.get(memory, row) * op.direction.get(memory, row);
        op.turn.set(memory, row, op.image.get(memory, row) + screened);
    }
});

/// `direction` = z + `kept` `direction`, with its `image` under A. Factors solve (A + `shift`) z = r exactly, which gives
/// A z without reading the matrix.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct TurnExactly {
    pub kept: Slot<f64>,
    pub preconditioned: Span<f64>,
    pub residual: Span<f64>,
    pub shift: Span<f64>,
    pub direction: Span<f64>,
    pub image: Span<f64>,
}

range_op!(TurnExactly, "turn_exactly", vectorised, |op| op.image.len(), |memory, rows| {
    let kept = op.kept.get(memory);
    for row in rows {
        let z = op.preconditioned.get(memory, row);
        let image = op.residual.get(memory, row) - op.shift.get(memory, row) * z;
        op.direction.set(memory, row, z + kept * op.direction.get(memory, row));
        op.image.set(memory, row, image + kept * op.image.get(memory, row));
    }
});

/// Moves the `solution` a `length` against the `direction`, and the `linear` part of its residual against the `image`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Advance {
    pub length: Slot<f64>,
    pub direction: Span<f64>,
    pub image: Span<f64>,
    pub solution: Span<f64>,
    pub linear: Span<f64>,
}

range_op!(Advance, "advance", vectorised, |op| op.linear.len(), |memory, rows| {
    let length = op.length.get(memory);
    for row in rows {
        let (solution, linear) = (op.solution.slot(row), op.linear.slot(row));
        solution.set(memory, solution.get(memory) - length * op.direction.get(memory, row));
        linear.set(memory, linear.get(memory) - length * op.image.get(memory, row));
    }
});
