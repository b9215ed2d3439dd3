use crate::gpu::{Global, warp};
use crate::{Gpu, Kernel};
use mbbl_core::ops::Op;

/// Gives each item of an op to one thread.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Each<O>(pub O);

impl<O: Op> Kernel for Each<O> {
    const NAME: &'static str = O::NAME;

    #[inline(always)]
    fn is_idle<G: Gpu>(&self) -> bool {
        warp::indices::<G>(self.0.room()).next().is_none()
    }

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        // SAFETY: the contract of `run`.
        let memory = unsafe { Global::<G>::new() };
        for item in warp::indices::<G>(self.0.items(memory)) {
            self.0.run(memory, item as u64);
        }
    }
}
