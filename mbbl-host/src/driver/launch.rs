use mbbl_core::ops::Flag;
use mbbl_kernels::{Gate, Instruction, Kernel};
use std::mem::MaybeUninit;

const GATE_WORDS: usize = size_of::<Gate>() / 8;

/// One of mbbl's kernels, with its arguments.
#[derive(Clone)]
pub struct Launch {
    pub(super) name: &'static str,
    /// The gate, and then the kernel.
    pub(super) arguments: Vec<MaybeUninit<u64>>,
    pub(super) shared_words: u32,
    /// They size its grid.
    pub items: u64,
}

impl Launch {
    /// A launch whose gate is open.
    pub fn new<K: Kernel>(kernel: &K, items: u64) -> Self {
        const { assert!(align_of::<K>() <= 8) };
        let mut arguments = vec![MaybeUninit::zeroed(); GATE_WORDS + size_of::<K>().div_ceil(8)];
        // SAFETY: there is room for it, at its alignment.
        unsafe { arguments[GATE_WORDS..].as_mut_ptr().cast::<K>().write(*kernel) };
        Self { name: K::NAME, arguments, shared_words: kernel.shared_words(), items }
            .behind(Gate::OPEN)
    }

    pub fn behind(mut self, gate: Gate) -> Self {
        // SAFETY: the arguments start with room for it.
        unsafe { self.arguments.as_mut_ptr().cast::<Gate>().write(gate) };
        self
    }

    /// The same work as an instruction with this `flag`, if the kernel can be one.
    pub fn instruction(&self, flag: Flag) -> Option<Instruction> {
        Instruction::new(self.name, &self.arguments[GATE_WORDS..], flag)
    }
}
