//! Moving values out of the model's text, so that a block can be typed as a paper prints it.
//!
//! `r = 1` becomes a parameter and `N(0) = 5` a start. The text need not be a correct model yet, so
//! it is read by its tokens.

use super::settings::split_outside_brackets;
use crate::expr::Fix;
use crate::expr::token::{Kind, Token, is_name, tokenize};
use crate::model::{Parameters, split_index};
use crate::workspace::document::Document;
use crate::workspace::error::Result;
use crate::workspace::glossary::Meaning;
use std::collections::HashSet;

/// A longer line is no list of values, and trying all its beginnings would be slow.
const LONGEST_LINE: usize = 2000;
/// Each value is looked up among those before it. Any further ones stay in the model.
const MOST_VALUES: usize = 2000;
/// Each unknown name costs a compilation.
const MOST_UNKNOWN_NAMES: usize = 200;
/// The units that may follow a number after a bare `/`.
const PERIODS: [&str; 6] = ["hour", "day", "week", "month", "year", "yr"];

/// What has left the model's text.
#[derive(Debug, Default, PartialEq)]
pub struct Taken {
    pub parameters: Vec<String>,
    pub starts: Vec<String>,
    /// The lines that are gone, counted from 0.
    pub lines: Vec<usize>,
}

/// A name that has been made a parameter.
pub struct Unknown {
    pub name: String,
    /// What the compiler said of it, which may be that it looks like a product or a misspelling.
    pub complaint: String,
}

struct Assignment {
    name: String,
    is_start: bool,
    value: String,
    meaning: Meaning,
}

impl Document {
    /// Whether [`Self::take_values`] could take this line of the model.
    pub fn is_line_of_values(&self, line: &str) -> bool {
        Vocabulary::of(self).assignments(line).is_some()
    }

    /// Takes the values from those lines of the model that pass `is_wanted`.
    pub fn take_values(&mut self, is_wanted: impl Fn(&str) -> bool) -> Result<Taken> {
        let vocabulary = Vocabulary::of(self);
        let model = self.model().to_string();

        let mut taken = Taken::default();
        let mut kept = Vec::new();
        for (number, line) in model.lines().enumerate() {
            let has_room = taken.parameters.len() + taken.starts.len() < MOST_VALUES;
            let found = (has_room && is_wanted(line)).then(|| vocabulary.assignments(line));
            let Some(assignments) = found.flatten() else {
                kept.push(line);
                continue;
            };

            // A comment on one value is its description. One on several has no other place.
            match line.find('#') {
                Some(comment) if assignments.len() > 1 => kept.push(&line[comment..]),
                _ => taken.lines.push(number),
            }
            for assignment in assignments {
                self.assign(assignment, &mut taken)?;
            }
        }

        if taken != Taken::default() {
            self.set_model(&format!("{}\n", kept.join("\n").trim_end()));
        }
        Ok(taken)
    }

    fn assign(&mut self, assignment: Assignment, taken: &mut Taken) -> Result<()> {
        let Assignment {
            name,
            is_start,
            value,
            mut meaning,
        } = assignment;

        if meaning != Meaning::default() {
            let old = self.glossary().own_meaning(&name);
            if meaning.description.is_empty() {
                meaning.description = old.description;
            }
            if meaning.unit.is_empty() {
                meaning.unit = old.unit;
            }
            self.set_meaning(&name, &meaning);
        }

        if is_start {
            self.set_start(0, &name, &value)?;
            taken.starts.push(name);
            return Ok(());
        }

        // A parameter that is there already keeps its range.
        if self.parameter_names().any(|known| known == name) {
            self.set_parameter(&name, &value)?;
        } else {
            self.add_parameter(&name, &value)?;
        }
        taken.parameters.push(name);
        Ok(())
    }

    /// Gives each unknown name the value 1, as far as the model has no mistake of another kind.
    /// They come in the order of the text.
    pub fn add_unknown_names(&mut self) -> Result<Vec<Unknown>> {
        let mut trial = self.clone();
        let mut added = Vec::new();
        while added.len() < MOST_UNKNOWN_NAMES
            && let Err(error) = trial.compile()
            && let Some(problem) = error.in_model
            && let Some(Fix::AddParameter(name)) = problem.fix
        {
            trial.add_parameter(&name, "1")?;
            added.push(Unknown {
                name,
                complaint: problem.message,
            });
        }

        let model = self.model();
        let tokens = tokenize(model);
        added.sort_by_cached_key(|unknown| {
            tokens
                .iter()
                .position(|token| word(model, token) == unknown.name)
        });
        for unknown in &added {
            self.add_parameter(&unknown.name, "1")?;
        }
        Ok(added)
    }
}

