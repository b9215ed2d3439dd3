//! Where a schedule takes its values from.

use crate::{Level, LevelData};

/// Where a [`Schedule`](crate::Schedule) takes values from: levels when it is built, and their data when it is run.
#[derive(Debug)]
#[must_use]
pub struct Sources<'a, T> {
    pub(super) keeps_interiors: bool,
    pub(super) same: Option<&'a T>,
    pub(super) coarser: Option<&'a T>,
    /// The coarser level at a later time, and the weight on that.
    pub(super) later: Option<(&'a T, f64)>,
}

impl<'a, T> Sources<'a, T> {
    /// Ghosts come from the level's own patches, and interiors stay as they are.
    pub fn own() -> Self {
        Self { keeps_interiors: true, same: None, coarser: None, later: None }
    }

    /// Interiors and ghosts come from another level of the same refinement.
    pub fn other(same: &'a T) -> Self {
        Self { keeps_interiors: false, same: Some(same), ..Self::own() }
    }

    /// Interiors and ghosts are all interpolated from a coarser level.
    pub fn coarser(coarser: &'a T) -> Self {
        Self { keeps_interiors: false, coarser: Some(coarser), ..Self::own() }
    }

    /// Interpolates from a coarser level wherever the first source has no patch.
    pub fn or_coarser(self, coarser: &'a T) -> Self {
        Self { coarser: Some(coarser), ..self }
    }

    /// Fills at a time between two states of the coarser level: a `share` of the way, from 0 to 1, from the one that has
    /// been given to a `later` one. A schedule need not have been built for it.
    pub fn towards(self, later: &'a T, share: f64) -> Self {
        Self { later: Some((later, share)), ..self }
    }
}

impl<'a, const D: usize> Sources<'a, LevelData<D>> {
    /// The levels of these data, to build a schedule with.
    pub fn levels(&self) -> Sources<'a, Level<D>> {
        let [same, coarser] = [self.same, self.coarser].map(|data| data.map(LevelData::level));
        Sources { keeps_interiors: self.keeps_interiors, same, coarser, later: None }
    }
}
