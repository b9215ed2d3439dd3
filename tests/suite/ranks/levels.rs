//! Schedules across ranks, against the same schedules on one.

use super::{on_ranks, total};
use crate::support::repository;
use mbbl::blocks::*;

#[allow(dead_code)]
#[path = "../../../examples/pulse.rs"]
mod pulse;

fn three_blocks() -> Topology<2> {
    let Ok(AnyTopology::D2(topology)) = AnyTopology::read(repository("examples/three-blocks.toml"))
    else {
        panic!()
    };
    topology
}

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
    for mut patch in coarse.patches_mut() {
        let block = patch.block() as i32;
        (0..3).for_each(|c| {
            patch.set_all(c, |[i, j]| f64::from(1000 * block + 31 * i + j * j) + 0.25 * c as f64)
        });
    }
    for mut tags in tags.patches_mut().filter(|tags| tags.block() == 2) {
        tags.set_all(0, |cell| f64::from(cell == [0, 0]));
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
        for layout in [Layout::cells(2), Layout::nodes(1), Layout::faces(1), Layout::edges(0)]
            .map(|layout| layout.components(1, 1))
        {
            for (whole, part) in
                filled(&level, layout).iter().zip(filled(&level.distributed(ranks), layout))
            {
                assert_eq!(total(ranks, part.patches().count()), whole.patches().count());
                assert!(part.patches().count() < whole.patches().count() || ranks.size() == 1);
                for own in part.patches() {
                    let same = whole
                        .patches()
                        .find(|patch| {
                            (patch.block(), patch.interior(), patch.direction())
                                == (own.block(), own.interior(), own.direction())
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

#[test]
fn subcycled_levels_have_the_bits_of_one_rank_wherever_their_blocks_go() {
    on_ranks(&[2, 3], |ranks| {
        let blocks = (0..3)
            .flat_map(|block| [0, 8].map(|i| (block, Region { start: [i, 0], end: [i + 8, 16] })));
        let alone = Level::new(&three_blocks(), 4, blocks).unwrap();
        let last = ranks.size() - 1;
        let chosen = alone.distributed_by(ranks, |block| (block == 0).then_some(last)).unwrap();
        let [whole, even, pinned] = [&alone, &alone.distributed(ranks), &chosen].map(|level| {
            let mut options = IntegratorOptions::default();
            options.levels = 3;
            let mut integrator =
                Integrator::new(&pulse::Advection, level, Layout::cells(2), options).unwrap();
            (0..20).for_each(|_| integrator.advance(&pulse::Advection, 0.03).unwrap());
            integrator
        });
        for part in [&even, &pinned] {
            assert_eq!(
                (part.total(0), part.cell_updates()),
                (whole.total(0), whole.cell_updates())
            );
            for (part, whole) in part.states().zip(whole.states()) {
                let patches = part.level().patches().iter().zip(whole.patches());
                let same = patches.filter(|(patch, _)| patch.rank == ranks.rank());
                for (own, (_, same)) in part.patches().zip(same) {
                    assert!(
                        own.interior().indices().all(|cell| own.get(cell, 0) == same.get(cell, 0))
                    );
                }
            }
        }
        for state in pinned.states() {
            let of_block =
                Vec::from_iter(state.level().patches().iter().filter(|patch| patch.block == 0));
            assert!(!of_block.is_empty() && of_block.iter().all(|patch| patch.rank == last));
        }
        assert_eq!(
            chosen.patches().iter().filter(|patch| patch.rank == ranks.rank()).count(),
            6 / ranks.size()
        );
        let refused = alone.distributed_by(ranks, |_| Some(9)).unwrap_err();
        assert!(refused.to_string().starts_with("block 0 is to go to rank 9"));
    });
}

#[test]
fn cells_on_a_topology_have_the_neighbours_that_they_share_nodes_with() {
    on_ranks(&[2, 4], |ranks| {
        let topology = three_blocks();
        let numbers = topology.node_numbers().unwrap();
        let level = Level::covering(&topology, 2);
        let mut grid = CellGrid::on_level(&level.distributed(ranks)).unwrap();
        let mut arrays = Arrays::new(&grid);
        let corners = arrays.add::<u32>("corners", 4).unwrap();
        let corners_of = |(block, cell): (usize, [i32; 2])| {
            let nodes = Region::spanning(cell, cell).nodes().indices();
            Vec::from_iter(nodes.map(|node| numbers.get(block, node).unwrap() as u32))
        };
        for cell in grid.local() {
            arrays
                .own_mut(corners)
                .get_mut(cell)
                .unwrap()
                .copy_from_slice(&corners_of(grid.place(cell)));
        }
        let moved = Level::covering(&topology, 3)
            .distributed_by(ranks, |block| Some((block + 1) % ranks.size()));
        grid.redistribute(&moved.unwrap(), &mut arrays).unwrap();
        assert_eq!(total(ranks, grid.local().len()), 48);
        assert!(
            grid.redistribute(
                &Level::new(&topology, 1, []).unwrap().distributed(ranks),
                &mut arrays
            )
            .is_err()
        );

        let values =
            arrays.start(&grid, corners.over(Stencil::FULL)).wait(&mut arrays).read(corners);
        for cell in grid.local() {
            let (block, [i, j]) = grid.place(cell);
            for [di, dj] in Region::sized([1; 2]).grown(1).indices() {
                let kind = NeighbourType::at([di, dj, 0]);
                let is_there = (i + di).max(j + dj) < 4 && (i + di).max(j + dj) >= 0;
                assert_eq!(grid.neighbour(cell, kind).is_some(), is_there, "{i} {j} {di} {dj}");
                let Some(other) = grid.neighbour(cell, kind) else { continue };
                assert_eq!(values.get(other).unwrap(), corners_of(grid.place(other)));
                let shared = corners_of((block, [i, j]))
                    .into_iter()
                    .filter(|node| values.get(other).unwrap().contains(node));
                assert_eq!(shared.count(), 4 >> (di.abs() + dj.abs()));
                assert_eq!(
                    grid.transform(cell, kind).unwrap().cell([i + di, j + dj]),
                    grid.place(other).1
                );
            }
        }
    });
}
