//! Poisson's equation, whole on each rank or decomposed among them.
//!
//! Each solves for the potential on its own points: the nodes of the field's grid, or this rank's share of them.

use crate::Deck;
use crate::checkpoint::Places;
use mbbl_core::{FacetId, Mesh};
use mbbl_field::step::{Inputs, Outputs, StepSolver};
use mbbl_field::{Collecting, Decomposed, FieldError, Method, Poisson, Reference, SolveOptions};
use mbbl_host::plan::Processor;
use mbbl_ranks::Ranks;
use std::borrow::{Borrow, Cow};

pub enum Solver<const D: usize, W = StepSolver<D>> {
    Whole(Box<W>),
    Decomposed(Box<Decomposed<D>>, Ranks),
}

/// A solver that has yet to learn where its arrays are.
pub type Equation<const D: usize> = Solver<D, Poisson<D>>;

/// A [`Solver`]'s points.
enum Points<'a, const D: usize> {
    Whole(&'a Poisson<D>),
    Share(&'a Decomposed<D>),
}

impl<const D: usize> Equation<D> {
    pub fn whole(deck: &Deck, mesh: &Mesh<D>, shared: Option<Ranks>) -> Result<Self, FieldError> {
        let dielectrics = &deck.dielectrics;
        let mut poisson = match dielectrics.whole.clone().into_dimension() {
            Ok(whole) if !dielectrics.is_empty() => {
                Poisson::with_dielectrics(mesh, &whole, |block| dielectrics.permittivity(&block))?
            }
            _ => Poisson::new(mesh)?,
        };
        poisson.set_background(deck.background.mean);
        if let Some(electrons) = deck.electrons() {
            poisson.add_electrons(electrons);
        }
        let problem = poisson.problem_mut();
        problem.set_options(
            SolveOptions::default().method(shared.map_or(deck.solver, |_| Method::Iterative)),
        );
        if let Some(ranks) = shared {
            problem.distribute(ranks);
        }
        Ok(Self::Whole(poisson.into()))
    }

    /// For a rank that has a `window` of the `mesh`.
    pub fn decomposed(
        deck: &Deck,
        ranks: &Ranks,
        mesh: &Mesh<D>,
        window: &Mesh<D>,
    ) -> Result<Self, FieldError> {
        let dielectrics = &deck.dielectrics;
        let whole = dielectrics.whole.clone().into_dimension().unwrap_or_else(|_| mesh.clone());
        let mut poisson = Decomposed::new(ranks, [mesh, window, &whole], |block| {
            dielectrics.permittivity(&block)
        })?;
        poisson.set_background(deck.background.mean);
        if let Some(electrons) = deck.electrons() {
            poisson.set_electrons(electrons);
        }
        Ok(Self::Decomposed(poisson.into(), *ranks))
    }

    pub fn set_collecting(&mut self, collecting: Collecting) {
        match self {
            Self::Whole(poisson) => poisson.set_collecting(collecting),
            Self::Decomposed(share, _) => share.set_collecting(collecting),
        }
    }

    pub fn connect(
        self,
        processor: &Processor,
        inputs: Inputs,
        outputs: Outputs,
    ) -> Result<Solver<D>, FieldError> {
        Ok(match self {
            Self::Whole(poisson) => {
                Solver::Whole(StepSolver::new(*poisson, processor, inputs, outputs)?.into())
            }
            Self::Decomposed(share, ranks) => Solver::Decomposed(share, ranks),
        })
    }
}

impl<const D: usize, W: Borrow<Poisson<D>>> Solver<D, W> {
    pub fn as_decomposed(&self) -> Option<&Decomposed<D>> {
        if let Self::Decomposed(share, _) = self { Some(share) } else { None }
    }

    /// From a sum over its points to the sum over the mesh.
    pub fn total(&self, part: f64) -> f64 {
        if let Self::Decomposed(_, ranks) = self { ranks.total(part) } else { part }
    }

    /// The plasma's volume on each of its points.
    pub fn volumes(&self) -> &[f64] {
        match self.points() {
            Points::Whole(poisson) => poisson.problem().grid().dual_volumes(),
            Points::Share(share) => share.volumes(),
        }
    }

    /// Where a checkpoint has its points.
    pub fn places(&self) -> Places {
        match self.as_decomposed().map(Decomposed::places_in_grid) {
            Some((total, places)) => Places::new(total, places),
            None => Places::all(self.volumes().len()),
        }
    }

    /// Where a checkpoint has its [nodes on dielectrics](Self::dielectric_surface).
    pub fn surface_places(&self) -> Places {
        match self.as_decomposed().map(Decomposed::places_in_surface) {
            Some((total, places)) => Places::new(total, places.into_iter().zip(0..)),
            None => Places::all(self.dielectric_surface().len()),
        }
    }

    /// Its points on the facets that it `has`, each with its share of their area.
    pub fn node_areas(&self, has: impl Fn(FacetId) -> bool) -> Vec<(usize, f64)> {
        match self.points() {
            Points::Whole(poisson) => poisson.node_areas(has),
            Points::Share(share) => share.node_areas(has),
        }
    }

    /// Its nodes on the faces of dielectrics, each with its share of their area.
    pub fn dielectric_surface(&self) -> &[(usize, f64)] {
        match self.points() {
            Points::Whole(poisson) => poisson.dielectric_surface(),
            Points::Share(share) => share.dielectric_surface(),
        }
    }

    /// The position of each of its points. Those of the plasma come first.
    pub fn positions(&self) -> Cow<'_, [[f64; D]]> {
        match self.points() {
            Points::Whole(poisson) => poisson.problem().grid().points().into(),
            Points::Share(share) => share.positions().into(),
        }
    }

    /// The position of one of its points.
    pub fn position(&self, point: usize) -> [f64; D] {
        match self.points() {
            Points::Whole(poisson) => poisson.problem().grid().points()[point],
            Points::Share(share) => share.position(point),
        }
    }

    /// The edges of a whole grid, or only those `of_dielectrics`. Each has the capacitance between its ends over ε₀.
    pub fn edges(&self, of_dielectrics: bool) -> Vec<([u32; 2], f64)> {
        match self.points() {
            Points::Whole(poisson) if of_dielectrics => poisson.dielectric_edges(),
            Points::Whole(poisson) => poisson.problem().grid().capacitances(),
            Points::Share(_) => Vec::new(),
        }
    }

    /// The `charges` on the dielectrics in C/m², by node of the `mesh`. The nodes of a seam show their mean.
    pub fn surface_densities(&self, mesh: &Mesh<D>, charges: &[f64]) -> Vec<f64> {
        if let Some(solver) = self.as_decomposed() {
            return solver.surface_densities(charges);
        }
        let leaders = Vec::from_iter(
            mesh.nodes().map(|node| mesh.seam_leader(node).map_or(0, |id| id.index())),
        );
        let mut sums = vec![[0.0; 2]; leaders.len()];
        for (&(node, area), charge) in self.dielectric_surface().iter().zip(charges) {
            sums[leaders[node]][0] += charge;
            sums[leaders[node]][1] += area;
        }
        leaders
            .iter()
            .map(|&leader| sums[leader])
            .map(|[charge, area]| if area > 0.0 { charge / area } else { 0.0 })
            .collect()
    }

    fn points(&self) -> Points<'_, D> {
        match self {
            Self::Whole(whole) => Points::Whole((**whole).borrow()),
            Self::Decomposed(share, _) => Points::Share(share),
        }
    }
}

impl<const D: usize> Solver<D> {
    /// Whether each solve needs the host's factors.
    pub fn is_factored(&self) -> bool {
        matches!(self.points(), Points::Whole(poisson) if D > 1 && poisson.problem().method_in_use() == Some(Method::Direct))
    }

    /// Whether the host solves because a GPU has had too little memory.
    pub fn is_too_large(&self) -> bool {
        matches!(self, Self::Whole(whole) if whole.is_too_large())
    }

    /// All that the next solve needs to know of the earlier ones, besides the potential.
    pub fn reference(&self) -> Result<Option<Reference>, FieldError> {
        match self {
            Self::Whole(whole) => whole.reference(),
            Self::Decomposed(share, _) => Ok(share.reference().cloned()),
        }
    }

    /// Puts a `reference` back, and returns whether it fits.
    pub fn set_reference(&mut self, reference: Reference) -> Result<bool, FieldError> {
        match self {
            Self::Whole(whole) => whole.set_reference(reference),
            Self::Decomposed(share, _) => Ok(share.set_reference(reference)),
        }
    }
}
