//! Invasions: who can grow in which community, R0, and which communities follow which.

mod noise;
mod passages;

pub use passages::invasion_passages;

use super::{Line, Verdict};
use crate::expr::{Id, Names, Printer, short_number};
use crate::invasion::{
    Community, Direction, Epidemic, Generation, Growth, Invasion, InvasionGraph, Invasions, Motion,
    NoGeneration, Outcome, Reversal, Threshold,
};
use crate::model::{Model, System};
use crate::sorting::Arrange;
use crate::stability::Stability;
use crate::words::{assignments, listed, number};

const DIGITS: usize = 4;
/// A class's gains or losses are cut short after this many parts.
const MOST_PARTS: usize = 5_000;
/// A sentence names at most this many variables, or elasticities.
const MOST_NAMES: usize = 10;
const MOST_ELASTICITIES: usize = 10;

pub fn names_of(variables: &[usize], system: &System) -> Vec<String> {
    variables
        .iter()
        .map(|&i| system.variables[i].clone())
        .collect()
}

/// `x, y`, or the first and the last of many.
fn name_list(variables: &[usize], system: &System) -> String {
    let mut names = names_of(variables, system);
    if names.len() > MOST_NAMES {
        names.splice(MOST_NAMES / 2..names.len() - 1, ["…".to_string()]);
    }
    names.join(", ")
}

/// `{x, y}`, and `{}` where nothing is present.
pub fn community_name(present: &[usize], system: &System) -> String {
    format!("{{{}}}", name_list(present, system))
}

/// `x = 2.2`, `x and y on a cycle of period 17.5`, or `nothing`.
fn residents_text(community: &Community, system: &System) -> String {
    let present = community.residents();
    let names = names_of(&present, system);
    match community.motion {
        Motion::Equilibrium if present.is_empty() => "nothing".into(),
        Motion::Equilibrium => {
            let values: Vec<f64> = present.iter().map(|&i| community.state[i]).collect();
            let remark = match community.stability {
                Stability::Unstable => " (unstable)",
                _ => "",
            };
            assignments(&names, &values) + remark
        }
        Motion::Cycle { period } => {
            let kind = match community.stability {
                Stability::Unstable => "an unstable",
                _ => "a",
            };
            format!(
                "{} on {kind} cycle of period {}",
                listed(&names),
                number(period)
            )
        }
        Motion::Irregular => format!("{} fluctuating", listed(&names)),
        Motion::Unknown => format!("{} in an unknown long run", listed(&names)),
    }
}

/// The error of a stochastic growth rate is written if it is above this share of the rate.
const SHOWN_ERROR: f64 = 1e-5;

fn rate_text(growth: Growth, invasion: &Invasion, motion: Motion) -> String {
    let is_sampled = matches!(invasion.generation, Err(NoGeneration::Noise))
        && growth.error > SHOWN_ERROR * growth.rate.abs();
    if growth.rate == f64::NEG_INFINITY {
        "-∞".into()
    } else if is_sampled || motion == Motion::Irregular {
        format!(
            "{} ± {}",
            number(growth.rate),
            short_number(growth.error, 1)
        )
    } else if growth.rate.abs() <= growth.error {
        "0".into()
    } else {
        short_number(growth.rate, DIGITS)
    }
}

/// With as many digits as it takes to show which side of 1 it is on.
fn r0_text(r0: f64, least_digits: usize) -> String {
    const MOST_DIGITS: usize = 9;
    let mut texts = (least_digits..=MOST_DIGITS).map(|digits| short_number(r0, digits));
    texts.find(|text| text != "1").unwrap_or("1".into())
}

/// `rate 0.19, R0 = 1.375`.
fn figures_text(growth: Growth, invasion: &Invasion, motion: Motion) -> String {
    let rate = rate_text(growth, invasion, motion);
    match invasion.r0() {
        Some(r0) => format!("rate {rate}, R0 = {}", r0_text(r0, DIGITS)),
        None => format!("rate {rate}"),
    }
}

