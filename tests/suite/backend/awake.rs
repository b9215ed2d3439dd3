//! The CPU's threads, while they are kept awake.

use mbbl::{Block, Cpu, CpuOptions, Mesh};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Barrier, mpsc};

fn cpu() -> Cpu<1> {
    let mesh = Mesh::builder([0.0]).axis(0, [Block::uniform(1.0, 4)]).build().unwrap();
    Cpu::with_options(&mesh, CpuOptions::default().threads(3)).unwrap()
}

#[test]
fn they_take_jobs_even_in_a_nested_call_or_after_a_long_wait() {
    let cpu = cpu();
    // Each of the three jobs waits for the others, so each needs a thread of its own.
    let all_meet = || {
        let barrier = Barrier::new(3);
        let meet = || usize::from(barrier.wait().is_leader());
        let (first, (second, third)) = rayon::join(meet, || rayon::join(meet, meet));
        first + second + third
    };
    let leaders = cpu.install_awake(|| {
        let at_once = all_meet();
        std::thread::sleep(std::time::Duration::from_millis(80));
        [at_once, all_meet(), cpu.install_awake(all_meet)]
    });
    assert_eq!(leaders, [1; 3]);
}

#[test]
fn a_panic_lets_them_go() {
    let cpu = cpu();
    assert!(catch_unwind(AssertUnwindSafe(|| cpu.install_awake(|| panic!("on purpose")))).is_err());
    assert_eq!(cpu.install_awake(rayon::current_num_threads), 3);
}

#[test]
fn a_thread_that_waits_for_the_work_does_not_hold_it_up() {
    let cpu = cpu();
    let (started, has_started) = mpsc::channel();
    let (result, has_result) = mpsc::channel();
    cpu.install(|| {
        rayon::spawn(move || {
            started.send(()).unwrap();
            has_result.recv().unwrap();
            started.send(()).unwrap();
        })
    });
    has_started.recv().unwrap();
    cpu.install_awake(|| result.send(()).unwrap());
    assert_eq!(has_started.iter().count(), 1);
}

#[test]
fn callers_on_several_threads_all_finish() {
    use rayon::prelude::*;
    let cpu = cpu();
    let sum = || cpu.install_awake(|| (0..100_000u64).into_par_iter().sum::<u64>());
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..20).for_each(|_| assert_eq!(sum(), 4_999_950_000)));
        }
    });
}
