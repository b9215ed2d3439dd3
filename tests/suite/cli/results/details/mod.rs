//! Moments, phases, probes and impacts in detail, and the keys that hPIC2's decks need, against closed forms.

mod impacts;
mod moments;
mod phases;
mod probes;
mod refusals;
pub mod same_bytes;
mod sources;
mod walls;

use super::discharge::{area, assert_within, gap, history, mesh, messages, ring, run};
use super::{CHARGE, DALTON, LENGTHS, Run, Table, assert_near, mean};
use std::f64::consts::{PI, TAU};

const AXES: [&str; 3] = ["x1", "x2", "x3"];
const GAP: f64 = LENGTHS[0];
