#![allow(unsafe_code)]

use super::MeshError;
use crate::device::Table;
use alloc::vec::Vec;
use core::mem::MaybeUninit;

/// One allocation for all tables of a mesh, so that one copy takes the mesh to a device.
#[derive(Default)]
pub(crate) struct Arena(pub Vec<MaybeUninit<u64>>);

impl Arena {
    /// Stores `values`. The table holds an offset, and must not be read, until the mesh is built.
    pub fn store<T: Copy>(&mut self, values: &[T]) -> Result<Table<'static, T>, MeshError> {
        const { assert!(align_of::<T>() <= 8) };
        assert!(!values.is_empty());
        let offset = self.0.len();
        let words = size_of_val(values).div_ceil(8);
        let bytes = 8 * (offset + words) as u64;
        self.0.try_reserve_exact(words).map_err(|_| MeshError::OutOfMemory { bytes })?;
        self.0.resize(offset + words, MaybeUninit::zeroed());
        // SAFETY: the new words are aligned for `T` and have room for `values`. `build` turns
        // the offset into their address before anyone reads the table.
        unsafe {
            let target = self.0.as_mut_ptr().add(offset).cast::<T>();
            target.copy_from_nonoverlapping(values.as_ptr(), values.len());
            Ok(Table::from_raw(core::ptr::without_provenance(8 * offset), values.len()))
        }
    }
}
