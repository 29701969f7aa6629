//! Following one branch of periodic solutions from a solution on it to its ends.

use super::crossings::Station;
use super::shooting::{Shooting, parameter_of};
use crate::bifurcation::tracer::{Curve, Node, Tracer, USUAL_ITERATIONS, Vector, correct, holds};
use crate::bifurcation::{Ending, Span};

/// To each side of its start.
const MOST_STEPS: usize = 250;
const SHORTEST_STEP: f64 = 1e-5;
/// A branch that stalls within this share of the span from one of its ends has reached that end.
const AT_THE_END: f64 = 1e-3;
/// A population has left a branch once its peak has fallen to this share, while the parameter moved
/// by less than the second share of its span in a step.
const FADED: f64 = 1e-3;
const STILL: f64 = 2e-5;
/// A solution grows without bound once it is this many times the model's scale.
const FAR: f64 = 1e6;
/// With no more stations than this, a branch that passes its start is still leaving it.
const SHORTEST_LOOP: usize = 5;

/// The stations to one side of a start, that one included.
pub struct Side {
    pub stations: Vec<Station>,
    pub ending: Ending,
}

/// From `first`, in the direction of its tangent. The stations are yet to be judged.
pub fn follow(curve: &mut Shooting, span: &Span, first: Station) -> Side {
    let mut tracer = Tracer::new(first.node.clone());
    let mut stations = vec![first];

    let ending = loop {
        if curve.control.is_cancelled() || stations.len() > MOST_STEPS {
            break Ending::TooLong;
        }
        let last = &stations[stations.len() - 1];
        if tracer.advance(curve, SHORTEST_STEP).is_none() {
            break at_stall(curve, span, last);
        }

        if !span.contains(parameter_of(&tracer.node.point)) {
            let on_edge = on_edge(curve, span, [&last.node, &tracer.node]);
            stations.extend(on_edge);
            break Ending::Range;
        }
        let Some(solution) = curve.outline_at(&tracer.node.point) else {
            break Ending::Unconfirmed;
        };
        let next = Station {
            node: tracer.node.clone(),
            solution,
        };
        if has_passed_its_half(curve, [last, &next]) {
            break Ending::Point;
        }

        stations.push(next);
        if let Some(ending) = ending_at_last(curve, span, &stations) {
            break ending;
        }
    };
    Side { stations, ending }
}

fn at_stall(curve: &Shooting, span: &Span, last: &Station) -> Ending {
    let value = last.parameter();
    let is_near = |end: f64| (value - end).abs() < AT_THE_END * span.size(value);
    if span.range.into_iter().any(is_near) {
        return Ending::Range;
    }

    // A solution that comes to touch its threshold, or to miss it, ends there.
    let form = curve.scope.problem.system.form();
    let mut pulses = form.into_iter().flat_map(|form| &form.pulses);
    if pulses.any(|pulse| pulse.timing.is_conditional()) {
        Ending::Jump
    } else {
        Ending::Stalled
    }
}

/// The station at the end of the span that lies between two nodes.
fn on_edge(curve: &mut Shooting, span: &Span, [inside, outside]: [&Node; 2]) -> Option<Station> {
    let [near, far] = [inside, outside].map(|node| parameter_of(&node.point));
    let edge = far.clamp(span.range[0], span.range[1]);

    let mut guess = inside
        .point
        .lerp(&outside.point, (edge - near) / (far - near));
    let last = guess.len() - 1;
    guess[last] = edge;
    let direction = curve.parameter_axis() * (far - near);

    let (mut node, _) = correct(curve, &guess, &direction, USUAL_ITERATIONS)?;
    node.point[last] = edge;
    Some(Station {
        solution: curve.solution_at(&node.point)?,
        node,
    })
}

/// A branch that was born in a period doubling goes through it onto its own mirror image, on which
/// the two halves of the solution have changed places.
fn has_passed_its_half(curve: &Shooting, stations: [&Station; 2]) -> bool {
    if stations.iter().any(|x| x.solution.laps() != curve.laps) {
        return true;
    }
    if !curve.laps.is_multiple_of(2) {
        return false;
    }

    let sizes = curve.sizes(&stations[0].node.point);
    let [before, after] = stations.map(|station| -> Vector {
        let halfway = curve.point_of(&station.solution.looks[curve.laps / 2], station.parameter());
        (halfway - &station.node.point).component_div(&sizes)
    });
    before.dot(&after) < 0.0
}

fn ending_at_last(curve: &mut Shooting, span: &Span, stations: &[Station]) -> Option<Ending> {
    let [first, .., before, last] = stations else {
        return None;
    };
    let structure = &curve.scope.structure;
    let peaks = &last.solution.high;

    let value = last.parameter();
    let is_still = (value - before.parameter()).abs() < STILL * span.size(value);
    let has_faded = |i: usize| {
        let highest = stations
            .iter()
            .map(|x| x.solution.high[i])
            .fold(0.0, f64::max);
        structure.region.populations[i]
            && peaks[i] < before.solution.high[i]
            && peaks[i] < FADED * highest.max(structure.region.scales[i])
    };
    if is_still && structure.moving().any(has_faded) {
        return Some(Ending::Face);
    }
    if structure
        .moving()
        .any(|i| peaks[i].abs() > FAR * structure.region.scales[i])
    {
        return Some(Ending::Infinity);
    }

    // It may come back to its start at any of the looks.
    let chord = [&before.node.point, &last.node.point];
    let is_closed = stations.len() > SHORTEST_LOOP
        && first.solution.looks.iter().any(|look| {
            let start = curve.point_of(look, first.parameter());
            holds(curve, chord.into_iter(), &start)
        });
    is_closed.then_some(Ending::Closed)
}
