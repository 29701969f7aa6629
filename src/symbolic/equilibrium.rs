//! One equilibrium in symbols, and the signs of formulas at it.

use super::assumptions::Assumptions;
use super::condition::Condition;
use super::elimination::Solution;
use super::field::Field;
use super::ring::{Outcome, Point, Ring, Stuck, if_applicable, if_defined, integer, symbol};
use super::root::{Root, RootKind, Surd, vanishes_at};
use crate::expr::algebra::Fraction;

/// The operations allowed for putting a solution into one formula, and for its other forms.
const SUBSTITUTION_WORK: usize = 80_000;
/// A condition in the coordinates is preferred only where one in the parameters alone would be more
/// than this many times as long.
const COORDINATES_PENALTY: usize = 4;

pub struct Equilibrium {
    pub present: Vec<usize>,
    pub absent: Vec<usize>,
    pub solution: Solution,
    /// What it solves, in its coordinates.
    pub equations: Vec<Fraction>,
    /// What is positive on its side of each switch, in its coordinates.
    pub sides: Vec<Fraction>,
    /// The rates have only a limit here, or a kink.
    pub is_singular: bool,
    /// That it is feasible. Until that condition is found, nothing.
    pub given: Assumptions,
}

/// The form in which a condition is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// It may hold the equilibrium's coordinates.
    Shortest,
    InParameters,
}

/// `value` with each switch on the side that its own sign, or one of `sides`, shows it to be.
pub fn decided(ring: &Ring, value: &Fraction, sides: &[Fraction]) -> Outcome<Fraction> {
    for symbol in ring.symbols_within(value) {
        let Some(switch) = ring.switch(symbol)? else {
            continue;
        };

        let mut sign = ring.evident_sign(&switch.test);
        for side in sides {
            if sign.is_none() {
                let ratio = ring.factorised(&ring.div(&switch.test, side)?)?;
                sign = ring.evident_sign(&ratio);
            }
        }
        if let Some(sign) = sign {
            let piece = ring.substitute(value, &[(symbol, switch.piece(sign).clone())])?;
            return decided(ring, &piece, sides);
        }
    }
    Ok(value.clone())
}

impl Equilibrium {
    pub fn new(
        field: &Field,
        present: &[usize],
        solution: Solution,
        sides: &[Fraction],
    ) -> Outcome<Equilibrium> {
        let mut point = Equilibrium {
            present: present.to_vec(),
            absent: field.others(present),
            solution,
            equations: Vec::new(),
            sides: Vec::new(),
            is_singular: false,
            given: Assumptions::none(Vec::new()),
        };

        for side in sides {
            let solved = if_defined(point.solved(&field.ring, side))?;
            match solved {
                Some(value) if vanishes_at(&field.ring, &point.solution.roots, &value)? => {
                    point.is_singular = true;
                }
                _ => point.sides.push(side.clone()),
            }
        }
        Ok(point)
    }

    pub fn is_isolated(&self) -> bool {
        self.solution.free.is_empty()
    }

    /// Whether it is one point, with a formula for each coordinate.
    pub fn is_explicit(&self) -> bool {
        self.is_isolated() && self.solution.roots.iter().all(Root::is_quadratic)
    }

    /// A formula of the state, as one of the coordinates of this equilibrium that are not 0.
    pub fn on_face(&self, ring: &Ring, value: &Fraction) -> Outcome<Fraction> {
        decided(ring, &ring.without(value, &self.absent)?, &self.sides)
    }

    /// A formula of the coordinates, as one of the parameters and the roots.
    pub fn solved(&self, ring: &Ring, value: &Fraction) -> Outcome<Fraction> {
        let solved = ring.substitute(value, &self.solution.values)?;
        decided(ring, &solved, &self.solution.requirements)
    }

    /// In terms of the parameters and the roots.
    pub fn coordinate(&self, variable: usize) -> Fraction {
        let mut values = self.solution.values.iter();
        match values.find(|(bound, _)| *bound == variable) {
            Some((_, value)) => value.clone(),
            None if self.absent.contains(&variable) => integer(0),
            None => symbol(variable),
        }
    }

    /// A formula of the roots, with the square root that each of them has written out.
    pub fn with_radicals(&self, ring: &Ring, value: &Fraction) -> Outcome<Fraction> {
        let mut value = value.clone();
        for root in self.solution.roots.iter().rev() {
            let RootKind::Quadratic(quadratic, branch) = &root.kind else {
                return Err(Stuck::NoMethod);
            };
            let radical = branch.apply(&ring.sqrt(&quadratic.discriminant)?);
            value = ring.substitute(&value, &[(root.variable, quadratic.root(ring, &radical)?)])?;
        }
        Ok(value)
    }

