//! A measure along an axis that rises by at least one bucket over each cell, whatever the grading.
//!
//! It is a sum of terms. The first is linear, and gives equal buckets. Each boundary layer whose cells are
//! thinner than those adds one more: the exponent and the top bits of the distance from a point behind its thin
//! end. They grow as a logarithm does, so those buckets are geometric, like its cells.

use super::Lanes;
use mbbl_core::Axis;
use mbbl_core::internal::ROUNDER;

/// Every measure is below 2 to this power.
pub const MEASURE_BITS: u32 = 42;

/// Each costs five instructions for every look-up. Cells of any further layers share their buckets.
const MOST_LAYERS: usize = 32;

#[derive(Clone)]
pub struct Ruler {
    min: f64,
    per_length: f64,
    /// The linear term at the high end.
    full: f64,
    layers: Vec<Layer>,
    /// The sum of the terms at the low end.
    zero: u64,
    /// The low bits of a measure, which tell where in its bucket a point is.
    fraction_bits: u32,
}

#[derive(Clone, Copy)]
struct Layer {
    apex: f64,
    /// The layer's low and high ends, less the apex.
    ends: [f64; 2],
    /// All ones if those are negative, which makes their bits rise along the axis.
    flip: u64,
    /// How many of those bits are dropped.
    shift: u32,
}

impl Ruler {
    pub fn new(axis: &Axis) -> Self {
        let equal = (axis.guide().1.len() - 2) as f64;
        let length = axis.max() - axis.min();
        let mut layers = find_layers(axis.nodes(), 1.01 * length / equal);
        let count = equal as u64 + layers.iter().map(Layer::bucket_count).sum::<u64>();
        let spare_bits = layers.iter().map(|layer| layer.shift);
        let fraction_bits = spare_bits.fold(MEASURE_BITS - (count.ilog2() + 1), u32::min);
        for layer in &mut layers {
            layer.shift -= fraction_bits;
        }
        let full = equal * (1u64 << fraction_bits) as f64;
        let per_length = full / length;
        let mut ruler = Self { min: axis.min(), per_length, full, layers, zero: 0, fraction_bits };
        ruler.zero = ruler.measure(f64::MIN).to_bits();
        ruler
    }

    /// An integer that never decreases as `x` grows, which is all that a look-up relies on. Whatever is not
    /// on the axis gets that of an end.
    #[inline(always)]
    pub fn measure<L: Lanes>(&self, x: L) -> L {
        let linear = (x - L::splat(self.min)) * L::splat(self.per_length);
        let mut sum =
            linear.at_least(L::splat(0.0)).at_most(L::splat(self.full)) + L::splat(ROUNDER);
        for layer in &self.layers {
            sum = sum.bits_add(layer.term(x));
        }
        sum.bits_sub(L::splat_bits(self.zero))
    }

    /// The bucket of `x`, as an integer.
    #[inline(always)]
    pub fn bucket<L: Lanes>(&self, x: L) -> L {
        self.measure(x).bits_shift_right(self.fraction_bits)
    }

    /// The bucket of one point.
    #[inline(always)]
    pub fn bucket_of(&self, x: f64) -> usize {
        self.bucket(x).to_bits() as usize
    }

    pub fn bucket_count(&self) -> usize {
        self.bucket_of(f64::MAX) + 1
    }
}

/// The fewest that a layer gives each of the cells between `nodes`. Several keep those on a wall thin, but would
/// take too much memory for very many cells.
fn buckets_per_cell(nodes: &[f64]) -> f64 {
    if nodes.len() < 1 << 15 { 4.0 } else { 1.01 }
}

/// Layers for the cells between `nodes` that are narrower than `width`.
fn find_layers(nodes: &[f64], width: f64) -> Vec<Layer> {
    let is_thin = |cell: usize| nodes[cell + 1] - nodes[cell] < width;
    let mut stretches = Vec::new();
    let mut first = 0;
    for end in 1..nodes.len() {
        if end + 1 == nodes.len() || is_thin(end) != is_thin(first) {
            stretches.extend(is_thin(first).then(|| &nodes[first..=end]));
            first = end;
        }
    }
    let mut layers = Vec::new();
    // The limit on the tries keeps this linear in the cells, however their sizes jump about.
    for _ in 0..4 * MOST_LAYERS {
        let Some(nodes) = stretches.pop().filter(|_| layers.len() < MOST_LAYERS) else { break };
        match Layer::best(nodes).filter(|layer| {
            layer.bucket_count() <= 8 * buckets_per_cell(nodes) as u64 * nodes.len() as u64
        }) {
            Some(layer) => layers.push(layer),
            None => stretches.extend(halves(nodes).into_iter().flatten()),
        }
    }
    layers
}

