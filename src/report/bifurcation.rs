//! Bifurcations, cycles and regimes in words.

use super::{Line, Verdict};
use crate::bifurcation::{
    Basins, Change, Curves, CycleSearch, Diagram, Ending, Gap, Invasion, Limit, LimitCycle, Melnikov, Orbits,
    Outcome, Point, Regime, Span, Spectrum,
};
use crate::expr::short_number;
use crate::stability::Stability;
use crate::words::{listed, number, percent, point, spectrum};

const MOST_CYCLES: usize = 8;
/// Past this many ends of branches, the rest are counted.
const MOST_ENDS: usize = 12;
/// A parameter below this share of its span is written as 0.
const ZERO: f64 = 1e-10;

fn title(found: &Point) -> String {
    let name = match (found.change, found.period.is_some()) {
        (Change::Branch, false) => {
            return found.form.map_or("branch point".into(), |form| format!("{form} branch point"));
        }
        (Change::Branch, true) => "branch point of cycles",
        (Change::Fold, true) => "fold of cycles",
        (Change::Fold, false) if found.form.is_some() => "fold on a corner of the rates",
        (Change::Corner, _) => "border collision",
        (Change::Singular, false) => "meeting with a singular point",
        (Change::Hopf, _) => "Hopf point",
        (Change::NeimarkSacker, _) => "Neimark–Sacker point",
        (Change::BogdanovTakens, _) => "Bogdanov–Takens point",
        (Change::Bautin, _) => "Bautin point",
        (Change::Homoclinic, _) => "homoclinic loop",
        (Change::Heteroclinic, _) => "heteroclinic loop",
        (Change::PeriodDoubling, _) => "period doubling",
        (other, _) => other.names().0,
    };
    found.criticality().map_or(name.into(), |criticality| format!("{criticality} {name}"))
}

fn value_text(span: &Span, value: f64, digits: usize) -> String {
    short_number(if value.abs() < ZERO * span.size(value) { 0.0 } else { value }, digits)
}

pub fn point_line(spans: &[Span], found: &Point) -> Line {
    let digits = if found.period.is_some() { 6 } else { 8 };
    let value =
        |(span, value): (&Span, &f64)| format!("{} = {}", span.name, value_text(span, *value, digits));
    let values: Vec<String> = spans.iter().zip(&found.parameters).map(value).collect();

    let mut more = match found.period {
        Some(period) if matches!(found.change, Change::Homoclinic | Change::Heteroclinic) => {
            format!(", where the period diverges (followed to {})", number(period))
        }
        Some(period) => format!(", with period {}", short_number(period, 5)),
        None => format!(" at {}", point(&found.state, 4)),
    };
    more.extend(found.frequency.map(|frequency| format!(", frequency {}", short_number(frequency, 5))));
    more.extend(found.coefficient.map(|coefficient| format!(", l1 = {}", short_number(coefficient, 4))));
    if let Some(Invasion { species, is_above }) = &found.invasion {
        let verb = if species.len() == 1 { "invades" } else { "invade" };
        more += &format!("; {} {verb} {} it", listed(species), if *is_above { "above" } else { "below" });
    }

    let label = found.change.names().1;
    Line::new(Verdict::Supported, format!("{label} {}: {}{more}", values.join(", "), title(found)))
}

/// `1 branch`, `2 branches`.
fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// The points of a diagram that are worth a line each, and a line that counts the others.
pub fn listed_points(diagram: &Diagram) -> (Vec<&Point>, Option<Line>) {
    let points = diagram.notable_points();
    let all = diagram.points.len() + diagram.cycle_points.len();

    let others = (points.len() < all).then(|| {
        let others = counted(all - points.len(), "more point lies", "more points lie");
        Line::new(Verdict::Supported, format!("{others} on branches that are unstable to both sides"))
    });
    (points, others)
}

