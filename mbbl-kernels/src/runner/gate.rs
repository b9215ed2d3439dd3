use crate::gpu::Global;
use crate::{Gpu, Kernel};
use mbbl_core::ops::{Flag, Memory, Slot};

/// What lets queued work run: the plan has not halted, and a flag holds.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Gate {
    /// The plan's word, or none.
    pub halt: Slot<u64>,
    /// The work must not change its words, unless it has only one thread.
    pub flag: Flag,
}

impl Gate {
    /// The gate of work that is in no plan.
    pub const OPEN: Self = Self { halt: Slot::NONE, flag: Flag::ALWAYS };

    #[inline(always)]
    pub(super) fn is_open(&self, memory: impl Memory) -> bool {
        (self.halt.get_or(memory, 0) == 0) & self.flag.holds(memory)
    }
}

/// The arguments of every entry point: a `kernel` behind a `gate`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the type's own comment names them")]
pub struct Gated<K> {
    pub gate: Gate,
    pub kernel: K,
}

impl<K: Kernel> Kernel for Gated<K> {
    const NAME: &'static str = K::NAME;

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        // SAFETY: the contract of `run`.
        unsafe {
            if !self.kernel.is_idle::<G>() && self.gate.is_open(Global::<G>::new()) {
                self.kernel.run::<G>();
            }
        }
    }
}
