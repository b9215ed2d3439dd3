//! Moving a particle along a segment, block by block, up to the walls.

use super::crossing::Crossing;
use super::junction::Junction;
use super::{Hit, Lean, WallAction};
use crate::real::Real;
use crate::{Geometry, Side};
use core::array::from_fn;

/// The most reflections and periodic wraps that one move may take together.
pub const MAX_TURNS: u32 = 10_000;

/// How a move ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate<const D: usize> {
    /// The whole move was made.
    Arrived,
    /// A wall absorbed the particle.
    Absorbed(Hit<D>),
    /// The move was not finite, or needed more than [`MAX_TURNS`] reflections and wraps. The
    /// particle is inside the mesh, as far as it got.
    Unfinished,
}

/// The result of a move.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Push<const D: usize> {
    /// Where the particle is.
    pub point: [f64; D],
    /// An active cell that holds `point`.
    pub cell: [u32; D],
    /// To be passed to the particle's next move.
    pub lean: Lean,
    /// The share of the move that was made. Components that the mesh lacks advance by as much.
    pub fraction: f64,
    /// Bit `a` is set if reflections have reversed the motion along axis `a`.
    pub reversed: u8,
    /// How the move ended.
    pub fate: Fate<D>,
}

/// A move under way. A reflection mirrors the whole segment and a wrap shifts it, so fractions
/// always refer to the whole move.
struct Flight<const D: usize> {
    block: [u32; D],
    start: [f64; D],
    displacement: [f64; D],
    /// Rounded once. It alone decides which planes are crossed, so it ends up inside its block.
    end: [f64; D],
    fraction: f64,
    reversed: u8,
    turns: u32,
}

/// The plane by which a flight leaves its block.
#[derive(Clone, Copy)]
struct Exit {
    axis: u8,
    side: Side,
    crossing: Crossing,
}

impl<const D: usize> Geometry<D> {
    /// Moves a particle from `start`, stopping at the first wall that it would cross. `None` if
    /// `start` is outside.
    ///
    /// Ending on a wall or sliding along one is no hit. At an exact corner the lowest axis is
    /// crossed first. Periodic seams wrap.
    #[inline(always)]
    pub fn push(&self, start: [f64; D], displacement: [f64; D]) -> Option<Push<D>> {
        self.push_with(start, Lean(0), displacement, |_| WallAction::Absorb)
    }

    /// Like [`Self::push`], but `wall` is told of each hit and decides what the wall does.
    #[inline(always)]
    pub fn push_with(
        &self,
        start: [f64; D],
        lean: Lean,
        displacement: [f64; D],
        mut wall: impl FnMut(&Hit<D>) -> WallAction,
    ) -> Option<Push<D>> {
        if !(0..D).all(|a| self.axes()[a].holds(start[a])) {
            return None;
        }
        let (block, _) =
            self.active_block(start, from_fn(|a| self.axes()[a].cell_at(start[a])), lean);
        self.block_id(block)?;
        let end: [f64; D] = from_fn(|a| start[a] + displacement[a]);
        let mut flight =
            Flight { block, start, displacement, end, fraction: 0.0, reversed: 0, turns: 0 };
        let mut fate = Fate::Unfinished;
        let is_finite = end.iter().all(|x| x.is_finite());
        flight.end = if is_finite { end } else { start };
        loop {
            let Some(exit) = flight.exit(self) else {
                if is_finite {
                    (flight.fraction, fate) = (1.0, Fate::Arrived);
                }
                break;
            };
            flight.fraction = exit.crossing.fraction.at_least(flight.fraction).at_most(1.0);
            let open = flight.find_opening(self, exit);
            if open && !self.is_seam(flight.block, exit) {
                flight.block = self.next_block(flight.block, exit.axis(), exit.side);
                continue;
            }
            let point = flight.point_on(self, exit);
            if flight.turns == MAX_TURNS {
                flight.end = point;
                break;
            }
            if open {
                flight.wrap(self, exit);
                continue;
            }
            let hit = flight.hit(self, exit, point);
            if wall(&hit) == WallAction::Absorb {
                let Hit { cell, fraction, reversed, .. } = hit;
                let lean = flight.lean_at(self, point);
                return Some(Push {
                    point,
                    cell,
                    lean,
                    fraction,
                    reversed,
                    fate: Fate::Absorbed(hit),
                });
            }
            flight.reflect(exit);
        }
        let (block, point, lean) = self.come_to_rest(flight.block, flight.end);
        let cell = self.cell_in_block(block, point);
        Some(Push { point, cell, lean, fraction: flight.fraction, reversed: flight.reversed, fate })
    }

    #[inline(always)]
    fn is_seam(&self, block: [u32; D], exit: Exit) -> bool {
        let step = |a: usize| if a == exit.axis() { exit.side.sign().into() } else { 0 };
        self.block_id(from_fn(|a| block[a].wrapping_add_signed(step(a)))).is_none()
    }

    /// The highest cell of `block` that holds `point`, which is in the block.
    #[inline(always)]
    fn cell_in_block(&self, block: [u32; D], point: [f64; D]) -> [u32; D] {
        let mut cell = [0; D];
        for a in 0..D {
            let axis = &self.axes()[a];
            cell[a] = axis.cell_at(point[a]).min(axis.span(block[a]).end - 1);
        }
        cell
    }
}

