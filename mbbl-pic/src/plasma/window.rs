//! The nodes that this rank holds. In a decomposed run they are a window of the mesh, around the rank's own cells.
//!
//! The back end then has that window as its mesh, so every array by node covers just that. A node that several windows
//! have is the same in all of them. Particles move on the whole mesh, but gather and deposit only on the rank that owns them.

use super::applied::AppliedOnMesh;
use super::{Plasma, Solver};
use crate::StageError;
use crate::checkpoint::Places;
use crate::held::Held;
use mbbl_core::{Mesh, NodeId};
use mbbl_host::{Backend, NodeField};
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

/// Takes values from one window to another. Each node has so many of them.
pub type Carry<'a> = &'a dyn Fn(&[f64], usize) -> Vec<f64>;

/// A back end like `backend`, for the window that a `partition` gives `rank`.
pub fn on_window<'a, const D: usize, B: Backend<D>>(
    backend: &B,
    partition: &Partition<D>,
    rank: usize,
) -> Result<Held<'a, B>, StageError> {
    Ok(Held::Owned(backend.for_mesh(&partition.window(rank)?)?))
}

impl<'a, const D: usize, B: Backend<D>> Plasma<'a, D, B> {
    pub(crate) fn is_decomposed(&self) -> bool {
        self.backend.mesh().has_window()
    }

    /// With ids for all nodes.
    pub(crate) fn whole_mesh(&self) -> &Mesh<D> {
        self.partition.mesh()
    }

    /// In order of id. They are all nodes, unless the run is decomposed.
    pub(crate) fn own_nodes(&self) -> impl Iterator<Item = OwnNode<D>> {
        let rank = self.is_decomposed().then_some(self.ranks.rank());
        self.backend.mesh().nodes().enumerate().filter_map(move |(place, index)| {
            let id = self.whole_mesh().node_id(index)?;
            (rank.is_none() || self.partition.node_owner(index) == rank).then_some(OwnNode {
                place,
                index,
                id,
            })
        })
    }

    /// Where a checkpoint has the nodes that this rank writes.
    pub(crate) fn own_places(&self) -> Places {
        let mesh = self.whole_mesh();
        match self.is_decomposed() {
            true => {
                Places::new(mesh.node_count(), self.own_nodes().map(|node| (node.id.0, node.place)))
            }
            false => Places::all(mesh.node_count() as usize),
        }
    }

    /// Likewise, all that it holds.
    pub(crate) fn held_places(&self) -> Places {
        let mesh = self.whole_mesh();
        let ids = self.backend.mesh().nodes().filter_map(|node| Some(mesh.node_id(node)?.0));
        match self.is_decomposed() {
            true => Places::new(mesh.node_count(), ids.zip(0..)),
            false => self.own_places(),
        }
    }

    /// Whether the node with this `index` is the first of those that a periodic seam makes one point.
    pub(crate) fn leads(&self, index: [u32; D]) -> bool {
        self.whole_mesh().seam_leader(index) == self.whole_mesh().node_id(index)
    }

    /// For copies, on this rank, of any `nodes` of the ranks' present windows.
    pub(crate) fn links_to(
        &self,
        nodes: impl Iterator<Item = [u32; D]>,
    ) -> Result<Links, RanksError> {
        let mesh = self.whole_mesh();
        let wanted = nodes
            .filter_map(|node| Some((self.partition.node_owner(node)?, mesh.node_id(node)?.0)));
        let place_of =
            |id: u64| Some(self.backend.mesh().node_id(mesh.node_index(NodeId(id))?)?.index());
        Links::new(&self.ranks, wanted, place_of)
    }

    /// Sends all particles to their owners.
    pub(crate) fn migrate(&mut self) -> Result<(), RanksError> {
        let mut species = Vec::from_iter(self.populations.iter_mut().map(|own| &mut own.particles));
        self.partition.migrate_each(&self.ranks, &*self.backend, &mut species).map(drop)
    }

    /// Takes another `partition`, and in a decomposed run its windows. The particles are then to migrate, and the fields of
    /// a new window to be filled.
    pub(crate) fn repartition(&mut self, partition: Partition<D>) -> Result<(), StageError> {
        if self.is_decomposed() && partition != self.partition {
            let backend = on_window(&*self.backend, &partition, self.ranks.rank())?;
            self.move_window(backend)?;
        }
        self.partition = partition;
        Ok(())
    }

    fn move_window(&mut self, backend: Held<'a, B>) -> Result<(), StageError> {
        let window = backend.mesh();
        let links = self.links_to(window.nodes())?;
        let carry = |values: &[f64], width: usize| {
            let mut carried = vec![0.0; width * window.node_count() as usize];
            links.fetch(values, &mut carried, width);
            carried
        };
        self.averages.carry(&carry);
        for (index, population) in self.populations.iter_mut().enumerate() {
            population.move_to(&self.deck, index, [&*self.backend, &*backend])?;
            if let Some(mean) = &mut population.mean_fields {
                mean.carry(&carry, &*backend)?;
            }
        }
        let fields = &mut self.fields;
        if let Solver::Decomposed(poisson, _) = &mut fields.poisson {
            poisson.set_window(window)?;
        }
        fields.mesh = window.clone();
        fields.electric = NodeField::new(window, D)?;
        let time = fields.applied.time();
        fields.applied = AppliedOnMesh::new(&self.deck.applied, window)?;
        if let Some(time) = time {
            fields.applied.update(&self.deck.applied, &*backend, time)?;
        }
        self.backend = backend;
        Ok(())
    }
}
