//! Takes the user's name, the host's name and private folders out of what other programs print.

use super::machine::printed;
use crate::gpu_bundle::Bundle;
use crate::{root, target};
use std::cmp::Reverse;
use std::env;
use std::path::PathBuf;
use std::sync::LazyLock;

struct Private {
    text: String,
    stand_in: &'static str,
}

pub fn anonymous(text: &str) -> String {
    static PRIVATE: LazyLock<Vec<Private>> = LazyLock::new(of_this_machine);
    replaced(text, &PRIVATE)
}

fn of_this_machine() -> Vec<Private> {
    let mut all: Vec<Private> = Vec::new();
    let variable = |name: &str| env::var_os(name).map(PathBuf::from);
    for (folder, stand_in) in [
        (Bundle::running().map(|bundle| bundle.folder), "<bundle>"),
        (Some(root().into()), "<checkout>"),
        (Some(target()), "<target>"),
        (variable("CARGO_HOME"), "<cargo>"),
        (variable("RUSTUP_HOME"), "<rustup>"),
        (variable("TMPDIR"), "<tmp>"),
        (variable("HOME"), "<home>"),
    ] {
        let real: Option<PathBuf> = folder.as_ref().and_then(|folder| folder.canonicalize().ok());
        for path in folder.into_iter().chain(real).filter(|path| path.is_absolute()) {
            all.push(Private {
                text: path.to_string_lossy().trim_end_matches('/').into(),
                stand_in,
            });
        }
    }
    let users = [env::var("USER").ok(), env::var("LOGNAME").ok(), printed("id", &["-un"])];
    all.extend(users.into_iter().flatten().map(|text| Private { text, stand_in: "<user>" }));
    if let Some(host) = printed("uname", &["-n"]) {
        for name in [&host, host.split('.').next().unwrap_or_default()] {
            all.push(Private { text: name.into(), stand_in: "<host>" });
        }
    }
    all
}

/// Replaces the longest of `private` at each place, unless it is only a part of a word.
fn replaced(text: &str, private: &[Private]) -> String {
    let mut result = String::new();
    let mut at: usize = 0;
    while let Some(letter) = text[at..].chars().next() {
        let is_in_word: bool =
            letter.is_alphanumeric() && text[..at].ends_with(char::is_alphanumeric);
        let is_here = |own: &&Private| {
            let after: Option<&str> = text[at..].strip_prefix(&own.text);
            !own.text.is_empty()
                && after.is_some_and(|after| !after.starts_with(char::is_alphanumeric))
        };
        match private.iter().filter(is_here).min_by_key(|own| Reverse(own.text.len())) {
            Some(own) if !is_in_word => {
                result += own.stand_in;
                at += own.text.len();
            }
            _ => {
                result.push(letter);
                at += letter.len_utf8();
            }
        }
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_folders_go_and_longer_words_stay() {
        let private = [
            ("al", "<user>"),
            ("/home/al", "<home>"),
            ("/home/al/m", "<checkout>"),
            ("", "<host>"),
        ]
        .map(|(text, stand_in)| Private { text: text.into(), stand_in });
        assert_eq!(
            replaced("al: -L/home/al/x /home/al/m/é /scratch/al_2 final also", &private),
            "<user>: -L<home>/x <checkout>/é /scratch/<user>_2 final also"
        );
    }

    #[test]
    fn the_checkout_is_not_named() {
        assert_eq!(
            anonymous(&root().join("Cargo.toml").to_string_lossy()),
            "<checkout>/Cargo.toml"
        );
    }
}
