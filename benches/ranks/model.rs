//! What each of 1,024 ranks would receive in a step of a decomposed run, by the code that sets such a run up.

use super::Result;
use mbbl::field::Traffic;
use mbbl::ranks::{Partition, Ranks};
use mbbl::{Block, Mesh};
use rayon::prelude::*;

const RANKS: usize = 1024;

pub fn print() -> Result<()> {
    model::<2>(1400)?;
    model::<3>(85)
}

/// A box of three blocks of so many `cells` along each axis, with a hole.
fn model<const D: usize>(cells: u64) -> Result<()> {
    let side = vec![Block::uniform(1.0, cells); 3];
    let builder = (0..D).fold(Mesh::builder([0.0; D]), |builder, a| builder.axis(a, side.clone()));
    let mesh = builder.inactive([[2; D]]).build()?;
    let partition = Partition::weighted(&Ranks::single(), &mesh, RANKS, []);
    let counts = |rank: usize| -> Result<[usize; 5]> {
        let Traffic { points, halo, window } = Traffic::of(&partition, rank)?;
        // A deposit goes to the owners and back, the charge goes there, and the potential and the field come back.
        let words = 2 + 1 + 1 + D;
        let of_window = 8 * words * window.values().sum::<usize>();
        Ok([points, 8 * halo.values().sum::<usize>(), halo.len(), of_window, 5 * window.len()])
    };
    let all: Vec<[usize; 5]> = (0..RANKS).into_par_iter().map(counts).collect::<Result<_>>()?;
    println!("{D}D, {} nodes on {RANKS} ranks:", mesh.node_count());
    let names = [
        "nodes",
        "bytes of a product with the matrix",
        "its messages",
        "bytes of one species' deposit and the fields",
        "their messages",
    ];
    for (k, name) in names.into_iter().enumerate() {
        let column = || all.iter().map(|rank| rank[k]);
        println!(
            "  {name}: mean {:.1}, most {}",
            column().sum::<usize>() as f64 / RANKS as f64,
            column().max().unwrap_or(0)
        );
    }
    Ok(())
}
