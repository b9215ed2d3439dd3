//! A drawing of the mesh with its ids: a strip in 1D, and a panel for each layer of blocks in 3D.

use crate::{Axis, FacetId, Mesh, Side, VertexId};
use anyhow::{Result, ensure};
use plotters::coord::{Shift, types::RangedCoordf64};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::array::from_fn;

const WIDTH: u32 = 760;
const MAX_LABELS: u64 = 5000;
const MAX_LAYERS: u32 = 64;
const FILL: RGBColor = RGBColor(232, 240, 250);
const GRID: RGBColor = RGBColor(150, 175, 205);
const BLOCK: RGBColor = RGBColor(60, 90, 130);
const WALL: RGBColor = RGBColor(190, 40, 40);
const SEAM: RGBColor = RGBColor(30, 140, 70);

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Label {
    /// Boundary facets
    Walls,
    /// All facets
    Facets,
    /// Boundary faces
    Faces,
    Blocks,
    Vertices,
    Cells,
    Nodes,
    None,
}

type Point = [f64; 3];
type Panel<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub fn draw<const D: usize>(mesh: &Mesh<D>, label: Label) -> Result<String> {
    let layers = mesh.axes().get(2).map_or(1, Axis::block_count);
    ensure!(
        layers <= MAX_LAYERS,
        "cannot draw {layers} layers of blocks; the limit is {MAX_LAYERS}, so use --vtk"
    );
    let labels = labels(mesh, label)?;
    let [x, y] = from_fn(|a| mesh.axes().get(a).map_or(0.0..1.0, |axis| axis.min()..axis.max()));
    let shape = ((y.end - y.start) / (x.end - x.start)).clamp(0.4, 1.3);
    let height = if D == 1 { 170 } else { (f64::from(WIDTH - 100) * shape) as u32 + 90 };
    let mut svg = String::new();
    let page: DrawingArea<SVGBackend, Shift> =
        SVGBackend::with_string(&mut svg, (WIDTH, height * layers)).into();
    page.fill(&WHITE)?;
    for (area, layer) in page.split_evenly((layers as usize, 1)).iter().rev().zip(1..) {
        let mut chart = ChartBuilder::on(area);
        if D == 3 {
            chart.caption(format!("x3 block {layer}"), ("sans-serif", 16));
        }
        let padded = |range: &std::ops::Range<f64>, share: f64| {
            range.start - share * (range.end - range.start)
                ..range.end + share * (range.end - range.start)
        };
        let mut chart =
            (chart.margin(12).x_label_area_size(40).y_label_area_size(if D == 1 { 0 } else { 70 }))
                .build_cartesian_2d(padded(&x, 0.04), padded(&y, 0.04))?;
        let tick = |value: &f64| format!("{:?}", *value as f32);
        let mut axes = chart.configure_mesh();
        axes.disable_mesh()
            .x_labels(8)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .x_desc("x1")
            .y_desc("x2")
            .draw()?;
        draw_layer(chart.plotting_area(), mesh, layer)?;
        let depth = span(mesh, [1, 1, layer], 2);
        for (at, text) in labels.iter().filter(|(at, _)| (depth[0]..=depth[1]).contains(&at[2])) {
            // A facet between two layers shows in both panels.
            let (shift, text) = match label {
                Label::Walls | Label::Facets if D == 3 && at[2] == depth[0] => {
                    (12, format!("bottom {text}"))
                }
                Label::Walls | Label::Facets if D == 3 && at[2] == depth[1] => {
                    (-12, format!("top {text}"))
                }
                _ => (0, text.clone()),
            };
            let half = 4 * text.len() as i32 + 2;
            let style = ("sans-serif", 15)
                .into_font()
                .color(&BLACK)
                .pos(Pos::new(HPos::Center, VPos::Center));
            let plate =
                Rectangle::new([(-half, shift - 8), (half, shift + 8)], WHITE.mix(0.85).filled());
            chart.plotting_area().draw(
                &(EmptyElement::at((at[0], at[1])) + plate + Text::new(text, (0, shift), style)),
            )?;
        }
    }
    page.present()?;
    drop(page);
    Ok(svg)
}

/// The ends of a block along an axis; 0 and 1 along one that the mesh lacks.
fn span<const D: usize>(mesh: &Mesh<D>, block: impl AsRef<[u32]>, a: usize) -> [f64; 2] {
    let ends = |axis: &Axis| [0, 1].map(|end| axis.planes()[block.as_ref()[a] as usize - 1 + end]);
    mesh.axes().get(a).map_or([0.0, 1.0], ends)
}

