//! MPI itself, and the communicators that [`Ranks`] stand for.

use crate::{LaunchError, Ranks};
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
    pub fn find(&mut self, ranks: &Ranks) -> Option<&mut Session> {
        self.sessions[ranks.session?].as_mut()
    }

    pub fn of(&mut self, ranks: &Ranks) -> &mut Session {
        self.find(ranks)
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

/// The ranks of a duplicate of `given`.
pub fn open(given: &impl Communicator) -> Result<Ranks, LaunchError> {
    let mut state = take_turn();
    check_thread_level()?;
    let communicator = given.duplicate();
    let machine = communicator.split_shared(0);
    let ranks = Ranks {
        rank: communicator.rank() as usize,
        size: communicator.size() as usize,
        on_machine: (machine.rank() as usize, machine.size() as usize),
        session: Some(state.sessions.len()),
    };
    mbbl_host::memory::share_among(ranks.on_machine.1);
    state.sessions.push(Some(Session { communicator, last_tag: 0 }));
    Ok(ranks)
}

pub fn close(ranks: &Ranks) {
    if let Some(number) = ranks.session {
        take_turn().sessions[number] = None;
    }
}

/// Ends all `ranks` if the `work` fails or panics.
pub fn or_abort<T, E: Display>(ranks: &Ranks, work: impl FnOnce() -> Result<T, E>) -> T {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(result)) => return result,
        Ok(Err(fault)) => {
            // If all ranks have the same error, the first one's ends the others before they repeat it.
            std::thread::sleep(Duration::from_secs(2 * u64::from(ranks.rank > 0)));
            eprintln!("error on rank {}: {fault:#}", ranks.rank);
        }
        Err(_) => eprintln!("error on rank {}: it panicked", ranks.rank),
    }
    SimpleCommunicator::world().abort(2)
}
