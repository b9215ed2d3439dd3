//! The normal field on walls, and the level of a potential that no wall fixes.

use super::*;
use mbbl_core::Philox;
use mbbl_host::{Backend, Cpu, Deposit, Particle, Particles};

const EPSILON: f64 = VACUUM_PERMITTIVITY;

fn deposit_of<const D: usize>(
    mesh: &Mesh<D>,
    points: impl Iterator<Item = [f64; D]>,
) -> Deposit<D> {
    let cpu = Cpu::new(mesh);
    let mut particles = Particles::new::<D>();
    particles.extend(points.zip(0..).map(|(x, id)| Particle::new(id, x, [], 1.0)));
    let mut deposit = Deposit::new(mesh).unwrap();
    cpu.deposit(&cpu.upload(particles).unwrap(), &mut deposit).unwrap();
    deposit
}

fn set_facing<const D: usize>(
    poisson: &mut Poisson<D>,
    mesh: &Mesh<D>,
    normal: [i8; D],
    condition: Condition,
) {
    for facet in mesh.boundary_facets().filter(|facet| facet.is_wall && facet.normal() == normal) {
        poisson.problem_mut().set_boundary(facet.id, condition).unwrap();
    }
}

fn along<const D: usize>(axis: usize, sign: i8) -> [i8; D] {
    std::array::from_fn(|a| if a == axis { sign } else { 0 })
}

#[test]
fn a_plane_of_symmetry_gives_the_field_of_the_mirrored_domain() {
    fn check<const D: usize>(periodic: [bool; D]) {
        let fine_low = Block::min_bl(1.0, 0.05, 0.3);
        let fine_high = Block::max_bl(1.0, 0.05, 0.3);
        let mesh_with = |start: f64, x1: Vec<Block>| {
            let builder = Mesh::builder(std::array::from_fn(|a| if a == 0 { start } else { 0.0 }));
            let builder =
                (1..D).fold(builder.axis(0, x1), |builder, a| builder.axis(a, [fine_high.clone()]));
            builder.periodic(periodic).build().unwrap()
        };
        let half: Mesh<D> = mesh_with(0.0, vec![fine_low.clone()]);
        let whole: Mesh<D> = mesh_with(-1.0, vec![fine_high.clone(), fine_low.clone()]);
        let points = (0..300).map(|id| half.random_point(&mut Philox::new(5, id, 0)));
        let images =
            points.clone().map(|x| std::array::from_fn(|a| if a == 0 { -x[a] } else { x[a] }));

        let mut halved = Poisson::new(&half).unwrap();
        set_facing(&mut halved, &half, along(0, -1), Condition::Neumann(0.0.into()));
        halved.solve(&[(&deposit_of(&half, points.clone()), EPSILON)]).unwrap();
        let mut mirrored = Poisson::new(&whole).unwrap();
        mirrored.solve(&[(&deposit_of(&whole, points.chain(images)), EPSILON)]).unwrap();

        let exact = mirrored.electric_field(&Cpu::new(&whole)).unwrap();
        for (node, found) in half.nodes().zip(halved.electric_field(&Cpu::new(&half)).unwrap()) {
            let mut twin = node;
            twin[0] += half.axes()[0].cell_count();
            let exact = exact[whole.node_id(twin).unwrap().index()];
            assert!(
                (0..D).all(|a| (found[a] - exact[a]).abs() < 1e-8),
                "{node:?}: {found:?} {exact:?}"
            );
            assert!(node[0] > 0 || found[0] == 0.0);
        }
    }
    check([false]);
    check([false, false]);
    check([false, true]);
    check([false, true, false]);
}

/// Between plates, the integrals of the normal field are the images: each charge counts by how near it is.
#[test]
fn the_field_on_a_conductor_is_its_surface_charge() {
    fn check<const D: usize>() {
        let builder = (0..D).fold(Mesh::builder([0.0; D]), |builder, a| {
            builder.axis(a, [Block::min_bl(1.0, 0.05, 0.3)])
        });
        let mesh = builder.periodic(std::array::from_fn(|a| a == 1)).build().unwrap();
        let points = (0..300).map(|id| mesh.random_point(&mut Philox::new(6, id, 0)));
        let moment: f64 = points.clone().map(|x| x[0]).sum();
        let deposit = deposit_of(&mesh, points);
        let floating = |conductor: u32, charge: f64| Condition::Floating {
            conductor,
            inflow: charge * EPSILON,
        };
        let grounded = Condition::Dirichlet(0.0.into());
        for (west, east, charges) in [
            (grounded, grounded, [moment - 300.0, -moment]),
            (grounded, floating(0, 7.0), [-307.0, 7.0]),
            (grounded, Condition::Neumann((7.0 * EPSILON).into()), [-307.0, 7.0]),
            // With a neutralising background.
            (floating(0, -20.0), floating(1, 7.0), [-20.0, 7.0]),
        ] {
            let mut poisson = Poisson::new(&mesh).unwrap();
            set_facing(&mut poisson, &mesh, along(0, -1), west);
            set_facing(&mut poisson, &mesh, along(0, 1), east);
            for sign in [-1, 1] {
                set_facing(&mut poisson, &mesh, along(2, sign), Condition::Neumann(0.0.into()));
            }
            poisson.solve(&[(&deposit, EPSILON)]).unwrap();
            let volumes = poisson.problem().grid().dual_volumes().to_vec();
            let electric = poisson.electric_field(&Cpu::new(&mesh)).unwrap();
            let axis = &mesh.axes()[0];
            for (end, cell, inward, exact) in [
                (0, 0, 1.0, charges[0]),
                (axis.cell_count(), axis.cell_count() - 1, -1.0, charges[1]),
            ] {
                let on_wall = mesh.nodes().enumerate().filter(|(_, node)| node[0] == end);
                let depth = 0.5 * axis.cell_size(cell).unwrap();
                let found: f64 =
                    on_wall.map(|(id, _)| inward * electric[id][0] * volumes[id] / depth).sum();
                assert!((found - exact).abs() < 1e-8, "{D}D {east:?}: {found} is not {exact}");
            }
        }
    }
    check::<1>();
    check::<2>();
    check::<3>();
}

