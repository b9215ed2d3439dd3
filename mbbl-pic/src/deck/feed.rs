use super::motion::Motion;
use crate::formula::Profile;
use crate::sampling::Origin;

/// A supply of new particles.
#[derive(Clone, Debug)]
pub struct Feed {
    pub origin: Origin,
    pub motion: Motion,
    /// Real particles per second, and per volume or area. For a formula, its mean over sampled times.
    pub rate: f64,
    /// About the density that an injection gives beside its walls, or 0 for a source.
    pub density: f64,
    /// The rate's formula.
    pub profile: Option<Profile>,
    pub real_per_step: f64,
    /// The real particles per simulation particle, if the deck gives that.
    pub weight: Option<f64>,
    /// `Some` if its source lists several species.
    pub company: Option<Company>,
    /// Whether it keeps its leader at the initial count. The rate then gives only the shape.
    pub replenishes: bool,
}

/// Feeds whose particles are born together: at the same points, in the same steps, with the same real weight.
#[derive(Clone, Copy, Debug)]
pub struct Company {
    /// The index of their `[[source]]`.
    pub source: usize,
    /// The first species in its list, which sets their weights.
    pub leader: usize,
}

impl Feed {
    /// The species that sets the weights of this feed of `species`.
    pub fn leader(&self, species: usize) -> usize {
        self.company.map_or(species, |company| company.leader)
    }

    pub fn has_formula(&self) -> bool {
        self.profile.is_some() || !self.motion.is_uniform()
    }
}
