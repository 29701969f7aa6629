//! Chance in words.

use super::{Line, Verdict};
use crate::expr::short_number;
use crate::stochastic::{
    Branching, Chain, Ending, Ensemble, Estimate, ExactSolution, Growth, LongRun, Marginal, Process,
    Shortfall, Transient,
};
use crate::words::{listed, number, percent};

const MOST_NAMED: usize = 12;

fn figure(value: f64) -> String {
    if value.is_finite() { short_number(value, 7) } else { "beyond 1e308".into() }
}

/// With its standard error, if it has one, and no more digits than that allows.
fn estimate_text(own: Estimate) -> String {
    match own.error > 0.0 {
        true => format!(
            "{} ± {}",
            short_number(own.value, ((own.value.abs() / own.error).log10().max(0.0) as usize + 2).min(12)),
            short_number(own.error, 2)
        ),
        false => figure(own.value),
    }
}

pub fn mean_of(law: &Marginal) -> f64 {
    law.iter().map(|(value, chance)| value * chance).sum::<f64>() + 0.0
}

pub fn zero_of(law: &Marginal) -> f64 {
    law.first().filter(|own| own.0 == 0.0).map_or(0.0, |own| own.1.min(1.0))
}

fn each(names: &[String], text: impl Fn(usize) -> Option<String>) -> String {
    let all: Vec<String> =
        names.iter().enumerate().filter_map(|(i, name)| Some(format!("{name} {}", text(i)?))).collect();
    all.iter()
        .take(MOST_NAMED)
        .cloned()
        .chain((all.len() > MOST_NAMED).then(|| format!("and {} more", all.len() - MOST_NAMED)))
        .collect::<Vec<_>>()
        .join(", ")
}

fn computed(text: String) -> Line {
    Line::new(Verdict::Supported, text)
}

/// What a result lacks, and why.
pub fn shortfall_text(shortfall: &Shortfall) -> String {
    match shortfall {
        Shortfall::LostProbability { lost, limit } => {
            format!("{} of the probability has left the box, since {limit}", percent(*lost))
        }
        Shortfall::CoarseSteps { error } => {
            format!("the work ran out with an error of about {} from the time steps", short_number(*error, 1))
        }
        Shortfall::NoDistribution { limit: Some(limit) } => format!("the distribution is not known: {limit}"),
        Shortfall::NoDistribution { limit: None } => {
            "a distribution at that time is too wide for the work that is allowed".into()
        }
        Shortfall::EquilibriumBeyondBox => "an equilibrium lies beyond the largest box".into(),
        Shortfall::ExtinctionDependsOnBox { .. } => {
            "the chance of extinction still changes as the box grows".into()
        }
        Shortfall::DecayDependsOnBox { error } => {
            format!("that rate depends on the box, and may be off by {}", percent(*error))
        }
        Shortfall::NoQuasiStationary => {
            "the distribution until then settles too slowly for its limit to be found".into()
        }
        Shortfall::NoVariances { most_types } => {
            format!("variances are not computed for more than {most_types} types")
        }
        Shortfall::LinesCutShort { generations } => format!(
            "lines were followed for only {generations} generations, so the probabilities of extinction may \
             be too low"
        ),
        Shortfall::ExtinctionUnsettled { change } => format!(
            "the probabilities of extinction did not settle, and may be off by {} or more",
            short_number(*change, 1)
        ),
        Shortfall::Capped { runs, cap, first_time } => format!(
            "{runs} of the runs exploded and were stopped at the cap of {}, the first at t = {}; from then on \
             the statistics count each as it was when stopped",
            number(*cap),
            number(*first_time)
        ),
        Shortfall::FewerRuns { made, wanted } => {
            format!("the work that is allowed ran out after {made} of {wanted} runs")
        }
        Shortfall::Undefined { name, runs } => {
            format!("{name} has no finite value in up to {runs} of the runs, which its statistics leave out")
        }
    }
}

pub fn shortfall_line(shortfall: &Shortfall) -> Line {
    Line::new(Verdict::Unknown, shortfall_text(shortfall))
}

