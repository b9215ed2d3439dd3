//! Checkpoints, and what becomes of a run that is cut short.

use super::decks::{Run, busy_deck};
use crate::support::repository;
use std::fs;

const RESULTS: [&str; 5] =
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

#[test]
fn a_checkpoint_of_format_1_goes_on_as_it_did() {
    let run = Run::new(&busy_deck());
    fs::create_dir(run.file("")).unwrap();
    for name in ["checkpoint", "history.csv"] {
        fs::copy(repository("tests/stored").join(name), run.file(name)).unwrap();
    }
    // The checkpoint is of step 20, and the stored history goes on to step 30.
    let (stored, resumed) =
        (run.rows("history.csv"), run.go("--resume --steps 30").rows("history.csv"));
    assert_eq!((stored.len(), resumed.len()), (31, 31));
    for (stored, resumed) in stored.iter().zip(&resumed) {
        assert!(
            stored.iter().all(|(name, value)| (resumed[name] - value).abs() <= 1e-7 * value.abs()),
            "{resumed:?}"
        );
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
