use std::time::Duration;

/// How far a plan has got. It outlasts the plan, which may be recorded anew at any pause.
#[derive(Clone, Debug)]
pub struct Course<P> {
    /// The step that is under way, or next.
    pub step: u64,
    /// The plan ends after this one.
    pub last: u64,
    /// The pause that it has stopped at, and goes on after.
    pub pause: Option<P>,
    /// Once it has ended: the words that were wanted.
    pub fetched: Vec<Vec<u64>>,
    pub pace: Pace,
}

/// What running a plan has shown. It changes no result.
#[derive(Clone, Debug, Default)]
pub struct Pace {
    /// By section: the time on the host's cores.
    pub times: Vec<Duration>,
    /// Whether the host leaves those out, which saves it reading the clock.
    pub is_untimed: bool,
    /// The section that is under way.
    pub section: usize,
    /// The time in queuing work for a GPU, and in waiting for it.
    pub on_gpu: Duration,
    #[cfg(feature = "cuda")]
    pub(super) queuing: super::on_gpu::Queuing,
}

impl<P> Course<P> {
    /// A course through one `step`.
    pub fn new(step: u64) -> Self {
        Self { step, last: step, pause: None, fetched: Vec::new(), pace: Pace::default() }
    }
}

impl Pace {
    /// Counts some `time` in the section that is under way.
    pub fn spend(&mut self, time: Duration) {
        self.times.resize(self.times.len().max(self.section + 1), Duration::ZERO);
        self.times[self.section] += time;
    }
}
