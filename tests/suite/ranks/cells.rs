//! Cells, stencils and arrays against a plain array of the whole mesh.

use super::{notched, on_ranks, total};
use mbbl::blocks::{Arrays, CellGrid, NeighbourType, Partition, Ranks, Stencil};
use mbbl::{Block, CellId, Mesh};
use std::array::from_fn;

#[allow(dead_code)]
#[path = "../../../examples/advection.rs"]
mod advection;

/// The active cell some steps away, by arithmetic on indices.
fn beside<const D: usize>(mesh: &Mesh<D>, cell: [u32; D], steps: [i32; 3]) -> Option<CellId> {
    let moved = from_fn(|a| match (cell[a] as i32 + steps[a], &mesh.axes()[a]) {
        (k, axis) if axis.is_periodic() => k.rem_euclid(axis.cell_count() as i32) as u32,
        (k, _) => k as u32,
    });
    mesh.cell_id(moved).filter(|_| steps[D..].iter().all(|&step| step == 0))
}

fn steps(kind: usize) -> [i32; 3] {
    [kind % 3, kind / 3 % 3, kind / 9].map(|k| k as i32 - 1)
}

fn holed_box() -> Mesh<3> {
    let side = [Block::uniform(1.0, 3), Block::min_bl(1.0, 0.1, 0.4)];
    let builder = (0..3).fold(Mesh::builder([0.0; 3]), |builder, a| builder.axis(a, side.clone()));
    builder.inactive([[1, 2, 1]]).periodic([false, true, true]).build().unwrap()
}

#[test]
fn advection_gives_the_same_bits_on_any_number_of_ranks() {
    on_ranks(&[2, 3, 4, 7], |ranks| {
        // The second has three cells, so some ranks have none.
        for mesh in [notched(9), notched(1)] {
            let cells = Vec::from_iter(
                (0..mesh.cell_count()).map(|id| mesh.cell_index(CellId(id)).unwrap()),
            );
            let mut plain = Vec::from_iter(cells.iter().copied().map(advection::pulse));
            for _ in 0..30 {
                let at =
                    |cell, i, j| beside(&mesh, cell, [i, j, 0]).map_or(0.0, |id| plain[id.index()]);
                let [u, v] = advection::COURANT;
                let next = |&cell| {
                    at(cell, 0, 0)
                        - 0.5
                            * (u * (at(cell, 1, 0) - at(cell, -1, 0))
                                + v * (at(cell, 0, 1) - at(cell, 0, -1)))
                };
                plain = cells.iter().map(next).collect();
            }
            assert_eq!(advection::advect(ranks, &mesh, 30).unwrap(), plain);
        }
    });
}

#[test]
fn a_rank_holds_its_own_cells_and_their_neighbours_only() {
    on_ranks(&[3], |ranks| {
        let mesh = holed_box();
        let grid = CellGrid::new(ranks, Partition::new(ranks, &mesh)).unwrap();
        assert_eq!(total(ranks, grid.local().len()) as u64, mesh.cell_count());
        for cell in grid.local() {
            let expected: [_; 27] = from_fn(|kind| beside(&mesh, grid.index(cell), steps(kind)));
            assert_eq!(
                grid.neighbours(cell).map(|other| other.map(|other| grid.global_id(other))),
                expected
            );
            assert_eq!(grid.interior().any(|own| own == cell), !expected.contains(&None));
            assert_eq!(grid.exterior().any(|own| own == cell), expected.contains(&None));
        }
        assert!(
            grid.remote()
                .all(|copy| grid.local().any(|cell| grid.neighbours(cell).contains(&Some(copy))))
        );
        assert!((0..27).all(|kind| NeighbourType::at(steps(kind)).index() == kind));
    });
}

