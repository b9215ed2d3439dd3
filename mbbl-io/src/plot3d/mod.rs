//! Plot3D grids.
//!
//! A file does not say whether it starts with a number of blocks, how many axes they have, or whether each node has an
//! `iblank`. A binary one does not give its precision or its byte order either. Each form is tried, and just one must
//! account for the whole file.

mod binary;
mod text;

pub use binary::{is_binary, read_binary};
pub use text::{read_text, starts_with_a_number};

use std::ops::Range;

/// One block.
#[derive(Debug, PartialEq)]
pub struct Block {
    /// Its nodes along each axis. A 2D block has 1 along the last.
    pub size: [usize; 3],
    /// The first axis fastest.
    pub points: Vec<[f64; 3]>,
    /// The nodes whose `iblank` is 0.
    pub blanked: usize,
}

#[derive(Clone, Copy)]
struct Form {
    has_count: bool,
    axes: usize,
    has_iblank: bool,
}

impl Form {
    /// The size of one node, in the units of `numbers`.
    fn width(self, numbers: &impl Numbers) -> usize {
        let [whole, real] = numbers.widths();
        self.axes * real + usize::from(self.has_iblank) * whole
    }
}

/// The numbers of a file. Places and widths count bytes in a binary file, and numbers in a text file.
trait Numbers {
    fn len(&self) -> usize;
    /// The width of an integer, and of a real.
    fn widths(&self) -> [usize; 2];
    fn whole(&self, place: usize) -> Option<i64>;
    fn real(&self, place: usize) -> Option<f64>;
    /// Whether this `span` is one of Fortran's records.
    fn is_record(&self, _span: Range<usize>) -> bool {
        false
    }
}

/// The sizes of the blocks, if the file is read in one form.
struct Header {
    form: Form,
    sizes: Vec<[usize; 3]>,
    /// Where the coordinates start and end.
    span: Range<usize>,
}

/// The header in each form that the start of the file allows.
fn headers(numbers: &impl Numbers) -> impl Iterator<Item = Header> {
    let form = |bits: usize| Form {
        has_count: bits & 4 == 0,
        axes: 3 - (bits >> 1 & 1),
        has_iblank: bits & 1 == 1,
    };
    (0..8).filter_map(move |bits| Header::new(numbers, form(bits)))
}

impl Header {
    fn new(numbers: &impl Numbers, form: Form) -> Option<Self> {
        let [whole, _] = numbers.widths();
        let mut place = 0;
        let mut next = || {
            place += whole;
            usize::try_from(numbers.whole(place - whole)?)
                .ok()
                .filter(|size| (1..=1 << 24).contains(size))
        };
        let count = if form.has_count { next()? } else { 1 };
        let mut block = || Some([next()?, next()?, if form.axes == 3 { next()? } else { 1 }]);
        let sizes: Vec<[usize; 3]> = (0..count).map(|_| block()).collect::<Option<_>>()?;
        let width = form.width(numbers);
        let lens = sizes.iter().map(|size| size.iter().copied().fold(width, usize::saturating_mul));
        Some(Self { form, span: place..lens.fold(place, usize::saturating_add), sizes })
    }

    /// The blocks, if this header accounts for all `numbers` and their values are valid.
    fn blocks(&self, numbers: &impl Numbers) -> Option<Vec<Block>> {
        let [whole, real] = numbers.widths();
        let mut place = Some(self.span.start).filter(|_| self.span.end == numbers.len())?;
        let mut blocks = Vec::new();
        for &size in &self.sizes {
            let mut block =
                Block { size, points: vec![[0.0; 3]; size.iter().product()], blanked: 0 };
            // Each plane may have a record of its own, with all its coordinates.
            let plane = size[0] * size[1];
            let by_planes = numbers.is_record(place..place + plane * self.form.width(numbers));
            for points in block.points.chunks_mut(plane * if by_planes { 1 } else { size[2] }) {
                for axis in 0..self.form.axes {
                    for point in points.iter_mut() {
                        point[axis] = numbers.real(place)?;
                        place += real;
                    }
                }
                for _ in (0..points.len()).filter(|_| self.form.has_iblank) {
                    // Nonzero values mark walls, or name the block that a node is joined to.
                    let iblank = numbers.whole(place).filter(|iblank| iblank.abs() < 1 << 20)?;
                    block.blanked += usize::from(iblank == 0);
                    place += whole;
                }
            }
            blocks.push(block);
        }
        Some(blocks)
    }

    /// Why this header does not fit a file that is `len` `unit`s long.
    fn misfit(&self, len: usize, unit: &str) -> String {
        let size = Vec::from_iter(self.sizes[0][..self.form.axes].iter().map(usize::to_string))
            .join(" by ");
        let blocks = match self.sizes.len() {
            1 => format!("a block of {size} nodes needs"),
            count => format!("{count} blocks, the first of {size} nodes, need"),
        };
        match self.span.end {
            end if end == len => "has a coordinate that is not a finite number".into(),
            end if end > len => format!(
                "is cut short or is no Plot3D grid: {blocks} {end} {unit}, and it has {len}"
            ),
            end => format!(
                "is too long for a Plot3D grid, and may be a solution: {blocks} {end} {unit}, and it has {len}"
            ),
        }
    }
}

/// The one way to read a file, among those that were `found`.
fn only(
    mut found: Vec<Vec<Block>>,
    misfit: impl FnOnce() -> Option<String>,
) -> Result<Vec<Block>, String> {
    found.dedup();
    match (found.pop(), found.is_empty()) {
        (Some(blocks), true) => Ok(blocks),
        (Some(_), false) => Err(
            "can be read as a Plot3D grid in several ways; save it in 3D, with a count of blocks"
                .into(),
        ),
        (None, _) => {
            Err(misfit().unwrap_or("does not start with the sizes of a Plot3D grid".into()))
        }
    }
}
