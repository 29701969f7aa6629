//! The branches of a fast part in words: the jumps between them, and their equations.

use super::limits::counted;
use crate::expr::short_number;
use crate::reduce::{Jump, JumpCause, OtherBranch, Reduction};
use crate::report::{Line, Verdict};
use crate::stability::Equilibria;
use crate::words::assignments;

/// Past this many, the jumps of a run are only counted.
const MOST_JUMPS: usize = 6;

/// How a run changes branch, which unfolds to its first jumps. `None` if it never does.
pub fn jumps_line(reduction: &Reduction, jumps: &[Jump], exchanges: &[f64]) -> Option<Line> {
    let changes_over = counted(exchanges.len(), "time", "times");
    let text = match (jumps.len(), exchanges.first()) {
        (0, None) => return None,
        (0, Some(first)) => format!(
            "the fast part passes to another branch {changes_over} without a jump, first at slow \
             time {}",
            short_number(*first, 4)
        ),
        (count, first) => {
            let mut text = format!("the run has {}", counted(count, "jump", "jumps"));
            text += " from one branch of the fast part to another";
            if first.is_some() {
                text += &format!(", and changes branch {changes_over} without one");
            }
            text
        }
    };

    let described = jumps.iter().take(MOST_JUMPS);
    let mut details: Vec<String> = described.map(|jump| jump_text(reduction, jump)).collect();
    if jumps.len() > MOST_JUMPS {
        details.push(format!("and {} more", jumps.len() - MOST_JUMPS));
    }
    Some(Line::new(Verdict::Supported, text).unfolding(details))
}

/// The totals at the jump, and each variable that it moves.
fn jump_text(reduction: &Reduction, jump: &Jump) -> String {
    let structure = &reduction.structure;
    let cause = match jump.cause {
        JumpCause::Fold => "at a fold",
        JumpCause::Return => "after a delay",
    };

    let ends = reduction.full_state(&jump.from).into_iter();
    let ends = ends.zip(reduction.full_state(&jump.to));
    let mut moves = Vec::new();
    for (name, (from, to)) in structure.full.system.variables.iter().zip(ends) {
        let [from, to] = [from, to].map(|value| short_number(value, 4));
        if from != to {
            moves.push(format!("{name} from {from} to {to}"));
        }
    }

    format!(
        "t = {}, {cause} at {}: {}",
        short_number(jump.time, 5),
        assignments(&structure.names, &jump.from[..structure.names.len()]),
        moves.join(", ")
    )
}

/// Headings at the margin, and formulas indented under them.
pub fn other_branch_lines(reduction: &Reduction, branches: &[OtherBranch]) -> Vec<String> {
    let mut lines = Vec::new();
    for OtherBranch { readable, .. } in branches {
        lines.push("On another attracting branch:".to_string());
        for (name, formula) in &readable.rates {
            lines.push(format!("  {} = {formula}", reduction.left_side(name)));
        }
        for (name, formula) in readable.definitions().chain(&readable.equilibrium) {
            lines.push(format!("  {name} = {formula}"));
        }
    }
    lines
}

/// A line for each equilibrium of the full model that lies on no attracting branch.
pub fn off_branch_lines(found: &Equilibria) -> Vec<Line> {
    let line = |state: &Vec<(String, f64)>| {
        let text = format!(
            "{} is an equilibrium too, but the fast part does not attract there",
            named_values(state)
        );
        Line::new(Verdict::Supported, text)
    };
    found.off_branches.iter().map(line).collect()
}

pub fn named_values(state: &[(String, f64)]) -> String {
    let (names, values): (Vec<String>, Vec<f64>) = state.iter().cloned().unzip();
    assignments(&names, &values)
}
