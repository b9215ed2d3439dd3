//! The pictures, read back from their SVG as a person reads them: by the labels on their axes.

use super::*;

/// The elements from one title to the next.
struct Panel(String);

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap()
}

impl Panel {
    fn all(run: &Run, file: &str) -> Vec<Self> {
        let svg = run.text(file);
        let title_size = attribute(svg.split("<text").nth(1).unwrap(), "font-size");
        let marker = format!("font-size=\"{title_size}\"");
        svg.split(&marker).skip(1).map(|part| Self(part.into())).collect()
    }

    fn find(run: &Run, file: &str, title: &str) -> Self {
        let mut all = Self::all(run, file).into_iter();
        all.find(|panel| panel.title() == title).unwrap_or_else(|| panic!("no {title} in {file}"))
    }

    fn title(&self) -> &str {
        self.0.split(['>', '<']).nth(1).unwrap().trim()
    }

    /// Each text with its pixel and its anchor.
    fn texts(&self) -> Vec<(&str, [f64; 2], &str)> {
        let whole = self.0.split("<text").skip(1).filter(|text| text.contains("</text>"));
        let place = |text: &str| ["x", "y"].map(|name| attribute(text, name).parse().unwrap());
        whole
            .map(|text| {
                (
                    text.split(['>', '<']).nth(1).unwrap().trim(),
                    place(text),
                    attribute(text, "text-anchor"),
                )
            })
            .collect()
    }

    fn has_text(&self, wanted: &str) -> bool {
        self.texts().iter().any(|text| text.0 == wanted)
    }

    fn legend_start(&self) -> f64 {
        let names = self.texts().into_iter().filter(|text| text.2 == "start");
        names.map(|text| text.1[0]).fold(f64::MAX, f64::min)
    }

    /// The value at a pixel along the horizontal or the vertical `axis`, by the labels of its ticks.
    fn value(&self, axis: usize, pixel: f64) -> f64 {
        let labels = self.texts().into_iter().filter(|text| text.2 == ["middle", "end"][axis]);
        let ticks = Vec::from_iter(
            labels.filter_map(|text| Some((text.1[axis], text.0.parse::<f64>().ok()?))),
        );
        let [first, last] = [ticks[0], ticks[ticks.len() - 1]];
        first.1 + (pixel - first.0) / (last.0 - first.0) * (last.1 - first.1)
    }

    /// The pixels of the lines in the first colour, but for the legend's.
    fn pixels(&self) -> Vec<[f64; 2]> {
        let lines =
            self.0.split("<polyline").skip(1).filter(|line| attribute(line, "stroke") == "#0072B2");
        let points = lines.filter(|line| attribute(line, "stroke-width") != "3").flat_map(|line| {
            attribute(line, "points").split_whitespace().map(|point| point.split_once(',').unwrap())
        });
        points.map(|(x, y)| [x.parse().unwrap(), y.parse().unwrap()]).collect()
    }

    /// The least and the greatest value that those lines reach.
    fn extent(&self, axis: usize) -> [f64; 2] {
        let values =
            distinct(&Vec::from_iter(self.pixels().iter().map(|at| self.value(axis, at[axis]))));
        [values[0], values[values.len() - 1]]
    }
}

#[test]
fn a_fast_wave_is_drawn_with_its_whole_swing() {
    let run = Run::new(&format!(
        "time = {{ dt = 5e-10, steps = 30000 }}
         output = {{ fields_every = 0, checkpoint_every = 0 }}
         wall = [{{ at = 'east', potential = {{ offset = -200, amplitude = 100, frequency = 60e6 }} }}] {}",
        graded_box(1, 16.0)
    ));
    let panel = Panel::find(run.go(""), "history.svg", "Potential of each wall");
    let [low, high] = panel.extent(1);
    assert_near("lowest", low, -300.0, 3.0);
    assert_near("highest", high, -100.0, 3.0);
}

