//! Functions as symbols, with the identities that let an `exp` or a power be inverted and put back.

use super::{
    Atom, Outcome, Ring, Sign, Stuck, as_symbol, if_applicable, integer, symbol, symbols_of,
};
use crate::expr::algebra::{Exact, Fraction};
use crate::expr::{Binary, Unary};
use num_traits::{One, Signed, ToPrimitive};

/// A whole exponent up to this is multiplied out.
const LARGEST_WHOLE_EXPONENT: i32 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Unary(Unary),
    /// A power, `min`, `max`, or a comparison, which is 1 where it holds and 0 elsewhere.
    Binary(Binary),
    /// Its operand, kept as one symbol so that a formula in it stays short.
    Named,
}

pub const EXP: Function = Function::Unary(Unary::Exp);
pub const LN: Function = Function::Unary(Unary::Ln);
pub const POWER: Function = Function::Binary(Binary::Pow);

/// A function in two pieces: `above` where `test` is positive, and `below` where it is negative.
pub struct Switch {
    pub test: Fraction,
    pub above: Fraction,
    pub below: Fraction,
}

fn half() -> Fraction {
    Fraction::number(Exact::new(1.into(), 2.into()))
}

fn as_whole(value: &Fraction) -> Option<i32> {
    let number = value.as_number().filter(|number| number.is_integer())?;
    let whole = number.to_i32()?;
    (whole.abs() <= LARGEST_WHOLE_EXPONENT).then_some(whole)
}

/// base^exponent, where a missing base is e.
struct Exponential {
    base: Option<Fraction>,
    exponent: Fraction,
}

impl Ring {
    pub fn apply(&self, function: Function, operands: &[Fraction]) -> Outcome<Fraction> {
        match function {
            Function::Named => Ok(operands[0].clone()),
            Function::Unary(op) => self.unary(op, &operands[0]),
            Function::Binary(op) => self.binary(op, &operands[0], &operands[1]),
        }
    }

    pub(super) fn unary(&self, op: Unary, a: &Fraction) -> Outcome<Fraction> {
        match op {
            Unary::Neg => Ok(a.negated()),
            Unary::Exp => self.exp(a),
            Unary::Expm1 => self.sub(&self.exp(a)?, &integer(1)),
            Unary::Ln => self.ln(a),
            Unary::Ln1p => self.ln(&self.add(a, &integer(1))?),
            Unary::Log10 => self.div(&self.ln(a)?, &self.ln(&integer(10))?),
            Unary::Sqrt => self.sqrt(a),
            Unary::Heaviside => self.binary(Binary::GreaterOrEqual, a, &integer(0)),
            _ if a.is_zero() && (op.apply(0.0) == 0.0 || op.apply(0.0) == 1.0) => {
                Ok(integer(op.apply(0.0) as i64))
            }
            _ => self.function(Function::Unary(op), vec![a.clone()]),
        }
    }

    pub(super) fn binary(&self, op: Binary, a: &Fraction, b: &Fraction) -> Outcome<Fraction> {
        match op {
            Binary::Add => self.add(a, b),
            Binary::Sub => self.sub(a, b),
            Binary::Mul => self.mul(a, b),
            Binary::Div => self.div(a, b),
            Binary::Pow => self.power(a, b),
            Binary::And => self.mul(&self.truth(a)?, &self.truth(b)?),
            Binary::Or => self.choice(a, &integer(1), &self.truth(b)?),
            Binary::Min | Binary::Max if self.are_equal(a, b)? => Ok(a.clone()),
            _ if self.are_equal(a, b)? => Ok(integer(op.apply(0.0, 0.0) as i64)),
            _ => self.function(Function::Binary(op), vec![a.clone(), b.clone()]),
        }
    }

    /// `if(test, yes, no)`.
    pub(super) fn choice(
        &self,
        test: &Fraction,
        yes: &Fraction,
        no: &Fraction,
    ) -> Outcome<Fraction> {
        self.add_product(no, &self.truth(test)?, &self.sub(yes, no)?)
    }

