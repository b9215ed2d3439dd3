//! MPI itself, and the communicators that [`Ranks`](crate::Ranks) stand for.

use crate::LaunchError;
use mpi::Threading;
use mpi::environment::{self, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The least that MPI allows `MPI_TAG_UB` to be.
const LAST_TAG: i32 = 32_767;

/// A communicator that only mbbl uses.
pub struct Session {
    pub communicator: SimpleCommunicator,
    last_tag: i32,
}

// SAFETY: a communicator is a handle. `open` has checked that any thread may call MPI, and `STATE` makes them take turns.
#[allow(unsafe_code)]
unsafe impl Send for Session {}

pub struct State {
    /// `Some` if mbbl has started MPI.
    universe: Option<Universe>,
    /// Indexed by a session's number. A closed one is `None`.
    sessions: Vec<Option<Session>>,
}

static STATE: Mutex<State> = Mutex::new(State { universe: None, sessions: Vec::new() });

/// No other thread calls MPI through mbbl while this is held.
pub fn take_turn() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl State {
    /// The session with this `number`, if it is open.
    pub fn find(&mut self, number: Option<usize>) -> Option<&mut Session> {
        self.sessions[number?].as_mut()
    }

    pub fn of(&mut self, number: Option<usize>) -> &mut Session {
        self.find(number)
            .expect("ranks cannot communicate once the call that made them has returned")
    }
}

impl Session {
    /// An exchange has at most one message for each pair of ranks, so a count of exchanges, which all ranks
    /// keep alike, serves as its tag.
    pub fn next_tag(&mut self) -> i32 {
        self.last_tag = (self.last_tag + 1) % (LAST_TAG + 1);
        self.last_tag
    }
}

/// Starts MPI, unless that has been done.
pub fn start() -> Result<(), LaunchError> {
    let mut state = take_turn();
    if environment::is_finalized() {
        return Err(LaunchError::Finalised);
    }
    if let Some((universe, _)) = mpi::initialize_with_threading(Threading::Serialized) {
        state.universe = Some(universe);
    }
    check_thread_level()
}

/// Ends MPI, if [`start`] started it.
pub fn finish() {
    take_turn().universe = None;
}

/// Calls come from whichever thread runs the time loop, one at a time.
fn check_thread_level() -> Result<(), LaunchError> {
    match environment::threading_support() {
        Threading::Single => Err(LaunchError::ThreadLevel { level: "MPI_THREAD_SINGLE" }),
        Threading::Funneled => Err(LaunchError::ThreadLevel { level: "MPI_THREAD_FUNNELED" }),
        _ => Ok(()),
    }
}

/// Opens a session on a duplicate of `given`, and returns its number.
pub fn open(given: &impl Communicator) -> Result<usize, LaunchError> {
    let mut state = take_turn();
    check_thread_level()?;
    state.sessions.push(Some(Session { communicator: given.duplicate(), last_tag: 0 }));
    Ok(state.sessions.len() - 1)
}

pub fn close(number: Option<usize>) {
    if let Some(number) = number {
        take_turn().sessions[number] = None;
    }
}

/// Ends all ranks if the `work` of this `rank` fails or panics.
pub fn or_abort<T, E: Display>(rank: usize, work: impl FnOnce() -> Result<T, E>) -> T {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(result)) => return result,
        Ok(Err(fault)) => {
            // If all ranks have the same error, the first one's ends the others before they repeat it.
            std::thread::sleep(Duration::from_secs(2 * u64::from(rank > 0)));
            eprintln!("error on rank {rank}: {fault:#}");
        }
        Err(_) => eprintln!("error on rank {rank}: it panicked"),
    }
    SimpleCommunicator::world().abort(2)
}
