//! A move followed from cell to cell in exact rational arithmetic.

use super::Model;
use num_rational::BigRational as Exact;
use num_traits::ToPrimitive;
use std::array::from_fn;

pub struct Outcome<const D: usize> {
    pub point: [f64; D],
    pub fraction: f64,
    /// The cells that the particle is in: several, if it slid between them.
    pub cells: Vec<[u32; D]>,
    /// The axis of the wall that absorbed it, and whether that was on the high side.
    pub wall: Option<(usize, bool)>,
    pub reflections: u32,
}

fn exact(x: f64) -> Exact {
    Exact::from_float(x).unwrap()
}

impl<const D: usize> Model<D> {
    pub fn fly(&self, from: [f64; D], by: [f64; D], reflect: bool) -> Option<Outcome<D>> {
        let mut cells = vec![self.locate(from)?];
        let (mut start, mut step) = (from.map(exact), by.map(exact));
        let mut end: [Exact; D] = from_fn(|a| exact(from[a] + by[a]));
        let mut reflections = 0;
        let still: Vec<usize> = (0..D).filter(|&a| start[a] == end[a]).collect();
        loop {
            self.spread(&mut cells, &still, from);
            let side = |a: usize, high: bool| {
                exact(self.nodes[a][cells[0][a] as usize + usize::from(high)])
            };
            let exits = (0..D).filter(|a| !still.contains(a)).filter_map(|a| {
                let high = if end[a] < side(a, false) {
                    false
                } else {
                    (end[a] > side(a, true)).then_some(true)?
                };
                Some(((side(a, high) - &start[a]) / &step[a], a, high, side(a, high)))
            });
            let real = |x: &Exact| x.to_f64().unwrap();
            let Some((t, a, high, plane)) = exits.min() else {
                return Some(Outcome {
                    point: end.each_ref().map(real),
                    fraction: 1.0,
                    cells,
                    wall: None,
                    reflections,
                });
            };
            let beyond: Vec<_> =
                cells.iter().filter_map(|&cell| self.neighbour(cell, a, high)).collect();
            if let Some(next) = beyond.first() {
                let shift = exact(self.nodes[a][next[a] as usize + usize::from(!high)]) - &plane;
                (start[a], end[a]) = (&start[a] + &shift, &end[a] + &shift);
                cells = beyond;
            } else if reflect {
                (start[a], end[a], step[a]) =
                    (&plane + &plane - &start[a], &plane + &plane - &end[a], -&step[a]);
                reflections += 1;
            } else {
                let t = t.min(exact(1.0));
                let point =
                    from_fn(
                        |b| if b == a { real(&plane) } else { real(&(&start[b] + &t * &step[b])) },
                    );
                return Some(Outcome {
                    point,
                    fraction: real(&t),
                    cells,
                    wall: Some((a, high)),
                    reflections,
                });
            }
        }
    }

    fn neighbour(&self, mut cell: [u32; D], a: usize, high: bool) -> Option<[u32; D]> {
        let (count, next) =
            (self.blocks[a].len() as i32, cell[a] as i32 + if high { 1 } else { -1 });
        cell[a] = if self.periodic[a] { next.rem_euclid(count) } else { next } as u32;
        self.is_active(cell).then_some(cell)
    }

    /// Adds the cells joined to these across the planes that the particle slides along.
    fn spread(&self, cells: &mut Vec<[u32; D]>, still: &[usize], point: [f64; D]) {
        let mut done = 0;
        while let Some(&cell) = cells.get(done) {
            for (&a, high) in still.iter().flat_map(|a| [(a, false), (a, true)]) {
                let on_plane =
                    self.is_same(a, point[a], self.nodes[a][cell[a] as usize + usize::from(high)]);
                let next =
                    self.neighbour(cell, a, high).filter(|next| on_plane && !cells.contains(next));
                cells.extend(next);
            }
            done += 1;
        }
    }

    /// Whether two coordinates are equal, or the two ends of a periodic axis.
    pub fn is_same(&self, a: usize, x: f64, y: f64) -> bool {
        x == y
            || self.periodic[a]
                && [x.min(y), x.max(y)] == [self.nodes[a][0], *self.nodes[a].last().unwrap()]
    }
}
