//! The paths into which the lanes of a warp diverge, each with its own place in the code.

#[derive(Clone, Copy)]
pub struct Path {
    pub place: usize,
    pub mask: u32,
    /// Whether it stands at a collective and has found that other lanes are missing.
    pub waits: bool,
}

/// In order of place.
#[derive(Default)]
pub struct Paths(Vec<Path>);

impl Paths {
    pub fn all(&self) -> &[Path] {
        &self.0
    }

    pub fn lanes(&self) -> u32 {
        self.0.iter().fold(0, |mask, path| mask | path.mask)
    }

    /// Removes the earliest path that can run, so that it may catch up with the others. Also
    /// gives the place of the next one.
    pub fn take_earliest(&mut self) -> Option<(Path, usize)> {
        let index = self.0.iter().position(|path| !path.waits)?;
        let path = self.0.remove(index);
        Some((path, self.0.get(index).map_or(usize::MAX, |next| next.place)))
    }

    /// Sends the lanes of `mask` to `place`, where they merge with any that are there.
    pub fn join(&mut self, place: usize, mask: u32) {
        self.add(Path { place, mask, waits: false });
    }

    pub fn add(&mut self, new: Path) {
        let index = self.0.partition_point(|path| path.place < new.place);
        match self.0.get_mut(index) {
            _ if new.mask == 0 => {}
            Some(path) if path.place == new.place => {
                *path = Path { mask: path.mask | new.mask, ..new }
            }
            _ => self.0.insert(index, new),
        }
    }

    /// Moves each lane of `mask` on by one instruction.
    pub fn release(&mut self, mask: u32) {
        for path in std::mem::take(&mut self.0) {
            self.add(Path { mask: path.mask & !mask, waits: false, ..path });
            self.join(path.place + 1, path.mask & mask);
        }
    }
}
