//! From the charges and the conditions to the equation, and the levels of isolated parts.

use super::Decomposed;
use super::operator::Operator;
use super::unknowns::{Isolated, Unknowns};
use crate::{BoltzmannElectrons, Coefficient, Condition, FieldError};
use mbbl_core::ops::poisson::PartSums;
use std::collections::BTreeMap;
use std::mem::take;

impl<const D: usize> Decomposed<D> {
    /// Solves for some `charges` in C, by node of the window, to which all ranks have added. Returns the iterations.
    pub fn solve(&mut self, charges: &[f64]) -> Result<u32, FieldError> {
        self.take_charges(charges)?;
        let unknowns = self.unknowns.take().ok_or(FieldError::Singular)?;
        let mut potential = take(&mut self.potential);
        let solved = self.find_potential(&unknowns, &mut potential);
        self.unknowns = Some(unknowns);
        self.potential = potential;
        solved.inspect(|_| self.note_potential())
    }

    /// Takes in the charges as [`Self::solve`] does, for a potential that is known already.
    pub fn set_charges(&mut self, charges: &[f64]) -> Result<(), FieldError> {
        self.take_charges(charges)?;
        self.note_potential();
        Ok(())
    }

    fn take_charges(&mut self, charges: &[f64]) -> Result<(), FieldError> {
        if self.unknowns.is_none() {
            self.unknowns = Some(Unknowns::new(self)?);
            self.iteration = Default::default();
        }

        // All copies of a point are equal.
        self.charges.fill(0.0);
        self.to_window.send_back(charges, &mut self.charges, 1, |charge, copy| *charge = copy);
        for (point, charge) in self.charges.iter_mut().enumerate() {
            let uniform = self.background * self.points.volumes[point];
            *charge += self.background_charges.get(point).copied().unwrap_or(uniform);
        }
        Ok(())
    }

    /// Fills its halo, and tells all ranks that of each conductor.
    fn note_potential(&mut self) {
        let (local, halo) = self.potential.split_at_mut(self.points.len());
        self.halo.fetch(local, halo, 1);
        let conductors = self.unknowns.iter().flat_map(|unknowns| &unknowns.conductors);
        let mut values = Vec::from_iter(
            conductors
                .clone()
                .map(|conductor| conductor.first.map_or(0.0, |first| self.potential[first])),
        );
        self.ranks.sum_reals(&mut values);
        self.conductor_potentials = conductors
            .zip(values)
            .filter_map(|(conductor, value)| Some((conductor.number?, value)))
            .collect();
    }

    fn find_potential(
        &mut self,
        unknowns: &Unknowns,
        potential: &mut [f64],
    ) -> Result<u32, FieldError> {
        self.set_given(potential);
        let mut load = self.load(unknowns);
        let conductors = unknowns.conductors.iter();
        let conductors = conductors.filter_map(|conductor| {
            Some((conductor.number.unwrap_or(u32::MAX), conductor.first?, conductor.area))
        });
        let collectors = self.collecting.areas(conductors);
        let electrons = self.electrons.filter(|_| !unknowns.isolated.is_empty());
        let electrons = electrons.map(|fluid| (fluid, self.filled_volumes(&fluid, &collectors)));
        let charges = Vec::from_iter(
            unknowns.isolated.iter().map(|part| self.total(&part.points, |point| load[point])),
        );
        for (part, &charge) in unknowns.isolated.iter().zip(&charges) {
            let Some((electrons, volumes)) = &electrons else {
                for &point in part.points.iter().filter(|_| part.volume > 0.0) {
                    load[point] -= charge / part.volume * self.points.volumes[point];
                }
                continue;
            };
            if charge <= PartSums::ROUNDING * self.total(&part.points, |point| load[point].abs()) {
                return Err(FieldError::NoIons { charge: charge.min(0.0) + 0.0 });
            }
            self.neutralise(part, charge, electrons, volumes, potential);
        }

        let operator = Operator {
            ranks: &self.ranks,
            points: &self.points,
            halo: &self.halo,
            len_with_halo: potential.len(),
            unknowns,
        };
        let rule = self.electrons.map(|electrons| electrons.rule());
        let fluids = (rule.as_slice(), self.collection_time);
        let iterations = self.iteration.solve(operator, &load, potential, fluids, &collectors)?;

        for (part, &charge) in unknowns.isolated.iter().zip(&charges) {
            match &electrons {
                Some((electrons, volumes)) => {
                    self.neutralise(part, charge, electrons, volumes, potential)
                }
                None if part.volume > 0.0 => {
                    let sum = self
                        .total(&part.points, |point| potential[point] * self.points.volumes[point]);
                    shift(part, -sum / part.volume, potential);
                }
                None => {}
            }
        }
        Ok(iterations)
    }

    /// A point that several pieces share takes their mean.
    fn set_given(&self, potential: &mut [f64]) {
        // By point: the first value, the sum of the excesses over that, and their number.
        let mut given = BTreeMap::<usize, [f64; 3]>::new();
        for (condition, piece) in self.pieces() {
            let value = match condition {
                Condition::Dirichlet(Coefficient::Constant(value)) => value,
                Condition::Dirichlet(_) => piece.potential,
                _ => continue,
            };
            let [first, excess, count] = given.entry(piece.point).or_insert([value, 0.0, 0.0]);
            *excess += value - *first;
            *count += 1.0;
        }
        for (point, [first, excess, count]) in given {
            potential[point] = first + excess / count;
        }
    }

    /// By point: its charge, with those on dielectrics and conductors.
    pub(super) fn load(&self, unknowns: &Unknowns) -> Vec<f64> {
        let mut load = self.charges.clone();
        for (&(point, _), charge) in self.surface.iter().zip(&self.surface_charges) {
            load[point] += charge;
        }
        for (condition, piece) in self.pieces() {
            if let Condition::Neumann(Coefficient::Constant(density)) = condition {
                load[piece.point] += density * piece.area;
            }
        }
        for condition in self.conditions.values() {
            if let Condition::Floating { conductor, inflow } = *condition
                && let Some(first) =
                    unknowns.conductor(conductor).and_then(|conductor| conductor.first)
            {
                load[first] += inflow;
            }
        }
        load
    }

    /// By point: the volume that the `electrons` fill, with what some `collectors` take of them.
    fn filled_volumes(
        &self,
        electrons: &BoltzmannElectrons,
        collectors: &[(usize, f64)],
    ) -> Vec<f64> {
        let depth = electrons.wall_speed() * self.collection_time;
        let mut volumes = self.points.volumes.clone();
        for &(point, area) in collectors {
            volumes[point] += depth * area;
        }
        volumes
    }

    /// Shifts the `potential` of a `part` to where the `electrons` in some `volumes` cancel its `charge`.
    fn neutralise(
        &self,
        part: &Isolated,
        charge: f64,
        electrons: &BoltzmannElectrons,
        volumes: &[f64],
        potential: &mut [f64],
    ) {
        let filled = part.points.iter().filter(|&&point| volumes[point] > 0.0);
        let highest =
            self.ranks.greatest(filled.map(|&point| potential[point]).fold(f64::MIN, f64::max));
        let rule = electrons.rule();
        let filled = self.total(&part.points, |point| {
            rule.relative_density(potential[point].min(highest), highest) * volumes[point]
        });
        shift(part, -electrons.temperature() * rule.log_share(highest, filled, charge), potential);
    }
}

fn shift(part: &Isolated, by: f64, potential: &mut [f64]) {
    for &point in &part.points {
        potential[point] += by;
    }
}
