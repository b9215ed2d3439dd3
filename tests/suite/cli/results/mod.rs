//! The numbers and pictures that a run writes, against closed forms.

mod beam;
pub mod defaults;
pub mod details;
pub mod discharge;
mod electrons;
mod fields;
pub mod graded;
mod impacts;
mod loading;
mod pictures;

use super::decks::Run;
use base64::prelude::*;
use std::cell::RefCell;
use std::collections::BTreeSet;

const CHARGE: f64 = 1.602_176_634e-19;
const ELECTRON: f64 = 9.109_383_713_9e-31;
const DALTON: f64 = 1.660_539_068_92e-27;
const EPSILON: f64 = 8.854_187_818_8e-12;

/// The sides of the box along x1, x2 and x3.
const LENGTHS: [f64; 3] = [0.01, 0.004, 0.003];

/// A box whose cells shrink towards the east, north and top, to about a `fine`th of its sides.
fn graded_box(dimension: usize, fine: f64) -> String {
    let mut mesh = format!("\n[mesh]\ndomain_min_points = {:?}\n", vec![0; dimension]);
    for (a, length) in LENGTHS[..dimension].iter().enumerate() {
        let smallest = length / if a == 0 { fine } else { 16.0 };
        let sizes = format!("min_elem_size = {smallest:e}, max_elem_size = {:e}", 4.0 * smallest);
        mesh += &format!(
            "x{}_blocks = [{{ submesh_type = 'maxBL', length = {length}, {sizes} }}]\n",
            a + 1
        );
    }
    mesh
}

/// The tables for all walls but the west and east, with some `settings`.
fn sides(dimension: usize, settings: &str) -> String {
    let names = &["south", "north", "bottom", "top"][..2 * dimension - 2];
    names.iter().map(|name| format!("{{ at = '{name}', {settings} }}, ")).collect()
}

const MIRROR: &str = "particles = 'reflect', potential = 'zero_field'";

#[track_caller]
fn assert_near(what: &str, found: f64, exact: f64, slack: f64) {
    assert!((found - exact).abs() <= slack, "{what}: {found:e} is not {exact:e} ± {slack:e}");
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// A CSV file that knows which of its columns have been looked at.
pub struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    seen: RefCell<BTreeSet<String>>,
}

impl Table {
    pub fn read(run: &Run, name: &str) -> Self {
        let text = run.text(name);
        let mut rows =
            Vec::from_iter(text.lines().map(|line| line.split(',').map(String::from).collect()));
        Self { header: rows.remove(0), rows, seen: RefCell::default() }
    }

    /// The rows that have `value` in a column.
    pub fn only(self, name: &str, value: &str) -> Self {
        let place = self.place(name);
        Self { rows: self.rows.into_iter().filter(|row| row[place] == value).collect(), ..self }
    }

    pub fn texts(&self, name: &str) -> Vec<&str> {
        let place = self.place(name);
        self.rows.iter().map(|row| row[place].as_str()).collect()
    }

    pub fn column(&self, name: &str) -> Vec<f64> {
        self.texts(name).iter().map(|text| text.parse().unwrap()).collect()
    }

    /// So a new column fails until it has a test.
    #[track_caller]
    fn assert_all_seen(&self) {
        assert_eq!(*self.seen.borrow(), self.header.iter().cloned().collect());
    }

    fn place(&self, name: &str) -> usize {
        self.seen.borrow_mut().insert(name.into());
        self.header.iter().position(|own| own == name).unwrap_or_else(|| panic!("no column {name}"))
    }
}

/// The arrays on the nodes at one step.
struct Fields(String);

impl Fields {
    fn read(run: &Run, step: u64) -> Self {
        Self(run.text(&format!("fields/step_{step:09}.vtu")))
    }

    fn names(&self) -> Vec<&str> {
        let arrays = self.0.split_once("<PointData>").unwrap().1.split("Name=\"").skip(1);
        arrays.map(|rest| rest.split('"').next().unwrap()).collect()
    }

    fn scalars(&self, name: &str) -> Vec<f64> {
        let rest = self.0.split_once(&format!("Name=\"{name}\"")).unwrap().1;
        let bytes = BASE64_STANDARD.decode(rest.split(['>', '<']).nth(1).unwrap()).unwrap();
        bytes[8..].as_chunks().0.iter().map(|&word| f64::from_le_bytes(word)).collect()
    }

    fn vectors(&self, name: &str) -> Vec<[f64; 3]> {
        self.scalars(name).as_chunks().0.into()
    }
}

/// The distinct ones of `values`, ascending.
fn distinct(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    sorted
}

/// The length that the node at `x` stands for.
fn dual_length(nodes: &[f64], x: f64) -> f64 {
    let i = nodes.iter().position(|&node| node == x).unwrap();
    0.5 * (nodes[(i + 1).min(nodes.len() - 1)] - nodes[i.saturating_sub(1)])
}
