//! The lines of an `.ode` file as typed declarations.
//!
//! Formulas stay unread here, since one may name something that is declared further down.

use super::error::{Fault, Mistake};
use super::flag::Flag;
use super::formula::parse;
use super::lines::{Line, has_integral};
use super::options::Options;
use super::table::Table;
use super::tree::Tree;
use crate::expr::token::is_name;
use crate::expr::{Span, exact_number};
use std::path::Path;

/// Keywords, by the first letters that XPPAUT tells them by.
const UNSUPPORTED: &[(&str, &str)] = &[
    ("m", "a `markov` variable"),
    ("v", "a `volterra` equation"),
    ("sp", "a `special` array"),
    ("so", "an algebraic equation (`solv`)"),
    ("e", "an `export` to a library"),
    ("op", "an `options` file"),
];

/// Stands for `inf`, since a parameter must be finite. Its cube is finite too.
const NEARLY_INFINITE: f64 = 1e100;
/// In characters, and more than XPPAUT reads of a line.
const LONGEST_NUMBER: usize = 1024;

#[derive(Clone, PartialEq)]
pub enum Kind {
    /// `par a=1` or `number a=1`
    Parameter,
    /// `!b=2*a`
    DerivedParameter,
    /// `init x=1`, or `x(0)=1` in a file without delays
    Start,
    /// `x(0)=1+t` in a file with delays
    History,
    /// `wiener w`
    Wiener,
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
    pub flags: Vec<Flag>,
    /// The parameters that have become variables, since a flag sets them.
    pub freed: Vec<String>,
    /// Those that become drivers. The others are among the declarations, as functions.
    pub tables: Vec<Table>,
    /// The first line that has a `delay`.
    pub first_delay: Option<Span>,
    pub options: Options,
    /// What the user should know of lines that were skipped, or that XPPAUT reads otherwise.
    pub remarks: Vec<String>,
}

impl OdeFile {
    pub fn parse(lines: &[Line], folder: &Path) -> Result<OdeFile, Mistake> {
        let mut file = OdeFile {
            first_delay: lines
                .iter()
                .find(|line| has_delay(&line.text))
                .map(|line| line.place),
            ..OdeFile::default()
        };
        for line in lines {
            let text = line.text.trim().trim_end_matches(';');
            file.read_line(text, folder, line.place)
                .map_err(|fault| fault.at(line.place))?;
        }
        file.write_tables_as_functions()?;
        file.free_parameters_that_flags_set();
        Ok(file)
    }

    /// A table stays one only if it lists its values and is read at t alone.
    fn write_tables_as_functions(&mut self) -> Result<(), Mistake> {
        let (listed, computed): (Vec<Table>, Vec<Table>) = std::mem::take(&mut self.tables)
            .into_iter()
            .partition(Table::is_listed);

        for table in computed.into_iter().chain(listed) {
            if table.is_listed() && self.reads_only_at_t(&table.name) {
                self.tables.push(table);
                continue;
            }
            let at_table = |fault: Fault| fault.at(table.place);
            for function in table.functions().map_err(at_table)? {
                let arguments = vec![function.argument.into()];
                self.declare(
                    Kind::Function { arguments },
                    &function.name,
                    &function.body,
                    table.place,
                )
                .map_err(at_table)?;
            }
        }
        Ok(())
    }

    /// Within a function, `t` may be an argument.
    fn reads_only_at_t(&self, table: &str) -> bool {
        let is_elsewhere = |part: &Tree| match part {
            Tree::Call(name, operands) if name.eq_ignore_ascii_case(table) => {
                !matches!(&operands[..], [Tree::Name(time)] if time.eq_ignore_ascii_case("t"))
            }
            _ => false,
        };
        let is_fine = |formula: &String| !parse(formula).is_ok_and(|tree| tree.has(&is_elsewhere));

        let in_flags = self.flags.iter().all(|flag| {
            is_fine(&flag.crossing) && flag.assignments.iter().all(|(_, value)| is_fine(value))
        });
        in_flags
            && self.declarations.iter().all(|line| match line.kind {
                Kind::Rate | Kind::Next | Kind::Fixed | Kind::Auxiliary => is_fine(&line.formula),
                _ => !parse(&line.formula).is_ok_and(|tree| tree.calls(table)),
            })
    }

    /// Each becomes a variable with a rate of 0, after the others.
    fn free_parameters_that_flags_set(&mut self) {
        let mut rates = Vec::new();
        for declaration in &mut self.declarations {
            let name = &declaration.name;
            if declaration.kind == Kind::Parameter && self.flags.iter().any(|flag| flag.sets(name))
            {
                self.remarks.push(format!(
                    "{name} is a variable here, since a `global` sets it."
                ));
                self.freed.push(name.clone());
                rates.push(Declaration {
                    kind: Kind::Rate,
                    name: name.clone(),
                    formula: "0".into(),
                    place: declaration.place,
                });
                declaration.kind = Kind::Start;
            }
        }
        self.declarations.extend(rates);
    }

    /// XPPAUT takes the whole formula for the past, and only the number at its start for the start.
    fn declare_history(&mut self, name: &str, formula: &str, place: Span) -> Result<(), Fault> {
        let start = leading_number(formula);
        if start != formula {
            self.remarks.push(format!(
                "{name}(0)={formula} gives the past. As in XPPAUT, the start is {start} unless an \
                 `init` follows."
            ));
        }
        self.declare(Kind::Start, name, start, place)?;
        self.declare(Kind::History, name, formula, place)
    }

    fn read_line(&mut self, text: &str, folder: &Path, place: Span) -> Result<(), Fault> {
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
            if kind == Kind::Start && self.first_delay.is_some() {
                return self.declare_history(&name, formula.trim(), place);
            }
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
            Keyword::Wiener => self.declare_each(Kind::Wiener, rest, place),
            Keyword::Flag => {
                self.flags.push(Flag::parse(rest, place)?);
                Ok(())
            }
            Keyword::Table => {
                self.tables.push(Table::parse(rest, folder, place)?);
                Ok(())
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

fn has_delay(line: &str) -> bool {
    let formula = line.split_once('=').map(|(_, formula)| parse(formula));
    formula.is_some_and(|tree| tree.is_ok_and(|tree| tree.calls("delay")))
}

/// What C's `atof` reads of `text`.
fn leading_number(text: &str) -> &str {
    let is_in_number = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
    let longest = text.find(|c| !is_in_number(c)).unwrap_or(text.len());
    let mut starts = (1..=longest.min(LONGEST_NUMBER))
        .rev()
        .map(|end| &text[..end]);
    starts
        .find(|start| start.parse::<f64>().is_ok())
        .unwrap_or("0")
}

enum Keyword {
    /// `wiener`
    Wiener,
    /// `global`
    Flag,
    /// `table`
    Table,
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
            [b'w', ..] => Ok(Keyword::Wiener),
            [b'g', ..] => Ok(Keyword::Flag),
            [b't', ..] => Ok(Keyword::Table),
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
