//! Working out where each place of each patch gets its value.

use super::Physical;
use super::copies::{Copies, Slot};
use crate::level::Store;
use crate::topology::{Image, Zone};
use crate::{Centring, Layout, Level, Patch, PatchData, Region};
use mbbl_core::Side;
use std::ops::Deref;

/// Ghosts beyond a singularity.
#[derive(Debug)]
pub struct Singular<const D: usize> {
    pub slot: usize,
    pub places: Region<D>,
    /// The block and the number of each extra patch.
    pub extras: Vec<(usize, usize)>,
}

impl<const D: usize> Singular<D> {
    /// The extra patch of a `block`, with its `values`.
    pub fn extra<V: Deref<Target = [f64]>>(
        &self,
        level: &Level<D>,
        layout: Layout,
        block: usize,
        values: V,
    ) -> PatchData<D, V> {
        let data = PatchData::new(level, layout, self.slot, values);
        PatchData {
            patch: Patch { block, cells: self.places, ..data.patch },
            interior: self.places,
            places: self.places,
            ..data
        }
    }
}

/// The copies and gaps of a fill, in order of slot.
#[derive(Debug, Default)]
pub struct Plan<const D: usize> {
    pub copies: Copies,
    /// Places inside the domain that the source level lacks.
    pub gaps: Vec<(usize, Region<D>)>,
    pub singular: Vec<Singular<D>>,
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

/// A slot that is being filled.
struct Target<'a, const D: usize> {
    slot: Slot<'a, D>,
    direction: usize,
    /// Its places that have no value yet.
    open: Vec<Region<D>>,
}

impl<'a, const D: usize> Holder<'a, D> {
    pub fn new(level: &'a Level<D>, layout: Layout) -> Self {
        Self { level, layout, store: Store::of(level, layout) }
    }

    /// Adds copies into the open places of `cells`, wherever this level has them under `image`.
    fn supply(
        &self,
        target: &mut Target<D>,
        cells: Region<D>,
        image: Image<D>,
        copies: &mut Copies,
    ) {
        // A patch that only touches the cells still has their nodes.
        let reach = i32::from(self.layout.centring != Centring::Cell);
        for number in self.level.meeting(image.block, &image.transform.cells(&cells).grown(reach)) {
            self.supply_from(number, target, cells, image, copies);
        }
    }

    /// Adds copies into the open places from patch `number`.
    fn supply_from(
        &self,
        number: usize,
        target: &mut Target<D>,
        cells: Region<D>,
        Image { transform, .. }: Image<D>,
        copies: &mut Copies,
    ) {
        let lattice = self.layout.lattice(target.direction);
        let directions = self.layout.directions::<D>();
        let slot =
            number * directions + transform.turn((target.direction, Side::High)).0 % directions;
        let theirs =
            lattice.places(&transform.inverse().cells(&self.level.patches()[number].cells));
        let Some(shared) = theirs.intersection(&lattice.places(&cells)) else { return };
        for places in shared.take_from(&mut target.open) {
            copies.add(
                self.layout,
                target.direction,
                places,
                [target.slot, (&self.store, slot)],
                &transform,
            );
        }
    }

    /// For data on faces: the copies that give each face between two patches the value that the other one has.
    pub fn swaps(&self) -> Copies {
        let mut copies = Copies::default();
        let zones = self.level.zones(1);
        for (number, patch) in self.level.patches().iter().enumerate() {
            for (direction, side) in (0..D).flat_map(|a| [(a, Side::Low), (a, Side::High)]) {
                let rim =
                    self.layout.lattice(direction).places(&patch.cells).layer(direction, side);
                let mut target = Target {
                    slot: (&self.store, number * D + direction),
                    direction,
                    open: vec![rim],
                };
                for (cells, zone) in
                    near(&zones[patch.block], patch.cells.beyond(direction, side, 1))
                {
                    let Zone::Regular(image) = *zone else { continue };
                    for other in self.level.meeting(image.block, &image.transform.cells(&cells)) {
                        self.supply_from(other, &mut target, cells, image, &mut copies);
                    }
                }
            }
        }
        copies
    }
}

/// The intersections of `zones` with `cells`.
fn near<const D: usize>(
    zones: &[(Region<D>, Zone<D>)],
    cells: Region<D>,
) -> Vec<(Region<D>, &Zone<D>)> {
    zones.iter().filter_map(|(region, zone)| Some((region.intersection(&cells)?, zone))).collect()
}

impl<const D: usize> Plan<D> {
    /// Fills `reach` layers of the ghosts of `holder`, and its interiors too unless it is its own `source`.
    pub fn new(holder: &Holder<D>, source: Option<&Holder<D>>, reach: i32) -> Self {
        let mut plan = Self::default();
        plan.extras.rank = holder.store.rank;
        let zones = holder.level.zones(reach.max(1));
        let directions = holder.layout.directions::<D>();
        for slot in 0..holder.store.slots.len() {
            let Patch { block, cells, .. } = holder.level.patches()[slot / directions];
            let direction = slot % directions;
            let interior = holder.layout.lattice(direction).places(&cells);
            let open = vec![interior.grown(reach)];
            let mut target = Target { slot: (&holder.store, slot), direction, open };
            if source.is_none() {
                interior.take_from(&mut target.open);
            }
            let source = source.unwrap_or(holder);
            // With no ghosts, the places on a join may still be on the other block's patches alone.
            for (cells, zone) in near(&zones[block], cells.grown(reach.max(1))) {
                let images = match zone {
                    Zone::Regular(image) => std::slice::from_ref(image),
                    Zone::Singular(images) if reach == 0 => images,
                    _ => &[],
                };
                for &image in images {
                    source.supply(&mut target, cells, image, &mut plan.copies);
                }
            }
            plan.add_rest(target, source, &near(&zones[block], cells.grown(reach)));
        }
        plan.singular.retain(|entry| holder.store.has(entry.slot));
        plan.physical.retain(|entry| holder.store.has(entry.0));
        plan
    }

    /// Sorts the places that the `source` could not supply by the `zones` that they are in.
    fn add_rest(&mut self, target: Target<D>, source: &Holder<D>, zones: &[(Region<D>, &Zone<D>)]) {
        let Target { slot: (store, slot), direction, mut open } = target;
        let lattice = source.layout.lattice(direction);
        for (cells, _) in zones.iter().filter(|(_, zone)| matches!(zone, Zone::Regular(_))) {
            let gaps = lattice.places(cells).take_from(&mut open);
            self.gaps.extend(gaps.into_iter().map(|places| (slot, places)));
        }
        for &(cells, zone) in zones {
            for places in lattice.places(&cells).take_from(&mut open) {
                match *zone {
                    Zone::Regular(_) => {}
                    Zone::Physical(axis, side, tag) => {
                        self.physical.push((slot, Physical { places, axis, side, tag }))
                    }
                    Zone::Singular(ref images) => {
                        let mut extras = Vec::new();
                        for &image in images {
                            let extra =
                                self.extras.add(places, source.layout, store.slots[slot].rank);
                            let mut target = Target {
                                slot: (&self.extras, extra),
                                direction,
                                open: vec![places],
                            };
                            source.supply(&mut target, cells, image, &mut self.extra_copies);
                            extras.push((image.block, extra));
                        }
                        self.singular.push(Singular { slot, places, extras });
                    }
                }
            }
        }
    }
}
