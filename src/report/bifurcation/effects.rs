//! A bifurcation along one parameter, told by what happens to the populations.

use super::points::{digits_of, numbers_of, title, value_text};
use crate::bifurcation::{Change, Diagram, Effect, Point, Side};
use crate::report::{Line, Verdict};
use crate::words::{listed, number};

/// `BP: y invades above K = 1 (transcritical)`, which unfolds to the point's numbers.
pub fn effect_line(diagram: &Diagram, point: &Point) -> Line {
    let span = &diagram.family.spans[0];
    let value = value_text(span, point.parameters[0], digits_of(point));
    let place = format!("{} = {value}", span.name);

    let story = story(diagram, point, &place).unwrap_or_else(|| plain_story(point, &place));
    let (_, label) = point.change.names();

    let is_tipping_point = point.change == Change::Fold && point.changes_stability;
    let remark = if is_tipping_point {
        ", a tipping point"
    } else {
        ""
    };
    let text = format!("{label}: {story}{remark} ({})", kind(point));
    Line::new(Verdict::Supported, text).unfolding([numbers_of(point)])
}

/// The mathematician's name for it, in brief.
fn kind(point: &Point) -> String {
    match (point.change, point.form) {
        (Change::Branch, Some(form)) => form.into(),
        _ => title(point),
    }
}

/// What happens above or below `place`, where that is known.
pub(super) fn story(diagram: &Diagram, point: &Point, place: &str) -> Option<String> {
    let (effect, side) = diagram.effect(point)?;
    if let Effect::IsInvaded(invaders) = &effect
        && diagram.loses_invaders_at(point)
    {
        let verb = if invaders.len() == 1 { "is" } else { "are" };
        let other_side = if side == Side::Above {
            "below"
        } else {
            "above"
        };
        return Some(format!(
            "{} {verb} lost {other_side} {place}",
            listed(invaders)
        ));
    }

    let side = match side {
        Side::Above => "above",
        Side::Below => "below",
    };

    let what = match (effect, point.period) {
        (Effect::IsInvaded(invaders), _) => invasion(&invaders, point),
        (Effect::LosesStability, None) => departure(diagram, point),
        (Effect::LosesStability, Some(period)) => departure_from_cycle(point.change, period),
        (Effect::Vanishes { was_stable }, _) => vanishing(point, was_stable),
    };
    Some(format!("{what} {side} {place}"))
}

/// For a point whose sides are alike, or not known.
fn plain_story(point: &Point, place: &str) -> String {
    let subject = match (point.period, point.changes_stability) {
        (None, true) => "an equilibrium",
        (None, false) => "an unstable equilibrium",
        (Some(_), true) => "a cycle",
        (Some(_), false) => "an unstable cycle",
    };
    let verb = match point.change {
        Change::Singular if point.period.is_none() => {
            return format!("an equilibrium ends at {place}");
        }
        Change::Homoclinic | Change::Heteroclinic => "slows to a halt",
        Change::Fold => "meets another",
        Change::EndOfFastBranch => "leaves its attracting branch of the fast part",
        _ => "bifurcates",
    };
    format!("{subject} {verb} at {place}")
}

fn invasion(invaders: &[String], point: &Point) -> String {
    let verb = if invaders.len() == 1 {
        "invades"
    } else {
        "invade"
    };
    let whom = if point.changes_stability {
        ""
    } else if point.period.is_some() {
        " an unstable cycle"
    } else {
        " an unstable equilibrium"
    };
    format!("{} {verb}{whom}", listed(invaders))
}

/// How the populations leave an equilibrium that has turned unstable. The swings start small only
/// at a supercritical point.
fn departure(diagram: &Diagram, point: &Point) -> String {
    let (motion, swings) = match point.change {
        Change::Hopf => ("cycle", "swings"),
        Change::NeimarkSacker => ("oscillate", "swings"),
        Change::Flip => ("alternate between high and low", "alternating swings"),
        _ => return "an equilibrium loses its stability".into(),
    };

    match point.coefficient {
        Some(coefficient) if coefficient < 0.0 => {
            let present = present(diagram, point);
            match present.len() {
                0 => format!("the state starts to {motion}"),
                1 => format!("{} starts to {motion}", present[0]),
                _ => format!("{} start to {motion}", listed(&present)),
            }
        }
        Some(coefficient) if coefficient > 0.0 => {
            format!("an equilibrium gives way abruptly to {swings}")
        }
        _ => format!("an equilibrium gives way to {swings}"),
    }
}

