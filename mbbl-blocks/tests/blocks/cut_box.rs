//! A plain box, cut into rotated blocks, must behave as the box does.

use super::*;

#[test]
fn transforms_compose_and_invert() {
    fn check<const D: usize>(count: usize) {
        let all = Vec::from_iter(
            Transform::<D>::rotations()
                .map(|turn| turn.matching([1; D], from_fn(|a| 3 * a as i32 - 2))),
        );
        let cell = from_fn(|a| 5 - 7 * a as i32);
        assert_eq!(
            std::collections::HashSet::<_>::from_iter(all.iter().map(|turn| turn.cell(cell))).len(),
            count
        );
        for (one, other) in all.iter().flat_map(|one| all.iter().map(move |other| (one, other))) {
            assert_eq!(
                (one.then(other).cell(cell), one.then(&one.inverse())),
                (other.cell(one.cell(cell)), Transform::identity())
            );
        }
    }
    check::<2>(4);
    check::<3>(24);
    // A quarter turn, by hand: i goes up j, and j goes down i.
    let quarter = Transform::turning([(1, Side::High), (0, Side::Low)]).unwrap();
    assert_eq!(
        (quarter.node([2, 3]), quarter.cell([2, 3]), quarter.vector([1.0, 2.0])),
        ([-3, 2], [-4, 2], [-2.0, 1.0])
    );
}

/// Fills the position as a vector along each block's axes, and a scalar. Ghosts must then hold their own.
fn check_ghosts<const D: usize>(cut: &CutBox<D>, ghosts: u32, largest: u32) {
    assert!(cut.topology.singularities().is_empty());
    let level = Level::covering(&cut.topology, largest);
    for (layout, centring) in
        [(Layout::cells(ghosts), Centring::Cell), (Layout::nodes(ghosts), Centring::Node)]
    {
        let expected = |block: usize, place, component: usize| {
            let x = cut.position(block, place, centring, 1);
            cut.holds(x).then(|| {
                cut.to_box[block]
                    .inverse()
                    .vector(x)
                    .get(component)
                    .copied()
                    .unwrap_or(x.iter().fold(0.0, |sum, x| 100.0 * sum + x))
            })
        };
        let mut data = poisoned(&level, layout.components(1, 1), D + 1);
        for mut patch in data.patches_mut() {
            let block = patch.block();
            (0..=D).for_each(|component| {
                patch.set_all(component, |place| expected(block, place, component).unwrap())
            });
        }
        Schedule::ghosts(&level, layout.components(1, 1))
            .unwrap()
            .fill(&mut data, &mut ())
            .unwrap();
        for patch in data.patches() {
            for (place, component) in patch
                .places()
                .indices()
                .flat_map(|place| (0..=D).map(move |component| (place, component)))
            {
                assert_eq!(
                    patch.get(place, component).filter(|value| !value.is_nan()),
                    expected(patch.block(), place, component),
                    "{place:?}"
                );
            }
        }
    }
}

#[test]
fn every_rotation_of_a_neighbour_gives_the_right_ghosts() {
    fn check<const D: usize>(whole: Region<D>) {
        let (mut low, mut high) = (whole, whole);
        (low.end[0], high.start[0]) = (2, 2);
        for turn in Transform::rotations() {
            let cut = CutBox::new(whole, &[low, high], vec![Transform::identity(), turn]);
            check_ghosts(&cut, 2, 64);

            // Matching the ends of the two sides gives the same relation.
            let (mut builder, ends) = (TopologyBuilder::new(), [high.start, low.end]);
            let [one, other] =
                [0, 1].map(|block| builder.block(cut.topology.blocks()[block].cells));
            builder.join(
                Span::new(one, ends[1], ends[0]),
                Span::new(other, turn.inverse().node(ends[1]), turn.inverse().node(ends[0])),
            );
            assert_eq!(builder.build().unwrap().blocks(), cut.topology.blocks());
        }
    }
    check(Region::sized([5, 4]));
    check(Region::sized([5, 3, 3]));
}

