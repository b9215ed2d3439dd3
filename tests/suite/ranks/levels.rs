//! Schedules across ranks, against the same schedules on one.

use super::{on_ranks, total};
use crate::support::repository;
use mbbl::blocks::*;

/// Writes the sum of the extra blocks, so that they count in the comparison.
struct SumOfExtras;

impl Hooks<2> for SumOfExtras {
    fn singularity(
        &mut self,
        patch: &mut PatchData<2, &mut [f64]>,
        places: Region<2>,
        extras: &[Extra<2>],
    ) {
        patch.set(places, 2, |place| {
            extras.iter().filter_map(|extra| extra.get(place, 0)).filter(|x| !x.is_nan()).sum()
        });
    }
}

/// Data on a coarse level and on a finer one around the singularity, after fills in all directions.
fn filled(level: &Level<2>, layout: Layout) -> [LevelData<2>; 2] {
    let (mut coarse, mut tags) =
        (LevelData::new(level, layout).unwrap(), LevelData::new(level, Layout::cells(0)).unwrap());
    for (mut patch, mut tags) in coarse.patches_mut().zip(tags.patches_mut()) {
        let block = patch.block() as i32;
        (0..3).for_each(|c| {
            patch.set_all(c, |[i, j]| f64::from(1000 * block + 31 * i + j * j) + 0.25 * c as f64)
        });
        tags.set_all(0, |cell| f64::from(block == 2 && cell == [0, 0]));
    }
    let mut hierarchy = Hierarchy::new(level.clone());
    let mut fine =
        LevelData::new(hierarchy.regrid(&tags, RegridOptions::default()).unwrap(), layout).unwrap();
    let sources = Sources::coarser(&coarse);
    let mut refine =
        Schedule::new(fine.level(), layout, sources.levels(), Interpolation::Linear).unwrap();
    refine.fill_from(&mut fine, sources, &mut ()).unwrap();
    fine.patches_mut()
        .for_each(|mut patch| patch.component_mut(1).iter_mut().for_each(|value| *value += 0.5));
    Coarsen::new(fine.level(), level, layout).unwrap().average(&fine, &mut coarse).unwrap();
    Schedule::ghosts(level, layout).unwrap().fill(&mut coarse, &mut SumOfExtras).unwrap();
    [coarse, fine]
}

#[test]
fn ghosts_and_levels_of_five_blocks_are_those_of_one_rank() {
    on_ranks(&[2, 3], |ranks| {
        let Ok(AnyTopology::D2(topology)) =
            AnyTopology::read(repository("examples/five-blocks.input"))
        else {
            panic!()
        };
        let level = Level::covering(&topology, 3);
        for layout in [Layout::cells(2), Layout::nodes(1)].map(|layout| layout.components(1, 1)) {
            for (whole, part) in
                filled(&level, layout).iter().zip(filled(&level.distributed(ranks), layout))
            {
                assert_eq!(total(ranks, part.patches().count()), whole.patches().count());
                assert!(part.patches().count() < whole.patches().count() || ranks.size() == 1);
                for own in part.patches() {
                    let same = whole
                        .patches()
                        .find(|patch| {
                            (patch.block(), patch.interior()) == (own.block(), own.interior())
                        })
                        .unwrap();
                    (0..3).for_each(|c| assert_eq!(own.component(c), same.component(c)));
                }
            }
        }
    });
}

#[test]
fn more_exchanges_than_there_are_tags_stay_apart() {
    on_ranks(&[2], |ranks| {
        for round in 0..33_000u64 {
            assert!(
                ranks
                    .gather(&[round + ranks.rank() as u64])
                    .concat()
                    .into_iter()
                    .eq(round..round + ranks.size() as u64)
            );
        }
    });
}
