//! Lines, quadrilaterals and hexahedra, linear or promoted, as products of one rule along each axis of the unit cube.
//!
//! A linear cell is cut through its middle, and each part has one point. A promoted cell is cut at the two Gauss points
//! of each axis, and each part has two Gauss points along each of its own: that gives third order.

use super::{Master, Shape, Side, Site, Tangent};
use std::array::from_fn;

/// The distance of a Gauss point from the middle of a unit interval, 1 / (2 √3).
const GAUSS: f64 = 0.288_675_134_594_812_9;

/// A stretch of an axis, or a single place on it.
type Stretch = [f64; 2];

#[derive(Clone, Copy)]
struct Rule {
    dimension: usize,
    /// The nodes along an axis.
    width: usize,
}

pub fn master(shape: Shape) -> Master {
    let rule =
        Rule { dimension: shape.dimension(), width: if shape.is_promoted() { 3 } else { 2 } };
    let nodes = 0..shape.node_count();
    let mirrored = |node: usize| node + rule.width - 1 - 2 * (node % rule.width);
    let volumes = nodes.clone().flat_map(|node| rule.sites(rule.box_of(node), [node; 2], 1.0));
    Master {
        shape,
        regular: nodes.clone().map(|node| rule.index(node).map(|i| i as f64)).collect(),
        mirror: nodes.map(mirrored).collect(),
        surfaces: (0..rule.dimension).flat_map(|axis| rule.surfaces(axis)).collect(),
        volumes: volumes.collect(),
        sides: (0..2 * rule.dimension).map(|side| rule.side(side / 2, side % 2)).collect(),
    }
}

impl Rule {
    fn nodes(self) -> std::ops::Range<usize> {
        0..self.stride(self.dimension)
    }

    fn stride(self, axis: usize) -> usize {
        self.width.pow(axis as u32)
    }

    fn index(self, node: usize) -> [usize; 3] {
        from_fn(|a| node / self.stride(a) % self.width)
    }

    /// The ends of the nodes' stretches.
    fn cuts(self) -> &'static [f64] {
        if self.width == 2 { &[0.0, 0.5, 1.0] } else { &[0.0, 0.5 - GAUSS, 0.5 + GAUSS, 1.0] }
    }

    fn box_of(self, node: usize) -> [Stretch; 3] {
        self.index(node).map(|i| [self.cuts()[i], self.cuts()[i + 1]])
    }

    fn surfaces(self, axis: usize) -> impl Iterator<Item = Site> {
        let lower = self.nodes().filter(move |&node| self.index(node)[axis] + 1 < self.width);
        lower.flat_map(move |node| {
            let mut surface = self.box_of(node);
            surface[axis][0] = surface[axis][1];
            self.sites(surface, [node, node + self.stride(axis)], 1.0)
        })
    }

    /// The side at the low or the high `end` of `axis`.
    fn side(self, axis: usize, end: usize) -> Side {
        let is_on_it = |&node: &usize| self.index(node)[axis] == end * (self.width - 1);
        let nodes: Vec<usize> = self.nodes().filter(is_on_it).collect();
        let sign = 2.0 * end as f64 - 1.0;
        let piece = |node: usize| {
            let mut piece = self.box_of(node);
            piece[axis] = [end as f64; 2];
            piece
        };
        // Linear cells share out the side otherwise. Where one node has a part from within and another from without,
        // what crosses there flows from the first to the second.
        let seam = |cuts: [f64; 4]| {
            let pairs =
                nodes.iter().flat_map(|&node| nodes.iter().map(move |&other| [node, other]));
            let pairs = pairs.filter(|[node, other]| node != other && self.width == 3);
            let sites = pairs.flat_map(|[node, other]| {
                let mut shared = piece(node);
                for a in (0..self.dimension).filter(|&a| a != axis) {
                    let i = self.index(other)[a];
                    shared[a] = [shared[a][0].max(cuts[i]), shared[a][1].min(cuts[i + 1])];
                    if shared[a][0] >= shared[a][1] {
                        return Vec::new();
                    }
                }
                self.sites(shared, [node, other], sign)
            });
            sites.collect()
        };
        Side {
            pieces: nodes
                .iter()
                .flat_map(|&node| self.sites(piece(node), [node; 2], sign))
                .collect(),
            seams: [seam([0.0, 0.5, 0.5, 1.0]), seam([0.0, 0.25, 0.75, 1.0])],
            nodes,
        }
    }

    /// The points of a box. If it is flat along an axis, their areas point along that, times `sign`.
    fn sites(self, stretches: [Stretch; 3], ends: [usize; 2], sign: f64) -> Vec<Site> {
        let flat = (0..self.dimension).find(|&a| stretches[a][0] == stretches[a][1]);
        let mut points =
            vec![([0.0; 3], if self.dimension == 2 && flat == Some(1) { -sign } else { sign })];
        for (a, &[low, high]) in stretches.iter().enumerate().take(self.dimension) {
            let shares: &[f64] = if self.width == 2 || flat == Some(a) {
                &[0.5]
            } else {
                &[0.5 - GAUSS, 0.5 + GAUSS]
            };
            let length = if flat == Some(a) { 1.0 } else { (high - low) / shares.len() as f64 };
            let spread = |&(at, weight): &([f64; 3], f64)| {
                let moved = move |share: f64| {
                    from_fn(|b| if a == b { low + share * (high - low) } else { at[b] })
                };
                shares.iter().map(move |&share| (moved(share), weight * length))
            };
            points = points.iter().flat_map(spread).collect();
        }
        points.into_iter().map(|(at, weight)| self.site(at, flat, ends, weight)).collect()
    }

    fn site(self, at: [f64; 3], flat: Option<usize>, ends: [usize; 2], weight: f64) -> Site {
        // The shape function of a node, or its derivative along an axis.
        let basis = |node: usize, along: Option<usize>| {
            let factor =
                |a: usize| self.lagrange(self.index(node)[a], at[a])[usize::from(along == Some(a))];
            (0..self.dimension).map(factor).product::<f64>()
        };
        let tangent = |axis: usize| -> Tangent {
            let later = self.nodes().filter(|&node| self.index(node)[axis] > 0);
            let first = |node: usize| node - self.index(node)[axis] * self.stride(axis);
            later.map(|node| (basis(node, Some(axis)), [first(node) as u8, node as u8])).collect()
        };
        let span = |place: usize| match flat {
            Some(axis) if place + 1 < self.dimension => {
                tangent((axis + 1 + place) % self.dimension)
            }
            _ => Tangent::new(),
        };
        Site {
            ends,
            shapes: self.nodes().map(|node| basis(node, None)).collect(),
            rates: self.nodes().map(|node| from_fn(|a| basis(node, Some(a)))).collect(),
            axes: from_fn(tangent),
            spans: from_fn(span),
            weight,
        }
    }

    /// The polynomial that is 1 at node `i` of an axis and 0 at the others, and its derivative.
    fn lagrange(self, i: usize, x: f64) -> [f64; 2] {
        match (self.width, i) {
            (2, 0) => [1.0 - x, -1.0],
            (2, _) => [x, 1.0],
            (_, 0) => [(1.0 - x) * (1.0 - 2.0 * x), 4.0 * x - 3.0],
            (_, 1) => [4.0 * x * (1.0 - x), 4.0 - 8.0 * x],
            _ => [x * (2.0 * x - 1.0), 4.0 * x - 1.0],
        }
    }
}
