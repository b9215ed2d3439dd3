/// An instruction set for the CPU back end. All give the same results, bit for bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Simd {
    /// Plain Rust, for any processor.
    Portable,
    /// Four lanes, on x86-64.
    Avx2,
    /// Eight lanes, on x86-64.
    Avx512,
}

impl Simd {
    /// The widest that this processor has.
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt") {
                let wide = has!("avx512f") && has!("avx512dq") && has!("avx512vl");
                return if wide { Self::Avx512 } else { Self::Avx2 };
            }
        }
        Self::Portable
    }

    /// Runs `work`, which is compiled for the widest set if it is inlined.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn with_best(work: impl FnOnce()) {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx2")]
            fn with_avx2(work: impl FnOnce()) {
                work();
            }
            #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
            fn with_avx512(work: impl FnOnce()) {
                work();
            }
            static BEST: std::sync::LazyLock<Simd> = std::sync::LazyLock::new(Simd::best);
            // SAFETY: the processor has the set.
            unsafe {
                match *BEST {
                    Self::Avx512 => return with_avx512(work),
                    Self::Avx2 => return with_avx2(work),
                    Self::Portable => {}
                }
            }
        }
        work();
    }

    /// All that this processor has, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Portable, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|&level| level <= Self::best())
    }
}

impl std::fmt::Display for Simd {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.pad(match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        })
    }
}

impl std::str::FromStr for Simd {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_lowercase().replace('-', "").as_str() {
            "portable" => Ok(Self::Portable),
            "avx2" => Ok(Self::Avx2),
            "avx512" => Ok(Self::Avx512),
            _ => Err("expected portable, avx2 or avx512"),
        }
    }
}
