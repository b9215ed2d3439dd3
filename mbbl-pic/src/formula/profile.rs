//! A value of a deck that may be a number or a formula.

use super::{Arguments, Formula, Interval, Limits, Nodal, Pace};
use mbbl_core::formula::{Function, Operator, Token, evaluate};
use mbbl_core::internal::Table;
use mbbl_core::ops;
use mbbl_host::Error;
use mbbl_host::plan::Arena;
use mbbl_io::{AnyMesh, InputError, Value};

const TIME: u8 = 1 << 3;

/// The names of the arguments. Those that are empty cannot be used.
#[derive(Clone, Copy, Debug)]
pub struct Variables(pub [&'static str; 4]);

impl Variables {
    /// The coordinates of a mesh of this `dimension`, and the time.
    pub fn of_mesh(dimension: usize) -> Self {
        let mut names = ["x1", "x2", "x3", "t"];
        names[dimension..3].fill("");
        Self(names)
    }

    pub fn without_time(mut self) -> Self {
        self.0[3] = "";
        self
    }
}

/// The arguments for a `point` of a mesh at some `time`.
pub fn place(point: &[f64], time: f64) -> Arguments {
    let mut arguments = [0.0, 0.0, 0.0, time];
    arguments[..point.len()].copy_from_slice(point);
    arguments
}

/// A formula whose every value is checked. A number is one with no variables.
#[derive(Clone, Debug)]
pub struct Profile {
    formula: Formula,
    code: Vec<Token>,
    /// What its values are multiplied by.
    unit: f64,
    limits: Limits,
    variables: Variables,
    text: String,
    /// Its key, as an error names it.
    label: String,
}

impl Profile {
    pub fn number(value: f64) -> Self {
        Self {
            formula: Formula::Number(value),
            code: vec![Token::Number(value)],
            unit: 1.0,
            limits: Limits::Finite,
            variables: Variables([""; 4]),
            text: String::new(),
            label: String::new(),
        }
    }

    pub fn read(value: &Value, variables: Variables, limits: Limits) -> Result<Self, InputError> {
        let (formula, text) = match value.text() {
            Ok(text) => {
                (Formula::parse(&text, &variables.0).map_err(|cause| value.refuse(cause))?, text)
            }
            Err(_) => {
                let number = value
                    .any_real()
                    .map_err(|_| value.refuse("must be a number, or a formula in quotes"));
                (Formula::Number(number?), String::new())
            }
        };
        if let Formula::Number(x) = formula {
            Limits::Finite.check(x).and(limits.check(x)).map_err(|cause| value.refuse(cause))?;
            return Ok(Self::number(x));
        }
        let label = value.refuse("").message().to_string();
        Ok(Self { code: formula.compile().0, formula, unit: 1.0, limits, variables, text, label })
    }

    /// The columns of the file that `value` names, which has a row for each node of `mesh`.
    pub fn on_nodes<const C: usize>(
        value: &Value,
        mesh: &AnyMesh,
        limits: Limits,
    ) -> Result<[Self; C], InputError> {
        let label = value.refuse("").message().to_string();
        Ok(Nodal::read(value, mesh, limits)?.map(|table| Self {
            formula: Formula::Nodal(table.into()),
            code: Vec::new(),
            unit: 1.0,
            limits,
            variables: Variables::of_mesh(mesh.dimension()),
            text: String::new(),
            label: label.clone(),
        }))
    }

    /// offset + amplitude sin(rate t + phase).
    pub fn sine(offset: f64, amplitude: f64, rate: f64, phase: f64) -> Self {
        let with = |x: f64, operator: Operator, other: Formula| {
            Formula::pair(operator, [Formula::Number(x), other])
        };
        let time = if amplitude == 0.0 { Formula::Number(0.0) } else { Formula::Variable(3) };
        let sine = Formula::call(
            Function::Sin,
            with(phase, Operator::Add, with(rate, Operator::Multiply, time)),
        );
        let number = Self {
            variables: Variables::of_mesh(0),
            label: "a wall's sine ".into(),
            ..Self::number(0.0)
        };
        number.with(with(offset, Operator::Add, with(amplitude, Operator::Multiply, sine)))
    }

    fn with(&self, formula: Formula) -> Self {
        Self { code: formula.compile().0, formula, ..self.clone() }
    }

    /// For ops, with its tables in an `arena`.
    pub fn hold(&self, arena: &mut Arena) -> Result<ops::Formula, Error> {
        let checked =
            ops::Formula { limits: self.limits.ends(), ..ops::Formula::number(self.unit) };
        Ok(match &self.formula {
            Formula::Number(x) => ops::Formula::number(x * self.unit),
            Formula::Nodal(table) => {
                let (nodal, mesh) = table.hold(arena)?;
                ops::Formula { nodal, mesh, ..checked }
            }
            _ => ops::Formula { code: arena.hold(&self.code)?, ..checked },
        })
    }

    pub fn times(self, unit: f64) -> Self {
        Self { unit: self.unit * unit, ..self }
    }

    /// Its value, if it has no variables.
    pub fn constant(&self) -> Option<f64> {
        if let Formula::Number(x) = self.formula { Some(x * self.unit) } else { None }
    }

    pub fn has_time(&self) -> bool {
        self.formula.variables() & TIME != 0
    }

    pub fn has_place(&self) -> bool {
        self.formula.variables() & !TIME != 0
    }

    /// The error says where it is out of its limits.
    pub fn at(&self, arguments: Arguments) -> Result<f64, String> {
        let value = match &self.formula {
            Formula::Nodal(table) => table.value(&arguments),
            _ => evaluate(Table::of(&self.code), arguments),
        };
        match self.limits.check(value) {
            Ok(value) => Ok(value * self.unit),
            Err(cause) => Err(self.complaint(arguments, &format!("{value:e}"), cause)),
        }
    }

    /// How far its values can be apart within a box of `arguments`, and its pace there.
    pub fn bounds(&self, arguments: &[Interval; 4]) -> (f64, Pace) {
        let mut pace = Pace::default();
        let [low, high] = self.formula.bounds(arguments, &mut pace);
        ((high - low) * self.unit.abs(), pace)
    }

    /// A message that it gives some `value` for these `arguments`, and what is wrong with that.
    pub fn complaint(&self, arguments: Arguments, value: &str, cause: &str) -> String {
        let used = (0..4).filter(|place| self.formula.variables() >> place & 1 == 1);
        let places = Vec::from_iter(
            used.map(|place| format!("{} = {:.6e}", self.variables.0[place], arguments[place])),
        );
        format!("{}gives {value} at {}, but {cause}", self.label, places.join(", "))
    }

    pub fn factors(&self) -> Option<[Self; 2]> {
        let [shape, course] = self.formula.factors(TIME)?.map(|factor| match factor {
            Formula::Nodal(_) => self.with(factor),
            _ => self.with(Formula::call(Function::Abs, factor)),
        });
        Some([shape, Self { unit: 1.0, ..course }])
    }

    /// What tells it from any other, whatever its spacing and letter case.
    pub fn fingerprint(&self) -> Vec<f64> {
        if let Formula::Nodal(table) = &self.formula {
            return [&table.values[..], &[self.unit]].concat();
        }
        let text = self.text.to_lowercase();
        let letters = text.chars().filter(|c| !c.is_whitespace()).map(|c| f64::from(u32::from(c)));
        self.constant().map_or_else(|| letters.chain([self.unit]).collect(), |value| vec![value])
    }
}
