//! A mesh whose nodes have ids only in a window, as a rank of a decomposed run has it.

use crate::support::{for_all, holed_box};
use mbbl::*;
use proptest::prelude::any;
use std::array::from_fn;
use std::ops::Range;

/// A box of up to seven cells along each axis, around an active one.
fn window_of<const D: usize>(mesh: &Mesh<D>, random: &mut Philox) -> [Range<u32>; D] {
    let cell = mesh.locate(mesh.random_point(random)).unwrap().cell;
    let mut margin = || (4.0 * random.uniform()) as u32;
    from_fn(|a| {
        cell[a].saturating_sub(margin())
            ..mesh.axes()[a].cell_count().min(cell[a] + 1 + margin()) + 1
    })
}

fn check<const D: usize, B: Backend<D>>(seed: u64, backend: impl Fn(&Mesh<D>) -> B) {
    let mesh = holed_box(0.01, [false; D]);
    let mut random = Philox::new(seed, 0, 0);
    let window = window_of(&mesh, &mut random);
    let is_held = |node: &[u32; D]| (0..D).all(|a| window[a].contains(&node[a]));
    let part = mesh.with_window(window.clone()).unwrap();
    let held = Vec::from_iter(mesh.nodes().filter(is_held));
    assert!(part != mesh && part.cell_count() == mesh.cell_count());
    assert_eq!(Vec::from_iter(part.nodes()), held);
    for node in mesh.nodes() {
        let id = held.iter().position(|own| *own == node).map(|id| NodeId(id as u64));
        assert_eq!(part.node_id(node), id);
        assert_eq!(id.and_then(|id| part.node_index(id)), id.map(|_| node));
    }

    // So few that they read the nodes by id, and so many that they use the box.
    for count in [3, 3000] {
        let cells = Vec::from_iter(
            mesh.cells().filter(|cell| is_held(cell) && is_held(&cell.map(|k| k + 1))),
        );
        let mut particles = Particles::new::<D>().with_column("x");
        particles.extend((0..count).map(|id| {
            let cell = cells[id as usize % cells.len()];
            let ends = |a: usize| &mesh.axes()[a].nodes()[cell[a] as usize..];
            let point: [f64; D] =
                from_fn(|a| ends(a)[0] + random.uniform() * (ends(a)[1] - ends(a)[0]));
            Particle::new(id, point, [], 1.0 + id as f64)
        }));
        let [on_whole, on_part] = [&mesh, &part].map(|mesh| {
            let backend = backend(mesh);
            let mut own = backend.upload(particles.clone()).unwrap();
            let mut deposit = Deposit::new(mesh).unwrap();
            let sums = Vec::from_iter(
                mesh.nodes().map(|node| mesh.node_position(node).unwrap().iter().sum()),
            );
            backend.sort(&mut own).unwrap();
            backend.deposit(&own, &mut deposit).unwrap();
            backend.gather(&mut own, &sums, "x").unwrap();
            let own = backend.download(&own).unwrap();
            for (particle, sum) in own.iter().zip(own.column("x").unwrap()) {
                assert!((particle.position.iter().sum::<f64>() - sum).abs() < 1e-12);
            }
            Vec::from_iter(mesh.nodes().zip(deposit.quanta()).filter(|own| is_held(&own.0)))
        });
        assert_eq!(on_whole, on_part);
    }
}

#[test]
fn its_nodes_keep_their_order_and_their_deposits_and_gathers() {
    for_all(12, any::<u64>(), |seed| {
        check::<1, _>(seed, Cpu::new);
        check::<2, _>(seed, Cpu::new);
        check::<3, _>(seed, Cpu::new);
    });
}

#[cfg(feature = "cuda")]
#[test]
fn with_cuda() {
    for_all(3, any::<u64>(), |seed| {
        check::<1, _>(seed, |mesh| Cuda::new(mesh).unwrap());
        check::<3, _>(seed, |mesh| Cuda::new(mesh).unwrap());
    });

    // Particles outside the window give nonsense, and touch no memory beyond its arrays.
    let mesh = holed_box(0.01, [false; 2]);
    let mut random = Philox::new(1, 0, 0);
    let part = mesh.with_window(window_of(&mesh, &mut random)).unwrap();
    let mut particles = Particles::new::<2>();
    particles
        .extend((0..2000).map(|id| Particle::new(id, mesh.random_point(&mut random), [], 1.0)));
    let cuda = Cuda::new(&part).unwrap();
    let mut deposit = Deposit::new(&part).unwrap();
    cuda.deposit(&cuda.upload(particles).unwrap(), &mut deposit).unwrap();
    assert_eq!(deposit.total(), 2000.0);
}
