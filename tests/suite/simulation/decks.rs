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