#[test]
fn halos_arrive_late_sums_go_back_and_rebalancing_keeps_the_values() {
    on_ranks(&[2, 4], |ranks| {
        let mesh = holed_box();
        let mut grid = CellGrid::new(ranks, Partition::new(ranks, &mesh)).unwrap();
        let (east, mut arrays) = (NeighbourType::at([1, 0, 1]), Arrays::new(&grid));
        let (narrow, stamps) = (grid.add_stencil(&[east]), arrays.add::<u16>("stamps", 3).unwrap());
        assert!(arrays.find::<u16>("stamps").is_some() && arrays.find::<f64>("stamps").is_none());
        let stamp = |id: CellId| [id.0 as u16, 7, !id.0 as u16];
        for cell in grid.local() {
            arrays
                .own_mut(stamps)
                .get_mut(cell)
                .unwrap()
                .copy_from_slice(&stamp(grid.global_id(cell)));
        }

        let loads = (0..27).map(|k| ([k % 3, k / 3 % 3, k / 9], 40)).filter(|_| ranks.rank() == 0);
        let load = |cell: [u32; 3]| if cell.iter().all(|&k| k < 3) { 41 } else { 1 };
        grid.rebalance(Partition::weighted(ranks, &mesh, ranks.size(), loads), &mut arrays)
            .unwrap();
        let own: usize = grid.local().map(|cell| load(grid.index(cell))).sum();
        assert!((own * ranks.size()) as f64 <= 1.1 * total(ranks, own) as f64);

        let early = |own: mbbl::blocks::Values<&[u16]>| {
            assert!(grid.remote().all(|copy| own.get(copy).is_none()))
        };
        let values = arrays.exchange(&grid, stamps.over(narrow), early);
        for cell in grid.local().flat_map(|cell| [Some(cell), grid.neighbour(cell, east)]).flatten()
        {
            assert_eq!(values.get(cell).unwrap(), stamp(grid.global_id(cell)));
        }
        for copy in grid.remote() {
            let is_read = grid.local().any(|cell| grid.neighbour(cell, east) == Some(copy));
            assert_eq!(values.get(copy).is_some(), is_read);
        }
        assert!(grid.boundary(narrow).len() <= grid.boundary(Stencil::FULL).len());

        let counts = arrays.add::<u32>("counts", 1).unwrap();
        arrays.accumulate(&grid, counts.over(Stencil::FULL), |mut counts| {
            for other in grid.local().flat_map(|cell| grid.neighbours(cell)).flatten() {
                counts.get_mut(other).unwrap()[0] += 1;
            }
        });
        for cell in grid.local() {
            let around = (0..27).filter_map(|kind| beside(&mesh, grid.index(cell), steps(kind)));
            assert_eq!(arrays.own(counts).get(cell).unwrap(), [around.count() as u32]);
        }
    });
}

#[test]
fn any_number_of_parts_cover_the_cells_evenly() {
    let mesh = notched(40);
    for parts in [1, 2, 5, 64, 100] {
        let partition = Partition::weighted(&Ranks::single(), &mesh, parts, []);
        let sizes = Vec::from_iter((0..parts).map(|rank| partition.cells(rank).count()));
        assert_eq!(sizes.iter().sum::<usize>(), 4800);
        assert!(
            sizes.iter().all(|&size| size as f64 <= 1.02 * 4800.0 / parts as f64 + 1.0),
            "{sizes:?}"
        );
    }
}

#[test]
fn several_arrays_travel_at_once_while_others_change() {
    on_ranks(&[3], |ranks| {
        let mesh = holed_box();
        let mut grid = CellGrid::new(ranks, Partition::new(ranks, &mesh)).unwrap();
        let kinds = [[1, 0, 0], [0, -1, 0], [0, 0, 1]].map(NeighbourType::at);
        let [east, south, top] = kinds.map(|kind| grid.add_stencil(&[kind]));
        let mut arrays = Arrays::new(&grid);
        let bytes = arrays.add::<u8>("bytes", 3).unwrap();
        let [reals, later, other] =
            ["reals", "later", "other"].map(|name| arrays.add::<f64>(name, 1).unwrap());
        let id = |cell| grid.global_id(cell).0;
        for cell in grid.local() {
            let mut access = arrays.access();
            access.write(bytes).get_mut(cell).unwrap().fill(id(cell) as u8);
            access.write(reals).get_mut(cell).unwrap()[0] = id(cell) as f64;
            access.write(later).get_mut(cell).unwrap()[0] = -(id(cell) as f64);
        }

        let first =
            arrays.start(&grid, bytes.over(east).and(reals.over(south)).and(reals.over(top)));
        let second = arrays.start(&grid, later.over(Stencil::FULL));
        drop(arrays.start(&grid, other.over(east)));
        arrays.own_mut(other).all_mut().fill(7.0);
        assert!(grid.remote().all(|copy| arrays.access().read(reals).get(copy).is_none()));

        let values = second.wait(&mut arrays).read(later);
        assert!(grid.remote().all(|copy| values.get(copy) == Some(&[-(id(copy) as f64)])));
        let mut access = first.wait(&mut arrays);
        for copy in grid.remote() {
            let is_read =
                kinds.map(|kind| grid.local().any(|cell| grid.neighbour(cell, kind) == Some(copy)));
            assert_eq!(
                access.read(bytes).get(copy),
                is_read[0].then_some(&[id(copy) as u8; 3][..])
            );
            assert_eq!(
                access.read(reals).get(copy),
                (is_read[1] || is_read[2]).then_some(&[id(copy) as f64][..])
            );
            assert_eq!(access.read(later).get(copy), None);
        }
        assert!(access.read(other).all().iter().all(|&value| value == 7.0));
    });
}

#[test]
#[should_panic(expected = "cannot be written while it is being read")]
fn an_array_is_not_read_and_written_at_once() {
    let grid =
        CellGrid::new(&Ranks::single(), Partition::new(&Ranks::single(), &notched(1))).unwrap();
    let mut arrays = Arrays::new(&grid);
    let array = arrays.add::<f64>("f", 1).unwrap();
    let mut access = arrays.access();
    let _values = access.read(array);
    access.write(array);
}
