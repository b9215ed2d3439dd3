use serde::Serialize;
use std::io::{self, Write};

/// What a benchmark has found.
pub trait Outcome: Serialize {
    fn write_table(&self, out: &mut impl Write) -> io::Result<()>;

    /// Whether the GPU, if there is one, has the checksum of the CPU.
    fn back_ends_agree(&self) -> bool;
}
