//! Poisson's equation, whole on each rank or decomposed among them.
//!
//! Each solves for the potential on its own points: the nodes of the field's grid, or this rank's share of them.

use crate::Deck;
use crate::checkpoint::Places;
use crate::deck::{Potential, Wall};
use crate::formula::place;
use mbbl_core::internal::Boltzmann;
use mbbl_core::{FacetId, Mesh};
use mbbl_field::{
    BoltzmannElectrons, Condition, Decomposed, Field, FieldError, Method, Poisson, Reference,
    SolveOptions,
};
use mbbl_host::{Cpu, Deposit, NodeField};
use mbbl_ranks::Ranks;
use std::borrow::Cow;
use std::collections::BTreeMap;

pub enum Solver<const D: usize> {
    Whole(Box<Whole<D>>),
    Decomposed(Box<Decomposed<D>>, Ranks),
}

pub struct Whole<const D: usize> {
    poisson: Poisson<D>,
    /// By wall.
    patterns: BTreeMap<usize, Field>,
}

impl<const D: usize> std::ops::Deref for Whole<D> {
    type Target = Poisson<D>;
    fn deref(&self) -> &Poisson<D> {
        &self.poisson
    }
}

impl<const D: usize> std::ops::DerefMut for Whole<D> {
    fn deref_mut(&mut self) -> &mut Poisson<D> {
        &mut self.poisson
    }
}

