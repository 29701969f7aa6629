//! Bifurcation points, and their normal forms.

use super::frame::Frame;
use super::on_face::RESOLUTION;
use crate::matrix::Complex;
use crate::sorting::Arrange;
use crate::stability::Expansion;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Branch,
    Fold,
    Hopf,
    Flip,
    NeimarkSacker,
    PeriodDoubling,
    Torus,
    Homoclinic,
    Heteroclinic,
    /// A branch runs into a point where the field has no derivative.
    Singular,
    /// Eigenvalues jump across at a corner of the rates, such as that of a `min`: a border
    /// collision.
    Corner,
    /// An equilibrium of a reduced model reaches the point where its fast part stops attracting.
    EndOfFastBranch,
    Cusp,
    BogdanovTakens,
    Bautin,
}

impl Change {
    /// Its name in the JSON, and its label in a picture.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Change::Branch => ("branch", "BP"),
            Change::Fold => ("fold", "LP"),
            Change::Hopf => ("hopf", "H"),
            Change::Flip => ("flip", "PD"),
            Change::NeimarkSacker => ("neimark-sacker", "NS"),
            Change::PeriodDoubling => ("period-doubling", "PD"),
            Change::Torus => ("torus", "TR"),
            Change::Homoclinic => ("homoclinic", "Hom"),
            Change::Heteroclinic => ("heteroclinic", "L"),
            Change::Singular => ("singular", "S"),
            Change::Corner => ("border-collision", "BC"),
            Change::EndOfFastBranch => ("fast-branch-end", "FB"),
            Change::Cusp => ("cusp", "CP"),
            Change::BogdanovTakens => ("bogdanov-takens", "BT"),
            Change::Bautin => ("bautin", "GH"),
        }
    }
}

/// The absent species that can invade an equilibrium to one side of a branch point.
#[derive(Clone, Debug, PartialEq)]
pub struct Invasion {
    pub species: Vec<String>,
    /// Whether that is the side of the larger parameter.
    pub is_above: bool,
}

/// How far off a point is, as a share of its sizes. Both are 0 where that is not known.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uncertainty {
    pub likely: f64,
    pub possible: f64,
}

#[derive(Clone, Debug)]
pub struct Point {
    pub change: Change,
    /// One for each free parameter.
    pub parameters: Vec<f64>,
    pub state: Vec<f64>,
    /// Of a branch point: `transcritical` or `pitchfork`, unless it lies on a line of equilibria.
    /// Of a fold at a corner of the rates: `nonsmooth`.
    pub form: Option<&'static str>,
    /// Of a Hopf or Neimark–Sacker point.
    pub frequency: Option<f64>,
    /// The first Lyapunov coefficient, or its like for a map. Negative is supercritical.
    pub coefficient: Option<f64>,
    /// Of a point on a branch of cycles.
    pub period: Option<f64>,
    /// Whether an equilibrium or a cycle is stable to one side of it.
    pub changes_stability: bool,
    pub invasion: Option<Invasion>,
    /// The size of each variable on its branch, against which it was located. Empty stands for the
    /// box's.
    pub(super) sizes: Vec<f64>,
    pub(super) error: Uncertainty,
}

impl Point {
    pub fn new(change: Change, parameters: &[f64], state: &[f64]) -> Point {
        Point {
            change,
            parameters: parameters.to_vec(),
            state: state.to_vec(),
            form: None,
            frequency: None,
            coefficient: None,
            period: None,
            changes_stability: false,
            invasion: None,
            sizes: Vec::new(),
            error: Uncertainty::default(),
        }
    }

    pub fn criticality(&self) -> Option<&'static str> {
        self.coefficient.map(|value| {
            if value < 0.0 {
                "supercritical"
            } else if value > 0.0 {
                "subcritical"
            } else {
                "degenerate"
            }
        })
    }
}

/// Keeps one of each point. Two are one if their parameters differ by less than the share
/// `nearness`.
pub fn distinct(mut points: Vec<Point>, frame: &Frame, nearness: f64) -> Vec<Point> {
    // Branch points come first, so that they take the place of the folds that lie at them. Of each
    // kind, the one that is located best is kept.
    points.arrange_by(|a, b| {
        a.change
            .cmp(&b.change)
            .then(a.error.likely.total_cmp(&b.error.likely))
    });

    let mut kept: Vec<Point> = Vec::new();
    for point in points {
        match kept
            .iter_mut()
            .find(|known| is_same(known, &point, frame, nearness))
        {
            Some(known) => {
                known.changes_stability |= point.changes_stability;
                known.invasion = known.invasion.take().or(point.invasion);
            }
            None => kept.push(point),
        }
    }

    kept.arrange_by_value(|point| point.parameters[0]);
    kept
}

