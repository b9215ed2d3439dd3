//! The types of values, the spaces that hold them, and how they are rounded.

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
    pub const WORD: Self = Self { kind: Kind::Unsigned, bits: 32 };
    pub const SINGLE: Self = Self { kind: Kind::Float, bits: 32 };
    pub const DOUBLE: Self = Self { kind: Kind::Float, bits: 64 };

    pub fn bytes(self) -> usize {
        self.bits as usize / 8
    }

    #[inline(always)]
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    /// A value of this type, widened to 64 bits.
    #[inline(always)]
    pub fn extend(self, value: u64) -> u64 {
        let sign = u64::from(self.kind == Kind::Signed) << (self.bits - 1);
        (value & self.mask() ^ sign).wrapping_sub(sign)
    }

    /// The number that an integer of this type stands for.
    #[inline(always)]
    pub fn number(self, value: u64) -> i128 {
        let value = self.extend(value);
        if self.kind == Kind::Signed { (value as i64).into() } else { value.into() }
    }

    /// The integer of this type that is nearest to `number`, widened to 64 bits.
    #[inline(always)]
    pub fn clamp(self, number: i128) -> u64 {
        let least = if self.kind == Kind::Signed { -1 << (self.bits - 1) } else { 0 };
        number.clamp(least, least + i128::from(self.mask())) as u64
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Space {
    /// The parameters of the kernel. Those of a function are local memory.
    Param,
    Global,
    Constant,
    Shared,
    Local,
    Generic,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Rounding {
    #[default]
    Nearest,
    Zero,
    Down,
    Up,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mode {
    pub rounding: Rounding,
    /// `.ftz`: subnormal sources and results become zeros.
    pub flushes: bool,
    /// `.sat`: a float is clamped from 0 to 1, and an integer to its type.
    pub saturates: bool,
}
