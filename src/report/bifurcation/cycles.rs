//! Limit cycles in words: those that a search found, and those that survive from a centre.

use super::limits::limit_lines;
use crate::bifurcation::{CycleSearch, Limit, LimitCycle, Melnikov};
use crate::expr::short_number;
use crate::report::{Line, Verdict};
use crate::sorting::Arrange;
use crate::stability::Stability;
use crate::words::{listed, point, spectrum};

/// Past this many cycles, the rest are counted.
const MOST_CYCLES: usize = 8;

/// A variable that swings by less than this share of itself is constant.
const UNCHANGED: f64 = 1e-8;

/// The stable ones first.
pub fn cycle_lines(names: &[String], cycles: &[LimitCycle]) -> Vec<Line> {
    let mut ordered: Vec<&LimitCycle> = cycles.iter().collect();
    ordered.arrange_by_key(|cycle| cycle.stability != Stability::Stable);

    let mut lines = Vec::new();
    for cycle in ordered.into_iter().take(MOST_CYCLES) {
        let line = Line::new(
            Verdict::Supported,
            format!(
                "there is {}{}",
                cycle_text(cycle),
                absence_text(names, cycle)
            ),
        );
        let multipliers = format!("multipliers: {}", spectrum(&cycle.multipliers, 4));
        let multipliers = Some(multipliers).filter(|_| !cycle.multipliers.is_empty());
        lines.push(line.unfolding([extent_text(names, cycle)].into_iter().chain(multipliers)));
    }

    if cycles.len() > MOST_CYCLES {
        let rest = cycles.len() - MOST_CYCLES;
        lines.push(Line::new(
            Verdict::Supported,
            format!("and {rest} more cycles"),
        ));
    }
    lines
}

/// The cycles and what cut their search short, or that a whole search found none.
pub fn cycle_search_lines(names: &[String], search: &CycleSearch) -> Vec<Line> {
    let mut lines = cycle_lines(names, &search.cycles);

    if lines.is_empty() {
        lines.push(match search.limits[..] {
            [] => Line::new(
                Verdict::Supported,
                "no isolated cycle was found; `report` may prove that there is none",
            ),
            [Limit::Period { .. } | Limit::Laps { .. }] => {
                Line::new(Verdict::Supported, "no cycle of a short period was found")
            }
            [Limit::AttractingCycles | Limit::SimulatedCycles] => {
                Line::new(Verdict::Supported, "no attracting cycle was found")
            }
            _ => Line::new(
                Verdict::Unknown,
                "the search was cut short before it met a cycle",
            ),
        });
    }
    lines.extend(limit_lines(&search.limits));
    lines
}

/// The first Melnikov function that is not 0, and the cycle at each of its simple zeros.
pub fn melnikov_lines(names: &[String], found: &Melnikov) -> Vec<Line> {
    let centres: Vec<String> = found
        .centres
        .iter()
        .map(|centre| point(centre, 4))
        .collect();
    let centres = listed(&centres);

    let Some(order) = found.order else {
        let text = format!(
            "round {centres}, the Melnikov functions up to order 4 are all 0: it may stay a centre"
        );
        return vec![Line::new(Verdict::Unknown, text)];
    };

    let drift: f64 = found.samples[0]
        .iter()
        .map(|(_, values)| values[order - 1])
        .sum();
    let way = if drift > 0.0 { "outwards" } else { "inwards" };
    let zeros = match found.cycles.len() {
        0 => format!("no simple zero: for a small positive perturbation, orbits wind {way}"),
        1 => "1 simple zero".into(),
        count => format!("{count} simple zeros"),
    };
    let text = format!(
        "round {centres}, M{order} is the first Melnikov function that is not 0, and has {zeros}"
    );

    let mut lines = vec![Line::new(Verdict::Supported, text)];
    for cycle in &found.cycles {
        let text = format!(
            "{} survives, with {}",
            cycle_text(cycle),
            extent_text(names, cycle)
        );
        lines.push(Line::new(Verdict::Supported, text));
    }
    lines
}

/// Which populations a cycle lacks, as the end of a sentence.
fn absence_text(names: &[String], cycle: &LimitCycle) -> String {
    let is_absent = |i: &usize| cycle.low[*i] == 0.0 && cycle.high[*i] == 0.0;
    let absent: Vec<&String> = (0..names.len())
        .filter(is_absent)
        .map(|i| &names[i])
        .collect();
    if absent.is_empty() || is_constant(cycle) {
        return String::new();
    }
    format!(", without {}", listed(&absent))
}

/// The seasons of a periodic model may leave a state as it is.
fn is_constant(cycle: &LimitCycle) -> bool {
    let mut ranges = cycle.low.iter().zip(&cycle.high);
    ranges.all(|(low, high)| high - low <= UNCHANGED * high.abs())
}

fn cycle_text(cycle: &LimitCycle) -> String {
    if is_constant(cycle) {
        let kind = match cycle.stability {
            Stability::Stable => "a stable",
            Stability::Unstable => "an unstable",
            Stability::Neutral | Stability::Undetermined => "an",
        };
        return format!("{kind} equilibrium at {}", point(&cycle.high, 4));
    }

    let kind = match cycle.stability {
        Stability::Stable => "a stable cycle",
        Stability::Unstable => "an unstable cycle",
        _ => "a cycle",
    };
    format!("{kind} of period {}", short_number(cycle.period, 5))
}

/// The range of each variable on the cycle.
fn extent_text(names: &[String], cycle: &LimitCycle) -> String {
    let range = |(i, name): (usize, &String)| {
        let low = short_number(cycle.low[i], 4);
        let high = short_number(cycle.high[i], 4);
        format!("{name} from {low} to {high}")
    };
    let ranges: Vec<String> = names.iter().enumerate().map(range).collect();
    listed(&ranges)
}
