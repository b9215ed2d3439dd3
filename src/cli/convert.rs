//! `mbbl convert`.

use crate::cli::output;
use crate::pic::Deck;
use anyhow::Result;
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A deck of hPIC2. Save the result beside it, since both name the same files
    deck: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    let (deck, text) = Deck::convert(&args.deck)?;
    for warning in deck.warnings() {
        output::warn(format_args!("{}: {warning}", args.deck.display()));
    }
    Ok(io::stdout().write_all(text.as_bytes())?)
}
