//! `ecophase fit`: the values that suit the observations best, and how well those fix them.

use super::flags::items;
use super::input::{Input, Loaded};
use super::json::{ByName, Statement, statements};
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, UsageError};
use crate::analysis::{Budget, Fit, Setup};
use crate::fit::{ErrorModel, Free, Request, Sigma, Unknown};
use crate::report::{self, Line};
use crate::workspace::{Document, MOST_FIT_STARTS};
use clap::builder::RangedU64ValueParser;
use serde::Serialize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase fit lynx-and-hare --free a,b,c,d --error lognormal")]
pub struct Arguments {
    /// What to fit, as r,K,N(0); r=0..5 gives bounds, and r=any none
    #[arg(long, value_name = "NAME,…")]
    free: Vec<String>,
    /// What has a value of its own in each experiment
    #[arg(long, value_name = "NAME,…")]
    separate: Vec<String>,
    /// What the errors of the observations are like
    #[arg(long, value_name = "KIND")]
    error: Option<ErrorModel>,
    /// `separate` estimates a σ for each series, and x=0.5,y=2 gives them
    #[arg(long, value_name = "SIGMA")]
    sigma: Option<String>,
    /// How many starts to search from; 1 is the present values alone
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MOST_FIT_STARTS as u64))]
    starts: Option<usize>,
    /// Leave out the intervals and the plausible fits
    #[arg(long)]
    quick: bool,
    /// Also fit this workspace, or with `reduced` this one's reduction, and compare by AIC
    #[arg(long, value_name = "WORKSPACE")]
    against: Vec<String>,
    /// Write the workspace with the estimates
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let request = arguments.request(&loaded)?;
    let budget = if arguments.quick {
        Budget::Quick
    } else {
        Budget::Full
    };
    let fit = fit_of(&loaded, &request, budget)?;

    let mut rivals = Vec::new();
    for name in &arguments.against {
        rivals.push((name.as_str(), arguments.rival(name, &loaded, &request)?));
    }
    if let Some(path) = &arguments.output {
        let mut document = fit.fitting.document_at(fit.values())?;
        document.set_fit_request(&request)?;
        document.keep_data_in_reach(path);
        loaded.write(path, &document.bytes())?;
    }

    let mut lines = report::fit_lines(&fit);
    for (name, rival) in &rivals {
        let name = if *name == "reduced" {
            "the reduced model"
        } else {
            name
        };
        lines.push(report::comparison_line(&fit, name, rival));
    }
    lines.extend(report::reading_lines(&fit.fitting));
    if out.wants_json {
        return Ok(out.json(&FitOutput::new(&fit, &rivals, &lines))?);
    }

    out.line(report::fit_headline(&fit) + "\n")?;
    out.table("", &report::estimate_table(&fit))?;
    out.line("")?;
    lines.iter_mut().for_each(|line| line.details.clear());
    Ok(out.findings(&lines)?)
}

fn fit_of(setup: &Setup, request: &Request, budget: Budget) -> Result<Fit, Failure> {
    let fit = with_bar("fitting", |control| {
        Arc::new(setup.fitting(request, control)?).fit(budget, control, &mut |_| {})
    });
    Ok(fit?)
}

impl Arguments {
    /// The workspace's, with the flags applied.
    fn request(&self, loaded: &Loaded) -> Result<Request, Failure> {
        let mut request = loaded.document.fit_request()?;
        if !self.free.is_empty() {
            let mut free = Vec::new();
            for item in self.free.iter().flat_map(|list| items(list)) {
                free.push(read_free(item, &request.free, loaded)?);
            }
            request
                .separate
                .retain(|name| free.iter().any(|one| one.name == *name));
            request.free = free;
        }
        if !self.separate.is_empty() {
            let names = self.separate.iter().flat_map(|list| items(list));
            request.separate = names.map(|name| name.replace(' ', "")).collect();
        }

        request.sigma = match self.sigma.as_deref() {
            None => request.sigma,
            Some("shared") => Sigma::Shared,
            Some("separate") => Sigma::Separate,
            Some(pairs) => Sigma::Known(read_sigmas(pairs, loaded)?),
        };
        Ok(self.with_shared_flags(request))
    }

