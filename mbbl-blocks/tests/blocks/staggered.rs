//! Values on faces and edges, ratios by axis, fills in time, and operators of one's own, across rotated blocks.

use super::*;

/// A linear vector field in the box.
fn field<const D: usize>(x: [f64; D]) -> [f64; D] {
    from_fn(|j| 1.0 + (0..D).map(|a| (1 + 3 * j + a * a) as f64 * x[a]).sum::<f64>())
}

/// A layout, and whether its values are along their direction.
type Kind = (Layout, Centring, bool);

fn kinds(ghosts: u32) -> [Kind; 6] {
    [
        (Layout::cells(ghosts), Centring::Cell, false),
        (Layout::nodes(ghosts), Centring::Node, false),
        (Layout::faces(ghosts), Centring::Face, true),
        (Layout::sides(ghosts), Centring::Face, false),
        (Layout::edges(ghosts), Centring::Edge, true),
        (Layout::edges(ghosts).unsigned(), Centring::Edge, false),
    ]
}

/// What a patch should have at each place in the box, worked out from positions alone.
fn expected<const D: usize, V: std::ops::Deref<Target = [f64]>>(
    cut: &CutBox<D>,
    patch: &PatchData<D, V>,
    (_, centring, is_signed): Kind,
) -> impl Fn([i32; D]) -> Option<f64> + use<D, V> {
    let (to_box, whole) = (cut.to_box[patch.block()], cut.whole);
    let (direction, refinements) = (patch.direction(), patch.refinements());
    move |place| {
        let is_between = |a: usize| match centring {
            Centring::Face => Some(a) != direction,
            Centring::Edge => Some(a) == direction,
            _ => centring == Centring::Cell,
        };
        let own = from_fn(|a| {
            (f64::from(place[a]) + 0.5 * f64::from(is_between(a))) / f64::from(refinements[a])
        });
        let x: [f64; D] = from_fn(|a| f64::from(to_box.node([0; D])[a]) + to_box.vector(own)[a]);
        let unit = to_box.vector(from_fn(|a| f64::from(Some(a) == direction)));
        let along = |a: usize| field(x)[a] * if is_signed { unit[a] } else { unit[a].abs() };
        let is_inside = (0..D).all(|a| (-1e-9..=f64::from(whole.end[a]) + 1e-9).contains(&x[a]));
        is_inside.then(|| if direction.is_some() { (0..D).map(along).sum() } else { field(x)[0] })
    }
}

fn sampled<const D: usize>(
    cut: &CutBox<D>,
    level: &Level<D>,
    kind: Kind,
    factor: f64,
) -> LevelData<D> {
    let mut data = poisoned(level, kind.0, 1);
    for mut patch in data.patches_mut() {
        let value = expected(cut, &patch, kind);
        patch.set_all(0, |place| factor * value(place).unwrap());
    }
    data
}

fn assert_exact<const D: usize>(cut: &CutBox<D>, data: &LevelData<D>, kind: Kind, factor: f64) {
    assert!(data.patches().count() > 0);
    for patch in data.patches() {
        let value = expected(cut, &patch, kind);
        for (place, value) in patch.places().indices().filter_map(|own| Some((own, value(own)?))) {
            let found = patch.get(place, 0).unwrap();
            assert!((found - factor * value).abs() < 1e-11, "{kind:?} {place:?}: {found} {value}");
        }
    }
}

/// A level, and a finer one around a ball.
fn pair<const D: usize>(cut: &CutBox<D>, ratios: [u32; 3]) -> [Level<D>; 2] {
    let coarse = Level::covering(&cut.topology, 4);
    let mut tags = LevelData::new(&coarse, Layout::cells(0)).unwrap();
    for mut patch in tags.patches_mut() {
        let block = patch.block();
        let centre = |cell| cut.position(block, cell, Centring::Cell, 1);
        patch.set_all(0, |cell| 3.0 - centre(cell).iter().map(|x| (x - 2.4).powi(2)).sum::<f64>());
    }
    let mut options = RegridOptions::default();
    options.ratios = Some(ratios);
    [coarse.clone(), Hierarchy::new(coarse).regrid(&tags, options).unwrap().clone()]
}

fn cut<const D: usize>(seed: u64) -> CutBox<D> {
    CutBox::random(Region::sized([7; D]), 6, &mut Philox::new(seed, 5, 0))
}

#[test]
fn ghosts_on_faces_and_edges_turn_with_the_axes() {
    fn check<const D: usize>(seed: u64) {
        let cut = cut::<D>(seed);
        let level = Level::covering(&cut.topology, 4);
        for kind in kinds(2) {
            let mut data = sampled(&cut, &level, kind, 1.0);
            Schedule::ghosts(&level, kind.0).unwrap().fill(&mut data, &mut ()).unwrap();
            assert_exact(&cut, &data, kind, 1.0);
        }
    }
    check::<1>(0);
    (0..10).for_each(check::<2>);
    (0..3).for_each(check::<3>);
}

