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
