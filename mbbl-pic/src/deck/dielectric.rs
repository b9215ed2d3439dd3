//! `[[dielectric]]`.

use super::facets::{self, BlockIndex};
use super::quantity::{self, Read, TEMPERATURE, items};
use mbbl_core::FacetId;
use mbbl_io::{AnyMesh, Table, with_mesh};
use std::array::from_fn;
use std::collections::BTreeMap;

/// The keys that say what a wall or a dielectric is called, and what it does to particles.
pub const WALL_KEYS: [&str; 6] =
    ["name", "particles", "reflect", "thermal", TEMPERATURE.keys[0], TEMPERATURE.keys[1]];

/// The inactive blocks that the field enters.
#[derive(Clone, Debug)]
pub struct Dielectrics {
    /// The mesh, with these blocks active too.
    pub whole: AnyMesh,
    /// The index of each block's table.
    pub blocks: BTreeMap<BlockIndex, usize>,
    /// By table, and relative to ε₀.
    pub permittivities: Vec<f64>,
}

impl Dielectrics {
    pub fn read(root: &Table, mesh: &AnyMesh) -> Read<Self> {
        let mut all =
            Self { whole: mesh.clone(), blocks: BTreeMap::new(), permittivities: Vec::new() };
        for table in quantity::tables(root, "dielectric")? {
            table.allow(&[&["blocks", "permittivity"][..], &WALL_KEYS].concat())?;
            let blocks = table.require("blocks")?;
            if items(&blocks).is_empty() {
                return Err(blocks.refuse("names no block"));
            }
            for item in items(&blocks) {
                if all
                    .blocks
                    .insert(facets::inactive_block(&item, mesh)?, all.permittivities.len())
                    .is_some()
                {
                    return Err(item.refuse("is a dielectric already"));
                }
            }
            let permittivity = table.require("permittivity")?;
            if !(1.0..=1e9).contains(&permittivity.real()?) {
                return Err(
                    permittivity.refuse("must be from 1 to 1e9; it is relative to that of vacuum")
                );
            }
            all.permittivities.push(permittivity.real()?);
        }
        if !all.is_empty() {
            let whole = with_mesh!(mesh, mesh => {
                mesh.with_active(&Vec::from_iter(all.blocks.keys().map(|block| from_fn(|a| block[a])))).map(AnyMesh::from)
            });
            all.whole = whole.map_err(|cause| root.error(cause))?;
        }
        Ok(all)
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// The relative permittivity of any `block`.
    pub fn permittivity(&self, block: &[u32]) -> f64 {
        let index: BlockIndex = from_fn(|a| block.get(a).copied().unwrap_or(1));
        self.blocks.get(&index).map_or(1.0, |&table| self.permittivities[table])
    }

    /// By table: the walls of the plasma's `mesh` that are its faces.
    pub fn faces(&self, mesh: &AnyMesh) -> Vec<Vec<FacetId>> {
        let mut faces = vec![Vec::new(); self.permittivities.len()];
        for facet in facets::all(mesh) {
            if let Some(&table) = self.blocks.get(&facet.blocks[1]) {
                faces[table].push(facet.id);
            }
        }
        faces
    }
}
