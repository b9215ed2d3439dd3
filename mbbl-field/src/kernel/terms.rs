//! The terms that ship: ∂(ρ φ)/∂t + ∇·(u φ) − ∇·(Γ ∇φ) − S = 0.

use super::{Coefficient, Field, Kernel, Local, Needs, Patch, Place, Point};
use crate::RegionId;
use crate::grid::dot;
use std::array::from_fn;

/// If a `coefficient` is another unknown, adds the derivatives by it of a term that is it times some `rest`.
#[inline]
fn couple<const D: usize>(
    local: &mut Local,
    point: &Point<D>,
    coefficient: Coefficient,
    rest: f64,
) {
    if let Coefficient::Field(field) = coefficient
        && field != Field::SOLUTION
    {
        local.couple(point, field, point.shapes().iter().map(|shape| rest * shape));
    }
}

/// −∇·(Γ ∇φ).
#[derive(Clone, Copy, Debug)]
pub struct Diffusion(Coefficient);

impl Diffusion {
    /// With the coefficient Γ.
    pub fn new(coefficient: impl Into<Coefficient>) -> Self {
        Self(coefficient.into())
    }
}

impl<const D: usize> Kernel<D> for Diffusion {
    fn needs(&self) -> Needs {
        let needs = Needs::at(&[Place::Surfaces]).values([self.0]).gradients([Field::SOLUTION]);
        let needs = Needs { is_normal_only: true, ..needs };
        if self.0 == Field::SOLUTION.into() { needs } else { needs.steady_linear() }
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        for point in patch.points() {
            let coefficient = point.value(self.0);
            let conductance = point.area().map(|area| -coefficient * area);
            let gradient = point.gradient(Field::SOLUTION);
            let derivatives = point.slopes().iter().map(|&slope| dot(conductance, slope));
            local.add(&point, dot(conductance, gradient), derivatives);
            couple(local, &point, self.0, -dot(point.area(), gradient));
        }
    }
}

/// ∇·(u φ), which carries φ through the facets of the boundary too. Sides that are in no facet are closed.
#[derive(Clone, Copy, Debug)]
pub struct Advection<const D: usize> {
    velocity: [Coefficient; D],
    is_upwind: bool,
}

impl<const D: usize> Advection<D> {
    /// With central values: of second order, but it oscillates where u h / Γ is above 2.
    pub fn central(velocity: [impl Into<Coefficient>; D]) -> Self {
        Self { velocity: velocity.map(Into::into), is_upwind: false }
    }

    /// With the upstream node's value: of first order, and without the oscillations of central values.
    pub fn upwind(velocity: [impl Into<Coefficient>; D]) -> Self {
        Self { is_upwind: true, ..Self::central(velocity) }
    }
}

impl<const D: usize> Kernel<D> for Advection<D> {
    fn needs(&self) -> Needs {
        let needs = Needs::at(&[Place::Surfaces, Place::Boundary]).values(self.velocity);
        if self.velocity.contains(&Field::SOLUTION.into()) { needs } else { needs.steady_linear() }
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        for point in patch.points() {
            let flow = dot(self.velocity.map(|along| point.value(along)), point.area());
            let upstream = if flow > 0.0 { point.node() } else { point.other_node() };
            let share = |(node, &shape): (usize, &f64)| {
                (node, if self.is_upwind { f64::from(node == upstream) } else { shape })
            };
            let shares = || point.shapes().iter().enumerate().map(share);
            let carried: f64 =
                shares().map(|(node, share)| share * patch.nodal(Field::SOLUTION, node)).sum();
            local.add(&point, flow * carried, shares().map(|(_, share)| flow * share));
            for (along, area) in self.velocity.into_iter().zip(point.area()) {
                couple(local, &point, along, area * carried);
            }
        }
    }
}

/// The time derivative, by the scheme that [`Problem::advance`](crate::Problem::advance) is given.
#[derive(Clone, Copy, Debug)]
pub struct Time {
    /// At the three levels of time.
    densities: [Coefficient; 3],
}

impl Time {
    /// ρ ∂φ/∂t, with a `density` or a heat capacity ρ that stands outside the derivative.
    pub fn new(density: impl Into<Coefficient>) -> Self {
        Self { densities: [density.into(); 3] }
    }

    /// ∂(ρ φ)/∂t, with a `density` ρ that may change from step to step. The total of ρ φ is conserved.
    pub fn conservative(density: impl Into<Coefficient>) -> Self {
        match density.into() {
            Coefficient::Field(field) if field.age() == 0 => {
                Self { densities: field.levels().map(Coefficient::Field) }
            }
            steady => Self::new(steady),
        }
    }
}

impl<const D: usize> Kernel<D> for Time {
    fn needs(&self) -> Needs {
        Needs::at(&[Place::Volumes]).values(self.densities).values(Field::SOLUTION.levels())
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        let density = self.densities[0];
        let is_outside = self.densities[1] == density;
        for point in patch.points() {
            let rates = patch.rates().map(|rate| rate * point.volume());
            let values = Field::SOLUTION.levels().map(|level| point.value(level));
            let masses: [f64; 3] = from_fn(|age| rates[age] * point.value(self.densities[age]));
            // ρ = φ makes the term a square.
            let slope = if density == Field::SOLUTION.into() && !is_outside { 2.0 } else { 1.0 }
                * masses[0];
            local.add(
                &point,
                dot(masses, values),
                point.shapes().iter().map(|shape| slope * shape),
            );
            couple(
                local,
                &point,
                density,
                if is_outside { dot(rates, values) } else { rates[0] * values[0] },
            );
        }
    }
}

/// −S, lumped on the nodes. On a grid with promoted cells it is integrated over the sub-control volumes.
#[derive(Clone, Copy, Debug)]
pub struct Source<F>(F);

impl<F> Source<F> {
    /// From a function of position, time and φ that gives S per volume, and its derivative by φ.
    pub fn new<const D: usize>(source: F) -> Self
    where
        F: Fn([f64; D], f64, f64) -> (f64, f64),
    {
        Self(source)
    }
}

impl<const D: usize, F: Fn([f64; D], f64, f64) -> (f64, f64) + Send + Sync> Kernel<D>
    for Source<F>
{
    fn needs(&self) -> Needs {
        Needs { is_spread_if_promoted: true, ..Needs::at(&[Place::Nodes]) }
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        for point in patch.points() {
            let (source, derivative) =
                self.0(point.position(), patch.time(), point.value(Field::SOLUTION));
            let derivatives =
                point.shapes().iter().map(|shape| -derivative * point.volume() * shape);
            local.add(&point, -source * point.volume(), derivatives);
        }
    }
}

/// Another term, over only the cells of one region. So a coefficient can jump from one material to the next.
#[derive(Clone, Copy, Debug)]
pub struct Within<K> {
    region: RegionId,
    kernel: K,
}

impl<K> Within<K> {
    /// The term of `kernel` in `region`.
    pub fn new(region: RegionId, kernel: K) -> Self {
        Self { region, kernel }
    }
}

impl<const D: usize, K: Kernel<D>> Kernel<D> for Within<K> {
    fn needs(&self) -> Needs {
        let mut needs = self.kernel.needs();
        needs.regions.push(self.region);
        needs
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        self.kernel.add(patch, local);
    }
}
