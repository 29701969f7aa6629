//! That every solution ends in one bounded region, for all positive parameters.
//!
//! The variables are bounded one at a time. To bound x, take W = x + Σ wᵢ·xᵢ over some that are
//! bounded already, with each weight far larger than the next. W falls wherever x is large if each
//! gain in it is either matched by a loss of a variable with a larger weight, as a predator's gain
//! is by its prey's loss, or is negligible beside some loss. Only the orders of the terms matter,
//! so no weight has to be found.

use super::Setting;
use crate::expr::algebra::{Fraction, Monomial};
use crate::expr::{Binary, Id, Node, Unary};
use crate::symbolic::matrix::subsets;
use crate::symbolic::ring::{
    Atom, Function, Outcome, Ring, Sign, Stuck, denominator, integer, symbol,
};
use crate::symbolic::totals::has_no_negative;

/// A rate is taken apart into at most this many terms.
const MOST_TERMS: usize = 40;
/// Of the variables that are bounded already, W takes in at most this many.
const MOST_HELPERS: usize = 3;

/// The terms of a rate. The losses are given as their sizes.
#[derive(Default)]
struct Balance {
    gains: Vec<Fraction>,
    losses: Vec<Fraction>,
}

pub fn is_bounded(setting: &Setting) -> Outcome<bool> {
    let field = setting.field;
    let mut balances = Vec::new();
    for rate in &field.question.rates {
        balances.push(balance(setting, &terms(setting, *rate)?));
    }

    let mut bounded = conserved(setting);
    while bounded.len() < field.dimension() {
        let more = next_bounded(setting, &balances, &bounded)?;
        if more.is_empty() {
            return Ok(false);
        }
        bounded.extend(more);
    }
    Ok(true)
}

/// The variables of each total that has no negative weight.
fn conserved(setting: &Setting) -> Vec<usize> {
    let field = setting.field;
    let mut bounded = field.variables();
    bounded.retain(|&variable| {
        field.totals.iter().any(|total| {
            !total.weights[variable].is_zero() && has_no_negative(&field.ring, &total.weights)
        })
    });
    bounded
}

fn next_bounded(setting: &Setting, balances: &[Balance], bounded: &[usize]) -> Outcome<Vec<usize>> {
    let field = setting.field;
    let remaining = field.others(bounded);

    for helpers in subsets(bounded)
        .iter()
        .filter(|set| set.len() <= MOST_HELPERS)
    {
        for &large in &remaining {
            let orders = Orders {
                ring: &field.ring,
                large: Some(large),
                bounded,
            };
            let in_total = helpers.iter().chain([&large]).map(|&i| &balances[i]);
            if orders.falls(&in_total.collect::<Vec<_>>())? {
                return Ok(vec![large]);
            }
        }
    }

    for group in subsets(&remaining)
        .into_iter()
        .rev()
        .filter(|set| set.len() > 1)
    {
        if sum_falls(setting, &group, bounded)? {
            return Ok(group);
        }
    }
    Ok(Vec::new())
}

