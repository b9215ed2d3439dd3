//! Launches.

use super::*;
use crate::exec::{Counts, Launch};
use crate::memory::Block;

fn check_limits(launch: &Launch) -> Outcome {
    let Launch { kernel, grid, block, .. } = *launch;
    let limit = |holds: bool, cause: &str| require(holds, INVALID_VALUE, cause);
    let blocks = grid.into_iter().fold(1, u32::saturating_mul);
    let threads = block.into_iter().fold(1, u32::saturating_mul);
    let shared_bytes = launch.dynamic_shared_bytes + kernel.shared.iter().sum::<usize>();
    limit((1..1 << 31).contains(&blocks), "a grid has from 1 to 2^31 - 1 blocks")?;
    limit(grid[1].max(grid[2]) < 1 << 16, "a grid has at most 65535 blocks along y and z")?;
    limit((1..=1024).contains(&threads), "a block has from 1 to 1024 threads")?;
    limit(block[2] <= 64, "a block has at most 64 threads along z")?;
    limit(kernel.max_threads.is_none_or(|most| threads <= most), "the block exceeds .maxntid")?;
    limit(
        kernel.required_block.is_none_or(|only| block == only),
        "the block is not that of .reqntid",
    )?;
    limit(shared_bytes <= 48 << 10, "a block has at most 48 KiB of shared memory")?;
    limit(kernel.parameter_bytes() <= 4096, "parameters take at most 4 KiB")
}

fn log_launch(kernel: &Kernel, counts: Counts, arguments: usize) {
    let Counts {
        instructions,
        load_sectors,
        read_only_sectors,
        store_sectors,
        global_atomics,
        shared_atomics,
    } = counts;
    log(format_args!(
        "launch {} instructions={instructions} load_sectors={load_sectors} \
         read_only_sectors={read_only_sectors} store_sectors={store_sectors} \
         global_atomics={global_atomics} arguments={arguments} shared_atomics={shared_atomics}",
        kernel.name
    ));
}

/// The size of a launch.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Shape {
    pub grid: [u32; 3],
    pub block: [u32; 3],
    pub shared_bytes: u32,
}

/// A kernel with a copy of its arguments.
pub struct Prepared {
    function: usize,
    shape: Shape,
    arguments: Vec<Vec<u8>>,
}

fn kernel_of(state: &State, function: usize) -> Outcome<Arc<Kernel>> {
    match state.objects.get(&function) {
        Some(Object::Function(kernel)) => Ok(kernel.clone()),
        _ => Err((INVALID_HANDLE, "no such function".into())),
    }
}

impl Prepared {
    /// # Safety
    /// `arguments` points to one for each of the kernel's parameters.
    pub(super) unsafe fn new(
        state: &State,
        function: usize,
        shape: Shape,
        arguments: *const *const u8,
        extra: usize,
    ) -> Outcome<Self> {
        require(extra == 0, INVALID_VALUE, "extra options are not implemented")?;
        let kernel = kernel_of(state, function)?;
        let mut copies = Vec::new();
        for (i, parameter) in kernel.parameters.iter().enumerate() {
            // SAFETY: the caller's promise.
            copies.push(
                unsafe { std::slice::from_raw_parts(*arguments.add(i), parameter.size) }.to_vec(),
            );
        }
        Ok(Self { function, shape, arguments: copies })
    }

    /// So many bytes of its arguments have been `sent` for this launch.
    pub(super) fn run(&self, state: &mut State, stream: usize, sent: usize) -> Outcome {
        let kernel = &kernel_of(state, self.function)?;
        state.check_stream(stream)?;
        let mut launch = Launch {
            kernel,
            grid: self.shape.grid,
            block: self.shape.block,
            dynamic_shared_bytes: self.shape.shared_bytes as usize,
            parameters: Block::new(kernel.parameter_bytes()),
            order: setting("PTX_SIM_ORDER").unwrap_or(0),
        };
        check_limits(&launch)?;
        for (parameter, bytes) in kernel.parameters.iter().zip(&self.arguments) {
            checked(launch.parameters.write(parameter.offset as u64, bytes))?;
        }
        let counts = launch.run(&mut state.global, &mut state.barriers);
        state.is_broken = counts.is_err();
        log_launch(kernel, counts.map_err(|cause| (LAUNCH_FAILED, cause))?, sent);
        state.enqueue(stream, None);
        Ok(())
    }
}

api! {
    Context fn cuLaunchKernel(
        function: usize, grid_x: u32, grid_y: u32, grid_z: u32, block_x: u32, block_y: u32, block_z: u32,
        shared: u32, stream: usize, arguments: *const *const u8, extra: usize
    ) |state| {
        let shape = Shape { grid: [grid_x, grid_y, grid_z], block: [block_x, block_y, block_z], shared_bytes: shared };
        let sent = kernel_of(state, function)?.parameter_bytes();
        Prepared::new(state, function, shape, arguments, extra)?.run(state, stream, sent)
    };
}
