//! Each kind of wall and of connection, in the decomposed solver.

use super::*;
use crate::cli::refusal;
use crate::ranks::mpirun;

const IONS: &str = "time = { dt = 2e-9, steps = 4 }
    species = [{ name = 'i', mass_u = 1, charge_e = 1, density = '1e13 * (1 + 200 * x1)', temperature_ev = 30, particles = 2000 }]";
const ELECTRONS: &str = "boltzmann_electrons = { density = 1e13, temperature_ev = 2 }";

/// Three blocks along x1 and x2, with so many `cells` along the second, and some more `keys`.
fn square(cells: u32, keys: &str) -> String {
    let block = format!("{{ submesh_type = 'uniform', length = 1e-3, cells = {cells} }}");
    let graded =
        "{ submesh_type = 'minBL', length = 1e-3, min_elem_size = 1e-4, max_elem_size = 4e-4 }";
    format!(
        "[mesh]\ndomain_min_points = [0, 0]\nx1_blocks = [{graded}, {graded}, {graded}]\nx2_blocks = [{block}, {block}, {block}]\n{keys}"
    )
}

/// Its second and third axes are periodic, with one cell and two.
fn thin() -> String {
    let block =
        |cells: u32| format!("[{{ submesh_type = 'uniform', length = 1e-3, cells = {cells} }}]");
    let [long, one, two] = [5, 1, 2].map(block);
    format!(
        "[mesh]\ndomain_min_points = [0, 0, 0]\nx1_blocks = {long}\nx2_blocks = {one}\nx3_blocks = {two}\nperiodic = [false, true, true]"
    )
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn walls_seams_and_isolated_parts_agree_with_the_whole_solver() {
    let torus = square(3, "periodic = [true, true]");
    let holed = square(3, "active = ['###', '#.#', '###']");
    let strips = square(2, "active = ['###', '...', '###']");
    let seam = square(2, "active = ['##.', '###', '.##']\nperiodic = [true, false]");
    let two_floating = "wall = [{ at = 'west', potential = 'floating' }, { at = 'north', potential = 'floating' }, { at = 'rest', potential = 'zero_field' }]";
    let line = "[mesh]\ndomain_min_points = [0]\nx1_blocks = [{ submesh_type = 'uniform', length = 1e-3, cells = 1 }]";
    for (settings, mesh) in [
        ("background = { density = '1e13 + 4e15 * x2', charge_e = -1 }".into(), &torus),
        (ELECTRONS.into(), &torus),
        (two_floating.into(), &holed),
        (format!("{two_floating}\n{ELECTRONS}"), &holed),
        ("wall = [{ at = 'west', potential = '3e3 * x2 + 1e9 * t' }, { at = 'east', potential = 2, capacitance = 1e-11 }]".into(), &holed),
        (format!("wall = [{{ at = 'west', potential = '-3e3 * x2' }}]\n{}", ELECTRONS.replace(" }", ", conserve_charge = true }")), &holed),
        ("wall = [{ at = 'all', potential = 'zero_field' }]".into(), &strips),
        ("wall = [{ at = 'east', potential = 'floating' }, { at = 'rest', potential = 'zero_field' }]".into(), &strips),
        (format!("dielectric = [{{ blocks = [[1, 1]], permittivity = 5 }}]\nwall = [{{ at = 'south', potential = -4 }}]\n{ELECTRONS}"), &seam),
        ("gather = 'energy'\ndielectric = [{ blocks = [[3, 3], [1, 1]], permittivity = 5 }]".into(), &seam),
        ("wall = [{ at = 'east', potential = 5 }]".into(), &thin()),
        // It has more ranks than cells, and no free point.
        ("wall = [{ at = 'east', potential = 5 }]".into(), &line.into()),
    ] {
        let settings: String = settings;
        let [alone, shared] = [(); 2].map(|()| Run::new(&format!("{IONS}\n{settings}\n{mesh}")));
        println!("{settings}");
        assert_close(alone.go(""), go(&shared, 4, "--solve hypre"));
    }
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn a_solve_that_cannot_be_made_says_why() {
    let no_ions = format!(
        "time = {{ dt = 1e-9, steps = 1 }}\n{ELECTRONS}\n{}",
        square(2, "periodic = [true, true]")
    );
    let attracting = format!(
        "{IONS}\n{ELECTRONS}\nwall = [{{ at = 'east', potential = 5000 }}]\n{}",
        square(2, "")
    );
    let direct = format!("solver = 'direct'\n{IONS}\n{}", square(2, ""));
    for (deck, cause) in
        [(no_ions, "ions"), (attracting, "so far above the plasma"), (direct, "ranks cannot share")]
    {
        let message =
            refusal(mpirun(2, &Run::new(&deck).command("--solve hypre")).output().unwrap());
        assert!(message.contains(cause), "{message}");
    }
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn a_start_that_is_far_from_its_sheath_converges() {
    let deck = "time = { dt = 1e-9, steps = 1 }
        species = [{ name = 'i', mass_u = 40, charge_e = 1, density = 1e17, temperature_ev = 0.1, particles = 30000 }]
        boltzmann_electrons = { density = 1e17, temperature_ev = 0.03 }
        wall = [{ at = 'east', potential = -1e4 }]
        mesh = { domain_min_points = [0], x1_blocks = [{ submesh_type = 'uniform', length = 0.01, cells = 600 }] }";
    let [alone, shared] = [(); 2].map(|()| Run::new(deck));
    let [alone, shared] = [alone.go(""), go(&shared, 2, "--solve hypre")]
        .map(|run| run.rows("history.csv")[1]["field_energy"]);
    assert!((shared / alone - 1.0).abs() < 1e-7);
}

#[cfg_attr(not(feature = "hypre"), ignore = "it needs --features hypre")]
#[test]
fn an_independent_process_has_hypre_only_if_it_is_the_only_one() {
    let run = Run::new(&busy_deck());
    go(&run, 1, "--independent --solve hypre --steps 1");
    let mut command = run.command("--independent --solve hypre --resume");
    assert!(
        refusal(command.env("PMI_SIZE", "2").output().unwrap()).contains("choose another --solve")
    );
}
