//! An exchange that has been started, and is waited for later.

use crate::Ranks;
#[cfg(feature = "mpi")]
use crate::messages::{self, Requests};
use std::marker::PhantomData;

/// The bytes for each of some ranks, or from each.
type Messages = Vec<(usize, Vec<u8>)>;

/// Messages on their way. Dropping it waits for them.
pub struct InFlight {
    /// The first field, so that it is dropped before the buffers.
    #[cfg(feature = "mpi")]
    requests: Option<Requests>,
    _sends: Messages,
    receives: Messages,
    /// Like MPI's requests, it stays on its thread.
    _local: PhantomData<*const ()>,
}

impl Ranks {
    /// Like [`Self::exchange`], with other ranks only, but it returns at once.
    #[doc(hidden)]
    #[cfg_attr(not(feature = "mpi"), allow(unused_mut))]
    pub fn start(&self, sends: Messages, mut receives: Messages) -> InFlight {
        InFlight {
            // SAFETY: the bytes are on the heap, and nothing touches or frees them before the requests are dropped.
            #[cfg(feature = "mpi")]
            #[allow(unsafe_code)]
            requests: (self.size > 1)
                .then(|| unsafe { messages::start(self.session, &sends, &mut receives) }),
            _sends: sends,
            receives,
            _local: PhantomData,
        }
    }
}

impl InFlight {
    /// Waits, and returns the received messages.
    pub fn wait(self) -> Messages {
        #[cfg(feature = "mpi")]
        drop(self.requests);
        self.receives
    }
}

impl std::fmt::Debug for InFlight {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("InFlight").finish_non_exhaustive()
    }
}