/// Why the runs were cut short, if they were.
pub fn cap_text(runs: &Ensemble) -> Option<String> {
    let reasons: Vec<String> = runs
        .shortfalls()
        .iter()
        .filter(|shortfall| matches!(shortfall, Shortfall::Capped { .. } | Shortfall::FewerRuns { .. }))
        .map(shortfall_text)
        .collect();
    (!reasons.is_empty()).then(|| reasons.join("; "))
}

pub fn ensemble_line(process: &Process, runs: &Ensemble, at: usize, of: usize) -> Line {
    let own = runs.at(at, of);
    let [mean, deviation, extinct] = [own.mean(), own.deviation(), own.extinct()].map(estimate_text);
    let (name, is_chain) = (
        &runs.names[of],
        matches!(process.kind, crate::stochastic::Kind::Chain(_)) && of < process.model.variables.len(),
    );
    let figures = if is_chain {
        format!("the share in {name} is {mean}")
    } else {
        format!("{name} has mean {mean} and sd {deviation}, and the share at 0 is {extinct}")
    };
    let verdict = if runs.is_capped_by(at) { Verdict::Unknown } else { Verdict::Supported };
    Line::new(
        verdict,
        format!(
            "{} run{}, seed {}: at t = {}, {figures}",
            runs.runs,
            if runs.runs == 1 { "" } else { "s" },
            process.seed,
            short_number(runs.times[at], 6)
        ),
    )
}

fn long_run_lines(names: &[String], found: &LongRun) -> Vec<Line> {
    let what = if let Ending::Of(i) = found.ending {
        format!("the loss of {}", names[i])
    } else {
        "extinction".into()
    };
    let extent = if found.edge == 0.0 {
        format!("from the master equation on all {} states that matter", found.states)
    } else {
        format!(
            "from the master equation on {} states; the share of time at the edge of the box is {}",
            found.states,
            short_number(found.edge, 1)
        )
    };
    let first = match (&found.escape, found.mean_time) {
        (_, Some(0.0)) => computed(format!("{what} has come at the start")),
        (Some((caps, change)), _) => Line::new(
            if found.depends_on_the_box() { Verdict::Unknown } else { Verdict::Supported },
            format!(
                "the probability of {what} before {} is {}; {}, and no mean time is given",
                each(names, |i| caps[i].is_finite().then(|| format!("passes {}", figure(caps[i]))))
                    .replace(", ", " or "),
                figure(found.extinction),
                if *change < 1.0 {
                    format!("it changed by {} as the box last grew", short_number(*change, 1))
                } else {
                    "no larger box could be solved".into()
                }
            ),
        ),
        (_, Some(f64::INFINITY)) => computed(format!("{what} is certain, but its mean time is beyond 1e250")),
        (_, Some(time)) => computed(format!("{what} is certain, after a mean time of {}", figure(time))),
        (_, None) => computed(format!("the probability of {what} is {}", figure(found.extinction))),
    };
    let means = |laws: &[Marginal]| each(names, |i| Some(figure(mean_of(&laws[i]))));
    let stationary = found
        .stationary
        .iter()
        .map(|laws| computed(format!("the stationary distribution has the means {}", means(laws))));
    let quasi = found.quasi_stationary.iter().map(|(laws, rate)| {
        let line = computed(format!(
            "until then the distribution settles, with the means {}, and {what} comes at a rate of {}",
            means(laws),
            if *rate == 0.0 { "less than 1e-250".into() } else { figure(*rate) }
        ));
        if !found.decay_depends_on_the_box() {
            return line;
        }
        let doubt = shortfall_text(&Shortfall::DecayDependsOnBox { error: found.decay_error });
        Line::new(Verdict::Unknown, format!("{}; but {doubt}", line.text))
    });
    let unsettled = found.is_unsettled().then(|| shortfall_line(&Shortfall::NoQuasiStationary));
    let lines = [first.unfolding([extent])].into_iter().chain(quasi).chain(unsettled).chain(stationary);
    let caveat = |line: Line| Line {
        verdict: Verdict::Unknown,
        text: format!("leaving out an equilibrium that lies beyond the largest box, {}", line.text),
        ..line
    };
    lines.map(|line| if found.is_partial { caveat(line) } else { line }).collect()
}

