//! Half of a step's electric kick. Leapfrog keeps velocities that far from the time of the positions, so whatever changes
//! a particle between two moves needs it to keep the energy.

use super::{Gather, Location};
use crate::Geometry;
use crate::device::Table;
use crate::elementary::sqrt;
use crate::real::Real;
use core::array::from_fn;

/// The electric fields that one species feels. Its tables are all in host memory, or all in a device's.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Pull<'a> {
    /// How the plasma's field is found.
    pub gather: Gather,
    /// What the gather reads.
    pub electric: Table<'a, f64>,
    /// Not 0 if there is an applied field.
    pub has_applied: u64,
    /// The applied field, with three values on each node.
    pub applied: Table<'a, f64>,
    /// The time step of the species.
    pub dt: f64,
    /// q dt / 2m. The fields are not read if it is zero.
    pub half_kick: f64,
}

impl Pull<'_> {
    /// The change in velocity over half a step, at a `point` that is located `at`.
    #[inline(always)]
    pub fn half_kick_at<const D: usize>(
        &self,
        mesh: &Geometry<D>,
        point: [f64; D],
        at: &Location<D>,
    ) -> [f64; 3] {
        if self.half_kick == 0.0 {
            return [0.0; 3];
        }
        let mut field = [0.0; 3];
        if self.has_applied != 0 {
            field = at.blend_each(&mesh.corner_ids(at.cell), &self.applied);
        }
        let of_plasma = mesh.electric_at(point, at, self.gather, &self.electric);
        from_fn(|a| self.half_kick * if a < D { field[a] + of_plasma[a] } else { field[a] })
    }

    /// The square of a velocity component that was `before` at the time of its position, after a `shift` along its axis
    /// between two places that have these `half_kicks`.
    #[inline(always)]
    pub fn square_after(&self, before: f64, shift: f64, half_kicks: [f64; 2]) -> f64 {
        before * before + 2.0 * (half_kicks[0] + half_kicks[1]) * shift / self.dt
    }

    /// The `velocity` of a particle that has moved from `start` to `end`, and has been mirrored along the axes that have a
    /// bit in `reversed`. The mirror leaves out the work of a normal field between the two points, which this puts in.
    /// It reads only the cell of the start, since another rank may have that of the end.
    #[inline(always)]
    pub fn rebound<const D: usize>(
        &self,
        mesh: &Geometry<D>,
        [start, end]: [[f64; D]; 2],
        mut velocity: [f64; D],
        reversed: u8,
    ) -> [f64; D] {
        let Some(at) = mesh.locate(start) else { return velocity };
        let ends = mesh.cell_ends(at.cell);
        let near = from_fn(|a| end[a].at_least(ends[a][0]).at_most(ends[a][1]));
        let first = self.half_kick_at(mesh, start, &at);
        let last = self.half_kick_at(mesh, near, &mesh.location(near, at.cell));
        for a in 0..D {
            let (shift, mirrored) = (end[a] - start[a], velocity[a]);
            // A longer shift has crossed a periodic seam.
            if reversed >> a & 1 == 1 && shift.abs() < (mirrored * self.dt).abs() {
                let square = self.square_after(mirrored + first[a], shift, [first[a], last[a]]);
                let way = mirrored + last[a] + 2.0 * first[a] * shift / (mirrored * self.dt);
                velocity[a] = sqrt(square.at_least(0.0)).copysign(way) - last[a];
            }
        }
        velocity
    }
}