/// A heading, and a row for each invader of each community.
pub fn invasion_table(found: &Invasions, system: &System) -> Vec<Vec<String>> {
    let heading = ["residents", "invader", "rate", "R0", "invades"];
    let mut rows = vec![heading.map(String::from).to_vec()];

    for community in &found.communities {
        let mut residents = residents_text(community, system);
        for invasion in &community.invasions {
            let rate = invasion
                .growth
                .map(|growth| rate_text(growth, invasion, community.motion));
            let answer = match invasion.outcome() {
                Outcome::Invades => "yes",
                Outcome::Fails => "no",
                Outcome::Undecided => "unknown",
            };
            rows.push(vec![
                std::mem::take(&mut residents),
                name_list(&invasion.classes, system),
                rate.unwrap_or("?".into()),
                invasion.r0().map_or("-".into(), |r0| r0_text(r0, DIGITS)),
                answer.into(),
            ]);
        }
    }
    rows
}

/// Whether one invader can grow in one community. It unfolds to its R0 and how that was found.
fn invasion_line(community: &Community, invasion: &Invasion, system: &System) -> Line {
    let invaders = listed(&names_of(&invasion.classes, system));
    let place = match community.residents()[..] {
        [] => "where nothing lives".into(),
        _ if community.motion == Motion::Equilibrium => {
            format!("at {}", residents_text(community, system))
        }
        _ => residents_text(community, system),
    };

    let growth = match invasion.growth {
        Ok(growth) => growth,
        Err(why) => {
            return Line::new(
                Verdict::Unknown,
                format!("whether {invaders} can invade {place}: {why}"),
            );
        }
    };

    let figures = figures_text(growth, invasion, community.motion);
    let line = match invasion.outcome() {
        Outcome::Invades => Line::new(
            Verdict::Supported,
            format!("{invaders} can invade {place}: {figures}"),
        ),
        Outcome::Fails => Line::new(
            Verdict::Supported,
            format!("{invaders} cannot invade {place}: {figures}"),
        ),
        Outcome::Undecided => Line::new(
            Verdict::Unknown,
            format!("whether {invaders} can invade {place}: {figures}"),
        ),
    };

    let details = match (&invasion.generation, system.compiled()) {
        (Ok(generation), Some(compiled)) => {
            generation_details(generation, community, &compiled.model)
        }
        (Err(why), _) => vec![format!("no R0: {why}")],
        (Ok(_), None) => Vec::new(),
    };
    line.unfolding(details)
}

/// The new infections or the transfers of each class, as formulas of the model language.
pub fn class_formulas(
    generation: &Generation,
    formulas: &[Id],
    names: Names,
) -> Vec<(String, String)> {
    let split = generation.split();
    let entry = |(&class, &id): (&usize, &Id)| {
        (
            names.variables[class].clone(),
            Printer::new(&split.graph, names, MOST_PARTS).print(id),
        )
    };
    split.classes.iter().zip(formulas).map(entry).collect()
}

fn generation_details(
    generation: &Generation,
    community: &Community,
    model: &Model,
) -> Vec<String> {
    let mut details = Vec::new();
    if let Some(formula) = &generation.formula {
        details.extend(
            formula
                .in_parameters
                .iter()
                .map(|text| format!("R0 = {text}")),
        );
        if let Some(text) = &formula.in_residents
            && formula.in_parameters.is_none()
        {
            details.push(format!("R0 = {text}, at this equilibrium"));
        }
    }

    if generation.is_periodic {
        details.push(
            "R0 is of the whole period: dividing all that is new by it stops the growth".into(),
        );
    }

    let split = generation.split();
    let whose = if generation.is_given {
        ", as given"
    } else {
        ""
    };
    for (name, text) in class_formulas(generation, &split.new, model.names()) {
        if text != "0" {
            details.push(format!("new in {name}{whose}: {text}"));
        }
    }
    for (name, text) in class_formulas(generation, &split.transfers, model.names()) {
        if text != "0" {
            details.push(format!("transfers of {name}: {text}"));
        }
    }

    details.extend(elasticity_text(generation, model));
    details.extend(
        generation
            .threshold
            .map(|threshold| threshold_text(threshold, model)),
    );
    if community.stability == Stability::Unstable {
        details.push(
            "the residents do not stay at this equilibrium by themselves, so R0 decides only what \
             happens near it"
                .into(),
        );
    }
    details
}

