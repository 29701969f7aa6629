//! The type and stability of an equilibrium, from eigenvalues whose uncertainty is known.

use super::Level;
use super::face::slanted_directions;
use super::search::Root;
use super::{Degeneracy, Region, Total};
use crate::expr::number::Interval;
use crate::matrix::{Complex, eigenvalues, eigenvector};
use crate::model::{Compiled, Formula, System};
use nalgebra::{DMatrix, DVector};

/// Eigenvectors are left out past this many variables.
const LARGEST_WITH_VECTORS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stability {
    Stable,
    Unstable,
    /// Nearby orbits stay near, and do not all return.
    Neutral,
    Undetermined,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Node,
    Focus,
    Saddle,
    SaddleFocus,
    Centre,
    NonHyperbolic,
    /// The field has only a limit there, or no derivative, or slopes without bound beside a saddle.
    Singular,
}

impl Stability {
    pub fn name(self) -> &'static str {
        match self {
            Stability::Stable => "stable",
            Stability::Unstable => "unstable",
            Stability::Neutral => "neutral",
            Stability::Undetermined => "undetermined",
        }
    }
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Node => "node",
            Kind::Focus => "focus",
            Kind::Saddle => "saddle",
            Kind::SaddleFocus => "saddle-focus",
            Kind::NonHyperbolic => "non-hyperbolic",
            Kind::Centre => "centre",
            Kind::Singular => "singular",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Equilibrium {
    pub state: Vec<f64>,
    /// The largest real part first, or for a map the multipliers by falling size; without those of conserved
    /// totals. A part that cannot be told from 0 is exactly 0. Empty at a singular point.
    pub eigenvalues: Vec<Complex>,
    pub eigenvectors: Vec<Vec<Complex>>,
    pub stability: Stability,
    pub kind: Kind,
    pub isolated: bool,
    /// How far the true equilibrium may be from `state`.
    pub radii: Vec<f64>,
    /// Exactly one equilibrium is proved to lie within the radii.
    pub proved: bool,
    /// What decides, where the eigenvalues do not.
    pub degeneracy: Option<Degeneracy>,
}

impl Equilibrium {
    pub fn enclosure(&self) -> Option<Vec<Interval>> {
        let side = |(x, radius): (&f64, &f64)| Interval::point(*x) + Interval::new(-radius, *radius);
        self.proved.then(|| self.state.iter().zip(&self.radii).map(side).collect())
    }

    /// The eigenvalues of a flow, or ln|μ| + i·arg μ for the complex multipliers μ of a map and ln|μ| for the
    /// real ones.
    pub fn exponents(&self, discrete: bool) -> Vec<Complex> {
        let exponent = |own: &Complex| {
            let growth = Some(own.norm().max(1e-300).ln()).filter(|growth| growth.abs() > 4.0 * f64::EPSILON);
            Complex::new(growth.unwrap_or(0.0), if own.im == 0.0 { 0.0 } else { own.arg() })
        };
        self.eigenvalues.iter().map(|own| if discrete { exponent(own) } else { *own }).collect()
    }

    pub fn is_interior(&self) -> bool {
        self.state.iter().zip(&self.radii).all(|(x, radius)| x > radius)
    }
}

/// A Jacobian, and how far each entry may be off.
struct Slopes {
    values: DMatrix<f64>,
    errors: DMatrix<f64>,
}

