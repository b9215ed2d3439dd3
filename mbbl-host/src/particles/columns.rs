//! Particles in host memory, as a structure of arrays.

use super::layout::Layout;
use crate::error::Error;
use crate::system::memory;
use mbbl_core::Lean;
use std::array::from_fn;

/// One particle, without its user columns.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Particle {
    /// Any number of the caller's; it stays with the particle.
    pub id: u64,
    /// Its coordinates. Those that are not kept are zero.
    pub position: [f64; 3],
    /// Its velocity.
    pub velocity: [f64; 3],
    /// What it deposits.
    pub weight: f64,
    /// Which block it is in, if it rests exactly where two touch only diagonally.
    pub lean: Lean,
}

impl Particle {
    /// A particle with up to three components of position and velocity; the others are zero.
    pub fn new<const P: usize, const V: usize>(
        id: u64,
        position: [f64; P],
        velocity: [f64; V],
        weight: f64,
    ) -> Self {
        const { assert!(P <= 3 && V <= 3, "a particle has at most three components") };
        let padded = |given: &[f64]| from_fn(|a| given.get(a).copied().unwrap_or(0.0));
        Self {
            id,
            position: padded(&position),
            velocity: padded(&velocity),
            weight,
            lean: Lean::default(),
        }
    }
}

/// Particles as columns: coordinates, three velocity components, weight, id, and named user
/// columns of `f64`, all of which stay with their particle.
#[derive(Clone, Debug, PartialEq)]
pub struct Particles {
    pub(crate) layout: Layout,
    pub(crate) reals: Vec<Vec<f64>>,
    pub(crate) ids: Vec<u64>,
    pub(crate) leans: Vec<Lean>,
}

impl Particles {
    /// No particles, with `N` coordinates each: the mesh's dimension, or more to follow them along
    /// axes that the mesh lacks.
    pub fn new<const N: usize>() -> Self {
        const { assert!(1 <= N && N <= 3, "a particle has 1, 2 or 3 coordinates") };
        Self::with_layout(Layout { coordinates: N, names: Vec::new() })
    }

    /// Adds a user column of zeros, unless one has that name.
    #[must_use]
    pub fn with_column(mut self, name: &str) -> Self {
        if self.layout.find(name).is_err() {
            self.layout.names.push(name.into());
            self.reals.push(vec![0.0; self.len()]);
        }
        self
    }

    /// No particles, with the same columns as these.
    pub fn empty_like(&self) -> Self {
        Self::with_layout(self.layout.clone())
    }

    /// The number of particles.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// Makes room for `additional` particles.
    ///
    /// # Errors
    /// If there is not that much memory.
    pub fn reserve(&mut self, additional: u64) -> Result<(), Error> {
        const WHAT: &str = "the particles";
        if additional > (self.ids.capacity() - self.len()) as u64 {
            memory::check(WHAT, additional.saturating_mul(8 * self.reals.len() as u64 + 9))?;
        }
        for column in self.reals.iter_mut() {
            memory::reserve(WHAT, column, additional)?;
        }
        memory::reserve(WHAT, &mut self.ids, additional)?;
        memory::reserve(WHAT, &mut self.leans, additional)
    }

    /// Appends a particle, with zeros in the user columns.
    pub fn push(&mut self, particle: Particle) {
        let position = &particle.position[..self.layout.coordinates];
        let mut values = position.iter().chain(&particle.velocity).chain([&particle.weight]);
        for column in &mut self.reals {
            column.push(values.next().copied().unwrap_or(0.0));
        }
        self.ids.push(particle.id);
        // A lean has a bit for each axis. Back ends use the other values as marks.
        self.leans.push(Lean(particle.lean.0 & 7));
    }

    /// Appends copies of `others`.
    ///
    /// # Errors
    /// If their columns differ from these, or there is no memory.
    pub fn append(&mut self, others: &Self) -> Result<(), Error> {
        self.layout.check_same(&others.layout)?;
        self.reserve(others.len() as u64)?;
        for (column, other) in self.reals.iter_mut().zip(&others.reals) {
            column.extend(other);
        }
        self.ids.extend(&others.ids);
        self.leans.extend(&others.leans);
        Ok(())
    }

    /// Appends a copy of the particle in `row`, user columns included, with another `id`. Returns the row of
    /// the copy, or `None` if there is no such row.
    pub fn duplicate(&mut self, row: usize, id: u64) -> Option<usize> {
        self.leans.push(*self.leans.get(row)?);
        self.ids.push(id);
        for column in &mut self.reals {
            column.push(column[row]);
        }
        Some(self.len() - 1)
    }

    /// Keeps the particles that `keep` accepts. Their order may change.
    pub fn retain(&mut self, mut keep: impl FnMut(Particle) -> bool) {
        let rejected = self.iter().enumerate().filter(|&(_, particle)| !keep(particle));
        self.remove_rows(&Vec::from_iter(rejected.map(|(row, _)| row)));
    }

    /// Removes all particles, and keeps the columns and their memory.
    pub fn clear(&mut self) {
        self.reals.iter_mut().for_each(Vec::clear);
        self.ids.clear();
        self.leans.clear();
    }

