//! Blocks around a singularity, checked by unfolding them in the plane.
//!
//! Each block is a quadrant with the singular point at its apex. A cell is known by its quadrant's place
//! in the ring, and by its distances from the apex along the quadrant's two rays. Going anticlockwise
//! past a ray is then a quarter turn of the plane, with no use of the relations between the blocks.

use super::*;

/// For each block, anticlockwise: its apex, and the steps along its first and second ray.
type Star = Vec<([i32; 2], [[i32; 2]; 2])>;

fn label(block: usize, [first, second]: [i32; 2], height: i32) -> f64 {
    f64::from(((block as i32 * 100 + first) * 100 + second) * 100 + height)
}

/// Twice the distances of a cell's centre along the rays.
fn unfold<const D: usize>(star: &Star, block: usize, cell: [i32; D]) -> [i32; 2] {
    star[block].1.map(|ray| (0..2).map(|a| ray[a] * (2 * (cell[a] - star[block].0[a]) + 1)).sum())
}

struct Corners<'a> {
    star: &'a Star,
    calls: usize,
}

impl<const D: usize> Hooks<D> for Corners<'_> {
    fn singularity(
        &mut self,
        patch: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
        extras: &[Extra<D>],
    ) {
        let (count, own) = (self.star.len(), patch.block());
        let mut blocks =
            Vec::from_iter(extras.iter().map(|extra| (extra.block() + count - own) % count));
        blocks.sort();
        assert_eq!(blocks, Vec::from_iter(2..count - 1));
        for (extra, cell) in
            extras.iter().flat_map(|extra| places.indices().map(move |cell| (extra, cell)))
        {
            assert_eq!(
                extra.get(cell, 0),
                Some(label(
                    extra.block(),
                    unfold(self.star, own, cell).map(|x| -x),
                    *cell.get(2).unwrap_or(&0)
                ))
            );
        }
        patch.set(places, 0, |_| -1.0);
        self.calls += 1;
    }
}

fn check<const D: usize>(topology: &Topology<D>, star: &Star, connectivity: Connectivity) {
    let found = Vec::from_iter(
        topology.singularities().iter().map(|found| (found.connectivity, found.around.len())),
    );
    assert_eq!(found, [(connectivity, star.len())]);
    for (ghosts, largest) in [(1, 64), (3, 64), (2, 2)] {
        let (level, layout) = (Level::covering(topology, largest), Layout::cells(ghosts));
        let (mut data, mut hooks) = (poisoned(&level, layout, 1), Corners { star, calls: 0 });
        let height = |cell: [i32; D]| *cell.get(2).unwrap_or(&0);
        for mut patch in data.patches_mut() {
            let block = patch.block();
            patch.set_all(0, |cell| label(block, unfold(star, block, cell), height(cell)));
        }
        let all = Vec::from_iter(data.patches().flat_map(|patch| patch.component(0).to_vec()));
        Schedule::ghosts(&level, layout).unwrap().fill(&mut data, &mut hooks).unwrap();
        assert!(hooks.calls >= star.len());
        for patch in data.patches() {
            for cell in patch.places().indices() {
                let (block, count) = (patch.block(), star.len());
                let expected = match unfold(star, block, cell) {
                    [..0, ..0] if all.contains(&label(0, [1, 1], height(cell))) => Some(-1.0),
                    [..0, ..0] => None,
                    [first @ ..0, second] => {
                        Some(label((block + 1) % count, [second, -first], height(cell)))
                    }
                    [first, second @ ..0] => {
                        Some(label((block + count - 1) % count, [-second, first], height(cell)))
                    }
                    own => Some(label(block, own, height(cell))),
                };
                assert_eq!(
                    patch.get(cell, 0).filter(|value| !value.is_nan()),
                    expected.filter(|value| *value == -1.0 || all.contains(value)),
                    "{block} {cell:?}"
                );
            }
        }
    }
}

#[test]
fn the_five_blocks_of_samrais_manual_get_the_right_ghosts() {
    let AnyTopology::D2(topology) =
        AnyTopology::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/five-blocks.input"))
            .unwrap()
    else {
        panic!()
    };
    let (east, north, west, south) = ([1, 0], [0, 1], [-1, 0], [0, -1]);
    let star = vec![
        ([8, 9], [west, south]),
        ([0, 9], [south, east]),
        ([0, 0], [east, north]),
        ([0, 0], [east, north]),
        ([8, 0], [north, west]),
    ];
    check(&topology, &star, Connectivity::Enhanced);
}

#[test]
fn stars_of_three_to_seven_blocks_get_the_right_ghosts() {
    fn ring<const D: usize>(count: usize) -> Topology<D> {
        let (mut builder, cells) = (TopologyBuilder::new(), Region::sized([4; D]));
        for block in 0..count {
            builder.block(cells);
            builder.join(
                Span::side(block, cells, 0, Side::Low),
                Span::side((block + 1) % count, cells, 1, Side::Low),
            );
        }
        builder.build().unwrap()
    }
    for (count, connectivity) in
        [(3, Connectivity::Reduced), (5, Connectivity::Enhanced), (7, Connectivity::Enhanced)]
    {
        let star = vec![([0, 0], [[1, 0], [0, 1]]); count];
        check(&ring::<2>(count), &star, connectivity);
        check(&ring::<3>(count), &star, connectivity);
    }
}

#[test]
fn four_blocks_that_fill_a_tetrahedron_have_four_singular_edges_and_a_point() {
    // Each block has the centre at its origin, and its axes point at three of the four faces, right-handed.
    let (mut builder, axes) =
        (TopologyBuilder::<3>::new(), [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]);
    let far =
        |block: usize, other: usize| axes[block].map(|face| if face == other { 0 } else { 2 });
    for one in 0..4 {
        builder.block(Region::sized([2; 3]));
        (0..one).for_each(|other| {
            _ = builder.join(
                Span::new(one, [0; 3], far(one, other)),
                Span::new(other, [0; 3], far(other, one)),
            )
        });
    }
    let mut found = Vec::from_iter(
        builder
            .build()
            .unwrap()
            .singularities()
            .iter()
            .map(|found| (found.around.len(), found.around[0].1.len())),
    );
    found.sort();
    assert_eq!(found, [(3, 3), (3, 3), (3, 3), (3, 3), (4, 1)]);
}