    /// 1 where `value` is not 0. What is made of comparisons alone is taken as it stands.
    fn truth(&self, value: &Fraction) -> Outcome<Fraction> {
        let is_comparison = |symbol: usize| matches!(self.atom(symbol), Atom::Function(Function::Binary(op), _) if op.is_comparison());
        if let Some(number) = value.as_number() {
            return Ok(integer(i64::from(
                number.is_positive() || number.is_negative(),
            )));
        }
        if symbols_of(value).into_iter().all(is_comparison) {
            return Ok(value.clone());
        }
        self.binary(Binary::Different, value, &integer(0))
    }

    /// A new symbol, unless it is a switch that the signs of the parameters decide.
    fn function(&self, function: Function, operands: Vec<Fraction>) -> Outcome<Fraction> {
        if let Some(switch) = self.pieces(function, &operands)?
            && self.is_constant(&switch.test)
            && let Some(sign) = self.evident_sign(&switch.test)
        {
            return Ok(switch.piece(sign).clone());
        }

        let is_positive = |operand: &Fraction| self.is_evidently(Sign::Positive, operand);
        let is_positive = match function {
            EXP | POWER | Function::Unary(Unary::Cosh) => true,
            Function::Unary(
                Unary::Tanh | Unary::Atan | Unary::Sinh | Unary::Asinh | Unary::Abs,
            )
            | Function::Binary(Binary::Min) => operands.iter().all(is_positive),
            Function::Binary(Binary::Max) => operands.iter().any(is_positive),
            _ => false,
        };
        Ok(self.intern(Atom::Function(function, operands), is_positive))
    }

    /// The two pieces of a symbol, if it is a switch.
    pub fn switch(&self, symbol: usize) -> Outcome<Option<Switch>> {
        match self.atom(symbol) {
            Atom::Function(function, operands) => self.pieces(function, &operands),
            _ => Ok(None),
        }
    }

    fn pieces(&self, function: Function, operands: &[Fraction]) -> Outcome<Option<Switch>> {
        let a = &operands[0];
        let [above, below] = match function {
            Function::Unary(Unary::Abs) => [a.clone(), a.negated()],
            Function::Unary(Unary::Sign) => [integer(1), integer(-1)],
            Function::Binary(Binary::Min) => [operands[1].clone(), a.clone()],
            Function::Binary(Binary::Max) => [a.clone(), operands[1].clone()],
            Function::Binary(op) if op.is_comparison() => {
                [1.0, -1.0].map(|side| integer(op.apply(side, 0.0) as i64))
            }
            _ => return Ok(None),
        };

        let test = match operands.get(1) {
            Some(b) => self.sub(a, b)?,
            None => a.clone(),
        };
        Ok(Some(Switch { test, above, below }))
    }

    /// The symbols so far that are this function, each with its operands.
    fn known(&self, function: Function) -> Vec<(usize, Vec<Fraction>)> {
        let mut known = Vec::new();
        for (index, symbol) in self.symbols.borrow().iter().enumerate() {
            if let Atom::Function(listed, operands) = &symbol.atom
                && *listed == function
            {
                known.push((index, operands.clone()));
            }
        }
        known
    }

    /// With exp(k·ln u + v) = uᵏ·exp(v), and exp(−v) = 1/exp(v).
    pub fn exp(&self, exponent: &Fraction) -> Outcome<Fraction> {
        if exponent.is_zero() {
            return Ok(integer(1));
        }

        for inner in symbols_of(exponent) {
            if let Atom::Function(LN, operands) = self.atom(inner)
                && let Some(line) = if_applicable(self.linear(exponent, inner))?
            {
                return self.mul(
                    &self.power(&operands[0], &line.slope)?,
                    &self.exp(&line.rest)?,
                );
            }
        }

        for (known, operands) in self.known(EXP) {
            if self.are_equal(exponent, &operands[0])? {
                return Ok(symbol(known));
            }
            if self.are_equal(exponent, &operands[0].negated())? {
                return self.raised(&symbol(known), -1);
            }
        }
        self.function(EXP, vec![exponent.clone()])
    }

