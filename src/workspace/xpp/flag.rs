//! XPPAUT's `global` flags, as pulses with a condition.

use super::error::Fault;
use super::tree::Tree;
use crate::expr::{Binary, Span};

/// What a flag may set that is neither a variable nor a parameter.
const CONTROLS: &[&str] = &["out_put", "arret", "no_interp"];
/// In characters. Each assignment is written into those after it, so they can grow exponentially.
const LONGEST_VALUE: usize = 20_000;

/// `global 1 x-80 {x=40;n=n+1}`, with its formulas in XPPAUT's language.
pub struct Flag {
    pub is_rising: bool,
    pub crossing: String,
    pub assignments: Vec<(String, String)>,
    pub place: Span,
}

impl Flag {
    /// `text` is what follows the keyword.
    pub fn parse(text: &str, place: Span) -> Result<Flag, Fault> {
        let (direction, rest) = text
            .trim()
            .split_once(char::is_whitespace)
            .ok_or(Fault::IncompleteFlag)?;
        let is_rising = match direction.parse::<i32>() {
            Ok(1) => true,
            Ok(-1) => false,
            Ok(0) => return Err(Fault::FlagWithoutDirection),
            _ => return Err(Fault::IncompleteFlag),
        };

        let (crossing, list) = rest.rsplit_once('{').ok_or(Fault::IncompleteFlag)?;
        let list = list.trim().strip_suffix('}').ok_or(Fault::IncompleteFlag)?;
        let mut assignments = Vec::new();
        for item in list.split(';').filter(|item| !item.trim().is_empty()) {
            let (name, value) = item.split_once('=').ok_or(Fault::IncompleteFlag)?;
            let name = name.trim().to_string();
            if CONTROLS.contains(&name.to_lowercase().as_str()) {
                return Err(Fault::FlagControl { name });
            }
            assignments.push((name, value.into()));
        }
        if assignments.is_empty() {
            return Err(Fault::IncompleteFlag);
        }

        Ok(Flag {
            is_rising,
            crossing: crossing.replace(['{', '}'], ""),
            assignments,
            place,
        })
    }

    pub fn sets(&self, name: &str) -> bool {
        let mut targets = self.assignments.iter();
        targets.any(|(target, _)| target.eq_ignore_ascii_case(name))
    }

    /// `x >= 80` for `x-80`. It holds at 0, since XPPAUT does not count a start from there.
    pub fn condition(&self, crossing: Tree) -> Tree {
        let comparison = if self.is_rising {
            Binary::GreaterOrEqual
        } else {
            Binary::LessOrEqual
        };
        if let Tree::Chain(first, rest) = &crossing
            && let [others @ .., (Binary::Sub, level)] = &rest[..]
        {
            return Tree::chain((**first).clone(), others.to_vec()).then(comparison, level.clone());
        }
        crossing.then(comparison, Tree::Number(0.0))
    }
}

/// A flag's assignments, each of which sees those before it, in terms of the values from before
/// them all. Parameters and fixed quantities keep their values from before, in XPPAUT too.
pub struct Resets<'a> {
    values: Vec<(String, Tree)>,
    parameters: &'a [String],
}

impl<'a> Resets<'a> {
    pub fn new(parameters: &'a [String]) -> Self {
        Resets {
            values: Vec::new(),
            parameters,
        }
    }

    pub fn add(&mut self, name: String, value: &Tree) -> Result<(), Fault> {
        let mut length = 0;
        let value = self.in_old_values(value, &mut length)?;
        self.values.retain(|(earlier, _)| *earlier != name);
        self.values.push((name, value));
        Ok(())
    }

    pub fn has(&self, name: &str) -> bool {
        self.values
            .iter()
            .any(|(set, _)| set.eq_ignore_ascii_case(name))
    }

    fn in_old_values(&self, tree: &Tree, length: &mut usize) -> Result<Tree, Fault> {
        Ok(match tree {
            Tree::Number(_) => tree.clone(),
            Tree::Name(name) => {
                let set = self.values.iter().find(|(set, _)| set == name);
                let set = set.filter(|_| !self.parameters.contains(name));
                let value = set.map_or(tree, |(_, value)| value);
                *length += value.text().len();
                if *length > LONGEST_VALUE {
                    let limit = LONGEST_VALUE;
                    return Err(Fault::FormulaTooLong { limit });
                }
                value.clone()
            }
            Tree::Negate(operand) => self.in_old_values(operand, length)?.negated(),
            Tree::Chain(first, rest) => {
                let mut links = Vec::new();
                for (op, operand) in rest {
                    links.push((*op, self.in_old_values(operand, length)?));
                }
                Tree::chain(self.in_old_values(first, length)?, links)
            }
            Tree::Call(function, operands) => {
                let mut arguments = Vec::new();
                for operand in operands {
                    arguments.push(self.in_old_values(operand, length)?);
                }
                Tree::call(function, arguments)
            }
        })
    }

    pub fn text(&self) -> String {
        let each = self.values.iter();
        let each = each.map(|(name, value)| format!("{name} = {}", value.text()));
        each.collect::<Vec<_>>().join(", ")
    }
}
