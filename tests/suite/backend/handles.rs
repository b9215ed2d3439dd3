//! Fields that a back end holds.

use super::fields::nodal;
use super::{Maker, by_id, cloud};
use crate::support::holed_box;
use mbbl::*;

fn written<const D: usize>(backend: &impl Backend<D>, values: &[f64]) -> NodeField<D> {
    let components = values.len() / backend.mesh().node_count() as usize;
    let mut field = NodeField::new(backend.mesh(), components).unwrap();
    backend.write_field(&mut field, values).unwrap();
    field
}

pub fn the_electric_field_is_minus_the_gradient_but_where_it_is_given(maker: &impl Maker) {
    fn run<const D: usize>(maker: &impl Maker) {
        let mesh = holed_box(0.1, [false; D]);
        let backend = maker.make(&mesh);
        let mut electric = NodeField::new(&mesh, D).unwrap();
        assert_eq!(electric.values().unwrap(), vec![0.0; D * mesh.node_count() as usize]);
        // The second round must not find the host's copy of the first.
        for scale in [1.0, -3.0] {
            let potential =
                written(&backend, &nodal(&mesh, |x| scale * x.iter().map(|x| x * x).sum::<f64>()));
            let given = [(5, 1.0), (2, 7.0), (5, 9.0)]
                .map(|(node, value)| GivenComponent::new(NodeId(node), D - 1, value));
            backend.electric_field(&potential, &given, &mut electric).unwrap();

            let positions = mesh.nodes().flat_map(|node| mesh.node_position(node).unwrap());
            let mut expected: Vec<f64> = positions.map(|x| -2.0 * scale * x).collect();
            expected[3 * D - 1] = 7.0;
            expected[6 * D - 1] = 9.0;
            let found = electric.values().unwrap();
            assert_eq!(found.len(), expected.len());
            assert!(
                found
                    .iter()
                    .zip(expected)
                    .all(|(found, expected)| (found - expected).abs() < 1e-11)
            );
        }
    }
    run::<1>(maker);
    run::<2>(maker);
    run::<3>(maker);
}

pub fn a_handle_gives_the_bits_of_a_slice_wherever_it_was_written(maker: &impl Maker) {
    fn run<const D: usize>(maker: &impl Maker) {
        let mesh = holed_box(0.1, [false; D]);
        let walls = Walls::reflecting(&mesh);
        let scalar = nodal(&mesh, |x| (3.0 * x[0]).sin() + x[D - 1]);
        let vector: Vec<[f64; D]> =
            scalar.iter().map(|&e| std::array::from_fn(|a| e - a as f64)).collect();
        let handles = [
            [&scalar[..], vector.as_flattened()].map(|values| written(&maker.make(&mesh), values)),
            [&scalar[..], vector.as_flattened()].map(|values| written(&Cpu::new(&mesh), values)),
        ];
        fn outcome<const D: usize>(
            backend: &impl Backend<D>,
            step: Step<D>,
            scalar: Result<&NodeField<D>, &[f64]>,
        ) -> (Vec<Particle>, Vec<(u64, u64)>) {
            let mut particles =
                backend.upload(cloud(backend.mesh(), 300, 1.0).with_column("f")).unwrap();
            backend.step(&mut particles, step, &mut Hits::default()).unwrap();
            match scalar {
                Ok(handle) => backend.gather_field(&mut particles, handle, "f").unwrap(),
                Err(slice) => backend.gather(&mut particles, slice, "f").unwrap(),
            }
            let copy = backend.download(&particles).unwrap();
            let values = copy.column("f").unwrap().iter().map(|f| f.to_bits());
            let mut gathered: Vec<(u64, u64)> = copy.ids().iter().copied().zip(values).collect();
            gathered.sort_unstable();
            (by_id(backend, &particles), gathered)
        }
        let magnetic = [0.1, 0.2, 0.3];
        let from_slices = Step::new(0.1, &walls).accelerate(2.0, &vector, magnetic);
        let expected = outcome(&maker.make(&mesh), from_slices, Err(&scalar));
        for [scalar, vector] in &handles {
            let step = || Step::new(0.1, &walls).accelerate_in(2.0, vector, magnetic);
            assert!(outcome(&maker.make(&mesh), step(), Ok(scalar)) == expected);
            assert!(outcome(&Cpu::new(&mesh), step(), Ok(scalar)) == expected);
        }
    }
    run::<1>(maker);
    run::<2>(maker);
    run::<3>(maker);
}

pub fn handles_that_do_not_fit_are_refused_and_left(maker: &impl Maker) {
    let mesh = holed_box(0.1, [false; 2]);
    let backend = maker.make(&mesh);
    let nodes = mesh.node_count() as usize;
    let mut scalar = written(&backend, &vec![1.0; nodes]);
    let mut vector = written(&backend, &vec![2.0; 2 * nodes]);
    let mut foreign = NodeField::new(&holed_box(0.01, [false; 2]), 2).unwrap();
    let mut particles = backend.upload(cloud(&mesh, 5, 1.0).with_column("f")).unwrap();
    let walls = Walls::reflecting(&mesh);
    let step = Step::new(1.0, &walls).accelerate_in(1.0, &scalar, [0.0; 3]);
    let given = |node, axis, value| [GivenComponent::new(NodeId(node), axis, value)];
    for (result, cause) in [
        (
            backend.step(&mut particles, step, &mut Hits::default()).map(drop),
            "the electric field has",
        ),
        (backend.write_field(&mut scalar, &[1.0]), "has 1 values"),
        (backend.write_field(&mut scalar, &vec![f64::NAN; nodes]), "must be finite"),
        (backend.gather_field(&mut particles, &vector, "f"), "the field has"),
        (backend.electric_field(&scalar, &[], &mut foreign), "different meshes"),
        (backend.electric_field(&scalar, &given(nodes as u64, 0, 0.0), &mut vector), "no node"),
        (backend.electric_field(&scalar, &given(0, 2, 0.0), &mut vector), "no axis 2"),
        (
            backend.electric_field(&scalar, &given(0, 0, f64::INFINITY), &mut vector),
            "must be finite",
        ),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(scalar.values().unwrap(), vec![1.0; nodes]);
    assert_eq!(vector.values().unwrap(), vec![2.0; 2 * nodes]);
}
