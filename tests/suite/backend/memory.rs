//! A GPU that runs out of memory, at each allocation in turn.

use super::storage::{assert_stamped, stamped};
use super::{by_id, cloud};
use crate::support::{has_interpreter, holed_box, short_of_memory};
use mbbl::*;

const COUNT: u64 = 300;

/// Gives `work` new particles on a new device until it needs no more allocations than are spared. After a failure
/// all particles are there, and it succeeds when it is tried again.
fn fail_each_allocation<T>(
    work: impl Fn(&Cuda<2>, &mut CudaParticles<2>) -> Result<T, Error>,
    check: impl Fn(T, Particles),
) {
    let mesh = holed_box(0.02, [false; 2]);
    for spared in 0.. {
        let cuda = Cuda::new(&mesh).unwrap();
        let mut particles = cuda.upload(stamped(cloud(&mesh, COUNT, 0.4))).unwrap();
        let first = short_of_memory(spared, || work(&cuda, &mut particles));
        let has_failed = first.is_err();
        let result = first.unwrap_or_else(|failure| {
            assert!(failure.to_string().contains("use fewer particles"), "{spared}: {failure}");
            assert!(by_id(&cuda, &particles).iter().map(|particle| particle.id).eq(0..COUNT));
            work(&cuda, &mut particles).unwrap()
        });
        let left = cuda.download(&particles).unwrap();
        assert_stamped(&left);
        check(result, left);
        if !has_failed {
            return assert!(spared > 0, "nothing was allocated");
        }
    }
}

fn is_each_id_once<'a>(ids: impl Iterator<Item = &'a u64>, count: u64) -> bool {
    let mut ids = Vec::from_iter(ids.copied());
    ids.sort();
    ids.into_iter().eq(0..count)
}

#[test]
fn a_cuda_step_that_fails_loses_no_particle() {
    if !has_interpreter() {
        return;
    }
    let step = |cuda: &Cuda<2>, particles: &mut CudaParticles<2>| {
        let mut walls = Walls::absorbing(cuda.mesh());
        walls.list_reflections(true).set(FacetId(0), WallAction::Reflect)?;
        let mut deposit = Deposit::new(cuda.mesh())?;
        let mut hits = Hits::default();
        cuda.step(particles, Step::new(1.0, &walls).deposit(&mut deposit), &mut hits)?;
        Ok((hits, deposit.total()))
    };
    fail_each_allocation(step, |(hits, deposited), left| {
        let absorbed = hits.list().iter().filter(|hit| hit.action == WallAction::Absorb);
        assert!(is_each_id_once(absorbed.map(|hit| &hit.id).chain(left.ids()), COUNT));
        assert!((50..250).contains(&left.len()));
        assert!((deposited - left.weights().iter().sum::<f64>()).abs() < 1e-6);
    });
}

#[test]
fn a_cuda_removal_addition_or_sort_that_fails_loses_no_particle() {
    if !has_interpreter() {
        return;
    }
    fail_each_allocation(
        |cuda, particles| cuda.remove(particles, Selection::Within([0.0; 2], [1.5; 2])),
        |gone, left| {
            assert!(gone.len() > 20 && is_each_id_once(gone.ids().iter().chain(left.ids()), COUNT));
        },
    );
    fail_each_allocation(
        |cuda, particles| {
            let all = stamped(cloud(cuda.mesh(), 4 * COUNT, 0.4));
            cuda.add(particles, &all.select(&Vec::from_iter(COUNT as usize..all.len())))
        },
        |(), left| assert!(is_each_id_once(left.ids().iter(), 4 * COUNT)),
    );
    fail_each_allocation(
        |cuda, particles| cuda.sort(particles),
        |(), left| assert!(is_each_id_once(left.ids().iter(), COUNT)),
    );
}
