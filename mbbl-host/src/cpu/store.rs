use super::fastest::Fastest;
use super::pass::Places;
use super::simd::NodeBox;
use super::spread::Spread;
use crate::backend::Resident;
use crate::error::Error;
use crate::particles::Particles;
use crate::particles::{Hits, SortSchedule};
use crate::system::memory;
use mbbl_core::Mesh;
use mbbl_core::internal::{Collided, WeightHistogram};
use mbbl_core::ops::Census;

const WHAT: &str = "the particles";

/// Particles that a [`Cpu`](super::Cpu) holds.
#[derive(Clone, Debug)]
pub struct CpuParticles<const D: usize> {
    pub(super) mesh: Mesh<D>,
    pub(super) particles: Particles,
    /// By axis and row: the cell that [`Geometry::locate`](mbbl_core::Geometry::locate) gives the particle.
    pub(super) cells: [Vec<u32>; D],
    /// Its length is set only for ops.
    pub(super) census: Box<Census>,
    /// The weight of every particle, if they are known to be equal.
    pub(super) common_weight: Option<f64>,
    pub(super) schedule: SortSchedule,
    /// The particles that fell outside their thread's window in the last step.
    pub(super) misses: u64,
    /// Once collisions have asked for it, steps keep it up to date.
    pub(super) fastest: Option<Fastest<D>>,
    /// What a plan's last move and last draw have found.
    pub(super) hits: Hits,
    pub(super) collided: Vec<Collided<D>>,
    /// Room for the lists of ops.
    pub(super) listed: Vec<u64>,
    pub(super) removed: Vec<u64>,
}

impl<const D: usize> CpuParticles<D> {
    pub(super) fn new(mesh: &Mesh<D>, particles: Particles, cells: [Vec<u32>; D]) -> Self {
        let mut census =
            Box::new(Census { len: 0, listed: 0, removed: 0, weights: WeightHistogram::EMPTY });
        for &weight in particles.weights() {
            census.weights.count(weight, 1);
        }
        Self {
            mesh: mesh.clone(),
            common_weight: common(particles.weights()),
            particles,
            cells,
            census,
            schedule: SortSchedule::default(),
            misses: 0,
            fastest: None,
            hits: Hits::default(),
            collided: Vec::new(),
            listed: Vec::new(),
            removed: Vec::new(),
        }
    }

    /// The particles, without a copy.
    pub fn particles(&self) -> &Particles {
        &self.particles
    }

    /// The three components of the velocities, to change.
    pub fn velocities_mut(&mut self) -> [&mut [f64]; 3] {
        self.fastest = None;
        self.particles.velocities_mut()
    }

    /// A user column, to change.
    pub fn column_mut(&mut self, name: &str) -> Option<&mut [f64]> {
        self.particles.column_mut(name)
    }

    /// The coordinates and the cells.
    pub(super) fn places(&self) -> Places<'_, D> {
        (self.particles.points(), self.cells.each_ref().map(Vec::as_slice))
    }

    /// Makes room for `more` rows.
    pub(super) fn reserve(&mut self, more: u64) -> Result<(), Error> {
        self.particles.reserve(more)?;
        self.cells.iter_mut().try_for_each(|column| memory::reserve(WHAT, column, more))
    }

    /// Makes room in both lists for all rows. A list that is in use has it already, so it stays where it is.
    pub(super) fn reserve_lists(&mut self) -> Result<(), Error> {
        let len = self.particles.len() as u64;
        memory::reserve(WHAT, &mut self.listed, len)?;
        memory::reserve(WHAT, &mut self.removed, len)
    }

    /// Brings what is known of all weights and speeds up to date with the rows from `first` on, which are new.
    pub(super) fn note_rows_from(&mut self, first: usize) {
        let weights = &self.particles.weights()[first..];
        if !weights.is_empty() {
            let common = common(weights);
            self.common_weight = common.filter(|_| first == 0 || common == self.common_weight);
        }
        self.fastest = self.fastest.map(|fastest| fastest.with_rows(&self.particles, first));
    }

    pub(super) fn spread(&self) -> Spread {
        Spread::of(&self.cells, &NodeBox::new(&self.mesh))
    }

    /// Removes ascending `rows`.
    pub(super) fn remove_rows(&mut self, rows: &[usize]) {
        for &row in rows.iter() {
            self.census.weights.count(self.particles.weights()[row], -1);
        }
        self.particles.remove_rows(rows);
        for column in &mut self.cells {
            crate::particles::close_gaps(column, rows);
        }
    }
}

impl<const D: usize> Resident for CpuParticles<D> {
    fn len(&self) -> u64 {
        self.particles.len() as u64
    }
}

/// The value of all `weights`, if there are some and they are equal.
fn common(weights: &[f64]) -> Option<f64> {
    weights.first().copied().filter(|first| weights.iter().all(|weight| weight == first))
}
