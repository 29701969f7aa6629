//! The lines of an `.ode` file as typed declarations.
//!
//! Formulas stay unread here, since one may name something that is declared further down.

use super::error::{Fault, Mistake};
use super::lines::{Line, has_integral};
use super::options::Options;
use crate::expr::token::is_name;
use crate::expr::{Span, exact_number};

/// Keywords, by the first letters that XPPAUT tells them by.
const UNSUPPORTED: &[(&str, &str)] = &[
    ("w", "`wiener` noise"),
    ("t", "a `table`"),
    ("g", "a `global` flag"),
    ("m", "a `markov` variable"),
    ("v", "a `volterra` equation"),
    ("sp", "a `special` array"),
    ("so", "an algebraic equation (`solv`)"),
    ("e", "an `export` to a library"),
    ("op", "an `options` file"),
];

/// Stands for `inf`, since a parameter must be finite. Its cube is finite too.
const NEARLY_INFINITE: f64 = 1e100;

#[derive(Clone, PartialEq)]
pub enum Kind {
    /// `par a=1` or `number a=1`
    Parameter,
    /// `!b=2*a`
    DerivedParameter,
    /// `init x=1` or `x(0)=1`
    Start,
    /// `x'=…` or `dx/dt=…`
    Rate,
    /// `x(t+1)=…`
    Next,
    /// `u=…`, which other formulas may name
    Fixed,
    /// `aux u=…`, which is only for output
    Auxiliary,
    /// `f(u,v)=…`, or `f(t)=…`
    Function { arguments: Vec<String> },
}

pub struct Declaration {
    pub kind: Kind,
    pub name: String,
    /// In XPPAUT's language.
    pub formula: String,
    pub place: Span,
}

#[derive(Default)]
pub struct OdeFile {
    pub declarations: Vec<Declaration>,
    pub options: Options,
    /// What the user should know of lines that were skipped, or that XPPAUT reads otherwise.
    pub remarks: Vec<String>,
}

impl OdeFile {
    pub fn parse(lines: &[Line]) -> Result<OdeFile, Mistake> {
        let mut file = OdeFile::default();
        for line in lines {
            let text = line.text.trim().trim_end_matches(';');
            file.read_line(text, line.place)
                .map_err(|fault| fault.at(line.place))?;
        }
        Ok(file)
    }

    fn read_line(&mut self, text: &str, place: Span) -> Result<(), Fault> {
        if let Some(options) = text.strip_prefix('@') {
            for (key, value) in assignments(options) {
                self.options.set(&key, value, place);
            }
            return Ok(());
        }

        let Some((word, rest)) = split_keyword(text) else {
            let (left, formula) = text.split_once('=').ok_or(Fault::NoEqualsSign)?;
            if has_integral(formula) && left.trim().to_lowercase().ends_with("(t)") {
                let left = left.trim().into();
                return Err(Fault::VolterraEquation { left });
            }

            let (kind, name) = left_side(left)?;
            return self.declare(kind, &name, formula.trim(), place);
        };

        match Keyword::of(word)? {
            Keyword::Parameters => self.declare_each(Kind::Parameter, rest, place),
            Keyword::Starts => self.declare_each(Kind::Start, rest, place),
            Keyword::Auxiliary => {
                let (name, formula) = rest.split_once('=').ok_or(Fault::IncompleteAux)?;
                let name = name.trim().replace(['.', '-'], "_");
                self.declare(Kind::Auxiliary, &name, formula, place)
            }
            Keyword::OnRequest => {
                self.remarks.push(format!("Not applied: {text}"));
                Ok(())
            }
        }
    }

    fn declare_each(&mut self, kind: Kind, list: &str, place: Span) -> Result<(), Fault> {
        for (name, value) in assignments(list) {
            self.declare(kind.clone(), &name, &value, place)?;
        }
        Ok(())
    }

    fn declare(&mut self, kind: Kind, name: &str, formula: &str, place: Span) -> Result<(), Fault> {
        let name = if kind == Kind::Start {
            name.trim_end_matches("(0)")
        } else {
            name
        };
        if !is_name(name) {
            return Err(Fault::NotAName { name: name.into() });
        }

        let formula = match kind {
            Kind::Parameter | Kind::Start => self.value(name, formula),
            _ => formula.into(),
        };
        self.declarations.push(Declaration {
            kind,
            name: name.into(),
            formula,
            place,
        });
        Ok(())
    }

