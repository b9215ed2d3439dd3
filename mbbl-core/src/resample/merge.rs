//! Merging by weights alone, after Gonoskov (arXiv:1607.03755).
//!
//! M sums are to be kept: the charge on each corner, the momentum and the energy. So the weights of any M + 1 particles
//! can move along some line that changes none of them. They go along it, one way or the other, until a weight is zero or
//! the target. The odds are such that no weight changes on average, so no part of the distribution has a bias. That particle
//! is then settled, and the next takes its place.

use crate::Philox;
use crate::particle::squared;
use crate::real::Real;

/// M, in 3D.
const MOST_SUMS: usize = 12;

/// A number for each particle of a group.
type Lanes = [f64; MOST_SUMS + 1];

/// One of the light particles of a cell.
#[derive(Clone, Copy, Debug)]
pub struct Member<const D: usize> {
    /// Along each axis, its share of the way across the cell.
    pub place: [f64; D],
    /// Its velocity.
    pub velocity: [f64; 3],
    /// At most the target.
    pub weight: f64,
}

/// Changes the weights of `count` members, so that all but M are zero or the `target`. Weight passes mostly between those
/// that are near each other in their list. It asks for each `member` once, before it may `reweigh` that.
#[inline(always)]
pub fn merge<const D: usize>(
    count: usize,
    member: impl Fn(usize) -> Member<D>,
    mut reweigh: impl FnMut(usize, f64),
    target: f64,
    random: &mut Philox,
) {
    let mut group = Group::<D> { terms: [[0.0; _]; _], weights: [0.0; _], members: [0; _] };
    let mut lane = 0;
    for next in 0..count {
        group.seat(lane, next, &member(next));
        if next < Group::<D>::SUMS {
            lane += 1;
            continue;
        }
        lane = group.settle_one(target, random);
        for lane in 0..Group::<D>::SIZE {
            reweigh(group.members[lane], group.weights[lane]);
        }
    }
}

/// M + 1 particles.
struct Group<const D: usize> {
    /// By sum: what a unit of each one's weight adds to it.
    terms: [Lanes; MOST_SUMS],
    weights: Lanes,
    /// Their places in the list.
    members: [usize; MOST_SUMS + 1],
}

impl<const D: usize> Group<D> {
    const SUMS: usize = (1 << D) + 4;
    const SIZE: usize = Self::SUMS + 1;

    fn seat(&mut self, lane: usize, index: usize, member: &Member<D>) {
        // The shapes of the corners are sums of these products.
        for axes in 0..1 << D {
            let factors = (0..D).filter(|a| axes >> a & 1 == 1).map(|a| member.place[a] - 0.5);
            self.terms[axes][lane] = factors.product();
        }
        for a in 0..3 {
            self.terms[(1 << D) + a][lane] = member.velocity[a];
        }
        self.terms[(1 << D) + 3][lane] = squared(member.velocity);
        self.weights[lane] = member.weight;
        self.members[lane] = index;
    }

    /// Takes one weight to zero or to the `target`, and returns its lane.
    fn settle_one(&mut self, target: f64, random: &mut Philox) -> usize {
        let direction = self.null_vector();
        let mut forward = Stop { distance: f64::INFINITY, lane: 0 };
        let mut back = forward;
        for lane in (0..Self::SIZE).filter(|&lane| direction[lane].abs() > f64::MIN_POSITIVE) {
            let per_weight = 1.0 / direction[lane].abs();
            let up = (target - self.weights[lane]) * per_weight;
            let down = self.weights[lane] * per_weight;
            let rises = direction[lane] > 0.0;
            forward.limit(if rises { up } else { down }, lane);
            back.limit(if rises { down } else { up }, lane);
        }
        let goes_forward = random.uniform() * (forward.distance + back.distance) <= back.distance;
        let Stop { distance, lane: settled } = if goes_forward { forward } else { back };
        let step = if goes_forward { distance } else { -distance };
        for lane in 0..Self::SIZE {
            self.weights[lane] =
                (self.weights[lane] + step * direction[lane]).at_least(0.0).at_most(target);
        }
        self.weights[settled] =
            if goes_forward == (direction[settled] > 0.0) { target } else { 0.0 };
        settled
    }

