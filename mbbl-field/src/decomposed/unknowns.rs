//! Which points are free, which are given, and which float together.
//!
//! All points of a conductor have its value. Its equation is the sum of theirs, and what belongs to it as a whole is put on
//! the first of them.

use super::Decomposed;
use super::regions::Regions;
use crate::{Condition, FieldError};
use std::collections::BTreeMap;

pub struct Unknowns {
    /// The places of the given points, ascending.
    pub given: Vec<usize>,
    /// The conductors of all ranks.
    pub conductors: Vec<Conductor>,
    /// The connected parts, of all ranks, that have neither a given point nor a capacitance.
    pub isolated: Vec<Isolated>,
}

pub struct Conductor {
    /// It has none if it is the one point that stands for the level of an isolated part.
    pub number: Option<u32>,
    /// The places of this rank's.
    pub points: Vec<usize>,
    /// The place of its first point of all, if that is here.
    pub first: Option<usize>,
    /// Without what dielectrics cover.
    pub area: f64,
    pub capacitance: f64,
}

pub struct Isolated {
    /// The places of this rank's.
    pub points: Vec<usize>,
    pub volume: f64,
    /// One of its conductors.
    pub conductor: usize,
}

impl Unknowns {
    /// Where a conductor touches a given value or another conductor, the shared point is not its own.
    pub fn new<const D: usize>(part: &Decomposed<D>) -> Result<Self, FieldError> {
        // By point: its conductor, or none if it is given.
        let mut held = BTreeMap::<usize, Option<u32>>::new();
        let mut areas = BTreeMap::<u32, f64>::new();
        for (condition, piece) in part.pieces() {
            match condition {
                Condition::Dirichlet(_) => _ = held.insert(piece.point, None),
                Condition::Floating { conductor, .. } => {
                    held.entry(piece.point).or_insert(Some(conductor));
                    *areas.entry(conductor).or_default() +=
                        if piece.is_covered { 0.0 } else { piece.area };
                }
                Condition::Neumann(_) => {}
            }
        }
        let points_of = |number: Option<u32>| {
            Vec::from_iter(held.iter().filter(|entry| *entry.1 == number).map(|entry| *entry.0))
        };
        let mut unknowns =
            Self { given: points_of(None), conductors: Vec::new(), isolated: Vec::new() };
        for (&facet, condition) in &part.conditions {
            if let Condition::Floating { conductor: number, .. } = *condition
                && unknowns.conductor(number).is_none()
            {
                let points = points_of(Some(number));
                if !part.ranks.any(!points.is_empty()) {
                    return Err(FieldError::Shorted { facet });
                }
                unknowns.conductors.push(Conductor {
                    number: Some(number),
                    first: first_of(part, &points),
                    points,
                    area: part.ranks.total(areas.get(&number).copied().unwrap_or(0.0)),
                    capacitance: part.capacitances.get(&number).copied().unwrap_or(0.0),
                });
            }
        }
        unknowns.find_isolated(part);
        Ok(unknowns)
    }

    /// The one with this `number`.
    pub fn conductor(&self, number: u32) -> Option<&Conductor> {
        self.conductors.iter().find(|conductor| conductor.number == Some(number))
    }

    /// The places of all points that are not free.
    pub fn held(&self) -> impl Iterator<Item = usize> {
        self.given
            .iter()
            .chain(self.conductors.iter().flat_map(|conductor| &conductor.points))
            .copied()
    }

    fn find_isolated<const D: usize>(&mut self, part: &Decomposed<D>) {
        let whole = part.layout.whole();
        let regions = Regions::new(whole);
        let region_of = |point: usize| regions.of(whole, part.points.nodes[point]);
        // For each conductor, and last for the given points: the regions that have any of them.
        let lists = self.conductors.iter().map(|conductor| &conductor.points).chain([&self.given]);
        let mut touches = vec![0; (self.conductors.len() + 1) * regions.count];
        for (points, touches) in lists.zip(touches.chunks_mut(regions.count)) {
            for &point in points {
                touches[region_of(point)] = 1;
            }
        }
        part.ranks.sum(&mut touches);

        // By region: the lowest that conductors join it to, or none if it is anchored.
        let mut groups = Vec::from_iter((0..regions.count).map(Some));
        let touched = |list: usize| {
            let touches = &touches[list * regions.count..][..regions.count];
            (0..regions.count).filter(move |&region| touches[region] > 0)
        };
        for list in 0..=self.conductors.len() {
            let joined = Vec::from_iter(touched(list).map(|region| groups[region]));
            let floats =
                self.conductors.get(list).is_some_and(|conductor| conductor.capacitance == 0.0);
            let lowest = joined.iter().copied().min().flatten().filter(|_| floats);
            for group in groups.iter_mut().filter(|group| joined.contains(group)) {
                *group = lowest;
            }
        }

        for group in (0..regions.count).filter(|&region| groups[region] == Some(region)) {
            let is_in = |region: usize| groups[region] == Some(group);
            let points =
                Vec::from_iter((0..part.points.len()).filter(|&point| is_in(region_of(point))));
            let is_real = |&place: &usize| self.conductors[place].number.is_some();
            let inside =
                (0..self.conductors.len()).filter(is_real).find(|&place| touched(place).any(is_in));
            if inside.is_none() {
                let first = first_of(part, &points);
                let points = Vec::from_iter(first);
                self.conductors.push(Conductor {
                    number: None,
                    points,
                    first,
                    area: 0.0,
                    capacitance: 0.0,
                });
            }
            self.isolated.push(Isolated {
                volume: part.total(&points, |point| part.points.volumes[point]),
                points,
                conductor: inside.unwrap_or(self.conductors.len() - 1),
            });
        }
    }
}

/// Of the ascending `points` of all ranks: the place of the one with the lowest id, if it is here.
fn first_of<const D: usize>(part: &Decomposed<D>, points: &[usize]) -> Option<usize> {
    // Ids are below 2^50, so reals hold them exactly.
    let local = points.first().map_or(f64::NEG_INFINITY, |&point| -(part.points.ids[point] as f64));
    let lowest = part.ranks.greatest(local);
    points.first().copied().filter(|_| local == lowest)
}
