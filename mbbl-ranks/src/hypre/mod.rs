//! hypre's BoomerAMG (Henson and Yang, Appl. Numer. Math. 41, 155), as a preconditioner.
#![allow(unsafe_code)]

mod ffi;

use crate::launcher::Launcher;
use crate::{Ranks, Row, session};
use ffi::*;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr::{null, null_mut};
use std::sync::Once;

/// The multigrid hierarchy of a symmetric and positive definite matrix, whose rows the ranks share.
pub struct BoomerAmg {
    /// A duplicate, since hypre picks its tags freely.
    communicator: ManuallyDrop<SimpleCommunicator>,
    len: usize,
    solver: Handle,
    matrix: Assembled,
    rhs: Assembled,
    solution: Assembled,
}

/// A matrix or a vector, as it is filled and as the solver takes it.
struct Assembled {
    filled: Handle,
    object: Handle,
}

// SAFETY: it alone has its handles, and uses them only with `&mut self` and during a turn at MPI.
unsafe impl Send for BoomerAmg {}
// SAFETY: as above.
unsafe impl Sync for BoomerAmg {}

impl BoomerAmg {
    /// Whether this build has hypre.
    pub const IS_BUILT: bool = true;

    /// Each rank has `rows` consecutive rows, in order of rank. `fill` gets a row's local index, and
    /// adds its entries: the diagonal first, and no column twice.
    ///
    /// # Errors
    /// If hypre cannot number the rows, or fails.
    pub fn new(
        ranks: &Ranks,
        dimension: usize,
        rows: Range<u64>,
        fill: impl Fn(usize, &mut Row),
    ) -> Result<Self, String> {
        if ranks.session.is_none()
            && !mpi::environment::is_initialized()
            && Launcher::of_this_process().is_some()
        {
            return Err("hypre needs MPI, which cannot start for one alone of a launcher's processes; choose another --solve".into());
        }
        session::start().map_err(|fault| fault.to_string())?;
        let len = (rows.end - rows.start) as usize;
        let entries = (2 * dimension + 1) as u64 * len as u64;
        if ranks.any(rows.end > BigInt::MAX as u64 || entries > Int::MAX as u64) {
            return Err("the mesh has more nodes than this hypre can number; use more ranks, and a hypre that was configured with --enable-mixedint".into());
        }
        let mut turn = session::take_turn();
        let communicator = match turn.find(ranks.session) {
            Some(session) => session.communicator.duplicate(),
            None => SimpleCommunicator::self_comm().duplicate(),
        };
        static START: Once = Once::new();
        // SAFETY: MPI is running, and it is this thread's turn. Each object is made before it is used.
        let (amg, flags) = unsafe {
            START.call_once(|| _ = HYPRE_Init());
            HYPRE_ClearAllErrors();
            let amg = Self {
                solver: solver(dimension),
                matrix: matrix(&communicator, &rows, fill),
                rhs: vector(&communicator, &rows),
                solution: vector(&communicator, &rows),
                communicator: ManuallyDrop::new(communicator),
                len,
            };
            if HYPRE_GetError() == 0 {
                let Self { solver, matrix, rhs, solution, .. } = &amg;
                HYPRE_BoomerAMGSetup(*solver, matrix.object, rhs.object, solution.object);
            }
            (amg, HYPRE_GetError())
        };
        drop(turn);
        if flags == 0 { Ok(amg) } else { Err(format!("hypre failed with the error flags {flags}")) }
    }

    /// Applies one symmetric V-cycle, from a zero guess, to this rank's part of a right-hand side, in place.
    ///
    /// # Panics
    /// If `vector` has another length than the rows.
    pub fn cycle(&mut self, vector: &mut [f64]) {
        assert_eq!(vector.len(), self.len);
        let Self { solver, matrix, rhs, solution, .. } = &*self;
        let len = self.len as Int;
        let _turn = session::take_turn();
        // SAFETY: `new` has set the objects up. Without a list of rows, hypre reads and writes this rank's, in order.
        unsafe {
            HYPRE_IJVectorSetValues(rhs.filled, len, null(), vector.as_ptr());
            HYPRE_ParVectorSetConstantValues(solution.object, 0.0);
            HYPRE_BoomerAMGSolve(*solver, matrix.object, rhs.object, solution.object);
            HYPRE_IJVectorGetValues(solution.filled, len, null(), vector.as_mut_ptr());
        }
    }
}

impl Drop for BoomerAmg {
    fn drop(&mut self) {
        let _turn = session::take_turn();
        if mpi::environment::is_finalized() {
            return;
        }
        // SAFETY: nothing uses them again.
        unsafe {
            HYPRE_BoomerAMGDestroy(self.solver);
            HYPRE_IJMatrixDestroy(self.matrix.filled);
            HYPRE_IJVectorDestroy(self.rhs.filled);
            HYPRE_IJVectorDestroy(self.solution.filled);
            ManuallyDrop::drop(&mut self.communicator);
        }
    }
}

