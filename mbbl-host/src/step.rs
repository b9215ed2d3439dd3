use crate::{Deposit, Error, Walls};
use mbbl_core::Mesh;
use mbbl_core::internal::{Boris, EnergyScale};

/// One pass over the particles: a push, optionally with an acceleration before it and a deposit
/// after it. Doing them together reads each particle from memory once.
#[derive(Debug)]
#[must_use]
pub struct Step<'a, const D: usize> {
    pub(crate) dt: f64,
    acceleration_dt: f64,
    pub(crate) walls: &'a Walls<D>,
    pub(crate) force: Option<Force<'a, D>>,
    pub(crate) deposit: Option<&'a mut Deposit<D>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Force<'a, const D: usize> {
    charge_per_mass: f64,
    pub electric: &'a [[f64; D]],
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

    /// Lets `sum` add the reports of other ranks, whose largest weights are alike.
    #[doc(hidden)]
    pub fn add_up(&mut self, sum: impl FnOnce(&mut [i64])) {
        if let Some((_, limbs)) = &mut self.energy {
            let mut halves = limbs.map(|limb| [(limb >> 40) as i64, limb as i64 & ((1 << 40) - 1)]);
            sum(halves.as_flattened_mut());
            *limbs = halves.map(|[high, low]| (i128::from(high) << 40) + i128::from(low));
        }
    }
}

impl<'a, const D: usize> Step<'a, D> {
    /// Moves each particle by its velocity times `dt`.
    pub fn new(dt: f64, walls: &'a Walls<D>) -> Self {
        Self { dt, acceleration_dt: dt, walls, force: None, deposit: None }
    }

    /// First updates the velocities over `dt` by Boris's method, in an `electric` field given at
    /// the nodes and a uniform `magnetic` field.
    pub fn accelerate(
        mut self,
        charge_per_mass: f64,
        electric: &'a [[f64; D]],
        magnetic: [f64; 3],
    ) -> Self {
        self.force = Some(Force { charge_per_mass, electric, magnetic });
        self
    }

    /// Accelerates over `dt` rather than over the time of the move, as leapfrog's first step does.
    pub fn accelerate_for(mut self, dt: f64) -> Self {
        self.acceleration_dt = dt;
        self
    }

    /// Afterwards replaces `deposit` with that of the particles that remain.
    pub fn deposit(mut self, deposit: &'a mut Deposit<D>) -> Self {
        self.deposit = Some(deposit);
        self
    }

    pub(crate) fn check(&self, mesh: &Mesh<D>) -> Result<(), Error> {
        let finite = |what: &'static str, value: f64| {
            if value.is_finite() { Ok(()) } else { Err(Error::NotFinite { what, value }) }
        };
        finite("the time step", self.dt)?;
        Error::check_mesh("walls", &self.walls.mesh, mesh)?;
        if let Some(force) = &self.force {
            finite("the time of the acceleration", self.acceleration_dt)?;
            finite("the charge per mass", force.charge_per_mass)?;
            force
                .magnetic
                .iter()
                .try_for_each(|&b| finite("a component of the magnetic field", b))?;
            Error::check_length("the electric field", force.electric.len(), mesh.node_count())?;
            // A loop with no early exit is a vector loop.
            let mut values = force.electric.as_flattened().iter();
            if values.clone().fold(false, |any, e| any | !e.is_finite()) {
                values.try_for_each(|&e| finite("a component of the electric field", e))?;
            }
        }
        self.deposit
            .iter()
            .try_for_each(|deposit| Error::check_mesh("deposit", &deposit.mesh, mesh))
    }

    /// The update of the velocities, which does nothing without a force.
    pub(crate) fn boris(&self) -> Boris {
        match self.force {
            Some(force) => Boris::new(force.charge_per_mass, force.magnetic, self.acceleration_dt),
            None => Boris::new(0.0, [0.0; 3], 0.0),
        }
    }
}
