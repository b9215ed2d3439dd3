/// Calls `$define!(name, Arguments)` for every entry point.
#[macro_export]
macro_rules! for_each_kernel {
    ($define:ident) => {
        $crate::kernels!($define,
            Locate: locate_1d locate_2d locate_3d,
            Push: push_1d push_2d push_3d,
            KickPush: kick_push_1d kick_push_2d kick_push_3d,
            Accelerate: accelerate_1d accelerate_2d accelerate_3d,
            WallPass: wall_pass_1d wall_pass_2d wall_pass_3d,
            Scatter: deposit_1d deposit_2d deposit_3d,
            Gather: gather_1d gather_2d gather_3d,
            Gradient: gradient_1d gradient_2d gradient_3d,
            Rank: rank_1d rank_2d rank_3d,
            Collide: collide_1d collide_2d collide_3d,
        );
        $crate::kernels!($define,
            Assign: assign, Pick: pick, Store: store, Run: run, Place: place, Scan: scan, Permute: permute,
            Select: select, Extract: extract, Mark: mark, FindGaps: find_gaps, FillGaps: fill_gaps,
            Shorten: shorten, Stream: stream,
        );
        $crate::kernels!($define, op Fill: fill, op Halt: halt,);
    };
}

/// The entry points of some tuned kernels, or of some ops of `mbbl-core`.
#[macro_export]
#[doc(hidden)]
macro_rules! kernels {
    ($define:ident, $($kernel:ident: $name:ident,)+) => {
        $($define!($name, $crate::Gated<$crate::$kernel>);)+
    };
    ($define:ident, $($kernel:ident: $one:ident $two:ident $three:ident,)+) => {$(
        $define!($one, $crate::Gated<$crate::$kernel<1>>);
        $define!($two, $crate::Gated<$crate::$kernel<2>>);
        $define!($three, $crate::Gated<$crate::$kernel<3>>);
    )+};
    ($define:ident, $(op $op:ident: $name:ident,)+) => {
        $($define!($name, $crate::Gated<$crate::Each<$crate::ops::$op>>);)+
    };
    ($define:ident, $(op $op:ident: $one:ident $two:ident $three:ident,)+) => {$(
        $define!($one, $crate::Gated<$crate::Each<$crate::ops::$op<1>>>);
        $define!($two, $crate::Gated<$crate::Each<$crate::ops::$op<2>>>);
        $define!($three, $crate::Gated<$crate::Each<$crate::ops::$op<3>>>);
    )+};
    ($define:ident, $(rows $op:ident: $one:ident $two:ident $three:ident,)+) => {$(
        $define!($one, $crate::Gated<$crate::Each<$crate::ops::OnRows<$crate::ops::$op<1>, 1>>>);
        $define!($two, $crate::Gated<$crate::Each<$crate::ops::OnRows<$crate::ops::$op<2>, 2>>>);
        $define!($three, $crate::Gated<$crate::Each<$crate::ops::OnRows<$crate::ops::$op<3>, 3>>>);
    )+};
}
