//! Adding, removing and sorting, and arguments that cannot be used.

use super::{Maker, by_id, cloud, few};
use crate::support::{holed_box, l_shape};
use mbbl::*;

pub fn stamped(particles: Particles) -> Particles {
    let mut particles = particles.with_column("stamp").with_column("negative");
    let stamps: Vec<f64> = particles.ids().iter().map(|&id| id as f64).collect();
    particles.column_mut("stamp").unwrap().copy_from_slice(&stamps);
    particles
        .column_mut("negative")
        .unwrap()
        .iter_mut()
        .zip(stamps)
        .for_each(|(value, stamp)| *value = -stamp);
    particles
}

pub fn assert_stamped(particles: &Particles) {
    let columns =
        particles.column("stamp").unwrap().iter().zip(particles.column("negative").unwrap());
    assert!(
        columns
            .zip(particles.ids())
            .all(|((&stamp, &negative), &id)| stamp == id as f64 && negative == -stamp)
    );
}

pub fn columns_follow_their_particles(maker: &impl Maker) {
    let (mesh, count) = (holed_box(1e-6, [false; 2]), maker.counts()[3] as usize);
    let (backend, all) = (maker.make(&mesh), stamped(cloud(&mesh, count as u64, 0.2)));
    let mut particles = backend.upload(all.select(&Vec::from_iter(0..100))).unwrap();
    backend.add(&mut particles, &all.select(&Vec::from_iter(100..count))).unwrap();
    backend.sort(&mut particles).unwrap();
    assert!(by_id(&backend, &particles).into_iter().eq(all.iter()));
    let sorted = backend.download(&particles).unwrap();
    let jumps = |particles: &Particles| {
        particles.position(1).unwrap().windows(2).map(|y| (y[1] - y[0]).abs()).sum::<f64>()
    };
    assert!(jumps(&sorted) < 0.9 * jumps(&all));

    assert_eq!(
        backend.remove(&mut particles, Selection::Ids(&[7, u64::MAX, 3, 7])).unwrap(),
        all.select(&[3, 7])
    );
    let corner = (0..count).filter(|&row| {
        row != 3 && row != 7 && all.get(row).unwrap().position.iter().all(|&x| x <= 1.0)
    });
    let removed = backend.remove(&mut particles, Selection::Within([0.0; 2], [1.0; 2])).unwrap();
    assert_eq!(removed, all.select(&Vec::from_iter(corner)));

    let mut copy = backend.upload(all.clone()).unwrap();
    let far = (0..count).filter(|&row| all.get(row).unwrap().position[0] > 2.0);
    assert_eq!(
        backend.remove(&mut copy, Selection::Outside([0.0; 2], [2.0, 3.0])).unwrap(),
        all.select(&Vec::from_iter(far))
    );

    let hits = backend.push(&mut particles, 1.0, &Walls::absorbing(&mesh)).unwrap();
    assert!(
        hits.list().len() > 10
            && hits
                .list()
                .iter()
                .enumerate()
                .all(|(i, hit)| hits.columns(i) == Some(&[hit.id as f64, -(hit.id as f64)]))
    );
    let left = backend.download(&particles).unwrap();
    assert_stamped(&left);
    let mut ids =
        [left.ids(), removed.ids(), &[3, 7], &Vec::from_iter(hits.list().iter().map(|hit| hit.id))]
            .concat();
    ids.sort();
    assert_eq!(ids, all.ids());

    // The scale of a deposit depends on the particles alone, not on their history.
    let [mut kept, mut fresh] = [(); 2].map(|()| Deposit::new(&mesh).unwrap());
    backend.deposit(&particles, &mut kept).unwrap();
    backend.deposit(&backend.upload(left).unwrap(), &mut fresh).unwrap();
    assert_eq!(kept.checksum(), fresh.checksum());
}

pub fn bad_arguments_are_refused_and_nothing_is_lost(maker: &impl Maker) {
    let (mesh, other) = (l_shape(), holed_box(0.1, [false; 2]));
    let (backend, good, outside) = (
        maker.make(&mesh),
        few([([0.5; 2], [0.1; 2])]),
        few([([0.5; 2], [0.0; 2]), ([1.5; 2], [0.0; 2])]),
    );
    let refused = backend.upload(outside.clone()).err().unwrap();
    assert_eq!(
        (refused.to_string().as_str(), &*refused.particles),
        ("particle 1 (row 1) at [1.5, 1.5] is outside the mesh", &outside)
    );

    let (mut particles, walls, mut heavy) =
        (backend.upload(good.clone()).unwrap(), Walls::absorbing(&mesh), good.empty_like());
    heavy.push(Particle::new(5, [0.5; 2], [], f64::NAN));
    let short_field = Step::new(1.0, &walls).accelerate(1.0, &[[0.0; 2]], [0.0; 3]);
    let wild_field = Step::new(1.0, &walls).accelerate(1.0, &[[0.0, f64::INFINITY]; 29], [0.0; 3]);
    for (fault, cause) in [
        (backend.step(&mut particles, wild_field, &mut Hits::default()).err(), "field is inf"),
        (backend.remove(&mut particles, Selection::Outside([f64::NAN; 2], [1.0; 2])).err(), "NaN"),
        (walls.clone().set_facing(2, mbbl::Side::Low, WallAction::Reflect).err(), "no axis 2"),
        (backend.add(&mut particles, &outside).err(), "outside"),
        (backend.add(&mut particles, &heavy).err(), "weight NaN"),
        (backend.add(&mut particles, &good.clone().with_column("x")).err(), "cannot be added"),
        (backend.add(&mut particles, &few([([0.5], [0.0])])).err(), "1 coordinates"),
        (backend.push(&mut particles, f64::NAN, &walls).err(), "time step is NaN"),
        (backend.push(&mut particles, 1.0, &Walls::absorbing(&other)).err(), "different meshes"),
        (
            backend.step(&mut particles, short_field, &mut Hits::default()).err(),
            "has 1 values, but needs 29",
        ),
        (backend.deposit(&particles, &mut Deposit::new(&other).unwrap()).err(), "different meshes"),
        (backend.gather(&mut particles, &[0.0; 29], "absent").err(), "no column named \"absent\""),
        (backend.gradient(&[0.0; 29], &mut []).err(), "has 0 values"),
        (backend.locate([&[0.0], &[]], &mut Located::default()).err(), "has 0 values"),
        (walls.clone().set(FacetId(3), WallAction::Reflect).err(), "facet 3 is not a wall"),
        (good.clone().reserve(1 << 50).err(), "would need"),
    ] {
        assert!(
            fault.as_ref().is_some_and(|fault| fault.to_string().contains(cause)),
            "{cause}: {fault:?}"
        );
    }
    assert_eq!(backend.download(&particles).unwrap(), good);
}

#[test]
fn a_message_is_refused_by_particles_with_other_columns() {
    let with = |[a, b]: [&str; 2]| few([([0.5], [1.0])]).with_column(a).with_column(b);
    let (mut same, mut swapped, mut message) = (with(["a", "b"]), with(["b", "a"]), Vec::new());
    same.pack(0, &mut message);
    assert!(swapped.unpack(&message).is_err() && same.unpack(&message).is_ok());
    assert_eq!((same.len(), swapped.len()), (2, 1));
}