/// Whether the plain sum of a group, in which transfers cancel, has bounded gains and a loss for
/// each member that is at least in proportion to it.
fn sum_falls(setting: &Setting, group: &[usize], bounded: &[usize]) -> Outcome<bool> {
    let ring = &setting.field.ring;
    let mut sum = integer(0);
    for &member in group {
        sum = ring.add(&sum, &setting.field.rates[member])?;
    }
    if !ring.is_constant(&denominator(&sum)) {
        return Ok(false);
    }

    let mut terms = Vec::new();
    for (monomial, coefficient) in ring.collected(&sum, &|symbol| ring.varies(symbol))? {
        let mut term = coefficient;
        for &(factor, power) in monomial.powers() {
            term = ring.mul(&term, &ring.raised(&symbol(factor), power as i32)?)?;
        }
        terms.push(term);
    }
    let Balance { gains, losses } = balance(setting, &terms);

    let orders = |large| Orders {
        ring,
        large,
        bounded,
    };
    for gain in &gains {
        if !orders(None).is_within(gain, &integer(1))? {
            return Ok(false);
        }
    }
    for &member in group {
        if !orders(Some(member)).is_within_any(&symbol(member), &losses)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A formula as a sum, with its products multiplied out. A bracket whose terms differ in sign
/// stays whole if its own sign is known, as that of 1 − exp(−a·x) is.
fn terms(setting: &Setting, formula: Id) -> Outcome<Vec<Fraction>> {
    let field = setting.field;
    let ring = &field.ring;
    let whole = &field.parts[&formula];
    let negated = |terms: Vec<Fraction>| terms.iter().map(Fraction::negated).collect::<Vec<_>>();

    let mut found = Vec::new();
    match field.question.graph.node(formula) {
        Node::Unary(Unary::Neg, a) => found = negated(terms(setting, a)?),
        Node::Binary(Binary::Add, a, b) => {
            found = [terms(setting, a)?, terms(setting, b)?].concat()
        }
        Node::Binary(Binary::Sub, a, b) => {
            found = [terms(setting, a)?, negated(terms(setting, b)?)].concat();
            if setting.general.sign(ring, whole).is_some() {
                let signs: Vec<_> = found.iter().map(|term| ring.evident_sign(term)).collect();
                if signs.windows(2).any(|pair| pair[0] != pair[1]) {
                    found = vec![whole.clone()];
                }
            }
        }
        Node::Binary(Binary::Mul, a, b) => {
            let right = terms(setting, b)?;
            for left in terms(setting, a)? {
                for right in &right {
                    found.push(ring.mul(&left, right)?);
                }
            }
        }
        Node::Binary(Binary::Div, a, b) => {
            for term in terms(setting, a)? {
                found.push(ring.div(&term, &field.parts[&b])?);
            }
        }
        _ => found.push(whole.clone()),
    }

    if found.len() > MOST_TERMS {
        return Err(Stuck::TooLarge);
    }
    found.retain(|term| !term.is_zero());
    Ok(found)
}

/// A term of unknown sign counts as a gain. Its size is all that the comparisons use.
fn balance(setting: &Setting, terms: &[Fraction]) -> Balance {
    let mut balance = Balance::default();
    for term in terms {
        match setting.general.sign(&setting.field.ring, term) {
            Some(Sign::Negative) => balance.losses.push(term.negated()),
            _ => balance.gains.push(term.clone()),
        }
    }
    balance
}

/// Compares the sizes of terms where one variable is large, some are bounded, and the rest may be
/// anything from 0 up.
struct Orders<'a> {
    ring: &'a Ring,
    large: Option<usize>,
    bounded: &'a [usize],
}

/// How a symbol behaves there.
#[derive(PartialEq)]
enum Size {
    Growing,
    Bounded,
    Any,
}

impl Orders<'_> {
    /// Whether the total of these, the largest weight first, falls at a rate that stays away from
    /// 0.
    fn falls(&self, balances: &[&Balance]) -> Outcome<bool> {
        let all_losses: Vec<Fraction> = balances.iter().flat_map(|b| b.losses.clone()).collect();
        if !self.is_within_any(&integer(1), &all_losses)? {
            return Ok(false);
        }

        let mut heavier_losses = Vec::new();
        for balance in balances {
            for gain in &balance.gains {
                if !self.is_within_any(gain, &heavier_losses)?
                    && !self.is_negligible(gain, &all_losses)?
                {
                    return Ok(false);
                }
            }
            heavier_losses.extend(balance.losses.iter().cloned());
        }
        Ok(true)
    }

    /// Whether `gain` over one of the losses tends to 0 as the large variable grows.
    fn is_negligible(&self, gain: &Fraction, losses: &[Fraction]) -> Outcome<bool> {
        for growing in (0..self.ring.symbol_count()).filter(|&s| self.size(s) == Size::Growing) {
            if self.is_within_any(&self.ring.mul(gain, &symbol(growing))?, losses)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_within_any(&self, term: &Fraction, bounds: &[Fraction]) -> Outcome<bool> {
        for bound in bounds {
            if self.is_within(term, bound)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether |`term`| is at most a constant times `bound`. It is if, in their ratio, each
    /// monomial above the line is within one below it.
    fn is_within(&self, term: &Fraction, bound: &Fraction) -> Outcome<bool> {
        let ring = self.ring;
        let varies = |symbol: usize| ring.varies(symbol);
        let ratio = ring.div(term, bound)?;
        let below = denominator(&ratio);
        let above = ring.collected(&ring.mul(&ratio, &below)?, &varies)?;

        let mut varying_factors = below.factors().iter().map(|(factor, _)| factor);
        let has_positive_terms = varying_factors.all(|factor| {
            !factor.symbols().into_iter().any(varies) || ring.evident_sign_of_sum(factor).is_some()
        });
        let below = ring.collected(&below, &varies)?;

        let is_covered =
            |small: &Monomial| below.keys().any(|big| self.is_monomial_within(small, big));
        Ok(has_positive_terms && above.keys().all(is_covered))
    }

    fn is_monomial_within(&self, small: &Monomial, big: &Monomial) -> bool {
        small.times(big).powers().iter().all(|&(symbol, _)| {
            let order = small.exponent(symbol).cmp(&big.exponent(symbol));
            match self.size(symbol) {
                Size::Growing => order.is_le(),
                Size::Bounded => order.is_ge(),
                Size::Any => order.is_eq(),
            }
        })
    }

    fn size(&self, of: usize) -> Size {
        let ring = self.ring;
        match ring.atom(of) {
            Atom::Variable(index) if Some(index) == self.large => Size::Growing,
            Atom::Variable(index) if self.bounded.contains(&index) => Size::Bounded,
            Atom::Function(Function::Unary(Unary::Tanh | Unary::Atan), _) => Size::Bounded,
            Atom::Function(Function::Unary(Unary::Exp), operands)
                if ring.is_evidently(Sign::Negative, &operands[0]) =>
            {
                Size::Bounded
            }
            // A positive power of a multiple of one variable behaves as that variable does.
            Atom::Function(Function::Binary(Binary::Pow), operands)
                if let [variable] = ring.variables_in(&operands[0])[..]
                    && ring.is_constant(&operands[1])
                    && ring.is_evidently(Sign::Positive, &operands[1])
                    && ring
                        .div(&operands[0], &symbol(variable))
                        .is_ok_and(|multiple| ring.is_constant(&multiple)) =>
            {
                self.size(variable)
            }
            _ => Size::Any,
        }
    }
}
