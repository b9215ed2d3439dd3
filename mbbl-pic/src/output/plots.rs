//! Line plots of the history, the profiles and the impacts.

use super::{Folder, averages, map, replace};
use crate::state::{Binning, Impacts};
use crate::{Deck, PicError};
use mbbl_core::Geometry;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;
type Curve = (String, Vec<(f64, f64)>);

const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    BLACK,
];

pub fn history(folder: &Folder, deck: &Deck, steps: u64) -> Result<(), PicError> {
    // Long runs are drawn as the means of stretches of steps.
    let (path, stretch) = (folder.file("history.csv"), (steps + 1).div_ceil(1000) as usize);
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (i, line) in BufReader::new(File::open(&path).map_err(PicError::file("read", &path))?)
        .lines()
        .skip(1)
        .enumerate()
    {
        let line = line.map_err(PicError::file("read", &path))?;
        let values = line.split(',').map(|field| field.parse().unwrap_or(f64::NAN));
        match rows.last_mut().filter(|_| i % stretch > 0) {
            Some(means) => means
                .iter_mut()
                .zip(values)
                .for_each(|(mean, value)| *mean += (value - *mean) / (i % stretch + 1) as f64),
            None => rows.push(values.collect()),
        }
    }
    let curve = |name: &str, column: usize| -> Curve {
        (name.into(), rows.iter().map(|row| (row[1], row[column])).collect())
    };
    let species = |offset: usize| {
        deck.species
            .iter()
            .enumerate()
            .map(|(i, own)| curve(&own.name, 5 + 4 * i + offset))
            .collect::<Vec<Curve>>()
    };
    let walls = |offset: usize| {
        deck.walls
            .iter()
            .enumerate()
            .map(|(i, own)| curve(&own.name, 5 + 4 * deck.species.len() + 2 * i + offset))
            .collect()
    };
    let mut field = curve("", 2);
    field.1.iter_mut().for_each(|point| point.1 = point.1.log10());
    let panels = [
        ("log10 of field energy", vec![field]),
        ("energy", [vec![curve("total", 4)], species(3)].concat()),
        ("particles", species(0)),
        ("wall current", walls(0)),
        ("wall potential (V)", walls(1)),
    ];
    let panels: Vec<(&str, Vec<Curve>)> =
        panels.into_iter().filter(|(_, curves)| !curves.is_empty()).collect();
    page(folder, "history.svg", (panels.len(), 260), |area, i| {
        lines(area, ["time (s)", panels[i].0], &panels[i].1)
    })
}

pub fn averages<const D: usize>(
    folder: &Folder,
    deck: &Deck,
    mesh: &Geometry<D>,
    (profiles, impacts): (&[(String, Vec<f64>)], &Impacts),
) -> Result<(), PicError> {
    if D == 1 {
        let positions = || mesh.nodes().filter_map(|node| Some(mesh.node_position(node)?[0]));
        let curves: Vec<Curve> = profiles
            .iter()
            .map(|(name, values)| (name.clone(), positions().zip(values.iter().copied()).collect()))
            .collect();
        let panels = [("mean potential (V)", &curves[..1]), ("mean density (1/m³)", &curves[1..])];
        page(folder, "profiles.svg", (2, 300), |area, i| {
            lines(area, ["x1 (m)", panels[i].0], panels[i].1)
        })?;
    } else {
        let unit = |i: usize| if i == 0 { "V" } else { "1/m³" };
        page(folder, "profiles.svg", (profiles.len(), map::height(mesh)), |area, i| {
            map::draw(area, mesh, &format!("mean {} ({})", profiles[i].0, unit(i)), &profiles[i].1)
        })?;
    }
    let panels = [
        (Binning::Face, "boundary face"),
        (Binning::Energy, "log10 of energy (eV)"),
        (Binning::Angle, "angle from the normal (degrees)"),
    ];
    page(folder, "impacts.svg", (3, 280), |area, i| {
        let mut curves: Vec<Curve> = Vec::new();
        for (bin, &count) in impacts.iter().filter(|(bin, _)| bin.by == panels[i].0) {
            let name = format!(
                "{} on {}",
                deck.species[bin.species as usize].name, deck.walls[bin.wall as usize].name
            );
            let ends = match bin.by {
                Binning::Face => [-0.5, 0.5].map(|end| bin.index as f64 + end),
                Binning::Energy => averages::ends(bin).map(f64::log10),
                Binning::Angle => averages::ends(bin),
            };
            if curves.last().is_none_or(|curve| curve.0 != name) {
                curves.push((name, Vec::new()));
            }
            // The outline of a histogram, which drops to zero only across empty bins.
            let outline = curves.last_mut().map(|curve| &mut curve.1).into_iter();
            outline.for_each(|points| {
                let joins = points.pop_if(|last| last.0 == ends[0]).is_some();
                points.extend(
                    [
                        (ends[0], 0.0),
                        (ends[0], count as f64),
                        (ends[1], count as f64),
                        (ends[1], 0.0),
                    ]
                    .into_iter()
                    .skip(joins.into()),
                );
            });
        }
        lines(area, [panels[i].1, "impacts"], &curves)
    })
}

fn page(
    folder: &Folder,
    name: &str,
    (panels, height): (usize, u32),
    draw: impl Fn(&Area, usize) -> Drawn,
) -> Result<(), PicError> {
    replace(&folder.file(name), false, |file| {
        let mut svg = String::new();
        let page: Area = SVGBackend::with_string(&mut svg, (800, height * panels as u32)).into();
        let drawn = page.fill(&WHITE).and_then(|()| {
            page.split_evenly((panels, 1)).iter().zip(0..).try_for_each(|(area, i)| draw(area, i))
        });
        drawn.and_then(|()| page.present()).map_err(io::Error::other)?;
        drop(page);
        // Smoothed edges would show as seams between the samples of a map.
        let svg = svg.replacen('\n', "\n<style>rect { shape-rendering: crispEdges }</style>\n", 1);
        file.write_all(svg.as_bytes())
    })
}

/// From the least to the greatest of `values`, widened if they are nearly the same.
pub fn range(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let (low, high) = values
        .filter(|value| value.abs() < 1e300)
        .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let margin = if high - low > 1e-6 * high.abs().max(1e-290) {
        0.0
    } else {
        0.01 * high.abs().max(1e-290)
    };
    if low <= high { low - margin..high + margin } else { 0.0..1.0 }
}

pub fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(*value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

fn lines(area: &Area, [across, up]: [&str; 2], curves: &[Curve]) -> Drawn {
    let points = || curves.iter().flat_map(|curve| &curve.1);
    let mut chart = (ChartBuilder::on(area).margin(16).x_label_area_size(40).y_label_area_size(80))
        .build_cartesian_2d(
            range(points().map(|point| point.0)),
            range(points().map(|point| point.1)),
        )?;
    let mut axes = chart.configure_mesh();
    axes.max_light_lines(0)
        .x_labels(8)
        .y_labels(6)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick);
    axes.label_style(("sans-serif", 15)).x_desc(across).y_desc(up).draw()?;
    for ((name, points), &colour) in curves.iter().zip(COLOURS.iter().cycle()) {
        let finite = points
            .iter()
            .copied()
            .filter(|point| point.1.abs() < 1e300)
            .step_by(points.len() / 20_000 + 1);
        let drawn = chart.draw_series(LineSeries::new(finite, colour.stroke_width(2)))?;
        drawn
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
    }
    if curves.len() > 1 {
        chart
            .configure_series_labels()
            .label_font(("sans-serif", 15))
            .background_style(WHITE.mix(0.8))
            .draw()?;
    }
    Ok(())
}
