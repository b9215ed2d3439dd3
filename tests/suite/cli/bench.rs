use super::{mbbl, refusal, stdout};
use mbbl::Simd;
use serde_json::Value;

fn bench(speed: &str, more: [&str; 2]) -> Value {
    let output = mbbl!(
        "bench",
        "--json",
        "--particles",
        "7e4",
        "--steps",
        "6",
        "--speed",
        speed,
        more[0],
        more[1]
    );
    serde_json::from_str(&stdout(output)).unwrap()
}

#[test]
fn the_checksum_is_the_same_for_any_threads_and_instructions() {
    for speed in ["0.02", "0.5"] {
        let first = bench(speed, ["--seed=1", "--threads=1"]);
        assert_eq!(first["nodes"], 97_786);
        assert!(["locate_ns", "step_ns", "floor_ns"].iter().all(|key| first[key].is_f64()));
        for (simd, threads) in Simd::available().zip(2..) {
            let other = bench(speed, [&format!("--simd={simd}"), &format!("--threads={threads}")]);
            assert_eq!(
                (&other["checksum"], &other["simd"]),
                (&first["checksum"], &simd.to_string().into())
            );
        }
        assert_ne!(bench(speed, ["--seed=2", "--threads=1"])["checksum"], first["checksum"]);
    }
}

#[test]
fn absurd_settings_are_refused() {
    for (flag, cause) in [
        ("--particles=0", "from 1 to"),
        ("--particles=1e15", "the particles would need"),
        ("--speed=nan", "finite"),
        ("--threads=0", "1..=4096"),
        ("--simd=neon", "portable, avx2 or avx512"),
    ] {
        assert!(refusal(mbbl!("bench", flag)).contains(cause), "{flag}");
    }
}
