//! Small kernels whose results follow from the PTX manual.

mod arithmetic;
mod faults;
mod races;
mod rounding;
mod spaces;
mod warps;

use crate::exec::{Counts, Launch};
use crate::memory::{Block, Global};
use crate::parse::Addresses;
use crate::race::Clock;

/// A kernel around `body`. That starts with the thread's index in the block in `%r0`, and the
/// address of the thread's own zeroed word in `%rd0`; `%rd1` is then stored there. `%rd2` is the
/// first thread's word, `%rd3` is uninitialised memory, and `%rd4` is 64 zeroed bytes.
#[derive(Clone, Copy)]
struct Case<'a> {
    /// What stands in the module before the kernel.
    prelude: &'a str,
    body: &'a str,
    blocks: u32,
    threads: u32,
    dynamic_shared_bytes: usize,
    order: u64,
}

impl<'a> Case<'a> {
    fn new(body: &'a str, threads: u32) -> Self {
        Self { prelude: "", body, blocks: 1, threads, dynamic_shared_bytes: 0, order: 0 }
    }

    /// The word of each thread.
    fn run(self) -> Result<Vec<u64>, String> {
        self.run_and_count().map(|(words, _)| words)
    }

    fn run_and_count(self) -> Result<(Vec<u64>, Counts), String> {
        let Self { prelude, body, blocks, threads, dynamic_shared_bytes, order } = self;
        let text = format!(
            ".version 6.0 .target sm_70 .address_size 64 {prelude}
            .visible .entry k(.param .u64 out, .param .u64 raw, .param .u64 zeros) {{
            .reg .pred %p<4>; .reg .b32 %r<8>; .reg .b64 %rd<8>; .shared .align 8 .b8 s[8];
            ld.param.u64 %rd2, [out]; ld.param.u64 %rd3, [raw]; ld.param.u64 %rd4, [zeros];
            mov.u32 %r0, %tid.x; {{ .reg .b32 i; mad.lo.u32 i, %ctaid.x, %ntid.x, %r0;
            mad.wide.u32 %rd0, i, 8, %rd2; }}
            {body}; st.global.b64 [%rd0], %rd1; ret; }}"
        );
        let mut global = Global::default();
        let module = crate::parse::module(&text, &mut global, &mut Addresses::new())?;
        let len = 8 * (blocks * threads) as usize;
        let [out, raw, zeros] = [len, 64, 64].map(|len| global.allocate(len));
        global.find(out)?.0.write(0, &vec![0; len])?;
        global.find(zeros)?.0.write(0, &[0; 64])?;
        let mut parameters = Block::new(24);
        parameters.write(0, [out, raw, zeros].map(u64::to_le_bytes).as_flattened())?;
        let launch = Launch {
            kernel: &module.kernels[0],
            grid: [blocks, 1, 1],
            block: [threads, 1, 1],
            dynamic_shared_bytes,
            parameters,
            order,
        };
        let counts = launch.run(&mut global, &mut Clock::default())?;
        let (words, _) = global.find(out)?.0.read(0, len)?.as_chunks();
        Ok((words.iter().copied().map(u64::from_le_bytes).collect(), counts))
    }
}

fn run(body: &str, threads: u32) -> Result<Vec<u64>, String> {
    Case::new(body, threads).run()
}

/// What one thread leaves in `%r1`.
fn word(body: &str) -> u32 {
    run(&format!("{body}; cvt.u64.u32 %rd1, %r1"), 1).unwrap()[0] as u32
}
