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
