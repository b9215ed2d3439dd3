//! Ranks inside a program of the user's.

use super::{copy_of_this_test, mpirun};
use mbbl::ranks::Ranks;

/// Whether this is a copy that a test has started.
fn is_copy() -> bool {
    std::env::var_os("MBBL_TEST_COPY").is_some()
}

fn output_of(mut command: std::process::Command) -> (Option<i32>, String) {
    let output = command.env("MBBL_TEST_COPY", "1").output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
}

#[test]
fn launch_leaves_each_process_of_a_scan_to_itself() {
    if is_copy() {
        return println!("size {}", Ranks::launch(|ranks| Ok::<_, String>(ranks.size())).unwrap());
    }
    let mut command = copy_of_this_test();
    command.env("SLURM_STEP_NUM_TASKS", "8").envs(super::SETTINGS);
    let (status, text) = output_of(command);
    assert!(
        status == Some(0) && text.contains("size 1") && text.contains("runs by itself"),
        "{text}"
    );
}

#[cfg_attr(not(feature = "mpi"), ignore = "it needs --features mpi")]
#[test]
fn a_panic_during_an_exchange_ends_all_ranks_with_its_message() {
    if is_copy() {
        let ended = Ranks::launch(|ranks| {
            let other = 1 - ranks.rank();
            let mut receives = [(other, vec![0.0; 100_000])];
            ranks.exchange(&[(other, vec![1.0; 100_000])], &mut receives, || {
                assert!(other > 0, "the sky fell")
            });
            ranks.sum(&mut [1]);
            Ok::<_, String>(())
        });
        return ended.unwrap();
    }
    let (status, text) = output_of(mpirun(2, &copy_of_this_test()));
    assert!(
        status == Some(2) && text.contains("the sky fell") && text.contains("error on rank 1"),
        "{text}"
    );
}

#[cfg(feature = "mpi")]
mod with_mpi {
    use super::*;
    use mbbl::ranks::LaunchError;
    use mbbl::ranks::mpi::topology::Color;
    use mbbl::ranks::mpi::traits::*;
    use mbbl::ranks::mpi::{Threading, initialize_with_threading};

    #[test]
    fn each_half_of_a_host_s_communicator_works_alone_and_leaves_its_messages() {
        if !is_copy() {
            let (status, text) = output_of(mpirun(4, &copy_of_this_test()));
            return assert!(status == Some(0) && text.matches("1 passed").count() == 4, "{text}");
        }
        let (universe, _) = initialize_with_threading(Threading::Serialized).unwrap();
        let parity = universe.world().rank() % 2;
        let half = universe.world().split_by_color(Color::with_value(parity)).unwrap();
        // On the same communicator, this would take the first message of mbbl's.
        let waiting = half.any_process().immediate_receive::<u8>();
        let received = Ranks::within(&half, |ranks| {
            let other = 1 - ranks.rank();
            let mut receives = [(other, vec![0_u8])];
            ranks.exchange(&[(other, [universe.world().rank() as u8])], &mut receives, || ());
            Ok::<_, LaunchError>(receives[0].1[0])
        });
        assert_eq!(i32::from(received.unwrap()), (universe.world().rank() + 2) % 4);
        half.process_at_rank(1 - half.rank()).send(&77_u8);
        assert_eq!(waiting.get().0, 77);
    }

    #[test]
    fn too_low_a_thread_level_is_refused() {
        if !is_copy() {
            let (status, text) = output_of(mpirun(1, &copy_of_this_test()));
            return assert!(status == Some(0) && text.contains("1 passed"), "{text}");
        }
        let (universe, _) = initialize_with_threading(Threading::Funneled).unwrap();
        let refused = Ranks::within(&universe.world(), |_| Ok::<_, LaunchError>(()));
        assert!(refused.unwrap_err().to_string().contains("MPI_THREAD_FUNNELED"));
    }
}
