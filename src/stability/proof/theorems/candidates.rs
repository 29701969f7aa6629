//! The user's own Lyapunov function V and Dulac multiplier B.

use super::attraction::Attraction;
use super::flow::{BUDGET, Flow};
use super::lyapunov::{Target, symmetric_part};
use super::{disproved, proved};
use crate::expr::{Diagnostic, Graph, Id, Node, Span, Tape};
use crate::model::System;
use crate::stability::proof::{Cell, Rational, Sign, Strictness};
use crate::stability::{Equilibria, Finding};
use crate::words::{assignments, number, point};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Candidates {
    pub lyapunov: Option<String>,
    pub dulac: Option<String>,
}

/// V′ = ∇V·F, or div(B·F).
fn derivative(graph: &mut Graph, rates: &[Id], function: Id, is_multiplier: bool) -> Id {
    if !is_multiplier {
        let gradient = graph.jacobian(&[function], rates.len());
        return graph.dot(&gradient, rates);
    }
    let slope = |(i, rate): (usize, &Id)| {
        let flux = graph.mul(function, *rate);
        graph.derivatives(&[flux], Node::Variable(i))[0]
    };
    let slopes: Vec<Id> = rates.iter().enumerate().map(slope).collect();
    graph.sum(slopes)
}

impl Candidates {
    /// The name and the tape of the derivative whose sign matters: V′, or else div(B·F).
    pub fn derivative(&self, system: &System) -> Result<Option<(&'static str, Tape)>, Diagnostic> {
        let mut found = None;
        for (text, is_multiplier, name) in [(&self.dulac, true, "div(B*F)"), (&self.lyapunov, false, "V'")] {
            let Some(text) = text else { continue };
            let compiled = system.compiled().ok_or_else(|| {
                Diagnostic::new(Span::default(), "a numerical reduction has no formulas to check it against")
            })?;
            let mut graph = compiled.model.graph.clone();
            let function = compiled.model.formula(text, &mut graph)?;
            let derivative = derivative(&mut graph, &compiled.rates, function, is_multiplier);
            found = Some((name, Tape::compile(&graph, &[derivative], system.dimension())));
        }
        Ok(found)
    }
}

