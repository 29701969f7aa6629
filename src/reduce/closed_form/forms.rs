//! The textbook forms in a reduced model of order 0, recognised by exact algebra.
//!
//! A total x alone has the per-capita rate f/x, and loses L·x·y to another total y. Each form makes
//! f/x or 1/L a polynomial with certain terms. Only the signs of its coefficients are taken from
//! the present values.

use super::derivation::{BUDGET, Derivation};
use super::elimination::quadratic_roots;
use super::terms::collect;
use crate::expr::Id;
use crate::expr::algebra::Algebra;

/// Larger models and longer rates are not searched.
const MOST_TOTALS: usize = 4;
const LONGEST_RATE: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// r·x·(1 − x/K).
    Logistic,
    /// r·x·(x − M)·(K − x).
    Allee,
    /// r·x·(1 − (x + α·y)/K).
    Competition,
    /// Each y takes a·x.
    MassAction,
    /// a·x/(1 + a·h·x).
    HollingII,
    /// a·x²/(1 + a·h·x²).
    HollingIII,
    /// a·x/(1 + a·h·x + w·y).
    Beddington,
    /// a·x/(y + a·h·x).
    RatioDependent,
}

pub struct KnownForm {
    pub shape: Shape,
    /// The index of the total in whose rate it stands.
    pub total: usize,
    /// That of its competitor or consumer.
    pub other: Option<usize>,
    pub constants: Vec<Constant>,
}

/// One of a form's own parameters.
pub struct Constant {
    pub meaning: &'static str,
    /// It may use named parts.
    pub formula: Id,
    /// It uses none.
    pub plain: Id,
    pub value: f64,
}

