//! Counting what the walls absorb.

use crate::gpu::warp::{self, List};
use crate::rows::Row;
use crate::{Gpu, Kernel};
use core::array::from_fn;
use mbbl_core::internal::{Impact, LastFlight, Scene};
use mbbl_core::{Fate, ParticleColumns, WallAction};

/// A sum of weights in units of 2^-60, as the low and high words of a signed number.
pub type WideSum = [u64; 2];

/// The absorbed particles in one bin.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Landed {
    /// Their number.
    pub count: u64,
    /// Their weight.
    pub weight: WideSum,
}

/// The bins of one face: that of the weight, and then that of the weight times the energy in eV.
pub const FACE_BINS: u64 = 2;
/// The bins of one wall: those of energy, and then those of angle.
pub const WALL_BINS: u64 = ENERGY_BINS + Impact::ANGLE_BINS as u64;
/// Those of energy.
pub const ENERGY_BINS: u64 = 2 * Impact::HIGHEST_ENERGY_BIN as u64 + 1;

/// Where one species' absorptions are counted.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Tallies {
    /// By wall: the weight that it absorbed, less what it injected.
    pub collected: *mut WideSum,
    /// By the binary exponent of a weight: the particles that are gone. It has only those that are in use.
    pub gone: *mut u64,
    /// [`FACE_BINS`] for each boundary face, or null if impacts are not counted.
    pub by_face: *mut Landed,
    /// [`WALL_BINS`] for each wall.
    pub by_wall: *mut Landed,
}

impl Tallies {
    /// Counts a particle of this `weight` that a `wall` has injected.
    #[inline(always)]
    pub(crate) unsafe fn inject<G: Gpu>(&self, wall: u32, weight: f64) {
        // SAFETY: the caller's promise.
        unsafe { add_wide::<G>(self.collected.add(wall as usize), units(weight).wrapping_neg()) };
    }

    /// Counts one that a `wall` has absorbed. Its `flight` is worked out only if impacts are counted.
    #[inline(always)]
    pub(crate) unsafe fn absorb<G: Gpu, const D: usize>(
        &self,
        scene: &Scene<D>,
        wall: u32,
        weight: f64,
        flight: impl FnOnce() -> LastFlight<D>,
    ) {
        // SAFETY: the caller's promise, and an impact's bins are in range.
        unsafe {
            add_wide::<G>(self.collected.add(wall as usize), units(weight));
            G::add(self.gone.wrapping_add((weight.to_bits() >> 52 & 0x7ff) as usize), 1);
            if self.by_face.is_null() {
                return;
            }
            let impact = scene.impact(&flight());
            let of_wall = self.by_wall.add((u64::from(wall) * WALL_BINS) as usize);
            let of_face = self.by_face.add((impact.face.0 * FACE_BINS) as usize);
            G::add(&raw mut (*of_face.add(1)).count, 1);
            add_wide::<G>(&raw mut (*of_face.add(1)).weight, units(weight * impact.heat));
            for bin in [
                of_face,
                of_wall.add((impact.energy + Impact::HIGHEST_ENERGY_BIN) as usize),
                of_wall.add(ENERGY_BINS as usize + impact.angle as usize),
            ] {
                G::add(&raw mut (*bin).count, 1);
                add_wide::<G>(&raw mut (*bin).weight, units(weight));
            }
        }
    }
}

/// A `weight` from 0 to 2^60 in units of 2^-60, rounded down.
#[inline(always)]
fn units(weight: f64) -> u128 {
    let high = (weight / 16.0) as u64;
    let low = ((weight - 16.0 * high as f64) * (1u64 << 60) as f64) as u64;
    u128::from(high) << 64 | u128::from(low)
}

/// Whichever thread wraps the low word carries into the high one, so the sum is exact in any order.
#[inline(always)]
unsafe fn add_wide<G: Gpu>(sum: *mut WideSum, term: u128) {
    let words = sum.cast::<u64>();
    // SAFETY: the caller's promise.
    unsafe {
        let carries = G::fetch_add(words, term as u64).overflowing_add(term as u64).1;
        match ((term >> 64) as u64).wrapping_add(carries.into()) {
            0 => {}
            high => G::add(words.add(1), high),
        }
    }
}

/// Counts the particles that `WallPass` found to be absorbed. It has left their rows alone, so their moves can be
/// made again, and no list of hits needs room.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Land<const D: usize> {
    /// What they moved in.
    pub scene: Scene<'static, D>,
    /// The particles.
    pub particles: ParticleColumns,
    /// The rows of the absorbed.
    pub absorbed: List,
    /// Gets them.
    pub tallies: Tallies,
}

impl<const D: usize> Kernel for Land<D> {
    const NAME: &'static str = ["land_1d", "land_2d", "land_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let Scene { mesh, dt, actions, .. } = &self.scene;
        // SAFETY: the contract of `run`.
        unsafe {
            for place in warp::indices::<G>(self.absorbed.count::<G>()) {
                let row = Row::<G>::new(&self.particles, self.absorbed.get::<G>(place));
                let lean = row.get(self.particles.leans());
                let displacement = from_fn(|a| row.velocity(a) * dt);
                let push = mesh.push_with(row.position(), lean, displacement, |hit| {
                    actions.get(hit.facet.0.into())
                });
                let Some(Fate::Absorbed(hit)) = push.map(|push| push.fate) else { continue };
                let components = from_fn(|a| hit.component(a, None, row.velocity(a), *dt));
                let record = hit.record(WallAction::Absorb, 0, row.weight(), components);
                let wall = self.scene.wall_of(hit.facet);
                self.tallies.absorb::<G, D>(
                    &self.scene,
                    wall,
                    record.weight,
                    #[inline(always)]
                    || self.scene.flight_to(&record),
                );
            }
        }
    }
}
