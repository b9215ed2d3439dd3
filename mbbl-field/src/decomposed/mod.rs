//! Poisson's equation on a mesh that no rank holds whole. It is the scheme of a [`Poisson`](crate::Poisson), whose methods
//! of the same names say what these do.
//!
//! Each rank solves for an equal share of the points, which never changes. Its particles need the nodes of a window of the
//! mesh, which moves as their load does. Charges go from the windows to the owners of the points, and fields come back.
//! Any method that takes or gives values of other ranks is collective.
#![allow(missing_docs, reason = "not part of the stable API")]

mod descent;
mod electric;
mod layout;
mod operator;
mod points;
mod preconditioner;
mod regions;
mod solve;
mod surface;
mod traffic;
mod unknowns;

pub use traffic::Traffic;

use crate::descent::Upkeep;
use crate::{BoltzmannElectrons, Collecting, Condition, FieldError, Reference};
use bytemuck::Pod;
use descent::Iteration;
use layout::Layout;
use mbbl_core::{FacetId, Mesh, NodeId};
use mbbl_host::memory;
use mbbl_host::sums::sum;
use mbbl_ranks::{Links, Partition, Ranks, RanksError};
use points::{Piece, Points};
use std::collections::BTreeMap;
use std::ops::AddAssign;
use unknowns::Unknowns;

/// Measured in 3D, with hypre's hierarchy.
const BYTES_PER_POINT_AND_AXIS: u64 = 200;

pub struct Decomposed<const D: usize> {
    ranks: Ranks,
    layout: Layout<D>,
    points: Points<D>,
    halo: Links,
    window: Mesh<D>,
    to_window: Links,

    conditions: BTreeMap<FacetId, Condition>,
    /// By floating conductor.
    capacitances: BTreeMap<u32, f64>,
    electrons: Option<BoltzmannElectrons>,
    collection_time: f64,
    collecting: Collecting,
    background: f64,
    /// By point, if they take the place of that density.
    background_charges: Vec<f64>,
    /// By point, with the background.
    charges: Vec<f64>,
    /// By node of the dielectrics' faces: its id, its point and area, and its charge.
    surface_nodes: Vec<NodeId>,
    surface: Vec<(usize, f64)>,
    surface_charges: Vec<f64>,

    /// Made by the first solve, and dropped when the kinds of condition change.
    unknowns: Option<Unknowns>,
    iteration: Iteration,
    /// By point, with the halo.
    potential: Vec<f64>,
    conductor_potentials: BTreeMap<u32, f64>,
    /// ∫ E² over this rank's points.
    squared_field: f64,
}

impl<const D: usize> Decomposed<D> {
    /// For the plasma's `mesh`, of which this rank has a `window`. The blocks that only the `whole` mesh has are
    /// dielectrics, each with a relative `permittivity`.
    pub fn new(
        ranks: &Ranks,
        [mesh, window, whole]: [&Mesh<D>; 3],
        permittivity: impl Fn([u32; D]) -> f64,
    ) -> Result<Self, FieldError> {
        Self::check_size(ranks, whole)?;
        let layout = Layout { mesh: mesh.clone(), partition: Partition::new(ranks, whole) };
        let points = Points::new(&layout, ranks.rank(), &permittivity);
        let halo = points.halo();
        let walls = whole.boundary_facets().filter(|facet| facet.is_wall);
        let walls = walls.map(|facet| (facet.id, Condition::Dirichlet(0.0.into())));
        let faces = mesh.boundary_facets().filter(|facet| layout.is_dielectric(facet));
        let faces = faces.map(|facet| (facet.id, Condition::Neumann(0.0.into())));
        let mut solver = Self {
            ranks: *ranks,
            halo: link(ranks, &layout, &points, halo.iter().map(|&id| layout.node(id)))?,
            window: window.clone(),
            to_window: link(ranks, &layout, &points, window.nodes())?,
            conditions: walls.chain(faces).collect(),
            capacitances: BTreeMap::new(),
            electrons: None,
            collection_time: 0.0,
            collecting: Collecting::default(),
            background: 0.0,
            background_charges: Vec::new(),
            charges: vec![0.0; points.len()],
            surface_nodes: Vec::new(),
            surface: Vec::new(),
            surface_charges: Vec::new(),
            unknowns: None,
            iteration: Iteration::default(),
            potential: vec![0.0; points.len() + halo.len()],
            conductor_potentials: BTreeMap::new(),
            squared_field: 0.0,

            layout,
            points,
        };
        solver.find_surface();
        Ok(solver)
    }

    /// Checks that a rank can hold its share of a `mesh`.
    pub fn check_size(ranks: &Ranks, mesh: &Mesh<D>) -> Result<(), FieldError> {
        let share = mesh.node_count() / ranks.size() as u64;
        memory::check("the field solve", BYTES_PER_POINT_AND_AXIS * D as u64 * share)?;
        if share > u64::from(u32::MAX / 2) {
            return Err(FieldError::TooLarge { nodes: share });
        }
        Ok(())
    }

    /// Takes another `window`.
    pub fn set_window(&mut self, window: &Mesh<D>) -> Result<(), FieldError> {
        self.to_window = link(&self.ranks, &self.layout, &self.points, window.nodes())?;

        self.window = window.clone();
        Ok(())
    }

