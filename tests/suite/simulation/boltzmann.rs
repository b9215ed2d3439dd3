//! Runs with Boltzmann electrons, whose solver keeps its preconditioner from step to step.

use super::same_bytes::same_results;
use super::{area, run_to, slab};
use mbbl::field::BoltzmannElectrons;
use mbbl::pic::*;
use mbbl::*;
use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

/// The wall's swing makes the preconditioner stale within the run.
fn deck<const D: usize>() -> Deck {
    let ions = SpeciesBuilder::new("i").density(2e14).temperature_ev(0.5).weight(2e9 * area(D));
    Deck::builder(slab::<D>(), 1e-8, 12)
        .boltzmann_electrons(BoltzmannElectrons::new(2e14, 2.0, 0.0).unwrap())
        .species(ions.mass_u(1.0).charge_e(1.0))
        .wall(WallBuilder::sides(&["west"]).sine(-20.0, 19.0, 3e6, 0.0))
        .wall(WallBuilder::sides(&["east"]).floating())
        .build()
        .unwrap()
}

fn run<const D: usize>(backend: &impl Backend<D>, folder: &Path, step: u64, solve: FieldSolve) {
    let options = RunOptions::new(folder).start(Start::Resume).last_step(step);
    let options = options.ranks(&ranks::Ranks::single(), solve);
    SimulationBuilder::new(&deck::<D>(), backend)
        .run(&options, |_| ControlFlow::Continue(()))
        .unwrap();
}

fn check<const D: usize>(backend: &impl Backend<D>, steps: &[u64]) {
    // On one rank the distributed solve is simply the iterative one.
    for solve in [FieldSolve::Repeated, FieldSolve::Distributed] {
        let [whole, parts] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        run(&Cpu::new(&slab::<D>()), whole.path(), 12, solve);
        for &step in steps {
            run(backend, parts.path(), step, solve);
        }
        assert!(same_results(whole.path(), parts.path()), "{solve:?} in {D}D");
    }
}

#[test]
fn a_resume_at_every_step_gives_the_same_bytes_on_other_threads() {
    let options = CpuOptions::default().threads(3).simd(Simd::Portable);
    let steps = Vec::from_iter(0..=12);
    check(&Cpu::with_options(&slab::<1>(), options).unwrap(), &steps);
    check(&Cpu::with_options(&slab::<2>(), options).unwrap(), &steps);
    check(&Cpu::with_options(&slab::<3>(), options).unwrap(), &steps);
}

#[cfg(feature = "cuda")]
#[test]
fn with_cuda() {
    check(&Cuda::new(&slab::<1>()).unwrap(), &[5, 12]);
    check(&Cuda::new(&slab::<2>()).unwrap(), &[5, 12]);
    check(&Cuda::new(&slab::<3>()).unwrap(), &[5, 12]);
}

#[test]
fn a_checkpoint_with_an_impossible_preconditioner_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let builder = || SimulationBuilder::owning(deck::<1>(), Cpu::new(&slab::<1>()));
    run_to(builder(), folder.path(), 0).unwrap();
    let path = folder.path().join("checkpoint");
    let mut bytes = fs::read(&path).unwrap();
    // The tag is followed by the length of the section, whose last word is a slope. This makes it negative.
    let length = bytes.windows(8).position(|word| word == b"solve\0\0\0").unwrap() + 8;
    let end = length + 8 + u64::from_le_bytes(bytes[length..][..8].try_into().unwrap()) as usize;
    bytes[end - 1] |= 0x80;
    let checked = bytes.len() - 8;
    let checksum = u64::from(crc32fast::hash(&bytes[..checked]));
    bytes[checked..].copy_from_slice(&checksum.to_le_bytes());
    fs::write(&path, bytes).unwrap();
    let fault = run_to(builder(), folder.path(), 1).unwrap_err().to_string();
    assert!(fault.contains("the state of its solver does not fit the mesh"), "{fault}");
}