/// What cut a search short, as a clause.
pub fn limit_text(limit: &Limit) -> String {
    match *limit {
        Limit::Branches { followed } => format!(
            "there are more branches of equilibria than the {followed} that were followed; the stable ones came first"
        ),
        Limit::Unfinished { count } => {
            format!(
                "{} could not be followed to the end",
                counted(count, "branch or curve", "branches or curves")
            )
        }
        Limit::Bounds { count } => {
            format!(
                "nothing is shown outside `bounds`, which the search met {}",
                counted(count, "time", "times")
            )
        }
        Limit::NotContinued { count } => {
            format!("no branch or curve could be started from {}", counted(count, "point", "points"))
        }
        Limit::Unconfirmed { count } => format!(
            "{} left out, which the model as typed did not bear out",
            counted(count, "computed point or cycle is", "computed points or cycles are")
        ),
        Limit::Continuum => "some equilibria are not isolated, and have no branch here".into(),
        Limit::MovingTotal => {
            "the weights of a conserved total change with the parameter, so branches cannot \
                               keep to its level; put the total in place of one variable"
                .into()
        }
        Limit::Unfounded { count } => format!(
            "{} where the fast part repels or has no feasible equilibrium, so the full model does not follow",
            counted(count, "result is withheld", "results are withheld")
        ),
        Limit::Variables { most } => format!("cycles were not searched for: the limit is {most} variables"),
        Limit::CostlyRates => "cycles were not searched for: each value of these rates takes a run".into(),
        Limit::CycleBranches { followed } => {
            format!("there are more branches of cycles than the {followed} that were followed")
        }
        Limit::Doublings { followed } => format!("a cascade is followed through only {followed} doublings"),
        Limit::CyclesNotFollowed { parameter } => {
            format!(
                "cycles that begin at the parameter's value {} were not followed",
                short_number(parameter, 6)
            )
        }
        Limit::Equilibria { searched } => {
            format!("cycles were searched for round only the {searched} equilibria with the most species")
        }
        Limit::Period { unstable, attracting } => {
            format!(
                "unstable cycles were searched for up to period {unstable}, and attracting ones up to {attracting}"
            )
        }
        Limit::Starts { count } => format!("the map is so large that only {count} starts were tried"),
        Limit::UnsettledRuns { count } => {
            format!("{} not settled within the budget of steps", counted(count, "run had", "runs had"))
        }
        Limit::Unrefined { count } => {
            format!(
                "{} but could not be refined to a cycle",
                counted(count, "orbit nearly closes", "orbits nearly close")
            )
        }
        Limit::Slices { count } => format!(
            "the search for curves was cut short along {} of the plane; `continue` tells why for one parameter",
            counted(count, "slice", "slices")
        ),
        Limit::UnsettledCells { count } => {
            format!(
                "in {} a run did not show where it ends, so an attractor may be missing",
                counted(count, "cell", "cells")
            )
        }
        Limit::Attractors { most } => {
            format!("only {most} attractors are told apart, and the others are unknown")
        }
    }
}

pub fn limit_lines(limits: &[Limit]) -> Vec<Line> {
    limits.iter().map(|limit| Line::new(Verdict::Unknown, limit_text(limit))).collect()
}

/// `None` for an end that needs no words.
fn end_line(subject: &str, ending: Ending, place: &str) -> Option<Line> {
    if let Some(why) = ending.trouble() {
        return Some(Line::new(Verdict::Unknown, format!("{subject} stops at {place}: {why}")));
    }

    let (verdict, text) = match ending {
        Ending::Singular => (Verdict::Supported, format!("runs into a singular point at {place}")),
        Ending::Infinity => (Verdict::Supported, format!("grows without bound near {place}")),
        Ending::Jump => (Verdict::Supported, format!("ends at {place}, where a rate jumps")),
        Ending::Bounds => {
            (Verdict::Unknown, format!("leaves `bounds` at {place}, and is not followed beyond"))
        }
        _ => return None,
    };
    Some(Line::new(verdict, format!("{subject} {text}")))
}

