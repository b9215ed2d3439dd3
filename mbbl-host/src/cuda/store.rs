//! Particles in device memory.

use crate::backend::Resident;
use crate::driver::{Buffer, Gpu};
use crate::error::Error;
use crate::particles::{Layout, Particles, SortSchedule};
use crate::plan::Words;
use crate::system::memory;
use mbbl_core::internal::WeightHistogram;
use mbbl_core::ops::{Census, MoveCounts, Rows, Slot, Span};
use mbbl_core::{Lean, Mesh, ParticleColumns, field};
use mbbl_kernels::List;
use std::array::from_fn;
use std::marker::PhantomData;
use std::mem::offset_of;

const WHAT: &str = "the particles";

/// Particles that a [`Cuda`](super::Cuda) holds.
pub struct CudaParticles<const D: usize> {
    pub(super) mesh: Mesh<D>,
    pub(super) gpu: &'static Gpu,
    pub(super) columns: Columns,
    /// The [`Counters`], and then the [`Census`].
    counts: Buffer,
    /// As of the last time that the host looked.
    pub(super) len: u64,
    pub(super) schedule: SortSchedule,
    /// [`Counters::groups`] as of then, and as of the last time that a sort was considered.
    pub(super) groups: [u64; 2],
}

/// What the kernels count, beside the census.
#[repr(C)]
pub(super) struct Counters {
    /// The groups of atomics in all deposits so far, which tell how disordered the particles are.
    pub groups: u64,
    pub trial: MoveCounts,
    pub gaps: u64,
    pub fillers: u64,
}

impl Counters {
    const WORDS: u64 = size_of::<Self>() as u64 / 8;

    /// The words that each compaction clears.
    pub fn of_one_pass(counters: Slot<Self>) -> Span<u64> {
        counters.span().cast().part(1..Self::WORDS)
    }
}

/// There is room for one column more than there are. A sort moves each column into the free place beside it, which
/// frees its own for the next, so nothing is copied back.
pub(super) struct Columns {
    pub layout: Layout,
    /// The reals and then the ids, each `capacity` long.
    words: Buffer,
    leans: Buffer,
    /// The listed rows, and then the removed.
    lists: Buffer,
    /// The spans of the user columns, for either shift.
    user: Buffer,
    /// The free places before the first column of the words and of the leans: 0 or 1.
    shift: u64,
    capacity: u64,
}

/// Where a sort takes one column from, and where it puts it.
pub(super) struct Swap {
    pub from: *const u8,
    pub to: *mut u8,
    /// The bytes in a value.
    pub width: u64,
}

impl Columns {
    pub fn new(gpu: &'static Gpu, layout: &Layout, capacity: u64) -> Result<Self, Error> {
        // Each column starts a cache line, so a warp's loads take the fewest sectors.
        let capacity = capacity.max(1).next_multiple_of(32);
        let [words, leans, lists, user] = from_fn(|_| Buffer::new(gpu, WHAT));
        let mut columns =
            Self { layout: layout.clone(), words, leans, lists, user, shift: 0, capacity };
        let first = columns.words.fit::<f64>(capacity.saturating_mul(columns.word_count() + 1))?;
        columns.leans.fit::<Lean>(2 * capacity)?;
        columns.lists.fit::<u64>(2 * capacity)?;
        let span = |place: usize| Span::at(first.wrapping_add(place * capacity as usize), capacity);
        let spans = Vec::from_iter(
            [0, 1]
                .into_iter()
                .flat_map(|shift| layout.user().map(move |column| span(shift + column))),
        );
        if !spans.is_empty() {
            columns.user.holding(&spans)?;
        }
        Ok(columns)
    }

    fn word_count(&self) -> u64 {
        self.layout.user().end as u64 + 1
    }

    /// The offset of a `column` in its buffer.
    fn start(&self, column: u64) -> u64 {
        (self.shift + column) * self.capacity
    }