type Meanings = Vec<(&'static str, Id)>;

/// `rates` are of order 0, and any names in them are constants.
pub fn recognise(derivation: &mut Derivation, rates: &[Id]) -> Vec<KnownForm> {
    let is_long = |&rate: &Id| derivation.graph.written_size(&[rate]) > LONGEST_RATE;
    if derivation.structure.is_discrete() || rates.len() > MOST_TOTALS || rates.iter().any(is_long)
    {
        return Vec::new();
    }

    let totals = derivation.totals();
    let mut search = Search {
        derivation,
        totals,
        rates,
    };

    let mut forms = Vec::new();
    for x in 0..rates.len() {
        if let Some((shape, meanings)) = search.growth(x) {
            forms.push(search.form(shape, x, None, meanings));
        }
        for y in (0..rates.len()).filter(|&y| y != x) {
            if let Some((shape, meanings)) = search.interaction(x, y) {
                forms.push(search.form(shape, x, Some(y), meanings));
            }
        }
    }
    forms
}

struct Search<'s, 'a> {
    derivation: &'s mut Derivation<'a>,
    totals: Vec<Id>,
    rates: &'s [Id],
}

impl Search<'_, '_> {
    fn growth(&mut self, x: usize) -> Option<(Shape, Meanings)> {
        let [c0, c1, c2] = self.per_capita_alone(x)?;
        let signs = [c0, c1, c2].map(|c| self.sign(c));
        let graph = &mut self.derivation.graph;

        if signs[..2] == [1, -1] && c2 == Id::ZERO {
            let crowding = graph.neg(c1);
            let capacity = graph.div(c0, crowding);
            let meanings = vec![("growth rate", c0), ("carrying capacity", capacity)];
            return Some((Shape::Logistic, meanings));
        }
        if signs != [-1, 1, -1] {
            return None;
        }

        let rate = graph.neg(c2);
        let mut roots = self.roots(x, [c0, c1, c2])?;
        let [first, second] = roots.map(|root| self.derivation.value(root));
        if first > second {
            roots.reverse();
        }
        let meanings = vec![
            ("rate", rate),
            ("threshold", roots[0]),
            ("carrying capacity", roots[1]),
        ];
        (first > 0.0 && second > 0.0).then_some((Shape::Allee, meanings))
    }

    /// The coefficients of 1, x and x² in f/x, with every other total at 0.
    fn per_capita_alone(&mut self, x: usize) -> Option<[Id; 3]> {
        let alone = self.without(self.rates[x], |j| j != x);
        let total = self.totals[x];
        let per_capita = self.derivation.graph.div(alone, total);
        self.coefficients(per_capita, [&[], &[(total, 1)], &[(total, 2)]])
    }

    /// Of c₀ + c₁·x + c₂·x², from its factors if it has any.
    fn roots(&mut self, x: usize, [c0, c1, c2]: [Id; 3]) -> Option<[Id; 2]> {
        let variable = self.derivation.index_of_total(x);
        let graph = &mut self.derivation.graph;
        let powers = [0, 1, 2].map(|power| graph.power(self.totals[x], power));
        let polynomial = graph.dot(&[c0, c1, c2], &powers);

        let mut algebra = Algebra::new(BUDGET);
        let fraction = algebra.fraction(graph, polynomial)?;
        let mut roots = Vec::new();
        for factor in algebra.numerator_factors(&fraction)? {
            if let Some(&[constant, slope]) =
                algebra.coefficients(graph, &factor, variable).as_deref()
            {
                let opposite = graph.neg(constant);
                roots.push(graph.div(opposite, slope));
            }
        }
        let by_formula = |_| quadratic_roots(graph, c2, c1, c0);
        Some(roots.try_into().unwrap_or_else(by_formula))
    }

    fn interaction(&mut self, x: usize, y: usize) -> Option<(Shape, Meanings)> {
        let loss = self.loss(x, y)?;
        let in_return = self.loss(y, x)?;
        if self.sign(in_return) < 0 {
            return self.response(x, y, loss);
        }

        let [per_pair] = self.coefficients(loss, [&[]])?;
        let [_, c1, _] = self.per_capita_alone(x)?;
        let is_logistic = matches!(self.growth(x), Some((Shape::Logistic, _)));
        if !is_logistic || self.sign(per_pair) <= 0 {
            return None;
        }
        let crowding = self.derivation.graph.neg(c1);
        let coefficient = self.derivation.graph.div(per_pair, crowding);
        let meanings = vec![("competition coefficient", coefficient)];
        Some((Shape::Competition, meanings))
    }

    /// L: what the presence of y takes from the rate of x, over x·y.
    fn loss(&mut self, x: usize, y: usize) -> Option<Id> {
        let undisturbed = self.without(self.rates[x], |j| j == y);
        let graph = &mut self.derivation.graph;
        let taken = graph.sub(undisturbed, self.rates[x]);
        let pairs = graph.mul(self.totals[x], self.totals[y]);
        let loss = graph.div(taken, pairs);
        Algebra::new(BUDGET).simplify(graph, loss)
    }

    fn response(&mut self, x: usize, y: usize, loss: Id) -> Option<(Shape, Meanings)> {
        let prey = self.totals[x];
        let predator = self.totals[y];
        let inverse = self.derivation.graph.div(Id::ONE, loss);
        let terms: [&[(Id, i32)]; 4] = [&[], &[(prey, 1)], &[(predator, 1)], &[(prey, -1)]];
        let coefficients = self.coefficients(inverse, terms)?;
        if coefficients.iter().any(|&c| self.sign(c) < 0) {
            return None;
        }

        let [constant, handling, crowding, learning] = coefficients;
        let (shape, searching) = match coefficients.map(|c| c != Id::ZERO) {
            [true, false, false, false] => (Shape::MassAction, constant),
            [true, true, false, false] => (Shape::HollingII, constant),
            [false, true, false, true] => (Shape::HollingIII, learning),
            [true, _, true, false] => (Shape::Beddington, constant),
            [false, true, true, false] => (Shape::RatioDependent, crowding),
            _ => return None,
        };
        if self.sign(searching) == 0 {
            return None;
        }

        let graph = &mut self.derivation.graph;
        let mut meanings = vec![("attack rate", graph.div(Id::ONE, searching))];
        if shape != Shape::MassAction {
            meanings.push(("handling time", handling));
        }
        if shape == Shape::Beddington {
            meanings.push(("interference", graph.div(crowding, constant)));
        }
        Some((shape, meanings))
    }

    /// What multiplies each of `products` in a formula, if it has no other terms.
    fn coefficients<const N: usize>(
        &mut self,
        id: Id,
        products: [&[(Id, i32)]; N],
    ) -> Option<[Id; N]> {
        let graph = &mut self.derivation.graph;
        let mut algebra = Algebra::new(BUDGET);
        let simple = algebra.simplify(graph, id)?;

        let mut coefficients = [Id::ZERO; N];
        for term in collect(graph, simple)? {
            let coefficient = algebra.simplify(graph, term.coefficient)?;
            if coefficient != Id::ZERO {
                let place = products.iter().position(|wanted| *wanted == term.factors)?;
                coefficients[place] = coefficient;
            }
        }
        Some(coefficients)
    }

    fn without(&mut self, id: Id, is_absent: impl Fn(usize) -> bool) -> Id {
        let first = self.derivation.index_of_total(0);
        let zero = |i: usize| is_absent(i.checked_sub(first)?).then_some(Id::ZERO);
        self.derivation.graph.substitute(&[id], zero)[0]
    }

    /// At the start, and 0 also where there is no value.
    fn sign(&self, id: Id) -> i32 {
        let value = self.derivation.value(id);
        i32::from(value > 0.0) - i32::from(value < 0.0)
    }

    fn form(
        &mut self,
        shape: Shape,
        total: usize,
        other: Option<usize>,
        meanings: Meanings,
    ) -> KnownForm {
        let mut constants = Vec::new();
        for (meaning, formula) in meanings {
            let formula = self.derivation.shortened(&[formula])[0];
            constants.push(Constant {
                meaning,
                formula,
                plain: formula,
                value: self.derivation.value(formula),
            });
        }
        KnownForm {
            shape,
            total,
            other,
            constants,
        }
    }
}
