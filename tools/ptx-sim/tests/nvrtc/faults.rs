//! Undefined kernels fail with their cause, and their corrected twins give the right result.

use crate::compiler::compile;
use crate::driver::Launch;

/// Runs both twins on the numbers from 1 to 64, with a thread for each. `expected` takes an index.
fn check(kernel: &str, blocks: u32, cause: &str, expected: impl Fn(i32) -> i32) {
    let source = include_str!("kernels/faults.cu");
    let Some(right) = compile(source, &[c"-DFIXED=1"]) else { return };
    let Some(wrong) = compile(source, &[c"-DFIXED=0"]) else { return };
    let input: Vec<i32> = (1..=64).collect();
    let [right, wrong] =
        [right, wrong].map(|ptx| Launch::new(&ptx, kernel, blocks, 64 / blocks).run(&input, 64));
    assert_eq!(right, Ok(Vec::from_iter((0..64).map(expected))));
    let fault = wrong.unwrap_err();
    assert!(
        fault.starts_with(kernel) && fault.contains(cause) && fault.contains("(line "),
        "{fault}"
    );
}

#[test]
fn a_missing_block_barrier_is_a_race() {
    check("reverse", 1, "of a shared variable", |i| 64 - i);
}

#[test]
fn a_missing_warp_barrier_is_a_race() {
    check("swap_neighbours", 1, "by thread 1, with no barrier", |i| (i ^ 1) + 1);
}

#[test]
fn a_plain_add_by_many_blocks_is_a_race() {
    check("total", 64, "no barrier orders blocks", |i| if i == 0 { 64 * 65 / 2 } else { 0 });
}

#[test]
fn a_cached_load_of_what_the_launch_writes_is_a_race() {
    check("twice", 1, "read-only cache", |i| 2 * (i + 1));
}

#[test]
fn an_unwritten_register_is_not_stored() {
    check("unwritten", 1, "the stored value depends on an unwritten register", |i| i % 2 * (i + 1));
}

#[test]
fn an_unwritten_element_of_a_local_array_is_not_stored() {
    check("unwritten_element", 1, "uninitialised local memory", |i| i + 1);
}

#[test]
fn a_uniform_branch_does_not_diverge() {
    check("uniform", 1, "a uniform branch diverges", |i| if i < 32 { i + 1 } else { -i - 1 });
}
