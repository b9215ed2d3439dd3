//! An equation on a grid: its terms, fields and boundary conditions.

mod accelerate;
mod assemble;
mod boundary;
mod coupled;
mod equations;
mod iterate;
mod linear_solve;
mod options;
mod patches;
mod pattern;
mod recorded;
mod system;
mod time;

pub use boundary::Condition;
pub use coupled::Equation;
pub(crate) use linear_solve::Linear;
pub(crate) use options::TOLERANCE;
pub use options::{Scheme, SolveOptions, SolveReport, TimeScheme};
pub(crate) use {boundary::Unknowns, recorded::Fluids, system::System};

use crate::kernel::{Clock, Coefficient, Field, Kernel};
use crate::{FieldError, Grid};
use assemble::{Assembler, Term};
use equations::Equations;
use mbbl_core::FacetId;
use mbbl_ranks::Ranks;
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// An equation on a grid, or [several](Self::coupled): the sum of some [`Kernel`]s equals a load on the nodes.
///
/// It is solved in residual form, M Δφ = −r(φ), from the last solution, until the residual is small.
/// Nothing flows through a part of the boundary by diffusion unless a [`Condition`] says so. A
/// connected part whose solution is fixed only up to a constant gets a mean of zero.
pub struct Problem<const D: usize> {
    assembler: Assembler<D>,
    terms: Vec<Term<D>>,
    /// By the number of each level. The past of a field is empty unless it is kept.
    fields: Vec<Vec<f64>>,
    variables: Vec<Variable>,
    /// For the other fields whose past is kept: their values at the time that has been reached.
    reached: BTreeMap<usize, Vec<f64>>,
    /// By floating conductor.
    capacitances: BTreeMap<u32, f64>,
    clock: Clock,
    last_dt: Option<f64>,
    options: SolveOptions,
    ranks: Ranks,
    /// Made by the first solve, and dropped when the unknowns change.
    equations: Option<Box<Equations>>,
}

/// A field that is solved for, and what its equation has besides the terms.
struct Variable {
    field: Field,
    load: Vec<f64>,
    conditions: boundary::Conditions,
}

impl Variable {
    fn new(field: Field, nodes: usize) -> Self {
        Self { field, load: vec![0.0; nodes], conditions: BTreeMap::new() }
    }
}

impl<const D: usize> Problem<D> {
    /// An equation with no terms yet, and a solution of zero.
    pub fn new(grid: Grid<D>, scheme: Scheme) -> Self {
        let nodes = grid.points().len();
        Self {
            assembler: Assembler::new(grid, scheme),
            terms: Vec::new(),
            fields: vec![vec![0.0; nodes]; 3],
            variables: vec![Variable::new(Field::SOLUTION, nodes)],
            reached: BTreeMap::new(),
            capacitances: BTreeMap::new(),
            clock: Clock::default(),
            last_dt: None,
            options: SolveOptions::default(),
            ranks: Ranks::single(),
            equations: None,
        }
    }

    /// The grid.
    pub fn grid(&self) -> &Grid<D> {
        &self.assembler.whole.grid
    }

    /// Adds a term.
    pub fn add(&mut self, kernel: impl Kernel<D> + 'static) -> &mut Self {
        self.add_term(0, Box::new(kernel));
        self
    }

    fn add_term(&mut self, variable: usize, kernel: Box<dyn Kernel<D>>) {
        let variables = vec![(variable, self.variables[variable].field)];
        let mut term = Term { needs: kernel.needs(), kernel, variables };
        for field in Vec::from_iter(term.reads()) {
            self.keep_past(field);
            let other = self.variable_of(field).map(|other| (other, field));
            term.variables.extend(other.filter(|other| !term.variables.contains(other)));
        }
        self.assembler.prepare(&term.needs);
        self.terms.push(term);
        self.equations = None;
    }

    /// Adds a field, with its value at each node's position.
    pub fn add_field(&mut self, value: impl FnMut([f64; D]) -> f64) -> Field {
        let values = self.grid().points().iter().copied().map(value).collect();
        self.fields.extend([values, Vec::new(), Vec::new()]);
        Field(self.fields.len() - 3)
    }

