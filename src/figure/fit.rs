//! The pictures of a fit: the curves through the data, the residuals, a profile, the plausible
//! fits, and the influence of each parameter.

use super::axis::extent;
use super::overlay::{CROSSES, MOST_CROSSES};
use super::{Axis, Figure, Ink, Mark, PEN_UP, Point, Series, Stroke};
use crate::analysis::{Fit, FittedCurve, Influences};
use crate::fit::{Observation, THRESHOLD};

/// More series than this cannot be told apart.
const MOST_CURVES: usize = 8;
/// A profile is shown up to this rise of the deviance.
const HIGHEST_RISE: f64 = 8.0;

pub fn fit_figure(curves: &[FittedCurve]) -> Figure {
    let shown = &curves[..curves.len().min(MOST_CURVES)];
    let points = || {
        shown
            .iter()
            .flat_map(|curve| curve.observed.iter().chain(&curve.modelled))
    };
    let time = Axis::new("t", extent(points().map(|[time, _]| *time)), false);

    let series = shown.iter().enumerate().map(|(index, curve)| Series {
        name: curve.name.clone(),
        ink: Ink::Series(index),
        extent: height_of(curve),
        unit: None,
    });
    let series: Vec<Series> = series.collect();
    let name = if let [only] = shown {
        &only.quantity
    } else {
        ""
    };
    let values = Axis::fitted(name, series.iter().flat_map(|one| one.extent), false);

    let mut figure = Figure::new([time, values]);
    figure.series = series;
    figure.may_split = true;
    for (index, curve) in shown.iter().enumerate() {
        add_curve(&mut figure, index, curve);
    }
    figure.word("95 %", "95 % of the plausible fits");
    figure.note_omitted(shown.len(), curves.len(), "series");
    figure
}

/// The observations, and the model as far as it stays near them.
fn height_of(curve: &FittedCurve) -> [f64; 2] {
    let [low, high] = extent(curve.observed.iter().map(|[_, value]| *value));
    let reach = (high - low).max(high.abs());

    let modelled = curve.modelled.iter().map(|[_, value]| *value);
    let drawn = modelled.chain(curve.band.iter().flatten().copied());
    let near = drawn.map(|value| value.clamp(low - reach, high + reach));
    extent(near.chain([low, high]))
}

fn add_curve(figure: &mut Figure, index: usize, curve: &FittedCurve) {
    let ink = Ink::Series(index);
    if curve.band.len() == curve.modelled.len() && !curve.band.is_empty() {
        let mut edges = Vec::new();
        for side in 0..2 {
            let pairs = curve.modelled.iter().zip(&curve.band);
            edges.extend(pairs.map(|([time, _], range)| [*time, range[side]]));
            edges.push(PEN_UP);
        }
        let legend = (index == 0).then(|| "95 %".into());
        figure.underlay(edges, ink, Stroke::Dotted, legend).series = Some(index);
    }

    let name = Some(curve.name.clone());
    figure
        .curve(curve.modelled.clone(), ink, Stroke::Solid, name)
        .series = Some(index);

    let meaning = match figure.series.len() {
        1 => "observed".into(),
        _ => format!("{} observed", curve.name),
    };
    add_crosses(figure, index, &curve.observed, meaning);
}

fn add_crosses(figure: &mut Figure, index: usize, points: &[Point], meaning: String) {
    let cross = CROSSES[index % CROSSES.len()];
    let series = (index < figure.series.len()).then_some(index);
    for &point in points
        .iter()
        .step_by(points.len().div_ceil(MOST_CROSSES).max(1))
    {
        let mark = Mark::symbol(point, cross, Ink::Series(index), Some(meaning.clone()));
        figure.marks.push(Mark { series, ..mark });
    }
}

/// Against time, in standard deviations. Only those of `quantity`, if one is named.
pub fn residual_figure(fit: &Fit, quantity: Option<&str>) -> Figure {
    let task = &fit.fitting.task;
    let is_wanted = |one: &Observation| {
        quantity.is_none_or(|name| name == task.likelihood.series[one.series].name)
    };
    let pairs = task.observations.iter().zip(&fit.estimate.residuals);
    let pairs: Vec<_> = pairs.filter(|(one, _)| is_wanted(one)).collect();

    let time = Axis::tight("t", extent(pairs.iter().map(|(one, _)| one.time)));
    let largest = pairs
        .iter()
        .fold(2.0, |most: f64, (_, residual)| most.max(residual.abs()));
    let reach = largest.ceil();
    let height = Axis::new("", [-reach, reach], false).titled("residual (σ)");
    let mut figure = Figure::new([time, height]);
    figure.zero_line();

    let series = pairs.chunk_by(|(a, _), (b, _)| a.run == b.run && a.series == b.series);
    for (index, one) in series.take(MOST_CURVES).enumerate() {
        let points: Vec<Point> = one
            .iter()
            .map(|(one, residual)| [one.time, **residual])
            .collect();
        let (first, _) = one[0];
        add_crosses(
            &mut figure,
            index,
            &points,
            fit.fitting.name_of(first.run, first.series),
        );
    }
    figure
}

