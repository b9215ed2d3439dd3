//! Runs a program, and keeps what it prints while the user watches.

use anyhow::{Context, Result};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;

pub struct Captured {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

/// What is passed on to standard error, as progress.
#[derive(Clone, Copy, PartialEq)]
pub enum Echo {
    Everything,
    StandardError,
}

pub fn capture(command: &mut Command, echo: Echo) -> Result<Captured> {
    let spawned =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child: Child =
        spawned.with_context(|| format!("cannot run {:?}", command.get_program()))?;
    let out = child.stdout.take().context("no standard output")?;
    let err = child.stderr.take().context("no standard error")?;
    thread::scope(|scope| {
        let stderr = scope.spawn(|| read(err, true));
        let stdout: String = read(out, echo == Echo::Everything);
        Ok(Captured { stdout, stderr: stderr.join().unwrap_or_default(), status: child.wait()? })
    })
}

fn read(pipe: impl Read, is_echoed: bool) -> String {
    let mut text = String::new();
    for line in BufReader::new(pipe).split(b'\n').map_while(Result::ok) {
        let line: String = format!("{}\n", String::from_utf8_lossy(&line));
        if is_echoed {
            io::stderr().write_all(line.as_bytes()).ok();
        }
        text += &line;
    }
    text
}