/// What a solve on the host takes from the rest of the simulation.
pub struct Given<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub step: u64,
    /// Whether no step has been taken since the start or the resume.
    pub is_first: bool,
    /// Each deposit, with the charge in C of a unit of its weight.
    pub charges: Vec<(Deposit<D>, f64)>,
    /// By wall.
    pub capacitances: Vec<f64>,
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
            poisson.add_electrons(electrons).keep_preconditioner();
        }
        let problem = poisson.problem_mut();
        problem.set_options(
            SolveOptions::default().method(shared.map_or(deck.solver, |_| Method::Iterative)),
        );
        if let Some(ranks) = shared {
            problem.distribute(ranks);
        }
        Ok(Self::Whole(Whole { poisson, patterns: BTreeMap::new() }.into()))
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

    pub fn as_decomposed(&self) -> Option<&Decomposed<D>> {
        if let Self::Decomposed(own, _) = self { Some(own) } else { None }
    }

    /// From a sum over its own points to that over the mesh.
    pub fn total(&self, own: f64) -> f64 {
        if let Self::Decomposed(_, ranks) = self { ranks.total(own) } else { own }
    }

    pub fn solution(&self) -> &[f64] {
        match self {
            Self::Whole(own) => own.problem().solution(),
            Self::Decomposed(own, _) => own.solution(),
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

    pub fn plasma_positions(&self, mesh: &Mesh<D>) -> Vec<[f64; D]> {
        let positions = self.positions();
        positions[..if mesh.has_window() { positions.len() } else { mesh.node_count() as usize }]
            .into()
    }

    /// The position of each of its own points.
    pub fn positions(&self) -> Cow<'_, [[f64; D]]> {
        match self {
            Self::Whole(own) => own.problem().grid().points().into(),
            Self::Decomposed(own, _) => own.positions().into(),
        }
    }

    /// The edges of a whole grid, or only those `of_dielectrics`. Each has the capacitance between its ends over ε₀.
    pub fn edges(&self, of_dielectrics: bool) -> Cow<'_, [([u32; 2], f64)]> {
        match self {
            Self::Whole(own) if of_dielectrics => own.dielectric_edges().into(),
            Self::Whole(own) => own.problem().grid().capacitances().into(),
            Self::Decomposed(..) => Cow::default(),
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

    pub fn set_window(&mut self, window: &Mesh<D>) -> Result<(), FieldError> {
        if let Self::Decomposed(own, _) = self { own.set_window(window) } else { Ok(()) }
    }

    /// Whether each solve needs the host's factors.
    pub fn is_factored(&self) -> bool {
        matches!(self, Self::Whole(own) if D > 1 && own.problem().method_in_use() == Some(Method::Direct))
    }

    pub fn set_conditions(
        &mut self,
        deck: &Deck,
        given: &Given<D>,
        drives: &[f64],
        surface_charges: &[f64],
    ) -> Result<(), FieldError> {
        for (index, wall) in deck.walls.iter().enumerate() {
            let condition = match wall.potential {
                Potential::Driven(_) => Condition::Dirichlet(drives[index].into()),
                Potential::Blocked { .. } | Potential::Floating => {
                    Condition::Floating { conductor: index as u32, inflow: drives[index] }
                }
                Potential::ZeroField => Condition::Neumann(0.0.into()),
                Potential::Patterned(_) | Potential::Dielectric => continue,
            };
            if given.capacitances[index] > 0.0 && given.is_first {
                match self {
                    Self::Whole(own) => {
                        own.problem_mut().set_capacitance(index as u32, given.capacitances[index])
                    }
                    Self::Decomposed(own, _) => {
                        own.set_capacitance(index as u32, given.capacitances[index])
                    }
                }
            }
            wall.facets.iter().try_for_each(|&facet| self.set_boundary(facet, condition))?;
        }
        either!(self, own => {
            own.set_surface_charges(surface_charges);
            own.set_collection_time(if given.is_first { 0.0 } else { deck.dt });
        });
        Ok(())
    }

    /// Notes the potentials that a solve has found for the `conductors` that have no given one.
    pub fn note_floating(&self, deck: &Deck, conductors: &mut [f64]) {
        for (index, wall) in deck.walls.iter().enumerate() {
            if matches!(wall.potential, Potential::Floating | Potential::Blocked { .. }) {
                conductors[index] =
                    either!(self, own => own.conductor_potential(index as u32)).unwrap_or(f64::NAN);
            }
        }
    }

    pub fn set_background_profile(&mut self, densities: Vec<f64>) {
        either!(self, own => own.set_background_profile(densities))
    }

    pub fn set_electrons(&mut self, electrons: Boltzmann) -> Result<(), FieldError> {
        let electrons =
            BoltzmannElectrons::new(electrons.density, electrons.temperature, electrons.potential)?;
        either!(self, own => own.set_electrons(electrons));
        Ok(())
    }

    pub fn set_boundary(&mut self, facet: FacetId, condition: Condition) -> Result<(), FieldError> {
        match self {
            Self::Whole(own) => _ = own.problem_mut().set_boundary(facet, condition)?,
            Self::Decomposed(own, _) => own.set_boundary(facet, condition),
        }
        Ok(())
    }

    pub fn set_pattern(
        &mut self,
        deck: &Deck,
        wall: usize,
        places: &[usize],
        values: &[f64],
        step: u64,
    ) -> Result<(), crate::StageError> {
        let Wall { facets, potential: Potential::Patterned(profile), .. } = &deck.walls[wall]
        else {
            return Ok(());
        };
        match self {
            Self::Whole(own) => {
                let problem = own.poisson.problem_mut();
                let field = *own.patterns.entry(wall).or_insert_with(|| problem.add_field(|_| 0.0));
                for (&place, &value) in places.iter().zip(values) {
                    problem.field_mut(field)[place] = value;
                }
                for &facet in facets {
                    problem.set_boundary(facet, Condition::Dirichlet(field.into()))?;
                }
            }
            Self::Decomposed(own, _) => {
                own.set_pattern(facets, |point| profile.at(place(&point, step as f64 * deck.dt)))?
            }
        }
        Ok(())
    }

    pub fn solve(&mut self, given: &Given<D>, is_known: bool) -> Result<NodeField<D>, FieldError> {
        let charges =
            Vec::from_iter(given.charges.iter().map(|(deposit, charge)| (deposit, *charge)));
        let mut electric = NodeField::new(given.mesh, D)?;
        either!(self, own => {
            if is_known { own.set_charges(&charges)? } else { own.solve(&charges).map(drop)? }
            own.fill_electric_field(&Cpu::new(given.mesh), &mut electric)?;
        });
        Ok(electric)
    }

    pub fn reference(&self) -> Option<&Reference> {
        either!(self, own => own.reference())
    }

    #[must_use]
    pub fn set_reference(&mut self, reference: Reference) -> bool {
        either!(self, own => own.set_reference(reference))
    }
}
