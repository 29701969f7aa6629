//! What the user most likely meant by a name that nothing defines.

use super::scope::{Meaning, Scope, split_index};
use crate::expr::syntax::Expr;
use crate::expr::{Diagnostic, Fix, Span, Unary, closest};

pub const GAMMA_DELAY: &str = "gamma_delay";
pub const RED_NOISE: &str = "red_noise";

/// These two bound the search for a product that lacks its `*`s, which grows as their power.
const MOST_FACTORS: usize = 4;
const LONGEST_FACTOR: usize = 20;

/// The built-in functions that are not a `Unary`.
const OTHER_FUNCTIONS: [&str; 17] = [
    "sec",
    "csc",
    "cot",
    "sech",
    "csch",
    "coth",
    "min",
    "max",
    "mod",
    "if",
    "poisson",
    "binomial",
    "uniform",
    "normal",
    "noise",
    GAMMA_DELAY,
    RED_NOISE,
];

/// `locals` are the function arguments and loop indices in force.
pub fn unknown_name(name: &str, span: Span, scope: &Scope, locals: &[&str]) -> Diagnostic {
    if let Some(message) = misused_list(name, scope) {
        return Diagnostic::new(span, message);
    }
    if scope.functions.contains_key(name) {
        return Diagnostic::new(
            span,
            format!("`{name}` is a function; did you mean `{name}(…)`?"),
        );
    }

    let is_known =
        |part: &str| scope.meaning(part).is_some() || locals.contains(&part) || part == "t";
    let guess = as_product(name, &is_known, MOST_FACTORS)
        .or_else(|| closest(name, scope.names().chain(locals.iter().copied())).map(String::from))
        .or_else(|| as_coefficient_of_variable(name, scope));

    let message = match guess {
        Some(guess) => format!("unknown name `{name}`; did you mean `{guess}`?"),
        None if name == "e" => "unknown name `e`; for the exponential write `exp(x)`".into(),
        None => format!("unknown name `{name}`; define it, or make it a parameter"),
    };
    Diagnostic::new(span, message).with_fix(Fix::AddParameter(name.into()))
}

/// The message for a list without an index, an index out of range, or an index on no list.
fn misused_list(name: &str, scope: &Scope) -> Option<String> {
    let (base, indices) = split_index(name);

    let entries: Vec<&str> = scope
        .names()
        .filter(|known| split_index(known).0 == base)
        .collect();
    if let (Some(first), Some(last)) = (entries.first(), entries.last()) {
        let problem = if indices.is_empty() {
            format!("`{name}` needs an index")
        } else {
            format!("there is no `{name}`")
        };
        return Some(format!(
            "{problem}: its entries run from `{first}` to `{last}`"
        ));
    }
    if indices.is_empty() {
        return None;
    }

    let help = match closest(base, scope.names().map(|known| split_index(known).0)) {
        Some(known) => format!("did you mean `{known}`?"),
        None => format!("give it under `parameters`, as `{base}: [1, 2]`"),
    };
    Some(format!("unknown list `{base}`; {help}"))
}

pub fn unknown_function(name: &str, arguments: &[Expr], span: Span, scope: &Scope) -> Diagnostic {
    let message = match scope.meaning(name) {
        Some(_) => format!("`{name}` is not a function; did you mean `{name}*(…)`?"),
        None if name == GAMMA_DELAY || name == RED_NOISE => usage(name).into(),
        None if name == "delay" => "a delay reads `x(t - tau)`".into(),
        None if name == "sum" => "a sum reads `sum(j in 1..n, x[j])`".into(),
        None => format!(
            "unknown function `{name}`; {}",
            function_help(name, arguments.len(), scope)
        ),
    };
    Diagnostic::new(Span::new(span.start, span.start + name.len()), message)
}

/// How one of the two functions that stand for flows is written.
pub fn usage(function: &str) -> &'static str {
    if function == GAMMA_DELAY {
        "a gamma delay takes a line of its own, as `M = gamma_delay(N, mean, stages)`"
    } else {
        "red noise takes a line of its own, as `e = red_noise(1, correlation_time)`"
    }
}

fn function_help(name: &str, argument_count: usize, scope: &Scope) -> String {
    let built_in = Unary::NAMED
        .iter()
        .map(|(name, _)| *name)
        .chain(OTHER_FUNCTIONS);
    if let Some(known) = closest(name, built_in.chain(scope.functions.keys().copied())) {
        return format!("did you mean `{known}`?");
    }
    if argument_count != 1 {
        return format!("define it, as `{name}(u, v) = …`");
    }

    // One argument may be a factor in brackets, as in `rx(1 - x)`.
    let is_known = |part: &str| scope.meaning(part).is_some();
    let factor = as_product(name, &is_known, MOST_FACTORS)
        .or_else(|| as_coefficient_of_variable(name, scope));
    format!("did you mean `{}*(…)`?", factor.as_deref().unwrap_or(name))
}

/// `axy` as `a*x*y`, with at most `factors` known factors.
fn as_product(word: &str, is_known: &dyn Fn(&str) -> bool, factors: usize) -> Option<String> {
    if is_known(word) {
        return Some(word.into());
    }
    if factors <= 1 {
        return None;
    }

    for (cut, _) in word.char_indices().skip(1).take(LONGEST_FACTOR) {
        let (head, tail) = word.split_at(cut);
        if is_known(head)
            && let Some(rest) = as_product(tail, is_known, factors - 1)
        {
            return Some(format!("{head}*{rest}"));
        }
    }
    None
}

/// `ax` as `a*x`, where `a` is not a parameter yet.
fn as_coefficient_of_variable(word: &str, scope: &Scope) -> Option<String> {
    let (letter, rest) = word.split_at(word.chars().next()?.len_utf8());
    match scope.meaning(rest) {
        Some(Meaning::Variable(_)) => Some(format!("{letter}*{rest}")),
        _ => None,
    }
}
