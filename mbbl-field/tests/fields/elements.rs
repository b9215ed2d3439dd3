//! Every shape of cell, alone and mixed with the others.

use super::convergence::{assert_order, manufactured, phase};
use super::hybrid::Cut::{self, *};
use super::hybrid::{bent, jitter, mixed};
use super::*;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

const LINEAR_2D: &[Cut] = &[Whole, Diagonal];
const LINEAR_3D: &[Cut] = &[Whole, Diagonal, Pyramids, Tetrahedra];

/// Calls `check` with distorted grids, and each scheme that works on them.
macro_rules! on_distorted_grids {
    ($check:ident) => {
        for scheme in SCHEMES {
            $check(mixed::<2>(6, LINEAR_2D, jitter(6)).unwrap(), scheme);
            $check(mixed::<3>(4, LINEAR_3D, jitter(4)).unwrap(), scheme);
        }
        let all = [Split, Promoted, Whole, Diagonal, Promoted, Pyramids, Tetrahedra];
        $check(mixed::<1>(6, &all[..3], jitter(6)).unwrap(), Scheme::Cvfem);
        $check(mixed::<2>(5, &all[..5], jitter(5)).unwrap(), Scheme::Cvfem);
        $check(mixed::<3>(7, &all, jitter(7)).unwrap(), Scheme::Cvfem);
        $check(mixed::<2>(4, &[Promoted], bent).unwrap(), Scheme::Cvfem);
        $check(mixed::<3>(2, &[Promoted], bent).unwrap(), Scheme::Cvfem);
    };
}

/// Calls a function with each patch of some places, and the numbers of its nodes.
struct Probe<F>(&'static [Place], Field, F);

impl<const D: usize, F: Fn(Point<D>, [usize; 2]) + Send + Sync> Kernel<D> for Probe<F> {
    fn needs(&self) -> Needs {
        Needs::at(self.0).values([self.1]).steady_linear()
    }

    fn add(&self, patch: &Patch<D>, _: &mut Local) {
        for point in patch.points() {
            let ends = [point.node(), point.other_node()];
            self.2(point, ends.map(|end| patch.nodal(self.1, end) as usize));
        }
    }
}

/// What `read` gives at each point of some `places`, with the nodes at its ends.
fn probe<const D: usize, T: Send + 'static>(
    grid: &Grid<D>,
    scheme: Scheme,
    places: &'static [Place],
    read: fn(Point<D>) -> T,
) -> Vec<(T, [usize; 2])> {
    let mut problem = Problem::new(grid.clone(), scheme);
    let mut count = 0..;
    let numbers = problem.add_field(|_| f64::from(count.next().unwrap()));
    let found = Arc::new(Mutex::new(Vec::new()));
    let list = Arc::clone(&found);
    let note = move |point: Point<D>, ends| list.lock().unwrap().push((read(point), ends));
    problem.add(Probe(places, numbers, note)).assemble();
    std::mem::take(&mut found.lock().unwrap())
}

#[test]
fn the_dual_volumes_are_closed() {
    fn check<const D: usize>(grid: Grid<D>, scheme: Scheme) {
        let mut sums = vec![[0.0; D]; grid.points().len()];
        let areas = probe(&grid, scheme, &[Place::Surfaces, Place::Boundary], |at| at.area());
        assert!(areas.len() > sums.len());
        for (area, [own, other]) in areas {
            for a in 0..D {
                sums[own][a] += area[a];
                sums[other][a] -= f64::from(own != other) * area[a];
            }
        }
        let gap = sums.as_flattened().iter().fold(0.0, |most, x| x.abs().max(most));
        assert!(gap < 2e-15, "{D}D {scheme:?}: {gap:e}");
    }
    on_distorted_grids!(check);
}

#[test]
fn the_dual_volumes_fill_the_grid() {
    let all = [Split, Promoted, Whole, Diagonal, Pyramids, Tetrahedra];
    let grid = mixed::<3>(6, &all, jitter(6)).unwrap();
    assert_eq!(BTreeSet::from_iter(grid.cells().map(|(shape, _)| shape)).len(), 5);
    assert!((grid.dual_volumes().iter().sum::<f64>() - 1.0).abs() < 1e-13);
    let grid = mixed::<2>(4, &all[..4], jitter(4)).unwrap();
    assert!((grid.dual_volumes().iter().sum::<f64>() - 1.0).abs() < 1e-14);
}

#[test]
fn linear_fields_are_exact_on_distorted_hybrid_grids() {
    fn check<const D: usize>(grid: Grid<D>, scheme: Scheme) {
        let mut problem = Problem::new(grid, scheme);
        let exact = problem.add_field(phase);
        problem.add(Diffusion::new(2.0)).set_options(SolveOptions::default().tolerance(1e-14));
        set_all(&mut problem, Condition::Dirichlet(exact.into()));
        problem.set_boundary(FacetId(0), Condition::Neumann((-2.6).into())).unwrap();
        problem.solve().unwrap();
        assert!(error(&problem, phase) < 1e-12, "{D}D {scheme:?}: {:e}", error(&problem, phase));
    }
    on_distorted_grids!(check);
}

fn errors<const D: usize>(cubes: u32, cuts: &[Cut], scheme: Scheme) -> [f64; 2] {
    let solve =
        |cubes| manufactured(mixed::<D>(cubes, cuts, bent).unwrap(), scheme, 0.5, Some(FacetId(0)));
    [cubes, 2 * cubes].map(solve)
}

#[test]
fn linear_cells_are_of_second_order() {
    for scheme in SCHEMES {
        let name = |cuts: &[Cut]| format!("{cuts:?} {scheme:?}");
        for cuts in [&[Diagonal], LINEAR_2D] {
            assert_order(&name(cuts), errors::<2>(16, cuts, scheme), 1.85);
        }
        for cuts in [&[Diagonal], &[Pyramids], &[Tetrahedra], LINEAR_3D] {
            assert_order(&name(cuts), errors::<3>(8, cuts, scheme), 1.8);
        }
    }
}

