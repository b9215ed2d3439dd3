//! From deposited charge to the potential and the electric field, in SI units.

mod dielectrics;
mod electrons;
mod isolated;
mod on_host;
pub mod step;
pub(crate) mod wall_field;

pub use electrons::{BoltzmannElectrons, Collecting, VACUUM_PERMITTIVITY};

use crate::problem::Fluids;
use crate::{Condition, Diffusion, Field, FieldError, Grid, Problem, Scheme, SolveReport};
use dielectrics::Dielectrics;
use electrons::ElectronCharge;
use mbbl_core::internal::Boltzmann;
use mbbl_core::{FacetId, Mesh};
use mbbl_host::{Backend, Deposit, Error, NodeField};
use std::collections::BTreeSet;
use wall_field::WallNode;

/// −∇·(ε₀ ∇φ) = ρ on a mesh. Every wall is grounded until it is set otherwise.
///
/// ```
/// use mbbl_core::{Block, FacetId, Mesh};
/// use mbbl_field::{Condition, Poisson};
/// use mbbl_host::{Cpu, Deposit};
///
/// let mesh = Mesh::builder([0.0]).axis(0, [Block::min_bl(0.1, 1e-4, 0.01)]).build()?;
/// let ions = Deposit::new(&mesh)?; // filled by a back end
/// let mut poisson = Poisson::new(&mesh)?;
/// poisson.problem_mut().set_boundary(FacetId(1), Condition::Dirichlet(50.0.into()))?;
/// poisson.solve(&[(&ions, 1.6e-19)])?;
/// assert!((poisson.electric_field(&Cpu::new(&mesh))?[0][0] + 500.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Poisson<const D: usize> {
    mesh: Mesh<D>,
    problem: Problem<D>,
    background: f64,
    dielectrics: Dielectrics,
    fluids: Vec<BoltzmannElectrons>,
    /// The field that [`ElectronCharge`] reads, once there are electrons.
    exposure: Option<Field>,
    collection_time: f64,
    collecting: Collecting,
    keeps_preconditioner: bool,
    wall_nodes: Vec<WallNode>,
    /// The potential, where the back end has it.
    shared_potential: NodeField<D>,
    /// What [`Self::electric_field`] lends.
    electric: Option<NodeField<D>>,
}

impl<const D: usize> Poisson<D> {
    /// The edge scheme on `mesh`, with its periodic seams.
    ///
    /// # Errors
    /// If the mesh is too large for memory.
    pub fn new(mesh: &Mesh<D>) -> Result<Self, FieldError> {
        Self::on_grid(mesh, Grid::from_mesh(mesh)?, &BTreeSet::new())
    }

    /// With these `faces` of dielectrics.
    fn on_grid(
        mesh: &Mesh<D>,
        grid: Grid<D>,
        faces: &BTreeSet<FacetId>,
    ) -> Result<Self, FieldError> {
        let walls = Vec::from_iter(grid.facets());
        let mut problem = Problem::new(grid, Scheme::Edge);
        problem.add(Diffusion::new(VACUUM_PERMITTIVITY));
        for wall in walls {
            problem.set_boundary(wall, Condition::Dirichlet(0.0.into()))?;
        }
        Ok(Self {
            mesh: mesh.clone(),
            wall_nodes: WallNode::all(mesh, problem.grid(), faces),
            dielectrics: Dielectrics::default(),
            problem,
            background: 0.0,
            fluids: Vec::new(),
            exposure: None,
            collection_time: 0.0,
            collecting: Collecting::default(),
            keeps_preconditioner: false,
            shared_potential: NodeField::new(mesh, 1)?,
            electric: None,
        })
    }

    /// Sets a uniform charge density in C/m³, beside that of the particles.
    pub fn set_background(&mut self, density: f64) -> &mut Self {
        self.background = density;
        self
    }

    /// Adds `electrons`, which makes the equation nonlinear.
    pub fn add_electrons(&mut self, electrons: BoltzmannElectrons) -> &mut Self {
        let exposure = *self.exposure.get_or_insert_with(|| self.problem.add_field(|_| 0.0));
        self.problem.add(ElectronCharge { electrons, exposure });
        self.fluids.push(electrons);
        self
    }

    /// In later solves, each floating conductor also holds the electrons that reach it in `time`, in s.
    /// Their [flux](BoltzmannElectrons::flux) is that at its new potential, so any time is stable.
    pub fn set_collection_time(&mut self, time: f64) -> &mut Self {
        self.collection_time = time;
        self
    }

    /// Says where the electrons collect. It must come before the first solve.
    #[doc(hidden)]
    pub fn set_collecting(&mut self, collecting: Collecting) {
        self.collecting = collecting;
    }

    /// Lets solves with Boltzmann electrons share their factors or multigrid hierarchy for as long as that pays,
    /// which makes a time loop several times as fast. Their last digits then depend on the earlier solves.
    pub fn keep_preconditioner(&mut self) -> &mut Self {
        self.keeps_preconditioner = true;
        self
    }

    /// The equation. Its [inflows](Problem::inflows) are the charges on the walls.
    pub fn problem(&self) -> &Problem<D> {
        &self.problem
    }

    /// The equation, to set its boundaries and options.
    pub fn problem_mut(&mut self) -> &mut Problem<D> {
        &mut self.problem
    }

