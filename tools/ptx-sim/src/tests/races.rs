//! Races fail in every order of the warps, and their correct twins pass.

use super::Case;

const ORDERS: std::ops::Range<u64> = 0..6;

/// Runs `steps`, in which `3: text` is run by thread 3 alone, and returns the fault in each order.
fn faults(steps: &str, blocks: u32, threads: u32) -> Vec<Option<String>> {
    let guard = |step: &str| match step.split_once(':') {
        Some((thread, text)) => format!("setp.eq.u32 %p1, %r0, {thread}; @%p1 {text};"),
        None => format!("{step};"),
    };
    let body = format!("mov.b64 %rd1, 0; {}", steps.split(';').map(guard).collect::<String>());
    ORDERS.map(|order| Case { blocks, order, ..Case::new(&body, threads) }.run().err()).collect()
}

fn assert_races(steps: &str, blocks: u32, threads: u32) {
    for fault in faults(steps, blocks, threads) {
        assert!(fault.as_ref().is_some_and(|fault| fault.contains("a race")), "{steps}: {fault:?}");
    }
}

fn assert_passes(steps: &str, blocks: u32, threads: u32) {
    assert_eq!(faults(steps, blocks, threads).into_iter().flatten().next(), None, "{steps}");
}

#[test]
fn conflicting_accesses_need_a_barrier() {
    let [read, write, atomic, volatile] = [
        "ld.b32 %r1, [%rd5]",
        "st.b32 [%rd5], 1",
        "red.add.u32 [%rd5], 1",
        "ld.volatile.b32 %r1, [%rd5]",
    ];
    for memory in ["cvta.shared.u64 %rd5, s; 0: st.b64 [%rd5], 0; bar.sync 0", "mov.b64 %rd5, %rd4"]
    {
        for (one, other, conflicts) in [
            (write, write, true),
            (write, read, true),
            (write, atomic, true),
            (write, volatile, true),
            (atomic, read, true),
            (atomic, atomic, false),
            (atomic, volatile, false),
            (read, read, false),
        ] {
            for (first, second) in [(one, other), (other, one)] {
                let check = if conflicts { assert_races } else { assert_passes };
                let steps = |between: &str, thread: u32| {
                    format!("{memory}; 1: {first}; {between}; {thread}: {second}")
                };
                check(&steps("", 2), 1, 64);
                check(&steps("membar.gl; shfl.sync.idx.b32 %r2, %r0, 0, 31, -1", 2), 1, 64);
                check(&steps("bar.warp.sync -1", 33), 1, 64);
                assert_passes(&steps("", 1), 1, 64);
                assert_passes(&steps("bar.warp.sync -1", 2), 1, 64);
                assert_passes(&steps("bar.sync 0", 33), 1, 64);
            }
        }
    }
}

#[test]
fn blocks_race_on_a_plain_add_and_not_on_an_atomic_one() {
    let plain = "bar.sync 0; 0: ld.global.u32 %r1, [%rd4]; 0: add.u32 %r1, %r1, 1; 0: st.global.u32 [%rd4], %r1; bar.sync 0";
    assert_passes(plain, 1, 64);
    assert_races(plain, 2, 64);
    assert_passes("red.global.add.u32 [%rd4], 1; 0: st.shared.b32 [s], 1", 2, 64);
    assert_eq!(
        faults(plain, 2, 64)[0].as_deref(),
        Some(
            "k, block 1, warp 0: lane 0: a race on offset 0 of global memory: this read conflicts with the \
             write `@%p1 st.global.u32 [%rd4], %r1` (line 7) by block 0, and no barrier orders blocks, \
             at `@%p1 ld.global.u32 %r1, [%rd4]` (line 7)"
        )
    );
}

#[test]
fn a_later_read_does_not_hide_an_earlier_one() {
    let (read, write) = ("ld.global.b32 %r1, [%rd4]", "st.global.b32 [%rd4], 1");
    assert_races(&format!("{read}; 0: {write}"), 1, 2);
    assert_races(&format!("{read}; bar.warp.sync -1; 32: {write}"), 1, 33);
    assert_races(&format!("{read}; bar.sync 0; setp.eq.u32 %p2, %ctaid.x, 1; @%p2 {write}"), 2, 1);
}

#[test]
fn bytes_that_are_neighbours_do_not_race() {
    let own_byte = "ld.global.b64 %rd6, [%rd4]; bar.sync 0; mad.wide.u32 %rd5, %r0, 1, %rd4; st.global.b8 [%rd5], 1";
    assert_passes(own_byte, 1, 64);
    assert_races(&format!("{own_byte}; 2: ld.global.u16 %r1, [%rd4+2]"), 1, 64);
    assert_races("0: st.global.v2.b64 [%rd4], {1, 2}; 1: ld.global.u8 %r1, [%rd4+15]", 1, 2);
}

#[test]
fn memory_behind_the_read_only_cache_is_not_written() {
    let (read, write) = ("ld.global.nc.b32 %r1, [%rd4]", "st.global.b32 [%rd4], 1");
    assert_races(&format!("{read}; bar.sync 0; {write}"), 1, 1);
    assert_races(&format!("{write}; bar.sync 0; {read}"), 1, 1);
    assert_passes(&format!("ld.global.nc.b32 %r1, [%rd4+4]; {write}"), 1, 1);
}

/// Random accesses and partial warp barriers, against a model that keeps every access.
#[test]
fn warp_barriers_order_exactly_what_they_connect() {
    let mut state: u64 = 1;
    let mut random = |below: u64| {
        state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        (state >> 33) % below
    };
    let mut verdicts = [0u32; 2];
    for _ in 0..400 {
        let mut steps = String::new();
        // For each access: its bytes, whether it writes, and the lanes that it is ordered before.
        let mut accesses: Vec<(u64, bool, u64)> = Vec::new();
        let mut races = false;
        for step in 0..14 {
            if random(2) == 0 {
                let group = 1 + random(15);
                steps += &format!(
                    "and.b32 %r2, %lanemask_eq, {group}; setp.ne.b32 %p2, %r2, 0; @%p2 bar.warp.sync {group};"
                );
                for (_, _, informed) in accesses.iter_mut().filter(|access| access.2 & group != 0) {
                    *informed |= group;
                }
                continue;
            }
            let lane = random(4);
            let writes = step > 8 && random(3) == 0;
            let (bits, offset, bytes) =
                [(32, 0, 3), (32, 0, 3), (16, 0, 1), (16, 2, 2)][random(4) as usize];
            races |= accesses.iter().any(|&(theirs, wrote, informed)| {
                theirs & bytes != 0 && (wrote || writes) && informed >> lane & 1 == 0
            });
            accesses.push((bytes, writes, 1 << lane));
            steps += &match writes {
                true => format!("{lane}: st.global.u{bits} [%rd4+{offset}], 1;"),
                false => format!("{lane}: ld.global.u{bits} %r1, [%rd4+{offset}];"),
            };
        }
        verdicts[usize::from(races)] += 1;
        (if races { assert_races } else { assert_passes })(&steps, 1, 4);
    }
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}
