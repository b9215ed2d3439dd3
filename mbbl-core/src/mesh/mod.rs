//! Queries on the mesh, one file for each kind of entity.

mod axis;
mod blocks;
mod cells;
mod facets;
mod gradient;
mod ids;
mod nodes;
mod ranking;
mod sample;
mod submesh;
mod vertices;
mod view;

pub use axis::{Axis, Buckets, weight};
pub use facets::{BoundaryFacet, Facet};
#[cfg(feature = "alloc")]
pub(crate) use facets::{facet_count, facet_of};
pub use gradient::Difference;
pub use ids::{BlockId, CellId, FaceId, FacetId, NodeId, Side, VertexId};
#[cfg(feature = "alloc")]
pub(crate) use ids::{flatten, unflatten};
pub use nodes::{NodePlace, NodeRun, Stratum};
pub(crate) use ranking::Ranking;
#[cfg(feature = "alloc")]
pub(crate) use ranking::Span;
pub use sample::{Pick, pick_box, point_between};
pub use submesh::Submesh;
#[cfg(feature = "alloc")]
pub(crate) use view::Tables;
pub use view::{Geometry, MeshView};
