//! The terms that ship: ρ ∂φ/∂t + ∇·(u φ) − ∇·(Γ ∇φ) − S = 0.

use super::{Coefficient, Field, Kernel, Local, Needs, Patch, Place};
use crate::grid::dot;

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
            let conductance = point.area().map(|area| -point.value(self.0) * area);
            let derivatives = point.slopes().iter().map(|&slope| dot(conductance, slope));
            local.add(&point, dot(conductance, point.gradient(Field::SOLUTION)), derivatives);
        }
    }
}

/// ∇·(u φ), which carries φ through the boundary too.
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

    /// With the upstream node's value: of first order, and free of oscillations.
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
                flow * if self.is_upwind { f64::from(node == upstream) } else { shape }
            };
            let shares = || point.shapes().iter().enumerate().map(share);
            local.add(
                &point,
                shares()
                    .enumerate()
                    .map(|(node, share)| share * patch.nodal(Field::SOLUTION, node))
                    .sum(),
                shares(),
            );
        }
    }
}

/// ρ ∂φ/∂t, by the scheme that [`Problem::advance`](crate::Problem::advance) is given.
#[derive(Clone, Copy, Debug)]
pub struct Time(Coefficient);

impl Time {
    /// With the density ρ.
    pub fn new(density: impl Into<Coefficient>) -> Self {
        Self(density.into())
    }
}

impl<const D: usize> Kernel<D> for Time {
    fn needs(&self) -> Needs {
        Needs::at(&[Place::Volumes]).values([self.0]).values([Field::OLD, Field::OLDER])
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        for point in patch.points() {
            let mass = point.value(self.0) * point.volume();
            let rates = patch.rates();
            let change = dot(
                rates,
                [Field::SOLUTION, Field::OLD, Field::OLDER].map(|field| point.value(field)),
            );
            local.add(
                &point,
                mass * change,
                point.shapes().iter().map(|shape| mass * rates[0] * shape),
            );
        }
    }
}

/// −S, lumped on the nodes.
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
        Needs::at(&[Place::Nodes])
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        for point in patch.points() {
            let (source, derivative) =
                self.0(point.position(), patch.time(), point.value(Field::SOLUTION));
            local.add(&point, -source * point.volume(), [-derivative * point.volume()]);
        }
    }
}
