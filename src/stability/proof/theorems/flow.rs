//! A model's rates in exact form. The proofs are its methods.

use crate::expr::number::Interval;
use crate::expr::{Binary, Id, Node, Unary};
use crate::model::System;
use crate::solve::Control;
use crate::stability::proof::argument::Ranges;
use crate::stability::proof::{Cell, ExactModel, Prover, Rational, Regularity, Strictness};

/// Most proofs are tried up to this many variables.
pub const LARGEST: usize = 30;
/// Positivity and boundedness cost in proportion to the model, and go further.
const LARGEST_BOUNDED: usize = 300;
/// What one method may spend, in operations on coefficients.
pub const BUDGET: usize = 3_000_000;
/// Stands for "any constant" in a bound that only has to exist.
const HUGE: f64 = 1e30;

/// Shows that the model is an autonomous flow with locally bounded slopes inside the states
/// considered, so that one orbit passes through each. Every argument of Poincaré, Bendixson, Dulac,
/// Lyapunov or LaSalle takes one. Corners do them no harm: the divergence theorem holds with
/// derivatives that exist almost everywhere.
#[derive(Clone, Copy)]
pub struct SmoothFlow {
    /// The slopes stay bounded where a population is 0, and no denominator vanishes there.
    pub reaches_boundary: bool,
}

/// For a map, a rate is the change in one step.
#[derive(Clone)]
pub struct Flow<'a> {
    source: ExactModel<'a>,
    pub system: &'a System,
    pub names: Vec<String>,
    pub prover: Prover,
    pub formulas: Vec<Id>,
    pub rates: Vec<Rational>,
    /// Per capita. They are lost where a variable may be 0.
    pub growth: Vec<Rational>,
    /// Whether it is about the positive states, or about all.
    pub is_positive: bool,
    /// The rates have locally bounded slopes by the state inside the states, at every time.
    pub is_lipschitz_inside: bool,
    /// As `SmoothFlow::reaches_boundary`, at every time.
    pub is_smooth_to_boundary: bool,
}

impl<'a> Flow<'a> {
    /// `None` for a model that is too large, or whose rates have a pole at some time.
    pub fn new(
        source: ExactModel<'a>,
        is_positive: bool,
        first_time: f64,
        scales: &[f64],
        control: &Control,
    ) -> Option<Flow<'a>> {
        let system = source.system();
        if system.dimension() > LARGEST_BOUNDED {
            return None;
        }

        let mut prover = Prover::new(source, is_positive, scales, BUDGET, control);
        prover.times = Interval::new(first_time, f64::INFINITY);
        if !prover.has_value_at_all_times(source.rates()) {
            return None;
        }

        let mut flow = Flow {
            source,
            system,
            names: system.variables.clone(),
            prover,
            formulas: Vec::new(),
            rates: Vec::new(),
            growth: Vec::new(),
            is_positive,
            is_lipschitz_inside: false,
            is_smooth_to_boundary: false,
        };
        flow.set_rates(source.rates());
        Some(flow)
    }

    /// Puts the formulas in exact form, and finds how regular they are.
    pub fn set_rates(&mut self, formulas: &[Id]) {
        let prover = &mut self.prover;

        // The derivative of a power shows its tie to that power, which that of a square root hides.
        self.formulas = prover.graph.rewrite(formulas, |graph, node| match node {
            Node::Unary(Unary::Sqrt, base) if graph.uses(base).state => {
                let half = graph.constant(0.5);
                Some(graph.binary(Binary::Pow, base, half))
            }
            _ => None,
        });
        self.rates = prover.rationals(&self.formulas);
        self.growth = (0..self.rates.len())
            .map(|i| &self.rates[i] * &prover.reciprocal(&Rational::symbol(i)))
            .collect();

        let is_plainly_smooth = prover.is_regular(&self.formulas, Regularity::Lipschitz, true);
        self.is_lipschitz_inside =
            is_plainly_smooth || prover.is_regular(&self.formulas, Regularity::Lipschitz, false);

        // x·x^θ has a bounded slope although x^θ has not.
        let space = prover.space.clone();
        self.is_smooth_to_boundary = is_plainly_smooth
            || (prover.is_regular(&self.formulas, Regularity::Continuous, true)
                && self.is_lipschitz_on(&space));
    }

    /// Whether the slopes stay bounded up to the boundary of `cell`, so that the field extends to
    /// that boundary and one orbit passes through each point of it. The extension need not be
    /// smooth: that of x·y/(x + y) is not.
    pub fn is_lipschitz_on(&mut self, cell: &Cell) -> bool {
        if !self.is_lipschitz_inside || cell.len() > LARGEST {
            return false;
        }
        let jacobian = self.jacobian();
        jacobian
            .iter()
            .all(|slope| self.prover.is_locally_bounded(slope, cell))
    }

    /// Row by row.
    pub fn jacobian(&mut self) -> Vec<Rational> {
        let entries = self.prover.graph.jacobian(&self.formulas, self.names.len());
        self.prover.rationals(&entries)
    }

    /// The formula of the derivative of one variable's rate by another variable.
    pub fn slope(&mut self, of: usize, by: usize) -> Id {
        self.prover
            .graph
            .derivatives(&self.formulas[of..=of], Node::Variable(by))[0]
    }

    /// The formulas of a map's next values.
    pub fn next_formulas(&self) -> Option<&'a [Id]> {
        self.source.model().form.next.as_deref()
    }

    /// A map's next value of a variable.
    pub fn next_value(&self, i: usize) -> Rational {
        &self.rates[i] + &Rational::symbol(i)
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
        let is_autonomous_flow = self.system.autonomous && !self.system.is_discrete();
        (is_autonomous_flow && self.is_lipschitz_inside).then_some(SmoothFlow {
            reaches_boundary: self.is_smooth_to_boundary,
        })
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
            let Some(numerator) = growth.numerator() else {
                return false;
            };
            growth.denominator().is_empty()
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
            .substitute(&self.formulas, |i| absent(i).then_some(Id::ZERO))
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

    /// Whether `claim` of a huge multiple of (1 + Σ `parts`)ᵏ is positive on `cell`, for some small
    /// k. Gronwall's inequality needs only that there is such a bound.
    pub fn holds_with_slack(
        &mut self,
        parts: &[Rational],
        cell: &Cell,
        claim: impl Fn(&Rational) -> Rational,
    ) -> bool {
        let base = parts
            .iter()
            .fold(Rational::from(1.0), |sum, part| &sum + part);

        (0..4).any(|power| {
            let slack = &base.power(power) * &HUGE.into();
            self.prover
                .is_positive(&claim(&slack), cell, Strictness::Weak)
        })
    }

    /// The variables that a sign was proved for only within `cell`, as a fact of a certificate.
    pub fn ranges(&self, cell: &Cell) -> Ranges {
        if !is_bounded(cell) {
            return Ranges::new();
        }
        self.names.iter().cloned().zip(cell.clone()).collect()
    }
}

/// For units and rough sizes, which exact algebra is quicker with if they are round.
pub fn power_of_ten_near(size: f64) -> f64 {
    let exponent = size.log10().round().clamp(-200.0, 200.0);
    format!("1e{exponent}").parse().unwrap_or(1.0)
}

pub fn is_bounded(cell: &Cell) -> bool {
    cell.iter().all(|[_, high]| high.is_finite())
}
