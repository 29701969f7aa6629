//! A Markov chain in words: its classes, where it ends, and its distributions.

use super::phrases::{MOST_NAMED, by_name, computed, value_text};
use crate::expr::short_number;
use crate::report::Line;
use crate::stochastic::{Chain, Class, Process};
use crate::words::listed;

pub fn class_name(names: &[String], states: &[usize]) -> String {
    let members: Vec<&str> = states.iter().map(|state| names[*state].as_str()).collect();
    members.join(", ")
}

/// `time` is that of the chain's distribution.
pub fn chain_lines(process: &Process, chain: &Chain, time: f64) -> Vec<Line> {
    let names = &process.model.variables;
    let closed_classes = chain.closed().count();
    let mut lines = vec![computed(structure_text(names, chain))];

    let subject = if closed_classes == 1 {
        "the stationary distribution is"
    } else {
        "from this start, the shares of time in the long run are"
    };
    lines.push(computed(format!(
        "{subject}: {}",
        distribution_text(names, &chain.long_run)
    )));

    if closed_classes < chain.classes.len() {
        lines.push(absorption_line(process, chain));
    }
    if chain.closed().any(|class| class.states.len() > 1) {
        lines.push(recurrence_line(names, chain));
    }

    let distribution = distribution_text(names, &chain.distribution);
    lines.push(computed(format!(
        "at t = {time} the distribution is: {distribution}"
    )));
    lines
}

fn set_text(names: &[String], states: &[usize]) -> String {
    if states.len() > MOST_NAMED {
        format!("{{{}, …}}", class_name(names, &states[..MOST_NAMED]))
    } else {
        format!("{{{}}}", class_name(names, states))
    }
}

fn distribution_text(names: &[String], probabilities: &[f64]) -> String {
    by_name(names, |i| {
        (probabilities[i] > 0.0).then(|| short_number(probabilities[i], 6))
    })
}

fn structure_text(names: &[String], chain: &Chain) -> String {
    if chain.classes.len() == 1 {
        return format!("the chain is irreducible, with period {}", chain.period());
    }

    let classes: Vec<String> = chain
        .classes
        .iter()
        .take(MOST_NAMED)
        .map(|class| class_text(names, class))
        .collect();
    listed(&classes)
}

fn class_text(names: &[String], class: &Class) -> String {
    let set = set_text(names, &class.states);
    if class.stationary.is_none() {
        format!("{set} is transient")
    } else if class.states.len() == 1 {
        format!("{set} is absorbing")
    } else {
        format!("{set} is closed, with period {}", class.period)
    }
}

fn absorption_line(process: &Process, chain: &Chain) -> Line {
    let initial = process.initial_distribution();
    let from_start = |by_state: &[f64]| {
        value_text(
            by_state
                .iter()
                .zip(&initial)
                .map(|(value, share)| value * share)
                .sum(),
        )
    };

    let mut ends = Vec::new();
    for class in chain.closed().take(MOST_NAMED) {
        let set = set_text(&process.model.variables, &class.states);
        ends.push(format!(
            "in {set} with probability {}",
            from_start(&class.absorption)
        ));
    }

    let steps = from_start(&chain.absorption_times);
    computed(format!(
        "from this start it ends {}, after {steps} steps on average",
        listed(&ends)
    ))
}

fn recurrence_line(names: &[String], chain: &Chain) -> Line {
    let reversibility = if chain.reversible {
        "reversible"
    } else {
        "not reversible"
    };
    let times = by_name(names, |i| {
        chain.return_times[i].map(|time| short_number(time, 6))
    });
    computed(format!(
        "it is {reversibility}; the mean return times are: {times}"
    ))
}
