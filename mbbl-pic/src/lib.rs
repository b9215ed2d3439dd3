//! An electrostatic particle-in-cell simulation, from a deck to its results.
//!
//! A [`Simulation`] takes steps. [`run`] also writes the history, fields, impacts and checkpoints.
//!
//! ```
//! use mbbl_host::Cpu;
//! use mbbl_pic::{Deck, Simulation};
//!
//! let deck = Deck::parse(r#"
//!     time = { dt = 1e-11, steps = 10 }
//!     background = { density = 1e15, charge_e = 1 }
//!     species = [{ name = "e", mass = 9.109e-31, charge_e = -1, density = 1e15, temperature_ev = 1, particles = 1000 }]
//!     [mesh]
//!     domain_min_points = [0]
//!     x1_blocks = [{ submesh_type = "uniform", length = 0.01, cells = 64 }]
//! "#)?;
//! let backend = Cpu::new(&deck.mesh().clone().into_dimension::<1>()?);
//! let mut simulation = Simulation::new(&deck, &backend)?;
//! for _ in 0..deck.steps() {
//!     let electrons = simulation.advance()?.species[0];
//!     assert_eq!(electrons.alive + electrons.absorbed, 1000);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod checkpoint;
mod deck;
mod diagnostics;
mod error;
mod impact;
mod load;
mod output;
mod run;
mod sharing;
mod simulation;
mod state;
mod walls;

pub use deck::Deck;
pub use diagnostics::{Diagnostics, SpeciesDiagnostics, WallDiagnostics};
pub use error::PicError;
pub use run::{Progress, RunOptions, Start, run};
pub use sharing::FieldSolve;
pub use simulation::Simulation;

/// The elementary charge in C, and so one eV in J.
const ELEMENTARY_CHARGE: f64 = mbbl_field::BoltzmannElectrons::CHARGE;
