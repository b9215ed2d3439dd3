//! Arrays in the memory of a processor.

use super::Processor;
#[cfg(feature = "cuda")]
use crate::driver::Buffer;
use crate::error::Error;
use crate::system::memory;
use mbbl_core::ops::{Plain, Slot, Span};
use mbbl_core::{Mesh, MeshView};
use std::borrow::Cow;
use std::marker::PhantomData;
use std::ops::Range;

/// An array that stays at its address for as long as it lasts. It has room for at least one value.
pub struct Array<T> {
    span: Span<T>,
    what: &'static str,
    storage: Storage,
}

enum Storage {
    /// It is used only through the span.
    Host(#[allow(dead_code, reason = "it owns the memory")] Vec<u64>),
    #[cfg(feature = "cuda")]
    Gpu(Buffer),
}

/// A borrowed part of an array, as words.
#[derive(Clone, Copy)]
pub struct Words<'a>(pub(crate) Span<u64>, pub(crate) PhantomData<&'a ()>);

impl Processor {
    /// An array of `len` zeros. Errors call it `what`. The host's pages take no memory until they are written.
    pub fn zeros<T: Plain>(&self, what: &'static str, len: u64) -> Result<Array<T>, Error> {
        self.allocate(what, len)
    }

    /// A copy of some `values`.
    pub fn array<T: Copy>(&self, what: &'static str, values: &[T]) -> Result<Array<T>, Error> {
        let mut array = self.allocate(what, values.len() as u64)?;
        array.write(0, values).map(|()| array)
    }

    /// Copies of some `parts` of its arrays. A GPU is waited for once, if they are small.
    pub fn fetch(&self, parts: &[Words]) -> Result<Vec<Vec<u64>>, Error> {
        #[cfg(feature = "cuda")]
        if let Some(module) = self.gpu {
            // SAFETY: the parts are borrowed.
            return unsafe { module.gpu.fetch(parts.iter().map(|part| part.0)) };
        }
        // SAFETY: likewise.
        Ok(parts.iter().map(|part| unsafe { read_on_host(part.0) }.to_vec()).collect())
    }

    fn allocate<T>(&self, what: &'static str, len: u64) -> Result<Array<T>, Error> {
        const { assert!(align_of::<T>() <= 8) };
        let words = len.max(1).saturating_mul(size_of::<T>() as u64).div_ceil(8);
        #[cfg(feature = "cuda")]
        if let Some(module) = self.gpu {
            let mut buffer = Buffer::new(module.gpu, what);
            let span = Span::at(buffer.zeroed::<u64>(words)?.cast(), len);
            return Ok(Array { span, what, storage: Storage::Gpu(buffer) });
        }
        let mut words: Vec<u64> = memory::zeros(what, words as usize)?;
        let span = Span::at(words.as_mut_ptr().cast(), len);
        Ok(Array { span, what, storage: Storage::Host(words) })
    }
}

/// # Safety
/// The `span` is in host memory, and nothing writes it while the slice lasts.
pub(crate) unsafe fn read_on_host<'a, T>(span: Span<T>) -> &'a [T] {
    match span.len() {
        0 => &[],
        // SAFETY: the caller's promise.
        len => unsafe { std::slice::from_raw_parts(span.start(), len as usize) },
    }
}

impl<T: Copy> Array<T> {
    pub fn len(&self) -> u64 {
        self.span.len()
    }

    pub fn is_empty(&self) -> bool {
        self.span.is_empty()
    }

    pub fn span(&self) -> Span<T> {
        self.span
    }

    pub fn slot(&self, index: u64) -> Slot<T> {
        self.span.slot(index)
    }

    /// Replaces the values from `first` on.
    ///
    /// # Panics
    /// If they reach past its end.
    pub fn write(&mut self, first: u64, values: &[T]) -> Result<(), Error> {
        let part = self.part(first..first + values.len() as u64);
        match &mut self.storage {
            // SAFETY: the part is inside the array, which is borrowed.
            Storage::Host(_) => unsafe {
                part.start().copy_from_nonoverlapping(values.as_ptr(), values.len());
                Ok(())
            },
            #[cfg(feature = "cuda")]
            Storage::Gpu(buffer) => buffer.write(first, values),
        }
    }

    fn part(&self, places: Range<u64>) -> Span<T> {
        assert!(places.start <= places.end && places.end <= self.len());
        self.span.part(places)
    }
}