/// Cuts a stretch at its thinnest cell, or else at its widest, if that is not at an end and stands out from
/// both. Otherwise it is cut in the middle.
fn halves(nodes: &[f64]) -> Option<[&[f64]; 2]> {
    let cells = nodes.len() - 1;
    let size = |cell: usize| nodes[cell + 1] - nodes[cell];
    let by_size = |&a: &usize, &b: &usize| size(a).total_cmp(&size(b));
    let differ = |a: usize, b: usize| !(0.5..=2.0).contains(&(size(a) / size(b)));
    let extremes = [(0..cells).min_by(by_size), (0..cells).max_by(by_size)];
    let inner =
        extremes.into_iter().flatten().find(|&cell| differ(cell, 0) && differ(cell, cells - 1));
    let cut = inner.unwrap_or(cells / 2);
    (cut > 0).then(|| [&nodes[..=cut], &nodes[cut..]])
}

impl Layer {
    /// The ruler with the fewest buckets, of those that resolve the cells between `nodes`.
    fn best(nodes: &[f64]) -> Option<Self> {
        let fits =
            (0..=26).flat_map(|bits| [false, true].map(|is_high| Self::new(nodes, bits, is_high)));
        fits.flatten().min_by_key(Self::bucket_count)
    }

    /// With 2^`bits` buckets for each doubling of the distance from its apex, which `is_high` on the axis or low.
    fn new(nodes: &[f64], bits: u32, is_high: bool) -> Option<Self> {
        let low = nodes[0];
        let high = nodes[nodes.len() - 1];
        // A bucket is at most that distance over 2^bits wide.
        let room = |cell: &[f64]| {
            let depth = if is_high { high - cell[0] } else { cell[1] - low };
            (cell[1] - cell[0]) / buckets_per_cell(nodes) * f64::from(1 << bits) - depth
        };
        let behind = nodes.windows(2).map(room).fold(f64::MAX, f64::min);
        let apex = if is_high { high + behind } else { low - behind };
        let is_behind = if is_high { apex > high } else { apex < low };
        is_behind.then(|| Self {
            apex,
            ends: [low - apex, high - apex],
            flip: if is_high { u64::MAX } else { 0 },
            shift: 52 - bits,
        })
    }

    #[inline(always)]
    fn term<L: Lanes>(&self, x: L) -> L {
        let from_apex = x - L::splat(self.apex);
        let within = from_apex.at_least(L::splat(self.ends[0])).at_most(L::splat(self.ends[1]));
        within.bits_xor(L::splat_bits(self.flip)).bits_shift_right(self.shift)
    }

    fn bucket_count(&self) -> u64 {
        self.term(f64::MAX).to_bits() - self.term(f64::MIN).to_bits() + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use mbbl_core::{Block, Mesh};

    #[test]
    fn no_two_nodes_share_a_bucket_however_steep_the_layers() {
        let rising = || Block::min_bl(0.08, 5e-7, 5.8e-3);
        let falling = || Block::max_bl(0.3, 1e-9, 3e-2);
        let film = || Block::uniform(1e-6, 500);
        let axes = [
            vec![rising()],
            vec![falling()],
            vec![rising(), falling(), rising(), falling()],
            vec![falling(), film(), rising()],
            vec![Block::uniform(1e-2, 300_000), Block::uniform(1.0, 10)],
            vec![Block::uniform(1.0, 10), film(), Block::uniform(1.0, 10)],
            vec![
                falling(),
                Block::min_bl(1e-5, 1e-9, 1e-6),
                Block::max_bl(1e-5, 1e-9, 1e-6),
                rising(),
            ],
            (0..20).map(|block| if block % 2 == 0 { rising() } else { falling() }).collect(),
        ];
        for (case, blocks) in axes.into_iter().enumerate() {
            let mesh = Mesh::builder([-0.1]).axis(0, blocks).build().unwrap();
            let axis = &mesh.axes()[0];
            let ruler = Ruler::new(axis);
            let buckets: Vec<_> = axis.nodes().iter().map(|&node| ruler.bucket_of(node)).collect();
            assert!(buckets.windows(2).all(|pair| pair[0] < pair[1]), "case {case}");
            assert!(ruler.bucket_count() < 2100 + 50 * buckets.len(), "case {case}");
            assert!(ruler.measure(f64::MAX).to_bits() < 1 << MEASURE_BITS);
            assert_eq!(ruler.bucket_of(f64::NAN), 0);
        }
    }
}
