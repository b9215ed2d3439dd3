//! Triangles, tetrahedra, pyramids and wedges, cut along their medians.
//!
//! The corners of each surface are the middle of an edge, the centres of the faces beside it, and that of the cell.
//! An area follows from those corners alone, so neighbours of any shape agree on it. Each surface and each volume has
//! one point, at the mean of its corners.

use super::{Master, Shape, Side, Site, Tangent, combine, dot, normal};
use std::array::from_fn;

/// A place in a cell, as a weight on each node.
type Blend = Vec<f64>;

struct Reference {
    shape: Shape,
    nodes: &'static [[f64; 3]],
    /// The nodes round each side.
    sides: &'static [&'static [usize]],
    mirror: &'static [usize],
}

pub fn master(shape: Shape) -> Master {
    const TRIANGLES: [[f64; 3]; 6] = [
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, 0.0, 1.0],
        [1.0, 0.0, 1.0],
        [0.0, 1.0, 1.0],
    ];
    const PYRAMID: [[f64; 3]; 5] =
        [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [-1.0, 1.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let (nodes, sides, mirror): (&[[f64; 3]], &[&[usize]], &[usize]) = match shape {
        Shape::Tri3 => (&TRIANGLES[..3], &[&[0, 1], &[1, 2], &[0, 2]], &[0, 2, 1]),
        Shape::Tet4 => {
            (&TRIANGLES[..4], &[&[0, 1, 2], &[0, 1, 3], &[1, 2, 3], &[0, 2, 3]], &[0, 2, 1, 3])
        }
        Shape::Pyramid5 => (
            &PYRAMID,
            &[&[0, 1, 3, 2], &[0, 1, 4], &[1, 3, 4], &[3, 2, 4], &[2, 0, 4]],
            &[0, 2, 1, 3, 4],
        ),
        _ => (
            &TRIANGLES,
            &[&[0, 1, 2], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            &[0, 2, 1, 3, 5, 4],
        ),
    };
    Reference { shape, nodes, sides, mirror }.master()
}

impl Reference {
    fn master(&self) -> Master {
        let edges = self.edges();
        let surfaces: Vec<Site> = edges.iter().map(|&edge| self.surface(edge)).collect();
        let side = |side: &&[usize]| Side {
            nodes: side.to_vec(),
            pieces: (0..side.len()).map(|place| self.piece(side, place)).collect(),
            seams: Default::default(),
        };
        let sides: Vec<Side> = self.sides.iter().map(side).collect();
        let volume = |node: usize| {
            // V = ∮ x·dA / D.
            let rim = surfaces.iter().chain(sides.iter().flat_map(|side| &side.pieces));
            let cone = |site: &Site| {
                let sign = if site.ends[0] == node { 1.0 } else { -1.0 };
                sign * dot(self.position(&site.shapes), self.area(site))
            };
            let weight = rim.filter(|site| site.ends.contains(&node)).map(cone).sum::<f64>();
            let mut corners = vec![self.centre(&[node]), self.middle()];
            let around = edges.iter().map(|edge| &edge[..]).chain(self.faces());
            corners.extend(
                around.filter(|group| group.contains(&node)).map(|group| self.centre(group)),
            );
            Site {
                weight: weight / self.shape.dimension() as f64,
                ..self.site(&corners, [node; 2])
            }
        };
        Master {
            shape: self.shape,
            regular: self.nodes.iter().map(|&node| self.regular(node)).collect(),
            mirror: self.mirror.into(),
            volumes: (0..self.nodes.len()).map(volume).collect(),
            surfaces,
            sides,
        }
    }

    /// The sides, unless they are edges.
    fn faces(&self) -> impl Iterator<Item = &[usize]> {
        self.sides.iter().copied().filter(|side| side.len() > 2)
    }

    fn edges(&self) -> Vec<[usize; 2]> {
        let of_side = |side: &&'static [usize]| {
            let next = side.iter().cycle().skip(1);
            side.iter().zip(next).map(|(&one, &other)| [one.min(other), one.max(other)])
        };
        let mut edges: Vec<[usize; 2]> = self.sides.iter().flat_map(of_side).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    fn centre(&self, nodes: &[usize]) -> Blend {
        let weight = |node: usize| f64::from(nodes.contains(&node)) / nodes.len() as f64;
        (0..self.nodes.len()).map(weight).collect()
    }

    fn middle(&self) -> Blend {
        vec![1.0 / self.nodes.len() as f64; self.nodes.len()]
    }

    fn position(&self, blend: &[f64]) -> [f64; 3] {
        from_fn(|a| blend.iter().zip(self.nodes).map(|(weight, node)| weight * node[a]).sum())
    }

    fn area(&self, site: &Site) -> [f64; 3] {
        let [u, v] = site.spans.each_ref().map(|terms| combine(terms, self.nodes));
        let v = if self.shape.dimension() == 2 { [0.0, 0.0, 1.0] } else { v };
        normal([u, v]).map(|x| site.weight * x)
    }

    fn surface(&self, edge: [usize; 2]) -> Site {
        let beside = self.faces().filter(|face| edge.iter().all(|end| face.contains(end)));
        let mut corners = vec![self.centre(&edge), self.middle()];
        corners.extend(beside.map(|face| self.centre(face)));
        let [from, to] = edge.map(|node| self.nodes[node]);
        self.polygon(&corners, edge, from_fn(|a| to[a] - from[a]))
    }

    /// The share of a `side` that the node at `place` in it has.
    fn piece(&self, side: &[usize], place: usize) -> Site {
        let node = side[place];
        let mut corners = vec![self.centre(&[node]), self.centre(side)];
        if side.len() > 2 {
            let neighbours = [1, side.len() - 1].map(|step| side[(place + step) % side.len()]);
            corners.extend(neighbours.map(|other| self.centre(&[node, other])));
        }
        let [inside, outside] =
            [self.middle(), self.centre(side)].map(|centre| self.position(&centre));
        self.polygon(&corners, [node; 2], from_fn(|a| outside[a] - inside[a]))
    }

    /// A segment, or a quadrilateral by the ends of its two diagonals. Its area points `towards` a direction.
    fn polygon(&self, corners: &[Blend], ends: [usize; 2], towards: [f64; 3]) -> Site {
        let diagonal = |place: usize| match corners.get(2 * place..2 * place + 2) {
            Some([from, to]) => tangent(from.iter().zip(to).map(|(from, to)| to - from)),
            _ => Tangent::new(),
        };
        let weight = 2.0 / corners.len() as f64;
        let site = Site { spans: from_fn(diagonal), weight, ..self.site(corners, ends) };
        Site { weight: weight.copysign(dot(self.area(&site), towards)), ..site }
    }

    /// At the mean of these `corners`.
    fn site(&self, corners: &[Blend], ends: [usize; 2]) -> Site {
        let mean = |node: usize| {
            corners.iter().map(|weights| weights[node]).sum::<f64>() / corners.len() as f64
        };
        let shapes: Blend = (0..self.nodes.len()).map(mean).collect();
        let at = self.position(&shapes);
        let rates: Vec<[f64; 3]> = (0..self.nodes.len()).map(|node| self.rates(node, at)).collect();
        let axes = from_fn(|a| tangent(rates.iter().map(|rates| rates[a])));
        Site { ends, shapes, rates, axes, spans: Default::default(), weight: 0.0 }
    }

    /// The derivatives of the shape function of `node`.
    fn rates(&self, node: usize, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let corner = self.nodes[node];
        match self.shape {
            Shape::Tri3 if node == 0 => [-1.0, -1.0, 0.0],
            Shape::Tet4 if node == 0 => [-1.0; 3],
            Shape::Wedge6 => {
                let ([dx, dy], across) = match node % 3 {
                    0 => ([-1.0; 2], 1.0 - x - y),
                    _ => ([corner[0], corner[1]], corner[0] * x + corner[1] * y),
                };
                let (up, dz) = if node < 3 { (1.0 - z, -1.0) } else { (z, 1.0) };
                [dx * up, dy * up, across * dz]
            }
            // Bedrosian's (1 − z ± x)(1 − z ± y) / 4(1 − z), which is linear on each triangle.
            Shape::Pyramid5 if node < 4 => {
                let [u, v] = [corner[0] * x, corner[1] * y].map(|along| along / (1.0 - z));
                [corner[0] * (1.0 + v), corner[1] * (1.0 + u), u * v - 1.0].map(|rate| rate / 4.0)
            }
            _ => corner,
        }
    }

    /// Where a place goes when all edges are made 1 long.
    fn regular(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let height = 0.75_f64.sqrt();
        match self.shape {
            Shape::Pyramid5 => [x / 2.0, y / 2.0, z * 0.5_f64.sqrt()],
            Shape::Tet4 => [x + (y + z) / 2.0, height * (y + z / 3.0), z * (2.0_f64 / 3.0).sqrt()],
            _ => [x + y / 2.0, height * y, z],
        }
    }
}

/// From a factor on each node. They add up to zero.
fn tangent(factors: impl Iterator<Item = f64>) -> Tangent {
    let later = factors.zip(0..).skip(1).filter(|&(factor, _)| factor != 0.0);
    later.map(|(factor, node)| (factor, [0, node])).collect()
}
