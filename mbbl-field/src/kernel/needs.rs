//! What a kernel reads, and where.

use crate::RegionId;

/// A scalar with a value on each node, held by a [`Problem`](crate::Problem).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field(
    /// Each field has three numbers in a row, for its three [levels](Field::levels).
    pub(crate) usize,
);

impl Field {
    /// The unknown, as far as it has been iterated. In a coupled problem it is that of the term's own equation.
    pub const SOLUTION: Self = Self(0);
    /// The solution one time step ago.
    pub const OLD: Self = Self(1);
    /// The solution two time steps ago.
    pub const OLDER: Self = Self(2);

    /// This field at the time that is being solved for, one time step ago, and two steps ago. A problem keeps the
    /// past of a field if a kernel reads it.
    pub fn levels(self) -> [Self; 3] {
        [0, 1, 2].map(|age| Self(self.0 - self.age() + age))
    }

    /// The time steps that it lies in the past.
    pub(crate) fn age(self) -> usize {
        self.0 % 3
    }

    /// The field that it stands for in the equation of `unknown`.
    pub(crate) fn in_equation_of(self, unknown: Self) -> Self {
        if self.0 < 3 { Self(unknown.0 + self.0) } else { self }
    }
}

/// A number, or a field that stands for one. Both convert with `into`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Coefficient {
    /// One value everywhere.
    Constant(f64),
    /// Interpolated from the nodes.
    Field(Field),
}

impl From<f64> for Coefficient {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

impl From<Field> for Coefficient {
    fn from(field: Field) -> Self {
        Self::Field(field)
    }
}

/// The integration points that a kernel can ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The surfaces between dual volumes: one on each edge, or the sub-control surfaces of each cell.
    Surfaces,
    /// The dual volumes: each whole in the edge scheme, or the sub-control volumes of each cell.
    Volumes,
    /// The whole dual volumes, in either scheme.
    Nodes,
    /// The pieces of the boundary.
    Boundary,
}

/// What a kernel reads. The assembler works out only that; a field that is not declared reads as NaN.
#[derive(Clone, Debug)]
#[must_use]
pub struct Needs {
    pub(crate) places: Vec<Place>,
    pub(crate) values: Vec<Field>,
    pub(crate) gradients: Vec<Field>,
    pub(crate) is_steady_linear: bool,
    /// Whether it reads gradients only along the area, which an orthogonal edge has by itself.
    pub(crate) is_normal_only: bool,
    /// Whether its nodes become volumes on a grid with promoted cells, where lumping would cost an order.
    pub(crate) is_spread_if_promoted: bool,
    /// It is integrated over the cells that are in all of these.
    pub(crate) regions: Vec<RegionId>,
}

impl Needs {
    /// The kernel is called at these `places`, and reads the solution.
    pub fn at(places: &[Place]) -> Self {
        Self {
            places: places.into(),
            values: vec![Field::SOLUTION],
            gradients: Vec::new(),
            is_steady_linear: false,
            is_normal_only: false,
            is_spread_if_promoted: false,
            regions: Vec::new(),
        }
    }

    /// It reads these values too.
    pub fn values<C: Into<Coefficient>>(mut self, read: impl IntoIterator<Item = C>) -> Self {
        let field = |coefficient: C| {
            if let Coefficient::Field(field) = coefficient.into() { Some(field) } else { None }
        };
        self.values.extend(read.into_iter().filter_map(field));
        self
    }

    /// It reads these fields' gradients, and values.
    pub fn gradients(mut self, fields: impl IntoIterator<Item = Field> + Clone) -> Self {
        self.gradients.extend(fields.clone());
        self.values(fields)
    }

    /// Its term is its matrix times the solution, and that matrix changes only with the declared
    /// fields. It is then assembled only when one of those changes.
    pub fn steady_linear(mut self) -> Self {
        self.is_steady_linear = true;
        self
    }
}
