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
        let layer = log2(1.0 + depth * growth / smallest) / log2(1.0 + growth);
        let layer = layer.at_most(last) as u32;
        Some(if matches!(self, Submesh::MinBl { .. }) { layer } else { cells - 1 - layer })
    }
}

/// The binary logarithm of `x` >= 1, to nine digits. That is enough for an estimate, and takes a
/// fraction of the registers of a full one.
#[inline(always)]
fn log2(x: f64) -> f64 {
    use core::f64::consts::{FRAC_1_SQRT_2, LOG2_E};
    let exponent = (x.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let mantissa = f64::from_bits(x.to_bits() - (exponent << 52));
    // ln m = 2 artanh z, and |z| < 0.18.
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let zz = z * z;
    let series = 1.0 + zz * (1.0 / 3.0 + zz * (1.0 / 5.0 + zz * (1.0 / 7.0 + zz * (1.0 / 9.0))));
    f64::from(exponent as u32) + 2.0 * LOG2_E * z * series
}

#[cfg(all(test, feature = "alloc"))]
mod tests {
    use crate::{Block, Mesh};

    #[test]
    fn the_estimate_is_at_most_one_cell_off() {
        for block in [
            Block::min_bl(1.0, 1e-9, 1e-4),
            Block::max_bl(1.0, 1e-7, 0.1),
            Block::uniform(1.0, 999),
        ] {
            let mesh = Mesh::builder([0.0]).axis(0, [block]).build().unwrap();
            let axis = &mesh.axes()[0];
            for (cell, &x) in (0..axis.cell_count()).zip(axis.nodes()) {
                let estimate = axis.submesh(1).unwrap().estimate(x, [0.0, 1.0], axis.cell_count());
                assert!(estimate.unwrap().abs_diff(cell) <= 1);
            }
        }
    }
}
