//! What the stability analyses and the observations add to a plot.

use super::axis::extent;
use super::contour::zero_lines;
use super::series::named_curves;
use super::{Arrow, Axis, Figure, Ink, Landmarks, Mark, Point, Stroke};
use crate::bifurcation::LimitCycle;
use crate::expr::Tape;
use crate::model::System;
use crate::solve::Problem;
use crate::sorting::Arrange;
use crate::stability::{Degeneracy, OptimalDerivative, Stability};
use crate::workspace::Observations;
use std::f64::consts::TAU;

/// A singular point's directions are drawn this long, as a share of the picture.
const RAY: f64 = 0.22;
/// The grids, across and up, for the line where a sign changes, for the signs themselves, and for
/// the arrows of a linear field.
const BORDER_GRID: [usize; 2] = [60, 40];
const SIGN_GRID: [usize; 2] = [10, 7];
const LINEAR_GRID: [usize; 2] = [7, 5];
/// A series of observations is thinned to this many crosses.
pub(super) const MOST_CROSSES: usize = 2000;
pub(super) const CROSSES: [char; 3] = ['×', '+', '∗'];
pub(super) const CYCLES_LEFT_OUT: &str = "unstable cycles that lack a species are left out";

/// The places of the axes' names among the variables, if they are all variables.
fn variables_on(axes: &[Axis; 2], variables: &[String]) -> Option<[usize; 2]> {
    let place = |axis: &Axis| variables.iter().position(|name| *name == axis.name);
    Some([place(&axes[0])?, place(&axes[1])?])
}

/// The inner corners of a grid. The direction field has its arrows in the middle of cells.
fn between_arrows(figure: &Figure, [across, up]: [usize; 2]) -> Vec<Point> {
    let mut points = Vec::new();
    for j in 1..up {
        for i in 1..across {
            points.push(figure.point_at([i as f64 / across as f64, j as f64 / up as f64]));
        }
    }
    points
}

/// The invariant directions of each singular point, and the name of each sector between them.
pub fn add_sectors(figure: &mut Figure, landmarks: &Landmarks) {
    let Some([across, up]) = variables_on(&figure.axes, &landmarks.system.variables) else {
        return;
    };
    if figure.axes.iter().any(|axis| axis.log) {
        return;
    }
    let [width, height] = figure
        .axes
        .each_ref()
        .map(|axis| axis.range[1] - axis.range[0]);
    // Swapped axes mirror the picture.
    let turn = if across == 0 { 1.0 } else { -1.0 };

    for point in &landmarks.found.list {
        let Some(Degeneracy::Sectors(found)) = &point.degeneracy else {
            continue;
        };
        if found.directions.is_empty() {
            continue;
        }

        // Angles and lengths are those of a square picture.
        let angle_of = |towards: [f64; 2]| (towards[up] / height).atan2(towards[across] / width);
        let angles: Vec<f64> = found
            .directions
            .iter()
            .map(|direction| angle_of(direction.towards))
            .collect();
        let along = |angle: f64, reach: f64| {
            [
                point.state[across] + reach * width * angle.cos(),
                point.state[up] + reach * height * angle.sin(),
            ]
        };

        for &angle in &angles {
            let ray = vec![along(angle, 0.0), along(angle, RAY)];
            figure.curve(ray, Ink::Undecided, Stroke::Thin, Some("direction".into()));
        }
        for (k, sector) in found.sectors.iter().enumerate() {
            let next_angle = angles[(k + 1) % angles.len()];
            let opening = (turn * (next_angle - angles[k])).rem_euclid(TAU);
            let bisector = angles[k] + 0.5 * turn * opening;
            let places = [1.0, 1.3, 0.7, 1.6].map(|reach| along(bisector, reach * RAY));
            figure.label_curve(&places, sector.name(), Ink::Undecided, None);
        }
    }
    figure.word("direction", "invariant direction, between named sectors");
}

/// Such a cycle of three variables or more would be drawn over those that the orbits can reach.
pub(super) fn is_unstable_on_a_face(cycle: &LimitCycle) -> bool {
    let mut ranges = cycle.low.iter().zip(&cycle.high);
    let lacks_a_species = ranges.any(|(low, high)| *low == 0.0 && *high == 0.0);
    cycle.low.len() > 2 && lacks_a_species && cycle.stability == Stability::Unstable
}

/// A flow's cycles as loops, and a map's attracting ones as dots.
pub fn add_cycles(figure: &mut Figure, system: &System, cycles: &[LimitCycle]) {
    let [Some(across), Some(up)] = figure
        .axes
        .each_ref()
        .map(|axis| system.quantity(&axis.name))
    else {
        return;
    };
    let mut evaluator = system.evaluator();

    if !system.is_discrete() && cycles.iter().any(is_unstable_on_a_face) {
        figure.add_note(CYCLES_LEFT_OUT);
    }

    let mut shown: Vec<&LimitCycle> = cycles
        .iter()
        .filter(|c| !is_unstable_on_a_face(c))
        .collect();
    shown.arrange_by_key(|cycle| cycle.stability == Stability::Stable);
    for cycle in shown {
        let mut points = Vec::new();
        for state in cycle.states.iter().chain(cycle.states.first()) {
            let row = system.observe(&mut *evaluator, 0.0, state, &[]);
            points.push([row[across], row[up]]);
        }

        if !system.is_discrete() {
            let (ink, stroke, legend) = match cycle.stability {
                Stability::Stable => (Ink::Stable, Stroke::Solid, "stable cycle"),
                Stability::Unstable => (Ink::Unstable, Stroke::Dashed, "unstable cycle"),
                Stability::Neutral | Stability::Undetermined => {
                    (Ink::Undecided, Stroke::Dotted, "undecided cycle")
                }
            };
            figure.curve(points, ink, stroke, Some(legend.into()));
        } else if cycle.stability == Stability::Stable {
            for point in points {
                figure.symbol(point, '•', Ink::Stable, "stable cycle");
            }
        }
    }
}