    /// The formula for a value where XPPAUT expects a number, with a remark if the two may differ.
    fn value(&mut self, name: &str, written: &str) -> String {
        match written.parse::<f64>() {
            Ok(value) if value.is_infinite() => {
                let finite = exact_number(NEARLY_INFINITE.copysign(value));
                self.remarks.push(format!(
                    "{name}={written} is taken as {finite}, since a value must be finite here."
                ));
                finite
            }
            Ok(_) => written.into(),
            Err(_) => {
                self.remarks.push(format!(
                    "{name}={written} is taken as a formula here; XPPAUT reads only a number at \
                     its start."
                ));
                written.into()
            }
        }
    }
}

enum Keyword {
    /// `par` or `number`
    Parameters,
    /// `init`
    Starts,
    /// `aux`
    Auxiliary,
    /// `set`, `only` or `bdry`, which change nothing until the user calls on them
    OnRequest,
}

impl Keyword {
    /// XPPAUT looks only at the first letter or two.
    fn of(word: &str) -> Result<Keyword, Fault> {
        let word = word.to_lowercase();
        match word.as_bytes() {
            [b'p' | b'n', ..] => Ok(Keyword::Parameters),
            [b'i', ..] => Ok(Keyword::Starts),
            [b'a', ..] => Ok(Keyword::Auxiliary),
            [b'b', ..] | [b's', b'e', ..] | [b'o', b'n', ..] => Ok(Keyword::OnRequest),
            _ => match UNSUPPORTED
                .iter()
                .find(|(start, _)| word.starts_with(start))
            {
                Some(&(_, feature)) => Err(Fault::Unsupported { feature }),
                None => Err(Fault::UnknownKeyword { word }),
            },
        }
    }
}

/// The keyword and the rest of its line. `None` for an equation, even one such as `p = 1`.
fn split_keyword(text: &str) -> Option<(&str, &str)> {
    let (word, rest) = text.split_once(char::is_whitespace)?;
    let is_equation = rest.contains('=') && rest.trim_start().starts_with(['=', '(', '\'', '/']);
    let is_keyword = !is_equation && word.chars().all(|c| c.is_ascii_alphabetic());
    is_keyword.then_some((word, rest))
}

/// The names and values in `a=1, b = 2; c d`, where a name alone is 0.
fn assignments(list: &str) -> Vec<(String, String)> {
    let tight = list.split('=').map(str::trim).collect::<Vec<_>>().join("=");
    tight
        .split(|c: char| matches!(c, ',' | ';') || c.is_whitespace())
        .filter(|item| !item.is_empty())
        .map(|item| item.split_once('=').unwrap_or((item, "0")))
        .map(|(name, value)| (name.into(), value.into()))
        .collect()
}

/// What an equation declares, and under which name.
fn left_side(left: &str) -> Result<(Kind, String), Fault> {
    let left = left.replace(char::is_whitespace, "");
    let lower = left.to_ascii_lowercase();
    if left == "0" {
        return Err(Fault::Unsupported {
            feature: "an algebraic equation (`0=`)",
        });
    }

    if let Some((name, rest)) = left.split_once('(') {
        let kind = match rest {
            _ if lower.ends_with("(t+1)") => Kind::Next,
            "0)" => Kind::Start,
            _ => Kind::Function {
                arguments: rest
                    .trim_end_matches(')')
                    .split(',')
                    .map(String::from)
                    .collect(),
            },
        };
        return Ok((kind, name.into()));
    }

    if lower.starts_with('d') && lower.ends_with("/dt") {
        Ok((Kind::Rate, left["d".len()..left.len() - "/dt".len()].into()))
    } else if let Some(name) = left.strip_suffix('\'') {
        Ok((Kind::Rate, name.into()))
    } else if let Some(name) = left.strip_prefix('!') {
        Ok((Kind::DerivedParameter, name.into()))
    } else {
        Ok((Kind::Fixed, left))
    }
}