    /// Replaces `values`, of which each node of the window has `width`, with their sums over all ranks and across seams.
    pub fn add_up<T: Pod + AddAssign>(&self, values: &mut [T], width: usize) {
        let mut sums = vec![T::zeroed(); width * self.points.len()];
        self.to_window.send_back(values, &mut sums, width, |sum, value| *sum += value);
        self.to_window.fetch(&sums, values, width);
    }

    pub fn set_boundary(&mut self, facet: FacetId, condition: Condition) {
        if !self.conditions.insert(facet, condition).is_some_and(|old| old.is_like(&condition)) {
            self.unknowns = None;
        }
    }

    pub fn set_capacitance(&mut self, conductor: u32, capacitance: f64) {
        self.capacitances.insert(conductor, capacitance);
        self.unknowns = None;
    }

    pub fn set_background(&mut self, density: f64) {
        self.background = density;
    }

    /// The positions of the plasma's nodes whose points this rank solves for.
    pub fn positions(&self) -> Vec<[f64; D]> {
        self.plasma_nodes().filter_map(|(_, node)| self.layout.mesh.node_position(node)).collect()
    }

    /// The `densities` are at those positions.
    pub fn set_background_profile(&mut self, densities: Vec<f64>) {
        let mut charges = vec![0.0; self.points.len()];
        for ((point, node), density) in self.plasma_nodes().zip(densities) {
            charges[point] += density * self.layout.mesh.dual_volume(node).unwrap_or(0.0);
        }
        self.background_charges = charges;
    }

    pub fn set_electrons(&mut self, electrons: BoltzmannElectrons) {
        self.electrons = Some(electrons);
    }

    pub fn set_collection_time(&mut self, time: f64) {
        self.collection_time = time;
    }

    pub fn set_collecting(&mut self, collecting: Collecting) {
        self.collecting = collecting;
    }

    /// The position of one of the points that this rank solves for.
    pub fn position(&self, point: usize) -> [f64; D] {
        let node = self.points.nodes[point];
        std::array::from_fn(|a| self.layout.mesh.axes()[a].nodes()[node[a] as usize])
    }

    /// The potential on the points that this rank solves for.
    pub fn solution(&self) -> &[f64] {
        &self.potential[..self.points.len()]
    }

    pub fn solution_mut(&mut self) -> &mut [f64] {
        &mut self.potential[..self.points.len()]
    }

    /// The plasma's volume on each of those.
    pub fn volumes(&self) -> &[f64] {
        &self.points.volumes
    }

    /// The number of nodes in the grid of a `Poisson`. Then, ascending, the places there of those that this rank solves for,
    /// each with its point.
    pub fn places_in_grid(&self) -> (u64, Vec<(u64, usize)>) {
        let placed =
            |(point, node): (usize, [u32; D])| Some((self.layout.place_in_grid(node)?, point));
        let mut places = Vec::from_iter(self.nodes().filter_map(placed));
        places.sort_unstable();
        (self.layout.whole().node_count(), places)
    }

    pub fn conductor_potential(&self, conductor: u32) -> Option<f64> {
        self.conductor_potentials.get(&conductor).copied()
    }

    /// Its slopes are by point.
    pub fn reference(&self) -> Option<&Reference> {
        self.iteration.upkeep.reference.as_ref()
    }

    #[must_use]
    pub fn set_reference(&mut self, reference: Reference) -> bool {
        if self.electrons.is_some() {
            self.iteration.upkeep = Upkeep::restored(reference, self.points.len());
        }
        self.reference().is_some()
    }

    /// All nodes of this rank's points, active or not, each after its point.
    fn nodes(&self) -> impl Iterator<Item = (usize, [u32; D])> {
        let firsts = self.points.nodes.iter().enumerate();
        firsts.flat_map(|(point, &node)| self.layout.twins(node).map(move |twin| (point, twin)))
    }

    fn plasma_nodes(&self) -> impl Iterator<Item = (usize, [u32; D])> {
        self.nodes().filter(|&(_, node)| self.layout.mesh.node_id(node).is_some())
    }

    /// This rank's, each with its condition.
    fn pieces(&self) -> impl Iterator<Item = (Condition, &Piece<D>)> {
        self.points.pieces.chunk_by(|a, b| a.facet == b.facet).flat_map(|pieces| {
            let condition = self.conditions.get(&pieces[0].facet).copied();
            pieces.iter().filter_map(move |piece| Some((condition?, piece)))
        })
    }

    /// The sum of a `term` over the `points` of all ranks.
    fn total(&self, points: &[usize], term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.ranks.total(sum(points.len(), |place| term(points[place])))
    }

    /// Values by point, `width` for each, by node of the window.
    fn on_window(&self, values: &[f64], width: usize) -> Vec<f64> {
        let mut copies = vec![0.0; width * self.window.node_count() as usize];
        self.to_window.fetch(values, &mut copies, width);
        copies
    }
}

/// For copies of the points of some `nodes`.
fn link<const D: usize>(
    ranks: &Ranks,
    layout: &Layout<D>,
    points: &Points<D>,
    nodes: impl Iterator<Item = [u32; D]>,
) -> Result<Links, RanksError> {
    let wanted = nodes.map(|node| (layout.owner(node), layout.point(node)));
    Links::new(ranks, wanted, |id| points.place_of(id))
}
