//! The velocities after a collision. They keep the momentum, and the energy less the loss.

use super::Process;
use crate::elementary::{atan2, sin_cos_of_turns, sqrt};
use crate::field::ELEMENTARY_CHARGE;
use crate::particle::squared;
use crate::real::Real;
use core::array::from_fn;
use core::f64::consts::TAU;

type Vector = [f64; 3];

/// A particle and its partner, about to collide.
#[derive(Clone, Copy, Default)]
pub struct Pair {
    /// The particle's.
    mass: f64,
    /// The partner's share of the two masses.
    partner_share: f64,
    /// The velocity of the centre of mass.
    pub centre: Vector,
    /// The particle's, less its partner's.
    relative: Vector,
    /// The size of that.
    pub speed: f64,
    /// In the centre of mass, in eV.
    pub energy: f64,
}

/// The three velocities after an ionisation.
pub struct Fragments {
    pub scattered: Vector,
    pub electron: Vector,
    pub ion: Vector,
}

impl Pair {
    #[inline(always)]
    pub fn new(mass: f64, velocity: Vector, partner_mass: f64, partner: Vector) -> Self {
        let partner_share = partner_mass / (mass + partner_mass);
        let relative = from_fn(|a| velocity[a] - partner[a]);
        Self {
            mass,
            partner_share,
            centre: from_fn(|a| velocity[a] - partner_share * relative[a]),
            relative,
            speed: sqrt(squared(relative)),
            energy: 0.5 / ELEMENTARY_CHARGE * mass * partner_share * squared(relative),
        }
    }

    /// The particle's velocity, if the two turn right round.
    #[inline(always)]
    pub fn reversed(&self) -> Vector {
        self.leaving(-self.partner_share, self.relative)
    }

    /// The particle's velocity, if the two lose energy and part in some `direction`.
    #[inline(always)]
    pub fn scattered(&self, loss: f64, direction: Vector) -> Vector {
        let kept = if loss == 0.0 { 1.0 } else { sqrt((1.0 - loss / self.energy).at_least(0.0)) };
        self.leaving(self.partner_share * self.speed * kept, direction)
    }

    /// The particle's velocity, if the two lose energy and keep their direction.
    #[inline(always)]
    pub fn slowed(&self, loss: f64) -> Vector {
        self.scattered(loss, scaled(1.0 / self.speed, self.relative))
    }

    /// A heavy particle knocks an electron out of its partner, and keeps its direction. The electron leaves as a free one
    /// would, with up to twice the particle's speed.
    #[inline(always)]
    pub fn knocked_out(&self, process: &Process, draws: [f64; 4]) -> Fragments {
        let left = ELEMENTARY_CHARGE * (self.energy - process.loss).at_least(0.0);
        let (electron_mass, whole) =
            (process.electron_mass, self.mass / (1.0 - self.partner_share));
        let (rest, ion_mass) = (whole - electron_mass, whole - electron_mass - self.mass);
        let forward = scaled(1.0 / self.speed, self.relative);

        let most = 2.0 * electron_mass * self.speed * self.speed;
        let width =
            ELEMENTARY_CHARGE * if process.width > 0.0 { process.width } else { process.loss };
        let share = if width > 0.0 { 2.0 * opal_share(2.0 * most / width, draws[0]) } else { 0.0 };
        let share = share.at_most(1.0);
        // In the centre of mass, where the partner moves backwards.
        let ahead = (2.0 * share - (1.0 - self.partner_share)) * self.speed;
        let sideways =
            scaled(2.0 * self.speed * sqrt(share * (1.0 - share)), across(forward, draws[1]));
        let electron: Vector = from_fn(|a| ahead * forward[a] + sideways[a]);
        let wanted = 0.5 * electron_mass * whole / rest * squared(electron);
        let electron = scaled(if wanted > left { sqrt(left / wanted) } else { 1.0 }, electron);

        let speed = sqrt(2.0 * (left - wanted).at_least(0.0) * rest / (self.mass * ion_mass));
        let of_share = |share: f64| -> Vector {
            from_fn(|a| {
                self.centre[a] + (share * speed * forward[a] - electron_mass * electron[a]) / rest
            })
        };
        Fragments {
            scattered: of_share(ion_mass),
            electron: self.leaving(1.0, electron),
            ion: of_share(-self.mass),
        }
    }

    /// The particle and the new electron share the energy that is left, and the ion takes their recoil.
    #[inline(always)]
    pub fn ionized(&self, process: &Process, draws: [f64; 4]) -> Fragments {
        let left = (self.energy - process.loss).at_least(0.0);
        // Each direction is scaled by the root of its share of the energy.
        let [primary, other] = match process.width > 0.0 && left > 0.0 {
            true => self.by_opal(opal_share(left / process.width, draws[0]), draws[1]),
            false => {
                let half = sqrt(0.5);
                [
                    scaled(half, isotropic(draws[0], draws[1], sqrt)),
                    scaled(half, isotropic(draws[2], draws[3], sqrt)),
                ]
            }
        };
        let primary = scaled(sqrt(2.0 * self.mass), primary);
        let other = scaled(sqrt(2.0 * process.electron_mass), other);
        let recoil: Vector = from_fn(|a| -(primary[a] + other[a]));
        // Those are the momenta at which the two have 1 J.
        let factor =
            sqrt(left * ELEMENTARY_CHARGE / (1.0 + squared(recoil) / (2.0 * process.ion_mass)));
        Fragments {
            scattered: self.leaving(factor / self.mass, primary),
            electron: self.leaving(factor / process.electron_mass, other),
            ion: self.leaving(factor / process.ion_mass, recoil),
        }
    }

