//! Where the time of a run went.

use std::fmt;
use std::time::Duration;

/// What a run reached, and where its time went on this rank. It prints as a short table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunReport {
    /// The step that it reached.
    pub step: u64,
    /// The particles that it moved on all ranks, summed over its steps.
    pub particle_steps: u64,
    /// The wall-clock time of `start`, of each stage by its name, of `gpu` if the steps ran on one, and of `output`, which is all the rest.
    pub times: Vec<(String, Duration)>,
}

impl fmt::Display for RunReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let total: Duration = self.times.iter().map(|(_, time)| *time).sum();
        let rows = self.times.iter().map(|(name, time)| (name.as_str(), *time));
        let width = rows.clone().map(|(name, _)| name.chars().count()).fold(5, usize::max);
        write!(f, "{:width$}    seconds   share   ns a particle and step", "stage")?;
        for (name, time) in rows.chain([("total", total)]) {
            let seconds = time.as_secs_f64();
            let share = 100.0 * seconds / total.as_secs_f64().max(f64::MIN_POSITIVE);
            write!(f, "\n{name:width$} {seconds:10.3} {share:6.1}%")?;
            if self.particle_steps > 0 {
                write!(f, " {:24.2}", 1e9 * seconds / self.particle_steps as f64)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_gives_seconds_shares_and_the_cost_of_a_particle() {
        let times = [("advance", 1500), ("output", 500)]
            .map(|(name, ms)| (name.into(), Duration::from_millis(ms)));
        let report = RunReport { step: 7, particle_steps: 500_000_000, times: times.into() };
        let table = report.to_string();
        let rows: Vec<Vec<_>> =
            table.lines().skip(1).map(|row| row.split_whitespace().collect()).collect();
        let expected = [
            ["advance", "1.500", "75.0%", "3.00"],
            ["output", "0.500", "25.0%", "1.00"],
            ["total", "2.000", "100.0%", "4.00"],
        ];
        assert_eq!(rows, expected);
        assert!(!RunReport { particle_steps: 0, ..report }.to_string().contains("inf"));
    }
}
