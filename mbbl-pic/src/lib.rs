//! An electrostatic particle-in-cell simulation, from a deck to its results.
//!
//! A [`SimulationBuilder`] builds a [`Simulation`] that you step, or runs one and writes its history, fields, impacts and
//! checkpoints. Either can have [`Stage`]s of your own.
//!
//! ```
//! use mbbl_host::Cpu;
//! use mbbl_pic::{Deck, SimulationBuilder};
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
//! let mut simulation = SimulationBuilder::new(&deck, &backend).build()?;
//! for _ in 0..deck.steps() {
//!     let electrons = simulation.advance()?.species[0];
//!     assert_eq!(electrons.alive + electrons.absorbed, 1000);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod advice;
mod checkpoint;
mod deck;
mod diagnostics;
mod error;
mod fields;
mod files;
mod formula;
mod output;
mod run;
mod sampling;
mod simulation;
mod stages;
mod state;
mod units;

pub use deck::{
    CollisionBuilder, Deck, DeckBuilder, DielectricBuilder, EmissionBuilder, GasBuilder,
    InjectionBuilder, SourceBuilder, Species, SpeciesBuilder, WallBuilder,
};
pub use diagnostics::{Diagnostics, SpeciesDiagnostics, WallDiagnostics};
pub use error::{PicError, StageError};
pub use fields::FieldSolve;
pub use output::Start;
pub use run::{Progress, RunOptions, RunReport};
pub use simulation::{Plasma, Simulation, SimulationBuilder, Stage};
pub use stages::Phase;

// Shared with the command line and the Python package.
#[doc(hidden)]
pub use {
    output::Number,
    simulation::{Setup, Stepping},
};
