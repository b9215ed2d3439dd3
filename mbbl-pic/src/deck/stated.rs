//! The plasma that a deck states, before it has run.

use super::{Deck, Feed, Potential, Species};
use crate::formula::Profile;
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::internal::Maxwellian;
use mbbl_io::with_mesh;

impl Feed {
    /// Whether its mean rate is the same for a run of any length.
    pub fn is_steady(&self) -> bool {
        !self.profile.as_ref().is_some_and(Profile::has_time)
    }
}

impl Species {
    /// The mean density at the start, or that beside an injecting wall if that is more.
    pub(crate) fn stated_density(&self) -> f64 {
        self.feeds.iter().map(|feed| feed.density).fold(self.density, f64::max)
    }

    /// The stated density, without any injection that changes with time.
    pub(crate) fn steady_density(&self) -> f64 {
        self.feeds
            .iter()
            .filter(|feed| feed.is_steady())
            .map(|feed| feed.density)
            .fold(self.density, f64::max)
    }

    /// The greatest with which any of its particles start.
    pub(crate) fn thermal_speed(&self) -> f64 {
        self.motions().map(|motion| motion.thermal_speed).fold(0.0, f64::max)
    }

    /// That speed as a temperature, in J.
    pub(crate) fn temperature(&self) -> f64 {
        self.mass * self.thermal_speed() * self.thermal_speed()
    }

    /// The least drift along a mesh of this `dimension` with which any of its particles outrun their thermal speed.
    pub(crate) fn beam_speed(&self, dimension: usize) -> Option<f64> {
        let drifts = self.motions().filter_map(|motion| {
            let drift = motion.drift[..dimension].iter().map(|v| v * v).sum::<f64>().sqrt();
            (drift > motion.thermal_speed).then_some(drift)
        });
        drifts.reduce(f64::min)
    }

    fn motions(&self) -> impl Iterator<Item = &Maxwellian> {
        let at_start = (self.count > 0).then_some(&self.motion.typical);
        self.feeds.iter().map(|feed| &feed.motion.typical).chain(at_start)
    }
}

impl Deck {
    /// The energy gather holds back ions of under this share of the electrons' temperature.
    pub(crate) const COLD_IONS: f64 = 0.5;

    /// Whether a `species` is kinetic electrons. Where there are no electrons at all, negative ions take their place.
    pub(crate) fn is_kinetic_electrons(&self, species: &Species) -> bool {
        let has_electrons =
            || self.fluid.is_some() || self.species.iter().any(Species::is_electron);
        species.charge < 0.0 && (species.is_electron() || !has_electrons())
    }

    /// The density of the Boltzmann electrons where they cancel the other charges, if the species have these `densities`. It
    /// does not depend on the potential at which the deck states their density, unless there is nothing yet to cancel.
    pub(crate) fn fluid_density(&self, densities: impl Iterator<Item = f64>) -> Option<f64> {
        let [stated, ..] = self.electrons()?.parameters();
        let charges =
            densities.zip(&self.species).map(|(density, species)| density * species.charge);
        let cancelling = (self.background.mean + charges.sum::<f64>()) / ELEMENTARY_CHARGE;
        Some(if cancelling > 0.0 { cancelling } else { stated })
    }

    /// A bit for each axis along which there can be a field. An axis of one cell has none, unless it ends on a conductor.
    pub(crate) fn field_axes(&self) -> u64 {
        with_mesh!(&self.mesh, mesh => {
            let conductors = self.walls.iter().filter(|wall| !matches!(wall.potential, Potential::ZeroField));
            let facets = conductors.flat_map(|wall| &wall.facets).filter_map(|&id| mesh.boundary_facet(id));
            let divided = mesh.axes().iter().enumerate().filter(|(_, axis)| axis.cell_count() > 1);
            facets.map(|facet| facet.axis).chain(divided.map(|(a, _)| a)).fold(0, |bits, a| bits | 1 << a)
        })
    }

    /// The least and the greatest side of the active cells, along those axes.
    pub(crate) fn cell_sizes(&self) -> Option<[f64; 2]> {
        let (axes, mut sizes) = (self.field_axes(), None);
        with_mesh!(&self.mesh, mesh => {
            for (a, axis) in mesh.axes().iter().enumerate().filter(|(a, _)| axes >> a & 1 == 1) {
                let active = mesh.blocks().filter(|&block| mesh.is_active(block));
                let blocks = std::collections::BTreeSet::from_iter(active.map(|block| block[a]));
                let cells = blocks.into_iter().filter_map(|block| axis.cells_in(block)).flatten();
                for size in cells.filter_map(|cell| axis.cell_size(cell)) {
                    let [least, greatest] = sizes.unwrap_or([size; 2]);
                    sizes = Some([least.min(size), greatest.max(size)]);
                }
            }
        });
        sizes
    }
}