/// How the branches end, the unfinished ones first, and all else that cut the search short.
pub fn ending_lines(diagram: &Diagram) -> Vec<Line> {
    let span = &diagram.family.spans[0];
    let place = |value: f64| format!("{} = {}", span.name, value_text(span, value, 6));

    let mut ends: Vec<(Ending, String, f64)> = Vec::new();
    for (ending, sample) in diagram.branches.iter().flat_map(|branch| branch.ends()) {
        ends.push((
            ending,
            format!("a branch of equilibria, at {},", point(&sample.state, 3)),
            sample.parameter,
        ));
    }
    for branch in &diagram.cycle_branches {
        let Some(last) = branch.samples.last() else { continue };
        let subject = format!("a branch of cycles, of period {},", number(last.cycle.period));
        ends.push((branch.ending, subject, last.parameter));
    }
    ends.sort_by_key(|(ending, ..)| (ending.trouble().is_none(), *ending != Ending::Bounds));

    let mut lines: Vec<Line> = ends
        .iter()
        .filter_map(|(ending, subject, value)| end_line(subject, *ending, &place(*value)))
        .collect();
    if lines.len() > MOST_ENDS {
        let others = lines.split_off(MOST_ENDS - 1);
        lines.push(Line::new(others[0].verdict, format!("and {} more such ends of branches", others.len())));
    }

    for ends in &diagram.unfounded {
        let [first, last] =
            ends.each_ref().map(|end| format!("{} at {}", point(&end.state, 3), place(end.parameter)));
        let text = format!(
            "the fast part repels or has no feasible equilibrium on the branch from {first} to {last}, so the full \
             model does not follow it"
        );
        lines.push(Line::new(Verdict::Unknown, text));
    }

    lines.extend(limit_lines(&diagram.search_limits));
    lines
}

/// How far a value of the parameter is from the nearest bifurcation, and how far the search for one went.
pub fn distance_line(diagram: &Diagram, value: f64) -> Line {
    let span = &diagram.family.spans[0];
    let Span { name, range: [low, high] } = span;
    let range = format!("from {} to {}", number(*low), number(*high));
    let present = format!("{name} = {}", short_number(value, 6));
    if !(*low..=*high).contains(&value) {
        return Line::new(Verdict::Supported, format!("{present} lies outside the diagram's range, {range}"));
    }

    let mut limits = diagram.limits();
    let leaves_bounds = limits.extract_if(.., |limit| matches!(limit, Limit::Bounds { .. })).count() > 0;
    let of_what = if diagram.has_cycles { "bifurcation" } else { "bifurcation of equilibria" };
    let within = if leaves_bounds { " within `bounds`" } else { "" };

    let Some(nearest) = diagram.nearest(value) else {
        if limits.is_empty() {
            return Line::new(
                Verdict::Supported,
                format!("no {of_what} was found{within} for {name} {range}"),
            );
        }
        let text = format!("the search for a {of_what} for {name} {range} was cut short before it met one");
        return Line::new(Verdict::Unknown, text).unfolding(limits.iter().map(limit_text));
    };

    let gap = value - nearest.parameters[0];
    let share =
        if gap.abs() < value.abs() { format!(" ({})", percent((gap / value).abs())) } else { String::new() };
    let place = if gap.abs() < 1e-7 * (high - low) {
        "at".into()
    } else {
        format!("{}{share} {}", number(gap.abs()), if gap > 0.0 { "above" } else { "below" })
    };

    let found = if limits.is_empty() { "" } else { " that was found" };
    let there = format!("the {} at {}", title(&nearest), value_text(span, nearest.parameters[0], 6));
    Line::new(Verdict::Supported, format!("{present} is {place} the nearest {of_what}{found}, {there}"))
}

fn cycle_text(cycle: &LimitCycle) -> String {
    format!(
        "{} cycle of period {}",
        if cycle.stability == Stability::Stable {
            "a stable"
        } else if cycle.stability == Stability::Unstable {
            "an unstable"
        } else {
            "a"
        },
        short_number(cycle.period, 5)
    )
}

fn extent_text(names: &[String], cycle: &LimitCycle) -> String {
    listed(
        &(0..names.len())
            .map(|i| {
                format!(
                    "{} from {} to {}",
                    names[i],
                    short_number(cycle.low[i], 4),
                    short_number(cycle.high[i], 4)
                )
            })
            .collect::<Vec<_>>(),
    )
}

/// The stable ones first.
pub fn cycle_lines(names: &[String], cycles: &[LimitCycle]) -> Vec<Line> {
    let mut ordered: Vec<&LimitCycle> = cycles.iter().collect();
    ordered.sort_by_key(|cycle| cycle.stability != Stability::Stable);
    let line = |cycle: &&LimitCycle| {
        Line::new(Verdict::Supported, format!("there is {}", cycle_text(cycle))).unfolding([
            extent_text(names, cycle),
            format!("multipliers: {}", spectrum(&cycle.multipliers, 4)),
        ])
    };
    let rest = cycles
        .len()
        .checked_sub(MOST_CYCLES)
        .filter(|rest| *rest > 0)
        .map(|rest| Line::new(Verdict::Supported, format!("and {rest} more cycles")));
    ordered.iter().take(MOST_CYCLES).map(line).chain(rest).collect()
}

