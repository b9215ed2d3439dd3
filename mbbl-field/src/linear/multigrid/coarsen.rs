//! Choosing the coarse unknowns, and interpolating the others from them.

use super::Matrix;

/// A coupling is strong if it is negative and at least this share of its row's largest.
const STRONG: f64 = 0.25;
const FINE: u32 = u32::MAX;

/// The unknowns of the next level, and how the others follow from them.
pub struct Coarsening {
    pub count: usize,
    /// By unknown of this level.
    pub is_coarse: Vec<bool>,
    pub interpolation: Matrix,
}

pub fn coarsen(matrix: &Matrix) -> Coarsening {
    let strong = Matrix::from_rows(
        matrix.len(),
        || (),
        |(), row, entries| {
            let couplings = matrix.row(row).filter(|&(column, value)| column != row && value < 0.0);
            let threshold =
                STRONG * couplings.clone().fold(0.0, |least, (_, value)| value.min(least));
            entries.extend(
                couplings
                    .filter(|&(_, value)| value <= threshold)
                    .map(|(column, value)| (column as u32, value)),
            );
        },
    );
    let (coarse, count) = split(&strong);
    let places = || vec![u32::MAX; matrix.len()];
    let interpolation = Matrix::from_rows(matrix.len(), places, |places, row, entries| {
        weights(matrix, &strong, &coarse, row, places, entries)
    });
    let is_coarse = coarse.iter().map(|&number| number != FINE).collect();
    Coarsening { count, is_coarse, interpolation }
}

/// For each unknown, its number on the coarse level or `FINE`. Greedily, the unknown that most
/// others depend on becomes coarse and they become fine.
fn split(strong: &Matrix) -> (Vec<u32>, usize) {
    const OPEN: u32 = u32::MAX - 1;
    let dependants = strong.transposed(strong.len());
    let mut scores: Vec<u32> =
        dependants.starts.windows(2).map(|pair| (pair[1] - pair[0]) as u32).collect();
    let mut state: Vec<u32> = strong
        .starts
        .windows(2)
        .zip(&scores)
        .map(|(pair, &score)| if pair[0] == pair[1] && score == 0 { FINE } else { OPEN })
        .collect();
    // A queue for each score. An entry whose score has since changed is skipped.
    let mut queues = vec![
        std::collections::VecDeque::new();
        2 * scores.iter().copied().max().unwrap_or(0) as usize + 1
    ];
    for row in 0..strong.len() {
        queues[scores[row] as usize].push_back(row as u32);
    }
    let mut top = queues.len() - 1;
    loop {
        let Some(chosen) = queues[top].pop_front().map(|row| row as usize) else {
            if top == 0 {
                break;
            }
            top -= 1;
            continue;
        };
        if state[chosen] != OPEN || scores[chosen] as usize != top {
            continue;
        }
        state[chosen] = 0;
        for (dependant, _) in dependants.row(chosen) {
            if state[dependant] == OPEN {
                state[dependant] = FINE;
                for (other, _) in strong.row(dependant).filter(|&(other, _)| state[other] == OPEN) {
                    scores[other] += 1;
                    queues[scores[other] as usize].push_back(other as u32);
                    top = top.max(scores[other] as usize);
                }
            }
        }
        for (other, _) in strong.row(chosen).filter(|&(other, _)| state[other] == OPEN) {
            scores[other] -= 1;
            queues[scores[other] as usize].push_back(other as u32);
        }
    }
    let count = state
        .iter_mut()
        .filter(|state| **state != FINE)
        .zip(0..)
        .map(|(state, number)| *state = number)
        .count();
    (state, count)
}

/// Extended+i interpolation (De Sterck, Falgout, Nolting and Yang): a fine unknown draws on its
/// strong coarse neighbours, and on those of strong fine neighbours with which it shares none.
fn weights(
    matrix: &Matrix,
    strong: &Matrix,
    coarse: &[u32],
    row: usize,
    places: &mut [u32],
    entries: &mut Vec<(u32, f64)>,
) {
    const MOST: usize = 6;
    if coarse[row] != FINE {
        return entries.push((coarse[row], 1.0));
    }
    let sources = |row: usize| {
        strong.row(row).map(|(column, _)| column).filter(|&column| coarse[column] != FINE)
    };
    let relays = strong.row(row).filter(|&(column, _)| coarse[column] == FINE);
    for from in [row].into_iter().chain(relays.clone().map(|(relay, _)| relay)) {
        if from == row || sources(from).all(|source| places[source] == u32::MAX) {
            for source in sources(from) {
                places[source] = entries.len() as u32;
                entries.push((source as u32, 0.0));
            }
        }
    }
    let mut diagonal = 0.0;
    let mut relays = relays.peekable();
    for (column, value) in matrix.row(row) {
        let mut add = |column: usize, value: f64| {
            *entries.get_mut(places[column] as usize).map_or(&mut diagonal, |entry| &mut entry.1) +=
                value
        };
        if relays.next_if(|&(relay, _)| relay == column).is_none() {
            add(column, value);
            continue;
        }
        // A strong fine neighbour's value is that of the sources and this unknown, by its own couplings.
        let shares = matrix
            .row(column)
            .filter(|&(other, share)| share < 0.0 && (other == row || places[other] != u32::MAX));
        let total: f64 = shares.clone().map(|(_, share)| share).sum();
        // Over these nested iterators, `for_each` is faster than `for`.
        shares.for_each(|(other, share)| add(other, value * share / total));
    }
    for entry in entries.iter_mut() {
        places[entry.0 as usize] = u32::MAX;
        *entry = (coarse[entry.0 as usize], -entry.1 / diagonal);
    }
    // Small weights would only make the coarse matrix denser. The others make up for them.
    let sum = |entries: &[(u32, f64)]| entries.iter().map(|entry| entry.1).sum::<f64>();
    let whole = sum(entries);
    entries.sort_unstable_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    entries.truncate(
        entries
            .iter()
            .take(MOST)
            .take_while(|entry| entry.1.abs() > 0.1 * entries[0].1.abs())
            .count(),
    );
    let kept = sum(entries);
    entries.retain_mut(|entry| {
        entry.1 *= whole / kept;
        entry.1.is_finite()
    });
}
