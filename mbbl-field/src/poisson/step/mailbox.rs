//! All that passes between a plan and the host's solve, in one array, so that it takes one copy each way.
#![allow(unsafe_code)]

use super::Inputs;
use crate::recording::{Frame, Pause};
use mbbl_core::field;
use mbbl_core::internal::Boltzmann;
use mbbl_core::ops::poisson::{Limits, Progress, Service};
use mbbl_core::ops::{CopyWords, Slot, Span};
use mbbl_host::Error;
use mbbl_host::plan::{Array, Plan, Processor};
use std::borrow::Cow;

const HEADER: u64 = size_of::<Header>() as u64 / 8;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Header {
    pub progress: Progress,
    pub electrons: Boltzmann,
    pub time: f64,
}

/// The header, and then the solution and the load by unknown.
pub struct Mailbox(Array<u64>);

/// What the host finds in it.
pub struct Letter<'a> {
    pub header: &'a mut Header,
    pub solution: &'a mut [f64],
    pub load: &'a [f64],
}

impl Mailbox {
    pub fn new(processor: &Processor, unknowns: usize) -> Result<Self, Error> {
        processor.zeros("the field solve", HEADER + 2 * unknowns as u64).map(Self)
    }

    /// A frame on its vectors, with no room for a residual.
    pub fn frame(&self, limits: Limits) -> Frame {
        let vectors: Span<f64> = self.0.span().part(HEADER..self.0.len()).cast();
        let [solution, load] = [0, 1].map(|index| vectors.chunk(index, vectors.len() / 2));
        let progress = field!(self.header(), Header.progress);
        Frame { progress, limits, load, solution, whole: Span::EMPTY }
    }

    /// Copies any electrons of the `inputs` to the header.
    pub fn record_electrons<P: Pause>(&self, plan: &mut Plan<P>, inputs: &Inputs) {
        if !inputs.electrons.is_none() {
            let (header, time) = (self.header(), inputs.collection_time);
            plan.then(CopyWords::new(inputs.fluids(), field!(header, Header.electrons).span()));
            plan.beside(CopyWords::new(time.span(), field!(header, Header.time).span()));
        }
    }

    /// Lets the host `change` the header and the solution.
    pub fn answer<R>(&mut self, change: impl FnOnce(&mut Letter) -> R) -> Result<R, Error> {
        if let Cow::Owned(mut words) = self.0.read()? {
            let result = change(&mut open(&mut words));
            let changed = (words.len() + HEADER as usize) / 2;
            return self.0.write(0, &words[..changed]).map(|()| result);
        }
        self.0.change(|words| change(&mut open(words)))
    }

    pub fn service(&self) -> Result<Service, Error> {
        Ok(open(&mut self.0.read_part(0..HEADER)?.into_owned()).header.progress.service)
    }

    pub fn set_service(&mut self, service: Service) -> Result<(), Error> {
        self.0.change_part(0..HEADER, |words| open(words).header.progress.service = service)
    }

    fn header(&self) -> Slot<Header> {
        self.0.span().cast().slot(0)
    }
}

fn open(words: &mut [u64]) -> Letter<'_> {
    let (header, vectors) = words.split_at_mut(HEADER as usize);
    let unknowns = vectors.len() / 2;
    let (solution, load) = bytemuck::cast_slice_mut(vectors).split_at_mut(unknowns);
    // SAFETY: the words are aligned, and are zeros or a header that ops or the host have written.
    let header = unsafe { &mut *header.as_mut_ptr().cast::<Header>() };
    Letter { header, solution, load }
}
