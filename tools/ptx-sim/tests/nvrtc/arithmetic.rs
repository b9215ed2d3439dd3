//! Arithmetic gives the bits that Rust gives.

use crate::compiler::compile;
use crate::driver::{Launch, Plain};
use crate::samples;
use std::ffi::CString;

/// Runs a thread for each input, with `each` outputs apiece. None if the test is skipped.
fn run<In: Plain, Out: Plain>(kernel: &str, input: &[In], each: usize) -> Option<Vec<Out>> {
    let ptx: CString = compile(include_str!("kernels/arithmetic.cu"), &[])?;
    Some(Launch::new(&ptx, kernel, 1, input.len() as u32).run(input, each * input.len()).unwrap())
}

#[test]
fn singles_are_exact() {
    let input: Vec<f32> = samples(100).into_iter().map(|x| x as f32).collect();
    let Some(output) = run::<f32, f32>("singles", &input, 1) else { return };
    let expected = input.iter().map(|&x| x.mul_add(x, 0.25) / (x.abs() + 1.0).sqrt() - x.min(0.5));
    assert_eq!(output, Vec::from_iter(expected));
}

#[test]
fn doubles_with_no_stated_rounding_go_to_the_nearest() {
    let input = samples(100);
    let Some(output) = run::<f64, f64>("doubles", &input, 1) else { return };
    let expected = input.iter().map(|&x| (x + 0.1) * (x - 3.0) * x / (x * x).sqrt().copysign(-x));
    assert_eq!(output, Vec::from_iter(expected));
}

#[test]
fn conversions_are_exact() {
    let input = samples(100);
    let Some(output) = run::<f64, i32>("conversions", &input, 4) else { return };
    let expected = input.iter().map(|x| 1000.0 * x).flat_map(|x| {
        [x as i32, x.floor() as i32, x.round_ties_even() as i32, (x as f32).ceil() as i32]
    });
    assert_eq!(output, Vec::from_iter(expected));
}

#[test]
fn integers_are_exact() {
    let input: Vec<u64> = samples(100).into_iter().map(f64::to_bits).collect();
    let Some(output) = run::<u64, u64>("integers", &input, 6) else { return };
    let expected = input.iter().enumerate().flat_map(|(thread, &x)| {
        let low = x as u32;
        let first_one = if low == 0 { 0 } else { low.trailing_zeros() + 1 };
        [
            (u128::from(x).pow(2) >> 64) as u64,
            (x % 1_000_003).wrapping_add_signed(x as i64 / i64::from(low as i32 | 1)),
            (x.leading_zeros() + 100 * x.count_ones() + 10_000 * first_one).into(),
            (low.reverse_bits() ^ low.swap_bytes()).into(),
            ((x >> (thread % 32)) as u32).into(),
            x.rotate_left(13).wrapping_add_signed(((x >> 8) as i8).into()),
        ]
    });
    assert_eq!(output, Vec::from_iter(expected));
}

#[test]
fn the_functions_of_the_math_library_are_accurate() {
    let input = samples(100);
    let Some(output) = run::<f64, f64>("library", &input, 6) else { return };
    for (x, results) in input.iter().map(|x| 20.0 * x).zip(output.chunks(6)) {
        let single = f64::from(x as f32);
        let expected = [
            x.exp(),
            x.abs().ln(),
            (1e12 * x).sin(),
            x.abs().powf(1.5),
            single.exp(),
            single.cos(),
        ];
        for (i, (result, expected)) in results.iter().zip(expected).enumerate() {
            let epsilon = if i < 4 { f64::EPSILON } else { f32::EPSILON.into() };
            assert!(
                (result / expected - 1.0).abs() < 4.0 * epsilon,
                "function {i} of {x}: {result}, not {expected}"
            );
        }
    }
}

#[test]
fn functions_take_and_return_structs() {
    let input = samples(100);
    let Some(output) = run::<f64, i32>("calls", &input, 1) else { return };
    let halvings = |(thread, x): (usize, &f64)| {
        (x.abs() / [0.1, 0.001][thread % 2]).log2().ceil().max(0.0) as i32
    };
    assert_eq!(output, Vec::from_iter(input.iter().enumerate().map(halvings)));
}
