//! Putting lists where ops can read them.

use mbbl_core::ops::Span;
use mbbl_core::ops::vector::{Factor, FactorRows};
use mbbl_host::Error;
use mbbl_host::plan::Arena;

pub fn places(
    arena: &mut Arena,
    places: impl IntoIterator<Item = usize>,
) -> Result<Span<u32>, Error> {
    arena.hold(&Vec::from_iter(places.into_iter().map(|place| place as u32)))
}

/// A byte for each of some `flags`.
pub fn mask(arena: &mut Arena, flags: &[bool]) -> Result<Span<u8>, Error> {
    arena.hold(bytemuck::cast_slice(flags))
}

/// From some `entries`, each with its place. Those of one place keep their order.
pub fn factor_rows(
    arena: &mut Arena,
    entries: impl IntoIterator<Item = (usize, Factor)>,
) -> Result<FactorRows, Error> {
    let mut entries = Vec::from_iter(entries);
    entries.sort_by_key(|&(place, _)| place);
    let rows = entries.chunk_by(|a, b| a.0 == b.0);
    let mut starts = vec![0];
    for row in rows.clone() {
        starts.push(starts[starts.len() - 1] + row.len());
    }
    Ok(FactorRows {
        places: places(arena, rows.map(|row| row[0].0))?,
        starts: arena.hold(&starts)?,
        factors: arena.hold(&Vec::from_iter(entries.iter().map(|&(_, factor)| factor)))?,
    })
}
