//! Checkpoints in pieces.

use super::*;
use crate::support::repository;

const PIECES: &str = "checkpoint_pieces/step_12";

/// The stored run, as three ranks left it at step 12.
fn stored() -> Run {
    let stored = repository("tests/stored/format-3");
    let run = Run::new(&fs::read_to_string(stored.join("deck.toml")).unwrap());
    fs::create_dir_all(run.file(PIECES)).unwrap();
    let pieces = [0, 1, 2].map(|rank| format!("{PIECES}/piece_{rank}"));
    for name in pieces.iter().map(String::as_str).chain(["checkpoint", "history.csv"]) {
        fs::copy(stored.join(name), run.file(name)).unwrap();
    }
    run
}

#[test]
fn a_checkpoint_of_format_3_resumes_whole_in_any_build() {
    let run = stored();
    run.go("--resume --steps 12");
    for name in ["history.csv", "profiles.csv", "phases.csv"] {
        let old = crate::support::read_rows(repository("tests/stored/format-3").join(name));
        let new = run.rows(name);
        assert_eq!(old.len(), new.len());
        for column in old[0].keys() {
            let scale = old.iter().map(|row| row[column].abs()).fold(0.0, f64::max);
            let is_close = |(old, new): (&crate::support::Row, &crate::support::Row)| {
                (old[column] - new[column]).abs() <= 1e-10 * scale
            };
            assert!(old.iter().zip(&new).all(is_close), "{name}: {column}");
        }
    }
    // The pieces go once a checkpoint has replaced them, and nothing else does.
    fs::write(run.file(PIECES).join("notes"), "mine").unwrap();
    run.go("--resume --steps 13");
    assert_eq!(fs::read_dir(run.file(PIECES)).unwrap().count(), 1);
}

#[test]
fn a_piece_that_is_missing_or_damaged_is_named() {
    let piece = format!("{PIECES}/piece_1");
    let good = fs::read(stored().file(&piece)).unwrap();
    let mut flipped = good.clone();
    flipped[good.len() / 2] ^= 1;
    for (content, cause) in [
        (None, "os error 2"),
        (Some(&flipped[..]), "checksum"),
        (Some(&good[..good.len() - 8]), "checksum"),
    ] {
        let run = stored();
        content
            .map_or_else(
                || fs::remove_file(run.file(&piece)),
                |own| fs::write(run.file(&piece), own),
            )
            .unwrap();
        let message = run.refusal("--resume");
        assert!(message.contains("piece_1") && message.contains(cause), "{message}");
        assert!(run.file(PIECES).join("piece_0").exists());
    }
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn it_resumes_on_any_ranks_and_with_either_solver() {
    for dimension in 1..=3 {
        let [alone, parts] = [(); 2].map(|()| Run::new(&details::deck(dimension)));
        go(parts.go("--steps 5"), 3, "--solve hypre --resume --steps 8");
        go(
            go(&parts, 2, "--solve hypre --resume --steps 13"),
            4,
            "--solve hypre --resume --steps 17",
        );
        assert_eq!(fs::read_dir(parts.file("checkpoint_pieces")).unwrap().count(), 1);
        assert_close(alone.go(""), go(&parts, 2, "--solve repeated --resume"));
        assert!(!parts.file("checkpoint_pieces").exists());
        assert_eq!(
            ["vtu\"", ".pvtu\""].map(|kind| parts.text("fields.pvd").matches(kind).count()),
            [5, 2]
        );
        parts.go("--overwrite --steps 0");
        assert_eq!(fs::read_dir(parts.file("fields")).unwrap().count(), 1);
    }
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn it_resumes_to_the_same_bytes_on_the_same_ranks() {
    for deck in [details::deck(2), details::deck(3)] {
        let [whole, parts] = [(); 2].map(|()| Run::new(&deck));
        go(go(&parts, 3, "--solve hypre --steps 7 --threads 2"), 3, "--solve hypre --resume");
        assert_same(go(&whole, 3, "--solve hypre"), &parts);
    }
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn one_rank_s_full_disk_leaves_the_last_checkpoint() {
    let [whole, parts] = [(); 2].map(|()| Run::new(&busy_deck()));
    let good = fs::read(go(&parts, 3, "--solve hypre --steps 20").file("checkpoint")).unwrap();
    let piece = parts.file("checkpoint_pieces/step_30/piece_2");
    fs::create_dir(piece.parent().unwrap()).unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink("/dev/full", &piece).unwrap();
    let message = crate::cli::refusal(
        crate::ranks::mpirun(3, &parts.command("--solve hypre --resume")).output().unwrap(),
    );
    assert!(
        message.contains("No space left") && fs::read(parts.file("checkpoint")).unwrap() == good,
        "{message}"
    );
    fs::remove_file(piece).unwrap();
    assert_same(go(&whole, 3, "--solve hypre"), go(&parts, 3, "--solve hypre --resume"));
}
