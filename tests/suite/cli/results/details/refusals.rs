use super::*;

#[test]
fn bad_keys_are_refused_with_the_cause() {
    const TIME: &str = "time = { dt = 1e-9, steps = 2 }\n";
    const SPECIES: &str = "species = [{ name = 'p', mass_u = 1, charge_e = 1, density = 1, particles = 9 }, { name = 'q', mass_u = 1, charge_e = 1, weight = 1 }]\n";
    for (keys, cause) in [
        ("output = { energy_bins = { from = 5, to = 5, count = 2 } }", "must be above from"),
        ("output = { energy_bins = { to = 5, count = 0 } }", "must be from 1 to"),
        ("output = { angle_bins = { to = 180, count = 2 } }", "at most 90"),
        (
            "output = { angle_bins = { to = 9, count = 2000 }, energy_bins = { to = 9, count = 2000 } }",
            "make 4000000 bins",
        ),
        ("output = { phases = 4 }", "needs a phase_frequency, since no wall"),
        ("output = { phases = 4, phase_frequency = 5e8 }", "steps in a period, which are 2.0"),
        ("output = { phase_frequency = 5e8 }", "no effect without phases"),
        (
            "output = { phases = 4 }\nwall = [{ at = 'west', potential = { amplitude = 1, frequency = 2e6 } }, { at = 'east', potential = { amplitude = 1, frequency = 3e6 } }]",
            "not multiples of the lowest",
        ),
        ("output = { particles_of = 'p' }", "no effect without particles_every"),
        ("output = { particles_every = 1, particles_of = [] }", "no species to write"),
        ("output = { list_impacts = ['p', 'r'] }", "'r' is not known"),
        ("probe = [{ name = 'a', at = [0.02] }]", "outside the mesh"),
        ("probe = [{ name = 'a', at = [0, 0] }]", "has 2 values, but needs 1"),
        ("probe = [{ name = 'east', at = [0] }]", "second column potential_east"),
        ("wall = [{ at = 'rest' }, { at = 'all' }]", "have them all"),
        ("wall = [{ at = 'rest' }, { at = 'rest' }]", "have them all"),
        ("wall = [{ at = ['rest', 'west'] }]", "can stand only alone"),
        ("injection = [{ species = 'p', at = 'rest', flux = 1 }]", "only in a [[wall]]"),
        (
            "injection = [{ species = 'p', at = 'west', flux = 1, temperature = [1, 2, 3] }]",
            "give it one temperature",
        ),
        ("source = [{ species = 'p', replenish = true, rate = 1 }]", "cannot be given with rate"),
        ("source = [{ species = 'p', replenish = false }]", "makes nothing"),
        ("source = [{ species = 'p', replenish = 't' }]", "a shape that has no t"),
        ("source = [{ species = 'q', replenish = true }]", "has no particles then"),
        (
            "source = [{ species = 'p', replenish = true }, { species = 'p', replenish = true }]",
            "given twice",
        ),
    ] {
        let message = Run::new(&format!("{TIME}{SPECIES}{keys}{}", gap(1))).refusal("");
        assert!(message.contains(cause) && message.contains("deck.toml:"), "{keys}: {message}");
    }
    assert!(Run::new(&format!("{SPECIES}{}", gap(1))).refusal("").contains("time is missing"));
}
