//! What every back end can do.

mod step;

pub use step::{Step, StepReport};

use crate::error::Error;
use crate::fields::{Deposit, GivenComponent, NodeField};
use crate::particles::{ByCell, Hits, Located, Particles, Refused, Walls};
use crate::plan::Processor;
use mbbl_core::Mesh;
use mbbl_core::internal::WeightHistogram;
use std::borrow::Cow;

/// Particles that a back end holds. They are all inside its mesh, in an order of its choosing.
pub trait Resident {
    /// The number of particles.
    fn len(&self) -> u64;

    /// Whether there are none.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// Which particles to remove.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Selection<'a, const D: usize> {
    /// The particles with one of these ids.
    Ids(&'a [u64]),
    /// The particles in the closed box between a low and a high corner.
    Within([f64; D], [f64; D]),
    /// The particles that are not in such a box.
    Outside([f64; D], [f64; D]),
}

impl<const D: usize> Selection<'_, D> {
    pub(crate) fn check(&self) -> Result<(), Error> {
        match self {
            Self::Within(low, high) | Self::Outside(low, high)
                if low.iter().chain(high).any(|x| x.is_nan()) =>
            {
                Err(Error::NotFinite { what: "a corner of the box", value: f64::NAN })
            }
            _ => Ok(()),
        }
    }
}

/// Where particles are kept and moved. Every back end gives the same results, bit for bit. This trait and
/// [`Resident`] may gain methods, and are not to be implemented elsewhere.
///
/// # Errors
/// Any method fails if an argument was made for another mesh, an array has the wrong length, or
/// memory runs out. The particles are then as they were.
pub trait Backend<const D: usize>: Send + Sync + 'static {
    /// Particles in this back end's memory.
    type Particles: Resident + Send + Sync;

    /// The mesh that it was made for.
    fn mesh(&self) -> &Mesh<D>;

    /// What it runs on.
    #[doc(hidden)]
    fn processor(&self) -> &Processor;

    /// Takes `particles` in, unless one is outside the mesh or has a weight that is not finite.
    fn upload(&self, particles: Particles) -> Result<Self::Particles, Refused>;

    /// A copy of `particles` in host memory.
    fn download(&self, particles: &Self::Particles) -> Result<Particles, Error>;

    /// The counts from which a deposit's scale is chosen.
    #[doc(hidden)]
    fn weight_histogram<'a>(
        &self,
        particles: &'a Self::Particles,
    ) -> Result<Cow<'a, WeightHistogram>, Error>;

    /// Adds copies of `new`, which must have the same columns, on the terms of [`Self::upload`].
    fn add(&self, particles: &mut Self::Particles, new: &Particles) -> Result<(), Error>;

    /// Takes some particles out, and returns them in order of id.
    fn remove(
        &self,
        particles: &mut Self::Particles,
        which: Selection<D>,
    ) -> Result<Particles, Error>;

    /// Finds the cells of any `points`, given as one column for each axis.
    fn locate(&self, points: [&[f64]; D], cells: &mut Located<D>) -> Result<(), Error>;

    /// Makes a `step`, removes the particles that walls absorb, and replaces the contents of `hits`.
    ///
    /// If a GPU runs out of memory, no particle is lost, but only some may have moved.
    fn step(
        &self,
        particles: &mut Self::Particles,
        step: Step<D>,
        hits: &mut Hits,
    ) -> Result<StepReport, Error>;

    /// Moves each particle by its velocity times `dt`, and removes those that walls absorb.
    fn push(
        &self,
        particles: &mut Self::Particles,
        dt: f64,
        walls: &Walls<D>,
    ) -> Result<Hits, Error> {
        let mut hits = Hits::default();
        self.step(particles, Step::new(dt, walls), &mut hits)?;
        Ok(hits)
    }

    /// Replaces `deposit` with the particles' weights, shared among the nodes of their cells.
    fn deposit(&self, particles: &Self::Particles, deposit: &mut Deposit<D>) -> Result<(), Error>;

    /// Interpolates a `field`, given at the nodes, into the user column named `column`.
    fn gather(
        &self,
        particles: &mut Self::Particles,
        field: &[f64],
        column: &str,
    ) -> Result<(), Error>;

    /// Applies [`Geometry::gradient`](mbbl_core::Geometry::gradient) at every node.
    fn gradient(&self, field: &[f64], gradient: &mut [[f64; D]]) -> Result<(), Error>;

    /// Replaces the contents of `field` with `values`, which must be finite, in this back end's memory.
    fn write_field(&self, field: &mut NodeField<D>, values: &[f64]) -> Result<(), Error>;

    /// Replaces `electric` with minus the [gradient](Self::gradient) of `potential`, except for the `given`
    /// components. Of two for the same node and axis, the later counts.
    fn electric_field(
        &self,
        potential: &NodeField<D>,
        given: &[GivenComponent],
        electric: &mut NodeField<D>,
    ) -> Result<(), Error>;

    /// Like [`Self::gather`], from a `field` of one component.
    fn gather_field(
        &self,
        particles: &mut Self::Particles,
        field: &NodeField<D>,
        column: &str,
    ) -> Result<(), Error>;

    /// Calls `visit` with each cell that holds particles, in order of id, and with its particles in order
    /// of id. What it leaves takes their place, on the terms of [`Self::upload`], so it may change, add and
    /// remove them. It runs on the host, on a copy.
    fn visit_cells(
        &self,
        particles: &mut Self::Particles,
        visit: impl FnMut([u32; D], &mut Particles),
    ) -> Result<(), Error> {
        let copy = self.download(particles)?;
        let visited =
            self.processor().pool.install(|| ByCell::new(self.mesh(), &copy))?.visit(visit)?;
        drop(copy);
        *particles = self.upload(visited)?;
        Ok(())
    }

    /// Brings particles that are near in space near in memory. Steps do this when it pays.
    fn sort(&self, particles: &mut Self::Particles) -> Result<(), Error>;

    /// Reads and writes what a step would, and changes nothing: the benchmark's floor.
    #[doc(hidden)]
    fn stream(&self, particles: &mut Self::Particles, accelerated: bool) -> Result<(), Error>;
}

pub(crate) fn by_id(particles: &Particles, mut rows: Vec<usize>) -> Particles {
    rows.sort_by_key(|&row| particles.ids[row]);
    particles.select(&rows)
}
