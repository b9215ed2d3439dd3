//! What an integrator's levels must not change.

use super::*;

type Mutable<'a, const D: usize> = PatchData<D, &'a mut [f64]>;

/// From a block, a cell's centre, the time, and the step in the state below the cell.
type Tags<const D: usize> = fn(usize, [f64; D], f64, f64) -> bool;

/// Upwind advection up the first axis, with a source, on blocks whose cells are 1 wide.
#[derive(Clone, Copy)]
struct Drift<const D: usize> {
    speed: f64,
    source: f64,
    initial: fn([f64; D]) -> f64,
    tags: Tags<D>,
}

const fn still<const D: usize>() -> Drift<D> {
    Drift { speed: 0.0, source: 0.0, initial: |_| 1.0, tags: |_, _, _, _| false }
}

fn below<const D: usize>(state: &PatchData<D, &[f64]>, mut cell: [i32; D]) -> f64 {
    cell[0] -= 1;
    state.get(cell, 0).unwrap()
}

impl<const D: usize> ConservationLaw<D> for Drift<D> {
    fn initial(&self, step: &PatchStep<D>, state: &mut Mutable<D>) {
        state.set_all(0, |cell| (self.initial)(step.centre(cell)));
    }

    fn fluxes(
        &self,
        step: &PatchStep<D>,
        state: &PatchData<D, &[f64]>,
        fluxes: &mut [Mutable<D>; D],
    ) {
        assert!(state.component(0).iter().all(|value| value.is_finite()));
        fluxes[0].set_all(0, |face| {
            self.speed * step.areas[0].get(face, 0).unwrap() * below(state, face)
        });
    }

    fn is_tagged(&self, step: &PatchStep<D>, state: &PatchData<D, &[f64]>, cell: [i32; D]) -> bool {
        (self.tags)(
            state.block(),
            step.centre(cell),
            step.time,
            state.get(cell, 0).unwrap() - below(state, cell),
        )
    }

    fn add_sources(&self, step: &PatchStep<D>, state: &mut Mutable<D>) {
        state.component_mut(0).iter_mut().for_each(|value| *value += self.source * step.dt);
    }

    fn singularity(&self, state: &mut Mutable<D>, places: Region<D>, extras: &[Extra<D>]) {
        state.set(places, 0, |cell| extras.iter().map(|extra| extra.get(cell, 0).unwrap()).sum());
    }
}

fn start<const D: usize>(
    law: &dyn ConservationLaw<D>,
    topology: &Topology<D>,
    ghosts: u32,
    levels: usize,
    ratio: u32,
) -> Integrator<D> {
    let mut options = IntegratorOptions::default();
    options.levels = levels;
    options.regrid.ratio = ratio;
    Integrator::new(law, &Level::covering(topology, 64), Layout::cells(ghosts), options).unwrap()
}

fn one_block<const D: usize>(cells: i32) -> Topology<D> {
    let mut builder = TopologyBuilder::new();
    builder.block(Region::sized([cells; D]));
    builder.build().unwrap()
}

fn values<const D: usize>(patch: PatchData<D, &[f64]>) -> Vec<f64> {
    patch.interior().indices().map(|cell| patch.get(cell, 0).unwrap()).collect()
}

#[test]
fn the_flux_between_materials_is_the_mean_wherever_a_level_ends() {
    let mut builder = TopologyBuilder::new();
    let [left, right] =
        [0, 10].map(|first| builder.block(Region { start: [first, 0], end: [first + 10, 2] }));
    builder.material(left, "moving").relate(left, right, Transform::identity());
    let topology = builder.build().unwrap();
    let all_tags: [Tags<2>; 4] = [
        |_, _, _, _| false,
        |_, [x, _], _, _| x == 8.5,
        |_, [x, _], _, _| x == 9.5,
        |_, [x, _], _, _| x == 11.5,
    ];
    for tags in all_tags {
        let laws = [("moving", 1.0), ("", 0.0)]
            .map(|(name, speed)| (name, Box::new(Drift { speed, tags, ..still() })));
        let law = ByMaterial::new(&topology, laws).unwrap();
        let mut integrator = start(&law, &topology, 1, 2, 2);
        integrator.advance(&law, 1e-6).unwrap();
        let beyond: f64 =
            values(integrator.states().next().unwrap().patches().last().unwrap()).iter().sum();
        assert!(((beyond - 20.0) / 2e-6 - 0.5).abs() < 1e-5, "{beyond}");
    }
}

#[test]
fn a_sharp_front_gets_all_its_levels() {
    let law =
        Drift { initial: |[x]| f64::from(x > 20.0), tags: |_, _, _, step| step != 0.0, ..still() };
    for ghosts in 1..=4 {
        let integrator = start(&law, &one_block(40), ghosts, 5, 2);
        let finest = integrator.states().last().unwrap().level();
        assert!(
            finest.patches().iter().any(|patch| patch.cells.contains([320])),
            "{ghosts} ghosts"
        );
    }
}

#[test]
fn new_cells_stay_within_the_range_of_the_old() {
    fn check<const D: usize>(ratio: u32, initial: fn([f64; D]) -> f64) {
        let law = Drift { initial, tags: |_, _, time, _| time > 0.0, ..still() };
        let mut integrator = start(&law, &one_block(6), 1, 2, ratio);
        (0..3).for_each(|_| integrator.advance(&law, 1.0).unwrap());
        let fine = Vec::from_iter(integrator.states().last().unwrap().patches().flat_map(values));
        assert_eq!(fine.len(), (6 * ratio as usize).pow(D as u32));
        assert!(fine.iter().all(|value| (0.0..=1.0).contains(value)));
    }
    fn corner<const D: usize>(x: [f64; D]) -> f64 {
        let sum: f64 = x.iter().map(|x| x - 2.5).sum();
        if sum == 0.0 { 0.1 } else { f64::from(sum > 0.0) }
    }
    check::<1>(2, |[x]| f64::from(x > 1.0));
    check::<2>(4, corner);
    check::<3>(2, corner);
}

#[test]
fn extra_blocks_without_a_fine_patch_come_from_the_coarser_level() {
    let Ok(AnyTopology::D2(topology)) =
        AnyTopology::parse(include_str!("../../../examples/five-blocks.input"))
    else {
        panic!()
    };
    let law = Drift { tags: |block, x, _, _| block == 0 && x == [6.5, 7.5], ..still() };
    let mut integrator = start(&law, &topology, 2, 2, 2);
    integrator.advance(&law, 1.0).unwrap();
    let patch = integrator.states().last().unwrap().patches().next().unwrap();
    assert_eq!(patch.get([16, 18], 0), Some(2.0));
}

#[test]
fn what_a_source_leaves_in_the_ghosts_does_not_flow_in() {
    let law = Drift { speed: 1.0, source: 1.0, initial: |_| 0.0, ..still() };
    let mut integrator = start(&law, &one_block::<1>(10), 1, 1, 2);
    (0..4).for_each(|_| integrator.advance(&law, 1.0).unwrap());
    assert_eq!(
        values(integrator.states().next().unwrap().patches().next().unwrap())[..5],
        [1.0, 2.0, 3.0, 4.0, 4.0]
    );
}
