//! Recording a plan.

use super::entry::{Entry, Species, fuse};
use super::gradient::ElectricField;
use super::pass::{Pass, SpeciesPass};
use super::{Course, Processor, Words, on_host};
use crate::error::Error;
use mbbl_core::MeshView;
use mbbl_core::ops::vector::Sum;
use mbbl_core::ops::{Flag, Op, RowOp, Slot, Span};
use std::any::Any;
use std::mem::replace;

/// The work of one step. Each of its pauses has a different `P`, which tells the host what to do there.
///
/// An entry runs only if its flag holds. That is the flag of the innermost [`Self::only_if`] or [`Self::repeat_while`],
/// which must therefore be false whenever an outer one is.
pub struct Plan<P> {
    processor: Processor,
    entries: Vec<Entry>,
    /// Each with its entry.
    pauses: Vec<(P, usize)>,
    loops: usize,
    flag: Flag,
    /// Whether the last [`Self::then`] had no items, so that the next op has nothing to be beside.
    is_apart: bool,
    #[cfg(feature = "cuda")]
    on_gpu: Option<super::on_gpu::Program>,
}

impl<P: Copy + PartialEq> Plan<P> {
    pub fn new(processor: &Processor) -> Self {
        Self {
            processor: processor.clone(),
            entries: Vec::new(),
            pauses: Vec::new(),
            loops: 0,
            flag: Flag::ALWAYS,
            is_apart: false,
            #[cfg(feature = "cuda")]
            on_gpu: None,
        }
    }

    pub fn processor(&self) -> &Processor {
        &self.processor
    }

    /// Adds an `op` that runs after all before it.
    pub fn then(&mut self, op: impl Op) {
        self.add(op, false);
    }

    /// Adds an `op` that shares no data with those since the last [`Self::then`], and so may run at the same time.
    pub fn beside(&mut self, op: impl Op) {
        self.add(op, true);
    }

    /// Adds up each of some `sums`, into the slot beside it.
    pub fn sums(&mut self, sums: impl IntoIterator<Item = (Sum, Slot<f64>)>) {
        self.entries.push(Entry::Sums { sums: sums.into_iter().collect(), flag: self.flag });
    }

    /// Lets the host take what `record` adds in parts of so many rows, each while it is in a core's cache.
    ///
    /// It may add ops, sums and calls. Between two calls, all have the same rows, and read only their row of what
    /// another writes. At most three sums come last, and have parts of this size.
    pub fn by_parts(&mut self, part: u64, record: impl FnOnce(&mut Self)) {
        let start = self.entries.len();
        record(self);
        if self.processor.is_host() {
            let fused = fuse(self.entries.split_off(start), part);
            self.entries.extend(fused);
        }
    }

    /// Adds `electric` = −∇ `potential` on the nodes of a `mesh`, which is in the processor's memory.
    pub fn electric_field<const D: usize>(
        &mut self,
        mesh: MeshView<'static, D>,
        potential: Span<f64>,
        electric: Span<f64>,
    ) {
        let op = Box::new(ElectricField { mesh, potential, electric });
        self.entries.push(Entry::Op { op, flag: self.flag, is_beside: false });
    }

    /// Adds a `task` that [`Species::run`] does without a pause. Only a plan of the host can have one.
    pub fn call(&mut self, task: impl Any + Send + Sync) {
        debug_assert!(self.processor.is_host());
        self.entries.push(Entry::Pass { pass: Box::new(task), flag: self.flag, is_joint: false });
    }

    /// Adds a `pass` over the particles of a `species`.
    pub fn pass<const D: usize>(&mut self, species: usize, pass: Pass<D>) {
        let is_joint = matches!(pass, Pass::Move(_) | Pass::Draw(_));
        let pass = Box::new(SpeciesPass { species, pass });
        self.entries.push(Entry::Pass { pass, flag: self.flag, is_joint });
    }

    /// Adds an `op` on the rows of a `species`.
    pub fn on_rows<const D: usize>(&mut self, species: usize, op: impl RowOp<D>) {
        self.pass(species, Pass::Op(Box::new(op)));
    }

