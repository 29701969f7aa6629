//! `ecophase equilibria`: the equilibria in the box, and whether that is all of them.

use super::input::Input;
use super::json::{ByName, EquilibriumOutput, State, state};
use super::output::Output;
use super::{Failure, say};
use crate::analysis::Budget;
use crate::expr::short_number;
use crate::model::System;
use crate::report::{
    Line, Verdict, completeness, equilibrium_table, off_branch_lines, off_manifold, perron_line,
};
use crate::solve::Control;
use crate::stability::{Equilibria, Perron};
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase equilibria competition --set a12=0.5 --vectors")]
pub struct Arguments {
    /// Also print the eigenvectors; the JSON always has them
    #[arg(long)]
    vectors: bool,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let subject = arguments.input.load()?.subject()?;
    let control = Control::default();
    let (system, found) = &subject.fixed_points(Budget::Full, &control)?;
    let period = subject.period(&control);

    if let Some(period) = period {
        let note = format!(
            "the model repeats itself after {}, so these are the states that come back after one \
             period; `cycles` has the longer solutions too",
            short_number(period, 7)
        );
        say("note", &note);
    }
    for warning in off_manifold(found) {
        say("warning", &warning);
    }
    if out.wants_json {
        return Ok(out.json(&EquilibriaOutput::new(system, found, period))?);
    }

    if !found.list.is_empty() {
        let mut table = equilibrium_table(system, found, arguments.vectors);
        add_fast_states(&mut table, found);
        out.table("", &table)?;
        out.line("")?;
    }
    let mut lines = vec![match period {
        Some(_) => Line::new(Verdict::Unknown, "other solutions are not ruled out"),
        None => completeness(system, found),
    }];
    lines.extend(off_branch_lines(found));
    if let Some(perron) = Perron::of_system(system) {
        lines.push(perron_line(&system.variables, &perron));
    }
    Ok(out.findings(&lines)?)
}

/// Over several branches of a fast part, the fast variables get columns after the totals.
fn add_fast_states(table: &mut [Vec<String>], found: &Equilibria) {
    /// As many as the totals have.
    const DIGITS: usize = 7;

    let mut branches = found.list.iter().flat_map(|point| &point.branch).peekable();
    let (Some(first), Some((heading, rows))) = (branches.peek(), table.split_first_mut()) else {
        return;
    };
    let place = first.system.dimension();
    let count = first.fast_state.len();
    heading.splice(
        place..place,
        first.fast_state.iter().map(|(name, _)| name.clone()),
    );

    for row in rows {
        // The row of an eigenvector is empty but for its last column.
        let branch = if row[0].is_empty() {
            None
        } else {
            branches.next()
        };
        let cell =
            |k: usize| branch.map_or(String::new(), |x| short_number(x.fast_state[k].1, DIGITS));
        row.splice(place..place, (0..count).map(cell));
    }
}

/// The equilibria in the box.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct EquilibriaOutput {
    equilibria: Vec<EquilibriumOutput>,
    /// True only where it is proved that the box holds no other.
    complete: bool,
    linear: Option<LinearMapOutput>,
    /// A box around what the proof of completeness left open.
    undecided: Option<ByName<[f64; 2]>>,
    /// True where the equilibria are not isolated.
    continuum: bool,
    /// The range of each variable that was searched.
    #[serde(rename = "box")]
    region: ByName<[f64; 2]>,
    /// The equilibria are those on the start's level of these totals.
    conserved: Vec<ConservedOutput>,
    /// Of a periodic model. Its `equilibria` are then the states at t = 0 that come back after one
    /// period, and their `eigenvalues` are Floquet multipliers.
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<f64>,
}

/// The long run of a linear map with no negative entry.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct LinearMapOutput {
    /// The factor by which it changes in a step.
    growth: f64,
    /// The stable structure, which sums to 1.
    structure: State,
    reproductive_values: State,
    /// The size of the second eigenvalue over the first.
    damping: f64,
}

/// A linear total that the model conserves.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ConservedOutput {
    formula: String,
    /// At the start.
    value: f64,
    /// Whether algebra shows that it is conserved.
    exact: bool,
}

impl EquilibriaOutput {
    fn new(system: &System, found: &Equilibria, period: Option<f64>) -> EquilibriaOutput {
        let names = &system.variables;
        let named_ranges = |ranges: &[[f64; 2]]| ByName::new(names, ranges.iter().copied());

        let linear = Perron::of_system(system).map(|perron| LinearMapOutput {
            growth: perron.growth,
            structure: state(names, &perron.structure),
            reproductive_values: state(names, &perron.reproductive_values),
            damping: perron.damping,
        });
        let conserved = found.totals.iter().map(|total| ConservedOutput {
            formula: total.formula(names),
            value: total.level,
            exact: found.has_proved_totals(),
        });

        EquilibriaOutput {
            equilibria: found
                .list
                .iter()
                .map(|point| EquilibriumOutput::new(names, point))
                .collect(),
            complete: found.is_complete(),
            linear,
            undecided: found.undecided.as_deref().map(named_ranges),
            continuum: !found.continuum.is_empty(),
            region: named_ranges(&found.region.ranges),
            conserved: conserved.collect(),
            period,
        }
    }
}
