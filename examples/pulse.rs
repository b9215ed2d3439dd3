//! A pulse crosses from one block into a rotated one, followed by a finer level, and keeps its total.
//!
//! Each cell sends its upwind flux downstream as a vector. Where the levels meet, both use the same
//! fluxes: the coarse level takes those of the fine cells on its faces, and the fine level's ghosts
//! take the coarse ones.

use mbbl::blocks::{
    BlocksError, Coarsen, Hierarchy, Interpolation, Layout, Level, LevelData, Region,
    RegridOptions, Schedule, Sources, Span, TopologyBuilder,
};

type Data = LevelData<2>;

/// In coarse cells per step, along each block's own axes. Block 1's i is block 0's j, and its j is -i.
const VELOCITY: [[f64; 2]; 2] = [[0.3, 0.05], [0.05, -0.3]];

/// The levels change often here, so each schedule is used only once.
fn fill(
    data: &mut Data,
    layout: Layout,
    sources: Sources<Data>,
    how: Interpolation,
) -> Result<(), BlocksError> {
    Schedule::new(data.level(), layout, sources.levels(), how)?.fill_from(data, sources, &mut ())
}

fn step(coarse: &mut Data, fine: &mut Data) -> Result<(), BlocksError> {
    let layout = Layout::cells(1).components(1, 0);
    let outflow = |density: &Data| {
        let mut flux = Data::new(density.level(), layout)?;
        for (mut flux, density) in flux.patches_mut().zip(density.patches()) {
            for a in 0..2 {
                flux.set_all(a, |cell| {
                    VELOCITY[density.block()][a] * density.get(cell, 0).unwrap_or(0.0)
                });
            }
        }
        Ok::<Data, BlocksError>(flux)
    };
    let mut coarse_flux = outflow(coarse)?;
    let mut fine_flux = outflow(fine)?;
    Coarsen::new(fine.level(), coarse.level(), layout)?.apply(
        &fine_flux,
        &mut coarse_flux,
        None,
        |fine, coarse| {
            for a in 0..2 {
                let downstream = i32::from(VELOCITY[fine.block()][a] > 0.0);
                let on_face = |[i, j]: [i32; 2], along: i32| {
                    if a == 0 {
                        [2 * i + downstream, 2 * j + along]
                    } else {
                        [2 * i + along, 2 * j + downstream]
                    }
                };
                coarse.set_all(a, |cell| {
                    (0..2).filter_map(|along| fine.get(on_face(cell, along), a)).sum::<f64>() / 2.0
                });
            }
        },
    )?;
    fill(&mut coarse_flux, layout, Sources::own(), Interpolation::Constant)?;
    fill(&mut fine_flux, layout, Sources::own().or_coarser(&coarse_flux), Interpolation::Constant)?;

    for (density, flux) in [(&mut *coarse, coarse_flux), (&mut *fine, fine_flux)] {
        let cells_per_length = f64::from(density.level().refinement());
        for (mut density, flux) in density.patches_mut().zip(flux.patches()) {
            let sent = |cell: [i32; 2], a: usize| {
                flux.get(cell, a).unwrap_or(0.0) * VELOCITY[flux.block()][a].signum()
            };
            let upstream = |mut cell: [i32; 2], a: usize| {
                cell[a] -= VELOCITY[flux.block()][a].signum() as i32;
                cell
            };
            let cells = density.interior().indices();
            let gains = cells.map(|cell| {
                (0..2).map(|a| sent(upstream(cell, a), a) - sent(cell, a)).sum::<f64>()
            });
            for (value, gain) in density.component_mut(0).iter_mut().zip(gains) {
                *value += cells_per_length * gain;
            }
        }
    }
    Coarsen::new(fine.level(), coarse.level(), Layout::cells(0))?.average(fine, coarse)
}

/// A new fine level where the density is high, with the old one's values where it had any.
fn regrid(
    hierarchy: &mut Hierarchy<2>,
    coarse: &Data,
    old: Option<&Data>,
) -> Result<Data, BlocksError> {
    let mut tags = coarse.clone();
    let mut options = RegridOptions::default();
    let layout = Layout::cells(0);
    for mut patch in tags.patches_mut() {
        for value in patch.component_mut(0).iter_mut() {
            *value -= 0.02;
        }
    }
    options.buffer = 2;
    let mut fine = Data::new(hierarchy.regrid(&tags, options)?, layout)?;
    let sources =
        old.map_or(Sources::coarser(coarse), |old| Sources::other(old).or_coarser(coarse));
    fill(&mut fine, layout, sources, Interpolation::Linear)?;
    Ok(fine)
}

fn main() -> Result<(), BlocksError> {
    // A channel of 80 by 40 cells, joined to itself both ways so that nothing leaves.
    let mut builder = TopologyBuilder::new();
    let [a, b] = [(); 2].map(|()| builder.block(Region::sized([40, 40])));
    builder.join(Span::new(a, [40, 0], [40, 40]), Span::new(b, [0, 40], [40, 40]));
    builder.join(Span::new(a, [0, 0], [0, 40]), Span::new(b, [0, 0], [40, 0]));
    builder.join(Span::new(a, [0, 0], [40, 0]), Span::new(a, [0, 40], [40, 40]));
    builder.join(Span::new(b, [0, 0], [0, 40]), Span::new(b, [40, 0], [40, 40]));
    let mut hierarchy = Hierarchy::new(Level::covering(&builder.build()?, 20));

    let mut coarse = Data::new(&hierarchy.levels()[0], Layout::cells(0))?;
    let pulse = |[i, j]: [i32; 2]| (-f64::from((i - 20).pow(2) + (j - 15).pow(2)) / 18.0).exp();
    for mut patch in coarse.patches_mut().filter(|patch| patch.block() == a) {
        patch.set_all(0, pulse);
    }
    let totals = |data: &Data| {
        [a, b].map(|block| {
            data.patches()
                .filter(|patch| patch.block() == block)
                .map(|patch| patch.component(0).iter().sum::<f64>())
                .sum()
        })
    };
    let (start, mut fine): ([f64; 2], Data) =
        (totals(&coarse), regrid(&mut hierarchy, &coarse, None)?);
    for number in 1..=132 {
        step(&mut coarse, &mut fine)?;
        if number % 4 == 0 {
            fine = regrid(&mut hierarchy, &coarse, Some(&fine))?;
        }
    }

    let end = totals(&coarse);
    let drift = (end[0] + end[1]) / start[0] - 1.0;
    println!(
        "{:.1}% of the pulse is now in the rotated block, and its total changed by {drift:.1e}.",
        100.0 * end[1] / start[0]
    );
    assert!(drift.abs() < 1e-13 && end[1] > 0.99 * start[0]);
    assert!(
        !fine.level().patches().is_empty()
            && fine.level().patches().iter().all(|patch| patch.block == b)
    );
    Ok(())
}

#[test]
fn the_pulse_crosses_and_keeps_its_total() {
    main().unwrap();
}
