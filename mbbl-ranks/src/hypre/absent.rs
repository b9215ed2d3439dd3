//! A build without the feature `hypre`.
#![allow(missing_docs, reason = "not part of the stable API")]

use crate::{Ranks, Row};
use std::ops::Range;

pub enum BoomerAmg {}

impl BoomerAmg {
    pub const IS_BUILT: bool = false;

    pub fn new(
        _ranks: &Ranks,
        _dimension: usize,
        _rows: Range<u64>,
        _fill: impl Fn(usize, &mut Row),
    ) -> Result<Self, String> {
        Err("this build has no hypre; build mbbl with `--features hypre`".into())
    }

    pub fn cycle(&mut self, _vector: &mut [f64]) {
        match *self {}
    }
}
