//! The acceleration of a batch, and the sum of its kinetic energy.

use super::columns::Columns;
use super::energy::EnergySum;
use super::fastest;
use super::pass::{Worker, part, part_mut};
use super::simd::{Field, Lanes, Nearby, prefetch};
use mbbl_core::internal::{Boris, EnergyScale};

pub struct Kick<'a, const D: usize> {
    pub boris: Boris,
    pub electric: Electric<'a, D>,
    /// The applied electric field, and the magnetic one, if they are given on the nodes.
    pub applied: Option<[Field<'a, D, 3>; 2]>,
    /// `None` if only the velocities along the mesh are to be touched, which needs no applied field.
    pub energy: Option<EnergyScale>,
    /// m / e, which takes the work of an applied field to eV.
    pub mass_in_ev: f64,
    /// Whether to find the greatest speed.
    pub watches_speed: bool,
}

/// What the plasma's field is gathered from.
pub enum Electric<'a, const D: usize> {
    Field(Field<'a, D, D>),
    Potential(Field<'a, D, 1>),
}

/// What turns the velocities.
const NOTHING: u8 = 0;
const UNIFORM: u8 = 1;
const APPLIED: u8 = 2;

impl<const D: usize> Kick<'_, D> {
    /// Updates the velocities of a batch that has these `weights`, and saves its stencils.
    #[inline(always)]
    pub fn apply<L: Lanes>(
        &self,
        nearby: &Nearby<D>,
        columns: &mut Columns,
        first: usize,
        weights: &[f64],
        worker: &mut Worker<D>,
    ) {
        let len = weights.len();
        // Two loops, since one chain of so many operations would leave the processor waiting.
        let points = part(&columns.position, first, len);
        let cells = part(&columns.cells, first, len);
        let Worker { stencils, electric, .. } = worker;
        match &self.electric {
            Electric::Field(field) => field.read::<L>(points, cells, nearby, stencils, electric),
            Electric::Potential(potential) => {
                potential.read_descent::<L>(points, cells, nearby, stencils, electric)
            }
        }
        let boris = self.boris;
        let Some(energy) = self.energy.map(|scale| (scale, self.mass_in_ev)) else {
            return self.update_along::<L>(boris, columns, first, len, worker);
        };
        if let Some(applied) = &self.applied {
            for (field, at) in applied.iter().zip(&mut worker.applied) {
                field.read::<L>(points, cells, nearby, &mut worker.stencils, at);
            }
            Self::update::<L, APPLIED>(boris, energy, columns, first, weights, worker);
        } else if boris.rotates() {
            Self::update::<L, UNIFORM>(boris, energy, columns, first, weights, worker);
        } else {
            Self::update::<L, NOTHING>(boris, energy, columns, first, weights, worker);
        }
        if self.watches_speed {
            let velocity = part::<_, 3>(&columns.velocity, first, len);
            fastest::watch::<L>(&velocity[..D], len, &mut worker.fastest[0]);
            fastest::watch::<L>(&velocity[D..], len, &mut worker.fastest[1]);
        }
    }

    #[inline(always)]
    fn update_along<L: Lanes>(
        &self,
        boris: Boris,
        columns: &mut Columns,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        let velocity = part_mut::<_, D>(&mut columns.velocity, first, len);
        for a in 0..D {
            for i in (0..len).step_by(L::WIDTH) {
                let electric = L::load(&worker.electric.0[a][i..]);
                boris
                    .apply_along(L::load(&velocity[a][i..]), electric)
                    .store(&mut velocity[a][i..]);
            }
        }
        if self.watches_speed {
            fastest::watch::<L>(
                &part::<_, D>(&columns.velocity, first, len),
                len,
                &mut worker.fastest[0],
            );
        }
    }

    #[inline(always)]
    fn update<L: Lanes, const TURNS: u8>(
        boris: Boris,
        (energy, mass_in_ev): (EnergyScale, f64),
        columns: &mut Columns,
        first: usize,
        weights: &[f64],
        worker: &mut Worker<D>,
    ) {
        let len = weights.len();
        let velocity = part_mut::<_, 3>(&mut columns.velocity, first, len);
        let zero = L::splat(0.0);
        let (mut sums, mut works) = (worker.energy.open::<L>(), worker.work.open::<L>());
        for i in (0..len).step_by(L::WIDTH) {
            // The weight is read first. Columns are offset alike, so a later load would wait for the stores.
            let weight = L::load(&weights[i..]);
            let mut v = [zero; 3];
            for a in 0..3 {
                if a >= D {
                    prefetch::<L>(velocity[a], i);
                }
                v[a] = L::load(&velocity[a][i..]);
            }
            let electric = worker.electric.load::<L>(i);
            let [applied, magnetic] = &worker.applied;
            let (v, speed_squared) = match TURNS {
                APPLIED => {
                    let applied = applied.load::<L>(i);
                    let after = boris.apply_among(v, electric, applied, magnetic.load::<L>(i));
                    let work = L::splat(mass_in_ev) * boris.work(applied, v, after.0);
                    EnergySum::add(&mut works, EnergyScale::OF_WORK.limbs(weight, work));
                    after
                }
                _ => boris.apply(v, electric),
            };
            let limbs = energy.limbs(weight, speed_squared);
            for a in 0..if TURNS == NOTHING { D } else { 3 } {
                v[a].store(&mut velocity[a][i..]);
            }
            EnergySum::add(&mut sums, limbs);
        }
        worker.energy.close(sums, len);
        if TURNS == APPLIED {
            worker.work.close(works, len);
        }
    }
}
