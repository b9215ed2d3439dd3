//! `mpirun mbbl run`.

use super::mpirun;
use crate::cli::decks::{Run, busy_deck};
use crate::cli::results::details::same_bytes as details;
use crate::cli::results::discharge::same_bytes as discharge;
use crate::cli::results::{defaults, graded};
use crate::cli::{refusal, stdout};

pub fn go<'a>(run: &'a Run, ranks: usize, flags: &str) -> &'a Run {
    assert_eq!(stdout(mpirun(ranks, &run.command(flags)).output().unwrap()), "");
    run
}

fn decks() -> [impl Fn() -> Run; 2] {
    let sheath: &[_] = &[("200_000", "5_000"), ("12_000", "150"), ("4000", "50")];
    let divertor: &[_] =
        &[("weight = 4e6", "weight = 2e7"), ("15e-6", "30e-6"), ("1500", "60"), ("700", "20")];
    [("sheath", sheath), ("divertor", divertor)]
        .map(|(name, quick)| move || Run::example(name, quick))
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn results_are_the_same_bytes_on_any_ranks_with_the_repeated_solve() {
    for deck in decks() {
        let alone = deck();
        alone.go("");
        for ranks in [2, 3] {
            let shared = deck();
            go(&shared, ranks, "--solve repeated");
            for name in ["history.csv", "profiles.csv", "impact_energy.csv", "fields.pvd"] {
                assert!(alone.text(name) == shared.text(name), "{name} on {ranks} ranks");
            }
        }
    }
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn the_distributed_solve_agrees_to_its_tolerance() {
    for deck in decks() {
        let alone = deck().go("").rows("history.csv");
        for ranks in [2, 3] {
            let shared = go(&deck(), ranks, "--solve distributed").rows("history.csv");
            assert_eq!(shared.len(), alone.len());
            for name in alone[0].keys() {
                let scale = alone.iter().map(|row| row[name].abs()).fold(0.0, f64::max);
                assert!(
                    alone
                        .iter()
                        .zip(&shared)
                        .all(|(a, b)| (a[name] - b[name]).abs() <= 1e-7 * scale),
                    "{name}"
                );
            }
        }
    }
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn a_checkpoint_resumes_on_another_number_of_ranks() {
    let (whole, parts) = (Run::new(&busy_deck()), Run::new(&busy_deck()));
    go(&parts, 3, "--steps 13").go("--resume --steps 22");
    go(&parts, 2, "--resume");
    for name in ["history.csv", "profiles.csv", "impact_energy.csv", "impact_angle.csv"] {
        assert!(whole.go("--overwrite").text(name) == parts.text(name), "{name}");
    }
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn a_discharge_has_the_same_bytes_on_any_ranks() {
    for deck in discharge::decks() {
        let [alone, shared] = [(); 2].map(|()| Run::new(&deck));
        go(go(&shared, 3, "--steps 7"), 2, "--resume");
        discharge::assert_same(alone.go(""), &shared);
    }
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn results_in_detail_have_the_same_bytes_on_any_ranks() {
    for dimension in 1..=3 {
        let [alone, shared] = [(); 2].map(|()| Run::new(&details::deck(dimension)));
        go(go(&shared, 3, "--steps 12"), 2, "--resume");
        details::assert_same(alone.go(""), &shared);
    }
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn the_energy_gather_and_per_cell_have_the_same_bytes_on_any_ranks() {
    for deck in graded::decks() {
        let [alone, shared] = [(); 2].map(|()| Run::new(&deck));
        go(go(&shared, 3, "--steps 5"), 2, "--resume --steps 14");
        graded::assert_same(alone.go("--steps 14"), &shared);
    }
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn the_defaults_have_the_same_bytes_on_any_ranks() {
    for (deck, steps) in defaults::decks() {
        let [alone, shared] = [(); 2].map(|()| Run::new(&deck));
        go(&shared, 2, &format!("--solve repeated --steps {steps}"));
        defaults::assert_same(alone.go(&format!("--steps {steps}")), &shared);
    }
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn an_error_on_one_rank_ends_all_with_its_message() {
    // Only rank 0 looks at the folder, while the others wait for it.
    let run = Run::new(&busy_deck());
    let message = refusal(mpirun(3, &run.go("").command("")).output().unwrap());
    assert_eq!(message.matches("holds the results of an earlier run").count(), 1, "{message}");

    // Only the last rank gets a deck that cannot be read.
    let (bad, mut launch) = (Run::new("[mesh"), mpirun(2, &run.command("--overwrite")));
    let last = bad.command("");
    launch.args([":", "-n", "1"]).arg(last.get_program()).args(last.get_args());
    let message = refusal(launch.output().unwrap());
    assert!(message.contains("error on rank 2") && message.contains("deck.toml:1"), "{message}");
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn a_direct_solver_is_refused_a_distributed_solve() {
    let run = Run::new(&format!("solver = 'direct'\n{}", busy_deck()));
    let message = refusal(mpirun(2, &run.command("--solve distributed")).output().unwrap());
    assert!(message.contains("solver = \"direct\", which ranks cannot share"), "{message}");
    go(&run, 2, "--overwrite --steps 2");
}

#[cfg(all(feature = "mpi", feature = "cuda"))]
#[test]
fn ranks_with_cuda_give_the_bytes_of_one_cpu() {
    let [alone, shared] =
        [(); 2].map(|()| Run::new(&format!("solver = 'iterative'\n{}", busy_deck())));
    alone.go("--steps 14");
    go(go(&shared, 2, "--backend cuda --steps 8"), 3, "--backend cuda --resume --steps 14");
    for name in ["history.csv", "profiles.csv", "impact_energy.csv", "impact_flux.csv"] {
        assert!(alone.text(name) == shared.text(name), "{name}");
    }
}
