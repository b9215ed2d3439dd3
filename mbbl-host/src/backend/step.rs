use crate::error::Error;
use crate::fields::node_field::FieldRef;
use crate::fields::{Deposit, NodeField};
use crate::particles::Walls;
use mbbl_core::Mesh;
use mbbl_core::internal::{Boris, EnergyScale};

/// One pass over the particles: a push, optionally with an acceleration before it and a deposit
/// after it. Doing them together reads each particle from memory once.
#[derive(Debug)]
#[must_use]
pub struct Step<'a, const D: usize> {
    pub(crate) dt: f64,
    pub(crate) walls: &'a Walls<D>,
    pub(crate) force: Option<Force<'a, D>>,
    pub(crate) deposit: Option<&'a mut Deposit<D>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Force<'a, const D: usize> {
    charge_per_mass: f64,
    pub electric: FieldRef<'a, D>,
    magnetic: [f64; 3],
}

/// What a step measured on its way.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StepReport {
    pub(crate) energy: Option<(EnergyScale, [i128; 2])>,
}

impl StepReport {
    /// If the step accelerated: the sum of weight times squared speed, midway through the
    /// acceleration. It is summed in fixed point, for speeds up to 2^30.
    pub fn weighted_speed_squared(&self) -> Option<f64> {
        self.energy.map(|(scale, limbs)| scale.sum(limbs))
    }
}

impl<'a, const D: usize> Step<'a, D> {
    /// Moves each particle by its velocity times `dt`.
    pub fn new(dt: f64, walls: &'a Walls<D>) -> Self {
        Self { dt, walls, force: None, deposit: None }
    }

    /// First updates the velocities over `dt` by Boris's method, in an `electric` field given at
    /// the nodes and a uniform `magnetic` field.
    pub fn accelerate(
        mut self,
        charge_per_mass: f64,
        electric: &'a [[f64; D]],
        magnetic: [f64; 3],
    ) -> Self {
        let electric = FieldRef::Slice(electric.as_flattened());
        self.force = Some(Force { charge_per_mass, electric, magnetic });
        self
    }

    /// Like [`Self::accelerate`], in a field that the back end holds already.
    pub fn accelerate_in(
        mut self,
        charge_per_mass: f64,
        electric: &'a NodeField<D>,
        magnetic: [f64; 3],
    ) -> Self {
        self.force =
            Some(Force { charge_per_mass, electric: FieldRef::Handle(electric), magnetic });
        self
    }

    /// Afterwards replaces `deposit` with that of the particles that remain.
    pub fn deposit(mut self, deposit: &'a mut Deposit<D>) -> Self {
        self.deposit = Some(deposit);
        self
    }

    pub(crate) fn check(&self, mesh: &Mesh<D>) -> Result<(), Error> {
        Error::check_finite("the time step", self.dt)?;
        Error::check_mesh("walls", &self.walls.mesh, mesh)?;
        if let Some(force) = &self.force {
            Error::check_finite("the charge per mass", force.charge_per_mass)?;
            Error::check_all_finite("a component of the magnetic field", &force.magnetic)?;
            match force.electric {
                FieldRef::Handle(field) => field.check("the electric field", mesh, D)?,
                FieldRef::Slice(values) => {
                    Error::check_length("the electric field", values.len() / D, mesh.node_count())?;
                    Error::check_all_finite("a component of the electric field", values)?;
                }
            }
        }
        if let Some(deposit) = &self.deposit {
            Error::check_mesh("deposit", &deposit.mesh, mesh)?;
        }
        Ok(())
    }

    /// The update of the velocities, which does nothing without a force.
    pub(crate) fn boris(&self) -> Boris {
        match self.force {
            Some(force) => Boris::new(force.charge_per_mass, force.magnetic, self.dt),
            None => Boris::new(0.0, [0.0; 3], 0.0),
        }
    }
}
