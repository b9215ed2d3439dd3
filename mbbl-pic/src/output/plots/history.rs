//! `history.svg`.

use super::chart::{Chart, Curve, Sample, Style, write_charts};
use super::page::{range, shortened, unit_of_total};
use crate::output::Folder;
use crate::units::ELEMENTARY_CHARGE;
use crate::{Deck, PicError};
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

/// A longer run is drawn as the least and the greatest value in each of this many stretches. Their means
/// would shrink or hide a fast oscillation.
const STRETCHES: u64 = 600;

/// The columns of `history.csv`.
const STEP: usize = 0;
const TIME: usize = 1;
const FIELD_ENERGY: usize = 2;
const KINETIC_ENERGY: usize = 3;
const TOTAL_ENERGY: usize = 4;
const FIRST_SPECIES: usize = 5;

/// Draws the history of a run that has reached `last_step`.
pub fn history(folder: &Folder, deck: &Deck, last_step: u64) -> Result<(), PicError> {
    let path = folder.file("history.csv");
    let columns = read(&path, deck, last_step).map_err(PicError::file("read", &path))?;
    let curve = |name: &str, column: usize| Curve {
        name: shortened(name),
        samples: columns[column].clone(),
    };
    let of_species = |first: usize, stride: usize| -> Vec<Curve> {
        let species = deck.species.iter().enumerate();
        species.map(|(i, species)| curve(&species.name, first + stride * i)).collect()
    };
    let first_wall = FIRST_SPECIES + 4 * deck.species.len();
    let of_walls = |offset: usize| -> Vec<Curve> {
        let walls = deck.walls.iter().enumerate();
        walls.map(|(i, wall)| curve(&wall.name, first_wall + 2 * i + offset)).collect()
    };
    let chart = |title: &str, up: &str, style: Style, curves: Vec<Curve>| Chart {
        title: title.into(),
        across: "time (s)".into(),
        up: up.into(),
        style,
        reaches: vec![0.0, last_step as f64 * deck.dt],
        curves,
    };

    let dimension = deck.mesh.dimension();
    let energy = format!("energy ({})", unit_of_total("J", dimension));
    let current = format!("current ({})", unit_of_total("A", dimension));
    let field = curve("field", FIELD_ENERGY);
    let extremes = field.samples.iter().flat_map(|sample| [sample.low, sample.high]);
    let energies = range(extremes.filter(|&energy| energy > 0.0));
    let spans_decades = energies.start > 0.0 && energies.end > 100.0 * energies.start;
    let field_style = if spans_decades { Style::Logarithmic } else { Style::Lines };
    let totals = vec![curve("total", TOTAL_ENERGY), curve("kinetic", KINETIC_ENERGY)];
    let mean_energies = of_species(first_wall + 2 * deck.walls.len(), 1);
    let charts = [
        chart("Field energy", &energy, field_style, vec![field]),
        chart("Total energy", &energy, Style::Lines, totals),
        chart("Mean kinetic energy of a particle", "energy (eV)", Style::Lines, mean_energies),
        chart("Simulation particles", "count", Style::Lines, of_species(FIRST_SPECIES, 4)),
        chart("Current to each wall", &current, Style::Lines, of_walls(0)),
        chart("Potential of each wall", "potential (V)", Style::Lines, of_walls(1)),
    ];
    write_charts(&folder.file("history.svg"), &charts)
}

/// Each column against time, and after them each species' mean energy in eV.
fn read(path: &Path, deck: &Deck, last_step: u64) -> io::Result<Vec<Vec<Sample>>> {
    let width = FIRST_SPECIES + 4 * deck.species.len() + 2 * deck.walls.len();
    let every = deck.output.history_every.clamp(1, last_step.max(1));
    let steps_in_stretch = (last_step + 1).div_ceil(STRETCHES).next_multiple_of(every);
    let mut stretch = None;
    let mut columns: Vec<Vec<Sample>> = vec![Vec::new(); width + deck.species.len()];
    let mut values: Vec<f64> = Vec::new();
    for line in BufReader::new(File::open(path)?).lines().skip(1) {
        values.clear();
        values.extend(line?.split(',').map(|field| field.parse().unwrap_or(f64::NAN)));
        values.resize(width, f64::NAN);
        for (i, species) in deck.species.iter().enumerate() {
            let count = values[FIRST_SPECIES + 4 * i];
            let energy = values[FIRST_SPECIES + 4 * i + 3];
            values.push(energy / (count * species.weight * ELEMENTARY_CHARGE));
        }
        // Leftover rows join the last stretch, since a short one would show a false narrowing.
        let number = match steps_in_stretch == every {
            true => values[STEP] as u64,
            false => {
                (values[STEP] as u64 / steps_in_stretch).min((last_step + 1) / steps_in_stretch - 1)
            }
        };
        let starts_stretch = stretch.replace(number) != Some(number);
        let middle = values[TIME] + 0.5 * (steps_in_stretch - every) as f64 * deck.dt;
        for (samples, &value) in columns.iter_mut().zip(&values) {
            match samples.last_mut() {
                Some(last) if !starts_stretch => last.include(value),
                _ => samples.push(Sample::new(middle, value)),
            }
        }
    }
    Ok(columns)
}
