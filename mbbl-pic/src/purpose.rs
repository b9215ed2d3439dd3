//! What random numbers are drawn for. Each purpose has streams of its own.

/// The particles at the start.
pub const LOADING: u32 = 0;
/// Those of sources and injections.
pub const BIRTH: u32 = 1;
/// Whatever a user draws while no stage of theirs is running.
pub const NO_STAGE: u32 = 2;

/// That of a user's stage. It follows from the name alone, so other stages may come and go.
pub fn of_stage(name: &str) -> u32 {
    crc32fast::hash(name.as_bytes()) | 1 << 31
}
