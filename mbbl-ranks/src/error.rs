use thiserror::Error;

/// Why the ranks could not exchange particles or node values.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum RanksError {
    /// A partition was used with ranks or a mesh that it was not made for.
    #[error("the partition is of other ranks or another mesh")]
    WrongPartition,
    /// A rank was asked for a node that its mesh does not have.
    #[error("the ranks have different meshes")]
    DifferentMeshes,
    /// A migration failed on another rank, which has the cause.
    #[error("another rank could not take its particles")]
    OtherRank,
    /// Memory ran out, or a back end failed.
    #[error(transparent)]
    Host(#[from] mbbl_host::Error),
}
