//! ∂f/∂t + V·∇f = 0 by central differences, on cells that are shared among ranks. Each step works on
//! the inner cells while the halo travels. The result does not depend on the number of ranks.
//!
//! ```console
//! cargo build --release --features mpi --example advection
//! mpirun -n 4 target/release/examples/advection
//! ```

use mbbl::blocks::{
    Access, Arrays, BlocksError, CellGrid, LocalId, NeighbourType, Partition, Ranks,
};
use mbbl::{Block, Mesh};

/// V Δt / Δx along each axis.
pub const COURANT: [f64; 2] = [0.1, -0.05];

/// The values at the start, by cell.
pub fn pulse([i, j]: [u32; 2]) -> f64 {
    1.0 / f64::from(1 + i.abs_diff(5).pow(2) + j.abs_diff(3).pow(2))
}

/// The values after some `steps`, by global id. Beyond a wall they are zero.
pub fn advect(ranks: &Ranks, mesh: &Mesh<2>, steps: u32) -> Result<Vec<f64>, BlocksError> {
    let mut grid = CellGrid::new(ranks, Partition::new(ranks, mesh))?;
    let faces = [[-1, 0, 0], [1, 0, 0], [0, -1, 0], [0, 1, 0]].map(NeighbourType::at);
    let stencil = grid.add_stencil(&faces);
    let mut arrays = Arrays::new(&grid);
    let mut f = arrays.add::<f64>("f", 1)?;
    let mut next = arrays.add::<f64>("next", 1)?;
    for (value, cell) in arrays.own_mut(f).all_mut().iter_mut().zip(grid.local()) {
        *value = pulse(grid.index(cell));
    }

    for _ in 0..steps {
        let update = |cells: &[LocalId], mut access: Access| {
            let values = access.read(f);
            let mut next = access.write(next);
            let at = |cell: Option<LocalId>| {
                cell.and_then(|cell| values.get(cell)).map_or(0.0, |f| f[0])
            };
            for &cell in cells {
                let [west, east, south, north] = faces.map(|face| at(grid.neighbour(cell, face)));
                let loss = 0.5 * (COURANT[0] * (east - west) + COURANT[1] * (north - south));
                next.all_mut()[cell.index()] = at(Some(cell)) - loss;
            }
        };
        let halo = arrays.start(&grid, f.over(stencil));
        update(grid.inner(stencil), arrays.access());
        update(grid.boundary(stencil), halo.wait(&mut arrays));
        std::mem::swap(&mut f, &mut next);
    }

    let ids: Vec<u64> = grid.local().map(|cell| grid.global_id(cell).0).collect();
    let values = ranks.gather(arrays.own(f).all()).concat();
    let mut whole = vec![0.0; mesh.cell_count() as usize];
    for (id, value) in ranks.gather(&ids).concat().into_iter().zip(values) {
        whole[id as usize] = value;
    }
    Ok(whole)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let side = [Block::uniform(1.0, 100), Block::uniform(1.0, 100)];
    let builder = Mesh::builder([0.0; 2]).axis(0, side.clone()).axis(1, side);
    let mesh = builder.inactive([[2, 2]]).periodic([true, false]).build()?;
    Ok(Ranks::launch(|ranks| {
        let squares: f64 = advect(&ranks, &mesh, 200)?.iter().map(|f| f * f).sum();
        if ranks.rank() == 0 {
            println!("on {} ranks, the sum of the squares is {squares:?}", ranks.size());
        }
        Ok::<(), BlocksError>(())
    })?)
}
