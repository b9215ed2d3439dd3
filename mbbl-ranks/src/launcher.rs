//! What the program that started this process says of the others.

use thiserror::Error;

/// The variables that hold the number of processes. Slurm's is last, since `mpirun` may run in a Slurm step.
const COUNTS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// PMIx and PALS give only a lower bound on that number: the variable's value plus this offset.
const BOUNDS: [(&str, usize); 3] = [("PMIX_RANK", 1), ("PALS_RANKID", 1), ("PALS_LOCAL_SIZE", 0)];

/// Why the processes that a launcher started cannot work together.
#[derive(Debug, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains the fields")]
pub enum LaunchError {
    /// The feature `mpi` is off.
    #[error(
        "started as one of several ranks ({launcher}), but built without MPI; build with `--features mpi`"
    )]
    NoMpi { launcher: String },
    /// MPI has not found the other processes.
    #[error(
        "the launcher says {launcher}, but MPI has {size} rank{}; use the launcher of the MPI that mbbl was built with, or give srun its --mpi option",
        if *.size == 1 { "" } else { "s" }
    )]
    OtherCount { launcher: String, size: usize },
    /// MPI may be called only from the thread that started it.
    #[error(
        "MPI has the thread level {level}, and mbbl needs MPI_THREAD_SERIALIZED; ask for that in MPI_Init_thread, or use an MPI that has it"
    )]
    ThreadLevel { level: &'static str },
    /// MPI cannot be started twice.
    #[error("MPI has been finalised, and cannot be started again")]
    Finalised,
}

/// Whether a launcher has started this process, even if no others.
#[doc(hidden)]
pub fn is_launched() -> bool {
    let mut names = COUNTS.into_iter().chain(BOUNDS.map(|(name, _)| name));
    names.any(|name| std::env::var_os(name).is_some())
}

/// A launcher that has started several processes, or may have.
#[derive(Debug, PartialEq)]
pub struct Launcher {
    /// The variable that says so, with its value.
    pub says: String,
    least: usize,
    most: usize,
}

impl Launcher {
    pub fn of_this_process() -> Option<Self> {
        Self::from_variables(|name| std::env::var(name).ok()?.parse().ok())
    }

    fn from_variables(value: impl Fn(&str) -> Option<usize>) -> Option<Self> {
        if let Some((name, count)) = COUNTS.iter().find_map(|&name| Some((name, value(name)?))) {
            let says = format!("{name}={count}");
            return (count > 1).then_some(Self { says, least: count, most: count });
        }
        let bounds = BOUNDS.iter().filter_map(|&(name, more)| {
            let value = value(name)?;
            let says = format!("{name}={value}");
            Some(Self { says, least: value.saturating_add(more), most: usize::MAX })
        });
        bounds.max_by_key(|launcher| launcher.least)
    }

    /// Whether it may have started `size` processes.
    pub fn allows(&self, size: usize) -> bool {
        (self.least..=self.most).contains(&size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes(variables: &[(&str, usize)]) -> Option<Vec<usize>> {
        let value = |name: &str| {
            variables.iter().find(|variable| variable.0 == name).map(|variable| variable.1)
        };
        let launcher = Launcher::from_variables(value)?;
        Some((1..=5).filter(|&size| launcher.allows(size)).collect())
    }

    #[test]
    fn a_count_is_exact_and_a_rank_is_a_bound() {
        assert_eq!(sizes(&[]), None);
        assert_eq!(sizes(&[("SLURM_STEP_NUM_TASKS", 1), ("PMIX_RANK", 0)]), None);
        assert_eq!(sizes(&[("SLURM_STEP_NUM_TASKS", 2), ("PMI_SIZE", 4)]), Some(vec![4]));
        assert_eq!(sizes(&[("PMIX_RANK", 0)]), Some(vec![1, 2, 3, 4, 5]));
        assert_eq!(sizes(&[("PMIX_RANK", 3)]), Some(vec![4, 5]));
        assert_eq!(sizes(&[("PALS_RANKID", 0), ("PALS_LOCAL_SIZE", 3)]), Some(vec![3, 4, 5]));
    }
}
