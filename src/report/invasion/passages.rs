//! The invasions as the text of a page, which can also be set as Markdown or LaTeX.

use super::{
    community_name, elasticity_text, figures_text, invasion_remarks, names_of, residents_text,
    threshold_text,
};
use crate::expr::Id;
use crate::invasion::{Community, Generation, Invasion, InvasionGraph, Invasions, Motion, Outcome};
use crate::model::{Model, System};
use crate::report::passage::{Passage, Phrase, Role};
use crate::words::{listed, sentence};

/// With more invasions than this, each has only its verdict and its formula.
const MOST_EXPLAINED: usize = 12;

pub fn invasion_passages(found: &Invasions, system: &System) -> Vec<Passage> {
    let count: usize = found
        .communities
        .iter()
        .map(|one| one.invasions.len())
        .sum();

    let mut passages = Vec::new();
    for community in &found.communities {
        passages.push(Passage::new(Role::Heading, &*heading(community, system)));
        for invasion in &community.invasions {
            passages.push(verdict(community, invasion, system));
            passages.extend(explanation(invasion, system, count <= MOST_EXPLAINED));
        }
    }

    // These come and go as a slider moves, so they stand below what should hold still.
    for remark in invasion_remarks(found, system) {
        passages.push(Passage::new(Role::Lead, &*sentence(&remark.text)));
    }
    if let Some(graph) = found
        .graph
        .as_ref()
        .filter(|graph| graph.communities.len() > 2)
    {
        passages.extend(sequence(graph, system));
    }
    passages
}

fn heading(community: &Community, system: &System) -> String {
    let residents = residents_text(community, system);
    match community.motion {
        _ if community.residents().is_empty() => "Where nothing lives".into(),
        Motion::Equilibrium => format!("At {residents}"),
        Motion::Cycle { .. } | Motion::Irregular | Motion::Unknown => format!("With {residents}"),
    }
}

fn verdict(community: &Community, invasion: &Invasion, system: &System) -> Passage {
    let (holds, words) = match invasion.outcome() {
        Outcome::Invades => (Some(true), " can invade: "),
        Outcome::Fails => (Some(false), " cannot invade: "),
        Outcome::Undecided => (None, " may or may not invade: "),
    };
    let reason = match invasion.growth {
        Ok(growth) => figures_text(growth, invasion, community.motion),
        Err(why) => why.to_string(),
    };

    let invaders = listed(&names_of(&invasion.classes, system));
    Passage {
        holds,
        ..Passage::new(Role::Item(0), &*(invaders + words + &reason))
    }
}

fn explanation(invasion: &Invasion, system: &System, is_full: bool) -> Vec<Passage> {
    let mut phrases = Vec::new();
    match (&invasion.generation, system.compiled()) {
        (Ok(generation), Some(compiled)) if generation.r0 > 0.0 => {
            let model = &compiled.model;
            phrases.extend(formula(generation, model));
            if is_full {
                phrases.extend(terms(generation, model));

                let threshold = generation
                    .threshold
                    .map(|found| threshold_text(found, model));
                let texts = elasticity_text(generation, model)
                    .into_iter()
                    .chain(threshold);
                phrases.extend(texts.map(|text| Phrase::from(&*text)));
            }
        }
        (Err(why), _) if is_full && invasion.classes.len() > 1 && invasion.growth.is_ok() => {
            phrases.push(Phrase::from(&*format!("no R0: {why}")));
        }
        _ => {}
    }
    phrases
        .into_iter()
        .map(|phrase| Passage::new(Role::Item(2), phrase))
        .collect()
}

fn formula(generation: &Generation, model: &Model) -> Option<Phrase> {
    let found = generation.formula.as_ref()?;
    let text = found
        .in_parameters
        .as_ref()
        .or(found.in_residents.as_ref())?;

    let mut graph = model.graph.clone();
    let id = model.formula(text, &mut graph).ok()?;
    Some(Phrase::name("R0") + Phrase::sign(" = ") + Phrase::formula(&graph, model.names(), id))
}

/// The new infections of each class, and then the transfers.
fn terms(generation: &Generation, model: &Model) -> Vec<Phrase> {
    let split = generation.split();
    let mut phrases = Vec::new();
    for (label, formulas) in [("new in ", &split.new), ("transfers of ", &split.transfers)] {
        for (&class, &id) in split.classes.iter().zip(formulas) {
            if id != Id::ZERO {
                let name = Phrase::name(&model.variables[class]);
                let formula = Phrase::formula(&split.graph, model.names(), id);
                phrases.push(Phrase::from(label) + name + ": " + formula);
            }
        }
    }
    phrases
}

fn sequence(graph: &InvasionGraph, system: &System) -> Vec<Passage> {
    let name = |vertex: usize| community_name(&graph.communities[vertex], system);

    let mut passages = vec![Passage::new(Role::Heading, "Which can follow which")];
    for edges in graph.edges.chunk_by(|a, b| a.from == b.from) {
        let next: Vec<String> = edges.iter().map(|edge| name(edge.to)).collect();
        let text = format!("{} leads to {}", name(edges[0].from), next.join(" or "));
        passages.push(Passage::new(Role::Item(0), &*text));
    }
    passages
}
