//! Decks and the helpers that run them.

use super::{command, refusal, stdout};
use crate::support::{Row, read_rows, repository};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

/// A deck in a folder of its own, with its results in `out`.
pub struct Run(tempfile::TempDir);

impl Run {
    pub fn new(deck: &str) -> Self {
        let run = Self(tempfile::tempdir().unwrap());
        run.set_deck(deck);
        run
    }

    /// One of the examples, with some of its text replaced.
    pub fn example(name: &str, changes: &[(&str, &str)]) -> Self {
        let deck = fs::read_to_string(repository(&format!("examples/{name}.toml"))).unwrap();
        Self::new(&changes.iter().fold(deck, |deck, (from, to)| {
            assert!(deck.contains(from), "{name} has no {from}");
            deck.replace(from, to)
        }))
    }

    pub fn deck(&self) -> PathBuf {
        self.0.path().join("deck.toml")
    }

    pub fn set_deck(&self, deck: impl AsRef<[u8]>) {
        fs::write(self.deck(), deck).unwrap();
    }

    pub fn beside_deck(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    pub fn command(&self, flags: &str) -> Command {
        let mut run = command(&[&"run", &self.deck(), &"--out", &self.file("")]);
        run.args(flags.split_whitespace());
        run
    }

    pub fn go(&self, flags: &str) -> &Self {
        assert_eq!(stdout(self.command(flags).output().unwrap()), "");
        self
    }

    pub fn refusal(&self, flags: &str) -> String {
        refusal(self.command(flags).output().unwrap())
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.0.path().join("out").join(name)
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.file(name)).unwrap()
    }

    pub fn rows(&self, name: &str) -> Vec<Row> {
        read_rows(self.file(name))
    }
}

/// A small run with one of everything.
pub fn busy_deck() -> String {
    fs::read_to_string(repository("tests/stored/deck.toml")).unwrap()
}

#[test]
fn bad_decks_are_refused_with_the_cause_and_write_nothing() {
    for (from, to, cause) in [
        ("dt = 2e-11", "dt = -1", "dt = -1 must be positive"),
        ("seed = 7", "solver = 'iterativ'", "did you mean iterative?"),
        ("[time]", "[tiem]", "unknown key tiem; did you mean time?"),
        ("mass_u = 1.0", "mass_u = 1.0\nmass = 1e-27", "cannot be given with mass"),
        ("temperature_ev = 2.0", "temperature_ev = 2e9", "beyond that of light"),
        ("particles = 300", "particles = 1e18", "from 1 to 1e15"),
        ("name = \"ions\"", "name = \"Electrons\"", "is already in use"),
        ("species = \"ions\"", "species = \"ion\"", "did you mean ions?"),
        ("flux = 2e20", "flux = 2e40", "the limit is 1e9"),
        ("at = \"east\"", "at = \"top\"", "is not a wall of this mesh"),
        ("at = \"east\"", "at = [\"east\", 2]", "includes facet 2, which an earlier"),
        ("\"floating\"", "\"flaoting\"", "did you mean floating?"),
        ("min = [0.0, 0.0]", "min = [1.0, 0.0]", "holds no part of the mesh"),
        ("amplitude = 0.1,", "amplitude = 1.5,", "must be below 1"),
        ("[0.0, 0.02, 0.05]", "[0.0, 0.02]", "has 2 values, but needs 3"),
    ] {
        assert!(busy_deck().contains(from), "{from}");
        let run = Run::new(&busy_deck().replace(from, to));
        let message = run.refusal("");
        assert!(
            message.contains(cause) && message.contains("deck.toml:") && !run.file("").exists(),
            "{message}"
        );
    }
}

