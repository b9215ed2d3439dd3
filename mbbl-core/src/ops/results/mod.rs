//! The sums and readings behind a run's results.

mod averages;
mod moments;
mod readings;
mod schedule;

pub use averages::{AddDeposit, AddElectrons, AddValues, CountCells, Mean, Sums};
pub use moments::{AddMoments, ChooseSpeed, GreatestComponent, HalfKick, NodeMoments, Sample, Sampler, Synchronise};
pub use readings::{Deposited, Probe, ReadProbes, Record};
pub use schedule::{BinSteps, OpenBin, Sampling, phase_at, stretch_of_sample};
