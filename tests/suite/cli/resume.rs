//! Checkpoints, and what becomes of a run that is cut short.

use super::decks::{Run, busy_deck};
use crate::support::repository;
use std::fs;

pub const RESULTS: [&str; 5] =
    ["history.csv", "profiles.csv", "impact_flux.csv", "impact_energy.csv", "impact_angle.csv"];

fn assert_same(one: &Run, other: &Run) {
    RESULTS.iter().for_each(|name| assert!(one.text(name) == other.text(name), "{name} differs"));
}

#[test]
fn results_are_the_same_on_any_threads_and_after_a_resume() {
    let deck = busy_deck().replace("particles = 300", "particles = 70000");
    let (whole, parts) = (Run::new(&deck), Run::new(&deck));
    parts
        .go("--resume --steps 0")
        .go("--resume --steps 17 --threads 3 --simd portable")
        .go("--resume --threads 2")
        .go("--resume");
    assert_same(whole.go("--threads 1"), &parts);
    assert_eq!(parts.text("fields.pvd").matches("<DataSet").count(), 5);
}

/// The direct solve, the nonlinear one and multigrid, on an emulated processor that has neither fused
/// multiply-add nor AVX.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn results_are_the_same_on_an_old_processor() {
    use std::process::Command;
    if Command::new("qemu-x86_64").arg("--version").output().is_err() {
        return crate::support::skip("it needs qemu-x86_64, from the package qemu-user");
    }
    let plasma = |dimension: usize, cells: u32| {
        let block = format!("[{{ submesh_type = 'uniform', length = 0.01, cells = {cells} }}]");
        let axes = String::from_iter((1..=dimension).map(|a| format!("x{a}_blocks = {block}\n")));
        format!(
            "time = {{ dt = 1e-10, steps = 2 }}
             species = [{{ name = 'e', mass = 9.11e-31, charge_e = -1, density = 1e14, temperature_ev = 1, particles = 5000 }}]
             [mesh]\ndomain_min_points = {:?}\n{axes}",
            vec![0; dimension]
        )
    };
    for deck in [busy_deck(), plasma(2, 100), plasma(3, 27)] {
        let (native, emulated) = (Run::new(&deck), Run::new(&deck));
        let own = emulated.command("");
        let mut qemu = Command::new("qemu-x86_64");
        qemu.args(["-cpu", "Nehalem"]).arg(own.get_program()).args(own.get_args());
        super::stdout(qemu.env_remove("MBBL_SIMD").env_remove("MBBL_BACKEND").output().unwrap());
        assert_same(native.go(""), &emulated);
    }
}

/// The unit of a deposit halves where the count passes a power of two, and the field on a wall takes
/// the deposit in.
#[test]
fn a_resume_finds_the_same_field_on_the_walls_as_the_count_passes_a_power_of_two() {
    let deck = busy_deck().replace("particles = 300", "particles = 4150");
    let (whole, parts) = (Run::new(&deck), Run::new(&deck));
    for step in 0..=8 {
        parts.go(&format!("--resume --steps {step}"));
    }
    let history = whole.go("--steps 8").rows("history.csv");
    assert!(history[1]["count_electrons"] > 4096.0 && history[8]["count_electrons"] < 4080.0);
    assert_same(&whole, &parts);
    let last = "fields/step_000000008.vtu";
    assert!(whole.text(last) == parts.text(last));
}

#[test]
fn a_checkpoint_of_format_1_resumes_whole() {
    let run = Run::new(&busy_deck());
    fs::create_dir(run.file("")).unwrap();
    for name in ["checkpoint", "history.csv"] {
        fs::copy(repository("tests/stored").join(name), run.file(name)).unwrap();
    }
    // The checkpoint is of step 20, and the stored history goes on to step 30.
    let stored = run.rows("history.csv");
    run.go("--resume --steps 20");
    let impacts = run.text("impact_angle.csv");
    let counts = impacts.lines().skip(1).map(|line| line.split(',').nth(2).unwrap().parse::<f64>());
    let absorbed = |step: usize| stored[step]["absorbed_electrons"] + stored[step]["absorbed_ions"];
    assert_eq!(counts.map(Result::unwrap).sum::<f64>(), absorbed(20) - absorbed(5));
    let resumed = run.go("--resume --steps 25").go("--resume --steps 30").rows("history.csv");
    assert_eq!((stored.len(), resumed.len()), (31, 31));
    assert_eq!(stored[..20], resumed[..20]);
    // The stored run took one-sided differences at walls, and a wall's potential as a mean over corners.
    // All else at step 20 comes straight from the checkpoint, and the particles go on much as they did.
    for (name, value) in &stored[20] {
        if !name.contains("energy") && name != "potential_probe" {
            assert!((resumed[20][name] - value).abs() <= 1e-12 * value.abs(), "{name}");
        }
    }
    // New particles draw other numbers than they did, so energies are held closely only in steps with no birth.
    for step in 21..=30 {
        for (species, tolerance) in [("ions", 1e-4), ("electrons", 1e-3)] {
            let [injected, energy] =
                ["injected", "kinetic_energy"].map(|what| format!("{what}_{species}"));
            assert_eq!(resumed[step][&injected], stored[step][&injected]);
            assert!((resumed[step][&energy] / stored[step][&energy] - 1.0).abs() < 0.03);
            if stored[step][&injected] == stored[step - 1][&injected] {
                let [old, new] =
                    [&stored, &resumed].map(|rows| rows[step][&energy] / rows[step - 1][&energy]);
                assert!((new - old).abs() < tolerance, "{species} at step {step}");
            }
        }
        assert_eq!(resumed[step]["count_ions"], stored[step]["count_ions"]);
    }
}

