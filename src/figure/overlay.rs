//! What the stability analyses add to a phase plane.

use super::contour::zero_lines;
use super::{Axis, Figure, Ink, Landmarks, Point, Stroke};
use crate::bifurcation::LimitCycle;
use crate::expr::Tape;
use crate::model::System;
use crate::solve::Problem;
use crate::stability::{Degeneracy, OptimalDerivative, Stability};

/// A singular point's directions are drawn this long, as a share of the picture.
const RAY: f64 = 0.22;

/// The places of the axes' names among the variables, if they are all variables.
fn variables(axes: &[Axis; 2], names: &[String]) -> Option<[usize; 2]> {
    let [x, y] = [0, 1].map(|k| names.iter().position(|name| *name == axes[k].name));
    Some([x?, y?])
}

/// Points between those of the direction field.
fn between_arrows(figure: &Figure, [across, up]: [usize; 2]) -> Vec<Point> {
    let shares =
        (1..up).flat_map(|j| (1..across).map(move |i| [i as f64 / across as f64, j as f64 / up as f64]));
    shares.map(|shares| [0, 1].map(|k| figure.axes[k].value(shares[k]))).collect()
}

/// The invariant directions of each singular point, and the name of each sector between them.
pub fn add_sectors(figure: &mut Figure, landmarks: &Landmarks) {
    let Some(order) = variables(&figure.axes, &landmarks.system.variables)
        .filter(|_| figure.axes.iter().all(|axis| !axis.log))
    else {
        return;
    };
    let widths = figure.axes.clone().map(|axis| axis.range[1] - axis.range[0]);
    for point in &landmarks.found.list {
        let Some(Degeneracy::Sectors(found)) = &point.degeneracy else { continue };
        let angle = |towards: [f64; 2]| (towards[order[1]] / widths[1]).atan2(towards[order[0]] / widths[0]);
        let at = |angle: f64, reach: f64| {
            [
                point.state[order[0]] + reach * widths[0] * angle.cos(),
                point.state[order[1]] + reach * widths[1] * angle.sin(),
            ]
        };
        let angles: Vec<f64> = found.directions.iter().map(|direction| angle(direction.towards)).collect();
        angles.iter().for_each(|&angle| {
            figure.curve(
                vec![at(angle, 0.0), at(angle, RAY)],
                Ink::Undecided,
                Stroke::Dashed,
                Some("direction".into()),
            )
        });
        for (k, sector) in found.sectors.iter().enumerate().filter(|_| !angles.is_empty()) {
            // Swapped axes mirror the picture.
            let turn = if order[0] == 0 { 1.0 } else { -1.0 };
            let opening =
                (turn * (angles[(k + 1) % angles.len()] - angles[k])).rem_euclid(std::f64::consts::TAU);
            figure.mark(at(angles[k] + 0.5 * turn * opening, RAY), sector.name(), Ink::Undecided);
        }
    }
}

/// A flow's cycles as loops, solid where they are stable, and a map's attracting ones as dots.
pub fn add_cycles(figure: &mut Figure, system: &System, cycles: &[LimitCycle]) {
    let [Some(across), Some(up)] = [0, 1].map(|k| system.quantity(&figure.axes[k].name)) else { return };
    let mut evaluator = system.evaluator();
    for cycle in cycles {
        let points: Vec<Point> = cycle
            .states
            .iter()
            .chain(cycle.states.first())
            .map(|state| system.observe(&mut *evaluator, 0.0, state, &[]))
            .map(|row| [row[across], row[up]])
            .collect();
        match (cycle.stability == Stability::Stable, system.is_discrete()) {
            (true, true) => points.into_iter().for_each(|point| figure.mark(point, '•', Ink::Stable)),
            (false, true) => {}
            (true, false) => figure.curve(points, Ink::Stable, Stroke::Solid, Some("stable cycle".into())),
            (false, false) => {
                figure.curve(points, Ink::Unstable, Stroke::Dashed, Some("unstable cycle".into()))
            }
        }
    }
}