/// Atoms of 51.8 eV land evenly on the east wall, whose faces differ fourfold in size.
fn even_beam(dimension: usize) -> Run {
    let run = Run::new(&format!(
        "time = {{ dt = 1e-7, steps = 11 }}
         output = {{ average_from = 1 }}
         species = [{{ name = 'H', mass_u = 1, charge_e = 0, drift = [1e5, 0, 0], weight = {:e} }}]
         injection = [{{ species = 'H', at = 'west', flux = 3e20 }}] {}",
        3e9 * LENGTHS[1..dimension].iter().product::<f64>(),
        graded_box(dimension, 16.0)
    ));
    run.go("");
    run
}

#[test]
fn an_even_flux_is_drawn_level_against_position() {
    for dimension in [2, 3] {
        let title = ["Flux along east", "Flux along east, averaged across it"][dimension - 2];
        let panel = Panel::find(&even_beam(dimension), "impacts.svg", title);
        assert!(panel.has_text("x2 (m)") && panel.has_text("H at x1 = 0.01 m"));
        panel.extent(1).iter().for_each(|&flux| assert_near("flux", flux, 3e20, 1.5e19));
        assert_near("start", panel.extent(0)[0], 0.0, 2e-5);
        assert_near("end", panel.extent(0)[1], LENGTHS[1], 2e-5);
    }
    let bars = Panel::find(&even_beam(1), "impacts.svg", "Flux onto east");
    let top = attribute(bars.0.split("<rect").nth(1).unwrap(), "y").parse().unwrap();
    assert_near("flux", bars.value(1, top), 3e20, 5e18);
}

#[test]
fn energies_are_in_electronvolts() {
    let run = even_beam(1);
    let mean = Panel::find(&run, "history.svg", "Mean kinetic energy of a particle");
    mean.extent(1).iter().for_each(|&energy| assert_near("mean", energy, 51.82, 0.02));
    let spectrum = Panel::find(&run, "impacts.svg", "Energies of impact on east");
    let peak = spectrum.pixels().into_iter().min_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    // The bin is from 50.12 to 52.48 eV, and holds all of the flux.
    assert_near("peak", spectrum.value(0, peak[0]), 50.12, 0.2);
    assert_near("area", spectrum.value(1, peak[1]) * 2.362, 3e20, 5e18);
}

#[test]
fn every_axis_has_its_unit_and_no_legend_covers_a_curve() {
    let run = even_beam(2);
    for panel in ["history.svg", "impacts.svg"].iter().flat_map(|file| Panel::all(&run, file)) {
        let names = panel
            .texts()
            .into_iter()
            .filter(|text| text.2 == "middle" && text.0.parse::<f64>().is_err());
        let names = Vec::from_iter(names.map(|text| text.0));
        assert!(
            names.len() == 2 && names.iter().all(|name| name.ends_with(')') || *name == "count"),
            "{names:?}"
        );
        assert!(
            panel.pixels().iter().all(|at| at[0] < panel.legend_start() - 28.0),
            "{}",
            panel.title()
        );
    }
    assert!(Panel::find(&run, "history.svg", "Total energy").has_text("energy (J/m)"));
}

#[test]
fn a_slice_says_where_it_is_and_avoids_an_empty_layer() {
    Panel::find(&even_beam(3), "profiles.svg", "Mean potential (V) at x3 = 1.5e-3 m");
    let block =
        |length: u32| format!("{{ submesh_type = 'uniform', length = {length}, cells = 2 }}");
    let run = Run::new(&format!(
        "time = {{ dt = 1, steps = 1 }}
         [mesh]\ndomain_min_points = [0, 0, 0]\nactive = [['#'], ['.'], ['#']]
         x1_blocks = [{0}]\nx2_blocks = [{0}]\nx3_blocks = [{0}, {1}, {2}]",
        block(1),
        block(4),
        block(2)
    ));
    Panel::find(run.go(""), "profiles.svg", "Mean potential (V) at x3 = 6 m");
}
