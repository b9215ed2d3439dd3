//! Making the PTX, and holding it to its budget of registers and stack.

use crate::{output, root, target};
use anyhow::{Context, Result, ensure};
use mbbl_kernels::compile;
use std::collections::BTreeMap;
use std::process::Command;
use std::{env, fs};

const ARCHITECTURES: [u32; 3] = [70, 90, 120];
const MAX_REGISTERS: u32 = 64;
/// Bytes of stack and spills. The ops keep a formula's stack there, or a cell's particles.
const MAX_LOCAL_IN_PASS: u32 = 64;
const MAX_LOCAL: u32 = 4096;
const CHECKED_IN: &str = "mbbl-kernels/src/kernels.ptx";

fn compiled() -> Result<String> {
    Ok(format!("{}\n{}", compile::stamp(root())?, compile::kernels(&target().join("nvptx"))?))
}

pub fn regenerate() -> Result<()> {
    Ok(fs::write(root().join(CHECKED_IN), compiled()?)?)
}

pub fn check() -> Result<()> {
    let (fresh, checked_in) = (compiled()?, fs::read_to_string(root().join(CHECKED_IN))?);
    if fresh != checked_in {
        assemble("compiled afresh", &fresh)?;
    }
    assemble("checked in", &checked_in)
}

fn assemble(title: &str, ptx: &str) -> Result<()> {
    let (source, ptxas) =
        (target().join("nvptx/module.ptx"), env::var_os("PTXAS").unwrap_or_else(|| "ptxas".into()));
    fs::write(&source, ptx)?;
    let (mut registers, mut faults) = (BTreeMap::<String, Vec<u32>>::new(), Vec::new());
    for architecture in ARCHITECTURES {
        let mut command = Command::new(&ptxas);
        command
            .args(["-v", &format!("-arch=sm_{architecture}"), "-o"])
            .args([&source.with_extension("cubin"), &source]);
        let report = output(&mut command).context("ptxas must be on PATH, or named by PTXAS")?;
        for section in report.split("Compiling entry function '").skip(1) {
            let kernel = section.split('\'').next().unwrap_or("");
            let before = |words: &str| -> Result<u32> {
                let number = section
                    .split_once(words)
                    .and_then(|(text, _)| text.split_whitespace().next_back());
                Ok(number
                    .with_context(|| format!("ptxas did not report{words} for {kernel}"))?
                    .parse()?)
            };
            let (used, local) = (
                before(" registers")?,
                before(" bytes stack frame")? + before(" bytes spill stores")?,
            );
            let allowed = if compile::is_pass(kernel) { MAX_LOCAL_IN_PASS } else { MAX_LOCAL };
            if local > allowed || compile::is_bounded(kernel) && used > MAX_REGISTERS {
                faults.push(format!("{kernel} on sm_{architecture}: {used} registers, {local} bytes of stack and spills"));
            }
            registers.entry(kernel.into()).or_default().push(used);
        }
    }
    println!("Registers of the PTX {title}, for sm_{ARCHITECTURES:?}");
    registers.iter().for_each(|(kernel, used)| println!("  {kernel:<22}{used:?}"));
    ensure!(registers.len() == ptx.matches(".entry ").count(), "ptxas did not report every kernel");
    ensure!(faults.is_empty(), "over budget:\n{}", faults.join("\n"));
    Ok(())
}
