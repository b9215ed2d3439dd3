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
            Rebound: rebound_1d rebound_2d rebound_3d,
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
        $crate::kernels!($define,
            op Fill: fill, op Halt: halt, op Drive: drive, op Currents: currents, op SetElectrons: set_electrons,
            op Balance: balance, op ChargeSurface: charge_surface, op AddElectrons: add_electrons,
        );
        $crate::kernels!($define,
            op Tabulate: tabulate_1d tabulate_2d tabulate_3d,
            op Retrace: retrace_1d retrace_2d retrace_3d,
            op Land: land_1d land_2d land_3d,
            op CountChildren: count_children_1d count_children_2d count_children_3d,
            op Emit: emit_1d emit_2d emit_3d,
            op WeighBoxes: weigh_boxes_1d weigh_boxes_2d weigh_boxes_3d,
            op Due: due_1d due_2d due_3d,
            op WeighBirths: weigh_births_1d weigh_births_2d weigh_births_3d,
            op Launch: launch_1d launch_2d launch_3d,
            op React: react_1d react_2d react_3d,
            op FindDensest: find_densest_1d find_densest_2d find_densest_3d,
            op ReadProbes: read_probes_1d read_probes_2d read_probes_3d,
        );
        $crate::kernels!($define,
            rows Admit: admit_1d admit_2d admit_3d,
            rows Produce: produce_1d produce_2d produce_3d,
            rows Bound: bound_1d bound_2d bound_3d,
            rows Resample: resample_1d resample_2d resample_3d,
            rows GreatestComponent: greatest_component_1d greatest_component_2d greatest_component_3d,
            rows Sample: sample_1d sample_2d sample_3d,
            rows Synchronise: synchronise_1d synchronise_2d synchronise_3d,
            rows FindTooFast: find_too_fast_1d find_too_fast_2d find_too_fast_3d,
            rows CountCells: count_cells_1d count_cells_2d count_cells_3d,
        );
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