/// The cycles and what cut their search short, or that a whole search found none.
pub fn cycle_search_lines(names: &[String], search: &CycleSearch) -> Vec<Line> {
    let mut lines = cycle_lines(names, &search.cycles);

    if lines.is_empty() {
        lines.push(match search.limits[..] {
            [] => Line::new(
                Verdict::Supported,
                "no isolated cycle was found; `report` may prove that there is none",
            ),
            [Limit::Period { .. }] => Line::new(Verdict::Supported, "no cycle of a short period was found"),
            _ => Line::new(Verdict::Unknown, "the search was cut short before it met a cycle"),
        });
    }
    lines.extend(limit_lines(&search.limits));
    lines
}

pub fn outcome_text(names: &[String], outcome: &Outcome) -> String {
    let who = |present: &[bool], what: &str| match names
        .iter()
        .zip(present)
        .filter(|(_, is)| **is)
        .map(|(name, _)| name)
        .collect::<Vec<_>>()
    {
        none if none.is_empty() => "all die out".into(),
        all if all.len() == names.len() => what.into(),
        some => format!("{what} of {} alone", listed(&some)),
    };
    match outcome {
        Outcome::Rest(present) => who(present, "rest"),
        Outcome::Cycle(present) => who(present, "cycle"),
        Outcome::Irregular => "chaos or quasi-periodic".into(),
        Outcome::Slowing => "ever slower swings".into(),
        Outcome::Unbounded => "unbounded".into(),
        Outcome::Unfounded => "unknown: the fast part repels".into(),
    }
}

pub fn regime_text(names: &[String], regime: &Regime) -> String {
    if regime.is_empty() {
        "unknown".into()
    } else {
        let text = |alike: &[Outcome]| {
            if let [only] = alike {
                outcome_text(names, only)
            } else {
                format!("{} in {} ways", outcome_text(names, &alike[0]), alike.len())
            }
        };
        regime.chunk_by(|a, b| a == b).map(text).collect::<Vec<_>>().join(", or ")
    }
}

/// One for each class of the picture.
pub fn basin_names(names: &[String], basins: &Basins) -> Vec<String> {
    let name = |class: &Option<usize>| match class.map(|index| &basins.attractors[index]) {
        None => "unknown".into(),
        Some(attractor) => match (&attractor.outcome, &attractor.cycle) {
            _ if attractor.is_unfounded => outcome_text(names, &Outcome::Unfounded),
            (Outcome::Rest(_), _) if attractor.varies => {
                format!("rest at a point that depends on the start, such as {}", point(&attractor.state, 3))
            }
            (Outcome::Rest(_), _) => format!("rest at {}", point(&attractor.state, 3)),
            (_, Some(cycle)) if cycle.approached => format!("cycle of period {}", number(cycle.period)),
            (_, Some(_)) => "closed orbits".into(),
            (other, _) => outcome_text(names, other),
        },
    };
    basins.picture.classes.iter().map(name).collect()
}

pub fn curve_lines(spans: &[Span], curves: &Curves) -> Vec<Line> {
    let line = |locus: &crate::bifurcation::Locus| {
        let trouble = locus
            .endings
            .iter()
            .find_map(|ending| ending.trouble())
            .map_or(String::new(), |why| format!("; it stops because {why}"));
        let ends = [0, locus.values.len() - 1].map(|at| {
            point(
                &[0, 1].map(|k| locus.values[at][k]).map(|x| {
                    if x.abs() < 1e-12 * spans.iter().map(|span| span.size(x)).fold(f64::INFINITY, f64::min) {
                        0.0
                    } else {
                        x
                    }
                }),
                3,
            )
        });
        let (name, label) = locus.change.names();
        let name = if locus.change == Change::Hopf { "Hopf" } else { name };
        Line::new(
            Verdict::Supported,
            format!(
                "{label}: a {name} curve{}, from {} to {}{trouble}",
                if locus.of_cycles { " of cycles" } else { "" },
                ends[0],
                ends[1]
            ),
        )
    };
    let obstacle =
        curves.obstacle.iter().map(|why| Line::new(Verdict::Unknown, format!("no curves are drawn: {why}")));
    obstacle
        .chain(curves.points.iter().map(|found| point_line(spans, found)))
        .chain(curves.loci.iter().map(line))
        .chain(limit_lines(&curves.limits))
        .collect()
}

