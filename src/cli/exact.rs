//! `ecophase exact`

use super::Failure;
use super::input::Input;
use super::input::position;
use super::output::Output;
use super::output::{matrix, state, statements};
use super::progress::with_bar;
use crate::report::{class_name, exact_lines, mean_of, zero_of};
use crate::stochastic::{
    Branching, Chain, Error, ExactSolution, Growth, LongRun, MOST_STATES, Marginal, Question, USUAL_STATES,
    exact,
};
use serde_json::{Value, json};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase exact stochastic-logistic")]
pub struct Arguments {
    /// For events: count the loss of this variable as extinction
    #[arg(long, value_name = "NAME")]
    of: Option<String>,
    /// For events: the most states that the master equation may have
    #[arg(long, value_name = "N", default_value_t = USUAL_STATES as u64, value_parser = clap::value_parser!(u64).range(10..=MOST_STATES as u64))]
    states: u64,
    #[command(flatten)]
    pub input: Input,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        if error.is_fault_of_model() {
            Failure::Input(error.to_string())
        } else {
            Failure::Unfinished(error.to_string())
        }
    }
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let process = arguments.input.load()?.process()?;
    let (names, time) = (&process.model.variables, process.problem.span[1]);
    let question = Question {
        time,
        of: arguments.of.as_ref().map(|name| position("--of", names.iter(), name)).transpose()?,
        most_states: arguments.states as usize,
    };
    let found = with_bar("solving", |control| exact(&process, question, control))?;
    let lines = exact_lines(&process, &found, time);
    let outcome = match &found {
        ExactSolution::Events { long_run: None, distribution: Err(why) } => {
            Err(Failure::Unfinished(format!("the distribution is not known: {why}")))
        }
        _ => Ok(()),
    };
    if !out.wants_json {
        out.findings(&lines)?;
        return outcome;
    }
    let mut json = match &found {
        ExactSolution::Events { long_run, distribution } => {
            let mut json = long_run.as_ref().map_or(json!({}), |own| long_run_to_json(names, own));
            json["law"] = distribution.as_ref().map_or(Value::Null, |own| {
                let mut json = laws_to_json(names, &own.marginals);
                (json["t"], json["truncation_error"], json["step_error"]) =
                    (json!(own.time), json!(own.truncation), json!(own.stepping));
                json["exact"] = json!(own.is_exact());
                json
            });
            json
        }
        ExactSolution::Branching(own) => branching_to_json(names, own),
        ExactSolution::Chain(own) => chain_to_json(names, own),
        ExactSolution::Growth(own) => growth_to_json(own),
    };
    json["shortfalls"] = json!(found.shortfalls());
    json["statements"] = statements(&lines);
    out.json(&json)?;
    outcome
}

fn laws_to_json(names: &[String], laws: &[Marginal]) -> Value {
    let each = |value: fn(&Marginal) -> f64| state(names, &laws.iter().map(value).collect::<Vec<_>>());
    json!({
        "mean": each(mean_of),
        "extinct": each(zero_of),
        "marginals": names.iter().cloned().zip(laws.iter().map(|law| json!(law))).collect::<Value>(),
    })
}

fn long_run_to_json(names: &[String], own: &LongRun) -> Value {
    let quasi = own.quasi_stationary.as_ref().map(|(laws, rate)| {
        let mut json = laws_to_json(names, laws);
        json["decay_rate"] = json!(rate);
        json["decay_rate_error"] = json!(own.decay_error);
        json
    });
    let escape =
        own.escape.as_ref().map(|(caps, change)| json!({"caps": state(names, caps), "change": change}));
    json!({
        "extinction_probability": own.extinction,
        "mean_extinction_time": own.mean_time,
        "quasi_stationary": quasi,
        "stationary": own.stationary.as_ref().map(|laws| laws_to_json(names, laws)),
        "states": own.states,
        "truncation_error": own.edge,
        "escape": escape,
        "partial": own.is_partial,
    })
}

fn growth_to_json(own: &Growth) -> Value {
    json!({
        "growth": own.of_mean,
        "log_growth": own.log.value,
        "log_growth_se": own.log.error,
        "mean_growth": own.of_mean,
    })
}

fn branching_to_json(names: &[String], own: &Branching) -> Value {
    let (mut json, (values, errors)): (_, (Vec<f64>, Vec<f64>)) =
        (growth_to_json(&own.growth), own.extinction.iter().map(|own| (own.value, own.error)).unzip());
    (json["extinction"], json["extinction_se"], json["extinction_from_start"]) =
        (state(names, &values), state(names, &errors), json!(own.from_start.value));
    (json["criticality"], json["mean_matrices"]) =
        (json!(own.criticality()), own.means.iter().map(matrix).collect());
    json["generations"] = own
        .generations
        .iter()
        .map(|own| {
            json!({
                "t": own.time,
                "mean": state(names, &own.means),
                "variance": state(names, &own.variances),
                "extinct": own.extinct.map(|own| own.value),
                "extinct_se": own.extinct.map(|own| own.error),
            })
        })
        .collect();
    json["law"] = names.iter().cloned().zip(own.distribution.iter().map(|law| json!(law))).collect();
    json
}

fn chain_to_json(names: &[String], own: &Chain) -> Value {
    let classes = own.classes.iter().map(|class| {
        json!({
            "states": class.states.iter().map(|state| names[*state].as_str()).collect::<Value>(),
            "closed": class.stationary.is_some(),
            "period": class.period,
            "stationary": class.stationary.as_ref().map(|law| state(names, law)),
        })
    });
    let transient = || (0..names.len()).filter(|state| own.return_times[*state].is_none());
    let mut json = json!({
        "stationary": state(names, &own.long_run),
        "period": own.period(),
        "reversible": own.reversible,
        "law": state(names, &own.distribution),
        "classes": classes.collect::<Value>(),
    });
    json["return_time"] =
        names.iter().cloned().zip(own.return_times.iter().map(|time| json!(time))).collect();
    json["absorption"] = transient()
        .map(|from| {
            (
                names[from].clone(),
                own.closed()
                    .map(|class| (class_name(names, &class.states), class.absorption[from]))
                    .collect::<Value>(),
            )
        })
        .collect();
    json["absorption_time"] =
        transient().map(|from| (names[from].clone(), own.absorption_times[from])).collect();
    json
}