#[test]
fn ghosts_of_any_width_reach_through_staggered_blocks() {
    for seed in 0..30 {
        let random = &mut Philox::new(seed, 0, 0);
        check_ghosts(&CutBox::random(Region::sized([14, 11]), 12, random), seed as u32 % 6, 4);
        check_ghosts(&CutBox::random(Region::sized([6, 5, 7]), 8, random), seed as u32 % 4, 4);
    }
}

fn heat<const D: usize>(cut: &CutBox<D>, largest: u32) -> Vec<([i32; D], f64)> {
    let level = Level::covering(&cut.topology, largest);
    let (mut data, mut schedule) = (
        poisoned(&level, Layout::cells(1), 1),
        Schedule::ghosts(&level, Layout::cells(1)).unwrap(),
    );
    for mut patch in data.patches_mut() {
        let to_box = cut.to_box[patch.block()];
        patch.set_all(0, |cell| {
            Philox::new(to_box.cell(cell).iter().fold(0, |seed, &x| 100 * seed + x as u64), 0, 0)
                .uniform()
        });
    }
    for _ in 0..20 {
        schedule.fill(&mut data, &mut Mirror).unwrap();
        let old = data.clone();
        for (mut new, old) in data.patches_mut().zip(old.patches()) {
            new.set_all(0, |cell| {
                // Summed in order of size, which no rotation changes.
                let mut around = Vec::from_iter(
                    Region::spanning(cell, cell)
                        .grown(1)
                        .indices()
                        .map(|other| old.get(other, 0).unwrap()),
                );
                around.sort_by(f64::total_cmp);
                0.5 * old.get(cell, 0).unwrap()
                    + 0.5 * around.iter().sum::<f64>() / around.len() as f64
            });
        }
    }
    let cells = data.patches().flat_map(|patch| {
        patch
            .interior()
            .indices()
            .map(move |cell| (cut.to_box[patch.block()].cell(cell), patch.get(cell, 0).unwrap()))
    });
    let mut cells = Vec::from_iter(cells);
    cells.sort_by_key(|cell| cell.0);
    cells
}

#[test]
fn the_heat_equation_gives_the_single_blocks_answer_bit_for_bit() {
    fn check<const D: usize>(whole: Region<D>) {
        let single = heat(&CutBox::new(whole, &[whole], vec![Transform::identity()]), 100);
        (0..8).for_each(|seed| {
            assert!(heat(&CutBox::random(whole, 15, &mut Philox::new(seed, 1, 0)), 5) == single)
        });
    }
    check(Region::sized([17, 12]));
    check(Region::sized([7, 6, 5]));
}

#[test]
fn physical_filling_can_be_turned_off_and_data_must_fit() {
    let whole = Region::sized([3, 3]);
    let level =
        Level::covering(&CutBox::new(whole, &[whole], vec![Transform::identity()]).topology, 8);
    let (mut data, mut schedule) = (
        poisoned(&level, Layout::cells(1), 1),
        Schedule::ghosts(&level, Layout::cells(1)).unwrap(),
    );
    data.patches_mut().for_each(|mut patch| patch.set_all(0, |_| 1.0));
    for (fills, unset) in [(false, 16), (true, 0)] {
        schedule.set_physical(fills).fill(&mut data, &mut Mirror).unwrap();
        assert_eq!(
            data.patches()
                .next()
                .unwrap()
                .component(0)
                .iter()
                .filter(|value| value.is_nan())
                .count(),
            unset
        );
    }
    assert!(schedule.fill(&mut poisoned(&level, Layout::cells(2), 1), &mut ()).is_err());
    assert!(LevelData::new(&level, Layout::cells(u32::MAX)).is_err());
    assert!(
        Level::new(level.topology(), 2, [(0, whole), (0, whole)])
            .unwrap_err()
            .to_string()
            .contains("overlaps another")
    );
}
