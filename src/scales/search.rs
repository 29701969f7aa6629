//! Reducing the model by each candidate, and ranking those that hold.

use super::accuracy::Accuracy;
use super::candidates::{Candidate, propose};
use super::rewrite::TwoScaleModel;
use super::run::Run;
use super::small::{SmallPopulation, small_populations};
use crate::expr::short_number;
use crate::model::{Model, ModelKind, System};
use crate::reduce::{Reduction, Request, Structure};
use crate::solve::{Control, Problem, Settings, Stop};
use crate::sorting::Arrange;
use std::sync::Arc;

/// The fast directions must be at least this many times as fast as the slow ones.
pub const LEAST_SEPARATION: f64 = 8.0;
/// A split with a larger error is listed only for want of a better,
const LARGEST_ERROR: f64 = 0.15;
/// and only if its terms are this far apart. The error is then one that builds up over many
/// cycles.
const CLEAR_GAP: f64 = 4.0;

/// Terms are compared in pairs, and spectra are dense.
const MOST_VARIABLES: usize = 200;
/// The candidates that are taken apart, and those of them that are reduced and run.
const MOST_TRIED: usize = 40;
const MOST_MEASURED: usize = 12;
/// For the runs that measure an error, which is shown to two digits.
const RUN_TOLERANCE: f64 = 1e-7;
const MOST_STEPS: u64 = 200_000;
const MOST_REDUCED_STEPS: u64 = 5000;

#[derive(Clone, Debug, thiserror::Error)]
pub enum ScalesError {
    #[error("time scales are sought in differential equations, and this model has none")]
    NotAFlow,
    #[error("time scales are sought among at most {MOST_VARIABLES} variables, and this has {0}")]
    TooLarge(usize),
    #[error("time scales are sought along a run forwards in time")]
    Backwards,
    #[error("the run is too short to show its time scales: {0}")]
    Stopped(Stop),
}

/// One way to part a model into fast and slow.
#[derive(Clone)]
pub struct Split {
    pub written: TwoScaleModel,
    /// The variables of the reduced model.
    pub variables: Vec<String>,
    /// The formulas of those that are sums.
    pub totals: Vec<(String, String)>,
    /// The slowest fast eigenvalue over the fastest slow one, as a median along the run.
    pub separation: f64,
    /// Of the reduced model of order 0, as a share of each variable's size.
    pub error: f64,
    /// When the fast attractor is lost or a run stops, if that is before the end.
    pub until: Option<f64>,
    pub small: Vec<SmallPopulation>,
    /// Between the speeds of the terms.
    gap: f64,
    /// The least separation along the reduced run.
    least_separation: f64,
    form: Form,
}

impl Split {
    /// Whether its time scales are apart all along the run.
    fn stays_apart(&self) -> bool {
        self.until.is_none() && self.least_separation >= LEAST_SEPARATION
    }
}

/// How a split treats the model's processes, the easiest to read first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Form {
    Plain,
    /// Some exchange is fast for one of its variables and slow for the other.
    OneSided,
    /// The fast part moves the slow variables too.
    Projected,
}

impl Form {
    /// Each must halve the error of the one before to be preferred to it.
    fn handicap(self) -> f64 {
        match self {
            Form::Plain => 1.0,
            Form::OneSided => 2.0,
            Form::Projected => 4.0,
        }
    }
}

#[derive(Clone)]
pub struct TimeScales {
    /// The best first: those that hold all along the run, by their size, and then by error.
    pub splits: Vec<Split>,
    /// The largest separation anywhere in the spectrum, whether or not a split accounts for it.
    pub widest_separation: f64,
    pub tolerance: f64,
}

/// `wanted` gives the tolerance, and may name what the reduced model is to keep.
pub fn find(
    problem: &Problem,
    wanted: &Request,
    control: &Control,
) -> Result<TimeScales, ScalesError> {
    let mut model = searchable_model(problem)?.clone();
    let run = Run::of(problem, control).map_err(ScalesError::Stopped)?;
    let separations = (1..model.variables.len()).map(|count| run.separation(count));
    let widest_separation = separations.fold(1.0, f64::max);

    let mut splits = Vec::new();
    if widest_separation >= LEAST_SEPARATION {
        let candidates = propose(&mut model, &run);
        let search = Search {
            problem,
            model: &model,
            run: &run,
            wanted,
            control,
        };
        splits = search.through(&candidates);
    }

    Ok(TimeScales {
        splits: ranked(splits, wanted.tolerance),
        widest_separation,
        tolerance: wanted.tolerance,
    })
}

fn searchable_model(problem: &Problem) -> Result<&Model, ScalesError> {
    let system = &problem.system;
    let compiled = match system.compiled() {
        Some(compiled) if system.kind == ModelKind::Flow => compiled,
        _ => return Err(ScalesError::NotAFlow),
    };
    if system.dimension() > MOST_VARIABLES {
        return Err(ScalesError::TooLarge(system.dimension()));
    }
    if problem.span[1] <= problem.span[0] {
        return Err(ScalesError::Backwards);
    }
    Ok(&compiled.model)
}

struct Search<'a> {
    problem: &'a Problem,
    model: &'a Model,
    run: &'a Run,
    wanted: &'a Request,
    control: &'a Control,
}

