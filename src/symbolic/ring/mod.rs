//! Rational functions of a model's variables and parameters, and of functions of those.
//!
//! A [`Fraction`] is made of numbered symbols. The [`Ring`] knows what each stands for and whether
//! it is positive, and it charges every operation to one budget.

mod factors;
mod functions;
mod read;
mod substitute;
mod values;

pub use functions::Function;
pub use substitute::Binding;
pub use values::Point;

use crate::expr::algebra::{Budget, Exact, Fraction, Monomial, Polynomial, pseudo_remainder};
use num_traits::{One, Signed, Zero};
use std::cell::RefCell;
use std::collections::BTreeMap;

/// Why a piece of algebra has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stuck {
    /// The budget is spent.
    TooLarge,
    /// It divides by 0, or takes the logarithm of 0.
    Undefined,
    /// No method here applies.
    NoMethod,
}

pub type Outcome<T> = Result<T, Stuck>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Positive,
    Negative,
}

impl Sign {
    pub fn opposite(self) -> Sign {
        match self {
            Sign::Positive => Sign::Negative,
            Sign::Negative => Sign::Positive,
        }
    }

    pub fn times(self, other: Sign) -> Sign {
        match other {
            Sign::Positive => self,
            Sign::Negative => self.opposite(),
        }
    }

    pub fn of(number: &Exact) -> Sign {
        if number.is_negative() {
            Sign::Negative
        } else {
            Sign::Positive
        }
    }

    /// `value`, or its negative.
    pub fn apply(self, value: &Fraction) -> Fraction {
        match self {
            Sign::Positive => value.clone(),
            Sign::Negative => value.negated(),
        }
    }
}

/// What a symbol stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    Variable(usize),
    Parameter(usize),
    Pi,
    /// The ε of a reduced model, until its orders are taken apart.
    Small,
    /// The amount by which an inequality holds, in the course of a proof.
    Slack(usize),
    Function(Function, Vec<Fraction>),
}

struct Symbol {
    atom: Atom,
    is_positive: bool,
    /// The symbols in a function's operands, at any depth.
    parts: Vec<usize>,
}

/// Symbol i is variable i. The others are numbered as they are met.
pub struct Ring {
    symbols: RefCell<Vec<Symbol>>,
    variables: usize,
    /// Each with the two fractions whose difference it was made as.
    differences: RefCell<Vec<(Fraction, [Fraction; 2])>>,
    pub budget: Budget,
}

pub fn integer(value: i64) -> Fraction {
    Fraction::number(Exact::from_integer(value.into()))
}

pub fn symbol(index: usize) -> Fraction {
    Fraction::of_factor(Polynomial::symbol(index))
}

/// The symbol that a polynomial is, if it is nothing more.
pub fn as_symbol(polynomial: &Polynomial) -> Option<usize> {
    let [(monomial, coefficient)] = polynomial.terms() else {
        return None;
    };
    match monomial.powers() {
        &[(symbol, 1)] if coefficient.is_one() => Some(symbol),
        _ => None,
    }
}

/// The factors below the line, with positive exponents.
pub fn denominator(value: &Fraction) -> Fraction {
    let below = value.factors().iter().filter(|(_, power)| *power < 0);
    Fraction::product_of(
        value.coefficient().denom().clone().into(),
        below
            .map(|(factor, power)| (factor.clone(), -power))
            .collect(),
    )
}

/// The symbols that stand in a fraction itself, rather than inside its functions.
pub fn symbols_of(value: &Fraction) -> Vec<usize> {
    let factors = value.factors().iter();
    let mut symbols: Vec<usize> = factors.flat_map(|(factor, _)| factor.symbols()).collect();
    symbols.sort_unstable();
    symbols.dedup();
    symbols
}

impl Ring {
    /// A population is taken to be positive. Where it is absent, 0 is put in for it first.
    pub fn new(is_population: &[bool], work: usize) -> Ring {
        let ring = Ring {
            symbols: RefCell::default(),
            variables: is_population.len(),
            differences: RefCell::default(),
            budget: Budget::new(work),
        };
        for (variable, &is_positive) in is_population.iter().enumerate() {
            ring.intern(Atom::Variable(variable), is_positive);
        }
        ring
    }

    /// The symbol for `atom`, which is added if it is new.
    pub fn intern(&self, atom: Atom, is_positive: bool) -> Fraction {
        let known = self.symbols.borrow().iter().position(|s| s.atom == atom);
        if let Some(index) = known {
            return symbol(index);
        }

        let parts = match &atom {
            Atom::Function(_, operands) => operands
                .iter()
                .flat_map(|operand| self.symbols_within(operand))
                .collect(),
            _ => Vec::new(),
        };
        let mut symbols = self.symbols.borrow_mut();
        symbols.push(Symbol {
            atom,
            is_positive,
            parts,
        });
        symbol(symbols.len() - 1)
    }

