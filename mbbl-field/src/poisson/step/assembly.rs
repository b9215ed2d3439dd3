//! From the nodes to the unknowns, and back to the potential and the electric field.

use super::{Charges, Inputs, Outputs, WallKind};
use crate::poisson::isolated::Isolated;
use crate::recording::{Frame, Pause, factor_rows, places};
use crate::{FieldError, Poisson};
use mbbl_core::MeshView;
use mbbl_core::ops::Span;
use mbbl_core::ops::poisson::{AddCharges, GatherLoad, SpreadBackground, WallField};
use mbbl_core::ops::vector::{AddFactors, Factor, Gather, MeanOfFactors, Sum};
use mbbl_host::plan::{Arena, Plan, Processor};

pub struct Assembly<const D: usize> {
    frame: Frame,
    outputs: Outputs,
    mesh: MeshView<'static, D>,
    /// The ops of the start in order, with the leaders of the seams for the deposits.
    background: SpreadBackground,
    leaders: Span<u32>,
    load: GatherLoad,
    inflows: AddFactors,
    given: MeanOfFactors,
    parts: Vec<Isolated>,
    /// By unknown, if there are isolated parts: the inflows alone.
    bare_inflows: Span<f64>,
    /// The ops of the end, in order.
    spread: Gather,
    conductors: Gather,
    walls: WallField,
    _memory: Arena,
}

impl<const D: usize> Assembly<D> {
    pub fn new(
        poisson: &Poisson<D>,
        processor: &Processor,
        frame: Frame,
        inputs: &Inputs,
        outputs: Outputs,
    ) -> Result<Self, FieldError> {
        let mut memory = Arena::new(processor, "the field solve");
        let arena = &mut memory;
        let (grid, unknowns) = (poisson.problem.grid(), poisson.problem.unknowns());
        let (Frame { load, solution, .. }, potential) = (frame, outputs.potential);
        // Dielectrics have no volume, so their nodes' charges stay zero.
        let charges = arena.zeros(potential.len())?;
        let on_mesh = charges.part(0..poisson.mesh.node_count());

        let mut nodes = Vec::from_iter(0..unknowns.of_node.len() as u32);
        nodes.sort_by_key(|&node| unknowns.of_node[node as usize]);
        let mut starts = vec![0; unknowns.volumes.len() + 1];
        for (place, &node) in nodes.iter().enumerate() {
            starts[unknowns.of_node[node as usize] as usize + 1] = place + 1;
        }
        let (nodes, starts) = (arena.hold(&nodes)?, arena.hold(&starts)?);

        let [given, inflows] = boundary_terms(poisson, arena, inputs)?;
        let parts = poisson.isolated_parts(arena, inputs.fluids(), inputs.collection_time)?;
        let components = poisson.wall_components(arena, &parts)?;
        let floating = &unknowns.conductors;
        let conductor_nodes = places(arena, floating.values().map(|conductor| conductor.node))?;
        Ok(Self {
            frame,
            outputs,
            mesh: arena.mesh(&poisson.mesh)?,
            background: SpreadBackground {
                uniform: poisson.background,
                profile: inputs.background,
                volumes: arena.share(&grid.volumes)?,
                charges: on_mesh,
            },
            leaders: arena.share(&grid.leaders)?,
            load: GatherLoad { nodes, starts, charges, potential, load, guess: solution },
            inflows: AddFactors { rows: factor_rows(arena, inflows)?, base: load, to: load },
            given: MeanOfFactors { rows: factor_rows(arena, given)?, to: solution },
            bare_inflows: arena.zeros(if parts.is_empty() { 0 } else { load.len() })?,
            parts,
            spread: Gather::new(solution, arena.hold(&unknowns.of_node)?, potential),
            conductors: Gather {
                targets: places(arena, floating.keys().map(|&wall| wall as usize))?,
                ..Gather::new(potential, conductor_nodes, outputs.conductors)
            },
            walls: WallField {
                components: arena.hold(&components)?,
                potential,
                charges,
                fluids: inputs.fluids(),
                electric: outputs.electric,
            },
            _memory: memory,
        })
    }

