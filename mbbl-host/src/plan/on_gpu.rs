//! Running a plan on a GPU.
//!
//! The host queues one graph of kernels for each step, and many steps before it looks. A loop is queued as often as it
//! has lately needed; passes that are not needed do nothing. Whatever needs the host sets the halt word, after which all
//! that is queued does nothing. The host then goes on from that place.

use super::entry::{Entry, Species};
use super::on_host::Walk;
use super::{Arena, Array, Processor, Words};
use crate::driver::{CudaModule, Graph, Launch};
use crate::error::Error;
use mbbl_core::ops::{CountPass, Fill, Flag, Halt, Increment, Op, Slot, Span};
use mbbl_kernels::{AddParts, BLOCK, Each, Gate, Instruction, MergeParts, Run};
use std::collections::HashMap;
use std::ops::Range;
use std::time::Instant;

/// One block does so many items in about the time that a launch takes.
const SHORT: u64 = 8 * BLOCK as u64;
/// The host looks once it has queued so many launches and so many steps. More would be wasted by a halt.
const LAUNCHES_AHEAD: usize = 4096;
const STEPS_AHEAD: u64 = 16;
const MOST_GRAPHS: usize = 256;
/// The places among the control words. Two for each loop follow.
const HALT: u64 = 0;
const STEPS_DONE: u64 = 1;
const LOOPS: u64 = 2;

/// How far the host works ahead.
#[derive(Clone, Debug, Default)]
pub struct Queuing {
    /// By loop: the passes to queue.
    passes: Vec<u64>,
    /// Each halt halves the steps that are queued at once, and each batch without one doubles them.
    halvings: u32,
    /// The steps that have been done since the particles were last tidied.
    untidy_steps: u64,
}

/// A piece of an entry.
enum Work {
    /// A short one has no `threads`, and shares a block with its neighbours.
    Instruction {
        index: u64,
        threads: Option<u64>,
        is_beside: bool,
    },
    Kernel(Launch),
    Pass {
        entry: usize,
        flag: Flag,
    },
}

/// A plan on its device.
pub struct Program {
    processor: Processor,
    module: &'static CudaModule,
    control: Array<u64>,
    arena: Arena,
    instructions: Span<Instruction>,
    work: Vec<Work>,
    /// By entry, and for the end of the step: its part of the work.
    parts: Vec<Range<usize>>,
    /// By the entries that they run, and the addresses of the particles.
    graphs: HashMap<(Vec<u32>, Vec<u64>), Graph>,
}

impl Program {
    pub fn new(
        processor: &Processor,
        module: &'static CudaModule,
        entries: &[Entry],
        loops: usize,
    ) -> Result<Self, Error> {
        let mut program = Self {
            processor: processor.clone(),
            module,
            control: processor.zeros("the plan", LOOPS + 2 * loops as u64)?,
            arena: Arena::new(processor, "the plan"),
            instructions: Span::EMPTY,
            work: Vec::new(),
            parts: Vec::new(),
            graphs: HashMap::new(),
        };
        let mut instructions = Vec::new();
        for index in 0..=entries.len() {
            let start = program.work.len();
            program.lower(index, entries.get(index), &mut instructions)?;
            program.parts.push(start..program.work.len());
        }
        program.instructions = program.arena.hold(&instructions)?;
        Ok(program)
    }

    /// Returns the number of the pause that it stops at. If there is none, the `wanted` words have been `fetched`.
    ///
    /// # Safety
    /// The contract of [`Plan::run`](super::Plan::run).
    pub unsafe fn run(
        &mut self,
        walk: Walk,
        species: &mut dyn Species,
        wanted: &[Words],
        fetched: &mut Vec<Vec<u64>>,
    ) -> Result<Option<usize>, Error> {
        let Walk { entries, first: mut next, step, last, pace } = walk;
        let since = Instant::now();
        let queuing = &mut pace.queuing;
        queuing.passes.resize(self.loops() as usize, 2);
        let paused = loop {
            if next == 0 {
                species.tidy(std::mem::take(&mut queuing.untidy_steps))?;
            }
            // SAFETY: the caller's promise.
            let end = unsafe { self.queue(entries, (*step, next), last, queuing, species)? };
            let is_last = end.0 > last;
            let mut parts = vec![self.control.words(0..LOOPS + self.loops())];
            parts.extend(species.counts());
            let counts = parts.len();
            parts.extend(wanted.iter().filter(|_| is_last));
            let mut words = self.processor.fetch(&parts)?;
            *fetched = words.split_off(counts);
            species.settle(&words[1..]);

            let (control, most_passes) = words[0].split_at(LOOPS as usize);
            let halted = control[HALT as usize].checked_sub(1).map(|entry| entry as usize);
            *step += control[STEPS_DONE as usize];
            queuing.untidy_steps += control[STEPS_DONE as usize];
            let is_surprise = halted.is_some_and(|entry| !calls_host(&entries[entry]));
            queuing.learn(most_passes, is_surprise, halted.is_none() && end.1 == 0);
            next = halted.map_or(end.1, |entry| entry + 1);
            match halted.map(|entry| &entries[entry]) {
                None if is_last => break None,
                Some(Entry::Pause { number, .. }) => break Some(*number),
                Some(Entry::Repeat { start, .. }) => next = *start,
                Some(Entry::Pass { pass, .. }) => species.make_room(&**pass)?,
                _ => {}
            }
        };
        pace.on_gpu += since.elapsed();
        Ok(paused)
    }