    pub fn symbol_count(&self) -> usize {
        self.symbols.borrow().len()
    }

    pub fn atom(&self, symbol: usize) -> Atom {
        self.symbols.borrow()[symbol].atom.clone()
    }

    pub fn is_positive(&self, symbol: usize) -> bool {
        self.symbols.borrow()[symbol].is_positive
    }

    pub fn is_variable(&self, symbol: usize) -> bool {
        symbol < self.variables
    }

    pub fn is_function(&self, symbol: usize) -> bool {
        matches!(self.symbols.borrow()[symbol].atom, Atom::Function(..))
    }

    /// Whether `outer` is a function with `inner` somewhere in its operands.
    pub fn encloses(&self, outer: usize, inner: usize) -> bool {
        self.symbols.borrow()[outer].parts.contains(&inner)
    }

    /// Whether a symbol is a variable, or a function of one.
    pub fn varies(&self, symbol: usize) -> bool {
        self.is_variable(symbol) || (0..self.variables).any(|x| self.encloses(symbol, x))
    }

    /// The symbols of a fraction at any depth, in the order in which they were made. An operand
    /// therefore comes before its function.
    pub fn symbols_within(&self, value: &Fraction) -> Vec<usize> {
        let symbols = self.symbols.borrow();
        let mut all = symbols_of(value);
        for index in 0..all.len() {
            all.extend(&symbols[all[index]].parts);
        }
        all.sort_unstable();
        all.dedup();
        all
    }

    pub fn variables_in(&self, value: &Fraction) -> Vec<usize> {
        let mut symbols = self.symbols_within(value);
        symbols.retain(|&symbol| self.is_variable(symbol));
        symbols
    }

    pub fn is_constant(&self, value: &Fraction) -> bool {
        self.variables_in(value).is_empty()
    }

    pub fn is_inside_function(&self, value: &Fraction, inner: usize) -> bool {
        let symbols = symbols_of(value);
        symbols.iter().any(|&outer| self.encloses(outer, inner))
    }

    /// The sign that shows in the terms themselves: all have it, and one is not 0.
    pub fn evident_sign_of_sum(&self, sum: &Polynomial) -> Option<Sign> {
        let sign = Sign::of(&sum.terms().first()?.1);
        let mut has_strict_term = false;

        for (monomial, coefficient) in sum.terms() {
            let mut unsigned = monomial.powers().to_vec();
            unsigned.retain(|(symbol, _)| !self.is_positive(*symbol));
            if Sign::of(coefficient) != sign || unsigned.iter().any(|(_, power)| power % 2 == 1) {
                return None;
            }
            has_strict_term |= unsigned.is_empty();
        }
        has_strict_term.then_some(sign)
    }

    /// The sign that shows in every factor. 0 has none.
    pub fn evident_sign(&self, value: &Fraction) -> Option<Sign> {
        if value.is_zero() {
            return None;
        }

        let mut sign = Sign::of(value.coefficient());
        for (factor, power) in value.factors() {
            let of_factor = self.evident_sign_of_sum(factor)?;
            if power % 2 != 0 {
                sign = sign.times(of_factor);
            }
        }
        Some(sign)
    }

    pub fn is_evidently(&self, sign: Sign, value: &Fraction) -> bool {
        self.evident_sign(value) == Some(sign)
    }

    pub fn add(&self, a: &Fraction, b: &Fraction) -> Outcome<Fraction> {
        a.plus(b, &self.budget).ok_or(Stuck::TooLarge)
    }

    pub fn sub(&self, a: &Fraction, b: &Fraction) -> Outcome<Fraction> {
        self.add(a, &b.negated())
    }

    pub fn mul(&self, a: &Fraction, b: &Fraction) -> Outcome<Fraction> {
        a.times(b, &self.budget).ok_or(Stuck::TooLarge)
    }

    pub fn div(&self, a: &Fraction, b: &Fraction) -> Outcome<Fraction> {
        self.mul(a, &self.raised(b, -1)?)
    }

    pub fn raised(&self, base: &Fraction, exponent: i32) -> Outcome<Fraction> {
        if base.is_zero() && exponent != 0 {
            return if exponent > 0 {
                Ok(integer(0))
            } else {
                Err(Stuck::Undefined)
            };
        }
        base.raised(exponent, &self.budget).ok_or(Stuck::TooLarge)
    }

    /// `sum` + `a`·`b`.
    pub fn add_product(&self, sum: &Fraction, a: &Fraction, b: &Fraction) -> Outcome<Fraction> {
        self.add(sum, &self.mul(a, b)?)
    }

    pub fn factorised(&self, value: &Fraction) -> Outcome<Fraction> {
        value.factorised(&self.budget).ok_or(Stuck::TooLarge)
    }

    pub fn are_equal(&self, a: &Fraction, b: &Fraction) -> Outcome<bool> {
        Ok(a == b || self.sub(a, b)?.is_zero())
    }