/// The largest first.
fn elasticity_text(generation: &Generation, model: &Model) -> Option<String> {
    let mut elasticities = generation.elasticities.clone()?;
    elasticities.retain(|(_, elasticity)| *elasticity != 0.0);
    elasticities.arrange_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));

    let entry = |&(index, elasticity): &(usize, f64)| {
        let sign = if elasticity > 0.0 { "+" } else { "" };
        format!(
            "{} {sign}{}",
            model.parameters.names[index],
            number(elasticity)
        )
    };
    let mut entries: Vec<String> = elasticities
        .iter()
        .take(MOST_ELASTICITIES)
        .map(entry)
        .collect();
    if elasticities.len() > MOST_ELASTICITIES {
        entries.push("…".into());
    }
    (!entries.is_empty()).then(|| format!("elasticities: {}", entries.join(", ")))
}

fn threshold_text(threshold: Threshold, model: &Model) -> String {
    let name = &model.parameters.names[threshold.parameter];
    let place = format!(
        "R0 is 1 at {name} = {}",
        short_number(threshold.value, DIGITS)
    );
    match threshold.direction {
        Direction::Forward => format!("{place}, where the bifurcation is forward"),
        Direction::Backward => format!("{place}, where the bifurcation is backward"),
        Direction::Undecided => place,
    }
}

fn is_backward(invasion: &Invasion) -> Option<Threshold> {
    let threshold = invasion.generation.as_ref().ok()?.threshold?;
    (threshold.direction == Direction::Backward).then_some(threshold)
}

/// A warning for each invader of `community` that may hold on below its threshold.
fn backward_lines(community: &Community, system: &System) -> Vec<Line> {
    let warning = |invasion: &Invasion| {
        let Threshold {
            parameter, value, ..
        } = is_backward(invasion)?;
        let name = &system.field.parameters().names[parameter];
        let text = format!(
            "backward bifurcation at {name} = {}: once common, {} may persist where R0 is below 1",
            short_number(value, DIGITS),
            listed(&names_of(&invasion.classes, system)),
        );
        let reason = format!(
            "where R0 is 1, the first invaders to join {} help the next (Castillo-Chavez and Song \
             2004); `continue` along {name} shows how far the branch leans back",
            community_name(&community.residents(), system),
        );
        Some(Line::new(Verdict::Supported, text).unfolding([reason]))
    };
    community.invasions.iter().filter_map(warning).collect()
}

/// A line for each row of `invasion_table`, but for the invaders that have nothing to live on.
pub fn invasion_lines(found: &Invasions, system: &System) -> Vec<Line> {
    let mut lines = Vec::new();
    for community in &found.communities {
        let invasions = community
            .invasions
            .iter()
            .filter(|invasion| invasion.r0() != Some(0.0));
        lines.extend(invasions.map(|invasion| invasion_line(community, invasion, system)));
    }
    lines
}

/// The warnings, where invasions end, and what cut the survey short.
pub fn invasion_remarks(found: &Invasions, system: &System) -> Vec<Line> {
    let mut lines = Vec::new();
    if found.communities.is_empty() {
        let text = "no equilibrium was found from which a population is absent";
        lines.push(Line::new(Verdict::Unknown, text));
    }
    for community in &found.communities {
        lines.extend(backward_lines(community, system));
    }
    lines.extend(found.reversals.iter().map(|x| reversal_line(x, system)));
    lines.extend(
        found
            .graph
            .as_ref()
            .and_then(|graph| graph_line(graph, system)),
    );

    lines.extend(noise::noise_remarks(found, system));

    let limits = found.limits.iter();
    lines.extend(limits.map(|limit| Line::new(Verdict::Unknown, limit.to_string())));
    lines
}

