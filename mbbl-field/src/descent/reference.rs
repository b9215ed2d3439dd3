//! What a preconditioner was built for.

use mbbl_core::ops::poisson::Service;

/// With it, a later solve takes the same iterations to the same bits.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs, reason = "not part of the stable API")]
pub struct Reference {
    /// By unknown: the slopes of the electrons' charge that were added to the matrix.
    pub slopes: Vec<f64>,
    /// The solves that it has served, and their iterations.
    pub solves: u64,
    pub iterations: u64,
}

/// What one descent leaves for the next.
#[derive(Clone, Default)]
pub struct Upkeep {
    /// It is there if the next solve is to keep the preconditioner.
    pub reference: Option<Reference>,
    /// Whether the preconditioner has been built for it.
    pub is_built: bool,
}

impl Upkeep {
    /// With a `reference`, if solves can have left that for so many `unknowns`.
    pub fn restored(reference: Reference, unknowns: usize) -> Self {
        let is_possible = reference.slopes.len() == unknowns
            && reference.slopes.iter().all(|slope| (0.0..f64::INFINITY).contains(slope))
            && reference.solves < Service::LONGEST_LIFE
            && reference.iterations < 1 << 32;
        Self { reference: is_possible.then_some(reference), is_built: false }
    }

    /// Its counts, for a solve to start with.
    pub fn service(&self) -> Service {
        let counts = self.reference.as_ref().map(|kept| (kept.solves, kept.iterations));
        let (solves, iterations) = counts.unwrap_or_default();
        let (is_built, is_stale) = (self.is_built.into(), counts.is_none().into());
        Service { solves, iterations, served: 0, is_built, is_stale }
    }

    /// Takes in the `service` that solves have ended with.
    pub fn note(&mut self, service: Service) {
        self.reference.take_if(|_| service.is_stale == 1);
        if let Some(reference) = &mut self.reference {
            (reference.solves, reference.iterations) = (service.solves, service.iterations);
        }
    }
}
