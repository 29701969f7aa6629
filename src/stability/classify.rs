//! The type and stability of an equilibrium, from eigenvalues whose uncertainty is known.

use super::Level;
use super::proof::Enclosure;
use super::search::Root;
use super::slopes::{Slopes, has_steep_edge};
use super::{Degeneracy, Region, Total};
use crate::matrix::{Complex, eigenvalues, eigenvector};
use crate::model::System;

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
    /// The proof that there is one here.
    pub enclosure: Option<Enclosure>,
    /// It is of a reduced model whose fast part fails here, so the full model need not have it. It gets no verdict.
    pub is_unfounded: bool,
    /// What decides, where the eigenvalues do not.
    pub degeneracy: Option<Degeneracy>,
}

impl Equilibrium {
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

pub(super) fn classify(system: &System, root: &Root, totals: &[Total], region: &Region) -> Equilibrium {
    let mut point = Equilibrium {
        state: root.state.clone(),
        eigenvalues: Vec::new(),
        eigenvectors: Vec::new(),
        stability: Stability::Undetermined,
        kind: Kind::Singular,
        isolated: root.isolated,
        radii: root.radii.clone(),
        enclosure: root.enclosure.clone(),
        is_unfounded: false,
        degeneracy: None,
    };
    let Some(slopes) = Slopes::at(system, root, region) else { return point };
    let level = Level::new(system.dimension(), totals);
    point.kind = Kind::NonHyperbolic;
    let Some(values) = level.eigenvalues(&slopes.values) else { return point };
    let values = if system.is_discrete() { by_size(values) } else { values };
    if system.dimension() <= LARGEST_WITH_VECTORS {
        let matrix = level.restrict(&slopes.values);
        let vector = |(seed, value): (usize, &Complex)| level.lift(&eigenvector(&matrix, *value, seed));
        point.eigenvectors = values.iter().enumerate().map(vector).collect();
    }
    point.eigenvalues = without_noise(&values, &slopes, &level);
    if system.is_discrete() {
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
