use super::{AddParts, Each, Gate, MergeParts};
use crate::gpu::{BLOCK, Global, Gpu, Kernel};
use core::mem::MaybeUninit;
use mbbl_core::ops::{self, Flag, Slot, Span};

const ARGUMENT_WORDS: usize = 20;

/// A small op with its flag.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    kind: u64,
    flag: Flag,
    arguments: [MaybeUninit<u64>; ARGUMENT_WORDS],
}

/// Runs some instructions in turn. With more than one block, none may read what another writes.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// Their list.
    pub instructions: Span<Instruction>,
    /// The plan's word.
    pub halt: Slot<u64>,
}

macro_rules! instructions {
    ($($kernel:ty),+ $(,)?) => {
        const NAMES: &[&str] = &[$(<$kernel>::NAME),+];
        $(const _: () = assert!(size_of::<$kernel>() <= 8 * ARGUMENT_WORDS);)+

        #[inline(always)]
        #[allow(unused_assignments, reason = "the last kind has no next")]
        unsafe fn dispatch<G: Gpu>(kind: u64, arguments: *mut u64) {
            let mut next = 0;
            $(
                if kind == next {
                    // SAFETY: the caller's promise; `Instruction::new` has put the two together.
                    return unsafe { Slot::<$kernel>::at(arguments.cast()).constant(Global::<G>::new()).run::<G>() };
                }
                next += 1;
            )+
        }
    };
}

instructions!(
    Each<ops::vector::Sweep>,
    Each<ops::vector::Multiply>,
    Each<ops::vector::Combine>,
    Each<ops::vector::AddAt>,
    Each<ops::vector::AddFactors>,
    Each<ops::vector::Gather>,
    Each<ops::vector::MeanOfFactors>,
    Each<ops::vector::Residual>,
    Each<ops::poisson::AddCharges>,
    Each<ops::poisson::Advance>,
    Each<ops::poisson::GatherLoad>,
    Each<ops::poisson::Decide>,
    Each<ops::poisson::FillVolumes>,
    Each<ops::poisson::FindShift>,
    Each<ops::poisson::Hold>,
    Each<ops::poisson::Screen>,
    Each<ops::poisson::SpreadBackground>,
    Each<ops::poisson::Turn>,
    Each<ops::poisson::TurnExactly>,
    Each<ops::poisson::WallField>,
    super::chain::ThomasInWarp,
    AddParts,
    MergeParts,
    Each<ops::CopyWords>,
    Each<ops::CountPass>,
    Each<ops::Fill>,
    Each<ops::Fold>,
    Each<ops::Halt>,
    Each<ops::Increment>,
    Each<ops::AddDeposit>,
    Each<ops::AddMoments>,
    Each<ops::AddValues>,
    Each<ops::BeginMove>,
    Each<ops::ChooseSpeed>,
    Each<ops::Collect>,
    Each<ops::EnterWork>,
    Each<ops::JoinSeams>,
    Each<ops::Mean>,
    Each<ops::NextRound>,
    Each<ops::Open>,
    Each<ops::OpenBin>,
    Each<ops::Record>,
    Each<ops::Repay>,
    Each<ops::Rescale>,
    Each<ops::Total>,
    Each<ops::WeighWork>,
);

impl Instruction {
    /// The one for the kernel with this `name` and these `arguments`, unless that has an entry point of its own.
    pub fn new(name: &str, arguments: &[MaybeUninit<u64>], flag: Flag) -> Option<Self> {
        let kind = NAMES.iter().position(|listed| *listed == name)? as u64;
        let mut padded = [MaybeUninit::zeroed(); ARGUMENT_WORDS];
        padded[..arguments.len()].copy_from_slice(arguments);
        Some(Self { kind, flag, arguments: padded })
    }
}

impl Kernel for Run {
    const NAME: &'static str = "run";

    fn shared_words(&self) -> u32 {
        BLOCK
    }

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in 0..self.instructions.len() {
            // SAFETY: the contract of `run`. All threads of a block take the same path to each barrier.
            unsafe {
                let memory = Global::<G>::new();
                let instruction = self.instructions.slot(index).address();
                let flag = Slot::at(&raw mut (*instruction).flag).constant(memory);
                let is_open = Gate { halt: self.halt, flag }.is_open(memory);
                // The op may close its own gate.
                G::barrier();
                if is_open {
                    let kind = Slot::at(&raw mut (*instruction).kind).constant(memory);
                    dispatch::<G>(kind, (&raw mut (*instruction).arguments).cast());
                    G::barrier();
                }
            }
        }
    }
}

#[test]
fn each_instruction_has_a_name_that_no_other_kernel_has() {
    for (kind, name) in NAMES.iter().enumerate() {
        // These two also have entry points.
        let is_entry =
            |entry: &str| entry.split('(').next() == Some(name) && !["fill", "halt"].contains(name);
        assert!(
            !NAMES[..kind].contains(name) && !crate::PTX.split(".entry ").any(is_entry),
            "{name}"
        );
    }
}
