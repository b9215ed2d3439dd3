use mbbl::{AnyMesh, Block, Mesh};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub const CASES: [&str; 7] = ["bridge", "cube", "full", "h-shape", "line", "pinched", "thin"];

/// The folder of the GPU bundle, if the suite runs from one. It is laid out like the repository.
fn bundle() -> Option<PathBuf> {
    std::env::var_os("MBBL_BUNDLE").map(PathBuf::from)
}

pub fn repository(path: &str) -> PathBuf {
    bundle().as_deref().unwrap_or(Path::new(env!("CARGO_MANIFEST_DIR"))).join(path)
}

/// The `mbbl` under test.
#[cfg(feature = "cli")]
pub fn program() -> PathBuf {
    bundle().map_or(env!("CARGO_BIN_EXE_mbbl").into(), |bundle| bundle.join("mbbl"))
}

pub fn case(name: &str, file: &str) -> PathBuf {
    repository("tests/conformance").join(name).join(file)
}

pub fn case_mesh<const D: usize>(name: &str) -> Mesh<D> {
    AnyMesh::read(case(name, "mesh.toml")).unwrap().into_dimension().unwrap()
}

/// A CSV row by column name. Empty fields are absent.
pub type Row = HashMap<String, f64>;

pub fn rows(text: &str) -> Vec<Row> {
    let mut lines = text.lines();
    let header: Vec<&str> = lines.next().unwrap().split(',').collect();
    let row = |line: &str| {
        assert_eq!(line.split(',').count(), header.len());
        let filled = header.iter().zip(line.split(',')).filter(|(_, field)| !field.is_empty());
        filled.map(|(name, field)| (name.to_string(), field.parse().unwrap())).collect()
    };
    lines.map(row).collect()
}

pub fn read_rows(path: PathBuf) -> Vec<Row> {
    rows(&std::fs::read_to_string(path).unwrap())
}

/// Compares the columns of a conformance file. Its ids are small, so the tolerance leaves them exact.
pub fn assert_rows_match(name: &str, file: &str, actual: &[Row]) {
    let text = std::fs::read_to_string(case(name, file)).unwrap();
    assert_eq!(actual.len(), rows(&text).len(), "{name}/{file}");
    for (line, (actual, expected)) in actual.iter().zip(rows(&text)).enumerate() {
        for column in text.lines().next().unwrap().split(',') {
            let close = match (actual.get(column), expected.get(column)) {
                (Some(a), Some(e)) => (a - e).abs() <= 1e-11 * e.abs().max(1.0),
                (a, e) => a == e,
            };
            assert!(close, "{name}/{file} row {line} {column}: {actual:?} is not {expected:?}");
        }
    }
}

/// Two by two blocks of size 1 with cells of 1/3 by 1/2, the upper right one inactive.
pub fn l_shape() -> Mesh<2> {
    Mesh::builder([0.0; 2])
        .axis(0, vec![Block::uniform(1.0, 3); 2])
        .axis(1, vec![Block::uniform(1.0, 2); 2])
        .inactive([[2, 2]])
        .build()
        .unwrap()
}

/// Three graded blocks along each axis, from 0 to 3. The middle one is a hole, except in 1D.
pub fn holed_box<const D: usize>(smallest: f64, periodic: [bool; D]) -> Mesh<D> {
    let side = [
        Block::min_bl(1.0, smallest, 0.2),
        Block::uniform(1.0, 4),
        Block::max_bl(1.0, smallest, 0.2),
    ];
    let builder = (0..D).fold(Mesh::builder([0.0; D]), |builder, a| builder.axis(a, side.clone()));
    builder.periodic(periodic).inactive((D > 1).then_some([2; D])).build().unwrap()
}

/// Runs a check on `cases` seeded values of a strategy.
pub fn for_all<S: proptest::strategy::Strategy>(cases: u32, strategy: S, check: impl Fn(S::Value)) {
    use proptest::test_runner::{Config, RngSeed, TestRunner};
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    };
    let result = TestRunner::new(config).run(&strategy, |value| {
        check(value);
        Ok(())
    });
    result.unwrap();
}

/// Says that a test is skipped, straight to the terminal: the harness hides what a passing test prints.
pub fn skip(reason: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_string();
    std::io::Write::write_all(
        &mut std::io::stderr(),
        format!("skipped {test}: {reason}\n").as_bytes(),
    )
    .unwrap();
}

#[cfg(feature = "cuda")]
pub fn is_interpreted() -> bool {
    mbbl::Cuda::new(&l_shape()).unwrap().device_name().contains("interpreter")
}

/// Says that the test is skipped if not.
#[cfg(feature = "cuda")]
pub fn has_interpreter() -> bool {
    if !is_interpreted() {
        skip("it needs the PTX interpreter");
    }
    is_interpreted()
}

/// Does some `work` while the interpreter fails one allocation of this thread, after `spared` others.
#[cfg(feature = "cuda")]
#[allow(unsafe_code)]
pub fn short_of_memory<T>(spared: i64, work: impl FnOnce() -> T) -> T {
    // SAFETY: the driver is loaded already, and the interpreter's function has this type.
    unsafe {
        let driver = libloading::Library::new("libcuda.so.1").unwrap();
        let fail_after = driver.get::<extern "C" fn(i64)>(b"ptx_sim_fail_allocation").unwrap();
        fail_after(spared);
        let result = work();
        fail_after(-1);
        result
    }
}
