//! Back ends against a plain loop over the scalar rules, bit for bit.

use super::{Maker, by_id, cloud};
use crate::model::random::{Spec, awkward_point, lattice, lattice_move, wild};
use crate::support::{for_all, holed_box};
use mbbl::workload::Workload;
use mbbl::*;
use mbbl_core::internal::Boris;
use std::array::from_fn;

const DT: f64 = 0.5;
/// Half the unit of the energy, for weights below 2.
const ENERGY_ROUNDING: f64 = 1e-12;
const MAGNETIC: [f64; 3] = [0.1, -0.2, 0.3];

/// Returns the hits, as id, face and fraction, and the sum of weight times squared speed.
fn step_by_rule<const D: usize>(
    mesh: &Mesh<D>,
    particles: &mut Vec<Particle>,
    walls: &Walls<D>,
    electric: Option<&[[f64; D]]>,
) -> (Vec<(u64, FaceId, f64, WallAction)>, f64) {
    let (mut hits, mut energy) = (Vec::new(), 0.0);
    particles.retain_mut(|particle| {
        let start = from_fn(|a| particle.position[a]);
        if let Some(electric) = electric {
            let at = mesh.locate(start).unwrap();
            let field: [f64; D] = from_fn(|a| mesh.gather(&at, |node| electric[node.index()][a]));
            let (velocity, speed_squared) =
                Boris::new(2.0, MAGNETIC, DT).apply(particle.velocity, field);
            particle.velocity = velocity;
            energy += particle.weight * speed_squared;
        }
        let push =
            mesh.push_with(start, particle.lean, from_fn(|a| particle.velocity[a] * DT), |hit| {
                hits.push((particle.id, hit.face, hit.fraction, walls.action(hit.facet).unwrap()));
                walls.action(hit.facet).unwrap()
            });
        let push = push.unwrap();
        for a in 0..3 {
            let carried = particle.position[a] + push.fraction * (particle.velocity[a] * DT);
            particle.position[a] = push.point.get(a).copied().unwrap_or(carried);
            particle.velocity[a] *= if push.reversed >> a & 1 == 1 { -1.0 } else { 1.0 };
        }
        particle.lean = push.lean;
        !matches!(push.fate, Fate::Absorbed(_))
    });
    (hits, energy)
}

fn assert_deposit_by_rule<const D: usize>(
    mesh: &Mesh<D>,
    particles: &[Particle],
    deposit: &Deposit<D>,
) {
    let scale = Scale::new(deposit.quantum() * 2f64.powi(51), deposit.quantum());
    let leaders: Vec<usize> =
        mesh.nodes().map(|node| mesh.seam_leader(node).unwrap().index()).collect();
    let mut sums = vec![0; leaders.len()];
    for particle in particles {
        let at = mesh.locate(from_fn(|a| particle.position[a])).unwrap();
        mesh.deposit(&at, particle.weight, scale, |node, quanta| {
            sums[leaders[node.index()]] += quanta
        });
    }
    assert!(deposit.quanta().eq(leaders.iter().map(|&leader| sums[leader])));
}

fn compare<const D: usize>(maker: &impl Maker, mesh: &Mesh<D>, particles: Particles, field: f64) {
    let (backend, cpu) = (maker.make(mesh), Cpu::new(mesh));
    let (mut twin, mut twin_deposit, mut twin_hits) =
        (cpu.upload(particles.clone()).unwrap(), Deposit::new(mesh).unwrap(), Hits::default());
    let (mut expected, mut resident) =
        (particles.iter().collect::<Vec<_>>(), backend.upload(particles).unwrap());
    let (mut deposit, mut hits, mut walls) =
        (Deposit::new(mesh).unwrap(), Hits::default(), Walls::reflecting(mesh));
    walls.set_facing(0, Side::High, WallAction::Absorb).unwrap();
    let electric: Vec<[f64; D]> = (0..mesh.node_count())
        .map(|node| from_fn(|a| field * (node as f64 + a as f64).sin()))
        .collect();
    for number in 0..4 {
        let (accelerates, lists) = (number >= 2 && field != 0.0, number % 2 == 1);
        let step = Step::new(DT, walls.list_reflections(lists)).deposit(&mut deposit);
        let step = if accelerates { step.accelerate(2.0, &electric, MAGNETIC) } else { step };
        let report = backend.step(&mut resident, step, &mut hits).unwrap();
        let count = expected.len() as f64;
        let (mut met, energy) =
            step_by_rule(mesh, &mut expected, &walls, accelerates.then_some(&electric));

        assert!(by_id(&backend, &resident) == expected, "step {number}");
        assert_eq!(
            hits.reflections(),
            met.iter().filter(|hit| hit.3 == WallAction::Reflect).count() as u64
        );
        met.retain(|hit| lists || hit.3 == WallAction::Absorb);
        assert!(hits.list().iter().map(|hit| (hit.id, hit.face, hit.fraction, hit.action)).eq(met));
        assert!(
            (report.weighted_speed_squared().unwrap_or(0.0) - energy).abs()
                <= 1e-9 * (1.0 + energy.abs()) + ENERGY_ROUNDING * count
        );
        assert_deposit_by_rule(mesh, &expected, &deposit);

        // What the rules leave open, the quantum and the energy's last bits, is the CPU's too.
        let step = Step::new(DT, &walls).deposit(&mut twin_deposit);
        let step = if accelerates { step.accelerate(2.0, &electric, MAGNETIC) } else { step };
        assert_eq!(cpu.step(&mut twin, step, &mut twin_hits).unwrap(), report);
        assert!(twin_hits == hits && twin_deposit.checksum() == deposit.checksum());
        if number == 1 {
            backend.sort(&mut resident).unwrap();
        }
    }
    backend.deposit(&resident, &mut deposit).unwrap();
    assert_deposit_by_rule(mesh, &expected, &deposit);
}

