//! The stamps of one allocation or shared variable.

use super::stamp::Stamp;
use super::{Clock, Conflict, Rival, Visit, rivals};
use crate::program::Usage;

const PAGE: usize = 4096;
const USAGES: usize = 5;

/// A stamp covers as many bytes as the narrowest access to its page has.
struct Page {
    len: usize,
    /// The logarithm of that width.
    shift: u32,
    /// For each usage; empty until it occurs.
    stamps: [Vec<Stamp>; USAGES],
    /// The last time that each usage occurred.
    latest: [u64; USAGES],
}

pub struct History {
    len: usize,
    pages: Vec<Option<Box<Page>>>,
}

impl History {
    pub fn new(len: usize) -> Self {
        Self { len, pages: Vec::new() }
    }

    /// Checks and notes an access that is in bounds and aligned to `len`, a power of two.
    #[inline(always)]
    pub fn visit(
        &mut self,
        offset: usize,
        len: usize,
        visit: Visit,
        clock: &mut Clock,
    ) -> Result<(), Conflict> {
        let page = match self.pages.get_mut(offset / PAGE) {
            Some(Some(page)) => page,
            _ => self.add_page(offset / PAGE, len),
        };
        if len >> page.shift == 0 {
            page.refine(len.ilog2(), clock);
        }
        let first = (offset % PAGE) >> page.shift;
        let cells = first..first + (len >> page.shift);
        for &usage in rivals(visit.usage) {
            if page.latest[usage as usize] < visit.since {
                continue;
            }
            for stamp in &page.stamps[usage as usize][cells.clone()] {
                let rival = if usage == Usage::CachedRead || visit.usage == Usage::CachedRead {
                    (stamp.time >= visit.since).then_some(Rival::Anyone)
                } else {
                    stamp.rival(visit, clock)
                };
                if let Some(rival) = rival {
                    return Err(Conflict { usage, place: stamp.place(), rival });
                }
            }
        }
        page.latest[visit.usage as usize] = clock.now;
        let stamps = &mut page.stamps[visit.usage as usize];
        if stamps.is_empty() {
            stamps.resize(page.len >> page.shift, Stamp::default());
        }
        for stamp in &mut stamps[cells] {
            stamp.add(visit, clock);
        }
        Ok(())
    }

    #[cold]
    fn add_page(&mut self, number: usize, width: usize) -> &mut Box<Page> {
        self.pages.resize_with(self.len.div_ceil(PAGE), || None);
        let len = self.len.next_power_of_two().min(PAGE);
        let page =
            Page { len, shift: width.ilog2(), stamps: Default::default(), latest: [0; USAGES] };
        self.pages[number].insert(Box::new(page))
    }
}

impl Page {
    #[cold]
    fn refine(&mut self, shift: u32, clock: &mut Clock) {
        let parts = 1 << (self.shift - shift);
        for stamps in &mut self.stamps {
            let repeated = stamps.iter().flat_map(|&stamp| std::iter::repeat_n(stamp, parts));
            *stamps = repeated.map(|stamp| stamp.duplicate(clock)).collect();
        }
        self.shift = shift;
    }
}
