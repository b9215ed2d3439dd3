//! Reading a checkpoint. Nothing in it is trusted, not even once its checksum is right.

use super::{Extent, MAGIC, Snapshot, VERSION, fingerprint};
use crate::state::{BINNINGS, Bin, State};
use crate::{Deck, PicError};
use mbbl_blocks::Ranks;
use mbbl_core::{Geometry, Lean};
use mbbl_host::{Particle, Particles};
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

/// No count of a run comes near this, and sums of a few such cannot overflow.
const LARGEST: u64 = 1 << 60;

/// The byte at which the CRCs of the deck's parts start.
const FINGERPRINTS: u64 = 16;

struct Words {
    source: BufReader<File>,
    left: u64,
}

fn require(holds: bool, cause: &str) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::Error::other(format!("it is damaged: {cause}"))) }
}

impl Words {
    fn next(&mut self) -> io::Result<u64> {
        let mut bytes = [0; 8];
        require(self.left > 0, "it ends too soon")?;
        self.left -= 1;
        self.source.read_exact(&mut bytes).map(|()| u64::from_le_bytes(bytes))
    }

    fn below(&mut self, limit: u64) -> io::Result<u64> {
        self.next()
            .and_then(|word| require(word < limit, "a number is out of range").map(|()| word))
    }

    fn reals(&mut self, into: &mut [f64]) -> io::Result<()> {
        into.iter_mut()
            .try_for_each(|real| self.next().map(|bits| *real = f64::from_bits(bits)))?;
        require(into.iter().all(|real| real.is_finite()), "a number is not finite")
    }
}

/// The `deck` as the checkpoint at `path` has it. Some files of format 1 count the particles of a
/// perturbed species as if the perturbation added none, and their runs go on with those weights.
pub fn deck_of<'a>(path: &Path, deck: &'a Deck) -> Cow<'a, Deck> {
    if deck.species.iter().all(|species| species.perturbation.amplitude == 0.0) {
        return Cow::Borrowed(deck);
    }
    let unperturbed = deck.with_unperturbed_totals();
    let crc = fingerprint::of(&unperturbed)[fingerprint::SPECIES].1;
    if stored_fingerprint(path, fingerprint::SPECIES).is_ok_and(|stored| stored == crc) {
        Cow::Owned(unperturbed)
    } else {
        Cow::Borrowed(deck)
    }
}

/// That of one `part` of the deck. The file is not checked here, since [`read`] does that next.
fn stored_fingerprint(path: &Path, part: usize) -> io::Result<u64> {
    let mut file = File::open(path)?;
    let mut bytes = [0; 8];
    file.seek(io::SeekFrom::Start(FINGERPRINTS + 8 * part as u64))?;
    file.read_exact(&mut bytes).map(|()| u64::from_le_bytes(bytes))
}

/// Every rank reads and checks the whole file, and keeps its share of the particles.
pub fn read<const D: usize>(
    path: &Path,
    deck: &Deck,
    mesh: &Geometry<D>,
    ranks: &Ranks,
) -> Result<Snapshot, PicError> {
    let snapshot = open(path).and_then(|mut words| snapshot(&mut words, deck, mesh, ranks));
    snapshot.map_err(|cause| PicError::Resume { path: path.into(), cause: cause.to_string() })
}

/// Checks the kind, version and checksum of the file, and stops after the version.
fn open(path: &Path) -> io::Result<Words> {
    let file = File::open(path)?;
    let len = file.metadata()?.len();
    let mut words = Words { source: BufReader::with_capacity(1 << 20, file), left: len / 8 };
    require(words.next()? == MAGIC, "it does not start as an mbbl checkpoint does")?;
    let version = words.next()?;
    words.source.rewind()?;
    let extent = Extent::of(words.source.by_ref().take(len - 8))?;
    require(words.next()? == extent.crc.into(), "its checksum is wrong")?;
    if version != VERSION {
        return Err(io::Error::other(format!(
            "it has format {version}, and this mbbl reads format {VERSION}; use a newer mbbl"
        )));
    }
    words.source.seek(io::SeekFrom::Start(FINGERPRINTS)).map(|_| words)
}

fn snapshot<const D: usize>(
    words: &mut Words,
    deck: &Deck,
    mesh: &Geometry<D>,
    ranks: &Ranks,
) -> io::Result<Snapshot> {
    for (part, crc) in fingerprint::of(deck) {
        if words.next()? != crc {
            return Err(io::Error::other(format!(
                "it was made with another deck: the two differ in {part}"
            )));
        }
    }
    let history = Extent { len: words.next()?, crc: words.next()? as u32 };
    require(mesh.node_count() < words.left, "it ends too soon")?;
    let (mut state, mut potential) =
        (State::new(deck, mesh.node_count() as usize), vec![0.0; mesh.node_count() as usize]);
    for count in [&mut state.step, &mut state.samples]
        .into_iter()
        .chain(&mut state.injected)
        .chain(&mut state.absorbed)
    {
        *count = words.below(LARGEST)?;
    }
    [&mut state.charges, &mut state.currents, &mut potential]
        .into_iter()
        .chain(&mut state.profiles)
        .try_for_each(|reals| words.reals(reals))?;
    for _ in 0..words.next()? {
        let by = BINNINGS[words.below(3)? as usize];
        let (wall, species) = (
            words.below(deck.walls.len() as u64)? as u32,
            words.below(deck.species.len() as u64)? as u32,
        );
        let bin = Bin { by, wall, species, index: words.next()? as i64 };
        require(bin.is_possible(mesh.face_count()), "a number is out of range")?;
        state.impacts.insert(bin, words.below(LARGEST)?);
    }
    let mut particles = Vec::new();
    for (index, species) in deck.species.iter().enumerate() {
        let (count, mut own) =
            (words.below(words.left / (5 + D as u64) + 1)?, Particles::new::<D>());
        require(
            species.count + state.injected[index] == count + state.absorbed[index],
            "its particles do not add up",
        )?;
        let share = ranks.share(count);
        own.reserve(share.end - share.start).map_err(io::Error::other)?;
        for row in 0..count {
            let (id, lean, mut position, mut velocity) =
                (words.next()?, words.below(8)?, [0.0; D], [0.0; 3]);
            words.reals(&mut position).and_then(|()| words.reals(&mut velocity))?;
            require(mesh.contains(position), "a particle is outside the mesh")?;
            let mut particle = Particle::new(id, position, velocity, 1.0);
            particle.lean = Lean(lean as u8);
            own.extend(share.contains(&row).then_some(particle));
        }
        particles.push(own);
    }
    require(words.left == 0, "it goes on past its end")?;
    Ok(Snapshot { state, potential, particles, history })
}