/// `None` until there are profiles.
pub fn profile_figure(fit: &Fit, unknown: usize) -> Option<Figure> {
    let profile = fit.profiles.get(unknown)?;
    let [least, most] = extent(profile.points.iter().map(|[value, _]| *value));
    let label = fit.fitting.task.unknowns[unknown].label();
    let across = if least > 0.0 && most > 100.0 * least {
        Axis::new(&label, [least, most], true)
    } else {
        Axis::tight(&label, [least, most])
    };

    let threshold = across.range.map(|value| [value, THRESHOLD]);
    let rise = Axis::new("", [0.0, HIGHEST_RISE], false).titled("rise in deviance");
    let mut figure = Figure::new([across, rise]);
    figure.curve(
        threshold.to_vec(),
        Ink::Undecided,
        Stroke::Dashed,
        Some("95 %".into()),
    );
    figure.word("95 %", "the limit of the 95 % interval");

    figure.curve(
        profile.points.clone(),
        Ink::Series(0),
        Stroke::Solid,
        Some("profile".into()),
    );
    figure.symbol([fit.values()[unknown], 0.0], '●', Ink::Stable, "estimate");
    if fit.estimate.curvature.is_confounded[unknown] {
        figure.add_note("flat, since others make up for it");
    }
    Some(figure)
}

/// The plausible values of two unknowns. `None` until there are some.
pub fn plausible_figure(fit: &Fit, pair: [usize; 2]) -> Option<Figure> {
    let plausible = &fit.consequences.as_ref()?.plausible;
    let axis = |k: usize| {
        let values = plausible
            .iter()
            .map(|values| values[k])
            .chain([fit.values()[k]]);
        Axis::tight(&fit.fitting.task.unknowns[k].label(), extent(values))
    };
    let mut figure = Figure::new(pair.map(axis));
    add_plausible(&mut figure, fit, pair, Ink::Series(0));
    Some(figure)
}

/// A dot for each plausible fit, on axes that are those of the `pair` of unknowns.
pub fn add_plausible(figure: &mut Figure, fit: &Fit, pair: [usize; 2], ink: Ink) {
    let plausible = fit.consequences.iter().flat_map(|found| &found.plausible);
    let points = plausible.map(|values| pair.map(|k| values[k])).collect();
    figure.curve(points, ink, Stroke::Scatter, Some("plausible fits".into()));
    figure.symbol(pair.map(|k| fit.values()[k]), '●', Ink::Cursor, "best fit");
}

/// A bar for each parameter and each statistic that varies.
pub fn influence_figure(found: &Influences) -> Figure {
    /// The bars of one parameter fill this share of its place.
    const GROUP_WIDTH: f64 = 0.5;
    let mut across = Axis::new("parameter", [0.5, found.spans.len() as f64 + 0.5], false);
    across.labels = found.spans.iter().map(|span| span.name.clone()).collect();

    let varying: Vec<_> = found
        .statistics
        .iter()
        .filter(|one| !one.indices.is_empty())
        .collect();
    let totals = varying
        .iter()
        .flat_map(|one| &one.indices)
        .map(|index| index.total);
    let up = Axis::fitted("", totals.chain([0.0, 0.5]), false).titled("total Sobol index");
    let mut figure = Figure::new([across, up]);

    for (place, influence) in varying.iter().enumerate() {
        let shift = GROUP_WIDTH * ((place as f64 + 0.5) / varying.len() as f64 - 0.5);
        let mut bars = Vec::new();
        for (index, number) in influence.indices.iter().zip(1..) {
            let x = f64::from(number) + shift;
            bars.extend([[x, 0.0], [x, index.total], PEN_UP]);
        }
        let legend = if found.is_constant_in_time {
            found.quantity.clone()
        } else {
            format!("{} of {}", influence.statistic.name(), found.quantity)
        };
        figure.curve(bars, Ink::Series(place), Stroke::Solid, Some(legend));
    }
    figure
}
