//! `mbbl push`.

use crate::cli::machine::{self, Task};
use crate::cli::output::Csv;
use crate::cli::table::{POSITION, Part, Table};
use crate::{Backend, MAX_TURNS, Particle, Particles, WallHit, Walls};
use anyhow::Result;
use std::array::from_fn;
use std::path::PathBuf;

const MOVE: [&str; 3] = ["dx1", "dx2", "dx3"];

#[derive(clap::Args)]
pub struct Args {
    /// A mesh file or a deck
    file: PathBuf,
    /// CSV with the columns x1, x2, ... and dx1, dx2, ...; - for standard input
    moves: PathBuf,
    #[command(flatten)]
    machine: machine::Options,
}

#[derive(Clone, Copy)]
enum Outcome {
    Outside,
    Arrived(Particle),
    Hit(WallHit),
    Unfinished,
}

pub fn run(args: &Args) -> Result<()> {
    args.machine.run(&crate::cli::input::read_mesh(&args.file)?, args)
}

impl Task for Args {
    fn run<const D: usize>(&self, backend: &impl Backend<D>) -> Result<()> {
        let mut table = Table::open(&self.moves, &[&POSITION[..D], &MOVE[..D]].concat())?;
        // Components along axes that the mesh lacks go along, and are printed last.
        let carried: Vec<usize> = (D..3).filter(|&a| table.also(&[POSITION[a], MOVE[a]])).collect();
        let mut part = table.read_part()?;
        let names = ["x*", "k*", "fraction", "facet", "face"]
            .into_iter()
            .chain(carried.iter().map(|&a| POSITION[a]));
        let mut csv = Csv::new(&names.collect::<Vec<&str>>(), D)?;
        while !part.lines.is_empty() {
            for (outcome, line) in push(backend, &part, &carried)?.into_iter().zip(&part.lines) {
                match outcome {
                    Outcome::Arrived(Particle { position, lean, .. }) => {
                        let cell = backend.mesh().cell_of(from_fn(|a| position[a]), lean);
                        csv.fields(&position[..D])?
                            .fields(cell.into_iter().flatten())?
                            .fields([1.0])?
                            .skip(2)?;
                        csv.fields(carried.iter().map(|&a| position[a]))?;
                    }
                    Outcome::Hit(hit) => {
                        csv.fields(&hit.position[..D])?
                            .fields(&hit.cell[..D])?
                            .fields([hit.fraction])?;
                        csv.fields([hit.facet.0.into(), hit.face.0])?
                            .fields(carried.iter().map(|&a| hit.position[a]))?;
                    }
                    Outcome::Outside => {}
                    Outcome::Unfinished => {
                        let cause =
                            format!("the move is not finite, or wraps more than {MAX_TURNS} times");
                        csv.finish()?;
                        return Err(table.error(*line, cause).into());
                    }
                }
                csv.end_row()?;
            }
            part = table.read_part()?;
        }
        Ok(csv.finish()?)
    }
}

fn push<const D: usize>(
    backend: &impl Backend<D>,
    part: &Part,
    carried: &[usize],
) -> Result<Vec<Outcome>> {
    let mut particles = Particles::new::<3>();
    for row in 0..part.lines.len() {
        let mut start = [0.0; 3];
        let mut displacement = [0.0; 3];
        let meshed = (0..D).map(|a| (a, a, D + a));
        for (a, x, dx) in
            meshed.chain(carried.iter().zip(D..).map(|(&a, pair)| (a, 2 * pair, 2 * pair + 1)))
        {
            (start[a], displacement[a]) = (part.columns[x][row], part.columns[dx][row]);
        }
        if backend.mesh().contains(from_fn(|a| start[a])) {
            particles.push(Particle::new(row as u64, start, displacement, 1.0));
        }
    }
    let mut particles = backend.upload(particles)?;
    let hits = backend.push(&mut particles, 1.0, &Walls::absorbing(backend.mesh()))?;
    let mut outcomes = vec![Outcome::Outside; part.lines.len()];
    for particle in backend.download(&particles)?.iter() {
        outcomes[particle.id as usize] = Outcome::Arrived(particle);
    }
    for &hit in hits.list().iter() {
        outcomes[hit.id as usize] = Outcome::Hit(hit);
    }
    for &id in hits.unfinished().iter() {
        outcomes[id as usize] = Outcome::Unfinished;
    }
    Ok(outcomes)
}