    /// Solves for some deposits, each with the charge in C of a unit of its weight.
    ///
    /// # Errors
    /// If a deposit is of another mesh, if Boltzmann electrons have neither a positive charge to cancel
    /// nor a wall with a given potential, or as for [`Problem::solve`].
    pub fn solve(&mut self, charges: &[(&Deposit<D>, f64)]) -> Result<SolveReport, FieldError> {
        self.set_charges(charges)?;
        self.expose_conductors();
        if self.fluids.is_empty() || !self.knows_all_charge() {
            return self.problem.solve();
        }
        let before = self.problem.solution().to_vec();
        let is_isolated = !self.problem.unknowns().free_parts.is_empty();
        if is_isolated {
            self.neutralise()?;
        }
        let electrons = self.rules();
        let (problem, fluids) = self.with_fluids(&electrons);
        let result = problem.solve_screened(fluids);
        match result {
            Ok(_) if is_isolated => self.neutralise()?,
            Ok(_) => {}
            Err(_) => self.problem.field_mut(Field::SOLUTION).copy_from_slice(&before),
        }
        result
    }

    /// Takes in the charges as [`Self::solve`] does, for a potential that is known already.
    ///
    /// # Errors
    /// If a deposit is of another mesh.
    pub fn set_charges(&mut self, charges: &[(&Deposit<D>, f64)]) -> Result<(), FieldError> {
        if charges.iter().any(|(deposit, _)| *deposit.mesh() != self.mesh) {
            return Err(Error::OtherMesh { what: "deposit" }.into());
        }
        let (grid, load) = self.problem.grid_and_load();
        for (load, volume) in load.iter_mut().zip(&grid.volumes) {
            *load = self.background * volume;
        }
        for (deposit, charge) in charges {
            let leaders = grid.leaders.iter().zip(0..);
            for ((load, weight), (&leader, node)) in
                load.iter_mut().zip(deposit.values()).zip(leaders)
            {
                // Both nodes of a seam show their shared sum, which must count once.
                *load += if leader == node { charge * weight } else { 0.0 };
            }
        }
        self.problem.number_unknowns();
        Ok(())
    }

    /// The potential in V, by node.
    pub fn potential(&self) -> &[f64] {
        &self.problem.solution()[..self.mesh.node_count() as usize]
    }

    /// The potential in V of the floating `conductor`, as of the last solve.
    pub fn conductor_potential(&self, conductor: u32) -> Option<f64> {
        Some(self.problem.solution()[self.problem.unknowns().conductors.get(&conductor)?.node])
    }

    /// E = −∇φ in V/m, by node and in host memory. It is that of [`Self::fill_electric_field`].
    ///
    /// # Errors
    /// If `backend` is of another mesh, or fails.
    pub fn electric_field(&mut self, backend: &impl Backend<D>) -> Result<&[[f64; D]], FieldError> {
        let mut electric =
            self.electric.take().map_or_else(|| NodeField::new(&self.mesh, D), Ok)?;
        self.fill_electric_field(backend, &mut electric)?;
        Ok(self.electric.insert(electric).values()?.as_chunks().0)
    }

    /// Has `backend` put E = −∇φ, in V/m, into its own memory. On a wall, the normal component is the one
    /// that its condition gives, or else Gauss's law with the charge of the last solve.
    ///
    /// # Errors
    /// If `backend` or `electric` is of another mesh, `electric` lacks a component for each axis, or the
    /// back end fails.
    pub fn fill_electric_field(
        &mut self,
        backend: &impl Backend<D>,
        electric: &mut NodeField<D>,
    ) -> Result<(), FieldError> {
        if *backend.mesh() != self.mesh {
            return Err(Error::OtherMesh { what: "potential" }.into());
        }
        let on_walls = self.wall_fields()?;
        let potential = &self.problem.solution()[..self.mesh.node_count() as usize];
        backend.write_field(&mut self.shared_potential, potential)?;
        Ok(backend.electric_field(&self.shared_potential, &on_walls, electric)?)
    }

    /// The fluids, as ops take them.
    fn rules(&self) -> Vec<Boltzmann> {
        self.fluids.iter().map(BoltzmannElectrons::rule).collect()
    }

    /// The equation, and what its solve needs to know of these `electrons`.
    fn with_fluids<'a>(
        &'a mut self,
        electrons: &'a [Boltzmann],
    ) -> (&'a mut Problem<D>, Fluids<'a>) {
        let (time, keeps) = (self.collection_time, self.keeps_preconditioner);
        (&mut self.problem, Fluids { electrons, time, collecting: &self.collecting, keeps })
    }

    /// Replaces the `electrons` that were added first, if no other term was added before them.
    fn set_electrons(&mut self, electrons: BoltzmannElectrons) {
        if let (Some(exposure), Some(first)) = (self.exposure, self.fluids.first_mut()) {
            *first = electrons;
            self.problem.replace_term(1, ElectronCharge { electrons, exposure });
        }
    }

    /// False if terms have been added to the problem from outside.
    fn knows_all_charge(&self) -> bool {
        self.problem.term_count() == 1 + self.fluids.len()
    }

    /// Puts each conductor's whole area on a node of its own, since those that it shares with other walls
    /// are not at its potential. Each node of a dielectric collects by itself.
    fn expose_conductors(&mut self) {
        let Some(exposure) = self.exposure else { return };
        let collectors = self.problem.unknowns().collectors(&self.collecting);
        let exposures = self.problem.field_mut(exposure);
        exposures.fill(0.0);
        for (node, area) in collectors {
            exposures[node] += area * self.collection_time;
        }
    }
}