    /// With ln(u·exp v) = ln u + v, ln(aᵇ) = b·ln a, and ln(1/u) = −ln u.
    pub fn ln(&self, value: &Fraction) -> Outcome<Fraction> {
        if value.is_zero() {
            return Err(Stuck::Undefined);
        }

        let (rest, exponentials) = self.exponentials_apart(value)?;
        let mut sum = self.plain_ln(&rest)?;
        for Exponential { base, exponent } in exponentials {
            let of_base = match base {
                Some(base) => self.ln(&base)?,
                None => integer(1),
            };
            sum = self.add_product(&sum, &exponent, &of_base)?;
        }
        Ok(sum)
    }

    fn plain_ln(&self, value: &Fraction) -> Outcome<Fraction> {
        if *value == integer(1) {
            return Ok(integer(0));
        }

        let reciprocal = self.raised(value, -1)?;
        for (known, operands) in self.known(LN) {
            if self.are_equal(value, &operands[0])? {
                return Ok(symbol(known));
            }
            if self.are_equal(&reciprocal, &operands[0])? {
                return Ok(symbol(known).negated());
            }
        }

        let is_all_below = value.factors().iter().all(|(_, power)| *power < 0);
        if is_all_below && value.coefficient().numer().is_one() {
            return Ok(self.function(LN, vec![reciprocal])?.negated());
        }
        self.function(LN, vec![value.clone()])
    }

    /// The factors that are an `exp` or a power, and the product of the others.
    fn exponentials_apart(&self, value: &Fraction) -> Outcome<(Fraction, Vec<Exponential>)> {
        let mut others = Vec::new();
        let mut exponentials = Vec::new();

        for (factor, power) in value.factors() {
            let (base, exponent) = match as_symbol(factor).map(|symbol| self.atom(symbol)) {
                Some(Atom::Function(EXP, operands)) => (None, operands[0].clone()),
                Some(Atom::Function(POWER, operands)) => {
                    (Some(operands[0].clone()), operands[1].clone())
                }
                _ => {
                    others.push((factor.clone(), *power));
                    continue;
                }
            };
            let exponent = self.mul(&exponent, &integer(i64::from(*power)))?;
            exponentials.push(Exponential { base, exponent });
        }

        let rest = Fraction::product_of(value.coefficient().clone(), others);
        Ok((rest, exponentials))
    }

    pub fn sqrt(&self, value: &Fraction) -> Outcome<Fraction> {
        self.power(value, &half())
    }

    /// With (u·aᵇ)ᶜ = uᶜ·aᵇᶜ.
    pub fn power(&self, base: &Fraction, exponent: &Fraction) -> Outcome<Fraction> {
        if let Some(whole) = as_whole(exponent) {
            return self.raised(base, whole);
        }
        if base.is_zero() {
            return match self.evident_sign(exponent) {
                Some(Sign::Positive) => Ok(integer(0)),
                _ => Err(Stuck::Undefined),
            };
        }

        let (rest, exponentials) = self.exponentials_apart(base)?;
        let mut product = self.plain_power(&rest, exponent)?;
        for inner in exponentials {
            let combined = self.mul(&inner.exponent, exponent)?;
            let factor = match inner.base {
                Some(base) => self.power(&base, &combined)?,
                None => self.exp(&combined)?,
            };
            product = self.mul(&product, &factor)?;
        }
        Ok(product)
    }

