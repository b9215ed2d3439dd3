//! Poisson's equation, whole on each rank or decomposed among them.
//!
//! Each solves for the potential on its own points: the nodes of the field's grid, or this rank's share of them.

use crate::Deck;
use crate::checkpoint::Places;
use crate::formula::{Profile, place};
use mbbl_core::{FacetId, Mesh};
use mbbl_field::{
    BoltzmannElectrons, Condition, Decomposed, Field, FieldError, Poisson, Reference,
};
use mbbl_host::{Backend, Deposit, Error, NodeField};
use mbbl_ranks::Ranks;
use std::borrow::Cow;

pub enum Solver<const D: usize> {
    Whole(Box<Poisson<D>>),
    Decomposed(Box<Decomposed<D>>, Ranks),
}

/// What both have under one name.
macro_rules! either {
    ($solver:expr, $own:ident => $work:expr) => {
        match $solver {
            Solver::Whole($own) => $work,
            Solver::Decomposed($own, _) => $work,
        }
    };
}

impl<const D: usize> Solver<D> {
    pub fn whole(deck: &Deck, mesh: &Mesh<D>) -> Result<Self, FieldError> {
        let dielectrics = &deck.dielectrics;
        let mut poisson = match dielectrics.whole.clone().into_dimension() {
            Ok(whole) if !dielectrics.is_empty() => {
                Poisson::with_dielectrics(mesh, &whole, |block| dielectrics.permittivity(&block))?
            }
            _ => Poisson::new(mesh)?,
        };
        poisson.set_background(deck.background.mean);
        if let Some(electrons) = deck.electrons() {
            poisson.add_electrons(electrons).keep_preconditioner();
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

    pub fn as_whole(&mut self) -> Option<&mut Poisson<D>> {
        if let Self::Whole(own) = self { Some(own) } else { None }
    }

    pub fn as_decomposed(&self) -> Option<&Decomposed<D>> {
        if let Self::Decomposed(own, _) = self { Some(own) } else { None }
    }

    /// From a sum over its own points to that over the mesh.
    pub fn total(&self, own: f64) -> f64 {
        if let Self::Decomposed(_, ranks) = self { ranks.total(own) } else { own }
    }

    /// By node of the back end's mesh.
    pub fn potential(&self) -> Result<&[f64], Error> {
        match self {
            Self::Whole(own) => own.try_potential(),
            Self::Decomposed(own, _) => Ok(own.window_potential()),
        }
    }

    /// The same, where the back end has it.
    pub fn shared_potential(&self) -> &NodeField<D> {
        either!(self, own => own.shared_potential())
    }

    #[cfg(feature = "cuda")]
    pub fn shared_potential_mut(&mut self) -> &mut NodeField<D> {
        either!(self, own => own.shared_potential_mut())
    }

    /// The potential on its own points.
    pub fn solution(&self) -> Result<&[f64], Error> {
        match self {
            Self::Whole(own) => own.whole_potential(),
            Self::Decomposed(own, _) => Ok(own.solution()),
        }
    }

    pub fn solution_mut(&mut self) -> &mut [f64] {
        match self {
            Self::Whole(own) => own.problem_mut().field_mut(Field::SOLUTION),
            Self::Decomposed(own, _) => own.solution_mut(),
        }
    }

    /// The plasma's volume on each of its own points.
    pub fn volumes(&self) -> &[f64] {
        match self {
            Self::Whole(own) => own.problem().grid().dual_volumes(),
            Self::Decomposed(own, _) => own.volumes(),
        }
    }

    /// Where a checkpoint has its own points.
    pub fn places(&self) -> Places {
        match self.as_decomposed().map(Decomposed::places_in_grid) {
            Some((total, places)) => Places::new(total, places),
            None => Places::all(self.volumes().len()),
        }
    }

    /// Likewise, its [nodes on dielectrics](Self::dielectric_surface).
    pub fn surface_places(&self) -> Places {
        match self.as_decomposed().map(Decomposed::places_in_surface) {
            Some((total, places)) => Places::new(total, places.into_iter().zip(0..)),
            None => Places::all(self.dielectric_surface().len()),
        }
    }

    /// Its own points on the facets that it `has`, each with its share of their area.
    pub fn node_areas(&self, has: impl Fn(FacetId) -> bool) -> Vec<(usize, f64)> {
        either!(self, own => own.node_areas(has))
    }

    /// The same for each of its nodes on the faces of dielectrics.
    pub fn dielectric_surface(&self) -> &[(usize, f64)] {
        either!(self, own => own.dielectric_surface())
    }

    pub fn set_surface_charges(&mut self, charges: &[f64]) {
        either!(self, own => own.set_surface_charges(charges))
    }

    /// Where it needs the density of a background on a `mesh`.
    pub fn positions(&self, mesh: &Mesh<D>) -> Cow<'_, [[f64; D]]> {
        match self {
            Self::Whole(own) => own.problem().grid().points()[..mesh.node_count() as usize].into(),
            Self::Decomposed(own, _) => own.positions().into(),
        }
    }

    pub fn set_background_profile(&mut self, densities: Vec<f64>) {
        either!(self, own => own.set_background_profile(densities))
    }

    pub fn set_electrons(&mut self, electrons: BoltzmannElectrons) {
        either!(self, own => own.set_electrons(electrons))
    }

    pub fn set_collection_time(&mut self, time: f64) {
        either!(self, own => { own.set_collection_time(time); })
    }

    pub fn set_boundary(&mut self, facet: FacetId, condition: Condition) -> Result<(), FieldError> {
        match self {
            Self::Whole(own) => _ = own.problem_mut().set_boundary(facet, condition)?,
            Self::Decomposed(own, _) => own.set_boundary(facet, condition),
        }
        Ok(())
    }

    pub fn set_capacitance(&mut self, conductor: u32, capacitance: f64) {
        match self {
            Self::Whole(own) => own.problem_mut().set_capacitance(conductor, capacitance),
            Self::Decomposed(own, _) => own.set_capacitance(conductor, capacitance),
        }
    }

    /// Gives a wall the potential that a `profile` has at some `time`.
    pub fn set_pattern(
        &mut self,
        pattern: &mut Pattern,
        profile: &Profile,
        time: f64,
    ) -> Result<(), crate::StageError> {
        let potential = |point: [f64; D]| profile.at(place(&point, time));
        match self {
            Self::Whole(own) => {
                let problem = own.problem_mut();
                let field = *pattern.field.get_or_insert_with(|| problem.add_field(|_| 0.0));
                for &(node, _) in &pattern.nodes {
                    problem.field_mut(field)[node] = potential(problem.grid().points()[node])?;
                }
                for &facet in &pattern.facets {
                    problem.set_boundary(facet, Condition::Dirichlet(field.into()))?;
                }
            }
            Self::Decomposed(own, _) => own.set_pattern(&pattern.facets, potential)?,
        }
        Ok(())
    }

    /// The highest potential of such a wall, whose `exposed` points face the plasma.
    pub fn highest_of(&self, pattern: &Pattern, exposed: &[(usize, f64)]) -> f64 {
        match self {
            Self::Whole(own) => {
                let potential = pattern.field.map_or(&[][..], |field| own.problem().field(field));
                exposed.iter().map(|node| potential[node.0]).fold(f64::MIN, f64::max)
            }
            Self::Decomposed(own, _) => own.highest_of_pattern(&pattern.facets),
        }
    }

    /// For some deposits, each with the charge in C of a unit of its weight.
    pub fn solve(&mut self, charges: &[(&Deposit<D>, f64)]) -> Result<(), FieldError> {
        either!(self, own => own.solve(charges).map(drop))
    }

    /// The same, for a potential that is known already.
    pub fn set_charges(&mut self, charges: &[(&Deposit<D>, f64)]) -> Result<(), FieldError> {
        either!(self, own => own.set_charges(charges))
    }

    pub fn fill_electric_field(
        &mut self,
        backend: &impl Backend<D>,
        electric: &mut NodeField<D>,
    ) -> Result<(), FieldError> {
        either!(self, own => own.fill_electric_field(backend, electric))
    }

    pub fn conductor_potential(&self, conductor: u32) -> Option<f64> {
        either!(self, own => own.conductor_potential(conductor))
    }

    pub fn reference(&self) -> Option<&Reference> {
        either!(self, own => own.reference())
    }

    #[must_use]
    pub fn set_reference(&mut self, reference: Reference) -> bool {
        either!(self, own => own.set_reference(reference))
    }
}

/// A wall whose potential varies along it.
pub struct Pattern {
    facets: Vec<FacetId>,
    /// The solver's own points on them.
    nodes: Vec<(usize, f64)>,
    /// Where a whole solver has the values, once they have been set.
    field: Option<Field>,
}

impl Pattern {
    /// On some ascending `facets`.
    pub fn new<const D: usize>(facets: &[FacetId], solver: &Solver<D>) -> Self {
        let nodes = solver.node_areas(|facet| facets.binary_search(&facet).is_ok());
        Self { facets: facets.into(), nodes, field: None }
    }
}
