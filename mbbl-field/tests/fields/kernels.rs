//! What a kernel may rely on.

use super::*;

fn square(cells: u64) -> Grid<2> {
    let side = [Block::uniform(1.0, cells)];
    Grid::from_mesh(&Mesh::builder([0.0; 2]).axis(0, side.clone()).axis(1, side).build().unwrap())
        .unwrap()
}

#[test]
fn a_steady_kernel_sees_gradients_across_its_edges() {
    struct Probe(Field);
    impl Kernel<2> for Probe {
        fn needs(&self) -> Needs {
            Needs::at(&[Place::Surfaces]).gradients([self.0]).steady_linear()
        }

        fn add(&self, patch: &Patch<2>, _: &mut Local) {
            for [x, y] in patch.points().map(|point| point.gradient(self.0)) {
                assert!((x - 2.0).abs() + (y - 3.0).abs() < 1e-12, "{x} {y}");
            }
        }
    }
    for scheme in SCHEMES {
        let mut problem = Problem::new(square(4), scheme);
        let slope = problem.add_field(|[x, y]| 2.0 * x + 3.0 * y);
        set_all(
            problem.add(Diffusion::new(1.0)).add(Probe(slope)),
            Condition::Dirichlet(1.0.into()),
        );
        problem.solve().unwrap();
    }
}

#[test]
fn a_lagged_coefficient_follows_the_solution() {
    let [lagged, copied] = [true, false].map(|is_lagged| {
        let mut problem = Problem::new(square(6), Scheme::Edge);
        let copy = problem.add_field(|_| 0.0);
        problem.add(Time::new(1.0)).add(Diffusion::new(if is_lagged { Field::OLD } else { copy }));
        set_all(&mut problem, Condition::Dirichlet(3.0.into()));
        problem.field_mut(Field::SOLUTION).fill(1.0);
        for _ in 0..4 {
            let now = problem.solution().to_vec();
            problem.field_mut(copy).copy_from_slice(&now);
            problem.advance(0.01, TimeScheme::Bdf2).unwrap();
        }
        problem.solution().to_vec()
    });
    assert_eq!(lagged, copied);
}

#[test]
fn a_conductor_with_no_node_of_its_own_is_refused() {
    let mut problem = Problem::new(square(1), Scheme::Edge);
    set_all(problem.add(Diffusion::new(1.0)), Condition::Dirichlet(0.0.into()));
    problem.set_boundary(FacetId(0), Condition::Floating { conductor: 0, inflow: 1.0 }).unwrap();
    assert!(matches!(problem.solve(), Err(FieldError::Shorted { facet: FacetId(0) })));
}
