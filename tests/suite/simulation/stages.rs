//! When a user's stages run, what they see, and what they are refused.

use super::{busy, closure, run_to, slab};
use mbbl::pic::*;
use mbbl::{Backend, Cpu, Particle};
use std::collections::HashSet;
use std::sync::{Arc, Mutex};

fn builder() -> SimulationBuilder<1, Cpu<1>> {
    SimulationBuilder::owning(busy::<1>(), Cpu::new(&slab()))
}

#[test]
fn stages_run_once_a_step_in_order_of_phase_and_see_the_new_field_only_after_the_solve() {
    let log = Arc::new(Mutex::new(Vec::new()));
    let mut builder = builder();
    for (name, phase) in [
        ("d", Phase::Solve),
        ("b", Phase::Collisions),
        ("c", Phase::Collisions),
        ("a", Phase::Walls),
    ] {
        let log = log.clone();
        builder = builder.stage(closure(name, phase, move |plasma| {
            log.lock().unwrap().push((plasma.step(), name, plasma.potential()[0]));
            Ok(())
        }));
    }
    run_to(builder, tempfile::tempdir().unwrap().path(), 2).unwrap();
    let log = log.lock().unwrap();
    let order = String::from_iter(log.iter().map(|(step, name, _)| format!("{step}{name}")));
    assert_eq!(order, "0a0b0c0d1a1b1c1d2a2b2c2d");
    for &(step, name, potential) in &log[4..] {
        let solved = if name == "d" { step } else { step - 1 };
        let driven = 3.0 * (std::f64::consts::TAU * 1e8 * 3e-10 * solved as f64).sin();
        assert!((potential - driven).abs() < 1e-12);
    }
}

#[test]
fn a_simulation_that_owns_its_parts_moves_to_another_thread() {
    let deck = busy::<1>();
    let cpu = Cpu::new(&slab::<1>());
    let expected = SimulationBuilder::new(&deck, &cpu).build().unwrap().advance().unwrap();
    let mut owning = builder().build().unwrap();
    assert_eq!(std::thread::spawn(move || owning.advance().unwrap()).join().unwrap(), expected);
}

#[test]
fn a_stage_sees_the_hits_that_the_history_counts() {
    let hits = Arc::new(Mutex::new(0));
    let own = hits.clone();
    let stage = closure("count", Phase::Walls, move |plasma| {
        *own.lock().unwrap() += plasma.hits(0)?.list().len() as u64;
        Ok(())
    });
    let electrons =
        SpeciesBuilder::new("e").mass(9.11e-31).charge_e(-1.0).density(1e10).particles(1000);
    let deck =
        Deck::builder(slab::<1>(), 1e-9, 1).species(electrons.drift([1e6, 0.0, 0.0]).quiet(true));
    let builder = SimulationBuilder::owning(deck.build().unwrap(), Cpu::new(&slab::<1>()));
    let mut simulation = builder.stage(stage).build().unwrap();
    simulation.advance().unwrap();
    // They move a tenth of the way across.
    assert_eq!(*hits.lock().unwrap(), 100);
    assert_eq!(simulation.advance().unwrap().species[0].absorbed, 100);
}

#[test]
fn stages_steps_and_species_have_random_numbers_of_their_own() {
    let draws = Arc::new(Mutex::new(HashSet::new()));
    let mut builder = builder();
    for name in ["one", "other"] {
        let draws = draws.clone();
        builder = builder.stage(closure(name, Phase::Collisions, move |plasma| {
            for (species, id) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                draws.lock().unwrap().insert(plasma.random(species)(id).bits());
            }
            Ok(())
        }));
    }
    let mut simulation = builder.build().unwrap();
    simulation.advance().unwrap();
    simulation.advance().unwrap();
    draws.lock().unwrap().insert(simulation.plasma().random(0)(0).bits());
    assert_eq!(draws.lock().unwrap().len(), 2 * 3 * 4 + 1);
}

#[test]
fn a_stage_that_fails_or_misbehaves_is_named() {
    type Work = fn(&mut Plasma<1, Cpu<1>>) -> Result<(), StageError>;
    fn add(plasma: &mut Plasma<1, Cpu<1>>, x: f64, weight: f64) -> Result<(), StageError> {
        let mut new = plasma.no_particles(0)?;
        new.push(Particle::new(7, [x], [], weight));
        plasma.add(0, &new)
    }
    let cases: [(Phase, Work, &str); 10] = [
        (Phase::Sources, |_| Err("no gas".into()), "no gas"),
        (Phase::Sources, |plasma| plasma.particles(2).map(drop), "there is no species 2"),
        (Phase::Sources, |plasma| add(plasma, 1.0, 1.0), "outside the mesh"),
        (Phase::Sources, |plasma| add(plasma, 0.0, -1.0), "particle 7 has weight -1e0"),
        (Phase::Sources, |plasma| add(plasma, 0.0, 1e10), "from 0 to 1e9"),
        (
            Phase::Resample,
            |plasma| plasma.visit_cells(0, |_, own| own.weights_mut().fill(1e10)),
            "from 0 to 1e9",
        ),
        (
            Phase::Collisions,
            |plasma| plasma.visit_cells(0, |_, own| own.velocities_mut()[2].fill(f64::NAN)),
            "not finite",
        ),
        (
            Phase::Resample,
            |plasma| plasma.visit_cells(0, |_, own| own.push(own.get(0).unwrap())),
            "two particles have the id",
        ),
        (Phase::Deposit, |plasma| add(plasma, 0.0, 1.0), "after the deposit"),
        (
            Phase::Diagnose,
            |plasma| plasma.visit_cells(0, |_, own| own.clear()),
            "after the deposit",
        ),
    ];
    for (phase, work, cause) in cases {
        let stage = closure(
            "mine",
            phase,
            move |plasma| if plasma.step() == 2 { work(plasma) } else { Ok(()) },
        );
        let mut simulation = builder().stage(stage).build().unwrap();
        simulation.advance().unwrap();
        let message = simulation.advance().unwrap_err().to_string();
        assert!(
            message.starts_with("at step 2, the stage \"mine\" failed: ")
                && message.contains(cause),
            "{message}"
        );
    }

    let idle = || closure("twin", Phase::Sources, |_| Ok(()));
    let twins = builder().stage(idle()).stage(idle()).build();
    assert!(twins.err().unwrap().to_string().contains("rename it"));
}

#[test]
fn a_stage_may_read_the_cells_after_the_deposit() {
    let stage = closure("count", Phase::Diagnose, |plasma: &mut Plasma<1, Cpu<1>>| {
        let mut cells = 0;
        plasma.visit_cells(0, |_, _| cells += 1)?;
        assert_eq!(cells, plasma.backend().mesh().cell_count());
        Ok(())
    });
    let mut watched = builder().stage(stage).build().unwrap();
    let mut alone = builder().build().unwrap();
    for _ in 0..5 {
        assert_eq!(watched.advance().unwrap(), alone.advance().unwrap());
    }
}

#[test]
fn no_step_follows_one_that_has_failed() {
    let fails_once = closure("a", Phase::Walls, |plasma| match plasma.step() {
        2 => Err("no".into()),
        _ => Ok(()),
    });
    let mut simulation = builder().stage(fails_once).build().unwrap();
    assert!(matches!(simulation.advance_by(5), Err(PicError::Stage { step: 2, .. })));
    assert!(matches!(simulation.advance(), Err(PicError::HasFailed)));
}
