//! The type and stability of an equilibrium, from eigenvalues whose uncertainty is known.

use super::Level;
use super::branches::FastBranch;
use super::proof::Enclosure;
use super::search::Root;
use super::slopes::{Slopes, has_steep_edge};
use super::{Degeneracy, Region, Total};
use crate::matrix::{Complex, eigenvalues, eigenvector};
use crate::model::System;
use crate::sorting::Arrange;
use std::sync::Arc;

/// Eigenvectors are left out past this many variables.
const LARGEST_WITH_VECTORS: usize = 40;
/// An eigenvalue this far from the edge of stability, as a share of the largest, is not on it even
/// where its error reaches there.
const BLUR: f64 = 1e-2;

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
    /// The largest real part first, or for a map the multipliers by falling size; without those of
    /// conserved totals. A part that cannot be told from 0 is exactly 0. Empty at a singular point.
    pub eigenvalues: Vec<Complex>,
    pub eigenvectors: Vec<Vec<Complex>>,
    pub stability: Stability,
    pub kind: Kind,
    pub isolated: bool,
    /// How far the true equilibrium may be from `state`.
    pub radii: Vec<f64>,
    /// The proof that there is one here.
    pub enclosure: Option<Enclosure>,
    /// It is of a reduced model whose fast part fails here, so the full model need not have it. It
    /// gets no verdict.
    pub is_unfounded: bool,
    /// Of a reduced model whose fast part has several branches.
    pub branch: Option<Arc<FastBranch>>,
    /// What decides, where the eigenvalues do not.
    pub degeneracy: Option<Degeneracy>,
}

impl Equilibrium {
    /// The eigenvalues of a flow, or ln|μ| + i·arg μ for the complex multipliers μ of a map and
    /// ln|μ| for the real ones.
    pub fn exponents(&self, discrete: bool) -> Vec<Complex> {
        if !discrete {
            return self.eigenvalues.clone();
        }
        let exponent = |multiplier: &Complex| {
            let growth = multiplier.norm().max(1e-300).ln();
            let growth = if growth.abs() > 4.0 * f64::EPSILON {
                growth
            } else {
                0.0
            };
            Complex::new(
                growth,
                if multiplier.im == 0.0 {
                    0.0
                } else {
                    multiplier.arg()
                },
            )
        };
        self.eigenvalues.iter().map(exponent).collect()
    }

    /// A fixed point of a map that is known only by its values.
    pub fn with_multipliers(
        state: Vec<f64>,
        multipliers: Vec<Complex>,
        stability: Stability,
    ) -> Equilibrium {
        let mut point = Equilibrium {
            radii: vec![0.0; state.len()],
            state,
            eigenvalues: multipliers,
            eigenvectors: Vec::new(),
            stability,
            kind: Kind::NonHyperbolic,
            isolated: true,
            enclosure: None,
            is_unfounded: false,
            branch: None,
            degeneracy: None,
        };
        if stability != Stability::Undetermined {
            (point.kind, _) = judge(&point.exponents(true));
        }
        point
    }

    /// For a flow with delays, by its rightmost `roots`. Unless they `are_complete`, one with a
    /// positive real part may be missing. Of infinitely many, the leading one gives the type.
    pub fn judge_by_roots(&mut self, roots: Vec<Complex>, are_complete: bool, is_of_family: bool) {
        let (kind, stability) = judge(&roots);
        self.kind = match (kind, roots.first()) {
            _ if self.kind == Kind::Singular => Kind::Singular,
            (Kind::NonHyperbolic, _) | (_, None) => Kind::NonHyperbolic,
            (_, Some(leading)) if leading.im != 0.0 => Kind::Focus,
            (Kind::Saddle | Kind::SaddleFocus, _) => Kind::Saddle,
            _ => Kind::Node,
        };
        self.stability = match stability {
            Stability::Stable if !are_complete => Stability::Undetermined,
            Stability::Stable if is_of_family => Stability::Neutral,
            other => other,
        };

        self.isolated &= !is_of_family;
        self.eigenvalues = roots;
        self.eigenvectors.clear();
        self.degeneracy = None;
    }