#[test]
fn every_centring_is_refined_between_two_times_and_coarsened_with_a_ratio_for_each_axis() {
    fn check<const D: usize>(seed: u64, ratios: [u32; 3]) {
        let cut = cut::<D>(seed);
        let [coarse, fine] = pair(&cut, ratios);
        for (block, to_box) in cut.to_box.iter().enumerate() {
            let in_box = |block, to_box: &Transform<D>| {
                to_box.vector(fine.refinements(block).map(f64::from)).map(f64::abs)
            };
            assert_eq!(in_box(block, to_box), in_box(0, &cut.to_box[0]));
        }
        assert_eq!(fine.refinements(0).map(|own| own as u32)[..], ratios[..D]);
        for kind in kinds(1) {
            let [early, late] = [1.0, 5.0].map(|factor| sampled(&cut, &coarse, kind, factor));
            let mut data = poisoned(&fine, kind.0, 1);
            let sources = Sources::coarser(&early).towards(&late, 0.25);
            let mut schedule =
                Schedule::new(&fine, kind.0, sources.levels(), Interpolation::Linear).unwrap();
            schedule.fill_from(&mut data, sources, &mut ()).unwrap();
            assert_exact(&cut, &data, kind, 2.0);
            assert!(
                schedule
                    .fill_from(&mut data, Sources::coarser(&early).towards(&late, 1.5), &mut ())
                    .is_err()
            );

            // Every copy of a coarse place has the fine values or none has, on a join too.
            let mut back = sampled(&cut, &coarse, kind, 1.0);
            Coarsen::new(&fine, &coarse, kind.0).unwrap().average(&data, &mut back).unwrap();
            let mut is_doubled = std::collections::BTreeMap::new();
            for patch in back.patches() {
                let value = expected(&cut, &patch, kind);
                for place in patch.interior().indices() {
                    let factor = patch.get(place, 0).unwrap() / value(place).unwrap();
                    assert!(
                        (factor - factor.round()).abs() < 1e-12 && (0.9..2.1).contains(&factor)
                    );
                    let corners = [0, 1].map(|end| {
                        from_fn(|a| {
                            place[a]
                                + end
                                    * i32::from(
                                        patch.interior().size()[a]
                                            == coarse_cells(&coarse, &patch)[a],
                                    )
                        })
                    });
                    let [low, high] = corners.map(|node| cut.to_box[patch.block()].node(node));
                    let key: [i32; D] = from_fn(|a| low[a] + high[a]);
                    assert_eq!(
                        *is_doubled.entry(key).or_insert(factor > 1.5),
                        factor > 1.5,
                        "{kind:?}"
                    );
                }
            }
            assert!(is_doubled.values().any(|&own| own));
        }
    }
    /// The size of the patch that some data lie on.
    fn coarse_cells<const D: usize>(level: &Level<D>, data: &PatchData<D, &[f64]>) -> [usize; D] {
        let mut own = level.patches().iter().filter(|patch| patch.block == data.block());
        own.find(|patch| patch.cells.start == data.interior().start).unwrap().cells.size()
    }
    check::<1>(0, [3, 1, 1]);
    for seed in 0..9 {
        check::<2>(seed, [[2, 2, 1], [4, 1, 1], [2, 3, 1]][seed as usize % 3]);
    }
    check::<3>(1, [1, 2, 3]);
}

#[test]
fn a_refine_operator_reads_coarse_ghosts_that_the_hooks_have_filled() {
    let cut = cut::<2>(3);
    let [coarse, fine] = pair(&cut, [2; 3]);
    let kind = kinds(0)[0];
    let coarse = sampled(&cut, &coarse, kind, 1.0);
    let mut data = poisoned(&fine, kind.0, 1);
    let sources = Sources::coarser(&coarse);
    let mut schedule = Schedule::with_reach(&fine, kind.0, sources.levels(), 1).unwrap();
    let smooth = |coarse: &PatchData<2, &[f64]>, fine: &mut PatchData<2, &mut [f64]>, places| {
        fine.set(places, 0, |cell| {
            let parent = cell.map(|i| i.div_euclid(2));
            let near = Region::spanning(parent, parent).grown(1).indices();
            near.map(|own| coarse.get(own, 0).unwrap()).sum::<f64>() / 9.0
        });
    };
    schedule.fill_with(&mut data, sources, &mut Mirror, smooth).unwrap();
    let mut at_walls = 0;
    for patch in data.patches() {
        for cell in patch.interior().indices() {
            let x = cut.position(patch.block(), cell, Centring::Cell, 2).map(|x| x.floor() + 0.5);
            at_walls += usize::from(x.contains(&0.5));
            // With a mirror image, the centres 0.5, 0.5 and 1.5.
            let mean = x.map(|x| if x == 0.5 { 2.5 / 3.0 } else { x });
            assert!((patch.get(cell, 0).unwrap() - field(mean)[0]).abs() < 1e-12);
        }
    }
    assert!(at_walls > 0);
}

#[test]
fn ratios_that_a_singularity_would_swap_are_refused() {
    let text = include_str!("../../../examples/three-blocks.toml");
    let Ok(AnyTopology::D2(topology)) = AnyTopology::parse(text) else { panic!() };
    let refused = Level::with_refinements(&topology, [2, 1], []).unwrap_err();
    assert!(refused.to_string().contains("turn one of them into the other"));
}