/// It is of step 250, and its species have changed their gather.
#[test]
fn a_checkpoint_with_a_ledger_resumes_whole() {
    let stored = repository("tests/stored/format-2-ledger");
    let run = Run::new(&fs::read_to_string(stored.join("deck.toml")).unwrap());
    fs::create_dir(run.file("")).unwrap();
    for name in ["checkpoint", "history.csv"] {
        fs::copy(stored.join(name), run.file(name)).unwrap();
    }
    let old = run.rows("history.csv");
    let output = run.command("--resume --steps 400").output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && !messages.contains("the energy gather moves"), "{messages}");
    let resumed = run.rows("history.csv");
    assert_eq!(old[..25], resumed[..25]);
    for (name, value) in &old[25] {
        assert!((resumed[25][name] - value).abs() <= 1e-9 * value.abs(), "{name}");
    }
}

#[test]
fn earlier_results_are_never_overwritten_unasked() {
    let run = Run::new(&busy_deck());
    let history = run.go("").text("history.csv");
    fs::write(run.file("notes.txt"), "mine").unwrap();
    assert!(
        run.refusal("").contains("--resume")
            && run.refusal("--resume --steps 5").contains("past the last step")
    );
    assert_eq!(run.text("history.csv"), history);
    run.go("--overwrite --steps 3");
    assert!(
        run.rows("history.csv").len() == 4
            && run.text("notes.txt") == "mine"
            && !run.file("fields/step_000000020.vtu").exists()
    );
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_left() {
    let run = Run::new(&busy_deck());
    let (good, history) =
        (fs::read(run.go("--steps 20").file("checkpoint")).unwrap(), run.text("history.csv"));
    let mut flipped = good.clone();
    flipped[good.len() / 2] ^= 1;
    for damaged in
        [&flipped[..], &good[..good.len() - 8], &good[..11], &[], b"some other file entirely"]
    {
        fs::write(run.file("checkpoint"), damaged).unwrap();
        assert!(run.refusal("--resume").contains("it is damaged"));
        assert!(
            fs::read(run.file("checkpoint")).unwrap() == damaged
                && run.text("history.csv") == history
        );
    }
    fs::write(run.file("checkpoint"), &good).unwrap();
    for (from, to, part) in [
        ("cells = 3", "cells = 4", "[mesh]"),
        ("seed = 7", "seed = 8", "seed"),
        ("2e23", "3e23", "[[source]]"),
        ("-1.0,", "-2.0,", "[[wall]]"),
    ] {
        run.set_deck(busy_deck().replace(from, to));
        assert!(run.refusal("--resume").contains(part), "{part}");
    }
    run.set_deck(busy_deck().replace("fields_every = 20", "fields_every = 7 # and a comment"));
    fs::write(run.file("history.csv"), &history[..history.len() / 2]).unwrap();
    assert!(run.refusal("--resume").contains("changed or cut"));
    fs::write(run.file("history.csv"), history).unwrap();
    assert_same(run.go("--resume"), Run::new(&busy_deck()).go(""));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_the_last_checkpoint() {
    let run = Run::new(&busy_deck());
    let good = fs::read(run.go("--steps 20").file("checkpoint")).unwrap();
    std::os::unix::fs::symlink("/dev/full", run.file("checkpoint.partial")).unwrap();
    assert!(run.refusal("--resume").contains("No space left"));
    assert_eq!(fs::read(run.file("checkpoint")).unwrap(), good);
    assert_same(run.go("--resume"), Run::new(&busy_deck()).go(""));
}

#[cfg(unix)]
#[test]
fn a_run_goes_on_after_any_signal() {
    for (signal, status) in [("INT", Some(130)), ("TERM", Some(143)), ("KILL", None)] {
        let run = Run::new(&busy_deck());
        let child =
            run.command("--steps 1000000").stderr(std::process::Stdio::piped()).spawn().unwrap();
        while !run.file("fields/step_000000040.vtu").exists() {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        assert!(run.refusal("--resume").contains("in use by another run"));
        std::process::Command::new("sh")
            .arg("-c")
            .arg(format!("kill -{signal} {}", child.id()))
            .status()
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (
                output.status.code(),
                String::from_utf8_lossy(&output.stderr).contains("go on with --resume")
            ),
            (status, status.is_some())
        );
        let last = format!("--steps {}", run.text("history.csv").lines().count() + 20);
        assert_same(run.go(&format!("--resume {last}")), Run::new(&busy_deck()).go(&last));
    }
}
