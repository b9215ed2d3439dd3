//! From a simulation to a checkpoint, and back.

use super::engine::{Engine, Slot, USER_TAG};
use super::stage::Method;
use crate::checkpoint::{Checkpoint, Extent, Loader, PieceWriter, Saver, Taken, Words};
use crate::stages::OPTIONAL;
use crate::{Phase, PicError};
use mbbl_host::Backend;
use std::collections::BTreeMap;
use std::path::Path;

impl<const D: usize> Engine<D> {
    /// On rank 0, all that the run needs to go on. In a decomposed run, the ranks write their pieces beside `path`.
    pub fn checkpoint(&self, path: &Path, history: Extent) -> Result<Taken, PicError> {
        let (state, ranks, step) = (&self.state, &self.state.ranks, self.state.step);
        let mut piece =
            state.is_decomposed().then(|| PieceWriter::create(path, step, ranks.rank()));
        let mut particles = Vec::new();
        for store in &state.stores {
            match &mut piece {
                Some(piece) => piece.add_particles(&*state.backend.on_host(store)?, D),
                None => particles.push(ranks.collect(state.backend.download(store)?)?),
            }
        }
        let (nodes, mut sections) = (state.own_places(), BTreeMap::new());
        for slot in &self.stages {
            let mut saver = Saver { section: Vec::new(), nodes: &nodes, piece: piece.as_mut() };
            match slot {
                Slot::BuiltIn(stage) => {
                    stage.save(state, &mut saver).map_err(|cause| slot.blame(step, cause))?
                }
                Slot::User(stage) => saver.section = stage.save(state),
            }
            if slot.is_users() || !saver.section.is_empty() {
                sections.insert(slot.tag(), saver.section);
            }
        }
        let checkpoint = Checkpoint { step, history, particles, sections, pieces: None };
        Ok(Taken { checkpoint, pieces: piece.map(|piece| piece.finish(ranks)).transpose()? })
    }

    /// Takes the place of [`Self::start`], for one that has the particles of the `checkpoint` at `path`.
    pub fn restore(&mut self, checkpoint: Checkpoint, path: &Path) -> Result<(), PicError> {
        let Checkpoint { step, sections, pieces, .. } = checkpoint;
        let refuse = |cause: String| PicError::Resume { path: path.into(), cause };
        let explain = |fault: PicError| match fault {
            PicError::Stage { stage, cause, .. } => {
                refuse(format!("{cause} (in the stage {stage:?})"))
            }
            other => other,
        };
        self.match_sections(&sections).map_err(refuse)?;
        self.state.step = step;
        self.state.clock.write(0, &[step])?;
        let mut loader = Loader { pieces, nodes: self.state.held_places() };
        for slot in &self.stages {
            let Slot::BuiltIn(stage) = slot else { continue };
            let mut words = Words::of(sections.get(stage.name()).map_or(&[], Vec::as_slice));
            let done = stage
                .restore(&mut self.state, &mut words, &loader)
                .and_then(|()| Ok(words.finish()?));
            done.map_err(|cause| explain(slot.blame(step, cause)))?;
            if stage.phase() == Phase::Migrate {
                loader.nodes = self.state.held_places();
            }
        }
        // Users' stages come last, so they see the fields, and cannot add their particles a second time.
        for place in 0..self.stages.len() {
            let method = sections
                .get(&self.stages[place].tag())
                .map_or(Method::Start, |section| Method::Restore(section));
            self.call(place, method).map_err(explain)?;
        }
        Ok(self.state.fetch_species()?)
    }

    /// A resumed run must have the stages that it had. Only one that takes results may join.
    fn match_sections(&self, sections: &BTreeMap<String, Vec<u8>>) -> Result<(), String> {
        let mut needed = sections.keys().filter(|tag| !OPTIONAL.contains(&tag.as_str()));
        if let Some(tag) = needed.find(|&tag| self.stages.iter().all(|slot| slot.tag() != *tag)) {
            return Err(match tag.strip_prefix(USER_TAG) {
                Some(name) => format!(
                    "it was made with the stage {name:?}, which this run lacks; go on with the program that made it"
                ),
                None => format!(
                    "it has the section {tag:?}, which this mbbl does not know; use a newer mbbl"
                ),
            });
        }
        let is_new = |slot: &&Slot<D>| slot.is_users() && !sections.contains_key(&slot.tag());
        match self.stages.iter().filter(is_new).find(|slot| slot.phase() != Phase::Diagnose) {
            Some(slot) => Err(format!(
                "it was made without the stage {:?}, and only one of the phase Diagnose may join a run",
                slot.name()
            )),
            None => Ok(()),
        }
    }
}
