//! The solve in a step's plan, against a [`Poisson`] with the same walls and charges.
#![allow(unsafe_code)]

use super::screened::{DENSITY, ions};
use super::*;
use mbbl_core::Scale;
use mbbl_core::internal::Boltzmann;
use mbbl_core::ops::{Slot, Span};
use mbbl_field::step::{Charges, Inputs, Outputs, StepSolver, Wall, WallKind};
use mbbl_host::plan::{Course, NoSpecies, Plan, Processor};
use mbbl_host::{Backend, Cpu};

/// The last three jump by many times the temperature.
const VOLTS: [f64; 8] = [-3.0, -3.0, -3.1, -3.1, -3.2, -60.0, 4.0, -3.0];
const INFLOW: f64 = -1e-12;

#[derive(Clone, Copy, Debug)]
struct Case {
    method: Method,
    has_electrons: bool,
    /// Whether one wall is driven. If not, the plasma is isolated.
    is_driven: bool,
}

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

/// The first wall floats.
fn check<const D: usize>(mesh: &Mesh<D>, processor: &Processor, case: Case) {
    let electrons = Boltzmann { density: DENSITY, temperature: 1.0, potential: 0.5 };
    let [mut model, poisson] = [(); 2].map(|()| {
        let mut poisson = Poisson::new(mesh).unwrap();
        if case.has_electrons {
            poisson.add_electrons(BoltzmannElectrons::new(DENSITY, 1.0, 0.5).unwrap());
        }
        poisson.set_background(1e-12).set_collection_time(1e-7).keep_preconditioner();
        poisson.problem_mut().set_options(SolveOptions::default().method(case.method));
        set_all(poisson.problem_mut(), Condition::Neumann(0.0.into()));
        poisson
    });
    let facets = Vec::from_iter(model.problem().grid().facets());
    let nodes = mesh.node_count();
    let mut values = processor.array("values", &[INFLOW, 0.0, 1e-7]).unwrap();
    let mut quanta = processor.zeros::<i64>("quanta", nodes).unwrap();
    let (first, charge) = ions(mesh, 0);
    let scale = processor.array("scale", &[1.0 / first.quantum()]).unwrap();
    let fluid = processor.array("electrons", &[electrons]).unwrap();
    let [potential, electric, conductors] = [nodes, D as u64 * nodes, facets.len() as u64]
        .map(|len| processor.zeros::<f64>("outputs", len).unwrap());
    let wall = |(index, &facet): (usize, &FacetId)| {
        let kind = match index {
            0 => WallKind::Floating { inflow: values.slot(0), capacitance: 0.0 },
            1 if case.is_driven => WallKind::Driven(values.slot(1)),
            _ => WallKind::ZeroField,
        };
        Wall { facets: vec![facet], kind }
    };
    let scale = scale.span().cast::<Scale>().slot(0);
    let charges = [Charges { quanta: quanta.span(), scale, charge }];
    let inputs = Inputs {
        background: Span::EMPTY,
        walls: facets.iter().enumerate().map(wall).collect(),
        surface_charges: Span::EMPTY,
        electrons: if case.has_electrons { fluid.slot(0) } else { Slot::NONE },
        collection_time: values.slot(2),
    };
    let outputs = Outputs {
        potential: potential.span(),
        electric: electric.span(),
        conductors: conductors.span(),
    };
    let mut solver = StepSolver::new(poisson, processor, inputs, outputs).unwrap();
    let record = |solver: &StepSolver<D>| {
        let mut plan = Plan::new(processor);
        solver.record(&mut plan, &charges, ());
        plan
    };
    let mut plan = record(&solver);
    for (step, volts) in (0..).zip(VOLTS) {
        let deposit = ions(mesh, step).0;
        quanta.write(0, &Vec::from_iter(deposit.quanta())).unwrap();
        values.write(1, &[volts]).unwrap();
        let mut course = Course::new(0);
        // SAFETY: all arrays last.
        while unsafe { plan.run(&mut course, &mut NoSpecies, &[]) }.unwrap().is_some() {
            if solver.attend().unwrap() {
                plan = record(&solver);
            }
        }

        let problem = model.problem_mut();
        problem
            .set_boundary(facets[0], Condition::Floating { conductor: 0, inflow: INFLOW })
            .unwrap();
        if case.is_driven {
            problem.set_boundary(facets[1], Condition::Dirichlet(volts.into())).unwrap();
        }
        model.solve(&[(&deposit, charge)]).unwrap();
        let place = format!("{D}D, {case:?}, step {step}");
        assert!(bits(&potential.read().unwrap()) == bits(model.potential()), "{place}");
        assert_eq!(conductors.get(0).ok(), model.conductor_potential(0), "{place}");
        let field = model.electric_field(&Cpu::new(mesh)).unwrap();
        assert!(bits(&electric.read().unwrap()) == bits(field.as_flattened()), "{place}");
    }
}

fn cases() -> impl Iterator<Item = Case> {
    (0..8).map(|bits| Case {
        method: if bits & 1 == 0 { Method::Direct } else { Method::Iterative },
        has_electrons: bits & 2 != 0,
        is_driven: bits & 4 != 0,
    })
}

#[test]
fn a_plan_of_the_host_gives_the_bits_of_a_poisson() {
    fn check_all<const D: usize>(mesh: Mesh<D>) {
        cases().for_each(|case| check(&mesh, Cpu::new(&mesh).processor(), case));
    }
    check_all(holed(50, [false]));
    check_all(holed(14, [true, false]));
    check_all(holed(3, [false, true, false]));
}
