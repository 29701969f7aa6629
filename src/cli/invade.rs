//! `ecophase invade`: who can invade each community, how fast, and with what R0.

use super::Failure;
use super::flags::{items, pairs};
use super::input::Input;
use super::json::{ByName, Matrix, State, Statement, matrix, state, statements};
use super::output::Output;
use crate::analysis::Budget;
use crate::expr::Names;
use crate::invasion::{
    Community, Derivations, Direction, Generation, Invasion, InvasionGraph, Invasions, Motion,
    Outcome, Request,
};
use crate::model::{Model, System};
use crate::report::{self, Line, class_formulas, names_of};
use crate::solve::Control;
use serde::Serialize;

/// With more invasions than this, only --details explains each.
const MOST_EXPLAINED: usize = 6;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase invade seir --invaders E,I")]
pub struct Arguments {
    /// The classes of one invader; otherwise the program finds every invader
    #[arg(long, value_name = "NAME,…")]
    invaders: Option<String>,
    /// The new infections or births in a class, as in "E=beta*S*I/N"; otherwise the program tells
    /// them from the transfers
    #[arg(long, value_name = "NAME=FORMULA,…")]
    new: Vec<String>,
    /// Explain every invasion, however many there are
    #[arg(long)]
    details: bool,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let subject = if loaded.invades_with_noise() {
        loaded.setup.subject(&Control::default())?
    } else {
        loaded.subject()?
    };
    let system = &subject.problem.system;

    let request = request(arguments, &loaded.study.invasion)?;
    let mut derivations = Derivations::default();
    let found = loaded.invasions(
        &subject,
        &request,
        &mut derivations,
        Budget::Full,
        &Control::default(),
    )?;

    let remarks = report::invasion_remarks(&found, system);
    if out.wants_json {
        return Ok(out.json(&InvadeOutput::new(&found, &remarks, system))?);
    }
    if found.communities.is_empty() {
        return Ok(out.findings(&remarks)?);
    }

    out.table("", &report::invasion_table(&found, system))?;
    let mut lines = report::invasion_lines(&found, system);
    if lines.len() > MOST_EXPLAINED && !arguments.details {
        lines.clear();
    }
    lines.extend(remarks);
    if !lines.is_empty() {
        out.line("")?;
        out.findings(&lines)?;
    }

    if let Some(graph) = found
        .graph
        .as_ref()
        .filter(|graph| graph.communities.len() > 2)
    {
        out.line("")?;
        out.table("", &report::graph_table(graph, system))?;
    }
    Ok(())
}

/// Other invaders than the workspace's do not take its new infections.
fn request(arguments: &Arguments, saved: &Request) -> Result<Request, Failure> {
    let mut request = saved.clone();
    if let Some(list) = &arguments.invaders {
        request.invaders = items(list).into_iter().map(String::from).collect();
        request
            .new
            .retain(|(class, _)| request.invaders.contains(class));
    }
    if !arguments.new.is_empty() {
        let given = pairs("--new", &arguments.new)?.into_iter();
        request.new = given
            .map(|(class, formula)| (class, formula.into()))
            .collect();
    }
    Ok(request)
}

/// Who can invade each community.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct InvadeOutput {
    /// One for each invader of each community that lacks something.
    invasions: Vec<InvasionOutput>,
    /// Null with --invaders.
    graph: Option<GraphOutput>,
    /// True only where it is proved that no other equilibrium in the box lacks something.
    complete: bool,
    /// Warnings, where invasions end, and what cut the search short.
    statements: Vec<Statement>,
}

/// One invader in one community.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct InvasionOutput {
    invaders: Vec<String>,
    /// An equilibrium, or one state of the residents' motion.
    resident: State,
    /// `equilibrium`, `cycle`, `irregular` or `unknown`.
    motion: &'static str,
    /// Of a cycle.
    period: Option<f64>,
    /// Of the residents without any invader: `stable`, `unstable` or `undetermined`.
    resident_stability: &'static str,
    /// Null where the rate is not known, or is 0 to within its error.
    invades: Option<bool>,
    /// The long-run growth rate of ln(invaders). Null also if they are gone in one step.
    rate: Option<f64>,
    rate_error: Option<f64>,
    /// Per generation, by the next-generation matrix.
    r0: Option<f64>,
    /// In the parameters.
    r0_formula: Option<String>,
    /// With each resident's name for its value at the equilibrium.
    r0_in_residents: Option<String>,
    /// ∂ln r0/∂ln p for each parameter p.
    elasticities: Option<ByName<f64>>,
    next_generation: Option<GenerationOutput>,
    threshold: Option<ThresholdOfR0>,
    /// Why `rate` or `r0` is missing.
    reason: Option<String>,
}

/// The matrices have a row and a column for each of the invaders.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct GenerationOutput {
    /// The new infections or births in each class.
    new: ByName<String>,
    /// The rest of each class's rate, or of its next value in a map.
    transfers: ByName<String>,
    /// In a periodic model, this and `v` are those at t = 0.
    f: Matrix,
    /// For a map, the identity less the survival.
    v: Matrix,
    /// F·V⁻¹. Null in a periodic model.
    matrix: Option<Matrix>,
}

