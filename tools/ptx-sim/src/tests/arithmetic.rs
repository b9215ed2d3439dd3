//! Instructions that work on one lane.

use super::{run, word};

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
        assert_eq!(run(body, 1).unwrap(), [expected], "{body}");
    }
}

#[test]
fn bits_move_as_the_manual_says() {
    for (body, expected) in [
        ("shf.l.wrap.b32 %r1, 0x89abcdef, 0x01234567, 40", 0x2345_6789),
        ("shf.r.wrap.b32 %r1, 0x89abcdef, 0x01234567, 4", 0x789a_bcde),
        ("shf.l.clamp.b32 %r1, 5, 6, 40", 5),
        ("shf.r.clamp.b32 %r1, 5, 6, 40", 6),
        ("bfi.b32 %r1, 0xabc, 0x11111111, 4, 8", 0x1111_1bc1),
        ("bfi.b32 %r1, -1, 0, 28, 200", 0xf000_0000),
        ("prmt.b32 %r1, 0x83020100, 0x07060504, 0xb147", 0xff01_0407),
        ("prmt.b32.f4e %r1, 0x03020100, 0x07060504, 2", 0x0504_0302),
        ("brev.b32 %r1, 6", 0x6000_0000),
        ("bfind.u64 %r1, 0x100000000", 32),
        ("bfind.s32 %r1, -5", 2),
        ("bfind.s64 %r1, -1", u32::MAX),
        ("bfind.shiftamt.u32 %r1, 1", 31),
        ("mad.hi.s32 %r1, -1, 2, 10", 9),
        ("add.sat.s32 %r1, 0x7fffffff, 1", 0x7fff_ffff),
        ("div.s32 %r1, -7, 2", -3i32 as u32),
        ("add.cc.u32 %r2, -1, 1; addc.cc.u32 %r2, -1, 0; addc.u32 %r1, 2, 3", 6),
        ("sub.cc.u64 %rd5, 0, 1; subc.u32 %r1, 5, 3", 1),
        ("mad.lo.cc.u32 %r2, -1, 2, 2; madc.hi.u32 %r1, -1, 2, 4", 6),
        ("mov.b32 %r1, {1, 2, 3, 0x104}", 0x0403_0201),
        (
            "{ .reg .b16 a, b; mov.b64 {_, a, _, b}, 0x4000300020001; mov.b32 %r1, {b, a}; }",
            0x2_0004,
        ),
    ] {
        assert_eq!(word(body), expected, "{body}");
    }
}

#[test]
fn conversions_saturate_and_round() {
    for (body, expected) in [
        ("cvt.sat.u8.s32 %r1, -4", 0),
        ("cvt.sat.s8.u64 %r1, -4", 127),
        ("cvt.s32.s8 %r1, 0x180", -128i32 as u32),
        ("cvt.rmi.s32.f32 %r1, 0fBF000000", u32::MAX),
        ("cvt.rpi.s32.f32 %r1, 0f3E000000", 1),
        ("cvt.rzi.s32.f32 %r1, 0f7F800000", 0x7fff_ffff),
        ("cvt.rzi.s32.f32 %r1, 0f7FC00000", 0),
        ("cvt.rzi.s32.f64 %r1, 0d7FF8000000000000", 0x8000_0000),
        ("cvt.rni.f32.f32 %r1, 0f40200000", 2f32.to_bits()),
        ("cvt.sat.f32.f32 %r1, 0f40200000", 1f32.to_bits()),
        ("cvt.rz.f32.u32 %r1, -1", 0x4f7f_ffff),
        ("cvt.rn.f32.u32 %r1, -1", 0x4f80_0000),
        ("cvt.rz.f32.f64 %r1, 0d7FE0000000000000", f32::MAX.to_bits()),
        ("cvt.rp.f32.f64 %r1, 0d0000000000000001", 1),
    ] {
        assert_eq!(word(body), expected, "{body}");
    }
}

#[test]
fn singles_follow_the_manual() {
    for (body, expected) in [
        ("add.f32 %r1, 0f3F800000, 0f40000000", 3f32.to_bits()),
        ("div.rn.f32 %r1, 0f3F800000, 0f40400000", (1f32 / 3.0).to_bits()),
        ("sqrt.rn.f32 %r1, 0fBF800000", 0x7fff_ffff),
        ("mul.f32 %r1, 0f80800000, 0f3F000000", 0x8040_0000),
        ("mul.ftz.f32 %r1, 0f80800000, 0f3F000000", 0x8000_0000),
        ("min.f32 %r1, 0f00000000, 0f80000000", 0x8000_0000),
        ("copysign.f32 %r1, 0f80000000, 0f40000000", (-2f32).to_bits()),
        ("sub.rm.f32 %r1, 0f3F800000, 0f3F800000", 0x8000_0000),
    ] {
        assert_eq!(word(body), expected, "{body}");
    }
}

#[test]
fn predicates_follow_the_manual() {
    for (body, expected) in [
        ("setp.lo.u32 %p1|%p2, 1, -1", [true, false]),
        ("setp.lt.s32 %p1|%p2, 1, -1", [false, true]),
        ("setp.eq.u32 %p3, 0, 0; setp.lt.and.s32 %p1|%p2, 1, -1, !%p3", [false, false]),
        (
            "setp.eq.u32 %p3, 0, 0; setp.nan.xor.f32 %p1|%p2, 0f7FC00000, 0f00000000, %p3",
            [false, true],
        ),
        ("testp.subnormal.f32 %p1, 0f00000001; testp.normal.f32 %p2, 0f00000001", [true, false]),
        (
            "testp.finite.f64 %p1, 0d7FF0000000000000; testp.number.f64 %p2, 0d7FF0000000000000",
            [false, true],
        ),
    ] {
        let truths =
            ["%p1", "%p2"].map(|name| word(&format!("{body}; selp.b32 %r1, 1, 0, {name}")) == 1);
        assert_eq!(truths, expected, "{body}");
    }
}
