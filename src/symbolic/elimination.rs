//! Solving the equations of one face, on which no unknown is 0.
//!
//! The steps are those of a person. An equation that factorises splits the work into cases. An
//! `exp` or a power that stands alone is inverted. An equation in one unknown gives its root. An
//! unknown that enters linearly is eliminated. Failing these, one equation is divided by another
//! to lower its degree. A step may bring in false solutions but loses none, so the caller puts each
//! solution back into the equations.

use super::ring::{
    Binding, Linear, Outcome, Ring, Sign, Stuck, as_symbol, if_applicable, if_defined, integer,
    symbols_of,
};
use super::root::{Quadratic, Root, RootKind, vanishes_at};
use crate::expr::algebra::{Fraction, Polynomial};
use crate::sorting::Arrange;

/// The steps taken on one face, over all its cases.
const MOST_STEPS: usize = 400;

#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// In terms of the parameters, the roots and the free variables.
    pub values: Vec<Binding>,
    /// Each may hold those before it.
    pub roots: Vec<Root>,
    /// The variables that no equation fixes. With any, the solution is a curve or a surface.
    pub free: Vec<usize>,
    /// What must be positive for an inverted function to have a value.
    pub requirements: Vec<Fraction>,
}

impl Solution {
    pub fn term_count(&self) -> usize {
        let values = self.values.iter().map(|(_, value)| value.term_count());
        values
            .chain(self.roots.iter().map(|root| root.equation.term_count()))
            .sum()
    }
}

#[derive(Default)]
pub struct Solutions {
    pub list: Vec<Solution>,
    /// Formulas of the parameters that were divided out. Where one is 0 there may be more.
    pub assumed_nonzero: Vec<Fraction>,
}

/// A solution so far, whose `free` variables are the unknowns of the `equations`.
#[derive(Clone)]
struct Partial {
    solution: Solution,
    equations: Vec<Fraction>,
}

struct Solver<'a> {
    ring: &'a Ring,
    pending: Vec<Partial>,
    found: Solutions,
}

pub fn solve(ring: &Ring, equations: &[Fraction], unknowns: &[usize]) -> Outcome<Solutions> {
    let whole = Partial {
        solution: Solution {
            free: unknowns.to_vec(),
            ..Solution::default()
        },
        equations: equations.to_vec(),
    };
    let mut solver = Solver {
        ring,
        pending: vec![whole],
        found: Solutions::default(),
    };

    for _ in 0..MOST_STEPS {
        match solver.pending.pop() {
            Some(partial) => solver.step(partial)?,
            None => return Ok(solver.found),
        }
    }
    Err(Stuck::TooLarge)
}

