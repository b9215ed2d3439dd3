//! The moments of the velocities on the nodes, and the density of the Boltzmann electrons.

use super::sample::{COUNT, NodeMoments, Sample};
use super::schedule::stretch_of_sample;
use crate::checkpoint::{Loader, Saver, Words};
use crate::plasma::Carry;
use crate::{Deck, Plasma};
use mbbl_host::{Backend, Error, memory};
use std::io;
use std::mem::take;

/// Sums of samples, each multiplied by the steps that it stands for. Only rank 0 has any, unless the run is decomposed.
#[derive(Clone, Debug, Default)]
pub struct Moments {
    /// Those that have passed.
    pub steps: u64,
    /// Those that the samples stand for.
    pub sampled: u64,
    /// By species and node. A periodic seam has a part on each side.
    pub of_species: Vec<Vec<NodeMoments>>,
    /// By node.
    pub fluid_density: Vec<f64>,
}

impl Moments {
    /// Counts the step that a `plasma` has reached, and takes a sample if one is due. Every rank must call it.
    pub fn add<const D: usize>(
        &mut self,
        plasma: &Plasma<D, impl Backend<D>>,
    ) -> Result<(), Error> {
        let stretch = stretch_of_sample(self.steps, plasma.deck.output.moments_every);
        self.steps += 1;
        let Some(stretch) = stretch else { return Ok(()) };
        if self.sampled == 0 && plasma.keeps_moments() {
            self.make_room(plasma.deck(), plasma.backend.mesh().node_count())?;
        }
        self.sampled += stretch;
        for index in 0..plasma.populations.len() {
            let sample = Sample::take(plasma, index)?;
            if let Some(sums) = self.of_species.get_mut(index) {
                sample.add_to(sums, stretch as f64);
            }
        }
        if let Some(fluid) = &plasma.fields.fluid {
            for (sum, &potential) in
                self.fluid_density.iter_mut().zip(plasma.fields.poisson.potential()?)
            {
                *sum += stretch as f64 * fluid.electrons.density(potential);
            }
        }
        Ok(())
    }

    /// For a checkpoint: the two numbers of steps, and the sums if there has been a sample.
    pub fn save(&self, saver: &mut Saver) {
        saver.words([self.steps, self.sampled]);
        for sums in &self.of_species {
            saver.on_nodes(sums.as_flattened(), COUNT);
        }
        if !self.fluid_density.is_empty() {
            saver.on_nodes(&self.fluid_density, 1);
        }
    }

    pub fn carry(&mut self, carry: Carry) {
        for sums in &mut self.of_species {
            *sums = carry(sums.as_flattened(), COUNT).as_chunks().0.into();
        }
        if !self.fluid_density.is_empty() {
            self.fluid_density = carry(&self.fluid_density, 1);
        }
    }

    /// Reads those of a `plasma`.
    pub fn read<const D: usize>(
        words: &mut Words<&[u8]>,
        loader: &Loader,
        plasma: &Plasma<D, impl Backend<D>>,
    ) -> io::Result<Self> {
        let mut own = Self { steps: words.count()?, sampled: words.count()?, ..Self::default() };
        if own.sampled > 0 {
            own.make_room(plasma.deck(), plasma.backend.mesh().node_count())
                .map_err(io::Error::other)?;
        }
        for sums in &mut own.of_species {
            loader.on_nodes(words, sums.as_flattened_mut(), COUNT)?;
        }
        if !own.fluid_density.is_empty() {
            loader.on_nodes(words, &mut own.fluid_density, 1)?;
        }
        Ok(if plasma.keeps_moments() {
            own
        } else {
            Self { steps: own.steps, sampled: own.sampled, ..Self::default() }
        })
    }

    fn make_room(&mut self, deck: &Deck, nodes: u64) -> Result<(), Error> {
        for _ in &deck.species {
            self.of_species.push(memory::filled("the moments", nodes, NodeMoments::default)?);
        }
        if deck.fluid.is_some() {
            self.fluid_density = memory::filled("the moments", nodes, || 0.0)?;
        }
        Ok(())
    }
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    fn keeps_moments(&self) -> bool {
        self.ranks.rank() == 0 || self.is_decomposed()
    }

    /// Gives each node of a periodic seam the moments of all sides, after which no more can be added.
    pub(crate) fn join_seams_of_moments(&mut self) {
        if !self.whole_mesh().axes().iter().any(|axis| axis.is_periodic()) {
            return;
        }
        let mut first = take(&mut self.averages.moments);
        let mut phases = take(&mut self.averages.phases);
        for moments in phases.iter_mut().map(|phase| &mut phase.1).chain([&mut first]) {
            for sums in &mut moments.of_species {
                self.join_seams(sums);
            }
        }
        self.averages.moments = first;
        self.averages.phases = phases;
    }

    fn join_seams(&self, sums: &mut Vec<NodeMoments>) {
        if let Some(poisson) = self.fields.poisson.as_decomposed() {
            let mut own = vec![NodeMoments::default(); sums.len()];
            for node in self.own_nodes() {
                own[node.place] = sums[node.place];
            }
            poisson.add_up(own.as_flattened_mut(), COUNT);
            return *sums = own;
        }
        let mesh = self.whole_mesh();
        let leaders = mesh.nodes().filter_map(|node| Some(mesh.seam_leader(node)?.index()));
        let twins = Vec::from_iter(leaders.enumerate().filter(|(node, leader)| node != leader));
        for &(twin, leader) in &twins {
            sums[leader] = std::array::from_fn(|i| sums[leader][i] + sums[twin][i]);
        }
        for (twin, leader) in twins {
            sums[twin] = sums[leader];
        }
    }
}
