//! Topologies, ghosts and levels against geometry.

mod cut_box;
mod integrator;
mod levels;
mod plot3d;
mod poisson;
mod regridding;
mod samrai;
mod staggered;
mod stars;
mod touching;

use mbbl_blocks::*;
use mbbl_core::{FacetId, Philox, Side};
use std::array::from_fn;

fn below(random: &mut Philox, count: usize) -> usize {
    (random.bits() % count as u64) as usize
}

/// A box cut into blocks, each with the map from its own index space to the box's.
struct CutBox<const D: usize> {
    whole: Region<D>,
    topology: Topology<D>,
    to_box: Vec<Transform<D>>,
}

impl<const D: usize> CutBox<D> {
    /// Cuts at random places, so that the blocks are staggered, and turns and shifts each at random.
    fn random(whole: Region<D>, cuts: usize, random: &mut Philox) -> Self {
        let mut parts = vec![whole];
        for _ in 0..cuts {
            let (mut low, axis) = (parts.swap_remove(below(random, parts.len())), below(random, D));
            let mut high = low;
            low.end[axis] = low.start[axis] + 1 + below(random, low.size()[axis]) as i32;
            high.start[axis] = low.end[axis];
            parts.extend([low, high].into_iter().filter(|part| !part.is_empty()));
        }
        let rotations = Vec::from_iter(Transform::rotations());
        let turn = |_| {
            rotations[below(random, rotations.len())]
                .matching([0; D], from_fn(|_| below(random, 20) as i32 - 10))
        };
        Self::new(whole, &parts, parts.iter().map(turn).collect())
    }

    fn new(whole: Region<D>, parts: &[Region<D>], to_box: Vec<Transform<D>>) -> Self {
        let mut builder = TopologyBuilder::new();
        for (one, part) in parts.iter().enumerate() {
            builder.block(to_box[one].inverse().cells(part));
            for other in
                (0..one).filter(|&other| part.grown(1).intersection(&parts[other]).is_some())
            {
                builder.relate(one, other, to_box[one].then(&to_box[other].inverse()));
            }
        }
        Self { whole, topology: builder.build().unwrap(), to_box }
    }

    /// The position in the box of a cell's centre or a node, on a level of some refinement. It is worked
    /// out from where the block's origin and unit vectors lie.
    fn position(
        &self,
        block: usize,
        place: [i32; D],
        centring: Centring,
        refinement: i32,
    ) -> [f64; D] {
        let own = place.map(|x| {
            (f64::from(x) + if centring == Centring::Cell { 0.5 } else { 0.0 })
                / f64::from(refinement)
        });
        let (origin, turned) = (self.to_box[block].node([0; D]), self.to_box[block].vector(own));
        from_fn(|a| f64::from(origin[a]) + turned[a])
    }

    fn holds(&self, x: [f64; D]) -> bool {
        (0..D).all(|a| {
            (f64::from(self.whole.start[a])..=f64::from(self.whole.end[a])).contains(&x[a])
        })
    }
}

fn poisoned<const D: usize>(level: &Level<D>, layout: Layout, components: usize) -> LevelData<D> {
    let mut data = LevelData::new(level, layout).unwrap();
    data.patches_mut().for_each(|mut patch| {
        (0..components).for_each(|component| patch.component_mut(component).fill(f64::NAN))
    });
    data
}

/// Mirrors the first component about the boundary, which holds the ghosts' nearest side.
struct Mirror;

impl<const D: usize> Hooks<D> for Mirror {
    fn physical(
        &mut self,
        patch: &mut PatchData<D, &mut [f64]>,
        Physical { places, axis, side, .. }: &Physical<D>,
    ) {
        let twice = 2 * if *side == Side::Low { places.end[*axis] } else { places.start[*axis] };
        let mut values = Vec::from_iter(places.indices().map(|cell| {
            patch
                .get(from_fn(|a| if a == *axis { twice - 1 - cell[a] } else { cell[a] }), 0)
                .unwrap()
        }))
        .into_iter();
        patch.set(*places, 0, |_| values.next().unwrap());
    }
}
