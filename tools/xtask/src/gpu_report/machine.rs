//! The versions and the hardware that the report is about.

use super::driver::Device;
use super::privacy::anonymous;
use super::report::Section;
use crate::gpu_bundle::Bundle;
use anyhow::{Context, Result};
use std::ffi::OsStr;
use std::process::{Command, Output};
use std::{env, fs, thread};

pub fn describe(bundle: &Bundle, device: &Result<Device>) -> Result<Section> {
    let origin: String = fs::read_to_string(bundle.origin())
        .context("gpu-report must stay in the folder that it was unpacked with")?;
    let built = origin.lines().filter_map(|line| line.split_once(": "));
    let mut facts: Vec<(&str, Option<String>)> = vec![("program", printed(bundle.mbbl(), &["-V"]))];
    facts.extend(built.map(|(name, value)| (name, Some(value.into()))));
    facts.extend([("OS", Some(system())), ("CPU", processor())]);
    if let Ok(device) = device {
        facts.push(("device", Some(device.name.clone())));
        facts.push(("the driver's CUDA version", Some(device.cuda_version.clone())));
    }
    if !device.as_ref().is_ok_and(Device::is_interpreter) {
        facts.push(("the driver's version", driver_version()));
        facts.extend(nvidia_smi().into_iter().map(|gpu| ("nvidia-smi", Some(gpu))));
    }
    let mut text = String::from("| | |\n|---|---|\n");
    for (name, value) in facts {
        text += &format!("| {name} | {} |\n", value.as_deref().unwrap_or("unknown"));
    }
    Ok(match device {
        Ok(_) => Section::passed(text),
        Err(cause) => Section::failed(format!("Nothing was run: {cause}.\n\n{text}")),
    })
}

/// What `program` prints, if it exists and succeeds.
pub fn printed(program: impl AsRef<OsStr>, args: &[&str]) -> Option<String> {
    let output: Output = Command::new(program).args(args).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

fn system() -> String {
    let parts = [field("/etc/os-release", "PRETTY_NAME", '='), printed("uname", &["-srm"])];
    // A kernel that was built on the spot may be named after its host.
    anonymous(&parts.into_iter().flatten().collect::<Vec<String>>().join(", "))
}

fn processor() -> Option<String> {
    let model: String =
        field("/proc/cpuinfo", "model name", ':').unwrap_or(env::consts::ARCH.into());
    Some(format!("{model}, {} threads", thread::available_parallelism().ok()?))
}

/// The kernel module tells it, also where there is no nvidia-smi.
fn driver_version() -> Option<String> {
    Some(fs::read_to_string("/sys/module/nvidia/version").ok()?.trim().into())
}

/// A line for each GPU.
fn nvidia_smi() -> Vec<String> {
    let query = ["--query-gpu=name,driver_version,memory.total", "--format=csv,noheader"];
    let table: String = printed("nvidia-smi", &query).unwrap_or_default();
    let describe = |line: &str| match line.split(", ").collect::<Vec<&str>>()[..] {
        [name, driver, memory] => format!("{name}, driver {driver}, memory {memory}"),
        _ => anonymous(line),
    };
    table.lines().map(describe).collect()
}

/// The value that `separator` first gives to `name` in `file`, without its quotes.
fn field(file: &str, name: &str, separator: char) -> Option<String> {
    let text: String = fs::read_to_string(file).ok()?;
    let mut pairs = text.lines().filter_map(|line| line.split_once(separator));
    Some(pairs.find(|(key, _)| key.trim() == name)?.1.trim().trim_matches('"').into())
}
