//! Visiting the particles of each cell.

use super::{Maker, by_id, cloud};
use crate::support::holed_box;
use mbbl::*;

pub fn each_cell_is_visited_once_with_its_own_particles(maker: &impl Maker) {
    fn run<const D: usize>(maker: &impl Maker, count: u64) {
        let mesh = holed_box(0.1, [false; D]);
        let backend = maker.make(&mesh);
        let mut start = cloud(&mesh, count, 1.0).with_column("label");
        for (label, id) in start.column_mut("label").unwrap().iter_mut().zip(0..) {
            *label = f64::from(id);
        }
        let mut particles =
            backend.upload(start.select(&Vec::from_iter((0..start.len()).rev()))).unwrap();
        let mut cells = Vec::new();
        let mut seen = Vec::new();
        let visit = |cell: [u32; D], own: &mut Particles| {
            cells.push(mesh.cell_id(cell).unwrap());
            assert!(!own.is_empty() && own.ids().is_sorted());
            for (particle, &label) in own.iter().zip(own.column("label").unwrap()) {
                let is_between = |a: usize| {
                    let ends = &mesh.axes()[a].nodes()[cell[a] as usize..];
                    (ends[0]..ends[1]).contains(&particle.position[a])
                };
                assert!((0..D).all(is_between) && label == particle.id as f64);
                seen.push(particle);
            }
        };
        backend.visit_cells(&mut particles, visit).unwrap();
        seen.sort_by_key(|particle| particle.id);
        assert!(cells.is_sorted_by(|a, b| a < b) && seen == Vec::from_iter(start.iter()));
        assert!(by_id(&backend, &particles) == seen);
    }
    for count in [0, 1, 2000] {
        run::<1>(maker, count);
        run::<2>(maker, count);
        run::<3>(maker, count);
    }
}

pub fn what_a_visit_leaves_is_kept_unless_it_is_refused(maker: &impl Maker) {
    let mesh = holed_box(0.1, [false; 2]);
    let backend = maker.make(&mesh);
    let start = cloud(&mesh, 3000, 1.0);
    let mut particles = backend.upload(start.clone()).unwrap();
    let outside = |_, own: &mut Particles| own.push(Particle::new(0, [1.5, 1.5], [], 1.0));
    assert!(matches!(backend.visit_cells(&mut particles, outside), Err(Error::Outside { .. })));
    let widened = |_, own: &mut Particles| *own = own.clone().with_column("new");
    assert!(matches!(backend.visit_cells(&mut particles, widened), Err(Error::Layout { .. })));
    assert!(by_id(&backend, &particles) == Vec::from_iter(start.iter()));

    // Each cell's particles become one, a million times as heavy as all of them.
    let mut occupied = 0;
    let merge = |_, own: &mut Particles| {
        let total: f64 = own.weights().iter().sum();
        *own = own.select(&[0]);
        own.weights_mut()[0] = 1e6 * total;
        occupied += 1;
    };
    backend.visit_cells(&mut particles, merge).unwrap();
    let mut deposit = Deposit::new(&mesh).unwrap();
    backend.deposit(&particles, &mut deposit).unwrap();
    assert!(particles.len() == occupied && occupied <= mesh.cell_count());
    assert!((deposit.total() / start.weights().iter().sum::<f64>() - 1e6).abs() < 1e-6);
}

#[test]
fn copies_keep_their_columns_and_removal_keeps_the_rest_whole() {
    let mut particles = cloud(&holed_box(0.1, [false]), 3, 1.0).with_column("label");
    particles.column_mut("label").unwrap().copy_from_slice(&[10.0, 11.0, 12.0]);
    let parent = particles.get(1).unwrap();
    assert_eq!([particles.duplicate(1, 7), particles.duplicate(9, 8)], [Some(3), None]);
    particles.retain(|particle| particle.id > 1);
    let mut left = Vec::from_iter(particles.iter().zip(particles.column("label").unwrap()));
    left.sort_by_key(|(particle, _)| particle.id);
    let [(_, 12.0), (mut child, 11.0)] = left[..] else { panic!("{left:?}") };
    assert_eq!(std::mem::replace(&mut child.id, 1), 7);
    assert_eq!(child, parent);
}
