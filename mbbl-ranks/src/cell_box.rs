use mbbl_core::Geometry;
use std::array::from_fn;

/// The cells from `start` up to, but not including, `end`, whether active or not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellBox<const D: usize> {
    pub start: [u32; D],
    pub end: [u32; D],
}

impl<const D: usize> CellBox<D> {
    pub fn around(mesh: &Geometry<D>) -> Self {
        Self { start: [0; D], end: mesh.axes().map(|axis| axis.cell_count()) }
    }

    pub fn width(&self, axis: usize) -> u64 {
        self.end[axis].saturating_sub(self.start[axis]).into()
    }

    pub fn count(&self) -> u64 {
        (0..D).map(|a| self.width(a)).fold(1, u64::saturating_mul)
    }

    pub fn contains(&self, cell: [u32; D]) -> bool {
        (0..D).all(|a| (self.start[a]..self.end[a]).contains(&cell[a]))
    }

    /// The first axis runs fastest.
    pub fn cells(self) -> impl Iterator<Item = [u32; D]> {
        (0..self.count()).map(move |mut place| {
            from_fn(|a| {
                let offset = place % self.width(a);
                place /= self.width(a);
                self.start[a] + offset as u32
            })
        })
    }

    pub fn below(mut self, axis: usize, end: u32) -> Self {
        self.end[axis] = self.end[axis].min(end);
        self
    }

    pub fn above(mut self, axis: usize, start: u32) -> Self {
        self.start[axis] = self.start[axis].max(start);
        self
    }
}
