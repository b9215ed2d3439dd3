//! The ops around a solve, run once on a [`Poisson`]'s own vectors.
#![allow(unsafe_code)]

use super::Poisson;
use super::isolated::Isolated;
use crate::recording::Routine;
use crate::{Field, FieldError};
use mbbl_core::NodeId;
use mbbl_core::internal::Boltzmann;
use mbbl_core::ops::Span;
use mbbl_core::ops::poisson::{Progress, WallField};
use mbbl_host::GivenComponent;

impl<const D: usize> Poisson<D> {
    /// Shifts the potential of each isolated part to where its electrons cancel its charge.
    pub(super) fn neutralise(&mut self) -> Result<(), FieldError> {
        let mut potential = self.problem.solution().to_vec();
        let (mut routine, parts, _) = self.sum_parts(potential.len())?;
        let Routine { plan, frame, .. } = &mut routine;
        for part in &parts {
            part.record_shift(plan, frame.progress, frame.solution, (frame.solution, part.nodes));
        }
        run(&mut routine, &mut potential)?;
        parts.iter().try_for_each(Isolated::check_ions)?;
        self.problem.field_mut(Field::SOLUTION).copy_from_slice(&potential);
        Ok(())
    }

    /// The components of the electric field that are not one-sided differences.
    pub(super) fn wall_fields(&self) -> Result<Vec<GivenComponent>, FieldError> {
        let normals = self.wall_nodes.iter().map(|node| node.twins.len() * node.normals.len());
        let mut values = vec![0.0; normals.sum()];
        let (mut routine, parts, fluids) = self.sum_parts(values.len())?;
        let Routine { plan, arena, frame, .. } = &mut routine;
        let mut components = self.wall_components(arena, &parts)?;
        let places = components.iter_mut().zip(0..);
        let places =
            places.map(|(component, index)| std::mem::replace(&mut component.place, index));
        let places = Vec::from_iter(places.map(|place| place as usize));
        plan.then(WallField {
            components: arena.share(&components)?,
            potential: arena.share(self.problem.solution())?,
            charges: arena.share(self.problem.load())?,
            fluids,
            electric: frame.solution,
        });
        run(&mut routine, &mut values)?;
        let given =
            |(place, value)| GivenComponent::new(NodeId((place / D) as u64), place % D, value);
        Ok(places.into_iter().zip(values).map(given).collect())
    }

    /// A routine with a solution of `len` values, which starts by summing the charge of each isolated part.
    fn sum_parts(
        &self,
        len: usize,
    ) -> Result<(Routine, Vec<Isolated>, Span<Boltzmann>), FieldError> {
        let mut routine = Routine::new(self.problem.limits(), 0, len)?;
        let Routine { plan, arena, .. } = &mut routine;
        let fluids = arena.hold(&self.rules())?;
        let time = arena.hold(&[self.collection_time])?.slot(0);
        let parts = self.isolated_parts(arena, fluids, time)?;
        if !parts.is_empty() {
            let inflows = arena.hold(&self.problem.boundary_load()?)?;
            let charges = arena.share(self.problem.load())?;
            parts.iter().for_each(|part| part.record_charge(plan, inflows, charges));
        }
        Ok((routine, parts, fluids))
    }
}

fn run(routine: &mut Routine, values: &mut [f64]) -> Result<(), FieldError> {
    // SAFETY: both callers keep all that they have recorded with until they return.
    unsafe { routine.run(&mut Progress::default(), &[], values, &mut |_| Ok(())) }
}
