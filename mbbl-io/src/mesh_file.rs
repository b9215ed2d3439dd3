//! The `[mesh]` table of a mesh file or deck.

use crate::{AnyMesh, Document, InputError, Table, Value, picture, size_list, uniform_mesh};
use mbbl_core::{Block, Mesh, MeshError};
use std::array::from_fn;
use std::path::Path;

const ORIGIN: &str = "domain_min_points";
const AXES: [&str; 3] = ["x1_blocks", "x2_blocks", "x3_blocks"];
const SEAMS: [&str; 3] = ["east_west_periodic", "north_south_periodic", "top_bottom_periodic"];
const KEYS: [&str; 9] =
    [ORIGIN, AXES[0], AXES[1], AXES[2], "active", "periodic", SEAMS[0], SEAMS[1], SEAMS[2]];

/// `[mesh]`, and the `[mesh.type_specification]` in which an hPIC2 deck keeps the same keys.
struct Keys<'a> {
    outer: Table<'a>,
    inner: Option<Table<'a>>,
}

impl<'a> Keys<'a> {
    fn get(&self, key: &str) -> Option<Value<'a>> {
        self.inner.as_ref().and_then(|inner| inner.get(key)).or_else(|| self.outer.get(key))
    }

    fn require(&self, key: &str) -> Result<Value<'a>, InputError> {
        self.get(key).ok_or_else(|| {
            self.inner.as_ref().unwrap_or(&self.outer).error(format!("{key} is missing"))
        })
    }
}

impl AnyMesh {
    /// Reads a mesh file, or the mesh of a deck.
    ///
    /// # Errors
    /// If the file cannot be read or describes no mesh.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Document::read(path.as_ref())?.parse(|root| read_mesh(&root))
    }

    /// Reads the text of a mesh file. The files that it names are relative to the working directory.
    ///
    /// # Errors
    /// If the text describes no mesh.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Document::new(text, Path::new("<text>")).parse(|root| read_mesh(&root))
    }
}

/// Reads the `[mesh]` in the top table of a document.
pub fn read_mesh(root: &Table) -> Result<AnyMesh, InputError> {
    if let Some(stray) = KEYS.iter().find_map(|key| root.get(key)) {
        return Err(stray.refuse("belongs below a line [mesh]"));
    }
    let outer = root.require("mesh")?.table()?;
    if outer.optional("type", is_uniform)? == Some(true) {
        return read_uniform(outer);
    }
    outer.allow(&[&KEYS[..], &["type", "type_specification"]].concat())?;
    let inner = outer.optional("type_specification", Value::table)?;
    if let Some(inner) = &inner {
        inner.allow(&KEYS)?;
        if let Some(twice) = KEYS.iter().find_map(|key| outer.get(key).and(inner.get(key))) {
            return Err(twice.refuse("is also given in [mesh]"));
        }
    }
    let keys = Keys { outer, inner };
    let origin = keys.require(ORIGIN)?;
    match origin.list()?.len() {
        1 => build(&keys).map(AnyMesh::D1),
        2 => build(&keys).map(AnyMesh::D2),
        3 => build(&keys).map(AnyMesh::D3),
        _ => Err(origin.refuse("must have 1, 2 or 3 values, one for each axis")),
    }
}

fn is_uniform(kind: &Value) -> Result<bool, InputError> {
    if kind.choice(&[("mfem", ()), ("mfem_uniform", ())]).is_ok() {
        return Err(kind
            .refuse("needs MFEM's meshes, which mbbl does not have; use \"uniform\" or \"pumi\""));
    }
    kind.choice(&[("pumi", false), ("uniform", true)])
}

fn read_uniform(outer: Table) -> Result<AnyMesh, InputError> {
    outer.allow(&[&SEAMS[..], &["periodic", "type", "type_specification"]].concat())?;
    let inner = outer.require("type_specification")?.table()?;
    let keys = Keys { outer, inner: None };
    match uniform_mesh::dimension(&inner)? {
        1 => uniform_mesh::build::<1>(&inner, periodic(&keys)?),
        2 => uniform_mesh::build::<2>(&inner, periodic(&keys)?),
        _ => uniform_mesh::build::<3>(&inner, periodic(&keys)?),
    }
}

