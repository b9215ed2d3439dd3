//! What an instruction does.

use super::{Space, Type};

/// The outcomes of a comparison for which it is true.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcomes {
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
    pub unordered: bool,
}

/// The classes of floats for which `testp` is true.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    Finite,
    Infinite,
    Number,
    NotANumber,
    Normal,
    Subnormal,
}

/// A function of one lane's sources, with one result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Math {
    Move,
    Select,
    Add,
    Subtract,
    Multiply,
    MultiplyHigh,
    MultiplyWide,
    MultiplyAdd,
    MultiplyAddHigh,
    MultiplyAddWide,
    Divide,
    Remainder,
    Min,
    Max,
    Absolute,
    Negate,
    Reciprocal,
    SquareRoot,
    ReciprocalRoot,
    Exp2,
    Log2,
    Sine,
    Cosine,
    Tanh,
    CopySign,
    Test(Class),
    And,
    Or,
    Xor,
    Not,
    ShiftLeft,
    ShiftRight,
    Funnel {
        is_left: bool,
        clamps: bool,
    },
    ExtractField,
    InsertField,
    /// A named mode has four selectors, of which the third source chooses one.
    Permute(Option<[u16; 4]>),
    Ones,
    LeadingZeros,
    Reverse,
    FindBit {
        gives_shift: bool,
    },
}

/// How an atomic instruction changes a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Update {
    Math(Math),
    Exchange,
    CompareAndSwap,
    Increment,
    Decrement,
}

/// How an access may share memory with other threads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Usage {
    Read,
    Write,
    Atomic,
    /// A volatile or relaxed load, which may watch a value that atomics change.
    AtomicRead,
    /// A load through the read-only cache.
    CachedRead,
}

/// The memory at the last source plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reference {
    pub space: Space,
    pub offset: i64,
    pub usage: Usage,
}

/// An instruction at which lanes wait for each other. Its last source is the mask of its members.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collective {
    ShuffleIndex,
    ShuffleUp,
    ShuffleDown,
    ShuffleButterfly,
    Ballot,
    Any,
    All,
    Uniform,
    MatchAny,
    MatchAll,
    Reduce(Math),
    WarpBarrier,
    /// If it is aligned, the lanes of a warp must all come to the same instruction.
    BlockBarrier {
        is_aligned: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    Math(Math),
    /// The last source is the carry that comes in, and the second result the one that goes out.
    Carry(Math),
    /// A second result is the complement. The logic joins each with a third source.
    Compare(Outcomes, Option<Math>),
    /// From a type, and perhaps to a whole number.
    Convert {
        from: Type,
        is_whole: bool,
    },
    /// Splits the source into the results, or joins the sources into the result; lowest part first.
    Unpack,
    Pack,
    ActiveMask,
    Load(Reference),
    Store(Reference),
    /// The result, if there is one, is the old value.
    Atomic(Reference, Update),
    Collective(Collective),
    Fence,
    /// To one of the targets, chosen by the source if there is one.
    Branch {
        targets: Vec<usize>,
        is_uniform: bool,
    },
    Exit,
    Trap,
}
