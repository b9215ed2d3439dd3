//! Subcycled levels against closed forms.

use super::*;

/// Advection at a velocity in space, with a decay. A ball of tags moves along the diagonal.
#[derive(Clone, Copy)]
struct Flow<const D: usize> {
    velocity: [f64; D],
    decay: f64,
    initial: fn([f64; D]) -> f64,
    /// The state beyond a boundary, at a position and a time. With none, the walls are closed.
    outside: Option<fn([f64; D], f64) -> f64>,
}

/// It needs the topology to place the ghosts.
struct Law<const D: usize>(Flow<D>, Topology<D>);

impl<const D: usize> ConservationLaw<D> for Law<D> {
    fn initial(&self, step: &PatchStep<D>, state: &mut PatchData<D, &mut [f64]>) {
        state.set_all(0, |cell| (self.0.initial)(step.centre(cell)));
    }

    fn fluxes(
        &self,
        step: &PatchStep<D>,
        state: &PatchData<D, &[f64]>,
        fluxes: &mut [PatchData<D, &mut [f64]>; D],
    ) {
        for (axis, fluxes) in fluxes.iter_mut().enumerate() {
            fluxes.set_all(0, |face| {
                let flow: f64 = (0..D)
                    .map(|j| self.0.velocity[j] * step.areas[axis].get(face, j).unwrap())
                    .sum();
                let [low, high] = [1, 0].map(|back| {
                    state.get(from_fn(|a| face[a] - back * i32::from(a == axis)), 0).unwrap()
                });
                match self.0.outside {
                    // At the middle of the face and of the step, which is exact for linear fields.
                    Some(value) => {
                        flow * (low.midpoint(high) + value([0.0; D], step.dt / 2.0)
                            - value([0.0; D], 0.0))
                    }
                    None if low.max(high) == f64::MAX => 0.0,
                    None => flow * if flow > 0.0 { low } else { high },
                }
            });
        }
    }

    fn is_tagged(&self, step: &PatchStep<D>, _: &PatchData<D, &[f64]>, cell: [i32; D]) -> bool {
        step.centre(cell).iter().map(|x| (x - 2.0 - step.time).powi(2)).sum::<f64>() < 2.25
    }

    fn add_sources(&self, step: &PatchStep<D>, state: &mut PatchData<D, &mut [f64]>) {
        state
            .component_mut(0)
            .iter_mut()
            .for_each(|value| *value *= (-self.0.decay * step.dt).exp());
    }

    fn physical(&self, time: f64, state: &mut PatchData<D, &mut [f64]>, boundary: &Physical<D>) {
        let ratios = state.refinements().map(f64::from);
        let unrefined = Level::covering(&self.1, 100);
        let block = state.block();
        let [origin, edges @ ..] =
            [0, 1, 2, 3].map(|own| unrefined.position(block, from_fn(|a| i32::from(a + 1 == own))));
        let centre = |cell: [i32; D]| {
            let along = |j: usize, a: usize| {
                (f64::from(cell[a]) + 0.5) / ratios[a] * (edges[a][j] - origin[j])
            };
            from_fn(|j| origin[j] + (0..D).map(|a| along(j, a)).sum::<f64>())
        };
        state.set(boundary.places, 0, |cell| {
            self.0.outside.map_or(f64::MAX, |value| value(centre(cell), time))
        });
    }
}

/// A cut box with coordinates, `bent` within its sides. Odd blocks are of another material.
fn placed<const D: usize>(seed: u64, bent: f64) -> Topology<D> {
    let cut = CutBox::<D>::random(Region::sized([8; D]), 5, &mut Philox::new(seed, 6, 0));
    let mut builder = TopologyBuilder::new();
    for (own, to_box) in cut.topology.blocks().iter().zip(&cut.to_box) {
        let block = builder.block(own.cells);
        let nodes = own.cells.nodes().indices().map(|node| to_box.node(node).map(f64::from));
        let wave = |x: [f64; D], a: usize| {
            (x[a] * std::f64::consts::PI / 8.0).sin() * x[(a + 1) % D].cos()
        };
        builder.coordinates(block, nodes.map(|x| from_fn(|a| x[a] + bent * wave(x, a))).collect());
        builder.material(block, ["even", "odd"][block % 2]);
    }
    builder.join_touching();
    builder.build().unwrap()
}

