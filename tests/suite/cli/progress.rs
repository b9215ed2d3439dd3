//! What a run tells of its progress and its time.

use super::decks::{Run, busy_deck};
use std::fs::{self, File};

#[test]
fn a_run_ends_with_its_time_by_stage_and_its_history_has_none() {
    let run = Run::new(&busy_deck());
    let messages = String::from_utf8(run.command("").output().unwrap().stderr).unwrap();
    let rows = messages.lines().skip_while(|line| !line.starts_with("stage")).skip(1);
    let rows: Vec<Vec<&str>> = rows.take(14).map(|row| row.split_whitespace().collect()).collect();
    let names = rows.iter().map(|row| row[0]).collect::<Vec<_>>().join(" ");
    assert_eq!(
        names,
        "start history advance walls sources migrate deposit solve ledger monitor diagnose moments output total"
    );
    let number =
        |row: &[&str], column: usize| row[column].trim_end_matches('%').parse::<f64>().unwrap();
    assert!((rows[..13].iter().map(|row| number(row, 2)).sum::<f64>() - 100.0).abs() < 0.7);

    // The last column is the first over the particles that the history says were moved.
    let history = run.rows("history.csv");
    let moved =
        history[..history.len() - 1].iter().map(|row| row["count_electrons"] + row["count_ions"]);
    let seconds = 1e-9 * number(&rows[13], 3) * moved.sum::<f64>();
    assert!((seconds - number(&rows[13], 1)).abs() < 6e-4, "{messages}");
    assert!(run.text("history.csv") == Run::new(&busy_deck()).go("").text("history.csv"));
}

#[test]
fn a_log_file_gets_a_line_while_the_run_goes_on() {
    let run = Run::new(&busy_deck());
    let log = tempfile::NamedTempFile::new().unwrap();
    let mut command = run.command("--steps 1000000000 --threads 1");
    let mut child = command.stderr(File::create(log.path()).unwrap()).spawn().unwrap();
    let line = (0..3000).find_map(|_| {
        std::thread::sleep(std::time::Duration::from_millis(100));
        let text = fs::read_to_string(log.path()).unwrap();
        text.lines().find(|line| line.ends_with(" left")).map(String::from)
    });
    let is_running = child.try_wait().unwrap().is_none();
    child.kill().and_then(|()| child.wait()).unwrap();
    let line = line.unwrap();
    assert!(is_running && line.starts_with("step ") && line.contains(" of 1000000000, "), "{line}");
    assert!(!fs::read_to_string(log.path()).unwrap().contains(['\r', '\x1b']));
}
