//! Tables with a row for each node, in order of id.

use crate::state::OwnNode;
use crate::state::State;
use mbbl_io::CsvWriter;
use std::io::{self, Write};
use std::iter::from_fn;

/// Rank 0 of a decomposed run holds the rows of so many nodes at a time.
const NODES_AT_ONCE: u64 = 1 << 15;

/// Writes the `row` of each node, which has only numbers. In a decomposed run every rank calls it and makes its own rows, and
/// rank 0 writes them all.
pub fn write<const D: usize>(
    out: &mut dyn Write,
    state: &State<D>,
    row: impl Fn(&mut CsvWriter<&mut dyn Write>, OwnNode<D>) -> io::Result<()>,
) -> io::Result<()> {
    let write_own = |out: &mut dyn Write| {
        let mut table = CsvWriter::new(out, state.deck.names());
        for node in state.own_nodes() {
            row(&mut table, node)?;
        }
        table.flush().map(drop)
    };
    if !state.is_decomposed() {
        return write_own(out);
    }
    let mut text = Vec::new();
    write_own(&mut text)?;
    let mut of_rank = state.own_nodes().map(|node| node.id.0).zip(lines(&text)).peekable();
    for first in (0..state.whole_mesh().node_count()).step_by(NODES_AT_ONCE as usize) {
        let (ids, part): (Vec<u64>, Vec<&[u8]>) =
            from_fn(|| of_rank.next_if(|row| row.0 < first + NODES_AT_ONCE)).unzip();
        let ids = state.ranks.send_to_first(ids).concat();
        let texts = state.ranks.send_to_first(part.concat());
        let mut rows =
            Vec::from_iter(ids.into_iter().zip(texts.iter().flat_map(|text| lines(text))));
        rows.sort_by_key(|row| row.0);
        for (_, line) in rows {
            out.write_all(line)?;
        }
    }
    Ok(())
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}
