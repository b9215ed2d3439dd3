use super::Region;
use mbbl_core::Side;
use std::array::from_fn;

/// A rotation by right angles and a shift, from one index space to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transform<const D: usize> {
    /// A step up axis `a` becomes a step of `signs[a]` along `axes[a]`.
    axes: [usize; D],
    signs: [i32; D],
    /// Where node 0 goes.
    shift: [i32; D],
}

impl<const D: usize> Transform<D> {
    /// The identity.
    pub fn identity() -> Self {
        Self { axes: from_fn(|a| a), signs: [1; D], shift: [0; D] }
    }

    /// The rotations about node 0: 4 in 2D and 24 in 3D.
    pub fn rotations() -> impl Iterator<Item = Self> {
        Self::symmetries().filter(Self::is_rotation)
    }

    /// The map that takes a step up each axis to these `directions`, unless two share an axis.
    /// It is a reflection, which no topology accepts, if they are left-handed.
    pub fn turning(directions: [(usize, Side); D]) -> Option<Self> {
        let turn = Self {
            axes: directions.map(|direction| direction.0),
            signs: directions.map(|direction| direction.1.sign().into()),
            shift: [0; D],
        };
        (0..D).all(|a| turn.axes.contains(&a)).then_some(turn)
    }

    /// This rotation, shifted so that it takes the cell `from` to the cell `to`.
    #[must_use]
    pub fn matching(self, from: [i32; D], to: [i32; D]) -> Self {
        let image = self.cell(from);
        Self {
            shift: from_fn(|a| self.shift[a].wrapping_add(to[a]).wrapping_sub(image[a])),
            ..self
        }
    }

    /// This, followed by `next`.
    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        Self {
            axes: self.axes.map(|a| next.axes[a]),
            signs: from_fn(|a| self.signs[a] * next.signs[self.axes[a]]),
            shift: next.node(self.shift),
        }
    }

    /// The inverse map.
    #[must_use]
    pub fn inverse(&self) -> Self {
        let mut back = Self::identity();
        for (a, &b) in self.axes.iter().enumerate() {
            (back.axes[b], back.signs[b], back.shift[a]) =
                (a, self.signs[a], self.shift[b].wrapping_mul(-self.signs[a]));
        }
        back
    }

    /// Where a node goes.
    pub fn node(&self, node: [i32; D]) -> [i32; D] {
        let mut image = self.shift;
        for a in 0..D {
            image[self.axes[a]] =
                image[self.axes[a]].wrapping_add(node[a].wrapping_mul(self.signs[a]));
        }
        image
    }

    /// Where a cell goes.
    pub fn cell(&self, cell: [i32; D]) -> [i32; D] {
        self.place(cell, [false; D])
    }

    /// Where a place goes that lies at the nodes along some axes, and between them along the others.
    pub(crate) fn place(&self, place: [i32; D], is_nodal: [bool; D]) -> [i32; D] {
        self.node(from_fn(|a| place[a].wrapping_add((self.signs[a] < 0 && !is_nodal[a]).into())))
    }

    /// Where a box of cells goes.
    pub fn cells(&self, cells: &Region<D>) -> Region<D> {
        let one = self.node(cells.start);
        let other = self.node(cells.end);
        Region { start: from_fn(|a| one[a].min(other[a])), end: from_fn(|a| one[a].max(other[a])) }
    }

    /// The components of a vector along the new axes.
    pub fn vector(&self, vector: [f64; D]) -> [f64; D] {
        let mut image = [0.0; D];
        for a in 0..D {
            image[self.axes[a]] = f64::from(self.signs[a]) * vector[a];
        }
        image
    }

    /// Where a step towards `side` along `axis` points, if there is such an axis.
    pub fn direction(&self, axis: usize, side: Side) -> Option<(usize, Side)> {
        (axis < D).then(|| self.turn((axis, side)))
    }

    pub(crate) fn turn(&self, (axis, side): (usize, Side)) -> (usize, Side) {
        (
            self.axes[axis],
            if (self.signs[axis] > 0) == (side == Side::High) { Side::High } else { Side::Low },
        )
    }

    /// Where a step goes.
    pub(crate) fn step(&self, step: [i32; D]) -> [i32; D] {
        Self { shift: [0; D], ..*self }.node(step)
    }

    /// This map between refined index spaces, with `ratios` along the target's axes.
    pub(crate) fn refined(&self, ratios: [i32; D]) -> Self {
        Self { shift: from_fn(|a| self.shift[a].wrapping_mul(ratios[a])), ..*self }
    }

    /// The rotations and the reflections.
    pub(crate) fn symmetries() -> impl Iterator<Item = Self> {
        let direction = |number: i32| {
            (number as usize / 2, if number % 2 == 0 { Side::High } else { Side::Low })
        };
        Region::sized([2 * D as i32; D])
            .indices()
            .filter_map(move |numbers| Self::turning(numbers.map(direction)))
    }

    pub(crate) fn is_rotation(&self) -> bool {
        let swaps =
            (0..D).flat_map(|a| (0..a).filter(move |&b| self.axes[b] > self.axes[a])).count();
        (self.signs.iter().product::<i32>() > 0) == (swaps % 2 == 0)
    }
}

/// As a formula for a cell, such as `(i, j) -> (j, -1 - i)`.
impl<const D: usize> std::fmt::Display for Transform<D> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let names = ["i", "j", "k"];
        let back = self.inverse();
        let origin = self.cell([0; D]);
        let term = |a: usize| match (names[back.axes[a]], back.signs[a], origin[a]) {
            (name, 1, 0) => name.into(),
            (name, 1, shift) => {
                format!("{name} {} {}", if shift < 0 { '-' } else { '+' }, shift.unsigned_abs())
            }
            (name, _, shift) => format!("{shift} - {name}"),
        };
        write!(f, "({}) -> ({})", names[..D].join(", "), from_fn::<String, D, _>(term).join(", "))
    }
}
