use crate::real::Real;
use core::array::from_fn;

/// Boris's velocity update: half an electric kick, a magnetic rotation, and the other half.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Boris {
    /// q dt / 2m.
    half_kick: f64,
    /// t = q B dt / 2m, and s = 2t / (1 + t²).
    t: [f64; 3],
    s: [f64; 3],
    rotates: u64,
}

impl Boris {
    /// The update over `dt` in a uniform `magnetic` field.
    #[inline(always)]
    pub fn new(charge_per_mass: f64, magnetic: [f64; 3], dt: f64) -> Self {
        let half_kick = 0.5 * charge_per_mass * dt;
        let t: [f64; 3] = from_fn(|a| half_kick * magnetic[a]);
        let s = from_fn(|a| 2.0 * t[a] / (1.0 + squared(t)));
        Self { half_kick, t, s, rotates: u64::from(t[0] != 0.0 || t[1] != 0.0 || t[2] != 0.0) }
    }

    /// Whether components along axes that the mesh lacks can change.
    #[inline(always)]
    pub fn rotates(&self) -> bool {
        self.rotates != 0
    }

    /// The new velocity, and the squared speed midway, when the electric field is `electric`.
    #[inline(always)]
    pub fn apply<R: Real, const D: usize>(&self, mut v: [R; 3], electric: [R; D]) -> ([R; 3], R) {
        for a in 0..D {
            v[a] = v[a] + R::splat(self.half_kick) * electric[a];
        }
        let speed_squared = squared(v);
        if self.rotates() {
            v = plus_cross(v, plus_cross(v, v, splat(self.t)), splat(self.s));
        }
        for a in 0..D {
            v[a] = v[a] + R::splat(self.half_kick) * electric[a];
        }
        (v, speed_squared)
    }

    /// The work of an `applied` field on a particle whose velocity it has taken from `before` to `after`, over the mass.
    #[inline(always)]
    pub fn work<R: Real>(&self, applied: [R; 3], before: [R; 3], after: [R; 3]) -> R {
        let along = |a: usize| applied[a] * (before[a] + after[a]);
        R::splat(self.half_kick) * (along(0) + along(1) + along(2))
    }

    /// One component of the new velocity, if it does not rotate.
    #[inline(always)]
    pub fn apply_along<R: Real>(&self, v: R, electric: R) -> R {
        let kick = R::splat(self.half_kick) * electric;
        v + kick + kick
    }

    /// Like [`Self::apply`], if an `applied` electric field adds to the plasma's, and its own `magnetic` field replaces the
    /// uniform one.
    #[inline(always)]
    pub fn apply_among<R: Real, const D: usize>(
        &self,
        mut v: [R; 3],
        electric: [R; D],
        mut applied: [R; 3],
        magnetic: [R; 3],
    ) -> ([R; 3], R) {
        let half_kick = R::splat(self.half_kick);
        let mut t = magnetic;
        for a in 0..3 {
            if a < D {
                applied[a] = applied[a] + electric[a];
            }
            v[a] = v[a] + half_kick * applied[a];
            t[a] = half_kick * magnetic[a];
        }
        let speed_squared = squared(v);
        let factor = R::splat(2.0) / (R::splat(1.0) + squared(t));
        v = plus_cross(v, plus_cross(v, v, t), [factor * t[0], factor * t[1], factor * t[2]]);
        for a in 0..3 {
            v[a] = v[a] + half_kick * applied[a];
        }
        (v, speed_squared)
    }
}

#[inline(always)]
fn splat<R: Real>(vector: [f64; 3]) -> [R; 3] {
    [R::splat(vector[0]), R::splat(vector[1]), R::splat(vector[2])]
}

/// The square of a vector's length.
#[inline(always)]
pub fn squared<R: Real>(v: [R; 3]) -> R {
    v[0] * v[0] + v[1] * v[1] + v[2] * v[2]
}

/// v + u × b.
#[inline(always)]
fn plus_cross<R: Real>(v: [R; 3], u: [R; 3], b: [R; 3]) -> [R; 3] {
    [
        v[0] + (u[1] * b[2] - u[2] * b[1]),
        v[1] + (u[2] * b[0] - u[0] * b[2]),
        v[2] + (u[0] * b[1] - u[1] * b[0]),
    ]
}
