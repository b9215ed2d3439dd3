//! What random numbers are drawn for. Each purpose has streams of its own.

/// The particles at the start.
pub const LOADING: u32 = 0;
/// The births of sources, injections and emissions.
pub const BIRTH: u32 = 1;
/// Whatever a user draws while no stage of theirs is running.
pub const NO_STAGE: u32 = 2;
/// Splitting and merging.
pub const RESAMPLING: u32 = 3;
/// The first of 256, one for each gas: which particles collide.
pub const TICKETS: u32 = 0x100;
/// The first of 256, one for each gas: how particles collide.
pub const COLLISION: u32 = 0x200;
/// The first of 256, one for each gas: the ids of what collisions make.
pub const PRODUCTS: u32 = 0x300;
/// The first of 256, one for each `[[emission]]`: how many particles an absorbed one frees, and their ids.
pub const EMISSION: u32 = 0x400;
/// The first of 256, one for each time in a step that a thermal wall sends a particle back.
pub const THERMAL: u32 = 0x500;
/// The first of 256, one for each `[[source]]` of several species: where they are born.
pub const TOGETHER: u32 = 0x600;

/// The purpose of a user's stage. It follows from the name alone, so other stages may come and go.
pub fn of_stage(name: &str) -> u32 {
    crc32fast::hash(name.as_bytes()) | 1 << 31
}
