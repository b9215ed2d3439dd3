//! Planted changes to a tiny workspace, and the verdict on each.

use super::client::{self, Builds};
use super::promise::Promise;
use std::fs;
use std::path::Path;

const LIBRARY: &str = "
pub mod shapes {
    pub struct Moved(pub u8);
    impl Moved { pub fn get(&self) -> &u8 { &self.0 } }
}
pub use shapes::Moved;
pub fn removed() {}
pub fn argument(_: u32) {}
pub fn result() -> u32 { 0 }
pub fn coerced(list: &Vec<u8>) -> &[u8] { list }
pub fn bounded<T: Clone>(_: T) {}
pub const fn constant() {}
pub fn safe() {}
pub fn captures(_: &u8) -> impl Copy + use<> {}
pub fn opaque() -> impl Sized { 0_u8 }
pub const LIMIT: u16 = 1;
pub type Alias = i8;
pub trait Required { fn old(&self); }
pub trait Object { fn call(&self) {} }
pub trait Provided { type Item: Copy; fn first(&self) -> Self::Item; }
pub struct Exhaustive { pub x: i32 }
#[non_exhaustive] pub struct Open { pub y: i64 }
pub enum Closed { A, B(u8) }
pub enum Numbered { One, Two }
#[non_exhaustive] pub enum Growing { C }
pub struct Wrapper<T: Iterator>(pub T::Item);
pub struct Sent(std::sync::Arc<u8>);
#[derive(Clone, Debug)] pub struct Derived;
#[doc(hidden)] pub fn internal(_: u8) {}
#[doc(hidden)] pub trait Team {} impl Team for Derived {}
pub fn distribute(_: impl Team + 'static) {}
#[macro_export] macro_rules! shout { () => {} }
";

struct Edit {
    old: &'static str,
    new: &'static str,
}

struct Break {
    edit: Edit,
    /// What the report must name.
    item: &'static str,
}

const fn breaking(item: &'static str, old: &'static str, new: &'static str) -> Break {
    Break { edit: Edit { old, new }, item }
}

const BREAKS: &[Break] = &[
    breaking("upper::removed (path)", "pub fn removed() {}", ""),
    breaking("upper::Moved (path)", "pub use shapes::Moved;", ""),
    breaking("upper::shout (path)", "#[macro_export]", ""),
    breaking("upper::argument (call)", "(_: u32)", "(_: u64)"),
    breaking("upper::result (call)", "-> u32", "-> u64"),
    breaking("upper::coerced (call)", "-> &[u8]", "-> &Vec<u8>"),
    breaking("upper::bounded (call)", "T: Clone", "T: Copy"),
    breaking("upper::constant (call)", "const fn", "fn"),
    breaking("upper::safe (call)", "fn safe", "unsafe fn safe"),
    breaking("upper::captures (call)", " + use<>", ""),
    breaking("upper::opaque (result is Send)", "0_u8", "std::ptr::null::<u8>()"),
    breaking("upper::LIMIT (type)", "u16", "usize"),
    breaking("upper::Alias (meaning)", "= i8", "= i16"),
    breaking("upper::Required (implementation", "fn old(&self);", "fn old(&self); fn new(&self);"),
    breaking("upper::Object (dyn)", "fn call(&self) {}", "fn call(&self) {} fn make() {}"),
    breaking("upper::Exhaustive (construction)", "x: i32", "x: i32, pub z: i32"),
    breaking("upper::Open.y (field)", "y: i64", "y: f64"),
    breaking("upper::Closed (exhaustive match)", "A, B", "A, New, B"),
    breaking("upper::Closed::B.0 (field)", "B(u8)", "B(u16)"),
    breaking("upper::Numbered (discriminants)", "One, Two", "Two, One"),
    breaking("impl std::marker::Send for upper::Sent", "sync::Arc", "rc::Rc"),
    breaking("impl std::clone::Clone for upper::Derived", "Clone, Debug", "Debug"),
    breaking("upper::distribute (call)", "impl Team for Derived {}", ""),
];

const HARMLESS: &[Edit] = &[
    Edit { old: "pub struct Moved(pub u8);", new: "pub use lower::Moved;" },
    Edit { old: "impl Moved { pub fn get(&self) -> &u8 { &self.0 } }", new: "" },
    Edit { old: "fn old(&self);", new: "fn old(&self); fn new(&self) {}" },
    Edit { old: "internal(_: u8)", new: "renamed(_: &str)" },
    Edit { old: "#[doc(hidden)] pub trait Team {} impl Team for Derived {}", new: "" },
    Edit { old: "impl Team + 'static", new: "Derived" },
    Edit { old: "y: i64", new: "y: i64, pub z: i64" },
    Edit { old: "{ C }", new: "{ C, D }" },
];

/// The crate that `Moved` moves to.
const LOWER: &str = "pub struct Moved(pub u8); impl Moved { pub fn get(&self) -> &u8 { &self.0 } }";

fn write_package(folder: &Path, name: &str, tables: &str, source: &str) {
    fs::create_dir_all(folder.join("src")).unwrap();
    let package = format!("[package]\nname = {name:?}\nversion = \"0.1.0\"\nedition = \"2024\"\n");
    fs::write(folder.join("Cargo.toml"), package + tables).unwrap();
    fs::write(folder.join("src/lib.rs"), source).unwrap();
}

/// The report on a working tree that has these edits and this `[features]` table.
fn breaks_after<'a>(edits: impl IntoIterator<Item = &'a Edit>, features: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let release = folder.path().join("release");
    write_package(&release, "upper", "[workspace]\n[features]\nextra = []\n", LIBRARY);

    let mut source = LIBRARY.to_string();
    for Edit { old, new } in edits {
        assert_eq!(source.matches(old).count(), 1, "{old}");
        source = source.replace(old, new);
    }
    let tree = folder.path().join("tree");
    let tables =
        format!("[workspace]\n[dependencies]\nlower.path = \"lower\"\n[features]\n{features}");
    write_package(&tree, "upper", &tables, &source);
    write_package(&tree.join("lower"), "lower", "", LOWER);

    let builds = Builds {
        target: folder.path().join("target"),
        scratch: folder.path().join("scratch"),
        environment: Vec::new(),
    };
    Promise::of(&release, &builds).unwrap().breaks(&tree, &builds).unwrap()
}

#[test]
#[ignore = "needs a toolchain whose rustdoc writes the JSON format of rustdoc-types"]
fn each_planted_break_is_named() {
    let report = breaks_after(BREAKS.iter().map(|planted| &planted.edit), "");
    let items = BREAKS.iter().map(|planted| planted.item);
    for item in items.chain(["upper: the feature extra is gone"]) {
        assert!(report.iter().any(|line| line.starts_with(item)), "{item} is not in {report:#?}");
    }
    assert!(!report.iter().any(|line| line.contains("Provided")), "{report:#?}");
}

#[test]
#[ignore = "needs a toolchain whose rustdoc writes the JSON format of rustdoc-types"]
fn moves_additions_and_changes_to_hidden_items_pass() {
    assert_eq!(breaks_after(HARMLESS, "extra = []"), [""; 0]);
}

#[test]
fn another_json_format_is_refused() {
    let error = client::parse(br#"{"format_version": 1}"#).unwrap_err();
    assert!(error.to_string().contains("writes JSON format 1,"), "{error}");
}

#[test]
fn an_unknown_commit_is_refused() {
    let error = super::check("no-such-release").unwrap_err();
    assert!(error.to_string().starts_with("no commit no-such-release in this repository"));
}
