//! The orbit diagram: what is left of a run once its transient is over, against a parameter.

use super::Family;
use crate::solve::{Control, Problem, Settings, Step, advance, integrate, iterate};
use rayon::prelude::*;
use std::ops::ControlFlow::{Break, Continue};

const MOST_VALUES: usize = 150;
const MAP_TRANSIENT: f64 = 2000.0;

/// A quantity and the level that it crosses upwards.
pub type Section = (usize, f64);

/// For each value of the parameter, the values of the quantity.
pub type Orbits = Vec<(f64, Vec<f64>)>;

/// A map's iterates, or a flow's maxima or its values on a section. A run that has come to rest gives its
/// last value. The transient is the workspace's time, three times over, and as much again is looked at.
fn late_values(problem: &Problem, quantity: usize, section: Option<Section>, control: &Control) -> Vec<f64> {
    let (system, length) = (&problem.system, 3.0 * (problem.span[1] - problem.span[0]).abs());
    let (length, settings) = (
        if system.is_discrete() { MAP_TRANSIENT } else { length },
        Settings { rtol: 1e-7, ..Settings::rough(100_000) },
    );
    let (state, None, _) = advance(system, problem.start(), [0.0, length], &settings, control) else {
        return Vec::new();
    };
    if problem.is_unfounded(&state) {
        return Vec::new();
    }
    let (mut values, mut evaluator) = (Vec::new(), system.evaluator());
    if system.is_discrete() {
        iterate(system, &state, [length, length + MOST_VALUES as f64], &settings, control, |time, state| {
            values.push(system.observe(&mut *evaluator, time, state, &[])[quantity]);
            Continue(())
        });
        return values;
    }
    let mut last = system.observe(&mut *evaluator, length, &state, &[]);
    // Negative before the event, and positive after it.
    let phase = |step: &Step, time: f64| match section {
        Some((own, level)) => step.sketch(time)[own] - level,
        None => {
            let reach = 1e-4 * (step.to - step.from);
            step.sketch((time - reach).max(step.from))[quantity]
                - step.sketch((time + reach).min(step.to))[quantity]
        }
    };
    let mut before = f64::NAN;
    integrate(system, &state, [length, 2.0 * length], &settings, control, &mut |step| {
        let after = phase(step, step.to);
        if before < 0.0 && after >= 0.0 {
            let mut ends = [step.from, step.to];
            for _ in 0..20 {
                let middle = 0.5 * (ends[0] + ends[1]);
                ends[usize::from(phase(step, middle) >= 0.0)] = middle;
            }
            values.push(step.at(ends[1])[quantity]);
        }
        (before, last) = (after, step.sketch(step.to));
        if values.len() < MOST_VALUES { Continue(()) } else { Break(()) }
    });
    values.extend((values.is_empty() && section.is_none()).then(|| last[quantity]));
    values
}

/// `show` sees every eighth value first, then every second, then all.
pub fn orbit_diagram(
    family: &Family,
    quantity: usize,
    section: Option<Section>,
    count: usize,
    control: &Control,
    show: &mut dyn FnMut(&Orbits),
) -> Orbits {
    let (mut all, quiet) = (Orbits::new(), control.quiet());
    for stage in [&[0][..], &[2, 4, 6], &[1, 5], &[3, 7]] {
        let column = |index: usize| {
            let value = family.spans[0].at(index as f64 / (count - 1) as f64);
            let mut values = family
                .at(&[value])
                .filter(|_| !quiet.is_cancelled())
                .map_or(Vec::new(), |problem| late_values(&problem, quantity, section, &quiet));
            values.retain(|value| value.is_finite());
            values.sort_by(f64::total_cmp);
            values.dedup_by(|a, b| (*a - *b).abs() <= 1e-6 * b.abs());
            (value, values)
        };
        all.extend(
            (0..count)
                .into_par_iter()
                .filter(|index| stage.contains(&(index % 8)))
                .map(column)
                .collect::<Vec<_>>(),
        );
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        control.report(all.len() as f64 / count as f64);
        show(&all);
    }
    all
}