    /// The values of a field, by node. A field of another problem may have none.
    pub fn field(&self, field: Field) -> &[f64] {
        self.fields.get(self.resolve(field).0).map_or(&[], Vec::as_slice)
    }

    /// The values of a field, to change. Those of [`Field::SOLUTION`] are the first guess, or the
    /// initial condition.
    pub fn field_mut(&mut self, field: Field) -> &mut [f64] {
        let field = self.resolve(field);
        if self.variable_of(field).is_none() {
            self.note_change(field);
        } else if self.last_dt.is_none() {
            self.note_fields();
        }
        self.fields.get_mut(field.0).map_or(&mut [], Vec::as_mut_slice)
    }

    /// Has the steady matrix assembled anew if it depends on `field`.
    fn note_change(&mut self, field: Field) {
        let reads =
            |term: &Term<D>| term.needs.is_steady_linear && term.reads().any(|read| read == field);
        if self.terms.iter().any(reads)
            && let Some(equations) = &mut self.equations
        {
            equations.has_steady = false;
        }
    }

    fn resolve(&self, field: Field) -> Field {
        field.in_equation_of(self.variables[0].field)
    }

    fn variable_of(&self, field: Field) -> Option<usize> {
        self.variables.iter().position(|variable| variable.field == field)
    }

    /// The solution, by node.
    pub fn solution(&self) -> &[f64] {
        self.field(Field::SOLUTION)
    }

    /// The source in each node's dual volume, as an integral. It starts as zero.
    pub fn load_mut(&mut self) -> &mut [f64] {
        &mut self.variables[0].load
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
        self.set_condition(0, facet, condition)?;
        Ok(self)
    }

    fn set_condition(
        &mut self,
        variable: usize,
        facet: FacetId,
        condition: Condition,
    ) -> Result<(), FieldError> {
        self.grid()
            .boundary
            .binary_search_by_key(&facet, |piece| piece.facet)
            .map_err(|_| FieldError::NotAWall { facet })?;
        let condition = condition.in_equation_of(self.variables[variable].field);
        if let Condition::Dirichlet(Coefficient::Field(field))
        | Condition::Neumann(Coefficient::Field(field)) = condition
            && self.variable_of(field).is_some_and(|other| other != variable)
        {
            return Err(FieldError::Unfit(
                "a condition cannot be another unknown; write a kernel on Place::Boundary for that",
            ));
        }
        let conditions = &mut self.variables[variable].conditions;
        if !conditions.insert(facet, condition).is_some_and(|old| old.is_like(&condition)) {
            self.equations = None;
        }
        Ok(())
    }

    /// Lets `capacitance` times its value flow out of a floating `conductor`.
    #[doc(hidden)]
    pub fn set_capacitance(&mut self, conductor: u32, capacitance: f64) {
        self.capacitances.insert(conductor, capacitance);
        self.equations = None;
    }

    /// Chooses the method and the tolerance.
    pub fn set_options(&mut self, options: SolveOptions) -> &mut Self {
        self.options = options;
        self.equations = None;
        self
    }

    /// Shares the work of iterative solves among `ranks`. Each of them must set up and solve the same
    /// problem, and gets the whole solution.
    pub fn distribute(&mut self, ranks: Ranks) -> &mut Self {
        self.ranks = ranks;
        self.equations = None;
        self
    }

    /// The time that has been reached.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// What diffuses in through each part of the boundary, ∫ Γ ∂φ/∂n, as of the last solve. With the
    /// sources it adds up to zero, to the residual of that solve. It is empty until then, and again after a
    /// change of terms, options or kinds of condition.
    pub fn inflows(&self) -> BTreeMap<FacetId, f64> {
        self.inflows_of(0)
    }

    fn inflows_of(&self, variable: usize) -> BTreeMap<FacetId, f64> {
        let inflows = |equations: &Equations| {
            let (unknowns, range) = equations.unknowns.by_variable().nth(variable)?;
            let conditions = &self.variables[variable].conditions;
            Some(unknowns.inflows(
                self.grid(),
                conditions,
                &self.fields,
                &equations.residual[range],
            ))
        };
        let solved = self.equations.as_deref().filter(|equations| equations.system.is_some());
        solved.and_then(inflows).unwrap_or_default()
    }

