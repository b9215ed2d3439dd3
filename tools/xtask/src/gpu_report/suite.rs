//! Runs the suite's CUDA tests, and sums up what the harness prints.

use super::Trial;
use super::capture::{TIME_LIMIT, capture};
use super::report::{Section, quoted};
use anyhow::Result;
use std::collections::BTreeSet;
use std::process::Command;
use std::time::Duration;

/// One short test that launches a kernel.
const QUICK_FILTER: &str = "cuda_events";

pub fn run(trial: &Trial, is_quick: bool) -> Result<Section> {
    let filter: &str = if is_quick { QUICK_FILTER } else { "cuda" };
    let mut suite = Command::new(trial.bundle.suite());
    suite.arg(filter).current_dir(trial.scratch).env("MBBL_BUNDLE", &trial.bundle.folder);
    // The output of a failure is found under its name only if the harness has captured it.
    suite.env_remove("RUST_TEST_NOCAPTURE");
    // The interpreter is slow.
    let ran = capture(&mut suite, if trial.is_tiny { Duration::MAX } else { TIME_LIMIT })?;
    let summary: Section = summarize(&ran.stdout, &ran.stderr);
    Ok(Section {
        has_passed: ran.failure.is_none() && summary.has_passed,
        text: format!("`suite {filter}`\n\n{}\n{}", summary.text, ran.failure.unwrap_or_default()),
    })
}

fn summarize(stdout: &str, stderr: &str) -> Section {
    let Some((log, result)) = stdout.rsplit_once("\ntest result: ") else {
        let output: String = quoted(stdout) + &quoted(stderr);
        return Section::failed(format!("The tests did not run to their end.\n{output}"));
    };
    let words: Vec<&str> = result.split_whitespace().collect();
    let count = |label: &str| -> usize {
        let pair = words.windows(2).find(|pair| pair[1] == label);
        pair.and_then(|pair| pair[0].parse().ok()).unwrap_or(0)
    };
    // The harness counts a test that says it is skipped as passed.
    let skipped: BTreeSet<&str> =
        stderr.lines().filter_map(|line| line.strip_prefix("skipped ")).collect();
    let passed: usize = count("passed;").saturating_sub(skipped.len());
    let failed: usize = count("failed;");
    let mut text: String = format!(
        "{passed} passed, {failed} failed, {} skipped, {} ignored.\n",
        skipped.len(),
        count("ignored;")
    );
    if !skipped.is_empty() {
        text += "\nSkipped:\n";
        text += &quoted(&skipped.into_iter().collect::<Vec<&str>>().join("\n"));
    }
    if let Some((outputs, names)) = log.rsplit_once("\nfailures:\n") {
        for name in names.split_whitespace() {
            text += &format!("\n### `{name}` failed\n{}", quoted(output_of(name, outputs)));
        }
    }
    Section { has_passed: passed > 0 && failed == 0, text }
}

fn output_of<'a>(test: &str, outputs: &'a str) -> &'a str {
    let (_, rest) = outputs.split_once(&format!("---- {test} stdout ----\n")).unwrap_or_default();
    rest.split("\n---- ").next().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO_FAILURES: &str = "
running 5 tests
test cuda::one ... FAILED
test cuda::two ... FAILED

failures:

---- cuda::two stdout ----

left: 2

---- cuda::one stdout ----
left: 1


failures:
    cuda::one
    cuda::two

test result: FAILED. 3 passed; 2 failed; 0 ignored; 0 measured; 9 filtered out; finished in 0.01s
";

    #[test]
    fn failures_keep_their_own_output_and_skipped_tests_do_not_count_as_passed() {
        let section: Section = summarize(TWO_FAILURES, "skipped cuda::three: why\n");
        assert!(!section.has_passed);
        for part in [
            "2 passed, 2 failed, 1 skipped, 0 ignored.",
            "```\ncuda::three: why\n```",
            "`cuda::one` failed\n\n```\nleft: 1\n```",
            "`cuda::two` failed\n\n```\nleft: 2\n```",
        ] {
            assert!(section.text.contains(part), "{part} in {}", section.text);
        }
    }

    #[test]
    fn a_crash_or_a_run_of_no_tests_does_not_pass() {
        let crash: Section = summarize("running 5 tests\n", "error: signal: 11, SIGSEGV\n");
        assert!(!crash.has_passed && crash.text.contains("SIGSEGV"));
        assert!(!summarize("\ntest result: ok. 0 passed; 0 failed;", "").has_passed);
        assert!(summarize("\ntest result: ok. 1 passed; 0 failed;", "").has_passed);
    }
}