/// The variables but for the populations that are absent at the point.
fn present<'a>(diagram: &'a Diagram, point: &Point) -> Vec<&'a String> {
    let variables = &diagram.family.problem.system.variables;
    let is_absent = |i: usize| point.state[i] == 0.0 && diagram.region.ranges[i][0] == 0.0;
    (0..variables.len())
        .filter(|&i| !is_absent(i))
        .map(|i| &variables[i])
        .collect()
}

fn departure_from_cycle(change: Change, period: f64) -> String {
    let what = match change {
        Change::PeriodDoubling | Change::Flip => "gives way to alternating peaks",
        Change::Torus | Change::NeimarkSacker => "gives way to peaks that wax and wane",
        _ => "loses its stability",
    };
    format!("a cycle of period {} {what}", number(period))
}

fn vanishing(point: &Point, was_stable: bool) -> String {
    match (point.change, point.period, was_stable) {
        (Change::Fold, None, true) => "a stable equilibrium vanishes",
        (Change::Fold, None, false) => "two unstable equilibria meet and vanish",
        (Change::Fold, Some(_), true) => "a stable cycle vanishes",
        (Change::Fold, Some(_), false) => "two unstable cycles meet and vanish",
        (_, _, true) => "a stable cycle slows down and vanishes",
        (_, _, false) => "an unstable cycle slows down and vanishes",
    }
    .into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{Cycles, Setup};
    use crate::bifurcation::Span;
    use crate::solve::Control;
    use crate::workspace::{Document, Origin};

    /// Each point along `a`, with its value rounded to three digits.
    fn stories(model: &str, initial: &str, range: [f64; 2]) -> Vec<String> {
        let model = model.replace("; ", "\n  ");
        let text = format!(
            "model: |\n  {model}\nparameters: {{a: {}}}\ninitial: {{{initial}}}",
            range[1]
        );
        let document = Document::parse(&text, Origin::New).unwrap();
        let setup = Setup::new(document.clone(), document.study().unwrap());

        let control = Control::default();
        let span = Span {
            name: "a".into(),
            range,
        };
        let subject = setup.subject(&control).unwrap();
        let diagram = subject
            .diagram(span, Cycles::Followed, &control, &mut |_| {})
            .unwrap();

        let told = |point: &Point| {
            let place = value_text(&diagram.family.spans[0], point.parameters[0], 3);
            story(&diagram, point, &place)
        };
        diagram
            .notable_points()
            .into_iter()
            .filter_map(told)
            .collect()
    }

    #[test]
    fn a_bifurcation_is_told_on_its_side_whichever_way_the_parameter_runs() {
        // Rosenzweig and MacArthur's model, with a capacity of a or of 1/a.
        let enriched = |capacity: &str, range| {
            let model =
                format!("x' = x*(1 - x/{capacity}) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.5)");
            stories(&model, "x: 1, y: 1", range)
        };
        assert_eq!(
            enriched("a", [0.5, 4.0]),
            ["y invades above 1", "x and y start to cycle above 3"]
        );
        assert_eq!(
            enriched("(1/a)", [0.25, 2.0]),
            ["x and y start to cycle below 0.333", "y invades below 1"]
        );

        for (quota, range, side) in [
            ("a", [0.1, 0.4], "above 0.25"),
            ("(1 - a)", [0.6, 0.9], "below 0.75"),
        ] {
            assert_eq!(
                stories(&format!("x' = x*(1 - x) - {quota}"), "x: 1", range),
                [format!("a stable equilibrium vanishes {side}")]
            );
        }
    }

    #[test]
    fn the_stages_of_an_infection_invade_together() {
        // R0 = a/4.
        let model = "S' = 1 - S - a*S*I; E' = a*S*I - 2*E; I' = E - 2*I";
        assert_eq!(
            stories(model, "S: 1, E: 0.1, I: 0.1", [1.0, 9.0]),
            ["E and I invade above 4"]
        );
    }

    #[test]
    fn cycles_double_and_vanish_on_the_right_side() {
        assert_eq!(
            stories("x(t+1) = a*x*(1 - x)", "x: 0.3", [2.5, 3.5]),
            [
                "x starts to alternate between high and low above 3",
                "a cycle of period 2 gives way to alternating peaks above 3.45"
            ]
        );

        // r′ = r·(a + r² − r⁴) has two cycles from a = −1/4 on.
        let model = "g = a + (x^2 + y^2) - (x^2 + y^2)^2; x' = g*x - y; y' = g*y + x";
        assert_eq!(
            stories(model, "x: 0.5, y: -0.5", [-0.5, 0.2]),
            [
                "an equilibrium gives way abruptly to swings above 0",
                "a stable cycle vanishes below -0.25"
            ]
        );
    }
}
