use super::decks::Run;
use super::{command, mbbl, refusal, stdout};
use crate::support::Row;
use mbbl::workload::Workload;
use mbbl::{Block, Mesh, Simd};
use serde_json::Value;
use std::fs;
use std::process::Output;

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

/// Five steps in which warm electrons reach the walls.
const DECK: &str = r#"
time = { dt = 1e-10, steps = 5 }
background = { density = 1e14, charge_e = 1 }
species = [{ name = "e", mass = 9.109e-31, charge_e = -1, density = 1e14, temperature_ev = 2, particles = 1500 }]
[mesh]
domain_min_points = [0]
x1_blocks = [{ submesh_type = "uniform", length = 0.008, cells = 16 }]
"#;

/// Runs `mbbl bench --whole` in a folder that holds only `deck`, and checks that it stays so.
fn whole(deck: &str, flags: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("deck.toml"), deck).unwrap();
    let mut bench = command(&[&"bench", &"deck.toml", &"--whole"]);
    let output: Output =
        bench.args(flags.split_whitespace()).current_dir(&folder).output().unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    output
}

fn whole_json(deck: &str, flags: &str) -> Value {
    serde_json::from_str(&stdout(whole(deck, &format!("--json {flags}")))).unwrap()
}

#[test]
fn the_particle_benchmark_takes_a_hundred_steps_even_of_a_deck() {
    let deck = crate::support::repository("examples/sheath.toml");
    assert!(stdout(mbbl!("bench", deck, "--particles=10")).contains(" 100 steps,"));
}

#[test]
fn whole_steps_move_the_particles_of_a_run() {
    let history: Vec<Row> = Run::new(DECK).go("").rows("history.csv");
    let alive: Vec<f64> = history.iter().map(|row| row["count_e"]).collect();
    assert!(alive[5] < alive[4]);
    let report: Value = whole_json(DECK, "");
    let number = |key: &str| -> f64 { report[key].as_f64().unwrap() };
    assert_eq!(number("steps"), 5.0);
    assert_eq!(number("final_particles"), alive[5]);
    assert_eq!(number("particle_steps"), alive[..5].iter().sum::<f64>());
    let total_ms: f64 = 1e-6 * number("particle_step_ns") * number("particle_steps");
    assert!((total_ms / (5.0 * number("step_ms")) - 1.0).abs() < 1e-12);
    assert!(number("start_ms") > 0.0);

    let table: String = stdout(whole(DECK, ""));
    let row_end = format!(" {} | {} |\n", alive[5], report["checksum"].as_str().unwrap());
    assert!(table.contains("5 whole steps") && table.ends_with(&row_end), "{table}");
}

#[test]
fn the_checksum_of_whole_steps_follows_the_results_and_not_the_threads() {
    let checksum =
        |deck: &str, flags: &str| -> Value { whole_json(deck, flags)["checksum"].take() };
    let first: Value = checksum(DECK, "--threads=1");
    assert_eq!(checksum(DECK, "--threads=3 --simd=portable"), first);
    assert_ne!(checksum(DECK, "--steps=4"), first);
    assert_ne!(checksum(&DECK.replace("_ev = 2", "_ev = 2.00000000001"), ""), first);
}

#[test]
fn whole_steps_give_the_decks_warnings() {
    let deck: String = DECK.replace("cells = 16", "cells = 2").replace("_ev = 2", "_ev = 0.1");
    let warnings: Vec<String> = mbbl::pic::Deck::parse(&deck).unwrap().warnings();
    let told = String::from_utf8(whole(&deck, "").stderr).unwrap();
    assert!(told.contains(&format!("warning: deck.toml: {}\n", warnings[0])), "{told}");
}

#[test]
fn whole_steps_need_a_deck_and_refuse_the_particle_benchmarks_flags() {
    assert!(refusal(mbbl!("bench", "--whole")).contains("needs a deck"));
    assert!(refusal(whole(&DECK[DECK.find("[mesh]").unwrap()..], "")).contains("time"));
    assert!(refusal(whole(&DECK.replace("steps = 5", "steps = 0"), "")).contains("give --steps"));
    for flag in "--particles=9 --speed=1 --seed=1 --spread=1 --grading=2 --crowd=1 --pic".split(' ')
    {
        assert!(refusal(whole(DECK, flag)).contains("cannot be used with"), "{flag}");
    }
}

#[cfg(feature = "cuda")]
#[test]
fn whole_steps_with_cuda_are_the_cpus_and_are_timed_only_on_a_gpu() {
    let on_cpu: Value = whole_json(DECK, "");
    let on_gpu: Value = whole_json(DECK, "--backend=cuda");
    let is_timed: bool = !crate::support::is_interpreted();
    for figures in [&on_gpu, &on_gpu["cpu"]] {
        for key in ["checksum", "final_particles", "particle_steps"] {
            assert_eq!(figures[key], on_cpu[key], "{key}");
        }
        for key in ["start_ms", "step_ms", "particle_step_ns"] {
            assert_eq!(figures[key].is_f64(), is_timed, "{key}");
        }
    }
    assert_eq!(on_gpu["speedup"].is_f64(), is_timed);
}

#[cfg(feature = "cuda")]
#[test]
fn both_benchmarks_name_the_cuda_device_and_its_driver() {
    let cuda = mbbl::Cuda::new(&crate::support::l_shape()).unwrap();
    let driver: String = cuda.driver_version().unwrap();
    let deck = crate::support::repository("examples/diode.toml");
    for flag in ["--whole", "--particles=100"] {
        let table: String = stdout(mbbl!("bench", deck, flag, "--steps=1", "--backend=cuda"));
        assert!(table.contains(cuda.device_name()), "{table}");
        assert!(table.contains(&format!("supports CUDA {driver}\n")), "{table}");
        let json: String =
            stdout(mbbl!("bench", deck, flag, "--steps=1", "--backend=cuda", "--json"));
        let report: Value = serde_json::from_str(&json).unwrap();
        assert_eq!(report["hardware"], cuda.device_name());
        assert_eq!(report["driver_version"], driver);
    }
}
