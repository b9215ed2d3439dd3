//! What a stage records with.

use crate::formula::Profile;
use crate::state::State;
use crate::{Deck, StageError};
use mbbl_core::internal::{Gather, Pull, Scene};
use mbbl_core::ops::{
    Alarm, Bound, Charge, Clock, Deposited, Fault, Flag, Flights, Formula, Slot, Span, SpeciesState,
};
use mbbl_core::{MeshView, field};
use mbbl_host::Error;
use mbbl_host::plan::{Arena, Array};

pub type Plan = mbbl_host::plan::Plan<Pause>;

/// What the host does while a plan waits.
#[derive(Clone, Copy, PartialEq)]
pub enum Pause {
    /// The [`Call`] with this number.
    Call(usize),
    /// The user's stage with this place among all stages.
    User(usize),
}

type Work<const D: usize> = Box<dyn Fn(&mut State<D>) -> Result<(), StageError> + Send + Sync>;
type Wording = Box<dyn Fn(&Deck, &Fault) -> Option<String> + Send + Sync>;

/// Work on the host, for the stage with this place.
pub struct Call<const D: usize> {
    pub stage: usize,
    /// Whether a fault may be its cause.
    pub is_rare: bool,
    pub work: Work<D>,
}

/// All that a plan refers to besides the state.
pub struct Tables<const D: usize> {
    /// It has only constants, since a plan may be recorded anew in the middle of a step.
    pub arena: Arena,
    pub calls: Vec<Call<D>>,
    /// By alarm: its stage, and what words its fault.
    pub alarms: Vec<(usize, Wording)>,
}

pub struct Recorder<'a, const D: usize> {
    pub state: &'a State<D>,
    pub tables: Tables<D>,
    pub mesh: MeshView<'static, D>,
    pub clock: Clock,
    /// The place of the stage that is recording.
    pub stage: usize,
}

impl<'a, const D: usize> Recorder<'a, D> {
    pub fn new(state: &'a State<D>) -> Result<Self, Error> {
        let mut arena = Arena::new(state.processor(), "the tables of a step");
        let mesh = arena.mesh(state.mesh())?;
        let clock = Clock {
            step: state.clock.slot(0),
            dt: state.deck.dt,
            average_from: state.deck.output.average_from,
        };
        Ok(Self {
            state,
            tables: Tables { arena, calls: Vec::new(), alarms: Vec::new() },
            mesh,
            clock,
            stage: 0,
        })
    }

    /// A copy of some constant `values`.
    pub fn hold<T: Copy>(&mut self, values: &[T]) -> Result<Span<T>, Error> {
        self.tables.arena.hold(values)
    }

    pub fn formula(&mut self, profile: &Profile) -> Result<Formula, Error> {
        profile.hold(&mut self.tables.arena)
    }

    /// Adds `work` that only the host can do.
    pub fn on_host(
        &mut self,
        plan: &mut Plan,
        work: impl Fn(&mut State<D>) -> Result<(), StageError> + Send + Sync + 'static,
    ) {
        plan.on_host(self.call(false, Box::new(work)));
    }

    /// Adds `work` that makes the ranks agree, unless this one is alone.
    pub fn among_ranks(
        &mut self,
        plan: &mut Plan,
        work: impl Fn(&mut State<D>) -> Result<(), StageError> + Send + Sync + 'static,
    ) {
        if self.state.ranks.size() > 1 {
            self.on_host(plan, work);
        }
    }

    /// Adds `work` for the rare steps in which a `flag` holds.
    pub fn pause_if(
        &mut self,
        plan: &mut Plan,
        flag: Flag,
        work: impl Fn(&mut State<D>) -> Result<(), StageError> + Send + Sync + 'static,
    ) {
        plan.pause_if(flag, self.call(true, Box::new(work)));
    }

    /// Lets the queues grow if one that has so much `room` cannot take `len` and `more` values.
    pub fn make_room(&mut self, plan: &mut Plan, [len, more]: [Slot<u64>; 2], room: u64) {
        self.pause_if(plan, Flag::overflows(len, more, room), |state| Ok(state.make_room()?));
    }

    /// Ends the simulation if an alarm has been raised.
    pub fn check_faults(&mut self, plan: &mut Plan) {
        self.pause_if(
            plan,
            Flag::is_set(field!(self.state.fault.slot(0), Fault.count)),
            |_| Ok(()),
        );
    }

    /// An alarm whose faults the host words so.
    pub fn alarm(
        &mut self,
        wording: impl Fn(&Deck, &Fault) -> Option<String> + Send + Sync + 'static,
    ) -> Alarm {
        self.tables.alarms.push((self.stage, Box::new(wording)));
        Alarm { fault: self.state.fault.slot(0), number: self.tables.alarms.len() as u64 - 1 }
    }

    /// The alarm for a `profile` that is out of its limits.
    pub fn alarm_of(&mut self, profile: &Profile) -> Alarm {
        let profile = profile.clone();
        self.alarm(move |_, fault| profile.at(fault.values).err())
    }

    pub fn species(&self, index: usize) -> Slot<SpeciesState> {
        self.state.species.slot(index as u64)
    }

