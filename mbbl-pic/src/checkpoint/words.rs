//! The words of a checkpoint. None that is read is trusted, not even once the checksum is right.

use std::io::{self, BufReader, Read, Seek};

/// No count of a run comes near this, and sums of a few such cannot overflow.
const LARGEST: u64 = 1 << 60;

pub fn encode(words: impl IntoIterator<Item = u64>) -> Vec<u8> {
    words.into_iter().flat_map(u64::to_le_bytes).collect()
}

/// A string of bytes, with its length and padding.
pub fn encode_bytes(bytes: &[u8]) -> Vec<u8> {
    let mut encoded = [&(bytes.len() as u64).to_le_bytes(), bytes].concat();
    encoded.resize(encoded.len().next_multiple_of(8), 0);
    encoded
}

fn damaged(cause: &str) -> io::Error {
    io::Error::other(format!("it is damaged: {cause}"))
}

pub fn out_of_range() -> io::Error {
    damaged("a number is out of range")
}

pub fn require(holds: bool, cause: &str) -> io::Result<()> {
    if holds { Ok(()) } else { Err(damaged(cause)) }
}

/// Words that are being read.
pub struct Words<R> {
    source: R,
    left: u64,
}

impl<'a> Words<&'a [u8]> {
    pub fn of(bytes: &'a [u8]) -> Self {
        Self::new(bytes, bytes.len() as u64 / 8)
    }

    pub fn skip(&mut self, count: u64) -> io::Result<()> {
        let source = self.part(count)?.source;
        *source = &source[8 * count as usize..];
        Ok(())
    }
}

impl<R: Read + Seek> Words<BufReader<R>> {
    pub fn seek_past(&mut self, count: u64) -> io::Result<()> {
        self.part(count)?.source.seek_relative(8 * count as i64)
    }
}

impl<R: Read> Words<R> {
    /// The next `count` of `source`.
    pub fn new(source: R, count: u64) -> Self {
        Self { source, left: count }
    }

    pub fn into_source(self) -> R {
        self.source
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    /// The next `count`, which the caller reads to their end.
    pub fn part(&mut self, count: u64) -> io::Result<Words<&mut R>> {
        require(count <= self.left, "it ends too soon")?;
        self.left -= count;
        Ok(Words::new(&mut self.source, count))
    }

    pub fn word(&mut self) -> io::Result<u64> {
        let mut bytes = [0; 8];
        self.part(1)?.source.read_exact(&mut bytes)?;
        Ok(u64::from_le_bytes(bytes))
    }

    pub fn array<const N: usize>(&mut self) -> io::Result<[u64; N]> {
        let mut words = [0; N];
        for word in &mut words {
            *word = self.word()?;
        }
        Ok(words)
    }

    pub fn below(&mut self, limit: u64) -> io::Result<u64> {
        Some(self.word()?).filter(|&word| word < limit).ok_or_else(out_of_range)
    }

    /// A number of steps or particles.
    pub fn count(&mut self) -> io::Result<u64> {
        self.below(LARGEST)
    }

    pub fn real(&mut self) -> io::Result<f64> {
        let real = f64::from_bits(self.word()?);
        require(real.is_finite(), "a number is not finite")?;
        Ok(real)
    }

    pub fn reals(&mut self, reals: &mut [f64]) -> io::Result<()> {
        for real in reals {
            *real = self.real()?;
        }
        Ok(())
    }

    /// The next `count`, as they are.
    pub fn raw(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let part = self.part(count)?;
        let mut bytes = vec![0; 8 * count as usize];
        part.source.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// A string of bytes.
    pub fn bytes(&mut self) -> io::Result<Vec<u8>> {
        let len = self.word()?;
        let mut bytes = self.raw(len.div_ceil(8))?;
        bytes.truncate(len as usize);
        Ok(bytes)
    }

    pub fn text(&mut self) -> io::Result<String> {
        String::from_utf8(self.bytes()?).map_err(|_| damaged("a name is not text"))
    }

    pub fn finish(self) -> io::Result<()> {
        require(self.left == 0, "it goes on past its end")
    }
}
