//! A nodal field in colour over x1 and x2, with the holes blank. In 3D it is the slice midway along x3.

use super::plots::{Area, Drawn, range, tick};
use mbbl_core::Geometry;
use plotters::prelude::*;

const WIDTH: u32 = 600;
/// Pixels along a side of one sample.
const GRAIN: u32 = 2;
const SHADES: u32 = 48;
/// Dark blue through green to yellow, with lightness rising evenly.
const RAMP: [[f64; 3]; 5] =
    [[40., 20., 90.], [50., 85., 145.], [35., 145., 140.], [100., 200., 95.], [250., 230., 60.]];

fn extent<const D: usize>(mesh: &Geometry<D>, a: usize) -> std::ops::Range<f64> {
    mesh.axes()[a].min()..mesh.axes()[a].max()
}

pub fn height<const D: usize>(mesh: &Geometry<D>) -> u32 {
    let [x, y] = [0, 1].map(|a| extent(mesh, a));
    (f64::from(WIDTH) * ((y.end - y.start) / (x.end - x.start)).clamp(0.3, 1.2)) as u32 + 100
}

fn colour(shade: u32) -> ShapeStyle {
    let place = f64::from(shade) / f64::from(SHADES) * 4.0;
    let [r, g, b] = [0, 1, 2].map(|c| {
        RAMP[place as usize][c]
            + place.fract() * (RAMP[place as usize + 1][c] - RAMP[place as usize][c])
    });
    RGBColor(r as u8, g as u8, b as u8).filled()
}

pub fn draw<const D: usize>(area: &Area, mesh: &Geometry<D>, title: &str, values: &[f64]) -> Drawn {
    let (picture, legend) = area.titled(title, ("sans-serif", 20))?.split_horizontally(WIDTH + 100);
    let along = |a: usize, share: f64| {
        extent(mesh, a).start + share * (extent(mesh, a).end - extent(mesh, a).start)
    };
    let mut chart =
        (ChartBuilder::on(&picture).margin(12).x_label_area_size(44).y_label_area_size(76))
            .build_cartesian_2d(extent(mesh, 0), extent(mesh, 1))?;
    let mut axes = chart.configure_mesh();
    axes.disable_mesh().x_labels(7).y_labels(6).x_label_formatter(&tick).y_label_formatter(&tick);
    axes.label_style(("sans-serif", 15)).x_desc("x1 (m)").y_desc("x2 (m)").draw()?;

    let canvas = chart.plotting_area().strip_coord_spec();
    let (columns, rows) = (canvas.dim_in_pixel().0 / GRAIN, canvas.dim_in_pixel().1 / GRAIN);
    let sample = |column: u32, row: u32| {
        let shares = [
            (f64::from(column) + 0.5) / f64::from(columns),
            1.0 - (f64::from(row) + 0.5) / f64::from(rows),
            0.5,
        ];
        Some(mesh.gather(&mesh.locate(std::array::from_fn(|a| along(a, shares[a])))?, |node| {
            values[node.index()]
        }))
    };
    let scale = range((0..rows * columns).filter_map(|i| sample(i % columns, i / columns)));
    let shade = |value: f64| {
        (((value - scale.start) / (scale.end - scale.start) * f64::from(SHADES)) as u32)
            .min(SHADES - 1)
    };
    for row in 0..rows {
        let (shades, mut column) = (
            (0..columns).map(|column| sample(column, row).map(shade)).collect::<Vec<Option<u32>>>(),
            0,
        );
        for run in shades.chunk_by(Option::eq) {
            let corners = [(column, row), (column + run.len() as u32, row + 1)]
                .map(|(x, y)| ((GRAIN * x) as i32, (GRAIN * y) as i32));
            run[0].map(|shade| canvas.draw(&Rectangle::new(corners, colour(shade)))).transpose()?;
            column += run.len() as u32;
        }
    }

    let mut bar =
        (ChartBuilder::on(&legend).margin(12).margin_bottom(56).right_y_label_area_size(60))
            .build_cartesian_2d(0.0..1.0, scale.clone())?;
    bar.configure_mesh()
        .disable_mesh()
        .y_labels(6)
        .y_label_formatter(&tick)
        .label_style(("sans-serif", 15))
        .draw()?;
    let level =
        |shade: u32| scale.start + (scale.end - scale.start) * f64::from(shade) / f64::from(SHADES);
    bar.draw_series(
        (0..SHADES).map(|shade| {
            Rectangle::new([(0.0, level(shade)), (1.0, level(shade + 1))], colour(shade))
        }),
    )
    .map(drop)
}
