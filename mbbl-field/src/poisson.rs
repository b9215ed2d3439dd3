//! From deposited charge to the potential and the electric field, in SI units.

use crate::{Condition, Diffusion, Field, FieldError, Grid, Problem, Scheme, SolveReport, Source};
use mbbl_core::Mesh;
use mbbl_host::{Backend, Deposit, Error};

/// ε₀ in F/m (CODATA 2022).
pub const VACUUM_PERMITTIVITY: f64 = 8.854_187_818_8e-12;

/// Electrons in equilibrium with the potential: n = n₀ exp((φ − φ₀) / T).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoltzmannElectrons {
    density: f64,
    temperature: f64,
    potential: f64,
}

impl BoltzmannElectrons {
    /// The elementary charge in C.
    pub const CHARGE: f64 = 1.602_176_634e-19;

    /// With `density` n₀ in 1/m³ where the potential is `potential` φ₀ in V, and `temperature` T in eV.
    ///
    /// # Errors
    /// If the density or the temperature is not positive.
    pub fn new(density: f64, temperature: f64, potential: f64) -> Result<Self, FieldError> {
        let density = FieldError::check_positive("the electron density", density)?;
        Ok(Self {
            density,
            temperature: FieldError::check_positive("the electron temperature", temperature)?,
            potential,
        })
    }

    /// Their density at `potential`.
    pub fn density(&self, potential: f64) -> f64 {
        self.density * libm::exp((potential - self.potential) / self.temperature)
    }
}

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
    electric: Vec<[f64; D]>,
}

impl<const D: usize> Poisson<D> {
    /// The edge scheme on `mesh`, with its periodic seams.
    ///
    /// # Errors
    /// If the mesh is too large for memory.
    pub fn new(mesh: &Mesh<D>) -> Result<Self, FieldError> {
        let mut problem = Problem::new(Grid::from_mesh(mesh)?, Scheme::Edge);
        problem.add(Diffusion::new(VACUUM_PERMITTIVITY));
        for wall in mesh.boundary_facets().filter(|facet| facet.is_wall) {
            problem.set_boundary(wall.id, Condition::Dirichlet(0.0.into()))?;
        }
        Ok(Self { mesh: mesh.clone(), problem, background: 0.0, electric: Vec::new() })
    }

    /// Sets a uniform charge density in C/m³, beside that of the particles.
    pub fn set_background(&mut self, density: f64) -> &mut Self {
        self.background = density;
        self
    }

    /// Adds `electrons`, which makes the equation nonlinear.
    pub fn add_electrons(&mut self, electrons: BoltzmannElectrons) -> &mut Self {
        self.problem.add(Source::new(move |_, _, potential| {
            let charge = -BoltzmannElectrons::CHARGE * electrons.density(potential);
            (charge, charge / electrons.temperature)
        }));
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
    /// If a deposit is of another mesh, or as for [`Problem::solve`].
    pub fn solve(&mut self, charges: &[(&Deposit<D>, f64)]) -> Result<SolveReport, FieldError> {
        if charges.iter().any(|(deposit, _)| *deposit.mesh() != self.mesh) {
            return Err(Error::OtherMesh { what: "deposit" }.into());
        }
        let (grid, load) = self.problem.grid_and_load();
        load.iter_mut()
            .zip(&grid.volumes)
            .for_each(|(load, volume)| *load = self.background * volume);
        for (deposit, charge) in charges {
            // Both nodes of a seam show their shared sum, which must count once.
            let own = load.iter_mut().zip(deposit.values()).zip(grid.leaders.iter().zip(0..));
            own.for_each(|((load, weight), (&leader, node))| {
                *load += if leader == node { charge * weight } else { 0.0 }
            });
        }
        self.problem.solve()
    }

    /// The potential in V, by node.
    pub fn potential(&self) -> &[f64] {
        self.problem.field(Field::SOLUTION)
    }

    /// E = −∇φ in V/m, by node.
    ///
    /// # Errors
    /// If `backend` is of another mesh, or fails.
    pub fn electric_field(&mut self, backend: &impl Backend<D>) -> Result<&[[f64; D]], FieldError> {
        if *backend.mesh() != self.mesh {
            return Err(Error::OtherMesh { what: "potential" }.into());
        }
        self.electric.resize(self.problem.solution().len(), [0.0; D]);
        backend.gradient(self.problem.solution(), &mut self.electric)?;
        self.electric.as_flattened_mut().iter_mut().for_each(|slope| *slope = -*slope);
        Ok(&self.electric)
    }
}
