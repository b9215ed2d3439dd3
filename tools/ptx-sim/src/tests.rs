//! Small kernels whose results follow from the PTX manual.

use crate::exec::{Counts, Launch};
use crate::memory::{Block, Global};

/// Runs `body` with the thread's index in `%r0` and the address of its own zeroed word in `%rd0`;
/// `%rd1` is then stored there. `%rd2` is the first word, and `%rd3` is uninitialised memory.
fn run(body: &str, threads: u32, order: u64) -> Result<(Vec<u64>, Counts), String> {
    let text = format!(
        ".version 6.0 .target sm_70 .address_size 64 .visible .entry k(.param .u64 out, .param .u64 raw) {{
        .reg .pred %p<4>; .reg .b32 %r<8>; .reg .b64 %rd<8>; .shared .align 8 .b8 s[8];
        ld.param.u64 %rd2, [out]; ld.param.u64 %rd3, [raw]; mov.u32 %r0, %tid.x; mad.wide.u32 %rd0, %r0, 8, %rd2;
        {body}; st.global.b64 [%rd0], %rd1; ret; }}"
    );
    let (module, mut global, mut parameters) =
        (crate::parse::module(&text)?, Global::default(), Block::new(16));
    let (out, raw, len) =
        (global.allocate(8 * threads as usize), global.allocate(64), 8 * threads as usize);
    global.find(out)?.0.write(0, &vec![0; len])?;
    parameters.write(0, [out, raw].map(u64::to_le_bytes).as_flattened())?;
    let counts = Launch { kernel: &module.kernels[0], blocks: 1, threads, parameters, order }
        .run(&mut global)?;
    Ok((
        global
            .find(out)?
            .0
            .read(0, len)?
            .as_chunks()
            .0
            .iter()
            .map(|&word| u64::from_le_bytes(word))
            .collect(),
        counts,
    ))
}

#[test]
fn arithmetic_follows_the_manual() {
    for (body, expected) in [
        ("mul.wide.s32 %rd1, -2, 3", -6i64 as u64),
        ("mul.hi.u64 %rd1, -1, -1", u64::MAX - 1),
        ("shr.s64 %rd1, -8, 100", u64::MAX),
        ("shl.b64 %rd1, 1, 64", 0),
        ("bfe.s32 %r1, 6, 1, 2; cvt.s64.s32 %rd1, %r1", u64::MAX),
        ("bfe.u32 %r1, 6, 1, 2; cvt.u64.u32 %rd1, %r1", 3),
        ("add.s32 %r1, -1, 2; cvt.u64.u32 %rd1, %r1", 1),
        ("rem.s64 %rd1, -7, 2", u64::MAX),
        ("min.u32 %r1, -1, 5; min.s32 %r2, -1, 5; mov.b64 %rd1, {%r1, %r2}", 0xffff_ffff_0000_0005),
        ("{ .reg .b32 t; mov.b64 {t, %r1}, 0x500000007; } cvt.u64.u32 %rd1, %r1", 5),
        ("cvt.rzi.u32.f64 %r1, 0dC008000000000000; cvt.u64.u32 %rd1, %r1", 0),
        ("cvt.rni.s64.f64 %rd1, 0d4004000000000000", 2),
        ("max.f64 %rd1, 0d7FF8000000000000, 0d4000000000000000", 2f64.to_bits()),
        (
            "fma.rn.f64 %rd1, 0d3FF0000000000001, 0d3FEFFFFFFFFFFFFE, 0dBFF0000000000000",
            (-f64::EPSILON * f64::EPSILON).to_bits(),
        ),
        ("setp.ltu.f64 %p1, 0d7FF8000000000000, 0d0000000000000000; selp.b64 %rd1, 1, 2, %p1", 1),
        ("setp.ne.f64 %p1, 0d7FF8000000000000, 0d0000000000000000; selp.b64 %rd1, 1, 2, %p1", 2),
        ("clz.b32 %r1, 1; cvt.u64.u32 %rd1, %r1", 31),
    ] {
        assert_eq!(run(body, 1, 0).unwrap().0, [expected], "{body}");
    }
}

