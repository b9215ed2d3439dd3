//! Cells that grow in proportion to their distance from the places that need fine ones, up to a largest size.

/// The growth in size with distance. Neighbouring cells are then in a ratio of about 1.1.
const SLOPE: f64 = 0.1;

/// The sizes along one axis.
pub struct Spacing {
    pub fine: Vec<Fine>,
    pub largest: f64,
}

/// A plane between blocks, and the greatest size beside it.
#[derive(Clone, Copy)]
pub struct Fine {
    pub place: f64,
    pub size: f64,
}

/// Some cells of a block, in a geometric series.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub length: f64,
    /// Their number.
    pub cells: f64,
    /// The sizes of the first cell and the last.
    pub sizes: [f64; 2],
}

/// A part of a block, in which the wanted size changes evenly with distance.
struct Ramp {
    length: f64,
    /// At its low end.
    size: f64,
    slope: f64,
}

impl Spacing {
    /// The stretches of the block between two `ends`. They rise, stay level and fall, or do some of these.
    pub fn stretches(&self, [low, high]: [f64; 2]) -> Vec<Stretch> {
        let [first, last] = [low, high].map(|end| self.size_at(end));
        let length = high - low;
        let peak = (0.5 * (first + last + SLOPE * length)).min(self.largest);
        let [rise, fall] = [first, last].map(|size| ((peak - size) / SLOPE).max(0.0));
        let ramps = [
            Ramp { length: rise, size: first, slope: SLOPE },
            Ramp { length: (length - rise - fall).max(0.0), size: peak, slope: 0.0 },
            Ramp { length: fall, size: peak, slope: -SLOPE },
        ];
        // All cells shrink alike, to make their number whole.
        let wanted: f64 = ramps.iter().map(Ramp::cells).sum();
        let count = (wanted - 1e-6).ceil().max(1.0);
        let node = |index: f64| {
            if index == count { length } else { depth(&ramps, index * wanted / count) }
        };

        let mut stretches = Vec::new();
        let mut through = 0.0;
        let mut start = 0.0;
        for ramp in &ramps {
            through += ramp.cells();
            let end = (through * count / wanted).round();
            if end > start {
                let even = Stretch::level(node(end) - node(start), end - start);
                let sizes = [node(start + 1.0) - node(start), node(end) - node(end - 1.0)];
                stretches.push(if ramp.slope == 0.0 || even.cells < 3.0 {
                    even
                } else {
                    Stretch { sizes, ..even }
                });
            }
            start = end;
        }
        stretches
    }

    fn size_at(&self, x: f64) -> f64 {
        let sizes = self.fine.iter().map(|fine| fine.size + SLOPE * (x - fine.place).abs());
        sizes.fold(self.largest, f64::min)
    }
}

impl Ramp {
    /// Their number, before it is rounded.
    fn cells(&self) -> f64 {
        match self.slope == 0.0 {
            true => self.length / self.size,
            false => libm::log1p(self.slope * self.length / self.size) / self.slope,
        }
    }
}

/// The length of the first so many `cells` of some `ramps`.
fn depth(ramps: &[Ramp], mut cells: f64) -> f64 {
    let mut depth = 0.0;
    for ramp in ramps {
        let in_ramp = cells.min(ramp.cells());
        depth += ramp.size
            * if ramp.slope == 0.0 {
                in_ramp
            } else {
                libm::expm1(ramp.slope * in_ramp) / ramp.slope
            };
        cells -= in_ramp;
    }
    depth
}

impl Stretch {
    fn level(length: f64, cells: f64) -> Self {
        Self { length, cells, sizes: [length / cells; 2] }
    }

    /// The size of each cell.
    pub fn list(&self) -> Vec<f64> {
        let ratio = libm::pow(self.sizes[1] / self.sizes[0], 1.0 / (self.cells - 1.0).max(1.0));
        let shares =
            Vec::from_iter((0..self.cells as u64).map(|cell| libm::pow(ratio, cell as f64)));
        let unit = self.length / shares.iter().sum::<f64>();
        shares.iter().map(|share| share * unit).collect()
    }
}