    pub fn is_interior(&self) -> bool {
        self.state
            .iter()
            .zip(&self.radii)
            .all(|(x, radius)| x > radius)
    }
}

pub(super) fn classify(
    system: &System,
    root: &Root,
    totals: &[Total],
    region: &Region,
) -> Equilibrium {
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
        branch: None,
        degeneracy: None,
    };
    let Some(slopes) = Slopes::at(system, root, region) else {
        return point;
    };

    point.kind = Kind::NonHyperbolic;
    let level = Level::new(system.dimension(), totals);
    let Some(mut values) = level.eigenvalues(&slopes.values) else {
        return point;
    };
    if system.is_discrete() {
        sort_by_multiplier(&mut values);
    }

    if system.dimension() <= LARGEST_WITH_VECTORS {
        let matrix = level.restrict(&slopes.values);
        let vector =
            |(seed, value): (usize, &Complex)| level.lift(&eigenvector(&matrix, *value, seed));
        point.eigenvectors = values.iter().enumerate().map(vector).collect();
    }
    point.eigenvalues = without_noise(&values, &slopes, &level);

    if system.is_discrete() {
        point.judge_fixed_point(&values, level.restrict(&slopes.errors).abs().sum());
        return point;
    }
    point.judge_flow(values);
    if matches!(point.kind, Kind::Saddle | Kind::SaddleFocus)
        && has_steep_edge(system, &point.state, region)
    {
        // The derivative shows that it is unstable, but not which starts are drawn in.
        point.kind = Kind::Singular;
        point.eigenvalues.clear();
        point.eigenvectors.clear();
    }
    point
}

/// These start from `eigenvalues` without their noise. `raw` are the same as computed.
impl Equilibrium {
    fn judge_flow(&mut self, raw: Vec<Complex>) {
        /// Up to this many eigenvalues, one within its error of 0 is taken to be 0.
        const LARGEST_TRUSTED: usize = 8;
        self.fix_along_continuum(0.0.into());
        (self.kind, self.stability) = judge(&self.eigenvalues);

        let size = raw.iter().map(|value| value.norm()).fold(0.0, f64::max);
        let is_blurred =
            |(raw, clean): (&Complex, &Complex)| clean.re == 0.0 && raw.re.abs() > BLUR * size;
        if raw.len() > LARGEST_TRUSTED
            && self.isolated
            && raw.iter().zip(&self.eigenvalues).any(is_blurred)
        {
            // Its error is as large as it is, which does not make it 0.
            self.kind = judge(&raw).0;
            self.eigenvalues = raw;
        }
    }

    /// The eigenvalues are those of the displacement, which are the multipliers less 1.
    fn judge_fixed_point(&mut self, raw: &[Complex], error: f64) {
        let raw: Vec<Complex> = raw.iter().map(|value| value + 1.0).collect();
        self.eigenvalues = raw
            .iter()
            .zip(&self.eigenvalues)
            .map(|(raw, clean)| multiplier(*raw, clean, error))
            .collect();
        self.fix_along_continuum(1.0.into());

        let off_circle = |multiplier: &Complex| (multiplier.norm() - 1.0).abs();
        let is_blurred = |(raw, clean): (&Complex, &Complex)| {
            off_circle(clean) < 1e-12 && off_circle(raw) > BLUR
        };
        if self.isolated && raw.iter().zip(&self.eigenvalues).any(is_blurred) {
            // A normal form would be of a multiplier that is not there.
            self.eigenvalues = raw;
            self.kind = judge(&self.exponents(true)).0;
        } else {
            (self.kind, self.stability) = judge(&self.exponents(true));
        }
    }

    /// On a continuum, the eigenvalue nearest to `neutral` is exactly that.
    fn fix_along_continuum(&mut self, neutral: Complex) {
        if self.isolated {
            return;
        }
        let distance = |value: &Complex| (value - neutral).norm();
        if let Some(along) = self
            .eigenvalues
            .iter_mut()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        {
            *along = neutral;
        }
    }
}

