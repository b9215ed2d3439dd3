use super::Tally;
use crate::ops::{Flights, Landing, Memory, Op, Slot, Span, Team};
use crate::{WallHit, by_dimension};

/// Turns each of the hits of a move into a landing.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Retrace<const D: usize> {
    pub flights: Flights<D>,
    pub hits: Span<WallHit>,
    pub count: Slot<u64>,
    pub landings: Span<Landing<D>>,
}

impl<const D: usize> Op for Retrace<D> {
    const NAME: &'static str = by_dimension!("retrace");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.hits.len()
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory) -> u64 {
        self.count.get(memory)
    }

    fn team(&self) -> Team {
        Team::of(64)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, place: u64) {
        self.landings.set(
            memory,
            place,
            self.flights.landing(memory, &self.hits.get(memory, place), place),
        );
    }
}

/// Counts those landings.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Land<const D: usize> {
    pub tally: Tally<D>,
    pub landings: Span<Landing<D>>,
    pub count: Slot<u64>,
}

impl<const D: usize> Op for Land<D> {
    const NAME: &'static str = by_dimension!("land");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.landings.len()
    }

    #[inline(always)]
    fn items(&self, memory: impl Memory) -> u64 {
        self.count.get(memory)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, place: u64) {
        self.tally.land(memory, &self.landings.get(memory, place));
    }
}
