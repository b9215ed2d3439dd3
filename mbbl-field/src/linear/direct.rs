//! Sparse Cholesky and LU, in faer's orderings. They run on one thread, so that their rounding does not
//! depend on the number of threads. That of LU, which is all faer's, depends on the processor.

use super::chain::Chain;
use super::triangular::Triangular;
use super::{Matrix, cholesky};
use crate::FieldError;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky, supernodal::SupernodalLltRef,
};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use mbbl_host::memory;

const WHAT: &str = "the factors of the matrix";

#[allow(clippy::large_enum_variant, reason = "a solver has one")]
pub enum Factors {
    Chain(Chain),
    Cholesky(SymbolicCholesky<usize>, Triangular),
    Lu(SymbolicLu<usize>, NumericLu<usize, f64>, MemBuffer),
}

fn out_of_memory<E>(_: E) -> FieldError {
    mbbl_host::Error::OutOfMemory { what: WHAT, needed: 0, available: None }.into()
}

fn scratch(needs: StackReq) -> Result<MemBuffer, FieldError> {
    memory::check(WHAT, needs.size_bytes() as u64)?;
    MemBuffer::try_new(needs).map_err(out_of_memory)
}

impl Factors {
    /// `earlier` are those of a matrix with the same pattern.
    pub fn new(
        matrix: &Matrix,
        is_symmetric: bool,
        earlier: Option<Self>,
    ) -> Result<Self, FieldError> {
        if is_symmetric && let Some(chain) = Chain::new(matrix) {
            return Ok(Self::Chain(chain));
        }
        let len = matrix.len();
        let rows = matrix.columns.iter().map(|&column| column as usize).collect::<Vec<usize>>();
        // Read by columns, the rows are those of the transpose.
        let pattern = SymbolicSparseColMatRef::new_checked(len, len, &matrix.starts, None, &rows);
        let transpose = SparseColMatRef::new(pattern, &matrix.values);
        if is_symmetric {
            // Fewer explicit zeros than faer's default, which favours factoring over solving.
            let relaxed = [(4, 1.0), (16, 0.3), (usize::MAX, 0.02)];
            let params = CholeskySymbolicParams {
                supernodal_params: SymbolicSupernodalParams { relax: Some(&relaxed) },
                supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
                ..Default::default()
            };
            let symbolic = match earlier {
                Some(Self::Cholesky(symbolic, _)) => symbolic,
                _ => factorize_symbolic_cholesky(
                    pattern,
                    Side::Upper,
                    SymmetricOrdering::Amd,
                    params,
                )
                .map_err(out_of_memory)?,
            };
            memory::check(WHAT, 16 * symbolic.len_val() as u64)?;
            let mut values = memory::filled(WHAT, symbolic.len_val() as u64, || 0.0)?;
            if let SymbolicCholeskyRaw::Supernodal(shape) = symbolic.raw()
                && let Some(order) = symbolic.perm()
                && cholesky::factor(matrix, shape, order, &mut values)
            {
                let triangular =
                    Triangular::new(SupernodalLltRef::new(shape, &values), order.arrays().0);
                return Ok(Self::Cholesky(symbolic, triangular));
            }
        }
        if (0..len).any(|row| matrix.row(row).all(|(_, value)| value == 0.0)) {
            return Err(FieldError::Singular);
        }
        let symbolic = factorize_symbolic_lu(pattern, Default::default()).map_err(out_of_memory)?;
        let mut numeric = NumericLu::new();
        let mut work =
            scratch(symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default()))?;
        symbolic
            .factorize_numeric_lu(
                &mut numeric,
                transpose,
                Par::Seq,
                MemStack::new(&mut work),
                Default::default(),
            )
            .map_err(|_| FieldError::Singular)?;
        let work = scratch(symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq))?;
        Ok(Self::Lu(symbolic, numeric, work))
    }

    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64]) {
        match self {
            Self::Chain(chain) => chain.solve(rhs, x),
            Self::Cholesky(_, triangular) => triangular.solve(rhs, x),
            Self::Lu(symbolic, numeric, work) => {
                x.copy_from_slice(rhs);
                let x = MatMut::from_column_major_slice_mut(x, rhs.len(), 1);
                LuRef::new_unchecked(symbolic, numeric).solve_transpose_in_place_with_conj(
                    Conj::No,
                    x,
                    Par::Seq,
                    MemStack::new(work),
                );
            }
        }
    }
}