/// Pasted equations without the punctuation and the numbers, such as `(2a)`, that end them in
/// print.
pub fn without_print_marks(text: &str) -> String {
    let lines: Vec<&str> = text.split('\n').map(bare_equation).collect();
    lines.join("\n")
}

fn bare_equation(line: &str) -> &str {
    let is_closed = line.matches(['(', '[']).count() == line.matches([')', ']']).count();
    if !line.contains('=') || !is_closed || line.contains('#') || line.contains(" for ") {
        return line;
    }

    let mut bare = line.trim_end();
    if let Some((before, number)) = bare
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once('('))
        && number.starts_with(|symbol: char| symbol.is_ascii_digit())
        && number
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c == '.')
        && before.ends_with(char::is_whitespace)
        && !before
            .trim_end()
            .ends_with(['=', '+', '-', '−', '*', '/', '^'])
        && (before.ends_with("  ") || before.trim_end().ends_with([',', '.', ';']))
    {
        bare = before.trim_end();
    }

    match bare.strip_suffix([',', '.', ';']) {
        Some(rest) => rest.trim_end(),
        None if bare.len() < line.trim_end().len() => bare,
        None => line,
    }
}

/// The names in a model's text, by which a unit is told from the rest of a formula.
#[derive(Default)]
struct Vocabulary {
    variables: HashSet<String>,
    /// Those in the equations of the variables.
    used: HashSet<String>,
    /// The parameters, and whatever stands before an `=`.
    given: HashSet<String>,
    /// Those that stand anywhere else.
    mentioned: HashSet<String>,
}

impl Vocabulary {
    fn of(document: &Document) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        let parameters = document.parameter_names().map(String::from);
        vocabulary.given.extend(parameters);

        for line in document.model().lines() {
            let tokens = tokenize(line);
            let variables = variables_of(line, &tokens);

            for (index, token) in tokens.iter().enumerate() {
                if token.kind != Kind::Name {
                    continue;
                }
                let name = word(line, token).to_string();
                let next = tokens.get(index + 1).map(|next| next.kind);
                let set = match next {
                    _ if !variables.is_empty() => &mut vocabulary.used,
                    Some(Kind::Equals) => &mut vocabulary.given,
                    _ => &mut vocabulary.mentioned,
                };
                set.insert(name);
            }
            let variables = variables.into_iter().map(String::from);
            vocabulary.variables.extend(variables);
        }
        vocabulary
    }

    fn knows(&self, name: &str) -> bool {
        self.variables.contains(name) || self.used.contains(name) || self.given.contains(name)
    }

    /// `None` unless the line is nothing but values, as `where r = 1, K = 10 and N(0) = 5.` is.
    fn assignments(&self, line: &str) -> Option<Vec<Assignment>> {
        if line.len() > LONGEST_LINE {
            return None;
        }
        let (code, comment) = line.split_once('#').unwrap_or((line, ""));

        let mut assignments = Vec::new();
        for clause in clauses(code) {
            // As in `a = b = 1`, there may be several names.
            let (names, rest) = clause.rsplit_once('=')?;
            for name in names.split('=') {
                assignments.push(self.assignment(name.trim(), rest.trim())?);
            }
        }

        if let [only] = &mut assignments[..]
            && !comment.trim().is_empty()
        {
            let comment = comment.trim();
            let meaning = meaning_of(comment);
            // One word alone is a unit after a number, and a description in a comment.
            let is_one_word = comment.chars().all(char::is_alphabetic);
            if only.meaning.unit.is_empty() && !is_one_word {
                only.meaning = meaning;
            } else {
                only.meaning.description = comment.into();
            }
        }
        (!assignments.is_empty()).then_some(assignments)
    }

    fn assignment(&self, left: &str, right: &str) -> Option<Assignment> {
        let variable = self.variable_started_by(left);
        let name = variable.unwrap_or(left);
        if variable.is_none() && (!is_name(name) || matches!(name, "t" | "pi")) {
            return None;
        }

        // A start may be a formula of parameters. Any other such formula is a definition.
        let (value, meaning) = match self.constant_and_meaning(right) {
            Some(found) => found,
            None if variable.is_some() && left != name && !right.is_empty() => {
                (right, Meaning::default())
            }
            None => return None,
        };
        Some(Assignment {
            name: name.into(),
            is_start: variable.is_some(),
            value: value.replace('−', "-"),
            meaning,
        })
    }

    /// `N` for `N(0)` and for `N` itself, and for `N0` unless that has a use of its own.
    fn variable_started_by<'a>(&self, left: &'a str) -> Option<&'a str> {
        if let Some(name) = left.strip_suffix("(0)") {
            let name = name.trim_end();
            return is_name(split_index(name).0).then_some(name);
        }
        if self.variables.contains(left) {
            return Some(left);
        }

        let name = left.strip_suffix(['0', '₀'])?.trim_end_matches('_');
        // R0 is the reproduction number, even beside a class R.
        let is_free = name != "R" && !self.used.contains(left) && !self.mentioned.contains(left);
        (is_free && self.variables.contains(name)).then_some(name)
    }

    /// A formula without names, and what the words after it say.
    fn constant_and_meaning<'a>(&self, text: &'a str) -> Option<(&'a str, Meaning)> {
        if is_constant(text) {
            return Some((text, Meaning::default()));
        }

        let (value, rest) = text
            .rmatch_indices(|symbol: char| symbol.is_whitespace() || symbol == '/')
            .map(|(at, _)| (text[..at].trim_end_matches([' ', ',']), text[at..].trim()))
            .find(|(value, _)| is_constant(value))?;
        if self.continues_formula(rest) {
            return None;
        }

        let meaning = match rest.strip_prefix('/') {
            Some(period) => meaning_of(&format!("1/{}", period.trim_start())),
            None => meaning_of(rest),
        };
        Some((value, meaning))
    }

    /// Whether the text after a number is more of a formula, though it may lack its `*`.
    fn continues_formula(&self, rest: &str) -> bool {
        let tokens = tokenize(rest);
        let Some(first_name) = tokens.iter().find(|token| token.kind == Kind::Name) else {
            return true;
        };
        let name = word(rest, first_name);
        let after = &rest[first_name.span.end..];

        match rest[..first_name.span.start].trim() {
            "/" => !PERIODS.contains(&name) || self.knows(name),
            "" | "(" | "[" | "1/" | "(1/" | "[1/" | "°" => {
                // `d^-1` is a unit even where `d` is a parameter.
                let is_reciprocal = ["^-", "^−", "⁻"].iter().any(|sign| after.starts_with(sign));
                self.variables.contains(name)
                    || (self.knows(name) && !is_reciprocal)
                    || after.starts_with('(')
                    || rest.contains('+')
            }
            _ => true,
        }
    }
}