impl Solver<'_> {
    fn step(&mut self, partial: Partial) -> Outcome<()> {
        let Some(mut partial) = self.with_single_factors(partial)? else {
            return Ok(());
        };
        if partial.equations.is_empty() {
            self.found.list.push(partial.solution);
            return Ok(());
        }

        let mut equations = std::mem::take(&mut partial.equations);
        equations.arrange_by_key(|e| (self.unknowns_in(&partial, e).len(), e.term_count()));
        partial.equations = equations;

        let is_done = self.invert(&partial, false)?
            || self.solve_for_one_unknown(&partial)?
            || self.eliminate(&partial)?
            || self.invert(&partial, true)?
            || self.lower_degree(&partial)?;
        if is_done {
            Ok(())
        } else {
            Err(Stuck::NoMethod)
        }
    }

    fn unknowns_in(&self, partial: &Partial, value: &Fraction) -> Vec<usize> {
        let mut unknowns = self.ring.variables_in(value);
        unknowns.retain(|variable| partial.solution.free.contains(variable));
        unknowns
    }

    /// With each equation as its one factor that can be 0. `None` if one has no such factor, or has
    /// several and has been put back as a case for each.
    fn with_single_factors(&mut self, mut partial: Partial) -> Outcome<Option<Partial>> {
        let mut choices = Vec::new();
        for equation in std::mem::take(&mut partial.equations) {
            if self.ring.evident_sign(&equation).is_some() {
                return Ok(None);
            }
            if vanishes_at(self.ring, &partial.solution.roots, &equation)? {
                continue;
            }
            let factors = self.possible_zeros(&partial, &equation)?;
            if factors.is_empty() {
                return Ok(None);
            }
            if !choices.contains(&factors) {
                choices.push(factors);
            }
        }

        let Some(several) = choices.iter().position(|factors| factors.len() > 1) else {
            partial.equations = choices.concat();
            return Ok(Some(partial));
        };
        let alternatives = choices.remove(several);
        for factors in choices {
            let mut product = factors[0].clone();
            for factor in &factors[1..] {
                product = self.ring.mul(&product, factor)?;
            }
            partial.equations.push(product);
        }
        for factor in alternatives.into_iter().rev() {
            let mut case = partial.clone();
            case.equations.push(factor);
            self.pending.push(case);
        }
        Ok(None)
    }

    fn possible_zeros(&mut self, partial: &Partial, equation: &Fraction) -> Outcome<Vec<Fraction>> {
        let ring = self.ring;
        let mut factors = Vec::new();
        for (sum, power) in ring.fully_factorised(equation, &[])?.factors() {
            if *power < 0 || self.cannot_vanish(partial, sum) {
                continue;
            }

            let factor = Fraction::of_factor(sum.clone());
            if !self.unknowns_in(partial, &factor).is_empty() {
                factors.push(factor);
            } else if !self.found.assumed_nonzero.contains(&factor) {
                self.found.assumed_nonzero.push(factor);
            }
        }
        Ok(factors)
    }

    /// No coordinate on this face is 0 or infinite, so neither is a factor of one.
    fn cannot_vanish(&self, partial: &Partial, sum: &Polynomial) -> bool {
        let values = partial.solution.values.iter();
        let mut factors = values.flat_map(|(_, value)| value.factors());

        self.ring.evident_sign_of_sum(sum).is_some()
            || as_symbol(sum).is_some_and(|symbol| self.ring.is_variable(symbol))
            || factors.any(|(factor, _)| factor == sum)
    }

    /// Inverts a function of the unknowns that enters an equation linearly. Unless `may_nest`, only
    /// where that puts no unknown inside another function.
    fn invert(&mut self, partial: &Partial, may_nest: bool) -> Outcome<bool> {
        let ring = self.ring;
        for (index, equation) in partial.equations.iter().enumerate() {
            for function in symbols_of(equation) {
                let encloses = |x: &usize| ring.encloses(function, *x);
                if !partial.solution.free.iter().any(encloses) {
                    continue;
                }
                let Some(line) = if_applicable(ring.linear(equation, function))? else {
                    continue;
                };
                let is_safe_divisor = ring.evident_sign(&line.slope).is_some()
                    || self.unknowns_in(partial, &line.slope).is_empty();
                if !is_safe_divisor || line.rest.is_zero() && ring.is_positive(function) {
                    continue;
                }

                let value = ring.zero_of(&line)?;
                let Some(inverse) = if_applicable(ring.inverted(function, &value))? else {
                    continue;
                };
                if self.is_simpler(partial, &inverse, may_nest)? {
                    self.go_on_inverted(partial, index, (function, value), inverse)?;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether the unknowns are out of functions, or with `may_nest`, one can now be eliminated.
    fn is_simpler(&self, partial: &Partial, equation: &Fraction, may_nest: bool) -> Outcome<bool> {
        let mut unknowns = self.unknowns_in(partial, equation);
        let count = unknowns.len();
        unknowns.retain(|&x| !self.ring.is_inside_function(equation, x));
        if !may_nest {
            return Ok(unknowns.len() == count);
        }

        let numerator = self.ring.numerator(equation)?;
        Ok(unknowns.iter().any(|&x| numerator.degree_in(x) == 1))
    }

    fn go_on_inverted(
        &mut self,
        partial: &Partial,
        index: usize,
        (function, value): Binding,
        inverse: Fraction,
    ) -> Outcome<()> {
        let mut next = partial.clone();
        next.equations.remove(index);
        if self.ring.is_positive(function) {
            next.solution.requirements.push(value.clone());
        }

        if let Some(mut next) = if_defined(self.with_binding(next, (function, value)))? {
            next.equations.push(inverse);
            self.pending.push(next);
        }
        Ok(())
    }

    /// Takes the root of an equation in one unknown that is not linear in it.
    fn solve_for_one_unknown(&mut self, partial: &Partial) -> Outcome<bool> {
        let ring = self.ring;
        let mut single = Vec::new();
        for (index, equation) in partial.equations.iter().enumerate() {
            if let [variable] = self.unknowns_in(partial, equation)[..] {
                let is_inside = ring.is_inside_function(equation, variable);
                if !is_inside && ring.coefficients(equation, variable)?.len() == 2 {
                    return Ok(false);
                }
                single.push((index, variable));
            }
        }
        let Some(&(index, variable)) = single.first() else {
            return Ok(false);
        };
        // Two equations in one unknown have a common divisor, or no common root.
        if single[1..].iter().any(|(_, other)| *other == variable) {
            return self.lower_degree(partial);
        }

        let mut rest = partial.clone();
        let equation = rest.equations.remove(index);
        if ring.is_inside_function(&equation, variable) {
            self.go_on_with_root(rest, variable, &equation, RootKind::Transcendental)?;
            return Ok(true);
        }

        match <[Fraction; 3]>::try_from(ring.coefficients(&equation, variable)?) {
            Ok(coefficients) => {
                let quadratic = Quadratic::new(ring, coefficients)?;
                self.solve_quadratic(rest, variable, &equation, quadratic)?;
            }
            Err(coefficients) => self.solve_polynomial(rest, variable, &equation, coefficients)?,
        }
        Ok(true)
    }

    fn solve_quadratic(
        &mut self,
        rest: Partial,
        variable: usize,
        equation: &Fraction,
        quadratic: Quadratic,
    ) -> Outcome<()> {
        let ring = self.ring;
        if ring.evident_sign(&quadratic.a).is_none() {
            self.found.assumed_nonzero.push(quadratic.a.clone());
        }

        let exact_radical = ring.square_root(&quadratic.discriminant)?;
        for branch in [Sign::Negative, Sign::Positive] {
            if let Some(radical) = &exact_radical {
                let value = quadratic.root(ring, &branch.apply(radical))?;
                self.go_on_with_value(rest.clone(), variable, value)?;
            } else {
                let kind = RootKind::Quadratic(Box::new(quadratic.clone()), branch);
                self.go_on_with_root(rest.clone(), variable, equation, kind)?;
            }
        }
        Ok(())
    }

    /// A population with xⁿ = c has the one root c^(1/n).
    fn solve_polynomial(
        &mut self,
        mut rest: Partial,
        variable: usize,
        equation: &Fraction,
        coefficients: Vec<Fraction>,
    ) -> Outcome<()> {
        let ring = self.ring;
        let degree = coefficients.len() - 1;
        if !ring.is_positive(variable) || !coefficients[1..degree].iter().all(Fraction::is_zero) {
            return self.go_on_with_root(
                rest,
                variable,
                equation,
                RootKind::Polynomial(coefficients),
            );
        }

        let power = ring.div(&coefficients[0].negated(), &coefficients[degree])?;
        let exponent = ring.raised(&integer(degree as i64), -1)?;
        let value = ring.power(&power, &exponent)?;
        rest.solution.requirements.push(power);
        self.go_on_with_value(rest, variable, value)
    }

    fn go_on_with_root(
        &mut self,
        mut rest: Partial,
        variable: usize,
        equation: &Fraction,
        kind: RootKind,
    ) -> Outcome<()> {
        rest.solution.free.retain(|free| *free != variable);
        rest.solution.roots.push(Root {
            variable,
            equation: self.ring.numerator(equation)?,
            kind,
        });
        self.pending.push(rest);
        Ok(())
    }

    /// Eliminates the unknown that enters most simply. Where its coefficient could be 0, that is a
    /// case of its own.
    fn eliminate(&mut self, partial: &Partial) -> Outcome<bool> {
        let ring = self.ring;
        let mut pivots = Vec::new();
        for (index, equation) in partial.equations.iter().enumerate() {
            // Later variables go first, so that a root is of the earliest.
            for variable in self.unknowns_in(partial, equation).into_iter().rev() {
                if !ring.is_inside_function(equation, variable)
                    && let Some(line) = if_applicable(ring.linear(equation, variable))?
                    && !vanishes_at(ring, &partial.solution.roots, &line.slope)?
                {
                    pivots.push((index, variable, line));
                }
            }
        }

        let could_vanish = |line: &Linear| {
            ring.evident_sign(&line.slope).is_none()
                && !self.unknowns_in(partial, &line.slope).is_empty()
        };
        let cost = |(index, variable, line): &(usize, usize, Linear)| {
            let equations = partial.equations.iter();
            let is_hidden = equations
                .clone()
                .any(|e| ring.is_inside_function(e, *variable));
            (
                self.unknowns_in(partial, &partial.equations[*index]).len(),
                could_vanish(line),
                is_hidden,
                self.unknowns_in(partial, &line.slope).len(),
            )
        };
        let Some((index, variable, line)) = pivots.into_iter().min_by_key(cost) else {
            return Ok(false);
        };

        let mut rest = partial.clone();
        rest.equations.remove(index);
        if could_vanish(&line) {
            let mut case = rest.clone();
            case.equations
                .extend([line.slope.clone(), line.rest.clone()]);
            self.pending.push(case);
        }
        self.go_on_with_value(rest, variable, ring.zero_of(&line)?)?;
        Ok(true)
    }

    fn go_on_with_value(&mut self, rest: Partial, variable: usize, value: Fraction) -> Outcome<()> {
        let ring = self.ring;
        let Some(mut next) = if_defined(self.with_binding(rest, (variable, value.clone())))? else {
            return Ok(());
        };
        next.solution.free.retain(|free| *free != variable);
        next.solution.values.push((variable, value));

        let is_off_face = |(variable, value): &Binding| {
            value.is_zero()
                || (ring.is_positive(*variable) && ring.is_evidently(Sign::Negative, value))
        };
        if !next.solution.values.iter().any(is_off_face) {
            self.pending.push(next);
        }
        Ok(())
    }

    fn with_binding(&self, mut partial: Partial, binding: Binding) -> Outcome<Partial> {
        let bindings = [binding];
        let solution = &mut partial.solution;
        let values = solution.values.iter_mut().map(|(_, value)| value);

        for value in values
            .chain(&mut solution.requirements)
            .chain(&mut partial.equations)
        {
            *value = self.ring.substitute(value, &bindings)?;
        }
        Ok(partial)
    }

    /// One step of Euclid's algorithm, in the last unknown that two equations share.
    fn lower_degree(&mut self, partial: &Partial) -> Outcome<bool> {
        let ring = self.ring;
        for &variable in partial.solution.free.iter().rev() {
            let mut holders = Vec::new();
            for (index, equation) in partial.equations.iter().enumerate() {
                let sum = ring.numerator(equation)?;
                if sum.degree_in(variable) > 0 && !ring.is_inside_function(equation, variable) {
                    holders.push((index, sum));
                }
            }
            holders.arrange_by_key(|(_, sum)| sum.degree_in(variable));

            if let [(_, divisor), (index, dividend), ..] = &holders[..] {
                let remainder = ring.remainder(dividend.clone(), divisor, variable)?;
                let mut next = partial.clone();
                next.equations[*index] = ring.fraction(&remainder)?;
                self.pending.push(next);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
