//! The names that a formula may use, and what each stands for.

use super::parameters::Parameters;
use crate::expr::syntax::{Role, Statement};
use crate::expr::{Diagnostic, Fix, Span, Table};
use crate::sorting::Arrange;
use rustc_hash::FxHashMap;

pub const MAX_VARIABLES: usize = 1000;
pub const MAX_DEFINITIONS: usize = 50_000;

pub fn is_reserved(name: &str) -> bool {
    matches!(name, "t" | "pi")
}

/// `x` and `[1, 2]` as `x[1,2]`.
pub fn indexed_name(base: &str, indices: &[i64]) -> String {
    if indices.is_empty() {
        return base.into();
    }
    let indices: Vec<String> = indices.iter().map(i64::to_string).collect();
    format!("{base}[{}]", indices.join(","))
}

/// `x[1, i]` as `x` and `["1", "i"]`.
pub fn split_index(name: &str) -> (&str, Vec<&str>) {
    match name.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        Some((base, indices)) => (base.trim(), indices.split(',').map(str::trim).collect()),
        None => (name, Vec::new()),
    }
}

/// A statement at one value of its indices.
#[derive(Clone)]
pub struct Instance<'a> {
    pub name: String,
    pub statement: &'a Statement,
    pub indices: Vec<(&'a str, i64)>,
}

/// A statement that moves variables: an equation, an event, or the head of a `repeat` block.
pub struct Rule<'a> {
    pub instance: Instance<'a>,
    /// The variables that its left side names.
    pub variables: Vec<usize>,
}

/// A measured quantity, such as the temperature, that the model may use by its name.
#[derive(Clone, Debug, PartialEq)]
pub struct Driver {
    pub name: String,
    pub table: Table,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Variable(usize),
    Definition(usize),
    Parameter(usize),
    Driver(usize),
}

pub struct Scope<'a> {
    pub parameters: &'a Parameters,
    pub drivers: &'a [Driver],
    pub variables: Vec<Instance<'a>>,
    pub definitions: Vec<Instance<'a>>,
    pub rules: Vec<Rule<'a>>,
    pub functions: FxHashMap<&'a str, &'a Statement>,
    /// The parameters met in the indices of left sides.
    pub counts: Vec<usize>,
    /// Those of the variables, the definitions and the drivers.
    meanings: FxHashMap<String, Meaning>,
}

impl<'a> Scope<'a> {
    pub fn of_parameters(parameters: &'a Parameters) -> Self {
        Scope {
            parameters,
            drivers: &[],
            variables: Vec::new(),
            definitions: Vec::new(),
            rules: Vec::new(),
            functions: FxHashMap::default(),
            counts: Vec::new(),
            meanings: FxHashMap::default(),
        }
    }

    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        match self.meanings.get(name) {
            Some(meaning) => Some(*meaning),
            None => self.parameters.position(name).map(Meaning::Parameter),
        }
    }

    pub fn add_drivers(&mut self, drivers: &'a [Driver]) {
        self.drivers = drivers;
        for (index, driver) in drivers.iter().enumerate() {
            self.meanings
                .insert(driver.name.clone(), Meaning::Driver(index));
        }
    }

    /// Every name that stands for a value.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let declared = self
            .variables
            .iter()
            .chain(&self.definitions)
            .map(|instance| instance.name.as_str());
        declared
            .chain(self.parameters.names.iter().map(String::as_str))
            .chain(self.drivers.iter().map(|driver| driver.name.as_str()))
            .chain(["t", "pi"])
    }

    /// Gives the place of the variable or the definition. Several rules may name one variable.
    pub fn add(&mut self, instance: Instance<'a>, span: Span) -> Result<usize, Diagnostic> {
        let name = instance.name.clone();
        let error = |message: String| Diagnostic::new(span, message);
        if is_reserved(&name) {
            let meaning = if name == "t" { "time" } else { "3.14159…" };
            return Err(error(format!("`{name}` is {meaning}; choose another name")));
        }

        let is_variable = !matches!(instance.statement.role, Role::Definition);
        match (self.meaning(&name), is_variable) {
            (None, _) => self.add_new(instance, is_variable, span),
            (Some(Meaning::Variable(index)), true) => Ok(index),
            (Some(Meaning::Definition(_)), false) => {
                Err(error(format!("`{name}` is defined twice")))
            }
            (Some(Meaning::Variable(_)), false) | (Some(Meaning::Definition(_)), true) => {
                Err(error(format!(
                    "`{name}` is both a variable and a definition; a starting value belongs under \
                 `initial`"
                )))
            }
            (Some(Meaning::Driver(_)), _) => Err(error(format!(
                "`{name}` is a driver, so its values come from a table"
            ))),
            (Some(Meaning::Parameter(_)), _) => {
                let here = if is_variable {
                    "a variable"
                } else {
                    "defined in the model"
                };
                let clash = error(format!("`{name}` is both a parameter and {here}"));
                Err(clash.with_fix(Fix::RemoveParameter(name)))
            }
        }
    }

    fn add_new(
        &mut self,
        instance: Instance<'a>,
        is_variable: bool,
        span: Span,
    ) -> Result<usize, Diagnostic> {
        let (list, limit, what) = if is_variable {
            (&mut self.variables, MAX_VARIABLES, "variables")
        } else {
            (&mut self.definitions, MAX_DEFINITIONS, "definitions")
        };
        let place = list.len();
        if place == limit {
            let message = format!("the model has too many {what}: the limit is {limit}");
            return Err(Diagnostic::new(span, message));
        }

        let meaning = if is_variable {
            Meaning::Variable(place)
        } else {
            Meaning::Definition(place)
        };
        self.meanings.insert(instance.name.clone(), meaning);
        list.push(instance);
        Ok(place)
    }

    /// Puts `s[1]` before `s[2]`. Different lists keep the order in which they were first named.
    pub fn sort_variables_by_index(&mut self) {
        let mut first_mentions = FxHashMap::<String, usize>::default();
        let mut keys = Vec::new();
        for (place, variable) in self.variables.iter().enumerate() {
            let (base, indices) = split_index(&variable.name);
            let first_mention = *first_mentions.entry(base.into()).or_insert(place);
            let indices: Vec<i64> = indices
                .iter()
                .map(|index| index.parse().unwrap_or(0))
                .collect();
            keys.push((first_mention, indices));
        }

        let mut sorted: Vec<(usize, Instance)> = self.variables.drain(..).enumerate().collect();
        sorted.arrange_by_key(|(old, _)| &keys[*old]);

        let mut new_places = vec![0; sorted.len()];
        for (new, (old, variable)) in sorted.into_iter().enumerate() {
            new_places[old] = new;
            self.meanings
                .insert(variable.name.clone(), Meaning::Variable(new));
            self.variables.push(variable);
        }
        for place in self.rules.iter_mut().flat_map(|rule| &mut rule.variables) {
            *place = new_places[*place];
        }
    }
}