pub(super) fn classify(system: &System, root: &Root, totals: &[Total], region: &Region) -> Equilibrium {
    let mut point = Equilibrium {
        state: root.state.clone(),
        eigenvalues: Vec::new(),
        eigenvectors: Vec::new(),
        stability: Stability::Undetermined,
        kind: Kind::Singular,
        isolated: root.isolated,
        radii: root.radii.clone(),
        proved: root.proved,
        degeneracy: None,
    };
    let slopes = match system.compiled() {
        Some(compiled) => exact_slopes(compiled, root, region),
        None => estimated_slopes(system, root, region),
    };
    let Some(slopes) = slopes else { return point };
    let level = Level::new(system.dimension(), totals);
    let matrix = level.restrict(&slopes.values);
    point.kind = Kind::NonHyperbolic;
    let Some(values) = level.eigenvalues(&slopes.values) else { return point };
    let values = if system.discrete { by_size(values) } else { values };
    if system.dimension() <= LARGEST_WITH_VECTORS {
        let vector = |(seed, value): (usize, &Complex)| level.lift(&eigenvector(&matrix, *value, seed));
        point.eigenvectors = values.iter().enumerate().map(vector).collect();
    }
    point.eigenvalues = without_noise(&values, &slopes, &level);
    if system.discrete {
        let (raw, errors) =
            (values.iter().map(|value| value + 1.0), level.restrict(&slopes.errors).abs().sum());
        point.eigenvalues =
            raw.zip(&point.eigenvalues).map(|(own, clean)| multiplier(own, clean, errors)).collect();
        if let Some(along) = point
            .eigenvalues
            .iter_mut()
            .min_by(|a, b| (**a - 1.0).norm().total_cmp(&(**b - 1.0).norm()))
            .filter(|_| !root.isolated)
        {
            *along = 1.0.into();
        }
        let is_blurred = values
            .iter()
            .zip(&point.eigenvalues)
            .any(|(raw, own)| (own.norm() - 1.0).abs() < 1e-12 && ((raw + 1.0).norm() - 1.0).abs() > 1e-2);
        if is_blurred && root.isolated {
            // A normal form would be of a multiplier that is not there.
            point.eigenvalues = values.iter().map(|value| value + 1.0).collect();
            point.kind = judge(&point.exponents(true)).0;
        } else {
            (point.kind, point.stability) = judge(&point.exponents(true));
        }
        return point;
    }
    if !root.isolated
        && let Some(along) = point.eigenvalues.iter_mut().min_by(|a, b| a.norm().total_cmp(&b.norm()))
    {
        *along = 0.0.into();
    }
    (point.kind, point.stability) = judge(&point.eigenvalues);
    let size = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
    let is_blurred = |(raw, own): (&Complex, &Complex)| own.re == 0.0 && raw.re.abs() > 1e-2 * size;
    if values.len() > 8 && root.isolated && values.iter().zip(&point.eigenvalues).any(is_blurred) {
        // Its error is as large as it is, which does not make it 0.
        (point.kind, point.eigenvalues) = (judge(&values).0, values);
    }
    if matches!(point.kind, Kind::Saddle | Kind::SaddleFocus) && has_steep_edge(system, &point.state, region)
    {
        // The derivative shows that it is unstable, but not which starts are drawn in.
        (point.kind, point.eigenvalues, point.eigenvectors) = (Kind::Singular, Vec::new(), Vec::new());
    }
    point
}

/// Whether the slopes grow without bound towards an edge that meets the point, as those of sqrt(x)·y do at x = 0.
fn has_steep_edge(system: &System, state: &[f64], region: &Region) -> bool {
    let absent: Vec<usize> = (0..state.len()).filter(|&i| state[i] == 0.0).collect();
    let Some(compiled) = system.compiled().filter(|_| (2..=12).contains(&absent.len())) else { return false };
    absent.iter().any(|&edge| {
        let near = |i: usize| if state[i] == 0.0 && i != edge { 1e-30 * region.scales[i] } else { state[i] };
        let near: Vec<f64> = (0..state.len()).map(near).collect();
        compiled.limit(Formula::Jacobian, 0.0, &near, &region.scales).iter().any(|slope| slope.is_infinite())
    })
}

/// The eigenvalues of a map's displacement, by falling size of their multipliers.
fn by_size(mut values: Vec<Complex>) -> Vec<Complex> {
    values.sort_by(|a, b| (b + 1.0).norm().total_cmp(&(a + 1.0).norm()).then(b.im.total_cmp(&a.im)));
    values
}

/// On the unit circle where it cannot be told from it. `clean` is the displacement's eigenvalue without its
/// noise.
fn multiplier(raw: Complex, clean: &Complex, error: f64) -> Complex {
    let own = if clean.norm() == 0.0 { 1.0.into() } else { Complex::new(raw.re, clean.im) };
    if (own.norm() - 1.0).abs() <= 4.0 * error { own / own.norm() } else { own }
}

/// Lyapunov's first method: the signs of the real parts decide, unless the largest is 0.
pub(super) fn judge(values: &[Complex]) -> (Kind, Stability) {
    let any = |test: fn(&Complex) -> bool| values.iter().any(test);
    let (growing, decaying, turning) = (any(|v| v.re > 0.0), any(|v| v.re < 0.0), any(|v| v.im != 0.0));
    let neutral = any(|v| v.re == 0.0) || values.is_empty();
    let kind = match (growing && decaying, turning) {
        _ if neutral => Kind::NonHyperbolic,
        (true, true) => Kind::SaddleFocus,
        (true, false) => Kind::Saddle,
        (false, true) => Kind::Focus,
        (false, false) => Kind::Node,
    };
    let stability = match (growing, neutral) {
        (true, _) => Stability::Unstable,
        (false, true) => Stability::Undetermined,
        (false, false) => Stability::Stable,
    };
    (kind, stability)
}

