//! A block of SAMRAI's may be several boxes in one index space. Each of them becomes a block of ours.

use crate::{Region, Span, TopologyBuilder, Transform};
use mbbl_core::Side;
use std::array::from_fn;

/// The limit on a block's boxes, which are compared in pairs.
pub const MOST_BOXES: usize = 1024;

/// For each SAMRAI block, our blocks and their cells. The first keeps its number, and the rest are appended.
pub struct Boxes<const D: usize>(Vec<Vec<(usize, Region<D>)>>);

/// Disjoint boxes that cover `given`, or one box if they fill one. `None` if that takes too many.
pub fn disjoint<const D: usize>(given: &[Region<D>]) -> Option<Vec<Region<D>>> {
    if given.len() == 1 {
        return Some(given.into());
    }
    let mut all = Vec::<Region<D>>::new();
    for &cells in given {
        let mut parts = vec![cells];
        for earlier in &all {
            earlier.take_from(&mut parts);
            (parts.len() + all.len() <= MOST_BOXES).then_some(())?;
        }
        all.extend(parts);
    }
    let count = |cells: &Region<D>| cells.size().iter().map(|&len| len as u128).product::<u128>();
    let around = bounds(all.iter().copied());
    Some(if all.iter().map(count).sum::<u128>() == count(&around) { vec![around] } else { all })
}

fn bounds<const D: usize>(all: impl Iterator<Item = Region<D>>) -> Region<D> {
    let both = |one: Region<D>, other: Region<D>| Region {
        start: from_fn(|a| one.start[a].min(other.start[a])),
        end: from_fn(|a| one.end[a].max(other.end[a])),
    };
    all.reduce(both).unwrap_or(Region::sized([0; D]))
}

impl<const D: usize> Boxes<D> {
    /// Adds the boxes of some `blocks` to a `builder` that has none, and joins those of one block.
    pub fn new(blocks: &[Vec<Region<D>>], builder: &mut TopologyBuilder<D>) -> Self {
        let mut all =
            Self(blocks.iter().map(|boxes| vec![(builder.block(boxes[0]), boxes[0])]).collect());
        for (block, boxes) in blocks.iter().enumerate().filter(|(_, boxes)| boxes.len() > 1) {
            all.0[block].extend(boxes[1..].iter().map(|&cells| (builder.block(cells), cells)));
            for &(number, _) in &all.0[block] {
                builder.material(number, &format!("block {block}"));
            }
            for pair in
                all.touching([block; 2], Transform::identity()).filter(|[one, other]| one < other)
            {
                builder.relate(pair[0], pair[1], Transform::identity());
            }
        }
        all
    }

    /// Our blocks for SAMRAI's `block`, with their cells.
    pub fn of(&self, block: usize) -> &[(usize, Region<D>)] {
        &self.0[block]
    }

    /// Joins two `blocks` wherever a `transform` makes their boxes meet.
    pub fn relate(
        &self,
        blocks: [usize; 2],
        transform: Transform<D>,
        builder: &mut TopologyBuilder<D>,
    ) {
        let mut pairs = Vec::from_iter(self.touching(blocks, transform));
        if pairs.is_empty() {
            // The builder will report that they do not touch.
            pairs.push(blocks);
        }
        for [one, other] in pairs {
            builder.relate(one, other, transform);
        }
    }

    /// Joins the two ends of block 0 along an `axis`.
    pub fn wrap(&self, axis: usize, builder: &mut TopologyBuilder<D>) {
        let around = bounds(self.of(0).iter().map(|part| part.1));
        let low_end = around.layer(axis, Side::Low);
        let at = |side: Side| {
            self.of(0)
                .iter()
                .filter(move |part| part.1.intersection(&around.layer(axis, side)).is_some())
        };
        let flat = |cells: Region<D>| cells.with(axis, low_end.start[axis]..low_end.end[axis]);
        for &(low, low_cells) in at(Side::Low) {
            for &(high, high_cells) in at(Side::High) {
                if let Some(shared) = flat(low_cells).intersection(&flat(high_cells)) {
                    let through = shared.with(axis, around.start[axis]..around.end[axis]);
                    builder.join_periodic(
                        Span::side(low, through, axis, Side::Low),
                        Span::side(high, through, axis, Side::High),
                    );
                }
            }
        }
    }

    fn touching(
        &self,
        [one, other]: [usize; 2],
        transform: Transform<D>,
    ) -> impl Iterator<Item = [usize; 2]> {
        self.of(one).iter().flat_map(move |&(number, cells)| {
            let near = transform.cells(&cells.grown(1));
            self.of(other)
                .iter()
                .filter(move |part| part.1.intersection(&near).is_some())
                .map(move |part| [number, part.0])
        })
    }
}
