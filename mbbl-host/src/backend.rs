use crate::visit::ByCell;
use crate::{CollisionTurn, Cpu, Resampled, ResamplingTurn, Step, StepReport, Walls, node_field};
use crate::{Deposit, Error, GivenComponent, Hits, Located, NodeField, OnHost, Particles, Refused};
use mbbl_core::Mesh;
use std::borrow::Borrow;

/// Particles that a back end holds. They are all inside its mesh, in an order of its choosing.
pub trait Resident {
    /// The number of particles.
    fn len(&self) -> u64;

    /// The counts from which a deposit's scale is chosen.
    #[doc(hidden)]
    fn weight_histogram(&self) -> &crate::WeightHistogram;

    /// Whether there are none.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// The arguments of one call of [`Backend::step`].
#[allow(missing_docs, reason = "not part of the stable API")]
pub struct Turn<'a, const D: usize, P> {
    pub particles: &'a mut P,
    pub step: Step<'a, D>,
    pub hits: &'a mut Hits,
}

/// Which particles to remove.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Selection<'a, const D: usize> {
    /// Those with one of these ids.
    Ids(&'a [u64]),
    /// Those in the closed box between a low and a high corner.
    Within([f64; D], [f64; D]),
    /// Those that are not in such a box.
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
pub trait Backend<const D: usize> {
    /// Particles in this back end's memory.
    type Particles: Resident;

    /// The mesh that it was made for.
    fn mesh(&self) -> &Mesh<D>;

    /// Another on the same hardware and threads, for a `mesh` of its own.
    #[doc(hidden)]
    fn for_mesh(&self, _mesh: &Mesh<D>) -> Result<Box<dyn Borrow<Self> + Send + Sync>, Error>
    where
        Self: Sized,
    {
        Err(Error::OtherMesh { what: "window" })
    }

    /// Takes `particles` in, unless one is outside the mesh or has a weight that is not finite.
    fn upload(&self, particles: Particles) -> Result<Self::Particles, Refused>;

    /// A copy of `particles` in host memory.
    fn download(&self, particles: &Self::Particles) -> Result<Particles, Error>;

    /// The same, with their cells, and without a copy if they are there already.
    #[doc(hidden)]
    fn on_host<'a>(&'a self, particles: &'a Self::Particles) -> Result<OnHost<'a, D>, Error> {
        OnHost::of_copy(self.mesh(), self.download(particles)?)
    }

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

    /// Makes the steps of several `species`, perhaps at once. If one fails, the others may have been made.
    #[doc(hidden)]
    fn step_each(&self, species: Vec<Turn<D, Self::Particles>>) -> Result<Vec<StepReport>, Error> {
        species.into_iter().map(|turn| self.step(turn.particles, turn.step, turn.hits)).collect()
    }

    /// Collides each of several `species` with its gases in the `step` with this number, lists the collisions
    /// there, and removes the particles that attach.
    #[doc(hidden)]
    fn collide_each(
        &self,
        species: Vec<CollisionTurn<D, Self::Particles>>,
        step: u64,
    ) -> Result<(), Error> {
        let cpu = Cpu::new(self.mesh());
        for CollisionTurn { particles, gases } in species {
            let mut copy = cpu.upload(self.download(particles)?)?;
            cpu.collide_each(vec![CollisionTurn { particles: &mut copy, gases }], step)?;
            *particles = self.upload(copy.into_particles())?;
        }
        Ok(())
    }

    /// Splits and merges the particles of each of several `species`. By default that is done on a copy on the host.
    #[doc(hidden)]
    fn resample_each(
        &self,
        species: Vec<ResamplingTurn<Self::Particles>>,
    ) -> Result<Vec<Resampled>, Error> {
        let cpu = Cpu::new(self.mesh());
        let mut results = Vec::new();
        for ResamplingTurn { particles, round } in species {
            let mut copy = cpu.upload(self.download(particles)?)?;
            let done = cpu.resample_each(vec![ResamplingTurn { particles: &mut copy, round }])?;
            if done[0].has_changed {
                *particles = self.upload(copy.into_particles())?;
            }
            results.extend(done);
        }
        Ok(results)
    }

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
    fn write_field(&self, field: &mut NodeField<D>, values: &[f64]) -> Result<(), Error> {
        field.check_values(self.mesh(), values)?;
        field.rewrite_on_host()?.copy_from_slice(values);
        Ok(())
    }

    /// Replaces `electric` with minus the [gradient](Self::gradient) of `potential`, except for the `given`
    /// components. Of two for the same node and axis, the later counts.
    fn electric_field(
        &self,
        potential: &NodeField<D>,
        given: &[GivenComponent],
        electric: &mut NodeField<D>,
    ) -> Result<(), Error> {
        node_field::check_electric(self.mesh(), potential, given, electric)?;
        let potential = potential.values()?;
        let electric = electric.rewrite_on_host()?;
        self.gradient(potential, electric.as_chunks_mut().0)?;
        for component in electric.iter_mut() {
            *component = -*component;
        }
        node_field::assign::<D>(given, electric);
        Ok(())
    }

    /// Like [`Self::gather`], from a `field` of one component.
    fn gather_field(
        &self,
        particles: &mut Self::Particles,
        field: &NodeField<D>,
        column: &str,
    ) -> Result<(), Error> {
        field.check("the field", self.mesh(), 1)?;
        self.gather(particles, field.values()?, column)
    }

    /// Calls `visit` with each cell that holds particles, in order of id, and with its particles in order
    /// of id. What it leaves takes their place, on the terms of [`Self::upload`], so it may change, add and
    /// remove them. It runs on the host, on a copy.
    fn visit_cells(
        &self,
        particles: &mut Self::Particles,
        visit: impl FnMut([u32; D], &mut Particles),
    ) -> Result<(), Error>
    where
        Self: Sized,
    {
        let visited = ByCell::new(self.mesh(), &self.download(particles)?)?.visit(visit)?;
        *particles = self.upload(visited)?;
        Ok(())
    }

    /// Brings particles that are near in space near in memory. Steps do this when it pays.
    fn sort(&self, particles: &mut Self::Particles) -> Result<(), Error>;

    /// The GPU that it runs on, if any.
    #[cfg(feature = "cuda")]
    #[doc(hidden)]
    fn device(&self) -> Option<&crate::device::Device<D>> {
        None
    }

    /// The same `particles`, if it has a [device](Self::device).
    #[cfg(feature = "cuda")]
    #[doc(hidden)]
    fn on_gpu<'a>(
        &self,
        _particles: &'a mut Self::Particles,
    ) -> Option<&'a mut crate::CudaParticles<D>> {
        None
    }

    /// Reads and writes what a step would, and changes nothing: the benchmark's floor.
    #[doc(hidden)]
    fn stream(&self, particles: &mut Self::Particles, accelerated: bool) -> Result<(), Error>;
}

pub(crate) fn by_id(particles: &Particles, mut rows: Vec<usize>) -> Particles {
    rows.sort_by_key(|&row| particles.ids[row]);
    particles.select(&rows)
}
