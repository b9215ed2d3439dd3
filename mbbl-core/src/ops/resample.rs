//! A round of splitting and merging. Only the particles that are far from the target of their cell are put in order.
//! One that leans is left alone, since another rank may own the rest of its cell.

use super::{
    Clock, Copies, HEAVIEST, LIGHTEST, Memory, Newcomer, RowOp, Rows, Slot, Span, SpeciesState,
    Team,
};
use crate::elementary::sqrt;
use crate::particle::{Pull, squared};
use crate::real::{Real, to_integer};
use crate::resample::{HEAVY, LIGHT, Member, Split, merge};
use crate::{MeshView, Philox, Scale, by_dimension, field, plain};

/// A particle that is far from its target.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Picked {
    /// The bits of a light one's squared speed, so that weight passes between similar energies, which keeps the noise out
    /// of the tail. For a heavy one it is `HEAVY`.
    pub speed: u64,
    pub id: u64,
    pub row: u64,
    /// A light one's after the merge, or a heavy one's over its target.
    pub weight: f64,
}

impl Picked {
    const HEAVY: u64 = u64::MAX;
}

plain!(Picked);

/// The turns of a round, in their order.
#[repr(u64)]
#[derive(Clone, Copy, PartialEq)]
pub enum Turn {
    /// For each row: adds its weight to its cell's.
    Weigh,
    /// For each cell: sets its target.
    Aim,
    /// For each row: lists it if it is far from that, and counts it in its cell.
    Pick,
    /// For each cell: claims the places of its listed rows.
    Allot,
    /// For each listed row: takes one of those places.
    Seat,
    /// For each cell: puts its particles in order, and finds the new weights of the light ones.
    Merge,
    /// For each place: splits, reweights or removes its particle.
    Apply,
}

/// One turn of a round.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Resample<const D: usize> {
    pub turn: Turn,
    pub mesh: MeshView<'static, D>,
    pub clock: Clock,
    pub state: Slot<SpeciesState>,
    pub key: u64,
    pub pull: Pull<'static>,
    /// The particles that each cell should have.
    pub per_cell: f64,
    /// By cell: its weight in quanta, which is zero at first; and the weight to aim for.
    pub contents: Copies,
    pub targets: Span<f64>,
    /// By cell: the number of its picked particles, which is zero at first; and the end of their places so far.
    pub ranges: Span<[u64; 2]>,
    /// The picked particles of all cells, and their places that have been claimed. Both are zero at first.
    pub count: Slot<u64>,
    pub allotted: Slot<u64>,
    pub picked: Span<Picked>,
}

impl<const D: usize> Resample<D> {
    #[inline(always)]
    fn scale(&self, memory: impl Memory) -> Scale {
        field!(self.state, SpeciesState.bounds).get(memory).scale()
    }

    #[inline(always)]
    fn cell_id(&self, memory: impl Memory, rows: &Rows<D>, row: u64) -> Option<u64> {
        let leans = rows.leans.get(memory, row).0 != 0;
        if leans { None } else { Some(self.mesh.cell_id(rows.cell(memory, &self.mesh, row))?.0) }
    }

    #[inline(always)]
    fn range(&self, cell: u64) -> [Slot<u64>; 2] {
        let words = self.ranges.slot(cell).span().cast();
        [words.slot(0), words.slot(1)]
    }

    /// How the particle in `row` would part, if it is `excess` times as heavy as its target. Its next random numbers are the
    /// ids of the parts.
    #[inline(always)]
    fn split(
        &self,
        memory: impl Memory,
        rows: &Rows<D>,
        row: u64,
        excess: f64,
    ) -> Option<(Split, Philox)> {
        let ends = self.mesh.cell_ends(rows.cell(memory, &self.mesh, row));
        let mut random = self.clock.random(memory, self.key, rows.ids.get(memory, row));
        let split = Split::new(
            excess,
            rows.point(memory, row),
            rows.velocity(memory, row),
            ends,
            &mut random,
        )?;
        for part in [0, split.parts - 1] {
            self.place(memory, rows, row, &split, part)?;
        }
        Some((split, random))
    }

