/// Decides when to sort, from what disorder costs each step. It uses counts and no clock, so that a
/// run repeats.
#[derive(Clone, Debug, Default)]
pub(crate) struct SortSchedule {
    has_sorted: bool,
    /// The steps since the last sort, and what disorder has cost in them.
    steps: f64,
    spent: f64,
}

impl SortSchedule {
    /// Whether to sort before a step in which disorder would `cost` this share of a sort.
    pub fn is_due(&mut self, cost: f64) -> bool {
        self.is_due_after(1, cost)
    }

    /// Whether to sort, if that was not asked during so many `steps` with this mean `cost`.
    pub fn is_due_after(&mut self, steps: u64, cost: f64) -> bool {
        self.steps += (steps - 1) as f64;
        self.spent += (steps - 1) as f64 * cost;
        // The mean cost of a cycle, its sort included, is least when it equals the cost of one more
        // step. Particles that mix too fast never get there, and are sorted only as a rare trial.
        let pays = self.steps * cost > self.spent + 1.0;
        let trial = self.spent > if self.has_sorted { 30.0 } else { 0.03 };
        self.steps += 1.0;
        self.spent += cost;
        pays || trial
    }

    pub fn restart(&mut self) {
        *self = Self { has_sorted: true, ..Self::default() };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_sort(cost: impl Fn(f64) -> f64) -> Option<u32> {
        let mut schedule = SortSchedule::default();
        schedule.restart();
        (0..200).find(|&step| schedule.is_due(cost(step.into())))
    }

    #[test]
    fn a_cost_that_grows_by_g_each_step_gives_a_period_of_root_two_over_g() {
        assert_eq!(first_sort(|step| step / 1250.0), Some(50));
    }

    #[test]
    fn particles_that_mix_at_once_are_left_unsorted() {
        assert_eq!(first_sort(|step| (0.05 * step).min(0.1)), None);
    }
}
