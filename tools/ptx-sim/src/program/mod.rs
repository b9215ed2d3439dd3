//! A kernel, decoded for execution.

mod data;
mod operation;

pub use data::*;
pub use operation::*;

#[derive(Clone, Debug)]
pub struct Instruction {
    /// A predicate register, and the value at which the instruction runs.
    pub guard: Option<(usize, bool)>,
    pub operation: Operation,
    pub data: Type,
    pub mode: Mode,
    /// The registers that it writes.
    pub results: Vec<usize>,
    /// The registers that it reads. Constants and special registers have registers of their own.
    pub sources: Vec<usize>,
    /// Whether a predicate among the sources has a `!`.
    pub is_negated: bool,
    pub text: String,
    pub line: usize,
}

impl Instruction {
    /// An instruction with no operands.
    pub fn new(operation: Operation, text: &str, line: usize) -> Self {
        Self {
            guard: None,
            operation,
            data: Type::WORD,
            mode: Mode::default(),
            results: Vec::new(),
            sources: Vec::new(),
            is_negated: false,
            text: text.into(),
            line,
        }
    }

    /// The address of an access, or the member mask of a collective.
    #[inline(always)]
    pub fn last_source(&self) -> usize {
        self.sources[self.sources.len() - 1]
    }

    /// The sources of an access, without its address.
    #[inline(always)]
    pub fn stored_sources(&self) -> &[usize] {
        &self.sources[..self.sources.len() - 1]
    }
}

impl std::fmt::Display for Instruction {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let words: Vec<&str> = self.text.split_whitespace().collect();
        write!(formatter, "`{}` (line {})", words.join(" "), self.line)
    }
}

/// What a register holds when a thread starts. The numbers of the special registers are axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Initial {
    Undefined,
    Constant(u64),
    Thread(usize),
    Block(usize),
    BlockSize(usize),
    GridSize(usize),
    Lane,
    /// The mask of the lanes that are below, equal to and above this one, as far as each is chosen.
    LaneMask([bool; 3]),
    DynamicSharedBytes,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub offset: usize,
    pub size: usize,
}

#[derive(Debug, Default)]
pub struct Kernel {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub registers: Vec<Initial>,
    /// The size of each static shared variable.
    pub shared: Vec<usize>,
    pub local_bytes: usize,
    /// From `.maxntid`.
    pub max_threads: Option<u32>,
    /// From `.reqntid`.
    pub required_block: Option<[u32; 3]>,
    /// With the body of each function in the place of its call.
    pub code: Vec<Instruction>,
}

impl Kernel {
    pub fn parameter_bytes(&self) -> usize {
        self.parameters.last().map_or(0, |last| last.offset + last.size)
    }
}
