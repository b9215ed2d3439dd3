//! The key `at`, which names walls.

use super::quantity::{Read, items, tables};
use mbbl_core::{BoundaryFacet, FacetId, Geometry, Side};
use mbbl_io::{AnyMesh, SIDE_NAMES, Table, Value, with_mesh};
use std::array::from_fn;
use std::collections::BTreeSet;

/// A block's place along each axis, and 1 along those that the mesh lacks.
pub type BlockIndex = [u32; 3];

/// A wall of a mesh.
pub struct Facet {
    pub id: FacetId,
    /// The name of the way that it faces.
    pub side: &'static str,
    /// Whether it is on the outside of the mesh, and not on an inactive block.
    pub is_outer: bool,
    /// The blocks before it and behind it.
    pub blocks: [BlockIndex; 2],
}

/// The walls of a `mesh`, in order of id.
pub fn all(mesh: &AnyMesh) -> Vec<Facet> {
    with_mesh!(mesh, mesh => {
        mesh.boundary_facets().filter(|facet| facet.is_wall).map(|facet| describe(mesh, &facet)).collect()
    })
}

fn describe<const D: usize>(mesh: &Geometry<D>, facet: &BoundaryFacet<D>) -> Facet {
    let before: BlockIndex = from_fn(|a| facet.block.get(a).copied().unwrap_or(1));
    let axis = &mesh.axes()[facet.axis];
    let mut behind = before;
    behind[facet.axis] = match before[facet.axis].wrapping_add_signed(facet.side.sign().into()) {
        0 if axis.is_periodic() => axis.block_count(),
        block if axis.is_periodic() && block > axis.block_count() => 1,
        block => block,
    };
    Facet {
        id: facet.id,
        side: SIDE_NAMES[facet.axis][usize::from(facet.side == Side::High)],
        is_outer: !(1..=axis.block_count()).contains(&behind[facet.axis]),
        blocks: [before, behind],
    }
}

/// The inactive block of `mesh` that `value` names.
pub fn inactive_block(value: &Value, mesh: &AnyMesh) -> Read<BlockIndex> {
    let given = items(value).iter().map(Value::whole).collect::<Read<Vec<u64>>>()?;
    let dimension = mesh.dimension();
    if given.len() != dimension {
        return Err(value.refuse(format!(
            "is no block; one is a list of {dimension} numbers, one for each axis"
        )));
    }
    let block: BlockIndex = from_fn(|a| given.get(a).map_or(1, |&n| n.try_into().unwrap_or(0)));
    with_mesh!(mesh, mesh => match from_fn(|a| block[a]) {
        index if mesh.block_id(index).is_none() => Err(value.refuse("is not a block of this mesh; blocks count from 1")),
        index if mesh.is_active(index) => Err(value.refuse("is an active block; list it as inactive in [mesh]")),
        _ => Ok(block),
    })
}

/// The walls that `at` names in the `whole` mesh, which includes the dielectrics. It may use some `names` of groups of them.
pub fn of_field(
    at: &Value,
    mesh: &AnyMesh,
    whole: &AnyMesh,
    names: &[(&str, &[FacetId])],
) -> Read<Vec<FacetId>> {
    let walls = all(whole);
    let mut facets = BTreeSet::new();
    for item in items(at) {
        let found = named(&item, mesh, &walls, names)?;
        if found.is_empty() {
            let has_dielectrics =
                all(mesh).iter().map(|wall| wall.id).ne(walls.iter().map(|wall| wall.id));
            return Err(item.refuse(match named(&item, mesh, &all(mesh), names)?.is_empty() {
                true if has_dielectrics => "is not a wall of this mesh; to see those behind dielectrics, mark their blocks as active in a copy, and give that to `mbbl mesh`",
                true => "is not a wall of this mesh; `mbbl mesh` lists the walls, and --plot shows them",
                false => "has only faces of a dielectric, which take their settings from its [[dielectric]]",
            }));
        }
        facets.extend(found);
    }
    if facets.is_empty() {
        Err(at.refuse("names no wall"))
    } else {
        Ok(facets.into_iter().collect())
    }
}

/// Whether `at` stands for the walls that no other table lists.
pub fn is_rest(at: &Value) -> bool {
    matches!(&items(at)[..], [only] if only.choice(&[("rest", ())]).is_ok())
}

/// Whether any `at` in a deck names a facet or a block, and not only sides.
pub fn are_numbered(root: &Table) -> Read<bool> {
    let mut named = Vec::new();
    for key in ["wall", "injection", "emission"] {
        named.extend(tables(root, key)?.iter().filter_map(|table| table.get("at")));
    }
    let is_outer = |item: &Value| item.table().is_ok_and(|table| table.get("outer").is_some());
    Ok(named.iter().flat_map(items).any(|item| item.text().is_err() && !is_outer(&item)))
}

/// A side that `at` names, if both the outside of the `mesh` and an inactive block have walls that face that way.
pub fn side_with_inner_walls(at: &Value, mesh: &AnyMesh) -> Option<&'static str> {
    let walls = all(mesh);
    let has = |side: &str, is_outer: bool| {
        walls.iter().any(|wall| wall.side == side && wall.is_outer == is_outer)
    };
    let mut sides = items(at).into_iter().filter_map(|item| item.choice(&sides()).ok());
    sides.find(|&side| has(side, true) && has(side, false))
}

fn sides() -> Vec<(&'static str, &'static str)> {
    SIDE_NAMES.as_flattened().iter().chain(&["all"]).map(|&name| (name, name)).collect()
}

/// The `walls` that `item` names by side, block or id, or as one of the `names`. A side goes before a name.
fn named(
    item: &Value,
    mesh: &AnyMesh,
    walls: &[Facet],
    names: &[(&str, &[FacetId])],
) -> Read<Vec<FacetId>> {
    let those = |is_named: &dyn Fn(&Facet) -> bool| {
        walls.iter().filter(|wall| is_named(wall)).map(|wall| wall.id).collect()
    };
    if is_rest(item) {
        return Err(item.refuse("can stand only alone, and only in a [[wall]]"));
    }
    if item.text().is_ok() {
        let of_sides = sides()
            .into_iter()
            .chain([("rest", "rest")])
            .map(|(name, side)| (name, (side, &[][..])));
        let options = of_sides.chain(names.iter().map(|&(name, facets)| (name, ("", facets))));
        let (side, facets) = item.choice(&Vec::from_iter(options))?;
        return Ok(those(&|wall| side == "all" || side == wall.side || facets.contains(&wall.id)));
    }
    if let Ok(table) = item.table() {
        table.allow(&["block", "outer"])?;
        let (key, value) = table.one_of(&["block", "outer"])?;
        if key == "outer" {
            let side = value.choice(&sides())?;
            return Ok(those(&|wall| wall.is_outer && (side == "all" || side == wall.side)));
        }
        let block = inactive_block(&value, mesh)?;
        return Ok(those(&|wall| wall.blocks.contains(&block)));
    }
    let id = item.whole()?;
    Ok(those(&|wall| id == wall.id.0.into()))
}
