use crate::files::{numbered, remove_pieces};
use crate::{PicError, checkpoint};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

/// All that a run writes at the top of its folder. The checkpoint is last, so it is removed last.
const RESULTS: [&str; 14] = [
    "history.csv",
    "history.svg",
    "fields.pvd",
    "profiles.csv",
    "profiles.svg",
    "impact_flux.csv",
    "impact_energy.csv",
    "impact_angle.csv",
    "impact_energy_angle.csv",
    "impact_list.csv",
    "phases.csv",
    "impacts.svg",
    "collisions.csv",
    CHECKPOINT,
];

pub const CHECKPOINT: &str = "checkpoint";

/// What to do about earlier results in the folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Refuse to run.
    Fresh,
    /// Go on from their checkpoint, bit for bit. If there are none, start from step 0.
    Resume,
    /// Remove them.
    Overwrite,
}

/// Files that hold one step each.
#[derive(Clone, Copy)]
pub struct StepFiles {
    folder: &'static str,
    /// The least number of digits in a name.
    digits: usize,
    pub extension: &'static str,
}

pub const FIELDS: StepFiles = StepFiles { folder: "fields", digits: 9, extension: ".vtu" };
/// The index of the ranks' pieces, which are in a folder of the same name.
pub const FIELD_PIECES: StepFiles = StepFiles { extension: ".pvtu", ..FIELDS };
pub const PARTICLES: StepFiles = StepFiles { folder: "particles", digits: 1, extension: ".h5" };

impl StepFiles {
    pub fn name(self, step: u64) -> String {
        let Self { folder, digits, extension } = self;
        format!("{folder}/step_{step:0digits$}{extension}")
    }
}

/// The folder of a run, which no other run can use meanwhile.
pub struct Folder {
    path: PathBuf,
    _lock: Option<File>,
}

impl Folder {
    pub fn open(path: &Path, start: Start) -> Result<Self, PicError> {
        fs::create_dir_all(path).map_err(PicError::file("create", path))?;
        // Where folders cannot be locked, the run goes on without.
        let lock = File::open(path).ok();
        if lock
            .as_ref()
            .is_some_and(|lock| matches!(lock.try_lock(), Err(TryLockError::WouldBlock)))
        {
            return Err(PicError::Busy { folder: path.into() });
        }
        let folder = Self { path: path.into(), _lock: lock };
        if start == Start::Fresh && !folder.results().is_empty() {
            return Err(PicError::Occupied { folder: path.into() });
        }
        Ok(folder)
    }

    /// Removes the results of an earlier run, and nothing else.
    pub fn clear(&self) -> Result<(), PicError> {
        for (_, pieces) in numbered(&self.file(FIELDS.folder), "step_", "") {
            remove_pieces(&pieces, FIELDS.extension)?;
        }
        for path in self.results() {
            fs::remove_file(&path).map_err(PicError::file("remove", &path))?;
        }
        checkpoint::remove_pieces(&self.file(CHECKPOINT), None)
    }

    pub fn results(&self) -> Vec<PathBuf> {
        let of = |files: StepFiles| {
            self.steps(files).into_iter().map(move |step| self.file(&files.name(step)))
        };
        of(FIELDS)
            .chain(of(FIELD_PIECES))
            .chain(of(PARTICLES))
            .chain(RESULTS.map(|name| self.file(name)))
            .filter(|path| path.symlink_metadata().is_ok())
            .collect()
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Makes the folder of some `files`.
    pub fn create(&self, files: StepFiles) -> Result<(), PicError> {
        let path = self.file(files.folder);
        fs::create_dir_all(&path).map_err(PicError::file("create", &path))
    }

    /// The steps that have one of these `files`, ascending.
    pub fn steps(&self, files: StepFiles) -> Vec<u64> {
        let found = numbered(&self.file(files.folder), "step_", files.extension);
        found.into_iter().map(|(step, _)| step).collect()
    }
}
