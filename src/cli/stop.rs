//! What stops a run early: a signal, or its time limit.

use anyhow::Result;
use signal_hook::consts::signal::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The number of the signal that has asked the run to stop, or 0.
#[derive(Default)]
pub struct Signal(Arc<AtomicUsize>);

impl Signal {
    pub fn catch() -> Result<Self> {
        let caught = Self::default();
        let mut signals = vec![SIGINT, SIGTERM];
        #[cfg(unix)]
        signals.extend([SIGUSR1].into_iter().chain((!is_ignored(SIGHUP)).then_some(SIGHUP)));
        for signal in signals {
            signal_hook::flag::register_usize(signal, caught.0.clone(), signal as usize)?;
        }
        Ok(caught)
    }

    pub fn number(&self) -> Option<u8> {
        Some(self.0.load(Relaxed) as u8).filter(|&number| number > 0)
    }
}

/// `nohup` has a process ignore the end of its terminal.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid action, and with no new one the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// A limit on the wall-clock time of a run's steps.
pub struct Deadline {
    start: Instant,
    limit: Duration,
    /// The time of the last step, and the longest gap between two steps.
    last: Option<Duration>,
    longest: Duration,
}

impl Deadline {
    pub fn new(start: Instant, limit: Duration) -> Self {
        Self { start, limit, last: None, longest: Duration::ZERO }
    }

    /// Notes that a step has been reached, and returns whether the next might end too late.
    pub fn is_near(&mut self) -> bool {
        self.is_near_at(self.start.elapsed())
    }

    fn is_near_at(&mut self, now: Duration) -> bool {
        if let Some(last) = self.last.replace(now) {
            self.longest = self.longest.max(now - last);
        }
        now + self.longest >= self.limit
    }
}

/// From a number with a unit, or from `[D-]H:MM:SS`. Schedulers disagree on what a bare number or `1:30` is.
pub fn duration(text: &str) -> Result<Duration, String> {
    let number = |digits: &str| digits.parse::<u32>().ok().map(f64::from);
    let with_unit = || {
        let units = [("s", 1.0), ("min", 60.0), ("m", 60.0), ("h", 3600.0), ("d", 86_400.0)];
        units.iter().find_map(|(unit, seconds)| {
            Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * seconds)
        })
    };
    let as_clock = || {
        let (days, clock) = text.split_once('-').unwrap_or(("0", text));
        let parts = clock.split(':').map(number).collect::<Option<Vec<f64>>>()?;
        let [hours, minutes, seconds] = parts[..] else { return None };
        Some(((number(days)? * 24.0 + hours) * 60.0 + minutes) * 60.0 + seconds)
    };
    let seconds = with_unit().or_else(as_clock).filter(|&seconds| seconds > 0.0);
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or_else(|| {
        "it must be a positive time, such as 90s, 45m, 1.5h, 23:50:00 or 2-00:00:00".into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_have_units_or_are_clocks() {
        let times = [
            ("90s", 90),
            ("45m", 2700),
            ("45 min", 2700),
            ("1.5h", 5400),
            ("2d", 172_800),
            ("1:02:03", 3723),
            ("1-00:00:01", 86_401),
        ];
        for (text, seconds) in times {
            assert_eq!(duration(text), Ok(Duration::from_secs(seconds)), "{text}");
        }
        for text in ["", "90", "1:30", "0s", "-1h", "infs", "nans", "1e300h", "-1:00:00", "1:2:3:4"]
        {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_run_stops_where_its_longest_step_would_pass_the_limit() {
        let mut deadline = Deadline::new(Instant::now(), Duration::from_secs(100));
        let near = [40, 60, 61, 79, 80].map(|now| deadline.is_near_at(Duration::from_secs(now)));
        assert_eq!(near, [false, false, false, false, true]);
    }
}
