//! A coordinate that is known only as the root of one equation.

use super::bisection::{bisect, polynomial_roots};
use super::condition::Condition;
use super::ring::{Outcome, Point, Ring, Sign, Stuck, integer, symbol};
use crate::expr::algebra::{Fraction, Polynomial};

/// An equation that is no polynomial is searched for changes of sign from 10⁻¹² to 10¹², at so many
/// places in each power of ten.
const DECADES_SEARCHED: i32 = 12;
const PLACES_PER_DECADE: i32 = 8;
/// A change of sign is a pole or a jump unless the value falls to this share of what it was.
const CONTINUITY: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq)]
pub struct Root {
    pub variable: usize,
    /// It is 0. Besides the variable, it holds parameters and earlier roots.
    pub equation: Polynomial,
    pub kind: RootKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RootKind {
    /// The root (−b ± √Δ)/(2a) with this sign, where the equation's slope is ±√Δ.
    Quadratic(Box<Quadratic>, Sign),
    /// Any root of a polynomial with these coefficients, the constant term first.
    Polynomial(Vec<Fraction>),
    /// Any root of an equation with the variable inside a function.
    Transcendental,
}

/// a·x² + b·x + c.
#[derive(Clone, Debug, PartialEq)]
pub struct Quadratic {
    pub a: Fraction,
    pub b: Fraction,
    pub c: Fraction,
    pub discriminant: Fraction,
}

impl Quadratic {
    /// From its three coefficients, the constant term first.
    pub fn new(ring: &Ring, [c, b, a]: [Fraction; 3]) -> Outcome<Quadratic> {
        let four_ac = ring.mul(&integer(4), &ring.mul(&a, &c)?)?;
        let discriminant = ring.notable_difference(&ring.raised(&b, 2)?, &four_ac)?;
        Ok(Quadratic {
            a,
            b,
            c,
            discriminant,
        })
    }

    /// (−b + `radical`)/(2a).
    pub fn root(&self, ring: &Ring, radical: &Fraction) -> Outcome<Fraction> {
        ring.div(
            &ring.sub(radical, &self.b)?,
            &ring.mul(&integer(2), &self.a)?,
        )
    }

    /// 2a·x + b.
    pub fn slope(&self, ring: &Ring, variable: usize) -> Outcome<Fraction> {
        ring.add_product(&self.b, &ring.mul(&integer(2), &self.a)?, &symbol(variable))
    }

    /// `value` at one of its roots. The quadratic brings it down to A + B·x first.
    pub fn at_root(
        &self,
        ring: &Ring,
        variable: usize,
        branch: Sign,
        value: &Fraction,
    ) -> Outcome<Surd> {
        if ring.is_inside_function(value, variable) {
            return Err(Stuck::NoMethod);
        }

        // Horner's rule, with x² = −(b·x + c)/a at each step.
        let mut rest = integer(0);
        let mut slope = integer(0);
        for coefficient in ring.coefficients(value, variable)?.iter().rev() {
            let carried = ring.div(&slope.negated(), &self.a)?;
            slope = ring.add_product(&rest, &carried, &self.b)?;
            rest = ring.add_product(coefficient, &carried, &self.c)?;
        }

        let half_slope = ring.div(&slope, &ring.mul(&integer(2), &self.a)?)?;
        let u = ring.add_product(&rest, &half_slope, &self.b.negated())?;
        let v = branch.apply(&half_slope);
        let radical_squared = ring.mul(&ring.raised(&v, 2)?, &self.discriminant)?;
        let excess = ring.sub(&ring.raised(&u, 2)?, &radical_squared)?;

        Ok(Surd { u, v, excess })
    }
}

/// u + v·√Δ.
pub struct Surd {
    u: Fraction,
    v: Fraction,
    /// u² − v²·Δ, which is 0 where the surd or its conjugate is.
    pub excess: Fraction,
}

impl Surd {
    /// It has the sign of the larger of its two terms, and the excess tells which that is. A
    /// negative excess also shows that Δ is positive, so only the other cases need `is_real`.
    pub fn is_positive(&self, is_real: &[Fraction]) -> Condition {
        let Surd { u, v, excess } = self;
        let with_u = |other: &Fraction| [&[u.clone(), other.clone()], is_real].concat();
        if v.is_zero() {
            return Condition::all_positive(with_u(u));
        }
        let cases = vec![vec![v.clone(), excess.negated()], with_u(v), with_u(excess)];
        Condition { cases }
    }
}

impl Root {
    pub fn is_quadratic(&self) -> bool {
        matches!(self.kind, RootKind::Quadratic(..))
    }

