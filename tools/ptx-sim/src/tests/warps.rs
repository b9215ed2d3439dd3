//! Branches, calls and collectives.

use super::{Case, run};

#[test]
fn diverged_lanes_meet_again_for_a_collective() {
    // Lane i loops i times; the loop stands after the collective in the code.
    let body = "mov.b32 %r1, 0; bra L; M: shfl.sync.bfly.b32 %r2, %r1, 1, 31, -1; cvt.u64.u32 %rd1, %r2; bra E;
        L: setp.eq.u32 %p1, %r1, %r0; @%p1 bra M; add.u32 %r1, %r1, 1; bra L; E: mov.b32 %r1, 0";
    assert_eq!(run(body, 32).unwrap(), Vec::from_iter((0..32).map(|lane| lane ^ 1)));
}

#[test]
fn collectives_follow_the_manual() {
    for (body, expected) in [
        ("shfl.sync.up.b32 %r1, %r0, 2, 0, 15", [0, 1, 0, 1]),
        ("shfl.sync.down.b32 %r1, %r0, 2, 3, 15", [2, 3, 2, 3]),
        ("shfl.sync.idx.b32 %r1, %r0, 1, 0x1e1f, 15", [1, 1, 3, 3]),
        ("setp.gt.u32 %p1, %r0, 1; vote.sync.ballot.b32 %r1, %p1, -1", [12; 4]),
        ("and.b32 %r2, %r0, 1; match.any.sync.b32 %r1, %r2, -1", [5, 10, 5, 10]),
        ("shfl.sync.up.b32 %r2|%p1, %r0, 1, 0, 15; selp.b32 %r1, %r2, 9, %p1", [9, 0, 1, 2]),
        ("setp.gt.u32 %p1, %r0, 0; vote.sync.ballot.b32 %r1, !%p1, -1", [1; 4]),
        ("setp.gt.u32 %p1, %r0, 0; vote.sync.any.pred %r1, %p1, -1", [1; 4]),
        ("setp.gt.u32 %p1, %r0, 0; vote.sync.all.pred %r1, %p1, -1", [0; 4]),
        ("match.all.sync.b32 %r1|%p1, 7, -1", [15; 4]),
        ("redux.sync.add.u32 %r1, %r0, -1", [6; 4]),
        ("mov.b32 %r1, 0; setp.gt.u32 %p1, %r0, 1; @%p1 activemask.b32 %r1", [0, 0, 12, 12]),
        ("membar.gl; fence.acq_rel.gpu; mov.b32 %r1, %lanemask_le", [1, 3, 7, 15]),
    ] {
        assert_eq!(run(&format!("{body}; cvt.u64.u32 %rd1, %r1"), 4).unwrap(), expected, "{body}");
    }
}

#[test]
fn lanes_at_two_shuffles_exchange_values() {
    let body = "setp.lt.u32 %p1, %r0, 2; @%p1 bra LOW;
        add.u32 %r2, %r0, 10; shfl.sync.bfly.b32 %r1, %r2, 2, 31, 15; bra.uni E;
        LOW: add.u32 %r3, %r0, 20; shfl.sync.bfly.b32 %r1, %r3, 3, 31, 15; E: cvt.u64.u32 %rd1, %r1";
    assert_eq!(run(body, 4).unwrap(), [13, 12, 20, 21]);
}

#[test]
fn an_index_chooses_among_targets() {
    let body = "T: .branchtargets B, A, B; brx.idx %r0, T; A: mov.b64 %rd1, 5; bra E; B: mov.b64 %rd1, 7; E: ";
    assert_eq!(run(body, 3).unwrap(), [7, 5, 7]);
    assert!(run(body, 4).unwrap_err().contains("lane 3: the branch index 3 is out of range"));
}

#[test]
fn a_function_returns_to_each_of_its_calls() {
    let prelude = ".func (.param .b64 result) twice_if_odd(.param .b64 x) {
        .reg .pred %p<2>; .reg .b64 %rd<3>; ld.param.b64 %rd1, [x]; st.param.b64 [result+0], %rd1;
        and.b64 %rd2, %rd1, 1; setp.eq.b64 %p1, %rd2, 0; @%p1 ret;
        add.u64 %rd1, %rd1, %rd1; st.param.b64 [result+0], %rd1; ret; }";
    let call = "{ .param .b64 a; .param .b64 b; st.param.b64 [a], %rd1;
        call.uni (b), twice_if_odd, (a); ld.param.b64 %rd1, [b]; }";
    let body = format!("cvt.u64.u32 %rd1, %r0; {call} add.u64 %rd1, %rd1, 1; {call}");
    assert_eq!(Case { prelude, ..Case::new(&body, 4) }.run().unwrap(), [2, 6, 6, 14]);
}
