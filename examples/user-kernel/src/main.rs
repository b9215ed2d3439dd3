//! Runs the kernel in `kernel/` on the GPU, and checks it against the same query on the host.

use mbbl::{Backend, Block, Cuda, Mesh, Particle, Particles, Philox};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let side = [Block::min_bl(1.0, 0.001, 0.1), Block::uniform(1.0, 10)];
    let mesh =
        Mesh::builder([0.0; 2]).axis(0, side.clone()).axis(1, side).inactive([[2, 2]]).build()?;
    let mut ions = Particles::new::<2>().with_column("courant");
    ions.extend((0..10_000).map(|id| {
        let mut random = Philox::new(1, id, 0);
        Particle::new(id, mesh.random_point(&mut random), random.normal_pair(), 1.0)
    }));

    let (backend, dt) = (Cuda::new(&mesh)?, 0.01f64);
    let module = backend.load(include_str!(concat!(env!("OUT_DIR"), "/kernel.ptx")))?;
    let mut ions = backend.upload(ions)?;
    // SAFETY: the kernel takes a 2D mesh, the columns and an f64, and writes only a user column.
    unsafe { backend.launch(&module, "courant_numbers", &mut ions, dt)? };

    let ions = backend.download(&ions)?;
    let courant = ions.column("courant").ok_or("no such column")?;
    for (ion, &found) in ions.iter().zip(courant) {
        let cell = mesh.locate([ion.position[0], ion.position[1]]).ok_or("outside")?.cell;
        assert_eq!(
            Some(found),
            mesh.axes()[0].cell_size(cell[0]).map(|size| (ion.velocity[0] * dt / size).abs())
        );
    }
    let fast = courant.iter().filter(|&&cells| cells > 1.0).count();
    println!(
        "On {}, {fast} of {} ions cross over a cell along x1 in a step.",
        backend.device_name(),
        ions.len()
    );
    Ok(())
}
