//! Each equilibrium: its formulas, who can invade it, and where it is feasible and stable.

use super::{DIGITS, Wording, verb_ending};
use crate::expr::{Id, short_number};
use crate::report::passage::{Passage, Phrase, Role};
use crate::symbolic::{Condition, Equilibrium, Formulas, NoCondition};

impl<'a> Wording<'a> {
    /// The variables present in each equilibrium, and in each face that was not solved.
    pub(super) fn faces(&self) -> Vec<&'a [usize]> {
        let solved = self
            .formulas
            .equilibria
            .iter()
            .map(|point| &point.present[..]);
        solved
            .chain(self.formulas.unsolved.iter().map(|face| &face.present[..]))
            .collect()
    }

    fn places_on(&self, present: &[usize]) -> Vec<usize> {
        let all = &self.formulas.equilibria;
        (0..all.len())
            .filter(|&index| all[index].present == present)
            .collect()
    }

    pub(super) fn may_be_feasible_now(&self, present: &[usize]) -> bool {
        self.formulas
            .unsolved
            .iter()
            .any(|face| face.present == present)
            || self
                .places_on(present)
                .into_iter()
                .any(|index| !self.feasible_states(index).is_empty())
    }

    pub(super) fn equilibria_on(&self, present: &[usize]) -> Vec<Passage> {
        let mut passages = Vec::new();
        for index in self.places_on(present) {
            passages.extend(self.equilibrium(index));
        }
        for face in self
            .formulas
            .unsolved
            .iter()
            .filter(|face| face.present == present)
        {
            let reason = if face.is_too_large {
                "the algebra for this community grew too large"
            } else {
                "no formula was found; `ecophase equilibria` finds these as numbers"
            };
            passages.push(Passage::new(Role::Heading, self.community(&face.present)));
            passages.push(Passage::new(Role::Item(1), reason));
        }
        passages
    }

    fn community(&self, present: &[usize]) -> Phrase {
        let count = self.formulas.variables.len();
        match present.len() {
            0 => "The origin".into(),
            1 if count == 1 => self.variables(present) + " present",
            some if some == count => self.variables(present) + " together",
            _ => self.variables(present) + " alone",
        }
    }

    /// As its heading has it, with a number where a community has several.
    pub(super) fn title(&self, index: usize) -> Phrase {
        let all = &self.formulas.equilibria;
        let is_alike = |other: &&Equilibrium| other.present == all[index].present;
        let count = all.iter().filter(is_alike).count();
        let place = all[..=index].iter().filter(is_alike).count();

        let community = self.community(&all[index].present);
        if count == 1 {
            return community;
        }
        community + format!(" ({place} of {count})").as_str()
    }

    /// Its states now at which it is feasible.
    pub(super) fn feasible_states(&self, index: usize) -> Vec<Vec<f64>> {
        let mut states = self.states[index].clone();
        if let Ok(feasible) = &self.formulas.equilibria[index].feasible {
            states.retain(|state| self.formulas.holds(feasible, self.parameters, state));
        }
        states
    }

    fn equilibrium(&self, index: usize) -> Vec<Passage> {
        let point = &self.formulas.equilibria[index];
        let feasible_states = self.feasible_states(index);
        // A root's other values are no equilibria that anyone could mean.
        let shown = if point.is_explicit() || !point.free.is_empty() {
            &self.states[index]
        } else {
            &feasible_states
        };

        let mut passages = vec![Passage {
            present: self.status(point, &feasible_states),
            remark: self.with_numbers(),
            ..Passage::new(Role::Heading, self.title(index))
        }];
        passages.extend(self.coordinates(point, shown));

        match &point.feasible {
            Ok(feasible) if feasible.is_always() => {}
            Ok(feasible) => passages.extend(self.listing("feasible".into(), feasible, shown)),
            Err(NoCondition::NotIsolated) => {}
            Err(_) => passages.push(Passage::new(
                Role::Item(1),
                "where it is feasible was not found",
            )),
        }
        passages.extend(self.invasions(point, &feasible_states));
        passages.extend(self.stability(point, &feasible_states));
        passages.extend(self.approaches(point));
        passages
    }

    fn with_numbers(&self) -> Option<Phrase> {
        let Formulas {
            fixed,
            positive,
            signed,
            ..
        } = self.formulas;
        let symbols = self.parameters(&[&positive[..], signed].concat());
        (!fixed.is_empty()).then(|| Phrase::from("with numbers for all but ") + symbols)
    }

    fn status(&self, point: &Equilibrium, feasible_states: &[Vec<f64>]) -> Option<String> {
        point.feasible.as_ref().ok()?;
        if feasible_states.is_empty() {
            return Some("not feasible now".into());
        }

        let stable = point.stable.as_ref().ok()?;
        let verdict = |state: &Vec<f64>| {
            if self.is_on_boundary(stable, state) {
                "on the edge of stability"
            } else if self.formulas.holds(stable, self.parameters, state) {
                "stable"
            } else {
                "unstable"
            }
        };
        let verdicts: Vec<&str> = feasible_states.iter().map(verdict).collect();
        Some(format!("{} now", verdicts.join(", then ")))
    }

    /// Whether the condition turns on an inequality whose sides are equal, or have no value.
    fn is_on_boundary(&self, condition: &Condition, state: &[f64]) -> bool {
        /// Sides this close, as a share of their size, differ only by rounding.
        const ROUNDING: f64 = 1e-12;

        let with_ties_as = |tie: bool| {
            condition.holds(&|inequality| {
                let [left, right] = self.formulas.sides(inequality, self.parameters, state);
                let is_clear = (left - right).abs() >= ROUNDING * left.abs().max(right.abs());
                if is_clear && left != right {
                    inequality.holds([left, right])
                } else {
                    tie
                }
            })
        };
        with_ties_as(true) != with_ties_as(false)
    }

    fn coordinates(&self, point: &Equilibrium, states: &[Vec<f64>]) -> Vec<Passage> {
        let line = |variable: usize, phrase: Phrase| {
            let is_number = self
                .formulas
                .graph
                .as_constant(point.state[variable])
                .is_some();
            let values = states
                .iter()
                .map(|state| state[variable])
                .filter(|x| x.is_finite());
            let texts: Vec<String> = values.map(|x| short_number(x, DIGITS)).collect();
            Passage {
                present: (!is_number && !texts.is_empty())
                    .then(|| format!("now {}", texts.join(" or "))),
                ..Passage::new(Role::Item(1), phrase)
            }
        };
        let equals = |variable: usize, formula| {
            self.variable(variable) + Phrase::sign(" = ") + self.formula(formula)
        };

        let mut passages = Vec::new();
        for &variable in &point.free {
            let phrase = self.variable(variable) + " is free, so these equilibria are not isolated";
            passages.push(line(variable, phrase));
        }
        for root in &point.roots {
            let phrase = match root.formula {
                Some(formula) => equals(root.variable, formula),
                None => {
                    self.variable(root.variable)
                        + " solves "
                        + self.formula(root.equation)
                        + Phrase::sign(" = 0")
                }
            };
            passages.push(line(root.variable, phrase));
        }
        for &(variable, formula) in &point.stages {
            passages.push(line(variable, equals(variable, formula)));
        }
        for &(variable, formula) in point
            .corrections
            .iter()
            .filter(|(_, formula)| *formula != Id::ZERO)
        {
            let phrase = Phrase::from("to first order, ")
                + self.variable(variable)
                + " moves by "
                + self.formula(formula);
            passages.push(Passage {
                present: self.now(formula, states),
                ..Passage::new(Role::Item(1), phrase)
            });
        }
        passages
    }

    fn invasions(&self, point: &Equilibrium, states: &[Vec<f64>]) -> Vec<Passage> {
        let mut passages = Vec::new();
        for invasion in &point.invasions {
            let invaders = &invasion.invaders;
            let phrase = Phrase::from("when rare, ")
                + self.variables(invaders)
                + " change"
                + verb_ending(invaders)
                + " at the rate "
                + self.formula(invasion.rate);
            passages.push(Passage {
                present: self.now(invasion.rate, states),
                ..Passage::new(Role::Item(1), phrase)
            });
        }
        passages
    }

    fn stability(&self, point: &Equilibrium, states: &[Vec<f64>]) -> Vec<Passage> {
        let is_always_feasible = point.feasible.as_ref().is_ok_and(Condition::is_always);
        let sentence = match &point.stable {
            Ok(stable) if stable.is_never() => "never stable",
            Ok(stable) if stable.is_always() && !is_always_feasible => {
                "stable wherever it is feasible"
            }
            Ok(stable) => {
                let mut passages = self.stable_where(point, stable, states);
                passages.extend(self.leading_trace(point));
                return passages;
            }
            Err(NoCondition::NotIsolated) => return Vec::new(),
            Err(NoCondition::Singular) => "the rates have no derivative here",
            Err(NoCondition::Critical) => {
                "an eigenvalue is on the edge of stability, so the Jacobian does not decide"
            }
            Err(NoCondition::TooLarge) => "the algebra for its stability grew too large",
            Err(NoCondition::Unconfirmed) => {
                "the condition for its stability failed its check, and is left out"
            }
        };

        let mut passages = vec![Passage::new(Role::Item(1), sentence)];
        passages.extend(self.leading_trace(point));
        passages
    }

    /// With the entries of the Jacobian by name, and then their formulas.
    fn stable_where(
        &self,
        point: &Equilibrium,
        stable: &Condition,
        states: &[Vec<f64>],
    ) -> Vec<Passage> {
        let names = (1..).map(|number| self.free_name(format!("q{number}")));
        let parts: Vec<(String, Id)> = names.zip(point.entries.iter().copied()).collect();
        let mut passages = Wording {
            parts: &parts,
            ..*self
        }
        .listing("stable".into(), stable, states);

        for (index, (name, formula)) in parts.iter().enumerate() {
            let opening = if index == 0 { "where " } else { "and " };
            let phrase = Phrase::from(opening)
                + Phrase::name(name)
                + Phrase::sign(" = ")
                + self.formula(*formula);
            passages.push(Passage {
                present: self.now(*formula, states),
                ..Passage::new(Role::Item(2), phrase)
            });
        }
        passages
    }

    fn leading_trace(&self, point: &Equilibrium) -> Option<Passage> {
        let trace = point.leading_trace?;
        let phrase = Phrase::from("it is a centre at order 0, and to first order its trace is ")
            + self.formula(trace);
        Some(Passage {
            present: self.now(trace, &self.any_state()),
            ..Passage::new(Role::Item(1), phrase)
        })
    }

    fn approaches(&self, point: &Equilibrium) -> Vec<Passage> {
        let mut passages = Vec::new();
        for approach in &point.approaches {
            let axis = self.variable(approach.axis);
            let other = self.variable(approach.other);
            let place =
                Phrase::from("near it, with far more ") + axis.clone() + " than " + other.clone();
            let growth = place
                + ", "
                + axis.clone()
                + " changes at the rate "
                + self.formula(approach.growth);
            passages.push(Passage {
                present: self.now(approach.growth, &self.any_state()),
                ..Passage::new(Role::Item(1), growth)
            });

            let subject = Phrase::from("there ") + other;
            if approach.other_gains.is_never() {
                passages.push(Passage::new(
                    Role::Item(1),
                    subject + " never gains on " + axis,
                ));
            } else {
                passages.extend(self.listing(
                    subject + " gains on " + axis,
                    &approach.other_gains,
                    &[],
                ));
            }
        }
        passages
    }
}
