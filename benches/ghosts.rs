//! A ghost fill beside a plain copy of the same cells, and the time to build its schedule.

use mbbl::blocks::{
    BlocksError, Layout, Level, LevelData, Region, Schedule, Span, Topology, TopologyBuilder,
};
use std::hint::black_box;
use std::time::Instant;

const GHOSTS: i32 = 2;

/// Two square blocks, the second turned by a right angle.
fn pair(side: i32) -> Result<Topology<2>, BlocksError> {
    let mut builder = TopologyBuilder::new();
    let [a, b] = [(); 2].map(|()| builder.block(Region::sized([side; 2])));
    builder.join(Span::new(a, [side, 0], [side, side]), Span::new(b, [0, side], [side, side]));
    builder.build()
}

/// The median seconds of some pieces of work, which take turns.
fn seconds<const N: usize>(mut works: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut times = [[0.0; 31]; N];
    for round in 0..31 {
        for (work, times) in works.iter_mut().zip(&mut times) {
            let start = Instant::now();
            work();
            times[round] = start.elapsed().as_secs_f64();
        }
    }
    times.map(|mut times| *times.select_nth_unstable_by(15, f64::total_cmp).1)
}

/// The same ghosts of unrotated square patches in a row-major array, copied row by row.
fn plain_copy(values: &mut [f64], [across, up]: [usize; 2], size: usize) {
    let ghosts = GHOSTS as usize;
    let width = size + 2 * GHOSTS as usize;
    // For the low ghosts, the interior and the high ghosts: where they start, their number, and their source.
    let parts = [(0, ghosts, size), (ghosts, size, ghosts), (size + ghosts, ghosts, ghosts)];
    for (patch, [i, j]) in (0..across * up)
        .flat_map(|patch| (0..9).filter(|&k| k != 4).map(move |k| (patch, [k % 3, k / 3])))
    {
        let column = (patch % across + i).wrapping_sub(1);
        let row = (patch / across + j).wrapping_sub(1);
        for line in (0..parts[j].1).filter(|_| column < across && row < up) {
            let from = ((row * across + column) * width + parts[j].2 + line) * width + parts[i].2;
            values.copy_within(
                from..from + parts[i].1,
                (patch * width + parts[j].0 + line) * width + parts[i].0,
            );
        }
    }
}

fn main() -> Result<(), BlocksError> {
    let layout = Layout::cells(GHOSTS as u32);
    for (size, across) in [(8, 16), (32, 16), (128, 8)] {
        let level = Level::covering(&pair(size * across)?, size as u32);
        let mut data = LevelData::new(&level, layout)?;
        let mut schedule = Schedule::ghosts(&level, layout)?;
        let mut values = vec![1.0; data.patches().map(|patch| patch.places().len()).sum()];
        schedule.set_physical(false);
        let [fill, copy] = seconds([&mut || drop(schedule.fill(&mut data, &mut ())), &mut || {
            plain_copy(
                black_box(&mut values),
                [2 * across as usize, across as usize],
                size as usize,
            );
        }]);
        println!(
            "{} patches of {size} by {size}: fill {:.0} µs, {:.2} times a plain copy",
            level.patches().len(),
            1e6 * fill,
            fill / copy
        );
    }
    for across in [8, 16, 32, 64, 128] {
        let level = Level::covering(&pair(16 * across)?, 16);
        let [build] = seconds([&mut || drop(black_box(Schedule::ghosts(&level, layout)))]);
        println!(
            "{} patches: a schedule takes {:.2} µs for each",
            level.patches().len(),
            1e6 * build / level.patches().len() as f64
        );
    }
    Ok(())
}