fn word<'a>(line: &'a str, token: &Token) -> &'a str {
    &line[token.span.start..token.span.end]
}

/// The variables that a line is the equation or the event of.
fn variables_of<'a>(line: &'a str, tokens: &[Token]) -> Vec<&'a str> {
    let ends_left_side =
        |token: &Token| matches!(token.kind, Kind::Equals | Kind::At | Kind::Colon);
    let left = tokens.split(ends_left_side).next().unwrap_or_default();
    let has = |kind: Kind| left.iter().any(|token| token.kind == kind);

    let names = left.iter().filter(|token| token.kind == Kind::Name);
    let mut names: Vec<&str> = names.map(|token| word(line, token)).collect();
    if has(Kind::Arrow) {
        return names;
    }

    // The factor of `eps*x'`, or the word of `offspring A`, comes before the variable.
    let is_offspring = names.len() > 1 && names[0] == "offspring";
    if is_offspring || (has(Kind::Star) && left[0].kind == Kind::Name) {
        names.remove(0);
    }
    let Some(&first) = names.first() else {
        return names;
    };

    if has(Kind::Slash) && names.contains(&"dt") {
        vec![first.strip_prefix('d').unwrap_or(first)]
    } else if is_offspring || has(Kind::Prime) || (has(Kind::Plus) && names.contains(&"t")) {
        vec![first]
    } else {
        Vec::new()
    }
}

/// The parts of a sentence that each hold an `=`.
fn clauses(code: &str) -> Vec<String> {
    let mut sentence = code.trim().trim_end_matches(['.', ',', ';']);
    if let Some((label, rest)) = sentence.split_once(':')
        && label.chars().all(|c| c.is_alphabetic() || c == ' ')
    {
        sentence = rest.trim_start();
    }
    for opening in ["where ", "Where ", "with ", "With ", "and "] {
        sentence = sentence.strip_prefix(opening).unwrap_or(sentence);
    }
    let sentence = sentence.replace(", and ", ",").replace(" and ", ",");

    let mut clauses: Vec<String> = Vec::new();
    for part in split_outside_brackets(&sentence, &[',', ';']) {
        match clauses.last_mut() {
            // A decimal comma, or one before a unit.
            Some(last) if !part.contains('=') => *last += &format!(",{part}"),
            _ => clauses.push(part.into()),
        }
    }
    clauses
}

