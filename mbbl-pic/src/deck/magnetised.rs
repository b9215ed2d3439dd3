//! The share of the Boltzmann electrons' thermal flux that a magnetic field lets reach a wall.
//!
//! Tightly bound electrons come along B, so the share is c = |b·n|. Those that gyrate beyond the sheath get up to 2.4
//! times that, and those that gyrate across the mesh all. Along a wall, Bohm's diffusion is what is left. The constants are
//! fits to runs with kinetic electrons.

use super::{Deck, Potential};
use crate::units::{ELECTRON_MASS, ELEMENTARY_CHARGE};
use mbbl_core::Geometry;
use mbbl_core::internal::squared;

/// The share is that of the start, and may not change by more than this factor.
const STEADY: f64 = 1.1;

/// What that share depends on, besides the field.
pub struct Magnetised<'a> {
    deck: &'a Deck,
    debye_length: f64,
    /// The Larmor radius at the thermal speed, in a field of 1 T.
    radius: f64,
}

impl<'a> Magnetised<'a> {
    /// `None` unless the `deck` has Boltzmann electrons and a magnetic field.
    pub fn of(deck: &'a Deck) -> Option<Self> {
        let electrons = deck.electrons().filter(|_| deck.applied.strongest > 0.0)?;
        let densities = deck.species.iter().map(|species| species.steady_density());
        Some(Self {
            deck,
            debye_length: electrons.debye_length(deck.fluid_density(densities)?),
            radius: (ELECTRON_MASS * electrons.temperature() / ELEMENTARY_CHARGE).sqrt(),
        })
    }

    /// At some `time`, for a `point` on a wall that is normal to an `axis` of the `mesh`.
    pub fn share<const D: usize>(
        &self,
        mesh: &Geometry<D>,
        axis: usize,
        point: [f64; D],
        time: f64,
    ) -> f64 {
        let field = self.deck.applied.magnetic_at(&point, time);
        let strength = squared(field).sqrt();
        let radius = self.radius / strength;
        let across = radius / (mesh.axes()[axis].max() - mesh.axes()[axis].min());
        if across > 1e3 {
            return 1.0;
        }
        let (cosine, ratio) = (field[axis].abs() / strength, radius / self.debye_length);
        // At a grazing angle, a strong field thins the plasma before the sheath, and leaves that less of the fall.
        let in_sheath = ratio * (cosine + ratio * ratio) / (1.0 + ratio * ratio);
        let widened = cosine * (1.0 + 1.4 * libm::tanh(1.8 * in_sheath));
        let along = widened / (1.0 - cosine * cosine + widened * widened).sqrt();
        let free = across / 16.0 + libm::exp(-1.0 / (39.0 * across * across * across));
        (along + (1.0 - along) * free).min(1.0)
    }

    /// Refuses a field that changes the share with time, as far as the middle of each facet shows.
    pub fn check_steady<const D: usize>(&self, mesh: &Geometry<D>) -> Result<(), String> {
        let walls =
            self.deck.walls.iter().filter(|wall| !matches!(wall.potential, Potential::ZeroField));
        for wall in walls {
            for facet in wall.facets.iter().filter_map(|&id| mesh.boundary_facet(id)) {
                let middle = mesh.node_areas(&facet).nth(facet.faces as usize / 2);
                let point = middle.and_then(|(id, _)| mesh.node_position(mesh.node_index(id)?));
                let share = |time: f64| {
                    point.map_or(1.0, |point| self.share(mesh, facet.axis, point, time))
                };
                let is_steady =
                    |&time: &f64| (1.0 / STEADY..=STEADY).contains(&(share(time) / share(0.0)));
                if !self.deck.applied.times.iter().all(is_steady) {
                    return Err(format!(
                        "magnetic_field changes with time at wall {:?} by so much that the flux of Boltzmann electrons would too, and they take that of the start; use a steady field, or kinetic electrons",
                        wall.name
                    ));
                }
            }
        }
        Ok(())
    }
}
