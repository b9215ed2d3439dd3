//! Graphs whose nodes are kernels in a chain.

use super::launch::{Prepared, Shape};
use super::*;

/// `CUDA_KERNEL_NODE_PARAMS`, in its first version.
#[repr(C)]
pub struct KernelNode {
    pub function: usize,
    pub shape: Shape,
    pub arguments: *const *const u8,
    pub extra: usize,
}

/// The kernels of a graph, in their order.
#[derive(Clone, Default)]
pub struct Chain {
    kernels: Vec<Arc<Prepared>>,
    /// The handle of the last node, or 0.
    last: usize,
}

fn no_graph<T>() -> Outcome<T> {
    Err((INVALID_HANDLE, "no such graph".into()))
}

api! {
    Init fn cuGraphCreate(graph: *mut usize, flags: u32) |state| {
        require(flags == 0, INVALID_VALUE, "the flags must be 0")?;
        put(graph, state.add(Object::Graph(Chain::default())))
    };
    Context fn cuGraphAddKernelNode(node: *mut usize, graph: usize, dependencies: *const usize, count: usize, parameters: *const KernelNode) |state| {
        let KernelNode { function, shape, arguments, extra } = *parameters;
        let kernel = Prepared::new(state, function, shape, arguments, extra)?;
        let Some(Object::Graph(chain)) = state.objects.get_mut(&graph) else { return no_graph() };
        let follows_last = if chain.last == 0 { count == 0 } else { count == 1 && *dependencies == chain.last };
        require(follows_last, INVALID_VALUE, "a node must depend on the one before it, and on no other")?;
        chain.kernels.push(kernel.into());
        chain.last = graph + 2 * chain.kernels.len() - 1;
        put(node, chain.last)
    };
    Context fn cuGraphInstantiate_v2(instance: *mut usize, graph: usize, _culprit: usize, _log: usize, _room: usize) |state| {
        let Some(Object::Graph(chain)) = state.objects.get(&graph) else { return no_graph() };
        let copy = Object::GraphInstance(chain.clone());
        put(instance, state.add(copy))
    };
    Context fn cuGraphLaunch(instance: usize, stream: usize) |state| {
        let Some(Object::GraphInstance(chain)) = state.objects.get(&instance) else { return no_graph() };
        let kernels = chain.kernels.clone();
        log(format_args!("graph kernels={}", kernels.len()));
        kernels.iter().try_for_each(|kernel| kernel.run(state, stream, 0))
    };
    Init fn cuGraphDestroy(graph: usize) |state| match state.objects.remove(&graph) {
        Some(Object::Graph(_)) => Ok(()),
        _ => no_graph(),
    };
    Context fn cuGraphExecDestroy(instance: usize) |state| match state.objects.remove(&instance) {
        Some(Object::GraphInstance(_)) => Ok(()),
        _ => no_graph(),
    };
}
