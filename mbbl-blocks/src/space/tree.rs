use super::Region;
use std::array::from_fn;

/// Numbered boxes in a balanced tree of bounding boxes, laid out in order: each stretch has its
/// bounds at its middle item.
#[derive(Debug)]
pub struct Tree<const D: usize>(Vec<Item<D>>);

#[derive(Debug)]
struct Item<const D: usize> {
    region: Region<D>,
    number: usize,
    bounds: Region<D>,
}

impl<const D: usize> Tree<D> {
    pub fn new(regions: impl IntoIterator<Item = (usize, Region<D>)>) -> Self {
        let mut items: Vec<Item<D>> = regions
            .into_iter()
            .map(|(number, region)| Item { region, number, bounds: region })
            .collect();
        arrange(&mut items);
        Self(items)
    }

    /// The numbers of the boxes that meet `query`, ascending.
    pub fn meeting(&self, query: &Region<D>) -> Vec<usize> {
        self.search(|region| region.intersection(query).is_some())
    }

    /// The numbers of the boxes that are `wanted`, ascending. Any box around one of them must be wanted too.
    pub fn search(&self, wanted: impl Fn(&Region<D>) -> bool) -> Vec<usize> {
        let mut found = Vec::new();
        search(&self.0, &wanted, &mut found);
        found.sort_unstable();
        found
    }
}

fn arrange<const D: usize>(items: &mut [Item<D>]) {
    let union = |one: Region<D>, other: Region<D>| Region {
        start: from_fn(|a| one.start[a].min(other.start[a])),
        end: from_fn(|a| one.end[a].max(other.end[a])),
    };
    let Some(bounds) = items.iter().map(|item| item.region).reduce(union) else { return };
    let axis = (0..D).max_by_key(|&a| bounds.size()[a]).unwrap_or(0);
    let (low, middle, high) =
        items.select_nth_unstable_by_key(items.len() / 2, |item| item.region.start[axis]);
    middle.bounds = bounds;
    arrange(low);
    arrange(high);
}

fn search<const D: usize>(
    items: &[Item<D>],
    wanted: &impl Fn(&Region<D>) -> bool,
    found: &mut Vec<usize>,
) {
    let half = items.len() / 2;
    if let Some(middle) = items.get(half).filter(|middle| wanted(&middle.bounds)) {
        found.extend(wanted(&middle.region).then_some(middle.number));
        search(&items[..half], wanted, found);
        search(&items[half + 1..], wanted, found);
    }
}
