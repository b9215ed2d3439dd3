//! The parts of a step that stay on a GPU.
//!
//! The solve stays there whenever it can. So do the particles' tallies, births, deposits and averages, unless the
//! simulation has a stage that needs them on the host: a user's, or one of a discharge. Host copies are made only for files.
#![allow(unsafe_code)]

mod advance;
mod deposit;
mod solve;

use crate::Plasma;
use crate::averages::{Bin, Binning, Landed};
use crate::deck::{Potential, Wall};
use crate::weight::WeightSum;
use mbbl_core::FaceId;
use mbbl_host::device::{Averages, BinIndex, Device, DeviceDeposit, Feed, Gauge, Mover, Species};
use mbbl_host::{Backend, Error};

/// What a simulation keeps on its GPU.
pub struct OnDevice<const D: usize> {
    device: Device<D>,
    /// By species.
    deposits: Vec<DeviceDeposit<D>>,
    /// It is there if the particles' stages stay on the device. The deposits there are then the latest.
    mover: Option<Mover<D>>,
    /// They are made by the first step that counts in them, and are then the latest.
    averages: Option<Averages<D>>,
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// Sets up the back end's GPU, if it has one.
    pub(crate) fn use_device(&mut self, needs_host: bool) -> Result<(), Error> {
        let Some(device) = self.backend.device() else { return Ok(()) };
        let deposits = self.populations.iter().map(|own| DeviceDeposit::new(device, &own.deposit));
        self.device = Some(OnDevice {
            device: device.clone(),
            deposits: deposits.collect::<Result<_, _>>()?,
            mover: (!needs_host).then(|| self.mover(device)).transpose()?,
            averages: None,
        });
        Ok(())
    }

    /// Whether the move also tallies the walls, makes the births, and leaves the deposits on the device.
    pub(crate) fn is_resident(&self) -> bool {
        self.device.as_ref().is_some_and(|own| own.mover.is_some())
    }

    /// Brings the host's deposits up to date.
    pub(crate) fn fetch_deposits(&mut self) -> Result<(), Error> {
        if let Some(OnDevice { deposits, mover: Some(_), .. }) = &self.device {
            for (deposit, population) in deposits.iter().zip(&mut self.populations) {
                deposit.fetch(&mut population.deposit)?;
            }
        }
        Ok(())
    }

    /// Brings the host's averages up to date.
    pub(crate) fn fetch_averages(&mut self) -> Result<(), Error> {
        let Some(OnDevice { averages: Some(on_device), .. }) = &mut self.device else {
            return Ok(());
        };
        self.averages.nodes.deposits = on_device.sums()?;
        self.averages.nodes.potential = self.averages.nodes.deposits.remove(0);
        let wall_of = |face: FaceId| {
            let found = self.backend.mesh().face(face);
            found.map_or(0, |(facet, _)| self.fields.surfaces.wall_of(facet) as u32)
        };
        for found in on_device.take_impacts()? {
            let (by, wall, index) = match found.index {
                BinIndex::Face(face) => (Binning::Face, wall_of(face), face.0 as i64),
                BinIndex::Heat(face) => (Binning::Heat, wall_of(face), face.0 as i64),
                BinIndex::Energy { wall, index } => (Binning::Energy, wall, index.into()),
                BinIndex::Angle { wall, index } => (Binning::Angle, wall, index.into()),
            };
            let bin = Bin { by, wall, species: found.species as u32, index };
            let weight = WeightSum::from_words(found.weight[0], found.weight[1]);
            self.averages
                .impacts
                .entry(bin)
                .or_default()
                .add(Landed { count: found.count, weight });
        }
        Ok(())
    }

    /// Adds the step to the profiles on the device.
    pub(crate) fn average_on_device(&mut self) -> Result<(), Error> {
        let Some(OnDevice { averages: Some(averages), deposits, .. }) = &mut self.device else {
            return Ok(());
        };
        averages.add(self.fields.poisson.shared_potential_mut(), deposits)
    }

    fn mover(&self, device: &Device<D>) -> Result<Mover<D>, Error> {
        let surfaces = &self.fields.surfaces;
        let nodes_of = |(index, wall): (usize, &Wall)| match wall.potential {
            Potential::ZeroField => surfaces.nodes(index).to_vec(),
            _ => Vec::new(),
        };
        let gauge = Gauge {
            volumes: self.fields.poisson.volumes().to_vec(),
            edges: self.fields.edges.clone(),
            surfaces: self.deck.walls.iter().enumerate().map(nodes_of).collect(),
        };
        let mut all = Vec::new();
        for (species, population) in self.deck.species.iter().zip(&self.populations) {
            let feeds = species.feeds.iter().zip(&population.supplies).map(|(feed, supply)| Feed {
                sites: &supply.region.sites,
                motion: feed.motion.typical,
                weight: feed.relative_weight(species),
            });
            all.push(Species {
                mass: species.mass,
                charge: species.charge,
                gather: species.gather,
                walls: &population.walls,
                feeds: feeds.collect(),
            });
        }
        // SAFETY: a deck is refused if a feed has no room in the mesh, and it puts every facet in a wall.
        unsafe { Mover::new(device, &surfaces.facets, gauge, &all) }
    }
}