fn build<const D: usize>(keys: &Keys) -> Result<Mesh<D>, InputError> {
    if let Some(extra) = AXES[D..].iter().find_map(|key| keys.get(key)) {
        return Err(extra.refuse(format!("is given, but {ORIGIN} makes the mesh {D}D")));
    }
    let mut builder =
        Mesh::builder(keys.require(ORIGIN)?.array(Value::any_real)?).periodic(periodic(keys)?);
    let mut extent = [0; D];
    for a in 0..D {
        let blocks = keys.require(AXES[a])?.each(block)?;
        extent[a] = blocks.len();
        builder = builder.axis(a, blocks);
    }
    if let Some(active) = keys.get("active").filter(|_| !extent.contains(&0)) {
        builder = builder.inactive(picture::inactive_blocks(&active, extent)?);
    }
    builder.build().map_err(|fault| match culprit(keys, &fault) {
        Some(value) => value.error(fault),
        None => keys.outer.error(fault),
    })
}

fn culprit<'a>(keys: &Keys<'a>, fault: &MeshError) -> Option<Value<'a>> {
    match fault {
        MeshError::Block { axis, index, cause } => {
            let block = keys.get(AXES[*axis])?.list().ok()?.get(*index)?.table().ok()?;
            block.get(cause.key()).or_else(|| block.get("elem_size_file"))
        }
        MeshError::Origin { .. } => keys.get(ORIGIN),
        MeshError::BlocksOnAxis { axis, .. } => keys.get(AXES[*axis]),
        MeshError::NothingActive => keys.get("active"),
        _ => None,
    }
}

fn periodic<const D: usize>(keys: &Keys) -> Result<[bool; D], InputError> {
    let listed: Option<[bool; D]> =
        keys.get("periodic").map(|list| list.array(Value::boolean)).transpose()?;
    let mut named = [None; 3];
    for (a, value) in SEAMS.iter().enumerate().filter_map(|(a, key)| Some((a, keys.get(key)?))) {
        let joined = value.boolean()?;
        if a >= D && joined {
            return Err(value.refuse(format!("needs an x{} axis", a + 1)));
        }
        if a < D && listed.is_some_and(|listed| listed[a] != joined) {
            return Err(value.refuse("contradicts periodic"));
        }
        named[a] = Some(joined);
    }
    Ok(listed.unwrap_or(from_fn(|a| named[a].unwrap_or(false))))
}

#[derive(Clone, Copy)]
enum Kind {
    Uniform,
    Layer(fn(f64, f64, f64) -> Block),
    Arbitrary,
}

fn block(value: &Value) -> Result<Block, InputError> {
    const KINDS: [(&str, Kind); 4] = [
        ("uniform", Kind::Uniform),
        ("minBL", Kind::Layer(Block::min_bl)),
        ("maxBL", Kind::Layer(Block::max_bl)),
        ("arbitrary", Kind::Arbitrary),
    ];
    let table = value.table()?;
    let kind = table.require("submesh_type")?.choice(&KINDS)?;
    let size_keys = match kind {
        Kind::Uniform => ["elem_size", "cells"],
        Kind::Layer(_) => ["min_elem_size", "max_elem_size"],
        Kind::Arbitrary => ["elem_sizes", "elem_size_file"],
    };
    table.allow(&["submesh_type", "length", size_keys[0], size_keys[1]])?;
    let real = |key: &str| table.require(key)?.any_real();
    let length = real("length")?;
    if let Kind::Layer(layer) = kind {
        return Ok(layer(length, real(size_keys[0])?, real(size_keys[1])?));
    }
    Ok(match table.one_of(&size_keys)? {
        ("elem_size", size) => Block::uniform_size(length, size.any_real()?),
        ("cells", cells) => Block::uniform(length, cells.whole()?),
        ("elem_sizes", sizes) => Block::arbitrary(length, sizes.each(Value::any_real)?),
        (_, file) => {
            let sizes = size_list::read(&file.path()?, length);
            Block::arbitrary(
                length,
                sizes.map_err(|fault| file.refuse(format!("is at fault: {fault}")))?,
            )
        }
    })
}
