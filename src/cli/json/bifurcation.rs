//! Cycles, bifurcation points, pictures and the limits of a search, in the JSON.

use super::{ComplexList, State, complex_list, state};
use crate::bifurcation::{Limit, LimitCycle, Picture, Point, Span};
use crate::report::limit_text;
use serde::Serialize;

/// A periodic orbit.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct CycleOutput {
    period: f64,
    /// `stable`, `unstable`, `neutral` or `undetermined`.
    stability: &'static str,
    /// By falling size, each as `[re, im]`. A flow's trivial multiplier of 1 is left out.
    multipliers: ComplexList,
    /// The least value of each variable on the orbit.
    min: State,
    /// The largest.
    max: State,
    /// A point on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<State>,
}

impl CycleOutput {
    pub fn new(names: &[String], cycle: &LimitCycle) -> CycleOutput {
        CycleOutput {
            period: cycle.period,
            stability: cycle.stability.name(),
            multipliers: complex_list(&cycle.multipliers),
            min: state(names, &cycle.low),
            max: state(names, &cycle.high),
            state: cycle.states.first().map(|first| state(names, first)),
        }
    }
}

/// A bifurcation.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct PointOutput {
    /// Such as `fold`, `branch`, `hopf`, `flip`, `neimark-sacker`, `border-collision` or
    /// `fast-branch-end`.
    #[serde(rename = "type")]
    kind: &'static str,
    parameter: ParameterOutput,
    state: State,
    /// Of a branch point, `transcritical` or `pitchfork`; of a fold at a corner, `nonsmooth`.
    #[serde(skip_serializing_if = "Option::is_none")]
    form: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    criticality: Option<&'static str>,
    /// Of a Hopf or Neimark–Sacker point.
    #[serde(skip_serializing_if = "Option::is_none")]
    frequency: Option<f64>,
    /// The first Lyapunov coefficient, or its like for a map. Negative is supercritical.
    #[serde(skip_serializing_if = "Option::is_none")]
    lyapunov_coefficient: Option<f64>,
    /// Of a point on a branch of cycles.
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<f64>,
    /// In one parameter: whether an equilibrium or a cycle is stable to one side of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    changes_stability: Option<bool>,
}

/// The value of the one free parameter, or of each of two.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
enum ParameterOutput {
    One(f64),
    Several(Vec<f64>),
}

impl PointOutput {
    pub fn list(names: &[String], points: &[Point]) -> Vec<PointOutput> {
        points
            .iter()
            .map(|point| PointOutput::new(names, point))
            .collect()
    }

    fn new(names: &[String], point: &Point) -> PointOutput {
        let parameter = match point.parameters[..] {
            [only] => ParameterOutput::One(only),
            _ => ParameterOutput::Several(point.parameters.clone()),
        };
        let in_one_parameter = point.parameters.len() == 1;
        // These keys are absent rather than null.
        let finite = |figure: Option<f64>| figure.filter(|figure| figure.is_finite());

        PointOutput {
            kind: point.change.names().0,
            parameter,
            state: state(names, &point.state),
            form: point.form,
            criticality: point.criticality(),
            frequency: finite(point.frequency),
            lyapunov_coefficient: finite(point.coefficient),
            period: finite(point.period),
            changes_stability: in_one_parameter.then_some(point.changes_stability),
        }
    }
}

/// Something that cut a search short, with its figures.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct SearchLimitOutput {
    #[serde(flatten)]
    limit: Limit,
    /// The same for a person.
    text: String,
}

impl SearchLimitOutput {
    pub fn list(limits: &[Limit]) -> Vec<SearchLimitOutput> {
        let worded = |limit: &Limit| SearchLimitOutput {
            limit: limit.clone(),
            text: limit_text(limit),
        };
        limits.iter().map(worded).collect()
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct PictureOutput<'a> {
    /// The horizontal one first.
    axes: Vec<AxisOutput<'a>>,
    /// Rows from the bottom. Each cell is a place in the list of attractors or of regimes.
    cells: Vec<&'a [usize]>,
}

/// An axis of a picture.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct AxisOutput<'a> {
    name: &'a str,
    range: [f64; 2],
    /// Whether the cells are evenly spaced in the logarithm.
    logarithmic: bool,
}

impl<'a> PictureOutput<'a> {
    pub fn new<T>(axes: &'a [Span], picture: &'a Picture<T>) -> PictureOutput<'a> {
        let axes = axes.iter().map(|span| AxisOutput {
            name: &span.name,
            range: span.range,
            logarithmic: span.is_logarithmic(),
        });
        let columns = picture.size[0].max(1);
        PictureOutput {
            axes: axes.collect(),
            cells: picture.cells.chunks(columns).collect(),
        }
    }
}
