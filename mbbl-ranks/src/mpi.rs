//! The calls to MPI.

use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// MPI counts in 32 bits, so longer messages go in pieces, which arrive in order.
const PIECE: usize = 1 << 27;

/// The least that MPI allows `MPI_TAG_UB` to be.
const LAST_TAG: u32 = 32_767;

/// Where this process stands among the others.
#[derive(Clone, Copy)]
pub struct Place {
    pub rank: usize,
    pub size: usize,
    /// Its number among the ranks on its machine, and how many those are.
    pub on_machine: (usize, usize),
}

/// Whether MPI may be called. Holding it keeps the calls of different threads apart.
static IS_RUNNING: Mutex<bool> = Mutex::new(false);

fn lock() -> MutexGuard<'static, bool> {
    IS_RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn take_turn() -> MutexGuard<'static, bool> {
    let turn = lock();
    assert!(*turn, "ranks cannot communicate once `Ranks::launch` has returned");
    turn
}

pub fn launch<T, E: Display>(work: impl FnOnce(Place) -> Result<T, E>) -> T {
    // Calls come from whichever thread runs the time loop, one at a time. A program may have started MPI itself.
    let _universe = mpi::initialize_with_threading(mpi::Threading::Serialized);
    let world = SimpleCommunicator::world();
    let on_machine = {
        let machine = world.split_shared(0);
        (machine.rank() as usize, machine.size() as usize)
    };
    let place = Place { rank: world.rank() as usize, size: world.size() as usize, on_machine };
    *lock() = true;
    match catch_unwind(AssertUnwindSafe(|| work(place))) {
        Ok(Ok(result)) => {
            *lock() = false;
            return result;
        }
        Ok(Err(fault)) => {
            // If all ranks have the same error, the first one's ends the others before they repeat it.
            std::thread::sleep(std::time::Duration::from_secs(2 * u64::from(place.rank > 0)));
            eprintln!("error on rank {}: {fault:#}", place.rank);
        }
        Err(_) => {}
    }
    world.abort(2)
}

pub fn sum(values: &mut [i64]) {
    let _turn = take_turn();
    for piece in values.chunks_mut(PIECE) {
        let own = piece.to_vec();
        SimpleCommunicator::world().all_reduce_into(&own[..], piece, SystemOperation::sum());
    }
}

/// From one word for each rank to one word from each.
pub fn all_to_all(words: &[u64]) -> Vec<u64> {
    let _turn = take_turn();
    let mut received = vec![0; words.len()];
    SimpleCommunicator::world().all_to_all_into(words, &mut received[..]);
    received
}

pub fn exchange<'a, R>(
    sends: impl Iterator<Item = (usize, &'a [u8])>,
    receives: impl Iterator<Item = (usize, &'a mut [u8])>,
    meanwhile: impl FnOnce() -> R,
) -> R {
    static EXCHANGES: AtomicU32 = AtomicU32::new(0);
    let tag = (EXCHANGES.fetch_add(1, Relaxed) % (LAST_TAG + 1)) as i32;
    let world = SimpleCommunicator::world();
    mpi::request::scope(|scope| {
        let turn = take_turn();
        let mut requests = Vec::new();
        for (rank, piece) in receives
            .flat_map(|(rank, bytes)| bytes.chunks_mut(PIECE).map(move |piece| (rank, piece)))
        {
            requests.push(
                world
                    .process_at_rank(rank as i32)
                    .immediate_receive_into_with_tag(scope, piece, tag),
            );
        }
        for (rank, piece) in
            sends.flat_map(|(rank, bytes)| bytes.chunks(PIECE).map(move |piece| (rank, piece)))
        {
            requests.push(
                world.process_at_rank(rank as i32).immediate_send_with_tag(scope, piece, tag),
            );
        }
        drop(turn);
        let result = meanwhile();
        let _turn = take_turn();
        for request in requests {
            request.wait_without_status();
        }
        result
    })
}
