use super::{Document, InputError, Table, mesh_file};
use mbbl_core::{Mesh, MeshWarning};
use std::path::Path;

/// A mesh whose dimension a file decided.
///
/// ```
/// use mbbl_host::AnyMesh;
///
/// let text = r#"
///     [mesh]
///     domain_min_points = [0.0]
///     x1_blocks = [{ submesh_type = "minBL", length = 1, min_elem_size = 1e-5, max_elem_size = 1e-3 }]
/// "#;
/// let mesh = AnyMesh::parse(text)?.into_dimension::<1>()?;
/// assert_eq!(mesh.cell_count(), 4651);
/// # Ok::<(), mbbl_host::InputError>(())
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
    /// Reads a mesh file, or the mesh of a deck.
    ///
    /// # Errors
    /// If the file cannot be read or describes no mesh.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Document::read(path.as_ref())?.parse(|root| Self::from_table(&root))
    }

    /// Reads the text of a mesh file. The files that it names are relative to the working directory.
    ///
    /// # Errors
    /// If the text describes no mesh.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Document::new(text, Path::new("<text>")).parse(|root| Self::from_table(&root))
    }

    /// Reads the `[mesh]` in the top table of a document.
    #[doc(hidden)]
    pub fn from_table(root: &Table) -> Result<Self, InputError> {
        mesh_file::read(root)
    }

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

/// Evaluates an expression, generic in the dimension, on the mesh inside an [`AnyMesh`].
///
/// ```
/// # fn volume(any: &mbbl_host::AnyMesh) -> f64 {
/// mbbl_host::with_mesh!(any, mesh => mesh.volume())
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
