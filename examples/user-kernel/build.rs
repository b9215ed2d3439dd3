use std::path::{Path, PathBuf};

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=kernel");
    let out = PathBuf::from(std::env::var_os("OUT_DIR").unwrap_or_default());
    let ptx = mbbl_kernels::compile::to_ptx(Path::new("kernel"), "", &out.join("nvptx"))?;
    std::fs::write(out.join("kernel.ptx"), ptx)
}
