//! Whether a flow has periodic orbits.

use super::census::Census;
use super::flow::{BUDGET, Flow, LARGEST, SmoothFlow, is_bounded};
use crate::expr::{Id, Node};
use crate::stability::proof::argument::{Cycles, Permanence, Planar, PlanarTest};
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
            return Some(Certificate::new(Cycles::OneVariable));
        }

        let smooth = self.smooth()?;
        let rates = self.formulas.clone();
        let argument = if n == 2 && census.has_no_positive_point() {
            Cycles::NoPositiveEquilibrium
        } else if n == 2 {
            Cycles::Planar(self.planar_without_cycles(smooth, &rates, [0, 1], cell)?)
        } else if n == totals + 1 {
            Cycles::OnALine
        } else if n == totals + 2 && n <= LARGEST_IN_A_PLANE {
            // The flow has no component across the plane, so its divergence is that within the
            // plane.
            let all: Vec<usize> = (0..n).collect();
            Cycles::OnAPlane(self.dulac(smooth, &rates, &all, cell)?)
        } else {
            let quantity = self.ever_rising_logarithms()?;
            Cycles::EverRising { quantity }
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
        let rates = self.formulas.clone();
        let test = self.planar_without_cycles(smooth, &rates, [0, 1], &space)?;
        Some(Certificate::new(Cycles::WithoutReturn(test)))
    }

    /// The sign of `value` on `cell`, if it has one and is 0 on no open part of a plane. A
    /// polynomial in the plane's own two `free` variables may touch 0. One in more variables may
    /// not, since it could be 0 on a whole level of the others.
    pub fn keeps_one_sign(&mut self, value: &Rational, free: &[usize], cell: &Cell) -> Option<f64> {
        let is_polynomial = value.numerator().is_some_and(|numerator| {
            !numerator.is_zero()
                && numerator
                    .symbols()
                    .iter()
                    .all(|symbol| free.contains(symbol))
        });
        let strictness = if is_polynomial && free.len() == 2 {
            Strictness::Weak
        } else {
            Strictness::Inside
        };
        self.prover.strict_sign(value, cell, strictness)
    }

    /// Bendixson and Dulac: div(B·F) integrates to 0 inside a cycle or a loop, so it cannot keep
    /// one sign.
    fn dulac(
        &mut self,
        _: SmoothFlow,
        rates: &[Id],
        free: &[usize],
        cell: &Cell,
    ) -> Option<Planar> {
        let multipliers = Multipliers::new(&mut self.prover, rates, free);
        let (sign, weights) = self
            .classic_multiplier(&multipliers, free, cell)
            .or_else(|| self.fitted_multiplier(&multipliers, cell))?;

        let multiplier = multipliers.text(&weights[1..], &self.names);
        Some(Planar {
            test: PlanarTest::Dulac { multiplier, sign },
            is_confined: is_bounded(cell),
        })
    }

    /// B = 1/(x·y), 1/y, 1/x or 1. Gives the sign of the divergence, and the weights of the terms.
    fn classic_multiplier(
        &mut self,
        multipliers: &Multipliers,
        free: &[usize],
        cell: &Cell,
    ) -> Option<(f64, Vec<Exact>)> {
        for set in (0..1_u32 << free.len()).rev() {
            let mut weights = vec![exact(1.0)];
            weights.extend((0..free.len()).map(|k| exact(-f64::from(set >> k & 1))));
            weights.resize(multipliers.terms.len(), exact(0.0));

            let divergence = Rational::combination(&weights, &multipliers.terms);
            if let Some(sign) = self.keeps_one_sign(&divergence, free, cell) {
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
    ) -> Option<(f64, Vec<Exact>)> {
        for sign in [-1.0, 1.0] {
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
                    return Some((sign, weights));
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
    ) -> Option<Planar> {
        if let Some(argument) = self.dulac(smooth, rates, &free, cell) {
            return Some(argument);
        }

        let effects = [0, 1].map(|k| {
            self.prover
                .graph
                .derivatives(&[rates[free[k]]], Node::Variable(free[1 - k]))[0]
        });
        let effects = self.prover.rationals(&effects);
        for (sign, test) in [
            (-1.0, PlanarTest::Competitive),
            (1.0, PlanarTest::Cooperative),
        ] {
            if effects.iter().all(|effect| {
                self.prover
                    .is_positive(&(effect * &sign.into()), cell, Strictness::Weak)
            }) {
                let is_confined = is_bounded(cell);
                return Some(Planar { test, is_confined });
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
        let quantity = self.ever_rising_logarithms()?;
        Some(Certificate::new(Permanence::EverRising { quantity }))
    }

    /// Poincaré and Bendixson, for a flow that is proved permanent.
    pub fn cycle_exists(&self, census: &Census) -> Option<Certificate> {
        self.smooth()?;
        let only = census
            .only_positive()
            .filter(|point| point.state.len() == 2 && point.is_source())?;
        Some(Certificate::new(Cycles::RoundRepeller(only.state.to_vec())))
    }
}