fn closed<const D: usize>() -> Flow<D> {
    let initial = |x: [f64; D]| 1.0 + (x.iter().sum::<f64>()).sin();
    Flow { velocity: from_fn(|a| 1.0 - 0.3 * a as f64), decay: 0.0, initial, outside: None }
}

fn options(levels: usize, ratios: [u32; 3]) -> IntegratorOptions {
    let mut options = IntegratorOptions::default();
    options.levels = levels;
    options.regrid.ratios = Some(ratios);
    options
}

fn start<const D: usize>(
    law: &dyn ConservationLaw<D>,
    topology: &Topology<D>,
    options: IntegratorOptions,
) -> Integrator<D> {
    Integrator::new(law, &Level::covering(topology, 5), Layout::cells(1), options).unwrap()
}

fn interiors<const D: usize>(integrator: &Integrator<D>) -> Vec<f64> {
    let of = |patch: PatchData<D, &[f64]>| {
        Vec::from_iter(patch.interior().indices().map(|cell| patch.get(cell, 0).unwrap()))
    };
    integrator.states().flat_map(LevelData::patches).flat_map(of).collect()
}

#[test]
fn the_total_is_conserved_on_curved_blocks_of_two_materials() {
    fn check<const D: usize>(seed: u64, levels: usize, ratios: [u32; 3]) {
        let topology = placed::<D>(seed, 0.3);
        let slower = Flow { velocity: [0.4; D], ..closed() };
        let laws = [("even", closed()), ("odd", slower)]
            .map(|(name, flow)| (name, Box::new(Law(flow, topology.clone()))));
        let law = ByMaterial::new(&topology, laws).unwrap();
        let mut integrator = start(&law, &topology, options(levels, ratios));
        let first = integrator.total(0);
        for _ in 0..12 {
            integrator.advance(&law, 0.2).unwrap();
            assert!((integrator.total(0) / first - 1.0).abs() < 1e-14, "{D}D, seed {seed}");
        }
        assert!(integrator.states().all(|state| state.patches().count() > 0));
    }
    check::<1>(0, 3, [3; 3]);
    for seed in 0..6 {
        check::<2>(seed, 3, [[2; 3], [3, 1, 1]][seed as usize % 2]);
    }
    check::<3>(0, 2, [2, 1, 2]);
}

#[test]
fn a_uniform_state_stays_so_and_its_total_is_the_volume() {
    fn check<const D: usize>() {
        let topology = placed::<D>(1, 0.3);
        let law =
            Law(Flow { initial: |_| 1.0, outside: Some(|_, _| 1.0), ..closed() }, topology.clone());
        let mut integrator = start(&law, &topology, options(2, [2; 3]));
        (0..3).for_each(|_| integrator.advance(&law, 0.2).unwrap());
        assert!(interiors(&integrator).iter().all(|value| (value - 1.0).abs() < 1e-13));
        assert!((integrator.total(0) / 8.0_f64.powi(D as i32) - 1.0).abs() < 1e-13);
    }
    check::<1>();
    check::<2>();
    check::<3>();
}

