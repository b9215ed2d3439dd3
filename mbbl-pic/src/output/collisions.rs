//! `collisions.csv`.

use crate::Deck;
use crate::deck::TYPES;
use crate::state::averages::rate;
use mbbl_core::ops::Counted;
use mbbl_io::CsvWriter;
use std::io::{self, Write};

/// From the `counts` of each process, over so many `steps`.
pub fn write(out: impl Write, deck: &Deck, counts: &[Counted], steps: u64) -> io::Result<()> {
    let reactions = deck.collisions.iter().map(|collision| collision.reaction.as_str());
    let mut table = CsvWriter::new(out, deck.names().chain(reactions));
    table.texts(["species", "gas", "type", "reaction", "loss_ev", "count", "rate"])?.end_row()?;
    for (collision, &counted) in deck.collisions.iter().zip(counts) {
        let kind = TYPES
            .iter()
            .find(|entry| entry.1 == collision.process.kind)
            .map_or("", |entry| entry.0);
        table.texts([
            &deck.species[collision.species].name,
            &deck.gases[collision.gas].name,
            kind,
            &collision.reaction,
        ])?;
        table.numbers([collision.process.loss])?.numbers([counted.count])?;
        table.numbers([rate(counted, deck, collision.species, steps)])?.end_row()?;
    }
    table.flush().map(drop)
}
