//! The report, as Markdown.

use super::privacy::anonymous;
use anyhow::Result;
use std::time::{Duration, Instant};

/// Of a long output, this many lines are kept from each end.
const LINES_AT_EACH_END: usize = 30;
const LONGEST_LINE: usize = 500;

#[derive(Default)]
pub struct Report {
    notes: String,
    body: String,
    /// The titles of the sections that failed.
    failures: Vec<String>,
    elapsed: Duration,
}

pub struct Section {
    pub has_passed: bool,
    pub text: String,
}

impl Section {
    pub fn passed(text: String) -> Self {
        Self { has_passed: true, text }
    }

    pub fn failed(text: String) -> Self {
        Self { has_passed: false, text }
    }
}

impl Report {
    /// Puts a paragraph above the sections.
    pub fn note(&mut self, note: &str) {
        eprintln!("{note}");
        self.notes += &format!("\n{note}\n");
    }

    /// Does the `work` of one section. Its error goes in the report.
    pub fn add(&mut self, title: &str, work: impl FnOnce() -> Result<Section>) {
        eprintln!("== {title}");
        let clock = Instant::now();
        let section: Section =
            work().unwrap_or_else(|cause| Section::failed(quoted(&format!("{cause:#}"))));
        let verdict: &str = if section.has_passed { "" } else { ": FAILED" };
        let seconds: u64 = clock.elapsed().as_secs();
        self.elapsed += clock.elapsed();
        self.body += &format!("\n## {title}{verdict} ({seconds} s)\n\n{}\n", section.text.trim());
        if !section.has_passed {
            self.failures.push(title.into());
        }
    }

    pub fn has_passed(&self) -> bool {
        self.failures.is_empty()
    }

    pub fn markdown(&self) -> String {
        let verdict: String = match self.has_passed() {
            true => "All passed.".into(),
            false => format!("Failed: {}.", self.failures.join("; ")),
        };
        let (seconds, notes, body) = (self.elapsed.as_secs(), &self.notes, &self.body);
        format!("# mbbl's GPU report\n\n**{verdict}** It took {seconds} s.\n{notes}{body}")
    }
}

/// Another program's `output` as a block of code, shortened and without private names.
pub fn quoted(output: &str) -> String {
    let shorten = |line: &str| -> String { line.chars().take(LONGEST_LINE).collect() };
    let mut lines: Vec<String> =
        anonymous(output).trim_matches('\n').lines().map(shorten).collect();
    if lines.is_empty() {
        return String::new();
    }
    if lines.len() > 2 * LINES_AT_EACH_END + 1 {
        let middle = LINES_AT_EACH_END..lines.len() - LINES_AT_EACH_END;
        lines.splice(middle.clone(), [format!("[{} lines left out]", middle.len())]);
    }
    let text: String = lines.join("\n");
    let mut fence = String::from("```");
    while text.contains(&fence) {
        fence.push('`');
    }
    format!("\n{fence}\n{text}\n{fence}\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_is_named_at_the_top_and_later_sections_follow() {
        let mut report = Report::default();
        report.add("First", || anyhow::bail!("broken"));
        report.add("Second", || Ok(Section::passed("fine".into())));
        let text: String = report.markdown();
        assert!(!report.has_passed() && text.contains("**Failed: First.**"), "{text}");
        for part in
            ["## First: FAILED (", " s)\n\n```\nbroken\n```\n\n## Second (", " s)\n\nfine\n"]
        {
            assert!(text.contains(part), "{part} in {text}");
        }
    }

    #[test]
    fn a_quotation_keeps_both_ends_and_cannot_close_its_own_block() {
        let text: String = quoted(&format!("```\n{}last", "more\n".repeat(98)));
        assert!(text.starts_with("\n````\n```\n") && text.ends_with("last\n````\n"), "{text}");
        assert!(text.contains("[40 lines left out]"), "{text}");
    }
}
