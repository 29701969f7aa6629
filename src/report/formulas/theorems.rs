//! The answer in one sentence, and what is proved of every positive start.

use super::{Wording, verb_ending};
use crate::expr::Id;
use crate::report::passage::{Passage, Phrase, Role};
use crate::symbolic::{Claim, Condition, MOST_READABLE_PARTS, Method, Theorem};

/// The first sentence gives a condition only if it has at most this many parts.
const MOST_PARTS_IN_LEAD: usize = 70;
/// A longer coordinate has a name in a Lyapunov function.
const MOST_PARTS_UNNAMED: usize = 3;

impl Wording<'_> {
    pub(super) fn lead(&self) -> Option<Phrase> {
        self.lead_on_permanence()
            .or_else(|| self.lead_on_interior())
    }

    fn theorem_of(&self, claim: Claim) -> Option<&Theorem> {
        self.formulas
            .theorems
            .iter()
            .find(|theorem| theorem.claim == claim)
    }

    fn is_short(&self, condition: &Condition) -> bool {
        let sides: Vec<Id> = condition
            .inequalities()
            .flat_map(|i| [i.left, i.right])
            .collect();
        self.formulas.graph.written_size(&sides) <= MOST_PARTS_IN_LEAD
    }

    fn everyone(&self) -> Vec<usize> {
        Vec::from_iter(0..self.formulas.variables.len())
    }

    fn lead_on_permanence(&self) -> Option<Phrase> {
        let permanence = &self.theorem_of(Claim::Permanence)?.condition;
        if !self.is_short(permanence) {
            return None;
        }

        let everyone = self.everyone();
        let always = if permanence.is_always() {
            " always"
        } else {
            ""
        };
        let mut lead = self.variables(&everyone)
            + always
            + " persist"
            + verb_ending(&everyone)
            + self.proviso(permanence);

        if let Some(cycle) = self
            .theorem_of(Claim::Cycle)
            .filter(|cycle| self.is_short(&cycle.condition))
        {
            lead = lead
                + ", and then cycle"
                + self.proviso(&cycle.condition)
                + self.coordinates_in(cycle);
        }
        Some(lead + ".")
    }

    /// `, where x is its value at the equilibrium`, if the condition holds a coordinate.
    fn coordinates_in(&self, theorem: &Theorem) -> Phrase {
        let graph = &self.formulas.graph;
        let mut sides = theorem
            .condition
            .inequalities()
            .flat_map(|i| [i.left, i.right]);
        if sides.any(|side| graph.uses(side).state) {
            " at the equilibrium".into()
        } else {
            Phrase::default()
        }
    }

    fn lead_on_interior(&self) -> Option<Phrase> {
        let everyone = self.everyone();
        let mut interior = self
            .formulas
            .equilibria
            .iter()
            .filter(|point| point.present == everyone);
        let (Some(point), None) = (interior.next(), interior.next()) else {
            return None;
        };
        let feasible = point
            .feasible
            .as_ref()
            .ok()
            .filter(|c| point.is_explicit() && self.is_short(c))?;

        let always = if feasible.is_always() { "always " } else { "" };
        let lead = Phrase::from("There is ")
            + always
            + "an equilibrium with "
            + self.variables(&everyone)
            + self.proviso(feasible);
        Some(match &point.stable {
            Ok(stable) if stable.is_never() => lead + ". It is never stable.",
            Ok(stable) if stable.is_always() => lead + ", and it is stable.",
            Ok(stable) if self.is_short(stable) => {
                lead + ". It is stable" + self.proviso(stable) + "."
            }
            _ => lead + ".",
        })
    }

    pub(super) fn lead_on_count(&self) -> Phrase {
        let found = self.formulas.equilibria.len();
        let sentence = match (found, self.formulas.unsolved.is_empty()) {
            (0, true) => "The model has no equilibrium without a negative population.",
            (0, false) => "No formula for an equilibrium was found.",
            (_, true) => "These are the equilibria that the model can have.",
            (_, false) => "These are the equilibria for which formulas were found.",
        };
        sentence.into()
    }

    pub(super) fn theorems(&self) -> Vec<Passage> {
        let mut passages = Vec::new();
        for theorem in self
            .formulas
            .theorems
            .iter()
            .filter(|theorem| self.is_worth_reading(theorem))
        {
            let states = theorem.about.map(|index| self.feasible_states(index));
            let mut listing = self.listing(
                self.claim(theorem),
                &theorem.condition,
                &states.unwrap_or_default(),
            );
            listing.push(Passage::new(Role::Item(2), self.method(theorem)));
            passages.extend(listing);
        }

        if !passages.is_empty() {
            passages.insert(
                0,
                Passage::new(Role::Heading, "Proved for every positive start"),
            );
        }
        passages
    }

    fn is_worth_reading(&self, theorem: &Theorem) -> bool {
        let mut sides = theorem
            .condition
            .inequalities()
            .flat_map(|each| [each.left, each.right]);
        sides.all(|side| self.formulas.size_in_terms_of(side, &[]) <= MOST_READABLE_PARTS)
    }

    fn claim(&self, theorem: &Theorem) -> Phrase {
        match (theorem.claim, theorem.about) {
            (Claim::Bounded, _) => "the populations stay bounded".into(),
            (Claim::Permanence, _) => "every population persists".into(),
            (Claim::NoCycles, _) => "there is no cycle".into(),
            (Claim::Cycle, _) => "where they persist, there is a cycle".into(),
            (Claim::GlobalStability, Some(index))
                if !self.formulas.equilibria[index].present.is_empty() =>
            {
                Phrase::from("every run tends to the equilibrium of ") + self.title(index)
            }
            (Claim::GlobalStability, _) => "every population dies out".into(),
        }
    }

    /// With `x_eq` for each coordinate that is long.
    fn lyapunov(&self, function: Id, centres: &[(usize, Id)]) -> Phrase {
        let mut parts = Vec::new();
        for &(variable, centre) in centres {
            if self.formulas.graph.written_size(&[centre]) > MOST_PARTS_UNNAMED {
                parts.push((
                    self.free_name(format!("{}_eq", self.formulas.variables[variable])),
                    centre,
                ));
            }
        }

        let function = Phrase::from("by the Lyapunov function ")
            + Wording {
                parts: &parts,
                ..*self
            }
            .formula(function);
        match parts.first() {
            Some((name, _)) => {
                function + ", with " + Phrase::name(name) + " for a value at the equilibrium"
            }
            None => function,
        }
    }

    fn method(&self, theorem: &Theorem) -> Phrase {
        match &theorem.method {
            Method::Domination => {
                "since at high densities the losses outweigh the gains, or a total is conserved"
                    .into()
            }
            Method::Invasion(order) => {
                let groups = order.iter().map(|group| self.variables(group));
                Phrase::from("since in turn each recovers when rare: ")
                    + Phrase::joined(groups, ", then ")
            }
            Method::OneDimension => "since a flow on a line cannot turn back".into(),
            Method::Dulac(multiplier) => {
                Phrase::from("by Dulac's criterion, with the multiplier ")
                    + self.formula(*multiplier)
            }
            Method::NoInteriorEquilibrium => "since a cycle would enclose an equilibrium".into(),
            Method::PoincareBendixson => {
                "by Poincaré–Bendixson, since the one interior equilibrium repels".into()
            }
            Method::PlanarAttractor(multiplier) => {
                Phrase::from("by Poincaré–Bendixson, with the Dulac multiplier ")
                    + self.formula(*multiplier)
            }
            Method::Lyapunov(function) => self.lyapunov(*function, &theorem.centres),
            Method::Comparison => {
                "since what it lacks declines even on the most food, and the rest settle in turn"
                    .into()
            }
        }
    }
}