    /// Queues work from a `place`, which is a step and an entry. Returns the place after it.
    unsafe fn queue(
        &mut self,
        entries: &[Entry],
        mut place: (u64, usize),
        last: u64,
        queuing: &Queuing,
        species: &dyn Species,
    ) -> Result<(u64, usize), Error> {
        let reset = Fill::zeros(self.control.span().part(0..LOOPS + self.loops()));
        // SAFETY: these are the program's words.
        unsafe { self.module.run(&Launch::new(&Each(reset), reset.room()))? };
        let (first, addresses) = (place.0, species.addresses());
        let mut launches = 0;
        loop {
            let (path, next) = path(entries, place, &queuing.passes);
            let key = (path, addresses.clone());
            if !self.graphs.contains_key(&key) {
                if self.graphs.len() == MOST_GRAPHS {
                    self.graphs.clear();
                }
                let graph = Graph::new(self.module, &self.launches(entries, &key.0, species))?;
                self.graphs.insert(key.clone(), graph);
            }
            // SAFETY: the caller's promise.
            launches += unsafe { self.graphs[&key].launch()? };
            place = next;
            let is_ahead = launches >= LAUNCHES_AHEAD >> queuing.halvings
                && place.0 - first >= STEPS_AHEAD >> queuing.halvings;
            if place.1 > 0 || place.0 > last || is_ahead {
                return Ok(place);
            }
        }
    }

    /// The kernels of the entries on a `path`.
    fn launches(&self, entries: &[Entry], path: &[u32], species: &dyn Species) -> Vec<Launch> {
        let halt = self.control.slot(HALT);
        let mut launches = Vec::new();
        // The instructions of the last launch, and its threads, while more may join it.
        let mut open: Option<(Range<u64>, Option<u64>)> = None;
        for work in path.iter().flat_map(|&entry| &self.work[self.parts[entry as usize].clone()]) {
            match *work {
                Work::Instruction { index, threads, is_beside } => {
                    let joined = open.take().filter(|(range, others)| {
                        range.end == index
                            && if others.is_some() { is_beside } else { threads.is_none() }
                    });
                    launches.truncate(launches.len() - usize::from(joined.is_some()));
                    let (first, threads) = joined.map_or((index, threads), |(range, others)| {
                        (range.start, others.max(threads))
                    });
                    let instructions = self.instructions.part(first..index + 1);
                    launches.push(Launch::new(&Run { instructions, halt }, threads.unwrap_or(1)));
                    open = Some((first..index + 1, threads));
                }
                Work::Kernel(ref launch) => {
                    launches.push(launch.clone());
                    open = None;
                }
                Work::Pass { entry, flag } => {
                    let Entry::Pass { pass, .. } = &entries[entry] else { continue };
                    let kernels = species.launches(&**pass, halt, entry as u64 + 1);
                    launches.extend(
                        kernels.into_iter().map(|launch| launch.behind(Gate { halt, flag })),
                    );
                    open = None;
                }
            }
        }
        launches
    }

