//! The driver's functions, called as a host calls them.

use super::allocate::*;
use super::device::*;
use super::graph::*;
use super::launch::*;
use super::module::*;
use super::transfer::*;
use super::*;
use std::ptr::{null, null_mut};
use std::sync::MutexGuard;

/// The one context, fresh, for one test at a time.
struct Session {
    _turn: MutexGuard<'static, ()>,
}

impl Session {
    fn closed() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        *STATE.lock().unwrap() = State::default();
        HAS_CONTEXT.set(false);
        Self { _turn: turn }
    }

    fn open() -> Self {
        let session = Self::closed();
        let mut context: usize = 0;
        // SAFETY: the pointer is to a local.
        let code = unsafe {
            cuInit(0) + cuDevicePrimaryCtxRetain(&mut context, 0) + cuCtxSetCurrent(context)
        };
        assert_eq!(code, 0);
        session
    }
}

#[test]
fn misuse_of_the_driver_fails() {
    let _session = Session::closed();
    let (mut context, mut module, mut function, mut address) = (0, 0, 0, 0);
    let ptx =
        c".version 6.0 .target sm_70 .address_size 64 .entry k() { ret; } .entry t() { trap; }";
    // SAFETY: the pointers are to locals of the right size, and the kernels have no parameters.
    unsafe {
        let launch = |function, blocks, threads| {
            cuLaunchKernel(function, blocks, 1, 1, threads, 1, 1, 0, 0, null(), 0)
        };
        assert_eq!(cuDevicePrimaryCtxRetain(&mut context, 0), NOT_INITIALIZED);
        assert_eq!(cuInit(0) + cuDevicePrimaryCtxRetain(&mut context, 0), 0);
        assert_eq!(cuMemAlloc_v2(&mut address, 8), INVALID_CONTEXT);
        assert_eq!(cuCtxSetCurrent(context) + cuMemAlloc_v2(&mut address, 8), 0);
        assert_eq!(
            std::thread::spawn(move || cuMemFree_v2(address)).join().unwrap(),
            INVALID_CONTEXT
        );
        assert_eq!(cuMemcpyDtoH_v2([0; 8].as_mut_ptr(), address, 8), INVALID_VALUE);
        assert_eq!([cuMemFree_v2(address), cuMemFree_v2(address)], [0, INVALID_VALUE]);
        assert_eq!(cuMemAlloc_v2(&mut address, 1 << 40), OUT_OF_MEMORY);
        assert_eq!(cuModuleLoadDataEx(&mut module, ptx.as_ptr(), 0, null(), null()), 0);
        assert_eq!(cuModuleGetFunction(&mut function, module, c"k".as_ptr()), 0);
        assert_eq!(
            [launch(function, 1, 1024), launch(function, 1, 1025), launch(function, 0, 1)],
            [0, INVALID_VALUE, INVALID_VALUE]
        );
        assert_eq!(cuModuleGetFunction(&mut function, module, c"t".as_ptr()), 0);
        assert_eq!([launch(function, 1, 1), cuCtxSynchronize()], [LAUNCH_FAILED; 2]);
    }
}

#[test]
fn a_copy_to_pinned_memory_arrives_with_the_wait_that_covers_it() {
    let _session = Session::open();
    let (mut device, mut stream, mut event) = (0, 0, 0);
    let mut pinned: *mut u8 = null_mut();
    let mut pageable = [0u8; 2];
    // SAFETY: the pointers are to locals, or inside the two pinned bytes.
    unsafe {
        assert_eq!(cuMemAlloc_v2(&mut device, 2) + cuMemAllocHost_v2(&mut pinned, 2), 0);
        assert_eq!(cuStreamCreateWithPriority(&mut stream, 1, 0) + cuEventCreate(&mut event, 0), 0);
        let seen = || pinned.cast::<[u8; 2]>().read();
        pinned.write_bytes(0, 2);
        assert_eq!(cuMemsetD8Async(device, 7, 1, stream), 0);
        assert_eq!(cuMemcpyDtoDAsync_v2(device + 1, device, 1, stream), 0);
        assert_eq!(cuMemcpyDtoHAsync_v2(pinned, device, 1, stream), 0);
        assert_eq!(cuEventRecord(event, stream), 0);
        assert_eq!(cuMemcpyDtoHAsync_v2(pinned.add(1), device + 1, 1, stream), 0);
        // The default stream does not wait for a non-blocking one.
        assert_eq!((cuStreamSynchronize(0), seen()), (0, [POISON; 2]));
        assert_eq!((cuEventSynchronize(event), seen()), (0, [7, POISON]));
        assert_eq!(cuMemcpyDtoHAsync_v2(pageable.as_mut_ptr(), device, 2, stream), 0);
        assert_eq!([pageable, seen()], [[7; 2]; 2]);
        assert_eq!(cuMemcpyDtoHAsync_v2(pinned.add(1), device, 2, stream), INVALID_VALUE);
        assert_eq!([cuMemFreeHost(pinned), cuMemFreeHost(pinned)], [0, INVALID_VALUE]);
    }
}

