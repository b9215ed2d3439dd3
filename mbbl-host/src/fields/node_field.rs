//! Values on the nodes, in the memory of a back end.

#[cfg(feature = "cuda")]
use crate::driver::Buffer;
use crate::error::Error;
use crate::system::memory;
use mbbl_core::{Mesh, NodeId};
use std::fmt;
use std::sync::OnceLock;

const WHAT: &str = "a field on the nodes";

/// A field with the same number of components on every node of a mesh.
///
/// It lives in the memory of the [`Backend`](crate::Backend) that last wrote it, which reads it there
/// without a copy or a check.
pub struct NodeField<const D: usize> {
    mesh: Mesh<D>,
    components: usize,
    /// The values, or a copy of those on the device if one has been asked for since they were written.
    host: OnceLock<Vec<f64>>,
    #[cfg(feature = "cuda")]
    device: Option<Buffer>,
}

/// One component of a field at one node, where a boundary condition gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GivenComponent {
    node: NodeId,
    axis: usize,
    pub(crate) value: f64,
}

/// A field as an operation reads it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum FieldRef<'a, const D: usize> {
    Slice(&'a [f64]),
    Handle(&'a NodeField<D>),
}

impl<const D: usize> NodeField<D> {
    /// Zero on every node of `mesh`.
    ///
    /// # Errors
    /// If it does not fit in memory.
    pub fn new(mesh: &Mesh<D>, components: usize) -> Result<Self, Error> {
        let len = components.saturating_mul(mesh.node_count() as usize);
        Ok(Self {
            mesh: mesh.clone(),
            components,
            host: memory::zeros(WHAT, len)?.into(),
            #[cfg(feature = "cuda")]
            device: None,
        })
    }

    /// One that has these `values`, on the host.
    #[doc(hidden)]
    pub fn of(mesh: &Mesh<D>, components: usize, values: Vec<f64>) -> Self {
        Self {
            mesh: mesh.clone(),
            components,
            host: values.into(),
            #[cfg(feature = "cuda")]
            device: None,
        }
    }

    /// The components of each node in turn, in order of id. A field on a GPU is copied to the host, once
    /// for each time that it is written.
    ///
    /// # Errors
    /// If that copy fails.
    pub fn values(&self) -> Result<&[f64], Error> {
        #[cfg(feature = "cuda")]
        if let (None, Some(device)) = (self.host.get(), &self.device) {
            let copy = device.read_reals(self.len())?;
            return Ok(self.host.get_or_init(|| copy));
        }
        Ok(self.host.get().map_or(&[], Vec::as_slice))
    }

    pub(crate) fn len(&self) -> u64 {
        self.components as u64 * self.mesh.node_count()
    }

    pub(crate) fn check(
        &self,
        what: &'static str,
        mesh: &Mesh<D>,
        components: usize,
    ) -> Result<(), Error> {
        Error::check_mesh("field", &self.mesh, mesh)?;
        Error::check_length(what, self.len() as usize, components as u64 * mesh.node_count())
    }

    /// Checks that `values` can be written to it by a back end of `mesh`.
    pub(crate) fn check_values(&self, mesh: &Mesh<D>, values: &[f64]) -> Result<(), Error> {
        Error::check_mesh("field", &self.mesh, mesh)?;
        Error::check_length("the field", values.len(), self.len())?;
        Error::check_all_finite("a value of the field", values)
    }

    /// Its memory on the host, which the caller fills.
    pub(crate) fn rewrite_on_host(&mut self) -> Result<&mut [f64], Error> {
        if self.host.get().is_none() {
            self.host = memory::zeros(WHAT, self.len() as usize)?.into();
        }
        #[cfg(feature = "cuda")]
        drop(self.device.take());
        Ok(self.host.get_mut().map_or(&mut [], Vec::as_mut_slice))
    }
}

#[cfg(feature = "cuda")]
impl<const D: usize> NodeField<D> {
    /// Its memory, if it is on the same device as `other`.
    pub(crate) fn beside(&self, other: &Buffer) -> Option<&Buffer> {
        self.device.as_ref().filter(|held| held.is_beside(other))
    }

    /// Its memory on the same device as `other`, which the caller fills.
    pub(crate) fn rewrite_beside(&mut self, other: &Buffer) -> Result<&mut Buffer, Error> {
        let buffer = match self.device.take_if(|held| held.is_beside(other)) {
            Some(held) => held,
            None => other.another::<f64>(WHAT, self.len())?,
        };
        self.host.take();
        Ok(self.device.insert(buffer))
    }
}

impl<const D: usize> fmt::Debug for NodeField<D> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("NodeField")
            .field("nodes", &self.mesh.node_count())
            .field("components", &self.components)
            .finish_non_exhaustive()
    }
}

impl GivenComponent {
    /// The `value` along `axis`, which counts from 0.
    pub fn new(node: NodeId, axis: usize, value: f64) -> Self {
        Self { node, axis, value }
    }

    /// Its place among the values of a field with `D` components.
    pub(crate) fn place<const D: usize>(&self) -> usize {
        D * self.node.index() + self.axis
    }
}

/// Checks the arguments of [`Backend::electric_field`](crate::Backend::electric_field).
pub(crate) fn check_electric<const D: usize>(
    mesh: &Mesh<D>,
    potential: &NodeField<D>,
    given: &[GivenComponent],
    electric: &NodeField<D>,
) -> Result<(), Error> {
    potential.check("the potential", mesh, 1)?;
    electric.check("the electric field", mesh, D)?;
    for &GivenComponent { node, axis, value } in given {
        if node.0 >= mesh.node_count() {
            return Err(Error::NoSuchNode { node, count: mesh.node_count() });
        }
        if axis >= D {
            return Err(Error::NoSuchAxis { axis, dimension: D });
        }
        Error::check_finite("a given component of the electric field", value)?;
    }
    Ok(())
}

/// Writes the `given` components into a `field` that has `D`.
pub(crate) fn assign<const D: usize>(given: &[GivenComponent], field: &mut [f64]) {
    for component in given {
        field[component.place::<D>()] = component.value;
    }
}

impl<'a, const D: usize> FieldRef<'a, D> {
    pub fn on_host(self) -> Result<&'a [f64], Error> {
        match self {
            Self::Slice(values) => Ok(values),
            Self::Handle(field) => field.values(),
        }
    }
}
