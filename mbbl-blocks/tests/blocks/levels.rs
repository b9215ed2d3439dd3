//! Refining, coarsening and regridding across rotated blocks.

use super::*;

fn sampled<const D: usize>(
    cut: &CutBox<D>,
    level: &Level<D>,
    (layout, centring): (Layout, Centring),
    f: impl Fn([f64; D]) -> f64,
) -> LevelData<D> {
    let mut data = poisoned(level, layout, 1);
    for mut patch in data.patches_mut() {
        let block = patch.block();
        patch.set_all(0, |place| f(cut.position(block, place, centring, level.refinement())));
    }
    data
}

/// Three levels around a ball.
fn nested<const D: usize>(cut: &CutBox<D>, ratio: u32) -> Hierarchy<D> {
    let (mut hierarchy, mut options) =
        (Hierarchy::new(Level::covering(&cut.topology, 6)), RegridOptions::default());
    options.ratio = ratio;
    for number in 0..2 {
        let ball = |x: [f64; D]| 5.0 - x.iter().map(|x| (x - 4.4).powi(2)).sum::<f64>();
        hierarchy
            .regrid(
                &sampled(
                    cut,
                    &hierarchy.levels()[number],
                    (Layout::cells(0), Centring::Cell),
                    ball,
                ),
                options,
            )
            .unwrap();
    }
    hierarchy
}

fn covered<const D: usize>(
    cut: &CutBox<D>,
    level: &Level<D>,
) -> std::collections::BTreeSet<[i32; D]> {
    let cell = |block, cell| {
        cut.position(block, cell, Centring::Cell, level.refinement())
            .map(|x| (x * f64::from(level.refinement())).floor() as i32)
    };
    level
        .patches()
        .iter()
        .flat_map(|patch| patch.cells.indices().map(|own| cell(patch.block, own)))
        .collect()
}

#[test]
fn tags_and_nesting_carry_across_blocks() {
    for seed in 0..20 {
        let cut = CutBox::random(Region::sized([20, 12]), 14, &mut Philox::new(seed, 2, 0));
        let [_, middle, finest] =
            from_fn(|number| covered(&cut, &nested(&cut, 2).levels()[number]));
        let is_tagged = |cell: [i32; 2]| {
            cell.iter().map(|&x| (f64::from(x) + 0.5 - 4.4).powi(2)).sum::<f64>() < 5.0
        };
        for cell in cut
            .whole
            .indices()
            .filter(|&cell| Region::spanning(cell, cell).grown(1).indices().any(is_tagged))
        {
            assert!(middle.contains(&cell.map(|x| 2 * x)), "{cell:?} is beside a tag");
        }
        assert!(middle.len() < 4 * 60 && !finest.is_empty());

        // With every cell of the middle level tagged, just those two cells from its edge are refined.
        let mut hierarchy = nested(&cut, 2);
        let tags =
            sampled(&cut, &hierarchy.levels()[1], (Layout::cells(0), Centring::Cell), |_| 1.0);
        let finest = covered(&cut, hierarchy.regrid(&tags, RegridOptions::default()).unwrap());
        for &cell in &middle {
            let is_nested = Region::spanning(cell, cell)
                .grown(2)
                .indices()
                .all(|near| middle.contains(&near) || !cut.whole.refined(2).contains(near));
            assert_eq!(finest.contains(&cell.map(|x| 2 * x)), is_nested);
        }
    }
}