/// Where r0 is 1, along one parameter.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ThresholdOfR0 {
    parameter: String,
    value: f64,
    /// `forward`, `backward` or `unknown`.
    bifurcation: &'static str,
}

/// Which communities can follow which.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct GraphOutput {
    /// The variables present in each.
    communities: Vec<Vec<String>>,
    /// Each as `[from, to]`, by places in `communities`.
    edges: Vec<[usize; 2]>,
    /// The places of those that nothing can invade.
    uninvadable: Vec<usize>,
    acyclic: bool,
}

impl InvadeOutput {
    fn new(found: &Invasions, remarks: &[Line], system: &System) -> InvadeOutput {
        let mut invasions = Vec::new();
        for community in &found.communities {
            let output = |invasion| InvasionOutput::new(community, invasion, system);
            invasions.extend(community.invasions.iter().map(output));
        }

        InvadeOutput {
            invasions,
            graph: found
                .graph
                .as_ref()
                .map(|graph| GraphOutput::new(graph, system)),
            complete: found.is_complete,
            statements: statements(remarks),
        }
    }
}

impl InvasionOutput {
    fn new(community: &Community, invasion: &Invasion, system: &System) -> InvasionOutput {
        let (motion, period) = match community.motion {
            Motion::Equilibrium => ("equilibrium", None),
            Motion::Cycle { period } => ("cycle", Some(period)),
            Motion::Irregular => ("irregular", None),
            Motion::Unknown => ("unknown", None),
        };
        let invades = match invasion.outcome() {
            Outcome::Invades => Some(true),
            Outcome::Fails => Some(false),
            Outcome::Undecided => None,
        };
        let reason = match (&invasion.growth, &invasion.generation) {
            (Err(why), _) => Some(why.to_string()),
            (_, Err(why)) => Some(why.to_string()),
            _ => None,
        };

        let parameters = &system.field.parameters().names;
        let model = system.compiled().map(|compiled| &compiled.model);
        let generation = invasion.generation.as_ref().ok();
        let formula = generation.and_then(|generation| generation.formula.clone());
        let elasticities = generation.and_then(|generation| generation.elasticities.as_ref());
        let of_parameter = |listed: &[(usize, f64)], index: usize| {
            let entry = listed.iter().find(|(other, _)| *other == index);
            entry.map_or(0.0, |(_, elasticity)| *elasticity)
        };

        InvasionOutput {
            invaders: names_of(&invasion.classes, system),
            resident: state(&system.variables, &community.state),
            motion,
            period,
            resident_stability: community.stability.name(),
            invades,
            rate: invasion.growth.ok().map(|growth| growth.rate),
            rate_error: invasion.growth.ok().map(|growth| growth.error),
            r0: invasion.r0(),
            r0_formula: formula.clone().and_then(|formula| formula.in_parameters),
            r0_in_residents: formula
                .and_then(|formula| formula.in_residents.or(formula.in_parameters)),
            elasticities: elasticities
                .map(|listed| ByName::from_fn(parameters, |index| of_parameter(listed, index))),
            next_generation: generation
                .zip(model)
                .map(|(found, model)| GenerationOutput::new(found, model)),
            threshold: generation.and_then(|generation| ThresholdOfR0::new(generation, parameters)),
            reason,
        }
    }
}

impl GenerationOutput {
    fn new(generation: &Generation, model: &Model) -> GenerationOutput {
        let split = generation.split();
        let names = Names {
            definitions: &[],
            ..model.names()
        };
        let by_class = |formulas| {
            class_formulas(generation, formulas, names)
                .into_iter()
                .collect()
        };
        GenerationOutput {
            new: by_class(&split.new),
            transfers: by_class(&split.transfers),
            f: matrix(&generation.f),
            v: matrix(&generation.v),
            matrix: generation.matrix().as_ref().map(matrix),
        }
    }
}

impl ThresholdOfR0 {
    fn new(generation: &Generation, parameters: &[String]) -> Option<ThresholdOfR0> {
        let threshold = generation.threshold?;
        Some(ThresholdOfR0 {
            parameter: parameters[threshold.parameter].clone(),
            value: threshold.value,
            bifurcation: match threshold.direction {
                Direction::Forward => "forward",
                Direction::Backward => "backward",
                Direction::Undecided => "unknown",
            },
        })
    }
}

impl GraphOutput {
    fn new(graph: &InvasionGraph, system: &System) -> GraphOutput {
        let vertices = 0..graph.communities.len();
        GraphOutput {
            communities: graph
                .communities
                .iter()
                .map(|present| names_of(present, system))
                .collect(),
            edges: graph
                .edges
                .iter()
                .map(|edge| [edge.from, edge.to])
                .collect(),
            uninvadable: vertices.filter(|&vertex| graph.is_closed[vertex]).collect(),
            acyclic: !graph.has_loop,
        }
    }
}
