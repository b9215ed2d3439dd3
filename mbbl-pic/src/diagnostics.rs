/// The state of a simulation at one step. Energies, charges and currents are per m² in 1D and per m in 2D.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// The step, from 0.
    pub step: u64,
    /// Its time in s.
    pub time: f64,
    /// ∫ ε E² / 2, in J.
    pub field_energy: f64,
    /// In J: the change in the total energy since the start that no source, wall, circuit, collision, applied field or
    /// Boltzmann electron accounts for.
    pub energy_error: f64,
    /// In the order of the deck.
    pub species: Vec<SpeciesDiagnostics>,
    /// The deck's walls, its dielectrics, and then the rest of each side.
    pub walls: Vec<WallDiagnostics>,
    /// The number of Boltzmann electrons and their level, if they conserve charge.
    pub(crate) fluid: Option<[f64; 2]>,
    /// What the probes read, in the order of the history's columns.
    pub(crate) probes: Vec<f64>,
}

/// Counts are of simulation particles: those of the start + `injected` + `split` = `alive` + `absorbed` + `attached` + `merged`,
/// unless a stage of yours splits or removes some.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpeciesDiagnostics {
    /// In the mesh now.
    pub alive: u64,
    /// By sources, walls, collisions and stages, so far.
    pub injected: u64,
    /// By walls, so far.
    pub absorbed: u64,
    /// With gases, so far.
    pub collisions: u64,
    /// The collisions that were attachments.
    pub attached: u64,
    /// The particles that `per_cell` has added, so far.
    pub split: u64,
    /// The particles that it has removed.
    pub merged: u64,
    /// In J.
    pub kinetic_energy: f64,
    /// The two entries of its ledger, in J.
    pub(crate) gained: f64,
    pub(crate) passed: f64,
}

/// One wall.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WallDiagnostics {
    /// The charge that it took in less what it injected, over the last step, in A.
    pub current: f64,
    /// The charge that it has collected since the start, in C.
    pub charge: f64,
    /// Its potential in V; the mean over its area, if it is not a conductor.
    pub potential: f64,
}