    /// The flags that hold for every workspace that is compared.
    fn with_shared_flags(&self, mut request: Request) -> Request {
        if let Some(error) = self.error {
            request.error = error;
            request.other_errors.clear();
        }
        request.starts = self.starts.or(request.starts);
        request
    }

    fn rival(&self, name: &str, loaded: &Loaded, request: &Request) -> Result<Fit, Failure> {
        if name == "reduced" {
            let mut reduced = self.input.load_to_reduce()?.setup;
            reduced.reduced = Some(loaded.usual_order());
            return fit_of(&reduced, request, Budget::Quick);
        }

        let document = Document::open(Path::new(name))?;
        let request = self.with_shared_flags(document.fit_request()?);
        let study = document.study()?;
        fit_of(&Setup::new(document, study), &request, Budget::Quick)
    }
}

/// Reads `NAME`, `NAME=any` or `NAME=A..B`, in which either end may be left out. A bare name keeps
/// the bounds that it has among the `saved`.
fn read_free(item: &str, saved: &[Free], loaded: &Loaded) -> Result<Free, Failure> {
    let (name, bounds) = item.split_once('=').unwrap_or((item, ""));
    let name = name.replace(' ', "");
    let end = |text: &str, open: f64| match text.trim() {
        "" => Ok(open),
        text => loaded.number("--free", text),
    };

    let bounds = match (bounds.trim(), bounds.split_once("..")) {
        ("", _) => saved
            .iter()
            .find(|one| one.name == name)
            .and_then(|one| one.bounds),
        ("any", _) => Some([f64::NEG_INFINITY, f64::INFINITY]),
        (_, Some((low, high))) => Some([end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?]),
        _ => return Err(UsageError::NotARange { name }.into()),
    };
    if bounds.is_some_and(|[low, high]| low >= high) {
        return Err(UsageError::NotARange { name }.into());
    }
    Ok(Free { name, bounds })
}

fn read_sigmas(pairs: &str, loaded: &Loaded) -> Result<Vec<(String, f64)>, Failure> {
    let sigmas = loaded.values("--sigma", &[pairs.into()])?;
    if sigmas.iter().any(|(_, sigma)| *sigma <= 0.0) {
        return Err(UsageError::Sigma.into());
    }
    Ok(sigmas)
}

