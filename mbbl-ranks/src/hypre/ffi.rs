//! The part of hypre's C interface that is used. Each function returns hypre's error flags.

use mpi::ffi::MPI_Comm;
use std::ffi::c_void;

#[cfg(hypre_long_counts)]
pub type Int = i64;
#[cfg(not(hypre_long_counts))]
pub type Int = i32;
#[cfg(hypre_long_rows)]
pub type BigInt = i64;
#[cfg(not(hypre_long_rows))]
pub type BigInt = i32;

/// Any of its objects.
pub type Handle = *mut c_void;

pub const PARCSR: Int = 5555;

unsafe extern "C" {
    pub fn HYPRE_Init() -> Int;
    pub fn HYPRE_GetError() -> Int;
    pub fn HYPRE_ClearAllErrors() -> Int;

    pub fn HYPRE_IJMatrixCreate(
        communicator: MPI_Comm,
        first_row: BigInt,
        last_row: BigInt,
        first_column: BigInt,
        last_column: BigInt,
        matrix: *mut Handle,
    ) -> Int;
    pub fn HYPRE_IJMatrixSetObjectType(matrix: Handle, kind: Int) -> Int;
    pub fn HYPRE_IJMatrixSetDiagOffdSizes(
        matrix: Handle,
        diagonal: *const Int,
        other: *const Int,
    ) -> Int;
    pub fn HYPRE_IJMatrixInitialize(matrix: Handle) -> Int;
    pub fn HYPRE_IJMatrixSetValues(
        matrix: Handle,
        count: Int,
        lens: *mut Int,
        rows: *const BigInt,
        columns: *const BigInt,
        values: *const f64,
    ) -> Int;
    pub fn HYPRE_IJMatrixAssemble(matrix: Handle) -> Int;
    pub fn HYPRE_IJMatrixGetObject(matrix: Handle, object: *mut Handle) -> Int;
    pub fn HYPRE_IJMatrixDestroy(matrix: Handle) -> Int;

    pub fn HYPRE_IJVectorCreate(
        communicator: MPI_Comm,
        first: BigInt,
        last: BigInt,
        vector: *mut Handle,
    ) -> Int;
    pub fn HYPRE_IJVectorSetObjectType(vector: Handle, kind: Int) -> Int;
    pub fn HYPRE_IJVectorInitialize(vector: Handle) -> Int;
    pub fn HYPRE_IJVectorAssemble(vector: Handle) -> Int;
    pub fn HYPRE_IJVectorSetValues(
        vector: Handle,
        count: Int,
        rows: *const BigInt,
        values: *const f64,
    ) -> Int;
    pub fn HYPRE_IJVectorGetValues(
        vector: Handle,
        count: Int,
        rows: *const BigInt,
        values: *mut f64,
    ) -> Int;
    pub fn HYPRE_IJVectorGetObject(vector: Handle, object: *mut Handle) -> Int;
    pub fn HYPRE_IJVectorDestroy(vector: Handle) -> Int;
    pub fn HYPRE_ParVectorSetConstantValues(vector: Handle, value: f64) -> Int;

    pub fn HYPRE_BoomerAMGCreate(solver: *mut Handle) -> Int;
    pub fn HYPRE_BoomerAMGSetMaxIter(solver: Handle, cycles: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetTol(solver: Handle, tolerance: f64) -> Int;
    pub fn HYPRE_BoomerAMGSetStrongThreshold(solver: Handle, share: f64) -> Int;
    pub fn HYPRE_BoomerAMGSetCoarsenType(solver: Handle, kind: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetInterpType(solver: Handle, kind: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetPMaxElmts(solver: Handle, count: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetAggNumLevels(solver: Handle, count: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetCycleRelaxType(solver: Handle, kind: Int, place: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetKeepTranspose(solver: Handle, keeps: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetup(solver: Handle, matrix: Handle, rhs: Handle, x: Handle) -> Int;
    pub fn HYPRE_BoomerAMGSolve(solver: Handle, matrix: Handle, rhs: Handle, x: Handle) -> Int;
    pub fn HYPRE_BoomerAMGDestroy(solver: Handle) -> Int;
}