/// The probability that has left the box may lie anywhere, so what remains only bounds the mean and P(0).
fn law_line(names: &[String], law: &Transient) -> Line {
    let shortfalls = law.shortfalls();
    let has_lost = shortfalls.iter().any(|shortfall| matches!(shortfall, Shortfall::LostProbability { .. }));
    let figures = each(names, |i| {
        let mean = mean_of(&law.marginals[i]);
        let zero = zero_of(&law.marginals[i]);
        Some(if has_lost {
            let [mean, low, high] = [mean, zero, zero + law.truncation].map(|value| short_number(value, 6));
            format!("with a mean of at least {mean} and P(0) from {low} to {high}")
        } else {
            format!("with mean {} and P(0) = {}", short_number(mean, 6), short_number(zero, 6))
        })
    });
    let errors = format!(
        "{} states; the probability of leaving the box is {}, and the error of the time steps about {}",
        law.states,
        short_number(law.truncation, 2),
        short_number(law.stepping, 1)
    );

    let time = figure(law.time);
    let line = if shortfalls.is_empty() {
        computed(format!("at t = {time}, the exact distribution has {figures}"))
    } else {
        let reasons = shortfalls.iter().map(shortfall_text).collect::<Vec<_>>().join("; ");
        let text =
            format!("at t = {time}, the distribution is not known exactly: {reasons}. It has {figures}");
        Line::new(Verdict::Unknown, text)
    };
    line.unfolding([errors])
}

fn growth_lines(growth: &Growth, is_doomed: bool) -> Vec<Line> {
    let paradox = (is_doomed && growth.of_mean > 1.0 + 1e-12).then(|| {
        computed(
            "the mean size explodes, and yet extinction is certain: the mean is carried by ever rarer runs \
             of good years"
                .into(),
        )
    });
    let text = format!(
        "the log growth rate is {}, so a typical run changes by a factor of {} in a generation, and the \
         mean by {}",
        estimate_text(growth.log),
        short_number(growth.log.value.exp(), 5),
        figure(growth.of_mean)
    );
    paradox.into_iter().chain([computed(text)]).collect()
}

fn branching_lines(process: &Process, found: &Branching) -> Vec<Line> {
    let (names, is_doomed) =
        (&process.model.variables, found.extinction.iter().all(|own| *own == Estimate::exact(1.0)));
    let matrix = found.means.iter().flat_map(|means| {
        names.iter().enumerate().take(MOST_NAMED).map(|(i, parent)| {
            format!(
                "mean children of {parent}: {}",
                each(names, |j| (means[(i, j)] > 0.0).then(|| figure(means[(i, j)])))
            )
        })
    });
    let mut lines = if process.environment.names.is_empty() {
        Vec::new()
    } else {
        growth_lines(&found.growth, is_doomed)
    };
    let root = if lines.is_empty() {
        format!(", with a Perron root of {}", short_number(found.growth.of_mean, 10))
    } else {
        String::new()
    };
    lines.push(
        found
            .criticality()
            .map_or(Line::new(Verdict::Unknown, "the log growth rate cannot be told from 0"), |word| {
                computed(format!("the process is {word}{root}"))
            })
            .unfolding(matrix),
    );
    let is_in_doubt = found.shortfalls.iter().any(|shortfall| {
        matches!(shortfall, Shortfall::LinesCutShort { .. } | Shortfall::ExtinctionUnsettled { .. })
    });
    let verdict = if is_in_doubt { Verdict::Unknown } else { Verdict::Supported };
    lines.push(Line::new(
        verdict,
        match is_doomed {
            true => "every line dies out".into(),
            false => format!(
                "the line of one founder dies out with probability: {}; from the start given, {}",
                each(names, |i| Some(estimate_text(found.extinction[i]))),
                estimate_text(found.from_start)
            ),
        },
    ));
    lines.extend(found.generations.last().map(|last| {
        let moments = each(names, |i| {
            Some(format!(
                "has mean {}{}",
                figure(last.means[i]),
                last.variances
                    .get(i)
                    .map_or(String::new(), |variance| format!(" and sd {}", figure(variance.abs().sqrt())))
            ))
        });
        computed(format!(
            "at t = {}, exactly: {moments}{}",
            last.time,
            last.extinct.map_or(String::new(), |own| format!(
                "; all are gone with probability {}",
                estimate_text(own)
            ))
        ))
    }));
    lines.extend(found.shortfalls.iter().map(shortfall_line));
    lines
}

