//! The messages of MPI.

use crate::session::take_turn;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::request::{Request, StaticScope};
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Source};
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// MPI counts in 32 bits, so longer messages go in pieces, which arrive in order.
const PIECE: usize = 1 << 27;

pub fn reduce<T: Equivalence + Copy>(
    session: Option<usize>,
    values: &mut [T],
    operation: SystemOperation,
) {
    let mut turn = take_turn();
    for piece in values.chunks_mut(PIECE) {
        let sent = piece.to_vec();
        turn.of(session).communicator.all_reduce_into(&sent[..], piece, operation);
    }
}

/// The `values` of every rank, by rank.
pub fn gather<T: Pod>(session: Option<usize>, values: &[T]) -> Vec<Vec<T>> {
    let mut turn = take_turn();
    let communicator = &turn.of(session).communicator;
    let size = communicator.size() as usize;
    let mut lens = vec![0; size];
    communicator.all_gather_into(&(values.len() as u64), &mut lens[..]);
    let mut all = vec![Vec::new(); size];
    let longest = lens.iter().copied().max().unwrap_or(0) as usize;
    let each = (PIECE / size / size_of::<T>().max(1)).max(1);
    for first in (0..longest).step_by(each) {
        let in_piece = |len: u64| (len as usize).saturating_sub(first).min(each);
        let bytes = Vec::from_iter(lens.iter().map(|&len| (in_piece(len) * size_of::<T>()) as i32));
        let starts = bytes.iter().scan(0, |end, len| Some(std::mem::replace(end, *end + len)));
        let starts = Vec::from_iter(starts);
        let mut received = vec![T::zeroed(); lens.iter().copied().map(in_piece).sum()];
        let sent = &values[first.min(values.len())..][..in_piece(values.len() as u64)];
        communicator.all_gather_varcount_into(
            cast_slice::<T, u8>(sent),
            &mut PartitionMut::new(cast_slice_mut::<T, u8>(&mut received), bytes, starts),
        );
        let mut received = received.into_iter();
        for (values, &len) in all.iter_mut().zip(&lens) {
            values.extend(received.by_ref().take(in_piece(len)));
        }
    }
    all
}

/// Sends to ranks that do not know what to expect, by the non-blocking consensus of Hoefler, Siebert and Lumsdaine
/// (PPoPP 2010). A rank enters a barrier once all that it has sent has been received, and receives until that ends.
pub fn deliver<'a, T: Pod>(
    session: Option<usize>,
    sends: impl Iterator<Item = (usize, &'a [T])>,
) -> BTreeMap<usize, Vec<T>> {
    let mut turn = take_turn();
    let tag = turn.of(session).next_tag();
    let communicator = &turn.of(session).communicator;
    let mut received = BTreeMap::<usize, Vec<T>>::new();
    let mut receive = || {
        while let Some((message, status)) =
            communicator.any_process().immediate_matched_probe_with_tag(tag)
        {
            let values = received.entry(status.source_rank() as usize).or_default();
            let before = values.len();
            let bytes = status.count(u8::equivalent_datatype()) as usize;
            values.resize(before + bytes / size_of::<T>(), T::zeroed());
            message.matched_receive_into(cast_slice_mut::<T, u8>(&mut values[before..]));
        }
    };
    mpi::request::scope(|scope| {
        let mut requests = Vec::new();
        for (rank, values) in sends {
            let other = communicator.process_at_rank(rank as i32);
            for piece in values.chunks(PIECE / size_of::<T>()).map(cast_slice::<T, u8>) {
                requests.push(other.immediate_synchronous_send_with_tag(scope, piece, tag));
            }
        }
        for mut request in requests {
            while let Err(unfinished) = request.test() {
                request = unfinished;
                receive();
            }
        }
    });
    let mut barrier = communicator.immediate_barrier();
    while let Err(unfinished) = barrier.test() {
        barrier = unfinished;
        receive();
    }
    received
}

pub fn exchange<'a, R>(
    session: Option<usize>,
    sends: impl Iterator<Item = (usize, &'a [u8])>,
    receives: impl Iterator<Item = (usize, &'a mut [u8])>,
    meanwhile: impl FnOnce() -> R,
) -> R {
    let mut turn = take_turn();
    let tag = turn.of(session).next_tag();
    let result = mpi::request::scope(move |scope| {
        let communicator = &turn.of(session).communicator;
        let mut requests = Vec::new();
        for (rank, bytes) in receives {
            let other = communicator.process_at_rank(rank as i32);
            for piece in bytes.chunks_mut(PIECE) {
                requests.push(other.immediate_receive_into_with_tag(scope, piece, tag));
            }
        }
        for (rank, bytes) in sends {
            let other = communicator.process_at_rank(rank as i32);
            for piece in bytes.chunks(PIECE) {
                requests.push(other.immediate_send_with_tag(scope, piece, tag));
            }
        }
        drop(turn);
        // MPI has the buffers until the requests end, so a panic must wait for them too.
        let result = catch_unwind(AssertUnwindSafe(meanwhile));
        let _turn = take_turn();
        for request in requests {
            request.wait_without_status();
        }
        result
    });
    result.unwrap_or_else(|panic| resume_unwind(panic))
}

/// Dropping it waits for them.
pub struct Requests(Vec<Request<'static, [u8], StaticScope>>);

/// Like [`exchange`], but it returns at once.
///
/// # Safety
/// The bytes must stay where they are, and untouched, until the result is dropped.
#[allow(unsafe_code)]
pub unsafe fn start(
    session: Option<usize>,
    sends: &[(usize, Vec<u8>)],
    receives: &mut [(usize, Vec<u8>)],
) -> Requests {
    let mut requests = Requests(Vec::new());
    let mut turn = take_turn();
    let tag = turn.of(session).next_tag();
    let communicator = &turn.of(session).communicator;
    for (rank, bytes) in receives {
        let other = communicator.process_at_rank(*rank as i32);
        for piece in bytes.chunks_mut(PIECE) {
            // SAFETY: the caller lends it for as long as the request lasts.
            let piece: &'static mut [u8] = unsafe { &mut *std::ptr::from_mut(piece) };
            requests.0.push(other.immediate_receive_into_with_tag(StaticScope, piece, tag));
        }
    }
    for (rank, bytes) in sends {
        let other = communicator.process_at_rank(*rank as i32);
        for piece in bytes.chunks(PIECE) {
            // SAFETY: as for the receives.
            let piece: &'static [u8] = unsafe { &*std::ptr::from_ref(piece) };
            requests.0.push(other.immediate_send_with_tag(StaticScope, piece, tag));
        }
    }
    requests
}

impl Drop for Requests {
    fn drop(&mut self) {
        for request in self.0.drain(..) {
            let _turn = take_turn();
            match mpi::environment::is_finalized() {
                true => std::mem::forget(request),
                false => request.wait_without_status(),
            }
        }
    }
}
