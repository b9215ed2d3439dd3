use super::{FeedState, Motion, Supply, flows_out, stretched};
use crate::ops::{Alarm, Flights, Memory, Newborn, Op, Slot, Span, Team, is_allowed_weight, place};
use crate::particle::{Maxwellian, Site};
use crate::{Lean, by_dimension, field};

/// Makes this rank's share of the particles that a feed has due.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Launch<const D: usize> {
    pub supply: Supply<D>,
    pub flights: Flights<D>,
    /// The motion is the `typical` one unless the feed `has_formula`.
    pub has_formula: u64,
    pub typical: Maxwellian,
    pub motion: Motion,
    /// The thermal speed along each axis over that of the mean temperature, or NaN.
    pub stretch: [f64; 3],
    /// Of each particle unless they follow targets, in units of the leader's weight; and that over the species' weight.
    pub weight: f64,
    pub weight_ratio: f64,
    pub key: u64,
    /// Not 0 if several species are born together, at points that follow from the `shared_key` and the serial number.
    pub has_company: u64,
    pub shared_key: u64,
    /// Not 0 if each replaces another. It is then born at the end of its species' move, so that no wall takes it before it is counted.
    pub replenishes: u64,
    /// If the ranks share the births out by where they start: by lowest node, not 0 for the cells of this one. The op then
    /// runs twice, at first with a `count` of the newborns to add to.
    pub owned: Span<u8>,
    pub count: Slot<u64>,
    pub newborns: Span<Newborn<D>>,
    /// For a weight, and for a motion.
    pub alarms: [Alarm; 2],
}

impl<const D: usize> Launch<D> {
    #[inline(always)]
    fn motion_at(&self, memory: impl Memory, point: [f64; D], site: &Site<D>) -> Maxwellian {
        if self.has_formula == 0 {
            return self.typical;
        }
        let time = self.supply.mid_step(memory);
        self.supply.rate_at(memory, point, time);
        let motion = self.motion.at(memory, point, time);
        motion.filter(|motion| flows_out(&self.flights.scene.mesh, site, motion)).unwrap_or_else(
            || {
                self.alarms[1].raise(memory, site.facet.0.into(), place(point, time));
                Maxwellian::default()
            },
        )
    }
}

impl<const D: usize> Op for Launch<D> {
    const NAME: &'static str = by_dimension!("launch");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.newborns.len()
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory) -> u64 {
        field!(self.supply.state, FeedState.count).get(memory)
    }

    fn team(&self) -> Team {
        Team::HEAVY
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, index: u64) {
        let (Flights { scene, clock, .. }, state) = (&self.flights, self.supply.state);
        let id = field!(state, FeedState.first_id).get(memory) + index;
        let serial = field!(state, FeedState.first_serial).get(memory) + index;
        let has_company = self.has_company != 0;
        let (key, number) = if has_company { (self.shared_key, serial) } else { (self.key, id) };
        let mut random = clock.random(memory, key, number);
        let (point, site, target) = self.supply.start(memory, serial, &mut random);
        if has_company {
            random = clock.random(memory, self.key, id);
        }

        let first_place = field!(state, FeedState.first_place);
        let is_owned = || {
            let node = scene
                .mesh
                .cell_of(point, Lean::default())
                .and_then(|cell| scene.mesh.node_id(cell));
            node.is_some_and(|node| self.owned.constant(memory, node.0) != 0)
        };
        let place = match self.owned.is_empty() {
            true => first_place.get(memory) + index,
            false if !is_owned() => return,
            false if self.count.is_none() => first_place.claim_shared(memory, 1),
            false => {
                self.count.claim_shared(memory, 1);
                return;
            }
        };

        let weight = if target.is_nan() { self.weight } else { target } * self.weight_ratio;
        let allowed = Some(weight).filter(|&weight| is_allowed_weight(weight));
        let weight = self.alarms[0].unless(memory, allowed, [weight; 4]).unwrap_or(0.0);
        let motion = self.motion_at(memory, point, &site);
        let mut launch = scene.launch(point, &site, &motion, self.supply.duration(), &mut random);
        if !self.stretch[0].is_nan() {
            launch.velocity = stretched(launch.velocity, motion.drift, self.stretch);
        }
        // A feed that makes a whole subcycle's particles has given them their lead already.
        let lead = if self.supply.steps > 1 { 0.0 } else { self.flights.lead(memory) };
        launch.age = if self.replenishes != 0 { 0.0 } else { launch.age + lead };
        let mut newborn = self.flights.newborn(memory, &launch, id, weight);
        if launch.origin.is_some() {
            newborn.origin = site.facet.0.into();
        }
        self.newborns.set(memory, place, newborn);
    }
}
