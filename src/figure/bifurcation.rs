//! Diagrams against a parameter, and pictures of regimes and basins.

use super::overlay::{CYCLES_LEFT_OUT, is_unstable_on_a_face};
use super::series::named_curves;
use super::{Axis, Figure, Ink, PEN_UP, Point, Raster, Scale, Stroke};
use crate::bifurcation::{Change, Curves, CycleBranch, Diagram, Melnikov, Orbits, Picture, Span};
use crate::stability::Stability;

/// A branch that runs off to infinity has most of its points far out, but over little of the span.
/// The ceiling of a diagram is lowered by this factor at a time,
const LOWERING: f64 = 0.7;
/// until the branches above this share of it
const UPPER_PART: f64 = 0.3;
/// cover this share of the span.
const LEAST_COVER: f64 = 0.06;
/// A diagram with more bifurcations is crowded, and shows only what the populations would do.
const MOST_LABELS: usize = 12;
/// The share of its height by which a diagram reaches below 0.
const BELOW_ZERO: f64 = 0.03;
/// A piece that spans less than this share of its branch's size cannot be seen.
const UNSEEN: f64 = 1e-3;

fn axis_of(span: &Span) -> Axis {
    Axis::new(&span.name, span.range, span.is_logarithmic())
}

/// `quantity` is a variable, or a definition, for which a flow's cycles are left out.
pub fn diagram_figure(diagram: &Diagram, quantity: usize) -> Figure {
    let family = &diagram.family;
    let is_variable = quantity < family.dimension();
    let mut evaluator = family.extended.evaluator();
    let mut place = |parameter: f64, state: &[f64]| {
        if is_variable {
            return [parameter, state[quantity]];
        }
        // The extended system has the parameter as one more variable, before the definitions.
        let extended_state = [state, &[parameter]].concat();
        let row = family
            .extended
            .observe(&mut *evaluator, 0.0, &extended_state, &[]);
        [parameter, row[quantity + 1]]
    };

    let is_crowded = diagram.points.len() > MOST_LABELS;
    let equilibria = equilibrium_lines(diagram, &mut place);
    let cycles = if is_variable || family.is_discrete() {
        cycle_lines(diagram, is_crowded, &mut place)
    } else {
        Lines::default()
    };

    let span = &family.spans[0];
    let name = family
        .problem
        .system
        .quantities()
        .nth(quantity)
        .map_or("", String::as_str);
    let all_lines: Vec<&[Point]> = [&equilibria, &cycles]
        .into_iter()
        .flat_map(|lines| [&lines.stable[..], &lines.unstable, &lines.undecided])
        .collect();
    let mut figure = Figure::new([axis_of(span), vertical_axis(name, span, &all_lines)]);

    add_lines(&mut figure, equilibria, cycles);
    if !family.is_discrete() {
        figure.word("cycle", "stable cycle, minimum and maximum");
        figure.word("unstable cycle", "unstable cycle, minimum and maximum");
    }
    figure.word("cycle", "stable cycle");
    figure.word("stable", "stable equilibrium");
    figure.word("unstable", "unstable equilibrium");
    figure.word("undecided", "equilibrium of neutral or unknown stability");

    let points = diagram.points.iter();
    for point in points.filter(|point| point.changes_stability || !is_crowded) {
        let at = place(point.parameters[0], &point.state);
        label_bifurcation(&mut figure, at, point.change);
    }
    if is_variable {
        mark_cycle_points(&mut figure, diagram, is_crowded, quantity);
    }

    if is_crowded && diagram.points.iter().any(|point| !point.changes_stability) {
        figure.add_note("only the bifurcations that change stability are marked");
    }
    if is_crowded && diagram.cycle_branches.iter().any(is_out_of_reach) {
        figure.add_note(CYCLES_LEFT_OUT);
    }
    figure
}

/// What is stable is solid, and lies on top. Cycles differ from equilibria by their inks.
fn add_lines(figure: &mut Figure, equilibria: Lines, cycles: Lines) {
    let mut add = |points: Vec<Point>, ink, stroke, legend: &str| {
        if !points.is_empty() {
            figure.curve(points, ink, stroke, Some(legend.into()));
        }
    };
    use Stroke::{Dashed, Dotted, Solid};
    add(cycles.undecided, Ink::Series(0), Dotted, "undecided cycle");
    add(equilibria.undecided, Ink::Undecided, Dotted, "undecided");
    add(cycles.unstable, Ink::Series(0), Dashed, "unstable cycle");
    add(cycles.stable, Ink::Series(0), Solid, "cycle");
    add(equilibria.unstable, Ink::Unstable, Dashed, "unstable");
    add(equilibria.stable, Ink::Stable, Solid, "stable");
}