    /// The first `len` rows.
    pub fn view(&self, len: u64) -> ParticleColumns {
        let shape = [self.layout.coordinates, self.layout.names.len()].map(|count| count as u32);
        let first = self.start(0) as usize;
        let words = self.words.pointer::<u64>().wrapping_add(first);
        let leans = self.leans.pointer::<Lean>().wrapping_add(first);
        ParticleColumns::new((words, self.capacity), leans, len, shape)
    }

    /// Gives each column its other place. The caller moves their contents, in the order returned.
    pub fn swap(&mut self) -> Vec<Swap> {
        let old = self.view(0);
        self.shift ^= 1;
        let new = self.view(0);
        let word =
            |word: u32| Swap { from: old.word(word).cast(), to: new.word(word).cast(), width: 8 };
        let mut swaps: Vec<Swap> = (0..old.word_count()).map(word).collect();
        if self.shift == 1 {
            swaps.reverse();
        }
        swaps.push(Swap { from: old.leans().cast(), to: new.leans().cast(), width: 1 });
        swaps
    }

    /// A copy of the first `len` rows.
    pub fn download(&self, len: u64) -> Result<Particles, Error> {
        memory::check(WHAT, 8 * self.word_count() * len)?;
        let reals = self.word_count() - 1;
        // SAFETY: any bits are a valid `f64`, `u64` or `Lean`.
        unsafe {
            Ok(Particles {
                layout: self.layout.clone(),
                reals: (0..reals)
                    .map(|word| self.words.read(self.start(word), len))
                    .collect::<Result<_, _>>()?,
                ids: self.words.read(self.start(reals), len)?,
                leans: self.leans.read(self.start(0), len)?,
            })
        }
    }
}

impl<const D: usize> CudaParticles<D> {
    /// With none yet, and room for so many.
    pub(super) fn new(
        gpu: &'static Gpu,
        mesh: &Mesh<D>,
        layout: &Layout,
        capacity: u64,
    ) -> Result<Self, Error> {
        let mut counts = Buffer::new(gpu, WHAT);
        counts.zeroed::<u8>((size_of::<Counters>() + size_of::<Census>()) as u64)?;
        let columns = Columns::new(gpu, layout, capacity)?;
        Ok(Self {
            mesh: mesh.clone(),
            gpu,
            columns,
            counts,
            len: 0,
            schedule: SortSchedule::default(),
            groups: [0; 2],
        })
    }

    pub(super) fn capacity(&self) -> u64 {
        self.columns.capacity
    }

    /// Only a kernel that the host waits for may use the length of this view.
    pub(super) fn view(&self) -> ParticleColumns {
        self.columns.view(self.len)
    }

    pub(super) fn counters(&self) -> Slot<Counters> {
        Slot::at(self.counts.pointer())
    }

    pub(super) fn census(&self) -> Slot<Census> {
        Slot::at(self.counts.pointer::<Counters>().wrapping_add(1).cast())
    }

    pub(super) fn device_len(&self) -> Slot<u64> {
        field!(self.census(), Census.len)
    }

    pub(super) fn listed(&self) -> List {
        List {
            items: self.columns.lists.pointer(),
            len: field!(self.census(), Census.listed).address(),
        }
    }

    pub(super) fn removed(&self) -> List {
        let items = self.listed().items.wrapping_add(self.capacity() as usize);
        List { items, len: field!(self.census(), Census.removed).address() }
    }

    pub(super) fn user(&self) -> Span<Span<f64>> {
        let count = self.columns.layout.names.len() as u64;
        Span::at(self.columns.user.pointer(), 2 * count).chunk(self.columns.shift, count)
    }

    pub(super) fn rows(&self) -> Rows<D> {
        let (view, room) = (self.view(), self.capacity());
        Rows {
            position: from_fn(|a| Span::at(view.coordinate(a), room)),
            velocity: view.velocities().map(|column| Span::at(column, room)),
            weights: Span::at(view.weights().cast_mut(), room),
            ids: Span::at(view.ids().cast_mut(), room),
            leans: Span::at(view.leans(), room),
            cells: [Span::EMPTY; D],
            user: self.user(),
            census: self.census(),
            listed: Span::at(self.listed().items, room),
            removed: Span::at(self.removed().items, room),
        }
    }

