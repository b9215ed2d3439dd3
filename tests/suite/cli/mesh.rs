use super::{mbbl, refusal, stdout};
use crate::conformance::{assert_json_matches, expected_json};
use crate::support::{CASES, assert_rows_match, case, rows};
use std::fs;

#[test]
fn conformance_cases_match() {
    for name in CASES {
        let (mesh, moves) = (case(name, "mesh.toml"), case(name, "moves.csv"));
        assert_json_matches(
            &serde_json::from_str(&stdout(mbbl!("mesh", mesh, "--json"))).unwrap(),
            &expected_json(name),
        );
        assert_rows_match(name, "nodes.csv", &rows(&stdout(mbbl!("mesh", mesh, "--nodes"))));
        assert_rows_match(name, "locate.csv", &rows(&stdout(mbbl!("locate", mesh, moves))));
        assert_rows_match(
            name,
            "push.csv",
            &rows(&stdout(mbbl!("push", mesh, moves, "--threads", "3"))),
        );
    }
}

#[test]
fn the_summary_lists_counts_blocks_and_walls() {
    let summary = stdout(mbbl!("mesh", case("thin", "mesh.toml")));
    for part in [
        "2D mesh: 23 cells, 35 nodes, 22 boundary faces",
        "  ##.\n  ###\n  .##\n",
        "south  1 2 7\n",
    ] {
        assert!(summary.contains(part), "{summary}");
    }
}

#[test]
fn the_plot_shows_the_ids_of_the_walls() {
    let folder = tempfile::tempdir().unwrap();
    for name in CASES {
        let path = folder.path().join("mesh.svg");
        stdout(mbbl!("mesh", case(name, "mesh.toml"), "--plot", path));
        let svg = fs::read_to_string(path).unwrap();
        let texts: Vec<&str> = svg.lines().filter_map(|line| line.split(' ').next_back()).collect();
        for facet in expected_json(name)["boundary_facets"].as_array().unwrap() {
            assert!(texts.contains(&facet["id"].to_string().as_str()), "{name} {facet}");
        }
    }
}

#[test]
fn bad_files_and_outputs_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (mesh, huge) = (folder.path().join("mesh.toml"), folder.path().join("huge.toml"));
    fs::copy(case("thin", "mesh.toml"), &mesh).unwrap();
    fs::write(
        &huge,
        fs::read_to_string(&mesh).unwrap().replace("elem_size = 1.0", "cells = 200000"),
    )
    .unwrap();
    assert!(refusal(mbbl!("mesh", "absent.toml")).contains("absent.toml: cannot be read"));
    assert!(refusal(mbbl!("mesh", folder.path())).contains("cannot be read"));
    assert!(refusal(mbbl!("mesh", mesh, "--plot", mesh)).contains("will not be overwritten"));
    let (sizes, png) = (mesh.with_file_name("sizes"), mesh.with_extension("png"));
    fs::write(&sizes, "1 2 3").unwrap();
    assert!(refusal(mbbl!("mesh", mesh, "--vtk", sizes)).contains("will not be overwritten"));
    assert!(refusal(mbbl!("mesh", mesh, "--plot", png)).contains("must end in .svg"));
    assert!(
        refusal(mbbl!("mesh", mesh, "--vtk", folder.path().join("absent/mesh.vtu")))
            .contains("cannot write")
    );
    assert!(refusal(mbbl!("bench", huge, "--particles", "1")).contains("the deposit would need"));
    if cfg!(target_os = "linux") {
        assert!(
            refusal(mbbl!("mesh", huge, "--vtk", folder.path().join("mesh.vtu")))
                .contains("would need")
        );
    }
}
