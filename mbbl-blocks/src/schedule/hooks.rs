//! The ghosts that a user fills.

use crate::{PatchData, Region};
use mbbl_core::{FacetId, Side};

/// The values of an extra block at a singularity, laid on the ghosts and turned to their axes. Where the
/// level has none they are those of the coarser level, if that is a source, and otherwise NaN.
pub type Extra<'a, const D: usize> = PatchData<D, &'a [f64]>;

/// Ghosts beyond a physical boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Physical<const D: usize> {
    /// The ghosts.
    pub places: Region<D>,
    /// The axis that the boundary is normal to.
    pub axis: usize,
    /// The direction in which the ghosts lie from it.
    pub side: Side,
    /// Its tag.
    pub tag: Option<FacetId>,
}

/// Fills the ghosts that no cell of the domain does. `()` leaves them as they are.
#[allow(unused_variables)]
pub trait Hooks<const D: usize> {
    /// Fills `places` beyond a singularity. There is one of `extras` for each block there that is not
    /// a neighbour across a side, and so none where the connectivity is reduced.
    fn singularity(
        &mut self,
        patch: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
        extras: &[Extra<D>],
    ) {
    }

    /// Fills ghosts beyond a boundary. Sides come before edges and corners, and all other ghosts first.
    fn physical(&mut self, patch: &mut PatchData<D, &mut [f64]>, boundary: &Physical<D>) {}
}

impl<const D: usize> Hooks<D> for () {}