#[test]
fn diverged_lanes_meet_again_for_a_collective() {
    // Lane i loops i times; the loop stands after the collective in the code.
    let body = "mov.b32 %r1, 0; bra L; M: shfl.sync.bfly.b32 %r2, %r1, 1, 31, -1; cvt.u64.u32 %rd1, %r2; bra E;
        L: setp.eq.u32 %p1, %r1, %r0; @%p1 bra M; add.u32 %r1, %r1, 1; bra L; E: mov.b32 %r1, 0";
    assert_eq!(run(body, 32, 0).unwrap().0, Vec::from_iter((0..32).map(|lane| lane ^ 1)));
}

#[test]
fn collectives_follow_the_manual() {
    for (body, expected) in [
        ("shfl.sync.up.b32 %r1, %r0, 2, 0, 15", [0, 1, 0, 1]),
        ("shfl.sync.down.b32 %r1, %r0, 2, 3, 15", [2, 3, 2, 3]),
        ("shfl.sync.idx.b32 %r1, %r0, 1, 0x1e1f, 15", [1, 1, 3, 3]),
        ("setp.gt.u32 %p1, %r0, 1; vote.sync.ballot.b32 %r1, %p1, -1", [12; 4]),
        ("and.b32 %r2, %r0, 1; match.any.sync.b32 %r1, %r2, -1", [5, 10, 5, 10]),
    ] {
        assert_eq!(
            run(&format!("{body}; cvt.u64.u32 %rd1, %r1"), 4, 0).unwrap().0,
            expected,
            "{body}"
        );
    }
}

#[test]
fn a_barrier_orders_warps_and_a_missing_one_shows() {
    let body = |barrier: &str| {
        format!(
            "setp.eq.u32 %p1, %r0, 0; @%p1 st.shared.b64 [s], 0; bar.sync 0; red.shared.add.u64 [s], 1; {barrier} ld.shared.b64 %rd1, [s]"
        )
    };
    assert!((0..5).all(|order| run(&body("bar.sync 0;"), 100, order).unwrap().0 == [100; 100]));
    assert_ne!(run(&body(""), 100, 1).unwrap().0, run(&body(""), 100, 2).unwrap().0);
}

#[test]
fn sectors_and_atomics_are_counted() {
    let counts = run(
        "ld.global.b64 %rd1, [%rd0]; ld.global.b64 %rd1, [%rd2]; red.global.add.u64 [%rd2], 0",
        64,
        0,
    )
    .unwrap()
    .1;
    assert_eq!(
        counts,
        Counts {
            instructions: 2 * 9,
            load_sectors: 16 + 2,
            read_only_sectors: 0,
            store_sectors: 16,
            global_atomics: 64
        }
    );
}

#[test]
fn undefined_behaviour_fails_loudly() {
    for (body, cause) in [
        ("frobnicate.b32 %r1, %r0", "unknown instruction"),
        ("add.f64 %rd1, %rd0, %rd0", "unknown instruction"),
        ("ld.global.b64 %rd1, [%rd0+8]", "lane 31: out of bounds"),
        ("ld.global.b64 %rd1, [%rd0+-8]", "out of bounds"),
        ("ld.global.b64 %rd1, [%rd0+4]", "misaligned"),
        ("ld.global.b64 %rd1, [%rd3]", "uninitialised"),
        ("ld.shared.b64 %rd1, [s]", "uninitialised"),
        ("ld.global.nc.b64 %rd1, [%rd0]", "read-only cache"),
        ("div.u32 %r1, 1, %r0", "division by zero"),
        ("shfl.sync.idx.b32 %r1, %r0, 0, 31, 1", "not in its own member mask"),
        (
            "setp.eq.u32 %p1, %r0, 0; @%p1 ret; shfl.sync.idx.b32 %r1, %r0, 0, 31, -1",
            "takes no part",
        ),
        (
            "setp.eq.u32 %p1, %r0, 0; @%p1 bra B; vote.sync.ballot.b32 %r1, %p1, -1; B: bar.sync 0",
            "wait for ever",
        ),
    ] {
        let fault = run(body, 32, 0).unwrap_err();
        assert!(fault.contains(cause), "{body}: {fault}");
    }
}
