//! Steps in time, and the past of the fields.

use super::{Problem, SolveReport, TimeScheme};
use crate::FieldError;
use crate::error::check_positive;
use crate::kernel::{Clock, Field};

impl<const D: usize> Problem<D> {
    /// Solves for the state `dt` later. Boundary values and fields are those of the new time.
    ///
    /// A term may read the past of a field, as [`Time::conservative`](crate::Time::conservative) does of its density. The first step takes that to
    /// be what the field held when the term was added, or when the initial condition was last set if that was later.
    ///
    /// # Errors
    /// As for [`Self::solve`], or if `dt` is not positive. The problem then stays at the old time.
    pub fn advance(&mut self, dt: f64, scheme: TimeScheme) -> Result<SolveReport, FieldError> {
        check_positive("the time step", dt)?;
        let ratio =
            self.last_dt.filter(|_| scheme == TimeScheme::Bdf2).map_or(0.0, |last| dt / last);
        let rates =
            [(1.0 + 2.0 * ratio) / (1.0 + ratio), -(1.0 + ratio), ratio * ratio / (1.0 + ratio)]
                .map(|weight| weight / dt);
        let clock = self.clock;
        self.clock = Clock { time: clock.time + dt, rates };
        let unknowns = self.variables.iter().map(|variable| variable.field.0);
        let mut forgotten = Vec::new();
        for field in Vec::from_iter(unknowns.chain(self.reached.keys().copied())) {
            // Zeros before the first step only kept the field's place.
            let is_set = |values: &&Vec<f64>| {
                self.last_dt.is_some() || values.iter().any(|&value| value != 0.0)
            };
            let present =
                self.reached.get(&field).filter(is_set).unwrap_or(&self.fields[field]).clone();
            let old = self.replace(Field(field + 1), present);
            forgotten.push((field, self.replace(Field(field + 2), old)));
        }
        let result = self.iterate();
        if result.is_ok() {
            self.last_dt = Some(dt);
        } else {
            self.clock = clock;
            for (field, older) in forgotten {
                let old = self.replace(Field(field + 2), older);
                self.replace(Field(field + 1), old);
            }
        }
        result
    }

    /// The integral over the grid of the product of some `fields`, as the time term takes it. So that of ρ and φ is
    /// what [`Time::conservative`](crate::Time::conservative) conserves.
    pub fn total(&self, fields: &[Field]) -> f64 {
        let fields: Vec<&[f64]> = fields.iter().map(|&field| self.field(field)).collect();
        let at = |values: &[f64], node: usize| values.get(node).copied().unwrap_or(f64::NAN);
        let mut total = 0.0;
        if self.assembler.whole.has_edges() {
            for (node, volume) in self.grid().dual_volumes().iter().enumerate() {
                total += volume * fields.iter().map(|values| at(values, node)).product::<f64>();
            }
            return total;
        }
        self.grid().visit_volumes(|point| {
            let shares = || point.nodes.iter().zip(point.sample.shapes);
            let value = |values: &&[f64]| {
                shares().map(|(&node, shape)| shape * at(values, node as usize)).sum::<f64>()
            };
            total += point.sample.volume * fields.iter().map(value).product::<f64>();
        });
        total
    }

    /// Starts to keep the past of the field that has this `level`, if that is in the past and of no unknown.
    pub(super) fn keep_past(&mut self, level: Field) {
        let [field, old, older] = level.levels().map(|level| level.0);
        if level.age() > 0 && self.fields.get(old).is_some_and(Vec::is_empty) {
            let present = self.fields[field].clone();
            self.fields[old] = present.clone();
            self.fields[older] = present.clone();
            self.reached.insert(field, present);
        }
    }

    /// Notes that the fields are those of the time that has been reached.
    pub(super) fn note_fields(&mut self) {
        for (&field, values) in &mut self.reached {
            values.clone_from(&self.fields[field]);
        }
    }

    /// Returns the values that it had.
    fn replace(&mut self, field: Field, values: Vec<f64>) -> Vec<f64> {
        // A term may have a lagged coefficient.
        self.note_change(field);
        std::mem::replace(&mut self.fields[field.0], values)
    }
}