impl Flow<'_> {
    /// The function, and its derivative.
    fn read(&mut self, text: &str, is_multiplier: bool) -> Result<(Id, Id), Finding> {
        self.prover.allow(2 * BUDGET);
        let model = &self
            .system
            .compiled()
            .ok_or_else(|| Finding::Unknown("the model has no formulas".into()))?
            .model;
        let function = model
            .formula(text, &mut self.prover.graph)
            .map_err(|problem| Finding::Unknown(problem.message))?;
        Ok((function, derivative(&mut self.prover.graph, self.formulas, function, is_multiplier)))
    }

    /// A state at which `formula` is proved to have this sign.
    fn witness(&mut self, formula: Id, sign: f64, cell: &Cell) -> Option<String> {
        let opposite = &self.prover.rational(formula) * &(-sign).into();
        let mut points = self.prover.samples(cell, 900);
        points.sort_by_cached_key(|point| {
            point
                .iter()
                .zip(&self.prover.scales)
                .map(|(x, scale)| (x.abs() / scale).ln().abs() as u32)
                .sum::<u32>()
        });
        if let Sign::NegativeAt(point) = self.prover.sign(&opposite, cell, Strictness::Weak) {
            points.push(point);
        }
        points.into_iter().find_map(|point| {
            let value = self.prover.enclose_formula(formula, &point.iter().map(|x| [*x; 2]).collect());
            (value.continuous && !value.contains(0.0) && value.middle() * sign > 0.0)
                .then(|| format!("{} at {}", number(value.middle()), assignments(self.names, &point)))
        })
    }

    pub fn check_dulac(&mut self, text: &str, cell: &Cell) -> Finding {
        let (function, divergence) = match self.read(text, true) {
            _ if cell.len() != 2 => {
                return Finding::Unknown("the Bendixson–Dulac test is for two variables".into());
            }
            Ok(read) => read,
            Err(finding) => return finding,
        };
        // B itself may be irrational where div(B·F)/B is not.
        let gradient = logarithmic_gradient(&mut self.prover.graph, function);
        let [own, plain] = [
            self.prover.graph.dot(&gradient, self.formulas),
            derivative(&mut self.prover.graph, self.formulas, Id::ONE, true),
        ];
        let [own, plain, whole, multiplier] =
            [own, plain, divergence, function].map(|id| self.prover.rational(id));
        let is_smooth = self.smooth().is_some() && self.prover.is_smooth(&[function], false);
        let sign = self.keeps_one_sign(&whole, 2, cell).or_else(|| {
            self.prover
                .is_positive(&multiplier, cell, Strictness::Inside)
                .then(|| self.keeps_one_sign(&(&own + &plain), 2, cell))?
        });
        match (
            sign.filter(|_| is_smooth),
            self.witness(divergence, 1.0, cell),
            self.witness(divergence, -1.0, cell),
        ) {
            (Some(sign), ..) => proved(format!(
                "with B = {text}, div(B*F) is {sign} wherever orbits end up (Bendixson–Dulac)"
            )),
            (_, Some(above), Some(below)) => {
                disproved(format!("with B = {text}, div(B*F) is {above}, and {below}"))
            }
            (_, None, None) => Finding::Contradicted(format!(
                "with B = {text}, div(B*F) is 0 or has no value at every sample, which rules out no closed \
                 orbit"
            )),
            _ => Finding::Supported(format!("with B = {text}, div(B*F) has one sign at 900 samples")),
        }
    }

    /// Whether V never rises, and the equilibrium that it proves to attract every positive start, if any.
    pub fn check_lyapunov(
        &mut self,
        text: &str,
        found: &Equilibria,
        cell: &Cell,
    ) -> (Finding, Option<Attraction>) {
        let (function, change) = match self.read(text, false) {
            Ok(read) => read,
            Err(finding) => return (finding, None),
        };
        let fall = -&self.prover.rational(change);
        let is_smooth = self.smooth().is_some() && self.prover.is_smooth(&[function], false);
        let never_rises = format!("V = {text} never rises where orbits end up");
        for equilibrium in found.list.iter().filter(|_| is_smooth).take(20) {
            let Some(target) = self.exact_target(equilibrium) else { continue };
            let Some(only_there) = self.falls_towards(&fall, &target, cell) else { continue };
            let stays_inside = self.is_proper(function, target.is_positive());
            let attracts = only_there
                && stays_inside
                && (target.is_positive()
                    || self.is_smooth_to_boundary && self.prover.is_smooth(&[function], true));
            let rest = match (attracts, only_there) {
                (true, _) => format!(
                    ", grows without bound outwards, and stays constant only at {} (LaSalle)",
                    point(&target.state, 4)
                ),
                (false, true) => "; it was not shown to keep orbits in a bounded region, so global \
                                  stability does not follow"
                    .into(),
                (false, false) => "; where it stays constant was not narrowed to one point".into(),
            };
            let argument = format!("{never_rises}{rest}{}", self.only_where(cell));
            return (proved(&argument), attracts.then(|| Attraction::of(&target, argument)));
        }
        let finding = match self.witness(change, 1.0, cell) {
            _ if is_smooth && self.prover.is_positive(&fall, cell, Strictness::Weak) => {
                proved(never_rises + "; where it stays constant was not narrowed to one point")
            }
            Some(place) => disproved(format!("V = {text} can rise: V' is {place}")),
            None if self.witness(change, -1.0, cell).is_none() => {
                Finding::Unknown(format!("V = {text} has no derivative other than 0 at any sample"))
            }
            None => Finding::Supported(format!("V = {text} does not rise at 900 samples")),
        };
        (finding, None)
    }

    /// Writes −V′ as dᵀ·S·d about `target`. `None` unless S is shown definite; then, whether LaSalle leaves
    /// only `target`.
    fn falls_towards(&mut self, fall: &Rational, target: &Target, cell: &Cell) -> Option<bool> {
        let n = cell.len();
        let state = &target.place;
        let order: Vec<usize> = (0..n).collect();
        let strictness = if target.is_positive() { Strictness::Inside } else { Strictness::Everywhere };
        let (slopes, rest) = self.divided(std::slice::from_ref(fall), state, &order)?;
        let (curvatures, rests) = self.divided(&slopes[0], state, &order)?;
        rest.iter().chain(&rests).all(Rational::is_zero).then_some(())?;
        let rows =
            self.definite_rows(&symmetric_part(&curvatures, &vec![(-1.0).into(); n]), cell, strictness)?;
        let balance = if self.is_positive && target.is_positive() { &self.growth } else { &self.rates };
        Some(
            !rows.contains(&false)
                || self.divided(balance, state, &order).is_some_and(|(matrix, _)| {
                    self.pins_all(&matrix, rows, &vec![true; n], cell, strictness)
                }),
        )
    }

    /// Whether V tends to infinity far out and, if `at_zero`, as any population tends to 0.
    fn is_proper(&mut self, function: Id, at_zero: bool) -> bool {
        let (n, space) = (self.names.len(), self.prover.space.clone());
        let gradient = self.prover.graph.jacobian(&[function], n);
        let stretches: Vec<Rational> =
            (0..n).map(|i| &self.prover.rational(gradient[i]) * &Rational::symbol(i)).collect();
        let radial = stretches.iter().fold(Rational::from(0.0), |sum, own| &sum + own);
        let (each_alone, is_positive) = (at_zero && self.is_positive, self.is_positive);
        (0..n).all(|i| {
            let far = 1e6 * self.prover.scales[i];
            let mut exceeds = |value: &Rational, range: [f64; 2]| {
                let mut cell = space.clone();
                cell[i] = range;
                self.prover.is_positive(&(value - &1e-12.into()), &cell, Strictness::Weak)
            };
            match each_alone {
                true => {
                    exceeds(&stretches[i], [far, f64::INFINITY])
                        && exceeds(&-&stretches[i], [0.0, 1e-12 * far])
                }
                false => {
                    exceeds(&radial, [far, f64::INFINITY])
                        && (is_positive || exceeds(&radial, [f64::NEG_INFINITY, -far]))
                }
            }
        })
    }
}

/// ∇ ln B of a planar B, factor by factor.
fn logarithmic_gradient(graph: &mut Graph, function: Id) -> Vec<Id> {
    use crate::expr::{Binary, Unary};
    let (mut pending, mut sums) = (vec![(function, Id::ONE)], vec![Id::ZERO; 2]);
    let mut room = 100;
    while let Some((id, power)) = pending.pop() {
        room -= 1;
        match graph.node(id) {
            Node::Binary(Binary::Mul, a, b) if room > 0 => pending.extend([(a, power), (b, power)]),
            Node::Binary(Binary::Div, a, b) if room > 0 => {
                pending.extend([(a, power), (b, graph.neg(power))])
            }
            Node::Binary(Binary::Pow, a, b) if !graph.uses(b).state => pending.push((a, graph.mul(power, b))),
            node => {
                let (inner, divisor) =
                    if let Node::Unary(Unary::Exp, inner) = node { (inner, Id::ONE) } else { (id, id) };
                for (sum, slope) in sums.iter_mut().zip(graph.jacobian(&[inner], 2)) {
                    let share = graph.div(slope, divisor);
                    let term = graph.mul(power, share);
                    *sum = graph.add(*sum, term);
                }
            }
        }
    }
    sums
}
