//! What can be wrong with a workspace, with the facts that its message gives.
//!
//! A field called `what` is a value's name in the message, such as "a side of the grid".

use super::data::TableError;
use super::text::NotText;
use super::xpp;
use super::yaml::Mismatch;
use crate::expr::{Diagnostic, closest, short_number};
use crate::model::Feature;
use crate::space::{CellError, SpaceError};
use crate::stochastic::SetupError;
use std::fmt;

fn range_text([from, to]: [f64; 2]) -> String {
    format!("{} to {}", short_number(from, 7), short_number(to, 7))
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Message {
    /// A rule that is the same for every workspace, stated where it is checked.
    #[error("{0}")]
    Rule(&'static str),
    /// A front end's own complaint, which it shows as it does a workspace's.
    #[error("{0}")]
    FrontEnd(String),

    // In the file.
    #[error("no such file or built-in workspace; {advice}")]
    NotFound { advice: String },
    /// `reason` is the operating system's.
    #[error("cannot be read: {reason}")]
    Unreadable { reason: String },
    #[error(transparent)]
    NotText(#[from] NotText),
    #[error(transparent)]
    Ode(#[from] xpp::Fault),
    #[error(
        "this workspace has format {format}, and this ecophase reads format {known}; update \
         ecophase"
    )]
    NewerFormat { format: f64, known: u32 },
    #[error("`format` must be {known}")]
    BadFormat { known: u32 },

    // In its seasons.
    #[error(
        "the run goes from t = {}, and the table of `{name}` from {}; shorten `time`, or give the \
         driver a `repeat`", range_text(*span), range_text(*range)
    )]
    BeyondDriver {
        name: String,
        range: [f64; 2],
        span: [f64; 2],
    },
    #[error("the table goes from {}, which is longer than a `repeat` of {period}", range_text(*range))]
    ShortRepeat { period: f64, range: [f64; 2] },
    #[error(
        "the model does not repeat after {}: it differs at t = {} and one `period` later",
        short_number(*length, 7), short_number(*time, 4)
    )]
    NotPeriodic { length: f64, time: f64 },
    #[error("a model with {feature} cannot {what}")]
    Unsupported {
        feature: Feature,
        what: &'static str,
    },

    // In its YAML.
    /// `problem` is the parser's.
    #[error("this is not valid YAML: {problem}{hint}")]
    NotYaml { problem: String, hint: &'static str },
    #[error("the YAML is too large: the limit is {most} values, with aliases expanded")]
    TooManyValues { most: usize },
    #[error("the YAML is nested too deeply: the limit is {most} levels")]
    TooDeep { most: usize },
    #[error("`{name}` is given twice")]
    GivenTwice { name: String },
    #[error("`{name}` has no value")]
    NoValue { name: String },
    #[error("unknown key `{name}` in {what}; {advice}")]
    UnknownKey {
        name: String,
        what: String,
        advice: Advice,
    },
    #[error(transparent)]
    Mismatch(#[from] Mismatch),
    #[error("in `view`: {0}")]
    InView(Mismatch),

    // In any value.
    /// `requirement` follows the value's name, as in "must be 0 or more".
    #[error("{what} {requirement}")]
    Unmet {
        what: String,
        requirement: &'static str,
    },
    #[error("{what} must be between {low:e} and {high:e}")]
    OutOfRange { what: String, low: f64, high: f64 },
    #[error("{what} must be a whole number from {least} on, and the limit is {most}")]
    NotACount {
        what: String,
        least: usize,
        most: usize,
    },
    #[error("`{name}` is not {what}")]
    UnknownName { name: String, what: String },
    #[error("`{name}` is not {what}; did you mean `{guess}`?")]
    MisspeltName {
        name: String,
        what: String,
        guess: String,
    },
    #[error("in {what}: {problem}")]
    InFormula { what: String, problem: Diagnostic },

    // In the model and its run.
    #[error(transparent)]
    Model(#[from] Diagnostic),
    #[error(transparent)]
    Chance(#[from] SetupError),
    #[error("`{name}` cannot be a parameter's name; {advice}")]
    BadParameterName { name: String, advice: &'static str },
    #[error("the parameter `{name}` has no `value`")]
    ParameterWithoutValue { name: String },
    #[error("`min` of `{name}` must be below its `max`")]
    EmptySlider { name: String },
    #[error("there is no parameter `{name}`; {advice}")]
    NoSuchParameter { name: String, advice: Advice },
    #[error("there is no entry `{name}`")]
    NoSuchEntry { name: String },
    #[error("there are too many starts: the limit is {most}")]
    TooManyStarts { most: usize },
    #[error("the lower bound of `{name}` must be below the upper")]
    EmptyBounds { name: String },
    #[error("`{name}` is kept twice")]
    KeptTwice { name: String },
    #[error("`order` must be a whole number from 0 to {most}")]
    BadOrder { most: usize },

    // In the environment.
    #[error("an environment has at least one state, and the limit is {most}")]
    StateCount { most: usize },
    #[error(
        "`{name}` cannot take this value: it sets a size, or another parameter then has no value"
    )]
    FixedParameter { name: String },
    #[error("in {what}, {why}")]
    InState { what: String, why: SetupError },
    #[error("`transitions` needs {states} rows of {states} probabilities, one for each state")]
    TransitionsShape { states: usize },
    #[error(
        "the probabilities from `{state}` must sum to 1, with none negative; they sum to {}",
        short_number(*total, 10)
    )]
    TransitionsTotal { state: String, total: f64 },

    // On a grid.
    #[error("on a grid, `{name}` is the place of a cell; choose another name")]
    CoordinateAsParameter { name: &'static str },
    #[error("the grid is too large: for this model the limit is {most} cells")]
    TooManyCells { most: usize },
    #[error("`{key}` is not for {kind}, which moves by `{movement}`")]
    OtherMovement {
        key: &'static str,
        kind: &'static str,
        movement: &'static str,
    },
    #[error("in {what}: {why}")]
    InCell { what: String, why: CellError },
    #[error(transparent)]
    Grid(#[from] SpaceError),
    /// The totals of a grid can be run, but have no equations that are short enough to write.
    #[error("{CELLS_DIFFER}; use --reduced")]
    CellsDiffer,

    // In the data. `table` is the file's name, or "the table".
    #[error(transparent)]
    Table(#[from] TableError),
    #[error("{table}: {message}")]
    InTable {
        table: String,
        message: Box<Message>,
    },

    // In `fit`.
    #[error(
        "the bounds of `{name}` are `any`, `auto`, or two numbers in order such as `[0, 5]` or `[0, inf]`"
    )]
    BadFitBounds { name: String },
}

pub const CELLS_DIFFER: &str = "the cells differ too much for the equations to be written out";

impl Message {
    /// What is wrong with a table, if that is what this is about.
    pub fn of_table(&self) -> Option<&TableError> {
        match self {
            Message::Table(error) => Some(error),
            Message::InTable { message, .. } => message.of_table(),
            _ => None,
        }
    }

    pub fn unreadable(error: &std::io::Error) -> Message {
        Message::Unreadable {
            reason: error.to_string(),
        }
    }

    pub(super) fn unmet(what: &str, requirement: &'static str) -> Message {
        Message::Unmet {
            what: what.into(),
            requirement,
        }
    }
}

impl From<&'static str> for Message {
    fn from(rule: &'static str) -> Message {
        Message::Rule(rule)
    }
}