    /// Adds the work of the `entry` with this `index`, or that of the step's end.
    fn lower(
        &mut self,
        index: usize,
        entry: Option<&Entry>,
        instructions: &mut Vec<Instruction>,
    ) -> Result<(), Error> {
        let (control, loops) = (self.control.span(), self.loops());
        let halt = control.slot(HALT);
        let most_of = |number: usize| control.slot(LOOPS + number as u64);
        let passes_of = |number: usize| control.slot(LOOPS + loops + number as u64);
        let halt_if = |flag: Flag, clears: Slot<u64>| {
            Launch::new(&Each(Halt { flag, halt, place: index as u64 + 1, clears }), 1)
        };
        let work = &mut self.work;
        let mut add = |launch: Launch, is_short: bool, flag: Flag, is_beside: bool| {
            work.push(match launch.instruction(flag) {
                None => Work::Kernel(launch.behind(Gate { halt, flag })),
                Some(instruction) => {
                    instructions.push(instruction);
                    let threads = (!is_short).then_some(launch.items);
                    Work::Instruction { index: instructions.len() as u64 - 1, threads, is_beside }
                }
            });
        };
        match entry {
            Some(&Entry::Op { ref op, flag, is_beside }) => {
                let launch = op.launch();
                let is_short = launch.items <= SHORT;
                add(launch, is_short, flag, is_beside);
            }
            Some(&Entry::Sums { ref sums, flag }) => {
                let mut merges = Vec::new();
                for (place, &(sum, to)) in sums.iter().enumerate() {
                    let count = sum.part_count();
                    let parts = if count > 1 { self.arena.zeros(count)? } else { to.span() };
                    let threads = count * u64::from(BLOCK);
                    add(
                        Launch::new(&AddParts { sum, parts }, threads),
                        count == 1,
                        flag,
                        place > 0,
                    );
                    merges.extend((count > 1).then_some(MergeParts { term: sum.term, parts, to }));
                }
                for merge in merges {
                    add(Launch::new(&merge, 1), true, flag, false);
                }
            }
            Some(&Entry::Pass { flag, .. }) => self.work.push(Work::Pass { entry: index, flag }),
            Some(&Entry::Loop { number, flag, .. }) => {
                let count = CountPass { passes: passes_of(number), most: most_of(number) };
                add(Launch::new(&Each(count), 1), true, flag, false);
            }
            Some(&Entry::Repeat { number, flag, .. }) => {
                add(halt_if(flag, passes_of(number)), true, Flag::ALWAYS, false);
            }
            Some(&Entry::Pause { flag, .. }) => {
                add(halt_if(flag, Slot::NONE), true, Flag::ALWAYS, false)
            }
            Some(Entry::When { .. } | Entry::Section(_) | Entry::Rows { .. }) => {}
            None => {
                let count = Increment(control.slot(STEPS_DONE));
                add(Launch::new(&Each(count), 1), true, Flag::ALWAYS, false);
            }
        }
        Ok(())
    }

    fn loops(&self) -> u64 {
        (self.control.len() - LOOPS) / 2
    }
}

impl Queuing {
    /// From the `most` passes that each loop has taken in a batch. Only one that `is_whole` shows that fewer would do.
    fn learn(&mut self, most: &[u64], is_surprise: bool, is_whole: bool) {
        for (passes, &most) in self.passes.iter_mut().zip(most) {
            // Each number of passes has graphs of its own, so it changes only by a margin.
            let enough = most + 1 + most / 8;
            if most >= *passes || is_whole && *passes > enough + 1 + most / 8 {
                *passes = enough;
            }
        }
        self.halvings = match is_surprise {
            true => (self.halvings + 1).min(LAUNCHES_AHEAD.ilog2()),
            false => self.halvings.saturating_sub(is_whole.into()),
        };
    }
}

fn calls_host(entry: &Entry) -> bool {
    matches!(entry, Entry::Pause { is_expected: true, .. } | Entry::Repeat { calls_host: true, .. })
}

/// The entries to queue from a place on, with so many `passes` through each loop. They end with the step, or where the
/// host is called. Also returns the place after them.
fn path(
    entries: &[Entry],
    (step, mut next): (u64, usize),
    passes: &[u64],
) -> (Vec<u32>, (u64, usize)) {
    let mut path = Vec::new();
    let mut taken = vec![0; passes.len()];
    while let Some(entry) = entries.get(next) {
        next += 1;
        match *entry {
            Entry::When { ref is_due, end } if !is_due(step) => next = end,
            Entry::When { .. } | Entry::Section(_) => {}
            Entry::Repeat { number, start, calls_host: false, .. }
                if taken[number] + 1 < passes[number] =>
            {
                taken[number] += 1;
                next = start;
            }
            _ => {
                path.push(next as u32 - 1);
                if let Entry::Repeat { number, .. } = *entry {
                    taken[number] = 0;
                }
                if calls_host(entry) {
                    return (path, (step, next));
                }
            }
        }
    }
    path.push(next as u32);
    (path, (step + 1, 0))
}
