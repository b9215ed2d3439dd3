use super::{Memory, Rows};
use core::ops::Range;

/// A count of items, and the work for one. It is plain data, which every back end can run.
pub trait Op: Copy + Send + Sync + 'static {
    /// The name of its kernel.
    const NAME: &'static str;
    /// Whether the host compiles [`Self::run_range`] for each width of SIMD vectors.
    const IS_VECTORISED: bool = false;

    /// The most items that it can have. It sizes a GPU's grid.
    fn room(&self) -> u64;

    /// The items that it has now. The count may lie in memory, if the op does not change it.
    #[inline(always)]
    fn items(&self, _memory: impl Memory) -> u64 {
        self.room()
    }

    /// How the host's threads share the items.
    fn team(&self) -> Team {
        Team::ALONE
    }

    fn run(&self, memory: impl Memory, item: u64);

    /// Runs some `items` in order. An op may first read what they have in common.
    #[inline(always)]
    fn run_range(&self, memory: impl Memory, items: Range<u64>) {
        for item in items {
            self.run(memory, item);
        }
    }
}

/// An [`Op`] on the particles of one species. A back end moves those, so it supplies their addresses at each launch.
pub trait RowOp<const D: usize>: Copy + Send + Sync + 'static {
    const NAME: &'static str;
    /// Whether it changes weights or velocities, or lists or removes rows.
    const REARRANGES: bool = false;

    /// By default it has an item for each row.
    fn room(&self, rows: &Rows<D>) -> u64 {
        rows.capacity()
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory, rows: &Rows<D>) -> u64 {
        rows.len().get(memory)
    }

    fn team(&self) -> Team {
        Team::ALONE
    }

    fn run(&self, memory: impl Memory, rows: &Rows<D>, item: u64);
}

/// A [`RowOp`] with its rows.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct OnRows<O, const D: usize> {
    pub rows: Rows<D>,
    pub op: O,
}

impl<O: RowOp<D>, const D: usize> Op for OnRows<O, D> {
    const NAME: &'static str = O::NAME;

    #[inline(always)]
    fn room(&self) -> u64 {
        self.op.room(&self.rows)
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory) -> u64 {
        self.op.items(memory, &self.rows)
    }

    fn team(&self) -> Team {
        self.op.team()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, item: u64) {
        self.op.run(memory, &self.rows, item);
    }
}

/// The threads of the host that an op may have. A GPU gives each item a thread.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Team {
    /// The fewest items that are worth a thread.
    pub grain: u64,
    /// The most threads, each with a different [`Memory::member`].
    pub most: u64,
}

impl Team {
    /// One thread, which takes the items in order. An op that adds to shared sums or claims places needs it.
    pub const ALONE: Self = Self { grain: u64::MAX, most: 1 };
    /// For items of about a nanosecond.
    pub const LIGHT: Self = Self::of(1 << 13);
    /// For items of 100 ns or more.
    pub const HEAVY: Self = Self::of(16);

    pub const fn of(grain: u64) -> Self {
        Self { grain, most: u64::MAX }
    }
}

/// The name of a kernel that has a form for each dimension `D`.
#[macro_export]
#[doc(hidden)]
macro_rules! by_dimension {
    ($name:literal) => {
        [concat!($name, "_1d"), concat!($name, "_2d"), concat!($name, "_3d")][D - 1]
    };
}