impl<T: Plain> Array<T> {
    /// All values. They are a copy only if it is on a GPU.
    pub fn read(&self) -> Result<Cow<'_, [T]>, Error> {
        self.read_part(0..self.len())
    }

    pub fn read_part(&self, places: Range<u64>) -> Result<Cow<'_, [T]>, Error> {
        let part = self.part(places.clone());
        // SAFETY: the part is inside the array, which is borrowed, and holds zeros or values.
        unsafe {
            match &self.storage {
                Storage::Host(_) => Ok(read_on_host(part).into()),
                #[cfg(feature = "cuda")]
                Storage::Gpu(buffer) => Ok(buffer.read(places.start, part.len())?.into()),
            }
        }
    }

    pub fn get(&self, index: u64) -> Result<T, Error> {
        Ok(self.read_part(index..index + 1)?[0])
    }

    /// Lets the host `change` all values: in place, or on a copy that then goes back.
    pub fn change<R>(&mut self, change: impl FnOnce(&mut [T]) -> R) -> Result<R, Error> {
        self.change_part(0..self.len(), change)
    }

    pub fn change_part<R>(
        &mut self,
        places: Range<u64>,
        change: impl FnOnce(&mut [T]) -> R,
    ) -> Result<R, Error> {
        if let Cow::Owned(mut copy) = self.read_part(places.clone())? {
            let result = change(&mut copy);
            return self.write(places.start, &copy).map(|()| result);
        }
        // SAFETY: the part is inside the array, which is in host memory and borrowed.
        Ok(change(unsafe { self.part(places).on_host() }))
    }

    /// For [`Processor::fetch`].
    pub fn words(&self, places: Range<u64>) -> Words<'_> {
        Words(self.part(places).cast(), PhantomData)
    }

    /// All its [`Self::words`].
    pub fn all(&self) -> Words<'_> {
        self.words(0..self.len())
    }

    /// A longer one of `len` values that starts with the same, on the same `processor`.
    pub fn grow(&mut self, processor: &Processor, len: u64) -> Result<(), Error> {
        let mut longer = processor.zeros(self.what, len)?;
        longer.write(0, &self.read()?)?;
        *self = longer;
        Ok(())
    }

    /// The values that some fetched `words` of such an array hold.
    pub fn decode(words: &[u64]) -> &[T] {
        const { assert!(align_of::<T>() == 8) };
        // SAFETY: they have the alignment, and come from values.
        unsafe { read_on_host(Span::at(words.as_ptr().cast_mut(), words.len() as u64).cast()) }
    }
}

/// Arrays that the host does not look at again, and that come and go together.
pub struct Arena {
    processor: Processor,
    what: &'static str,
    storage: Vec<Storage>,
}

impl Arena {
    /// With no arrays yet. Errors call them `what`.
    pub fn new(processor: &Processor, what: &'static str) -> Self {
        Self { processor: processor.clone(), what, storage: Vec::new() }
    }

    /// A copy of some `values`.
    pub fn hold<T: Copy>(&mut self, values: &[T]) -> Result<Span<T>, Error> {
        self.processor.array(self.what, values).map(|array| self.keep(array))
    }

    /// Like [`Self::hold`], but the host makes no copy. The `values` must then last, unchanged, while ops read them.
    pub fn share<T: Copy>(&mut self, values: &[T]) -> Result<Span<T>, Error> {
        match self.processor.is_host() {
            true => Ok(Span::at(values.as_ptr().cast_mut(), values.len() as u64)),
            false => self.hold(values),
        }
    }

    pub fn processor(&self) -> &Processor {
        &self.processor
    }

    pub fn zeros<T: Plain>(&mut self, len: u64) -> Result<Span<T>, Error> {
        self.processor.zeros(self.what, len).map(|array| self.keep(array))
    }

    /// One zero.
    pub fn slot<T: Plain>(&mut self) -> Result<Slot<T>, Error> {
        Ok(self.zeros(1)?.slot(0))
    }

    /// A copy of a `mesh`, for ops.
    pub fn mesh<const D: usize>(&mut self, mesh: &Mesh<D>) -> Result<MeshView<'static, D>, Error> {
        let copy = self.hold(mesh.memory())?;
        // SAFETY: the view goes only to ops, whose runner answers for the arena.
        Ok(unsafe { mesh.view_at(copy.start().cast()) })
    }

    fn keep<T>(&mut self, array: Array<T>) -> Span<T> {
        self.storage.push(array.storage);
        array.span
    }
}
