//! The sums and the means on one patch that keep its total.

use crate::{LevelData, PatchData, Region};
use mbbl_core::Side;
use std::array::from_fn;

pub type Patch<'a, const D: usize> = PatchData<D, &'a mut [f64]>;

/// Subtracts the net outflow in `crossed`, over the volume, from the `state` of patch `number`.
pub fn take_out<const D: usize>(
    state: &mut Patch<D>,
    volumes: &[f64],
    crossed: &LevelData<D>,
    number: usize,
) {
    let faces: [PatchData<D, &[f64]>; D] = from_fn(|a| crossed.slot(number * D + a));
    let strides: [usize; D] = from_fn(|a| faces[a].places.size()[..a].iter().product());
    let Patch { interior, places, .. } = *state;
    let width = interior.size()[0];
    for component in state.components() {
        let values = state.component_mut(component);
        let rows = interior.with(0, interior.start[0]..interior.start[0] + 1).indices();
        for (first, volumes) in rows.zip(volumes.chunks(width)) {
            let low: [&[f64]; D] =
                from_fn(|a| &faces[a].component(component)[faces[a].places.offset(first)..]);
            for (i, (value, volume)) in
                values[places.offset(first)..].iter_mut().zip(volumes).enumerate()
            {
                *value -= (0..D).map(|a| low[a][i + strides[a]] - low[a][i]).sum::<f64>() / volume;
            }
        }
    }
}

/// The mean of a component over some `cells`, by their `volumes`.
pub fn mean<const D: usize>(
    value: impl Fn([i32; D]) -> Option<f64>,
    cells: Region<D>,
    volumes: &PatchData<D, &[f64]>,
) -> f64 {
    let amounts = cells.indices().filter_map(|cell| Some(value(cell)? * volumes.get(cell, 0)?));
    amounts.sum::<f64>() / volumes.sum(cells, 0)
}

/// Shifts a component on `cells` to the `wanted` mean, and flattens it enough to stay within its range.
pub fn set_mean<const D: usize>(
    patch: &mut Patch<D>,
    component: usize,
    cells: Region<D>,
    volumes: &PatchData<D, &[f64]>,
    wanted: f64,
) {
    let found = mean(|cell| patch.get(cell, component), cells, volumes);
    let values = || cells.indices().filter_map(|cell| patch.get(cell, component));
    let ends = [values().fold(wanted, f64::min), values().fold(wanted, f64::max)];
    let scale =
        ends.map(|end| ((end - wanted) / (end - found)).abs()).into_iter().fold(1.0, f64::min);
    let places = patch.places;
    for cell in cells.indices() {
        let value = &mut patch.component_mut(component)[places.offset(cell)];
        let moved = wanted + scale * (*value - found);
        *value = if moved.is_nan() { moved } else { moved.clamp(ends[0], ends[1]) };
    }
}

/// Adds to the faces on the rim of a `fine` patch their shares of the `coarse` ones.
pub fn add_on_rim<const D: usize>(
    coarse: &PatchData<D, &[f64]>,
    fine: &mut Patch<D>,
    places: Region<D>,
) {
    let ratios: [i32; D] = from_fn(|a| fine.refinements[a] / coarse.refinements[a]);
    let share = 1.0 / fine.lattice.finer([0; D], ratios).len() as f64;
    let all = fine.places;
    let rims = [Side::Low, Side::High].map(|side| all.layer(fine.direction.unwrap_or(0), side));
    for face in rims.iter().filter_map(|rim| rim.intersection(&places)).flat_map(Region::indices) {
        for component in coarse.components() {
            let whole = coarse.get(from_fn(|a| face[a].div_euclid(ratios[a])), component);
            fine.component_mut(component)[all.offset(face)] += share * whole.unwrap_or(0.0);
        }
    }
}
