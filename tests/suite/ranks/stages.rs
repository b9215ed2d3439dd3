//! A user's stage, and weights that vary.

use super::on_ranks;
use crate::simulation::{busy, churn, same_results, slab};
use mbbl::Cpu;
use mbbl::pic::{FieldSolve, RunOptions, SimulationBuilder, Start};
use mbbl::ranks::Ranks;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

fn run<const D: usize>(ranks: &Ranks, folder: &Path, step: u64) {
    let options = RunOptions::new(folder).start(Start::Resume).last_step(step);
    let builder = SimulationBuilder::owning(busy::<D>(), Cpu::new(&slab::<D>())).stage(churn());
    builder
        .run(&options.ranks(ranks, FieldSolve::Repeated), |_| ControlFlow::Continue(()))
        .unwrap();
}

fn check<const D: usize>(ranks: &Ranks) {
    let own = tempfile::tempdir().unwrap();
    let paths = ranks.gather(own.path().to_str().unwrap().as_bytes());
    let shared = PathBuf::from(str::from_utf8(&paths[0]).unwrap()).join("shared");
    run::<D>(ranks, &shared, 4);
    if ranks.rank() == 0 {
        run::<D>(&Ranks::single(), &shared, 7);
    }
    run::<D>(ranks, &shared, 12);
    if ranks.rank() == 0 {
        run::<D>(&Ranks::single(), own.path(), 12);
        assert!(same_results(own.path(), &shared), "in {D}D");
    }
}

#[test]
fn a_stage_gives_the_bytes_of_one_rank_and_resumes_on_any() {
    on_ranks(&[2, 3], |ranks| {
        check::<1>(ranks);
        check::<2>(ranks);
        check::<3>(ranks);
    });
}

#[cfg(feature = "hypre")]
#[test]
fn a_stage_of_a_decomposed_run_has_the_fields_at_its_particles() {
    use crate::simulation::closure;
    use mbbl::pic::{Phase, Plasma};
    use mbbl::{Backend, Particle};

    // It reweights each particle by its potential.
    let feel = |plasma: &mut Plasma<2, Cpu<2>>| {
        let mesh = plasma.backend().mesh().clone();
        let potential = plasma.potential().to_vec();
        assert_eq!(potential.len() as u64, mesh.node_count());
        plasma.visit_cells(0, |_, particles| {
            for row in 0..particles.len() {
                let at = mesh.locate([0, 1].map(|a| particles.position(a).unwrap()[row])).unwrap();
                particles.weights_mut()[row] *=
                    1.0 + 0.01 * mesh.gather(&at, |node| potential[node.index()]).tanh();
            }
        })
    };
    // The last rank adds it to the first one's cells.
    let add = |plasma: &mut Plasma<2, Cpu<2>>| {
        let mut new = plasma.no_particles(0)?;
        let id = (1 << 40) + plasma.step();
        new.extend(plasma.ranks().share(1).map(|_| Particle::new(id, [1e-4, 1e-3], [], 1.0)));
        plasma.add(0, &new)
    };
    let check = |ranks: &Ranks| {
        let [alone, shared] =
            [(Ranks::single(), FieldSolve::Repeated), (*ranks, FieldSolve::Hypre)].map(
                |(ranks, solve)| {
                    let builder = SimulationBuilder::owning(busy::<2>(), Cpu::new(&slab::<2>()));
                    let builder = builder
                        .stage(closure("early", Phase::Walls, feel))
                        .stage(closure("late", Phase::Migrate, add));
                    let mut simulation = builder.build_on(&ranks, solve).unwrap();
                    let last = (0..12).map(|_| simulation.advance().unwrap()).last().unwrap();
                    (last.field_energy, simulation.potential().len())
                },
            );
        assert!(
            (shared.0 / alone.0 - 1.0).abs() < 1e-7 && shared.1 < alone.1,
            "{alone:?} {shared:?}"
        );
    };
    // One rank would start MPI in the process of all the tests.
    on_ranks(&[3], |ranks| {
        if ranks.size() > 1 {
            check(ranks)
        }
    });
}

#[test]
fn wide_sums_carry_between_their_limbs() {
    on_ranks(&[3], |ranks| {
        let own = [(1 << 96) - 1, -1, -(1 << 100) + 5, i128::from(u64::MAX)];
        let mut sums = own.map(|value| value * (ranks.rank() as i128 + 1));
        ranks.sum_wide(&mut sums);
        let factor = (1..=ranks.size() as i128).sum::<i128>();
        assert_eq!(sums, own.map(|value| value * factor));
    });
}