    /// The particle in `row`.
    pub fn get(&self, row: usize) -> Option<Particle> {
        Some(Particle {
            id: *self.ids.get(row)?,
            position: from_fn(|a| self.position(a).map_or(0.0, |column| column[row])),
            velocity: self.velocities().map(|column| column[row]),
            weight: self.weights()[row],
            lean: self.leans[row],
        })
    }

    /// The particles, row by row.
    pub fn iter(&self) -> impl Iterator<Item = Particle> {
        (0..self.len()).filter_map(|row| self.get(row))
    }

    /// The coordinates along `axis`, if they are kept.
    pub fn position(&self, axis: usize) -> Option<&[f64]> {
        (axis < self.layout.coordinates).then(|| &self.reals[axis][..])
    }

    /// The three components of the velocities.
    pub fn velocities(&self) -> [&[f64]; 3] {
        from_fn(|a| &self.reals[self.layout.velocity(a)][..])
    }

    /// The three components of the velocities, to change.
    pub fn velocities_mut(&mut self) -> [&mut [f64]; 3] {
        let mut columns = self.reals[self.layout.velocity(0)..].iter_mut();
        from_fn(|_| columns.next().map(Vec::as_mut_slice).unwrap_or_default())
    }

    /// The weights.
    pub fn weights(&self) -> &[f64] {
        &self.reals[self.layout.weight()]
    }

    /// The weights, to change.
    pub fn weights_mut(&mut self) -> &mut [f64] {
        &mut self.reals[self.layout.weight()]
    }

    /// The ids.
    pub fn ids(&self) -> &[u64] {
        &self.ids
    }

    /// The names of the user columns.
    pub fn column_names(&self) -> &[String] {
        &self.layout.names
    }

    /// A user column.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        Some(&self.reals[self.layout.find(name).ok()?])
    }

    /// A user column, to change.
    pub fn column_mut(&mut self, name: &str) -> Option<&mut [f64]> {
        Some(&mut self.reals[self.layout.find(name).ok()?])
    }

    /// Copies of some `rows`, in that order. Rows past the end are skipped.
    pub fn select(&self, rows: &[usize]) -> Self {
        let mut selected = self.empty_like();
        selected.append_rows(self, rows.iter().copied().filter(|&row| row < self.len()));
        selected
    }

    /// Appends all that is in `row` to a message.
    #[doc(hidden)]
    pub fn pack(&self, row: usize, words: &mut Vec<u64>) {
        if words.is_empty() {
            words.push(self.layout.fingerprint());
        }
        words.extend([self.ids[row], u64::from(self.leans[row].0)]);
        words.extend(self.reals.iter().map(|column| column[row].to_bits()));
    }

    /// Appends the particles of a message.
    #[doc(hidden)]
    pub fn unpack(&mut self, words: &[u64]) -> Result<(), Error> {
        let Some((&fingerprint, words)) = words.split_first() else { return Ok(()) };
        if fingerprint != self.layout.fingerprint() {
            let given = "another rank's columns".into();
            return Err(Error::Layout { given, expected: self.layout.describe() });
        }
        let columns = self.reals.len();
        self.reserve((words.len() / (columns + 2)) as u64)?;
        for row in words.chunks_exact(columns + 2) {
            self.ids.push(row[0]);
            self.leans.push(Lean(row[1] as u8 & 7));
            for (column, &bits) in self.reals.iter_mut().zip(&row[2..]) {
                column.push(f64::from_bits(bits));
            }
        }
        Ok(())
    }

    pub(crate) fn with_layout(layout: Layout) -> Self {
        let reals = vec![Vec::new(); layout.user().end];
        Self { layout, reals, ids: Vec::new(), leans: Vec::new() }
    }

    /// Appends some `rows` of `others`, which have the same columns.
    pub(crate) fn append_rows(&mut self, others: &Self, rows: impl Iterator<Item = usize> + Clone) {
        for (column, other) in self.reals.iter_mut().zip(&others.reals) {
            column.extend(rows.clone().map(|row| other[row]));
        }
        self.ids.extend(rows.clone().map(|row| others.ids[row]));
        self.leans.extend(rows.map(|row| others.leans[row]));
    }

    /// The first `D` coordinates, which the caller knows to be kept.
    pub(crate) fn points<const D: usize>(&self) -> [&[f64]; D] {
        from_fn(|a| &self.reals[a][..])
    }

    pub(crate) fn user_values(&self, row: usize) -> impl Iterator<Item = f64> {
        self.reals[self.layout.user()].iter().map(move |column| column[row])
    }

    /// Removes ascending `rows`, filling each gap from the end.
    pub(crate) fn remove_rows(&mut self, rows: &[usize]) {
        for column in self.reals.iter_mut() {
            close_gaps(column, rows);
        }
        close_gaps(&mut self.ids, rows);
        close_gaps(&mut self.leans, rows);
    }
}

/// Removes ascending `rows` from a `column`, filling each gap from the end.
pub(crate) fn close_gaps<T>(column: &mut Vec<T>, rows: &[usize]) {
    for &row in rows.iter().rev() {
        column.swap_remove(row);
    }
}

impl Extend<Particle> for Particles {
    fn extend<I: IntoIterator<Item = Particle>>(&mut self, particles: I) {
        for particle in particles {
            self.push(particle);
        }
    }
}