/// Cells a hundred times as wide as the electrode's boundary layer must not turn the jump at the corner
/// into a field across the side wall, where the true field is at most about V / x.
#[test]
fn a_corner_between_two_potentials_adds_no_field_of_its_own() {
    let mesh = Mesh::builder([0.0; 2])
        .axis(0, [Block::min_bl(1.0, 1e-3, 0.1)])
        .axis(1, [Block::uniform(1.0, 10)])
        .build()
        .unwrap();
    let mut poisson = Poisson::new(&mesh).unwrap();
    set_facing(&mut poisson, &mesh, [-1, 0], Condition::Dirichlet(1.0.into()));
    poisson.solve(&[]).unwrap();
    let electric = poisson.electric_field(&Cpu::new(&mesh)).unwrap();
    assert!(electric.iter().all(|field| field[1].abs() <= 1.0 / 0.1));
}

#[test]
fn a_potential_that_varies_along_a_wall_keeps_an_exact_field_for_quadratics() {
    let mesh = holed(4, [false, false]);
    let mut poisson = Poisson::new(&mesh).unwrap();
    let given = poisson.problem_mut().add_field(|[x, y]| x * x - y * y);
    set_all(poisson.problem_mut(), Condition::Dirichlet(given.into()));
    poisson.solve(&[]).unwrap();
    let points = poisson.problem().grid().points().to_vec();
    for ([x, y], field) in points.iter().zip(poisson.electric_field(&Cpu::new(&mesh)).unwrap()) {
        assert!((field[0] + 2.0 * x).abs() < 1e-7 && (field[1] - 2.0 * y).abs() < 1e-7);
    }
}

/// Two slabs: the first is grounded, and the second is held by its electrons alone.
#[test]
fn electrons_set_the_level_of_an_isolated_part_or_the_solve_is_refused() {
    let mesh = Mesh::builder([0.0])
        .axis(0, vec![Block::uniform(1.0, 600); 3])
        .inactive([[2]])
        .build()
        .unwrap();
    let fluids =
        [(1e10, 3.0), (1e7, 20.0)].map(|(n, t)| BoltzmannElectrons::new(n, t, 0.0).unwrap());
    for method in [Method::Direct, Method::Iterative] {
        let mut poisson = Poisson::new(&mesh).unwrap();
        poisson.add_electrons(fluids[0]).add_electrons(fluids[1]);
        poisson.problem_mut().set_options(SolveOptions::default().method(method));
        for facet in [2, 3] {
            poisson
                .problem_mut()
                .set_boundary(FacetId(facet), Condition::Neumann(0.0.into()))
                .unwrap();
        }
        for ions in [1e9, 1e-10, 1e12, 1.0, 1e-3] {
            poisson.set_background(ions * BoltzmannElectrons::CHARGE).solve(&[]).unwrap();
            let electrons: f64 =
                fluids.iter().map(|fluid| fluid.density(poisson.potential()[900])).sum();
            assert!((electrons / ions - 1.0).abs() < 1e-6, "{electrons} for {ions}");
        }
        let before = poisson.potential().to_vec();
        for density in [0.0, -1e-9] {
            assert!(matches!(
                poisson.set_background(density).solve(&[]),
                Err(FieldError::NoIons { .. })
            ));
            assert_eq!(poisson.potential(), before);
        }
    }
}

/// −u'' + exp u = 0 between insulated ends has its solution at −∞. It must not be moved back to zero.
#[test]
fn a_source_whose_slope_has_vanished_does_not_pass_for_a_free_constant() {
    let mut problem = Problem::new(Grid::from_mesh(&holed(8, [false])).unwrap(), Scheme::Edge);
    problem.add(Diffusion::new(1e6)).add(Source::new(|_, _, u: f64| (-u.exp(), -u.exp())));
    problem.field_mut(Field::SOLUTION).fill(-100.0);
    assert!(problem.solve().is_err() || problem.solution().iter().all(|&u| u < -99.0));
}
