//! What Cargo reports with `--message-format=json`.

use super::workspace::Target;
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Report {
    pub artifacts: Vec<Artifact>,
    pub errors: Vec<Diagnostic>,
    succeeded: bool,
    log: String,
}

#[derive(Deserialize)]
#[serde(tag = "reason", rename_all = "kebab-case")]
enum Event {
    CompilerArtifact(Artifact),
    CompilerMessage {
        message: Diagnostic,
    },
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
pub struct Artifact {
    pub package_id: String,
    pub target: Target,
    pub profile: Profile,
    pub filenames: Vec<PathBuf>,
}

#[derive(Deserialize)]
pub struct Profile {
    pub test: bool,
}

#[derive(Deserialize)]
pub struct Diagnostic {
    level: String,
    message: String,
    rendered: Option<String>,
    spans: Vec<Span>,
}

#[derive(Deserialize)]
struct Span {
    file_name: PathBuf,
    line_start: usize,
    is_primary: bool,
    label: Option<String>,
    expansion: Option<Box<Expansion>>,
}

#[derive(Deserialize)]
struct Expansion {
    span: Span,
}

impl Report {
    pub fn of(cargo: &mut Command) -> Result<Self> {
        let printed = cargo.arg("--message-format=json").output().context("cannot run cargo")?;
        let mut report = Self {
            artifacts: Vec::new(),
            errors: Vec::new(),
            succeeded: printed.status.success(),
            log: String::from_utf8_lossy(&printed.stderr).into_owned(),
        };
        for event in serde_json::Deserializer::from_slice(&printed.stdout).into_iter() {
            match event? {
                Event::CompilerArtifact(artifact) => report.artifacts.push(artifact),
                Event::CompilerMessage { message } if message.level == "error" => {
                    report.errors.push(message);
                }
                _ => {}
            }
        }
        Ok(report)
    }

    pub fn ensure_success(&self) -> Result<()> {
        let errors = self.errors.iter().filter_map(|error| error.rendered.as_deref());
        ensure!(self.succeeded, "cargo failed:\n{}{}", errors.collect::<String>(), self.log);
        Ok(())
    }
}

impl Diagnostic {
    /// The line of `file` that is at fault. Inside a macro, it is the line that calls the macro.
    pub fn line_in(&self, file: &Path) -> Option<usize> {
        let mut span = self.primary_span()?;
        while span.file_name != file {
            span = &span.expansion.as_ref()?.span;
        }
        Some(span.line_start)
    }

    pub fn summary(&self) -> String {
        match self.primary_span().and_then(|span| span.label.as_ref()) {
            Some(label) => format!("{} ({label})", self.message),
            None => self.message.clone(),
        }
    }

    fn primary_span(&self) -> Option<&Span> {
        self.spans.iter().find(|span| span.is_primary)
    }
}
