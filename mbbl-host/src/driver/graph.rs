use super::{CudaModule, Gpu, Launch, during_raw};
use crate::error::Error;
use cust::sys::{self, CUDA_KERNEL_NODE_PARAMS, CUgraph, CUgraphNode};
use mbbl_kernels::BLOCK;
use std::ptr::{null_mut, with_exposed_provenance_mut};

const DOING: &str = "making a graph of kernels";

/// Some launches that follow each other. The driver keeps their arguments, and one call starts them all.
pub struct Graph {
    gpu: &'static Gpu,
    handle: usize,
    kernels: usize,
}

impl Graph {
    /// A chain of `launches`, some of which have items.
    pub fn new(module: &CudaModule, launches: &[Launch]) -> Result<Self, Error> {
        module.gpu.enter()?;
        let mut graph = null_mut();
        let mut handle = null_mut();
        // SAFETY: the pointers are to locals. An instance does not need the graph that it was made from.
        unsafe {
            during_raw(DOING, sys::cuGraphCreate(&mut graph, 0))?;
            let result = add_in_turn(module, graph, launches).and_then(|()| {
                during_raw(
                    DOING,
                    sys::cuGraphInstantiate_v2(&mut handle, graph, null_mut(), null_mut(), 0),
                )
            });
            sys::cuGraphDestroy(graph);
            result.map(|()| Self {
                gpu: module.gpu,
                handle: handle.expose_provenance(),
                kernels: launches.len(),
            })
        }
    }

    /// Starts the kernels, and returns their number.
    ///
    /// # Safety
    /// The contract of [`CudaModule::run`], for each. No other thread launches it meanwhile.
    pub unsafe fn launch(&self) -> Result<usize, Error> {
        self.gpu.enter()?;
        // SAFETY: the caller's promise.
        during_raw("running a kernel", unsafe {
            sys::cuGraphLaunch(with_exposed_provenance_mut(self.handle), self.gpu.stream.as_inner())
        })?;
        Ok(self.kernels)
    }
}

/// # Safety
/// The `graph` exists.
unsafe fn add_in_turn(
    module: &CudaModule,
    graph: CUgraph,
    launches: &[Launch],
) -> Result<(), Error> {
    let mut last: CUgraphNode = null_mut();
    for launch in launches.iter().filter(|launch| launch.items > 0) {
        let mut arguments = [launch.arguments.as_ptr().cast_mut().cast()];
        let parameters = CUDA_KERNEL_NODE_PARAMS {
            func: module.function(launch.name)?.to_raw(),
            gridDimX: module.blocks_for(launch.items),
            gridDimY: 1,
            gridDimZ: 1,
            blockDimX: BLOCK,
            blockDimY: 1,
            blockDimZ: 1,
            sharedMemBytes: 8 * launch.shared_words,
            kernelParams: arguments.as_mut_ptr(),
            extra: null_mut(),
        };
        let before = last;
        let (dependencies, count) =
            if before.is_null() { (std::ptr::null(), 0) } else { (&raw const before, 1) };
        // SAFETY: the caller's promise, and the driver copies the arguments.
        during_raw(DOING, unsafe {
            sys::cuGraphAddKernelNode(&mut last, graph, dependencies, count, &parameters)
        })?;
    }
    Ok(())
}

impl Drop for Graph {
    fn drop(&mut self) {
        if self.gpu.enter().is_ok() {
            // SAFETY: the instance is this graph's. One that is running is freed when it ends.
            unsafe { sys::cuGraphExecDestroy(with_exposed_provenance_mut(self.handle)) };
        }
    }
}