/// A candidate that leaves something slow, at a gap in the spectrum.
struct Trial<'a> {
    candidate: &'a Candidate,
    structure: Arc<Structure>,
    separation: f64,
    form: Form,
}

impl Search<'_> {
    fn through(&self, candidates: &[Candidate]) -> Vec<Split> {
        let mut splits: Vec<Split> = Vec::new();
        let mut measured = 0;
        for candidate in candidates.iter().take(MOST_TRIED) {
            if measured == MOST_MEASURED || self.control.is_cancelled() {
                break;
            }
            let Some(trial) = self.take_apart(candidate) else {
                continue;
            };
            if !splits.iter().any(|split| self.outdoes(split, &trial)) {
                measured += 1;
                splits.extend(self.measure(&trial));
            }
        }
        splits
    }

    /// Whether `split` leaves nothing to gain from a trial of its size, which spares a run.
    fn outdoes(&self, split: &Split, trial: &Trial) -> bool {
        /// An error below this share of the tolerance is not worth lowering.
        const AMPLE: f64 = 0.2;

        let tolerance = self.wanted.tolerance;
        let names = &trial.structure.names;
        let is_ample = split.error <= AMPLE * tolerance;
        let is_plainer = split.form < trial.form && split.error <= tolerance;
        let is_alike = split.form == trial.form && split.variables == *names;
        split.variables.len() == names.len() && (is_plainer || (is_alike && is_ample))
    }

    fn take_apart<'a>(&self, candidate: &'a Candidate) -> Option<Trial<'a>> {
        let written = TwoScaleModel::new(self.model, candidate, epsilon_for(candidate.gap));
        let request = Request {
            parameter: Some(written.parameter()),
            large: false,
            ..self.wanted.clone()
        };
        let problem = Problem {
            system: System::from_model(written.model),
            settings: Settings {
                rtol: RUN_TOLERANCE,
                max_steps: MOST_STEPS,
                ..self.problem.settings
            },
            ..self.problem.clone()
        };

        let structure = Structure::find(&problem, &request).ok()?;
        let fast_count = self.model.variables.len() - structure.names.len();
        let separation = self.run.separation(fast_count);
        let form = if structure.is_projected() {
            Form::Projected
        } else if candidate.parts_an_exchange() {
            Form::OneSided
        } else {
            Form::Plain
        };

        (separation >= LEAST_SEPARATION).then(|| Trial {
            candidate,
            structure: Arc::new(structure),
            separation,
            form,
        })
    }

    fn measure(&self, trial: &Trial) -> Option<Split> {
        let structure = &trial.structure;
        let mut reduction = Reduction::new(structure.clone(), 0, self.control).ok()?;

        // An oscillation that fades slowly is not fast, however quickly it turns.
        let mut damping = 1.0_f64;
        if !reduction.attractor.is_cycle() {
            for value in &reduction.attractor.spectrum {
                damping = damping.min(-value.re / value.norm());
            }
        }
        let separation = damping * trial.separation;
        if separation < LEAST_SEPARATION {
            return None;
        }

        let settings = &mut reduction.reduced.settings;
        settings.max_steps = settings.max_steps.min(MOST_REDUCED_STEPS);
        let accuracy = Accuracy::of(&reduction, self.control)?;

        let epsilon = epsilon_for(separation);
        Some(Split {
            written: TwoScaleModel::new(self.model, trial.candidate, epsilon),
            variables: structure.names.clone(),
            totals: structure.found_totals(),
            separation,
            error: accuracy.error,
            until: accuracy.until,
            small: small_populations(self.model, trial.candidate, self.run),
            gap: trial.candidate.gap,
            least_separation: accuracy.least_separation,
            form: trial.form,
        })
    }
}

/// 1 over a ratio of speeds, to one digit.
fn epsilon_for(ratio: f64) -> f64 {
    let epsilon = 1.0 / ratio;
    short_number(epsilon, 1).parse().unwrap_or(epsilon)
}

/// The splits worth listing, with only the best for each set of slow variables.
fn ranked(mut splits: Vec<Split>, tolerance: f64) -> Vec<Split> {
    let cost = |split: &Split| split.form.handicap() * split.error;
    let rank = |split: &Split| {
        let holds = split.stays_apart() && split.error <= tolerance;
        let size = if holds { split.variables.len() } else { 0 };
        (!holds, split.until.is_some(), size)
    };
    splits.arrange_by(|a, b| rank(a).cmp(&rank(b)).then(cost(a).total_cmp(&cost(b))));

    let is_close = |split: &Split| split.error <= LARGEST_ERROR.max(tolerance);
    let is_clear =
        |split: &Split| split.gap >= CLEAR_GAP && split.form == Form::Plain && split.stays_apart();
    let has_close = splits.iter().any(is_close);

    let mut listed: Vec<Split> = Vec::new();
    for split in splits {
        let is_same =
            |better: &Split| better.variables == split.variables && better.totals == split.totals;
        let is_worth_listing = is_close(&split) || (!has_close && is_clear(&split));
        if is_worth_listing && !listed.iter().any(is_same) {
            listed.push(split);
        }
    }
    listed
}
