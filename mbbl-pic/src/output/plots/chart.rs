//! Line charts.

use super::page::{
    Area, Drawn, FONT, PAGE_WIDTH, TITLE_FONT, is_drawable, range, tick, write_page,
};
use crate::PicError;
use plotters::prelude::*;
use std::ops::Range;
use std::path::Path;

/// These stay apart for readers with any kind of colour blindness.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    BLACK,
];
const HEIGHT: u32 = 290;
/// The legend has a column of its own, so that it hides no data.
const LEGEND_WIDTH: u32 = 270;
const MOST_CHARTS: usize = 60;

/// The least and the greatest value in a stretch of a curve.
#[derive(Clone, Copy)]
pub struct Sample {
    pub at: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone)]
pub struct Curve {
    pub name: String,
    pub samples: Vec<Sample>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Style {
    #[default]
    Lines,
    /// Lines on an axis of powers of ten.
    Logarithmic,
    /// Lines on an axis that starts at zero.
    FromZero,
    /// One bar for the first sample of each curve.
    Bars,
}

#[derive(Clone, Default)]
pub struct Chart {
    pub title: String,
    /// What the axes show, with their units.
    pub across: String,
    pub up: String,
    pub style: Style,
    /// Values that the horizontal axis reaches, beside those of the curves.
    pub reaches: Vec<f64>,
    pub curves: Vec<Curve>,
}

impl Sample {
    pub fn new(at: f64, value: f64) -> Self {
        Self { at, low: value, high: value }
    }

    /// A break in a curve.
    pub fn gap(at: f64) -> Self {
        Self::new(at, f64::NAN)
    }

