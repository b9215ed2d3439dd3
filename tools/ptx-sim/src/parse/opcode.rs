//! What an opcode means. Any modifier that is not understood makes it unknown.

use super::arithmetic;
use crate::program::{
    Collective, Kind, Math, Mode, Operation, Reference, Space, Type, Update, Usage,
};

/// An operation, and the numbers of its operands in the text.
pub struct Form {
    pub operation: Operation,
    pub data: Type,
    pub mode: Mode,
    pub results: usize,
    pub sources: usize,
}

impl Form {
    pub fn new(operation: Operation, data: Type, results: usize, sources: usize) -> Self {
        Self { operation, data, mode: Mode::default(), results, sources }
    }
}

pub fn data_type(name: &str) -> Option<Type> {
    let (kind, bits) = match name.split_at_checked(1)? {
        ("p", "red") => (Kind::Unsigned, "1"),
        ("b" | "u", bits @ ("8" | "16" | "32" | "64")) => (Kind::Unsigned, bits),
        ("s", bits @ ("8" | "16" | "32" | "64")) => (Kind::Signed, bits),
        ("f", bits @ ("32" | "64")) => (Kind::Float, bits),
        _ => return None,
    };
    Some(Type { kind, bits: bits.parse().ok()? })
}

pub fn space(name: &str) -> Option<Space> {
    Some(match name {
        "param" => Space::Param,
        "global" => Space::Global,
        "const" => Space::Constant,
        "shared" => Space::Shared,
        "local" => Space::Local,
        _ => return None,
    })
}

pub fn form(opcode: &str) -> Option<Form> {
    let words: Vec<&str> = opcode.split('.').collect();
    let (last, stem) = words.split_last()?;
    let Some(data) = data_type(last) else { return untyped(&words) };
    match stem {
        ["activemask"] => Some(Form::new(Operation::ActiveMask, data, 1, 0)),
        ["cvta", "to", name] => {
            space(name).map(|_| Form::new(Operation::Math(Math::Subtract), data, 1, 1))
        }
        ["cvta", name] => space(name).map(|_| Form::new(Operation::Math(Math::Add), data, 1, 1)),
        [name @ ("ld" | "st" | "atom" | "red"), modifiers @ ..] => access(name, modifiers, data),
        ["shfl" | "vote" | "match" | "redux", ..] => collective(stem, data),
        _ => arithmetic::form(stem, data),
    }
}

fn untyped(words: &[&str]) -> Option<Form> {
    let barrier = |is_aligned: bool| Operation::Collective(Collective::BlockBarrier { is_aligned });
    let words: Vec<&str> = words.iter().copied().filter(|&word| word != "cta").collect();
    let (operation, sources) = match words[..] {
        ["prmt", "b32", mode] => return arithmetic::permutation(mode),
        ["trap"] => (Operation::Trap, 0),
        ["bar", "sync"] | ["barrier", "sync", "aligned"] => (barrier(true), 1),
        ["barrier", "sync"] => (barrier(false), 1),
        ["bar", "warp", "sync"] => (Operation::Collective(Collective::WarpBarrier), 1),
        ["membar"] | ["membar", "gl" | "sys"] => (Operation::Fence, 0),
        ["fence"] | ["fence", "sc" | "acq_rel" | "gpu" | "sys"] => (Operation::Fence, 0),
        ["fence", "sc" | "acq_rel", "gpu" | "sys"] => (Operation::Fence, 0),
        _ => return None,
    };
    Some(Form::new(operation, Type::WORD, 0, sources))
}

fn collective(words: &[&str], data: Type) -> Option<Form> {
    let (kind, sources) = match words {
        ["shfl", "sync", "idx"] => (Collective::ShuffleIndex, 4),
        ["shfl", "sync", "up"] => (Collective::ShuffleUp, 4),
        ["shfl", "sync", "down"] => (Collective::ShuffleDown, 4),
        ["shfl", "sync", "bfly"] => (Collective::ShuffleButterfly, 4),
        ["vote", "sync", "ballot"] => (Collective::Ballot, 2),
        ["vote", "sync", "any"] => (Collective::Any, 2),
        ["vote", "sync", "all"] => (Collective::All, 2),
        ["vote", "sync", "uni"] => (Collective::Uniform, 2),
        ["match", "any", "sync"] => (Collective::MatchAny, 2),
        ["match", "all", "sync"] => (Collective::MatchAll, 2),
        ["redux", "sync", name] if data.kind != Kind::Float => {
            (Collective::Reduce(reduction(name)?), 2)
        }
        _ => return None,
    };
    Some(Form::new(Operation::Collective(kind), data, 1, sources))
}

fn reduction(name: &str) -> Option<Math> {
    Some(match name {
        "add" => Math::Add,
        "min" => Math::Min,
        "max" => Math::Max,
        _ => return arithmetic::logic(name),
    })
}

fn access(name: &str, modifiers: &[&str], data: Type) -> Option<Form> {
    let usage = match name {
        "ld" => Usage::Read,
        "st" => Usage::Write,
        _ => Usage::Atomic,
    };
    let mut reference = Reference { space: Space::Generic, offset: 0, usage };
    let mut values: usize = 1;
    let mut update: Option<Update> = None;
    for &modifier in modifiers {
        match (name, modifier) {
            _ if space(modifier).is_some() => reference.space = space(modifier)?,
            (_, "cta" | "gpu" | "sys") => {}
            ("ld" | "st", "v2") => values = 2,
            ("ld" | "st", "v4") => values = 4,
            ("ld", "nc") if reference.space == Space::Global => reference.usage = Usage::CachedRead,
            ("ld", "volatile" | "relaxed" | "acquire") => reference.usage = Usage::AtomicRead,
            ("st", "relaxed" | "release") => reference.usage = Usage::Atomic,
            ("ld", "weak" | "ca" | "cg" | "cs" | "lu" | "cv") => {}
            ("st", "weak" | "volatile" | "wb" | "cg" | "cs" | "wt") => {}
            ("ld" | "st", _) => return None,
            (_, "relaxed" | "acquire" | "release" | "acq_rel") => {}
            ("atom", "exch") => update = Some(Update::Exchange),
            ("atom", "cas") => update = Some(Update::CompareAndSwap),
            (_, "inc") => update = Some(Update::Increment),
            (_, "dec") => update = Some(Update::Decrement),
            _ => update = Some(Update::Math(reduction(modifier)?)),
        }
    }
    let is_float_update =
        data.kind == Kind::Float && update.is_some_and(|update| update != Update::Math(Math::Add));
    if data.bits < 8 || values * data.bytes() > 16 || is_float_update {
        return None;
    }
    Some(match name {
        "ld" => Form::new(Operation::Load(reference), data, values, 1),
        "st" => Form::new(Operation::Store(reference), data, 0, values + 1),
        _ => {
            let sources = 2 + usize::from(update == Some(Update::CompareAndSwap));
            Form::new(
                Operation::Atomic(reference, update?),
                data,
                usize::from(name == "atom"),
                sources,
            )
        }
    })
}
