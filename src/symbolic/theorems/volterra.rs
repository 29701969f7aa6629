//! That an equilibrium attracts every positive start, by Volterra's Lyapunov function
//! V = Σ cᵢ·(xᵢ − xᵢ*·ln xᵢ).
//!
//! The weights are chosen so that transfers between the variables cancel in V′. Two arguments then
//! show that V′ ≤ 0, and LaSalle's principle shows that it stays 0 only at the equilibrium.

use super::{Proof, Setting};
use crate::expr::algebra::Fraction;
use crate::sorting::Arrange;
use crate::symbolic::condition::Condition;
use crate::symbolic::equilibrium::{Equilibrium, Form};
use crate::symbolic::field::Field;
use crate::symbolic::landscape::Local;
use crate::symbolic::matrix::{Matrix, leading_minors, part};
use crate::symbolic::ring::{
    Outcome, Ring, Sign, Stuck, denominator, if_applicable, integer, symbol,
};
use std::collections::BTreeMap;

/// `weight`·(x − `centre`·ln x).
#[derive(Clone)]
pub struct VolterraTerm {
    pub variable: usize,
    pub weight: Fraction,
    pub centre: Fraction,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Weighting {
    /// So that the effects within each pair cancel, or are alike.
    Balanced,
    /// For a ring of species, whose pairs cannot all be balanced.
    Equal,
}

/// That c[`first`]·`at_first` = c[`second`]·`at_second` is wanted, with both positive.
struct Link {
    first: usize,
    second: usize,
    at_first: Fraction,
    at_second: Fraction,
}

/// Where each per-capita rate gᵢ is linear in the other variables, with slopes A, V′ = (x −
/// x*)ᵀ·C·A·(x − x*) + Σ cⱼ·xⱼ·gⱼ(x*) over the absent j (Goh 1977). A variable that limits itself
/// in some other way only adds a negative term.
pub fn quadratic_form(
    setting: &Setting,
    local: &Local,
    weighting: Weighting,
) -> Outcome<(Condition, Proof)> {
    let field = setting.field;
    let ring = &field.ring;
    let point = &local.point;
    let core = core(field)?;
    let (slopes, mut settled) = constant_slopes(field, &core)?;

    let mut links = Vec::new();
    for &first in &core {
        for &second in &core {
            let [at_first, at_second] = [&slopes[first][second], &slopes[second][first]];
            if let (Some(a), Some(b)) = (ring.evident_sign(at_first), ring.evident_sign(at_second))
            {
                let (at_first, at_second) = (a.apply(at_first), b.apply(at_second));
                links.push(Link {
                    first,
                    second,
                    at_first,
                    at_second,
                });
            }
        }
    }
    if weighting == Weighting::Equal {
        links.clear();
    }
    let weights = weights(field, &core, &links)?;

    // −(C·A + Aᵀ·C), which must be positive definite where it is not 0.
    let mut form = slopes.clone();
    for &i in &core {
        for &j in &core {
            let mirrored = ring.mul(&weights[j], &slopes[j][i])?;
            form[i][j] = ring
                .add_product(&mirrored, &weights[i], &slopes[i][j])?
                .negated();
        }
    }
    let mut rows = core.clone();
    rows.retain(|&i| core.iter().any(|&j| !form[i][j].is_zero()));
    let mut positive = leading_minors(ring, &part(&form, &rows))?;
    settled.extend(rows);

    for &variable in core
        .iter()
        .filter(|variable| point.absent.contains(variable))
    {
        if !field.stay_absent(&[variable])? {
            return Err(Stuck::NoMethod);
        }
        positive.push(point.on_face(ring, &field.per_capita(variable)?)?.negated());
        settled.push(variable);
    }
    conclude(field, point, &core, &weights, &positive, settled)
}

/// The slopes of the per-capita rates, and the variables whose own slope is negative but not
/// constant. That one is given as 0.
fn constant_slopes(field: &Field, core: &[usize]) -> Outcome<(Matrix, Vec<usize>)> {
    let ring = &field.ring;
    let mut slopes = vec![vec![integer(0); field.dimension()]; field.dimension()];
    let mut self_limited = Vec::new();

    for &i in core {
        for &j in core {
            let slope = field.per_capita_slope(i, j)?;
            if ring.is_constant(&slope) {
                slopes[i][j] = slope;
            } else if i == j && ring.is_evidently(Sign::Negative, &slope) {
                self_limited.push(i);
            } else {
                return Err(Stuck::NoMethod);
            }
        }
    }
    Ok((slopes, self_limited))
}

/// The exponent of each variable, which may be negative.
type Exponents = Vec<i32>;

/// For polynomial rates, V′ is a sum of monomials. If each but the constant has a coefficient of at
/// most 0, then V′ is concave in ln x, and its level top at the equilibrium is its maximum. This is
/// the inequality of the arithmetic and the geometric mean (Korobeinikov 2004).
pub fn concave_sum(setting: &Setting, local: &Local) -> Outcome<(Condition, Proof)> {
    let field = setting.field;
    let ring = &field.ring;
    let point = &local.point;
    let core = core(field)?;
    if !field.stay_absent(&point.absent)? {
        return Err(Stuck::NoMethod);
    }

    let mut terms: BTreeMap<Exponents, Vec<(usize, Fraction)>> = BTreeMap::new();
    for &variable in &core {
        for (exponents, coefficient) in monomials(field, &field.rates[variable])? {
            terms
                .entry(exponents)
                .or_default()
                .push((variable, coefficient));
        }
    }
    let weights = weights(field, &core, &transfers(ring, &terms))?;

    // Here symbol i stands for xᵢ*, since the state itself is in the exponents.
    let mut derivative: BTreeMap<Exponents, Fraction> = BTreeMap::new();
    let mut add = |exponents: Exponents, a: &Fraction, b: &Fraction| -> Outcome<()> {
        let sum = derivative.entry(exponents).or_insert_with(|| integer(0));
        *sum = ring.add_product(sum, a, b)?;
        Ok(())
    };
    for (exponents, shares) in &terms {
        for (variable, coefficient) in shares {
            add(exponents.clone(), &weights[*variable], coefficient)?;
            if point.present.contains(variable) {
                let mut lowered = exponents.clone();
                lowered[*variable] -= 1;
                let centred = ring.mul(&weights[*variable], &symbol(*variable))?;
                add(lowered, &centred.negated(), coefficient)?;
            }
        }
    }

    let mut positive = Vec::new();
    let mut settled = Vec::new();
    for (exponents, coefficient) in derivative {
        let mut members = core.clone();
        members.retain(|&variable| exponents[variable] != 0);
        if members.is_empty() || point.vanishes(ring, &coefficient)? {
            continue;
        }
        positive.push(coefficient.negated());

        // Where V′ is 0, each monomial has its value at the equilibrium.
        if members.iter().any(|member| point.absent.contains(member)) {
            members.retain(|member| point.absent.contains(member));
        }
        if let [only] = members[..] {
            settled.push(only);
        }
    }
    conclude(field, point, &core, &weights, &positive, settled)
}

fn monomials(field: &Field, rate: &Fraction) -> Outcome<Vec<(Exponents, Fraction)>> {
    let ring = &field.ring;
    let mut found = Vec::new();
    for (monomial, coefficient) in ring.collected(rate, &|symbol| ring.varies(symbol))? {
        let mut exponents = vec![0; field.dimension()];
        for &(symbol, power) in monomial.powers() {
            *exponents.get_mut(symbol).ok_or(Stuck::NoMethod)? = power as i32;
        }
        found.push((exponents, coefficient));
    }
    Ok(found)
}

/// The monomials that one variable loses and one other gains. Those of the highest degree come
/// first, since nothing else could balance them.
fn transfers(ring: &Ring, terms: &BTreeMap<Exponents, Vec<(usize, Fraction)>>) -> Vec<Link> {
    let mut by_degree: Vec<_> = terms.iter().collect();
    by_degree.arrange_by_key(|(exponents, _)| -exponents.iter().sum::<i32>());

    let mut links = Vec::new();
    for (_, shares) in by_degree {
        if let [(first, a), (second, b)] = &shares[..]
            && let Some(sign) = ring.evident_sign(a)
            && ring.is_evidently(sign.opposite(), b)
        {
            links.push(Link {
                first: *first,
                second: *second,
                at_first: sign.apply(a),
                at_second: sign.opposite().apply(b),
            });
        }
    }
    links
}

/// The variables that are left once those that only follow the others are set aside. One that
/// acts on no other and decays at a constant rate converges when the others do.
fn core(field: &Field) -> Outcome<Vec<usize>> {
    let ring = &field.ring;
    if !field.totals.is_empty() {
        return Err(Stuck::NoMethod);
    }

    let mut core = field.variables();
    loop {
        let only_follows = |&follower: &usize| {
            let decay = &field.jacobian[follower][follower];
            let symbols = ring.symbols_within(&field.rates[follower]);
            ring.is_constant(decay)
                && ring.is_evidently(Sign::Negative, decay)
                && ring.is_constant(&denominator(&field.rates[follower]))
                && symbols
                    .iter()
                    .all(|&s| ring.is_variable(s) || !ring.varies(s))
                && core
                    .iter()
                    .all(|&i| i == follower || field.jacobian[i][follower].is_zero())
        };
        match core.iter().position(only_follows) {
            Some(place) if core.len() > 1 => _ = core.remove(place),
            _ => return Ok(core),
        }
    }
}

/// Positive weights that honour the links, in their order, as far as those form a tree.
fn weights(field: &Field, core: &[usize], links: &[Link]) -> Outcome<Vec<Fraction>> {
    let ring = &field.ring;
    let mut weights = vec![integer(0); field.dimension()];

    while let Some(&unweighted) = core.iter().find(|&&i| weights[i].is_zero()) {
        let crosses =
            |link: &&Link| weights[link.first].is_zero() != weights[link.second].is_zero();
        let Some(link) = links.iter().find(crosses) else {
            weights[unweighted] = integer(1);
            continue;
        };

        let ratio = ring.div(&link.at_first, &link.at_second)?;
        if weights[link.second].is_zero() {
            weights[link.second] = ring.mul(&weights[link.first], &ratio)?;
        } else {
            weights[link.first] = ring.div(&weights[link.second], &ratio)?;
        }
    }
    Ok(weights)
}

/// The condition that these quantities are `positive`, once LaSalle's principle applies. Where V′
/// is 0, the `settled` variables are known to be at the equilibrium.
fn conclude(
    field: &Field,
    point: &Equilibrium,
    core: &[usize],
    weights: &[Fraction],
    positive: &[Fraction],
    settled: Vec<usize>,
) -> Outcome<(Condition, Proof)> {
    let ring = &field.ring;
    if !all_settle(field, point, core, settled)? {
        return Err(Stuck::NoMethod);
    }

    let mut condition = Condition::always();
    for value in positive {
        if point.vanishes(ring, value)? {
            return Err(Stuck::NoMethod);
        }
        condition = condition.and(&point.positive(ring, value, Form::InParameters)?)?;
        if condition.is_never() {
            return Err(Stuck::NoMethod);
        }
    }

    let mut terms = Vec::new();
    for &variable in core {
        terms.push(VolterraTerm {
            variable,
            weight: weights[variable].clone(),
            centre: point.with_radicals(ring, &point.coordinate(variable))?,
        });
    }
    Ok((condition, Proof::Volterra(terms)))
}

/// A settled variable's rate is 0. If that rate is linear in the one variable in it that is not yet
/// settled, it settles that one too.
fn all_settle(
    field: &Field,
    point: &Equilibrium,
    core: &[usize],
    mut settled: Vec<usize>,
) -> Outcome<bool> {
    let ring = &field.ring;
    let mut next = 0;
    // Each is looked at again whenever another has settled.
    while let Some(&variable) = settled.get(next) {
        next += 1;
        let mut zeros = settled.clone();
        zeros.retain(|variable| point.absent.contains(variable));
        let rate = ring.without(&field.rates[variable], &zeros)?;

        let mut open = ring.variables_in(&rate);
        open.retain(|other| !settled.contains(other));
        if let [other] = open[..]
            && !ring.is_inside_function(&rate, other)
            && let Some(line) = if_applicable(ring.linear(&rate, other))?
            && ring.evident_sign(&line.slope).is_some()
        {
            settled.push(other);
            next = 0;
        }
    }
    Ok(core.iter().all(|variable| settled.contains(variable)))
}