pub fn class_name(names: &[String], states: &[usize]) -> String {
    states.iter().map(|state| names[*state].as_str()).collect::<Vec<_>>().join(", ")
}

fn chain_lines(process: &Process, found: &Chain) -> Vec<Line> {
    let (names, first) = (&process.model.variables, process.initial_distribution());
    let set = |states: &[usize]| {
        format!(
            "{{{}{}}}",
            class_name(names, &states[..states.len().min(MOST_NAMED)]),
            if states.len() > MOST_NAMED { ", …" } else { "" }
        )
    };
    let class = |own: &crate::stochastic::Class| {
        format!(
            "{} is {}",
            set(&own.states),
            if own.stationary.is_none() {
                "transient".into()
            } else if own.states.len() == 1 {
                "absorbing".into()
            } else {
                format!("closed, with period {}", own.period)
            }
        )
    };
    let shape = if found.classes.len() == 1 {
        format!("the chain is irreducible, with period {}", found.period())
    } else {
        listed(&found.classes.iter().take(MOST_NAMED).map(class).collect::<Vec<_>>())
    };
    let law = |law: &[f64]| each(names, |i| (law[i] > 0.0).then(|| short_number(law[i], 6)));
    let mut lines = vec![
        computed(shape),
        computed(format!(
            "{}: {}",
            if found.closed().count() == 1 {
                "the stationary distribution is"
            } else {
                "from this start, the shares of time in the long run are"
            },
            law(&found.long_run)
        )),
    ];
    let from_start = |values: &[f64]| figure(values.iter().zip(&first).map(|(a, b)| a * b).sum());
    if found.closed().count() < found.classes.len() {
        let ends: Vec<String> = found
            .closed()
            .take(MOST_NAMED)
            .map(|own| format!("in {} with probability {}", set(&own.states), from_start(&own.absorption)))
            .collect();
        lines.push(computed(format!(
            "from this start it ends {}, after {} steps on average",
            listed(&ends),
            from_start(&found.absorption_times)
        )));
    }
    if found.closed().any(|own| own.states.len() > 1) {
        lines.push(computed(format!(
            "it is {}reversible; the mean return times are: {}",
            if found.reversible { "" } else { "not " },
            each(names, |i| found.return_times[i].map(|time| short_number(time, 6)))
        )));
    }
    lines
}

pub fn exact_lines(process: &Process, exact: &ExactSolution, time: f64) -> Vec<Line> {
    let names = &process.model.variables;
    match exact {
        ExactSolution::Events { long_run, distribution: law } => long_run
            .iter()
            .flat_map(|found| long_run_lines(names, found))
            .chain([law.as_ref().map_or_else(
                |why| {
                    Line::new(
                        Verdict::Unknown,
                        format!("the distribution at t = {} is not known: {why}", figure(time)),
                    )
                },
                |law| law_line(names, law),
            )])
            .collect(),
        ExactSolution::Branching(found) => branching_lines(process, found),
        ExactSolution::Chain(found) => [
            chain_lines(process, found),
            vec![computed(format!(
                "at t = {time} the distribution is: {}",
                each(names, |i| (found.distribution[i] > 0.0)
                    .then(|| short_number(found.distribution[i], 6)))
            ))],
        ]
        .concat(),
        ExactSolution::Growth(growth) => growth_lines(growth, false)
            .into_iter()
            .map(|line| computed(format!("while the population is rare, {}", line.text)))
            .collect(),
    }
}
