//! Whether a flow has periodic orbits.

use super::census::Census;
use super::flow::{BUDGET, Flow, LARGEST, SmoothFlow};
use crate::expr::{Id, Node};
use crate::stability::proof::multipliers::Multipliers;
use crate::stability::proof::{Cell, Certificate, Exact, Rational, Strictness, exact};
use num_traits::Signed;

/// With conserved totals, Dulac's test is tried up to this many variables.
const LARGEST_IN_A_PLANE: usize = 4;
/// The exponents of a Dulac multiplier are looked for within these bounds, one after the other.
const EXPONENT_BOUNDS: [f64; 2] = [3.0, 300.0];

impl Flow<'_> {
    /// `totals` is the number of linear totals that are proved to be conserved.
    pub fn no_cycles(
        &mut self,
        cell: &Cell,
        census: &Census,
        totals: usize,
    ) -> Option<Certificate> {
        self.prover.allow(BUDGET);
        let n = cell.len();
        if n == 1 {
            return Some(Certificate::new("a flow in one variable cannot turn back"));
        }

        let smooth = self.smooth()?;
        let argument = if n == 2 && census.has_no_positive_point() {
            "a cycle in the plane surrounds an equilibrium, and there is no positive one".into()
        } else if n == 2 {
            self.planar_without_cycles(smooth, self.formulas, [0, 1], cell)?
        } else if n == totals + 1 {
            "each orbit keeps to a line, on which it cannot turn back".into()
        } else if n == totals + 2 && n <= LARGEST_IN_A_PLANE {
            // The flow has no component across the plane, so its divergence is that within the
            // plane.
            let all: Vec<usize> = (0..n).collect();
            format!(
                "each orbit keeps to a plane, and {}",
                self.dulac(smooth, self.formulas, &all, cell)?
            )
        } else {
            format!(
                "{} rises on every positive orbit",
                self.ever_rising_logarithms()?
            )
        };
        Some(Certificate::new(argument))
    }

    /// For a planar flow that may leave the positive states, but can never come back.
    pub fn no_cycles_without_return(&mut self) -> Option<Certificate> {
        let space = self.prover.space.clone();
        let smooth = self
            .smooth()
            .filter(|smooth| smooth.reaches_boundary && space.len() == 2)?;

        for i in 0..2 {
            let outflow = -&self.inflow(i);
            if !self.prover.is_positive(&outflow, &space, Strictness::Weak) {
                return None;
            }
        }
        let argument = self.planar_without_cycles(smooth, self.formulas, [0, 1], &space)?;
        Some(Certificate::new(format!(
            "{argument}; an orbit that leaves the positive states does not return"
        )))
    }

    /// Whether `value` has one sign on `cell`, and is 0 on no open part of a plane. A polynomial in
    /// the plane's own two variables may touch 0. One in more variables may not, since it could be
    /// 0 on a whole level of the totals.
    pub fn keeps_one_sign(
        &mut self,
        value: &Rational,
        variables: usize,
        cell: &Cell,
    ) -> Option<&'static str> {
        let is_polynomial = value.numerator.as_ref().is_some_and(|numerator| {
            !numerator.is_zero()
                && numerator
                    .symbols()
                    .iter()
                    .all(|symbol| *symbol < cell.len())
        });
        let strictness = if is_polynomial && variables == 2 {
            Strictness::Weak
        } else {
            Strictness::Inside
        };

        let sign = self.prover.strict_sign(value, cell, strictness)?;
        Some(if sign > 0.0 { "positive" } else { "negative" })
    }

    /// Bendixson and Dulac: div(B·F) integrates to 0 inside a cycle or a loop, so it cannot keep
    /// one sign.
    fn dulac(
        &mut self,
        _: SmoothFlow,
        rates: &[Id],
        free: &[usize],
        cell: &Cell,
    ) -> Option<String> {
        let multipliers = Multipliers::new(&mut self.prover, rates, free);
        let (sign, weights) = self
            .classic_multiplier(&multipliers, free.len(), cell)
            .or_else(|| self.fitted_multiplier(&multipliers, cell))?;

        let multiplier = multipliers.text(&weights[1..], self.names);
        Some(format!(
            "with B = {multiplier}, div(B*F) is {sign} {} (Bendixson–Dulac)",
            self.place(cell)
        ))
    }

    /// B = 1/(x·y), 1/y, 1/x or 1. Gives the sign of the divergence, and the weights of the terms.
    fn classic_multiplier(
        &mut self,
        multipliers: &Multipliers,
        variables: usize,
        cell: &Cell,
    ) -> Option<(&'static str, Vec<Exact>)> {
        for set in (0..1_u32 << variables).rev() {
            let mut weights = vec![exact(1.0)];
            weights.extend((0..variables).map(|k| exact(-f64::from(set >> k & 1))));
            weights.resize(multipliers.terms.len(), exact(0.0));

            let divergence = Rational::combination(&weights, &multipliers.terms);
            if let Some(sign) = self.keeps_one_sign(&divergence, variables, cell) {
                return Some((sign, weights));
            }
        }
        None
    }

    /// As `classic_multiplier`, with exponents from linear programming.
    fn fitted_multiplier(
        &mut self,
        multipliers: &Multipliers,
        cell: &Cell,
    ) -> Option<(&'static str, Vec<Exact>)> {
        for (sign, word) in [(-1.0, "negative"), (1.0, "positive")] {
            let terms: Vec<Rational> = multipliers
                .terms
                .iter()
                .map(|term| term * &sign.into())
                .collect();
            for bound in EXPONENT_BOUNDS {
                let mut limits = vec![[-bound, bound]; terms.len()];
                limits[0] = [1.0; 2];
                if let Some(weights) =
                    self.prover
                        .positive_combination(&terms, &limits, cell, Strictness::Inside)
                {
                    return Some((word, weights));
                }
            }
        }
        None
    }

    /// By a Dulac multiplier, or because a competitive or cooperative planar flow ends up monotone
    /// (Hirsch 1982).
    pub fn planar_without_cycles(
        &mut self,
        smooth: SmoothFlow,
        rates: &[Id],
        free: [usize; 2],
        cell: &Cell,
    ) -> Option<String> {
        if let Some(argument) = self.dulac(smooth, rates, &free, cell) {
            return Some(argument);
        }

        let effects = [0, 1].map(|k| {
            self.prover
                .graph
                .derivatives(&[rates[free[k]]], Node::Variable(free[1 - k]))[0]
        });
        let effects = self.prover.rationals(&effects);
        for (sign, word) in [(-1.0, "competitive"), (1.0, "cooperative")] {
            if effects.iter().all(|effect| {
                self.prover
                    .is_positive(&(effect * &sign.into()), cell, Strictness::Weak)
            }) {
                let place = self.place(cell);
                return Some(format!(
                    "the flow is planar, and {word} {place}, so every bounded orbit tends to an \
                     equilibrium"
                ));
            }
        }
        None
    }

    /// A Σ cᵢ·ln xᵢ that rises everywhere, so that no orbit can come back to where it was.
    fn ever_rising_logarithms(&mut self) -> Option<String> {
        let n = self.names.len();
        if !self.is_positive || n > LARGEST {
            return None;
        }

        let space = self.prover.space.clone();
        let weights = self.prover.positive_combination(
            &self.growth,
            &vec![[-1.0, 1.0]; n],
            &space,
            Strictness::Inside,
        )?;
        let largest = weights
            .iter()
            .map(Signed::abs)
            .max()
            .filter(Signed::is_positive)?;
        Some(
            self.logarithms_text(
                &weights
                    .iter()
                    .map(|weight| weight / &largest)
                    .collect::<Vec<_>>(),
            ),
        )
    }

    /// Volterra's argument for competitive exclusion, which disproves permanence.
    pub fn exclusion(&mut self) -> Option<Certificate> {
        self.prover.allow(BUDGET);
        let logarithms = self.ever_rising_logarithms()?;
        Some(Certificate::new(format!(
            "{logarithms} rises on every positive orbit, so none stays both bounded and clear of 0"
        )))
    }

    /// Poincaré and Bendixson, for a flow that is proved permanent.
    pub fn cycle_exists(&self, census: &Census) -> Option<Certificate> {
        self.smooth()?;
        let only = census
            .only_positive()
            .filter(|point| point.state.len() == 2 && point.is_source())?;
        Some(Certificate::new(format!(
            "orbits stay in a bounded positive region whose one equilibrium, {}, repels, so they \
             tend to a cycle (Poincaré–Bendixson)",
            only.text()
        )))
    }
}
