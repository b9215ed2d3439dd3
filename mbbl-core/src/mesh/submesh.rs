use crate::real::Real;

/// How one block is divided into cells along one axis.
#[repr(C, u64)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Submesh {
    /// Equal cells.
    Uniform {
        /// Their size.
        size: f64,
    },
    /// Cells that grow geometrically from the low end.
    MinBl {
        /// The size of the first cell.
        smallest: f64,
        /// The ratio of neighbouring sizes, less one.
        growth: f64,
    },
    /// Cells that grow geometrically from the high end.
    MaxBl {
        /// The size of the last cell.
        smallest: f64,
        /// The ratio of neighbouring sizes, less one.
        growth: f64,
    },
    /// Cells of listed sizes.
    Arbitrary,
}

impl Submesh {
    /// The cell that holds `x` by the closed form, in a block `[low, high]` of `cells` cells.
    /// Rounding may put it one off the stored nodes. Listed sizes have no closed form.
    #[inline(always)]
    pub(crate) fn estimate(self, x: f64, [low, high]: [f64; 2], cells: u32) -> Option<u32> {
        let last = f64::from(cells - 1);
        let (smallest, growth, depth) = match self {
            Submesh::Uniform { size } => return Some(((x - low) / size).at_most(last) as u32),
            Submesh::MinBl { smallest, growth } => (smallest, growth, x - low),
            Submesh::MaxBl { smallest, growth } => (smallest, growth, high - x),
            Submesh::Arbitrary => return None,
        };
        // Node i lies at depth t0 (r^i - 1) / (r - 1).
        let layer = libm::log1p(depth * growth / smallest) / libm::log1p(growth);
        let layer = layer.at_most(last) as u32;
        Some(if matches!(self, Submesh::MinBl { .. }) { layer } else { cells - 1 - layer })
    }
}
