use super::{BlockError, grading, limits};
use crate::Submesh;
use alloc::vec::Vec;

/// A block's length along one axis, and how to divide it. Its numbers are checked when the mesh
/// is built.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    length: f64,
    division: Division,
}

#[derive(Clone, Debug, PartialEq)]
enum Division {
    Cells(u64),
    Size(f64),
    Layer { smallest: f64, largest: f64, at_min: bool },
    Listed(Vec<f64>),
}

/// A block with its number of cells and its grading decided.
pub(super) struct Divided<'a> {
    pub length: f64,
    pub cells: u32,
    pub submesh: Submesh,
    /// The size asked for, if the cells are equal and have to fill the block.
    pub asked: Option<f64>,
    /// The key that set the smallest cell.
    pub key: &'static str,
    listed: &'a [f64],
}

impl Block {
    /// `cells` equal cells.
    pub fn uniform(length: f64, cells: u64) -> Self {
        Self { length, division: Division::Cells(cells) }
    }

    /// floor(`length` / `size` + 0.001) equal cells.
    pub fn uniform_size(length: f64, size: f64) -> Self {
        Self { length, division: Division::Size(size) }
    }

    /// A boundary layer whose cells grow from `smallest` at the low end to at most `largest`.
    pub fn min_bl(length: f64, smallest: f64, largest: f64) -> Self {
        Self { length, division: Division::Layer { smallest, largest, at_min: true } }
    }

    /// A boundary layer whose cells grow from `smallest` at the high end to at most `largest`.
    pub fn max_bl(length: f64, smallest: f64, largest: f64) -> Self {
        Self { length, division: Division::Layer { smallest, largest, at_min: false } }
    }

    /// Cells of the listed `sizes`, which must add up to within 0.1% of `length`. The last one
    /// takes up the difference.
    pub fn arbitrary(length: f64, sizes: impl Into<Vec<f64>>) -> Self {
        Self { length, division: Division::Listed(sizes.into()) }
    }

    /// Decides the cells of a block that has `before` cells below it on its axis.
    pub(super) fn divide(&self, before: u32) -> Result<Divided<'_>, BlockError> {
        let length = positive("length", self.length)?;
        let count = |key: &'static str, cells: f64| match cells + f64::from(before) {
            _ if cells < 1.0 => Err(BlockError::NoCells { key }),
            total if total <= f64::from(limits::CELLS_PER_AXIS) => Ok(cells as u32),
            total => Err(BlockError::TooManyCells { key, cells: total }),
        };
        let equal = |key: &'static str, cells: f64, asked: Option<f64>| {
            let submesh = Submesh::Uniform { size: length / cells };
            Ok(Divided { length, cells: count(key, cells)?, submesh, asked, key, listed: &[] })
        };
        let sized = |key: &'static str, size: f64| match libm::floor(length / size + 0.001) {
            0.0 => Err(BlockError::CellTooLarge { size, length }),
            cells => equal(key, cells, Some(size)),
        };
        match self.division {
            Division::Cells(cells) => equal("cells", cells as f64, None),
            Division::Size(size) => sized("elem_size", positive("elem_size", size)?),
            Division::Layer { smallest, largest, at_min } => {
                let key = "min_elem_size";
                positive(key, smallest)?;
                positive("max_elem_size", largest)?;
                if smallest > largest {
                    return Err(BlockError::SizesSwapped { smallest, largest });
                }
                if largest > length || largest == length && smallest < largest {
                    return Err(BlockError::LayerTooShort { largest, length });
                }
                let cells = grading::cell_count(length, smallest, largest);
                if smallest == largest || cells * smallest >= length {
                    return sized(key, smallest);
                }
                let cells = count(key, cells)?;
                let growth = grading::growth(length, smallest, cells);
                let submesh = match at_min {
                    true => Submesh::MinBl { smallest, growth },
                    false => Submesh::MaxBl { smallest, growth },
                };
                Ok(Divided { length, cells, submesh, asked: None, key, listed: &[] })
            }
            Division::Listed(ref listed) => {
                let key = "elem_sizes";
                let cells = count(key, listed.len() as f64)?;
                if let Some(index) = listed.iter().position(|&size| positive(key, size).is_err()) {
                    return Err(BlockError::ListedSize { index, value: listed[index] });
                }
                let sum: f64 = listed.iter().sum();
                if (sum - length).abs() > 0.001 * length * (1.0 + 1e-9) {
                    return Err(BlockError::WrongSum { sum, length });
                }
                if sum - listed[listed.len() - 1] >= length {
                    return Err(BlockError::LastSizeLost { sum, length });
                }
                Ok(Divided { length, cells, submesh: Submesh::Arbitrary, asked: None, key, listed })
            }
        }
    }
}

impl Divided<'_> {
    /// Appends the nodes after `low`, up to and including `high`.
    pub fn place_nodes(&self, [low, high]: [f64; 2], nodes: &mut Vec<f64>) {
        let mut listed = RunningSum::new(low);
        nodes.extend((1..self.cells).map(|i| match self.submesh {
            Submesh::Uniform { .. } => low + self.length * f64::from(i) / f64::from(self.cells),
            Submesh::MinBl { smallest, growth } => low + grading::depth(smallest, growth, i),
            Submesh::MaxBl { smallest, growth } => {
                high - grading::depth(smallest, growth, self.cells - i)
            }
            Submesh::Arbitrary => listed.add(self.listed[i as usize - 1]),
        }));
        nodes.push(high);
    }
}

/// A sum that carries its rounding error along (Knuth's two-sum), so that coordinates do not drift.
pub(super) struct RunningSum {
    sum: f64,
    lost: f64,
}

impl RunningSum {
    pub fn new(start: f64) -> Self {
        Self { sum: start, lost: 0.0 }
    }

    pub fn add(&mut self, term: f64) -> f64 {
        let sum = self.sum + term;
        let taken = sum - self.sum;
        self.lost += (self.sum - (sum - taken)) + (term - taken);
        self.sum = sum;
        sum + self.lost
    }
}

fn positive(key: &'static str, value: f64) -> Result<f64, BlockError> {
    let valid = (limits::SHORTEST..=limits::LONGEST).contains(&value);
    if valid { Ok(value) } else { Err(BlockError::NotPositive { key, value }) }
}