    /// All that the arguments of its kernels follow from.
    pub(super) fn addresses(&self) -> [u64; 7] {
        let Columns { words, leans, lists, user, shift, capacity, .. } = &self.columns;
        let [a, b, c, d, e] = [words, leans, lists, user, &self.counts]
            .map(|buffer| buffer.pointer::<u8>().addr() as u64);
        [a, b, c, d, e, *shift, *capacity]
    }

    /// What [`Self::settle`] takes.
    pub(super) fn counts(&self) -> [Words<'_>; 2] {
        [self.device_len(), field!(self.counters(), Counters.groups)]
            .map(|word| Words(word.span(), PhantomData))
    }

    pub(super) fn settle(&mut self, counts: &[Vec<u64>]) {
        (self.len, self.groups[0]) = (counts[0][0], counts[1][0]);
    }

    /// Makes room for `more` particles. The lists must be empty.
    pub(super) fn reserve(&mut self, more: u64) -> Result<(), Error> {
        let (old, len) = (&self.columns, self.len);
        if len + more <= old.capacity {
            return Ok(());
        }
        // Each growth halts a plan, so a small species grows by more.
        let ample = (old.capacity / 8 * 9).max((2 * (len + more)).min(1 << 22));
        let mut larger = Columns::new(self.gpu, &old.layout, (len + more).max(ample))?;
        for word in 0..old.word_count() {
            larger.words.copy::<u64>(larger.start(word), &old.words, old.start(word), len)?;
        }
        larger.leans.copy::<Lean>(0, &old.leans, old.start(0), len)?;
        self.columns = larger;
        Ok(())
    }

    pub(super) fn append(&mut self, new: &Particles) -> Result<(), Error> {
        if new.is_empty() {
            return Ok(());
        }
        self.reserve(new.len() as u64)?;
        let mut histogram = self.histogram()?;
        let (columns, len) = (&mut self.columns, self.len);
        for (column, word) in new.reals.iter().zip(0..) {
            columns.words.write(columns.start(word) + len, column)?;
        }
        columns.words.write(columns.start(columns.word_count() - 1) + len, &new.ids)?;
        columns.leans.write(columns.start(0) + len, &new.leans)?;
        for &weight in new.weights() {
            histogram.count(weight, 1);
        }
        let exponents = WeightHistogram::exponents(histogram.reach);
        let counts = &histogram.counts[exponents.start as usize..exponents.end as usize];
        self.counts
            .write(place_of(offset_of!(Census, weights.counts)) + exponents.start, counts)?;
        self.counts.write(place_of(offset_of!(Census, weights.reach)), &histogram.reach)?;
        self.counts.write(place_of(offset_of!(Census, len)), &[len + new.len() as u64])?;
        self.len += new.len() as u64;
        Ok(())
    }

    /// A copy of the census of the weights.
    pub(super) fn histogram(&self) -> Result<WeightHistogram, Error> {
        let mut histogram = WeightHistogram::EMPTY;
        // SAFETY: any bits are valid counts.
        unsafe {
            self.counts.read_into(
                place_of(offset_of!(Census, weights.reach)),
                &raw mut histogram.reach[..],
            )?;
            let exponents = WeightHistogram::exponents(histogram.reach);
            let counts =
                &raw mut histogram.counts[exponents.start as usize..exponents.end as usize];
            self.counts.read_into(
                place_of(offset_of!(Census, weights.counts)) + exponents.start,
                counts,
            )?;
        }
        Ok(histogram)
    }
}

/// The word of the counts that is at some `offset` in the census.
fn place_of(offset: usize) -> u64 {
    Counters::WORDS + offset as u64 / 8
}

impl<const D: usize> Resident for CudaParticles<D> {
    fn len(&self) -> u64 {
        self.len
    }
}
