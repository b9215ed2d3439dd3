//! The tables of what the walls absorbed.

use super::AXES;
use crate::Deck;
use crate::deck::JointBins;
use crate::state::averages::{Bin, Binning, Tallies};
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::ops::Counted;
use mbbl_core::{FaceId, Geometry};
use mbbl_io::CsvWriter;
use std::collections::BTreeSet;
use std::io::{self, Write};

/// A table whose rows start with the wall, the species and the count of a bin.
struct BinTable<'a, W: Write> {
    deck: &'a Deck,
    table: CsvWriter<W>,
}

impl<'a, W: Write> BinTable<'a, W> {
    fn new(out: W, deck: &'a Deck, columns: &[&str]) -> io::Result<Self> {
        let mut table = CsvWriter::new(out, deck.names());
        table.texts(["wall", "species", "count"])?.texts(columns)?.end_row()?;
        Ok(Self { deck, table })
    }

    fn start_row(&mut self, bin: &Bin, landed: Counted) -> io::Result<&mut CsvWriter<W>> {
        let wall = &self.deck.walls[bin.wall as usize].name;
        let species = &self.deck.species[bin.species as usize].name;
        self.table.texts([wall, species])?.numbers([landed.count])
    }

    fn finish(mut self) -> io::Result<()> {
        self.table.flush().map(drop)
    }
}

fn bins(tallies: &Tallies, by: Binning) -> impl Iterator<Item = (&Bin, &Counted)> {
    tallies.impacts.iter().filter(move |(bin, _)| bin.by == by)
}

pub fn write_faces<const D: usize>(
    out: impl Write,
    deck: &Deck,
    mesh: &Geometry<D>,
    tallies: &Tallies,
) -> io::Result<()> {
    let columns = [&["face"], &AXES[..D], &["flux", "area", "heat_flux"]].concat();
    let mut table = BinTable::new(out, deck, &columns)?;
    for (bin, &landed) in bins(tallies, Binning::Face) {
        let face = FaceId(bin.index as u64);
        let Some((centre, area)) = face_centre(mesh, face).zip(mesh.face_area(face)) else {
            continue;
        };
        let flux = tallies.rate(deck, bin, landed) / area;
        let heat = tallies.impacts.get_key_value(&Bin { by: Binning::Heat, ..*bin });
        let power =
            heat.map_or(0.0, |(bin, &heat)| ELEMENTARY_CHARGE * tallies.rate(deck, bin, heat));
        let row = table.start_row(bin, landed)?;
        row.numbers([face.0])?.numbers(centre)?.numbers([flux, area, power / area])?.end_row()?;
    }
    table.finish()
}

/// Writes the distribution of the energies, or of the angles.
pub fn write_distribution(
    out: impl Write,
    deck: &Deck,
    tallies: &Tallies,
    by: Binning,
) -> io::Result<()> {
    let columns = match by {
        Binning::Energy => ["from_ev", "to_ev", "rate"],
        _ => ["from_degrees", "to_degrees", "rate"],
    };
    let mut table = BinTable::new(out, deck, &columns)?;
    for (bin, &landed) in bins(tallies, by) {
        let rate = tallies.rate(deck, bin, landed);
        table.start_row(bin, landed)?.numbers(bin.ends())?.numbers([rate])?.end_row()?;
    }
    table.finish()
}

/// A species that has reached a wall has a row for each of the deck's bins, and for those beyond them that it has filled.
pub fn write_joint(
    out: impl Write,
    deck: &Deck,
    joint: &JointBins,
    tallies: &Tallies,
) -> io::Result<()> {
    let columns = ["from_ev", "to_ev", "from_degrees", "to_degrees", "rate"];
    let mut table = BinTable::new(out, deck, &columns)?;
    let pairs =
        BTreeSet::from_iter(bins(tallies, Binning::Joint).map(|(bin, _)| Bin { index: 0, ..*bin }));
    for pair in pairs {
        for index in joint.indices() {
            let bin = Bin { index, ..pair };
            let landed = tallies.impacts.get(&bin).copied().unwrap_or_default();
            if landed.count > 0 || joint.is_asked_for(index) {
                let rate = tallies.rate(deck, &bin, landed);
                let row = table.start_row(&bin, landed)?;
                row.numbers(joint.ends(index).concat())?.numbers([rate])?.end_row()?;
            }
        }
    }
    table.finish()
}

fn face_centre<const D: usize>(mesh: &Geometry<D>, face: FaceId) -> Option<[f64; D]> {
    let (facet, cell) = mesh.face(face)?;
    let facet = mesh.boundary_facet(facet)?;
    Some(std::array::from_fn(|a| {
        let ends = &mesh.axes()[a].nodes()[cell[a] as usize..];
        if a == facet.axis {
            ends[usize::from(facet.side.sign() > 0)]
        } else {
            ends[0].midpoint(ends[1])
        }
    }))
}
