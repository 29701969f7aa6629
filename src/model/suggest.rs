//! What the user most likely meant by a name that nothing defines.

use super::declare::{Meaning, Scope, split_index};
use crate::expr::syntax::{Expr, Form};
use crate::expr::{Diagnostic, Fix, Span, Unary, closest};

pub fn unknown_name(name: &str, span: Span, scope: &Scope, locals: &[&str]) -> Diagnostic {
    let (base, indices) = split_index(name);
    let entries: Vec<&str> = scope.names().filter(|known| split_index(known).0 == base).collect();
    if let (Some(first), Some(last)) = (entries.first(), entries.last()) {
        let problem = if indices.is_empty() {
            format!("`{name}` needs an index")
        } else {
            format!("there is no `{name}`")
        };
        return Diagnostic::new(span, format!("{problem}: its entries run from `{first}` to `{last}`"));
    }
    if !indices.is_empty() {
        let help = match closest(base, scope.names().map(|known| split_index(known).0)) {
            Some(known) => format!("did you mean `{known}`?"),
            None => format!("give it under `parameters`, as `{base}: [1, 2]`"),
        };
        return Diagnostic::new(span, format!("unknown list `{base}`; {help}"));
    }
    if scope.functions.contains_key(name) {
        return Diagnostic::new(span, format!("`{name}` is a function; did you mean `{name}(…)`?"));
    }
    let is_known = |part: &str| scope.meaning(part).is_some() || locals.contains(&part) || part == "t";
    let guess = as_product(name, &is_known, 4)
        .or_else(|| closest(name, scope.names().chain(locals.iter().copied())).map(String::from))
        .or_else(|| as_coefficient_of_variable(name, scope));
    let message = match guess {
        Some(guess) => format!("unknown name `{name}`; did you mean `{guess}`?"),
        None if name == "e" => "unknown name `e`; for the exponential write `exp(x)`".into(),
        None => format!("unknown name `{name}`; define it, or make it a parameter"),
    };
    Diagnostic::new(span, message).with_fix(Fix::AddParameter(name.into()))
}

/// `axy` as `a*x*y`, with at most `factors` known factors.
fn as_product(word: &str, is_known: &dyn Fn(&str) -> bool, factors: usize) -> Option<String> {
    if is_known(word) {
        return Some(word.into());
    }
    let mut cuts = word.char_indices().skip(1).take(20).map(|(at, _)| word.split_at(at));
    cuts.find_map(|(head, tail)| {
        let rest = (factors > 1 && is_known(head)).then(|| as_product(tail, is_known, factors - 1))??;
        Some(format!("{head}*{rest}"))
    })
}

/// `ax` as `a*x`, where `a` is not a parameter yet.
fn as_coefficient_of_variable(word: &str, scope: &Scope) -> Option<String> {
    let (letter, rest) = word.split_at(word.chars().next()?.len_utf8());
    matches!(scope.meaning(rest), Some(Meaning::Variable(_))).then(|| format!("{letter}*{rest}"))
}

pub fn unknown_function(name: &str, arguments: &[Expr], span: Span, scope: &Scope) -> Diagnostic {
    let span = Span::new(span.start, span.start + name.len());
    let starts_with_time = matches!(arguments.first().map(|first| &first.form), Some(Form::Chain(first, _)) if first.as_name() == Some("t"));
    let built_in = Unary::NAMED
        .iter()
        .map(|(name, _)| *name)
        .chain(["sec", "csc", "cot", "sech", "csch", "coth"])
        .chain(["min", "max", "mod", "if", "poisson", "binomial", "uniform", "normal"]);
    let message = match (scope.meaning(name), closest(name, built_in.chain(scope.functions.keys().copied())))
    {
        (Some(Meaning::Variable(_)), _) if starts_with_time => {
            format!("delays are not supported; for a product write `{name}*(…)`")
        }
        (Some(_), _) => format!("`{name}` is not a function; did you mean `{name}*(…)`?"),
        (None, _) if name == "sum" => "a sum reads `sum(j in 1..n, x[j])`".into(),
        (None, Some(known)) => format!("unknown function `{name}`; did you mean `{known}`?"),
        (None, None) if arguments.len() == 1 => {
            let is_known = |part: &str| scope.meaning(part).is_some();
            let factor = as_product(name, &is_known, 4).or_else(|| as_coefficient_of_variable(name, scope));
            format!("unknown function `{name}`; did you mean `{}*(…)`?", factor.as_deref().unwrap_or(name))
        }
        (None, None) => format!("unknown function `{name}`; define it, as `{name}(u, v) = …`"),
    };
    Diagnostic::new(span, message)
}
