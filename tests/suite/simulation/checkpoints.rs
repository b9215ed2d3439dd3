//! The sections of a checkpoint, and what may change on a resume.

use super::{assert_near, busy, churn, closure, history, run_to, slab};
use crate::support::{read_rows, repository};
use mbbl::pic::*;
use mbbl::{Backend, Cpu, Particle};
use std::fs;
use std::sync::{Arc, Mutex};

fn builder() -> SimulationBuilder<1, Cpu<1>> {
    SimulationBuilder::owning(busy::<1>(), Cpu::new(&slab()))
}

#[test]
fn a_resume_needs_the_same_stages_but_may_gain_one_that_takes_results() {
    let folder = tempfile::tempdir().unwrap();
    run_to(builder().stage(churn()), folder.path(), 3).unwrap();
    let stored = fs::read(folder.path().join("checkpoint")).unwrap();
    let refusal = |builder| run_to(builder, folder.path(), 5).unwrap_err().to_string();
    assert!(refusal(builder()).contains("made with the stage \"churn\", which this run lacks"));
    let drag = closure("drag", Phase::Collisions, |_| Ok(()));
    assert!(
        refusal(builder().stage(churn()).stage(drag)).contains("made without the stage \"drag\"")
    );
    assert_eq!(fs::read(folder.path().join("checkpoint")).unwrap(), stored);

    let steps = Arc::new(Mutex::new(Vec::new()));
    let own = steps.clone();
    let probe = closure("probe", Phase::Diagnose, move |plasma| {
        own.lock().unwrap().push(plasma.step());
        Ok(())
    });
    run_to(builder().stage(probe).stage(churn()), folder.path(), 5).unwrap();
    assert_eq!(*steps.lock().unwrap(), [3, 4, 5]);
}

#[test]
fn a_section_that_a_stage_cannot_read_refuses_the_resume() {
    let folder = tempfile::tempdir().unwrap();
    let impostor = closure("churn", Phase::Resample, |_| Ok(()));
    run_to(builder().stage(impostor), folder.path(), 1).unwrap();
    let fault = run_to(builder().stage(churn()), folder.path(), 2).unwrap_err();
    assert!(
        matches!(&fault, PicError::Resume { cause, .. } if cause.contains("in the stage \"churn\"")),
        "{fault}"
    );
}

/// The wall's potential is a known sine, so its mean tells which steps were averaged.
#[test]
fn averages_start_where_the_resumed_deck_asks_if_the_sums_allow_it() {
    let deck = |from: u64| {
        let wall = WallBuilder::sides(&["west"]).sine(0.0, 1.0, 1e7, 0.0);
        Deck::builder(slab::<1>(), 1e-9, 0).wall(wall).average_from(from).build().unwrap()
    };
    // The first part averages from step 4, and stops at step 10.
    for (asked, used) in [(4, 4), (10, 10), (14, 14), (7, 10), (1, 4)] {
        let folder = tempfile::tempdir().unwrap();
        let run = |from: u64, step: u64| {
            run_to(
                SimulationBuilder::owning(deck(from), Cpu::new(&slab::<1>())),
                folder.path(),
                step,
            )
            .unwrap()
        };
        run(4, 10);
        assert_eq!(run(asked, 12).concat().contains("from an earlier stop"), used > 12);
        let warnings = run(asked, 20);
        let sines = (used + 1..=20).map(|step| (std::f64::consts::TAU * 0.01 * step as f64).sin());
        let mean = sines.sum::<f64>() / (20 - used) as f64;
        assert_near(read_rows(folder.path().join("profiles.csv"))[0]["potential"], mean, 1e-14);
        assert_eq!(warnings.len(), usize::from(asked != used), "{warnings:?}");
        assert!(warnings.iter().all(|own| own.ends_with(&format!("start after step {used}"))));
    }
}

/// The stage of the stored checkpoint. It gave 50 ions, which the walls do not reach, a weight and a column
/// that follow from their ids.
struct Markers(Arc<Mutex<Vec<u8>>>);

const FIRST_MARKER: u64 = 1 << 40;

impl<B: Backend<2>> Stage<2, B> for Markers {
    fn name(&self) -> &str {
        "markers"
    }

    fn phase(&self) -> Phase {
        Phase::Sources
    }

    fn run(&mut self, _: &mut Plasma<2, B>) -> Result<(), StageError> {
        Ok(())
    }

    fn restore(&mut self, plasma: &mut Plasma<2, B>, section: &[u8]) -> Result<(), StageError> {
        let ions = plasma.particles(1)?;
        let marks = ions.iter().zip(ions.column("mark µ").unwrap());
        let markers: Vec<(Particle, &f64)> =
            marks.filter(|(ion, _)| ion.id >= FIRST_MARKER).collect();
        assert_eq!(markers.len(), 50);
        assert!(plasma.add(1, &ions).is_err() && plasma.potential().iter().any(|&own| own != 0.0));
        for (ion, &mark) in markers {
            let place = (ion.id - FIRST_MARKER) as f64;
            assert!(ion.weight == 0.1 * place && mark == -place);
        }
        *self.0.lock().unwrap() = section.into();
        Ok(())
    }
}

#[test]
fn a_checkpoint_of_format_2_resumes_whole() {
    let stored = repository("tests/stored/format-2");
    let deck = Deck::read(stored.join("deck.toml")).unwrap();
    let cpu = Cpu::new(&deck.mesh().clone().into_dimension::<2>().unwrap());
    let folder = tempfile::tempdir().unwrap();
    for name in ["checkpoint", "history.csv"] {
        fs::copy(stored.join(name), folder.path().join(name)).unwrap();
    }
    let section = Arc::new(Mutex::new(Vec::new()));
    // The checkpoint is of step 20, as are the stored results.
    run_to(SimulationBuilder::new(&deck, &cpu).stage(Markers(section.clone())), folder.path(), 20)
        .unwrap();
    assert_eq!(*section.lock().unwrap(), b"eleven byte");
    let resumed = history(folder.path());
    for (name, &value) in &history(&stored)[20] {
        assert_near(resumed[20][name], value, 1e-12);
    }
    for name in ["profiles.csv", "impact_energy.csv"] {
        let [old, new] =
            [&stored, folder.path()].map(|folder| fs::read_to_string(folder.join(name)).unwrap());
        assert_eq!(old.lines().count(), new.lines().count());
        // Later releases may add columns at the end.
        assert!(old.lines().zip(new.lines()).all(|(old, new)| new.starts_with(old)), "{name}");
    }
}
