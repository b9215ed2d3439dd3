//! A steady step allocates nothing. This has a binary of its own, since it replaces the allocator.
#![allow(unsafe_code)]

use mbbl::workload::Workload;
use mbbl::{AnyMesh, Backend, Cpu, CpuOptions, Deposit, Hits, Step, Walls};
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

struct Counting;

static BYTES: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: it only forwards to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// The bytes that each of six steps asks for, on a mesh of a million nodes.
fn allocations(threads: usize) -> [usize; 6] {
    let mesh = AnyMesh::parse(include_str!("../benches/meshes/fine.toml"))
        .unwrap()
        .into_dimension::<2>()
        .unwrap();
    let cpu = Cpu::with_options(&mesh, CpuOptions::default().threads(threads)).unwrap();
    let particles =
        Workload { count: 600_000, speed: 0.02, spread: 1.0, seed: 1 }.particles(&mesh).unwrap();
    let (mut particles, walls) = (cpu.upload(particles).unwrap(), Walls::reflecting(&mesh));
    let (mut deposit, mut hits) = (Deposit::new(&mesh).unwrap(), Hits::default());
    let electric = vec![[1e-5; 2]; mesh.node_count() as usize];
    cpu.sort(&mut particles).unwrap();
    cpu.install(|| {
        [(); 6].map(|()| {
            let (before, step) =
                (BYTES.load(Relaxed), Step::new(1.0, &walls).deposit(&mut deposit));
            cpu.step(&mut particles, step.accelerate(1.0, &electric, [0.01; 3]), &mut hits)
                .unwrap();
            BYTES.load(Relaxed) - before
        })
    })
}

#[test]
fn only_the_first_step_allocates_and_a_thread_costs_less_than_the_mesh() {
    let [few, many] = [2, 12].map(allocations);
    assert!(few[0] > 0 && few[1..] == [0; 5], "{few:?}");
    assert!((many[0] - few[0]) / 10 < 2_200_000, "{few:?} {many:?}");
}
