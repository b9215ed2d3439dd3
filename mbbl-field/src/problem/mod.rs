//! An equation on a grid: its terms, fields and boundary conditions.

mod assemble;
mod boundary;
mod iterate;
mod system;

pub use boundary::Condition;
pub use iterate::{SolveOptions, SolveReport};

use crate::kernel::{Clock, Coefficient, Field, Kernel};
use crate::{FieldError, Grid, Team};
use assemble::{Assembler, Term};
use boundary::Conductor;
use iterate::Equations;
use mbbl_core::FacetId;
use std::collections::BTreeMap;
use std::sync::Arc;

/// How the dual volumes are integrated. Both are of second order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// A flux on each edge and a lumped volume on each node. It is the cheaper, and on skewed cells
    /// iterates on a correction.
    Edge,
    /// Control-volume finite elements: shape functions at points inside each cell.
    Cvfem,
}

/// How the time derivative is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeScheme {
    /// Of first order.
    BackwardEuler,
    /// Of second order, with steps of any length. Its first step is backward Euler's.
    Bdf2,
}

/// A scalar equation on a grid: the sum of some [`Kernel`]s equals a load on the nodes.
///
/// It is solved in residual form, M Δφ = −r(φ), from the last solution, until the residual is small.
/// Nothing flows through a part of the boundary by diffusion unless a [`Condition`] says so. A
/// connected part whose solution is fixed only up to a constant gets a mean of zero.
pub struct Problem<const D: usize> {
    assembler: Assembler<D>,
    terms: Vec<Term<D>>,
    fields: Vec<Vec<f64>>,
    load: Vec<f64>,
    conditions: boundary::Conditions,
    clock: Clock,
    last_dt: Option<f64>,
    options: SolveOptions,
    team: Option<Arc<dyn Team>>,
    /// Made by the first solve, and dropped when the unknowns change.
    equations: Option<Equations>,
}

/// A connected part of a grid that has no given value.
pub(crate) struct FreePart {
    /// Ascending.
    pub nodes: Vec<usize>,
    /// What flows in through its boundary, and the loads of its nodes.
    pub loads: Vec<f64>,
}

impl<const D: usize> Problem<D> {
    /// An equation with no terms yet, and a solution of zero.
    pub fn new(grid: Grid<D>, scheme: Scheme) -> Self {
        let zeros = vec![0.0; grid.points().len()];
        Self {
            assembler: Assembler::new(grid, scheme),
            terms: Vec::new(),
            fields: vec![zeros.clone(); 3],
            load: zeros,
            conditions: BTreeMap::new(),
            clock: Clock::default(),
            last_dt: None,
            options: SolveOptions::default(),
            team: None,
            equations: None,
        }
    }

    /// The grid.
    pub fn grid(&self) -> &Grid<D> {
        &self.assembler.grid
    }

    /// Adds a term.
    pub fn add(&mut self, kernel: impl Kernel<D> + 'static) -> &mut Self {
        self.terms.push(Term { needs: kernel.needs(), kernel: Box::new(kernel) });
        self.equations = None;
        self
    }

    /// Adds a field, with its value at each node's position.
    pub fn add_field(&mut self, value: impl FnMut([f64; D]) -> f64) -> Field {
        self.fields.push(self.grid().points().iter().copied().map(value).collect());
        Field(self.fields.len() - 1)
    }

    /// The values of a field, by node. A field of another problem may have none.
    pub fn field(&self, field: Field) -> &[f64] {
        self.fields.get(field.0).map_or(&[], Vec::as_slice)
    }

    /// The values of a field, to change. Those of [`Field::SOLUTION`] are the first guess, or the
    /// initial condition.
    pub fn field_mut(&mut self, field: Field) -> &mut [f64] {
        if field != Field::SOLUTION
            && self
                .terms
                .iter()
                .any(|term| term.needs.is_steady_linear && term.needs.values.contains(&field))
        {
            self.equations.iter_mut().for_each(Equations::forget_steady);
        }
        self.fields.get_mut(field.0).map_or(&mut [], Vec::as_mut_slice)
    }

    /// The solution, by node.
    pub fn solution(&self) -> &[f64] {
        self.field(Field::SOLUTION)
    }

    /// The source in each node's dual volume, as an integral. It starts as zero.
    pub fn load_mut(&mut self) -> &mut [f64] {
        &mut self.load
    }

    /// Sets the condition on `facet`. New values for the same kind need no new factorisation.
    ///
    /// # Errors
    /// If the grid's boundary has no such part.
    pub fn set_boundary(
        &mut self,
        facet: FacetId,
        condition: Condition,
    ) -> Result<&mut Self, FieldError> {
        self.grid()
            .boundary
            .binary_search_by_key(&facet, |piece| piece.facet)
            .map_err(|_| FieldError::NotAWall { facet })?;
        if !self.conditions.insert(facet, condition).is_some_and(|old| old.is_like(&condition)) {
            self.equations = None;
        }
        Ok(self)
    }

    /// Chooses the method and the tolerance.
    pub fn set_options(&mut self, options: SolveOptions) -> &mut Self {
        (self.options, self.equations) = (options, None);
        self
    }

