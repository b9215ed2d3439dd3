//! Shuffles, votes and matches.

use crate::compiler::compile;
use crate::driver::{Launch, Plain};
use crate::whole_samples;

/// Runs a thread for each input. None if the test is skipped.
fn run<T: Plain>(kernel: &str, input: &[T], len: usize) -> Option<Vec<T>> {
    let ptx = compile(include_str!("kernels/warps.cu"), &[])?;
    Some(Launch::new(&ptx, kernel, 1, input.len() as u32).run(input, len).unwrap())
}

#[test]
fn shuffles_sum_a_warp() {
    let input: Vec<f64> = whole_samples(96).into_iter().map(f64::from).collect();
    let Some(output) = run("warp_sum", &input, 3) else { return };
    assert_eq!(output, Vec::from_iter(input.chunks(32).map(|warp| warp.iter().sum::<f64>())));
}

#[test]
fn shuffles_keep_to_their_segments() {
    let input = whole_samples(64);
    let Some(output) = run("scan_in_eights", &input, 64) else { return };
    assert_eq!(output, Vec::from_iter((0..64).map(|i| input[i / 8 * 8..=i].iter().sum::<i32>())));
}

#[test]
fn shuffles_in_two_branches_meet() {
    let Some(ptx) = compile(include_str!("kernels/warps.cu"), &[]) else { return };
    let text = ptx.to_str().unwrap();
    let entry = text.split(".entry ").find(|entry| entry.starts_with("two_branches(")).unwrap();
    assert_eq!(entry.matches("shfl.sync").count(), 2, "the compiler has merged the branches");
    assert!(entry.contains("|%p"), "the shuffles have no predicate result");
    let input = whole_samples(64);
    let output: Vec<i32> = Launch::new(&ptx, "two_branches", 1, 64).run(&input, 64).unwrap();
    let expected = (0..64).map(|i| if i % 2 == 1 { input[i ^ 1] - 7 } else { 3 * input[i ^ 3] });
    assert_eq!(output, Vec::from_iter(expected));
}

#[test]
fn a_ballot_compacts_a_warp() {
    let input = whole_samples(32);
    let kept: Vec<i32> = input.iter().copied().filter(|&value| value > 0).collect();
    let Some(output) = run("compact", &input, kept.len()) else { return };
    assert_eq!(output, kept);
}

#[test]
fn lanes_that_match_vote_among_themselves() {
    let input = whole_samples(32);
    let Some(output) = run("count_alike", &input, 32) else { return };
    let expected = input.iter().map(|own| {
        let alike = || input.iter().filter(|&other| other & 3 == own & 3);
        alike().count() as i32 + 100 * i32::from(alike().any(|&other| other > 900))
    });
    assert_eq!(output, Vec::from_iter(expected));
}
