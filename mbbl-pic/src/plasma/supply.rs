//! Where the particles of one feed start, and how many are due.

use crate::Species;
use crate::deck::{Feed, check_count};
use crate::formula::{Profile, place};
use crate::sampling::{COARSE, FINE, Origin, Placement, Region, Start};
use mbbl_core::internal::{Emitter, Table};
use mbbl_core::{Geometry, Philox};

/// A source that fills an empty cell looks no more than so many moves ahead.
const LONGEST_STAY: u64 = 20;

pub struct Supply<const D: usize> {
    /// With a formula, its density is the rate, or the part of that which depends on place.
    pub region: Region<D>,
    /// The part of a particle that is left over from earlier steps, if it [carries](Self::carries) that.
    pub owed: f64,
    /// Likewise, the particles that it has made. Each has its place among them as its serial number.
    pub made: u64,
    carries: bool,
    course: Course<D>,
    /// It is there if the weights follow the cells' targets.
    pub placement: Option<Placement>,
}

/// How a rate goes on in time.
enum Course<const D: usize> {
    Number,
    /// It keeps its shape, and is multiplied by this.
    Factor(Profile),
    /// Its shape changes, so it is tabulated on this even region in each step.
    Moving(Region<D>),
}

/// The move of `dt` to `step`, in cells that have these `targets`.
#[derive(Clone, Copy)]
pub struct Occasion<'a> {
    pub step: u64,
    pub dt: f64,
    pub targets: &'a [f64],
    /// The particles that the species lacks of its number at the start.
    pub missing: u64,
}

impl<const D: usize> Supply<D> {
    /// The `species` is the one that sets its weights, here and below.
    pub fn new(mesh: &Geometry<D>, feed: &Feed, species: &Species) -> Result<Self, String> {
        let follows = feed.follows_targets(species);
        let carries =
            follows || feed.profile.is_some() || feed.company.is_some() || feed.replenishes;
        let even = || Region::new(mesh, &feed.origin);
        let (region, course) = match feed.profile.as_ref().map(Profile::factors) {
            None if carries => (even().weighted(mesh, 1, |_| Ok(feed.rate))?, Course::Number),
            None => (even(), Course::Number),
            Some(None) => (even(), Course::Moving(even())),
            Some(Some([shape, course])) => {
                // A placement goes through all boxes in each step.
                let finest = if follows { COARSE } else { FINE };
                let most = if shape.has_place() { finest } else { 1 };
                (
                    even().weighted(mesh, most, |point| shape.at(place(point, 0.0)))?,
                    Course::Factor(course),
                )
            }
        };
        let placement = follows.then(|| Placement::new(mesh, &region, 0.0));
        Ok(Self { region, owed: 0.0, made: 0, carries, course, placement })
    }

    /// Whether the number in a step depends on what is owed from earlier ones.
    pub fn carries(&self) -> bool {
        self.carries
    }

    /// The particles of `species` that its `feed` makes on an `occasion`. A formula is taken at mid-step.
    pub fn due(
        &mut self,
        mesh: &Geometry<D>,
        feed: &Feed,
        species: &Species,
        occasion: Occasion,
    ) -> Result<u64, String> {
        let Occasion { step, dt, targets, missing } = occasion;
        if feed.replenishes {
            self.made += missing;
            return Ok(missing);
        }
        if !self.carries() {
            return Ok(feed.due(species, step));
        }
        let factor = self.factor(mesh, feed, (step as f64 - 0.5) * dt)?;
        let count = match self.placement.as_mut().zip(species.per_cell) {
            Some((placement, per_cell)) => {
                // What a source brings stays until the next round. What a wall brings may cross its cell in a step.
                let stay = match feed.origin {
                    Origin::Volume(_) => species.subcycle * per_cell.every.min(LONGEST_STAY),
                    Origin::Walls(_) => species.subcycle,
                };
                placement.prepare(
                    factor * dt / species.weight,
                    targets,
                    per_cell.count as f64 / stay as f64,
                )
            }
            None => factor * self.region.measure() * dt / feed.weight.unwrap_or(species.weight),
        };
        check_count(count, feed)
            .map_err(|cause| format!("a source or injection of {:?} {cause}", species.name))?;
        let whole = (self.owed + count).floor();
        self.owed = self.owed + count - whole;
        self.made += whole as u64;
        let made = self.total_weight(whole as u64, 0.0);
        if let Some(placement) = &mut self.placement {
            placement.debt -= made;
        }
        Ok(whole as u64)
    }

    /// That of the particle with this `serial` number. A `weight` of its feed applies unless it follows targets.
    pub fn start(&self, serial: u64, weight: f64, random: &mut Philox) -> Start<D> {
        if let Some(placement) = &self.placement {
            return placement.start(&self.region, serial, || random.uniform());
        }
        let emitter = Emitter { sites: Table::of(&self.region.sites), motion: Default::default() };
        let (point, site) = emitter.draw_point(random);
        Start { point, site, weight }
    }

    /// The sum of the weights of the last `count` that were due, likewise.
    pub fn total_weight(&self, count: u64, weight: f64) -> f64 {
        match &self.placement {
            Some(placement) => {
                (self.made - count..self.made).map(|serial| placement.weight(serial)).sum()
            }
            None => count as f64 * weight,
        }
    }

    /// Brings the region to a `time`, and returns what its density is multiplied by then.
    fn factor(&mut self, mesh: &Geometry<D>, feed: &Feed, time: f64) -> Result<f64, String> {
        let Some(profile) = &feed.profile else { return Ok(1.0) };
        match &self.course {
            Course::Number => {}
            Course::Moving(even) => {
                self.region =
                    even.weighted(mesh, COARSE, |point| profile.at(place(point, time)))?;
                if let Some(placement) = &mut self.placement {
                    *placement = Placement::new(mesh, &self.region, placement.debt);
                }
            }
            Course::Factor(course) => {
                // The factors have lost their signs, which this looks at.
                if let Some((centre, _)) = self.region.centres().next() {
                    profile.at(place(&centre, time))?;
                }
                return course.at(place(&[], time));
            }
        }
        Ok(1.0)
    }
}