    /// Shares the work of iterative solves among `ranks`, an `mbbl::blocks::Ranks`. Each of them must
    /// set up and solve the same problem, and gets the whole solution.
    pub fn distribute(&mut self, ranks: impl Team + 'static) -> &mut Self {
        self.team = Some(Arc::new(ranks));
        self.equations = None;
        self
    }

    /// The time that has been reached.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// Solves for the steady state.
    ///
    /// # Errors
    /// If the iteration does not converge, or an equation is not finite or singular.
    pub fn solve(&mut self) -> Result<SolveReport, FieldError> {
        self.clock.rates = [0.0; 3];
        self.iterate()
    }

    /// Solves for the state `dt` later. Boundary values and fields are those of the new time.
    ///
    /// # Errors
    /// As for [`Self::solve`], or if `dt` is not positive. The problem then stays at the old time.
    pub fn advance(&mut self, dt: f64, scheme: TimeScheme) -> Result<SolveReport, FieldError> {
        FieldError::check_positive("the time step", dt)?;
        let ratio =
            self.last_dt.filter(|_| scheme == TimeScheme::Bdf2).map_or(0.0, |last| dt / last);
        let rates =
            [(1.0 + 2.0 * ratio) / (1.0 + ratio), -(1.0 + ratio), ratio * ratio / (1.0 + ratio)]
                .map(|weight| weight / dt);
        let before = (self.clock, self.fields[1..3].to_vec());
        self.clock = Clock { time: self.clock.time + dt, rates };
        self.set_past([&self.fields[0].clone(), &before.1[0]]);
        let result = self.iterate();
        match result {
            Ok(_) => self.last_dt = Some(dt),
            Err(_) => {
                self.clock = before.0;
                self.set_past([&before.1[0], &before.1[1]]);
            }
        }
        result
    }

    /// What diffuses in through each part of the boundary, ∫ Γ ∂φ/∂n, as of the last solve. With the
    /// sources it adds up to zero, to the residual of that solve. It is empty until then, and again after a
    /// change of terms, options or kinds of condition.
    pub fn inflows(&self) -> BTreeMap<FacetId, f64> {
        let inflows = |equations: &Equations| {
            equations.unknowns.inflows(
                (self.grid(), &self.conditions),
                &self.fields,
                &equations.residual,
            )
        };
        let solved = self.equations.as_ref().filter(|equations| equations.system.is_some());
        solved.map(inflows).unwrap_or_default()
    }

    /// Through `field_mut`, since a term may have a lagged coefficient.
    fn set_past(&mut self, [old, older]: [&[f64]; 2]) {
        self.field_mut(Field::OLD).copy_from_slice(old);
        self.field_mut(Field::OLDER).copy_from_slice(older);
    }

    pub(crate) fn load(&self) -> &[f64] {
        &self.load
    }

    pub(crate) fn term_count(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn condition(&self, facet: FacetId) -> Option<Condition> {
        self.conditions.get(&facet).copied()
    }

    pub(crate) fn value_at(&self, coefficient: Coefficient, node: usize) -> f64 {
        boundary::value(coefficient, &self.fields, node as u32)
    }

    /// Numbers the unknowns, unless that has been done for the present kinds of condition.
    pub(crate) fn number_unknowns(&mut self) {
        self.equations = Some(self.take_equations());
    }

    /// The floating conductors with their numbers, once the unknowns have been numbered.
    pub(crate) fn conductors(&self) -> impl Iterator<Item = (u32, &Conductor)> {
        let conductors = self.equations.iter().flat_map(|equations| &equations.unknowns.conductors);
        conductors.map(|(&number, conductor)| (number, conductor))
    }

    /// The connected parts that have no given value, once the unknowns have been numbered.
    pub(crate) fn free_parts(&self) -> Result<Vec<FreePart>, FieldError> {
        let unknowns = match &self.equations {
            Some(equations) if !equations.unknowns.free_parts.is_empty() => &equations.unknowns,
            _ => return Ok(Vec::new()),
        };
        let count = unknowns.volumes.len();
        let mut loads = vec![0.0; count];
        let boundary = (self.grid(), &self.conditions);
        unknowns.apply(boundary, &self.fields, &mut vec![0.0; count], &mut loads)?;
        let mut part_of = vec![None; count];
        let mut parts = Vec::new();
        for members in &unknowns.free_parts {
            for &unknown in members {
                part_of[unknown as usize] = Some(parts.len());
            }
            let loads = members.iter().map(|&unknown| loads[unknown as usize]).collect();
            parts.push(FreePart { nodes: Vec::new(), loads });
        }
        for (node, &unknown) in unknowns.of_node.iter().enumerate() {
            if let Some(part) = part_of[unknown as usize] {
                parts[part].nodes.push(node);
                parts[part].loads.push(self.load[node]);
            }
        }
        Ok(parts)
    }

    pub(crate) fn grid_and_load(&mut self) -> (&Grid<D>, &mut [f64]) {
        (&self.assembler.grid, &mut self.load)
    }

    /// The matrix of the last solve, for benchmarks.
    #[doc(hidden)]
    pub fn matrix(&self) -> Option<&crate::Matrix> {
        Some(self.equations.as_ref()?.system.as_ref()?.solver.matrix())
    }
}