/// The sign of the derivative of the user's Lyapunov or Dulac function, and where it changes. The
/// signs take the place of the arrows.
pub fn add_signs(figure: &mut Figure, problem: &Problem, name: &str, tape: &Tape) {
    let Some([across, up]) = variables_on(&figure.axes, &problem.system.variables) else {
        return;
    };
    let Some(compiled) = problem.system.compiled() else {
        return;
    };

    let mut machine = tape.machine(&compiled.model.parameters.values);
    let mut state = problem.start().to_vec();
    let mut value_at = |[x, y]: Point| {
        state[across] = x;
        state[up] = y;
        let mut value = [0.0];
        machine.run(problem.span[0], &state, &mut value);
        value[0]
    };

    let border = zero_lines(BORDER_GRID, |shares| value_at(figure.point_at(shares)));
    let border = border
        .into_iter()
        .map(|shares| figure.point_at(shares))
        .collect();
    figure.curve(
        border,
        Ink::Undecided,
        Stroke::Thin,
        Some(format!("{name}=0")),
    );

    figure.arrows.clear();
    figure.backdrop.clear();
    for at in between_arrows(figure, SIGN_GRID) {
        let value = value_at(at);
        let (sign, ink, relation) = if value > 0.0 {
            ('+', Ink::Unstable, '>')
        } else if value < 0.0 {
            ('−', Ink::Stable, '<')
        } else {
            continue;
        };
        let meaning = format!("{name} {relation} 0");
        figure
            .backdrop
            .push(Mark::symbol(at, sign, ink, Some(meaning)));
    }
    figure.tags.push(format!("sign of {name}"));
}

/// The linear orbit and field of the optimal derivative, over the true ones.
pub fn add_linear(figure: &mut Figure, names: &[String], result: &OptimalDerivative) {
    let Some(plotted) = variables_on(&figure.axes, names) else {
        return;
    };

    let true_orbit = result.orbit.rows().map(|row| plotted.map(|i| row[i]));
    figure.curve(
        true_orbit.collect(),
        Ink::Series(1),
        Stroke::Solid,
        Some("true".into()),
    );
    let linear_orbit = result.linear.iter().map(|row| plotted.map(|i| row[i]));
    figure.curve(
        linear_orbit.collect(),
        Ink::Reduced,
        Stroke::Dashed,
        Some("linear ⇒".into()),
    );
    figure.word("true", "true orbit");
    figure.word("linear ⇒", "linear orbit");

    let rate = |i: usize, at: Point| -> f64 {
        plotted
            .iter()
            .zip(at)
            .map(|(&j, x)| result.matrix()[(i, j)] * (x - result.about[j]))
            .sum()
    };
    let arrow = |at: Point| Arrow {
        at,
        velocity: plotted.map(|i| rate(i, at)),
    };
    figure.other_arrows = between_arrows(figure, LINEAR_GRID)
        .into_iter()
        .map(arrow)
        .collect();
}

/// The squared distance between the two orbits, against time.
pub fn linear_error_figure(result: &OptimalDerivative) -> Figure {
    let points = result
        .orbit
        .times
        .iter()
        .zip(&result.errors)
        .map(|(time, error)| [*time, *error]);
    let curve = ("squared error of the linear orbit".into(), points.collect());
    let mut figure = named_curves(["t", ""], [false; 2], vec![curve]);
    figure.axes[1].title = Some("squared error".into());
    figure
}

/// A cross for each observation of what is on the axes. `series` are the curves of a time plot.
/// With `refit`, the vertical axis grows to hold them.
pub fn add_observations(figure: &mut Figure, data: &Observations, series: &[String], refit: bool) {
    if figure.is_solid() {
        return;
    }
    let across = &figure.axes[0].name;
    let xs = if across == "t" {
        Some(&data.times[..])
    } else {
        data.of(across)
    };
    let Some(xs) = xs else { return };

    for (index, name) in series.iter().enumerate().rev() {
        let Some(ys) = data.of(name) else { continue };
        let own_series = figure.series.iter().position(|known| known.name == *name);
        if refit {
            grow_to_hold(&mut figure.axes[1], ys);
        }
        if let Some(place) = own_series {
            let held = &mut figure.series[place].extent;
            *held = extent(ys.iter().chain(&*held).copied().filter(|y| y.is_finite()));
        }
        let meaning = if series.len() > 1 {
            format!("{name} observed")
        } else {
            "observed".into()
        };

        let observed = xs
            .iter()
            .zip(ys)
            .filter(|(x, y)| !x.is_nan() && !y.is_nan());
        let stride = xs.len().div_ceil(MOST_CROSSES).max(1);
        let cross = CROSSES[index % CROSSES.len()];
        let crosses = observed.step_by(stride).map(|(x, y)| Mark {
            series: own_series,
            ..Mark::symbol([*x, *y], cross, Ink::Series(index), Some(meaning.clone()))
        });
        // They go under the equilibria.
        figure.marks.splice(..0, crosses);
    }
}

fn grow_to_hold(axis: &mut Axis, values: &[f64]) {
    let mut shares = values.iter().map(|value| axis.share(*value));
    if shares.any(|share| share.is_finite() && !(0.0..=1.0).contains(&share)) {
        axis.range = Axis::fitted("", values.iter().copied().chain(axis.range), axis.log).range;
    }
}
