//! What the results keep of an absorbed particle.

use super::{Landing, Plasma};
use crate::averages::{Bin, Binning};
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::internal::{Arrival, Impact};
use mbbl_host::Backend;
use std::array::from_fn;
use std::mem::take;

/// A row of `impact_list.csv`.
#[derive(Clone, Copy)]
pub struct ListedImpact {
    pub step: u64,
    pub species: u64,
    pub id: u64,
    pub wall: u64,
    pub face: u64,
    pub time: f64,
    /// In real particles.
    pub weight: f64,
    /// In eV.
    pub energy: f64,
    /// In degrees.
    pub angle: f64,
    pub point: [f64; 3],
    pub velocity: [f64; 3],
}

/// The same in a message. These sort in the order of the rows.
type ImpactWords = [u64; 15];

impl ListedImpact {
    fn to_words(self) -> ImpactWords {
        let Self { step, species, id, wall, face, time, weight, energy, angle, point, velocity } =
            self;
        let reals = [&[time, weight, energy, angle][..], &point, &velocity].concat();
        from_fn(|i| {
            [step, species, id, wall, face]
                .get(i)
                .copied()
                .unwrap_or_else(|| reals[i - 5].to_bits())
        })
    }

    fn from_words([step, species, id, wall, face, reals @ ..]: ImpactWords) -> Self {
        let [time, weight, energy, angle, x, y, z, velocity @ ..] = reals.map(f64::from_bits);
        Self {
            step,
            species,
            id,
            wall,
            face,
            time,
            weight,
            energy,
            angle,
            point: [x, y, z],
            velocity,
        }
    }
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// Counts a `landing` of a `species`, if the step is averaged.
    pub(super) fn count_impact(&mut self, species: usize, landing: &Landing<D>) {
        let Some(impact) = landing.measured.impact else { return };
        self.averages.count(species, impact, landing.weight);
        let Some(arrival) = landing.measured.arrival else { return };
        if let Some(joint) = &self.deck.output.joint_bins {
            let bin = Bin {
                by: Binning::Joint,
                wall: impact.wall,
                species: species as u32,
                index: joint.index(arrival),
            };
            self.averages.impacts.entry(bin).or_default().count_one(landing.weight);
        }
        if self.deck.output.listed_impacts[species] {
            let row = self.describe(species, landing, impact, arrival);
            if let Some(listed) = &mut self.listed {
                listed.push(row);
            }
        }
    }

    fn describe(
        &self,
        index: usize,
        landing: &Landing<D>,
        impact: Impact,
        arrival: Arrival,
    ) -> ListedImpact {
        let species = &self.deck.species[index];
        let mut velocity = landing.measured.velocity;
        // The energy and the angle have the true speed across the wall.
        if let Some(facet) = self.backend.mesh().boundary_facet(landing.facet) {
            let speed = (2.0 * ELEMENTARY_CHARGE * arrival.energy / species.mass).sqrt();
            velocity[facet.axis] = f64::from(facet.side.sign()) * speed * libm::cos(arrival.angle);
        }
        let steps_moved = (1.0 - landing.left) * (1.0 + species.lead(self.step));
        ListedImpact {
            step: self.step,
            species: index as u64,
            id: landing.id,
            wall: impact.wall.into(),
            face: impact.face.0,
            time: ((self.step - 1) as f64 + steps_moved) * self.deck.dt,
            weight: landing.weight * species.weight,
            energy: arrival.energy,
            angle: arrival.angle.to_degrees(),
            point: from_fn(|a| landing.point.get(a).copied().unwrap_or(0.0)),
            velocity,
        }
    }

    /// On rank 0: those of all ranks since the last call, by step, species and id. Every rank must call it.
    pub(crate) fn take_listed_impacts(&mut self) -> Vec<ListedImpact> {
        let Some(own) = self.listed.as_mut().map(take) else { return Vec::new() };
        let own: Vec<ImpactWords> = own.into_iter().map(ListedImpact::to_words).collect();
        let mut all = self.ranks.send_to_first(own).concat();
        all.sort_unstable();
        all.into_iter().map(ListedImpact::from_words).collect()
    }
}