    /// The position and the velocity of one `part` of the particle in `row`, which has that one's total energy. `None` if that
    /// is too little to get there.
    #[inline(always)]
    fn place(
        &self,
        memory: impl Memory,
        rows: &Rows<D>,
        row: u64,
        split: &Split,
        part: u32,
    ) -> Option<([f64; D], [f64; 3])> {
        let (cell, centre) = (rows.cell(memory, &self.mesh, row), rows.point(memory, row));
        let ends = self.mesh.cell_ends(cell);
        // Rounding must not take a part into the next cell.
        let position = core::array::from_fn(|a| match a == split.axis {
            true => split.coordinate(part).at_least(ends[a][0]).at_most(ends[a][1].next_down()),
            false => centre[a],
        });
        let from = self.pull.half_kick_at(&self.mesh, centre, &self.mesh.location(centre, cell));
        let to = self.pull.half_kick_at(&self.mesh, position, &self.mesh.location(position, cell));
        let mut velocity = rows.velocity(memory, row);
        for a in 0..3 {
            if a < D && a == split.axis && self.pull.half_kick != 0.0 {
                let before = velocity[a] + from[a];
                let square =
                    self.pull.square_after(before, position[a] - centre[a], [from[a], to[a]]);
                velocity[a] =
                    sqrt(Some(square).filter(|&square| square >= 0.0)?).copysign(before) - to[a];
            } else {
                velocity[a] += from[a] - to[a];
            }
        }
        Some((position, velocity))
    }

    #[inline(always)]
    fn pick(&self, memory: impl Memory, rows: &Rows<D>, row: u64) {
        let Some(cell) = self.cell_id(memory, rows, row) else { return };
        let (weight, target) = (rows.weights.get(memory, row), self.targets.get(memory, cell));
        if weight > HEAVY * target {
            let Some((split, _)) = self.split(memory, rows, row, weight / target) else { return };
            field!(self.state, SpeciesState.expected)
                .claim_shared(memory, u64::from(split.parts - 1));
        } else if weight >= LIGHT * target {
            return;
        }
        self.range(cell)[0].claim_shared(memory, 1);
        rows.listed.set(memory, self.count.claim_shared(memory, 1), row);
    }

    #[inline(always)]
    fn seat(&self, memory: impl Memory, rows: &Rows<D>, row: u64) {
        let Some(cell) = self.cell_id(memory, rows, row) else { return };
        let (id, weight) = (rows.ids.get(memory, row), rows.weights.get(memory, row));
        let picked = match weight / self.targets.get(memory, cell) {
            excess if excess > 1.0 => Picked { speed: Picked::HEAVY, id, row, weight: excess },
            _ => Picked { speed: squared(rows.velocity(memory, row)).to_bits(), id, row, weight },
        };
        self.picked.set(memory, self.range(cell)[1].claim(memory, 1), picked);
    }

    #[inline(always)]
    fn merge(&self, memory: impl Memory, rows: &Rows<D>, cell: u64) {
        let [count, end] = self.ranges.get(memory, cell);
        let picked = self.picked.part(end - count..end);
        memory.sort(picked, |particle| (particle.speed, particle.id));
        let light = (0..count)
            .take_while(|&place| picked.get(memory, place).speed != Picked::HEAVY)
            .count();
        if light == 0 {
            return;
        }
        let member = |place: usize| {
            let Picked { row, weight, .. } = picked.get(memory, place as u64);
            Member {
                place: rows.location(memory, &self.mesh, row).weights,
                velocity: rows.velocity(memory, row),
                weight,
            }
        };
        let reweigh = |place: usize, weight: f64| {
            field!(picked.slot(place as u64), Picked.weight).set(memory, weight)
        };
        let mut random = self.clock.random(memory, self.key, picked.get(memory, 0).id);
        merge(light, member, reweigh, self.targets.get(memory, cell), &mut random);
    }