/// # Safety
/// hypre has been started, and it is this thread's turn. The same holds below.
unsafe fn solver(dimension: usize) -> Handle {
    const HMIS: Int = 10;
    const EXTENDED_PLUS_I: Int = 6;
    const FORWARD_GAUSS_SEIDEL: Int = 13;
    const BACKWARD_GAUSS_SEIDEL: Int = 14;
    const DOWN: Int = 1;
    const UP: Int = 2;
    let mut solver = null_mut();
    // SAFETY: the caller's promise.
    unsafe {
        HYPRE_BoomerAMGCreate(&mut solver);
        HYPRE_BoomerAMGSetMaxIter(solver, 1);
        HYPRE_BoomerAMGSetTol(solver, 0.0);
        HYPRE_BoomerAMGSetStrongThreshold(solver, 0.25);
        HYPRE_BoomerAMGSetCoarsenType(solver, HMIS);
        HYPRE_BoomerAMGSetInterpType(solver, EXTENDED_PLUS_I);
        HYPRE_BoomerAMGSetPMaxElmts(solver, 4);
        // Measured: in 3D, coarsening the first level aggressively saves a third of the time. In 2D it saves none.
        HYPRE_BoomerAMGSetAggNumLevels(solver, Int::from(dimension == 3));
        // The way up is the transpose of the way down, as conjugate gradients need.
        HYPRE_BoomerAMGSetCycleRelaxType(solver, FORWARD_GAUSS_SEIDEL, DOWN);
        HYPRE_BoomerAMGSetCycleRelaxType(solver, BACKWARD_GAUSS_SEIDEL, UP);
        HYPRE_BoomerAMGSetKeepTranspose(solver, 1);
    }
    solver
}

unsafe fn matrix(
    communicator: &SimpleCommunicator,
    rows: &Range<u64>,
    fill: impl Fn(usize, &mut Row),
) -> Assembled {
    let first = rows.start as BigInt;
    let last = rows.end as BigInt - 1;
    let len = (rows.end - rows.start) as usize;
    let mut row = Row::new();
    // With the exact sizes of its two parts, hypre needs no second copy.
    let mut local_sizes = Vec::with_capacity(len);
    let mut other_sizes = Vec::with_capacity(len);
    for place in 0..len {
        row.clear();
        fill(place, &mut row);
        let local = row.iter().filter(|(column, _)| rows.contains(column)).count();
        local_sizes.push(local as Int);
        other_sizes.push((row.len() - local) as Int);
    }
    let mut matrix = Assembled { filled: null_mut(), object: null_mut() };
    let mut columns = Vec::new();
    let mut values = Vec::new();
    // SAFETY: the caller's promise, and each list is as long as hypre is told. It checks the entries against the sizes.
    unsafe {
        HYPRE_IJMatrixCreate(communicator.as_raw(), first, last, first, last, &mut matrix.filled);
        HYPRE_IJMatrixSetObjectType(matrix.filled, PARCSR);
        HYPRE_IJMatrixSetDiagOffdSizes(matrix.filled, local_sizes.as_ptr(), other_sizes.as_ptr());
        HYPRE_IJMatrixInitialize(matrix.filled);
        for (place, number) in (first..=last).enumerate() {
            row.clear();
            fill(place, &mut row);
            columns.clear();
            columns.extend(row.iter().map(|entry| entry.0 as BigInt));
            values.clear();
            values.extend(row.iter().map(|entry| entry.1));
            let mut size = row.len() as Int;
            let columns = columns.as_ptr();
            HYPRE_IJMatrixSetValues(matrix.filled, 1, &mut size, &number, columns, values.as_ptr());
        }
        HYPRE_IJMatrixAssemble(matrix.filled);
        HYPRE_IJMatrixGetObject(matrix.filled, &mut matrix.object);
    }
    matrix
}

unsafe fn vector(communicator: &SimpleCommunicator, rows: &Range<u64>) -> Assembled {
    let last = rows.end as BigInt - 1;
    let mut vector = Assembled { filled: null_mut(), object: null_mut() };
    // SAFETY: the caller's promise.
    unsafe {
        HYPRE_IJVectorCreate(communicator.as_raw(), rows.start as BigInt, last, &mut vector.filled);
        HYPRE_IJVectorSetObjectType(vector.filled, PARCSR);
        HYPRE_IJVectorInitialize(vector.filled);
        HYPRE_IJVectorAssemble(vector.filled);
        HYPRE_IJVectorGetObject(vector.filled, &mut vector.object);
    }
    vector
}