#[test]
fn walls_and_sources_do_what_the_deck_says() {
    let run = Run::new(&busy_deck());
    let history = run.go("--steps 400").rows("history.csv");
    // 1 + 0.1 cos 3000 x1 over two blocks along x1, and over the first of them again.
    let cosine = 0.1 * (6f64.sin() + 3f64.sin()) / 3000.0;
    let ions = (1e15 * 1e-3 * (3e-3 + cosine) / 1.5e7).round();
    for (row, step) in history.iter().zip(0..) {
        let wave = -1.0 + 2.0 * (std::f64::consts::TAU * 1e9 * row["time"] + 0.5).sin();
        assert!(
            row["step"] == f64::from(step) && (row["potential_electrode"] - wave).abs() < 1e-12
        );
        for (name, start) in [("electrons", 300.0), ("ions", ions)] {
            assert_eq!(
                start + row[&format!("injected_{name}")],
                row[&format!("count_{name}")] + row[&format!("absorbed_{name}")]
            );
        }
    }
    // A weight is the density times the area of 3e-6 over the particles. The source fills 1e-6 of the
    // area, and the injecting walls are 2e-3 long.
    let (last, time) = (&history[400], 400.0 * 2e-11);
    assert!(
        (last["injected_electrons"] - 2e23 * 1e-6 * time / 1e7).abs() <= 1.0
            && (last["injected_ions"] - 2e20 * 2e-3 * time / 1.5e7).abs() <= 1.0
    );
    let impacts = run.text("impact_flux.csv");
    assert!(
        impacts.contains("electrode,electrons")
            && !impacts.contains("mirror,")
            && last["potential_probe"] != 0.0
    );
}

#[test]
fn names_stay_text_in_every_file() {
    let run = Run::new(&busy_deck().replace("\"electrons\"", r#"'=<b>"e",&'"#));
    assert!(run.go("").text("history.csv").contains(r#","count_=<b>""e"",&","#));
    assert!(run.text("impact_energy.csv").contains(r#","'=<b>""e"",&","#));
    assert!(
        ["history.svg", "profiles.svg", "impacts.svg", "fields/step_000000000.vtu"]
            .iter()
            .all(|name| !run.text(name).contains("<b>"))
    );
}

#[test]
fn a_name_with_a_semicolon_is_quoted_for_spreadsheets_that_split_there() {
    let run = Run::new(&busy_deck().replace("\"electrons\"", "'e;=1'"));
    assert!(run.go("--steps 20").text("history.csv").contains(r#","count_e;=1","#));
    assert!(run.text("impact_energy.csv").contains(r#","e;=1","#));
    assert!(run.go("--resume").text("history.csv").contains("\n60,1.2e-9,"));
}

#[test]
fn a_run_in_3d_keeps_its_energy() {
    let axis = "[{ submesh_type = 'uniform', length = 1e-3, cells = 6 }]";
    let run = Run::new(&format!(
        "time = {{ dt = 5e-11, steps = 100 }}\nmagnetic_field = [0.01, 0, 0.01]\nbackground = {{ density = 1e15, charge_e = 1 }}
        species = [{{ name = 'e', mass = 9.11e-31, charge_e = -1, density = 1e15, temperature = 11600, particles = 20000 }}]
        wall = [{{ at = 'all', particles = 'reflect', potential = 'zero_field' }}]
        mesh = {{ domain_min_points = [0, 0, 0], x1_blocks = {axis}, x2_blocks = {axis}, x3_blocks = {axis} }}"
    ));
    let history = run.go("").rows("history.csv");
    let thermal = 1.5 * 1e15 * 1e-9 * 1.380_649e-23 * 11_600.0;
    assert!((history[0]["kinetic_energy"] / thermal - 1.0).abs() < 0.02);
    assert!(
        history
            .iter()
            .all(|row| (row["total_energy"] / history[0]["total_energy"] - 1.0).abs() < 2e-3
                && row["count_e"] == 20_000.0)
    );
}

#[cfg(feature = "cuda")]
#[test]
fn a_run_with_cuda_gives_the_history_of_the_cpu() {
    let (on_gpu, on_cpu) = (Run::new(&busy_deck()), Run::new(&busy_deck()));
    on_cpu.go("");
    on_gpu.go("--backend cuda --steps 25").go("--backend cuda --resume");
    for name in super::resume::RESULTS {
        assert!(on_gpu.text(name) == on_cpu.text(name), "{name}");
    }
}
