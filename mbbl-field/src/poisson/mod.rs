//! From deposited charge to the potential and the electric field, in SI units.

#[cfg(feature = "cuda")]
mod device;
mod dielectrics;
mod electrons;
mod isolated;
pub(crate) mod wall_field;

pub use electrons::{BoltzmannElectrons, VACUUM_PERMITTIVITY};
pub(crate) use isolated::ROUNDING;

use crate::screened::{Exponential, Reference};
use crate::{Condition, Diffusion, Field, FieldError, Grid, Problem, Scheme, SolveReport};
use dielectrics::Dielectrics;
use electrons::ElectronCharge;
use isolated::Isolated;
use mbbl_core::internal::WallCell;
use mbbl_core::{FacetId, Mesh, NodeId};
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
    /// By node, if it takes the place of that.
    background_profile: Vec<f64>,
    dielectrics: Dielectrics,
    /// Whether the electrons or the background change from solve to solve, or from node to node.
    is_changing: bool,
    fluids: Vec<BoltzmannElectrons>,
    /// That of [`ElectronCharge`], once there are electrons.
    exposure: Option<Field>,
    collection_time: f64,
    keeps_preconditioner: bool,
    wall_nodes: Vec<WallNode>,
    /// The potential, where the back end has it.
    shared_potential: NodeField<D>,
    /// What [`Self::electric_field`] lends.
    electric: Option<NodeField<D>>,
    #[cfg(feature = "cuda")]
    device: Option<device::OnDevice>,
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
            background_profile: Vec::new(),
            dielectrics: Dielectrics::default(),
            is_changing: false,
            problem,
            background: 0.0,
            fluids: Vec::new(),
            exposure: None,
            collection_time: 0.0,
            keeps_preconditioner: false,
            shared_potential: NodeField::new(mesh, 1)?,
            electric: None,
            #[cfg(feature = "cuda")]
            device: None,
        })
    }

    /// Sets a uniform charge density in C/m³, beside that of the particles.
    pub fn set_background(&mut self, density: f64) -> &mut Self {
        self.background = density;
        self
    }

    /// Replaces that with `densities` on the nodes.
    #[doc(hidden)]
    pub fn set_background_profile(&mut self, densities: Vec<f64>) {
        self.background_profile = densities;
        self.is_changing = true;
    }

    /// Replaces the `electrons` that were added first, if no other term was added before them.
    #[doc(hidden)]
    pub fn set_electrons(&mut self, electrons: BoltzmannElectrons) {
        if let (Some(exposure), Some(first)) = (self.exposure, self.fluids.first_mut()) {
            *first = electrons;
            self.problem.replace_term(1, ElectronCharge { electrons, exposure });
            self.is_changing = true;
        }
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

    /// Lets solves with Boltzmann electrons share their factors or multigrid hierarchy for as long as that pays,
    /// which makes a time loop several times as fast. Their last digits then depend on the earlier solves.
    pub fn keep_preconditioner(&mut self) -> &mut Self {
        self.keeps_preconditioner = true;
        self
    }

    /// All that the next solve then needs to know of those, besides the potential.
    #[doc(hidden)]
    pub fn reference(&self) -> Option<&Reference> {
        self.problem.reference()
    }

    /// Puts that back, after [`Self::set_charges`]. Returns whether it fits.
    #[doc(hidden)]
    #[must_use]
    pub fn set_reference(&mut self, reference: Reference) -> bool {
        self.problem.set_reference(reference)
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
        let Some(exposure) = self.exposure else { return self.problem.solve() };
        self.expose_conductors(exposure);
        let parts =
            if self.knows_all_charge() { Isolated::all(&self.problem)? } else { Vec::new() };
        if parts.is_empty() {
            return self.solve_with_electrons();
        }
        parts.iter().try_for_each(Isolated::check_positive)?;
        let before = self.problem.solution().to_vec();
        self.neutralise(&parts, exposure);
        let result = self.solve_with_electrons();
        match result {
            Ok(_) => self.neutralise(&parts, exposure),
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
        #[cfg(feature = "cuda")]
        self.leave_device()?;
        let (grid, load) = self.problem.grid_and_load();
        for (load, volume) in load.iter_mut().zip(&grid.volumes) {
            *load = self.background * volume;
        }
        for (node, density) in self.background_profile.iter().enumerate() {
            load[node] = density * grid.volumes[node];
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
        self.try_potential().unwrap_or_default()
    }

    /// The same, or the reason why it cannot be fetched from a GPU that has solved for it.
    #[doc(hidden)]
    pub fn try_potential(&self) -> Result<&[f64], Error> {
        Ok(&self.whole_potential()?[..self.mesh.node_count() as usize])
    }

    /// The same, followed by that inside any dielectrics.
    #[doc(hidden)]
    pub fn whole_potential(&self) -> Result<&[f64], Error> {
        match self.conductors_on_device() {
            Some(_) => self.shared_potential.values(),
            None => Ok(self.problem.solution()),
        }
    }

    /// The potential, where the back end has it since [`Self::fill_electric_field`].
    #[doc(hidden)]
    pub fn shared_potential(&self) -> &NodeField<D> {
        &self.shared_potential
    }

    /// The same, for a device to take.
    #[doc(hidden)]
    pub fn shared_potential_mut(&mut self) -> &mut NodeField<D> {
        &mut self.shared_potential
    }

    /// The potential in V of the floating `conductor`, as of the last solve.
    pub fn conductor_potential(&self, conductor: u32) -> Option<f64> {
        let mut conductors = self.problem.conductors().enumerate();
        let (place, (_, found)) = conductors.find(|(_, (number, _))| *number == conductor)?;
        Some(
            self.conductors_on_device()
                .map_or_else(|| self.problem.solution()[found.node], |all| all[place]),
        )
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
        let backgrounds = self.neutralising_backgrounds()?;
        let mut on_walls = Vec::new();
        for wall_node in &self.wall_nodes {
            let cell_to =
                |neighbour: NodeId| self.wall_cell(&wall_node.twins, neighbour, &backgrounds);
            wall_node.list_normal_fields(&self.problem, cell_to, &mut on_walls);
        }
        let potential = &self.problem.solution()[..self.mesh.node_count() as usize];
        backend.write_field(&mut self.shared_potential, potential)?;
        Ok(backend.electric_field(&self.shared_potential, &on_walls, electric)?)
    }

    fn solve_with_electrons(&mut self) -> Result<SolveReport, FieldError> {
        if !self.knows_all_charge() {
            return self.problem.solve();
        }
        let terms: Vec<Exponential> = self.fluids.iter().map(|fluid| self.term_of(fluid)).collect();
        self.problem.solve_screened(&terms, self.keeps_preconditioner)
    }

    /// The charge of a `fluid`, by unknown.
    fn term_of(&self, fluid: &BoltzmannElectrons) -> Exponential {
        let depth = fluid.wall_speed() * self.collection_time;
        fluid.charge_in(self.problem.volumes_with_walls(depth, &self.dielectrics.surface))
    }

    /// The volume that a `fluid` fills at a `node`, with what a conductor there collects of it.
    fn filled_volume(&self, fluid: &BoltzmannElectrons, exposure: Field, node: usize) -> f64 {
        self.problem.grid().dual_volumes()[node]
            + fluid.wall_speed() * self.problem.field(exposure)[node]
    }

    /// The potentials of the floating conductors, if a GPU has made the last solve.
    fn conductors_on_device(&self) -> Option<&[f64]> {
        #[cfg(feature = "cuda")]
        return self.device.as_ref()?.conductors.as_deref();
        #[cfg(not(feature = "cuda"))]
        None
    }

    /// False if terms have been added to the problem from outside.
    fn knows_all_charge(&self) -> bool {
        self.problem.term_count() == 1 + self.fluids.len()
    }

    /// Puts each conductor's whole area on a node of its own, since those that it shares with other walls
    /// are not at its potential. Each node of a dielectric collects by itself.
    fn expose_conductors(&mut self, exposure: Field) {
        let areas: Vec<(usize, f64)> =
            self.problem.conductors().map(|(_, own)| (own.node, own.area)).collect();
        let exposures = self.problem.field_mut(exposure);
        exposures.fill(0.0);
        for (node, area) in areas {
            exposures[node] = area * self.collection_time;
        }
        for &(node, area) in &self.dielectrics.surface {
            exposures[node] += area * self.collection_time;
        }
    }

    /// Shifts the potential of each of `parts` to where its electrons cancel its charge.
    fn neutralise(&mut self, parts: &[Isolated], exposure: Field) {
        for part in parts {
            let volume =
                |fluid: &BoltzmannElectrons, node: usize| self.filled_volume(fluid, exposure, node);
            let shift = part.shift_to_neutral(self.problem.solution(), &self.fluids, volume);
            let potential = self.problem.field_mut(Field::SOLUTION);
            for &node in &part.nodes {
                potential[node] += shift;
            }
        }
    }

    /// By node, the charge density that the solve adds to isolated parts. It is empty if no conductor can
    /// be in one that has any.
    fn neutralising_backgrounds(&self) -> Result<Vec<f64>, FieldError> {
        let mut densities = Vec::new();
        if self.fluids.is_empty() && self.problem.conductors().next().is_some() {
            let volumes = self.problem.grid().dual_volumes();
            for part in Isolated::all(&self.problem)? {
                let density = part.background(volumes);
                densities.resize(volumes.len(), 0.0);
                for &node in &part.nodes {
                    densities[node] = density;
                }
            }
        }
        Ok(densities)
    }

    /// The cell from the wall's node, which stands as `twins`, to its `neighbour`.
    fn wall_cell(
        &self,
        twins: &[usize],
        neighbour: NodeId,
        backgrounds: &[f64],
    ) -> Option<WallCell> {
        let sum = |values: &[f64]| twins.iter().map(|&node| values[node]).sum::<f64>();
        let loaded = sum(self.problem.load()) / sum(self.problem.grid().dual_volumes());
        let background = backgrounds.get(twins[0]).copied().unwrap_or(0.0);
        let potential = self.problem.solution();
        let mut cell = WallCell::new(loaded, background);
        for fluid in &self.fluids {
            cell.add(&fluid.rule(), potential[twins[0]], potential[neighbour.index()]);
        }
        self.knows_all_charge().then_some(cell)
    }
}
