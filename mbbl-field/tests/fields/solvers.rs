use super::*;

fn stretched<const D: usize>(
    smallest: f64,
    largest: f64,
    scheme: Scheme,
    options: SolveOptions,
) -> Problem<D> {
    let side = [
        Block::min_bl(1.0, smallest, largest),
        Block::uniform(1.0, 6),
        Block::max_bl(1.0, smallest, largest),
    ];
    let mesh = (0..D)
        .fold(Mesh::builder([0.0; D]), |builder, a| builder.axis(a, side.clone()))
        .inactive([[2; D]])
        .build()
        .unwrap();
    let mut problem = Problem::new(Grid::from_mesh(&mesh).unwrap(), scheme);
    set_all(
        problem.add(Diffusion::new(1.0)).set_options(options),
        Condition::Dirichlet(0.0.into()),
    );
    let volumes = problem.grid().dual_volumes().to_vec();
    problem.load_mut().copy_from_slice(&volumes);
    problem
}

fn iterative() -> SolveOptions {
    SolveOptions::default().method(Method::Iterative)
}

#[test]
fn multigrid_holds_up_on_stretched_cells_and_agrees_with_the_factors() {
    fn check<const D: usize>(smallest: f64, largest: f64, flow: f64) {
        for scheme in SCHEMES {
            let [mut direct, mut krylov] =
                [SolveOptions::default().method(Method::Direct), iterative()]
                    .map(|options| stretched::<D>(smallest, largest, scheme, options));
            direct.add(Advection::upwind([flow; D])).solve().unwrap();
            let report = krylov.add(Advection::upwind([flow; D])).solve().unwrap();
            println!("{D}D {scheme:?} {} nodes: {report:?}", direct.solution().len());
            assert!((1..=35).contains(&report.linear_iterations), "{report:?}");
            assert!(
                direct.solution().iter().zip(krylov.solution()).all(|(a, b)| (a - b).abs() < 1e-9)
            );

            // From the last solution, a small change takes fewer iterations.
            krylov.load_mut().iter_mut().for_each(|load| *load *= 1.000_001);
            assert!(krylov.solve().unwrap().linear_iterations < report.linear_iterations * 2 / 3);
        }
    }
    check::<2>(1e-7, 0.2, 0.0);
    check::<2>(1e-4, 0.1, 50.0);
    check::<3>(1e-3, 0.5, 0.0);
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    let solve = |threads| {
        let mut problem = stretched::<2>(1e-4, 0.05, Scheme::Cvfem, iterative());
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| problem.solve().unwrap());
        problem.solution().to_vec()
    };
    assert!(solve(1) == solve(3));
}

#[test]
fn a_changed_coefficient_is_assembled_again() {
    let mut problem = Problem::new(Grid::from_mesh(&holed(4, [false])).unwrap(), Scheme::Cvfem);
    let gamma = problem.add_field(|_| 1.0);
    problem
        .add(Diffusion::new(gamma))
        .set_boundary(FacetId(0), Condition::Dirichlet(0.0.into()))
        .unwrap();
    problem.set_boundary(FacetId(3), Condition::Neumann(1.0.into())).unwrap().solve().unwrap();
    problem.field_mut(gamma).fill(4.0);
    problem.solve().unwrap();
    assert!(error(&problem, |[x]| x / 4.0) < 1e-13);
}

#[test]
fn failures_name_their_cause_and_leave_the_solution() {
    struct Undeclared;
    impl Kernel<2> for Undeclared {
        fn needs(&self) -> Needs {
            Needs::at(&[Place::Nodes])
        }
        fn add(&self, patch: &Patch<2>, local: &mut Local) {
            patch.points().for_each(|point| local.add(&point, point.value(Field::OLD), []));
        }
    }
    let fresh = |options| stretched::<2>(1e-3, 0.1, Scheme::Edge, options);
    let mut short = fresh(iterative().max_iterations(2));
    assert!(
        matches!(short.solve(), Err(FieldError::NotConverged { iterations: 2, residual, .. }) if residual > 1e-10)
    );
    assert!(short.solution().iter().all(|&value| value == 0.0));

    // Bratu's problem has no solution at this strength.
    let mut runaway = fresh(SolveOptions::default().max_iterations(20));
    let fault = runaway
        .add(Source::new(|_, _, u: f64| (100.0 * u.exp(), 100.0 * u.exp())))
        .solve()
        .unwrap_err();
    assert!(fault.to_string().contains("relative residual is"), "{fault}");

    assert!(matches!(
        fresh(iterative()).add(Undeclared).solve(),
        Err(FieldError::NotFinite { .. })
    ));
    assert!(matches!(
        fresh(iterative()).advance(0.0, TimeScheme::Bdf2),
        Err(FieldError::NotPositive { .. })
    ));
    assert!(matches!(
        fresh(iterative()).set_boundary(FacetId(4), Condition::Neumann(0.0.into())),
        Err(FieldError::NotAWall { .. })
    ));
    let mut empty = Problem::new(skewed::<2>(3), Scheme::Edge);
    assert!(matches!(
        empty.add(Source::new(|_, _, _| (1.0, 0.0))).solve(),
        Err(FieldError::Singular)
    ));
    assert!(matches!(
        Grid::new(vec![[1.0], [0.0]], vec![0, 1], &[]),
        Err(FieldError::BadCell { cell: 0 })
    ));
    assert!(matches!(
        Grid::new(vec![[0.0], [1.0]], vec![0, 2], &[]),
        Err(FieldError::BadCell { cell: 0 })
    ));
}
