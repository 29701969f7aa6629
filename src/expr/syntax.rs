//! The tree of a formula as it was written, with names not yet resolved.

use super::{Binary, Span};

#[derive(Clone, Debug)]
pub struct Expr {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    Number(f64),
    /// A name and its indices, if any.
    Name(String, Vec<Expr>),
    Call(String, Vec<Expr>),
    /// An entry of a list and a time, as in `x[i](t - 1)`. Without indices, that reads as a call.
    AtTime(Box<Expr>, Box<Expr>),
    Negate(Box<Expr>),
    /// Operators applied from left to right. Flat, so that a long sum is no deep tree.
    Chain(Box<Expr>, Vec<(Binary, Expr)>),
    Sum(Box<Loop>, Box<Expr>),
}

/// `index in from..to`, both ends included.
#[derive(Clone, Debug)]
pub struct Loop {
    pub index: String,
    pub from: Expr,
    pub to: Expr,
}

/// A name in an event, with how many of it the event takes and gives.
#[derive(Clone, Debug)]
pub struct Party {
    pub name: String,
    pub span: Span,
    pub indices: Vec<Expr>,
    pub taken: i64,
    pub given: i64,
}

/// When a pulse falls. The body of its statement is the period, the first time, or the condition.
#[derive(Clone, Debug)]
pub enum Schedule {
    /// With the time of the first pulse, if that is given.
    Every(Option<Expr>),
    /// With the other times.
    At(Vec<Expr>),
    When,
}

/// One `name[indices] = value` of a pulse.
#[derive(Clone, Debug)]
pub struct Reset {
    pub name: String,
    pub span: Span,
    pub indices: Vec<Expr>,
    pub value: Expr,
}

/// What a statement says about its name.
#[derive(Clone, Debug)]
pub enum Role {
    Flow,
    /// `repeated`: it stands under `repeat k:`.
    Map {
        repeated: bool,
    },
    /// The body is how many times.
    Repeat,
    /// The body is the rate.
    Event(Vec<Party>),
    /// From one state to another. The body is the probability.
    Transition(Vec<Party>),
    /// The body is a generating function.
    Offspring,
    Pulse(Schedule, Vec<Reset>),
    Definition,
    /// With the names of its arguments.
    Function(Vec<String>),
}

/// One line of a model, such as `name[indices]' = body for loops`.
#[derive(Clone, Debug)]
pub struct Statement {
    pub role: Role,
    pub name: String,
    pub name_span: Span,
    pub indices: Vec<Expr>,
    pub body: Expr,
    pub loops: Vec<Loop>,
}

impl Expr {
    /// `first` alone if nothing follows it.
    pub fn chain(first: Expr, rest: Vec<(Binary, Expr)>) -> Expr {
        let Some((_, last)) = rest.last() else {
            return first;
        };
        let span = first.span.to(last.span);
        Expr {
            form: Form::Chain(Box::new(first), rest),
            span,
        }
    }

    /// As `t - tau` and `t/2` do.
    pub fn starts_with_time(&self) -> bool {
        match &self.form {
            Form::Chain(first, _) => first.starts_with_time(),
            Form::Call(name, arguments) if name == "floor" => {
                arguments.first().is_some_and(Expr::starts_with_time)
            }
            _ => self.as_name() == Some("t"),
        }
    }

    /// The name, if the formula is nothing else.
    pub fn as_name(&self) -> Option<&str> {
        match &self.form {
            Form::Name(name, indices) if indices.is_empty() => Some(name),
            _ => None,
        }
    }
}
