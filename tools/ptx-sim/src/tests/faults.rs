//! What is undefined fails, and its correct twin does not.

use super::{Case, run};

#[test]
fn undefined_behaviour_fails_loudly() {
    for (body, cause) in [
        ("frobnicate.b32 %r1, %r0", "unknown instruction"),
        ("div.f64 %rd1, %rd0, %rd0", "unknown instruction"),
        ("ld.global.b64 %rd1, [%rd0+8]", "lane 31: out of bounds"),
        ("ld.global.b64 %rd1, [%rd0+-8]", "out of bounds"),
        ("ld.global.b64 %rd1, [%rd0+4]", "misaligned"),
        ("ld.global.b64 %rd1, [%rd3]", "uninitialised"),
        ("ld.shared.b64 %rd1, [s]", "uninitialised"),
        ("ld.global.nc.b64 %rd1, [%rd0]", "read-only cache"),
        (".local .b64 stack; ld.local.b64 %rd1, [stack]", "uninitialised local memory"),
        (".shared .b64 next; st.shared.b64 [s+8], 0", "out of bounds"),
        ("cvta.shared.u64 %rd5, s; st.shared.b64 [%rd5], 0", "in no shared variable"),
        ("div.u32 %r1, 1, %r0", "division by zero"),
        ("shfl.sync.idx.b32 %r1, %r0, 0, 31, 1", "not in its own member mask"),
        (
            "setp.eq.u32 %p1, %r0, 0; @%p1 ret; shfl.sync.idx.b32 %r1, %r0, 0, 31, -1; cvt.u64.u32 %rd1, %r1",
            "takes no part",
        ),
        (
            "setp.eq.u32 %p1, %r0, 0; @%p1 bra B; vote.sync.ballot.b32 %r1, %p1, -1; B: bar.sync 0",
            "wait for ever",
        ),
    ] {
        let fault = run(body, 32).unwrap_err();
        assert!(fault.contains(cause), "{body}: {fault}");
    }
}

#[test]
fn an_unwritten_register_fails_where_it_takes_effect() {
    // Each body is right after this, and wrong where lane 3 is left out of it.
    let writes = |relation: &str| {
        format!("mov.b64 %rd1, 0; setp.{relation} %p3, %r0, 3; @%p3 mov.b32 %r7, 0")
    };
    for (body, role) in [
        ("st.global.b32 [%rd0], %r7", "the stored value"),
        ("add.u32 %r1, %r7, 1; cvt.rn.f64.u32 %rd1, %r1", "the stored value"),
        ("mov.b64 %rd5, {%r0, %r7}; shr.u64 %rd1, %rd5, 1", "the stored value"),
        ("red.global.add.u32 [%rd4], %r7", "the stored value"),
        ("shfl.sync.idx.b32 %r1, %r7, %r0, 31, -1; st.global.b32 [%rd0], %r1", "the stored value"),
        (".local .b32 t; st.local.b32 [t], %r7; ld.local.u32 %rd1, [t]", "the stored value"),
        ("mad.wide.u32 %rd5, %r7, 8, %rd4; ld.global.b64 %rd6, [%rd5]", "the address"),
        ("setp.eq.u32 %p1, %r7, 0; @%p1 bra E; E: ", "the condition"),
        ("T: .branchtargets E; brx.idx %r7, T; E: ", "the branch index"),
        ("not.b32 %r1, %r7; bar.warp.sync %r1", "the member mask"),
    ] {
        assert_eq!(run(&format!("{}; {body}", writes("le.u32")), 4).map(drop), Ok(()), "{body}");
        let fault = run(&format!("{}; {body}", writes("lt.u32")), 4).unwrap_err();
        let expected =
            format!("k, block 0, warp 0: lane 3: {role} depends on an unwritten register");
        assert!(fault.starts_with(&expected), "{body}: {fault}");
    }
}

#[test]
fn an_unwritten_register_may_be_copied_and_dropped() {
    for body in [
        "mov.b64 %rd5, %rd7; add.u64 %rd5, %rd5, 1; setp.eq.u32 %p1, 0, 0; selp.b64 %rd1, 5, %rd5, %p1",
        "mov.b64 %rd5, {5, %r7}; cvt.u32.u64 %r1, %rd5; cvt.u64.u32 %rd1, %r1",
        "mov.b64 %rd5, {%r7, 5}; shr.u64 %rd1, %rd5, 32",
        "and.b64 %rd5, %rd7, 0xf0; or.b64 %rd5, %rd5, 5; and.b64 %rd1, %rd5, 15",
        "setp.eq.u32 %p1, 0, 1; and.pred %p2, %p1, %p3; @%p2 trap; mov.b64 %rd1, 5",
        ".local .b64 t; st.local.b8 [t], 5; ld.local.b64 %rd5, [t]; bfe.u64 %rd1, %rd5, 0, 8",
        "shfl.sync.down.b32 %r1, %r0, 1, 31, -1; mov.b64 %rd1, 5",
    ] {
        assert_eq!(run(body, 1), Ok(vec![5]), "{body}");
    }
}

#[test]
fn a_register_is_unwritten_again_in_the_next_block() {
    let case = Case::new("setp.eq.u32 %p1, %ctaid.x, 0; @%p1 mov.b64 %rd1, 5", 1);
    assert_eq!(case.run(), Ok(vec![5]));
    let fault = Case { blocks: 2, ..case }.run().unwrap_err();
    assert!(fault.contains("block 1") && fault.contains("unwritten"), "{fault}");
}

#[test]
fn a_uniform_branch_must_not_diverge() {
    for branch in
        ["@%p1 bra.uni A", "selp.u32 %r1, 0, 1, %p1; T: .branchtargets A, B; brx.idx.uni %r1, T"]
    {
        let body = |limit: u32| {
            format!(
                "mov.b64 %rd1, 1; setp.lt.u32 %p1, %r0, {limit}; {branch}; B: mov.b64 %rd1, 2; A: "
            )
        };
        assert_eq!(run(&body(32), 64).unwrap(), [[1; 32], [2; 32]].as_flattened());
        let fault = run(&body(36), 64).unwrap_err();
        assert!(fault.contains("warp 1: a uniform branch diverges: lanes 0x0000000f"), "{fault}");
    }
}
