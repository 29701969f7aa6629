//! A listing with its names chosen for R or Python, and the pieces that both scripts are made of.

use super::comments::commented;
use super::formula::Dialect;
use super::listing::{Listing, Needs, Step};
use super::names::Identifiers;
use crate::expr::{Id, Table, exact_number};

/// The times at which a script tabulates a flow, as a count of steps.
pub const STORED_STEPS: usize = 200;
/// The solver's absolute tolerance, as a share of its relative one times the smallest start. It is
/// small, since a population that is rare for a while decides when it comes back.
const ABSOLUTE_SHARE: f64 = 1e-6;
/// A list that is longer than this, in characters, gets a line for each item.
const LONGEST_LIST: usize = 60;
const NUMBERS_ON_A_LINE: usize = 10;

pub struct Program<'a> {
    pub listing: &'a Listing<'a>,
    pub dialect: Dialect,
    pub variables: Vec<String>,
    pub parameters: Vec<String>,
    /// One for each of [`Listing::named`].
    pub named: Vec<String>,
    /// For each variable, the name of its rate or of its next value.
    pub results: Vec<String>,
    /// The model's names that had to change, each with its identifier.
    renamed: Vec<(String, String)>,
}

impl<'a> Program<'a> {
    /// `result_name` proposes the name of a variable's right side.
    pub fn new(
        listing: &'a Listing<'a>,
        dialect: Dialect,
        reserved: &[&str],
        result_name: impl Fn(&str) -> String,
    ) -> Self {
        let model = listing.model;
        let mut names: Vec<&str> = model.variables.iter().map(String::as_str).collect();
        names.extend(model.parameters.names.iter().map(String::as_str));
        names.extend(listing.named.iter().map(|(name, _)| name.as_str()));

        let mut pool = Identifiers::avoiding(reserved);
        let identifiers = pool.take_all(&names);
        let renamed = names
            .iter()
            .zip(&identifiers)
            .filter(|(name, identifier)| name != identifier)
            .map(|(name, identifier)| (name.to_string(), identifier.clone()))
            .collect();

        let (variables, rest) = identifiers.split_at(model.variables.len());
        let (parameters, named) = rest.split_at(model.parameters.names.len());
        let results = variables
            .iter()
            .map(|variable| pool.take(&result_name(variable)))
            .collect();

        Program {
            listing,
            dialect,
            variables: variables.to_vec(),
            parameters: parameters.to_vec(),
            named: named.to_vec(),
            results,
            renamed,
        }
    }

    /// Comments that say which names were changed. That `x[1]` is `x_1` goes without saying.
    pub fn renamings(&self) -> String {
        let mut lines = Vec::new();
        for (name, identifier) in &self.renamed {
            if name.replace(['[', ','], "_").replace(']', "") != *identifier {
                lines.extend(commented("#", &format!("{identifier} is {name}")));
            }
        }
        lines.join("\n")
    }

    /// The identifier and the value of each parameter that is not derived.
    pub fn parameter_values(&self) -> impl Iterator<Item = (&str, f64)> {
        let values = &self.listing.model.parameters.values;
        let free = self.listing.free.iter();
        free.map(|&index| (self.parameters[index].as_str(), values[index]))
    }

    pub fn starting_values(&self) -> impl Iterator<Item = (&str, f64)> {
        let start = self.listing.study.problem.start().iter().copied();
        self.variables.iter().map(String::as_str).zip(start)
    }

    /// The identifier and the formula of each definition.
    pub fn definitions(&self) -> impl Iterator<Item = (&str, Id)> {
        let formulas = self.listing.equations.definitions.iter().copied();
        self.named.iter().map(String::as_str).zip(formulas)
    }

    /// The identifier and the table of each driver. They are the last of the definitions.
    pub fn drivers(&self) -> impl Iterator<Item = (&str, Table)> {
        let equations = &self.listing.equations;
        let first = equations.definitions.len() - equations.drivers.len();
        let names = self.named[first..].iter().map(String::as_str);
        names.zip(equations.tables())
    }

    /// A table's times and its values, as two lists.
    pub fn columns(&self, table: Table, brackets: [&str; 2], indent: &str) -> [String; 2] {
        let (times, values): (Vec<f64>, Vec<f64>) = table.rows().unzip();
        [times, values].map(|column| {
            let numbers: Vec<String> = column.into_iter().map(exact_number).collect();
            let lines = numbers
                .chunks(NUMBERS_ON_A_LINE)
                .map(|some| some.join(", "));
            self.list(brackets, &lines.collect::<Vec<_>>(), indent)
        })
    }

    /// The left and the right side of each assignment that is needed.
    pub fn assignments(&self, needs: &Needs) -> Vec<(&str, String)> {
        let listing = self.listing;
        let assignment = |step| match step {
            Step::Derived(index) => {
                let formula = listing.model.parameters.formulas[index];
                (self.parameters[index].as_str(), self.formula(formula))
            }
            Step::Named(place) => {
                let (_, formula) = listing.named[place];
                (self.named[place].as_str(), self.written_out(formula))
            }
        };
        listing.steps(needs).into_iter().map(assignment).collect()
    }

    /// As arguments, which R's `ode` and SciPy's `solve_ivp` spell alike.
    pub fn tolerances(&self, gap: &str) -> String {
        let problem = &self.listing.study.problem;
        let relative = problem.settings.rtol;
        let sizes = problem.start().iter().map(|value| value.abs());
        let smallest = sizes.filter(|size| *size > 0.0).fold(1.0, f64::min);

        let exponent = (ABSOLUTE_SHARE * relative * smallest).log10().round();
        let absolute = match problem.settings.atol {
            Some(absolute) => exact_number(absolute),
            None => format!("1e{}", exponent.max(f64::MIN_10_EXP.into())),
        };
        format!(
            "rtol{gap}={gap}{}, atol{gap}={gap}{absolute}",
            exact_number(relative)
        )
    }

    /// `items` between brackets, on one line or on one each. `indent` is that of the first line.
    pub fn list(&self, [open, close]: [&str; 2], items: &[String], indent: &str) -> String {
        let on_one_line = items.join(", ");
        if on_one_line.len() <= LONGEST_LIST {
            return format!("{open}{on_one_line}{close}");
        }

        let (inner, last_comma) = match self.dialect {
            Dialect::R => (format!("\n{indent}  "), ""),
            Dialect::Python => (format!("\n{indent}    "), ","),
        };
        let items = items.join(&format!(",{inner}"));
        format!("{open}{inner}{items}{last_comma}\n{indent}{close}")
    }
}

/// The blocks that are not empty, with `gap` between them, as the text of a file.
pub fn joined(blocks: &[String], gap: &str) -> String {
    let blocks: Vec<&str> = blocks
        .iter()
        .map(String::as_str)
        .filter(|block| !block.is_empty())
        .collect();
    blocks.join(gap) + "\n"
}