    /// What stands above the line, multiplied out.
    pub fn numerator(&self, value: &Fraction) -> Outcome<Polynomial> {
        value.expanded(&self.budget).ok_or(Stuck::TooLarge)
    }

    pub fn fraction(&self, polynomial: &Polynomial) -> Outcome<Fraction> {
        Fraction::of_polynomial(polynomial).ok_or(Stuck::TooLarge)
    }

    /// By one variable, which must not stand inside a function.
    pub fn derivative(&self, value: &Fraction, variable: usize) -> Outcome<Fraction> {
        if self.is_inside_function(value, variable) {
            return Err(Stuck::NoMethod);
        }

        let mut relative = integer(0);
        for (factor, power) in value.factors() {
            let slope = self.fraction(&factor.derivative(variable))?;
            let share = self.div(&slope, &Fraction::of_factor(factor.clone()))?;
            relative = self.add_product(&relative, &integer((*power).into()), &share)?;
        }
        self.mul(value, &relative)
    }

    /// The remainder in `symbol`, up to a power of the divisor's leading coefficient.
    pub fn remainder(
        &self,
        dividend: Polynomial,
        divisor: &Polynomial,
        symbol: usize,
    ) -> Outcome<Polynomial> {
        pseudo_remainder(dividend, divisor, symbol, &self.budget).ok_or(Stuck::TooLarge)
    }

    /// A fraction as Σ coefficient·monomial in the symbols that are `chosen`. None of those may be
    /// below the line.
    pub fn collected(
        &self,
        value: &Fraction,
        chosen: &dyn Fn(usize) -> bool,
    ) -> Outcome<BTreeMap<Monomial, Fraction>> {
        let (with_chosen, others): (Vec<_>, Vec<_>) = value
            .factors()
            .iter()
            .cloned()
            .partition(|(factor, _)| factor.symbols().into_iter().any(chosen));
        if with_chosen.iter().any(|(_, power)| *power < 0) {
            return Err(Stuck::NoMethod);
        }
        let expanded = self.numerator(&Fraction::product_of(Exact::one(), with_chosen))?;
        let scale = Fraction::product_of(value.coefficient().clone(), others);

        let mut terms: BTreeMap<Monomial, Vec<(Monomial, Exact)>> = BTreeMap::new();
        for (monomial, number) in expanded.terms() {
            let mut rest = monomial.clone();
            for &(symbol, _) in monomial.powers().iter().filter(|(s, _)| chosen(*s)) {
                rest = rest.with_exponent(symbol, 0);
            }
            let like_terms = terms.entry(monomial.without(&rest)).or_default();
            like_terms.push((rest, number.clone()));
        }

        let mut coefficients = BTreeMap::new();
        for (monomial, like_terms) in terms {
            let sum = self.fraction(&Polynomial::sum_of(like_terms))?;
            coefficients.insert(monomial, self.mul(&sum, &scale)?);
        }
        coefficients.retain(|_, coefficient| !coefficient.coefficient().is_zero());
        Ok(coefficients)
    }

    /// What multiplies each power of `symbol`, the constant term first. A function of it counts as
    /// a constant.
    pub fn coefficients(&self, value: &Fraction, symbol: usize) -> Outcome<Vec<Fraction>> {
        let mut coefficients = vec![integer(0)];
        for (monomial, coefficient) in self.collected(value, &|other| other == symbol)? {
            let power = monomial.exponent(symbol) as usize;
            coefficients.resize(power + 1, integer(0));
            coefficients[power] = coefficient;
        }
        Ok(coefficients)
    }

    /// `NoMethod` unless `value` is of degree 1 in `symbol`.
    pub fn linear(&self, value: &Fraction, symbol: usize) -> Outcome<Linear> {
        let degree =
            |(factor, power): &(Polynomial, i32)| factor.degree_in(symbol) * power.unsigned_abs();
        if value.factors().iter().map(degree).sum::<u32>() != 1 {
            return Err(Stuck::NoMethod);
        }

        match <[Fraction; 2]>::try_from(self.coefficients(value, symbol)?) {
            Ok([rest, slope]) => Ok(Linear { slope, rest }),
            Err(_) => Err(Stuck::NoMethod),
        }
    }

    /// Where a linear function is 0.
    pub fn zero_of(&self, line: &Linear) -> Outcome<Fraction> {
        self.div(&line.rest.negated(), &line.slope)
    }
}

/// `slope`·s + `rest`, for some symbol s.
pub struct Linear {
    pub slope: Fraction,
    pub rest: Fraction,
}

/// `None` where no method applies, so that only a real failure goes on up.
pub fn if_applicable<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Stuck::NoMethod) => Ok(None),
        Err(stuck) => Err(stuck),
    }
}

/// `None` where there is no value, so that only a real failure goes on up.
pub fn if_defined<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Stuck::Undefined) => Ok(None),
        Err(stuck) => Err(stuck),
    }
}