    /// Adds the charge of each node and of each isolated part.
    pub fn record_charges<P: Pause>(&self, plan: &mut Plan<P>, deposits: &[Charges]) {
        let (leaders, charges) = (self.leaders, self.background.charges);
        plan.by_parts(Sum::PART, |plan| {
            plan.then(self.background);
            for &Charges { quanta, scale, charge } in deposits {
                plan.then(AddCharges { quanta, scale, charge, leaders, charges });
            }
        });
        if !self.parts.is_empty() {
            plan.beside(AddFactors { base: Span::EMPTY, to: self.bare_inflows, ..self.inflows });
        }
        for part in &self.parts {
            part.record_charge(plan, self.bare_inflows, self.walls.charges);
        }
    }

    /// Adds the load and the first guess.
    pub fn record_start<P: Pause>(&self, plan: &mut Plan<P>, deposits: &[Charges]) {
        self.record_charges(plan, deposits);
        plan.by_parts(Sum::PART, |plan| plan.then(self.load));
        plan.then(self.inflows);
        plan.beside(self.given);
        for part in &self.parts {
            let guess = (self.frame.solution, part.unknowns);
            part.record_shift(plan, self.frame.progress, self.outputs.potential, guess);
        }
    }

    /// Adds the outputs of a solution.
    pub fn record_finish<P: Pause>(&self, plan: &mut Plan<P>) {
        let potential = self.outputs.potential;
        plan.then(self.spread);
        for part in &self.parts {
            part.record_shift(plan, self.frame.progress, potential, (potential, part.nodes));
        }
        self.record_field(plan);
    }

    /// Adds the outputs that follow from the potential.
    pub fn record_field<P: Pause>(&self, plan: &mut Plan<P>) {
        plan.electric_field(self.mesh, self.outputs.potential, self.outputs.electric);
        plan.then(self.walls);
        plan.beside(self.conductors);
    }

    pub fn check_ions(&self) -> Result<(), FieldError> {
        self.parts.iter().try_for_each(Isolated::check_ions)
    }
}

/// The values that each unknown is the mean of, and those that flow into it. They are in order of facet.
fn boundary_terms<const D: usize>(
    poisson: &Poisson<D>,
    arena: &mut Arena,
    inputs: &Inputs,
) -> Result<[Vec<(usize, Factor)>; 2], FieldError> {
    let (grid, unknowns) = (poisson.problem.grid(), poisson.problem.unknowns());
    let surface = poisson.dielectric_surface();
    let areas = arena.hold(&Vec::from_iter(surface.iter().map(|&(_, area)| area)))?;
    let nodes_of = |wall: &super::Wall| match wall.kind {
        WallKind::Patterned(_) => poisson.node_areas(|id| wall.facets.binary_search(&id).is_ok()),
        _ => Vec::new(),
    };
    let patterns = Vec::from_iter(inputs.walls.iter().map(nodes_of));
    let [mut given, mut inflows] = [Vec::new(), Vec::new()];
    for pieces in grid.boundary.chunk_by(|a, b| a.facet == b.facet) {
        let facet = pieces[0].facet;
        let index = inputs.walls.iter().position(|wall| wall.facets.binary_search(&facet).is_ok());
        let kind = match index {
            _ if poisson.dielectrics.faces.contains(&facet) => Some(WallKind::Dielectric),
            index => index.map(|index| inputs.walls[index].kind),
        };
        if let (Some(WallKind::Floating { inflow, .. }), Some(index)) = (kind, index) {
            let conductor = unknowns.conductors.get(&(index as u32));
            let unknown = conductor.ok_or(FieldError::Shorted { facet })?.unknown;
            inflows.push((unknown as usize, Factor::times(1.0, inflow)));
        }
        for piece in pieces {
            let unknown = unknowns.of_node[piece.node as usize] as usize;
            let place_in = |nodes: &[(usize, f64)]| {
                nodes.partition_point(|&(node, _)| node < piece.node as usize) as u64
            };
            match (kind, index) {
                (None, _) => given.push((unknown, Factor::of(0.0))),
                (Some(WallKind::Driven(value)), _) => {
                    given.push((unknown, Factor::times(1.0, value)))
                }
                (Some(WallKind::Patterned(values)), Some(index)) => {
                    given.push((
                        unknown,
                        Factor::times(1.0, values.slot(place_in(&patterns[index]))),
                    ));
                }
                (Some(WallKind::Dielectric), _) => {
                    let place = place_in(surface);
                    let (charge, area) = (inputs.surface_charges.slot(place), areas.slot(place));
                    inflows.push((unknown, Factor::ratio(piece.size(), charge, area)));
                }
                _ => {}
            }
        }
    }
    Ok([given, inflows])
}
