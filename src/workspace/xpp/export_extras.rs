//! Pulses, drivers and noise as XPPAUT's flags, fixed quantities and `wiener` terms.

use super::print::{NamePool, Printer};
use crate::expr::{Between, Graph, Id, Node, Table, exact_number};
use crate::model::{Calculus, Noise, Pulse, Timing};
use crate::workspace::export::ExportError;
use crate::workspace::export::equations::{Equations, PULSE_LEAD};
use rustc_hash::FxHashMap;

/// The assignments that XPPAUT has room for in one `global`.
const MOST_ASSIGNMENTS: usize = 20;
/// A formula of more nodes than this, written out, fits on no line.
const MOST_NODES: usize = 1000;
const ROWS_ON_A_LINE: usize = 6;

/// Fixed quantities that add a driver up row by row, since XPPAUT's own tables need even spacing
/// and a second file. The last is its value.
pub fn driver_lines(table: Table, names: &mut NamePool) -> Vec<(String, String)> {
    let number = |value: f64| format!("({})", exact_number(value));
    let mut lines = Vec::new();

    let mut time = "t".to_string();
    if let Some(period) = table.repeat {
        time = names.take("phase");
        let [first, period] = [table.range[0], period].map(number);
        lines.push((time.clone(), format!("{first}+mod(t-{first},{period})")));
    }

    let rows: Vec<(f64, f64)> = table.rows().collect();
    let mut terms = Vec::new();
    for (&(from, old), &(to, new)) in rows.iter().zip(&rows[1..]) {
        let [rise, from, length, to] = [new - old, from, to - from, to].map(number);
        terms.push(match table.between {
            Between::Linear => format!("{rise}*min(max(({time}-{from})/{length},0),1)"),
            Between::Step => format!("{rise}*heav({time}-{to})"),
        });
    }

    let mut so_far = number(rows[0].1);
    for terms in terms.chunks(ROWS_ON_A_LINE) {
        let name = names.take("rows");
        lines.push((name.clone(), format!("{so_far}+{}", terms.join("+"))));
        so_far = name;
    }
    lines
}

/// The rates for Euler's method, which is Itô's. Stratonovich's fᵢ gain ½ Σₖ Σⱼ gⱼₖ ∂gᵢₖ/∂xⱼ.
pub fn ito_rates(graph: &mut Graph, rates: &[Id], noise: &Noise) -> Vec<Id> {
    let mut rates = rates.to_vec();
    if noise.calculus == Calculus::Ito {
        return rates;
    }

    let half = graph.constant(0.5);
    for source in &noise.intensities {
        for (variable, &intensity) in source.iter().enumerate() {
            let slopes = graph.derivatives(source, Node::Variable(variable));
            for (rate, slope) in rates.iter_mut().zip(slopes) {
                let product = graph.mul(intensity, slope);
                let drift = graph.mul(half, product);
                *rate = graph.add(*rate, drift);
            }
        }
    }
    rates
}

/// The `global` lines. `printer` must name no fixed quantity, whose value would be out of date.
pub fn flag_lines(
    equations: &Equations,
    span: [f64; 2],
    printer: &Printer,
    names: &mut NamePool,
) -> Result<Vec<String>, ExportError> {
    check_pulses(equations)?;

    let mut lines = Vec::new();
    for pulse in &equations.pulses {
        let assignments = assignments(pulse, printer, names, &mut lines);
        if assignments.len() > MOST_ASSIGNMENTS {
            return Err(ExportError::PulseTooLargeForXppaut);
        }
        for crossing in crossings(&pulse.timing, equations, span, printer) {
            lines.push(format!("global 1 {crossing} {{{}}}", assignments.join(";")));
        }
    }
    Ok(lines)
}

fn check_pulses(equations: &Equations) -> Result<(), ExportError> {
    let graph = &equations.model.graph;
    let mut sizes: FxHashMap<Id, usize> = FxHashMap::default();
    for id in graph.reachable(&equations.pulse_formulas()) {
        if equations.drivers.contains(&id) {
            return Err(ExportError::DriverInFlag);
        }
        let operands = graph.node(id).operands();
        let size = 1 + operands.map(|operand| sizes[&operand]).sum::<usize>();
        if size > MOST_NODES {
            return Err(ExportError::PulseTooLargeForXppaut);
        }
        sizes.insert(id, size);
    }
    Ok(())
}

/// Formulas that rise through 0 at the pulse. XPPAUT misses a 0 that falls on one of its steps.
fn crossings(
    timing: &Timing,
    equations: &Equations,
    [from, to]: [f64; 2],
    printer: &Printer,
) -> Vec<String> {
    let model = equations.model;
    let value = |id: Id| {
        let value = model.graph.fixed_value(id, &model.parameters.values);
        value.unwrap_or(f64::NAN)
    };
    let lead = PULSE_LEAD * (to - from);
    let since = |time: Id| format!("t-{}+{lead:.0e}", printer.atom(time));

    let (mut crossings, is_at_start) = match timing {
        Timing::When { margin, .. } => (vec![printer.formula(*margin)], false),
        Timing::At(times) => (
            times.iter().map(|&time| since(time)).collect(),
            times.iter().any(|&time| value(time) == from),
        ),
        &Timing::Every { period, first } => {
            let phase = format!("max(({})/{},-0.25)", since(first), printer.atom(period));
            let count = ((from - value(first)) / value(period)).round().max(0.0);
            let nearest = value(first) + count * value(period);
            (
                // XPPAUT jumps where a chord is 0, and jumps again if that was before the root. So
                // this is a sawtooth, which is straight there.
                vec![format!("{phase}-flr({phase}+0.5)")],
                (nearest - from).abs() < lead / 2.0,
            )
        }
    };
    if is_at_start {
        crossings.push(format!("t-({})-{lead:.0e}", exact_number(from)));
    }
    crossings
}

/// XPPAUT assigns from left to right, so a variable is set only once no other value needs it. Where
/// there is no such order, a value waits in a further variable, declared in `lines`.
fn assignments(
    pulse: &Pulse,
    printer: &Printer,
    names: &mut NamePool,
    lines: &mut Vec<String>,
) -> Vec<String> {
    let mut pending = pulse.resets.clone();
    let mut first = Vec::new();
    let mut last = Vec::new();

    while !pending.is_empty() {
        let is_free = |&(variable, _): &(usize, Id)| {
            let is_it = |node| node == Node::Variable(variable);
            let mut others = pending.iter().filter(|(other, _)| *other != variable);
            !others.any(|(_, value)| printer.graph.mentions(&[*value], is_it))
        };
        let free = pending.iter().position(is_free);
        let (variable, value) = pending.remove(free.unwrap_or(0));
        let name = &printer.variables[variable];
        let value = printer.formula(value);

        if free.is_some() {
            first.push(format!("{name}={value}"));
        } else {
            let waiting = names.take("new");
            lines.push(format!("{waiting}'=0"));
            first.push(format!("{waiting}={value}"));
            last.push(format!("{name}={waiting}"));
        }
    }
    [first, last].concat()
}