#[test]
fn a_graph_runs_its_kernels_in_order_with_the_arguments_that_they_were_given() {
    let _session = Session::open();
    let ptx = c".version 6.0 .target sm_70 .address_size 64
        .entry digit(.param .u64 at, .param .u64 last) {
            .reg .u64 %a, %d, %x;
            ld.param.u64 %a, [at]; ld.param.u64 %d, [last]; ld.global.u64 %x, [%a];
            mad.lo.u64 %x, %x, 10, %d; st.global.u64 [%a], %x; ret;
        }";
    let [mut module, mut function, mut graph, mut instance, mut node] = [0; 5];
    let mut address = 0;
    let mut number = [0; 8];
    // SAFETY: the pointers are to locals of the right size.
    unsafe {
        assert_eq!(cuModuleLoadDataEx(&mut module, ptx.as_ptr(), 0, null(), null()), 0);
        assert_eq!(cuModuleGetFunction(&mut function, module, c"digit".as_ptr()), 0);
        assert_eq!(cuMemAlloc_v2(&mut address, 8) + cuMemsetD8Async(address, 0, 8, 0), 0);
        assert_eq!(cuGraphCreate(&mut graph, 0), 0);
        for (digit, dependencies, code) in [(1u64, 0, 0), (7, 0, INVALID_VALUE), (2, 1, 0)] {
            let arguments = [(&raw const address).cast(), (&raw const digit).cast()];
            let shape = Shape { grid: [1; 3], block: [1; 3], shared_bytes: 0 };
            let kernel = KernelNode { function, shape, arguments: arguments.as_ptr(), extra: 0 };
            let before = node;
            assert_eq!(
                cuGraphAddKernelNode(&mut node, graph, &before, dependencies, &kernel),
                code
            );
        }
        assert_eq!(cuGraphInstantiate_v2(&mut instance, graph, 0, 0, 0) + cuGraphDestroy(graph), 0);
        assert_eq!(cuGraphLaunch(instance, 0) + cuGraphLaunch(instance, 0), 0);
        assert_eq!(cuMemcpyDtoH_v2(number.as_mut_ptr(), address, 8), 0);
        assert_eq!([cuGraphExecDestroy(instance), cuGraphLaunch(instance, 0)], [0, INVALID_HANDLE]);
    }
    assert_eq!(u64::from_le_bytes(number), 1212);
}

#[test]
fn a_free_needs_a_wait_for_queued_work() {
    if setting("PTX_SIM_STRICT_FREE") == Some(0) {
        writeln!(std::io::stderr(), "skipped the test of frees: PTX_SIM_STRICT_FREE is 0").ok();
        return;
    }
    let _session = Session::open();
    let mut buffers = [0u64; 3];
    // SAFETY: the pointers are to locals.
    unsafe {
        assert_eq!(buffers.each_mut().map(|buffer| cuMemAlloc_v2(buffer, 8)), [0; 3]);
        let [idle, waited, busy] = buffers;
        assert_eq!(cuMemsetD8Async(waited, 0, 8, 0) + cuStreamSynchronize(0), 0);
        assert_eq!(cuMemFree_v2(waited) + cuMemsetD8Async(busy, 0, 8, 0), 0);
        // Another thread answers only for the memory that the queued work uses.
        let free = move || [cuCtxSetCurrent(CONTEXT), cuMemFree_v2(idle), cuMemFree_v2(busy)];
        assert_eq!(std::thread::spawn(free).join().unwrap(), [0, 0, ILLEGAL_ADDRESS]);
        assert_eq!(cuCtxSynchronize(), LAUNCH_FAILED);
    }
}

#[test]
fn the_countdown_fails_one_allocation() {
    let _session = Session::open();
    // SAFETY: the pointers are to temporaries.
    let allocate = || unsafe { [cuMemAlloc_v2(&mut 0, 8), cuMemAllocHost_v2(&mut null_mut(), 8)] };
    inject::ptx_sim_fail_allocation(3);
    assert_eq!([allocate(), allocate(), allocate()], [[0, 0], [0, OUT_OF_MEMORY], [0, 0]]);
    inject::ptx_sim_fail_allocation(0);
    inject::ptx_sim_fail_allocation(-1);
    assert_eq!(allocate(), [0, 0]);
}

#[test]
fn a_rule_fails_one_call_or_all_from_there_on() {
    let codes = |rules: &str| {
        [0, 1, 2].map(|earlier| inject::apply(rules, "f", earlier).map_or_else(|e| e.0, |()| 0))
    };
    assert_eq!(codes("f:805:1:once"), [0, 805, 0]);
    assert_eq!(codes("g:2:0,f:46:1"), [0, 46, 46]);
    assert_eq!(codes("f:2"), [INVALID_VALUE; 3]);
}