impl From<String> for Message {
    fn from(complaint: String) -> Message {
        Message::FrontEnd(complaint)
    }
}

/// What to write in place of an unknown key or parameter.
#[derive(Clone, Debug, PartialEq)]
pub enum Advice {
    Guess(String),
    Keys(Vec<String>),
    Parameters(Vec<String>),
}

impl Advice {
    /// The key that `name` misspells, shortens or lengthens, or else all the keys.
    pub(super) fn on_key(name: &str, known: &[&str]) -> Advice {
        let starts_alike = |key: &&str| {
            name.len() > 2 && (key.starts_with(name.trim_end_matches('s')) || name.starts_with(key))
        };
        let misspelt = closest(name, known.iter().copied());
        match misspelt.or_else(|| known.iter().copied().find(starts_alike)) {
            Some(guess) => Advice::Guess(guess.into()),
            None => Advice::Keys(known.iter().map(|key| key.to_string()).collect()),
        }
    }

    pub(super) fn on_parameter(name: &str, known: Vec<String>) -> Advice {
        match closest(name, known.iter().map(String::as_str)) {
            Some(guess) => Advice::Guess(guess.into()),
            None => Advice::Parameters(known),
        }
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Advice::Guess(guess) => write!(out, "did you mean `{guess}`?"),
            Advice::Keys(keys) => write!(out, "the keys are {}", keys.join(", ")),
            Advice::Parameters(names) if names.is_empty() => write!(out, "the workspace has none"),
            Advice::Parameters(names) => write!(out, "the parameters are: {}", names.join(", ")),
        }
    }
}
