use mbbl_core::Side;
use std::array::from_fn;
use std::fmt;

/// A box of cells or nodes: those from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region<const D: usize> {
    /// The first index along each axis.
    pub start: [i32; D],
    /// One past the last.
    pub end: [i32; D],
}

impl<const D: usize> Region<D> {
    /// From index 0, with `size` along each axis.
    pub fn sized(size: [i32; D]) -> Self {
        Self { start: [0; D], end: size }
    }

    /// The box whose opposite corners are these two indices.
    pub fn spanning(one: [i32; D], other: [i32; D]) -> Self {
        Self {
            start: from_fn(|a| one[a].min(other[a])),
            end: from_fn(|a| one[a].max(other[a]).saturating_add(1)),
        }
    }

    /// The number of indices along each axis.
    pub fn size(&self) -> [usize; D] {
        from_fn(|a| (i64::from(self.end[a]) - i64::from(self.start[a])).max(0) as usize)
    }

    /// The number of indices in it.
    pub fn len(&self) -> usize {
        self.size().into_iter().fold(1, usize::saturating_mul)
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        (0..D).any(|a| self.end[a] <= self.start[a])
    }

    /// Whether `index` is in it.
    pub fn contains(&self, index: [i32; D]) -> bool {
        (0..D).all(|a| (self.start[a]..self.end[a]).contains(&index[a]))
    }

    /// Its indices, the first axis fastest.
    pub fn indices(self) -> impl Iterator<Item = [i32; D]> {
        std::iter::successors((!self.is_empty()).then_some(self.start), move |last| {
            let axis = (0..D).find(|&a| last[a] + 1 < self.end[a])?;
            Some(from_fn(|a| if a < axis { self.start[a] } else { last[a] + i32::from(a == axis) }))
        })
    }

    /// What it shares with `other`, if anything.
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let shared = Self {
            start: from_fn(|a| self.start[a].max(other.start[a])),
            end: from_fn(|a| self.end[a].min(other.end[a])),
        };
        (!shared.is_empty()).then_some(shared)
    }

    /// With `width` more on every side.
    #[must_use]
    pub fn grown(&self, width: i32) -> Self {
        Self {
            start: self.start.map(|x| x.saturating_sub(width)),
            end: self.end.map(|x| x.saturating_add(width)),
        }
    }

    /// The nodes of these cells.
    #[must_use]
    pub fn nodes(&self) -> Self {
        Self { start: self.start, end: self.end.map(|x| x.saturating_add(1)) }
    }

    /// The cells that these become when each is cut `ratio` times along each axis.
    #[must_use]
    pub fn refined(&self, ratio: i32) -> Self {
        self.refined_by([ratio; D])
    }

    /// The cells that these become when cut `ratios[a]` times along axis `a`.
    #[must_use]
    pub fn refined_by(&self, ratios: [i32; D]) -> Self {
        Self {
            start: from_fn(|a| self.start[a].saturating_mul(ratios[a])),
            end: from_fn(|a| self.end[a].saturating_mul(ratios[a])),
        }
    }

    /// The coarser cells that hold these.
    pub(crate) fn coarsened(&self, ratios: [i32; D]) -> Self {
        Self {
            start: from_fn(|a| self.start[a].div_euclid(ratios[a])),
            end: from_fn(|a| (self.end[a] + ratios[a] - 1).div_euclid(ratios[a])),
        }
    }

    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.intersection(other) == Some(*other)
    }

    /// The place of `index` in the order of [`Self::indices`].
    #[inline]
    pub(crate) fn offset(&self, index: [i32; D]) -> usize {
        (0..D).rev().fold(0, |offset, a| {
            offset * (self.end[a] - self.start[a]) as usize + (index[a] - self.start[a]) as usize
        })
    }

    pub(crate) fn with(mut self, axis: usize, range: std::ops::Range<i32>) -> Self {
        (self.start[axis], self.end[axis]) = (range.start, range.end);
        self
    }

    /// Its outermost layer on one side.
    pub(crate) fn layer(&self, axis: usize, side: Side) -> Self {
        let first = if side == Side::Low { self.start[axis] } else { self.end[axis] - 1 };
        self.with(axis, first..first + 1)
    }

    /// The `depth` layers beyond one side.
    pub(crate) fn beyond(&self, axis: usize, side: Side, depth: i32) -> Self {
        let first = if side == Side::Low { self.start[axis] - depth } else { self.end[axis] };
        self.with(axis, first..first + depth)
    }

    /// Its two halves, across its longest axis.
    pub(crate) fn halves(&self) -> [Self; 2] {
        let axis = (0..D).max_by_key(|&a| self.size()[a]).unwrap_or(0);
        let middle = self.start[axis].midpoint(self.end[axis]);
        [self.with(axis, self.start[axis]..middle), self.with(axis, middle..self.end[axis])]
    }

    /// What is left without `other`, as boxes that are long along the first axis.
    pub(crate) fn without(mut self, other: &Self) -> Vec<Self> {
        let Some(shared) = self.intersection(other) else { return vec![self] };
        let mut left = Vec::new();
        for a in (0..D).rev() {
            left.extend([
                self.with(a, self.start[a]..shared.start[a]),
                self.with(a, shared.end[a]..self.end[a]),
            ]);
            self = self.with(a, shared.start[a]..shared.end[a]);
        }
        left.retain(|part| !part.is_empty());
        left
    }

    /// Takes this box out of `parts`, and returns the pieces of it that they had.
    pub(crate) fn take_from(&self, parts: &mut Vec<Self>) -> Vec<Self> {
        let taken: Vec<Self> = parts.iter().filter_map(|part| part.intersection(self)).collect();
        if !taken.is_empty() {
            *parts = parts.iter().flat_map(|part| part.without(self)).collect();
        }
        taken
    }
}

/// The first and the last index.
impl<const D: usize> fmt::Display for Region<D> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let last = self.end.map(|x| x.saturating_sub(1));
        if last == self.start {
            write!(f, "{last:?}")
        } else {
            write!(f, "{:?} to {last:?}", self.start)
        }
    }
}