    /// What `record` adds runs only in the steps that are due. The host knows them, so the others cost nothing.
    pub fn when<R>(
        &mut self,
        is_due: impl Fn(u64) -> bool + Send + Sync + 'static,
        record: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let start = self.entries.len();
        self.entries.push(Entry::Section(0));
        let result = record(self);
        self.entries[start] = Entry::When { is_due: Box::new(is_due), end: self.entries.len() };
        result
    }

    /// Each entry that `record` adds runs only if the `flag` holds when its turn comes.
    pub fn only_if<R>(&mut self, flag: Flag, record: impl FnOnce(&mut Self) -> R) -> R {
        let outer = replace(&mut self.flag, flag);
        let result = record(self);
        self.flag = outer;
        result
    }

    /// [`Self::only_if`], again and again until the `flag` no longer holds at the end.
    pub fn repeat_while<R>(&mut self, flag: Flag, record: impl FnOnce(&mut Self) -> R) -> R {
        let (number, start) = (self.loops, self.entries.len());
        self.loops += 1;
        self.entries.push(Entry::Section(0));
        let result = self.only_if(flag, record);
        let is_call = |entry: &Entry| matches!(entry, Entry::Pause { is_expected: true, .. });
        let calls_host = self.entries[start..].iter().any(is_call);
        self.entries.push(Entry::Repeat { number, flag, start, calls_host });
        self.entries[start] = Entry::Loop { number, flag, end: self.entries.len() };
        result
    }

    /// Pauses for work that only the host can do.
    pub fn on_host(&mut self, pause: impl Into<P>) {
        self.add_pause(pause.into(), self.flag, true);
    }

    /// Pauses in the rare steps in which a `flag` holds.
    pub fn pause_if(&mut self, flag: Flag, pause: impl Into<P>) {
        self.add_pause(pause.into(), flag, false);
    }

    /// The time from here on counts in the section with this `number`.
    pub fn section(&mut self, number: usize) {
        self.entries.push(Entry::Section(number));
    }

    /// Follows a `course` up to the next pause, which it returns, or to the end, where it fetches the `wanted` words.
    ///
    /// # Safety
    /// All arrays that it was recorded with are of its processor, still last, and are not borrowed. Its ops keep the
    /// contract of [`Memory`](mbbl_core::ops::Memory), and its passes are for these `species`.
    pub unsafe fn run(
        &mut self,
        course: &mut Course<P>,
        species: &mut dyn Species,
        wanted: &[Words],
    ) -> Result<Option<P>, Error> {
        let entry_of = |pause: P| self.pauses.iter().find(|known| known.0 == pause);
        let first = course.pause.map_or(0, |pause| {
            1 + entry_of(pause).expect("a plan that is recorded anew keeps its pauses").1
        });
        let Course { step, last, fetched, pace, .. } = course;
        let walk = on_host::Walk { entries: &self.entries, first, step, last: *last, pace };
        // SAFETY: the caller's promise.
        let paused = unsafe {
            match &self.processor {
                #[cfg(feature = "cuda")]
                Processor { gpu: Some(module), .. } => {
                    let program = match &mut self.on_gpu {
                        Some(program) => program,
                        none => none.insert(super::on_gpu::Program::new(
                            &self.processor,
                            module,
                            &self.entries,
                            self.loops,
                        )?),
                    };
                    program.run(walk, species, wanted, fetched)?
                }
                host => {
                    let paused = on_host::run(host, walk, species)?;
                    if paused.is_none() {
                        *fetched = host.fetch(wanted)?;
                    }
                    paused
                }
            }
        };
        course.pause = paused.map(|number| self.pauses[number].0);
        Ok(course.pause)
    }

    fn add(&mut self, op: impl Op, is_beside: bool) {
        let is_beside = is_beside && !self.is_apart;
        self.is_apart = op.room() == 0 && !is_beside;
        if op.room() > 0 {
            self.entries.push(Entry::Op { op: Box::new(op), flag: self.flag, is_beside });
        }
    }

    fn add_pause(&mut self, pause: P, flag: Flag, is_expected: bool) {
        debug_assert!(self.pauses.iter().all(|known| known.0 != pause));
        self.pauses.push((pause, self.entries.len()));
        self.entries.push(Entry::Pause { number: self.pauses.len() - 1, flag, is_expected });
    }
}
