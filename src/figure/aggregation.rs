//! The plots that judge a reduction.

use super::portrait::others_at_start;
use super::series::named_curves;
use super::{Figure, Ink, Point, Stroke, Track};
use crate::reduce::{Comparison, Convergence, Reduction, Response};
use crate::solve::Problem;

/// More curves than this cannot be told apart.
const MOST_SHOWN: usize = 6;

/// How a fast variable is plotted.
struct FastQuantity<'a> {
    /// Its share of a total, or else the variable itself.
    plotted: &'a str,
    variable: &'a str,
}

/// The fast variables in the full model, as shares where they are part of a total, under their
/// values on the slow manifold.
pub fn shares_figure(reduction: &Reduction, full: &Track, reduced: &Track) -> Figure {
    let all = fast_quantities(reduction, full);
    let stride = all.len().div_ceil(MOST_SHOWN).max(1);
    let count = all.len();
    let shown: Vec<FastQuantity> = all.into_iter().step_by(stride).collect();

    let against_time = |track: &Track, fast: &FastQuantity| -> Vec<Point> {
        track
            .values(["t", fast.plotted], 2 * MOST_SHOWN)
            .into_iter()
            .flatten()
            .collect()
    };
    let curves = shown
        .iter()
        .map(|fast| (fast.variable.to_string(), against_time(full, fast)));
    let mut figure = named_curves(["t", ""], [false; 2], curves.collect());
    figure.note_omitted(shown.len(), count, "fast variables");

    let shares = shown.iter().filter(|fast| fast.plotted != fast.variable);
    let title = match shares.count() {
        0 => None,
        all if all == shown.len() => Some("share of its total"),
        _ => Some("share of its total, or value"),
    };
    figure.axes[1].title = title.map(String::from);

    let legend = if reduction.attractor.period.is_some() {
        "mean"
    } else {
        "equilibrium"
    };
    for fast in &shown {
        figure.curve(
            against_time(reduced, fast),
            Ink::Reduced,
            Stroke::Dashed,
            Some(legend.into()),
        );
    }
    figure.word("mean", "mean over the fast cycle");
    figure.word("equilibrium", "fast equilibrium");
    figure
}

/// The shares, then the fast variables that are part of no total.
fn fast_quantities<'a>(reduction: &'a Reduction, full: &'a Track) -> Vec<FastQuantity<'a>> {
    let structure = &reduction.structure;
    let variables = &full.system.variables;

    let mut quantities = Vec::new();
    for (i, share) in &structure.shares {
        quantities.push(FastQuantity {
            plotted: share,
            variable: &variables[*i],
        });
    }
    for name in &structure.full.system.variables {
        let is_slow = structure.names.contains(name);
        let has_share = structure.shares.iter().any(|(i, _)| variables[*i] == *name);
        if !is_slow && !has_share {
            quantities.push(FastQuantity {
                plotted: name,
                variable: name,
            });
        }
    }
    quantities
}

/// The gap between the two models against time, in per cent, after the fast transient.
pub fn gap_figure(reduction: &Reduction, comparison: &Comparison) -> Figure {
    let structure = &reduction.structure;
    let times = &comparison.reduced.times;
    let transient = reduction.transient_rows(times);

    let mut curves = Vec::new();
    for (name, gaps) in structure
        .names
        .iter()
        .zip(&comparison.gaps)
        .take(MOST_SHOWN)
    {
        let rows = times.iter().zip(gaps).skip(transient);
        let points = rows.map(|(time, gap)| [time / structure.time_factor(), 100.0 * gap]);
        curves.push((name.clone(), points.collect()));
    }
    let mut figure = named_curves(["t", "error, %"], [false; 2], curves);
    figure.axes[1].title = Some("error of the reduced model (%)".into());
    figure.note_omitted(figure.series.len(), structure.names.len(), "totals");
    figure
}

/// The error of each order against the small parameter. On logarithmic axes its slope shows.
pub fn convergence_figure(reduction: &Reduction, convergence: &[Convergence]) -> Figure {
    let structure = &reduction.structure;

    let mut curves = Vec::new();
    for row in convergence {
        let points = row
            .errors
            .iter()
            .rev()
            .map(|(epsilon, error)| [structure.parameter_at(*epsilon), *error]);
        curves.push((format!("order {}", row.order), points.collect()));
    }
    let mut figure = named_curves([structure.parameter_name(), "error"], [true; 2], curves);
    figure.axes[1].title = Some("error of the reduced model".into());
    figure
}

/// The other totals are held at the start of the `reduced` model.
pub fn response_figure(response: &Response, reduced: &Problem) -> Figure {
    let curve = (response.label.clone(), response.points.clone());
    let mut figure = named_curves([&response.against, ""], [false; 2], vec![curve]);
    figure.axes[1].title = Some(response.label.clone());

    if let Some(fixed) = others_at_start(reduced, &[&response.against]) {
        figure.tags.push("slice".into());
        figure.add_note(&format!("on the slice {fixed}"));
    }
    figure
}
