use mbbl_core::{FaceId, WallAction, WallHit};
use std::collections::BTreeMap;

/// What happened at the walls during one step.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hits {
    pub(crate) list: Vec<WallHit>,
    /// The user columns of each hit's particle, hit after hit.
    pub(crate) columns: Vec<f64>,
    pub(crate) reflections: u64,
    pub(crate) unfinished: Vec<u64>,
}

/// The listed hits on one face.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// The number of particles absorbed.
    pub absorbed: u64,
    /// Their weight.
    pub absorbed_weight: f64,
    /// The number of reflections, if the walls list them.
    pub reflected: u64,
    /// The weight of the particles in those.
    pub reflected_weight: f64,
}

impl Hits {
    /// Every absorption, and every reflection if the walls list them, by particle id and then time.
    pub fn list(&self) -> &[WallHit] {
        &self.list
    }

    /// The user columns of the particle in `list()[index]`, in the order of their names.
    pub fn columns(&self, index: usize) -> Option<&[f64]> {
        let width = (index < self.list.len()).then(|| self.columns.len() / self.list.len())?;
        Some(&self.columns[index * width..][..width])
    }

    /// The number of reflections, listed or not.
    pub fn reflections(&self) -> u64 {
        self.reflections
    }

    /// The ids, ascending, of particles whose move was not finite or needed more than
    /// [`MAX_TURNS`](mbbl_core::MAX_TURNS) reflections and wraps. They stay as far as they got.
    pub fn unfinished(&self) -> &[u64] {
        &self.unfinished
    }

    /// The sums on each face that was hit.
    pub fn tallies(&self) -> BTreeMap<FaceId, Tally> {
        let mut tallies = BTreeMap::<FaceId, Tally>::new();
        for hit in &self.list {
            let tally = tallies.entry(hit.face).or_default();
            let (count, weight) = match hit.action {
                WallAction::Absorb => (&mut tally.absorbed, &mut tally.absorbed_weight),
                _ => (&mut tally.reflected, &mut tally.reflected_weight),
            };
            *count += 1;
            *weight += hit.weight;
        }
        tallies
    }

    /// The absorptions that are `listed` in any order, each with its `user_values`, after so many `reflections`.
    #[doc(hidden)]
    pub fn of_absorptions(listed: &[WallHit], user_values: &[f64], reflections: u64) -> Self {
        let mut hits = Self { reflections, ..Self::default() };
        hits.fill(listed, user_values, |place| rank(&listed[place], place));
        hits
    }

    /// Adds some `records` and their `user_values`, in the order of their `rank`.
    pub(crate) fn fill<K: Ord>(
        &mut self,
        records: &[WallHit],
        user_values: &[f64],
        rank: impl Fn(usize) -> K,
    ) {
        let width = user_values.len() / records.len().max(1);
        let mut order = Vec::from_iter(0..records.len());
        order.sort_unstable_by_key(|&place| rank(place));
        self.list.extend(order.iter().map(|&place| records[place]));
        self.columns.extend(order.iter().flat_map(|&place| &user_values[place * width..][..width]));
    }

    pub(crate) fn clear(&mut self) {
        self.list.clear();
        self.columns.clear();
        self.unfinished.clear();
        self.reflections = 0;
    }
}

/// Puts hits, each with its particle's row, in the order that [`Hits::list`] promises.
pub(crate) fn put_in_order(hits: &mut [(WallHit, usize)]) {
    hits.sort_unstable_by_key(|(hit, row)| rank(hit, *row));
}

/// What that order goes by.
pub(crate) fn rank(hit: &WallHit, row: usize) -> (u64, usize, u32) {
    (hit.id, row, hit.turn)
}
