//! The memory spaces, and atomics.

use crate::compiler::compile;
use crate::driver::Launch;
use crate::{samples, whole_samples};
use std::ffi::CString;

/// With the source lines that a profiler wants, which the interpreter must pass over.
fn ptx() -> Option<CString> {
    compile(include_str!("kernels/memory.cu"), &[c"--generate-line-info"])
}

fn bytes(len: usize) -> Vec<u8> {
    whole_samples(len).into_iter().map(|value| value as u8).collect()
}

#[test]
fn dynamic_shared_memory_sums_a_block_if_it_is_large_enough() {
    let Some(ptx) = ptx() else { return };
    let input = whole_samples(512);
    let run = |blocks: u32, shared_bytes: u32| {
        Launch { shared_bytes, ..Launch::new(&ptx, "block_sum", blocks, 512 / blocks) }
            .run::<i32, i32>(&input, 1)
    };
    assert_eq!(run(4, 512), Ok(vec![input.iter().sum()]));
    assert!(run(4, 508).unwrap_err().contains("out of bounds"));
    assert!(run(4, 49 << 10).unwrap_err().contains("48 KiB"));
    assert!(run(2, 1024).unwrap_err().contains(".maxntid"));
}

#[test]
fn atomics_count_every_thread() {
    let Some(ptx) = ptx() else { return };
    let input = bytes(300);
    let expected = (0..16).map(|bin| input.iter().filter(|&byte| byte / 16 == bin).count() as f32);
    assert_eq!(
        Launch::new(&ptx, "histogram", 3, 100).run(&input, 16),
        Ok(Vec::from_iter(expected))
    );
}

#[test]
fn a_launch_in_two_dimensions_transposes_a_matrix() {
    let Some(ptx) = ptx() else { return };
    let input = samples(16 * 24);
    let launch = Launch { grid: [3, 2], block: [8, 8], ..Launch::new(&ptx, "transpose", 1, 1) };
    let expected = (0..16 * 24).map(|i| input[i % 16 * 24 + i / 16]);
    assert_eq!(launch.run(&input, 16 * 24), Ok(Vec::from_iter(expected)));
}

#[test]
fn compare_and_swap_finds_the_largest() {
    let Some(ptx) = ptx() else { return };
    let input = samples(200);
    let expected = input.iter().copied().fold(0.0, f64::max);
    assert_eq!(Launch::new(&ptx, "largest", 4, 50).run(&input, 1), Ok(vec![expected]));
}

#[test]
fn constant_global_and_local_arrays_are_indexed() {
    let Some(ptx) = ptx() else { return };
    let input = bytes(70);
    let expected = (0..70).map(|thread: usize| {
        let hits = (0..=thread).filter(|&i| usize::from(input[i]) % 8 == thread % 8);
        hits.map(|i| [2, 3, 5, 7][i % 4]).sum::<i32>() + [-1, 0, 1000][thread % 3]
    });
    assert_eq!(Launch::new(&ptx, "tables", 1, 70).run(&input, 70), Ok(Vec::from_iter(expected)));
}