/// Sorts the eigenvalues of a map's displacement by falling size of their multipliers.
fn sort_by_multiplier(values: &mut [Complex]) {
    values.arrange_by(|a, b| {
        (b + 1.0)
            .norm()
            .total_cmp(&(a + 1.0).norm())
            .then(b.im.total_cmp(&a.im))
    });
}

/// On the unit circle where it cannot be told from it. `clean` is the displacement's eigenvalue
/// without its noise.
fn multiplier(raw: Complex, clean: &Complex, error: f64) -> Complex {
    let value = if clean.norm() == 0.0 {
        1.0.into()
    } else {
        Complex::new(raw.re, clean.im)
    };
    if (value.norm() - 1.0).abs() <= 4.0 * error {
        value / value.norm()
    } else {
        value
    }
}

/// Lyapunov's first method: the signs of the real parts decide, unless the largest is 0.
pub(super) fn judge(values: &[Complex]) -> (Kind, Stability) {
    let grows = values.iter().any(|value| value.re > 0.0);
    let decays = values.iter().any(|value| value.re < 0.0);
    let turns = values.iter().any(|value| value.im != 0.0);
    let is_critical = values.is_empty() || values.iter().any(|value| value.re == 0.0);

    let kind = match (grows && decays, turns) {
        _ if is_critical => Kind::NonHyperbolic,
        (true, true) => Kind::SaddleFocus,
        (true, false) => Kind::Saddle,
        (false, true) => Kind::Focus,
        (false, false) => Kind::Node,
    };
    let stability = match (grows, is_critical) {
        (true, _) => Stability::Unstable,
        (false, true) => Stability::Undetermined,
        (false, false) => Stability::Stable,
    };
    (kind, stability)
}

/// Sets to 0 each part that moves by a fair share of itself when the Jacobian is shaken within its
/// errors.
fn without_noise(values: &[Complex], slopes: &Slopes, level: &Level) -> Vec<Complex> {
    // Rounding scatters k equal eigenvalues on a ring, where neighbours are about a k-th of the
    // error apart.
    let margin = values.len().max(4) as f64;
    let keep = |part: f64, spread: f64| {
        if part.abs() <= margin * spread {
            0.0
        } else {
            part
        }
    };

    let clean = |(value, spread): (&Complex, Spread)| {
        let im = keep(value.im, spread.any_way);
        let real_spread = if im == 0.0 {
            spread.any_way
        } else {
            spread.real.max(4.0 * f64::EPSILON * im.abs())
        };
        Complex::new(keep(value.re, real_spread), im)
    };
    values
        .iter()
        .zip(spreads(values, slopes, level))
        .map(clean)
        .collect()
}

/// How far an eigenvalue has been seen to move.
#[derive(Clone, Copy, Default)]
struct Spread {
    real: f64,
    /// A double eigenvalue may split either way.
    any_way: f64,
}

fn spreads(values: &[Complex], slopes: &Slopes, level: &Level) -> Vec<Spread> {
    let trials = if values.len() > LARGEST_WITH_VECTORS {
        2
    } else {
        6
    };
    let mut random = fastrand::Rng::with_seed(4);

    let mut spreads = vec![Spread::default(); values.len()];
    for trial in 0..trials {
        let shaken = &slopes.values
            + slopes.errors.map(|error| {
                if trial == 0 || random.bool() {
                    error
                } else {
                    -error
                }
            });
        let shaken = if level.prefers_the_whole() {
            shaken
        } else {
            level.restrict(&shaken)
        };
        let moved = eigenvalues(&shaken).unwrap_or_default();

        for (value, spread) in values.iter().zip(&mut spreads) {
            let shifts = moved.iter().map(|other| other - value);
            let shift = shifts
                .min_by(|a, b| a.norm().total_cmp(&b.norm()))
                .unwrap_or(*value);
            spread.real = spread.real.max(shift.re.abs());
            spread.any_way = spread.any_way.max(shift.norm());
        }
    }
    spreads
}
