use crate::Shape;
use std::collections::{BTreeMap, HashMap};

/// What a file holds.
#[derive(Debug, Default)]
pub struct Mesh {
    /// In the file's order.
    pub points: Vec<[f64; 3]>,
    /// Of all dimensions. Each element is in one run.
    pub elements: Vec<Elements>,
    /// The names of physical groups, by dimension and tag.
    pub names: BTreeMap<(usize, u32), String>,
}

/// Elements of one shape, in the same physical groups.
#[derive(Debug)]
pub struct Elements {
    /// `None` for single nodes.
    pub shape: Option<Shape>,
    /// The tags of the physical groups.
    pub groups: Vec<u32>,
    /// By element: the file's number for it.
    pub tags: Vec<u64>,
    /// For each element in turn: its places among the points, in the order of [`Shape`].
    pub nodes: Vec<u32>,
}

impl Elements {
    /// The dimension of the elements.
    pub fn dimension(&self) -> usize {
        self.shape.map_or(0, Shape::dimension)
    }

    /// The nodes of each element.
    pub fn each(&self) -> impl Iterator<Item = &[u32]> {
        self.nodes.chunks_exact(self.shape.map_or(1, Shape::node_count))
    }
}

/// Version 2 lists an element once for each of its groups.
pub fn merge_repeats(runs: &[Elements]) -> Vec<Elements> {
    let mut groups_of = HashMap::<&[u32], Vec<u32>>::new();
    for run in runs {
        for nodes in run.each() {
            groups_of.entry(nodes).or_default().extend(&run.groups);
        }
    }
    let mut merged = Vec::<Elements>::new();
    for run in runs {
        for (nodes, &tag) in run.each().zip(&run.tags) {
            let Some(groups) = groups_of.remove(nodes) else { continue };
            let fits = |other: &Elements| other.shape == run.shape && other.groups == groups;
            let place = merged.iter().rposition(fits).unwrap_or(merged.len());
            if place == merged.len() {
                merged.push(Elements { shape: run.shape, groups, tags: vec![], nodes: vec![] });
            }
            merged[place].tags.push(tag);
            merged[place].nodes.extend(nodes);
        }
    }
    merged
}
