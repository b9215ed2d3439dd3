//! A pulse on three levels, each with its own time step, crosses rotated joins and the point where three blocks meet.
//! It keeps its total, and comes out as it does on a uniformly fine level, for a small share of the work.

use mbbl::blocks::{
    AnyTopology, BlocksError, ConservationLaw, Integrator, IntegratorOptions, Layout, Level,
    LevelData, PatchData, PatchStep, Physical, Topology,
};
use std::error::Error;

const START: [f64; 2] = [-0.8, -0.2];
const VELOCITY: [f64; 2] = [1.0, 0.25];
const WIDTH: f64 = 0.12;
const END: f64 = 1.6;
/// On the coarsest level.
const STEPS: u32 = 100;

/// ∂u/∂t + ∇·(v u) = 0, by upwind values with van Leer's slopes, and nothing through the walls.
pub struct Advection;

fn pulse(x: [f64; 2], time: f64) -> f64 {
    let [dx, dy] = [0, 1].map(|a| x[a] - START[a] - VELOCITY[a] * time);
    (-(dx * dx + dy * dy) / (2.0 * WIDTH * WIDTH)).exp()
}

impl ConservationLaw<2> for Advection {
    fn initial(&self, step: &PatchStep<2>, state: &mut PatchData<2, &mut [f64]>) {
        state.set_all(0, |cell| pulse(step.centre(cell), 0.0));
    }

    fn fluxes(
        &self,
        step: &PatchStep<2>,
        state: &PatchData<2, &[f64]>,
        fluxes: &mut [PatchData<2, &mut [f64]>; 2],
    ) {
        let last = state.interior().end.map(|end| end - 1);
        for (axis, (fluxes, areas)) in fluxes.iter_mut().zip(&step.areas).enumerate() {
            fluxes.set_all(0, |face| {
                let flow: f64 =
                    (0..2).filter_map(|j| Some(VELOCITY[j] * areas.get(face, j)?)).sum();
                let beside = |offset: i32| {
                    let mut cell = face;
                    cell[axis] += if flow > 0.0 { offset - 1 } else { -offset };
                    state.get(cell, 0).unwrap_or(f64::NAN)
                };
                let [behind, upwind, ahead] = [-1, 0, 1].map(beside);
                if upwind.is_nan() || ahead.is_nan() {
                    return 0.0;
                }
                let product = (upwind - behind) * (ahead - upwind);
                let slope = if product > 0.0 { 2.0 * product / (ahead - behind) } else { 0.0 };
                let volume =
                    step.volumes.get([0, 1].map(|a| face[a].min(last[a])), 0).unwrap_or(f64::NAN);
                flow * (upwind + 0.5 * (1.0 - flow.abs() * step.dt / volume) * slope)
            });
        }
    }

    fn physical(&self, _: f64, state: &mut PatchData<2, &mut [f64]>, wall: &Physical<2>) {
        state.set(wall.places, 0, |_| f64::NAN);
    }

    fn is_tagged(&self, _: &PatchStep<2>, state: &PatchData<2, &[f64]>, cell: [i32; 2]) -> bool {
        state.get(cell, 0).is_some_and(|value| value > 2e-3)
    }
}

/// The state at the end, from a coarsest level with some `refinement`, and the greatest drift of the total on the way.
fn run(
    topology: &Topology<2>,
    refinement: u32,
    levels: usize,
) -> Result<(Integrator<2>, f64), BlocksError> {
    let blocks = topology.blocks().iter().map(|block| block.cells.refined(refinement as i32));
    let coarsest = Level::new(topology, refinement, blocks.enumerate())?;
    let mut options = IntegratorOptions::default();
    options.levels = levels;
    let mut integrator = Integrator::new(&Advection, &coarsest, Layout::cells(2), options)?;
    let first = integrator.total(0);
    let mut drift = 0.0_f64;
    let steps = STEPS * refinement / 8;
    for _ in 0..steps {
        integrator.advance(&Advection, END / f64::from(steps))?;
        drift = drift.max((integrator.total(0) / first - 1.0).abs());
    }
    Ok((integrator, drift))
}

/// The greatest difference between the cells of `data` and the same ones of a `reference` that has a patch on each block.
fn difference(data: &LevelData<2>, reference: &LevelData<2>) -> f64 {
    let blocks = Vec::from_iter(reference.patches());
    let mut most = 0.0_f64;
    for patch in data.patches() {
        for cell in patch.interior().indices() {
            let [own, theirs] =
                [&patch, &blocks[patch.block()]].map(|own| own.get(cell, 0).unwrap_or(f64::MAX));
            most = most.max((own - theirs).abs());
        }
    }
    most
}

fn main() -> Result<(), Box<dyn Error>> {
    let AnyTopology::D2(topology) = AnyTopology::parse(include_str!("three-blocks.toml"))? else {
        return Err("the blocks are not 2D".into());
    };
    let (adaptive, drift) = run(&topology, 8, 3)?;
    let (uniform, _) = run(&topology, 32, 1)?;
    let [finest, fine] = [&adaptive, &uniform].map(|run| run.states().last());
    let (finest, fine) = finest.zip(fine).ok_or("no levels")?;

    let mut exact = fine.clone();
    for mut patch in exact.patches_mut() {
        let block = patch.block();
        let centre = |[i, j]: [i32; 2]| {
            let corners = [[i, j], [i + 1, j], [i, j + 1], [i + 1, j + 1]]
                .map(|node| fine.level().position(block, node));
            [0, 1].map(|a| corners.iter().map(|corner| corner[a]).sum::<f64>() / 4.0)
        };
        patch.set_all(0, |cell| pulse(centre(cell), END));
    }
    let apart = difference(finest, fine);
    let error = difference(fine, &exact);
    let share = adaptive.cell_updates() as f64 / uniform.cell_updates() as f64;
    println!("The total drifts by {drift:.1e} at most.");
    println!(
        "Three levels take {:.1}% of the cell updates of the uniformly fine run.",
        100.0 * share
    );
    println!(
        "They differ from it by {apart:.1e} of the peak, and it from the exact pulse by {error:.1e}."
    );
    assert!(drift < 1e-14 && share < 1.0 / 3.0 && apart < 1e-3 && error < 0.1);
    assert!(finest.patches().count() > 0 && finest.patches().all(|patch| patch.block() != 2));
    Ok(())
}

#[test]
fn the_pulse_crosses_and_keeps_its_total() {
    main().unwrap();
}
