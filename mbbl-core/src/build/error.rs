use super::limits;
use core::fmt;
use thiserror::Error;

/// Prints a number exactly, with an exponent where that is shorter.
struct Number(f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            x if x == 0.0 || (1e-4..1e9).contains(&x.abs()) => write!(f, "{x}"),
            x => write!(f, "{x:e}"),
        }
    }
}

/// Why a block cannot be divided as asked. Keys are named as in a mesh file.
#[derive(Clone, Debug, PartialEq, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains the fields")]
pub enum BlockError {
    /// A length or size is zero, negative, not finite or beyond the limits.
    #[error("{key} {} must be a positive number from {:e} to {:e}", Number(*.value), limits::SHORTEST, limits::LONGEST)]
    NotPositive { key: &'static str, value: f64 },
    /// A listed size is zero, negative, not finite or beyond the limits.
    #[error("elem_sizes[{index}] {} must be a positive number from {:e} to {:e}", Number(*.value), limits::SHORTEST, limits::LONGEST)]
    ListedSize { index: usize, value: f64 },
    /// Not even one cell fits.
    #[error("elem_size {} is larger than length {}", Number(*.size), Number(*.length))]
    CellTooLarge { size: f64, length: f64 },
    /// A boundary layer's largest cell leaves no room for the others.
    #[error("max_elem_size {} is not smaller than length {}", Number(*.largest), Number(*.length))]
    LayerTooShort { largest: f64, length: f64 },
    /// A boundary layer's sizes are the wrong way round.
    #[error("min_elem_size {} is larger than max_elem_size {}", Number(*.smallest), Number(*.largest))]
    SizesSwapped { smallest: f64, largest: f64 },
    /// Listed sizes do not fill the block.
    #[error("elem_sizes add up to {}, which is not within 0.1% of length {}", Number(*.sum), Number(*.length))]
    WrongSum { sum: f64, length: f64 },
    /// Listed sizes overfill the block by more than the last of them.
    #[error("elem_sizes add up to {}, which leaves no room for the last cell in length {}", Number(*.sum), Number(*.length))]
    LastSizeLost { sum: f64, length: f64 },
    /// The block has no cells.
    #[error("{key} gives no cells; a block needs at least one")]
    NoCells { key: &'static str },
    /// The axis would have too many cells.
    #[error("{key} makes {} cells along the axis, and the limit is {}", Number(*.cells), limits::CELLS_PER_AXIS)]
    TooManyCells { key: &'static str, cells: f64 },
    /// Neighbouring nodes round to the same number.
    #[error("{key} gives cells too small to tell apart at coordinate {}; enlarge them, or move the mesh nearer the origin", Number(*.at))]
    Unresolved { key: &'static str, at: f64 },
}

impl BlockError {
    /// The key of the value at fault.
    pub fn key(&self) -> &'static str {
        match self {
            Self::NotPositive { key, .. }
            | Self::NoCells { key }
            | Self::TooManyCells { key, .. }
            | Self::Unresolved { key, .. } => key,
            Self::ListedSize { .. } | Self::WrongSum { .. } | Self::LastSizeLost { .. } => {
                "elem_sizes"
            }
            Self::CellTooLarge { .. } => "elem_size",
            Self::LayerTooShort { .. } => "max_elem_size",
            Self::SizesSwapped { .. } => "min_elem_size",
        }
    }
}

/// Why a mesh cannot be built. `axis` and `index` count from 0.
#[derive(Clone, Debug, PartialEq, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains the fields")]
pub enum MeshError {
    /// A block is at fault.
    #[error("x{}_blocks[{index}]: {cause}", .axis + 1)]
    Block { axis: usize, index: usize, cause: BlockError },
    /// The lower corner is not finite or beyond the limits.
    #[error("domain_min_points[{axis}] {} must be a number of magnitude at most {:e}", Number(*.value), limits::LONGEST)]
    Origin { axis: usize, value: f64 },
    /// An axis has no blocks, or too many.
    #[error("x{}_blocks has {count} blocks; an axis needs from 1 to {}", .axis + 1, limits::BLOCKS_PER_AXIS)]
    BlocksOnAxis { axis: usize, count: usize },
    /// An axis that the mesh lacks was named.
    #[error("a mesh of dimension {dimension} has no axis x{}", .axis + 1)]
    NoSuchAxis { axis: usize, dimension: usize },
    /// A block that the mesh lacks was switched off.
    #[error("there is no block {block} along x{}; blocks count from 1 to {count}", .axis + 1)]
    NoSuchBlock { axis: usize, block: u32, count: u32 },
    /// The axes together make too many blocks.
    #[error("the axes make {count} blocks, and the limit is {}", limits::BLOCKS)]
    TooManyBlocks { count: u64 },
    /// The axes together make too many nodes.
    #[error("the axes make {} nodes, and the limit is {}", Number(*.count), limits::NODES)]
    TooManyNodes { count: f64 },
    /// Every block is switched off.
    #[error("no block is active")]
    NothingActive,
    /// The tables do not fit in memory.
    #[error("there is no memory for the mesh's {bytes} bytes of tables")]
    OutOfMemory { bytes: u64 },
}

/// A difference between the mesh and what was asked for. `axis` and `index` count from 0.
#[derive(Clone, Debug, PartialEq, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains the fields")]
pub enum MeshWarning {
    /// Equal cells were resized by more than 0.1% to fill their block.
    #[error("x{}_blocks[{index}]: cells of {} do not fill the block; using {cells} equal cells of {}", .axis + 1, Number(*.asked), Number(*.used))]
    Resized { axis: usize, index: usize, asked: f64, used: f64, cells: u32 },
}