    pub fn include(&mut self, value: f64) {
        self.low = self.low.min(value);
        self.high = self.high.max(value);
    }
}

impl Curve {
    /// The outline of a histogram, from the ends and the height of its bins in ascending order. It drops to
    /// zero across gaps.
    pub fn histogram(name: String, bins: impl IntoIterator<Item = ([f64; 2], f64)>) -> Self {
        let mut samples: Vec<Sample> = Vec::new();
        for ([from, to], height) in bins {
            if samples.pop_if(|last| last.at == from).is_none() {
                samples.push(Sample::new(from, 0.0));
            }
            samples.extend([
                Sample::new(from, height),
                Sample::new(to, height),
                Sample::new(to, 0.0),
            ]);
        }
        Self { name, samples }
    }
}

/// `samples` with those that fall on one pixel merged, so that no peak is lost.
fn thinned(samples: &[Sample], across: &Range<f64>) -> Vec<Sample> {
    let pixel = |sample: &Sample| {
        ((sample.at - across.start) / (across.end - across.start) * f64::from(PAGE_WIDTH)) as i32
    };
    let mut thinned = Vec::new();
    for run in samples.chunk_by(|a, b| pixel(a) == pixel(b)) {
        let [first, .., last] = run else {
            thinned.extend(run);
            continue;
        };
        let lowest = run.iter().min_by(|a, b| a.low.total_cmp(&b.low));
        let highest = run.iter().max_by(|a, b| a.high.total_cmp(&b.high));
        thinned.extend([Some(first), lowest, highest, Some(last)].into_iter().flatten());
    }
    thinned
}

/// Writes the `charts` that have curves. One with more curves than there are colours is drawn in parts.
pub fn write_charts(path: &Path, charts: &[Chart]) -> Result<(), PicError> {
    let mut parts = Vec::new();
    for chart in charts {
        let bare = Chart { curves: Vec::new(), ..chart.clone() };
        for curves in chart.curves.chunks(COLOURS.len()) {
            parts.push(Chart { curves: curves.into(), ..bare.clone() });
        }
    }
    if parts.len() > MOST_CHARTS {
        let title =
            format!("{} more charts are left out; see the CSV files", parts.len() - MOST_CHARTS);
        parts.truncate(MOST_CHARTS);
        parts.push(Chart { title, ..Chart::default() });
    }
    if parts.is_empty() {
        parts.push(Chart { title: "There is nothing to show".into(), ..Chart::default() });
    }
    write_page(path, &parts, HEIGHT, Chart::draw)
}

impl Chart {
    fn draw(&self, area: &Area) -> Drawn {
        let (plot, legend) = area.split_horizontally(PAGE_WIDTH - LEGEND_WIDTH);
        let plot = plot.titled(&self.title, TITLE_FONT)?;
        if self.curves.is_empty() {
            return Ok(());
        }
        let across = self.horizontal_range();
        let up = self.vertical_range();
        let mut builder = ChartBuilder::on(&plot);
        builder.margin(10).margin_right(24).x_label_area_size(42).y_label_area_size(96);
        let mut chart = builder.build_cartesian_2d(across.clone(), up.clone())?;

        let label_across = |value: &f64| tick(*value, &across);
        let label_up = |value: &f64| match self.style {
            Style::Logarithmic => format!("{:.1e}", 10f64.powf(*value)).replace(".0e", "e"),
            _ => tick(*value, &up),
        };
        let mut axes = chart.configure_mesh();
        axes.max_light_lines(0).label_style(FONT).y_labels(6).y_label_formatter(&label_up);
        axes.x_labels(if self.style == Style::Bars { 0 } else { 8 })
            .x_label_formatter(&label_across);
        axes.x_desc(&self.across).y_desc(&self.up).draw()?;

        for (index, (curve, colour)) in self.curves.iter().zip(COLOURS).enumerate() {
            let row = 44 + 24 * index as i32;
            legend.draw(&PathElement::new([(0, row), (22, row)], colour.stroke_width(3)))?;
            legend.draw(&Text::new(curve.name.as_str(), (28, row - 6), FONT))?;
            if self.style == Style::Bars {
                let corners =
                    [(index as f64 + 0.2, 0.0), (index as f64 + 0.8, curve.samples[0].high)];
                chart.draw_series([Rectangle::new(corners, colour.filled())])?;
                continue;
            }
            for piece in curve.samples.split(|sample| !is_drawable(self.height(sample.high))) {
                let samples = thinned(piece, &across);
                // Zero is below any logarithmic axis.
                let line = |value: fn(&Sample) -> f64| -> Vec<(f64, f64)> {
                    let height = |sample: &Sample| self.height(value(sample)).max(up.start);
                    samples.iter().map(|sample| (sample.at, height(sample))).collect()
                };
                let lows = line(|sample| sample.low);
                let highs = line(|sample| sample.high);
                if lows == highs {
                    chart.draw_series(LineSeries::new(lows, colour.stroke_width(2)))?;
                    continue;
                }
                let outline = Vec::from_iter(highs.iter().chain(lows.iter().rev()).copied());
                chart.draw_series([Polygon::new(outline, colour.mix(0.3).filled())])?;
                chart.draw_series(LineSeries::new(lows, colour))?;
                chart.draw_series(LineSeries::new(highs, colour))?;
            }
        }
        Ok(())
    }

    /// Where `value` stands on the vertical axis.
    fn height(&self, value: f64) -> f64 {
        if self.style == Style::Logarithmic { value.log10() } else { value }
    }

    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.curves.iter().flat_map(|curve| &curve.samples)
    }

    fn horizontal_range(&self) -> Range<f64> {
        if self.style == Style::Bars {
            return 0.0..COLOURS.len() as f64;
        }
        range(self.samples().map(|sample| sample.at).chain(self.reaches.iter().copied()))
    }

    /// With a margin, so that no curve hides in the frame.
    fn vertical_range(&self) -> Range<f64> {
        let heights = self.samples().flat_map(|sample| [sample.low, sample.high]);
        let starts_at_zero = matches!(self.style, Style::FromZero | Style::Bars);
        let heights = heights.map(|value| self.height(value)).chain(starts_at_zero.then_some(0.0));
        let Range { start, end } = range(heights);
        let margin = 0.04 * (end - start);
        (if starts_at_zero { start } else { start - margin })..end + margin
    }
}