fn is_same(known: &Point, point: &Point, frame: &Frame, nearness: f64) -> bool {
    /// At a fold the state is known far less well than the parameter.
    const STATE_SLACK: f64 = 1e3;
    /// A point's own estimate of its error is good only to this factor.
    const ERROR_SLACK: f64 = 30.0;
    /// The share by which the periods of one cycle may differ.
    const PERIOD_SLACK: f64 = 0.05;

    // Where a branch turns at a branch point, that is no fold.
    if known.change != point.change
        && (known.change, point.change) != (Change::Branch, Change::Fold)
    {
        return false;
    }

    // Where several branches meet, Newton's method hops between them, and each locates the point
    // poorly.
    let blur = ERROR_SLACK * point.error.possible;

    // A narrow range does not make a point any sharper, so the value itself counts as a size too.
    let is_level = frame.family.spans.iter().enumerate().all(|(k, span)| {
        let value = point.parameters[k];
        let size = if point.period.is_some() {
            span.size(value)
        } else {
            span.size(value).max(value.abs())
        };
        (known.parameters[k] - value).abs() <= (nearness + blur) * size
    });
    if !is_level {
        return false;
    }

    if let Some((a, b)) = known.period.zip(point.period) {
        let is_loop = matches!(point.change, Change::Homoclinic | Change::Heteroclinic);
        return is_loop || (a / b - 1.0).abs() < PERIOD_SLACK;
    }
    (0..point.state.len()).all(|i| {
        let size_at = |at: &Point| {
            at.sizes
                .get(i)
                .unwrap_or(&frame.region.scales[i])
                .max(at.state[i].abs())
        };
        (known.state[i] - point.state[i]).abs()
            <= (STATE_SLACK * nearness + blur) * size_at(known).max(size_at(point))
    })
}

impl Frame<'_> {
    /// `critical` is the eigenvalue of the rates that crosses.
    pub fn add_normal_form(&self, point: &mut Point, critical: Complex) {
        self.expand_at(point, critical);
        let Some(coefficient) = point.coefficient else {
            return;
        };

        // The point is located only so well, and a coefficient that vanishes there has no sign.
        let mut beside = point.clone();
        for (value, span) in beside.parameters.iter_mut().zip(&self.family.spans) {
            *value += RESOLUTION * span.size(*value);
        }
        self.expand_at(&mut beside, critical);

        if let Some(other) = beside.coefficient
            && other != 0.0
            && (other - coefficient).abs() > coefficient.abs()
        {
            point.coefficient = Some(0.0);
        }
    }

    /// Gives the point the form, frequency or coefficient that the rates' Taylor series shows.
    fn expand_at(&self, point: &mut Point, critical: Complex) {
        let Some(problem) = self.family.at(&point.parameters) else {
            return;
        };

        // The box may be far larger than the state, and is the measure only of what is 0 here.
        let scale = |(x, scale): (&f64, &f64)| {
            if *x == 0.0 {
                *scale
            } else {
                scale.min(100.0 * x.abs())
            }
        };
        let scales: Vec<f64> = point
            .state
            .iter()
            .zip(&self.region.scales)
            .map(scale)
            .collect();
        let radii: Vec<f64> = point
            .state
            .iter()
            .zip(&scales)
            .map(|(x, scale)| 1e-8 * x.abs().max(1e-2 * scale))
            .collect();
        let expansion = Expansion {
            system: &problem.system,
            state: &point.state,
            radii: &radii,
            scales: &scales,
            totals: &self.totals,
        };

        let multiplier = Complex::new(critical.re + 1.0, critical.im.abs());
        match point.change {
            Change::Branch => {
                point.form = match expansion.centre_manifold() {
                    // A whole line is at rest, as when a rate passes through 0.
                    Some(centre)
                        if centre.rates.len() > 3
                            && centre.rates.iter().all(|rate| *rate == 0.0) =>
                    {
                        None
                    }
                    Some(centre) if centre.rates[2] == 0.0 => Some("pitchfork"),
                    _ => Some("transcritical"),
                }
            }
            Change::Hopf => {
                let frequency = critical.im.abs();
                point.frequency = Some(frequency);
                point.coefficient = expansion
                    .lyapunov_coefficients(frequency, 1)
                    .map(|first| first[0]);
            }
            Change::NeimarkSacker => {
                point.frequency = Some(multiplier.arg());
                point.coefficient = expansion.torus_coefficient(multiplier);
            }
            Change::Flip => point.coefficient = expansion.flip_coefficient(),
            _ => {}
        }
    }
}
