//! The connected parts of a mesh in which no wall has a given potential.
//!
//! Such a part must be neutral as a whole. Boltzmann electrons make it so, which sets the level of its
//! potential. Without them a uniform background does.

use super::Poisson;
use crate::FieldError;
use crate::recording::{Pause, factor_rows};
use mbbl_core::field;
use mbbl_core::internal::Boltzmann;
use mbbl_core::ops::poisson::{FillVolumes, FindShift, PartSums, Progress};
use mbbl_core::ops::vector::{AddAt, Factor, Gather, Sum, Term};
use mbbl_core::ops::{Slot, Span};
use mbbl_host::Error;
use mbbl_host::plan::{Arena, Array, Plan};

/// One such part.
pub struct Isolated {
    /// Its nodes, ascending.
    members: Vec<u32>,
    pub nodes: Span<u32>,
    pub unknowns: Span<u32>,
    /// What flows into each unknown, and then the charge of each node.
    terms: Span<f64>,
    sums: Array<PartSums>,
    /// The sum of its dual volumes.
    volume: Slot<f64>,
    fluids: Span<Boltzmann>,
    /// By fluid: the volumes that it fills at the nodes, and their sum by relative density.
    fills: Vec<FillVolumes>,
    filled: Span<f64>,
}

impl<const D: usize> Poisson<D> {
    /// The parts whose charge a solve or the field on a wall needs, with `fluids` that walls collect for a `time`.
    pub(super) fn isolated_parts(
        &self,
        arena: &mut Arena,
        fluids: Span<Boltzmann>,
        time: Slot<f64>,
    ) -> Result<Vec<Isolated>, Error> {
        let unknowns = self.problem.unknowns();
        let is_needed = !(fluids.is_empty() && unknowns.conductors.is_empty());
        let mut parts = Vec::new();
        for part in unknowns.free_parts.iter().filter(|_| is_needed) {
            let mut is_in_part = vec![false; unknowns.volumes.len()];
            part.iter().for_each(|&unknown| is_in_part[unknown as usize] = true);
            let is_member = |&node: &u32| is_in_part[unknowns.of_node[node as usize] as usize];
            let members = Vec::from_iter((0..unknowns.of_node.len() as u32).filter(is_member));
            let all_volumes = self.problem.grid().dual_volumes();
            let bare = Vec::from_iter(members.iter().map(|&node| all_volumes[node as usize]));
            let collectors = unknowns.collectors(&self.collecting).into_iter();
            let areas = collectors.filter_map(|(node, area)| {
                Some((members.binary_search(&(node as u32)).ok()?, Factor::of(area)))
            });
            let (areas, volumes) = (factor_rows(arena, areas)?, arena.hold(&bare)?);
            let mut fills = Vec::new();
            for electrons in (0..fluids.len()).map(|fluid| fluids.slot(fluid)) {
                let to = arena.hold(&bare)?;
                fills.push(FillVolumes { areas, volumes, electrons, time, sums_exposures: 1, to });
            }
            parts.push(Isolated {
                nodes: arena.hold(&members)?,
                unknowns: arena.hold(part)?,
                terms: arena.zeros((part.len() + members.len()) as u64)?,
                sums: arena.processor().zeros("the field solve", 1)?,
                volume: arena.hold(&[bare.iter().sum()])?.slot(0),
                fluids,
                fills,
                filled: arena.zeros(fluids.len())?,
                members,
            });
        }
        Ok(parts)
    }
}

impl Isolated {
    /// Adds up its `inflows` by unknown and its `charges` by node, and finds the volumes that electrons fill.
    pub fn record_charge<P: Pause>(
        &self,
        plan: &mut Plan<P>,
        inflows: Span<f64>,
        charges: Span<f64>,
    ) {
        let (terms, sums) = (self.terms, self.sums.slot(0));
        plan.then(Gather::new(inflows, self.unknowns, terms));
        plan.beside(Gather::new(charges, self.nodes, terms.part(self.unknowns.len()..terms.len())));
        self.fills.iter().for_each(|&fill| plan.beside(fill));
        plan.sums([
            (Sum::new(Term::Plain, terms, terms), field!(sums, PartSums.charge)),
            (Sum::new(Term::Magnitude, terms, terms), field!(sums, PartSums.magnitude)),
        ]);
    }

    /// Finds the shift at which any electrons cancel that charge, from a `potential` by node. Adds it to some `places`
    /// of a vector `y`, unless the `progress` ends for want of ions.
    pub fn record_shift<P: Pause>(
        &self,
        plan: &mut Plan<P>,
        progress: Slot<Progress>,
        potential: Span<f64>,
        (y, places): (Span<f64>, Span<u32>),
    ) {
        let Some(first) = self.fills.first() else { return };
        let part = self.sums.slot(0);
        let origin = field!(part, PartSums.highest);
        // The nodes inside a dielectric have no volume, and may be far above the others.
        plan.sums([(Sum::at(Term::Highest, potential, self.nodes, first.to), origin)]);
        plan.sums(self.fills.iter().zip(0..).map(|(fill, fluid)| {
            let sum = Sum::at(Term::RelativeDensity, potential, self.nodes, fill.to);
            (Sum { origin, electrons: fill.electrons, ..sum }, self.filled.slot(fluid))
        }));
        plan.then(FindShift { part, fluids: self.fluids, volumes: self.filled, progress });
        let a = Factor::times(1.0, field!(part, PartSums.shift));
        plan.then(AddAt { a, weights: Span::EMPTY, y, places });
    }

    /// The uniform charge density that makes it neutral, if it has this `node` and no electrons.
    pub fn background_at(&self, node: usize) -> Option<Factor> {
        let charge = field!(self.sums.slot(0), PartSums.charge);
        (self.fills.is_empty() && self.members.binary_search(&(node as u32)).is_ok())
            .then(|| Factor::ratio(-1.0, charge, self.volume))
    }

    /// Electrons can cancel only a positive charge.
    pub fn check_ions(&self) -> Result<(), FieldError> {
        match self.sums.get(0)? {
            sums if sums.has_ions() => Ok(()),
            sums => Err(FieldError::NoIons { charge: sums.charge.min(0.0) + 0.0 }),
        }
    }
}
