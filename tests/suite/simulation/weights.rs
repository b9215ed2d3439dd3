//! Particles of one species with different weights, against closed forms.

use super::{CHARGE, area, assert_near, closure, history, run_to, slab};
use crate::support::{read_rows, rows};
use mbbl::field::VACUUM_PERMITTIVITY;
use mbbl::pic::*;
use mbbl::{Cpu, Particle};

const MASS: f64 = 1e-26;

fn ions(weight: f64) -> SpeciesBuilder {
    SpeciesBuilder::new("i").mass(MASS).charge_e(1.0).weight(weight)
}

/// Two cold beams cross the slab in 10 and in 5 steps. They are too thin to feel their own field.
fn beams<const D: usize>() {
    const DT: f64 = 1e-7;
    let fluxes = [3e8, 1e8];
    let speeds = [1e4, 2e4];
    let per_step = [400.0, 4000.0];
    let mut deck = Deck::builder(slab::<D>(), DT, 0).species(ions(0.7 * area(D))).average_from(15);
    for beam in 0..2 {
        let injection = InjectionBuilder::new("i", fluxes[beam]).sides(&["west"]).drift([
            speeds[beam],
            0.0,
            0.0,
        ]);
        deck = deck.injection(injection.weight(fluxes[beam] * area(D) * DT / per_step[beam]));
    }
    let folder = tempfile::tempdir().unwrap();
    run_to(
        SimulationBuilder::owning(deck.build().unwrap(), Cpu::new(&slab::<D>())),
        folder.path(),
        40,
    )
    .unwrap();

    let over_beams =
        |term: fn(f64, f64) -> f64| term(fluxes[0], speeds[0]) + term(fluxes[1], speeds[1]);
    let last = &history(folder.path())[40];
    let current = CHARGE * area(D) * over_beams(|flux, _| flux);
    assert_near(last["current_east"], current, 0.004);
    assert_near(last["current_west"], -current, 0.004);
    assert_near(last["count_i"], 10.0 * per_step[0] + 5.0 * per_step[1], 0.001);
    let energy = 0.01 * area(D) * over_beams(|flux, speed| 0.5 * MASS * flux * speed);
    assert_near(last["kinetic_energy_i"], energy, 0.001);
    for node in read_rows(folder.path().join("profiles.csv")) {
        assert_near(
            node["density_i"],
            over_beams(|flux, speed| flux / speed),
            if D == 1 { 0.03 } else { 0.12 },
        );
    }

    let impacts = |name: &str| {
        let text = std::fs::read_to_string(folder.path().join(name)).unwrap();
        rows(&text.replace("wall,species,", "").replace("east,i,", ""))
    };
    let energies = impacts("impact_energy.csv");
    assert_eq!(energies.len(), 2);
    for (beam, bin) in energies.iter().enumerate() {
        assert!(
            (bin["from_ev"]..bin["to_ev"]).contains(&(0.5 * MASS * speeds[beam].powi(2) / CHARGE))
        );
        assert_near(bin["count"], 25.0 * per_step[beam], 0.001);
        assert_near(bin["rate"], fluxes[beam] * area(D), 0.001);
    }
    assert_near(impacts("impact_angle.csv")[0]["rate"], current / CHARGE, 0.001);
    let faces = impacts("impact_flux.csv");
    let mean_flux = faces.iter().map(|face| face["flux"]).sum::<f64>() / faces.len() as f64;
    assert_near(mean_flux, over_beams(|flux, _| flux), 0.001);
}

#[test]
fn beams_of_different_weights_give_their_currents_densities_energies_and_impacts() {
    beams::<1>();
    beams::<2>();
    beams::<3>();
}

#[test]
fn sheets_that_a_stage_loads_give_their_potential_over_twelve_decades_of_weight() {
    const SHEETS: [[f64; 2]; 3] = [[0.002, 1e-6], [0.0051, 0.7], [0.008, 1e6]];
    for count in 1..=3 {
        let stage = closure("sheets", Phase::Sources, move |plasma| {
            let mut new = plasma.no_particles(0)?;
            for (&[x, weight], id) in SHEETS[..count].iter().zip(0..) {
                new.push(Particle::new(id, [x], [], weight));
            }
            plasma.add(0, &new)
        });
        let mesh = slab::<1>();
        let deck = Deck::builder(mesh.clone(), 1e-12, 0).species(ions(1e3)).build().unwrap();
        let simulation =
            SimulationBuilder::owning(deck, Cpu::new(&mesh)).stage(stage).build().unwrap();
        for (&x, &potential) in mesh.axes()[0].nodes().iter().zip(simulation.potential()) {
            let green = |at: f64| x.min(at) * (0.01 - x.max(at)) / 0.01 / VACUUM_PERMITTIVITY;
            let expected =
                SHEETS[..count].iter().map(|&[at, weight]| CHARGE * 1e3 * weight * green(at));
            assert_near(potential, expected.sum(), 1e-11);
        }
    }
}

#[test]
fn splitting_every_particle_changes_nothing_but_the_counts() {
    let split = closure("split", Phase::Resample, |plasma| {
        let random = plasma.random(0);
        if !matches!(plasma.step(), 0 | 3) {
            return Ok(());
        }
        plasma.visit_cells(0, |_, own| {
            for row in 0..own.len() {
                let mut random = random(own.ids()[row]);
                let child = own.duplicate(row, random.new_id()).unwrap();
                let weights = own.weights_mut();
                weights[child] *= random.uniform();
                weights[row] -= weights[child];
            }
        })
    });
    let deck = Deck::builder(slab::<2>(), 2e-8, 0)
        .species(ions(1e5).density(1e13).temperature_ev(1.0))
        .wall(WallBuilder::sides(&["east"]).floating());
    let deck = deck.build().unwrap();
    let cpu = Cpu::new(&slab::<2>());
    let [plain, divided] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    run_to(SimulationBuilder::new(&deck, &cpu), plain.path(), 10).unwrap();
    run_to(SimulationBuilder::new(&deck, &cpu).stage(split), divided.path(), 10).unwrap();
    let plain = history(plain.path()).remove(10);
    let divided = history(divided.path()).remove(10);
    assert!(divided["count_i"] == 4.0 * plain["count_i"] && plain["current_east"] > 0.0);
    for name in ["field_energy", "kinetic_energy", "current_east", "current_west", "potential_east"]
    {
        assert_near(divided[name], plain[name], 1e-11);
    }
}