    /// Whether the species with this `index` moves on the way to a step.
    pub fn moves(&self, index: usize) -> impl Fn(u64) -> bool + Copy + Send + Sync + use<D> {
        let subcycle = self.state.deck.species[index].subcycle;
        move |step| subcycle == 1 || (step - 1).is_multiple_of(subcycle)
    }

    pub fn is_averaging(&self) -> impl Fn(u64) -> bool + Copy + Send + Sync + use<D> {
        let from = self.clock.average_from;
        move |step| step > from
    }

    /// The deposit of the species with this `index`. A particle that has left the window can be deposited only by its
    /// next owner.
    pub fn charge(&self, index: usize) -> Charge {
        let quanta = if self.state.is_decomposed() {
            Span::EMPTY
        } else {
            self.state.populations[index].quanta.span()
        };
        Charge { state: self.species(index), quanta }
    }

    /// Finds the bounds on the weights of all ranks, for the species with this `index`.
    pub fn bound(&mut self, plan: &mut Plan, index: usize) {
        if self.state.ranks.size() == 1 {
            return plan.on_rows(index, Bound::<D>(self.species(index)));
        }
        self.on_host(plan, move |state| {
            let bounds =
                state.ranks.weight_histogram(&state.backend, &state.stores[index])?.bounds();
            Ok(state.change(index, |species| species.bounds = bounds)?)
        });
    }

    /// What the species with this `index` moves in: the potential, what its gather reads, and the conductors. They are
    /// its mean fields if it has any.
    pub fn felt(&self, index: usize) -> [Span<f64>; 3] {
        let State { deck, fields, populations, .. } = self.state;
        let arrays = match &populations[index].mean_fields {
            Some(mean) => mean.means.each_ref(),
            None => [fields.potential(), &fields.electric, &fields.conductors],
        };
        let [potential, electric, conductors] = arrays.map(Array::span);
        let potential = potential.part(0..self.state.mesh().node_count());
        let is_nodal = deck.species[index].gather == Gather::Nodal;
        [potential, if is_nodal { electric } else { potential }, conductors]
    }

    /// The applied electric and magnetic field that the species with this `index` feels, unless there is only a uniform and
    /// steady magnetic one.
    pub fn applied(&self, index: usize) -> Option<[Span<f64>; 2]> {
        let own = self.state.populations[index].mean_applied.first_chunk();
        own.or(self.state.fields.applied.first_chunk())
            .map(|fields| fields.each_ref().map(Array::span))
    }

    /// The electric fields of the next acceleration of the species with this `index`.
    pub fn pull(&self, index: usize) -> Pull<'static> {
        let (deck, species) = (&self.state.deck, &self.state.deck.species[index]);
        let (electric, dt) = (self.felt(index)[1], species.time_step(deck.dt));
        let applied = self.applied(index).filter(|_| deck.applied.has_electric());
        Pull {
            gather: species.gather,
            electric: electric.table(),
            has_applied: applied.is_some().into(),
            applied: applied.map_or(electric, |fields| fields[0]).table(),
            dt,
            half_kick: 0.5 * species.charge / species.mass * dt,
        }
    }

    /// The potential on the nodes of the back end's mesh.
    pub fn potential(&self) -> Span<f64> {
        self.state.fields.potential().span().part(0..self.state.mesh().node_count())
    }

    /// The deposit of each species.
    pub fn deposits(&mut self) -> Result<Span<Deposited>, Error> {
        let State { deck, populations, .. } = self.state;
        let deposits =
            Vec::from_iter(deck.species.iter().enumerate().map(|(index, species)| Deposited {
                quanta: populations[index].deposit().span(),
                scale: field!(self.species(index), SpeciesState.scale),
                weight: species.weight,
                charge: species.charge,
            }));
        self.hold(&deposits)
    }

    /// All that the species with this `index` flies through.
    pub fn flights(&mut self, index: usize) -> Result<Flights<D>, Error> {
        let State { deck, fields, populations, .. } = self.state;
        let (species, [potential, gathered, conductors]) = (&deck.species[index], self.felt(index));
        let outside = deck
            .applied
            .electric
            .iter()
            .chain(&deck.applied.magnetic)
            .filter(|_| self.state.is_decomposed());
        let formulas = Vec::from_iter(outside)
            .into_iter()
            .map(|profile| self.formula(profile))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(Flights {
            scene: Scene {
                mesh: self.mesh,
                dt: species.time_step(deck.dt),
                magnetic: deck.applied.plain().unwrap_or_default(),
                potential: potential.table(),
                gather: species.gather,
                electric: gathered.table(),
                facets: fields.facets.span().table(),
                actions: populations[index].actions.span().table(),
                conductors: conductors.table(),
                mass: species.mass,
                charge: species.charge,
            },
            applied: self.applied(index).unwrap_or([Span::EMPTY; 2]),
            formulas: if formulas.is_empty() { Span::EMPTY } else { self.hold(&formulas)? },
            clock: self.clock,
            subcycle: species.subcycle,
        })
    }

    /// A pause for some `work`. A fault may be the cause of one that `is_rare`.
    pub fn call(&mut self, is_rare: bool, work: Work<D>) -> Pause {
        self.tables.calls.push(Call { stage: self.stage, is_rare, work });
        Pause::Call(self.tables.calls.len() - 1)
    }
}