    /// Its states at each of `draws`, feasible or not. A free variable is NaN.
    pub fn states(&self, ring: &Ring, draws: &[Point]) -> Vec<Point> {
        let mut points = draws.to_vec();
        for point in &mut points {
            for &variable in &self.solution.free {
                point.state[variable] = f64::NAN;
            }
        }

        for root in &self.solution.roots {
            let mut extended = Vec::new();
            for point in points {
                for value in root.values(ring, &point) {
                    let mut point = point.clone();
                    point.state[root.variable] = value;
                    extended.push(point);
                }
            }
            points = extended;
        }

        for (variable, value) in &self.solution.values {
            let values = ring.values(value, &points);
            for (point, value) in points.iter_mut().zip(values) {
                point.state[*variable] = value;
            }
        }
        points
    }

    /// Whether a formula of the coordinates is 0 here for all values of the parameters.
    pub fn vanishes(&self, ring: &Ring, value: &Fraction) -> Outcome<bool> {
        if value.is_zero() || ring.evident_sign(value).is_some() {
            return Ok(value.is_zero());
        }

        Ok(self.seems_to_vanish(ring, value) && self.vanishes_exactly(ring, value)?)
    }

    /// Rounding can leave some of the samples a little off 0, but not most of them.
    pub fn seems_to_vanish(&self, ring: &Ring, value: &Fraction) -> bool {
        let values = ring.values(value, &self.given.samples);
        2 * values.iter().filter(|value| **value != 0.0).count() <= values.len()
    }

    pub fn vanishes_exactly(&self, ring: &Ring, value: &Fraction) -> Outcome<bool> {
        vanishes_at(ring, &self.solution.roots, &self.solved(ring, value)?)
    }

    /// Where a formula of the coordinates is positive, given that the equilibrium is feasible.
    pub fn positive(&self, ring: &Ring, value: &Fraction, form: Form) -> Outcome<Condition> {
        let mut shortest: Option<(usize, Condition)> = None;
        for condition in self.forms(ring, value)? {
            let cost = match (condition.is_in_parameters(ring), form) {
                (true, _) => condition.term_count(),
                (false, Form::Shortest) => COORDINATES_PENALTY * condition.term_count(),
                (false, Form::InParameters) => continue,
            };
            // The later forms have the fewer coordinates, and so win a tie.
            if shortest.as_ref().is_none_or(|(least, _)| cost <= *least) {
                shortest = Some((cost, condition));
            }
        }
        shortest
            .map(|(_, condition)| condition)
            .ok_or(Stuck::NoMethod)
    }

    /// Equivalent conditions for `value` > 0, as many as the budget allows.
    fn forms(&self, ring: &Ring, value: &Fraction) -> Outcome<Vec<Condition>> {
        let in_coordinates = self.given.unknown_part(ring, value)?;
        let mut forms = vec![self.condition_on(ring, &in_coordinates)?];
        if !ring.is_constant(&in_coordinates) {
            // What was found before the budget ran out is still good.
            let more = || self.add_solved_forms(ring, &in_coordinates, &mut forms);
            let _ = ring.budget.share(SUBSTITUTION_WORK, more);
        }
        Ok(forms)
    }

    fn condition_on(&self, ring: &Ring, value: &Fraction) -> Outcome<Condition> {
        self.given
            .simplified(ring, &Condition::all_positive([value.clone()]))
    }

    fn add_solved_forms(
        &self,
        ring: &Ring,
        value: &Fraction,
        forms: &mut Vec<Condition>,
    ) -> Outcome<()> {
        let solved = self.given.unknown_part(ring, &self.solved(ring, value)?)?;
        forms.push(self.condition_on(ring, &solved)?);
        if ring.is_constant(&solved) {
            return Ok(());
        }

        for other in self.without_a_parameter(ring, &solved)? {
            let form = self.condition_on(ring, &other)?;
            let is_decided = form.is_always() || form.is_never();
            forms.push(form);
            if is_decided {
                return Ok(());
            }
        }
        forms.push(
            self.given
                .simplified(ring, &self.surd(ring, &solved)?.is_positive(&[]))?,
        );
        Ok(())
    }

    /// The equation of a root can be solved for a parameter instead. A formula is often far shorter
    /// with the root in that parameter's place.
    fn without_a_parameter(&self, ring: &Ring, value: &Fraction) -> Outcome<Vec<Fraction>> {
        let [root] = &self.solution.roots[..] else {
            return Ok(Vec::new());
        };
        let equation = Fraction::of_factor(root.equation.clone());

        let mut forms = Vec::new();
        for parameter in root.equation.symbols() {
            if !ring.is_variable(parameter)
                && let Some(line) = if_applicable(ring.linear(&equation, parameter))?
                && self.given.sign(ring, &line.slope).is_some()
            {
                let binding = (parameter, ring.zero_of(&line)?);
                forms.extend(if_defined(ring.replace(value, &[binding]))?);
            }
        }
        Ok(forms)
    }

    /// A polynomial in the equilibrium's one root, which must be a quadratic's.
    pub fn surd(&self, ring: &Ring, value: &Fraction) -> Outcome<Surd> {
        match &self.solution.roots[..] {
            [
                Root {
                    variable,
                    kind: RootKind::Quadratic(quadratic, branch),
                    ..
                },
            ] => quadratic.at_root(ring, *variable, *branch, value),
            _ => Err(Stuck::NoMethod),
        }
    }
}
