//! The normal field on walls.

use super::{Factor, Itemwise, constant};
use crate::Gpu;
use mbbl_core::NodeId;
use mbbl_core::internal::{Boltzmann, WallCell, WallNormal};

/// What gives an outward field.
#[repr(u64)]
#[derive(Clone, Copy, Debug)]
pub enum WallRule {
    /// The wall's condition.
    Given,
    /// [`WallNormal::across_cell`].
    Corner,
    /// [`WallNormal::by_gauss`].
    Gauss,
}

/// One component of the electric field, at one node of a wall.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct WallComponent {
    /// Its place in the field.
    pub place: u64,
    /// Where it is.
    pub normal: WallNormal,
    /// What gives it.
    pub rule: WallRule,
    /// The outward field, if that is given.
    pub given: f64,
    /// The nodes that are the same point.
    pub twins: *const u32,
    /// Their number.
    pub twin_count: u64,
    /// The sum of their dual volumes.
    pub volume: f64,
    /// The charge density that makes its part of the mesh neutral.
    pub neutralising: Factor,
}

/// Sets some components of the electric field.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct WallField {
    /// Those components. No two have the same place.
    pub components: *const WallComponent,
    /// Their number.
    pub len: u64,
    /// By node.
    pub potential: *const f64,
    /// By node: the charge in its dual volume.
    pub load: *const f64,
    /// Any Boltzmann electrons, or null.
    pub electrons: *const Boltzmann,
    /// The field.
    pub electric: *mut f64,
}

impl Itemwise for WallField {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.len
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, index: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            let own = constant(self.components, index);
            let potential = |node: NodeId| G::load(self.potential.add(node.index()));
            let outward = match own.rule {
                WallRule::Given => own.given,
                WallRule::Corner => own.normal.across_cell(potential),
                WallRule::Gauss => {
                    let mut charge = -0.0;
                    for twin in 0..own.twin_count as usize {
                        charge += G::load(self.load.add(constant(own.twins, twin) as usize));
                    }
                    let mut cell =
                        WallCell::new(charge / own.volume, own.neutralising.value::<G>());
                    if !self.electrons.is_null() {
                        let on_wall = potential(own.normal.node);
                        cell.add(
                            &constant(self.electrons, 0),
                            on_wall,
                            potential(own.normal.neighbour),
                        );
                    }
                    own.normal.by_gauss(potential, cell)
                }
            };
            G::store(self.electric.add(own.place as usize), own.normal.component(outward));
        }
    }
}
