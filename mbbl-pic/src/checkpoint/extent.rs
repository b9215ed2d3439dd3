use std::io::{self, Write};

/// The length and CRC-32 of the start of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extent {
    pub len: u64,
    pub crc: u32,
}

impl Extent {
    pub fn extend(&mut self, bytes: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc);
        hasher.update(bytes);
        *self = Self { len: self.len + bytes.len() as u64, crc: hasher.finalize() };
    }

    pub fn of(mut source: impl io::Read) -> io::Result<Self> {
        let mut summed = Summed { out: io::sink(), extent: Self::default() };
        io::copy(&mut source, &mut summed)?;
        Ok(summed.extent)
    }
}

/// A writer that keeps the extent of all that has passed through it.
pub struct Summed<W> {
    pub out: W,
    pub extent: Extent,
}

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.out.write(bytes)?;
        self.extent.extend(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
