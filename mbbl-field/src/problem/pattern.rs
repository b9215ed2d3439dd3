//! Which entries the matrix has.

use super::boundary::Unknowns;
use super::patches::Domain;
use crate::Place;
use crate::linear::Matrix;
use std::mem::replace;

impl<const D: usize> Domain<D> {
    /// Zeros for each pair of unknowns that share a patch, if the equation of the first `reads` the variable of the second.
    pub fn pattern(&self, unknowns: &Unknowns, reads: &[Vec<usize>]) -> Matrix {
        let lists = self.patches(Place::Surfaces);
        let nodes =
            |[list, patch]: [u32; 2]| lists[list as usize].nodes(&self.grid, patch as usize);
        let of_variable: Vec<&[u32]> =
            unknowns.of_node.chunks(self.grid.points().len().max(1)).collect();
        let visit = |visit: &mut dyn FnMut([u32; 2], &[u32])| {
            for (patches, list) in lists.iter().zip(0..) {
                for patch in 0..patches.len() as u32 {
                    visit([list, patch], nodes([list, patch]));
                }
            }
        };

        // The patches of each unknown, sorted by counting.
        let count = unknowns.volumes.len();
        let mut starts = vec![0_usize; count + 2];
        for unknowns in &of_variable {
            visit(&mut |_, nodes| {
                for &node in nodes {
                    starts[unknowns[node as usize] as usize + 2] += 1;
                }
            });
        }
        for row in 2..count + 2 {
            starts[row] += starts[row - 1];
        }
        let mut patches = vec![[0; 2]; starts[count + 1]];
        for unknowns in &of_variable {
            visit(&mut |patch, nodes| {
                for &node in nodes {
                    let next = &mut starts[unknowns[node as usize] as usize + 1];
                    patches[*next] = patch;
                    *next += 1;
                }
            });
        }

        // By column: one more than the last row that had it.
        let marks = || vec![0_u32; count];
        Matrix::from_rows(count, marks, |marks, row, entries| {
            for &variable in &reads[unknowns.variable_of(row)] {
                for &patch in &patches[starts[row]..starts[row + 1]] {
                    for &node in nodes(patch) {
                        let column = of_variable[variable][node as usize];
                        if replace(&mut marks[column as usize], row as u32 + 1) != row as u32 + 1 {
                            entries.push((column, 0.0));
                        }
                    }
                }
            }
        })
    }
}
