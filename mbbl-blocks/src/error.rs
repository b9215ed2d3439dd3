pub use mbbl_ranks::BlocksError;

pub fn require(holds: bool, complaint: &'static str) -> Result<(), BlocksError> {
    if holds { Ok(()) } else { Err(BlocksError::Unfit(complaint)) }
}
