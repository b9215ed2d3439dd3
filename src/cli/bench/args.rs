use crate::cli::machine;
use mbbl_io::parse_real;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A mesh file or a deck [default: the built-in mesh of 306 by 416 cells]
    pub file: Option<PathBuf>,
    /// The number of particles
    #[arg(long, value_name = "N", default_value = "10000000", value_parser = count)]
    pub particles: u64,
    /// The number of steps [default: 100, or the deck's with --whole]
    #[arg(long, value_name = "N", value_parser = count)]
    pub steps: Option<u64>,
    /// The deviation of a move along each axis: 0.02 is cold, 0.5 is hot
    #[arg(long, default_value = "0.02", value_parser = speed, allow_negative_numbers = true)]
    pub speed: f64,
    /// The seed of the particles
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// The share of the domain that the particles start in
    #[arg(long, value_name = "SHARE", default_value = "1", value_parser = share)]
    pub spread: f64,
    /// Make each boundary layer's largest cell this many times its smallest, and compare with the even case
    #[arg(long, value_name = "RATIO", value_parser = ratio, allow_negative_numbers = true)]
    pub grading: Option<f64>,
    /// Start the particles in the smallest cells, this many along each axis, and compare with the even case
    #[arg(long, value_name = "CELLS", conflicts_with = "spread", value_parser = clap::value_parser!(u32).range(1..))]
    pub crowd: Option<u32>,
    /// Time the whole particle pass of a PIC step: gather, Boris, push and deposit
    #[arg(long)]
    pub pic: bool,
    /// Time whole steps of the deck, with its own particles and its field solve; no files are written
    #[arg(long, conflicts_with_all = ["particles", "speed", "seed", "spread", "grading", "crowd", "pic"])]
    pub whole: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub machine: machine::Options,
}

impl Args {
    /// The steps of the particle benchmark.
    pub fn particle_steps(&self) -> u64 {
        self.steps.unwrap_or(100)
    }
}

fn count(text: &str) -> Result<u64, &'static str> {
    let count = parse_real(&text.replace('_', ""))
        .filter(|count| count.fract() == 0.0 && (1.0..=1e15).contains(count));
    count.map(|count| count as u64).ok_or("expected a whole number from 1 to 1e15")
}

fn speed(text: &str) -> Result<f64, &'static str> {
    parse_real(text)
        .filter(|speed| (0.0..f64::INFINITY).contains(speed))
        .ok_or("expected a finite number, 0 or more")
}

fn share(text: &str) -> Result<f64, &'static str> {
    parse_real(text)
        .filter(|&share| share > 0.0 && share <= 1.0)
        .ok_or("expected a number above 0, up to 1")
}

fn ratio(text: &str) -> Result<f64, &'static str> {
    parse_real(text)
        .filter(|&ratio| ratio > 1.0 && ratio.is_finite())
        .ok_or("expected a finite number above 1")
}