fn reversal_line(reversal: &Reversal, system: &System) -> Line {
    let averaged = &reversal.averaged;
    let verb = match averaged.outcome() {
        Outcome::Invades => "could",
        Outcome::Fails | Outcome::Undecided => "could not",
    };
    let place = match reversal.residents[..] {
        [] => "where nothing lives".into(),
        _ => community_name(&reversal.residents, system),
    };
    let figures = averaged
        .growth
        .map(|growth| figures_text(growth, averaged, Motion::Equilibrium));

    let text = format!(
        "the seasons reverse the verdict: with each rate at its mean, {} {verb} invade {place}: {}",
        listed(&names_of(&averaged.classes, system)),
        figures.unwrap_or_default(),
    );
    Line::new(Verdict::Supported, text)
}

/// A row for each community: its name, and those that can follow it.
pub fn graph_table(graph: &InvasionGraph, system: &System) -> Vec<Vec<String>> {
    let name = |vertex: usize| community_name(&graph.communities[vertex], system);

    let mut rows = vec![vec![
        "community".to_string(),
        "can be followed by".to_string(),
    ]];
    for vertex in 0..graph.communities.len() {
        let edges = graph.edges.iter().filter(|edge| edge.from == vertex);
        let next: Vec<String> = edges.map(|edge| name(edge.to)).collect();

        let is_full = graph.communities[vertex].len() == system.dimension();
        let text = match (next.is_empty(), graph.is_closed[vertex]) {
            (false, _) => next.join("  "),
            (true, true) => "none: nothing can invade it".into(),
            (true, false) if is_full => "none: nothing is missing".into(),
            (true, false) => "none that was found".into(),
        };
        rows.push(vec![name(vertex), text]);
    }
    rows
}

/// Where invasions end. `None` if the graph says nothing of that.
fn graph_line(graph: &InvasionGraph, system: &System) -> Option<Line> {
    let vertices = 0..graph.communities.len();
    let closed: Vec<String> = vertices
        .filter(|&vertex| graph.is_closed[vertex])
        .map(|vertex| community_name(&graph.communities[vertex], system))
        .collect();

    let text = match &closed[..] {
        _ if graph.has_loop => {
            "invasions can go round in a loop, each undoing an earlier one".into()
        }
        [] => return None,
        [only] => format!("nothing that is rare can invade {only}"),
        _ => format!(
            "nothing that is rare can invade {}, so the order of arrival matters",
            listed(&closed)
        ),
    };
    Some(Line::new(Verdict::Supported, text))
}

/// The sentence that the report of an epidemic opens with.
pub fn epidemic_sentence(epidemic: &Epidemic, system: &System) -> String {
    let clause = |invasion: &Invasion| {
        let invaders = listed(&names_of(&invasion.classes, system));
        let r0 = invasion.r0().map_or("?".into(), |r0| r0_text(r0, 3));
        match invasion.outcome() {
            Outcome::Invades => format!("R0 = {r0}, so {invaders} can invade"),
            Outcome::Undecided => {
                format!("R0 = {r0}, which is the threshold for {invaders}")
            }
            Outcome::Fails if is_backward(invasion).is_some() => format!(
                "R0 = {r0}, so {invaders} cannot invade when rare, though the bifurcation is \
                 backward"
            ),
            Outcome::Fails => format!("R0 = {r0}, so {invaders} cannot invade when rare"),
        }
    };
    let clauses: Vec<String> = epidemic.community.invasions.iter().map(clause).collect();
    clauses.join("; ") + "."
}

pub fn epidemic_lines(epidemic: &Epidemic, system: &System) -> Vec<Line> {
    let community = &epidemic.community;
    let invasions = community.invasions.iter();
    let mut lines: Vec<Line> = invasions
        .map(|invasion| invasion_line(community, invasion, system))
        .collect();
    lines.extend(backward_lines(community, system));
    lines
}
