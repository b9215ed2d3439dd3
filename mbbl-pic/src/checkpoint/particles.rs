//! The particles of one species in a checkpoint.

use super::words::{Words, encode, encode_bytes, require};
use mbbl_core::ops::is_allowed_weight;
use mbbl_core::{Geometry, Lean};
use mbbl_host::{Particle, Particles};
use std::io::{self, Read, Write};
use std::ops::Range;

/// The words of a particle without its weight and user values: id, lean, coordinates and velocity.
pub const fn bare_width(dimension: usize) -> u64 {
    2 + dimension as u64 + 3
}

/// Writes the content of a section, with its length.
pub fn write(out: &mut impl Write, particles: &Particles, dimension: usize) -> io::Result<()> {
    let names = particles.column_names();
    let mut header = encode([names.len() as u64]);
    for name in names {
        header.extend(encode_bytes(name.as_bytes()));
    }
    let width = bare_width(dimension) + 1 + names.len() as u64;
    let len = header.len() as u64 + 8 * width * particles.len() as u64;
    out.write_all(&len.to_le_bytes())?;
    out.write_all(&header)?;

    let columns: Vec<&[f64]> = names.iter().filter_map(|name| particles.column(name)).collect();
    let mut put = |word: u64| out.write_all(&word.to_le_bytes());
    for (row, particle) in particles.iter().enumerate() {
        put(particle.id)?;
        put(particle.lean.0.into())?;
        for real in particle.position[..dimension].iter().chain(&particle.velocity) {
            put(real.to_bits())?;
        }
        put(particle.weight.to_bits())?;
        for column in &columns {
            put(column[row].to_bits())?;
        }
    }
    Ok(())
}

/// Reads the content of a section. `share` picks the rows to keep, given their number.
pub fn read<const D: usize>(
    mut words: Words<impl Read>,
    mesh: &Geometry<D>,
    share: impl FnOnce(u64) -> Range<u64>,
) -> io::Result<Particles> {
    let mut particles = Particles::new::<D>();
    for _ in 0..words.word()? {
        let name = words.text()?;
        require(particles.column(&name).is_none(), "a column stands twice")?;
        particles = particles.with_column(&name);
    }
    let names = particles.column_names().to_vec();
    let count = words.left() / (bare_width(D) + 1 + names.len() as u64);
    let share = share(count);
    particles.reserve(share.end - share.start).map_err(io::Error::other)?;
    for row in 0..count {
        let mut particle = read_bare(&mut words, mesh)?;
        particle.weight = words.real()?;
        require(is_allowed_weight(particle.weight), "a weight is out of range")?;
        let is_kept = share.contains(&row);
        if is_kept {
            particles.push(particle);
        }
        for name in &names {
            let value = f64::from_bits(words.word()?);
            if is_kept && let Some([.., last]) = particles.column_mut(name) {
                *last = value;
            }
        }
    }
    words.finish()?;
    Ok(particles)
}

/// A particle of weight 1.
pub fn read_bare<const D: usize>(
    words: &mut Words<impl Read>,
    mesh: &Geometry<D>,
) -> io::Result<Particle> {
    let id = words.word()?;
    let lean = Lean(words.below(8)? as u8);
    let mut position = [0.0; D];
    words.reals(&mut position)?;
    require(mesh.contains(position), "a particle is outside the mesh")?;
    let mut velocity = [0.0; 3];
    words.reals(&mut velocity)?;
    let mut particle = Particle::new(id, position, velocity, 1.0);
    particle.lean = lean;
    Ok(particle)
}
