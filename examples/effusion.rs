//! Gas leaks from a reflecting box through a short channel, and is counted where it leaves.

use mbbl::{
    Backend, Block, Cpu, Mesh, Particle, Particles, Philox, Resident, Side, WallAction, Walls,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mesh = Mesh::builder([0.0, 0.0])
        .axis(0, [Block::max_bl(1.0, 0.005, 0.1), Block::uniform(0.2, 20)])
        .axis(1, [Block::uniform(0.45, 9), Block::uniform(0.1, 4), Block::uniform(0.45, 9)])
        .inactive([[2, 1], [2, 3]])
        .build()?;
    let mut walls = Walls::reflecting(&mesh);
    walls.set(mesh.facet_id([2, 2], 0, Side::High).ok_or("no such block")?, WallAction::Absorb)?;

    let mut gas = Particles::new::<2>();
    gas.extend((0..100_000).map(|id| {
        let mut random = Philox::new(1, id, 0);
        Particle::new(id, mesh.random_point(&mut random), random.normal_pair(), 1.0)
    }));

    let backend = Cpu::new(&mesh);
    let mut gas = backend.upload(gas)?;
    let hits = backend.push(&mut gas, 1.0, &walls)?;
    for (face, tally) in hits.tallies() {
        println!("face {face}: {} particles", tally.absorbed);
    }
    // A Maxwellian gas of unit thermal speed sends density / sqrt(2 pi) through each unit of wall.
    let expected = 100_000.0 / mesh.volume() * 0.1 / std::f64::consts::TAU.sqrt();
    println!(
        "{} left, {} remain; kinetic theory says {expected:.0} leave",
        hits.list().len(),
        gas.len()
    );
    Ok(())
}
