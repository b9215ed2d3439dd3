//! Plot3D grids in every form, their maps, and joins from coordinates.

use super::*;
use std::fs;

/// The nodes along each axis, and their coordinates.
pub type Block = ([i32; 3], Vec<[f64; 3]>);

#[derive(Clone, Copy, Debug)]
pub struct Form {
    axes: usize,
    has_count: bool,
    has_iblank: bool,
    /// The bytes of a real and of a record's marker, and whether the highest comes first. Text has none.
    binary: Option<(usize, usize, bool)>,
}

pub const TEXT: Form = Form { axes: 3, has_count: true, has_iblank: false, binary: None };
pub const SINGLE: Form = Form { binary: Some((4, 4, false)), ..TEXT };

pub fn encode(blocks: &[Block], form: Form) -> Vec<u8> {
    let (precision, marker, is_big) = form.binary.unwrap_or_default();
    let ordered =
        |bytes: &[u8]| if is_big { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
    let whole =
        |n: i32| form.binary.map_or(format!("{n} ").into_bytes(), |_| ordered(&n.to_le_bytes()));
    let real = |x: f64| match precision {
        0 => format!("{x:e} ").into_bytes(),
        4 => ordered(&(x as f32).to_le_bytes()),
        _ => ordered(&x.to_le_bytes()),
    };
    let mut records = Vec::from_iter(form.has_count.then(|| whole(blocks.len() as i32)));
    records.push(
        blocks.iter().flat_map(|(size, _)| &size[..form.axes]).flat_map(|&n| whole(n)).collect(),
    );
    for (_, points) in blocks {
        let reals =
            (0..form.axes).flat_map(|j| points.iter().flat_map(move |point| real(point[j])));
        records.push(
            reals.chain(points.iter().filter(|_| form.has_iblank).flat_map(|_| whole(1))).collect(),
        );
    }
    let framed = |record: Vec<u8>| {
        let len = ordered(&(record.len() as u64).to_le_bytes()[..marker]);
        [&len[..], &record, &len, if form.binary.is_none() { b"\n" } else { b"" }].concat()
    };
    records.into_iter().flat_map(framed).collect()
}

pub fn read(grid: impl AsRef<[u8]>, map: Option<&str>) -> Result<AnyTopology, String> {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["grid", "map"].map(|name| folder.path().join(name));
    fs::write(&paths[0], grid).unwrap();
    fs::write(&paths[1], map.unwrap_or("")).unwrap();
    let topology = if map.is_some() {
        AnyTopology::read_with_map(&paths[0], &paths[1])
    } else {
        AnyTopology::read(&paths[0])
    };
    topology.map_err(|fault| fault.to_string())
}

/// The numbers of cells' faces on the boundary and of nodes, and the volume.
fn census(topology: &AnyTopology) -> (usize, usize, f64) {
    fn of<const D: usize>(topology: &Topology<D>) -> (usize, usize, f64) {
        assert!(topology.unjoined().is_empty());
        let faces = topology.blocks().iter().flat_map(|block| &block.faces);
        let outer = faces.filter(|face| matches!(face.beyond, Beyond::Boundary(_)));
        let grid = topology.grid().unwrap();
        let volume: f64 = grid.dual_volumes().iter().sum();
        (
            outer.map(|face| face.cells.len()).sum(),
            grid.points().len(),
            (1e4 * volume).round() / 1e4,
        )
    }
    match topology {
        AnyTopology::D1(own) => of(own),
        AnyTopology::D2(own) => of(own),
        AnyTopology::D3(own) => of(own),
    }
}

/// A box of 5 cells a side, each 0.1 long, in staggered and turned blocks. Every third is left-handed.
fn cut_box<const D: usize>(seed: u64, cuts: usize) -> Vec<Block> {
    let cut = CutBox::<D>::random(Region::sized([5; D]), cuts, &mut Philox::new(seed, 7, 0));
    let block = |(number, own): (usize, &TopologyBlock<D>)| {
        let Region { start, end } = own.cells;
        let point = |mut node: [i32; D]| {
            if number % 3 == 2 {
                node[D - 1] = start[D - 1] + end[D - 1] - node[D - 1];
            }
            from_fn(|j| {
                cut.to_box[number].node(node).get(j).map_or(0.0, |&x| 0.1 * f64::from(x) - 0.2)
            })
        };
        (
            from_fn(|a| if a < D { end[a] - start[a] + 1 } else { 1 }),
            own.cells.nodes().indices().map(point).collect(),
        )
    };
    cut.topology.blocks().iter().enumerate().map(block).collect()
}

#[test]
fn every_form_gives_the_box_that_was_cut() {
    let sizes =
        [4, 8].into_iter().flat_map(|precision| [0, 4, 8].map(|marker| (precision, marker)));
    let binaries = sizes.flat_map(|(precision, marker)| {
        [false, true].map(|is_big| Some((precision, marker, is_big)))
    });
    for (seed, binary) in (0..).zip(binaries.chain([None])) {
        for (has_count, has_iblank) in [(true, false), (true, true), (false, false), (false, true)]
        {
            let form = Form { axes: 3, has_count, has_iblank, binary };
            let cuts = if has_count { 6 } else { 0 };
            let found = |blocks: Vec<Block>, form| {
                census(
                    &read(encode(&blocks, form), None)
                        .unwrap_or_else(|fault| panic!("{form:?}: {fault}")),
                )
            };
            assert_eq!(found(cut_box::<3>(seed, cuts), form), (150, 216, 0.125), "{form:?}");
            for axes in [2, 3] {
                assert_eq!(
                    found(cut_box::<2>(seed, cuts), Form { axes, ..form }),
                    (20, 36, 0.25),
                    "{form:?}"
                );
            }
        }
    }
    assert_eq!(census(&read(encode(&cut_box::<1>(0, 2), TEXT), None).unwrap()), (2, 6, 0.5));
}

#[test]
fn grids_that_fortran_wrote_are_read() {
    for name in ["formatted.xyz", "double.x", "single-big-iblank.x", "stream.x", "planes.x"] {
        let topology =
            AnyTopology::read(format!("{}/../tests/plot3d/{name}", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        assert_eq!(census(&topology), (18, 20, 0.1481), "{name}");
    }
}

#[test]
fn text_as_people_save_it_gives_the_same_grid() {
    for text in [
        "1\n2 2\n0 2 0 2\n-1 -1 1 1",
        "\u{feff}# a square\r\n 2, 2\r\n0.,2.,0.,2.,\r\n2*-1.0D0, 2*+.1d1\r\n",
        "2 2 1\n0.0-100 2.0 0.0 2.0-1.0E+00-1.0E+00 1 1 4*7.5\n",
        "1 2 1 2 0 2 0 2 3 3 3 3 -1 -1 1 1",
    ] {
        assert_eq!(census(&read(text, None).expect(text)), (4, 4, 4.0), "{text}");
    }
}

/// A ring of sectors round the z axis, which one of its sides has shrunk to.
#[test]
fn an_o_grid_is_joined_to_itself_but_not_along_its_axis() {
    let point = |[i, j, k]: [i32; 3]| {
        let (sin, cos) = (f64::from(j) * std::f64::consts::FRAC_PI_2).sin_cos();
        [f64::from(i) * cos, f64::from(i) * sin, f64::from(k)]
    };
    let ring = ([3, 5, 2], Region::sized([3, 5, 2]).indices().map(point).collect());
    let Ok(AnyTopology::D3(topology)) = read(encode(&[ring], TEXT), None) else { panic!() };
    let faces = &topology.blocks()[0].faces;
    let joined =
        Vec::from_iter(faces.iter().map(|face| matches!(face.beyond, Beyond::Neighbour { .. })));
    assert_eq!(joined, [false, false, true, true, false, false]);
    assert!(topology.unjoined().is_empty());
}

/// The high end of i of the first meets the low end of k of the second, whose i and j are along −z and y.
fn two_blocks() -> [Block; 2] {
    let block = |size: [i32; 3], place: fn([i32; 3]) -> [i32; 3]| {
        (size, Region::sized(size).indices().map(|node| place(node).map(f64::from)).collect())
    };
    [block([2, 3, 3], |node| node), block([3, 3, 4], |[i, j, k]| [1 + k, j, 2 - i])]
}

const MAP: &str = "# Block#  IDIM  JDIM  KDIM
2 \\
2  3 3 4
1  2 3 3
# Type  B1 F1 S1 E1 S2 E2  B2 F2 S1 E1 S2 E2  Swap
ONE_TO_ONE  1 4 1 3 1 3  2 1 3 1 1 3  TRUE
'hot wall '  1 3 1 3 1 3 \\
cold  2 2 1 3 1 2 FALSE
cold  2 2 3 1 2 3
";

#[test]
fn a_map_gives_the_joins_that_the_coordinates_do_and_names_the_boundaries() {
    use mbbl_field::{Condition, Diffusion, Problem, Scheme};
    let grid = encode(&two_blocks(), TEXT);
    let no_joins = MAP.replace("ONE_TO_ONE", "# ");
    let [given, found, alone] =
        [read(&grid, Some(MAP)), read(&grid, Some(&no_joins)), read(MAP, None)].map(|own| {
            let AnyTopology::D3(topology) = own.unwrap() else { panic!() };
            topology
        });
    assert_eq!(given.blocks(), found.blocks());
    assert!(given.blocks().iter().zip(alone.blocks()).all(|(one, other)| one.faces == other.faces));
    let grid = given.grid().unwrap();
    let [hot, cold] = ["hot wall", "cold"].map(|name| grid.facet(name).unwrap());
    let mut problem = Problem::new(grid, Scheme::Cvfem);
    problem.add(Diffusion::new(1.0)).set_boundary(hot, Condition::Dirichlet(3.0.into())).unwrap();
    problem.set_boundary(cold, Condition::Dirichlet(0.0.into())).unwrap().solve().unwrap();
    assert!((problem.inflows()[&hot] - 3.0).abs() < 1e-12);
}

#[test]
fn a_map_follows_a_block_that_is_reversed() {
    let mirrored = two_blocks()
        .map(|(size, points)| (size, points.iter().map(|&[x, y, z]| [x, y, -z]).collect()));
    let topology = read(encode(&mirrored, TEXT), Some(MAP)).unwrap();
    assert_eq!(census(&topology), (40, 45, 16.0));
    assert!(
        matches!(topology, AnyTopology::D3(own) if own.blocks().iter().all(|block| block.is_reversed))
    );
}

#[test]
fn a_map_in_the_plane_may_have_four_faces() {
    let map = "1\n1 13 4 1\nVISCOUS 1 3 3 11 1 1\nONE_TO_ONE 1 3 1 3 1 1 1 3 13 11 1 1 FALSE\nFARFIELD 1 1 1 4 1 1";
    let Ok(AnyTopology::D2(topology)) =
        read(include_str!("../../../examples/c-grid.xyz"), Some(map))
    else {
        panic!()
    };
    assert_eq!(topology.node_numbers().unwrap().count(), 13 * 4 - 3);
    assert_eq!(topology.blocks()[0].faces[0].beyond, Beyond::Boundary(Some(FacetId(2))));
}

#[test]
fn a_map_in_the_plane_may_have_six_faces() {
    let Ok(AnyTopology::D2(topology)) = read("1\n1 5 5 1\nINFLOW 1 3 1 5 1 1", None) else {
        panic!()
    };
    let west = topology.blocks()[0].faces[0];
    assert_eq!(
        (west.axis, west.side, west.beyond),
        (0, Side::Low, Beyond::Boundary(Some(FacetId(1))))
    );
}

#[test]
fn refusals_name_their_cause() {
    let text = String::from_utf8(encode(&two_blocks(), TEXT)).unwrap();
    let binary = |marker| encode(&two_blocks(), Form { binary: Some((8, marker, false)), ..TEXT });
    let with_map = |from, to| read(&text, Some(&MAP.replace(from, to)));
    for (outcome, cause) in [
        (
            read(&text[..text.len() - 9], None),
            "2 blocks, the first of 2 by 3 by 3 nodes, need 169 numbers, and it has 167",
        ),
        (read(text.replacen("1e0", "NaN", 1), None), "grid:3: has \"NaN\" where a finite number"),
        (read(&binary(0)[..1300], None), "need 1324 bytes, and it has 1300"),
        (read(&binary(4)[..1300], None), "Fortran records"),
        (read("2 2\n0 1 0 1 0 0 1 1 1 1 0 1", None), "overset grids are not supported"),
        (read("2 2 1\n0 1 0 1 0 0 1 1 0 0 0 1", None), "curved or tilted"),
        (read("3 2\n0 1 0.5 0 1 0.5 0 0 0 1 1 1", None), "flat or folded"),
        (read("2 2\n99999999999999*1", None), "where a finite number"),
        (with_map("2  3 3 4", "2  3 3 5"), "gives its block 2 [3, 3, 5] nodes"),
        (with_map("TRUE", "FALSE"), "map:6: has a join that is a reflection"),
        (with_map("2 1 3 1 1 3", "2 1 1 3 3 1"), "from its partner"),
        (with_map("2 1 3 1 1 3", "2 1 3 2 1 3"), "differ in size"),
        (with_map("ONE_TO_ONE", "PATCHED"), "only ONE_TO_ONE and PERIODIC"),
        (with_map("  TRUE", ""), "12 whole numbers and TRUE or FALSE"),
        (with_map("2 2 3 1 2 3", "2 2 3 1 2 4"), "map:9: has j from 2 to 4"),
        (with_map("2 2 3 1", "3 2 3 1"), "names block 3"),
        (with_map("2 2 3 1", "2 7 3 1"), "names face 7"),
        (with_map("2  3 3 4\n", ""), "IDIM, JDIM and KDIM"),
        (read("2 2\n0.8 0 1e6 0 1 1 1 1 0 0 0 0 0 0 0 0 2 2 2 2", None), "may be a solution"),
        (read("block = []", Some(MAP)), "is no Plot3D grid"),
    ] {
        let refusal = outcome.expect_err(cause);
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn damaged_binary_grids_never_cause_a_panic() {
    let accepted = (0..600).filter(|&round| {
        let mut random = Philox::new(round, 8, 0);
        let binary =
            Some((4 + 4 * below(&mut random, 2), 4 * below(&mut random, 3), round % 2 == 0));
        let mut bytes = encode(&two_blocks(), Form { binary, ..TEXT });
        let place = below(&mut random, [50, bytes.len()][round as usize / 2 % 2]);
        bytes[place] = [0, 1, 0x7f, 0x80, 0xff][below(&mut random, 5)];
        read(bytes, None).is_ok()
    });
    assert!((1..600).contains(&accepted.count()));
}
