//! A summary of the accesses of one usage to one piece of memory.
//!
//! It must answer only whether all of them are ordered before a later access. An access that is
//! ordered before another of the same usage can therefore be dropped, and one by an earlier block
//! settles the answer for the rest of the launch.

use super::clock::{Clock, Times};
use super::{Rival, Visit};
use crate::exec::lanes;

#[derive(Clone, Copy, Default)]
enum Visitors {
    /// `Stamp::detail` is a mask of lanes, which all came at the stamp's time.
    #[default]
    Lanes,
    /// `Stamp::detail` is the number of the clock's table that has the time of each lane.
    Table,
    SeveralWarps,
}

/// The place in the code takes three bytes, so that a stamp takes 16.
#[derive(Clone, Copy, Default)]
pub struct Stamp {
    pub time: u64,
    detail: u32,
    place: [u8; 3],
    /// The warp in the low five bits, and the `Visitors` above them.
    tag: u8,
}

impl Stamp {
    pub fn place(&self) -> u32 {
        u32::from_le_bytes([self.place[0], self.place[1], self.place[2], 0])
    }

    /// A visitor whose access is not ordered before `visit`.
    #[inline(always)]
    pub fn rival(&self, visit: Visit, clock: &Clock) -> Option<Rival> {
        if self.is_void(visit, clock) {
            return None;
        }
        if self.time < clock.block_start {
            return Some(Rival::Block(clock.block_at(self.time)));
        }
        let thread = |lane: usize| Rival::Thread(32 * usize::from(self.warp()) + lane);
        match self.visitors() {
            Visitors::SeveralWarps => Some(Rival::AnotherWarp),
            _ if self.warp() != visit.warp => lanes(self.lanes(clock)).next().map(thread),
            _ => lanes(self.unordered_lanes(visit, clock)).next().map(thread),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, visit: Visit, clock: &mut Clock) {
        if self.is_void(visit, clock) {
            *self = Self::of(visit, clock);
        } else if self.time >= clock.block_start {
            match self.visitors() {
                Visitors::SeveralWarps => {}
                _ if self.warp() != visit.warp => self.set_visitors(Visitors::SeveralWarps),
                Visitors::Lanes if self.time == clock.now => self.detail |= 1 << visit.lane,
                _ => self.add_after_warp_barrier(visit, clock),
            }
        }
    }

    /// A stamp that says the same, and can change by itself.
    pub fn duplicate(mut self, clock: &mut Clock) -> Self {
        if matches!(self.visitors(), Visitors::Table) && self.time >= clock.phase_start {
            self.set_table(clock.tables[self.detail as usize], clock);
        }
        self
    }

    #[inline(always)]
    fn of(visit: Visit, clock: &Clock) -> Self {
        let [place @ .., _] = visit.place.to_le_bytes();
        Self { time: clock.now, detail: 1 << visit.lane, place, tag: visit.warp }
    }

    /// Whether it is from before `visit.since`, or from before a barrier of the running block.
    #[inline(always)]
    fn is_void(&self, visit: Visit, clock: &Clock) -> bool {
        self.time < visit.since || (clock.block_start..clock.phase_start).contains(&self.time)
    }

    fn add_after_warp_barrier(&mut self, visit: Visit, clock: &mut Clock) {
        let others = self.unordered_lanes(visit, clock);
        // The access of a lane that has passed no barrier since might as well have been made now.
        let is_current = |lane: usize| clock.known(visit.warp, lane)[lane] <= self.time;
        match self.visitors() {
            Visitors::Table => clock.tables[self.detail as usize][visit.lane] = clock.now,
            _ if others == 0 => *self = Self::of(visit, clock),
            _ if lanes(others).all(is_current) => {
                self.time = clock.now;
                self.detail = others | 1 << visit.lane;
            }
            _ => {
                let mut times: Times = [0; 32];
                lanes(others).for_each(|lane| times[lane] = self.time);
                times[visit.lane] = clock.now;
                self.set_table(times, clock);
            }
        }
    }

    /// The other lanes of the visitor's warp that no warp barrier orders before it.
    #[inline(always)]
    fn unordered_lanes(&self, visit: Visit, clock: &Clock) -> u32 {
        let time_of = |lane: usize| match self.visitors() {
            Visitors::Table => clock.tables[self.detail as usize][lane],
            _ => self.time,
        };
        let is_unordered =
            |&lane: &usize| clock.known(visit.warp, visit.lane)[lane] <= time_of(lane);
        lanes(self.lanes(clock) & !(1 << visit.lane))
            .filter(is_unordered)
            .map(|lane| 1 << lane)
            .sum()
    }

    #[inline(always)]
    fn lanes(&self, clock: &Clock) -> u32 {
        let Visitors::Table = self.visitors() else { return self.detail };
        let times = &clock.tables[self.detail as usize];
        (0..32).map(|lane| u32::from(times[lane] != 0) << lane).sum()
    }

    fn set_table(&mut self, times: Times, clock: &mut Clock) {
        self.detail = clock.tables.len() as u32;
        self.set_visitors(Visitors::Table);
        clock.tables.push(times);
    }

    #[inline(always)]
    fn warp(&self) -> u8 {
        self.tag % 32
    }

    #[inline(always)]
    fn visitors(&self) -> Visitors {
        match self.tag / 32 {
            0 => Visitors::Lanes,
            1 => Visitors::Table,
            _ => Visitors::SeveralWarps,
        }
    }

    #[inline(always)]
    fn set_visitors(&mut self, visitors: Visitors) {
        self.tag = self.warp() + 32 * visitors as u8;
    }
}
