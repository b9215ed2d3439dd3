//! What earlier solves have built, for a GPU to go on with.

use super::boundary::{Unknowns, pieces};
use super::screened::{MOST_ROUNDS, PROGRESS, ROUND};
use super::system::System;
use super::{Condition, Problem, iterate};
use crate::Coefficient;
use crate::linear::Matrix;
use crate::screened;
use mbbl_host::device::operations::Limits;

/// All of it is by unknown.
pub struct Prepared<'a> {
    pub unknowns: &'a Unknowns,
    /// The matrix of the linear terms.
    pub steady: &'a Matrix,
    pub system: &'a System,
    /// With Boltzmann electrons: the slopes that the system was built with.
    pub slopes: Option<&'a [f64]>,
}

/// Which of the [boundary's values](Problem::boundary_values) each unknown takes.
pub struct Boundary {
    /// Those that it is the mean of, if it is given.
    pub given: Vec<Vec<(u32, f64)>>,
    /// Those that flow into it, each with a factor.
    pub inflows: Vec<Vec<(u32, f64)>>,
}

impl<const D: usize> Problem<D> {
    /// `None` if the next solve has anything to build, or is shared among ranks.
    pub(crate) fn prepared(&self, is_screened: bool) -> Option<Prepared<'_>> {
        let equations =
            self.equations.as_ref().filter(|own| own.has_steady && self.ranks.size() == 1)?;
        let system = equations.system.as_ref()?;
        let slopes = equations.screened.built_slopes().filter(|_| !system.is_singular());
        (slopes.is_some() == is_screened).then_some(Prepared {
            unknowns: &equations.unknowns,
            steady: &equations.steady,
            system,
            slopes,
        })
    }

    /// The value of each condition, in order of facet. `None` if one varies along its facet.
    pub(crate) fn boundary_values(&self) -> Option<Vec<f64>> {
        let value = |condition: &Condition| match *condition {
            Condition::Dirichlet(Coefficient::Constant(value))
            | Condition::Neumann(Coefficient::Constant(value))
            | Condition::Floating { inflow: value, .. } => Some(value),
            _ => None,
        };
        self.conditions().values().map(value).collect()
    }

    /// What [`Unknowns::apply`] does with those, in its order.
    pub(crate) fn boundary(&self, unknowns: &Unknowns) -> Boundary {
        let none = vec![Vec::new(); unknowns.volumes.len()];
        let mut boundary = Boundary { given: none.clone(), inflows: none };
        for ((condition, pieces), place) in pieces(self.grid(), self.conditions()).zip(0..) {
            if let Condition::Floating { conductor, .. } = condition {
                if let Some(conductor) = unknowns.conductors.get(&conductor) {
                    boundary.inflows[conductor.unknown as usize].push((place, 1.0));
                }
                continue;
            }
            for piece in pieces {
                let unknown = unknowns.of_node[piece.node as usize] as usize;
                match condition {
                    Condition::Dirichlet(_) => boundary.given[unknown].push((place, 1.0)),
                    _ => boundary.inflows[unknown].push((place, piece.size())),
                }
            }
        }
        boundary
    }

    /// Those of its solves. A net charge below the share `rounding` of its terms is none.
    pub(crate) fn limits(&self, is_screened: bool, rounding: f64) -> Limits {
        Limits {
            tolerance: self.options.tolerance,
            iterations: self.options.max_iterations.into(),
            rounds: MOST_ROUNDS.into(),
            round: ROUND.into(),
            progress: PROGRESS,
            overshoot: if is_screened { screened::line::OVERSHOOT } else { iterate::OVERSHOOT },
            rounding,
        }
    }

    /// Counts a solve of so many `iterations` that a GPU has made with the kept preconditioner.
    pub(crate) fn count_solve(&mut self, iterations: u64) {
        if let Some(equations) = &mut self.equations {
            equations.screened.count(iterations, D);
        }
    }
}
