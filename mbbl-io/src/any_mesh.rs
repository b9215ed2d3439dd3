use crate::InputError;
use mbbl_core::{Mesh, MeshWarning};

/// A mesh whose dimension a file decided.
///
/// ```
/// use mbbl_io::AnyMesh;
///
/// let text = r#"
///     [mesh]
///     domain_min_points = [0.0]
///     x1_blocks = [{ submesh_type = "minBL", length = 1, min_elem_size = 1e-5, max_elem_size = 1e-3 }]
/// "#;
/// let mesh = AnyMesh::parse(text)?.into_dimension::<1>()?;
/// assert_eq!(mesh.cell_count(), 4651);
/// # Ok::<(), mbbl_io::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub enum AnyMesh {
    /// A mesh along x1.
    D1(Mesh<1>),
    /// A mesh along x1 and x2.
    D2(Mesh<2>),
    /// A mesh along x1, x2 and x3.
    D3(Mesh<3>),
}

impl AnyMesh {
    /// 1, 2 or 3.
    pub fn dimension(&self) -> usize {
        match self {
            Self::D1(_) => 1,
            Self::D2(_) => 2,
            Self::D3(_) => 3,
        }
    }

    /// Where the mesh differs noticeably from what was asked for.
    pub fn warnings(&self) -> &[MeshWarning] {
        crate::with_mesh!(self, mesh => mesh.warnings())
    }

    /// The mesh, for a program that expects dimension `D`.
    ///
    /// # Errors
    /// If it has another.
    pub fn into_dimension<const D: usize>(self) -> Result<Mesh<D>, InputError> {
        let mesh =
            crate::with_mesh!(&self, mesh => <dyn std::any::Any>::downcast_ref(mesh).cloned());
        let complaint = || format!("has dimension {}, but {D} is needed", self.dimension());
        mesh.ok_or_else(|| InputError::new("the mesh", complaint()))
    }
}

impl From<Mesh<1>> for AnyMesh {
    fn from(mesh: Mesh<1>) -> Self {
        Self::D1(mesh)
    }
}

impl From<Mesh<2>> for AnyMesh {
    fn from(mesh: Mesh<2>) -> Self {
        Self::D2(mesh)
    }
}

impl From<Mesh<3>> for AnyMesh {
    fn from(mesh: Mesh<3>) -> Self {
        Self::D3(mesh)
    }
}

/// Evaluates an expression, generic in the dimension, on the mesh inside an [`AnyMesh`].
///
/// ```
/// # fn volume(any: &mbbl_io::AnyMesh) -> f64 {
/// mbbl_io::with_mesh!(any, mesh => mesh.volume())
/// # }
/// ```
#[macro_export]
macro_rules! with_mesh {
    ($any:expr, $mesh:ident => $body:expr) => {
        match $any {
            $crate::AnyMesh::D1($mesh) => $body,
            $crate::AnyMesh::D2($mesh) => $body,
            $crate::AnyMesh::D3($mesh) => $body,
        }
    };
}
