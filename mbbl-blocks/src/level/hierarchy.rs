//! Levels inside levels, made from tagged cells.

use super::{Layout, Level, LevelData, PatchData};
use crate::error::require;
use crate::{BlocksError, Extra, Hooks, Physical, Region, Schedule};

/// Levels from coarse to fine, each properly nested in the one before.
#[derive(Clone, Debug)]
pub struct Hierarchy<const D: usize> {
    levels: Vec<Level<D>>,
}

/// How tagged cells become a finer level. Lengths are in cells of the tagged level.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RegridOptions {
    /// The finer level has this many cells along each of them. The default is 2.
    pub ratio: u32,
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
        Self { ratio: 2, buffer: 1, nesting: 2, efficiency: 0.7 }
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
    /// Only the `coarsest` level so far.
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
    /// If `tags` is not cell data on one of the levels, or the ratio is below 2.
    pub fn regrid(
        &mut self,
        tags: &LevelData<D>,
        options: RegridOptions,
    ) -> Result<&Level<D>, BlocksError> {
        let level = tags.level();
        let RegridOptions { ratio, buffer, nesting, efficiency } = options;
        let number = self
            .levels
            .iter()
            .position(|own| own.is(level))
            .filter(|_| tags.layout.centring == super::Centring::Cell);
        let number = number.ok_or(BlocksError::Unfit(
            "the tags must be cell data on one of the hierarchy's levels",
        ))?;
        require((2..=1024).contains(&ratio), "the ratio between levels must be from 2 to 1,024")?;

        let layout = Layout::cells(buffer.max(nesting)).components(0, 2);
        let mut marks = LevelData::new(level, layout)?;
        for (mut marks, tags) in marks.patches_mut().zip(tags.patches()) {
            marks.set_all(TAGGED, |cell| tags.get(cell, 0).is_some_and(|tag| tag > 0.0).into());
            marks.set_all(PRESENT, |_| 1.0);
        }
        Schedule::ghosts(level, layout)?.fill(&mut marks, &mut Marks)?;

        let mut patches = Vec::new();
        for marks in marks.patches() {
            let near = |cell: [i32; D], reach: u32| {
                Region::spanning(cell, cell).grown(reach as i32).indices()
            };
            let is_nested = |cell: [i32; D]| {
                near(cell, nesting).all(|other| marks.get(other, PRESENT) == Some(1.0))
            };
            let is_wanted = |&cell: &[i32; D]| {
                near(cell, buffer).any(|other| marks.get(other, TAGGED) == Some(1.0))
                    && is_nested(cell)
            };
            let mut clusters: Vec<Vec<[i32; D]>> =
                vec![marks.interior().indices().filter(is_wanted).collect()];
            while let Some(cells) = clusters.pop() {
                let ends = |pick: fn(i32, i32) -> i32| {
                    cells
                        .iter()
                        .copied()
                        .reduce(|one, other| std::array::from_fn(|a| pick(one[a], other[a])))
                };
                let Some(bounds) = ends(i32::min)
                    .zip(ends(i32::max))
                    .map(|(low, high)| Region::spanning(low, high))
                else {
                    continue;
                };
                if cells.len() == bounds.len()
                    || cells.len() as f64 >= efficiency * bounds.len() as f64
                        && bounds.indices().all(is_nested)
                {
                    patches
                        .extend([&[marks.block() as i32][..], &bounds.start, &bounds.end].concat());
                } else {
                    clusters.extend(bounds.halves().map(|half| {
                        cells.iter().copied().filter(|&cell| half.contains(cell)).collect()
                    }));
                }
            }
        }
        let patches: Vec<i32> = level.ranks().gather(&patches).concat();
        let cells = |words: &[i32]| Region {
            start: std::array::from_fn(|a| words[a]),
            end: std::array::from_fn(|a| words[D + a]),
        };
        let patches = patches
            .chunks(1 + 2 * D)
            .map(|words| (words[0] as usize, cells(&words[1..]).refined(ratio as i32)));
        let finer =
            Level::new(level.topology(), ratio.saturating_mul(level.refinement() as u32), patches)?
                .distributed(level.ranks());
        self.levels.truncate(number + 1);
        self.levels.push(finer);
        Ok(&self.levels[number + 1])
    }
}
