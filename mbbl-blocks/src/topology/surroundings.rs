//! What lies in a block's ghost cells, to any width.
//!
//! A ghost cell is reached from the nearest cell of the block by going straight along one axis after
//! another, through as many blocks as that takes. If every order of the axes that gets there finds the
//! same cell, that is its value. If they disagree, a singularity lies between the paths.

use super::block::side_of;
use super::fan::Wedge;
use super::{Beyond, Topology};
use crate::{Region, Transform};
use mbbl_core::{FacetId, Side};
use std::array::from_fn;

/// A block, and the map to its index space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Image<const D: usize> {
    pub block: usize,
    pub transform: Transform<D>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Zone<const D: usize> {
    Regular(Image<D>),
    /// With the blocks there that have no other place among the ghosts.
    Singular(Vec<Image<D>>),
    /// Beyond the boundary that lies in this direction.
    Physical(usize, Side, Option<FacetId>),
}

type Parts<const D: usize> = Vec<(Region<D>, Zone<D>)>;

impl<const D: usize> Topology<D> {
    /// The ghost cells of `block`: those beside its sides first, then its edges, then its corners.
    pub(crate) fn surroundings(&self, block: usize, width: i32) -> Parts<D> {
        let order = |towards: &[i32; D]| towards.iter().filter(|&&side| side != 0).count();
        let mut all = Parts::new();
        for axes in (1..=D).filter(|_| width > 0) {
            let nearer: Vec<usize> = all
                .iter()
                .filter_map(|part| {
                    if let Zone::Regular(image) = part.1 { Some(image.block) } else { None }
                })
                .collect();
            for towards in
                Region::sized([1; D]).grown(1).indices().filter(|towards| order(towards) == axes)
            {
                for (cells, zone) in self.reach(block, towards, width) {
                    match zone {
                        Zone::Singular(images) => {
                            all.extend(self.extras((block, towards), cells, images, &nearer))
                        }
                        zone => all.push((cells, zone)),
                    }
                }
            }
        }
        all
    }

    /// The ghosts in one direction, with the findings of all orders of its axes laid over each other.
    fn reach(&self, block: usize, towards: [i32; D], width: i32) -> Parts<D> {
        let steps: Vec<(usize, Side)> =
            (0..D).filter(|&a| towards[a] != 0).map(|a| (a, side_of(towards[a]))).collect();
        let rim = steps
            .iter()
            .fold(self.blocks[block].cells, |cells, &(axis, side)| cells.layer(axis, side));
        let orders = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]]
            .into_iter()
            .take([1, 2, 6][steps.len() - 1]);
        let paths = orders.map(|order| {
            let start =
                vec![(rim, Zone::Regular(Image { block, transform: Transform::identity() }))];
            order[..steps.len()]
                .iter()
                .fold(start, |fronts, &step| self.sweep(fronts, steps[step], width))
        });
        let overlay = |one: Parts<D>, other: Parts<D>| {
            let pairs = one.iter().flat_map(|one| other.iter().map(move |other| (one, other)));
            pairs
                .filter_map(|(one, other)| {
                    Some((one.0.intersection(&other.0)?, merge(&one.1, &other.1)))
                })
                .collect()
        };
        paths.reduce(overlay).unwrap_or_default()
    }

    /// The `width` layers beyond some fronts, each one layer thick.
    fn sweep(&self, fronts: Parts<D>, (axis, side): (usize, Side), width: i32) -> Parts<D> {
        let mut pending: Vec<_> =
            fronts.into_iter().map(|(front, zone)| (front, zone, width)).collect();
        let mut swept = Parts::new();
        while let Some((front, zone, left)) = pending.pop() {
            let Zone::Regular(Image { block, transform }) = zone else {
                swept.push((front.beyond(axis, side, left), zone));
                continue;
            };
            let reached = &self.blocks[block];
            let back = transform.inverse();
            let inside = front.beyond(axis, side, left).intersection(&back.cells(&reached.cells));
            swept.extend(inside.map(|cells| (cells, zone)));
            let (front, left) = inside.map_or((front, left), |cells| {
                (cells.layer(axis, side), left - cells.size()[axis] as i32)
            });
            for face in reached.faces_on(transform.turn((axis, side))).filter(|_| left > 0) {
                let zone = match face.beyond {
                    Beyond::Boundary(tag) => Zone::Physical(axis, side, tag),
                    Beyond::Neighbour { block, transform: across, .. } => {
                        Zone::Regular(Image { block, transform: transform.then(&across) })
                    }
                };
                pending.extend(
                    front.intersection(&back.cells(&face.cells)).map(|part| (part, zone, left)),
                );
            }
        }
        swept
    }

    /// The extra blocks for singular ghost `cells`, in which the paths found `images`. Around the block's
    /// own edge there may be more than the paths reach, so the whole fan is taken there.
    fn extras(
        &self,
        (block, towards): (usize, [i32; D]),
        cells: Region<D>,
        mut images: Vec<Image<D>>,
        nearer: &[usize],
    ) -> Parts<D> {
        images.retain(|image| image.block != block && !nearer.contains(&image.block));
        let interior = self.blocks[block].cells;
        let rim = Wedge {
            block,
            cell: from_fn(|a| cells.start[a].clamp(interior.start[a], interior.end[a] - 1)),
            towards,
        };
        let part = |fan: super::fan::Fan<D>| {
            let first = fan.wedges[0].0;
            let image = |(wedge, walked): &(Wedge<D>, Transform<D>)| {
                let fits = |turn: &Transform<D>| {
                    turn.step(towards.map(|side| -side)) == wedge.towards
                        && turn.step(first.along()) == walked.step(first.along())
                };
                let transform = Transform::rotations()
                    .find(fits)?
                    .matching(from_fn(|a| first.cell[a] + towards[a]), wedge.cell);
                Some(Image { block: wedge.block, transform })
            };
            // The fan starts with this block and its two neighbours.
            let extras = if fan.plain() == 4 && fan.is_singular() {
                fan.wedges.iter().skip(3).filter_map(image).collect()
            } else {
                images.clone()
            };
            let stretch = (0..D)
                .filter(|&a| towards[a] == 0)
                .fold(cells, |cells, a| cells.with(a, first.cell[a]..first.cell[a] + fan.run));
            (stretch, Zone::Singular(extras))
        };
        rim.fans(&self.blocks, cells.end).into_iter().map(part).collect()
    }
}

fn merge<const D: usize>(one: &Zone<D>, other: &Zone<D>) -> Zone<D> {
    let images = |zone: &Zone<D>| match zone {
        Zone::Regular(image) => vec![*image],
        Zone::Singular(images) => images.clone(),
        Zone::Physical(..) => Vec::new(),
    };
    let mut all = images(one);
    all.extend(images(other).into_iter().filter(|image| !images(one).contains(image)));
    match all[..] {
        [] => other.clone(),
        [only] => Zone::Regular(only),
        _ => Zone::Singular(all),
    }
}
