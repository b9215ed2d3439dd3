//! The density at the start is n (1 + a cos k·x), up to every wall and hole.

use super::*;

fn densities(mesh: &str, wavenumber: &[f64], size: &str) -> Vec<(f64, f64)> {
    let run = Run::new(&format!(
        "time = {{ dt = 1e-9, steps = 0 }}
         [[species]]
         name = 'gas'\nmass_u = 1\ncharge_e = 0\ndensity = 1e15\n{size}
         perturbation = {{ amplitude = 0.5, wavenumber = {wavenumber:?} }} {mesh}"
    ));
    let fields = Fields::read(run.go(""), 0);
    let exact =
        |x: [f64; 3]| 1.0 + 0.5 * wavenumber.iter().zip(x).map(|(k, x)| k * x).sum::<f64>().cos();
    let points = fields.vectors("position").into_iter();
    points.zip(fields.scalars("density_gas")).map(|(x, found)| (found / 1e15, exact(x))).collect()
}

#[test]
fn in_the_finest_cells_at_a_wall() {
    let mesh = "\n[mesh]\ndomain_min_points = [0.002]
        x1_blocks = [{ submesh_type = 'maxBL', length = 0.01, min_elem_size = 2e-5, max_elem_size = 1e-4 }]";
    for wavenumber in [157.08, 500.0, -30.0] {
        for size in ["particles = 100000\nquiet = true", "weight = 1e8\nquiet = true"] {
            for (found, exact) in densities(mesh, &[wavenumber], size) {
                // The node on a wall stands for one side only, which is of first order in the cell.
                assert_near(size, found, exact, 0.1 * 1e-4 * wavenumber.abs() * 2.0 + 1e-4);
            }
        }
    }
}

#[test]
fn around_a_hole() {
    let blocks = |a: usize| {
        let block =
            "{ submesh_type = 'minBL', length = 1, min_elem_size = 0.2, max_elem_size = 0.35 }";
        format!("x{a}_blocks = [{block}, {block}, {block}]\n")
    };
    let square = format!(
        "\n[mesh]\ndomain_min_points = [0, -1]\nactive = ['###', '#.#', '##.']\n{}{}",
        blocks(1),
        blocks(2)
    );
    let cube = format!(
        "\n[mesh]\ndomain_min_points = [0, -1, 2]
         active = [['###', '###', '###'], ['###', '#.#', '###'], ['###', '###', '.##']]\n{}{}{}",
        blocks(1),
        blocks(2),
        blocks(3)
    );
    for (mesh, wavenumber, size, slack) in [
        (&square, &[0.8, -0.5][..], "particles = 200000\nquiet = true", 0.08),
        (&square, &[0.0, 1.0], "particles = 1000000", 0.15),
        (&cube, &[0.3, -0.5, 0.6], "particles = 1500000\nquiet = true", 0.15),
    ] {
        let found = densities(mesh, wavenumber, size);
        found.iter().for_each(|&(found, exact)| assert_near(size, found, exact, slack));
        let squares = Vec::from_iter(found.iter().map(|(found, exact)| (found - exact).powi(2)));
        assert!(mean(&squares).sqrt() < 0.025, "{}", mean(&squares).sqrt());
    }
}
