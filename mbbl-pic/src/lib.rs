//! An electrostatic particle-in-cell simulation, from a deck to its results.
//!
//! A [`Simulation`] takes steps, each of which is a list of [`Stage`]s. [`run()`] also writes the history, fields,
//! impacts and checkpoints. A [`SimulationBuilder`] does either with stages of your own.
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

mod advice;
mod averages;
mod builder;
mod checkpoint;
mod cross_section;
mod deck;
#[cfg_attr(not(feature = "cuda"), path = "device/absent.rs")]
mod device;
mod diagnostics;
mod error;
mod files;
mod formula;
mod held;
mod load;
mod options;
mod output;
mod plasma;
mod purpose;
mod run;
mod sampling;
mod simulation;
mod slot;
mod stage;
mod stages;
mod surfaces;
mod timing;
mod units;
mod weight;

pub use builder::SimulationBuilder;
pub use deck::{
    CollisionBuilder, Deck, DeckBuilder, DielectricBuilder, EmissionBuilder, GasBuilder,
    InjectionBuilder, SourceBuilder, Species, SpeciesBuilder, WallBuilder,
};
pub use diagnostics::{Diagnostics, SpeciesDiagnostics, WallDiagnostics};
pub use error::{PicError, StageError};
pub use options::{FieldSolve, RunOptions, Start};
#[doc(hidden)]
pub use output::Number;
pub use plasma::Plasma;
pub use run::{Progress, run};
pub use simulation::Simulation;
pub use stage::{Phase, Stage};
pub use timing::RunReport;
