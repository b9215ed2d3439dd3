//! Modules and launches.

use super::*;
use crate::exec::{Counts, Launch};
use crate::memory::Block;
use std::ffi::{CStr, c_char};

const NEWEST_PTX: (u32, u32) = (8, 8);
const JIT_ERROR_LOG_BUFFER: u32 = 5;
const JIT_ERROR_LOG_BUFFER_SIZE: u32 = 6;

fn load(state: &mut State, text: &str) -> Outcome<usize> {
    let module = crate::parse::module(text).map_err(|cause| (INVALID_PTX, cause))?;
    require(
        module.version <= NEWEST_PTX,
        UNSUPPORTED_PTX_VERSION,
        "the .version is newer than this driver",
    )?;
    let add = |kernel: Kernel| (kernel.name.clone(), state.add(Object::Function(Arc::new(kernel))));
    let kernels = module.kernels.into_iter().map(add).collect();
    Ok(state.add(Object::Module(kernels)))
}

fn check_limits(kernel: &Kernel, grid: [u32; 3], block: [u32; 3], shared: u32) -> Outcome {
    require(
        grid[1..] == [1, 1] && block[1..] == [1, 1] && shared == 0,
        INVALID_VALUE,
        "only 1D launches without dynamic shared memory are implemented",
    )?;
    require(
        (1..1 << 31).contains(&grid[0]),
        INVALID_VALUE,
        "a grid has from 1 to 2^31 - 1 blocks",
    )?;
    require((1..=1024).contains(&block[0]), INVALID_VALUE, "a block has from 1 to 1024 threads")?;
    require(
        kernel.shared_bytes <= 48 << 10,
        INVALID_VALUE,
        "a block has at most 48 KiB of shared memory",
    )?;
    require(
        kernel.parameters.iter().all(|(offset, size)| offset + size <= 4096),
        INVALID_VALUE,
        "parameters take at most 4 KiB",
    )
}

api! {
    Context fn cuModuleLoadDataEx(module: *mut usize, image: *const c_char, count: u32, options: *const u32, values: *const usize) |state| {
        let option = |wanted: u32| (0..count as usize).find(|&i| *options.add(i) == wanted).map(|i| *values.add(i));
        let loaded = load(state, &CStr::from_ptr(image).to_string_lossy());
        if let (Err((_, cause)), Some(log), Some(room)) = (&loaded, option(JIT_ERROR_LOG_BUFFER), option(JIT_ERROR_LOG_BUFFER_SIZE)) {
            put_text(log as *mut u8, room, cause)?;
        }
        put(module, loaded?)
    };
    Context fn cuModuleUnload(module: usize) |state| state.destroy(module);
    Context fn cuModuleGetFunction(function: *mut usize, module: usize, name: *const c_char) |state| {
        let Some(Object::Module(kernels)) = state.objects.get(&module) else { return Err((INVALID_HANDLE, "no such module".into())) };
        let name = CStr::from_ptr(name).to_string_lossy();
        put(function, kernels.iter().find(|kernel| kernel.0 == name).ok_or_else(|| (NOT_FOUND, format!("no kernel named {name}")))?.1)
    };
    Context fn cuLaunchKernel(
        function: usize, grid_x: u32, grid_y: u32, grid_z: u32, block_x: u32, block_y: u32, block_z: u32,
        shared: u32, stream: usize, arguments: *const *const u8, extra: usize
    ) |state| {
        let Some(Object::Function(kernel)) = state.objects.get(&function) else { return Err((INVALID_HANDLE, "no such function".into())) };
        state.check_stream(stream)?;
        check_limits(kernel, [grid_x, grid_y, grid_z], [block_x, block_y, block_z], shared)?;
        require(extra == 0, INVALID_VALUE, "extra options are not implemented")?;
        let mut parameters = Block::new(4096);
        for (i, &(offset, size)) in kernel.parameters.iter().enumerate() {
            parameters.write(offset as u64, std::slice::from_raw_parts(*arguments.add(i), size)).map_err(|cause| (INVALID_VALUE, cause))?;
        }
        let launch = Launch { kernel, blocks: grid_x, threads: block_x, parameters, order: setting("PTX_SIM_ORDER").unwrap_or(0) };
        let counts = launch.run(&mut state.global);
        state.is_broken = counts.is_err();
        let Counts { instructions, load_sectors, read_only_sectors, store_sectors, global_atomics } = counts.map_err(|cause| (LAUNCH_FAILED, cause))?;
        log(format_args!(
            "launch {} instructions={instructions} load_sectors={load_sectors} read_only_sectors={read_only_sectors} \
             store_sectors={store_sectors} global_atomics={global_atomics}",
            kernel.name
        ));
        Ok(())
    };
}

#[cfg(test)]
mod tests {
    use super::super::device::*;
    use super::super::transfer::*;
    use super::*;
    use std::ptr::null;

    #[test]
    fn misuse_of_the_driver_fails() {
        let (mut context, mut module, mut function, mut address) = (0, 0, 0, 0);
        let ptx =
            c".version 6.0 .target sm_70 .address_size 64 .entry k() { ret; } .entry t() { trap; }";
        unsafe {
            let launch = |function, blocks, threads| {
                cuLaunchKernel(function, blocks, 1, 1, threads, 1, 1, 0, 0, null(), 0)
            };
            assert_eq!(cuDevicePrimaryCtxRetain(&mut context, 0), NOT_INITIALIZED);
            assert_eq!(cuInit(0) + cuDevicePrimaryCtxRetain(&mut context, 0), 0);
            assert_eq!(cuMemAlloc_v2(&mut address, 8), INVALID_CONTEXT);
            assert_eq!(cuCtxSetCurrent(context) + cuMemAlloc_v2(&mut address, 8), 0);
            assert_eq!(
                std::thread::spawn(move || cuMemFree_v2(address)).join().unwrap(),
                INVALID_CONTEXT
            );
            assert_eq!(cuMemcpyDtoH_v2([0; 8].as_mut_ptr(), address, 8), INVALID_VALUE);
            assert_eq!([cuMemFree_v2(address), cuMemFree_v2(address)], [0, INVALID_VALUE]);
            assert_eq!(cuMemAlloc_v2(&mut address, 1 << 40), OUT_OF_MEMORY);
            assert_eq!(cuModuleLoadDataEx(&mut module, ptx.as_ptr(), 0, null(), null()), 0);
            assert_eq!(cuModuleGetFunction(&mut function, module, c"k".as_ptr()), 0);
            assert_eq!(
                [launch(function, 1, 1024), launch(function, 1, 1025), launch(function, 0, 1)],
                [0, INVALID_VALUE, INVALID_VALUE]
            );
            assert_eq!(cuModuleGetFunction(&mut function, module, c"t".as_ptr()), 0);
            assert_eq!([launch(function, 1, 1), cuCtxSynchronize()], [LAUNCH_FAILED; 2]);
        }
    }
}
