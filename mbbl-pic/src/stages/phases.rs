//! Adds the step to the profiles of its phase of a drive.
//!
//! Its section: the number of phases and the frequency. Then, for each phase, the words of its sums and its moments.

use crate::averages::{Moments, NodeMoments, NodeSums};
use crate::checkpoint::{Saver, Words};
use crate::deck::Phases;
use crate::{Phase, Plasma, Stage, StageError};
use mbbl_host::{Backend, memory};
use std::mem::take;

pub const NAME: &str = "phases";

pub struct ByPhase(pub Phases);

impl ByPhase {
    fn settings(&self) -> [u64; 2] {
        [self.0.count, self.0.frequency.to_bits()]
    }
}

impl<const D: usize, B: Backend<D>> Stage<D, B> for ByPhase {
    fn name(&self) -> &str {
        NAME
    }

    fn phase(&self) -> Phase {
        Phase::Diagnose
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        if !plasma.is_averaging() {
            return Ok(());
        }
        let phase = self.0.at(plasma.time());
        let (mut sums, mut moments) = take(&mut plasma.averages.phases[phase]);
        sums.add(plasma)?;
        if plasma.deck.output.has_moments {
            moments.add(plasma)?;
        }
        plasma.averages.phases[phase] = (sums, moments);
        Ok(())
    }

    fn start(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        let deck = plasma.deck();
        let nodes = plasma.backend.mesh().node_count();
        let per_species =
            1 + if deck.output.has_moments { size_of::<NodeMoments>() / 8 } else { 0 };
        let per_node = 8 * (2 + per_species * deck.species.len()) as u64;
        memory::check(
            "the averages by phase",
            per_node.saturating_mul(nodes).saturating_mul(self.0.count),
        )?;
        let empty = (NodeSums::new(deck, nodes as usize), Moments::default());
        plasma.averages.phases = vec![empty; self.0.count as usize];
        Ok(())
    }

    fn save_to(&self, plasma: &Plasma<D, B>, saver: &mut Saver) {
        saver.words(self.settings());
        for (sums, moments) in &plasma.averages.phases {
            sums.save(saver);
            moments.save(saver);
        }
    }

    /// Sums of other phases than the deck's are dropped. So are all, if the other averages have been.
    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        self.start(plasma)?;
        let mut words = Words::of(section);
        if section.is_empty() || words.array()? != self.settings() {
            return Ok(());
        }
        let mut stored = plasma.averages.phases.clone();
        let loader = plasma.loader();
        let mut steps: u64 = 0;
        for (sums, moments) in &mut stored {
            sums.read(&mut words, &loader, plasma.step)?;
            *moments = Moments::read(&mut words, &loader, plasma)?;
            steps = steps.saturating_add(sums.steps);
        }
        if steps <= plasma.averages.nodes.steps {
            plasma.averages.phases = stored;
        }
        Ok(words.finish()?)
    }
}
