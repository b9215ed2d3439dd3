//! Starting and ending the work of several processes.

use crate::launcher::Launcher;
#[cfg(feature = "mpi")]
use crate::session;
use crate::{LaunchError, Ranks};
#[cfg(feature = "mpi")]
use mpi::traits::Communicator;
use std::fmt::Display;

impl Ranks {
    /// Like [`Self::try_launch`], but where that fails it prints a warning, and each process does the `work` by itself.
    ///
    /// # Errors
    /// If `work` fails on a single rank.
    pub fn launch<T, E: Display>(work: impl FnOnce(Self) -> Result<T, E>) -> Result<T, E> {
        let ranks = Self::join().unwrap_or_else(|fault| {
            eprintln!("warning: {fault}; this process runs by itself");
            Self::single()
        });
        ranks.run(work)
    }

    /// Runs `work` on the processes that a launcher such as `mpirun` started, or on this one if it started no others.
    /// Call it once in a program. Processes that are meant to be independent use [`Self::single`] instead.
    ///
    /// With several ranks, an error or a panic on one prints its message, and MPI ends all of them with status 2, since
    /// the others would wait for it for ever.
    ///
    /// # Errors
    /// If the processes cannot work together, or `work` fails on a single rank.
    pub fn try_launch<T, E: Display + From<LaunchError>>(
        work: impl FnOnce(Self) -> Result<T, E>,
    ) -> Result<T, E> {
        Self::join()?.run(work)
    }

    /// Runs `work` on the ranks of a `communicator` of your own program, which has started MPI and will end it. mbbl
    /// uses a duplicate, so none of its messages can meet one of yours.
    ///
    /// An error or a panic is passed on. The other ranks may then be waiting for this one, so the usual answer is to abort.
    ///
    /// # Errors
    /// If MPI has too low a thread level, or `work` fails.
    #[cfg(feature = "mpi")]
    pub fn within<T, E: From<LaunchError>>(
        communicator: &impl Communicator,
        work: impl FnOnce(Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let ranks = Self::open(communicator)?;
        let result = work(ranks)?;
        session::close(ranks.session);
        Ok(result)
    }

    /// Runs `work` on this process alone, and then ends MPI if hypre has started it.
    #[doc(hidden)]
    pub fn alone<T, E: Display>(work: impl FnOnce(Self) -> Result<T, E>) -> Result<T, E> {
        Self::single().run(work)
    }

    /// The ranks of a duplicate of `given`.
    #[cfg(feature = "mpi")]
    fn open(given: &impl Communicator) -> Result<Self, LaunchError> {
        let session = Some(session::open(given)?);
        let mut turn = session::take_turn();
        let all = &turn.of(session).communicator;
        let machine = all.split_shared(0);
        let on_machine = (machine.rank() as usize, machine.size() as usize);
        mbbl_host::memory::share_among(on_machine.1);
        Ok(Self { rank: all.rank() as usize, size: all.size() as usize, on_machine, session })
    }

    #[cfg(feature = "mpi")]
    fn join() -> Result<Self, LaunchError> {
        let Some(launcher) = Launcher::of_this_process() else { return Ok(Self::single()) };
        session::start()?;
        let ranks = Self::open(&mpi::topology::SimpleCommunicator::world())?;
        if !launcher.allows(ranks.size()) {
            session::close(ranks.session);
            session::finish();
            return Err(LaunchError::OtherCount { launcher: launcher.says, size: ranks.size() });
        }
        Ok(ranks)
    }

    #[cfg(not(feature = "mpi"))]
    fn join() -> Result<Self, LaunchError> {
        match Launcher::of_this_process() {
            Some(launcher) if !launcher.allows(1) => {
                Err(LaunchError::NoMpi { launcher: launcher.says })
            }
            _ => Ok(Self::single()),
        }
    }

    #[cfg(feature = "mpi")]
    fn run<T, E: Display>(self, work: impl FnOnce(Self) -> Result<T, E>) -> Result<T, E> {
        let result = match self.size() {
            1 => work(self),
            _ => Ok(session::or_abort(self.rank, || work(self))),
        };
        session::close(self.session);
        session::finish();
        result
    }

    #[cfg(not(feature = "mpi"))]
    fn run<T, E>(self, work: impl FnOnce(Self) -> Result<T, E>) -> Result<T, E> {
        work(self)
    }
}
