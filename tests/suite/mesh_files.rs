//! Mesh files: the forms that are accepted, and what is said of the others.

use crate::support::{case, case_mesh};
use mbbl::{AnyMesh, Block, Mesh, MeshError};
use std::fs;

fn line(block: &str) -> String {
    format!("[mesh]\ndomain_min_points = [0]\nx1_blocks = [\n  {{ {block} }},\n]\n")
}

fn complaint(text: &str) -> String {
    AnyMesh::parse(text).unwrap_err().to_string()
}

fn read(name: &str, bytes: &[u8], beside: &[u8]) -> Result<AnyMesh, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    fs::write(folder.path().join("sizes.txt"), beside).unwrap();
    AnyMesh::read(folder.path().join(name)).map_err(|fault| fault.to_string())
}

#[test]
fn an_error_shows_file_line_key_and_value() {
    let text =
        line(r#"submesh_type = "minBL", length = 10, min_elem_size = 1, max_elem_size = 12"#);
    let message = read("wall.toml", text.as_bytes(), b"").unwrap_err();
    let lines: Vec<&str> = message.lines().collect();
    assert!(
        lines[0]
            .ends_with("wall.toml:4: x1_blocks[0]: max_elem_size 12 is not smaller than length 10"),
        "{message}"
    );
    assert_eq!(lines[2].find("^^"), lines[1].find("12"));
}

#[test]
fn bad_blocks_are_refused_with_the_cause() {
    for (kind, keys, cause) in [
        ("uniform", "length = 0, cells = 1", "length 0 must be a positive number"),
        ("uniform", "length = -1, cells = 1", "length -1 must be a positive"),
        ("uniform", "length = nan, cells = 1", "length NaN must be a positive"),
        ("uniform", "length = 1, elem_size = inf", "elem_size inf must be a positive"),
        ("uniform", "length = 1, elem_size = 2", "elem_size 2 is larger than length 1"),
        ("uniform", "length = 1, elem_size = 1e-30", "the limit is 16777216"),
        ("uniform", "length = 1, cells = 9000000000000000000", "the limit is 16777216"),
        ("uniform", "length = 1, cells = 0", "cells gives no cells"),
        ("uniform", "length = 1, cells = 2.5", "cells = 2.5 must be a whole number"),
        ("uniform", "length = 1, cells = 2, elem_size = 1", "cannot be given with elem_size"),
        ("uniform", "length = 1", "needs one of elem_size, cells"),
        ("uniform", "lenght = 1, cells = 1", "unknown key lenght; did you mean length?"),
        ("uniform", "length = 1, Length = 2, cells = 1", "length is given twice"),
        ("uniform", "length = 'one', cells = 1", "x1_blocks[0].length = 'one' must be a number"),
        ("unifrom", "length = 1, cells = 1", "did you mean uniform?"),
        (
            "minBL",
            "length = 1, min_elem_size = 0.2, max_elem_size = 0.1",
            "0.2 is larger than max_elem_size 0.1",
        ),
        ("minBL", "length = 1, min_elem_size = 1e-12, max_elem_size = 1e-11", "the limit is"),
        (
            "maxBL",
            "length = 1, min_elem_size = 1e-20, max_elem_size = 0.1",
            "too small to tell apart",
        ),
        ("minBL", "length = 1, min_elem_size = 0.1", "max_elem_size is missing"),
        ("arbitrary", "length = 1, elem_sizes = [0.5, 0.4]", "add up to 0.9"),
        ("arbitrary", "length = 1, elem_sizes = [1.5, -0.5]", "elem_sizes[1] -0.5"),
        ("arbitrary", "length = 1, elem_sizes = [1.0001, 0.0001]", "no room for the last cell"),
        ("arbitrary", "length = 1, elem_size_file = 'absent.txt'", "absent.txt: cannot be read"),
    ] {
        let message = complaint(&line(&format!("submesh_type = '{kind}', {keys}")));
        assert!(message.contains(cause) && message.contains(":4:"), "{message}");
    }
}

#[test]
fn bad_layouts_are_refused_with_the_cause() {
    let clean = fs::read_to_string(case("thin", "mesh.toml")).unwrap();
    for (from, to, cause) in [
        ("\"###\"", "\"##\"", "active[1] = \"##\" has a row of 2 blocks, but x1 has 3"),
        ("  \"###\",\n", "", "has 2 rows, but x2 has 3 blocks"),
        ("###", "#é#", "holds 'é'"),
        ("#", ".", "no block is active"),
        ("[-1.0, 0.0]", "[-1.0]", "makes the mesh 1D"),
        ("[-1.0, 0.0]", "[-1.0, 0.0, 0.0]", "x3_blocks is missing"),
        ("[-1.0, 0.0]", "[nan, 0.0]", "domain_min_points[0] NaN"),
        ("active", "periodic = [true]\nactive", "has 1 values, but needs 2"),
        (
            "active",
            "periodic = [true, true]\neast_west_periodic = false\nactive",
            "contradicts periodic",
        ),
        ("active", "type = 'unifrm'\nactive", "did you mean uniform?"),
        ("active", "activ", "did you mean active?"),
        ("[mesh]", "[mseh]", "is mseh a typo"),
        ("[mesh]", "", "belongs below a line [mesh]"),
        ("[mesh]", "[mesh", "not valid TOML"),
    ] {
        let message = complaint(&clean.replace(from, to));
        assert!(message.contains(cause), "{message}");
    }
    assert!(complaint(&format!("a = {}", "[".repeat(100_000))).contains("not valid TOML"));
}

#[test]
fn the_builder_refuses_what_is_beyond_the_limits() {
    let cube = |blocks: usize, cells| {
        (0..3).fold(Mesh::builder([0.0; 3]), |b, a| {
            b.axis(a, vec![Block::uniform(1.0, cells); blocks])
        })
    };
    assert_eq!(cube(200, 1).build(), Err(MeshError::TooManyBlocks { count: 8_000_000 }));
    assert!(matches!(cube(1, 1 << 24).build(), Err(MeshError::TooManyNodes { .. })));
    assert_eq!(cube(0, 1).build(), Err(MeshError::BlocksOnAxis { axis: 0, count: 0 }));
    assert_eq!(
        cube(2, 1).inactive([[1, 0, 1]]).build(),
        Err(MeshError::NoSuchBlock { axis: 1, block: 0, count: 2 })
    );
    assert_eq!(
        cube(1, 1).axis(3, []).build(),
        Err(MeshError::NoSuchAxis { axis: 3, dimension: 3 })
    );
}

#[test]
fn cells_may_differ_by_more_than_an_integer_can_count() {
    let blocks = [Block::uniform(1e-3, 10), Block::uniform(3e19, 3)];
    let mesh = Mesh::builder([0.0]).axis(0, blocks).build().unwrap();
    assert_eq!([2.5e-4, 1.0, 2.5e19].map(|x| mesh.axes()[0].locate(x)), [2, 10, 12].map(Some));
}

#[test]
fn a_cell_size_that_does_not_fit_gives_a_warning() {
    let warnings = |size| {
        AnyMesh::parse(&line(&format!("submesh_type = 'uniform', length = 1, elem_size = {size}")))
            .unwrap()
            .warnings()
            .to_vec()
    };
    assert!(warnings(0.3)[0].to_string().contains("using 3 equal cells"));
    assert!(warnings(0.3334).is_empty());
}

#[test]
fn a_whole_hpic2_deck_gives_the_same_mesh() {
    let clean = fs::read_to_string(case("h-shape", "mesh.toml")).unwrap();
    let deck = clean.replace(
        "[mesh]",
        "simulation_tag = 'h'\n[time]\ndt = 1e-9\n[mesh]\ntype = 'pumi'\n[mesh.type_specification]",
    );
    assert_eq!(
        AnyMesh::parse(&format!("{deck}\n[species.\"e-\"]\nmass = 9e-31")),
        Ok(AnyMesh::D2(case_mesh("h-shape")))
    );
    let seamed = AnyMesh::parse(&format!("{deck}north_south_periodic = true"))
        .unwrap()
        .into_dimension::<2>()
        .unwrap();
    assert_eq!(seamed.axes().map(|axis| axis.is_periodic()), [false, true]);
}

#[test]
fn a_file_as_people_save_it_gives_the_clean_mesh() {
    let clean = fs::read_to_string(case("thin", "mesh.toml")).unwrap();
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    for saved in [
        format!("\u{feff}{clean}").into_bytes(),
        utf16(&format!("\u{feff}{clean}").replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
        [b"# 5 \xb5m at 20\xb0\n", clean.as_bytes()].concat(),
        clean.replace('\n', "\r").into_bytes(),
        clean.to_uppercase().into_bytes(),
        clean.replace(".0", "").into_bytes(),
        clean.replace("0.5", "5.0D-1").replace("3.0", "3.").replace(' ', "\t").into_bytes(),
    ] {
        assert_eq!(read("mesh.toml", &saved, b""), Ok(AnyMesh::D2(case_mesh("thin"))));
    }
}

#[test]
fn a_string_in_a_code_page_is_refused_rather_than_misread() {
    let text = line("submesh_type = 'arbitrary', length = 7, elem_size_file = '?m.txt'");
    let saved = Vec::from_iter(text.bytes().map(|byte| if byte == b'?' { 0xb5 } else { byte }));
    let message = read("mesh.toml", &saved, b"").unwrap_err();
    assert!(message.contains("save the file as UTF-8"), "{message}");
}

#[test]
fn a_size_list_as_people_save_it_gives_the_clean_mesh() {
    let clean =
        AnyMesh::parse(&line("submesh_type = 'arbitrary', length = 7, elem_sizes = [1.5, 2.5, 3]"))
            .unwrap();
    let text = line("submesh_type = 'arbitrary', length = 7, elem_size_file = 'sizes.txt'");
    for list in [
        "1.5\n2.5\n3",
        "\u{feff}Sizes, run 2\r\n\r\n1,5\r\n2,5\r\n3\r\n",
        "1.5, 2.5, 3 # m",
        "1,5;2,5;3",
        "15D-1\t2.5 3.",
    ] {
        assert_eq!(
            read("mesh.toml", text.as_bytes(), list.as_bytes()).as_ref(),
            Ok(&clean),
            "{list:?}"
        );
    }
    for word in ["2.5x", "#VALUE!"] {
        let list = format!("4\n{word}\n3");
        let message = read("mesh.toml", text.as_bytes(), list.as_bytes()).unwrap_err();
        assert!(message.contains(&format!("sizes.txt:2: {word:?}")), "{message}");
    }
}

#[test]
fn a_mesh_file_of_the_first_release_opens_whole() {
    let mesh = AnyMesh::read(crate::support::repository("tests/stored/mesh.toml"))
        .unwrap()
        .into_dimension::<2>()
        .unwrap();
    let expected = [
        &[-1.0, 0.0, 2.0, 6.0, 6.5, 7.0, 11.0, 13.0, 14.0][..],
        &[2.0, 2.5, 3.0, 3.75, 4.0, 5.0, 7.0],
    ];
    for (axis, nodes) in mesh.axes().iter().zip(expected) {
        assert!(
            axis.nodes().len() == nodes.len()
                && axis.nodes().iter().zip(nodes).all(|(a, b)| (a - b).abs() < 1e-12)
        );
    }
    assert_eq!((mesh.volume(), mesh.axes().map(|axis| axis.is_periodic())), (47.0, [true, false]));
}