    /// Powers of one base whose exponents differ by a whole number share a symbol, so that xᶿ⁻¹ in
    /// a derivative is xᶿ/x.
    fn plain_power(&self, base: &Fraction, exponent: &Fraction) -> Outcome<Fraction> {
        if *base == integer(1) {
            return Ok(integer(1));
        }
        if *exponent == half() {
            if let Some(root) = self.square_root(base)? {
                return self.unary(Unary::Abs, &root);
            }
            let outside = self.positive_square_part(base)?;
            if outside != integer(1) {
                let inside = self.div(&self.factorised(base)?, &self.raised(&outside, 2)?)?;
                return self.mul(&outside, &self.sqrt(&inside)?);
            }
        }

        for (known, operands) in self.known(POWER) {
            if self.are_equal(base, &operands[0])?
                && let Some(difference) = as_whole(&self.sub(exponent, &operands[1])?)
            {
                return self.mul(&symbol(known), &self.raised(base, difference)?);
            }
        }
        self.function(POWER, vec![base.clone(), exponent.clone()])
    }

    /// The positive factors of the parameters that can be taken out of a square root.
    pub fn positive_square_part(&self, value: &Fraction) -> Outcome<Fraction> {
        let mut factors = Vec::new();
        for (factor, power) in self.factorised(value)?.factors() {
            let is_constant = !factor
                .symbols()
                .into_iter()
                .any(|symbol| self.varies(symbol));
            if power.abs() > 1 && is_constant && self.evident_sign_of_sum(factor).is_some() {
                factors.push((factor.clone(), power / 2));
            }
        }

        let is_multiple_of_4 = (value.coefficient() / Exact::from_integer(4.into())).is_integer();
        let number = if is_multiple_of_4 { 2 } else { 1 };
        Ok(Fraction::product_of(
            Exact::from_integer(number.into()),
            factors,
        ))
    }

    /// A fraction whose square is `value`, if there is one.
    pub fn square_root(&self, value: &Fraction) -> Outcome<Option<Fraction>> {
        let value = self.factorised(value)?;
        let number = value.coefficient();
        if number.is_negative() || value.factors().iter().any(|(_, power)| power % 2 != 0) {
            return Ok(None);
        }

        let root = Exact::new(number.numer().sqrt(), number.denom().sqrt());
        if &root * &root != *number {
            return Ok(None);
        }
        let halved = value.factors().iter();
        let halved = halved.map(|(factor, power)| (factor.clone(), power / 2));
        Ok(Some(Fraction::product_of(root, halved.collect())))
    }

    /// If function `symbol` equals `value`: an equation for its first operand, as a fraction that
    /// is 0. `NoMethod` unless it is an `exp`, a logarithm or a power.
    pub fn inverted(&self, symbol: usize, value: &Fraction) -> Outcome<Fraction> {
        let Atom::Function(function, operands) = self.atom(symbol) else {
            return Err(Stuck::NoMethod);
        };
        match function {
            EXP => self.sub(&operands[0], &self.ln(value)?),
            LN => self.sub(&operands[0], &self.exp(value)?),
            POWER if self.is_constant(&operands[1]) => {
                let root = self.power(value, &self.raised(&operands[1], -1)?)?;
                self.sub(&operands[0], &root)
            }
            POWER => {
                let logarithm = self.mul(&operands[1], &self.ln(&operands[0])?)?;
                self.sub(&logarithm, &self.ln(value)?)
            }
            _ => Err(Stuck::NoMethod),
        }
    }

    /// Something simpler with the same sign as ln u, exp(v) − 1 or aᵇ − 1.
    pub fn with_sign_of(&self, value: &Fraction) -> Outcome<Option<Fraction>> {
        let [only] = symbols_of(value)[..] else {
            return Ok(None);
        };
        let Atom::Function(function, operands) = self.atom(only) else {
            return Ok(None);
        };

        let less_one = |value: &Fraction| self.sub(value, &integer(1));
        Ok(match function {
            LN if *value == symbol(only) => Some(less_one(&operands[0])?),
            EXP if *value == less_one(&symbol(only))? => Some(operands[0].clone()),
            POWER if *value == less_one(&symbol(only))? => {
                Some(self.mul(&less_one(&operands[0])?, &operands[1])?)
            }
            _ => None,
        })
    }
}

impl Switch {
    pub fn piece(&self, sign_of_test: Sign) -> &Fraction {
        match sign_of_test {
            Sign::Positive => &self.above,
            Sign::Negative => &self.below,
        }
    }
}
