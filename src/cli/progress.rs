//! Telling how far a run has got: a bar on a terminal, and a line now and then in a file.

use crate::cli::output;
use anyhow::Result;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::time::{Duration, Instant};

/// The limits on the pause between lines, which is otherwise the time of the run so far.
const PAUSES: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(300)];

pub struct Meter {
    bar: ProgressBar,
    /// Started at the first reported step.
    clock: Option<Instant>,
    lines: Lines,
}

/// When to print a line, and what.
struct Lines {
    last_step: u64,
    /// The step and the time of the line before.
    step: u64,
    time: Duration,
}

impl Meter {
    /// For a run up to `last_step`.
    pub fn new(last_step: u64) -> Result<Self> {
        let style = ProgressStyle::with_template(
            "{wide_bar} step {pos} of {len}, {per_sec:1}, {eta} left",
        )?;
        let lines = Lines { last_step, step: 0, time: Duration::ZERO };
        Ok(Self { bar: ProgressBar::new(last_step).with_style(style), clock: None, lines })
    }

    pub fn reach(&mut self, step: u64) {
        self.bar.set_position(step);
        let Some(clock) = self.clock else {
            // The steps before a checkpoint say nothing of the rate.
            self.bar.reset_eta();
            self.lines.step = step;
            self.clock = Some(Instant::now());
            return;
        };
        if self.bar.is_hidden()
            && let Some(line) = self.lines.next(step, clock.elapsed())
        {
            output::tell(line);
        }
    }

    pub fn note(&self, note: &str) {
        self.bar.suspend(|| output::tell(format_args!("note: {note}")));
    }

    pub fn warn(&self, warning: impl Display) {
        self.bar.suspend(|| output::warn(warning));
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

impl Lines {
    /// The line for a run that has reached `step` at this `time`, if one is due.
    fn next(&mut self, step: u64, time: Duration) -> Option<String> {
        let pause = time - self.time;
        if pause < self.time.clamp(PAUSES[0], PAUSES[1]) || step == self.step {
            return None;
        }
        let per_step = pause.as_secs_f64() / (step - self.step) as f64;
        let left = (per_step * (self.last_step - step) as f64).min(u32::MAX.into());
        self.step = step;
        self.time = time;
        Some(format!(
            "step {step} of {}, {:.3} ms a step, {} left",
            self.last_step,
            1e3 * per_step,
            HumanDuration(Duration::from_secs_f64(left))
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_come_at_doubling_times_and_then_every_five_minutes() {
        let mut lines = Lines { last_step: 10_000, step: 100, time: Duration::ZERO };
        let mut at =
            |second| Some((second, lines.next(100 + 4 * second, Duration::from_secs(second))?));
        let printed: Vec<_> = (1..1200).filter_map(&mut at).collect();
        let seconds: Vec<_> = printed.iter().map(|line| line.0).collect();
        assert_eq!(seconds, [2, 4, 8, 16, 32, 64, 128, 256, 512, 812, 1112]);
        assert_eq!(printed[0].1, "step 108 of 10000, 250.000 ms a step, 41 minutes left");
    }
}
