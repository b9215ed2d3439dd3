//! Particles that reach a wall, and new ones that join a species.

use super::Plasma;
use super::applied::AppliedView;
use crate::deck::{Potential, Response};
use mbbl_core::internal::{Arrival, Impact, LastFlight, Launch, Scene};
use mbbl_core::{FacetId, WallHit};
use mbbl_host::{Backend, Error, Particle};
use std::array::from_fn;

/// A particle that a wall has stopped.
pub struct Landing<const D: usize> {
    pub id: u64,
    pub weight: f64,
    pub point: [f64; D],
    pub facet: FacetId,
    /// The share of its step that it has not used.
    pub left: f64,
    pub measured: Measured,
    /// Its user values, if it has any and may come back.
    pub columns: Vec<f64>,
}

/// What is known of how a particle lands.
#[derive(Clone, Copy, Default)]
pub struct Measured {
    /// It is there if the step counts in the averages.
    pub impact: Option<Impact>,
    /// It is there if the species can free others, or the results need it.
    pub arrival: Option<Arrival>,
    /// That of its [`LastFlight`], if either is there.
    pub velocity: [f64; 3],
}

/// A new particle, at the end of its step.
pub struct Newborn<const D: usize> {
    /// The point of a wall whose charge it takes.
    pub origin: Option<(FacetId, [f64; D])>,
    pub particle: Particle,
    pub columns: Vec<f64>,
    /// If it has reached a wall already.
    landing: Option<Landing<D>>,
}

/// All that the particles of one species fly through, on the host.
pub struct Flights<'a, const D: usize> {
    pub scene: Scene<'a, D>,
    pub applied: AppliedView<'a>,
    is_averaging: bool,
    needs_arrival: bool,
    /// The time from the start of the step to where the species is, which a subcycle takes beyond its end.
    pub span: f64,
}

impl<const D: usize> Flights<'_, D> {
    /// Whether a landing takes any work to speak of.
    pub fn retraces(&self) -> bool {
        self.is_averaging || self.needs_arrival
    }

    /// That of a `hit` in the move.
    pub fn landing(&self, hit: &WallHit) -> Landing<D> {
        let point = from_fn(|a| hit.position[a]);
        let flight = self
            .retraces()
            .then(|| self.scene.flight_among(hit, &self.applied.at(&self.scene.mesh, point)));
        let WallHit { id, weight, facet, .. } = *hit;
        Landing {
            id,
            weight,
            point,
            facet,
            left: 1.0 - hit.fraction,
            measured: flight.map(|flight| self.measure(&flight)).unwrap_or_default(),
            columns: Vec::new(),
        }
    }

    /// The particle with this `id` and `weight`, which has no origin yet.
    pub fn newborn(&self, launch: &Launch<D>, id: u64, weight: f64) -> Newborn<D> {
        let birth = self.scene.fly(launch, &self.applied.at(&self.scene.mesh, launch.start));
        let mut particle = Particle::new(id, birth.position, birth.velocity, weight);
        particle.lean = birth.lean;
        let landing = birth.absorbed.map(|flight| {
            let left = (1.0 - birth.fraction) * launch.age / self.span;
            Landing {
                id,
                weight,
                point: birth.position,
                facet: flight.facet,
                left,
                measured: self.measure(&flight),
                columns: Vec::new(),
            }
        });
        Newborn { origin: None, particle, columns: Vec::new(), landing }
    }

    fn measure(&self, flight: &LastFlight<D>) -> Measured {
        Measured {
            impact: self.is_averaging.then(|| self.scene.impact(flight)),
            arrival: self.needs_arrival.then(|| self.scene.arrival(flight)),
            velocity: flight.velocity,
        }
    }
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// For the species with this `index`, in the step under way.
    pub(crate) fn flights(&self, index: usize) -> Result<Flights<'_, D>, Error> {
        let species = &self.deck.species[index];
        let population = &self.populations[index];
        let felt = self.fields.felt(species, &population.mean_fields);
        Ok(Flights {
            scene: self.fields.scene(&self.deck, species, &population.walls, felt)?,
            applied: self.fields.applied.view(&self.deck.applied)?,
            is_averaging: self.is_averaging(),
            needs_arrival: self.is_averaging() && self.deck.output.details_impacts()
                || self.deck.emissions.iter().any(|emission| emission.on.contains(&index)),
            span: (1.0 + species.lead(self.step)) * self.deck.dt,
        })
    }

    /// Whether the wall that has `facet` sends a `species` back at its own temperature.
    pub(crate) fn is_thermal(&self, species: usize, facet: FacetId) -> bool {
        self.deck.walls[self.fields.surfaces.wall_of(facet)].responses[species] == Response::Thermal
    }

    /// Counts a `landing` of a `species` as absorbed, unless the wall is thermal. One that the wall answers is kept
    /// for the stage `emission`.
    pub(crate) fn land(&mut self, species: usize, landing: Landing<D>) {
        let is_thermal = self.is_thermal(species, landing.facet);
        if !is_thermal {
            self.populations[species].changes.absorbed += 1;
            self.collect(species, landing.facet, landing.point, landing.weight);
            self.count_impact(species, &landing);
        }
        if is_thermal
            || self.deck.emissions.iter().any(|emission| emission.answers(species, landing.facet))
        {
            self.populations[species].landings.push(landing);
        }
    }

    /// Adds `newborns` to a `species`, or lands them. The caller counts those that are injected.
    pub(crate) fn admit(
        &mut self,
        species: usize,
        newborns: impl IntoIterator<Item = Newborn<D>>,
    ) -> Result<(), Error> {
        let mut new = self.populations[species].none();
        let names = new.column_names().to_vec();
        for Newborn { origin, particle, columns, landing } in newborns {
            if let Some((facet, point)) = origin {
                self.collect(species, facet, point, -particle.weight);
            }
            if let Some(landing) = landing {
                self.land(species, Landing { columns, ..landing });
                continue;
            }
            new.push(particle);
            for (name, value) in names.iter().zip(columns) {
                if let Some([.., last]) = new.column_mut(name) {
                    *last = value;
                }
            }
        }
        self.populations[species].put(&self.backend, &new)
    }

    /// Gives a wall some `weight` of a `species`. A dielectric shares it among the nodes around the `point`.
    fn collect(&mut self, species: usize, facet: FacetId, point: [f64; D], weight: f64) {
        let wall = self.fields.surfaces.wall_of(facet);
        let changes = &mut self.populations[species].changes;
        changes.collected[wall].add(weight);
        let mesh = self.backend.mesh();
        let is_dielectric = matches!(self.deck.walls[wall].potential, Potential::Dielectric);
        let Some(at) = is_dielectric.then(|| mesh.locate(point)).flatten() else { return };
        let surface = self.fields.poisson.dielectric_surface();
        let nodes = mesh.corner_ids(at.cell);
        // The point is exactly on the face, so the other corners have no share.
        for corner in 0..1 << D {
            let along =
                |a: usize| if corner >> a & 1 == 1 { at.weights[a] } else { 1.0 - at.weights[a] };
            let share = weight * (0..D).map(along).product::<f64>();
            if mesh.has_window() {
                let node = from_fn(|a| at.cell[a] + (corner >> a & 1) as u32);
                changes.for_dielectrics.extend((share != 0.0).then_some((node, share)));
            } else if let Ok(place) =
                surface.binary_search_by_key(&nodes[corner].index(), |own| own.0)
            {
                changes.on_dielectrics[place].add(share);
            }
        }
    }
}
