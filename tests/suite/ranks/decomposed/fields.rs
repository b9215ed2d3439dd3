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