pub fn steps_give_the_bits_of_the_scalar_rules(maker: &impl Maker) {
    fn run<const D: usize>(maker: &impl Maker, mesh: Mesh<D>) {
        maker
            .counts()
            .iter()
            .for_each(|&count| compare(maker, &mesh, cloud(&mesh, count, 0.4), 0.1));
    }
    run(maker, holed_box(1e-4, [false]));
    run(maker, holed_box(1e-3, [false, true]));
    run(maker, holed_box(0.03, [true, false, true]));
}

/// Moves within a cell, into the next, and over many, from a few cells or hundreds. One layer ends inside the mesh.
pub fn crowds_in_steep_layers_give_the_bits_of_the_scalar_rules(maker: &impl Maker) {
    fn run<const D: usize>(maker: &impl Maker, largest: f64, widths: [u32; 2]) {
        let rising = Block::min_bl(1.0, 1e-7, largest);
        let blocks = [Block::max_bl(1.0, 1e-8, largest), rising];
        let builder = (0..D).fold(Mesh::builder([-1.0; D]), |builder, a| match a {
            0 => builder.axis(a, blocks.clone()),
            _ => builder.axis(a, [blocks[a % 2].clone()]),
        });
        let mesh = builder.build().unwrap();
        for (width, cells_a_step) in widths.into_iter().zip([0.3, 5.0]).chain([(widths[1], 0.3)]) {
            let speed = cells_a_step / DT / f64::from(mesh.axes()[0].cell_count());
            let workload = Workload { count: maker.counts()[3] / 2, speed, spread: 1.0, seed: 5 };
            let mut particles = Particles::new::<3>();
            particles.extend(workload.crowded(&mesh, width).unwrap().iter());
            compare(maker, &mesh, particles, 1e-10);
        }
    }
    run::<1>(maker, 0.01, [2, 1000]);
    run::<2>(maker, 0.1, [1, 14]);
    run::<3>(maker, 0.6, [1, 5]);
}

pub fn equal_weights_give_way_to_others_that_join_them(maker: &impl Maker) {
    let mesh = holed_box(1e-3, [false, true]);
    let backend = maker.make(&mesh);
    let walls = Walls::reflecting(&mesh);
    let mut resident = backend.upload(Particles::new::<3>()).unwrap();
    let mut deposit = Deposit::new(&mesh).unwrap();
    let mut total = 0.0;
    for weight in [2.0, 2.0, 0.5, 2.0] {
        let mut new = cloud(&mesh, 200, 0.01);
        new.weights_mut().fill(weight);
        backend.add(&mut resident, &new).unwrap();
        total += 200.0 * weight;
        let step = Step::new(DT, &walls).deposit(&mut deposit);
        backend.step(&mut resident, step, &mut Hits::default()).unwrap();
        assert_eq!(deposit.total(), total);
    }
}

/// More nodes than a CPU thread's window holds.
pub fn a_mesh_of_many_nodes_gives_the_bits_of_the_scalar_rules(maker: &impl Maker) {
    let side = vec![Block::uniform(1.0, 300 / maker.slowness().isqrt()); 3];
    let mesh = Mesh::builder([0.0; 2])
        .axis(0, side.clone())
        .axis(1, side)
        .inactive([[2, 2]])
        .build()
        .unwrap();
    compare(maker, &mesh, cloud(&mesh, 2 * maker.counts()[3], 0.05), 0.01);
}

pub fn awkward_meshes_give_the_bits_of_the_scalar_rules(maker: &impl Maker) {
    type Move<const D: usize> = fn(&Mesh<D>, &mut Philox) -> ([f64; D], [f64; D]);
    fn run<const D: usize>(maker: &impl Maker, spec: Spec<D>, draw: Move<D>) {
        let ((mesh, _), mut random) = (spec.build(), Philox::new(spec.seed, 4, 0));
        let mut moves: Vec<_> = (0..300).map(|_| draw(&mesh, &mut random)).collect();
        moves.extend([f64::NAN, f64::INFINITY, -1e300].map(|x| ([x; D], [0.0; D])));
        let (columns, mut cells) = (
            from_fn::<_, D, _>(|a| Vec::from_iter(moves.iter().map(|m| m.0[a]))),
            Located::default(),
        );
        maker.make(&mesh).locate(columns.each_ref().map(Vec::as_slice), &mut cells).unwrap();
        assert!(cells.iter().eq(moves.iter().map(|m| mesh.locate(m.0).map(|at| at.cell))));

        let mut particles = Particles::new::<3>();
        let inside = moves.iter().filter(|m| mesh.contains(m.0));
        particles.extend(
            inside
                .zip(0..)
                .map(|(&(x, dx), id)| Particle::new(id, x, dx.map(|dx| dx / DT), 1.0 + id as f64)),
        );
        compare(maker, &mesh, particles, 0.0);
    }
    fn aimed<const D: usize>(mesh: &Mesh<D>, random: &mut Philox) -> ([f64; D], [f64; D]) {
        let (start, aim) = (awkward_point(mesh, random), awkward_point(mesh, random));
        (start, from_fn(|a| aim[a] - start[a]))
    }
    let cases = (40 / maker.slowness() as u32).max(3);
    for_all(cases, wild::<1>(), |spec| run(maker, spec, aimed));
    for_all(cases, wild::<2>(), |spec| run(maker, spec, aimed));
    for_all(cases, wild::<3>(), |spec| run(maker, spec, aimed));
    for_all(cases, lattice::<2>(), |spec| run(maker, spec, lattice_move));
    for_all(cases, lattice::<3>(), |spec| run(maker, spec, lattice_move));
}
