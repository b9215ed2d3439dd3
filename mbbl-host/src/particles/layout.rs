use crate::error::Error;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// The order of the columns of reals: coordinates, velocity, weight, user columns.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Layout {
    pub coordinates: usize,
    pub names: Vec<String>,
}

impl Layout {
    pub fn velocity(&self, axis: usize) -> usize {
        self.coordinates + axis
    }

    pub fn weight(&self) -> usize {
        self.coordinates + 3
    }

    pub fn user(&self) -> std::ops::Range<usize> {
        self.weight() + 1..self.weight() + 1 + self.names.len()
    }

    /// A hash of the names, which is equal on all ranks that run one program.
    pub fn fingerprint(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(self)
    }

    pub fn find(&self, name: &str) -> Result<usize, Error> {
        let position = self.names.iter().position(|listed| listed == name);
        position.map(|i| self.user().start + i).ok_or_else(|| Error::NoColumn { name: name.into() })
    }

    pub fn describe(&self) -> String {
        format!("{} coordinates and columns {:?}", self.coordinates, self.names)
    }

    pub fn check_same(&self, other: &Self) -> Result<(), Error> {
        if self == other {
            Ok(())
        } else {
            Err(Error::Layout { given: other.describe(), expected: self.describe() })
        }
    }
}
