//! Random meshes and points that seek out the hard cases.

use super::{Model, indices};
use mbbl::{Block, Mesh, Philox};
use proptest::prelude::*;
use std::array::from_fn;

#[derive(Clone, Debug)]
pub struct Spec<const D: usize> {
    origin: [f64; D],
    blocks: [Vec<Block>; D],
    periodic: [bool; D],
    inactive: Vec<[u32; D]>,
    pub seed: u64,
}

impl<const D: usize> Spec<D> {
    pub fn build(&self) -> (Mesh<D>, Model<D>) {
        let builder = (0..D)
            .fold(Mesh::builder(self.origin), |builder, a| builder.axis(a, self.blocks[a].clone()));
        let mesh = builder.periodic(self.periodic).inactive(self.inactive.clone()).build().unwrap();
        let model = Model::new(&mesh, &self.inactive);
        (mesh, model)
    }

    pub fn without_seams(self) -> Self {
        Self { periodic: [false; D], ..self }
    }
}

pub fn below(random: &mut Philox, count: usize) -> usize {
    (random.bits() % count as u64) as usize
}

fn spec<const D: usize>(
    axis: impl Strategy<Value = (f64, Vec<Block>)>,
) -> impl Strategy<Value = Spec<D>> {
    (proptest::collection::vec(axis, D), any::<u64>()).prop_map(|(axes, seed)| {
        let mut random = Philox::new(seed, 0, 0);
        let mut inactive: Vec<_> = indices(from_fn(|a| axes[a].1.len() as u32))
            .iter()
            .map(|block| block.map(|b| b + 1))
            .collect();
        inactive.swap_remove(seed as usize % inactive.len());
        inactive.retain(|_| random.uniform() < 0.35);
        let periodic = from_fn(|_| random.uniform() < 0.3);
        Spec {
            origin: from_fn(|a| axes[a].0),
            blocks: from_fn(|a| axes[a].1.clone()),
            periodic,
            inactive,
            seed,
        }
    })
}

/// Nodes at multiples of 1/4, where sums are exact and moves often meet corners exactly.
pub fn lattice<const D: usize>() -> impl Strategy<Value = Spec<D>> {
    let block =
        (1..=2u32, 0..3u32).prop_map(|(length, power)| Block::uniform(length.into(), 1 << power));
    spec(((-2..2).prop_map(f64::from), proptest::collection::vec(block, 1..5)))
}

/// Lengths from 1e-9 to 1e9, gradings up to 1e6, blocks one cell thick, and far origins.
pub fn wild<const D: usize>() -> impl Strategy<Value = Spec<D>> {
    let block = (0..6, 0.5..2.0f64, 1..=6, 1..5u64);
    let axis = (
        -9..=9,
        prop_oneof![Just(0.0), Just(-1.3), Just(1e6)],
        proptest::collection::vec(block, 1..if D == 3 { 3 } else { 5 }),
    );
    spec(axis.prop_map(|(exponent, origin, blocks)| {
        let unit = 10f64.powi(exponent);
        let block = |(kind, length, grading, cells): (i32, f64, i32, u64)| {
            let (length, largest) = (length * unit, 0.7 * length * unit);
            match kind {
                0 => Block::uniform(length, 1),
                1 | 2 => Block::uniform(length, cells),
                3 => Block::min_bl(length, largest / 10f64.powi(grading), largest),
                4 => Block::max_bl(length, largest / 10f64.powi(grading), largest),
                _ => Block::arbitrary(
                    length,
                    [0.5, 1e-6, 2e-6, 1e-6, 0.2, 0.3].map(|share| share * length),
                ),
            }
        };
        (origin * unit, blocks.into_iter().map(block).collect())
    }))
}

/// A point whose coordinates are each on a node, one ulp off it, or anywhere near the axis.
pub fn awkward_point<const D: usize>(mesh: &Mesh<D>, random: &mut Philox) -> [f64; D] {
    mesh.axes().map(|axis| {
        let marks = if random.uniform() < 0.5 { axis.nodes() } else { axis.planes() };
        let node = marks[below(random, marks.len())];
        let anywhere = axis.min() + (1.1 * random.uniform() - 0.05) * (axis.max() - axis.min());
        [node, node, node.next_up(), node.next_down(), anywhere, anywhere][below(random, 6)]
    })
}

/// A start and a move in multiples of 1/4.
pub fn lattice_move<const D: usize>(mesh: &Mesh<D>, random: &mut Philox) -> ([f64; D], [f64; D]) {
    let start = mesh.axes().map(|axis| {
        axis.min() + 0.25 * below(random, 4 * (axis.max() - axis.min()) as usize + 1) as f64
    });
    let reach = [0.25, 0.5, 1.0, 3.0][below(random, 4)];
    (start, from_fn(|_| reach * (below(random, 7) as f64 - 3.0)))
}