#[test]
fn promoted_cells_are_of_third_order_at_least() {
    let promoted = [
        errors::<1>(8, &[Promoted], Scheme::Cvfem),
        errors::<2>(8, &[Promoted], Scheme::Cvfem),
        errors::<3>(4, &[Promoted], Scheme::Cvfem),
    ];
    for [coarse, fine] in promoted {
        println!("order {:.2}", (coarse / fine).log2());
        assert!(coarse / fine > 8.0 && fine > 1e-10, "{promoted:?}");
    }
}

#[test]
fn a_regular_cell_has_the_metric_of_its_spacing() {
    fn check<const D: usize>(shape: Shape, regular: &[[f64; D]]) {
        // Stretched by 2, 3 and 4 along the axes.
        let points = regular.iter().map(|x| from_fn::<_, D, _>(|a| (a + 2) as f64 * x[a]));
        let nodes = (0..regular.len() as u32).collect();
        let grid = Grid::builder(points.collect()).cells(shape, nodes).build().unwrap();
        for scheme in SCHEMES.into_iter().skip(usize::from(shape.is_promoted())) {
            let places = &[Place::Surfaces, Place::Volumes, Place::Nodes];
            let metrics = probe(&grid, scheme, places, |at| at.metric());
            assert!(metrics.len() > regular.len());
            for (metric, _) in metrics {
                for (i, j) in (0..D * D).map(|entry| (entry / D, entry % D)) {
                    let square = ((i + 2) * (j + 2)) as f64;
                    let same = f64::from(i == j);
                    assert!(
                        (metric.upper[i][j] / square - same).abs() < 1e-13,
                        "{shape:?} {metric:?}"
                    );
                    assert!(
                        (metric.lower[i][j] * square - same).abs() < 1e-13,
                        "{shape:?} {metric:?}"
                    );
                }
            }
        }
    }
    fn lattice<const D: usize>(width: usize) -> Vec<[f64; D]> {
        let point = |node: usize| from_fn(|a| (node / width.pow(a as u32) % width) as f64);
        (0..width.pow(D as u32)).map(point).collect()
    }
    let high = 0.75_f64.sqrt();
    let base = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.5, high, 0.0]];
    check(Shape::Line3, &lattice::<1>(3));
    check(Shape::Tri3, &base.map(|[x, y, _]| [x, y]));
    check(Shape::Quad4, &lattice::<2>(2));
    check(Shape::Quad9, &lattice::<2>(3));
    check(Shape::Tet4, &[&base[..], &[[0.5, high / 3.0, (2.0_f64 / 3.0).sqrt()]]].concat());
    check(Shape::Pyramid5, &[&lattice(2)[..4], &[[0.5, 0.5, 0.5_f64.sqrt()]]].concat());
    check(Shape::Wedge6, &[base, base.map(|[x, y, _]| [x, y, 1.0])].concat());
    check(Shape::Hex8, &lattice::<3>(2));
    check(Shape::Hex27, &lattice::<3>(3));
}

#[test]
fn a_coefficient_jumps_between_regions() {
    for scheme in SCHEMES {
        let mut problem = Problem::new(mixed::<3>(4, LINEAR_3D, |x| x).unwrap(), scheme);
        let conductivities = [1.0, 10.0, 0.5, 4.0];
        for (region, conductivity) in (0..).zip(conductivities) {
            problem.add(Within::new(RegionId(region), Diffusion::new(conductivity)));
        }
        problem.set_boundary(FacetId(0), Condition::Dirichlet(0.0.into())).unwrap();
        problem.set_boundary(FacetId(1), Condition::Dirichlet(1.0.into())).unwrap();
        problem.solve().unwrap();
        let resistance: f64 = conductivities.iter().map(|own| 0.25 / own).sum();
        assert!((problem.inflows()[&FacetId(1)] * resistance - 1.0).abs() < 1e-8, "{scheme:?}");
    }
}

#[test]
fn the_edge_scheme_converges_on_thin_triangles_along_a_curved_wall() {
    let layer = |[u, v]: [f64; 2]| {
        let radius = 1.0 + 1e-3 * (6.0 * u).exp_m1();
        [radius * v.cos(), radius * v.sin()]
    };
    let mut problem = Problem::new(mixed(12, &[Diagonal], layer).unwrap(), Scheme::Edge);
    let exact = problem.add_field(phase);
    set_all(problem.add(Diffusion::new(1.0)), Condition::Dirichlet(exact.into()));
    problem.solve().unwrap();
    assert!(error(&problem, phase) < 1e-8);
}

#[test]
fn what_does_not_fit_is_refused_by_name() {
    let refusal = |grid: Result<Grid<2>, FieldError>| grid.unwrap_err().to_string();
    assert!(refusal(mixed(4, &[Promoted, Whole], bent)).contains("midway between its corners"));
    let mirrored = mixed(2, LINEAR_2D, |[x, y]| [-x, y]);
    assert!(matches!(mirrored, Err(FieldError::BadCell { cell: 0 })));
    let solid = Grid::builder(vec![[0.0; 2]; 4]).cells(Shape::Tet4, vec![0, 1, 2, 3]).build();
    assert!(refusal(solid).contains("another dimension"));
    let mut problem = Problem::new(mixed::<2>(2, &[Promoted], bent).unwrap(), Scheme::Edge);
    let refused = problem.add(Diffusion::new(1.0)).solve().unwrap_err();
    assert!(refused.to_string().contains("use Scheme::Cvfem"));
}
