//! The nodes that this rank holds. In a decomposed run they are a window of the mesh, around the rank's own cells.
//!
//! The back end then has that window as its mesh, so every array by node covers just that. A node that several windows
//! have is the same in all of them. Particles move on the whole mesh, but gather and deposit only on the rank that owns them.

use super::State;
use super::averages::Averages;
use crate::StageError;
use crate::checkpoint::Places;
use crate::fields::Solver;
use mbbl_core::{Mesh, NodeId};
use mbbl_host::plan::Array;
use mbbl_host::{Backend, Error, Executor};
use mbbl_ranks::{Links, Partition, RanksError};

/// A node that this rank has, and that is to be written or counted here.
#[derive(Clone, Copy)]
pub struct OwnNode<const D: usize> {
    /// Its place in this rank's arrays.
    pub place: usize,
    pub index: [u32; D],
    /// In the whole mesh.
    pub id: NodeId,
}

impl<const D: usize> State<D> {
    pub fn is_decomposed(&self) -> bool {
        self.mesh().has_window()
    }

    /// With ids for all nodes.
    pub fn whole_mesh(&self) -> &Mesh<D> {
        self.partition.mesh()
    }

    /// In order of id. They are all nodes, unless the run is decomposed.
    pub fn own_nodes(&self) -> impl Iterator<Item = OwnNode<D>> {
        let rank = self.is_decomposed().then_some(self.ranks.rank());
        self.mesh().nodes().enumerate().filter_map(move |(place, index)| {
            let id = self.whole_mesh().node_id(index)?;
            (rank.is_none() || self.partition.node_owner(index) == rank).then_some(OwnNode {
                place,
                index,
                id,
            })
        })
    }

    /// Where a checkpoint has the nodes that this rank writes.
    pub fn own_places(&self) -> Places {
        let mesh = self.whole_mesh();
        match self.is_decomposed() {
            true => {
                Places::new(mesh.node_count(), self.own_nodes().map(|node| (node.id.0, node.place)))
            }
            false => Places::all(mesh.node_count() as usize),
        }
    }

    /// Where a checkpoint has the nodes that this rank holds.
    pub fn held_places(&self) -> Places {
        let mesh = self.whole_mesh();
        let ids = self.mesh().nodes().filter_map(|node| Some(mesh.node_id(node)?.0));
        match self.is_decomposed() {
            true => Places::new(mesh.node_count(), ids.zip(0..)),
            false => self.own_places(),
        }
    }

    /// Whether the node with this `index` is the first of those that a periodic seam makes one point.
    pub fn leads(&self, index: [u32; D]) -> bool {
        self.whole_mesh().seam_leader(index) == self.whole_mesh().node_id(index)
    }

    /// For copies, on this rank, of any `nodes` of the ranks' present windows.
    pub fn links_to(&self, nodes: impl Iterator<Item = [u32; D]>) -> Result<Links, RanksError> {
        let mesh = self.whole_mesh();
        let wanted = nodes
            .filter_map(|node| Some((self.partition.node_owner(node)?, mesh.node_id(node)?.0)));
        let place_of = |id: u64| Some(self.mesh().node_id(mesh.node_index(NodeId(id))?)?.index());
        Links::new(&self.ranks, wanted, place_of)
    }

    /// Sends all particles to their owners.
    pub fn migrate(&mut self) -> Result<(), RanksError> {
        self.partition
            .migrate_each(&self.ranks, &self.backend, &mut Vec::from_iter(&mut self.stores))
            .map(drop)
    }

    /// Takes another `partition`, and in a decomposed run its windows. The particles are then to migrate.
    pub fn repartition(&mut self, partition: Partition<D>) -> Result<(), StageError> {
        if self.is_decomposed() && partition != self.partition {
            self.move_window(&partition.window(self.ranks.rank())?)?;
        }
        self.partition = partition;
        Ok(())
    }

    fn move_window(&mut self, window: &Mesh<D>) -> Result<(), StageError> {
        let (processor, links) = (&self.processor().clone(), self.links_to(window.nodes())?);
        let [before, nodes] = [self.mesh(), window].map(|mesh| mesh.node_count() as usize);
        // An array has `width` values on each node, in any number of bins.
        let carry = |array: &mut Array<f64>, width: usize| {
            let mut carried = vec![0.0; array.len() as usize / before * nodes];
            for (from, to) in
                array.read()?.chunks(width * before).zip(carried.chunks_mut(width * nodes))
            {
                links.fetch(from, to, width);
            }
            processor.array("the values on a window", &carried).map(|carried| *array = carried)
        };
        let averages = &mut self.averages;
        for binned in averages.phases.iter_mut().chain([&mut averages.whole]) {
            for sums in binned.sums.iter_mut().chain(&mut binned.moments) {
                carry(&mut sums.values, sums.width)?;
            }
        }
        if !averages.sample.is_empty() {
            averages.sample = Averages::room_for_sample(&self.deck, processor, nodes as u64)?;
        }
        let backend = Executor::new(processor, window)?;
        for (population, store) in self.populations.iter_mut().zip(&mut self.stores) {
            *store = backend.upload(self.backend.download(store)?).map_err(Error::from)?;
            population.move_window(processor, nodes as u64)?;
            population.mean_applied.iter_mut().try_for_each(|field| carry(field, 3))?;
            for [potential, electric, _] in
                population.mean_fields.iter_mut().flat_map(|mean| [&mut mean.sums, &mut mean.means])
            {
                carry(potential, 1)?;
                carry(electric, D)?;
            }
        }
        self.species
            .change(|states| states.iter_mut().for_each(|state| state.is_rearranged = 1))?;
        self.history.on_nodes.iter_mut().try_for_each(|values| carry(values, 1))?;
        let fields = &mut self.fields;
        if let Solver::Decomposed(share, _) = &mut fields.solver {
            share.set_window(window)?;
        }
        fields.on_window.iter_mut().try_for_each(|potential| carry(potential, 1))?;
        fields.applied.iter_mut().try_for_each(|field| carry(field, 3))?;
        carry(&mut fields.electric, D)?;
        (self.backend, self.has_moved) = (backend, true);
        Ok(())
    }
}
