//! Finding accesses to memory that conflict and that no barrier orders.
//!
//! Each piece of memory keeps a stamp for each way in which it has been used, and an access is
//! compared with the stamps that it conflicts with. Whichever of two accesses runs first leaves its
//! stamp for the other, so the verdict does not depend on the order of the warps.

mod clock;
mod history;
mod stamp;

use crate::program::{Instruction, Usage};
pub use clock::Clock;
pub use history::History;

/// One access by one thread of the running block.
#[derive(Clone, Copy)]
pub struct Visit {
    pub usage: Usage,
    pub warp: u8,
    pub lane: usize,
    /// The number of the instruction.
    pub place: u32,
    /// Earlier stamps do not count. This is the start of the launch, or for shared memory that of
    /// the block.
    pub since: u64,
}

/// Who made the earlier access.
#[derive(Clone, Copy)]
pub enum Rival {
    Block(u32),
    Thread(usize),
    AnotherWarp,
    /// The read-only cache may be stale whatever the order, even for the thread that wrote.
    Anyone,
}

/// The earlier of two accesses that conflict.
pub struct Conflict {
    usage: Usage,
    place: u32,
    rival: Rival,
}

impl Conflict {
    /// `usage` is that of the later access, and `location` names its memory.
    #[cold]
    pub fn describe(&self, usage: Usage, location: &str, code: &[Instruction]) -> String {
        let rival = match self.rival {
            Rival::Block(number) => format!("by block {number}, and no barrier orders blocks"),
            Rival::Thread(number) => format!("by thread {number}, with no barrier between them"),
            Rival::AnotherWarp => "by another warp, with no barrier between them".into(),
            Rival::Anyone => "in the same launch".into(),
        };
        let earlier = &code[self.place as usize];
        format!(
            "a race on {location}: this {} conflicts with the {} {earlier} {rival}",
            noun(usage),
            noun(self.usage)
        )
    }
}

fn noun(usage: Usage) -> &'static str {
    match usage {
        Usage::Read => "read",
        Usage::Write => "write",
        Usage::Atomic => "atomic",
        Usage::AtomicRead => "volatile read",
        Usage::CachedRead => "load through the read-only cache",
    }
}

/// The usages that conflict with this one.
#[inline(always)]
fn rivals(usage: Usage) -> &'static [Usage] {
    use Usage::{Atomic, AtomicRead, CachedRead, Read, Write};
    match usage {
        Read | CachedRead => &[Write, Atomic],
        AtomicRead => &[Write],
        Atomic => &[Write, Read, CachedRead],
        Write => &[Write, Read, Atomic, AtomicRead, CachedRead],
    }
}
