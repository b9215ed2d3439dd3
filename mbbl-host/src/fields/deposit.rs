use crate::error::Error;
use crate::system::{Checksum, memory};
use mbbl_core::{Mesh, NodeId, Scale};
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

/// The weight deposited on each node, in 64-bit fixed point.
///
/// Integer sums make it the same, bit for bit, for any particle order, thread count, instruction
/// set and device. Each particle's weight is rounded to a whole number of quanta and shared out
/// exactly. So for N particles the total is within N/2 quanta of their weight, and a node's value
/// is within D + 1 quanta for each particle that touches it. A quantum is at most 2^-50 of the
/// largest magnitude of a weight or 2^-60 of the sum of the magnitudes, whichever is more.
#[derive(Debug)]
pub struct Deposit<const D: usize> {
    pub(crate) mesh: Mesh<D>,
    pub(crate) quanta: Vec<AtomicI64>,
    pub(crate) scale: Scale,
    fixed_scale: Option<Scale>,
    /// Each node on a periodic seam, with the lower-numbered one that is the same point.
    pub(crate) twins: Vec<(NodeId, NodeId)>,
}

impl<const D: usize> Deposit<D> {
    /// Zero on every node of `mesh`.
    ///
    /// # Errors
    /// If the nodes do not fit in memory.
    pub fn new(mesh: &Mesh<D>) -> Result<Self, Error> {
        let quanta = memory::filled("the deposit", mesh.node_count(), AtomicI64::default)?;
        Ok(Self {
            mesh: mesh.clone(),
            quanta,
            scale: Scale::new(1.0, 1.0),
            fixed_scale: None,
            twins: seam_twins(mesh),
        })
    }

    /// The mesh that it is on.
    pub fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    /// The weight on each node, in order of id. The nodes on both sides of a periodic seam each
    /// show their shared sum.
    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> {
        let quantum = self.quantum();
        self.quanta().map(move |quanta| quanta as f64 * quantum)
    }

    /// The weight on each node over its covolume, in order of id.
    pub fn densities(&self) -> impl Iterator<Item = f64> {
        let covolumes = self.mesh.nodes().filter_map(|node| self.mesh.covolume(node));
        self.values().zip(covolumes).map(|(weight, covolume)| weight / covolume)
    }

    /// The whole deposited weight, with each seam counted once.
    pub fn total(&self) -> f64 {
        let all: i128 = self.quanta().map(i128::from).sum();
        let repeated =
            self.twins.iter().map(|(twin, _)| i128::from(self.quanta[twin.index()].load(Relaxed)));
        (all - repeated.sum::<i128>()) as f64 * self.quantum()
    }

    /// The weight of one unit of the fixed-point sums.
    pub fn quantum(&self) -> f64 {
        self.scale.quantum()
    }

    /// The sum on each node, in quanta.
    pub fn quanta(&self) -> impl ExactSizeIterator<Item = i64> {
        self.quanta.iter().map(|quanta| quanta.load(Relaxed))
    }

    /// A hash of the quantum and of every bit of the sums (FNV-1a), for comparing runs.
    pub fn checksum(&self) -> u64 {
        let mut checksum = Checksum::default();
        checksum.add(self.quanta().map(i64::cast_unsigned).chain([self.quantum().to_bits()]));
        checksum.value()
    }

    /// Makes later deposits use `scale`, so that sums from several sets of particles can be added. The
    /// caller answers for its leaving room for all of them.
    #[doc(hidden)]
    pub fn fix_scale(&mut self, scale: impl Into<Option<Scale>>) {
        self.fixed_scale = scale.into();
    }

    /// Lets `change` change the sums, as adding those of other ranks does.
    #[doc(hidden)]
    pub fn update(&mut self, change: impl FnOnce(&mut [i64])) {
        // These conversions reuse the memory.
        let quanta = std::mem::take(&mut self.quanta);
        let mut sums: Vec<i64> = quanta.into_iter().map(AtomicI64::into_inner).collect();
        change(&mut sums);
        self.quanta = sums.into_iter().map(AtomicI64::new).collect();
    }

    /// The scale to use for particles whose own is `natural`.
    pub(crate) fn scale_for(&self, natural: Scale) -> Scale {
        self.fixed_scale.unwrap_or(natural)
    }

    /// Empties it for particles whose own scale is `natural`, and lends its sums.
    pub(crate) fn begin(&mut self, natural: Scale) -> (&[AtomicI64], Scale) {
        self.scale = self.scale_for(natural);
        for quanta in self.quanta.iter_mut() {
            *quanta.get_mut() = 0;
        }
        (&self.quanta, self.scale)
    }

    pub(crate) fn join_seams(&mut self) {
        for (twin, leader) in &self.twins {
            *self.quanta[leader.index()].get_mut() += self.quanta[twin.index()].load(Relaxed);
        }
        for (twin, leader) in &self.twins {
            *self.quanta[twin.index()].get_mut() = self.quanta[leader.index()].load(Relaxed);
        }
    }
}

/// Each node on a periodic seam, with the lower-numbered one that is the same point.
pub fn seam_twins<const D: usize>(mesh: &Mesh<D>) -> Vec<(NodeId, NodeId)> {
    let on_seam = |node: &[u32; D]| {
        mesh.axes()
            .iter()
            .zip(node)
            .any(|(axis, &k)| axis.is_periodic() && k % axis.cell_count() == 0)
    };
    let mut twins = Vec::new();
    // Whoever adds up the windows of several ranks joins their seams.
    if mesh.axes().iter().any(|axis| axis.is_periodic()) && !mesh.has_window() {
        let pairs = mesh
            .nodes()
            .filter(on_seam)
            .filter_map(|node| mesh.node_id(node).zip(mesh.seam_leader(node)));
        twins.extend(pairs.filter(|(node, leader)| node != leader));
    }
    twins
}
