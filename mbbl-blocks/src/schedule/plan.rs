//! Working out where each place of each patch gets its value.

use super::Physical;
use super::copies::{Copies, Slot};
use crate::level::Store;
use crate::topology::{Image, Zone};
use crate::{Centring, Layout, Level, Patch, Region, Transform};

/// The block and the number of each.
type Extras = Vec<(usize, usize)>;

#[derive(Debug, Default)]
pub struct Plan<const D: usize> {
    pub copies: Copies,
    /// By patch number: places inside the domain that the source level lacks.
    pub gaps: Vec<(usize, Region<D>)>,
    /// By patch number: singular places, and their extra patches.
    pub singular: Vec<(usize, Region<D>, Extras)>,
    pub physical: Vec<(usize, Physical<D>)>,
    pub extras: Store<D>,
    pub extra_copies: Copies,
}

/// A level with data of some layout.
pub struct Holder<'a, const D: usize> {
    level: &'a Level<D>,
    layout: Layout,
    store: Store<D>,
}

impl<'a, const D: usize> Holder<'a, D> {
    pub fn new(level: &'a Level<D>, layout: Layout) -> Self {
        Self { level, layout, store: Store::of(level, layout) }
    }

    /// Takes from `open` the places that this level has under `image`, and adds their copies.
    fn supply(
        &self,
        open: &mut Vec<Region<D>>,
        (cells, image): (Region<D>, Image<D>),
        to: Slot<D>,
        copies: &mut Copies,
    ) {
        // A patch that only touches the cells still has their nodes.
        let reach = i32::from(self.layout.centring == Centring::Node);
        for number in self.level.meeting(image.block, &image.transform.cells(&cells).grown(reach)) {
            let theirs = self
                .layout
                .places(&image.transform.inverse().cells(&self.level.patches()[number].cells));
            for places in theirs
                .intersection(&self.layout.places(&cells))
                .map_or(Vec::new(), |shared| shared.take_from(open))
            {
                copies.add(self.layout, places, [to, (&self.store, number)], &image.transform);
            }
        }
    }
}

impl<const D: usize> Plan<D> {
    /// Fills `reach` layers of the ghosts of `target`, and its interiors too unless it is its own `source`.
    pub fn new(target: &Holder<D>, source: Option<&Holder<D>>, reach: i32) -> Self {
        let mut plan = Self::default();
        let level = target.level;
        let layout = target.layout;
        plan.extras.rank = target.store.rank;
        let mut surroundings = vec![None; level.topology().blocks().len()];
        for (number, &Patch { block, cells, rank }) in level.patches().iter().enumerate() {
            let halo = cells.grown(reach);
            let mut open = vec![layout.places(&cells).grown(reach)];
            if source.is_none() {
                layout.places(&cells).take_from(&mut open);
            }
            let source = source.unwrap_or(target);
            let mut inside = Vec::new();
            let zones = surroundings[block].get_or_insert_with(|| zones(level, block, reach));
            let near: Vec<(Region<D>, &Zone<D>)> = zones
                .iter()
                .filter_map(|(zone_cells, zone)| Some((zone_cells.intersection(&halo)?, zone)))
                .collect();
            for &(cells, zone) in &near {
                if let Zone::Regular(image) = *zone {
                    source.supply(
                        &mut open,
                        (cells, image),
                        (&target.store, number),
                        &mut plan.copies,
                    );
                    inside.push(cells);
                }
            }
            plan.gaps.extend(
                inside
                    .iter()
                    .flat_map(|cells| layout.places(cells).take_from(&mut open))
                    .map(|places| (number, places)),
            );
            for (cells, zone) in near {
                for places in layout.places(&cells).take_from(&mut open) {
                    match *zone {
                        Zone::Regular(_) => {}
                        Zone::Physical(axis, side, tag) => {
                            plan.physical.push((number, Physical { places, axis, side, tag }))
                        }
                        Zone::Singular(ref images) => {
                            let extras = images.iter().map(|&image| {
                                let extra = plan.extras.add(places, layout, rank);
                                source.supply(
                                    &mut vec![places],
                                    (cells, image),
                                    (&plan.extras, extra),
                                    &mut plan.extra_copies,
                                );
                                (image.block, extra)
                            });
                            plan.singular.push((number, places, extras.collect()));
                        }
                    }
                }
            }
        }
        plan.singular.retain(|entry| target.store.has(entry.0));
        plan.physical.retain(|entry| target.store.has(entry.0));
        plan
    }
}

/// A block and its surroundings, in the cells of `level`.
fn zones<const D: usize>(level: &Level<D>, block: usize, reach: i32) -> Vec<(Region<D>, Zone<D>)> {
    let topology = level.topology();
    let ratio = level.refinement();
    let own = (
        topology.blocks()[block].cells,
        Zone::Regular(Image { block, transform: Transform::identity() }),
    );
    let refine = |image: Image<D>| Image { transform: image.transform.refined(ratio), ..image };
    let refined = |(cells, zone): (Region<D>, Zone<D>)| {
        let zone = match zone {
            Zone::Regular(image) => Zone::Regular(refine(image)),
            Zone::Singular(images) => Zone::Singular(images.into_iter().map(refine).collect()),
            physical => physical,
        };
        (cells.refined(ratio), zone)
    };
    [own]
        .into_iter()
        .chain(topology.surroundings(block, (reach + ratio - 1) / ratio))
        .map(refined)
        .collect()
}
