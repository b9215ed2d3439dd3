//! The CUDA back end from the command line. The tests that count work, break kernels or make the
//! driver fail need the PTX interpreter, and say that they are skipped on a real GPU.

#[cfg(not(feature = "cuda"))]
#[test]
fn cuda_never_falls_back_silently() {
    use super::{mbbl, refusal};
    let (mesh, moves) =
        (crate::support::case("line", "mesh.toml"), crate::support::case("line", "moves.csv"));
    for output in [mbbl!("bench", "--backend=cuda"), mbbl!("push", mesh, moves, "--backend=cuda")] {
        assert!(refusal(output).contains("--features cuda"));
    }
}

#[cfg(feature = "cuda")]
mod with_cuda {
    use crate::cli::{command, mbbl, refusal, stdout};
    use crate::support::{CASES, case, is_interpreted, skip};
    use mbbl_host::Kernels;
    use serde_json::Value;
    use std::collections::HashMap;
    use std::fs;
    use std::process::Command;

    fn interpreter() -> bool {
        if !is_interpreted() {
            skip("it needs the PTX interpreter");
        }
        is_interpreted()
    }

    fn bench(flags: &str) -> Command {
        let mut bench = command(&[&"bench", &"--backend=cuda"]);
        bench.args(flags.split_whitespace());
        bench
    }

    #[test]
    fn tables_are_the_same_as_on_the_cpu() {
        for (name, subcommand) in CASES.iter().flat_map(|name| [(name, "locate"), (name, "push")]) {
            let (mesh, moves) = (case(name, "mesh.toml"), case(name, "moves.csv"));
            assert_eq!(
                stdout(mbbl!(subcommand, mesh, moves, "--backend=cuda")),
                stdout(mbbl!(subcommand, mesh, moves))
            );
        }
    }

    #[test]
    fn the_checksum_is_the_same_as_on_the_cpu_in_any_order_of_warps() {
        for (flags, order) in [("", "0"), ("--speed=0.5", "1"), ("--pic", "2")] {
            let flags = format!("--json --particles=5000 --steps=4 {flags}");
            let json = |mut bench: Command| {
                serde_json::from_str::<Value>(&stdout(
                    bench.env("PTX_SIM_ORDER", order).output().unwrap(),
                ))
                .unwrap()
            };
            let mut on_cpu = command(&[&"bench"]);
            on_cpu.args(flags.split_whitespace());
            let on_gpu = json(bench(&flags));
            assert_eq!(on_gpu["checksum"], json(on_cpu)["checksum"]);
            assert_eq!(
                on_gpu["step_ns"].is_null() && on_gpu["cpu"]["step_ns"].is_null(),
                is_interpreted()
            );
        }
    }

    #[test]
    fn the_cold_step_moves_little_more_than_the_floor() {
        if !interpreter() {
            return;
        }
        // The benchmark's cell sizes and speed, on 930 cells at 100 particles each.
        let folder = tempfile::tempdir().unwrap();
        let (mesh, log) = (folder.path().join("mesh.toml"), folder.path().join("log"));
        let layer = |length, largest| {
            format!(
                "[{{ submesh_type = 'minBL', length = {length}, min_elem_size = 0.02, max_elem_size = {largest} }}]"
            )
        };
        fs::write(
            &mesh,
            format!(
                "[mesh]\ndomain_min_points = [0, 0]\nx1_blocks = {}\nx2_blocks = {}",
                layer(2.35, 0.2),
                layer(3.9, 0.4)
            ),
        )
        .unwrap();
        let report = stdout(
            bench("--particles=93000 --steps=3")
                .arg(mesh)
                .env("PTX_SIM_LOG", &log)
                .output()
                .unwrap(),
        );
        assert!(
            report.contains("30 x 31 cells")
                && report.contains("interpreter")
                && !report.contains("per second"),
            "{report}"
        );

        // The third step sorts first. Its other launches and copies follow the last permutation.
        let log = fs::read_to_string(log).unwrap();
        let per_particle = |lines: &mut dyn Iterator<Item = &str>| {
            let mut sums = HashMap::new();
            for (name, count) in
                lines.flat_map(|line| line.split(' ').filter_map(|word| word.split_once('=')))
            {
                *sums.entry(name.to_string()).or_insert(0.0) +=
                    count.parse::<f64>().unwrap() / 93_000.0;
            }
            sums
        };
        let floor = per_particle(&mut log.lines().filter(|line| line.starts_with("launch stream")));
        let step = per_particle(&mut log.rsplit_once("launch permute").unwrap().1.lines().skip(1));
        let bytes =
            |sums: &HashMap<String, f64>| 32.0 * (sums["load_sectors"] + sums["store_sectors"]);
        println!("per particle, the floor has {floor:?} and the step {step:?}");
        assert!(
            (bytes(&floor) - 56.0).abs() < 0.1 && bytes(&step) <= 1.3 * bytes(&floor),
            "{step:?}"
        );
        assert!(step["global_atomics"] < 1.0, "{step:?}");
        assert!(
            93_000.0 * step["bytes"] < 8.0 * 32.0 * 31.0 + 1000.0,
            "only the nodes cross the bus: {step:?}"
        );
    }

