//! Decks in hPIC2's format.

mod meshes;
mod refusals;
mod runs;

use super::decks::Run;
use super::{command, mbbl, stdout};

/// A radio-frequency gap with one of most things. All of it is too thin to change the field.
const GAP: &str = r#"
[input_mode]
hpic_mode = "pic"
units = "si"
simulation_tag = "gap"
rng_seed = 4

[mesh]
type = "uniform"
type_specification = { x1_points = [0.0, 0.02], x1_num_elems = 10 }

[time]
termination_time = 2e-9
num_time_steps = 20

[species."e-"]
mass = 9.11e-31
type = "boris_buneman"
    [species."e-".type_params]
    initial_condition = "uniform_beam"
    boundary_conditions = [{ boundary = "west", type = "reflecting" }, { boundary = "east", type = "reflecting" }]
        [species."e-".type_params.initial_condition_params]
        num_particles = 20000
        charge_states = [{ charge_number = -1, density = 1e6 }]
        flow_velocity_2 = 3e6

[species."Ar"]
mass = 6.6e-26
type = "boris_buneman"
    [species."Ar".type_params]
    atomic_number = 18
    initial_condition = "uniform_beam"
    initial_condition_params = { num_particles = 0, charge_states = [] }
    boundary_conditions = [{ boundary = "west", type = "absorbing" }, { boundary = "east", type = "absorbing" }]

[species.gas]
mass = 6.6e-26
type = "uniform_background"
type_params = { charge_number = 0, density = 1e21 }

[[interactions.MCC]]
source_species = "e-"
target_species = "gas"
cross_section = "from_file"
cross_section_params = { filename = "ionization.dat" }
effect = "kinetic_ionization"
effect_params = { heat_of_reaction = 3.204353268e-18, ion_species = "Ar" }

[magnetic_field]
type = "uniform"
type_params = { b1 = 0.0, b2 = 0.0, b3 = 0.0 }

[electric_potential]
poisson_solver = "tridiag"
    [[electric_potential.boundary_conditions]]
    boundary = "west"
    type = "neumann"
    function = "constant"
    function_params = { value = 0.0 }
    [[electric_potential.boundary_conditions]]
    boundary = "east"
    type = "dirichlet"
    function = "sine"
    function_params = { amplitude = 5.0, angular_frequency = 2e9, phase_shift = 0.5, y_offset = -1.0 }

[output_diagnostics]
output_dir = "gap_out"
field_output = { stride = 8 }
particle_output = { stride = 0, first_step = false, final_step = true, species = ["Ar"] }
field_probes = [{ stride = 2, tag = "middle", field = "phi", x1 = 0.01 }]
"#;

/// It rises from 0 at 20 eV to 1e-20 m² at 30 eV.
const IONIZATION: &str = "3.204353268e-18 0\n4.806529902e-18 1e-20\n";

/// With some of its text replaced.
fn gap(changes: &[(&str, &str)]) -> Run {
    let run = Run::new(&changes.iter().fold(GAP.to_string(), |deck, (from, to)| {
        assert!(deck.contains(from), "the deck has no {from}");
        deck.replace(from, to)
    }));
    run.beside_deck("ionization.dat", IONIZATION);
    run
}