fn label_bifurcation(figure: &mut Figure, at: Point, change: Change) {
    figure.label_point(at, change.names().1, meaning_of(change));
}

/// What the legend says of a bifurcation's label.
fn meaning_of(change: Change) -> &'static str {
    match change {
        Change::Branch => "branch point",
        Change::Fold => "fold",
        Change::Hopf => "Hopf",
        Change::Flip | Change::PeriodDoubling => "period doubling",
        Change::NeimarkSacker => "Neimark–Sacker",
        Change::Torus => "torus",
        Change::Homoclinic => "homoclinic loop",
        Change::Heteroclinic => "heteroclinic loop",
        Change::Singular => "singular point",
        Change::Corner => "border collision",
        Change::EndOfFastBranch => "end of a fast branch",
        Change::Cusp => "cusp",
        Change::BogdanovTakens => "Bogdanov–Takens",
        Change::Bautin => "Bautin",
    }
}

/// Gives the point of the diagram for a value of the parameter and a state.
type Place<'a> = dyn FnMut(f64, &[f64]) -> Point + 'a;

/// Branches, cut into pieces of one stability.
#[derive(Default)]
struct Lines {
    stable: Vec<Point>,
    unstable: Vec<Point>,
    undecided: Vec<Point>,
}

impl Lines {
    fn add(&mut self, branch: &[(Point, Stability)]) {
        let sizes = [0, 1].map(|k| branch.iter().map(|(at, _)| at[k].abs()).fold(0.0, f64::max));
        let segments: Vec<_> = branch.windows(2).collect();
        for piece in segments.chunk_by(|a, b| stability_of(a) == stability_of(b)) {
            let (start, _) = piece[0][0];
            let (end, _) = piece[piece.len() - 1][1];
            let is_one_point = (0..2).all(|k| (end[k] - start[k]).abs() <= UNSEEN * sizes[k]);

            let line = match stability_of(piece[0]) {
                Stability::Stable => &mut self.stable,
                Stability::Unstable => &mut self.unstable,
                // Every bifurcation point is undecided, and has its own mark.
                _ if is_one_point => continue,
                Stability::Neutral | Stability::Undetermined => &mut self.undecided,
            };
            line.push(start);
            for segment in piece {
                let (end, _) = segment[1];
                line.push(end);
            }
            line.push(PEN_UP);
        }
    }
}

/// A segment is unstable if one of its ends is, and otherwise stable if one is.
fn stability_of(segment: &[(Point, Stability)]) -> Stability {
    let has_end = |wanted: &Stability| segment.iter().any(|(_, stability)| stability == wanted);
    [Stability::Unstable, Stability::Stable]
        .into_iter()
        .find(has_end)
        .unwrap_or(Stability::Undetermined)
}

fn equilibrium_lines(diagram: &Diagram, place: &mut Place) -> Lines {
    let mut lines = Lines::default();
    for branch in &diagram.branches {
        let samples = branch.samples.iter();
        let line: Vec<_> = samples
            .map(|sample| (place(sample.parameter, &sample.state), sample.stability))
            .collect();
        lines.add(&line);
    }
    lines
}

/// Whether it is nowhere stable, and lacks a species.
fn is_out_of_reach(branch: &CycleBranch) -> bool {
    let mut cycles = branch.samples.iter().map(|sample| &sample.cycle);
    cycles.clone().any(is_unstable_on_a_face)
        && cycles.all(|cycle| cycle.stability != Stability::Stable)
}

/// A map's cycle has a line for each of its points. A flow's comes without its states, and has two:
/// its lowest and its highest values.
fn cycle_lines(diagram: &Diagram, is_crowded: bool, place: &mut Place) -> Lines {
    let mut lines = Lines::default();
    for branch in &diagram.cycle_branches {
        if is_crowded && is_out_of_reach(branch) {
            continue;
        }
        let count = if diagram.family.is_discrete() {
            branch.samples[0].cycle.states.len()
        } else {
            2
        };
        for k in 0..count {
            let mut line = Vec::new();
            for sample in &branch.samples {
                let cycle = &sample.cycle;
                let extreme = if k == 0 { &cycle.low } else { &cycle.high };
                let state = cycle.states.get(k).unwrap_or(extreme);
                line.push((place(sample.parameter, state), cycle.stability));
            }
            lines.add(&line);
        }
    }
    lines
}

