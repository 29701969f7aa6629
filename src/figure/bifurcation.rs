//! Diagrams against a parameter, and pictures of regimes and basins.

use super::{Axis, Figure, Ink, Point, Raster, Scale, Stroke, named_curves};
use crate::bifurcation::{Change, Curves, Diagram, Melnikov, Orbits, Picture, Span};
use crate::stability::Stability;

const LIFT: Point = [f64::NAN; 2];

fn axis_of(span: &Span) -> Axis {
    Axis::new(&span.name, span.range, span.is_logarithmic())
}

/// Adds a line to the stable curve or to the unstable one, piece by piece.
fn sort_by_stability(line: &[(Point, Stability)], sorted: &mut [Vec<Point>; 2]) {
    let is_stable = |pair: &[(Point, Stability)]| {
        pair.iter().any(|own| own.1 == Stability::Stable)
            && pair.iter().all(|own| own.1 != Stability::Unstable)
    };
    for run in line.windows(2).collect::<Vec<_>>().chunk_by(|a, b| is_stable(a) == is_stable(b)) {
        sorted[usize::from(is_stable(run[0]))]
            .extend([run[0][0].0].into_iter().chain(run.iter().map(|pair| pair[1].0)).chain([LIFT]));
    }
}

/// `quantity` is a variable, or a definition, for which cycles are left out.
pub fn diagram_figure(diagram: &Diagram, quantity: usize) -> Figure {
    let (family, n) = (&diagram.family, diagram.family.dimension());
    let (mut evaluator, name) = (
        family.extended.evaluator(),
        family.problem.system.quantities().nth(quantity).map_or("", String::as_str),
    );
    let mut place = |parameter: f64, state: &[f64]| {
        [
            parameter,
            if quantity < n {
                state[quantity]
            } else {
                family.extended.observe(&mut *evaluator, 0.0, &[state, &[parameter]].concat(), &[])
                    [quantity + 1]
            },
        ]
    };
    let [mut rests, mut cycles] = <[[Vec<Point>; 2]; 2]>::default();
    for branch in &diagram.branches {
        sort_by_stability(
            &branch
                .samples
                .iter()
                .map(|sample| (place(sample.parameter, &sample.state), sample.stability))
                .collect::<Vec<_>>(),
            &mut rests,
        );
    }
    for branch in diagram.cycle_branches.iter().filter(|_| quantity < n || family.is_discrete()) {
        for k in 0..if family.is_discrete() { branch.samples[0].cycle.states.len() } else { 2 } {
            let line = branch.samples.iter().map(|own| {
                (
                    place(
                        own.parameter,
                        own.cycle.states.get(k).unwrap_or(if k == 0 {
                            &own.cycle.low
                        } else {
                            &own.cycle.high
                        }),
                    ),
                    own.cycle.stability,
                )
            });
            sort_by_stability(&line.collect::<Vec<_>>(), &mut cycles);
        }
    }
    let span = &family.spans[0];
    let shown = || rests.iter().chain(&cycles).flatten().filter(|point| span.contains(point[0]));
    // A branch that runs off to infinity has most of its points far out, but over little of the range.
    let chords = || {
        rests
            .iter()
            .chain(&cycles)
            .flat_map(|line| line.windows(2))
            .filter(|pair| span.contains(pair[0][0]) && span.contains(pair[1][0]))
    };
    let width_above = |level: f64| {
        chords()
            .filter(|pair| pair[0][1].abs() > level)
            .map(|pair| (pair[1][0] - pair[0][0]).abs() / span.size(pair[0][0]))
            .sum::<f64>()
    };
    let mut ceiling = shown().map(|point| point[1].abs()).fold(0.0, f64::max);
    while ceiling > 0.0 && width_above(0.3 * ceiling) < 0.06 && width_above(0.0) > 0.06 {
        ceiling *= 0.7;
    }
    let mut figure = Figure::new([
        axis_of(span),
        Axis::fitted(name, shown().map(|point| point[1].clamp(-ceiling, ceiling)), false),
    ]);
    let [[unstable, stable], [repelling, attracting]] = [rests, cycles];
    for (points, ink, stroke, legend) in [
        (repelling, Ink::Series(3), Stroke::DashDotted, "unstable cycle"),
        (attracting, Ink::Series(0), Stroke::Dashed, "cycle"),
        (unstable, Ink::Unstable, Stroke::Dotted, "unstable"),
        (stable, Ink::Stable, Stroke::Solid, "stable"),
    ] {
        if !points.is_empty() {
            figure.curve(points, ink, stroke, Some(legend.into()));
        }
    }
    diagram.points.iter().for_each(|point| {
        figure.mark(place(point.parameters[0], &point.state), point.change.names().1, Ink::Label)
    });
    for point in diagram.cycle_points.iter().filter(|_| quantity < n) {
        let on_branch = diagram
            .cycle_branches
            .iter()
            .flat_map(|branch| &branch.samples)
            .find(|sample| sample.parameter == point.parameters[0]);
        figure.mark(
            [
                point.parameters[0],
                on_branch.map_or(point.state[quantity], |sample| sample.cycle.high[quantity]),
            ],
            point.change.names().1,
            Ink::Label,
        );
    }
    figure
}

pub fn orbit_figure(span: &Span, name: &str, orbits: &Orbits) -> Figure {
    let points: Vec<Point> = orbits
        .iter()
        .flat_map(|column| column.values.iter().map(|value| [column.parameter, *value]))
        .collect();
    let mut figure =
        Figure::new([axis_of(span), Axis::fitted(name, points.iter().map(|point| point[1]), false)]);
    figure.curve(points, Ink::Series(0), Stroke::Scatter, None);
    figure
}

/// With one span, the picture is a band.
pub fn picture_figure<T>(spans: &[Span], picture: &Picture<T>, names: Vec<String>) -> Figure {
    let mut figure =
        Figure::new([axis_of(&spans[0]), spans.get(1).map_or(Axis::new("", [0.0, 1.0], false), axis_of)]);
    figure.raster = (!picture.cells.is_empty()).then(|| Raster {
        size: picture.size,
        values: picture.cells.iter().map(|class| *class as f32).collect(),
        scale: Scale::Classes(names),
    });
    figure
}

/// Each curve carries its label, so that they differ without colour.
pub fn add_curves(figure: &mut Figure, curves: &Curves) {
    for locus in &curves.loci {
        figure.curve(
            locus.values.clone(),
            Ink::Label,
            if locus.of_cycles || locus.change == Change::Singular { Stroke::Dashed } else { Stroke::Solid },
            None,
        );
        let place = locus.values[locus.values.len() * if locus.of_cycles { 3 } else { 2 } / 5];
        figure.mark(place, locus.change.names().1, Ink::Cursor);
    }
    curves.points.iter().for_each(|point| {
        figure.mark([point.parameters[0], point.parameters[1]], point.change.names().1, Ink::Cursor)
    });
}

pub fn melnikov_figure(name: &str, found: &Melnikov) -> Figure {
    let order = found.order.unwrap_or(1);
    let points = found
        .samples
        .iter()
        .flat_map(|ray| {
            ray.iter()
                .map(|(at, values)| [*at, found.order.map_or(0.0, |order| values[order - 1])])
                .chain([LIFT])
        })
        .collect();
    let mut figure = named_curves([name, ""], [false; 2], vec![(format!("M{order}"), points)]);
    figure.curve(figure.axes[0].range.map(|end| [end, 0.0]).to_vec(), Ink::Frame, Stroke::Dotted, None);
    figure
}
