//! What cut a search for bifurcations, cycles or attractors short.

use crate::bifurcation::Limit;
use crate::expr::short_number;
use crate::report::{Line, Verdict};

pub fn limit_lines(limits: &[Limit]) -> Vec<Line> {
    limits
        .iter()
        .map(|limit| Line::new(Verdict::Unknown, limit_text(limit)))
        .collect()
}

/// As a clause.
pub fn limit_text(limit: &Limit) -> String {
    match *limit {
        Limit::Branches { followed } => format!(
            "there are more branches of equilibria than the {followed} that were followed; the \
             stable ones came first"
        ),
        Limit::Unfinished { count } => {
            let branches = counted(count, "branch or curve", "branches or curves");
            format!("{branches} could not be followed to the end")
        }
        Limit::Bounds { count } => {
            let times = counted(count, "time", "times");
            format!("nothing is shown outside `bounds`, which the search met {times}")
        }
        Limit::NotContinued { count } => {
            let points = counted(count, "point", "points");
            format!("no branch or curve could be started from {points}")
        }
        Limit::Unconfirmed { count } => {
            let points_are = counted(
                count,
                "computed point or cycle is",
                "computed points or cycles are",
            );
            format!("{points_are} left out, which the model as typed did not bear out")
        }
        Limit::Continuum => "some equilibria are not isolated, and have no branch here".into(),
        Limit::MovingTotal => String::from(
            "the weights of a conserved total change with the parameter, so branches cannot keep \
             to its level; put the total in place of one variable",
        ),
        Limit::Unfounded { count } => {
            let withheld = counted(count, "result is withheld", "results are withheld");
            format!(
                "{withheld} where the fast part repels or has no feasible equilibrium, so the full \
                 model does not follow"
            )
        }
        Limit::Variables { most } => {
            format!("cycles were not searched for: the limit is {most} variables")
        }
        Limit::CostlyRates => {
            "cycles were not searched for: each value of these rates takes a run".into()
        }
        Limit::CycleBranches { followed } => {
            format!("there are more branches of cycles than the {followed} that were followed")
        }
        Limit::AttractingCycles => {
            "the fast part has several branches, so only cycles that attract were searched for"
                .into()
        }
        Limit::SampledCycles { values } => format!(
            "the fast part has several branches, so attracting cycles were searched for at \
             {values} values, and their own bifurcations are not located"
        ),
        Limit::FirstBranch => {
            "the fast part has several branches, and this covers only the start's".into()
        }
        Limit::Doublings { followed } => {
            format!("a cascade is followed through only {followed} doublings")
        }
        Limit::CyclesNotFollowed { parameter } => {
            let value = short_number(parameter, 6);
            format!("cycles that begin at the parameter's value {value} were not followed")
        }
        Limit::Equilibria { searched } => {
            format!(
                "cycles were searched for round only the {searched} equilibria with the most \
                 species"
            )
        }
        Limit::Period {
            unstable,
            attracting,
        } => format!(
            "unstable cycles were searched for up to period {unstable}, and attracting ones up to \
             {attracting}"
        ),
        Limit::Laps {
            unstable,
            attracting,
        } => format!(
            "unstable solutions were searched for up to {unstable} periods or resets long, and \
             attracting ones up to {attracting}"
        ),
        Limit::LongSolutions { most } => {
            format!("solutions of more than {most} periods or resets are not followed")
        }
        Limit::Faces { searched } => {
            format!("periodic solutions were searched for in only {searched} communities")
        }
        Limit::SimulatedCycles => String::from(
            "with delays, cycles come from simulation: only attracting ones show, and their own \
             bifurcations are not located",
        ),
        Limit::Roots { count } => {
            let equilibria = counted(count, "equilibrium", "equilibria");
            format!(
                "the delay is too long beside the rates for all roots of {equilibria} to be found"
            )
        }
        Limit::Starts { count } => {
            format!("the map is so large that only {count} starts were tried")
        }
        Limit::UnsettledRuns { count } => {
            let runs_had = counted(count, "run had", "runs had");
            format!("{runs_had} not settled within the budget of steps")
        }
        Limit::Unrefined { count } => {
            let orbits_close = counted(count, "orbit nearly closes", "orbits nearly close");
            format!("{orbits_close} but could not be refined to a cycle")
        }
        Limit::Slices { count } => {
            let slices = counted(count, "slice", "slices");
            format!(
                "the search for curves was cut short along {slices} of the plane; `continue` tells \
                 why for one parameter"
            )
        }
        Limit::UnsettledCells { count } => {
            let cells = counted(count, "cell", "cells");
            format!("in {cells} a run did not show where it ends, so an attractor may be missing")
        }
        Limit::Attractors { most } => {
            format!("only {most} attractors are told apart, and the others are unknown")
        }
    }
}

/// `1 branch`, `2 branches`.
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
