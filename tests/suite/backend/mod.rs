//! One suite for every back end. Each check takes a way to make the back end for a mesh.

mod awake;
mod fields;
mod handles;
#[cfg(feature = "cuda")]
mod memory;
mod motion;
mod reference;
mod storage;
mod visits;

use mbbl::{Backend, Cpu, CpuOptions, Mesh, Particle, Particles, Philox, Simd};
use std::array::from_fn;

pub trait Maker {
    /// Numbers of particles to try: none, one, just over a warp, and enough to share out.
    fn counts(&self) -> [u64; 4];

    /// The divisor of the long runs, for back ends that are slow to simulate.
    fn slowness(&self) -> u64 {
        1
    }

    fn make<const D: usize>(&self, mesh: &Mesh<D>) -> impl Backend<D> + use<Self, D>;
}

struct OnCpu(Simd, usize);

impl Maker for OnCpu {
    fn counts(&self) -> [u64; 4] {
        [0, 1, 33, 70_001]
    }

    fn make<const D: usize>(&self, mesh: &Mesh<D>) -> impl Backend<D> + use<D> {
        Cpu::with_options(mesh, CpuOptions::default().simd(self.0).threads(self.1)).unwrap()
    }
}

fn on_cpu(simd: Simd, threads: usize) -> Option<OnCpu> {
    if simd > Simd::best() {
        crate::support::skip(&format!("this processor lacks {simd}"));
    }
    (simd <= Simd::best()).then_some(OnCpu(simd, threads))
}

macro_rules! suite {
    ($name:ident, $maker:expr) => {
        mod $name {
            use super::*;
            suite!($maker;
                motion::conformance_cases_match,
                motion::hard_cases_hold,
                motion::a_reflecting_box_with_a_hole_keeps_every_particle,
                motion::nothing_slips_through_a_pinch_between_steps,
                motion::hits_carry_columns_and_are_tallied,
                motion::endless_moves_are_reported,
                motion::boris_gives_the_exact_gyration_and_drift,
                reference::steps_give_the_bits_of_the_scalar_rules,
                reference::awkward_meshes_give_the_bits_of_the_scalar_rules,
                reference::a_mesh_of_many_nodes_gives_the_bits_of_the_scalar_rules,
                reference::crowds_in_steep_layers_give_the_bits_of_the_scalar_rules,
                reference::equal_weights_give_way_to_others_that_join_them,
                fields::a_uniform_load_is_flat_up_to_the_walls,
                fields::charge_is_kept_to_the_stated_bound,
                fields::gathering_is_exact_for_multilinear_fields,
                fields::gradients_are_exact_for_quadratics,
                fields::gradients_wrap_across_seams,
                handles::the_electric_field_is_minus_the_gradient_but_where_it_is_given,
                handles::a_handle_gives_the_bits_of_a_slice_wherever_it_was_written,
                handles::handles_that_do_not_fit_are_refused_and_left,
                visits::each_cell_is_visited_once_with_its_own_particles,
                visits::what_a_visit_leaves_is_kept_unless_it_is_refused,
                storage::columns_follow_their_particles,
                storage::bad_arguments_are_refused_and_nothing_is_lost
            );
        }
    };
    ($maker:expr; $($module:ident::$check:ident),+) => {$(
        #[test]
        fn $check() {
            $maker.iter().for_each($module::$check);
        }
    )+};
}

#[cfg(feature = "cuda")]
struct OnGpu;

#[cfg(feature = "cuda")]
impl Maker for OnGpu {
    fn counts(&self) -> [u64; 4] {
        [0, 1, 33, if crate::support::is_interpreted() { 4_001 } else { 1_000_001 }]
    }

    fn slowness(&self) -> u64 {
        if crate::support::is_interpreted() { 10 } else { 1 }
    }

    fn make<const D: usize>(&self, mesh: &Mesh<D>) -> impl Backend<D> + use<D> {
        mbbl::Cuda::new(mesh).unwrap()
    }
}

#[cfg(feature = "cuda")]
suite!(cuda, Some(OnGpu));
suite!(portable, on_cpu(Simd::Portable, 1));
suite!(avx2, on_cpu(Simd::Avx2, 3));
suite!(avx512, on_cpu(Simd::Avx512, 2));

/// Particles spread evenly, with three coordinates and weights of both signs.
fn cloud<const D: usize>(mesh: &Mesh<D>, count: u64, speed: f64) -> Particles {
    let mut particles = Particles::new::<3>();
    particles.extend((0..count).map(|id| {
        let mut random = Philox::new(11, id, 0);
        let velocity: [f64; 3] = from_fn(|_| speed * random.normal_pair()[0]);
        Particle::new(id, mesh.random_point(&mut random), velocity, random.uniform() - 0.2)
    }));
    particles
}

fn by_id<const D: usize, B: Backend<D>>(backend: &B, particles: &B::Particles) -> Vec<Particle> {
    let mut particles: Vec<Particle> = backend.download(particles).unwrap().iter().collect();
    particles.sort_by_key(|particle| particle.id);
    particles
}

fn few<const D: usize>(particles: impl IntoIterator<Item = ([f64; D], [f64; D])>) -> Particles {
    let mut all = Particles::new::<D>();
    all.extend(particles.into_iter().zip(0..).map(|((x, v), id)| Particle::new(id, x, v, 1.0)));
    all
}