    /// Each leaves at an angle whose cosine is the root of its share, and the two go to opposite sides.
    #[inline(always)]
    fn by_opal(&self, share: f64, turns: f64) -> [Vector; 2] {
        let forward = scaled(1.0 / self.speed, self.relative);
        let sideways = scaled(sqrt(share * (1.0 - share)), across(forward, turns));
        [
            from_fn(|a| (1.0 - share) * forward[a] + sideways[a]),
            from_fn(|a| share * forward[a] - sideways[a]),
        ]
    }

    #[inline(always)]
    fn leaving(&self, factor: f64, direction: Vector) -> Vector {
        from_fn(|a| self.centre[a] + factor * direction[a])
    }
}

/// The new electron's share of an energy of so many `widths`. Its energy E has the density 1 / (1 + (E / width)²),
/// up to half of all.
#[inline(always)]
fn opal_share(widths: f64, draw: f64) -> f64 {
    let [sin, cos] = sin_cos_of_turns(draw * atan2(widths, 2.0) / TAU);
    sin / cos / widths
}

/// A unit vector, from two uniform numbers and a square `root`.
#[inline(always)]
pub fn isotropic(height: f64, turns: f64, root: impl Fn(f64) -> f64) -> Vector {
    let z = 1.0 - 2.0 * height;
    let radius = root(1.0 - z * z);
    let [sin, cos] = sin_cos_of_turns(turns);
    [radius * cos, radius * sin, z]
}

/// A unit vector at right angles to another, and so many `turns` round it.
#[inline(always)]
fn across([x, y, z]: Vector, turns: f64) -> Vector {
    // The images of the x and y axes in the mirror that takes the z axis to ± that vector.
    let sign = 1f64.copysign(z);
    let [sin, cos] = sin_cos_of_turns(turns);
    let along = (cos * x + sin * y) / (1.0 + sign * z);
    [cos - along * x, sin - along * y, -along * (z + sign)]
}

#[inline(always)]
fn scaled(factor: f64, vector: Vector) -> Vector {
    from_fn(|a| factor * vector[a])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Philox;
    use crate::collision::ProcessKind;

    /// Masses of 1, 2 and 7, at which an energy in eV is half the mass times the squared speed.
    const UNIT: f64 = ELEMENTARY_CHARGE;

    #[test]
    fn an_ionisation_keeps_momentum_and_energy_whatever_the_masses() {
        for id in 0..200 {
            let mut random = Philox::new(3, id, 0);
            let [velocity, partner] =
                [9.0, -1.0].map(|mean| from_fn(|_| mean + random.normal_pair()[0]));
            let process = Process {
                kind: ProcessKind::Ionization,
                is_heavy: id / 2 % 2,
                loss: 30.0,
                width: [0.0, 10.0][id as usize % 2],
                electron_mass: 2.0 * UNIT,
                ion_mass: 5.0 * UNIT,
            };
            let pair = Pair::new(UNIT, velocity, 7.0 * UNIT, partner);
            let after = match process.is_heavy {
                0 => pair.ionized(&process, random.four(9)),
                _ => pair.knocked_out(&process, random.four(9)),
            };
            let after = [(1.0, after.scattered), (2.0, after.electron), (5.0, after.ion)];
            for a in 0..3 {
                let momentum: f64 = after.iter().map(|(mass, v)| mass * v[a]).sum();
                assert!((momentum - velocity[a] - 7.0 * partner[a]).abs() < 1e-12);
            }
            let energy: f64 = after.iter().map(|(mass, v)| 0.5 * mass * squared(*v)).sum();
            assert!(
                (energy + 30.0 - 0.5 * squared(velocity) - 3.5 * squared(partner)).abs() < 1e-11
            );
        }
    }

    #[test]
    fn an_excitation_leaves_the_partner_just_the_energy_that_is_left() {
        let [velocity, partner] = [[3.0, -8.0, 5.0], [1.0, 0.5, -2.0]];
        let pair = Pair::new(UNIT, velocity, 7.0 * UNIT, partner);
        for (loss, after) in
            [(0.0, pair.reversed()), (20.0, pair.scattered(20.0, [0.6, 0.0, -0.8]))]
        {
            let recoiled: Vector = from_fn(|a| partner[a] + (velocity[a] - after[a]) / 7.0);
            let change =
                squared(after) - squared(velocity) + 7.0 * (squared(recoiled) - squared(partner));
            assert!((0.5 * change + loss).abs() < 1e-12 && after != velocity);
        }
    }

    #[test]
    fn the_mean_share_of_opals_law_is_its_integral() {
        // With a width of 1, the mean of E up to 3 is ln(1 + 3²) / (2 atan 3).
        let shares = (0..10_000).map(|i| opal_share(6.0, (f64::from(i) + 0.5) / 1e4));
        assert!(
            (6.0 * shares.sum::<f64>() / 1e4 - libm::log(10.0) / (2.0 * libm::atan(3.0))).abs()
                < 1e-7
        );
    }
}
