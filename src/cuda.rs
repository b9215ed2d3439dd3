/// The PTX that the build script chose.
#[doc(hidden)]
pub struct Built;

#[allow(unsafe_code)]
// SAFETY: the build script takes it from `mbbl-kernels`.
unsafe impl mbbl_host::Kernels for Built {
    const PTX: &'static str = include_str!(concat!(env!("OUT_DIR"), "/kernels.ptx"));
}

/// The back end that runs on an NVIDIA GPU. [`mbbl_host::Cuda`] has its methods.
///
/// ```
/// use mbbl::{Backend, Block, Cuda, Mesh, Particle, Particles, Walls};
///
/// let mesh = Mesh::builder([0.0]).axis(0, [Block::uniform(1.0, 10)]).build()?;
/// let mut ions = Particles::new::<1>();
/// ions.push(Particle::new(0, [0.5], [2.0], 1.0));
///
/// let backend = Cuda::new(&mesh)?;
/// let mut ions = backend.upload(ions)?;
/// assert_eq!(backend.push(&mut ions, 1.0, &Walls::absorbing(&mesh))?.list()[0].fraction, 0.25);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub type Cuda<const D: usize> = mbbl_host::Cuda<D, Built>;
