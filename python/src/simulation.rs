//! A simulation that Python steps.

use crate::deck::Deck;
use crate::errors::{self, RunError};
use crate::hardware::Hardware;
use mbbl::Processor;
use mbbl::pic::{FieldSolve, Number, PicError, Stepping};
use mbbl::ranks::Ranks;
use numpy::PyArray1;
use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A call takes steps for about so long, and then lets Python look at its signals.
const SLICE: Duration = Duration::from_millis(100);

type Reals<'py> = Bound<'py, PyArray1<f64>>;

struct State {
    stepping: Box<dyn Stepping>,
    threads: Processor,
    /// Row after row.
    history: Vec<f64>,
}

impl State {
    fn new(deck: &Deck, hardware: &Hardware) -> Result<Self, PicError> {
        let (threads, setup) = hardware.set_up(&deck.0)?;
        let stepping = threads.install(|| setup.build(&Ranks::single(), FieldSolve::Auto))?;
        Ok(Self { stepping, threads, history: Vec::new() })
    }

    /// Takes at least one of so many `steps`.
    fn advance(&mut self, mut steps: u64) -> Result<(), PicError> {
        let (Self { stepping, threads, history, .. }, clock) = (self, Instant::now());
        threads.install_awake(|| {
            while steps > 0 {
                let mut rows = Vec::new();
                let done = stepping.advance_by(steps.min(stepping.stride()), &mut rows);
                for row in rows {
                    history.extend(row.history_row(stepping.deck()).into_iter().map(|number| {
                        match number {
                            Number::Count(count) => count as f64,
                            Number::Real(real) => real,
                        }
                    }));
                    steps -= 1;
                }
                done?;
                if clock.elapsed() > SLICE {
                    break;
                }
            }
            Ok(())
        })
    }
}

#[pyclass(frozen, module = "mbbl._native")]
pub struct Simulation {
    state: Mutex<State>,
    /// The one that has its threads.
    process: u32,
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, deck: &Deck, hardware: &Hardware) -> PyResult<Self> {
        let state = py.detach(|| State::new(deck, hardware)).map_err(errors::of_run)?;
        Ok(Self { state: state.into(), process: std::process::id() })
    }

    /// Takes at least one of so many `steps`.
    fn advance(&self, py: Python, steps: u64) -> PyResult<()> {
        self.with_state(py, |state| state.advance(steps).map_err(errors::of_run))
    }

    fn step(&self, py: Python) -> PyResult<u64> {
        self.with_state(py, |state| Ok(state.stepping.step()))
    }

    fn history<'py>(&self, py: Python<'py>) -> PyResult<Reals<'py>> {
        Ok(PyArray1::from_vec(py, self.with_state(py, |state| Ok(state.history.clone()))?))
    }

    fn node_arrays<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Reals<'py>)>> {
        let arrays =
            self.with_state(py, |state| state.stepping.node_arrays().map_err(errors::of_run))?;
        Ok(arrays
            .into_iter()
            .map(|(name, values)| (name, PyArray1::from_vec(py, values)))
            .collect())
    }

    /// The ids, and the columns: the coordinates, the velocity and the weight.
    fn particles<'py>(
        &self,
        py: Python<'py>,
        species: usize,
    ) -> PyResult<(Bound<'py, PyArray1<u64>>, Vec<Reals<'py>>)> {
        let found = self.with_state(py, |state| {
            state.threads.install(|| state.stepping.snapshot(species)).map_err(errors::of_run)
        })?;
        let particles =
            found.ok_or_else(|| errors::input(format!("there is no species {species}")))?;
        let columns = (0..3)
            .filter_map(|a| particles.position(a))
            .chain(particles.velocities())
            .chain([particles.weights()]);
        Ok((
            PyArray1::from_slice(py, particles.ids()),
            columns.map(|column| PyArray1::from_slice(py, column)).collect(),
        ))
    }
}

impl Simulation {
    fn with_state<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut State) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        if self.process != std::process::id() {
            return Err(RunError::new_err(
                "the simulation was made in another process; make one in each",
            ));
        }
        py.detach(|| work(&mut self.state.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}
