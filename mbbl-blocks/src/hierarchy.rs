//! Levels inside levels, made from tagged cells.

use crate::error::require;
use crate::level::{Centring, Layout, Level, LevelData, PatchData, refinement};
use crate::{BlocksError, Extra, Hooks, Physical, Region, Schedule};
use std::array::from_fn;

/// Levels from coarse to fine, each properly nested in the one before.
#[derive(Clone, Debug)]
pub struct Hierarchy<const D: usize> {
    levels: Vec<Level<D>>,
}

/// How tagged cells become a finer level. Lengths are in cells of the tagged level.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RegridOptions {
    /// Fine cells per coarse cell, along each axis. The default is 2.
    pub ratio: u32,
    /// A ratio for each axis of block 0 instead, of which some may be 1. Those beyond the dimension are ignored.
    pub ratios: Option<[u32; 3]>,
    /// Cells within this distance of a tag are refined too. The default is 1.
    pub buffer: u32,
    /// Cells within this distance of where the tagged level ends are not refined, tagged or not. The
    /// default of 2 serves linear interpolation into up to `ratio` layers of ghosts.
    pub nesting: u32,
    /// At least this share of a patch is tagged. The default is 0.7.
    pub efficiency: f64,
}

impl Default for RegridOptions {
    fn default() -> Self {
        Self { ratio: 2, ratios: None, buffer: 1, nesting: 2, efficiency: 0.7 }
    }
}

impl RegridOptions {
    pub(crate) fn by_axis<const D: usize>(&self) -> Result<[u32; D], BlocksError> {
        let ratios: [u32; D] = from_fn(|a| self.ratios.map_or(self.ratio, |ratios| ratios[a]));
        let fits = ratios.iter().all(|ratio| (1..=1024).contains(ratio)) && ratios != [1; D];
        require(
            fits,
            "the ratio between levels must be from 2 to 1,024, or 1 along some of the axes",
        )?;
        Ok(ratios)
    }
}

const TAGGED: usize = 0;
const PRESENT: usize = 1;

/// Nothing is tagged beyond a boundary, and nothing is missing there. A singular corner is tagged if
/// any extra block is, and present if all are.
struct Marks;

impl<const D: usize> Hooks<D> for Marks {
    fn singularity(
        &mut self,
        patch: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
        extras: &[Extra<D>],
    ) {
        let is_set =
            |extra: &Extra<D>, cell: [i32; D], mark: usize| extra.get(cell, mark) == Some(1.0);
        patch.set(places, TAGGED, |cell| {
            extras.iter().any(|extra| is_set(extra, cell, TAGGED)).into()
        });
        patch.set(places, PRESENT, |cell| {
            extras.iter().all(|extra| is_set(extra, cell, PRESENT)).into()
        });
    }

    fn physical(&mut self, patch: &mut PatchData<D, &mut [f64]>, boundary: &Physical<D>) {
        patch.set(boundary.places, PRESENT, |_| 1.0);
    }
}

impl<const D: usize> Hierarchy<D> {
    /// A hierarchy of the `coarsest` level alone.
    pub fn new(coarsest: Level<D>) -> Self {
        Self { levels: vec![coarsest] }
    }

    /// The levels, coarsest first.
    pub fn levels(&self) -> &[Level<D>] {
        &self.levels
    }

    /// Replaces the level above that of `tags` with one that covers its cells whose first component is
    /// above zero, and drops any finer ones. Tags and nesting reach across the blocks' sides.
    ///
    /// [`Schedule::new`] then moves data from the old level to the new one.
    ///
    /// # Errors
    /// If `tags` is not cell data on one of the levels, or the ratios are out of range or do not fit the joins.
    pub fn regrid(
        &mut self,
        tags: &LevelData<D>,
        options: RegridOptions,
    ) -> Result<&Level<D>, BlocksError> {
        let is_of_tags =
            |level: &Level<D>| level.is(tags.level()) && tags.layout.centring == Centring::Cell;
        let number = self.levels.iter().position(is_of_tags).ok_or(BlocksError::Unfit(
            "the tags must be cell data on one of the hierarchy's levels",
        ))?;
        let finer = finer_level(tags, options)?;
        self.levels.truncate(number + 1);
        self.levels.push(finer);
        Ok(&self.levels[number + 1])
    }
}

