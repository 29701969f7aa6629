//! The user's own Lyapunov function V and Dulac multiplier B: each is proved to work, refuted at
//! one state, or only found not to fail at samples.

use super::attraction::Attraction;
use super::definite::{Divided, symmetric_part};
use super::flow::{BUDGET, Flow};
use super::target::Target;
use super::{disproved, proved};
use crate::expr::{Binary, Diagnostic, Graph, Id, Node, Span, Tape, Unary};
use crate::model::System;
use crate::stability::proof::argument::{Candidate, Conclusion, State, Witness};
use crate::stability::proof::{Cell, Rational, Regularity, Sign, Strictness, exact};
use crate::stability::{Equilibria, Finding};

const SAMPLES: usize = 900;
/// V is tried against this many equilibria.
const MOST_TARGETS: usize = 20;
/// V is tested for growth without bound from this multiple of each scale on, and below this share
/// of that level.
const FAR_OUT: f64 = 1e6;
const NEAR_ZERO: f64 = 1e-12;
/// Any positive constant will do as a least value of x·∂V/∂x.
const LEAST_STRETCH: f64 = 1e-12;
/// B is taken apart into at most so many factors.
const MOST_FACTORS: i32 = 100;

/// The formulas as the user typed them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Candidates {
    pub lyapunov: Option<String>,
    pub dulac: Option<String>,
}

#[derive(Clone, Copy)]
enum Role {
    Lyapunov,
    Dulac,
}

impl Role {
    fn derivative_name(self) -> &'static str {
        match self {
            Role::Lyapunov => "V'",
            Role::Dulac => "div(B*F)",
        }
    }

    /// V′ = ∇V·F, or div(B·F).
    fn derivative(self, graph: &mut Graph, rates: &[Id], function: Id) -> Id {
        match self {
            Role::Lyapunov => {
                let gradient = graph.jacobian(&[function], rates.len());
                graph.dot(&gradient, rates)
            }
            Role::Dulac => {
                let mut slopes = Vec::new();
                for (i, rate) in rates.iter().enumerate() {
                    let flux = graph.mul(function, *rate);
                    slopes.push(graph.derivatives(&[flux], Node::Variable(i))[0]);
                }
                graph.sum(slopes)
            }
        }
    }
}

/// A candidate in the prover's graph.
struct Parsed {
    function: Id,
    derivative: Id,
}

/// What a definite −V′ says about where V stays constant.
#[derive(PartialEq)]
enum Constancy {
    OnlyAtTarget,
    NotNarrowed,
}

impl Candidates {
    /// The name and the tape of the derivative whose sign matters: V′, or else div(B·F).
    pub fn derivative(&self, system: &System) -> Result<Option<(&'static str, Tape)>, Diagnostic> {
        // Both are read, so that a mistake in either is reported.
        let mut found = None;
        for (text, role) in [(&self.dulac, Role::Dulac), (&self.lyapunov, Role::Lyapunov)] {
            let Some(text) = text else { continue };
            let Some(compiled) = system.compiled() else {
                let message = "a numerical reduction has no formulas to check it against";
                return Err(Diagnostic::new(Span::default(), message));
            };

            let mut graph = compiled.model.graph.clone();
            let function = compiled.model.formula(text, &mut graph)?;
            let derivative = role.derivative(&mut graph, &compiled.rates, function);
            found = Some((
                role.derivative_name(),
                Tape::compile(&graph, &[derivative], system.dimension()),
            ));
        }
        Ok(found)
    }
}

