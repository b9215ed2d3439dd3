//! A simulation that Python steps.

use crate::deck::Deck;
use crate::errors::{self, RunError};
use crate::hardware::{Hardware, Task};
use mbbl::pic::{self, Number, PicError, SimulationBuilder};
use mbbl::{Backend, Cpu, Particles};
use numpy::PyArray1;
use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A call takes steps for about so long, and then lets Python look at its signals.
const SLICE: Duration = Duration::from_millis(100);

type Reals<'py> = Bound<'py, PyArray1<f64>>;

/// One of any dimension and back end.
trait Stepping: Send {
    /// Takes at least one of so many `steps`, and adds their rows to the `history`.
    fn advance(&mut self, steps: u64, history: &mut Vec<f64>) -> Result<(), PicError>;
    fn step(&self) -> u64;
    fn node_arrays(&mut self) -> Result<Vec<(String, Vec<f64>)>, PicError>;
    fn particles(&mut self, species: usize) -> Result<Option<Particles>, PicError>;
}

struct OnThreads<const D: usize, B: Backend<D> + 'static> {
    simulation: pic::Simulation<'static, D, B>,
    cpu: Cpu<D>,
}

impl<const D: usize, B: Backend<D, Particles: Send> + Send + Sync> Stepping for OnThreads<D, B> {
    fn advance(&mut self, steps: u64, history: &mut Vec<f64>) -> Result<(), PicError> {
        let simulation = &mut self.simulation;
        let clock = Instant::now();
        let work = || {
            for _ in 0..steps {
                let row = simulation.advance()?.history_row(simulation.plasma().deck());
                history.extend(row.into_iter().map(|number| match number {
                    Number::Count(count) => count as f64,
                    Number::Real(real) => real,
                }));
                if clock.elapsed() > SLICE {
                    break;
                }
            }
            Ok(())
        };
        self.cpu.install_awake(work)
    }

    fn step(&self) -> u64 {
        self.simulation.step()
    }

    fn node_arrays(&mut self) -> Result<Vec<(String, Vec<f64>)>, PicError> {
        self.cpu.install(|| self.simulation.node_arrays())
    }

    fn particles(&mut self, species: usize) -> Result<Option<Particles>, PicError> {
        let simulation = &mut self.simulation;
        self.cpu.install(move || simulation.snapshot(species))
    }
}

struct Build(pic::Deck);

impl Task for Build {
    type Output = Box<dyn Stepping>;

    fn run<const D: usize, B>(self, cpu: Cpu<D>, backend: B) -> Result<Self::Output, PicError>
    where
        B: Backend<D, Particles: Send> + Send + Sync + 'static,
    {
        let simulation = cpu.install(|| SimulationBuilder::owning(self.0, backend).build())?;
        Ok(Box::new(OnThreads { simulation, cpu }))
    }
}

struct State {
    stepping: Box<dyn Stepping>,
    /// Row after row.
    history: Vec<f64>,
    /// Whether a step has been left half done.
    has_failed: bool,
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
        let stepping = py
            .detach(|| hardware.run(deck.0.mesh(), Build(deck.0.clone())))
            .map_err(errors::of_run)?;
        let state = State { stepping, history: Vec::new(), has_failed: false };
        Ok(Self { state: state.into(), process: std::process::id() })
    }

    /// Takes at least one of so many `steps`.
    fn advance(&self, py: Python, steps: u64) -> PyResult<()> {
        self.with_state(py, |state| {
            if std::mem::replace(&mut state.has_failed, true) {
                return Err(RunError::new_err(
                    "an earlier step has failed, so the simulation cannot go on",
                ));
            }
            state.stepping.advance(steps, &mut state.history).map_err(errors::of_run)?;
            state.has_failed = false;
            Ok(())
        })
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
        let found =
            self.with_state(py, |state| state.stepping.particles(species).map_err(errors::of_run))?;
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