/// The sign of the derivative of the user's V or B, and where it changes.
pub fn add_signs(figure: &mut Figure, problem: &Problem, name: &str, tape: &Tape) {
    let Some((order, compiled)) =
        variables(&figure.axes, &problem.system.variables).zip(problem.system.compiled())
    else {
        return;
    };
    let (mut machine, mut state, mut value) =
        (tape.machine(&compiled.model.parameters.values), problem.start().to_vec(), [0.0]);
    let mut value_at = |point: Point| {
        (state[order[0]], state[order[1]]) = (point[0], point[1]);
        machine.run(problem.span[0], &state, &mut value);
        value[0]
    };
    let place = |shares: Point| [0, 1].map(|k| figure.axes[k].value(shares[k]));
    let border = zero_lines([60, 40], |shares| value_at(place(shares))).into_iter().map(place).collect();
    figure.arrows.clear();
    let marks = between_arrows(figure, [10, 7]).into_iter().filter_map(|at| {
        match value_at(at).partial_cmp(&0.0)? {
            std::cmp::Ordering::Greater => Some((at, "+", Ink::Unstable)),
            std::cmp::Ordering::Less => Some((at, "−", Ink::Stable)),
            std::cmp::Ordering::Equal => None,
        }
    });
    figure.backdrop = marks.map(|(at, text, ink)| super::Mark { at, text: text.into(), ink }).collect();
    figure.curve(border, Ink::Undecided, Stroke::Dashed, Some(format!("{name}=0")));
    figure.note = Some(format!("+ − sign of {name}"));
}

/// The linear orbit and field of the optimal derivative, over the true ones.
pub fn add_linear(figure: &mut Figure, names: &[String], result: &OptimalDerivative) {
    let Some(order) = variables(&figure.axes, names) else { return };
    figure.curve(
        result.orbit.rows().map(|row| order.map(|i| row[i])).collect(),
        Ink::Series(1),
        Stroke::Solid,
        Some("true".into()),
    );
    figure.curve(
        result.linear.iter().map(|row| order.map(|i| row[i])).collect(),
        Ink::Reduced,
        Stroke::Dashed,
        Some("linear ⇒".into()),
    );
    let velocity = |at: Point| {
        order.map(|i| (0..2).map(|k| result.matrix()[(i, order[k])] * (at[k] - result.about[order[k]])).sum())
    };
    figure.other_arrows = between_arrows(figure, [7, 5]).into_iter().map(|at| (at, velocity(at))).collect();
}

/// The squared distance between the two orbits, against time.
pub fn linear_error_figure(result: &OptimalDerivative) -> Figure {
    let points = result.orbit.times.iter().zip(&result.errors).map(|(time, error)| [*time, *error]).collect();
    super::aggregation::named_curves(
        ["t", ""],
        [false; 2],
        vec![("squared error of the linear orbit".into(), points)],
    )
}

/// A cross for each observation of what is on the axes. `series` are the curves of a time plot.
pub fn add_observations(
    figure: &mut Figure,
    data: &crate::workspace::Observations,
    series: &[String],
    refit: bool,
) {
    let across =
        if figure.axes[0].name == "t" { Some(&data.times[..]) } else { data.of(&figure.axes[0].name) };
    for (index, name) in series.iter().enumerate() {
        let Some((xs, ys)) = across.zip(data.of(name)).filter(|_| figure.framed) else { continue };
        let axis = &figure.axes[1];
        if refit
            && ys
                .iter()
                .any(|value| axis.share(*value).is_finite() && !(0.0..=1.0).contains(&axis.share(*value)))
        {
            figure.axes[1] = super::Axis::fitted(&axis.name, ys.iter().copied().chain(axis.range), axis.log);
        }
        let points = xs
            .iter()
            .zip(ys)
            .filter(|(x, y)| !x.is_nan() && !y.is_nan())
            .step_by(xs.len().div_ceil(2000).max(1));
        // They go under the names of the curves.
        figure.marks.splice(
            ..0,
            points.map(|(x, y)| super::Mark {
                at: [*x, *y],
                text: ["×", "+", "∗"][index % 3].into(),
                ink: Ink::Series(index),
            }),
        );
    }
}