/// Sets to 0 each part that moves by a fair share of itself when the Jacobian is shaken within its errors.
fn without_noise(values: &[Complex], slopes: &Slopes, level: &Level) -> Vec<Complex> {
    let mut random = fastrand::Rng::with_seed(4);
    let mut spreads = vec![Complex::from(0.0); values.len()];
    for trial in 0..if values.len() > LARGEST_WITH_VECTORS { 2 } else { 6 } {
        let mut shake = |error: f64| if trial == 0 || random.bool() { error } else { -error };
        let shaken = &slopes.values + slopes.errors.map(&mut shake);
        let moved = eigenvalues(&if level.prefers_the_whole() { shaken } else { level.restrict(&shaken) })
            .unwrap_or_default();
        for (value, spread) in values.iter().zip(&mut spreads) {
            let nearest =
                moved.iter().map(|other| other - value).min_by(|a, b| a.norm().total_cmp(&b.norm()));
            let shift = nearest.unwrap_or(*value);
            // A shift in any direction, since a double eigenvalue may split either way.
            *spread = Complex::new(spread.re.max(shift.re.abs()), spread.im.max(shift.norm()));
        }
    }
    // Rounding scatters k equal eigenvalues on a ring, where neighbours are about a k-th of the error apart.
    let margin = values.len().max(4) as f64;
    let keep = |part: f64, spread: f64| if part.abs() <= margin * spread { 0.0 } else { part };
    let clean = |(value, spread): (&Complex, Complex)| {
        let im = keep(value.im, spread.im);
        Complex::new(
            keep(value.re, if im == 0.0 { spread.im } else { spread.re.max(4.0 * f64::EPSILON * im.abs()) }),
            im,
        )
    };
    values.iter().zip(spreads).map(clean).collect()
}

/// `None` where the field has no derivative.
fn exact_slopes(compiled: &Compiled, root: &Root, region: &Region) -> Option<Slopes> {
    let (state, n) = (&root.state, root.state.len());
    let all_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    if !all_finite(&compiled.machine(Formula::Rates).evaluate(0.0, state)) {
        return None;
    }
    let side = |i: usize| {
        let side = Interval::around(state[i], root.radii[i] + 4.0 * f64::EPSILON * state[i].abs() + 1e-200);
        if region.populations[i] && state[i] >= 0.0 {
            Interval { low: side.low.max(0.0), ..side }
        } else {
            side
        }
    };
    let sides: Vec<Interval> = (0..n).map(side).collect();
    let enclose = |formula| compiled.enclosing_machine(formula).evaluate(Interval::point(0.0), &sides);
    if !enclose(Formula::Rates).iter().all(|rate| rate.continuous) {
        return None;
    }
    let mut values = compiled.machine(Formula::Jacobian).evaluate(0.0, state);
    let mut errors: Vec<f64> = enclose(Formula::Jacobian).iter().map(|entry| entry.width()).collect();
    if !all_finite(&values) {
        // x·sqrt(x) has a slope at 0 although the formula of that slope reads 0/0.
        let [first, second] =
            slanted_directions(n).map(|direction| compiled.limit(Formula::Jacobian, 0.0, state, &direction));
        if first != second || !all_finite(&first) {
            return None;
        }
        values = first;
        errors.iter_mut().filter(|error| !error.is_finite()).for_each(|error| *error = 0.0);
    }
    let has_corner = |entry: &Interval| {
        !entry.continuous
            && entry.width().is_finite()
            && entry.width() > 1e-3 * entry.magnitude()
            && entry.width() > 1e-50
    };
    if enclose(Formula::Jacobian).iter().any(has_corner) || !all_finite(&errors) {
        return None;
    }
    let values = DMatrix::from_row_slice(n, n, &values);
    // An entry that is 0 by the model's structure stays so, and keeps the blocks apart.
    let error = |value: f64, width: f64| {
        if value == 0.0 && width < 1e-50 { 0.0 } else { width + 16.0 * f64::EPSILON * value.abs() }
    };
    Some(Slopes { errors: values.zip_map(&DMatrix::from_row_slice(n, n, &errors), error), values })
}

/// For a field without formulas. It has no derivative if it is not linear just inside the point.
fn estimated_slopes(system: &System, root: &Root, region: &Region) -> Option<Slopes> {
    let (mut evaluator, n) = (system.evaluator(), root.state.len());
    let values = evaluator.jacobian(0.0, &root.state);
    let sizes = DVector::from_fn(n, |i, _| root.state[i].abs().max(1e-2 * region.scales[i]));
    let reach = values.abs() * &sizes;
    let mut rates = vec![0.0; n];
    let near: Vec<f64> = (0..n).map(|i| root.state[i] + 1e-6 * sizes[i]).collect();
    evaluator.rates(0.0, &near, &mut rates);
    let misfit = DVector::from_vec(rates) * 1e6 - &values * &sizes;
    let on_an_edge = root.state.iter().filter(|x| **x == 0.0).count() > 1;
    let bent = (0..n).any(|i| misfit[i].abs() > 1e-3 * reach.amax());
    if !values.iter().all(|slope| slope.is_finite()) || (on_an_edge && bent) {
        return None;
    }
    let shifted: Vec<f64> = (0..n).map(|i| root.state[i] + root.radii[i]).collect();
    let drift = (evaluator.jacobian(0.0, &shifted) - &values).abs();
    let absent = |i: usize| system.factored[i] && root.state[i] == 0.0;
    let error = |i: usize, j: usize| {
        if absent(i) && i != j {
            0.0
        } else {
            drift[(i, j)] + 1e-8 * reach[i].max(1e-3 * reach.amax()) / sizes[j]
        }
    };
    Some(Slopes { errors: DMatrix::from_fn(n, n, error), values })
}
