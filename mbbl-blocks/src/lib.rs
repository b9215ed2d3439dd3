//! General multi-block domains: rotated and staggered neighbours, singularities and refinement levels.
//!
//! A [`Topology`] joins blocks that each have their own index space. A [`Level`] covers them with
//! patches, [`LevelData`] holds values on those, and a [`Schedule`] fills their ghosts. An [`Integrator`]
//! steps a [`ConservationLaw`] on levels that follow it.
//!
//! A [`CellGrid`] is one rank's cells of a [`Partition`] or a level, with their halo.
//!
//! ```
//! use mbbl_blocks::{Layout, Level, LevelData, Region, Schedule, Span, TopologyBuilder};
//!
//! // The east side of block 0 meets the north side of block 1.
//! let mut builder = TopologyBuilder::new();
//! let [a, b] = [[4, 3], [3, 5]].map(|cells| builder.block(Region::sized(cells)));
//! builder.join(Span::new(a, [4, 0], [4, 3]), Span::new(b, [0, 5], [3, 5]));
//! let level = Level::covering(&builder.build()?, 64);
//!
//! let mut data = LevelData::new(&level, Layout::cells(1))?;
//! data.patches_mut().for_each(|mut patch| patch.set_all(0, |[i, j]| f64::from(10 * i + j)));
//! Schedule::ghosts(&level, Layout::cells(1))?.fill(&mut data, &mut ())?;
//! assert_eq!(data.patches().next().unwrap().get([4, 2], 0), Some(24.0));
//! # Ok::<(), mbbl_blocks::BlocksError>(())
//! ```

mod cells;
mod error;
mod hierarchy;
mod input;
mod integrator;
mod level;
mod materials;
mod schedule;
mod space;
mod topology;

pub use cells::{
    Access, Array, Arrays, CellGrid, LocalId, NeighbourType, OnLevel, Pending, Stencil, Transfer,
    Transfers, Values,
};
pub use error::BlocksError;
pub use hierarchy::{Hierarchy, RegridOptions};
pub use input::AnyTopology;
pub use integrator::{ConservationLaw, Integrator, IntegratorOptions, PatchStep};
pub use level::{Centring, Layout, Level, LevelData, Patch, PatchData};
pub use materials::ByMaterial;
pub use mbbl_ranks::{Partition, Ranks};
pub use schedule::{Coarsen, Extra, Hooks, Interpolation, Physical, Schedule, Sources};
pub use space::{Region, Transform};
pub use topology::{
    Beyond, Connectivity, NodeNumbers, Singularity, Span, SubFace, Topology, TopologyBlock,
    TopologyBuilder,
};
