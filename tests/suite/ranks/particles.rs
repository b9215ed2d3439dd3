//! Particles that move between ranks.

use super::{notched, on_ranks, total};
use mbbl::blocks::{Partition, Ranks};
use mbbl::{Backend, Cpu, Deposit, Mesh, Particle, Particles, Philox, Walls};

const COUNT: u64 = 3000;

fn stamp(id: u64) -> f64 {
    (id as f64).sqrt() - 7.0
}

/// This rank's share of some particles, each stamped with its id in every column that does not change.
fn stamped(ranks: &Ranks, place: impl Fn(&mut Philox) -> [f64; 2]) -> Particles {
    let mut particles = Particles::new::<3>().with_column("stamp");
    particles.extend(ranks.share(COUNT).map(|id| {
        let mut random = Philox::new(3, id, 0);
        let ([x, y], [u, v]) = (place(&mut random), random.normal_pair());
        Particle::new(id, [x, y, 0.0], [u, v, id as f64], 1.0 + id as f64)
    }));
    let stamps = Vec::from_iter(particles.ids().iter().map(|&id| stamp(id)));
    particles.column_mut("stamp").unwrap().copy_from_slice(&stamps);
    particles
}

fn assert_at_home(ranks: &Ranks, mesh: &Mesh<2>, partition: &Partition<2>, own: &Particles) {
    for (particle, &found) in own.iter().zip(own.column("stamp").unwrap()) {
        let cell = mesh.locate([particle.position[0], particle.position[1]]).unwrap().cell;
        let id = particle.id;
        assert_eq!(
            (partition.owner(cell), found, particle.weight, particle.velocity[2]),
            (ranks.rank(), stamp(id), 1.0 + id as f64, id as f64)
        );
    }
    let mut ids = ranks.gather(own.ids()).concat();
    ids.sort_unstable();
    assert!(ids.into_iter().eq(0..COUNT));
}

#[test]
fn stamped_particles_all_arrive_once() {
    on_ranks(&[2, 3, 7], |ranks| {
        for mesh in [notched(8), notched(1)] {
            let (cpu, partition) = (Cpu::new(&mesh), Partition::new(ranks, &mesh));
            let mut particles =
                cpu.upload(stamped(ranks, |random| mesh.random_point(random))).unwrap();
            // From within a cell to several times across the mesh.
            for dt in [0.0, 0.0625, 0.5, 8.0] {
                cpu.push(&mut particles, dt, &Walls::reflecting(&mesh)).unwrap();
                partition.migrate(ranks, &cpu, &mut particles).unwrap();
                assert_at_home(ranks, &mesh, &partition, particles.particles());
            }
            assert!(
                particles
                    .particles()
                    .iter()
                    .all(|particle| particle.position[2] == 8.5625 * particle.id as f64)
            );
        }
    });
}

#[test]
fn a_particle_where_a_seam_of_ranks_meets_a_wall_deposits_its_whole_charge() {
    on_ranks(&[2, 3, 4], |ranks| {
        // One on every node, so on all such places, whatever the partition.
        let mesh = notched(3);
        let (cpu, mut own, mut charge) =
            (Cpu::new(&mesh), Particles::new::<2>(), Deposit::new(&mesh).unwrap());
        let nodes =
            mesh.nodes().zip(0..).filter(|(_, id)| ranks.share(mesh.node_count()).contains(id));
        own.extend(nodes.map(|(node, id)| {
            Particle::new(id, mesh.node_position(node).unwrap(), [], 1.0 + id as f64)
        }));
        let mut own = cpu.upload(own).unwrap();
        Partition::new(ranks, &mesh).migrate(ranks, &cpu, &mut own).unwrap();
        ranks.deposit(&cpu, &own, &mut charge).unwrap();
        for (node, found) in mesh.nodes().zip(charge.values()) {
            let twins =
                mesh.nodes().filter(|other| other[1] == node[1] && other[0] % 6 == node[0] % 6);
            assert_eq!(
                found,
                twins.map(|twin| 1.0 + mesh.node_id(twin).unwrap().0 as f64).sum::<f64>()
            );
        }
        assert_eq!(charge.total(), (1..=mesh.node_count()).sum::<u64>() as f64);
    });
}

#[test]
fn a_deposit_has_the_same_bits_on_any_number_of_ranks() {
    on_ranks(&[3], |ranks| {
        let mesh = notched(8);
        let checksum = |ranks: &Ranks| {
            let (cpu, mut charge) = (Cpu::new(&mesh), Deposit::new(&mesh).unwrap());
            let own = cpu.upload(stamped(ranks, |random| mesh.random_point(random))).unwrap();
            match ranks.size() {
                1 => cpu.deposit(&own, &mut charge).unwrap(),
                _ => ranks.deposit(&cpu, &own, &mut charge).unwrap(),
            }
            charge.checksum()
        };
        assert_eq!(checksum(ranks), checksum(&Ranks::single()));
    });
}

#[test]
fn rebalancing_evens_out_a_load_in_one_corner() {
    on_ranks(&[2, 4, 7], |ranks| {
        let mesh = notched(20);
        let (cpu, even) = (Cpu::new(&mesh), Partition::new(ranks, &mesh));
        let mut particles = cpu
            .upload(stamped(ranks, |random| [0.4 * random.uniform(), 0.4 * random.uniform()]))
            .unwrap();
        let balanced = Partition::balanced(ranks, &mesh, [particles.particles()]);
        let [before, after] = [&even, &balanced].map(|partition| {
            partition.migrate(ranks, &cpu, &mut particles).unwrap();
            assert_at_home(ranks, &mesh, partition, particles.particles());
            let load = particles.particles().len() + partition.cells(ranks.rank()).count();
            let largest = ranks.gather(&[load as u64]).concat().into_iter().max().unwrap();
            (largest as usize * ranks.size()) as f64 / total(ranks, load) as f64
        });
        assert!(after <= 1.1 && (before > 1.5 || ranks.size() == 1), "{before} to {after}");
    });
}

#[test]
fn a_failed_migration_loses_no_particle() {
    on_ranks(&[2, 3], |ranks| {
        let mesh = notched(8);
        let cpu = Cpu::new(&mesh);
        let own = stamped(ranks, |random| mesh.random_point(random));
        // The last rank can take no other's particles, nor they its.
        let own = if ranks.rank() + 1 == ranks.size() { own.with_column("more") } else { own };
        let mut particles = cpu.upload(own).unwrap();
        let moved = Partition::new(ranks, &mesh).migrate(ranks, &cpu, &mut particles);
        assert_eq!(moved.is_err(), ranks.size() > 1);
        let own = particles.particles();
        assert!(
            own.ids().iter().zip(own.column("stamp").unwrap()).all(|(&id, &own)| own == stamp(id))
        );
        let mut ids = ranks.gather(own.ids()).concat();
        ids.sort_unstable();
        assert!(ids.into_iter().eq(0..COUNT));
    });
}
