//! Runs a program, keeps what it prints, and ends it if it hangs.

use super::report::{Section, quoted};
use anyhow::{Context, Result};
use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

/// A kernel that hangs must not cost the rest of the report.
pub const TIME_LIMIT: Duration = Duration::from_secs(180);

pub struct Captured {
    /// How the program ended, unless it succeeded.
    pub failure: Option<String>,
    pub stdout: String,
    pub stderr: String,
}

impl Captured {
    /// A section of this `text`, the program's messages, and its failure.
    pub fn section(&self, text: &str) -> Section {
        let text: String = format!("{text}{}", quoted(&self.stderr));
        match &self.failure {
            None => Section::passed(text),
            Some(failure) => Section::failed(format!("{text}\n{failure}\n")),
        }
    }
}

pub fn capture(command: &mut Command, limit: Duration) -> Result<Captured> {
    // Files, since a pipe stays open while any descendant of the program lives.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let mut child =
        command.spawn().with_context(|| format!("cannot run {:?}", command.get_program()))?;
    let clock = Instant::now();
    let failure: Option<String> = loop {
        if let Some(status) = child.try_wait()? {
            break (!status.success()).then(|| format!("It ended with {status}."));
        }
        if clock.elapsed() > limit {
            child.kill()?;
            child.wait()?;
            break Some(format!("It was stopped after {} s.", limit.as_secs()));
        }
        thread::sleep(Duration::from_millis(20));
    };
    Ok(Captured { failure, stdout: read(stdout)?, stderr: read(stderr)? })
}

fn read(mut file: File) -> Result<String> {
    let mut bytes: Vec<u8> = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_program_that_hangs_fails_and_keeps_its_messages() {
        let mut command = Command::new("sh");
        command.args(["-c", "echo waiting >&2; exec sleep 600"]);
        let section: Section = capture(&mut command, Duration::from_secs(2)).unwrap().section("");
        assert!(!section.has_passed);
        assert_eq!(section.text, "\n```\nwaiting\n```\n\nIt was stopped after 2 s.\n");
    }
}
