//! Decks that are built in code.

use super::slab;
use crate::support::repository;
use mbbl::field::BoltzmannElectrons;
use mbbl::pic::*;
use mbbl::{AnyMesh, FacetId};

#[test]
fn a_built_deck_is_the_one_that_its_file_gives() {
    let path = repository("tests/stored/deck.toml");
    let text = std::fs::read_to_string(&path).unwrap();
    let text = text.replace("temperature = 50000.0", "temperature_ev = 4.3\npotential = 0.5");
    let text = text.replace("rate = 2e23", "rate = 2e23\nweight = 3e6\ntemperature = 300");
    let electrons = SpeciesBuilder::new("electrons").mass(9.1093837139e-31).charge_e(-1.0);
    let ions = SpeciesBuilder::new("ions").mass_u(1.0).charge(1.602176634e-19).density(1e15);
    let ions = ions.temperature_ev(0.5).drift([1e4, 0.0, 0.0]).weight(1.5e7).quiet(true);
    let source = SourceBuilder::new("electrons", 2e23).min(&[0.0, 0.0]).max(&[1e-3, 1e-3]);
    let built = Deck::builder(AnyMesh::read(&path).unwrap(), 2e-11, 60)
        .seed(7)
        .magnetic_field([0.0, 0.02, 0.05])
        .background(2e14, 1.0)
        .boltzmann_electrons(BoltzmannElectrons::new(2e14, 4.3, 0.5).unwrap())
        .species(electrons.density(1e15).temperature_ev(2.0).particles(300))
        .species(ions.perturbation(0.1, &[3000.0, 0.0]))
        .source(source.weight(3e6).temperature(300.0))
        .injection(InjectionBuilder::new("ions", 2e20).sides(&["west"]))
        .wall(
            WallBuilder::sides(&["west"])
                .name("electrode")
                .reflect(&["ions"])
                .sine(-1.0, 2.0, 1e9, 0.5),
        )
        .wall(WallBuilder::sides(&["east"]).name("probe").floating())
        .wall(WallBuilder::facets(&[FacetId(6)]).name("mirror").reflect_all().zero_field())
        .fields_every(20)
        .checkpoint_every(10)
        .average_from(5);
    assert_eq!(
        format!("{:?}", built.build().unwrap()),
        format!("{:?}", Deck::parse(&text).unwrap())
    );
}

