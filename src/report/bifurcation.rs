//! Bifurcations, cycles and regimes in words.

use super::{Line, Verdict};
use crate::bifurcation::{
    Basins, Change, Curves, Diagram, Ending, LimitCycle, Melnikov, Outcome, Point, Regime, Span, Spectrum,
};
use crate::expr::short_number;
use crate::stability::Stability;
use crate::words::{listed, number, percent, point, spectrum};

const MOST_CYCLES: usize = 8;

fn title(own: &Point) -> String {
    let name = match (own.change, own.period.is_some()) {
        (Change::Branch, false) => return format!("{} branch point", own.form.unwrap_or("a")),
        (Change::Branch, true) => "branch point of cycles",
        (Change::Fold, true) => "fold of cycles",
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
    own.criticality().map_or(name.into(), |criticality| format!("{criticality} {name}"))
}

pub fn point_line(spans: &[Span], own: &Point) -> Line {
    let values: Vec<String> = spans
        .iter()
        .zip(&own.parameters)
        .map(|(span, value)| {
            format!(
                "{} = {}",
                span.name,
                short_number(
                    if value.abs() < 1e-10 * span.size(*value) { 0.0 } else { *value },
                    if own.period.is_some() { 6 } else { 8 }
                )
            )
        })
        .collect();
    let mut more = match own.period {
        Some(period) if matches!(own.change, Change::Homoclinic | Change::Heteroclinic) => {
            format!(", where the period diverges (followed to {})", number(period))
        }
        Some(period) => format!(", with period {}", short_number(period, 5)),
        None => format!(" at {}", point(&own.state, 4)),
    };
    more.extend(own.frequency.map(|frequency| format!(", frequency {}", short_number(frequency, 5))));
    more.extend(own.coefficient.map(|coefficient| format!(", l1 = {}", short_number(coefficient, 4))));
    Line::new(
        Verdict::Supported,
        format!("{} {}: {}{more}", own.change.names().1, values.join(", "), title(own)),
    )
}

/// Where and why a branch is unfinished, or has run into a singular point.
pub fn ending_lines(diagram: &Diagram) -> Vec<Line> {
    let name = &diagram.family.spans[0].name;
    let of_rests = diagram
        .branches
        .iter()
        .flat_map(|branch| branch.endings.into_iter().zip([branch.samples.first(), branch.samples.last()]));
    let of_rests = of_rests.filter_map(|(ending, sample)| {
        Some((ending, sample?.parameter, format!("a branch of equilibria, at {},", point(&sample?.state, 3))))
    });
    let of_cycles = diagram.cycle_branches.iter().filter_map(|branch| {
        Some((
            branch.ending,
            branch.samples.last()?.parameter,
            format!("a branch of cycles, of period {},", number(branch.samples.last()?.cycle.period)),
        ))
    });
    let line = |(ending, value, subject): (Ending, f64, String)| match ending.trouble() {
        Some(why) => Some(Line::new(
            Verdict::Unknown,
            format!("{subject} stops at {name} = {}: {why}", short_number(value, 6)),
        )),
        None => (ending == Ending::Singular).then(|| {
            Line::new(
                Verdict::Supported,
                format!("{subject} runs into a singular point at {name} = {}", short_number(value, 6)),
            )
        }),
    };
    let continuum = diagram
        .has_continuum
        .then(|| Line::new(Verdict::Unknown, "some equilibria are not isolated, and have no branch here"));
    let unfounded = diagram.unfounded.iter().map(|ends| {
        let [first, last] = ends
            .each_ref()
            .map(|own| format!("{} at {name} = {}", point(&own.state, 3), number(own.parameter)));
        Line::new(
            Verdict::Unknown,
            format!(
                "the fast part repels on the branch from {first} to {last}, so the full model does not \
                 follow it"
            ),
        )
    });
    of_rests.chain(of_cycles).filter_map(line).chain(continuum).chain(unfounded).collect()
}

pub fn distance_line(diagram: &Diagram, value: f64) -> Line {
    let Span { name, range: [low, high] } = &diagram.family.spans[0];
    Line::new(
        Verdict::Supported,
        match diagram.nearest(value) {
            _ if !(*low..=*high).contains(&value) => format!(
                "{name} = {} lies outside the diagram's range, from {} to {}",
                short_number(value, 6),
                number(*low),
                number(*high)
            ),
            None => format!("no bifurcation was found for {name} from {} to {}", number(*low), number(*high)),
            Some(own) => {
                let gap = value - own.parameters[0];
                let share = if gap.abs() >= value.abs() {
                    String::new()
                } else {
                    format!(" ({})", percent((gap / value).abs()))
                };
                let place = if gap.abs() < 1e-7 * (high - low) {
                    "at".into()
                } else {
                    format!("{}{share} {}", number(gap.abs()), if gap > 0.0 { "above" } else { "below" })
                };
                format!(
                    "{name} = {} is {place} the nearest bifurcation, the {} at {}",
                    short_number(value, 6),
                    title(&own),
                    short_number(
                        if own.parameters[0].abs() < 1e-10 * diagram.family.spans[0].size(*low) {
                            0.0
                        } else {
                            own.parameters[0]
                        },
                        6
                    )
                )
            }
        },
    )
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
        Some(own) => match (&own.outcome, &own.cycle) {
            _ if own.is_unfounded => outcome_text(names, &Outcome::Unfounded),
            (Outcome::Rest(_), _) if own.varies => {
                format!("rest at a point that depends on the start, such as {}", point(&own.state, 3))
            }
            (Outcome::Rest(_), _) => format!("rest at {}", point(&own.state, 3)),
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
                    if x.abs() < 1e-12 * spans.iter().map(|own| own.size(x)).fold(f64::INFINITY, f64::min) {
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
        .chain(curves.points.iter().map(|own| point_line(spans, own)))
        .chain(curves.loci.iter().map(line))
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
        .map(|(own, error)| match *own {
            // The least that one step of a map can count for.
            -691.0..-690.0 if *error < 1e-6 => "-690 or less".into(),
            _ => format!("{} ± {}", short_number(*own, 4), short_number(*error, 1)),
        })
        .collect();
    let floor = 1e-3 * found.exponents.iter().fold(0.0, |most: f64, own| most.max(own.abs())).min(1.0);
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
    let what = match section.and_then(|(own, level)| Some((system.quantities().nth(own)?, level))) {
        _ if system.is_discrete() => format!("the values of {name}"),
        Some((own, level)) => format!("{name} where {own} rises through {}", number(level)),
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
