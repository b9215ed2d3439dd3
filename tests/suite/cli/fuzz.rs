//! Damaged files never cause a panic. `MBBL_FUZZ=N` tries N times as many as a usual run.

use super::command;
use super::decks::{Run, busy_deck};
use crate::support::{CASES, case, repository};
use mbbl::Philox;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Extremes and syntax. No number is of the middling size that would make a valid file slow.
const WORDS: [&str; 40] = [
    "0",
    "-1",
    "1",
    "2",
    "0.5",
    "-0.0",
    "1e300",
    "-1e300",
    "1e-300",
    "5e-324",
    "nan",
    "inf",
    "4294967296",
    "-2147483648",
    "9223372036854775807",
    "1e19",
    "1.0D-3",
    "1,5",
    "true",
    "\"\"",
    "\"west\"",
    "[]",
    "{}",
    "[[",
    "]",
    "{",
    "}",
    "=",
    ",",
    ";",
    "\"",
    "'''",
    "#",
    "/*",
    "\n",
    "\r",
    "\0",
    "é",
    "\u{feff}",
    "\t",
];

fn rounds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("MBBL_FUZZ").map_or(1, |times| times.parse().unwrap())
}

fn below(random: &mut Philox, count: usize) -> usize {
    (random.bits() % count.max(1) as u64) as usize
}

/// `text` with a few of its words replaced, dropped, repeated or moved, or its end cut off.
fn damaged(text: &str, random: &mut Philox) -> String {
    let is_word =
        |byte: &u8| byte.is_ascii_alphanumeric() || b"._-+".contains(byte) || !byte.is_ascii();
    let words = text.as_bytes().chunk_by(|a, b| is_word(a) && is_word(b));
    let mut words = Vec::from_iter(words.map(|word| std::str::from_utf8(word).unwrap()));
    for _ in 0..1 + below(random, 3) {
        let numbers = Vec::from_iter((0..words.len()).filter(|&i| words[i].parse::<f64>().is_ok()));
        let (at, other) = (below(random, words.len()), below(random, words.len()));
        match below(random, 10) {
            _ if numbers.is_empty() => break,
            0..5 => words[numbers[below(random, numbers.len())]] = WORDS[below(random, 16)],
            5 => words[at] = WORDS[below(random, WORDS.len())],
            6 => words.insert(at, WORDS[below(random, WORDS.len())]),
            7 => words[at] = words[other],
            8 => drop(words.drain(at..words.len().min(at + 1 + other % 40))),
            _ => drop(words.splice(other..other, words[at..words.len().min(at + 30)].to_vec())),
        }
    }
    words.concat()
}

/// Gives `accepts` damaged copies of `seeds`. It must accept some and refuse some, or little was tried.
fn fuzz(seeds: &[String], usual: u64, accepts: impl Fn(&str) -> bool) {
    let mut outcomes = [0; 2];
    for round in rounds(usual) {
        let text = damaged(&seeds[round as usize % seeds.len()], &mut Philox::new(1, round, 0));
        let accepted = catch_unwind(AssertUnwindSafe(|| accepts(&text)));
        outcomes[usize::from(accepted.unwrap_or_else(|_| panic!("on this input:\n{text}")))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
}

fn texts<const N: usize>(paths: [std::path::PathBuf; N]) -> [String; N] {
    paths.map(|path| fs::read_to_string(path).unwrap())
}

/// Whether the binary succeeded. Its only other way out is a refusal.
fn succeeds(command: &mut std::process::Command) -> bool {
    let output = command.output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 2)), "{output:?}");
    output.status.success()
}

#[test]
fn damaged_mesh_files() {
    fuzz(&texts(CASES.map(|name| case(name, "mesh.toml"))), 3000, |text| {
        mbbl::AnyMesh::parse(text).map_err(|fault| fault.to_string()).is_ok()
    });
}

#[test]
fn damaged_size_lists() {
    let folder = tempfile::tempdir().unwrap();
    let (mesh, block) = (
        folder.path().join("mesh.toml"),
        "{ submesh_type = 'arbitrary', length = 2, elem_size_file = 'sizes' }",
    );
    fs::write(&mesh, format!("mesh = {{ domain_min_points = [0], x1_blocks = [{block}] }}"))
        .unwrap();
    fuzz(
        &["sizes in m\n0.5 5.0D-1, .25 # fine\n0.75\n".into(), "0,5;0,5\r\n1\r\n".into()],
        1000,
        |text| {
            fs::write(folder.path().join("sizes"), text).unwrap();
            mbbl::AnyMesh::read(&mesh).map_err(|fault| fault.to_string()).is_ok()
        },
    );
}

#[test]
fn damaged_topologies() {
    let seeds = texts(
        ["five-blocks.input", "three-blocks.toml", "c-grid.xyz", "c-grid.nmf"]
            .map(|name| repository("examples").join(name)),
    );
    fuzz(&seeds, 5000, |text| {
        mbbl::blocks::AnyTopology::parse(text).map_err(|fault| fault.to_string()).is_ok()
    });
}

#[test]
fn damaged_decks() {
    let run = Run::new("");
    fuzz(&[busy_deck()], 400, |text| {
        run.set_deck(text);
        mbbl::pic::Deck::parse(text).is_ok() && succeeds(&mut run.command("--overwrite --steps 2"))
    });
}

#[test]
fn damaged_tables() {
    let (folder, seeds) = (
        tempfile::tempdir().unwrap(),
        ["x1,x2,dx1,dx2\n0.5,0.5,1,-2\n1,1,0,0\n", "moves\n\n\"X1\";x2;dx1;dx2\r\n0,5;1;2,5;1\r\n"],
    );
    fuzz(&seeds.map(String::from), 200, |text| {
        fs::write(folder.path().join("moves.csv"), text).unwrap();
        succeeds(&mut command(&[
            &"push",
            &case("h-shape", "mesh.toml"),
            &folder.path().join("moves.csv"),
        ]))
    });
}

/// The checksum is put right, so that the damage reaches all that comes after it.
#[test]
fn damaged_checkpoints() {
    let run = Run::new(&busy_deck());
    let (good, history) =
        (fs::read(run.go("--steps 3").file("checkpoint")).unwrap(), run.text("history.csv"));
    let extremes = [
        0,
        1,
        7,
        1 << 32,
        (1 << 60) - 1,
        i64::MAX as u64,
        u64::MAX,
        1e308f64.to_bits(),
        (-1e200f64).to_bits(),
    ];
    let resumed = rounds(100).filter(|&round| {
        let (mut random, mut bytes) = (Philox::new(2, round, 0), good[..good.len() - 8].to_vec());
        // The counts are near the start.
        let word = below(&mut random, [40, 400, bytes.len() / 8][round as usize % 3]);
        bytes[8 * word..][..8]
            .copy_from_slice(&extremes[below(&mut random, extremes.len())].to_le_bytes());
        bytes.extend(u64::from(crc32fast::hash(&bytes)).to_le_bytes());
        fs::write(run.file("checkpoint"), bytes)
            .and_then(|()| fs::write(run.file("history.csv"), &history))
            .unwrap();
        succeeds(&mut run.command("--resume --steps 5"))
    });
    assert!((1..rounds(100).end).contains(&(resumed.count() as u64)));
}