#[test]
fn a_built_discharge_is_the_one_that_its_file_gives() {
    let text = r#"
        time = { dt = 1e-10, steps = 5 }
        output = { history_every = 2 }
        electric_field = [0, "3 * t", 0]
        species = [
            { name = "e", mass = 1e-30, charge_e = -1, weight = 1, density = "x1", drift = ["x1", "0", "0"] },
            { name = "i", mass_u = 4, charge_e = 1, weight = 1, subcycle = 3 }]
        gas = [{ name = "g", mass_u = 4, pressure = 2, temperature = 300 }]
        collision = [{ species = "e", gas = "g", type = "ionization", cross_section = "1e-20", threshold_ev = 9, ion = "i", sharing = 3 }]
        wall = [{ at = "west", potential = "sin(t)", capacitance = 1e-9, thermal = ["i"], temperature = 400 }]
        emission = [{ at = "east", on = "i", species = "e", yield = 0.1, temperature_ev = 2 }]
        dielectric = [{ blocks = [[2]], permittivity = 4, name = "glass" }]
        [mesh]
        domain_min_points = [0]
        x1_blocks = [{ submesh_type = "uniform", length = 9, cells = 3 }, { submesh_type = "uniform", length = 1, cells = 1 }]
        active = '#.'"#;
    let read = Deck::parse(text).unwrap();
    let electrons = SpeciesBuilder::new("e").mass(1e-30).charge_e(-1.0).weight(1.0);
    let ionization = CollisionBuilder::new("e", "g", "ionization").cross_section("1e-20");
    let wall = WallBuilder::sides(&["west"]).formula("potential", "sin(t)").capacitance(1e-9);
    let built = Deck::builder(read.mesh().clone(), 1e-10, 5)
        .history_every(2)
        .toml("electric_field", r#"[0, "3 * t", 0]"#)
        .species(electrons.formula("density", "x1").drift_formulas(["x1", "0", "0"]))
        .species(SpeciesBuilder::new("i").mass_u(4.0).charge_e(1.0).weight(1.0).subcycle(3))
        .gas(GasBuilder::new("g").mass_u(4.0).pressure(2.0).temperature(300.0))
        .collision(ionization.threshold_ev(9.0).ion("i").sharing(3.0))
        .wall(wall.thermal(&["i"]).temperature(400.0))
        .emission(EmissionBuilder::new("i", "e", 0.1).sides(&["east"]).temperature_ev(2.0))
        .dielectric(DielectricBuilder::new(&[[2]], 4.0).name("glass"));
    assert_eq!(format!("{:?}", built.build().unwrap()), format!("{read:?}"));
}

#[test]
fn built_results_are_those_that_their_file_gives() {
    let text = r#"
        time = { dt = 1e-10, steps = 5 }
        species = [{ name = "e", mass = 1e-30, charge_e = -1, weight = 1, temperature_ev = [1, 2, 3] }]
        probe = [{ name = "middle", at = [4] }]
        [output]
        folder = "out"
        moments_every = 2
        particles_every = 3
        particles_of = ["e"]
        list_impacts = ["e"]
        phases = 4
        phase_frequency = 1e6
        energy_bins = { from = 1, to = 9, count = 8 }
        angle_bins = { from = 0, to = 30, count = 6 }
        [mesh]
        domain_min_points = [0]
        x1_blocks = [{ submesh_type = "uniform", length = 9, cells = 3 }]"#;
    let read = Deck::parse(text).unwrap();
    let electrons = SpeciesBuilder::new("e").mass(1e-30).charge_e(-1.0).weight(1.0);
    let built = Deck::builder(read.mesh().clone(), 1e-10, 5)
        .species(electrons.toml("temperature_ev", "[1, 2, 3]"))
        .probe("middle", &[4.0])
        .folder("out")
        .moments_every(2)
        .particles_every(3)
        .particles_of(&["e"])
        .list_impacts(&["e"])
        .phases(4)
        .phase_frequency(1e6)
        .energy_bins(1.0, 9.0, 8)
        .angle_bins(0.0, 30.0, 6);
    assert_eq!(format!("{:?}", built.build().unwrap()), format!("{read:?}"));
}

#[test]
fn names_are_kept_and_faults_are_shown_as_keys() {
    let name = "“a\" \\ 1.0D3 # µ";
    let species = || SpeciesBuilder::new(name).mass_u(1.0).charge_e(1.0).weight(1e6);
    let deck = || Deck::builder(slab::<1>(), 1e-9, 1).species(species());
    assert_eq!(deck().seed(u64::MAX).build().unwrap().species()[0].name, name);
    for (deck, cause) in [
        (Deck::builder(slab::<1>(), f64::NAN, 1), "dt = nan must be finite"),
        (deck().species(species()), "is already in use"),
        (deck().species(SpeciesBuilder::new("e")), "needs one of mass, mass_u"),
        (
            deck().source(SourceBuilder::new(name, 1.0).min(&[0.0, 0.0])),
            "has 2 values, but needs 1",
        ),
        (deck().source(SourceBuilder::new(name, 1.0).weight(1e-4)), "within a factor of 1e9"),
        (deck().injection(InjectionBuilder::new(name, 1.0)), "at is missing"),
        (deck().injection(InjectionBuilder::new(name, 1.0).facets(&[])), "names no wall"),
        (deck().wall(WallBuilder::sides(&["west", "north"]).potential(1.0)), "is not a wall"),
    ] {
        let message = deck.build().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
