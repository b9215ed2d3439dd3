//! Where the particles of one feed start.

use crate::deck::Feed;
use crate::formula::Profile;
use crate::sampling::{COARSE, FINE, Region};
use crate::{Species, StageError};
use mbbl_core::Geometry;
use mbbl_core::internal::Site;
use mbbl_core::ops::{Cell, FeedState, Stretch, Weighed};
use mbbl_host::plan::{Array, Processor};

/// A shape that changes is sampled twice along each side of a cell, if that makes no more boxes than these.
const HALVED: usize = 1 << 14;
const WHAT: &str = "the table of a source";

/// The arrays of a [`mbbl_core::ops::Supply`].
pub struct Supply<const D: usize> {
    pub state: Array<FeedState>,
    pub sites: Array<Site<D>>,
    pub cells: Array<Cell>,
    pub weighed: Array<Weighed>,
    pub stretches: Array<Stretch>,
    pub sites_per_stretch: u64,
    /// What its shape is multiplied by in time, unless the shape changes.
    pub course: Option<Profile>,
    pub follows_targets: bool,
    /// Whether the number in a step depends on what is owed from earlier ones.
    pub carries: bool,
}

impl<const D: usize> Supply<D> {
    /// For a `feed` whose weights the `leader` sets.
    pub fn new(
        processor: &Processor,
        mesh: &Geometry<D>,
        feed: &Feed,
        leader: &Species,
    ) -> Result<Self, StageError> {
        let follows_targets = feed.follows_targets(leader);
        let carries =
            follows_targets || feed.profile.is_some() || feed.company.is_some() || feed.replenishes;
        let (even, steady) = (Region::new(mesh, &feed.origin), Some(Profile::number(1.0)));
        let (Region { sites, .. }, course) = match feed.profile.as_ref().map(Profile::factors) {
            None if carries => (even.weighted(mesh, 1, |_| Ok(feed.rate))?, steady),
            None => (even, steady),
            Some(None) => {
                let halved = even.weighted(mesh, 1, |_| Ok(1.0))?.sites.len() << D;
                let most = if halved <= HALVED { halved.max(COARSE) } else { COARSE };
                (even.weighted(mesh, most, |_| Ok(1.0))?, None)
            }
            Some(Some([shape, course])) => {
                // With targets, all boxes are weighed in each step.
                let finest = if follows_targets { COARSE } else { FINE };
                let most = if shape.has_place() { finest } else { 1 };
                (even.following(mesh, most, (&shape, 0.0), None)?, Some(course))
            }
        };
        let cells = Vec::from_iter(
            sites.iter().filter(|_| follows_targets).map(|site| cell_of(mesh, site)),
        );
        let weighed = if follows_targets || course.is_none() { sites.len() as u64 } else { 0 };
        // One thread weighs each stretch, and then one adds up them all.
        let sites_per_stretch = (weighed.isqrt() / 4).max(1);
        Ok(Self {
            state: processor.zeros(WHAT, 1)?,
            sites: processor.array(WHAT, &sites)?,
            cells: processor.array(WHAT, &cells)?,
            weighed: processor.zeros(WHAT, weighed)?,
            stretches: processor.zeros(WHAT, weighed.div_ceil(sites_per_stretch))?,
            sites_per_stretch,
            course,
            follows_targets,
            carries,
        })
    }
}

fn cell_of<const D: usize>(mesh: &Geometry<D>, site: &Site<D>) -> Cell {
    let cell = mesh.locate(site.centre()).map_or([0; D], |at| at.cell);
    let along = site.ends.iter().zip(mesh.cell_ends(cell)).filter(|(part, _)| part[0] < part[1]);
    let sites = along.map(|(part, whole)| (whole[1] - whole[0]) / (part[1] - part[0])).product();
    Cell { id: mesh.cell_id(cell).map_or(0, |id| id.0), sites }
}
