/// The values that a number of a deck may take.
#[derive(Clone, Copy, Debug)]
pub enum Limits {
    Finite,
    NotNegative,
    Positive,
}

impl Limits {
    /// `x`, or the end of a sentence that says what it must be.
    pub fn check(self, x: f64) -> Result<f64, &'static str> {
        let [least, most] = self.ends();
        match self {
            _ if (least..=most).contains(&x) => Ok(x),
            Self::Finite => Err("must be finite"),
            Self::NotNegative => Err("must be from 0 to 1e100"),
            Self::Positive => Err("must be positive, from 1e-100 to 1e100"),
        }
    }

    /// The least and the greatest.
    pub fn ends(self) -> [f64; 2] {
        match self {
            Self::Finite => [f64::MIN, f64::MAX],
            Self::NotNegative => [0.0, 1e100],
            Self::Positive => [1e-100, 1e100],
        }
    }
}