/// The level that covers some `tags`. Its patches, and their order, do not depend on the ranks.
pub fn finer_level<const D: usize>(
    tags: &LevelData<D>,
    options: RegridOptions,
) -> Result<Level<D>, BlocksError> {
    let level = tags.level();
    let ratios = options.by_axis::<D>()?;
    let by_block = refinement::by_block(level.topology(), ratios.map(|ratio| ratio as i32))?;
    let layout = Layout::cells(options.buffer.max(options.nesting)).components(0, 2);
    let mut marks = LevelData::new(level, layout)?;
    for (mut marks, tags) in marks.patches_mut().zip(tags.patches()) {
        marks.set_all(TAGGED, |cell| tags.get(cell, 0).is_some_and(|tag| tag > 0.0).into());
        marks.set_all(PRESENT, |_| 1.0);
    }
    Schedule::ghosts(level, layout)?.fill(&mut marks, &mut Marks)?;

    let mut words = Vec::new();
    for number in marks.store.local() {
        for cells in clusters(&marks.slot(number), options) {
            words.extend([&[number as i32][..], &cells.start, &cells.end].concat());
        }
    }
    let words: Vec<i32> = level.ranks().gather(&words).concat();
    let mut patches = Vec::from_iter(words.chunks(1 + 2 * D));
    patches.sort_by_key(|words| words[0]);
    let patch = |words: &[i32]| {
        let block = level.patches()[words[0] as usize].block;
        let cells = Region { start: from_fn(|a| words[1 + a]), end: from_fn(|a| words[1 + D + a]) };
        (block, cells.refined_by(by_block[block]))
    };
    let refinements = from_fn(|a| ratios[a].saturating_mul(level.refinements(0)[a] as u32));
    let finer =
        Level::with_refinements(level.topology(), refinements, patches.into_iter().map(patch))?;
    Ok(finer.distributed_like(level))
}

/// For each place of a patch: whether `mark` has `value` within `reach`. Valid only in the interior.
fn is_near<const D: usize>(
    marks: &PatchData<D, &[f64]>,
    mark: usize,
    value: f64,
    reach: u32,
) -> Vec<bool> {
    let mut found = Vec::from_iter(marks.component(mark).iter().map(|&flag| flag == value));
    let mut stride = 1;
    for size in marks.places().size() {
        let before = found.clone();
        for shift in (1..=reach as usize).map(|steps| steps * stride) {
            for (found, before) in found[shift..].iter_mut().zip(&before) {
                *found |= before;
            }
            for (found, before) in found.iter_mut().zip(&before[shift..]) {
                *found |= before;
            }
        }
        stride *= size;
    }
    found
}

/// Boxes around the cells of a patch that are to be refined.
fn clusters<const D: usize>(
    marks: &PatchData<D, &[f64]>,
    options: RegridOptions,
) -> Vec<Region<D>> {
    let near_tag = is_near(marks, TAGGED, 1.0, options.buffer);
    let near_end = is_near(marks, PRESENT, 0.0, options.nesting);
    let is_nested = |cell: [i32; D]| !near_end[marks.places().offset(cell)];
    let is_wanted = |&cell: &[i32; D]| near_tag[marks.places().offset(cell)] && is_nested(cell);
    let mut pending: Vec<Vec<[i32; D]>> =
        vec![marks.interior().indices().filter(is_wanted).collect()];
    let mut boxes = Vec::new();
    while let Some(cells) = pending.pop() {
        let end = |pick: fn(i32, i32) -> i32| {
            cells.iter().copied().reduce(|one, other| from_fn(|a| pick(one[a], other[a])))
        };
        let Some((low, high)) = end(i32::min).zip(end(i32::max)) else { continue };
        let bounds = Region::spanning(low, high);
        let is_efficient = cells.len() as f64 >= options.efficiency * bounds.len() as f64;
        if cells.len() == bounds.len() || is_efficient && bounds.indices().all(is_nested) {
            boxes.push(bounds);
        } else {
            let within = |half: Region<D>| {
                cells.iter().copied().filter(|&cell| half.contains(cell)).collect()
            };
            pending.extend(bounds.halves().map(within));
        }
    }
    boxes
}