    /// A change of the weights that keeps every sum. Elimination with partial pivoting gives one to rounding, even if
    /// the sums are not independent, as in a cold beam.
    fn null_vector(&self) -> Lanes {
        let mut rows = [[0.0; MOST_SUMS + 1]; MOST_SUMS];
        rows[..Self::SUMS].copy_from_slice(&self.terms[..Self::SUMS]);
        let mut pivots = [None; MOST_SUMS];
        let mut used = 0u32;
        for sum in 0..Self::SUMS {
            let mut pivot = 0;
            let mut largest = 0.0;
            for lane in 0..Self::SIZE {
                let size = rows[sum][lane].abs();
                pivot = core::hint::select_unpredictable(size > largest, lane, pivot);
                largest = size.at_least(largest);
            }
            if largest < f64::MIN_POSITIVE {
                continue;
            }
            let inverse = 1.0 / rows[sum][pivot];
            for lane in 0..Self::SIZE {
                rows[sum][lane] = if lane == pivot { 1.0 } else { rows[sum][lane] * inverse };
            }
            for later in sum + 1..Self::SUMS {
                let factor = rows[later][pivot];
                for lane in 0..Self::SIZE {
                    rows[later][lane] -= factor * rows[sum][lane];
                }
            }
            pivots[sum] = Some(pivot);
            used |= 1 << pivot;
        }
        let mut vector = [0.0; _];
        vector[used.trailing_ones() as usize] = 1.0;
        for sum in (0..Self::SUMS).rev() {
            if let Some(pivot) = pivots[sum] {
                vector[pivot] =
                    -(0..Self::SIZE).map(|lane| rows[sum][lane] * vector[lane]).sum::<f64>();
            }
        }
        vector
    }
}

/// How far the weights can go one way, and whose stops them.
#[derive(Clone, Copy)]
struct Stop {
    distance: f64,
    lane: usize,
}

impl Stop {
    fn limit(&mut self, distance: f64, lane: usize) {
        *self = core::hint::select_unpredictable(
            distance < self.distance,
            Self { distance, lane },
            *self,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use core::array::from_fn;

    /// Each has its own speed, or one of so many `speeds`.
    fn members<const D: usize>(speeds: u64) -> [Member<D>; 40] {
        from_fn(|id| {
            let mut random = Philox::new(1, id as u64, 0);
            let mut shared = Philox::new(2, id as u64 % speeds, 0);
            Member {
                place: from_fn(|_| random.uniform()),
                velocity: from_fn(|a| 1e5 * (shared.normal_pair()[0] + a as f64)),
                weight: 0.5 * random.uniform(),
            }
        })
    }

    /// The charges of the corners, and then the momentum and the energy.
    fn sums<const D: usize>(members: &[Member<D>]) -> [f64; 12] {
        let term = |member: &Member<D>, sum: usize| match sum {
            ..8 => (0..D)
                .map(|a| if sum >> a & 1 == 1 { member.place[a] } else { 1.0 - member.place[a] })
                .product(),
            11 => squared(member.velocity) * 1e-10,
            _ => member.velocity[sum - 8] * 1e-5,
        };
        from_fn(|sum| members.iter().map(|member| member.weight * term(member, sum)).sum())
    }

    fn check<const D: usize>() {
        const TRIALS: u64 = 5000;
        for speeds in [1, 3, 40] {
            let before = members::<D>(speeds);
            let mut means = [0.0; 40];
            for trial in 0..TRIALS {
                let mut after = before;
                let reweigh = |place: usize, weight| after[place].weight = weight;
                merge(40, |place| before[place], reweigh, 1.0, &mut Philox::new(3, trial, 0));
                for (before, after) in sums(&before).into_iter().zip(sums(&after)) {
                    assert!((before - after).abs() < 1e-12, "{before} became {after}");
                }
                let unsettled =
                    after.iter().filter(|member| member.weight != 0.0 && member.weight != 1.0);
                assert!(unsettled.count() <= (1 << D) + 4);
                for (mean, member) in means.iter_mut().zip(after) {
                    *mean += member.weight / TRIALS as f64;
                }
            }
            for (mean, member) in means.into_iter().zip(before) {
                let deviation = libm::sqrt(member.weight * (1.0 - member.weight) / TRIALS as f64);
                assert!((mean - member.weight).abs() < 4.0 * deviation, "{mean} for {member:?}");
            }
        }
    }

    #[test]
    fn it_keeps_every_sum_and_on_average_every_weight() {
        check::<1>();
        check::<2>();
        check::<3>();
    }
}
