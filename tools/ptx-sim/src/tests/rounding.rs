//! Directed rounding, against the host's nearest result and the sign of its exact error.

use super::run;
use std::cmp::Ordering;

/// Bit patterns with no structure.
fn patterns() -> impl Iterator<Item = u64> {
    (1..100u64).map(|i| (i * i).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// A double of either sign, from 2^-40 to 2^40.
fn moderate(pattern: u64) -> f64 {
    f64::from_bits(pattern & 0x800f_ffff_ffff_ffff | (983 + pattern % 81) << 52)
}

/// The results toward nearest, zero, down and up, if the exact one lies on that `side` of `nearest`.
fn expected(nearest: f64, neighbours: [f64; 2], side: Ordering) -> [f64; 4] {
    let down = if side == Ordering::Less { neighbours[0] } else { nearest };
    let up = if side == Ordering::Greater { neighbours[1] } else { nearest };
    [nearest, if up > 0.0 { down } else { up }, down, up]
}

/// Runs `body` with each rounding in the place of `?`.
fn in_each_mode(body: &str) -> [f64; 4] {
    ["rn", "rz", "rm", "rp"]
        .map(|mode| f64::from_bits(run(&body.replace('?', mode), 1).unwrap()[0]))
}

#[test]
fn doubles_round_to_the_side_that_is_asked_for() {
    for pattern in patterns() {
        let x = moderate(pattern);
        let y = moderate(pattern.rotate_left(29));
        let [a, b, size] = [x, y, x.abs()].map(|value| format!("0d{:016X}", value.to_bits()));
        let (large, small) = if x.abs() > y.abs() { (x, y) } else { (y, x) };
        let root = x.abs().sqrt();
        for (body, nearest, error) in [
            (format!("add.?.f64 %rd1, {a}, {b}"), x + y, small - (x + y - large)),
            (format!("mul.?.f64 %rd1, {a}, {b}"), x * y, x.mul_add(y, -(x * y))),
            (format!("div.?.f64 %rd1, {a}, {b}"), x / y, (-(x / y)).mul_add(y, x) / y),
            (format!("sqrt.?.f64 %rd1, {size}"), root, (-root).mul_add(root, x.abs())),
            (
                format!("fma.?.f64 %rd1, {a}, {b}, 0d{:016X}", (-(x * y)).to_bits()),
                x.mul_add(y, -(x * y)),
                0.0,
            ),
        ] {
            let side = error.partial_cmp(&0.0).unwrap();
            assert_eq!(
                in_each_mode(&body),
                expected(nearest, [nearest.next_down(), nearest.next_up()], side),
                "{body}"
            );
        }
    }
}

#[test]
fn conversions_round_to_the_side_that_is_asked_for() {
    for pattern in patterns() {
        let whole = pattern as i64 >> (pattern % 16);
        let nearest = whole as f64;
        let side = i128::from(whole).cmp(&(nearest as i128));
        let body = format!("cvt.?.f64.s64 %rd1, {whole}");
        assert_eq!(
            in_each_mode(&body),
            expected(nearest, [nearest.next_down(), nearest.next_up()], side),
            "{body}"
        );

        // The second scale reaches the subnormal singles.
        for double in [1.0, 2f64.powi(-120)].map(|scale| scale * moderate(pattern)) {
            let single = double as f32;
            let side = double.partial_cmp(&single.into()).unwrap();
            let neighbours = [single.next_down(), single.next_up()].map(f64::from);
            let body =
                format!("cvt.?.f32.f64 %r1, 0d{:016X}; cvt.f64.f32 %rd1, %r1", double.to_bits());
            assert_eq!(in_each_mode(&body), expected(single.into(), neighbours, side), "{body}");
        }
    }
}