impl Flow<'_> {
    pub fn check_dulac(&mut self, text: &str, cell: &Cell) -> Finding {
        if cell.len() != 2 {
            return Finding::Unknown("the Bendixson–Dulac test is for two variables".into());
        }
        let Parsed {
            function,
            derivative: divergence,
        } = match self.parse(text, Role::Dulac) {
            Ok(parsed) => parsed,
            Err(finding) => return finding,
        };

        // B itself may be irrational where div(B·F)/B = ∇ln B·F + div F is not.
        let gradient = logarithmic_gradient(&mut self.prover.graph, function);
        let from_multiplier = self.prover.graph.dot(&gradient, &self.formulas);
        let from_field = Role::Dulac.derivative(&mut self.prover.graph, &self.formulas, Id::ONE);
        let [from_multiplier, from_field, whole, multiplier] =
            [from_multiplier, from_field, divergence, function].map(|id| self.prover.rational(id));

        let is_smooth = self.is_smooth_with(function);
        let mut sign = self.keeps_one_sign(&whole, &[0, 1], cell);
        if sign.is_none()
            && self
                .prover
                .is_positive(&multiplier, cell, Strictness::Inside)
        {
            sign = self.keeps_one_sign(&(&from_multiplier + &from_field), &[0, 1], cell);
        }

        let subject = format!("with B = {text}, div(B*F)");
        if is_smooth && let Some(sign) = sign {
            return proved(Candidate::DivergenceKeepsSign {
                multiplier: text.into(),
                sign,
            });
        }

        let positive = self.witness(divergence, 1.0, cell);
        let negative = self.witness(divergence, -1.0, cell);
        match (positive, negative) {
            (Some(positive), Some(negative)) => disproved(Candidate::DivergenceChangesSign {
                multiplier: text.into(),
                witnesses: [positive, negative],
            }),
            (None, None) => Finding::Contradicted(format!(
                "{subject} is 0 or has no value at every sample, which rules out no closed orbit"
            )),
            _ => Finding::Supported(format!("{subject} has one sign at {SAMPLES} samples")),
        }
    }

    /// Whether V never rises, and the equilibrium that it proves to attract every positive start.
    pub fn check_lyapunov(
        &mut self,
        text: &str,
        found: &Equilibria,
        cell: &Cell,
    ) -> (Finding, Option<Attraction>) {
        let Parsed {
            function,
            derivative,
        } = match self.parse(text, Role::Lyapunov) {
            Ok(parsed) => parsed,
            Err(finding) => return (finding, None),
        };
        let fall = -&self.prover.rational(derivative);
        let is_smooth = self.is_smooth_with(function);
        let within = self.ranges(cell);
        let never_rises = |conclusion| Candidate::NeverRises {
            function: text.into(),
            conclusion,
            within,
        };

        if is_smooth && let Some((target, constancy)) = self.target_of_fall(&fall, found, cell) {
            let attracts =
                self.confines_orbits(function, &target) && constancy == Constancy::OnlyAtTarget;
            let conclusion = match constancy {
                Constancy::OnlyAtTarget if attracts => Conclusion::Attracts(target.state.clone()),
                Constancy::OnlyAtTarget => Conclusion::NotShownProper,
                Constancy::NotNarrowed => Conclusion::ConstantElsewhere,
            };
            let argument = never_rises(conclusion);
            return (
                proved(argument.clone()),
                attracts.then(|| Attraction::of(&target, argument)),
            );
        }

        let rise = self.witness(derivative, 1.0, cell);
        let finding = if is_smooth && self.prover.is_positive(&fall, cell, Strictness::Weak) {
            proved(never_rises(Conclusion::ConstantElsewhere))
        } else if let Some(witness) = rise {
            disproved(Candidate::Rises {
                function: text.into(),
                witness,
            })
        } else if self.witness(derivative, -1.0, cell).is_none() {
            Finding::Unknown(
                format!("V = {text} has no derivative other than 0 at any sample").into(),
            )
        } else {
            Finding::Supported(format!("V = {text} does not rise at {SAMPLES} samples"))
        };
        (finding, None)
    }

    fn parse(&mut self, text: &str, role: Role) -> Result<Parsed, Finding> {
        self.prover.allow(2 * BUDGET);
        let Some(compiled) = self.system.compiled() else {
            return Err(Finding::Unknown("the model has no formulas".into()));
        };

        let graph = &mut self.prover.graph;
        let function = compiled
            .model
            .formula(text, graph)
            .map_err(|problem| Finding::Unknown(problem.message.into()))?;
        Ok(Parsed {
            function,
            derivative: role.derivative(graph, &self.formulas, function),
        })
    }

    /// Whether the flow and `function` are both smooth on the positive states.
    fn is_smooth_with(&mut self, function: Id) -> bool {
        self.smooth().is_some()
            && self
                .prover
                .is_regular(&[function], Regularity::Smooth, false)
    }

    /// A value of `formula` that is proved to have this sign, and its state.
    fn witness(&mut self, formula: Id, sign: f64, cell: &Cell) -> Option<Witness> {
        let opposite = &self.prover.rational(formula) * &(-sign).into();

        // States of an ordinary size come first, since a reader is to check the one that is named.
        let mut points = self.prover.samples(cell, SAMPLES);
        points.sort_by_cached_key(|point| {
            let distances = point
                .iter()
                .zip(&self.prover.scales)
                .map(|(x, scale)| (x.abs() / scale).ln().abs() as u32);
            distances.sum::<u32>()
        });
        if let Sign::NegativeAt(point) = self.prover.sign(&opposite, cell, Strictness::Weak) {
            points.push(point);
        }

        for point in points {
            let value = self
                .prover
                .enclose_formula(formula, &point.iter().map(|x| [*x; 2]).collect());
            if value.continuous && !value.contains(0.0) && value.middle() * sign > 0.0 {
                return Some(Witness {
                    value: value.middle(),
                    at: State::new(&self.names, &point),
                });
            }
        }
        None
    }

    /// The first equilibrium about which `fall`, which is −V′, is a definite form.
    fn target_of_fall(
        &mut self,
        fall: &Rational,
        found: &Equilibria,
        cell: &Cell,
    ) -> Option<(Target, Constancy)> {
        found
            .list
            .iter()
            .take(MOST_TARGETS)
            .find_map(|equilibrium| {
                let target = self.exact_target(equilibrium)?;
                let constancy = self.falls_towards(fall, &target, cell)?;
                Some((target, constancy))
            })
    }

    /// Writes −V′ as dᵀ·S·d about `target`. `None` unless S is shown definite.
    fn falls_towards(
        &mut self,
        fall: &Rational,
        target: &Target,
        cell: &Cell,
    ) -> Option<Constancy> {
        let n = cell.len();
        let order: Vec<usize> = (0..n).collect();
        let once = self.divided(std::slice::from_ref(fall), &target.place, &order)?;
        let twice = self.divided(&once.slopes[0], &target.place, &order)?;
        if !once.rests.iter().chain(&twice.rests).all(Rational::is_zero) {
            return None;
        }

        let form = symmetric_part(&twice.slopes, &vec![exact(-1.0); n]);
        let rows = self.definite_rows(&form, cell, target.strictness())?;
        if !rows.contains(&false) {
            return Some(Constancy::OnlyAtTarget);
        }

        let at_rest = if self.is_positive && target.is_positive() {
            &self.growth
        } else {
            &self.rates
        };
        if let Some(Divided { slopes, .. }) = self.divided(at_rest, &target.place, &order)
            && self.pins_all(&slopes, rows, &vec![true; n], cell, target.strictness())
        {
            return Some(Constancy::OnlyAtTarget);
        }
        Some(Constancy::NotNarrowed)
    }

    /// Whether the level sets of V keep orbits in a compact region on which V and the flow are
    /// smooth.
    fn confines_orbits(&mut self, function: Id, target: &Target) -> bool {
        if !self.is_proper(function, target.is_positive()) {
            return false;
        }
        target.is_positive()
            || (self.is_smooth_to_boundary
                && self
                    .prover
                    .is_regular(&[function], Regularity::Smooth, true))
    }

    /// Whether V tends to infinity far out and, if `at_zero`, as any population tends to 0. It does
    /// where x·∂V/∂x stays above a positive constant, as it then outgrows a logarithm.
    fn is_proper(&mut self, function: Id, at_zero: bool) -> bool {
        let n = self.names.len();
        let gradient = self.prover.graph.jacobian(&[function], n);
        let stretches: Vec<Rational> = (0..n)
            .map(|i| &self.prover.rational(gradient[i]) * &Rational::symbol(i))
            .collect();
        let radial = stretches
            .iter()
            .fold(Rational::from(0.0), |sum, stretch| &sum + stretch);

        (0..n).all(|i| {
            let far = FAR_OUT * self.prover.scales[i];
            if at_zero && self.is_positive {
                self.exceeds_constant(&stretches[i], i, [far, f64::INFINITY])
                    && self.exceeds_constant(&-&stretches[i], i, [0.0, NEAR_ZERO * far])
            } else {
                self.exceeds_constant(&radial, i, [far, f64::INFINITY])
                    && (self.is_positive
                        || self.exceeds_constant(&radial, i, [f64::NEG_INFINITY, -far]))
            }
        })
    }

    /// Whether `value` is above a positive constant wherever `variable` is in `range`.
    fn exceeds_constant(&mut self, value: &Rational, variable: usize, range: [f64; 2]) -> bool {
        let mut cell = self.prover.space.clone();
        cell[variable] = range;
        self.prover
            .is_positive(&(value - &LEAST_STRETCH.into()), &cell, Strictness::Weak)
    }
}

