use super::*;

/// Each error shows the line of the user's own deck that has the change.
#[track_caller]
fn assert_refused(cases: &[(&str, &str, &str)]) {
    for &(from, to, cause) in cases {
        let run = gap(&[(from, to)]);
        let message = run.refusal("");
        assert!(
            message.contains(cause) && message.contains(to.lines().next().unwrap()),
            "{to}: {message}"
        );
        assert!(message.contains("deck.toml:") && !run.file("").exists(), "{message}");
    }
}

#[test]
fn what_mbbl_lacks_is_refused_by_name() {
    assert_refused(&[
        (
            "type = \"uniform\"\ntype_specification",
            "type = 'mfem'\ntype_specification",
            "MFEM's meshes",
        ),
        ("\"tridiag\"", "'mfem'", "needs MFEM"),
        ("\"uniform_background\"", "'mfem_euler_fluid'", "MFEM's fluids"),
        ("num_time_steps", "fluid_integrator = 'RK4Solver'\nnum_time_steps", "needs fluids"),
        ("\"absorbing\"", "'rust_bca'", "needs RustBCA"),
        ("\"kinetic_ionization\"", "'boltzmann_ionization'", "ionisation by Boltzmann electrons"),
        ("[[interactions.MCC]]", "[[interactions.coulomb_collision_force]]", "Coulomb collisions"),
        ("target_species = \"gas\"", "target_species = 'Ar'", "other than a uniform_background"),
        (
            "type = \"neumann\"\n    function = \"constant\"",
            "type = 'neumann'\nfunction = 'sine'",
            "a given field at a wall",
        ),
        ("field = \"phi\"", "field = 'B'", "probes of the magnetic field"),
        (
            "field_output = { stride = 8 }",
            "moment_output = { stride = 1, species = ['Ar'], lab_frame_moment_exponents = [[1, 1, 0]] }",
            "a moment beyond",
        ),
        ("field_output = { stride = 8 }", "iead_output = { stride = 1 }", "but there are none"),
        ("    boundary = \"west\"", "boundary = 1", "does not say which wall"),
    ]);
}

#[test]
fn mistakes_are_refused_where_they_stand() {
    assert_refused(&[
        ("\"si\"", "'cgs'", "is not known"),
        ("flow_velocity_2", "flow_velocity2", "did you mean flow_velocity_2?"),
        ("[time]", "[time]\ndt = 1e-9", "contradict each other"),
        ("num_particles = 20000", "num_particles = 0", "leaves no particles"),
        ("ion_species = \"Ar\"", "ion_species = 'Arr'", "did you mean Ar?"),
        ("heat_of_reaction = 3.204353268e-18", "heat_of_reaction = 20", "must be in J"),
        (
            "cross_section = \"from_file\"\ncross_section_params = { filename = \"ionization.dat\" }",
            "cross_section_params = { A = [0.5], B = [[0.1]], I = [24.6] }\ncross_section = 'bell'",
            "must be in J",
        ),
        (
            "field_output = { stride = 8 }",
            "iead_output = { stride = 0, Ar = { bins = 3 } }",
            "bins does not belong here",
        ),
        ("    boundary = \"east\"", "boundary = 'west'", "has a condition already"),
        ("    boundary = \"east\"", "boundary = 'north'", "not a side of this mesh"),
        // These are found only once the deck has been converted.
        ("x1 = 0.01", "x1 = 0.03", "outside the mesh"),
        ("tag = \"middle\"", "tag = 'east'", "second column"),
    ]);
    let message = gap(&[(", { boundary = \"east\", type = \"reflecting\" }", "")]).refusal("");
    assert!(message.contains("has none for east"), "{message}");
    let message = gap(&[]).beside_deck("ionization.dat", "20 0\n30 1e-20\n").refusal("");
    assert!(message.contains("ionization.dat: ends at 3e1; energies must be in J"), "{message}");
}
