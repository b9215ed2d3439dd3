//! The shapes of cells, and the order in which other programs list their nodes.

/// The topology of a cell.
///
/// Its nodes are listed by their place in the reference cell, the first axis fastest. So a quadrilateral goes row by
/// row, not round its rim. A triangle goes anticlockwise. The base of a tetrahedron, a pyramid or a wedge comes first,
/// as it is seen from the nodes that follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// A line.
    Line2,
    /// A promoted line, with its middle node second.
    Line3,
    /// A triangle.
    Tri3,
    /// A quadrilateral.
    Quad4,
    /// A promoted quadrilateral, of 3 by 3 nodes.
    Quad9,
    /// A tetrahedron.
    Tet4,
    /// A pyramid.
    Pyramid5,
    /// A triangular prism.
    Wedge6,
    /// A hexahedron.
    Hex8,
    /// A promoted hexahedron, of 3 by 3 by 3 nodes.
    Hex27,
}

use Shape::*;

impl Shape {
    #[doc(hidden)]
    pub const ALL: [Self; 10] =
        [Line2, Line3, Tri3, Quad4, Quad9, Tet4, Pyramid5, Wedge6, Hex8, Hex27];

    /// The number of its nodes.
    pub fn node_count(self) -> usize {
        self.vtk().1.len()
    }

    /// The number of its axes.
    pub fn dimension(self) -> usize {
        match self {
            Line2 | Line3 => 1,
            Tri3 | Quad4 | Quad9 => 2,
            Tet4 | Pyramid5 | Wedge6 | Hex8 | Hex27 => 3,
        }
    }

    /// Whether its shape functions are quadratic.
    pub fn is_promoted(self) -> bool {
        matches!(self, Line3 | Quad9 | Hex27)
    }

    /// The line, the quadrilateral or the hexahedron.
    #[doc(hidden)]
    pub fn multilinear(dimension: usize) -> Self {
        [Line2, Quad4, Hex8][dimension - 1]
    }

    /// VTK's number for it, and our nodes in VTK's order.
    pub(crate) fn vtk(self) -> (u8, &'static [u8]) {
        match self {
            Line2 => (3, &[0, 1]),
            Line3 => (21, &[0, 2, 1]),
            Tri3 => (5, &[0, 1, 2]),
            Quad4 => (9, &[0, 1, 3, 2]),
            Quad9 => (28, &[0, 2, 8, 6, 1, 5, 7, 3, 4]),
            Tet4 => (10, &[0, 1, 2, 3]),
            Pyramid5 => (14, &[0, 1, 3, 2, 4]),
            Wedge6 => (13, &[0, 1, 2, 3, 4, 5]),
            Hex8 => (12, &[0, 1, 3, 2, 4, 5, 7, 6]),
            Hex27 => (
                29,
                &[
                    0, 2, 8, 6, 18, 20, 26, 24, 1, 5, 7, 3, 19, 23, 25, 21, 9, 11, 17, 15, 12, 14,
                    10, 16, 4, 22, 13,
                ],
            ),
        }
    }

    /// Gmsh's number for it, and our nodes in Gmsh's order.
    pub(crate) fn gmsh(self) -> (u32, &'static [u8]) {
        let as_in_vtk = |number: u32| (number, self.vtk().1);
        match self {
            Line2 => as_in_vtk(1),
            Line3 => as_in_vtk(8),
            Tri3 => as_in_vtk(2),
            Quad4 => as_in_vtk(3),
            Quad9 => as_in_vtk(10),
            Tet4 => as_in_vtk(4),
            Pyramid5 => as_in_vtk(7),
            Wedge6 => as_in_vtk(6),
            Hex8 => as_in_vtk(5),
            Hex27 => (
                12,
                &[
                    0, 2, 8, 6, 18, 20, 26, 24, 1, 3, 9, 5, 11, 7, 17, 15, 19, 21, 23, 25, 4, 10,
                    12, 14, 16, 22, 13,
                ],
            ),
        }
    }
}
