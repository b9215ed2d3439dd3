//! A heavy particle becomes several, in a row that is centred on it.
//!
//! The row runs along one axis and stays in the cell, where every node's shape is linear along it. So no charge changes.

use crate::Philox;
use crate::real::Real;

const MOST_PARTS: f64 = 8.0;
/// The outermost parts move by a share of the cell between these. A particle that is nearer to a face than that waits. A
/// reach that followed its room would gather particles at the faces, which makes ripples and noise downstream.
const REACH: [f64; 2] = [0.07, 0.15];

/// Where the parts of a particle go.
#[derive(Clone, Copy, Debug)]
pub struct Split {
    /// Their number. Each has an equal share of the weight.
    pub parts: u32,
    /// The one along which they part.
    pub axis: usize,
    centre: f64,
    /// The distance from there to the outermost.
    reach: f64,
}

impl Split {
    /// The split of a particle which is `excess` times as heavy as its target, at a `point` in a cell with these `ends`.
    /// `None` if it has too little room.
    #[inline]
    pub fn new<const D: usize>(
        excess: f64,
        point: [f64; D],
        velocity: [f64; 3],
        ends: [[f64; 2]; D],
        random: &mut Philox,
    ) -> Option<Self> {
        // Along the axis on which it changes cell soonest, since its parts then reach the next cells at different times.
        let size = |a: usize| ends[a][1] - ends[a][0];
        let pace = |a: usize| (velocity[a].abs() + f64::EPSILON) / size(a);
        let axis = (1..D).fold(0, |best, a| if pace(a) > pace(best) { a } else { best });
        let centre = point[axis];
        let room = (centre - ends[axis][0]).at_most(ends[axis][1] - centre);
        let reach = size(axis) * (REACH[0] + (REACH[1] - REACH[0]) * random.uniform());
        (room > reach).then(|| Self {
            parts: (excess + 0.5).at_least(2.0).at_most(MOST_PARTS) as u32,
            axis,
            centre,
            reach,
        })
    }

    /// The coordinate of a `part` along the axis.
    #[inline]
    pub fn coordinate(&self, part: u32) -> f64 {
        let last = f64::from(self.parts - 1);
        self.centre + self.reach * ((2.0 * f64::from(part) - last) / last)
    }
}