    /// The values that it may have at a point, in rising order. A quadratic's has one, which is NaN
    /// where it is not real. Of the others, a population has only the positive ones.
    pub fn values(&self, ring: &Ring, point: &Point) -> Vec<f64> {
        let mut roots = match &self.kind {
            RootKind::Quadratic(quadratic, branch) => {
                return vec![quadratic_root(ring, quadratic, *branch, point)];
            }
            RootKind::Polynomial(coefficients) => {
                let values = coefficients.iter().map(|c| ring.value(c, point));
                polynomial_roots(&values.collect::<Vec<f64>>())
            }
            RootKind::Transcendental => self.searched_roots(ring, point),
        };
        roots.retain(|x| *x > 0.0 || !ring.is_positive(self.variable));
        roots
    }

    fn searched_roots(&self, ring: &Ring, point: &Point) -> Vec<f64> {
        let equation = Fraction::of_factor(self.equation.clone());
        let at = |x: f64| {
            let mut point = point.clone();
            point.state[self.variable] = x;
            point
        };

        let steps = DECADES_SEARCHED * PLACES_PER_DECADE;
        let size = |step: i32| 10f64.powf(f64::from(step) / f64::from(PLACES_PER_DECADE));
        let mut places: Vec<f64> = (-steps..=steps).map(size).collect();
        if !ring.is_positive(self.variable) {
            places.splice(0..0, (-steps..=steps).rev().map(|step| -size(step)));
        }

        // A value of 0 here is most often one that is lost in rounding, and tells no sign.
        let points: Vec<Point> = places.iter().map(|x| at(*x)).collect();
        let mut signed: Vec<(f64, f64)> = places
            .into_iter()
            .zip(ring.values(&equation, &points))
            .collect();
        signed.retain(|(_, value)| *value != 0.0 && value.is_finite());

        let value_at = |x: f64| ring.value(&equation, &at(x));
        let mut roots = Vec::new();
        for pair in signed.windows(2) {
            let [(low, below), (high, above)] = [pair[0], pair[1]];
            if low * high > 0.0
                && let Some(root) = bisect(&value_at, low, high, [below, above])
                && value_at(root).abs() <= CONTINUITY * below.abs().max(above.abs())
            {
                roots.push(root);
            }
        }
        roots
    }
}

/// In the form that subtracts no nearly equal numbers.
fn quadratic_root(ring: &Ring, quadratic: &Quadratic, branch: Sign, point: &Point) -> f64 {
    let [a, b, c] = [&quadratic.a, &quadratic.b, &quadratic.c].map(|part| ring.value(part, point));
    let radical = match branch {
        Sign::Positive => (b * b - 4.0 * a * c).sqrt(),
        Sign::Negative => -(b * b - 4.0 * a * c).sqrt(),
    };
    if radical * b > 0.0 {
        -2.0 * c / (b + radical)
    } else {
        (radical - b) / (2.0 * a)
    }
}

/// Whether `value` is 0 at every root of the equations, by division.
pub fn vanishes_at(ring: &Ring, roots: &[Root], value: &Fraction) -> Outcome<bool> {
    if value.is_zero() || roots.is_empty() {
        return Ok(value.is_zero());
    }

    let mut rest = ring.numerator(value)?;
    for root in roots.iter().rev() {
        // Dividing in any symbol of the equation leaves 0 of a multiple of it.
        let symbols = root.equation.symbols();
        let main = match root.kind {
            RootKind::Transcendental => symbols[symbols.len() - 1],
            _ => root.variable,
        };
        rest = ring.remainder(rest, &root.equation, main)?;
    }
    Ok(rest.is_zero())
}
