use super::fastest::Fastest;
use super::pass::Places;
use super::simd::NodeBox;
use super::spread::Spread;
use crate::schedule::SortSchedule;
use crate::weights::WeightHistogram;
use crate::{Particles, Resident};
use mbbl_core::{Mesh, Scale};

/// Particles that a [`Cpu`](super::Cpu) holds.
#[derive(Clone, Debug)]
pub struct CpuParticles<const D: usize> {
    pub(super) mesh: Mesh<D>,
    pub(super) particles: Particles,
    /// By axis and row: the cell that [`Geometry::locate`](mbbl_core::Geometry::locate) gives the particle.
    pub(super) cells: [Vec<u32>; D],
    pub(super) histogram: WeightHistogram,
    /// The weight of every particle, if they are known to be equal.
    pub(super) common_weight: Option<f64>,
    pub(super) schedule: SortSchedule,
    /// The particles that fell outside their thread's window in the last step.
    pub(super) misses: u64,
    /// Once collisions have asked for it, steps keep it up to date.
    pub(super) fastest: Option<Fastest<D>>,
}

impl<const D: usize> CpuParticles<D> {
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

    /// Gives the particles back, without a copy.
    pub fn into_particles(self) -> Particles {
        self.particles
    }

    /// The coordinates and the cells.
    pub(super) fn places(&self) -> Places<'_, D> {
        (self.particles.points(), self.cells.each_ref().map(Vec::as_slice))
    }

    /// That of their deposit.
    pub(super) fn scale(&self) -> Scale {
        self.histogram.bounds().scale()
    }

    pub(super) fn spread(&self) -> Spread {
        Spread::of(&self.cells, &NodeBox::new(&self.mesh))
    }

    /// Removes ascending `rows`.
    pub(super) fn remove_rows(&mut self, rows: &[usize]) {
        for &row in rows.iter() {
            self.histogram.remove(self.particles.weights()[row]);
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

    fn weight_histogram(&self) -> &WeightHistogram {
        &self.histogram
    }
}

/// The value of all `weights`, if there are some and they are equal.
pub(super) fn common(weights: &[f64]) -> Option<f64> {
    weights.first().copied().filter(|first| weights.iter().all(|weight| weight == first))
}
