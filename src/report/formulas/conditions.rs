//! Conditions: in a sentence, as a list with the present values marked, and in the model language.

use super::{DIGITS, Wording, verb_ending};
use crate::expr::short_number;
use crate::report::passage::{Passage, Phrase, Role};
use crate::symbolic::{Boundary, Condition, Inequality};

/// Two sides that read alike are given more digits, up to this many.
const MOST_DIGITS: usize = 12;

/// With `&&` and `||`. `None` if `write` gives none for an inequality.
pub fn condition_text(
    condition: &Condition,
    write: &mut dyn FnMut(&Inequality) -> Option<String>,
) -> Option<String> {
    let mut all = |case: &[Inequality]| case.iter().map(&mut *write).collect::<Option<Vec<_>>>();
    let mut parts = all(&condition.all)?;
    let Some(alternatives) = &condition.alternatives else {
        return Some(if parts.is_empty() {
            "1".into()
        } else {
            parts.join(" && ")
        });
    };

    let mut cases = Vec::new();
    for case in alternatives {
        let text = all(case)?.join(" && ");
        cases.push(if case.len() > 1 {
            format!("({text})")
        } else {
            text
        });
    }
    let any = cases.join(" || ");
    if cases.is_empty() {
        return Some("0".into());
    }
    parts.push(if parts.is_empty() {
        any
    } else {
        format!("({any})")
    });
    Some(parts.join(" && "))
}

pub fn boundary_name(boundary: &Boundary) -> &'static str {
    match boundary {
        Boundary::Vanishing(_) => "zero",
        Boundary::Transcritical(_) | Boundary::Invasion(_) => "transcritical",
        Boundary::Infinite => "infinity",
        Boundary::Fold => "fold",
        Boundary::Switch => "switch",
        Boundary::RealEigenvalue => "real-eigenvalue",
        Boundary::Hopf => "hopf",
        Boundary::PeriodDoubling => "period-doubling",
        Boundary::NeimarkSacker => "neimark-sacker",
    }
}

impl Wording<'_> {
    fn inequality(&self, inequality: &Inequality) -> Phrase {
        let sign = if inequality.is_greater { " > " } else { " < " };
        self.formula(inequality.left) + Phrase::sign(sign) + self.formula(inequality.right)
    }

    /// ` if a > b and c > d`, or nothing for a condition that always holds.
    pub(super) fn proviso(&self, condition: &Condition) -> Phrase {
        if condition.is_always() {
            return Phrase::default();
        }

        let all =
            |case: &[Inequality]| Phrase::joined(case.iter().map(|i| self.inequality(i)), " and ");
        let mut phrase = Phrase::from(" if ") + all(&condition.all);
        if let Some(alternatives) = &condition.alternatives {
            if !condition.all.is_empty() {
                phrase = phrase + ", and either ";
            }
            let is_plain = alternatives.iter().all(|case| case.len() == 1);
            let separator = if is_plain { " or " } else { ", or " };
            phrase = phrase + Phrase::joined(alternatives.iter().map(|case| all(case)), separator);
        }
        phrase
    }

    /// `claim`, and below it a line for each inequality. They are marked where `states` is one
    /// state.
    pub(super) fn listing(
        &self,
        claim: Phrase,
        condition: &Condition,
        states: &[Vec<f64>],
    ) -> Vec<Passage> {
        if condition.is_always() {
            return vec![Passage::new(
                Role::Item(1),
                claim + " for all parameter values",
            )];
        }

        let mut passages = vec![Passage::new(Role::Item(1), claim + " if")];
        let line = |inequality: &Inequality, depth: usize| self.marked(inequality, depth, states);
        passages.extend(condition.all.iter().map(|inequality| line(inequality, 2)));

        for (index, case) in condition.alternatives.iter().flatten().enumerate() {
            let opening = match (index, condition.all.is_empty()) {
                (0, true) => "either",
                (0, false) => "and either",
                _ => "or",
            };
            if let [only] = &case[..] {
                let mut passage = line(only, 2);
                passage.phrase = Phrase::from(opening) + " " + passage.phrase;
                passages.push(passage);
            } else {
                passages.push(Passage::new(Role::Item(2), opening));
                passages.extend(case.iter().map(|inequality| line(inequality, 3)));
            }
        }
        passages
    }

    fn marked(&self, inequality: &Inequality, depth: usize, states: &[Vec<f64>]) -> Passage {
        let mut passage = Passage::new(Role::Item(depth), self.inequality(inequality));
        passage.remark = inequality
            .boundary
            .as_ref()
            .map(|boundary| self.boundary(boundary));

        let graph = &self.formulas.graph;
        let needs_state = graph.uses(inequality.left).state || graph.uses(inequality.right).state;
        let anywhere = self.any_state();
        let [state] = (if needs_state { states } else { &anywhere }) else {
            return passage;
        };

        let sides = self.formulas.sides(inequality, self.parameters, state);
        if !sides.iter().any(|side| side.is_nan()) {
            passage.holds = Some(inequality.holds(sides));
            passage.present = Some(format!("now {}", comparison(sides)));
        }
        passage
    }

    fn boundary(&self, boundary: &Boundary) -> Phrase {
        let reach_zero = |lost: &[usize]| {
            self.variables(lost)
                + if lost.len() == 1 {
                    " reaches 0"
                } else {
                    " reach 0"
                }
        };
        match boundary {
            Boundary::Vanishing(lost) => Phrase::from("there ") + reach_zero(lost),
            Boundary::Transcritical(lost) => Phrase::from("transcritical: ") + reach_zero(lost),
            Boundary::Invasion(invaders) => {
                Phrase::from("transcritical: ")
                    + self.variables(invaders)
                    + " invade"
                    + verb_ending(invaders)
            }
            Boundary::Infinite => "there it goes off to infinity".into(),
            Boundary::Fold => "fold: it meets another, and both vanish".into(),
            Boundary::Switch => "there a rate changes its formula".into(),
            Boundary::RealEigenvalue if self.formulas.is_map => {
                "there a multiplier crosses 1".into()
            }
            Boundary::RealEigenvalue => "there a real eigenvalue crosses 0".into(),
            Boundary::Hopf => "Hopf: oscillations grow beyond it".into(),
            Boundary::PeriodDoubling => "period doubling: it overshoots beyond it".into(),
            Boundary::NeimarkSacker => "Neimark–Sacker: oscillations grow beyond it".into(),
        }
    }
}

/// `4 > 3`, with the sign that is true.
fn comparison([left, right]: [f64; 2]) -> String {
    let differ = |digits: &usize| short_number(left, *digits) != short_number(right, *digits);
    let Some(digits) = (DIGITS..=MOST_DIGITS).find(differ) else {
        return format!("both {}", short_number(left, DIGITS));
    };
    let sign = if left > right { '>' } else { '<' };
    format!(
        "{} {sign} {}",
        short_number(left, digits),
        short_number(right, digits)
    )
}
