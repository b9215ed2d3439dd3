//! The sums and readings behind a run's results.

mod averages;
mod extremes;
mod ledger;
mod moments;
mod readings;
mod schedule;

pub use averages::{AddDeposit, AddElectrons, AddValues, CountCells, Mean, Sums};
pub use extremes::{Extremes, FASTEST, FindDensest, FindTooFast};
pub use ledger::{EnterWork, Ledger, WeighWork, bounded};
pub use moments::{
    AddMoments, ChooseSpeed, GreatestComponent, HalfKick, NodeMoments, Sample, Sampler, Synchronise,
};
pub use readings::{Deposited, Probe, ReadProbes, Record};
pub use schedule::{BinSteps, OpenBin, Sampling, is_sample, phase_at, stretch_after};
