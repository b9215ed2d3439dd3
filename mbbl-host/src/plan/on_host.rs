//! Running a plan on the host's cores.

use super::Processor;
use super::course::Pace;
use super::entry::{Entry, Species};
use super::rows::add_part;
use super::runnable::Runnable;
use crate::error::Error;
use crate::system::threads;
use mbbl_core::ops::Host;
use mbbl_core::ops::vector::Sum;
use rayon::prelude::*;
use std::any::Any;
use std::time::Instant;

/// A way through some `entries`: from the `first` in one `step`, to the end of the `last` step.
pub struct Walk<'a> {
    pub entries: &'a [Entry],
    pub first: usize,
    pub step: &'a mut u64,
    pub last: u64,
    pub pace: &'a mut Pace,
}

/// Returns the number of the pause that it stops at, if any.
///
/// # Safety
/// The contract of [`Plan::run`](super::Plan::run).
pub unsafe fn run(
    processor: &Processor,
    walk: Walk,
    species: &mut dyn Species,
) -> Result<Option<usize>, Error> {
    let Walk { entries, first: mut next, step, last, pace } = walk;
    let mut since = (!pace.is_untimed).then(Instant::now);
    let mut joint: Vec<&dyn Any> = Vec::new();
    // SAFETY: the caller's promise.
    unsafe {
        let memory = Host::new(0);
        while *step <= last {
            let entry = entries.get(next);
            next += 1;
            let waits =
                matches!(entry, Some(Entry::When { .. } | Entry::Pass { is_joint: true, .. }));
            if !waits && !joint.is_empty() {
                species.run(&joint)?;
                joint.clear();
            }
            match entry {
                Some(Entry::Op { op, flag, .. }) if flag.holds(memory) => run_op(processor, &**op),
                Some(Entry::Sums { sums, flag }) if flag.holds(memory) => {
                    for (sum, to) in sums {
                        to.set(memory, add_up(processor, sum, memory));
                    }
                }
                Some(Entry::Rows { work, flag }) if flag.holds(memory) => {
                    work.run(processor, memory)
                }
                Some(Entry::Pass { pass, flag, is_joint }) if flag.holds(memory) => {
                    match is_joint {
                        true => joint.push(&**pass),
                        false => species.run(&[&**pass])?,
                    }
                }
                Some(Entry::When { is_due, end }) if !is_due(*step) => next = *end,
                Some(Entry::Loop { flag, end, .. }) if !flag.holds(memory) => next = *end,
                Some(Entry::Repeat { flag, start, .. }) if flag.holds(memory) => next = *start,
                Some(Entry::Pause { number, flag, .. }) if flag.holds(memory) => {
                    since.inspect(|since| pace.spend(since.elapsed()));
                    return Ok(Some(*number));
                }
                Some(Entry::Section(number)) => {
                    if let Some(since) = &mut since {
                        let now = Instant::now();
                        pace.spend(now - std::mem::replace(since, now));
                    }
                    pace.section = *number;
                }
                Some(_) => {}
                None => (*step, next) = (*step + 1, 0),
            }
        }
    }
    since.inspect(|since| pace.spend(since.elapsed()));
    Ok(None)
}

/// # Safety
/// The `op` keeps the contract of [`Memory`](mbbl_core::ops::Memory).
pub unsafe fn run_op(processor: &Processor, op: &dyn Runnable) {
    // SAFETY: the caller's promise, and each part has a member of its own.
    let member = |member: u64| unsafe { Host::new(member) };
    let (count, team) = (op.count(member(0)), op.threads());
    let worth = (count / team.grain).min(team.most);
    let threads = if worth > 1 { processor.pool.threads() as u64 } else { 1 };
    if threads == 1 {
        return op.run_items(member(0), 0..count);
    }
    // With more parts than threads, one that is held up is helped.
    let parts = worth.min(4 * threads);
    processor.pool.install(|| {
        threads::each((0..parts as usize).into_par_iter(), |part| {
            let part = part as u64;
            op.run_items(member(part), count * part / parts..count * (part + 1) / parts);
        })
    });
}

fn add_up(processor: &Processor, sum: &Sum, memory: Host) -> f64 {
    if sum.term.is_maximum() {
        let terms = (0..sum.len).map(|index| sum.term(memory, index));
        return terms.fold(sum.term.identity(), |a, b| sum.term.join(a, b));
    }
    let of_part = |part: usize| {
        let first = part as u64 * sum.part;
        [add_part(sum, memory, first..sum.len.min(first + sum.part))]
    };
    match sum.part_count() as usize {
        1 => of_part(0)[0],
        parts => processor.pool.install(|| threads::sum((0..parts).into_par_iter(), of_part)[0]),
    }
}
