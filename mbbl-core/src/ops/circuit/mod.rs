//! The charge of the walls, their potentials, and the Boltzmann electrons: all that a solve needs besides the particles.

mod balance;
mod charge;
mod walls;

pub use balance::{Balance, Fluid, SetElectrons};
pub use charge::{ChargeSurface, Collect, Collected};
pub use walls::{Circuit, Circuits, Currents, Drive, WallKind, WallRule};