/// Ghosts from the wrong time, or a wrong length of step, would show.
#[test]
fn a_moving_ramp_is_exact_on_all_levels() {
    let topology = placed::<2>(2, 0.0);
    let exact = |[x, y]: [f64; 2], time: f64| x - 2.0 * y + 0.4 * time;
    let law = Law(
        Flow { initial: |[x, y]| x - 2.0 * y, outside: Some(exact), ..closed() },
        topology.clone(),
    );
    let mut integrator = start(&law, &topology, options(3, [2; 3]));
    (0..8).for_each(|_| integrator.advance(&law, 0.25).unwrap());
    assert_eq!((integrator.time(), integrator.steps()), (2.0, 8));
    for state in integrator.states() {
        assert!(state.patches().count() > 0);
        for patch in state.patches() {
            for [i, j] in patch.interior().indices() {
                let [low, high] =
                    [0, 1].map(|end| state.level().position(patch.block(), [i + end, j + end]));
                let expected = exact(from_fn(|a| low[a].midpoint(high[a])), 2.0);
                assert!((patch.get([i, j], 0).unwrap() - expected).abs() < 1e-11);
            }
        }
    }
}

#[test]
fn a_material_selects_the_law_of_its_blocks() {
    let topology = placed::<2>(3, 0.0);
    let law = |decay| {
        Box::new(Law(
            Flow { velocity: [0.0; 2], decay, initial: |_| 1.0, ..closed() },
            topology.clone(),
        ))
    };
    let laws = ByMaterial::new(&topology, [("odd", law(2.0)), ("even", law(0.5))]).unwrap();
    let mut options = options(2, [2; 3]);
    options.regrid_every = 0;
    let mut integrator = start(&laws, &topology, options);
    (0..4).for_each(|_| integrator.advance(&laws, 0.25).unwrap());
    for patch in integrator.states().flat_map(LevelData::patches) {
        let expected = f64::exp([-0.5, -2.0][patch.block() % 2]);
        assert!((patch.get(patch.interior().start, 0).unwrap() - expected).abs() < 1e-14);
    }
    let cells = Vec::from_iter(
        integrator
            .states()
            .map(|state| state.patches().map(|own| own.interior().len()).sum::<usize>()),
    );
    assert_eq!(integrator.cell_updates() as usize, 4 * cells[0] + 8 * cells[1]);
    let refused = ByMaterial::new(&topology, [("even", law(0.0))]).err().unwrap();
    assert_eq!(
        refused.to_string(),
        "block 1 is of the material \"odd\", which has 0 entries, not one"
    );
}

#[test]
fn a_resumed_run_has_the_same_bits() {
    let topology = placed::<2>(4, 0.3);
    let law = Law(closed(), topology.clone());
    let options = options(3, [2; 3]);
    let mut whole = start(&law, &topology, options);
    (0..3).for_each(|_| whole.advance(&law, 0.2).unwrap());
    // From nothing but the boxes and the values in them.
    let restore = |state: &LevelData<2>| {
        let patches = state.level().patches().iter().map(|patch| (patch.block, patch.cells));
        let level = Level::new(&topology, state.level().refinement() as u32, patches).unwrap();
        let mut data = LevelData::new(&level, Layout::cells(1)).unwrap();
        for (mut own, saved) in data.patches_mut().zip(state.patches()) {
            own.set_all(0, |cell| saved.get(cell, 0).unwrap());
        }
        data
    };
    let states = Vec::from_iter(whole.states().map(restore));
    assert!(Integrator::resume(states[..2].to_vec(), 0.0, 0, options).is_err());
    let mut resumed = Integrator::resume(states, whole.time(), whole.steps(), options).unwrap();
    for integrator in [&mut whole, &mut resumed] {
        (0..4).for_each(|_| integrator.advance(&law, 0.2).unwrap());
    }
    assert_eq!(interiors(&whole), interiors(&resumed));
}

#[test]
fn a_state_that_overflows_is_an_error() {
    let topology = placed::<2>(0, 0.0);
    let law = Law(closed(), topology.clone());
    let mut integrator = start(&law, &topology, options(2, [2; 3]));
    assert!(integrator.advance(&law, -1.0).is_err());
    let refused = (0..9).find_map(|_| integrator.advance(&law, 1e200).err()).unwrap();
    assert!(matches!(refused, BlocksError::NotFinite { .. }), "{refused}");
}
