//! A kernel of one's own. It needs only `mbbl-core`.
#![no_std]
#![cfg_attr(target_arch = "nvptx64", feature(abi_ptx, stdarch_nvptx))]

use mbbl_core::{MeshView, ParticleColumns};

/// Stores in the first user column how many cells' widths a particle moves along x1 in `dt`.
///
/// # Safety
/// The columns have this `row`, and no other thread writes it.
#[inline(always)]
pub unsafe fn courant_number(
    mesh: &MeshView<2>,
    particles: &ParticleColumns,
    row: usize,
    dt: f64,
) -> Option<()> {
    // SAFETY: the caller's promise.
    unsafe {
        let at =
            mesh.locate([*particles.position(0)?.add(row), *particles.position(1)?.add(row)])?;
        let size = mesh.axes()[0].cell_size(at.cell[0])?;
        *particles.column(0)?.add(row) = (*particles.velocities()[0].add(row) * dt / size).abs();
    }
    Some(())
}

#[cfg(target_arch = "nvptx64")]
mod device {
    use super::*;
    use core::arch::nvptx::{_block_dim_x, _block_idx_x, _grid_dim_x, _thread_idx_x, trap};

    #[unsafe(no_mangle)]
    unsafe extern "ptx-kernel" fn courant_numbers(
        mesh: MeshView<2>,
        particles: ParticleColumns,
        dt: f64,
    ) {
        // SAFETY: the grid-stride loop gives each row to one thread.
        unsafe {
            let mut row =
                _block_idx_x() as usize * _block_dim_x() as usize + _thread_idx_x() as usize;
            while row < particles.len() as usize {
                courant_number(&mesh, &particles, row, dt);
                row += _grid_dim_x() as usize * _block_dim_x() as usize;
            }
        }
    }

    #[panic_handler]
    fn panic(_: &core::panic::PanicInfo) -> ! {
        // SAFETY: it ends the launch with an error.
        unsafe { trap() }
    }
}
