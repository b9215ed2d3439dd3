use super::{mbbl, refusal, stdout};
use mbbl::workload::Workload;
use mbbl::{Block, Mesh, Simd};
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
fn a_steep_or_crowded_case_is_timed_beside_the_even_one() {
    let even = bench("0.02", ["--pic", "--threads=1"]);
    assert!(even.get("even_step_ns").is_none());
    let crowded = bench("0.02", ["--pic", "--crowd=3"]);
    assert!(crowded["even_step_ns"].is_f64() && crowded["crowd"] == 3);
    assert!(crowded["nodes"] == even["nodes"] && crowded["checksum"] != even["checksum"]);
    let steep = bench("0.02", ["--pic", "--grading=1e6"]);
    assert!(steep["even_step_ns"].is_f64() && steep["checksum"] != even["checksum"]);
    assert_eq!((&steep["cells"], &steep["nodes"]), (&even["cells"], &even["nodes"]));
}

#[test]
fn a_crowd_fills_the_smallest_cells_evenly() {
    let blocks = [Block::uniform(1.0, 5), Block::max_bl(1.0, 1e-6, 0.1)];
    let mesh = Mesh::builder([0.0]).axis(0, blocks).build().unwrap();
    let crowd =
        Workload { count: 4000, speed: 0.0, spread: 1.0, seed: 1 }.crowded(&mesh, 4).unwrap();
    let mut counts = [0u32; 4];
    for &x in crowd.position(0).unwrap() {
        counts[(mesh.axes()[0].cell_count() - 1 - mesh.locate([x]).unwrap().cell[0]) as usize] += 1;
    }
    assert!(counts.iter().all(|count| count.abs_diff(1000) < 120), "{counts:?}");
}

#[test]
fn absurd_settings_are_refused() {
    for (flag, cause) in [
        ("--particles=0", "from 1 to"),
        ("--particles=1e15", "the particles would need"),
        ("--speed=nan", "finite"),
        ("--grading=1", "above 1"),
        ("--grading=1e30", "cannot have a grading of 1e30"),
        ("--crowd=0", "--crowd"),
        ("--threads=0", "1..=4096"),
        ("--simd=neon", "portable, avx2 or avx512"),
    ] {
        assert!(refusal(mbbl!("bench", flag)).contains(cause), "{flag}");
    }
}
