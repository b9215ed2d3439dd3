use thiserror::Error;

/// Why a topology, a level, a schedule or a grid of cells cannot be made or used. Blocks count from 0.
#[derive(Debug, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains the fields")]
pub enum BlocksError {
    /// A block that does not exist is named.
    #[error("there is no block {block}; there are {count}, counting from 0")]
    NoSuchBlock { block: usize, count: usize },
    /// A block or a patch has no cells, or too many.
    #[error(
        "block {block} has the cells {cells}; it needs at least one, with indices of at most 2^24 in magnitude"
    )]
    BadBlock { block: usize, cells: String },
    /// A span is not a patch of a block's side.
    #[error("the nodes {span} are not a part of one side of block {block}")]
    NotOnASide { block: usize, span: String },
    /// The two sides of a join differ in size.
    #[error("the ranges that join blocks {} and {} do not match: they have {} and {} cells", .blocks[0], .blocks[1], .sizes[0], .sizes[1])]
    Mismatch { blocks: [usize; 2], sizes: [String; 2] },
    /// A relation is a reflection.
    #[error("the relation of blocks {} and {} is a reflection, so one of them is left-handed", .blocks[0], .blocks[1])]
    Mirrored { blocks: [usize; 2] },
    /// A block's coordinates turn a cell inside out.
    #[error("block {block} is left-handed or flat at cell {cell}; reverse one of its axes")]
    LeftHanded { block: usize, cell: String },
    /// A relation puts two blocks on top of each other.
    #[error("blocks {} and {} overlap", .blocks[0], .blocks[1])]
    Overlap { blocks: [usize; 2] },
    /// A relation leaves two blocks apart.
    #[error("blocks {} and {} are stated to be neighbours, but do not touch", .blocks[0], .blocks[1])]
    Apart { blocks: [usize; 2] },
    /// Two statements cannot both hold.
    #[error("at {place} of block {block}, {first} contradicts {second}")]
    Contradiction { block: usize, place: String, first: String, second: String },
    /// Coordinates are missing, of the wrong number, or not finite.
    #[error("block {block} needs {needed} finite node coordinates, and has {given}")]
    Coordinates { block: usize, needed: u64, given: usize },
    /// Joined nodes are not at the same point.
    #[error("blocks {} and {} are joined, but node {node} of the first is {gap:.3e} from its partner", .blocks[0], .blocks[1])]
    Gap { blocks: [usize; 2], node: String, gap: f64 },
    /// A patch is outside its block, overlaps another, or is not whole cells of the coarser level.
    #[error("the patch {cells} of block {block} {fault}")]
    BadPatch { block: usize, cells: String, fault: &'static str },
    /// An argument does not fit the others.
    #[error("{0}")]
    Unfit(&'static str),
    /// The field solver's grid could not be made.
    #[error(transparent)]
    Field(#[from] mbbl_field::FieldError),
    /// Memory ran out, or a back end failed.
    #[error(transparent)]
    Host(#[from] mbbl_host::Error),
    /// The ranks could not exchange data.
    #[error(transparent)]
    Ranks(#[from] mbbl_ranks::RanksError),
    /// A block is given to a rank that does not exist.
    #[error("block {block} is to go to rank {rank}; there are {count}, counting from 0")]
    NoSuchRank { block: usize, rank: usize, count: usize },
    /// Nothing has been given for the material of a block, or more than one thing.
    #[error("block {block} is of the material {material:?}, which has {given} entries, not one")]
    Material { block: usize, material: String, given: usize },
    /// A state has a value that is not finite.
    #[error(
        "at time {time}, cell {cell} of block {block} on level {level} is not finite; the step may be too long"
    )]
    NotFinite { time: f64, level: usize, block: usize, cell: String },
}

pub fn require(holds: bool, complaint: &'static str) -> Result<(), BlocksError> {
    if holds { Ok(()) } else { Err(BlocksError::Unfit(complaint)) }
}
