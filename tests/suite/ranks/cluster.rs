//! `mbbl run` under a scheduler: signals, time limits, launchers and binding.

use super::mpirun;
use super::runs::go;
use crate::cli::decks::{Run, busy_deck};
use crate::cli::refusal;
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

const ENDLESS: &str = "--steps 100000000";

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

/// Starts a `command`, and waits until its `run` has got to a `step`.
fn start(mut command: Command, run: &Run, step: u64) -> Child {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    while ["vtu", "pvtu"]
        .iter()
        .all(|kind| !run.file(&format!("fields/step_{step:09}.{kind}")).exists())
    {
        assert!(child.try_wait().unwrap().is_none(), "it has ended");
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

fn send(signal: &str, process: impl std::fmt::Display) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {process}")])
            .status()
            .unwrap()
            .success()
    );
}

/// The `run` has stopped with this `output`, at a checkpoint.
#[track_caller]
fn assert_stopped(run: &Run, output: &Output) {
    let step = run.rows("history.csv").len() - 1;
    assert!(errors(output).contains(&format!("stopped at step {step} of")), "{output:?}");
    assert!(run.refusal("--resume --steps 0").contains(&format!("it is at step {step},")));
}

#[cfg(unix)]
#[test]
fn a_warning_and_a_hang_up_stop_a_run_at_a_checkpoint() {
    for (signal, number) in [("USR1", libc::SIGUSR1), ("HUP", libc::SIGHUP)] {
        let run = Run::new(&busy_deck());
        let mut command = run.command(ENDLESS);
        // The tests themselves may be under nohup.
        #[allow(unsafe_code)]
        // SAFETY: `signal` is safe to call after a fork.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::signal(libc::SIGHUP, libc::SIG_DFL);
                Ok(())
            })
        };
        let child = start(command, &run, 20);
        send(signal, child.id());
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(128 + number));
        assert_stopped(&run, &output);
    }
}

#[cfg(unix)]
#[test]
fn nohup_keeps_a_run_going() {
    let run = Run::new(&busy_deck());
    let own = run.command("--steps 300");
    let mut command = Command::new("nohup");
    command.arg(own.get_program()).args(own.get_args());
    let child = start(command, &run, 20);
    send("HUP", child.id());
    assert!(errors(&child.wait_with_output().unwrap()).contains("reached step 300"));
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn a_signal_to_mpirun_or_to_one_rank_stops_all_at_one_checkpoint() {
    let solve = if cfg!(feature = "hypre") { "hypre" } else { "distributed" };
    for signal in ["USR1", "TERM"] {
        let run = Run::new(&busy_deck());
        let child = start(mpirun(2, &run.command(&format!("{ENDLESS} --solve {solve}"))), &run, 20);
        let ranks = std::fs::read_to_string(format!("/proc/{0}/task/{0}/children", child.id()));
        match ranks
            .ok()
            .filter(|_| signal == "TERM")
            .as_ref()
            .and_then(|all| all.split_whitespace().last())
        {
            Some(last) => send(signal, last),
            None => send("USR1", child.id()),
        }
        assert_stopped(&run, &child.wait_with_output().unwrap());
    }
}

#[test]
fn a_time_limit_stops_a_run_at_a_checkpoint_with_success() {
    let run = Run::new(&busy_deck());
    let mut commands = vec![run.command(&format!("{ENDLESS} --time-limit 0.3s"))];
    commands.extend(
        cfg!(feature = "mpi")
            .then(|| mpirun(2, &run.command(&format!("{ENDLESS} --resume --time-limit 0:00:02")))),
    );
    for mut command in commands {
        let output = command.output().unwrap();
        assert!(output.status.success());
        assert_stopped(&run, &output);
    }
    assert!(run.refusal("--time-limit 30").contains("45m"));
}

#[test]
fn processes_that_cannot_work_together_are_refused_unless_they_are_independent() {
    let cause = if cfg!(feature = "mpi") { "but MPI has 1 rank" } else { "--features mpi" };
    for (name, value) in [
        ("PMI_SIZE", "4"),
        ("SLURM_STEP_NUM_TASKS", "2"),
        ("PALS_RANKID", "3"),
        ("PALS_LOCAL_SIZE", "2"),
    ] {
        let run = Run::new(&busy_deck());
        let with = |flags: &str| {
            let mut command = run.command(flags);
            command.env(name, value).envs(super::SETTINGS);
            command
        };
        let message = refusal(with("").output().unwrap());
        assert!(
            [cause, name, "--independent"].iter().all(|part| message.contains(part)),
            "{message}"
        );
        assert!(!run.file("").exists());
        assert!(with("--steps 1 --independent").output().unwrap().status.success());
        assert!(
            with("--steps 2 --resume")
                .env("MBBL_INDEPENDENT", "1")
                .output()
                .unwrap()
                .status
                .success()
        );
    }
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn a_launcher_that_gives_only_pmix_s_variables_is_known() {
    let run = Run::new(&busy_deck());
    let own = run.command("--steps 3");
    let mut command = Command::new("env");
    command.args(["-u", "OMPI_COMM_WORLD_SIZE"]).arg(own.get_program()).args(own.get_args());
    let output = mpirun(2, &command).output().unwrap();
    assert!(
        output.status.success() && errors(&output).matches("reached step 3").count() == 1,
        "{output:?}"
    );
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn a_rank_that_is_bound_to_fewer_cores_than_its_threads_is_warned() {
    if std::thread::available_parallelism().unwrap().get() < 2 {
        return crate::support::skip("it needs two cores");
    }
    let run = Run::new(&busy_deck());
    go(&run, 1, "--steps 0");
    for (binding, threads, is_warned) in
        [("hwthread", 2, true), ("hwthread", 1, false), ("none", 2, false)]
    {
        let mut command =
            mpirun(1, &run.command(&format!("--resume --steps 1 --threads {threads}")));
        let output = command.env("OMPI_MCA_hwloc_base_binding_policy", binding).output().unwrap();
        assert!(output.status.success());
        assert_eq!(errors(&output).contains("has bound rank 0 to 1 of"), is_warned, "{output:?}");
    }
}