/// The model fitted to the observations. An unknown of one experiment is named as `r@2`.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct FitOutput {
    /// The first sentence.
    summary: String,
    estimates: ByName<f64>,
    /// Null for an unknown that others can make up for, or that has no effect.
    standard_errors: ByName<Option<f64>>,
    /// 95 %, by profile likelihood, with null at an open end. Empty with --quick.
    intervals: ByName<[Option<f64>; 2]>,
    correlations: ByName<ByName<Option<f64>>>,
    /// The weighted sum of squared residuals, which under lognormal errors are of logarithms.
    rss: f64,
    /// Of the observations as they were made, also under lognormal errors.
    log_likelihood: f64,
    /// It counts each estimated σ or k, and the combinations of unknowns that the data fix.
    aic: f64,
    observations: usize,
    /// The likeliest σ of each series, or the k of a negative binomial.
    spreads: ByName<Option<f64>>,
    /// Those that the data leave open, to one side or to both.
    unidentifiable: Vec<String>,
    /// What the data fix of unknowns that can make up for one another.
    combinations: Vec<CombinationOutput>,
    converged: bool,
    starts: usize,
    /// How many of the starts have led to this fit.
    agreeing_starts: usize,
    /// Those that fit nearly as well.
    other_optima: Vec<OptimumOutput>,
    /// The correlation between successive residuals, of the series in which it is clear.
    autocorrelations: ByName<f64>,
    /// Numbers that follow from the unknowns, such as R0.
    derived: ByName<DerivedOutput>,
    /// The share of the plausible fits that ends in each way, under the keys of `regimes`.
    outcomes: ByName<f64>,
    /// The fits of --against.
    against: Vec<RivalOutput>,
    statements: Vec<Statement>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct CombinationOutput {
    formula: String,
    value: f64,
    standard_error: f64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct OptimumOutput {
    estimates: ByName<f64>,
    log_likelihood: f64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DerivedOutput {
    value: f64,
    /// Of 95 % of the plausible fits.
    interval: [f64; 2],
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct RivalOutput {
    workspace: String,
    log_likelihood: f64,
    aic: f64,
    /// Whether it is of the same observations, so that the two AICs can be compared.
    comparable: bool,
}

impl FitOutput {
    fn new(fit: &Fit, rivals: &[(&str, Fit)], lines: &[Line]) -> FitOutput {
        let task = &fit.fitting.task;
        let estimate = &fit.estimate;
        let curvature = &estimate.curvature;
        let labels: Vec<String> = task.unknowns.iter().map(Unknown::label).collect();

        let series = task.likelihood.series.iter().zip(&estimate.spreads);
        let spreads = series.map(|(one, spread)| {
            (
                one.name.clone(),
                (one.errors != ErrorModel::Poisson).then_some(*spread),
            )
        });
        let open = (0..labels.len()).filter(|&k| fit.is_open(k));
        let combinations = estimate.combinations.iter().map(|one| CombinationOutput {
            formula: report::combination_formula(one, &task.unknowns),
            value: one.value,
            standard_error: one.standard_error,
        });
        let others = fit.search.others.iter().map(|other| OptimumOutput {
            estimates: ByName::new(&labels, other.values.iter().copied()),
            log_likelihood: -0.5 * other.deviance,
        });
        let correlated = estimate.diagnostics.correlated.iter();
        let against = rivals.iter().map(|(name, rival)| RivalOutput {
            workspace: name.to_string(),
            log_likelihood: -0.5 * rival.estimate.optimum.deviance,
            aic: rival.estimate.aic,
            comparable: fit.fitting.is_comparable_with(&rival.fitting),
        });

        FitOutput {
            summary: report::fit_headline(fit),
            estimates: ByName::new(&labels, fit.values().iter().copied()),
            standard_errors: ByName::from_fn(&labels, |k| curvature.standard_error(k)),
            intervals: ByName::new(&labels, fit.profiles.iter().map(|profile| profile.interval)),
            correlations: ByName::from_fn(&labels, |one| {
                ByName::from_fn(&labels, |other| curvature.correlation(one, other))
            }),
            rss: estimate.rss,
            log_likelihood: -0.5 * estimate.optimum.deviance,
            aic: estimate.aic,
            observations: task.observations.len(),
            spreads: spreads.collect(),
            unidentifiable: open.map(|k| labels[k].clone()).collect(),
            combinations: combinations.collect(),
            converged: curvature.has_converged,
            starts: fit.search.starts,
            agreeing_starts: fit.search.agreeing,
            other_optima: others.collect(),
            autocorrelations: correlated
                .map(|one| (fit.fitting.name_of(one.run, one.series), one.lag_one))
                .collect(),
            derived: derived(fit),
            outcomes: outcome_shares(fit),
            against: against.collect(),
            statements: statements(lines),
        }
    }
}

fn derived(fit: &Fit) -> ByName<DerivedOutput> {
    let all = fit.consequences.iter().flat_map(|found| &found.derived);
    all.map(|one| {
        let output = DerivedOutput {
            value: one.value,
            interval: one.range,
        };
        (one.name.clone(), output)
    })
    .collect()
}

fn outcome_shares(fit: &Fit) -> ByName<f64> {
    let mut shares = Vec::new();
    if let Some(found) = &fit.consequences {
        let judged: usize = found.outcomes.iter().map(|(_, count)| count).sum();
        for (outcome, count) in &found.outcomes {
            let key = report::regime_key(&found.variables, &Vec::from_iter(outcome.clone()));
            shares.push((key, *count as f64 / judged as f64));
        }
    }
    shares.into_iter().collect()
}
