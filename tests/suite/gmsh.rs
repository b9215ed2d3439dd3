//! Meshes that Gmsh has written, by `tests/gmsh/make.py`.

use crate::support::repository;
use mbbl::Philox;
use mbbl::field::{Condition, Diffusion, Grid, Problem, RegionId, Scheme, Shape, Within};
use std::collections::BTreeSet;
use std::f64::consts::{FRAC_PI_2, LN_2};
use std::fs;
use std::path::PathBuf;

fn path(name: &str) -> PathBuf {
    repository(&format!("tests/gmsh/{name}.msh"))
}

fn shapes<const D: usize>(grid: &Grid<D>) -> Vec<Shape> {
    BTreeSet::from_iter(grid.cells().map(|(shape, _)| shape)).into_iter().collect()
}

/// From `hot` to `cold`, through regions with these conductivities.
fn conductance<const D: usize>(grid: &Grid<D>, scheme: Scheme, regions: &[(&str, f64)]) -> f64 {
    let mut problem = Problem::new(grid.clone(), scheme);
    for &(name, conductivity) in regions {
        problem.add(Within::new(grid.region(name).unwrap(), Diffusion::new(conductivity)));
    }
    for (name, value) in [("hot", 1.0), ("cold", 0.0)] {
        problem
            .set_boundary(grid.facet(name).unwrap(), Condition::Dirichlet(value.into()))
            .unwrap();
    }
    problem.solve().unwrap();
    problem.inflows()[&grid.facet("hot").unwrap()]
}

/// The outcome of reading these `bytes`.
fn read<const D: usize>(bytes: impl AsRef<[u8]>) -> Result<Grid<D>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Grid::read_gmsh(&file).map_err(|fault| fault.to_string())
}

#[test]
fn every_format_gives_the_same_cells_and_groups() {
    for name in ["plate", "plate-binary", "plate-2", "plate-2-binary", "plate-partitioned"] {
        let grid = Grid::<2>::read_gmsh(path(name)).unwrap();
        assert_eq!(shapes(&grid), [Shape::Tri3, Shape::Quad4]);
        assert!((grid.dual_volumes().iter().sum::<f64>() - 3.0).abs() < 1e-13, "{name}");
        assert_eq!(grid.region("stainless steel").unwrap(), RegionId(8));
        let corner = grid.groups().iter().find(|group| group.name == "30").unwrap();
        assert_eq!(
            Vec::from_iter(corner.nodes.iter().map(|&node| grid.points()[node as usize])),
            [[3.0, 1.0]]
        );
        for scheme in [Scheme::Edge, Scheme::Cvfem] {
            let in_series =
                conductance(&grid, scheme, &[("copper", 4.0), ("stainless steel", 1.0)]);
            assert!((in_series - 1.0 / 2.25).abs() < 1e-8, "{name} {scheme:?}: {in_series}");
            assert!((conductance(&grid, scheme, &[("all", 3.0)]) - 1.0).abs() < 1e-8);
        }
    }
}

#[test]
fn a_bar_of_all_four_linear_solids_conducts_by_its_area_over_its_length() {
    let grid = Grid::<3>::read_gmsh(path("bar")).unwrap();
    assert_eq!(shapes(&grid), [Shape::Tet4, Shape::Pyramid5, Shape::Wedge6, Shape::Hex8]);
    assert!((grid.dual_volumes().iter().sum::<f64>() - 6.0).abs() < 1e-13);
    for scheme in [Scheme::Edge, Scheme::Cvfem] {
        assert!((conductance(&grid, scheme, &[("bar", 1.0)]) - 1.5).abs() < 1e-8, "{scheme:?}");
    }
}

#[test]
fn promoted_cells_follow_a_curved_wall() {
    let ring = Grid::<2>::read_gmsh(path("ring")).unwrap();
    let pipe = Grid::<3>::read_gmsh(path("pipe")).unwrap();
    let rod = Grid::<1>::read_gmsh(path("rod")).unwrap();
    assert_eq!(
        [shapes(&rod), shapes(&ring), shapes(&pipe)],
        [[Shape::Line3], [Shape::Quad9], [Shape::Hex27]]
    );
    assert!((conductance(&rod, Scheme::Cvfem, &[("rod", 1.0)]) - 0.5).abs() < 1e-12);
    let all = [("pipe", 1.0)];
    for found in [conductance(&ring, Scheme::Cvfem, &all), conductance(&pipe, Scheme::Cvfem, &all)]
    {
        assert!((found * LN_2 / FRAC_PI_2 - 1.0).abs() < 3e-4, "{found}");
    }
}

#[test]
fn a_file_as_windows_saves_it_gives_the_same_grid() {
    let text = fs::read_to_string(path("plate")).unwrap();
    let saved = read::<2>(format!("\u{feff}{}\r\n", text.replace('\n', "\r\n"))).unwrap();
    let clean = read::<2>(text).unwrap();
    assert_eq!((saved.points(), saved.groups()), (clean.points(), clean.groups()));
}

#[test]
fn refusals_name_their_cause() {
    let text = fs::read_to_string(path("plate")).unwrap();
    let grid = read::<2>(&text).unwrap();
    let refusals = [
        (read::<3>(&text).unwrap_err(), "has no 3D elements"),
        (read::<1>(&text).unwrap_err(), "is a 2D mesh"),
        (read::<2>(&text[..text.len() - 200]).unwrap_err(), "ends"),
        (read::<2>(text.replace("\n3 1 0\n", "\n3 1 1\n")).unwrap_err(), "z must be the same"),
        (read::<2>(text.replace("\n3 1 0\n", "\n0.5 0.5 0\n")).unwrap_err(), "element"),
        (read::<2>(fs::read(path("plate-tri6")).unwrap()).unwrap_err(), "type 9"),
        (grid.facet("hott").unwrap_err().to_string(), "did you mean hot"),
        (
            grid.write_vtk("unwritten.vtu", &[("short", &[1.0])]).unwrap_err().to_string(),
            "has 1 values",
        ),
    ];
    for (refusal, cause) in refusals {
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn damaged_files_never_cause_a_panic() {
    let seeds = ["plate", "plate-binary", "plate-2", "plate-2-binary", "plate-partitioned", "ring"];
    let seeds = seeds.map(|name| fs::read(path(name)).unwrap());
    let accepted = (0..1800).filter(|&round| {
        let mut random = Philox::new(3, round, 0);
        let mut bytes = seeds[round as usize % seeds.len()].clone();
        let place = random.bits() as usize % bytes.len();
        let choices = b"\0\x01\x7f\xff0129 -\n";
        bytes[place] = choices[random.bits() as usize % choices.len()];
        read::<2>(bytes).is_ok()
    });
    assert!((1..1800).contains(&accepted.count()));
}