impl<const D: usize> Flight<D> {
    #[inline(always)]
    fn exit(&self, mesh: &Geometry<D>) -> Option<Exit> {
        let mut first = Exit { axis: D as u8, side: Side::Low, crossing: Crossing::default() };
        // `from_fn` and not a loop, which the compiler would merge with the flight's and not unroll.
        let _: [(); D] = from_fn(|axis| {
            let [low, high] = mesh.axes()[axis].bounds(self.block[axis]);
            let (side, plane) =
                if self.end[axis] < low { (Side::Low, low) } else { (Side::High, high) };
            if self.end[axis] < low || self.end[axis] > high {
                let crossing = Crossing::new(plane, self.start[axis], self.displacement[axis]);
                if first.axis() == D || crossing.precedes(&first.crossing) {
                    first = Exit { axis: axis as u8, side, crossing };
                }
            }
        });
        (first.axis() < D).then_some(first)
    }

    /// Whether an active block lies beyond `exit`. A particle that slides along a plane is in the
    /// blocks on both sides of it, and changes over to one that lets it go on.
    #[inline(always)]
    fn find_opening(&mut self, mesh: &Geometry<D>, exit: Exit) -> bool {
        let is_open =
            |block: [u32; D]| mesh.is_active(mesh.next_block(block, exit.axis(), exit.side));
        if is_open(self.block) {
            return true;
        }
        let mut still = 0;
        for a in 0..D {
            still |= u32::from(a != exit.axis() && self.start[a] == self.end[a]) << a;
        }
        if still == 0 {
            return false;
        }
        let junction = Junction::at(mesh, self.block, self.start, still);
        let Some(crossed) = junction.best(mesh, |c| is_open(junction.block_across(mesh, c))) else {
            return false;
        };
        self.block = junction.block_across(mesh, crossed);
        self.start = junction.point_across(mesh, crossed, self.start);
        self.end = junction.point_across(mesh, crossed, self.end);
        true
    }

    /// The point of the segment on the exit's plane: exactly on it, and inside the block.
    #[inline(always)]
    fn point_on(&self, mesh: &Geometry<D>, exit: Exit) -> [f64; D] {
        from_fn(|a| {
            let [low, high] = mesh.axes()[a].bounds(self.block[a]);
            let along = self.start[a] + self.fraction * self.displacement[a];
            if a == exit.axis() { exit.crossing.plane } else { along.at_least(low).at_most(high) }
        })
    }

    #[inline(always)]
    fn lean_at(&self, mesh: &Geometry<D>, point: [f64; D]) -> Lean {
        let below = |a: usize| u8::from(point[a] == mesh.axes()[a].planes.at(self.block[a])) << a;
        Lean((0..D).map(below).sum())
    }

    #[inline(always)]
    fn hit(&self, mesh: &Geometry<D>, exit: Exit, point: [f64; D]) -> Hit<D> {
        // Bisection is slower than the guide, but needs few registers while the flight is in them.
        let cell = from_fn(|a| {
            let axis = &mesh.axes()[a];
            let cells = mesh.axes()[a].span(self.block[a]);
            axis.nodes.search(cells.start + 1, cells.end, |node| point[a] < node) - 1
        });
        let facet = mesh.facet_beside(self.block, exit.axis(), exit.side);
        let face = mesh.face_on(facet, exit.axis(), self.block, cell);
        Hit {
            point,
            cell,
            fraction: self.fraction,
            facet,
            face,
            reversed: self.reversed,
            turn: self.turns,
        }
    }

    #[inline(always)]
    fn wrap(&mut self, mesh: &Geometry<D>, exit: Exit) {
        self.block = mesh.next_block(self.block, exit.axis(), exit.side);
        let shift = |a: usize, x: f64| {
            let entry =
                mesh.axes()[a].planes.at(self.block[a] - u32::from(exit.side == Side::High));
            entry + (x - exit.crossing.plane)
        };
        (self.start, self.end) = (exit.change(self.start, shift), exit.change(self.end, shift));
        self.turns += 1;
    }

    #[inline(always)]
    fn reflect(&mut self, exit: Exit) {
        let mirror = |_: usize, x: f64| exit.crossing.plane - (x - exit.crossing.plane);
        (self.start, self.end) = (exit.change(self.start, mirror), exit.change(self.end, mirror));
        self.displacement = exit.change(self.displacement, |_, along| -along);
        self.reversed ^= 1 << exit.axis();
        self.turns += 1;
    }
}

impl Exit {
    #[inline(always)]
    fn axis(&self) -> usize {
        self.axis.into()
    }

    /// `vector` with a new component along the exit's axis. Selecting for each axis keeps the
    /// compiler from indexing by a variable, which would cost a GPU its registers.
    #[inline(always)]
    fn change<const D: usize>(
        &self,
        vector: [f64; D],
        new: impl Fn(usize, f64) -> f64,
    ) -> [f64; D] {
        let mut changed = vector;
        for a in 0..D {
            changed[a] =
                core::hint::select_unpredictable(a == self.axis(), new(a, vector[a]), vector[a]);
        }
        changed
    }
}