fn draw_layer<const D: usize>(panel: &Panel, mesh: &Mesh<D>, layer: u32) -> Result<()> {
    let in_layer = |block: &[u32; D]| block.get(2).is_none_or(|&x3| x3 == layer);
    // A line across a block, at a coordinate along `a`.
    let line = |block: [u32; D], a: usize, at: f64, style: ShapeStyle| {
        let ends =
            span(mesh, block, 1 - a).map(|across| if a == 0 { (at, across) } else { (across, at) });
        panel.draw(&PathElement::new(ends, style))
    };
    for block in mesh.blocks().filter(|&block| in_layer(&block) && mesh.is_active(block)) {
        let [x, y] = [0, 1].map(|a| span(mesh, block, a));
        let outline = [(x[0], y[0]), (x[1], y[1])];
        panel.draw(&Rectangle::new(outline, FILL.filled()))?;
        for (a, axis) in mesh.axes().iter().enumerate().take(2) {
            let pixel = |&at: &f64| {
                <[i32; 2]>::from(panel.map_coordinate(&if a == 0 {
                    (at, y[0])
                } else {
                    (x[0], at)
                }))[a]
            };
            let cells = axis.cells_in(block[a]).unwrap_or_default();
            for same_pixel in axis.nodes()[cells.start as usize..cells.end as usize]
                .chunk_by(|p, q| pixel(p) == pixel(q))
            {
                line(block, a, same_pixel[0], GRID.into())?;
            }
        }
        panel.draw(&Rectangle::new(outline, BLOCK))?;
    }
    for facet in mesh.boundary_facets().filter(|facet| facet.axis < 2 && in_layer(&facet.block)) {
        let at = span(mesh, facet.block, facet.axis)[usize::from(facet.side == Side::High)];
        line(facet.block, facet.axis, at, if facet.is_wall { WALL } else { SEAM }.stroke_width(3))?;
    }
    Ok(())
}

fn labels<const D: usize>(mesh: &Mesh<D>, label: Label) -> Result<Vec<(Point, String)>> {
    let point = |coordinate: &dyn Fn(usize, &Axis) -> f64| -> Point {
        from_fn(|a| mesh.axes().get(a).map_or(0.5, |axis| coordinate(a, axis)))
    };
    let middle = |ends: &[f64], low: u32| ends[low as usize].midpoint(ends[low as usize + 1]);
    let node = |node: [u32; D]| point(&|a, axis| axis.nodes()[node[a] as usize]);
    let facet = |id: FacetId, along: &dyn Fn(usize, &Axis, u32) -> f64| {
        let facet = mesh.facet(id)?;
        let plane = facet.blocks[0];
        Some(point(&|a, axis| {
            if a == facet.axis {
                axis.planes()[plane[a] as usize]
            } else {
                along(a, axis, plane[a])
            }
        }))
    };
    let facet_middle =
        |id: u64| facet(FacetId(id as u32), &|_, axis, block| middle(axis.planes(), block - 1));
    let (count, place): (u64, &dyn Fn(u64) -> Option<Point>) = match label {
        Label::None => return Ok(Vec::new()),
        Label::Walls => (mesh.facet_count().into(), &|id| {
            mesh.boundary_facet(FacetId(id as u32)).and_then(|_| facet_middle(id))
        }),
        Label::Facets => (mesh.facet_count().into(), &facet_middle),
        Label::Faces => (mesh.face_count(), &|id| {
            let (on, cell) = mesh.face(crate::FaceId(id))?;
            facet(on, &|a, axis, _| middle(axis.nodes(), cell[a]))
        }),
        Label::Blocks => (mesh.block_count().into(), &|id| {
            let block = mesh.block_index(crate::BlockId(id as u32))?;
            Some(point(&|a, axis| middle(axis.planes(), block[a] - 1)))
        }),
        Label::Vertices => {
            (mesh.vertex_count().into(), &|id| mesh.vertex_node(VertexId(id as u32)).map(node))
        }
        Label::Cells => (mesh.cell_count(), &|id| {
            let cell = mesh.cell_index(crate::CellId(id))?;
            Some(point(&|a, axis| middle(axis.nodes(), cell[a])))
        }),
        Label::Nodes => (mesh.node_count(), &|id| mesh.node_index(crate::NodeId(id)).map(node)),
    };
    let labels: Vec<(Point, String)> = (0..count)
        .filter_map(|id| Some((place(id)?, id.to_string())))
        .take(MAX_LABELS as usize + 1)
        .collect();
    ensure!(
        labels.len() as u64 <= MAX_LABELS,
        "cannot draw more than {MAX_LABELS} ids; use --label none"
    );
    Ok(labels)
}
