//! Grids of mixed shapes in the unit cube. Its sides are the facets 2a and 2a + 1.

use super::*;
use mbbl_core::Philox;
use std::collections::BTreeMap;

/// What a cube of the lattice is cut into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cut {
    Whole,
    Promoted,
    /// Two, four or eight whole cells.
    Split,
    /// Two triangles or wedges.
    Diagonal,
    Pyramids,
    /// Those pyramids in halves, but for the ones towards another cut.
    Tetrahedra,
}

/// A place on the lattice, in half cubes.
type Place<const D: usize> = [u32; D];

struct Lattice<const D: usize> {
    cubes: u32,
    numbers: BTreeMap<Place<D>, u32>,
    cells: Vec<(u32, Shape, Vec<u32>)>,
}

fn index<const D: usize>(flat: u32, count: u32) -> Place<D> {
    from_fn(|a| flat / count.pow(a as u32) % count)
}

/// The places of a box from `low`, so many along each axis and a `step` apart.
fn places<const D: usize>(low: Place<D>, count: u32, step: u32) -> Vec<Place<D>> {
    let offsets = (0..count.pow(D as u32)).map(|flat| index::<D>(flat, count));
    offsets.map(|offset| from_fn(|a| low[a] + step * offset[a])).collect()
}

impl<const D: usize> Lattice<D> {
    fn add(&mut self, slab: u32, shape: Shape, places: &[Place<D>]) {
        let mut nodes = Vec::new();
        for &place in places {
            let next = self.numbers.len() as u32;
            nodes.push(*self.numbers.entry(place).or_insert(next));
        }
        self.cells.push((slab, shape, nodes));
    }

    fn cut(&mut self, cube: Place<D>, cuts: &[Cut]) {
        let slab_of = |column: u32| column * cuts.len() as u32 / self.cubes;
        let slab = slab_of(cube[0]);
        let beside = [cube[0].saturating_sub(1), (cube[0] + 1).min(self.cubes - 1)].map(slab_of);
        let low = cube.map(|i| 2 * i);
        let corners = places(low, 2, 2);
        let whole = Shape::multilinear(D);
        match cuts[slab as usize] {
            Cut::Whole => self.add(slab, whole, &corners),
            Cut::Promoted => self.add(
                slab,
                [Shape::Line3, Shape::Quad9, Shape::Hex27][D - 1],
                &places(low, 3, 1),
            ),
            Cut::Split => {
                for low in places(low, 2, 1) {
                    self.add(slab, whole, &places(low, 2, 1));
                }
            }
            Cut::Diagonal => {
                for half in [[0, 1, 3, 4, 5, 7], [0, 3, 2, 4, 7, 6]] {
                    let half = Vec::from_iter(half[..3 * (D - 1)].iter().map(|&own| corners[own]));
                    self.add(slab, if D == 2 { Shape::Tri3 } else { Shape::Wedge6 }, &half);
                }
            }
            cut => {
                for (axis, end) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                    let [u, v] = [1 + end, 2 - end].map(|turn| 1 << ((axis + turn) % 3));
                    let [a, b, c, d] = [0, u, v, u + v].map(|own| corners[own + (end << axis)]);
                    let apex = low.map(|i| i + 1);
                    if cut == Cut::Pyramids || (axis == 0 && beside[end] != slab) {
                        self.add(slab, Shape::Pyramid5, &[a, b, c, d, apex]);
                    } else {
                        self.add(slab, Shape::Tet4, &[a, b, d, apex]);
                        self.add(slab, Shape::Tet4, &[a, d, c, apex]);
                    }
                }
            }
        }
    }
}

/// So many `cubes` a side, in equal slabs along x with these `cuts`, each slab a region. `map` moves each node from
/// its place in the unit cube.
pub fn mixed<const D: usize>(
    cubes: u32,
    cuts: &[Cut],
    map: impl Fn([f64; D]) -> [f64; D],
) -> Result<Grid<D>, FieldError> {
    let mut lattice = Lattice { cubes, numbers: BTreeMap::new(), cells: Vec::new() };
    for cube in places([0; D], cubes, 1) {
        lattice.cut(cube, cuts);
    }
    let mut places = vec![[0; D]; lattice.numbers.len()];
    for (place, number) in lattice.numbers {
        places[number as usize] = place;
    }
    let points = places.iter().map(|place| map(place.map(|i| f64::from(i) / f64::from(2 * cubes))));
    let mut builder = Grid::builder(points.collect());
    lattice.cells.sort_by_key(|&(slab, shape, _)| (slab, shape));
    for (slab, shape, nodes) in lattice.cells {
        for facet in 0..2 * D {
            let end = (facet % 2) as u32 * 2 * cubes;
            let on_side = nodes.iter().filter(|&&node| places[node as usize][facet / 2] == end);
            let face = Vec::from_iter(on_side.copied());
            if face.len() >= D {
                builder = builder.face(FacetId(facet as u32), &face);
            }
        }
        builder = builder.cells_in(&[RegionId(slab)], shape, nodes);
    }
    builder.build()
}

/// Moves the corners of so many `cubes` a side at random by up to a fifth of one, within the sides of the unit cube.
/// The nodes between them follow.
pub fn jitter<const D: usize>(cubes: u32) -> impl Fn([f64; D]) -> [f64; D] {
    let cubes_a_side = f64::from(cubes);
    move |x| {
        let low = x.map(|x| (x * cubes_a_side + 1e-9) as u32);
        let mut moved = x;
        for corner in places(low, 2, 1) {
            let hat = |a: usize| 1.0 - (x[a] * cubes_a_side - f64::from(corner[a])).abs();
            let weight: f64 = (0..D).map(hat).product();
            let stream = corner.iter().fold(0, |sum, &i| 100 * sum + u64::from(i));
            let mut random = Philox::new(7, stream, 0);
            for a in (0..D).filter(|&a| corner[a] % cubes != 0) {
                moved[a] += weight * 0.4 * (random.uniform() - 0.5) / cubes_a_side;
            }
        }
        moved
    }
}

/// A smooth map of the unit cube that keeps its side at x = 0.
pub fn bent<const D: usize>(x: [f64; D]) -> [f64; D] {
    from_fn(|a| x[a] + 0.12 * x[0] * (2.0 * x.iter().sum::<f64>() + a as f64).sin())
}
