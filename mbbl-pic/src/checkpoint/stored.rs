use super::{Extent, Pieces};
use mbbl_host::Particles;
use std::collections::BTreeMap;

pub const MAGIC: u64 = u64::from_le_bytes(*b"mbblckpt");
/// The formats that are written.
pub const WHOLE: u64 = 2;
pub const IN_PIECES: u64 = 3;

pub const RUN_TAG: &str = "run";
pub const PARTICLES_TAG: &str = "particles";
pub const PIECES_TAG: &str = "pieces";

/// All that a run needs to go on.
pub struct Checkpoint {
    pub step: u64,
    /// The extent of the rows of `history.csv` before the step.
    pub history: Extent,
    /// By species.
    pub particles: Vec<Particles>,
    /// The sections of the stages, by tag.
    pub sections: BTreeMap<String, Vec<u8>>,
    /// If it has been read, and has any: what holds the arrays of those sections.
    pub pieces: Option<Pieces>,
}