    #[inline(always)]
    fn apply(
        &self,
        memory: impl Memory,
        rows: &Rows<D>,
        Picked { speed, row, weight, .. }: Picked,
    ) {
        if speed == Picked::HEAVY {
            let Some((split, random)) = self.split(memory, rows, row, weight) else { return };
            self.part(memory, rows, row, split, random);
        } else if weight == 0.0 {
            rows.remove(memory, row);
            field!(self.state, SpeciesState.counts.merged).add(memory, 1);
        } else if weight != rows.weights.get(memory, row) {
            rows.set_weight(memory, row, weight);
        } else {
            return;
        }
        field!(self.state, SpeciesState.is_rearranged).raise(memory, 1);
    }

    /// The first part keeps the row and the id.
    #[inline(always)]
    fn part(
        &self,
        memory: impl Memory,
        rows: &Rows<D>,
        row: u64,
        split: Split,
        mut random: Philox,
    ) {
        let cell = rows.cell(memory, &self.mesh, row);
        let weight = rows.weights.get(memory, row) / f64::from(split.parts);
        for part in (0..split.parts).rev() {
            // Only where the potential peaks within the row can an inner part lack the energy.
            let (position, velocity) = self
                .place(memory, rows, row, &split, part)
                .unwrap_or_else(|| (rows.point(memory, row), rows.velocity(memory, row)));
            if part == 0 {
                (0..D).for_each(|a| rows.position[a].set(memory, row, position[a]));
                (0..3).for_each(|a| rows.velocity[a].set(memory, row, velocity[a]));
                break;
            }
            let particle = Newcomer { id: random.new_id(), weight, position, velocity, lean: 0 };
            rows.push(memory, &particle, cell, |column| {
                rows.user.constant(memory, column).get(memory, row)
            });
        }
        rows.set_weight(memory, row, weight);
        field!(self.state, SpeciesState.counts.split).add(memory, u64::from(split.parts - 1));
    }
}

impl<const D: usize> RowOp<D> for Resample<D> {
    const NAME: &'static str = by_dimension!("resample");
    const REARRANGES: bool = true;

    #[inline(always)]
    fn room(&self, rows: &Rows<D>) -> u64 {
        match self.turn {
            Turn::Weigh | Turn::Pick => rows.capacity(),
            Turn::Aim | Turn::Allot | Turn::Merge => self.targets.len(),
            Turn::Seat | Turn::Apply => self.picked.len(),
        }
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory, rows: &Rows<D>) -> u64 {
        match self.turn {
            Turn::Weigh | Turn::Pick => rows.len().get(memory),
            Turn::Aim | Turn::Allot | Turn::Merge => self.targets.len(),
            Turn::Seat | Turn::Apply => self.count.get(memory),
        }
    }

    fn team(&self) -> Team {
        match self.turn {
            Turn::Weigh => Team { most: self.contents.count(), ..Team::of(2048) },
            Turn::Pick | Turn::Aim => Team::of(2048),
            Turn::Merge => Team::of(4),
            Turn::Allot | Turn::Seat | Turn::Apply => Team::ALONE,
        }
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, rows: &Rows<D>, item: u64) {
        match self.turn {
            Turn::Weigh => {
                let Some(cell) = self.cell_id(memory, rows, item) else { return };
                let quanta = to_integer(
                    rows.weights.get(memory, item) * self.scale(memory).quanta_per_weight(),
                );
                self.contents.of(memory).slot(cell).add(memory, quanta as u64);
            }
            Turn::Aim => {
                let weight = self.contents.copy(0).get(memory, item) as i64 as f64
                    * self.scale(memory).quantum();
                self.targets.set(
                    memory,
                    item,
                    (weight / self.per_cell).at_least(LIGHTEST).at_most(HEAVIEST),
                );
            }
            Turn::Pick => self.pick(memory, rows, item),
            Turn::Allot => {
                let [count, end] = self.range(item);
                end.set(memory, self.allotted.claim(memory, count.get(memory)));
            }
            Turn::Seat => self.seat(memory, rows, rows.listed.get(memory, item)),
            Turn::Merge => self.merge(memory, rows, item),
            Turn::Apply => self.apply(memory, rows, self.picked.get(memory, item)),
        }
    }
}
