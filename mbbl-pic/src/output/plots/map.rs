//! A nodal field in colour over x1 and x2, with the holes blank. In 3D it is a slice across x3.

use super::page::{Area, Drawn, FONT, TITLE_FONT, range, tick};
use mbbl_core::Geometry;
use plotters::prelude::*;
use std::ops::Range;

const WIDTH: u32 = 760;
/// Pixels along a side of one sample.
const GRAIN: u32 = 2;
const SHADES: u32 = 48;
/// Dark blue through green to yellow, with lightness rising evenly.
const RAMP: [[f64; 3]; 5] =
    [[40., 20., 90.], [50., 85., 145.], [35., 145., 140.], [100., 200., 95.], [250., 230., 60.]];

fn colour(shade: u32) -> ShapeStyle {
    let place = f64::from(shade) / f64::from(SHADES) * 4.0;
    let [r, g, b] = [0, 1, 2].map(|c| {
        RAMP[place as usize][c]
            + place.fract() * (RAMP[place as usize + 1][c] - RAMP[place as usize][c])
    });
    RGBColor(r as u8, g as u8, b as u8).filled()
}

pub struct Map<'a, const D: usize> {
    mesh: &'a Geometry<D>,
    /// The place of the slice along x3, in 3D.
    slice: Option<f64>,
}

impl<'a, const D: usize> Map<'a, D> {
    /// In 3D the slice is midway along x3, or if no block is active there, through the nearest that is.
    pub fn new(mesh: &'a Geometry<D>) -> Self {
        let slice = mesh.axes().get(2).and_then(|axis| {
            let middle = axis.min().midpoint(axis.max());
            let place = |block: [u32; D]| {
                let ends = &axis.planes()[block[D - 1] as usize - 1..];
                if (ends[0]..=ends[1]).contains(&middle) {
                    middle
                } else {
                    ends[0].midpoint(ends[1])
                }
            };
            let places = mesh.blocks().filter(|&block| mesh.is_active(block)).map(place);
            places.min_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()))
        });
        Self { mesh, slice }
    }

    /// Along each axis, the nodes that it may read.
    pub fn nodes(&self) -> [Range<u32>; D] {
        std::array::from_fn(|a| {
            let axis = &self.mesh.axes()[a];
            match self.slice.filter(|_| a == 2).and_then(|place| axis.locate(place)) {
                // The slice may be on the plane between two cells.
                Some(cell) => cell.saturating_sub(1)..cell + 2,
                None => 0..axis.cell_count() + 1,
            }
        })
    }

    /// In pixels, with the title and the axes.
    pub fn height(&self) -> u32 {
        let [x, y] = [0, 1].map(|a| self.extent(a));
        (f64::from(WIDTH) * ((y.end - y.start) / (x.end - x.start)).clamp(0.3, 1.0)) as u32 + 100
    }

    fn extent(&self, a: usize) -> Range<f64> {
        self.mesh.axes()[a].min()..self.mesh.axes()[a].max()
    }

    fn sample(&self, values: &[f64], x: f64, y: f64) -> Option<f64> {
        let point = [x, y, self.slice.unwrap_or(0.0)];
        let at = self.mesh.locate(std::array::from_fn(|a| point[a]))?;
        Some(self.mesh.gather(&at, |node| values[node.index()]))
    }

    /// Taken over the nodes, since a boundary layer can be thinner than a pixel.
    fn scale(&self, values: &[f64]) -> Range<f64> {
        let [xs, ys] = [0, 1].map(|a| self.mesh.axes()[a].nodes());
        range(ys.iter().flat_map(|&y| xs.iter().filter_map(move |&x| self.sample(values, x, y))))
    }

    pub fn draw(&self, area: &Area, title: &str, values: &[f64]) -> Drawn {
        let title = match self.slice {
            Some(place) => format!("{title} at x3 = {} m", tick(place, &self.extent(2))),
            None => title.into(),
        };
        let (picture, legend) = area.titled(&title, TITLE_FONT)?.split_horizontally(WIDTH + 110);
        let [across, up] = [0, 1].map(|a| self.extent(a));
        let mut builder = ChartBuilder::on(&picture);
        builder.margin(12).x_label_area_size(44).y_label_area_size(86);
        let mut chart = builder.build_cartesian_2d(across.clone(), up.clone())?;
        let label_across = |value: &f64| tick(*value, &across);
        let label_up = |value: &f64| tick(*value, &up);
        let mut axes = chart.configure_mesh();
        axes.disable_mesh().label_style(FONT).x_labels(7).y_labels(6);
        axes.x_label_formatter(&label_across).y_label_formatter(&label_up);
        axes.x_desc("x1 (m)").y_desc("x2 (m)").draw()?;

        let scale = self.scale(values);
        self.paint(&chart.plotting_area().strip_coord_spec(), values, &scale)?;
        draw_scale(&legend, &scale)
    }

    /// One rectangle for each run of samples of the same shade.
    fn paint(&self, canvas: &Area, values: &[f64], scale: &Range<f64>) -> Drawn {
        let columns = canvas.dim_in_pixel().0 / GRAIN;
        let rows = canvas.dim_in_pixel().1 / GRAIN;
        let centre = |index: u32, count: u32| (f64::from(index) + 0.5) / f64::from(count);
        let shade = |value: f64| {
            let share = (value - scale.start) / (scale.end - scale.start);
            ((share * f64::from(SHADES)) as u32).min(SHADES - 1)
        };
        for row in 0..rows {
            let y = along(&self.extent(1), 1.0 - centre(row, rows));
            let xs = (0..columns).map(|column| along(&self.extent(0), centre(column, columns)));
            let shades: Vec<Option<u32>> =
                xs.map(|x| self.sample(values, x, y).map(shade)).collect();
            let mut column = 0;
            for run in shades.chunk_by(Option::eq) {
                let end = column + run.len() as u32;
                if let Some(shade) = run[0] {
                    let corners = [(column, row), (end, row + 1)];
                    let pixels = corners.map(|(x, y)| ((GRAIN * x) as i32, (GRAIN * y) as i32));
                    canvas.draw(&Rectangle::new(pixels, colour(shade)))?;
                }
                column = end;
            }
        }
        Ok(())
    }
}

fn along(range: &Range<f64>, share: f64) -> f64 {
    range.start + share * (range.end - range.start)
}

fn draw_scale(area: &Area, scale: &Range<f64>) -> Drawn {
    let mut builder = ChartBuilder::on(area);
    builder.margin(12).margin_bottom(56).right_y_label_area_size(80);
    let mut bar = builder.build_cartesian_2d(0.0..1.0, scale.clone())?;
    let label = |value: &f64| tick(*value, scale);
    let mut axis = bar.configure_mesh();
    axis.disable_mesh().y_labels(6).y_label_formatter(&label).label_style(FONT).draw()?;
    let level = |shade: u32| along(scale, f64::from(shade) / f64::from(SHADES));
    let band =
        |shade: u32| Rectangle::new([(0.0, level(shade)), (1.0, level(shade + 1))], colour(shade));
    bar.draw_series((0..SHADES).map(band)).map(drop)
}
