//! A kernel, decoded for execution.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// The types `.b` and `.u` are alike here, and a predicate is one unsigned bit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Type {
    pub kind: Kind,
    pub bits: u32,
}

impl Type {
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    /// A value of this type, widened to 64 bits.
    #[inline(always)]
    pub fn extend(self, value: u64) -> u64 {
        let spare = 64 - self.bits;
        if self.kind == Kind::Signed {
            ((value << spare) as i64 >> spare) as u64
        } else {
            value << spare >> spare
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Space {
    Param,
    Global,
    /// Global, through the read-only cache.
    Constant,
    Shared,
    Local,
    Generic,
}

/// The outcomes of a comparison for which it is true.
#[derive(Clone, Copy, Debug)]
pub struct Outcomes {
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
    pub unordered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Math {
    Move,
    Add,
    Subtract,
    Multiply,
    MultiplyHigh,
    MultiplyWide,
    MultiplyAdd,
    MultiplyAddWide,
    Divide,
    Remainder,
    Reciprocal,
    SquareRoot,
    Min,
    Max,
    Absolute,
    Negate,
    CopySign,
    And,
    Or,
    Xor,
    Not,
    ShiftLeft,
    ShiftRight,
    FunnelLeft,
    BitField,
    Ones,
    LeadingZeros,
    Reverse,
    Select,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rounding {
    Nearest,
    Zero,
    Down,
    Up,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collective {
    ShuffleIndex,
    ShuffleUp,
    ShuffleDown,
    ShuffleButterfly,
    Ballot,
    MatchAny,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Math(Math),
    Compare(Outcomes),
    /// From a type; to a whole number if there is a rounding.
    Convert(Type, Option<Rounding>),
    /// Splits the last operand into the others, or joins the others into the first.
    Unpack,
    Pack,
    /// The last operand is the address, to which the offset is added; the others are the values.
    Load(Space, i64),
    Store(Space, i64),
    /// Operands: old value, addend, address.
    AtomicAdd(Space, i64),
    /// Operands: result, sources, and last the member mask.
    Collective(Collective),
    Barrier,
    /// To one of the targets, chosen by the operand if there is one.
    Branch(Vec<usize>),
    Return,
    Trap,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    /// A predicate register, and the value at which the instruction runs.
    pub guard: Option<(usize, bool)>,
    pub operation: Operation,
    pub data: Type,
    /// Registers, destination first. Constants and special registers have registers of their own.
    pub operands: Vec<usize>,
    pub source: String,
}

/// What a register holds when a thread starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Initial {
    Undefined,
    Constant(u64),
    Thread,
    Lane,
    Block,
    BlockSize,
    GridSize,
}

#[derive(Debug, Default)]
pub struct Kernel {
    pub name: String,
    /// The offset and size of each parameter.
    pub parameters: Vec<(usize, usize)>,
    pub registers: Vec<Initial>,
    pub shared_bytes: usize,
    pub local_bytes: usize,
    pub code: Vec<Instruction>,
}
