use crate::InputError;
use mbbl_core::{Mesh, MeshWarning};
use std::any::Any;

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
        let mesh = crate::with_mesh!(&self, mesh => <dyn Any>::downcast_ref(mesh).cloned());
        let complaint = || format!("has dimension {}, but {D} is needed", self.dimension());
        mesh.ok_or_else(|| InputError::new("the mesh", complaint()))
    }
}

impl<const D: usize> From<Mesh<D>> for AnyMesh {
    fn from(mesh: Mesh<D>) -> Self {
        const { assert!(1 <= D && D <= 3, "a mesh has 1, 2 or 3 dimensions") };
        let mesh: &dyn Any = &mesh;
        let any = match D {
            1 => mesh.downcast_ref().cloned().map(Self::D1),
            2 => mesh.downcast_ref().cloned().map(Self::D2),
            _ => mesh.downcast_ref().cloned().map(Self::D3),
        };
        any.expect("the variant is that of the mesh's dimension")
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