    pub(crate) fn load(&self) -> &[f64] {
        &self.variables[0].load
    }

    /// Replaces the `kernel` of a term that is not steady, and keeps the equations.
    pub(crate) fn replace_term(&mut self, term: usize, kernel: impl Kernel<D> + 'static) {
        self.terms[term].kernel = Box::new(kernel);
    }

    pub(crate) fn term_count(&self) -> usize {
        self.terms.len()
    }

    /// The conditions of the first equation.
    fn conditions(&self) -> &boundary::Conditions {
        &self.variables[0].conditions
    }

    pub(crate) fn condition(&self, facet: FacetId) -> Option<Condition> {
        self.conditions().get(&facet).copied()
    }

    pub(crate) fn value_at(&self, coefficient: Coefficient, node: usize) -> f64 {
        boundary::value(coefficient, &self.fields, node as u32)
    }

    /// The equations of earlier solves, or else new ones. The caller puts them back.
    fn take_equations(&mut self) -> Box<Equations> {
        self.equations.take().unwrap_or_else(|| {
            let each = self
                .variables
                .iter()
                .map(|variable| Unknowns::new(self.grid(), &variable.conditions));
            let mut unknowns = Unknowns::stacked(each.collect());
            for (number, conductor) in &mut unknowns.conductors {
                conductor.capacitance = self.capacitances.get(number).copied().unwrap_or(0.0);
            }
            let mut reads =
                Vec::from_iter((0..self.variables.len()).map(|variable| vec![variable]));
            for term in &self.terms {
                reads[term.variables[0].0]
                    .extend(term.variables[1..].iter().map(|&(other, _)| other));
            }
            let pattern = self.assembler.whole.pattern(&unknowns, &reads);
            Box::new(Equations::new(unknowns, pattern))
        })
    }

    /// Numbers the unknowns, unless that has been done for the present kinds of condition.
    pub(crate) fn number_unknowns(&mut self) {
        self.equations = Some(self.take_equations());
    }

    /// The unknowns, once they have been numbered. Until then there are none.
    pub(crate) fn unknowns(&self) -> &Unknowns {
        static NONE: LazyLock<Unknowns> = LazyLock::new(Unknowns::default);
        self.equations.as_ref().map_or_else(|| &*NONE, |equations| &equations.unknowns)
    }

    /// By unknown: what the conditions let flow in.
    pub(crate) fn boundary_load(&self) -> Result<Vec<f64>, FieldError> {
        let unknowns = self.unknowns();
        let [mut given, mut load] = [(); 2].map(|()| vec![0.0; unknowns.volumes.len()]);
        unknowns.apply(self.grid(), self.conditions(), &self.fields, &mut given, &mut load)?;
        Ok(load)
    }

    pub(crate) fn grid_and_load(&mut self) -> (&Grid<D>, &mut [f64]) {
        (&self.assembler.whole.grid, &mut self.variables[0].load)
    }

    /// What [`Method::Auto`](crate::Method::Auto) has come to, once the unknowns have been numbered.
    #[doc(hidden)]
    pub fn method_in_use(&self) -> Option<crate::Method> {
        self.equations.as_ref().map(|equations| self.method(equations))
    }

    /// Numbers the unknowns and assembles the steady linear terms, for benchmarks.
    #[doc(hidden)]
    pub fn assemble(&mut self) -> &crate::Matrix {
        let mut equations = self.take_equations();
        equations.has_steady = false;
        self.assemble_steady(&mut equations);
        equations.system = None;
        &self.equations.insert(equations).steady
    }

    /// The matrix that was last factored or coarsened, for benchmarks.
    #[doc(hidden)]
    pub fn matrix(&self) -> Option<&crate::Matrix> {
        Some(self.equations.as_ref()?.system.as_ref()?.solver.matrix())
    }
}