/// ∇ ln B of a planar B, factor by factor.
fn logarithmic_gradient(graph: &mut Graph, function: Id) -> Vec<Id> {
    // Each factor that is still to be taken apart, with its exponent in B.
    let mut pending = vec![(function, Id::ONE)];
    let mut gradient = vec![Id::ZERO; 2];
    let mut room = MOST_FACTORS;

    while let Some((factor, exponent)) = pending.pop() {
        room -= 1;
        match graph.node(factor) {
            Node::Binary(Binary::Mul, a, b) if room > 0 => {
                pending.extend([(a, exponent), (b, exponent)])
            }
            Node::Binary(Binary::Div, a, b) if room > 0 => {
                pending.extend([(a, exponent), (b, graph.neg(exponent))])
            }
            Node::Binary(Binary::Pow, a, b) if !graph.uses(b).state => {
                pending.push((a, graph.mul(exponent, b)))
            }
            node => {
                // ∇ ln exp(a) is ∇a, and otherwise ∇ ln q is ∇q/q.
                let (differentiated, divisor) = match node {
                    Node::Unary(Unary::Exp, inner) => (inner, Id::ONE),
                    _ => (factor, factor),
                };
                for (sum, slope) in gradient
                    .iter_mut()
                    .zip(graph.jacobian(&[differentiated], 2))
                {
                    let share = graph.div(slope, divisor);
                    let term = graph.mul(exponent, share);
                    *sum = graph.add(*sum, term);
                }
            }
        }
    }
    gradient
}
