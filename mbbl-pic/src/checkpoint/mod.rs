//! Checkpoints. A file is little-endian words of 64 bits: `mbblckpt`, the version of the format, the sections,
//! and the CRC-32 of all before it.
//!
//! A string of bytes is its length, and then the bytes, padded with zeros to whole words. In format 2, a
//! section is two such strings: its tag and its content.
//!
//! | tag | content |
//! |---|---|
//! | `run`, first | the CRC-32 of five parts of the deck; the length and CRC-32 of the history before this step; the step |
//! | `particles`, next, one for each species | the number of user columns, and their names as strings; then for each particle its id, lean, D coordinates, velocity, weight and user values |
//! | `advance`, `walls`, `sources`, `collisions`, `solve`, `diagnose`, `moments`, `phases` | what that stage keeps; its file says what |
//! | `ledger`, `monitor` | likewise; a file without them starts the ledger afresh |
//! | `user/NAME` | what a user's stage keeps |
//!
//! Format 3 is that of a decomposed run. It has the section `pieces` in the place of the `particles`, and the ranks' own
//! files have the particles and all arrays on the nodes. That format and format 1 are described where they are read.

mod arrays;
mod extent;
mod fingerprint;
mod format_1;
mod particles;
mod pieces;
mod places;
mod read;
mod stored;
mod words;
mod write;

pub use arrays::{Loader, Saver};
pub use extent::{Extent, Summed};
pub use pieces::{PieceWriter, Pieces, remove_pieces};
pub use places::Places;
pub use read::read;
pub use stored::Checkpoint;
pub use words::{Words, out_of_range, require};
pub use write::Taken;
