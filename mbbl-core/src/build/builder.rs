use super::arena::Arena;
use super::axis::AxisPlan;
use super::numbering::Layout;
use super::{Block, MeshError, MeshWarning, limits};
use crate::mesh::{Tables, flatten};
use alloc::{collections::BTreeSet, vec, vec::Vec};
use core::array::from_fn;
use core::ops::Range;

/// Describes a mesh, starting from [`Mesh::builder`](crate::Mesh::builder).
///
/// ```
/// use mbbl_core::{Block, Mesh};
///
/// // An L shape with thin cells at its west wall.
/// let mesh = Mesh::builder([0.0, 0.0])
///     .axis(0, [Block::min_bl(1.0, 0.01, 0.1), Block::uniform(1.0, 10)])
///     .axis(1, [Block::uniform(1.0, 10), Block::uniform(1.0, 10)])
///     .inactive([[2, 2]])
///     .build()?;
/// assert_eq!(mesh.volume(), 3.0);
/// # Ok::<(), mbbl_core::MeshError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct MeshBuilder<const D: usize> {
    origin: [f64; D],
    blocks: [Vec<Block>; D],
    periodic: [bool; D],
    inactive: Vec<[u32; D]>,
    stray_axis: Option<usize>,
    /// Along each axis, the nodes that can have an id.
    pub(crate) window: Option<[Range<u32>; D]>,
}

impl<const D: usize> MeshBuilder<D> {
    pub(crate) fn new(origin: [f64; D]) -> Self {
        const { assert!(1 <= D && D <= 3, "a mesh has 1, 2 or 3 dimensions") };
        let blocks = from_fn(|_| Vec::new());
        Self {
            origin,
            blocks,
            periodic: [false; D],
            inactive: Vec::new(),
            stray_axis: None,
            window: None,
        }
    }

    /// Sets the blocks along `axis`, low to high. Axis 0 is x1.
    pub fn axis(mut self, axis: usize, blocks: impl IntoIterator<Item = Block>) -> Self {
        match self.blocks.get_mut(axis) {
            Some(along) => *along = blocks.into_iter().collect(),
            None => self.stray_axis = Some(axis),
        }
        self
    }

    /// Chooses the axes whose two ends are joined.
    pub fn periodic(mut self, periodic: [bool; D]) -> Self {
        self.periodic = periodic;
        self
    }

    /// Switches `blocks` off. They count from 1 along each axis.
    pub fn inactive(mut self, blocks: impl IntoIterator<Item = [u32; D]>) -> Self {
        self.inactive.extend(blocks);
        self
    }

    /// Switches `blocks` on again.
    pub(crate) fn active(mut self, blocks: &[[u32; D]]) -> Self {
        let blocks = BTreeSet::from_iter(blocks);
        self.inactive.retain(|block| !blocks.contains(block));
        self
    }

    /// The tables of the mesh, which are not to be read until they have their addresses.
    pub(super) fn tables(
        &self,
    ) -> Result<(Tables<'static, D>, Arena, Vec<MeshWarning>), MeshError> {
        if let Some(axis) = self.stray_axis {
            return Err(MeshError::NoSuchAxis { axis, dimension: D });
        }
        let plans = (0..D).map(|a| AxisPlan::new(a, self.origin[a], &self.blocks[a]));
        let mut plans: Vec<AxisPlan> = plans.collect::<Result<_, _>>()?;
        for (plan, window) in plans.iter_mut().zip(self.window.iter().flatten()) {
            plan.window = window.clone();
        }
        let count: f64 = plans.iter().map(|plan| f64::from(plan.cell_count() + 1)).product();
        if count > limits::NODES as f64 {
            return Err(MeshError::TooManyNodes { count });
        }
        let extent = from_fn(|a| plans[a].block_count());
        let layout = Layout { axes: &plans, extent, active: self.activity(extent)? };

        let mut arena = Arena::default();
        let axes = (0..D).map(|a| plans[a].store(self.periodic[a], &mut arena));
        let axes: Vec<crate::Axis> = axes.collect::<Result<_, _>>()?;
        let tables = Tables {
            axes: from_fn(|a| axes[a]),
            active: arena.store(&layout.active)?,
            volume_through: arena.store(&layout.volumes_through())?,
            first_face: arena.store(&layout.first_faces())?,
            cells: layout.cells(&mut arena)?,
            nodes: layout.nodes(&mut arena)?,
        };
        let warnings = plans.iter().flat_map(AxisPlan::warnings).collect();
        Ok((tables, arena, warnings))
    }

    fn activity(&self, extent: [u32; D]) -> Result<Vec<u8>, MeshError> {
        let count: u64 = extent.iter().map(|&blocks| u64::from(blocks)).product();
        if count > limits::BLOCKS.into() {
            return Err(MeshError::TooManyBlocks { count });
        }
        let mut active = vec![1; count as usize];
        for block in &self.inactive {
            if let Some(axis) = (0..D).find(|&a| !(1..=extent[a]).contains(&block[a])) {
                return Err(MeshError::NoSuchBlock {
                    axis,
                    block: block[axis],
                    count: extent[axis],
                });
            }
            active[flatten(block.map(|b| b - 1), extent) as usize] = 0;
        }
        if active.contains(&1) { Ok(active) } else { Err(MeshError::NothingActive) }
    }
}