    #[test]
    fn a_step_of_a_run_sends_the_device_the_potential_and_not_the_field() {
        if !interpreter() {
            return;
        }
        let axis = "[{ submesh_type = 'uniform', length = 1, cells = 99 }]";
        let species = "mass_u = 1, charge_e = 1, density = 1, particles = 10";
        let run = crate::cli::decks::Run::new(&format!(
            "time = {{ dt = 1e-9, steps = 0 }}
            species = [{{ name = 'a', {species} }}, {{ name = 'b', {species} }}]
            mesh = {{ domain_min_points = [0, 0], x1_blocks = {axis}, x2_blocks = {axis} }}"
        ));
        let [one, two] = [1, 2].map(|steps| {
            let log = tempfile::NamedTempFile::new().unwrap();
            let mut command = run.command(&format!("--backend cuda --overwrite --steps {steps}"));
            stdout(command.env("PTX_SIM_LOG", log.path()).output().unwrap());
            let log = fs::read_to_string(log).unwrap();
            let sent = log.lines().filter_map(|line| line.strip_prefix("copy to_device bytes="));
            sent.map(|bytes| bytes.parse::<u64>().unwrap()).sum::<u64>()
        });
        // 10,000 nodes, and a place and a value for each of the 400 normals of the walls' nodes.
        assert_eq!(two - one, 8 * 10_000 + 16 * 400);
    }

    #[test]
    fn kernels_that_are_broken_on_purpose_are_caught() {
        if !interpreter() {
            return;
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        for (kernel, from, to, symptom) in [
            ("push_2d", "red.global.add.u64", "st.global.u64", "checksum differs"),
            ("push_2d", "0d4338000000000000", "0d4338000000000001", "checksum differs"),
            ("wall_pass_2d", "sub.rn.f64", "add.rn.f64", "checksum differs"),
            ("scan", "barrier.sync 0;", "", "uninitialised"),
            ("permute", "setp.lt.u64", "setp.le.u64", "ptx-sim"),
            ("permute", "st.global.u8", "st.global.u32", "misaligned"),
            ("rank_2d", "popc.b32", "popcount.b32", "unknown instruction"),
        ] {
            let mutate = |entry: &str| {
                if entry.starts_with(&format!(" {kernel}(")) {
                    entry.replace(from, to)
                } else {
                    entry.into()
                }
            };
            let mutant =
                Vec::from_iter(mbbl::Built::PTX.split(".entry").map(mutate)).join(".entry");
            assert_ne!(mutant, mbbl::Built::PTX, "{kernel} has no {from}");
            fs::write(&file, mutant).unwrap();
            let output = bench("--particles=3000 --steps=3 --speed=0.5 --ptx")
                .arg(file.path())
                .env("PTX_SIM_ORDER", "1")
                .output()
                .unwrap();
            let message = refusal(output);
            assert!(message.contains(symptom), "{kernel}, {to}: {message}");
        }
    }

    #[test]
    fn a_failing_driver_gives_an_error_that_says_what_to_do() {
        if !interpreter() {
            return;
        }
        for (variable, value, advice) in [
            ("PTX_SIM_FAIL", "cuInit:34:0", "install the driver"),
            ("PTX_SIM_FAIL", "cuInit:35:0", "install the driver"),
            ("PTX_SIM_FAIL", "cuInit:100:0", "CUDA_VISIBLE_DEVICES"),
            ("PTX_SIM_FAIL", "cuModuleLoadDataEx:222:0", "too old for PTX version"),
            ("PTX_SIM_FAIL", "cuLaunchKernel:700:3", "CUDA failed while running a kernel"),
            ("PTX_SIM_MEMORY", "400000", "use fewer particles"),
        ] {
            let output = bench("--particles=5000 --steps=3").env(variable, value).output().unwrap();
            assert!(output.stdout.is_empty());
            let message = refusal(output);
            assert!(message.contains(advice), "{value}: {message}");
        }
    }

    #[test]
    fn without_a_driver_the_binary_starts_and_says_so() {
        let locate = |backend: &str| {
            let mut locate = command(&[
                &"locate",
                &case("line", "mesh.toml"),
                &case("line", "moves.csv"),
                &backend,
            ]);
            locate.env_remove("LD_LIBRARY_PATH").env("CUDA_VISIBLE_DEVICES", "").output().unwrap()
        };
        assert!(stdout(locate("--backend=cpu")).starts_with("block1"));
        assert!(refusal(locate("--backend=cuda")).contains("or use the CPU back end"));
    }

    #[test]
    fn cuda_events_time_the_work() {
        let cuda = mbbl::Cuda::new(&crate::support::l_shape()).unwrap();
        for kernels_only in [false, true] {
            let work = || mbbl::Backend::gradient(&cuda, &[0.0; 29], &mut [[0.0; 2]; 29]);
            // The interpreter has events, but gives NaN for the time between them.
            assert_eq!(cuda.time(kernels_only, work).unwrap().is_nan(), is_interpreted());
        }
    }
}
