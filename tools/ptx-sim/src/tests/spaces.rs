//! The memory spaces, and atomics.

use super::{Case, run, word};
use crate::exec::Counts;

#[test]
fn dynamic_shared_memory_has_the_size_of_the_launch() {
    let body = "mad.lo.u32 %r1, %r0, 4, tile; st.shared.u32 [%r1], %r0; bar.sync 0; ld.shared.u32 %rd1, [tile+252]";
    let case = Case { prelude: ".extern .shared .align 8 .b8 tile[];", ..Case::new(body, 64) };
    assert_eq!(Case { dynamic_shared_bytes: 256, ..case }.run().unwrap(), [63; 64]);
    let fault = Case { dynamic_shared_bytes: 252, ..case }.run().unwrap_err();
    assert!(fault.contains("warp 1: lane 31: out of bounds"), "{fault}");
}

#[test]
fn generic_addresses_reach_each_space() {
    for (space, name) in [("shared", "s"), ("local", "stack"), ("global", "%rd3")] {
        let body = format!(
            ".local .align 8 .b8 stack[8]; cvta.{space}.u64 %rd5, {name}; st.v4.u16 [%rd5], {{1, 2, 3, 4}};
            cvta.to.{space}.u64 %rd6, %rd5; ld.volatile.{space}.v2.u32 {{%r1, %r2}}, [%rd6]; mov.b64 %rd1, {{%r2, %r1}}"
        );
        assert_eq!(run(&body, 1).unwrap(), [0x0002_0001_0004_0003], "{space}");
    }
}

#[test]
fn module_variables_start_with_their_values() {
    let prelude =
        ".const .align 4 .u16 table[4] = {1, 2, -3}; .global .u64 pointer = generic(table)+4;";
    let run = |body: &str| Case { prelude, ..Case::new(body, 1) }.run();
    assert_eq!(run("ld.const.u32 %rd1, [table+4]").unwrap(), [0xfffd]);
    assert_eq!(run("ld.global.u64 %rd5, [pointer]; ld.s16 %rd1, [%rd5]").unwrap(), [-3i64 as u64]);
    assert!(run("st.u16 [table], 0").unwrap_err().contains("read-only"));
}

#[test]
fn atomics_return_the_old_value_and_leave_the_new() {
    for (operation, operands, new) in [
        ("add.u32", "-1", 5),
        ("min.s32", "-1", u32::MAX),
        ("min.u32", "-1", 6),
        ("max.u32", "9", 9),
        ("and.b32", "3", 2),
        ("or.b32", "3", 7),
        ("xor.b32", "3", 5),
        ("exch.b32", "3", 3),
        ("cas.b32", "6, 1", 1),
        ("cas.b32", "5, 1", 6),
        ("inc.u32", "6", 0),
        ("dec.u32", "6", 5),
        ("add.f32", "0f40000000", 2f32.to_bits()),
    ] {
        for (space, place) in [("shared", "s"), ("global", "%rd3")] {
            let body = format!(
                "st.{space}.u32 [{place}], 6; atom.{space}.{operation} %r1, [{place}], {operands}"
            );
            assert_eq!(word(&body), 6, "{body}");
            assert_eq!(word(&format!("{body}; ld.{space}.u32 %r1, [{place}]")), new, "{body}");
        }
    }
}

#[test]
fn a_barrier_orders_warps() {
    let body = "setp.eq.u32 %p1, %r0, 0; @%p1 st.shared.b64 [s], 0; bar.sync 0;
        red.shared.add.f64 [s], 0d3FF0000000000000; bar.sync 0; ld.shared.b64 %rd1, [s]";
    for order in 0..5 {
        assert_eq!(Case { order, ..Case::new(body, 100) }.run().unwrap(), [100f64.to_bits(); 100]);
    }
}

#[test]
fn sectors_and_atomics_are_counted() {
    let body =
        "ld.global.b64 %rd1, [%rd0]; ld.global.b64 %rd1, [%rd4+8]; ld.global.nc.b64 %rd1, [%rd4];
        setp.eq.u32 %p1, %r0, 0; @%p1 st.shared.b64 [s], 0; bar.sync 0; red.shared.max.u64 [s], 1;
        @%p1 st.global.b64 [%rd3], 0; bar.sync 0; red.global.add.u64 [%rd3], 0";
    let expected = Counts {
        instructions: 2 * (8 + 10),
        load_sectors: 16 + 2,
        read_only_sectors: 2,
        store_sectors: 16 + 1,
        global_atomics: 64,
        shared_atomics: 64,
    };
    assert_eq!(Case::new(body, 64).run_and_count().unwrap().1, expected);
}