/// Fitted to the `lines` within `span`, but for any that run off to infinity.
fn vertical_axis(name: &str, span: &Span, lines: &[&[Point]]) -> Axis {
    let points = || {
        lines
            .iter()
            .copied()
            .flatten()
            .filter(|point| span.contains(point[0]))
    };
    let cover_above = |level: f64| -> f64 {
        let segments = lines.iter().flat_map(|line| line.windows(2));
        segments
            .filter(|ends| {
                span.contains(ends[0][0]) && span.contains(ends[1][0]) && ends[0][1].abs() > level
            })
            .map(|ends| (ends[1][0] - ends[0][0]).abs() / span.size(ends[0][0]))
            .sum()
    };

    let mut ceiling = points().map(|[_, y]| y.abs()).fold(0.0, f64::max);
    while ceiling > 0.0
        && cover_above(UPPER_PART * ceiling) < LEAST_COVER
        && cover_above(0.0) > LEAST_COVER
    {
        ceiling *= LOWERING;
    }
    let heights = points().map(|[_, y]| y.clamp(-ceiling, ceiling));
    let mut axis = Axis::fitted(name, heights, false);

    // On the frame, a dashed branch would look solid.
    if axis.range[0] == 0.0 {
        axis.range[0] = -BELOW_ZERO * axis.range[1];
    }
    axis
}

/// A bifurcation of a cycle is marked at the cycle's highest value, if a branch has it.
fn mark_cycle_points(figure: &mut Figure, diagram: &Diagram, is_crowded: bool, variable: usize) {
    for point in &diagram.cycle_points {
        let parameter = point.parameters[0];
        let found = diagram.cycle_branches.iter().find_map(|branch| {
            let sample = branch.samples.iter().find(|s| s.parameter == parameter)?;
            Some((branch, sample))
        });

        let height = match found {
            Some((branch, _)) if is_crowded && is_out_of_reach(branch) => continue,
            Some((_, sample)) => sample.cycle.high[variable],
            None if is_crowded && point.state.contains(&0.0) => continue,
            None => point.state[variable],
        };
        label_bifurcation(figure, [parameter, height], point.change);
    }
}

/// The values that a quantity keeps visiting, as dots over each value of the parameter.
pub fn orbit_figure(span: &Span, name: &str, orbits: &Orbits) -> Figure {
    let mut points: Vec<Point> = Vec::new();
    for column in orbits.iter() {
        points.extend(column.values.iter().map(|value| [column.parameter, *value]));
    }

    let up = Axis::fitted(name, points.iter().map(|[_, value]| *value), false);
    let mut figure = Figure::new([axis_of(span), up]);
    figure.curve(points, Ink::Series(0), Stroke::Scatter, None);
    figure
}

/// Regimes or basins, in classes with these `names`. With one span, the picture is a band.
pub fn picture_figure<T>(spans: &[Span], picture: &Picture<T>, names: Vec<String>) -> Figure {
    let up = spans.get(1).map_or(Axis::blank(), axis_of);
    let mut figure = Figure::new([axis_of(&spans[0]), up]);

    if !picture.cells.is_empty() {
        let values = picture.cells.iter().map(|class| *class as f32).collect();
        figure.raster = Some(Raster {
            size: picture.size,
            values,
            scale: Scale::Classes(names),
        });
    }
    figure
}

/// Bifurcation curves in two parameters. Each carries its label, so that they differ without
/// colour.
pub fn add_curves(figure: &mut Figure, curves: &Curves) {
    for locus in &curves.loci {
        let (stroke, legend) = if locus.of_cycles {
            (Stroke::DashDotted, "bifurcation of cycles")
        } else if locus.change == Change::Singular {
            (Stroke::Dotted, "at a singular point")
        } else {
            (Stroke::Solid, "bifurcation")
        };
        let points = locus.values.clone();
        figure.curve(points, Ink::Label, stroke, Some(legend.into()));

        // Curves often cross in the middle of the picture, so that is tried last.
        let places = [14, 6, 16, 4, 12, 8, 18, 2, 10]
            .map(|twentieths| locus.values[locus.values.len() * twentieths / 20]);
        let meaning = Some(meaning_of(locus.change));
        figure.label_curve(&places, locus.change.names().1, Ink::Label, meaning);
    }
    figure.word("bifurcation", "bifurcation of equilibria");

    for point in &curves.points {
        let at = [point.parameters[0], point.parameters[1]];
        label_bifurcation(figure, at, point.change);
    }
}

/// The first Melnikov function that is not identically 0, along the ray from each centre.
pub fn melnikov_figure(name: &str, found: &Melnikov) -> Figure {
    let mut points = Vec::new();
    for ray in &found.samples {
        for (at, values) in ray {
            let value = found.order.map_or(0.0, |order| values[order - 1]);
            points.push([*at, value]);
        }
        points.push(PEN_UP);
    }

    let label = format!("M{}", found.order.unwrap_or(1));
    let title = format!("Melnikov function, {label}");
    let mut figure = named_curves([name, ""], [false; 2], vec![(label, points)]);
    figure.axes[1].title = Some(title);
    figure.zero_line();
    figure
}