/// A formula without names, or a list of them in brackets.
fn is_constant(text: &str) -> bool {
    let is_number = |text: &str| Parameters::default().evaluate(text, &[]).is_ok();
    if !(text.starts_with('[') && text.ends_with(']')) {
        return is_number(text);
    }

    let mut entries = text.split(',');
    entries.all(|entry| is_number(entry.trim_matches(['[', ']', ' '])))
}

/// From `per day`, `growth rate` or `growth rate (per day)`.
fn meaning_of(text: &str) -> Meaning {
    if let Some(rest) = text.strip_suffix([')', ']'])
        && let Some((description, unit)) = rest.split_once(['(', '['])
        && (description.is_empty() || description.ends_with(' '))
    {
        return Meaning {
            description: description.trim().into(),
            unit: unit.trim().into(),
        };
    }

    let words: Vec<&str> = text.split_whitespace().collect();
    let is_rate = text.contains(['/', '^', '⁻']) || (words.contains(&"per") && words.len() <= 3);
    if (is_rate && !text.contains("per capita")) || words.len() == 1 {
        Meaning {
            unit: text.into(),
            ..Meaning::default()
        }
    } else {
        Meaning {
            description: text.into(),
            ..Meaning::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workspace::Setting;

    const EQUATIONS: &str = "dN/dt = r*N*(1 - N/K) - a*N*R\nR' = a*N*R - d*R\n";

    fn after(line: &str) -> (Document, Taken) {
        let mut document = Document::blank();
        document.set_model(&format!("{EQUATIONS}{line}\n"));
        let taken = document.take_values(|_| true).unwrap();
        (document, taken)
    }

    #[test]
    fn a_value_is_read_with_its_unit_and_description() {
        for (line, value, label) in [
            ("r = 1", "1", "r"),
            ("r = 3/32;", "3/32", "r"),
            ("r = 0,5", "0,5", "r"),
            ("r = −1.5 × 10⁻³", "-1.5 × 10⁻³", "r"),
            ("r = [1, 2]", "[1, 2]", "r"),
            ("r = 0.5 per day", "0.5", "r (per day)"),
            ("r = 0.5/day", "0.5", "r (1/day)"),
            ("r = 1/70 1/year", "1/70", "r (1/year)"),
            ("r = 0.5 d^-1  # growth", "0.5", "growth, r (d^-1)"),
            ("r = 2  # growth", "2", "growth, r"),
            (
                "r = 2  # growth rate (1/day)",
                "2",
                "growth rate, r (1/day)",
            ),
            (
                "r = 2 intrinsic growth [d⁻¹]",
                "2",
                "intrinsic growth, r (d⁻¹)",
            ),
        ] {
            let (document, _) = after(line);
            assert_eq!(document.model(), EQUATIONS, "{line}");
            assert_eq!(document.setting(&Setting::Value("r".into())), [value]);
            assert_eq!(document.glossary().label("r"), label);
        }
    }

    #[test]
    fn a_sentence_gives_parameters_and_starts() {
        let (document, taken) = after("where r = a = 1, K = 10; d = 0.2, N(0) = K/2 and R = 3.");
        assert_eq!(taken.parameters, ["r", "a", "K", "d"]);
        assert_eq!(document.study().unwrap().problem.start(), [5.0, 3.0]);

        let (_, taken) = after("Initial values: N_0 = 1, R0 = 2");
        assert_eq!(taken.starts, ["N"]);
        assert_eq!(taken.parameters, ["R0"]);
    }

    #[test]
    fn a_formula_stays_in_the_model() {
        for line in [
            "R0 = a*K/d",
            "f = 2 * N",
            "f = 2 N",
            "f = 2 K",
            "f = 1 / K",
            "f = 1/half",
            "f = 2 (a + d)",
            "f = 2 exp(1)",
            "f = 1 +",
            "f = 5 %",
            "f = 10 000",
            "f = 1,000",
            "f(u) = 2",
            "f[i] = 1 for i in 1..2",
            "r = 1, f = N",
            "x' = 1",
            "x(t+1) = 1",
            "X -> 0 @ 1",
            "t = 100",
            "# r = 1",
            "",
        ] {
            assert_eq!(after(line).1, Taken::default(), "{line}");
        }
    }

    #[test]
    fn printed_punctuation_goes_and_formulas_stay_whole() {
        for (printed, bare) in [
            ("x' = -x,", "x' = -x"),
            ("x' = -x, (2a)", "x' = -x"),
            ("x' = r*(1 - x)    (1.3)", "x' = r*(1 - x)"),
        ] {
            assert_eq!(without_print_marks(printed), bare);
        }
        for whole in [
            "x' = exp (2)",
            "x' = x *  (2)",
            "x' = min(x,",
            "a,",
            "x' = ",
        ] {
            assert_eq!(without_print_marks(whole), whole);
        }
    }
}
