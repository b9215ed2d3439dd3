//! Boxes to copy between arrays, worked out once as starts and strides.

use crate::level::{Room, Store};
use crate::{Layout, Ranks, Region, Transform};
use mbbl_core::Side;
use std::array::from_fn;
use std::collections::BTreeMap;

/// One component on a box, as it lies in an array.
#[derive(Clone, Copy, Debug)]
struct View {
    start: usize,
    strides: [isize; 3],
}

#[derive(Clone, Copy, Debug)]
struct Transfer {
    to: View,
    from: View,
    size: [usize; 3],
    /// A vector's component changes its sign if the axis is reversed.
    sign: f64,
}

#[derive(Debug, Default)]
pub struct Copies {
    local: Vec<Transfer>,
    /// By rank: the transfers and the length of the message to it, and of the message from it.
    /// Both ranks add the same transfers in the same order, so they agree on the message's layout.
    sends: BTreeMap<usize, (Vec<Transfer>, usize)>,
    receives: BTreeMap<usize, (Vec<Transfer>, usize)>,
}

/// A slot in a store.
pub type Slot<'a, const D: usize> = (&'a Store<D>, usize);

impl Copies {
    /// Adds the copy into `places` of `to`, from where `transform` takes them in `from`. Faces and edges of `to`
    /// have this `direction`.
    pub fn add<const D: usize>(
        &mut self,
        layout: Layout,
        direction: usize,
        places: Region<D>,
        [to, from]: [Slot<D>; 2],
        transform: &Transform<D>,
    ) {
        let view = |(store, slot): Slot<D>, transform: &Transform<D>, component: usize| {
            let Room { places: stored, first, .. } = store.slots[slot];
            let corner = transform.place(places.start, layout.lattice(direction).0);
            let stride = |(axis, side): (usize, Side)| {
                isize::from(side.sign()) * stored.size()[..axis].iter().product::<usize>() as isize
            };
            View {
                start: first + component * stored.len() + stored.offset(corner),
                strides: from_fn(|a| transform.direction(a, Side::High).map_or(0, stride)),
            }
        };
        let [receiver, sender] = [to, from].map(|(store, slot)| store.slots[slot].rank);
        let reversal =
            if layout.is_signed { transform.turn((direction, Side::High)).1.sign() } else { 1 };
        let rank = to.0.rank;
        for component in 0..layout.count::<D>() {
            let (source, side) = match transform.turn((component % D, Side::High)) {
                (axis, side) if component < D * usize::from(layout.vectors) => {
                    (component / D * D + axis, side)
                }
                _ => (component, Side::High),
            };
            let to = view(to, &Transform::identity(), component);
            let from = view(from, transform, source);
            let size: [usize; 3] = from_fn(|a| places.size().get(a).copied().unwrap_or(1));
            // A short first axis would make the inner loop all overhead.
            let inner = if size[0] < 8 { (0..3).find(|&a| size[a] >= 8).unwrap_or(0) } else { 0 };
            let order = [[0, 1, 2], [1, 0, 2], [2, 0, 1]][inner];
            let [to, from] =
                [to, from].map(|view| View { strides: order.map(|a| view.strides[a]), ..view });
            let transfer = Transfer {
                to,
                from,
                size: order.map(|a| size[a]),
                sign: (reversal * side.sign()).into(),
            };
            let packed = |len: &mut usize| {
                *len += places.len();
                let [across, up, _] = transfer.size.map(|len| len as isize);
                View { start: *len - places.len(), strides: [1, across, across * up] }
            };
            match (sender == rank, receiver == rank) {
                (true, true) => self.local.push(transfer),
                (true, false) => {
                    let (list, len) = self.sends.entry(receiver).or_default();
                    list.push(Transfer { to: packed(len), ..transfer });
                }
                (false, true) => {
                    let (list, len) = self.receives.entry(sender).or_default();
                    list.push(Transfer { from: packed(len), sign: 1.0, ..transfer });
                }
                (false, false) => {}
            }
        }
    }

    /// Copies from `source`, or within `target` if there is none.
    pub fn run(&self, ranks: &Ranks, target: &mut [f64], source: Option<&[f64]>) {
        let [mut sends, mut receives] = [&self.sends, &self.receives].map(|messages| {
            messages
                .iter()
                .map(|(&rank, (_, len))| (rank, vec![0.0; *len]))
                .collect::<Vec<(usize, Vec<f64>)>>()
        });
        for (rank, message) in sends.iter_mut() {
            copy(&self.sends[rank].0, message, Some(source.unwrap_or(target)));
        }
        ranks.exchange(&sends, &mut receives, || copy(&self.local, target, source));
        for (rank, message) in receives.iter() {
            copy(&self.receives[rank].0, target, Some(message));
        }
    }
}

fn copy(transfers: &[Transfer], target: &mut [f64], source: Option<&[f64]>) {
    for transfer in transfers {
        let len = transfer.size[0];
        let sign = transfer.sign;
        let [to_step, from_step] = [transfer.to, transfer.from].map(|view| view.strides[0]);
        for k in 0..transfer.size[2] {
            for j in 0..transfer.size[1] {
                let to = transfer.to.row(j, k);
                let from = transfer.from.row(j, k);
                match source {
                    None if (to_step, from_step, sign) == (1, 1, 1.0) => {
                        target.copy_within(from..from + len, to)
                    }
                    None => (0..len).for_each(|i| {
                        target[step(to, to_step, i)] = sign * target[step(from, from_step, i)]
                    }),
                    Some(source) => (0..len).for_each(|i| {
                        target[step(to, to_step, i)] = sign * source[step(from, from_step, i)]
                    }),
                }
            }
        }
    }
}

impl View {
    /// The start of a row.
    #[inline(always)]
    fn row(self, j: usize, k: usize) -> usize {
        step(step(self.start, self.strides[2], k), self.strides[1], j)
    }
}

#[inline(always)]
fn step(start: usize, stride: isize, count: usize) -> usize {
    start.wrapping_add_signed(stride * count as isize)
}
