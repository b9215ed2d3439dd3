//! Rust's side of `benches/arrays.py`, which starts it.
//!
//! It reads a mesh and columns of doubles from a folder. For each operation that is named on its standard input, it
//! prints the seconds from bare columns to the result, and those of the same on particles that are uploaded already.

use mbbl::{AnyMesh, Backend, Cpu, Deposit, Located, Mesh, Particle, Particles, Walls, with_mesh};
use std::array::from_fn;
use std::path::Path;
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<()> {
    let Some(folder) = std::env::args().nth(1).filter(|own| !own.starts_with("--")) else {
        eprintln!("skipped: benches/arrays.py runs this benchmark");
        return Ok(());
    };
    let folder = Path::new(&folder);
    with_mesh!(AnyMesh::read(folder.join("mesh.toml"))?, mesh => serve(&mesh, folder))
}

fn serve<const D: usize>(mesh: &Mesh<D>, folder: &Path) -> Result<()> {
    let read = |name: &str| -> Result<Vec<f64>> {
        Ok(std::fs::read(folder.join(name))?
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f64::from_ne_bytes(bytes))
            .collect())
    };
    let field = read("field")?;
    let mut given = Particles::new::<D>().with_column("value");
    let [points, moves, weights] = [read("points")?, read("moves")?, read("weights")?];
    for (row, &weight) in weights.iter().enumerate() {
        given.push(Particle::new(
            row as u64,
            points.as_chunks::<D>().0[row],
            moves.as_chunks::<D>().0[row],
            weight,
        ));
    }
    let cpu = Cpu::new(mesh);
    for name in std::io::stdin().lines() {
        let name = name?;
        let mut copy = given.empty_like();
        copy.append(&given)?;
        let start = Instant::now();
        if name == "locate" {
            cpu.locate(
                from_fn(|a| given.position(a).unwrap_or_default()),
                &mut Located::default(),
            )?;
            println!("{0} {0}", start.elapsed().as_secs_f64());
            continue;
        }
        let mut particles = cpu.upload(copy)?;
        let uploaded = Instant::now();
        match name.as_str() {
            "push" => drop(cpu.push(&mut particles, 1.0, &Walls::absorbing(mesh))?),
            "deposit" => cpu.deposit(&particles, &mut Deposit::new(mesh)?)?,
            "gather" => cpu.gather(&mut particles, &field, "value")?,
            _ => return Err(format!("there is no operation {name:?}").into()),
        }
        println!("{} {}", start.elapsed().as_secs_f64(), uploaded.elapsed().as_secs_f64());
    }
    Ok(())
}
