use super::Device;
use crate::cuda::driver::Buffer;
use crate::{CudaParticles, Deposit, Error};
use mbbl_core::Scale;
use mbbl_kernels::{AddDeposit, JoinSeams, Sums};

/// A [`Deposit`] in device memory.
pub struct DeviceDeposit<const D: usize> {
    device: Device<D>,
    quanta: Buffer,
    scale: Scale,
    twins: Buffer,
    twin_count: u64,
}

impl<const D: usize> DeviceDeposit<D> {
    /// A copy of `deposit`.
    pub fn new(device: &Device<D>, deposit: &Deposit<D>) -> Result<Self, Error> {
        let pairs: Vec<[u64; 2]> =
            deposit.twins.iter().map(|(twin, leader)| [twin.0, leader.0]).collect();
        let mut copy = Self {
            device: device.clone(),
            quanta: device.buffer("the deposit"),
            scale: deposit.scale,
            twins: device.buffer("the deposit"),
            twin_count: pairs.len() as u64,
        };
        copy.twins.holding(&pairs)?;
        copy.send(deposit)?;
        Ok(copy)
    }

    /// Replaces it with `deposit`.
    pub fn send(&mut self, deposit: &Deposit<D>) -> Result<(), Error> {
        Error::check_mesh("deposit", &deposit.mesh, &self.device.mesh)?;
        self.scale = deposit.scale;
        self.quanta.holding(&Vec::from_iter(deposit.quanta())).map(drop)
    }

    /// Replaces `deposit` with it.
    pub fn fetch(&self, deposit: &mut Deposit<D>) -> Result<(), Error> {
        Error::check_mesh("deposit", &deposit.mesh, &self.device.mesh)?;
        deposit.scale = self.scale;
        // SAFETY: any bits are a valid `AtomicI64`.
        unsafe { self.quanta.read_into(0, &raw mut deposit.quanta[..]) }
    }

    /// Replaces it with that of some `particles` at this `scale`. Its seams have yet to be joined.
    pub fn replace(&mut self, particles: &CudaParticles<D>, scale: Scale) -> Result<(), Error> {
        let sums = self.begin(scale)?;
        // SAFETY: there is a sum for each node.
        unsafe { self.device.work_on(particles)?.scatter(&particles.columns, sums) }
    }

    /// Gives the nodes on both sides of a seam their shared sum. It is to be done once.
    pub fn join_seams(&mut self) -> Result<(), Error> {
        let len = self.twin_count;
        for pass in 0..2 {
            let join = JoinSeams {
                quanta: self.quanta.pointer(),
                twins: self.twins.table(len),
                len,
                pass,
            };
            // SAFETY: the twins are nodes of the mesh.
            unsafe { self.device.module.run(&join, len)? };
        }
        Ok(())
    }

    /// Adds it, times a `factor`, `to` the nodes that `counts` does not leave out.
    ///
    /// # Safety
    /// Both are on its device, and cover the nodes. `counts` may be null.
    pub unsafe fn add_to(&self, to: *mut f64, factor: f64, counts: *const u8) -> Result<(), Error> {
        let len = self.device.mesh.node_count();
        let quantum = self.scale.quantum();
        let add = AddDeposit { quanta: self.quanta.table(len), quantum, factor, counts, to, len };
        // SAFETY: the caller's promise.
        unsafe { self.device.module.run(&add, len) }
    }

    /// Whether it is on this `device`, and of its mesh.
    pub fn check(&self, device: &Device<D>) -> Result<(), Error> {
        device.check_place("deposit", &self.device.mesh, self.device.module.gpu)
    }

    /// Zeros at this `scale`, for kernels to add to.
    pub(super) fn begin(&mut self, scale: Scale) -> Result<Sums, Error> {
        let nodes = self.device.mesh.node_count();
        self.scale = scale;
        Ok(Sums::new(self.quanta.zeroed(nodes)?, nodes, scale))
    }
}
