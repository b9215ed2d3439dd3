//! The text files of cross sections that LXCat gives out.
//!
//! Each process is a table between two lines of dashes. Before it stand a keyword, the target and a parameter, and
//! lines such as `SPECIES: e / Ar`. Any of those may be missing, so each is a fallback for the others.

use crate::cross_section::{MAX_BYTES, fields, push_row};
use crate::{InputError, parse_real, read_text};
use std::path::Path;

/// What a file calls a process.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "they are the file's own words")]
pub enum LxcatKind {
    Elastic,
    /// The elastic cross section for momentum transfer, plus all inelastic ones.
    Effective,
    Excitation,
    Ionization,
    Attachment,
    Vibrational,
    Rotational,
    Backscatter,
}

const KEYWORDS: [(&str, LxcatKind); 12] = [
    ("ELASTIC", LxcatKind::Elastic),
    ("ISOTROPIC", LxcatKind::Elastic),
    ("EFFECTIVE", LxcatKind::Effective),
    ("MOMENTUM", LxcatKind::Effective),
    ("EXCITATION", LxcatKind::Excitation),
    ("IONIZATION", LxcatKind::Ionization),
    ("ATTACHMENT", LxcatKind::Attachment),
    ("VIBRATIONAL", LxcatKind::Vibrational),
    ("ROTATIONAL", LxcatKind::Rotational),
    ("ROTATION", LxcatKind::Rotational),
    ("BACKSCAT", LxcatKind::Backscatter),
    ("BACKSCATTER", LxcatKind::Backscatter),
];

/// One process of a file.
#[derive(Clone, Debug)]
pub struct LxcatProcess {
    /// The line on which its table starts.
    pub line: u64,
    /// The short name of its database, or nothing.
    pub database: String,
    /// `e`, or an ion such as `Ar+`.
    pub projectile: String,
    /// The ion's mass in u, if the file gives it.
    pub projectile_mass: Option<f64>,
    /// The gas.
    pub target: String,
    /// `None` if its word is not known.
    pub kind: Option<LxcatKind>,
    /// The reaction, as the file writes it.
    pub reaction: String,
    /// In eV, if the file gives it.
    pub threshold: Option<f64>,
    /// Energies in eV, ascending, each with its cross section in m².
    pub rows: Vec<[f64; 2]>,
}

/// Reads all processes of a file.
///
/// # Errors
/// If it has none, or a table is damaged.
pub fn read_lxcat(path: &Path) -> Result<Vec<LxcatProcess>, InputError> {
    let text = read_text(path, MAX_BYTES)?;
    let fault = |line: u64, message: String| InputError::new(path.display(), message).on_line(line);
    let mut processes = Vec::new();
    let mut database = String::new();
    let mut heading: Vec<&str> = Vec::new();
    let mut lines =
        text.lines().map(str::trim).zip(1..).filter(|(line, _)| !fields(line).is_empty());
    while let Some((line, number)) = lines.next() {
        if let Some(name) = line.strip_prefix("DATABASE:") {
            let name = name.split('(').next().unwrap_or("").trim();
            database = name.trim_end_matches(" database").into();
            heading.clear();
        }
        if !is_dashes(line) {
            heading.push(line);
            continue;
        }
        // Dashes in the prose start no table.
        let Some(mut process) = LxcatProcess::under(&std::mem::take(&mut heading)) else {
            continue;
        };
        loop {
            match lines.next() {
                Some((line, _)) if is_dashes(line) && !process.rows.is_empty() => break,
                Some((line, number)) => {
                    push_row(&fields(line), &mut process.rows)
                        .map_err(|cause| fault(number, cause))?;
                }
                None => {
                    let cause =
                        "this table has no line of dashes at its end; the file has been cut short";
                    return Err(fault(number, cause.into()));
                }
            }
        }
        processes.push(LxcatProcess { line: number, database: database.clone(), ..process });
    }
    if LxcatProcess::under(&heading).is_some() {
        return Err(InputError::new(
            path.display(),
            "its last process has no table; the file has been cut short",
        ));
    }
    if processes.is_empty() {
        return Err(InputError::new(
            path.display(),
            "has no cross sections in LXCat's text format; download them as a text file, not as XML",
        ));
    }
    Ok(processes)
}

fn is_dashes(line: &str) -> bool {
    line.starts_with("-----")
}

fn keyword(word: &str) -> Option<LxcatKind> {
    KEYWORDS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.trim())).map(|&(_, kind)| kind)
}

impl LxcatProcess {
    /// The process that `heading` describes, if any, with an empty table.
    fn under(heading: &[&str]) -> Option<Self> {
        let start = heading
            .iter()
            .rposition(|line| keyword(line).is_some() && !line.contains(char::is_lowercase));
        let heading = &heading[start.unwrap_or(0)..];
        let tagged =
            |tag: &str| heading.iter().rev().find_map(|line| line.strip_prefix(tag)).map(str::trim);
        let is_tagged = |line: &str| {
            line.split_once(':').is_some_and(|(tag, _)| {
                tag.len() > 4 && tag.chars().all(|c| c.is_ascii_uppercase() || c == '.')
            })
        };
        let mut plain =
            heading.iter().skip(1).take_while(|line| start.is_some() && !is_tagged(line));
        let named = plain.next().copied();
        let stated = plain.next().and_then(|line| parse_real(line.split_whitespace().next()?));
        let parameter = |name: &str| {
            let pairs = tagged("PARAM.:")?.split(',').filter_map(|pair| pair.split_once('='));
            let mut values = pairs.filter(|(key, _)| key.trim() == name);
            parse_real(values.next()?.1.split_whitespace().next()?)
        };

        let species = tagged("SPECIES:").and_then(|species| species.split_once('/'));
        let target =
            named.and_then(|line| line.split("->").next()).or(species.map(|pair| pair.1))?;
        let process = tagged("PROCESS:");
        let (reaction, word) = process.and_then(|line| line.rsplit_once(',')).unwrap_or_default();
        Some(Self {
            line: 0,
            database: String::new(),
            projectile: species.map_or("e", |pair| pair.0.trim()).replace('^', ""),
            projectile_mass: parameter("Mi"),
            target: target.trim_end_matches('<').trim().into(),
            kind: keyword(if start.is_some() { heading[0] } else { word }),
            reaction: named.filter(|_| reaction.is_empty()).unwrap_or(reaction).trim().into(),
            threshold: stated.or_else(|| parameter("E")).filter(|energy| energy.abs() <= 1e50),
            rows: Vec::new(),
        })
    }
}
