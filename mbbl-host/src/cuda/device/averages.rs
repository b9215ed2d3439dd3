//! The sums behind the results that are averaged over a run. They come to the host only to be written.

use super::{Device, DeviceDeposit};
use crate::cuda::driver::Buffer;
use crate::{Error, NodeField};
use mbbl_core::FaceId;
use mbbl_core::internal::Impact;
use mbbl_kernels::{AddField, ENERGY_BINS, FACE_BINS, Landed, WALL_BINS};

pub struct Averages<const D: usize> {
    device: Device<D>,
    /// By node: the potential, and then the deposit of each species.
    sums: Vec<Buffer>,
    /// By species: the bins of each face, and then those of each wall.
    bins: Vec<Buffer>,
    walls: u64,
}

/// One bin of impacts.
pub enum BinIndex {
    Face(FaceId),
    /// Its weights are multiplied by the energies.
    Heat(FaceId),
    Energy {
        wall: u32,
        index: i32,
    },
    Angle {
        wall: u32,
        index: u32,
    },
}

/// The impacts in it.
pub struct Bin {
    pub species: usize,
    pub index: BinIndex,
    pub count: u64,
    /// In units of 2^-60, with the low word first.
    pub weight: [u64; 2],
}

impl<const D: usize> Averages<D> {
    /// With no impacts on any of the `walls`, and these `sums` of the potential and of each species' deposit.
    pub fn new(device: &Device<D>, sums: &[&[f64]], walls: usize) -> Result<Self, Error> {
        let mut averages = Self {
            device: device.clone(),
            sums: Vec::new(),
            bins: Vec::new(),
            walls: walls as u64,
        };
        for (index, values) in sums.iter().enumerate() {
            Error::check_length("the averages", values.len(), device.mesh.node_count())?;
            let mut buffer = device.buffer("the averages");
            buffer.holding(values)?;
            averages.sums.push(buffer);
            if index > 0 {
                let mut bins = device.buffer("the impacts");
                bins.zeroed::<Landed>(averages.bin_count())?;
                averages.bins.push(bins);
            }
        }
        Ok(averages)
    }

    /// Adds a step to the sums.
    pub fn add(
        &mut self,
        potential: &mut NodeField<D>,
        deposits: &[DeviceDeposit<D>],
    ) -> Result<(), Error> {
        potential.check("the potential", &self.device.mesh, 1)?;
        let Some((first, others)) = self.sums.split_first() else { return Ok(()) };
        let len = self.device.mesh.node_count();
        let add = AddField { from: self.device.address(potential)?, to: first.pointer(), len };
        // SAFETY: each has a value for every node.
        unsafe {
            self.device.module.run(&add, len)?;
            for (sums, deposit) in others.iter().zip(deposits) {
                deposit.check(&self.device)?;
                deposit.add_to(sums.pointer(), 1.0, std::ptr::null())?;
            }
        }
        Ok(())
    }

    /// Copies of the sums, in the order that [`Self::new`] took them in.
    pub fn sums(&self) -> Result<Vec<Vec<f64>>, Error> {
        self.sums.iter().map(|sums| sums.read_reals(self.device.mesh.node_count())).collect()
    }

    /// The bins that have been hit since the last call.
    pub fn take_impacts(&mut self) -> Result<Vec<Bin>, Error> {
        let len = self.bin_count();
        let faces = self.device.mesh.face_count();
        let mut hit = Vec::new();
        for (species, bins) in self.bins.iter_mut().enumerate() {
            // SAFETY: any bits are valid there.
            let all = unsafe { bins.read::<Landed>(0, len)? };
            bins.zeroed::<Landed>(len)?;
            for (place, Landed { count, weight }) in (0..).zip(all).filter(|(_, own)| own.count > 0)
            {
                hit.push(Bin { species, index: BinIndex::at(place, faces), count, weight });
            }
        }
        Ok(hit)
    }

    /// The bins of a `species` by face, and by wall, if there is room for so many `walls`.
    pub(super) fn bins(
        &self,
        device: &Device<D>,
        species: usize,
        walls: usize,
    ) -> Result<[*mut Landed; 2], Error> {
        device.check_place("averages", &self.device.mesh, self.device.module.gpu)?;
        let bins = self.bins.get(species).filter(|_| self.walls == walls as u64);
        let first = bins.ok_or(Error::OtherMesh { what: "averages" })?.pointer::<Landed>();
        Ok([first, first.wrapping_add((FACE_BINS * self.device.mesh.face_count()) as usize)])
    }

    fn bin_count(&self) -> u64 {
        FACE_BINS * self.device.mesh.face_count() + self.walls * WALL_BINS
    }
}

impl BinIndex {
    /// The one at a `place` among those of a species, on a mesh with so many `faces`.
    fn at(place: u64, faces: u64) -> Self {
        let Some(place) = place.checked_sub(FACE_BINS * faces) else {
            let face = FaceId(place / FACE_BINS);
            return if place.is_multiple_of(FACE_BINS) {
                Self::Face(face)
            } else {
                Self::Heat(face)
            };
        };
        let wall = (place / WALL_BINS) as u32;
        match place % WALL_BINS {
            bin @ ..ENERGY_BINS => {
                Self::Energy { wall, index: bin as i32 - Impact::HIGHEST_ENERGY_BIN }
            }
            bin => Self::Angle { wall, index: (bin - ENERGY_BINS) as u32 },
        }
    }
}
