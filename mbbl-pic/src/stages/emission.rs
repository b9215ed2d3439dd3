//! Answers what has landed on the walls: a thermal wall sends it back, and an `[[emission]]` frees other particles.
//!
//! Each leaves the point of the landing, and flies for what was left of the step. It may land again in that time.

use crate::deck::{self, MOST_PER_STEP, thermal_speed};
use crate::formula::{Profile, place};
use crate::plasma::{Flights, Landing, Newborn};
use crate::weight::HEAVIEST;
use crate::{Phase, Plasma, Stage, StageError, purpose};
use mbbl_core::Philox;
use mbbl_core::internal::whole_yield;
use mbbl_host::{Backend, memory, threads};
use std::mem::take;

/// What leaves a wall after so many landings in one step waits there for the next step.
const MOST_LANDINGS: u32 = 4;

pub struct Emission;

impl<const D: usize, B: Backend<D>> Stage<D, B> for Emission {
    fn name(&self) -> &str {
        "emission"
    }

    fn phase(&self) -> Phase {
        Phase::Sources
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        for round in 1..=MOST_LANDINGS {
            if plasma.is_decomposed() {
                if !plasma.ranks.any(plasma.populations.iter().any(|own| !own.landings.is_empty()))
                {
                    break;
                }
                plasma.forward_landings();
            }
            let all: Vec<Vec<Landing<D>>> =
                plasma.populations.iter_mut().map(|own| take(&mut own.landings)).collect();
            for (species, landings) in
                all.into_iter().enumerate().filter(|(_, own)| !own.is_empty())
            {
                let (thermal, absorbed): (Vec<Landing<D>>, Vec<Landing<D>>) = landings
                    .into_iter()
                    .partition(|landing| plasma.is_thermal(species, landing.facet));
                let returned = send_back(plasma, species, &thermal, round)?;
                plasma.admit(species, returned)?;
                for number in 0..plasma.deck.emissions.len() {
                    let freed = free(plasma, number, species, &absorbed, round)?;
                    let made = plasma.deck.emissions[number].species;
                    plasma.populations[made].changes.injected += freed.len() as u64;
                    plasma.admit(made, freed)?;
                }
            }
        }
        Ok(())
    }
}

/// How particles of one species leave the walls in one round.
struct Departures<'a, const D: usize> {
    flights: Flights<'a, D>,
    time: f64,
    is_last: bool,
}

impl<'a, const D: usize> Departures<'a, D> {
    fn new(
        plasma: &'a Plasma<D, impl Backend<D>>,
        species: usize,
        round: u32,
    ) -> Result<Self, StageError> {
        Ok(Self {
            flights: plasma.flights(species)?,
            time: plasma.time(),
            is_last: round == MOST_LANDINGS,
        })
    }

    /// The particle with this `id` and `weight` that leaves where another has made its `landing`.
    fn leave(
        &self,
        landing: &Landing<D>,
        temperature: &Profile,
        id: u64,
        weight: f64,
        mut random: Philox,
    ) -> Result<Newborn<D>, String> {
        let scene = &self.flights.scene;
        let speed = thermal_speed(temperature, scene.mass, place(&landing.point, self.time))?;
        let age = if self.is_last { 0.0 } else { landing.left * self.flights.span };
        let launch = scene.diffuse(landing.point, landing.facet, speed, age, &mut random);
        Ok(self.flights.newborn(&launch.ok_or("a particle has landed on no wall")?, id, weight))
    }
}

/// The same particles again, after their `landings` on thermal walls.
fn send_back<const D: usize>(
    plasma: &Plasma<D, impl Backend<D>>,
    species: usize,
    landings: &[Landing<D>],
    round: u32,
) -> Result<Vec<Newborn<D>>, StageError> {
    let departures = Departures::new(plasma, species, round)?;
    let Plasma { step, ref fields, .. } = *plasma;
    let surfaces = &fields.surfaces;
    let deck = plasma.deck();
    let back = |i: usize| -> Result<Newborn<D>, String> {
        let landing = &landings[i];
        let temperature = &deck.walls[surfaces.wall_of(landing.facet)].temperature;
        let random =
            Philox::keyed(deck.seed, purpose::THERMAL + round, species as u16, landing.id, step);
        let mut newborn =
            departures.leave(landing, temperature, landing.id, landing.weight, random)?;
        newborn.columns.clone_from(&landing.columns);
        Ok(newborn)
    };
    Ok(threads::map(landings.len(), back).collect::<Result<_, _>>()?)
}

/// A particle that a `landing` frees.
struct Child<'a, const D: usize> {
    landing: &'a Landing<D>,
    id: u64,
    weight: f64,
}

/// What the emission with this `number` makes of the `landings` of a species, `on`. Each new particle has a weight
/// of 1, or with `per_cell` the target of its cell. If that is less than all that is freed, one particle takes it all.
fn free<const D: usize>(
    plasma: &Plasma<D, impl Backend<D>>,
    number: usize,
    on: usize,
    landings: &[Landing<D>],
    round: u32,
) -> Result<Vec<Newborn<D>>, StageError> {
    let Plasma { step, .. } = *plasma;
    let deck = plasma.deck();
    let emission @ deck::Emission { species, temperature, .. } = &deck.emissions[number];
    let ratio = deck.species[on].weight / deck.species[*species].weight;
    let stream = |species: usize, id: u64| {
        Philox::keyed(deck.seed, purpose::EMISSION + number as u32, species as u16, id, step)
    };

    let mut children: Vec<Child<D>> = Vec::new();
    for landing in landings.iter().filter(|landing| emission.answers(on, landing.facet)) {
        let Some(arrival) = landing.measured.arrival else { continue };
        let freed =
            emission.freed.at([arrival.energy, arrival.angle, 0.0, 0.0])? * landing.weight * ratio;
        let weight = plasma
            .target_at(*species, landing.point)
            .map_or(1.0, |target| freed.clamp(target, HEAVIEST));
        let mean = freed / weight;
        if children.len() as f64 + mean > MOST_PER_STEP {
            let name = &deck.species[*species].name;
            return Err(format!("an emission frees over {MOST_PER_STEP:e} particles of {name:?} in one step; lower its yield, or raise their weight").into());
        }
        let mut random = stream(on, landing.id);
        let count = whole_yield(mean, &mut random);
        if (children.len() as u64 + count) >> 14 != children.len() as u64 >> 14 {
            memory::check("the emitted particles", 800 * (children.len() as u64 + count))?;
        }
        children.extend((0..count).map(|_| Child { landing, id: random.new_id(), weight }));
    }

    let departures = Departures::new(plasma, *species, round)?;
    let child = |i: usize| -> Result<Newborn<D>, String> {
        let Child { landing, id, weight } = children[i];
        let random = Philox::keyed(deck.seed, purpose::BIRTH, *species as u16, id, step);
        let mut newborn = departures.leave(landing, temperature, id, weight, random)?;
        newborn.origin = Some((landing.facet, landing.point));
        Ok(newborn)
    };
    Ok(threads::map(children.len(), child).collect::<Result<_, _>>()?)
}
