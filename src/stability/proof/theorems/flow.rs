//! A model's rates in exact form. The proofs are its methods.

use crate::expr::Id;
use crate::expr::number::Interval;
use crate::model::System;
use crate::solve::Control;
use crate::stability::proof::{Cell, Formulas, Prover, Rational, Strictness};

/// Most proofs are tried up to this many variables.
pub const LARGEST: usize = 30;
/// Positivity and boundedness cost in proportion to the model, and go further.
const LARGEST_BOUNDED: usize = 300;
/// What one method may spend, in operations on coefficients.
pub const BUDGET: usize = 3_000_000;
/// Stands for "any constant" in a bound that only has to exist.
const HUGE: f64 = 1e30;

/// Shows that the model is an autonomous flow with continuous derivatives inside the states
/// considered, so that one orbit passes through each. Every argument of Poincaré, Bendixson, Dulac,
/// Lyapunov or LaSalle takes one.
#[derive(Clone, Copy)]
pub struct SmoothFlow {
    /// The derivatives stay continuous where a population is 0.
    pub reaches_boundary: bool,
}

pub struct Flow<'a> {
    source: Formulas<'a>,
    pub system: &'a System,
    pub names: &'a [String],
    pub prover: Prover,
    pub formulas: &'a [Id],
    pub rates: Vec<Rational>,
    /// Per capita. They are lost where a variable may be 0.
    pub growth: Vec<Rational>,
    /// Whether it is about the positive states, or about all.
    pub is_positive: bool,
    /// The rates have continuous derivatives by the state up to the boundary, at every time.
    pub is_smooth_to_boundary: bool,
    smooth: Option<SmoothFlow>,
}

impl<'a> Flow<'a> {
    /// `None` for a model that is too large, or whose rates have a pole at some time.
    pub fn new(
        source: Formulas<'a>,
        is_positive: bool,
        first_time: f64,
        scales: &[f64],
        control: &Control,
    ) -> Option<Flow<'a>> {
        let system = source.system();
        let formulas = source.rates();
        if system.dimension() > LARGEST_BOUNDED {
            return None;
        }

        let mut prover = Prover::new(source, is_positive, scales, BUDGET, control);
        prover.times = Interval::new(first_time, f64::INFINITY);
        if !prover.has_value_at_all_times(formulas) {
            return None;
        }

        let rates = prover.rationals(formulas);
        let growth = (0..rates.len())
            .map(|i| &rates[i] * &prover.reciprocal(&Rational::symbol(i)))
            .collect();

        let is_smooth_to_boundary = prover.is_smooth(formulas, true);
        let is_smooth = is_smooth_to_boundary || prover.is_smooth(formulas, false);
        let smooth =
            (is_smooth && system.autonomous && !system.is_discrete()).then_some(SmoothFlow {
                reaches_boundary: is_smooth_to_boundary,
            });

        let names = &system.variables;
        Some(Flow {
            source,
            system,
            names,
            prover,
            formulas,
            rates,
            growth,
            is_positive,
            is_smooth_to_boundary,
            smooth,
        })
    }

    /// The same model, with negative states allowed.
    pub fn on_all_states(&self) -> Option<Flow<'a>> {
        Flow::new(
            self.source,
            false,
            self.prover.times.low,
            &self.prover.scales,
            &self.prover.control,
        )
    }

    pub fn smooth(&self) -> Option<SmoothFlow> {
        self.smooth
    }

    /// Whether every per-capita rate is linear in the variables.
    pub fn is_lotka_volterra(&self) -> bool {
        let n = self.names.len();
        let degree = |powers: &[(usize, u32)]| -> u32 {
            powers
                .iter()
                .filter(|(symbol, _)| *symbol < n)
                .map(|(_, times)| times)
                .sum()
        };

        self.growth.iter().all(|growth| {
            let Some(numerator) = &growth.numerator else {
                return false;
            };
            growth.denominator.is_empty()
                && !self.prover.has_moving_atom(numerator)
                && numerator
                    .terms()
                    .iter()
                    .all(|(monomial, _)| degree(monomial.powers()) <= 1)
        })
    }

    /// The rates with the `absent` variables at 0.
    pub fn on_face(&mut self, absent: impl Fn(usize) -> bool) -> Vec<Id> {
        self.prover
            .graph
            .substitute(self.formulas, |i| absent(i).then_some(Id::ZERO))
    }

    /// The rate of a variable where it is 0.
    pub fn inflow(&mut self, i: usize) -> Rational {
        let rate = self
            .prover
            .graph
            .substitute(&self.formulas[i..=i], |j| (j == i).then_some(Id::ZERO))[0];
        self.prover.rational(rate)
    }

    /// Whether every variable either stays at 0 once there, or is fed so that it cannot come near.
    pub fn has_plain_boundary(&mut self, smooth: SmoothFlow, cell: &Cell) -> bool {
        smooth.reaches_boundary
            && (0..cell.len()).all(|i| {
                let inflow = self.inflow(i);
                self.system.factored[i]
                    || self
                        .prover
                        .is_positive(&inflow, cell, Strictness::Everywhere)
            })
    }

    /// Whether `claim` of a huge multiple of (1 + Σ `parts`)ᵏ is positive, for some small k.
    /// Gronwall's inequality needs only that there is such a bound.
    pub fn holds_with_slack(
        &mut self,
        parts: &[Rational],
        claim: impl Fn(&Rational) -> Rational,
    ) -> bool {
        let base = parts
            .iter()
            .fold(Rational::from(1.0), |sum, part| &sum + part);
        let space = self.prover.space.clone();

        (0..4).any(|power| {
            let slack = &base.power(power) * &HUGE.into();
            self.prover
                .is_positive(&claim(&slack), &space, Strictness::Weak)
        })
    }

    /// Where a sign was proved, as the end of a sentence.
    pub fn place(&self, cell: &Cell) -> &'static str {
        if cell.iter().all(|[_, high]| high.is_finite()) {
            "in the trapping region"
        } else {
            "throughout"
        }
    }
}
