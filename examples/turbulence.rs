//! A kernel of one's own: production and dissipation of subgrid turbulent kinetic energy k.
//!
//! In a uniform shear S, with no diffusion, k settles where the two balance: k^(3/2) = μ S² Δ / (ρ Cε).

use mbbl::field::{
    Field, Grid, Kernel, Local, Needs, Patch, Place, Problem, Scheme, Time, TimeScheme,
};
use mbbl::{Block, Mesh};

const DENSITY: f64 = 1.2;
const C_EPSILON: f64 = 0.845;
/// Production is limited to this many times the dissipation.
const LIMIT: f64 = 500.0;

struct ProductionAndDissipation<const D: usize> {
    velocity: [Field; D],
    viscosity: Field,
}

impl<const D: usize> Kernel<D> for ProductionAndDissipation<D> {
    fn needs(&self) -> Needs {
        Needs::at(&[Place::Nodes]).values([self.viscosity]).gradients(self.velocity)
    }

    fn add(&self, patch: &Patch<D>, local: &mut Local) {
        for point in patch.points() {
            let k = point.value(Field::SOLUTION).max(0.0);
            let volume = point.volume();
            let shear = self.velocity.map(|component| point.gradient(component));
            let strain: f64 = (0..D)
                .flat_map(|i| (0..D).map(move |j| shear[i][j] * (shear[i][j] + shear[j][i])))
                .sum();
            let rate = C_EPSILON * DENSITY * k.sqrt() / volume.powf(1.0 / D as f64);
            let production = (point.value(self.viscosity) * strain).min(LIMIT * rate * k);
            // Only the dissipation goes into the matrix, which keeps its diagonal positive.
            local.add(&point, (rate * k - production) * volume, [1.5 * rate * volume]);
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let shear = 30.0;
    let viscosity = 1e-3;
    let mesh = Mesh::builder([0.0; 2])
        .axis(0, [Block::uniform(1.0, 20)])
        .axis(1, [Block::min_bl(1.0, 0.005, 0.1)])
        .build()?;
    let mut problem = Problem::new(Grid::from_mesh(&mesh)?, Scheme::Edge);
    let velocity = [problem.add_field(|[_, y]| shear * y), problem.add_field(|_| 0.0)];
    let kernel = ProductionAndDissipation { velocity, viscosity: problem.add_field(|_| viscosity) };
    problem.add(Time::new(DENSITY)).add(kernel).field_mut(Field::SOLUTION).fill(0.05);
    for _ in 0..60 {
        problem.advance(0.1, TimeScheme::Bdf2)?;
    }

    let balance = |volume: &f64| {
        (viscosity * shear * shear * volume.sqrt() / (DENSITY * C_EPSILON)).powf(2.0 / 3.0)
    };
    let misfits = problem
        .solution()
        .iter()
        .zip(problem.grid().dual_volumes())
        .map(|(k, volume)| (k / balance(volume) - 1.0).abs());
    let worst = misfits.fold(0.0, f64::max);
    println!("At t = {:.1}, k is within {worst:.1e} of the balance on every node.", problem.time());
    assert!(worst < 1e-6);
    Ok(())
}

#[test]
fn the_example_reaches_the_balance() {
    main().unwrap();
}