pub fn melnikov_lines(names: &[String], found: &Melnikov) -> Vec<Line> {
    let centres = listed(&found.centres.iter().map(|centre| point(centre, 4)).collect::<Vec<_>>());
    let Some(order) = found.order else {
        return vec![Line::new(
            Verdict::Unknown,
            format!("round {centres}, the Melnikov functions up to order 4 are all 0: it may stay a centre"),
        )];
    };
    let outwards = found.samples[0].iter().map(|(_, values)| values[order - 1]).sum::<f64>() > 0.0;
    let zeros = match found.cycles.len() {
        0 => format!(
            "no simple zero: for a small positive perturbation, orbits wind {}",
            if outwards { "outwards" } else { "inwards" }
        ),
        1 => "1 simple zero".into(),
        count => format!("{count} simple zeros"),
    };
    let line = |cycle: &LimitCycle| {
        Line::new(
            Verdict::Supported,
            format!("{} survives, with {}", cycle_text(cycle), extent_text(names, cycle)),
        )
    };
    [Line::new(
        Verdict::Supported,
        format!("round {centres}, M{order} is the first Melnikov function that is not 0, and has {zeros}"),
    )]
    .into_iter()
    .chain(found.cycles.iter().map(line))
    .collect()
}

pub fn spectrum_line(found: &Spectrum) -> Line {
    let texts: Vec<String> = found
        .exponents
        .iter()
        .zip(&found.errors)
        .map(|(exponent, error)| match *exponent {
            // The least that one step of a map can count for.
            -691.0..-690.0 if *error < 1e-6 => "-690 or less".into(),
            _ => format!("{} ± {}", short_number(*exponent, 4), short_number(*error, 1)),
        })
        .collect();
    let floor =
        1e-3 * found.exponents.iter().fold(0.0, |most: f64, exponent| most.max(exponent.abs())).min(1.0);
    let meaning = match found.exponents[0] {
        largest if largest > 3.0 * found.errors[0] + floor => {
            "nearby runs part exponentially, which on a bounded orbit is chaos"
        }
        largest if largest < -3.0 * found.errors[0] - floor => "nearby runs close in",
        _ => "the largest cannot be told from 0, as on a cycle or a torus",
    };
    Line::new(
        Verdict::Supported,
        format!(
            "the Lyapunov exponents up to t = {} are {}; {meaning}",
            number(found.until),
            texts.join(", ")
        ),
    )
}

pub fn orbit_line(system: &crate::model::System, name: &str, section: Option<(usize, f64)>) -> Line {
    let what = match section.and_then(|(crossing, level)| Some((system.quantities().nth(crossing)?, level))) {
        _ if system.is_discrete() => format!("the values of {name}"),
        Some((crossing, level)) => format!("{name} where {crossing} rises through {}", number(level)),
        None => format!("the maxima of {name}"),
    };
    Line::new(
        Verdict::Supported,
        format!(
            "{what}, after the transient from the first start: one line is rest or a simple cycle, and a \
             band is chaos or a torus"
        ),
    )
}

/// Where and why an orbit diagram does not show the attractor: a line for each reason.
pub fn gap_lines(name: &str, orbits: &Orbits) -> Vec<Line> {
    let mut gaps: Vec<(Gap, f64)> =
        orbits.iter().filter_map(|column| Some((column.gap?, column.parameter))).collect();
    gaps.sort_by_key(|(gap, _)| *gap);

    let line = |alike: &[(Gap, f64)]| {
        let why = match alike[0].0 {
            Gap::BlowUp => "the run blows up",
            Gap::Undefined => "the run cannot go on; `simulate` tells why",
            Gap::TooManySteps => "the run uses all its steps",
            Gap::Unfounded => "the fast part repels or has no feasible equilibrium",
            Gap::MissesSection => "the run never meets the section",
            Gap::Transient => "the transient is not over; a longer `time` would show more",
        };
        let place = match alike {
            [(_, only)] => format!("{name} = {}", number(*only)),
            _ => {
                let [first, last] = [0, alike.len() - 1].map(|k| number(alike[k].1));
                format!("{} values of {name}, from {first} to {last},", alike.len())
            }
        };
        Line::new(Verdict::Unknown, format!("at {place} {why}"))
    };
    gaps.chunk_by(|a, b| a.0 == b.0).map(line).collect()
}
