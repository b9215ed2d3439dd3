//! What a rank of a run would receive, counted without the other ranks.

use super::layout::Layout;
use super::points::Points;
use mbbl_core::MeshError;
use mbbl_ranks::Partition;
use std::collections::BTreeMap;

/// By owner: the points that a rank has copies of.
pub struct Traffic {
    /// The number of points that it solves for.
    pub points: usize,
    /// For each product with the matrix.
    pub halo: BTreeMap<usize, usize>,
    /// For each deposit or field.
    pub window: BTreeMap<usize, usize>,
}

impl Traffic {
    /// The traffic of `rank`, if its particles and its points follow the same `partition`.
    pub fn of<const D: usize>(partition: &Partition<D>, rank: usize) -> Result<Self, MeshError> {
        let layout = Layout { mesh: partition.mesh().clone(), partition: partition.clone() };
        let points = Points::new(&layout, rank, &|_| 1.0);
        let count = |nodes: &mut dyn Iterator<Item = [u32; D]>| {
            let mut counts = BTreeMap::new();
            for owner in nodes.map(|node| layout.owner(node)).filter(|&owner| owner != rank) {
                *counts.entry(owner).or_default() += 1;
            }
            counts
        };
        Ok(Self {
            points: points.len(),
            halo: count(&mut points.halo().into_iter().map(|id| layout.node(id))),
            window: count(&mut partition.window(rank)?.nodes()),
        })
    }
}
