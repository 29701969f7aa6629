//! Why an `.ode` file cannot be imported.

use crate::expr::Span;
use std::fmt;

/// A fault, and the line that it is on.
#[derive(Debug)]
pub struct Mistake {
    pub place: Span,
    pub fault: Fault,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    // In the lines.
    #[error("`#include` is not supported; paste the other file in")]
    Include,
    #[error("the file ends where this line goes on")]
    UnfinishedLine,
    #[error("this block has no closing `%`")]
    UnclosedBlock,
    #[error("an array's range is two whole numbers in rising order, as [1..20]")]
    BadRange,
    #[error("a `[` is not closed")]
    UnclosedIndex,
    #[error("XPPAUT's indices are [j], [j+1], [j-1], [j*2] and the like, and [{index}] is none")]
    BadIndex { index: String },
    #[error(
        "the model is too long: the limit is {statements} statements and {bytes} bytes, with its \
         arrays written out"
    )]
    ModelTooLong { statements: usize, bytes: usize },

    // In the declarations.
    #[error("{feature} is not supported")]
    Unsupported { feature: &'static str },
    #[error("`{left}=` is a Volterra equation, which is not supported")]
    VolterraEquation { left: String },
    #[error("`{word}` is no keyword of XPPAUT")]
    UnknownKeyword { word: String },
    #[error("this is no statement of XPPAUT's: it has no `=`")]
    NoEqualsSign,
    #[error("`aux` needs a name, `=` and a formula")]
    IncompleteAux,
    #[error("`{name}` is not a name")]
    NotAName { name: String },
    #[error("`{name}` is declared twice; XPPAUT does not tell capitals from small letters")]
    DeclaredTwice { name: String },
    #[error("`{name}` is not a variable, so it has no starting value")]
    StartOfNoVariable { name: String },
    #[error("the option `{key}` needs a finite number")]
    OptionNotANumber { key: &'static str },

    // In flags, tables and delays.
    #[error("a flag is written as `global 1 x-80 {{x=40;n=n+1}}`, with 1 or -1")]
    IncompleteFlag,
    #[error(
        "`global 0` acts only where a step ends exactly on 0, so it depends on `dt`; \
         use 1 or -1"
    )]
    FlagWithoutDirection,
    #[error("a `global` that sets `{name}` steers XPPAUT itself, which is not supported")]
    FlagControl { name: String },
    #[error("`{name}` is no variable or parameter, so a `global` cannot set it")]
    FlagTarget { name: String },
    #[error(
        "`{function}` reads a variable that this `global` has just set; pass it as an argument"
    )]
    FlagCallsAfterSetting { function: String },
    #[error("{feature} is supported in a flow, and not in a map")]
    OnlyInFlows { feature: &'static str },
    #[error(
        "a table is written as `table f % 11 0 1 t^2` or `table f values.tab`, with two points or \
         more on a rising range"
    )]
    IncompleteTable,
    #[error("the table `{file}` cannot be read: {why}")]
    NoTableFile { file: String, why: String },
    #[error(
        "`{file}` must have a plain count, the two ends and that many values, one to a line; \
         stepwise and cubic tables are not supported"
    )]
    BadTableFile { file: String },
    #[error("a table of more than {limit} values from a file can be read only at `t`")]
    TableTooLong { limit: usize },
    #[error("`delay` needs a variable and a lag, outside any function with an argument `t`")]
    BadDelay,
    #[error("XPPAUT applies no `delay` without the longest lag as an option; add `@ delay=10`")]
    NoDelayOption,

    // In a formula.
    #[error("`{word}` is missing {position}")]
    MissingWord {
        word: &'static str,
        position: Position,
    },
    #[error("a number or a name is missing {position}")]
    MissingOperand { position: Position },
    #[error("an operator is missing {position}")]
    MissingOperator { position: Position },
    #[error("`{word}` is not a number")]
    NotANumber { word: String },
    #[error("unknown name `{word}`")]
    UnknownName { word: String },
    #[error("unknown name `{word}`; did you mean `{guess}`?")]
    MisspeltName { word: String, guess: String },
    #[error("there is no function `{name}` of {arguments} arguments")]
    UnknownFunction { name: String, arguments: usize },
    #[error("`{name}` is {feature}, which is not supported")]
    UnsupportedFunction {
        name: &'static str,
        feature: &'static str,
    },
    #[error("`sum` is supported between two whole numbers, and not within another")]
    UnsupportedSum,
    #[error(
        "`shift` is supported from a declared name, by a number that does not depend on a name"
    )]
    UnsupportedShift,
    #[error("`shift` by {offset} from `{name}` leads past the last or the first name of its kind")]
    ShiftOutOfRange { name: String, offset: i64 },
    #[error("the formula is nested too deeply: the limit is {limit}")]
    FormulaTooDeep { limit: usize },
    #[error("the formula is too long: the limit is {limit} characters, written out")]
    FormulaTooLong { limit: usize },
}

impl Fault {
    pub fn at(self, place: Span) -> Mistake {
        Mistake { place, fault: self }
    }
}

/// A place in a formula. It is told by what follows, since the line may have been joined from
/// several or written out from an array.
#[derive(Clone, Debug, PartialEq)]
pub enum Position {
    Before(String),
    End,
}

impl Position {
    const QUOTED_CHARACTERS: usize = 12;

    pub fn before(rest: &str) -> Position {
        if rest.is_empty() {
            Position::End
        } else {
            Position::Before(rest.chars().take(Self::QUOTED_CHARACTERS).collect())
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Position::Before(text) => write!(out, "before `{text}`"),
            Position::End => write!(out, "at the end"),
        }
    }
}
