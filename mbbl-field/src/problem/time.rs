//! Steps in time.

use super::{Problem, SolveReport, TimeScheme};
use crate::FieldError;
use crate::error::check_positive;
use crate::kernel::{Clock, Field};

impl<const D: usize> Problem<D> {
    /// Solves for the state `dt` later. Boundary values and fields are those of the new time.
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
        let [present, old, older] =
            [Field::SOLUTION, Field::OLD, Field::OLDER].map(|field| self.field(field).to_vec());
        self.clock = Clock { time: clock.time + dt, rates };
        self.set_past(&present, &old);
        let result = self.iterate();
        if result.is_ok() {
            self.last_dt = Some(dt);
        } else {
            self.clock = clock;
            self.set_past(&old, &older);
        }
        result
    }

    /// Through `field_mut`, since a term may have a lagged coefficient.
    fn set_past(&mut self, old: &[f64], older: &[f64]) {
        self.field_mut(Field::OLD).copy_from_slice(old);
        self.field_mut(Field::OLDER).copy_from_slice(older);
    }
}
