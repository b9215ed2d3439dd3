//! A page of panels, and what all of them share.

use crate::PicError;
use crate::files::{Durability, replace};
use plotters::coord::Shift;
use plotters::prelude::*;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

pub const PAGE_WIDTH: u32 = 1000;
pub const FONT: (&str, u32) = ("sans-serif", 15);
pub const TITLE_FONT: (&str, u32) = ("sans-serif", 19);

/// Writes a page with each of `panels` below the last, all `height` pixels high.
pub fn write_page<P>(
    path: &Path,
    panels: &[P],
    height: u32,
    draw: impl Fn(&P, &Area) -> Drawn,
) -> Result<(), PicError> {
    replace(path, Durability::Cached, |file| {
        let mut svg = String::new();
        let rows = panels.len().max(1);
        let page: Area =
            SVGBackend::with_string(&mut svg, (PAGE_WIDTH, height * rows as u32)).into();
        page.fill(&WHITE).map_err(io::Error::other)?;
        for (panel, area) in panels.iter().zip(page.split_evenly((rows, 1))) {
            draw(panel, &area).map_err(io::Error::other)?;
        }
        page.present().map_err(io::Error::other)?;
        drop(page);
        // Smoothed edges would show as seams between the samples of a map.
        let svg = svg.replacen('\n', "\n<style>rect { shape-rendering: crispEdges }</style>\n", 1);
        file.write_all(svg.as_bytes())
    })
}

/// From the least to the greatest of `values`, widened if they are nearly the same.
pub fn range(values: impl Iterator<Item = f64>) -> Range<f64> {
    let mut low = f64::MAX;
    let mut high = f64::MIN;
    for value in values.filter(|&value| is_drawable(value)) {
        low = low.min(value);
        high = high.max(value);
    }
    let size = low.abs().max(high.abs());
    if low > high || size < 1e-290 {
        0.0..1.0
    } else if high - low > 1e-6 * size {
        low..high
    } else {
        low - 0.01 * size..high + 0.01 * size
    }
}

pub fn is_drawable(value: f64) -> bool {
    value.abs() < 1e300
}

/// `value` with enough digits to tell it from others across `range`.
pub fn tick(value: f64, range: &Range<f64>) -> String {
    let span = range.end - range.start;
    if value.abs() < 1e-9 * span {
        return "0".into();
    }
    let digits = (value.abs() / span).log10().clamp(0.0, 12.0) as usize + 3;
    let rounded: f64 = format!("{value:.digits$e}").parse().unwrap_or(value);
    if (1e-2..1e5).contains(&range.start.abs().max(range.end.abs())) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A user's `name`, cut in the middle if it is too long for a legend.
pub fn shortened(name: &str) -> String {
    const KEPT: usize = 9;
    let letters: Vec<char> = name.chars().collect();
    if letters.len() <= 2 * KEPT + 1 {
        return name.into();
    }
    letters[..KEPT].iter().chain(&['…']).chain(&letters[letters.len() - KEPT..]).collect()
}

/// The unit of a total such as an energy, which is per m² in 1D and per m in 2D.
pub fn unit_of_total(unit: &str, dimension: usize) -> String {
    format!("{unit}{}", ["/m²", "/m", ""][dimension - 1])
}
