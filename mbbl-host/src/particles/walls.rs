use crate::error::Error;
use mbbl_core::{FacetId, Mesh, Side, WallAction};

/// What each wall of a mesh does to one species.
#[derive(Clone, Debug)]
pub struct Walls<const D: usize> {
    pub(crate) mesh: Mesh<D>,
    /// By facet id.
    pub(crate) actions: Vec<WallAction>,
    pub(crate) lists_reflections: bool,
}

impl<const D: usize> Walls<D> {
    /// Every wall absorbs.
    pub fn absorbing(mesh: &Mesh<D>) -> Self {
        Self::all(mesh, WallAction::Absorb)
    }

    /// Every wall reflects.
    pub fn reflecting(mesh: &Mesh<D>) -> Self {
        Self::all(mesh, WallAction::Reflect)
    }

    /// Sets one wall.
    ///
    /// # Errors
    /// If `facet` is not on the boundary, or is an open periodic seam.
    pub fn set(&mut self, facet: FacetId, action: WallAction) -> Result<&mut Self, Error> {
        self.action(facet).ok_or(Error::NotAWall { facet })?;
        self.actions[facet.index()] = action;
        Ok(self)
    }

    /// Sets all walls whose outward normal points to `side` along `axis`, which counts from 0.
    ///
    /// # Errors
    /// If the mesh has no such axis.
    pub fn set_facing(
        &mut self,
        axis: usize,
        side: Side,
        action: WallAction,
    ) -> Result<&mut Self, Error> {
        if axis >= D {
            return Err(Error::NoSuchAxis { axis, dimension: D });
        }
        for facet in
            self.mesh.boundary_facets().filter(|facet| (facet.axis, facet.side) == (axis, side))
        {
            self.actions[facet.id.index()] = action;
        }
        Ok(self)
    }

    /// Whether reflections join the list of hits. By default they are only counted.
    pub fn list_reflections(&mut self, listed: bool) -> &mut Self {
        self.lists_reflections = listed;
        self
    }

    /// What `facet` does, if it is a wall.
    pub fn action(&self, facet: FacetId) -> Option<WallAction> {
        self.mesh.boundary_facet(facet)?.is_wall.then(|| self.actions[facet.index()])
    }

    /// By facet id.
    #[doc(hidden)]
    pub fn actions(&self) -> &[WallAction] {
        &self.actions
    }

    fn all(mesh: &Mesh<D>, action: WallAction) -> Self {
        Self {
            mesh: mesh.clone(),
            actions: vec![action; mesh.facet_count() as usize],
            lists_reflections: false,
        }
    }
}
