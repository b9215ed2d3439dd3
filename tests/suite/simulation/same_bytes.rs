//! A run whose stage changes all that a stage can, on every kind of hardware.

use super::{area, history, run_to, slab};
use mbbl::pic::*;
use mbbl::*;
use std::path::Path;

/// Electrons and ions, with sources of other weights, between a driven wall and a floating one.
pub fn busy<const D: usize>() -> Deck {
    let weight = 2e8 * area(D);
    let species = |name| SpeciesBuilder::new(name).density(2e13).temperature_ev(2.0).weight(weight);
    Deck::builder(slab::<D>(), 3e-10, 12)
        .magnetic_field([0.0, 1e-3, 2e-3])
        .species(species("e").mass(9.11e-31).charge_e(-1.0))
        .species(species("i").mass_u(0.01).charge_e(1.0))
        .source(SourceBuilder::new("e", 1e21).weight(0.37 * weight))
        .injection(InjectionBuilder::new("i", 1e19).sides(&["west"]).weight(5.1 * weight))
        .wall(WallBuilder::sides(&["west"]).sine(0.0, 3.0, 1e8, 0.0))
        .wall(WallBuilder::sides(&["east"]).floating())
        .average_from(2)
        .build()
        .unwrap()
}

/// Splits, removes, deflects and adds electrons. What it does depends on a column and on a sum that it keeps.
pub struct Churn {
    splits: i64,
}

pub fn churn() -> Churn {
    Churn { splits: 0 }
}

impl<const D: usize, B: Backend<D>> Stage<D, B> for Churn {
    fn name(&self) -> &str {
        "churn"
    }

    fn phase(&self) -> Phase {
        Phase::Resample
    }

    fn start(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        plasma.add_column(0, "age")
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        let random = plasma.random(0);
        // In two steps of three it only deflects, so the move's own deposit is kept.
        let rearranges = plasma.step().is_multiple_of(3);
        let mut splits = [0];
        plasma.visit_cells(0, |_, own| {
            let crowd = own.len() as f64;
            for row in 0..own.len() {
                let age = &mut own.column_mut("age").unwrap()[row];
                *age += 1.0;
                let kick = 1e3 * *age + crowd + self.splits as f64;
                own.velocities_mut()[0][row] += kick;
                let mut random = random(own.ids()[row]);
                if rearranges && random.uniform() < 0.1 {
                    let mut child = own.get(row).unwrap();
                    child.id = random.new_id();
                    child.weight *= random.uniform();
                    own.weights_mut()[row] -= child.weight;
                    own.push(child);
                    splits[0] += 1;
                }
            }
            if rearranges && own.len() > 9 {
                *own = own.select(&Vec::from_iter(1..own.len()));
            }
        })?;
        plasma.ranks().sum(&mut splits);
        self.splits += splits[0];

        // One rank alone gets a weight far above the others, which changes the unit of all sums.
        let mut new = plasma.no_particles(1)?;
        for place in plasma.ranks().share(2) {
            let mut random = plasma.random(1)(place);
            let position = plasma.backend().mesh().random_point(&mut random);
            let weight = if plasma.step() == 5 && place == 0 { 70.0 } else { random.uniform() };
            new.push(Particle::new(random.new_id(), position, [1e6], weight));
        }
        plasma.add(1, &new)
    }

    fn save(&self, _: &Plasma<D, B>) -> Vec<u8> {
        self.splits.to_string().into()
    }

    fn restore(&mut self, _: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        self.splits = str::from_utf8(section)?.parse()?;
        Ok(())
    }
}

pub fn same_results(one: &Path, other: &Path) -> bool {
    let names = ["history", "profiles", "impact_flux", "impact_energy", "impact_angle"];
    let mut files = names
        .map(|name| format!("{name}.csv"))
        .into_iter()
        .chain(["fields/step_000000012.vtu".into()]);
    files.all(|name| {
        std::fs::read(one.join(&name)).unwrap() == std::fs::read(other.join(name)).unwrap()
    })
}

/// A run on `backend` that stops at these `steps` gives the bytes of an unbroken one on the CPU.
fn check<const D: usize>(backend: &impl Backend<D>, steps: impl IntoIterator<Item = u64>) {
    let deck = busy::<D>();
    let [whole, parts] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let cpu = Cpu::new(&slab::<D>());
    run_to(SimulationBuilder::new(&deck, &cpu).stage(churn()), whole.path(), 12).unwrap();
    for step in steps {
        run_to(SimulationBuilder::new(&deck, backend).stage(churn()), parts.path(), step).unwrap();
    }
    assert!(same_results(whole.path(), parts.path()), "in {D}D");
    let last = &history(whole.path())[12];
    let unsplit = 1000.0 + last["injected_e"] - last["absorbed_e"];
    assert!(last["absorbed_e"] > 50.0 && last["absorbed_i"] > 5.0 && last["count_e"] != unsplit);
}

#[test]
fn with_other_threads_and_instructions_and_a_resume_at_every_step() {
    let options = CpuOptions::default().threads(3).simd(Simd::Portable);
    check(&Cpu::with_options(&slab::<1>(), options).unwrap(), 0..=12);
    check(&Cpu::with_options(&slab::<2>(), options).unwrap(), 0..=12);
    check(&Cpu::with_options(&slab::<3>(), options).unwrap(), 0..=12);
}

#[cfg(feature = "cuda")]
#[test]
fn with_cuda() {
    check(&Cuda::new(&slab::<1>()).unwrap(), [7, 12]);
    check(&Cuda::new(&slab::<2>()).unwrap(), [7, 12]);
    check(&Cuda::new(&slab::<3>()).unwrap(), [7, 12]);
}

#[cfg(feature = "cuda")]
#[test]
fn with_cuda_when_an_allocation_fails_and_the_run_is_resumed() {
    if !crate::support::has_interpreter() {
        return;
    }
    let deck = busy::<1>();
    let whole = tempfile::tempdir().unwrap();
    run_to(SimulationBuilder::new(&deck, &Cpu::new(&slab::<1>())), whole.path(), 12).unwrap();
    let mut fallbacks = 0;
    // The solver makes more than ten in a row.
    for spared in (0..).step_by(10) {
        let folder = tempfile::tempdir().unwrap();
        let cuda = Cuda::new(&slab::<1>()).unwrap();
        let run = || run_to(SimulationBuilder::new(&deck, &cuda), folder.path(), 12);
        let is_untouched = match crate::support::short_of_memory(spared, run) {
            Ok(warnings) => {
                let count =
                    warnings.iter().filter(|text| text.contains("solver does not fit")).count();
                fallbacks += count;
                count == 0
            }
            Err(failure) => {
                assert!(failure.to_string().contains("would need"), "{spared}: {failure}");
                run().unwrap();
                false
            }
        };
        assert!(same_results(whole.path(), folder.path()), "after allocation {spared}");
        if is_untouched {
            return assert!(
                spared > 25 && fallbacks > 0,
                "{spared} allocations, {fallbacks} the solver's"
            );
        }
    }
}
