use std::path::{Path, PathBuf};
use thiserror::Error;

/// Why a [`Stage`](crate::Stage) failed: any error, or a message.
pub type StageError = Box<dyn std::error::Error + Send + Sync>;

/// Why a simulation could not start or go on. The last checkpoint is left as it was.
#[derive(Debug, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains the fields")]
pub enum PicError {
    /// A back end failed.
    #[error(transparent)]
    Backend(#[from] mbbl_host::Error),
    /// Particles could not move between ranks.
    #[error(transparent)]
    Ranks(#[from] mbbl_ranks::RanksError),
    /// The potential could not be found.
    #[error("at step {step}, the field solve failed: {cause}")]
    Field { step: u64, cause: mbbl_field::FieldError },
    /// The Boltzmann electrons have all gone to floating walls.
    #[error(
        "at step {step}, the Boltzmann electrons have all left the plasma, and no wall fixes the potential; add a source of ions or give a wall a potential, or get the results so far with --resume --steps {}",
        .step.saturating_sub(1)
    )]
    Drained { step: u64 },
    /// A wall is so far above the plasma that the density of the Boltzmann electrons overflows.
    #[error(
        "at step {step}, wall {wall:?} is so far above the plasma that the density of the Boltzmann electrons overflows; lower its potential, or use kinetic electrons"
    )]
    Attracted { step: u64, wall: String },
    /// Particles move absurdly far in one step.
    #[error(
        "at step {step}, {count} particles of {species:?} move too far to follow; the run is unstable, so lower dt"
    )]
    Runaway { step: u64, species: String, count: usize },
    /// The step is too long for the densest plasma.
    #[error(
        "at step {step}, the plasma is so dense that a step is at least {phase:.2} radians of its oscillation, and at 2 the scheme is unstable; use dt = {dt:.2e} or less"
    )]
    Unstable { step: u64, phase: f64, dt: f64 },
    /// Newton's mechanics no longer holds.
    #[error("at step {step}, {:.0}% of the energy of {species:?} is in particles beyond 0.3 times the speed of light, and there is no relativity; lower the voltages, or dt if the run is unstable", 100.0 * .share)]
    Relativistic { step: u64, species: String, share: f64 },
    /// A file could not be written or read.
    #[error("cannot {action} {}: {cause}", .path.display())]
    File { action: &'static str, path: PathBuf, cause: std::io::Error },
    /// The folder has results that would be lost.
    #[error("{} holds the results of an earlier run; go on with --resume, replace them with --overwrite, or choose another folder", .folder.display())]
    Occupied { folder: PathBuf },
    /// Another run is writing there.
    #[error("{} is in use by another run", .folder.display())]
    Busy { folder: PathBuf },
    /// The run cannot go on from its checkpoint.
    #[error("cannot resume from {}: {cause}", .path.display())]
    Resume { path: PathBuf, cause: String },
    /// A stage of the user's failed, or one of ours met a value that cannot be, such as a formula's NaN.
    #[error("at step {step}, the stage {stage:?} failed: {cause}")]
    Stage { step: u64, stage: String, cause: StageError },
    /// A step was asked for after one had failed.
    #[error("an earlier step has failed, so the simulation cannot go on")]
    HasFailed,
    /// A direct solve was to be shared among ranks.
    #[error(
        "the deck has solver = \"direct\", which ranks cannot share; remove that key, or run with --solve repeated"
    )]
    DirectOnRanks,
    /// The feature `hypre` is off.
    #[error(
        "this build has no hypre; build mbbl with `--features hypre`, or run with another --solve"
    )]
    NoHypre,
    /// A deck that is one solve was to take a step.
    #[error("the deck has no [time], so it takes no steps; give it a dt and steps")]
    NoTime,
}

impl From<mbbl_host::Refused> for PicError {
    fn from(refused: mbbl_host::Refused) -> Self {
        Self::Backend(refused.cause)
    }
}

impl PicError {
    /// A failure of one of our own stages. It keeps its kind, if it has one.
    pub(crate) fn of_stage(step: u64, stage: &str, cause: StageError) -> Self {
        fn as_kind<E: std::error::Error + Into<PicError> + 'static>(
            cause: StageError,
        ) -> Result<PicError, StageError> {
            cause.downcast::<E>().map(|typed| (*typed).into())
        }
        let known = as_kind::<Self>(cause)
            .or_else(as_kind::<mbbl_host::Error>)
            .or_else(as_kind::<mbbl_ranks::RanksError>);
        known.unwrap_or_else(|cause| Self::Stage { step, stage: stage.into(), cause })
    }

    /// For a failure in making the results of a `step`.
    pub(crate) fn of_output(step: u64) -> impl FnOnce(StageError) -> Self {
        move |cause| Self::of_stage(step, "output", cause)
    }

    pub(crate) fn file(action: &'static str, path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::File { action, path: path.into(), cause }
    }
}
