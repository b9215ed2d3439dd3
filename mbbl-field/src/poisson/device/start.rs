//! From the nodes to the unknowns, and back.

use super::writer::{List, Vector, Writer, state};
use crate::Poisson;
use crate::problem::Prepared;
use mbbl_host::Error;
use mbbl_host::device::operations::{Accumulate, Average, Multiply, Residual, Sparse};

pub struct Start {
    /// By node: the load, that of the background alone, and whether a deposit counts there.
    pub on_nodes: Vector,
    background: Vector,
    pub takes_charge: *const u8,
    unknown_of_node: List,

    // The rest is by unknown.
    pub solution: Vector,
    pub load: Vector,
    last_node: List,
    /// It adds up the loads of the nodes.
    from_nodes: Sparse,
    /// The product with the boundary's values that flows in. Its result is still to be set.
    pub inflows: Multiply,
    given: Average,
    pub is_given: *const u8,
    pub steady: Sparse,
}

impl Start {
    /// The boundary's `values` are on the device.
    pub fn new<const D: usize>(
        writer: &mut Writer,
        poisson: &Poisson<D>,
        prepared: &Prepared,
        values: *const f64,
    ) -> Result<Self, Error> {
        let grid = poisson.problem.grid();
        let unknowns = prepared.unknowns;
        let count = unknowns.volumes.len();
        let background =
            Vec::from_iter(grid.volumes.iter().map(|volume| poisson.background * volume));
        // Both nodes of a seam show their shared sum, which must count once.
        let takes_charge =
            Vec::from_iter(grid.leaders.iter().zip(0..).map(|(&leader, node)| leader == node));
        let mut nodes = vec![Vec::new(); count];
        for (node, &unknown) in (0..).zip(&unknowns.of_node) {
            nodes[unknown as usize].push((node, 1.0));
        }
        let last_node = nodes.iter().map(|own| own.last().map_or(0, |&(node, _)| node as usize));

        let solution = writer.vector(count)?;
        let load = writer.vector(count)?;
        let mut boundary = poisson.problem.boundary(unknowns);
        let places =
            writer.list((0..count).filter(|&unknown| !boundary.given[unknown].is_empty()))?;
        boundary.given.retain(|row| !row.is_empty());
        let given = Average {
            matrix: writer.rows(&boundary.given)?,
            x: values,
            places: places.start,
            to: solution.start,
        };
        Ok(Self {
            on_nodes: writer.vector(background.len())?,
            background: writer.values(&background)?,
            takes_charge: writer.flags(&takes_charge)?,
            unknown_of_node: writer.places(&unknowns.of_node)?,
            solution,
            load,
            last_node: writer.list(last_node)?,
            from_nodes: writer.rows(&nodes)?,
            inflows: Multiply { x: values, ..load.product(writer.rows(&boundary.inflows)?, load) },
            given,
            is_given: writer.flags(&unknowns.is_given)?,
            steady: writer.matrix(prepared.steady)?,
        })
    }

    /// Makes the load on the nodes that of the background, before the deposits are added.
    pub fn write_background(&self, writer: &mut Writer) -> Result<(), Error> {
        writer.copy(self.background, self.on_nodes);
        Ok(())
    }

    /// Fills in the load, and the first guess from a `potential` on the nodes.
    pub fn write(&self, writer: &mut Writer, potential: Vector) -> Result<(), Error> {
        writer.gather(potential, self.last_node, self.solution);
        writer.script.beside(Accumulate(self.load.product(self.from_nodes, self.on_nodes)));
        writer.script.then(Accumulate(Multiply { base: self.load.start, ..self.inflows }));
        writer.script.beside(self.given);
        writer.script.sums(&[(self.load.dot(self.load), state!(writer, load))])
    }

    /// The operation that finds the `residual` of the linear terms, and the `sizes` of those.
    pub fn residual(&self, residual: Vector, sizes: Vector) -> Residual {
        Residual {
            matrix: self.steady,
            x: self.solution.start,
            load: self.load.start,
            is_given: self.is_given,
            residual: residual.start,
            sizes: sizes.start,
        }
    }

    /// Copies the solution to a `potential` on the nodes.
    pub fn spread(&self, writer: &mut Writer, potential: Vector) {
        writer.gather(self.solution, self.unknown_of_node, potential);
    }
}