#[test]
fn refining_is_exact_for_linear_fields_and_coarsening_undoes_it() {
    fn check<const D: usize>(seed: u64, ratio: u32) {
        let cut = CutBox::random(Region::sized([9; D]), 6, &mut Philox::new(seed, 3, 0));
        let (hierarchy, linear) = (nested(&cut, ratio), |x: [f64; D]| {
            x.iter().zip([1.0, -2.0, 0.5]).map(|(x, slope)| x * slope).sum::<f64>()
        });
        for (pair, kind) in hierarchy.levels().windows(2).flat_map(|pair| {
            [(Layout::cells(2), Centring::Cell), (Layout::nodes(2), Centring::Node)]
                .map(|kind| (pair, kind))
        }) {
            let mut fine = poisoned(&pair[1], kind.0, 1);
            let mut schedule =
                Schedule::new(&pair[1], kind.0, Sources::coarser(&pair[0]), Interpolation::Linear)
                    .unwrap();
            schedule
                .fill_from(
                    &mut fine,
                    Sources::coarser(&sampled(&cut, &pair[0], kind, linear)),
                    &mut (),
                )
                .unwrap();
            for patch in fine.patches() {
                for place in patch.places().indices() {
                    let x = cut.position(patch.block(), place, kind.1, pair[1].refinement());
                    assert!(
                        !cut.holds(x) || (patch.get(place, 0).unwrap() - linear(x)).abs() < 1e-12,
                        "{x:?}"
                    );
                }
            }

            let rough = sampled(&cut, &pair[0], kind, |x| (9.0 * linear(x)).sin());
            assert!(
                schedule.fill_from(&mut fine, Sources::own().or_coarser(&rough), &mut ()).is_err()
            );
            schedule.fill_from(&mut fine, Sources::coarser(&rough), &mut ()).unwrap();
            let mut back = poisoned(&pair[0], kind.0, 1);
            Coarsen::new(&pair[1], &pair[0], kind.0).unwrap().average(&fine, &mut back).unwrap();
            let pairs =
                Vec::from_iter(back.patches().zip(rough.patches()).flat_map(|(back, rough)| {
                    back.component(0).to_vec().into_iter().zip(rough.component(0).to_vec())
                }));
            assert!(
                pairs.iter().all(|(back, rough)| back.is_nan() || (back - rough).abs() < 1e-12)
            );
            assert!(
                pairs.iter().filter(|pair| !pair.0.is_nan()).count()
                    >= covered(&cut, &pair[1]).len() / (ratio as usize).pow(D as u32)
            );
        }
    }
    (0..10).for_each(|seed| check::<2>(seed, 2 + seed as u32 % 3));
    check::<3>(1, 2);
}

#[test]
fn a_coarsening_operator_can_read_filled_coarse_ghosts() {
    let cut = CutBox::random(Region::sized([9, 9]), 6, &mut Philox::new(4, 4, 0));
    let (hierarchy, kind) = (nested(&cut, 2), (Layout::cells(1), Centring::Cell));
    let [mut coarse, fine] = [0, 1]
        .map(|number| sampled(&cut, &hierarchy.levels()[number], kind, |[x, y]| 10.0 * x + y));
    let mut coarsen = Coarsen::new(fine.level(), coarse.level(), kind.0).unwrap();
    let mut seen = 0;
    let operator = |_: &PatchData<2, &[f64]>, coarse: &mut PatchData<2, &mut [f64]>| {
        for cell in coarse.places().indices() {
            let [x, y] = cut.position(coarse.block(), cell, Centring::Cell, 1);
            assert_eq!(coarse.get(cell, 0), Some(10.0 * x.clamp(0.5, 8.5) + y.clamp(0.5, 8.5)));
            seen += 1;
        }
    };
    coarsen.apply(&fine, &mut coarse, Some(&mut Mirror), operator).unwrap();
    assert!(seen > 40);
}

#[test]
fn a_level_that_is_not_nested_is_refused() {
    let whole = Region::sized([8, 8]);
    let topology = CutBox::new(whole, &[whole], vec![Transform::identity()]).topology;
    let [middle, finest] = [2, 4].map(|refinement| {
        Level::new(&topology, refinement, [(0, Region::sized([2, 2]).refined(refinement as i32))])
            .unwrap()
    });
    let fault = Schedule::new(
        &finest,
        Layout::cells(1),
        Sources::own().or_coarser(&middle),
        Interpolation::Constant,
    )
    .unwrap_err();
    assert!(fault.to_string().contains("not nested deeply enough"));
}
