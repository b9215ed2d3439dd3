//! All results in detail, on any threads, back end and ranks, and after a resume.

use super::super::discharge::same_bytes as discharge;
use super::*;
use std::fs;

const OUTPUT: &str = "average_from = 4, phases = 3, phase_frequency = 3e8, particles_every = 11, list_impacts = true, energy_bins = { to = 20, count = 7 }, angle_bins = { to = 80, count = 3 }";

/// The discharge with one of everything, and these keys too.
pub fn deck(dimension: usize) -> String {
    let deck = discharge::deck(dimension, (dimension == 2).then_some("conserve_charge = true"));
    let source = "source = [{ species = 'e', replenish = '1 + x1', temperature_ev = [9, 1, 4] }, ";
    let probe =
        format!("probe = [{{ name = 'mid', at = {:?} }}]\n", &[0.004, 0.001, 0.002][..dimension]);
    probe + &deck.replace("average_from = 4", OUTPUT).replace("source = [", source)
}

#[track_caller]
pub fn assert_same(one: &Run, other: &Run) {
    discharge::assert_same(one, other);
    for name in [
        "phases.csv",
        "impact_energy_angle.csv",
        "impact_list.csv",
        "particles/step_11.h5",
        "particles/step_22.h5",
    ] {
        let [one, other] = [one, other].map(|run| fs::read(run.file(name)).unwrap());
        assert!(one.len() > 1000 && one == other, "{name} differs");
    }
}

#[test]
fn on_any_threads_and_after_a_resume() {
    let many = deck(2).replace(&format!("{:e}", 2e8 * area(2)), "3e4");
    for deck in [deck(1), deck(2), deck(3), many] {
        let [whole, parts] = [(); 2].map(|()| Run::new(&deck));
        parts
            .go("--steps 7 --threads 3")
            .go("--resume --steps 14 --simd portable")
            .go("--resume --threads 2");
        assert_same(whole.go("--threads 1"), &parts);
    }
}

#[cfg(feature = "cuda")]
#[test]
fn with_cuda() {
    let kinetic = deck(2).replace("boltzmann_electrons =", "#");
    for deck in [deck(1), kinetic, deck(3)].map(|deck| format!("solver = 'iterative'\n{deck}")) {
        assert_same(Run::new(&deck).go(""), &crate::cli::cuda::run_on_device(&deck, 7, ""));
    }
}

/// As after `kill -9`, the files have gone on beyond the checkpoint, and the list ends in the middle of a row.
#[test]
fn a_resume_cuts_the_list_back_to_its_checkpoint() {
    let [whole, killed] = [(); 2].map(|()| Run::new(&deck(1)));
    let checkpoint = fs::read(killed.go("--steps 9").file("checkpoint")).unwrap();
    let list = killed.go("--resume --steps 15").text("impact_list.csv");
    fs::write(killed.file("checkpoint"), checkpoint).unwrap();
    fs::write(killed.file("impact_list.csv"), list + "1").unwrap();
    assert_same(whole.go(""), killed.go("--resume"));
}

#[test]
fn sums_that_a_resumed_deck_changes_or_adds_start_there_and_the_others_go_on() {
    let later = Run::new(&deck(1).replace("average_from = 4", "average_from = 10"));
    later.go("");
    let whole = run(&deck(1));
    for (first, file, what) in [
        (
            deck(1).replace("count = 7", "count = 8"),
            "impact_energy_angle.csv",
            "bins of energy and angle",
        ),
        (deck(1).replace("phases = 3", "phases = 2"), "phases.csv", "phases"),
        (deck(1).replace("phases = 3, phase_frequency = 3e8,", ""), "phases.csv", "phases"),
    ] {
        let run = Run::new(&first);
        run.go("--steps 10").set_deck(deck(1));
        let message = String::from_utf8(run.command("--resume").output().unwrap().stderr).unwrap();
        assert!(
            message.contains(&format!("sums for the {what}, so those start after step 10")),
            "{message}"
        );
        assert!(
            run.text(file) == later.text(file)
                && run.text("profiles.csv") == whole.text("profiles.csv")
        );
    }
    // A run can also stop taking them, but its history cannot gain or lose columns.
    whole.set_deck(deck(1).replace(OUTPUT, "average_from = 4, moments_every = 0"));
    whole.go("--resume --steps 24").set_deck(deck(1).replace("'mid'", "'other'"));
    assert!(whole.refusal("--resume --steps 25").contains("[[probe]]"));
    whole.go("--overwrite --steps 1");
    assert!(!whole.file("particles/step_22.h5").exists() && !whole.file("phases.csv").exists());
}
