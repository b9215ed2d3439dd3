//! Broken kernels, and drivers that fail or are missing.

use super::bench;
use crate::cli::{command, refusal, stdout};
use crate::support::{case, has_interpreter};
use std::fs;

use mbbl_kernels::PTX;

#[test]
fn kernels_that_are_broken_on_purpose_are_caught() {
    if !has_interpreter() {
        return;
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    for (kernel, from, to, symptom) in [
        ("push_2d", "red.global.add.u64", "st.global.u64", "a race"),
        ("push_2d", "red.global.add.u64", "red.global.max.u64", "checksum differs"),
        ("wall_pass_2d", "sub.rn.f64", "add.rn.f64", "checksum differs"),
        ("scan", "barrier.sync 0;", "", "uninitialised"),
        ("permute", "setp.lt.u64", "setp.le.u64", "ptx-sim"),
        ("permute", "st.global.u8", "st.global.u32", "misaligned"),
        ("rank_2d", "popc.b32", "popcount.b32", "unknown instruction"),
    ] {
        let mutate = |entry: &str| {
            if entry.starts_with(&format!(" {kernel}(")) {
                entry.replace(from, to)
            } else {
                entry.into()
            }
        };
        let mutant = Vec::from_iter(PTX.split(".entry").map(mutate)).join(".entry");
        assert_ne!(mutant, PTX, "{kernel} has no {from}");
        fs::write(&file, mutant).unwrap();
        let output = bench("--particles=3000 --steps=3 --speed=0.5 --ptx")
            .arg(file.path())
            .env("PTX_SIM_ORDER", "1")
            .output()
            .unwrap();
        let message = refusal(output);
        assert!(message.contains(symptom), "{kernel}, {to}: {message}");
    }
}

#[test]
fn a_failing_driver_gives_an_error_that_says_what_to_do() {
    if !has_interpreter() {
        return;
    }
    for (variable, value, advice) in [
        ("PTX_SIM_FAIL", "cuInit:34:0", "install the driver"),
        ("PTX_SIM_FAIL", "cuInit:35:0", "install the driver"),
        ("PTX_SIM_FAIL", "cuInit:100:0", "CUDA_VISIBLE_DEVICES"),
        ("PTX_SIM_FAIL", "cuInit:805:0", "busy (CUDA error 805): the MPS server"),
        ("PTX_SIM_FAIL", "cuDevicePrimaryCtxRetain:46:0", "exclusive or prohibited"),
        ("PTX_SIM_FAIL", "cuDevicePrimaryCtxRetain:808:0", "no more clients"),
        ("PTX_SIM_FAIL", "cuStreamCreateWithPriority:809:0", "no more connections"),
        ("PTX_SIM_FAIL", "cuLaunchKernel:806:2", "a request to the MPS server"),
        ("PTX_SIM_FAIL", "cuLaunchKernel:811:2", "running a kernel: CUDA error 811"),
        ("PTX_SIM_FAIL", "cuModuleLoadDataEx:222:0", "too old for PTX version"),
        ("PTX_SIM_FAIL", "cuLaunchKernel:700:3", "CUDA failed while running a kernel"),
        ("PTX_SIM_VERSION", "10020", "supports CUDA 10.2, and mbbl needs 11.0"),
        ("PTX_SIM_MEMORY", "400000", "use fewer particles"),
    ] {
        let output = bench("--particles=5000 --steps=3").env(variable, value).output().unwrap();
        assert!(output.stdout.is_empty());
        let message = refusal(output);
        assert!(message.contains(advice), "{value}: {message}");
    }
}

#[test]
fn without_a_driver_the_binary_starts_and_says_so() {
    let locate = |backend: &str| {
        let mut locate =
            command(&[&"locate", &case("line", "mesh.toml"), &case("line", "moves.csv"), &backend]);
        locate.env_remove("LD_LIBRARY_PATH").env("CUDA_VISIBLE_DEVICES", "").output().unwrap()
    };
    assert!(stdout(locate("--backend=cpu")).starts_with("block1"));
    assert!(refusal(locate("--backend=cuda")).contains("or use the CPU back end"));
}
