//! A model's field as a power series in ε, in fast time, whichever time it was written in.
//!
//! The lowest power of ε in the rates tells which time that was: x′ = F₀/ε + F₁ is written in slow
//! time, and x′ = F₀ + εF₁ in fast time. Liénard's form, x′ = F₀/δ + δF₁, is written in a time
//! between the two, and has ε = δ².

use super::laurent::{Expansion, NoSeries};
use super::refusal::Mismatch;
use super::request::{MAX_ORDER, Request};
use super::scales::{self, Scales, Wave};
use crate::expr::{Graph, Id, Node};
use crate::model::{Model, displacements};
use rustc_hash::FxHashMap;

/// The slow rates of order k use Fₖ₊₁, so the series runs from F₀ to one past the highest order.
const TERMS: usize = MAX_ORDER + 2;
/// Terms carried beyond those, since leading terms may cancel.
const SPARE_TERMS: usize = 2;

/// Forcing frequencies count as commensurate if one period holds at most this many of the slowest.
const MOST_TURNS: u32 = 400;
/// A number of turns is whole if it is so to this share, which allows for rounding.
const WHOLE_TURNS: f64 = 1e-9;

/// In the formulas, `Node::Time` is slow time, and variable number `dimension()` is fast time.
#[derive(Clone)]
pub struct Split {
    pub model: Model,
    /// `terms[k]` is Fₖ.
    pub terms: Vec<Vec<Id>>,
    pub epsilon: f64,
    /// The small parameter or 1 over the large one, which Liénard's form squares.
    pub epsilon_node: Id,
    pub written_in_fast_time: bool,
    pub is_in_lienard_form: bool,
    /// The period, in fast time, of a forcing that is fast.
    pub forcing: Option<f64>,
    /// Set if `terms` have been recast, since F₀ as written conserves too few totals.
    pub fibres: Option<Fibres>,
}

/// The paths along which the fast part as written runs to its manifold of equilibria.
#[derive(Clone)]
pub struct Fibres {
    /// F₀ as written.
    pub fast_part: Vec<Id>,
    /// Whether the recast terms still add up to the field. If not, they hold to order 0 only.
    pub is_exact: bool,
}

impl Split {
    pub fn new(model: &Model, request: &Request) -> Result<Split, Mismatch> {
        if let Some(repeat) = &model.form.repeat {
            return Ok(Split::of_map(model.clone(), &repeat.fast, &repeat.slow));
        }
        match request.parameter {
            Some(index) if model.form.next.is_none() => Split::of_flow(model, index, request.large),
            Some(index) => Split::of_map_in_fast_time(model, index, request.large),
            None => Err(Mismatch::NoFastStep),
        }
    }

    /// The fast step has the fixed points and the totals of the flow x′ = fast(x) − x, and the slow
    /// step moves a linear total as x′ = slow(x) − x does.
    fn of_map(mut model: Model, fast_step: &[Id], slow_step: &[Id]) -> Split {
        let fast = displacements(&mut model.graph, fast_step);
        let slow = displacements(&mut model.graph, slow_step);
        let mut terms = vec![fast, slow];
        terms.resize(TERMS, vec![Id::ZERO; model.variables.len()]);

        Split {
            model,
            terms,
            epsilon: 1.0,
            epsilon_node: Id::ONE,
            written_in_fast_time: false,
            is_in_lienard_form: false,
            forcing: None,
            fibres: None,
        }
    }

    /// A map x ↦ F(x, ε), one of whose steps is a fast one. The fast step is F(x, 0), and the
    /// totals move as the whole map moves them from its fixed point.
    fn of_map_in_fast_time(written: &Model, index: usize, large: bool) -> Result<Split, Mismatch> {
        let name = || written.parameters.names[index].clone();
        if written.parameters.values[index] <= 0.0 {
            return Err(Mismatch::NotPositive { parameter: name() });
        }

        let mut model = written.clone();
        let next = model.form.next.clone().unwrap_or_default();
        let next = exposing(&mut model, &next, index);
        let parameter = model.graph.insert(Node::Parameter(index));
        if !model.graph.reachable(&next).contains(&parameter) {
            return Err(Mismatch::OneTimeScale { parameter: name() });
        }

        let mut scales = Scales {
            graph: &mut model.graph,
            dimension: next.len(),
            parameter,
            large,
            // It is read only where time is rescaled, which a map's never is.
            epsilon: Id::ONE,
        };
        let series = scales.expand(&next, false, 1 + SPARE_TERMS);
        let series = series.map_err(|NoSeries(part)| Mismatch::NoPowerSeries {
            formula: quote(written, &model.graph, part),
            parameter: name(),
        })?;
        if lowest_power(&series, &[]) < 0 {
            return Err(Mismatch::UnboundedStep { parameter: name() });
        }

        let fast_step: Vec<Id> = series.iter().map(|next| next.coefficient(0)).collect();
        let split = Split::of_map(model, &fast_step, &next);
        if is_zero(&split.terms[0]) {
            return Err(Mismatch::NoFastPart { parameter: name() });
        }
        Ok(split)
    }

    /// Parameter number `index` is ε, or with `large` 1/ε.
    fn of_flow(written: &Model, index: usize, large: bool) -> Result<Split, Mismatch> {
        let name = || written.parameters.names[index].clone();
        let value = written.parameters.values[index];
        if value <= 0.0 {
            return Err(Mismatch::NotPositive { parameter: name() });
        }

        let mut model = written.clone();
        let parameter = model.graph.insert(Node::Parameter(index));
        let epsilon_to = |graph: &mut Graph, power: i32| {
            let raised = graph.power(parameter, power);
            if large {
                graph.div(Id::ONE, raised)
            } else {
                raised
            }
        };
        let epsilon_node = epsilon_to(&mut model.graph, 1);
        let rates = exposing(&mut model, &written.rates, index);
        let mut scales = Scales {
            graph: &mut model.graph,
            dimension: rates.len(),
            parameter,
            large,
            epsilon: epsilon_node,
        };
        let no_series = |graph: &Graph, NoSeries(part)| Mismatch::NoPowerSeries {
            formula: quote(written, graph, part),
            parameter: name(),
        };

        // The leading terms tell which time the model is written in.
        let mut waves = scales.waves(&rates);

        // A sawtooth in t/ε stays bounded, although each of its two terms grows as 1/ε.
        let mut fast_waves = scales.waves(&rates);
        fast_waves.retain(|wave| wave.frequency.lowest == -1);
        let bounded = scales.with_fast_clock(&rates, &fast_waves, false);
        let leading = scales
            .expand(&bounded, false, 1 + SPARE_TERMS)
            .map_err(|part| no_series(scales.graph, part))?;
        let lowest = lowest_power(&leading, &waves);
        if lowest < -1 {
            let power = if large { -lowest } else { lowest };
            return Err(Mismatch::ThirdTimeScale {
                parameter: name(),
                power,
            });
        }
        let written_in_fast_time = lowest >= 0;
        // A rate in slow time is multiplied by ε, which raises each of its powers by one.
        let shift = i32::from(!written_in_fast_time);

        waves.retain(|wave| wave.frequency.lowest + shift <= 0);
        let rates = scales.with_fast_clock(&rates, &waves, written_in_fast_time);
        let series = scales
            .expand(&rates, written_in_fast_time, TERMS + SPARE_TERMS)
            .map_err(|part| no_series(scales.graph, part))?;
        if series.iter().any(|rate| rate.lowest + shift < 0) {
            return Err(Mismatch::TrendInFastTime { parameter: name() });
        }

        let mut terms = terms_of(&series, shift, TERMS);
        if written_in_fast_time && terms[1..].iter().all(|term| is_zero(term)) {
            return Err(Mismatch::OneTimeScale { parameter: name() });
        }

        let mut is_in_lienard_form = false;
        if !written_in_fast_time && is_zero(&terms[1]) && !depends_on_time(written) {
            let longer = scales.expand(&rates, false, 2 * TERMS + SPARE_TERMS);
            if let Some(even) = longer.ok().and_then(|series| in_even_powers(&series)) {
                terms = even;
                is_in_lienard_form = true;
            }
        }

        let forcing = common_period(&speeds(&model, &waves, shift))?;
        if forcing.is_none() && is_zero(&terms[0]) {
            return Err(Mismatch::NoFastPart { parameter: name() });
        }

        let small = if large { 1.0 / value } else { value };
        let power = if is_in_lienard_form { 2 } else { 1 };
        Ok(Split {
            epsilon: small.powi(power),
            epsilon_node: epsilon_to(&mut model.graph, power),
            model,
            terms,
            written_in_fast_time,
            is_in_lienard_form,
            forcing,
            fibres: None,
        })
    }

    pub fn dimension(&self) -> usize {
        self.model.variables.len()
    }

    /// Slow time over the time that the model is written in.
    pub fn time_factor(&self) -> f64 {
        if self.written_in_fast_time {
            self.epsilon
        } else if self.is_in_lienard_form {
            self.epsilon.sqrt()
        } else {
            1.0
        }
    }

    /// Whether the series is seen to end, so that `terms` is all of the field.
    pub fn is_polynomial(&self) -> bool {
        self.has_whole_series() && self.terms.last().is_some_and(|term| is_zero(term))
    }

    /// Whether the series is known beyond the reduced model of order 0.
    pub fn has_whole_series(&self) -> bool {
        self.fibres.as_ref().is_none_or(|fibres| fibres.is_exact)
    }

    /// Formulas of the model as written, with its time put in terms of slow time.
    pub fn in_slow_time(&self, graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
        if self.written_in_fast_time {
            scales::in_slow_time(graph, roots, self.epsilon_node)
        } else {
            roots.to_vec()
        }
    }
}

/// The first `count` terms of the rates, whose powers of ε are raised by `shift`.
fn terms_of(series: &[Expansion], shift: i32, count: usize) -> Vec<Vec<Id>> {
    let term = |k: i32| {
        let coefficients = series.iter().map(|rate| rate.coefficient(k - shift));
        coefficients.collect()
    };
    (0..count as i32).map(term).collect()
}

/// The terms of rates F₀/δ + δF₁ + δ³F₂ + …. `None` if they have other powers, or no F₁.
fn in_even_powers(series: &[Expansion]) -> Option<Vec<Vec<Id>>> {
    let terms = terms_of(series, 1, 2 * TERMS);
    let mut odd = terms.iter().skip(1).step_by(2);
    if is_zero(&terms[2]) || !odd.all(|term| is_zero(term)) {
        return None;
    }
    Some(terms.into_iter().step_by(2).collect())
}

fn depends_on_time(model: &Model) -> bool {
    let definitions = model.definitions.iter().map(|(_, formula)| formula);
    let formulas: Vec<Id> = model.rates.iter().chain(definitions).copied().collect();
    model.graph.mentions(&formulas, |node| node == Node::Time)
}

fn is_zero(term: &[Id]) -> bool {
    term.iter().all(|rate| *rate == Id::ZERO)
}

/// `roots`, with each parameter that is a formula of parameter `index` replaced by that formula.
fn exposing(model: &mut Model, roots: &[Id], index: usize) -> Vec<Id> {
    let replace = |graph: &mut Graph, roots: &[Id], formulas: &FxHashMap<usize, Id>| {
        graph.rewrite(roots, |_, node| match node {
            Node::Parameter(parameter) => formulas.get(&parameter).copied(),
            _ => None,
        })
    };

    let parameters = model.parameters.clone();
    let mut formulas: FxHashMap<usize, Id> = FxHashMap::default();
    for parameter in parameters.dependency_order().unwrap_or_default() {
        let leads_to_index = |used: &usize| *used == index || formulas.contains_key(used);
        if parameter != index && parameters.used_by(parameter).iter().any(leads_to_index) {
            let formula = replace(
                &mut model.graph,
                &[parameters.formulas[parameter]],
                &formulas,
            )[0];
            formulas.insert(parameter, formula);
        }
    }

    replace(&mut model.graph, roots, &formulas)
}

/// A part of `graph` in the names of the model as written, with `t` for the fast clock.
fn quote(written: &Model, graph: &Graph, part: Id) -> String {
    let mut variables = written.variables.clone();
    variables.push("t".into());
    Model {
        graph: graph.clone(),
        variables,
        ..written.clone()
    }
    .quote(part)
}

/// The lowest power of ε in a rate, or in a frequency that grows as ε falls.
fn lowest_power(rates: &[Expansion], waves: &[Wave]) -> i32 {
    let of_rates = rates
        .iter()
        .filter(|rate| !rate.is_zero())
        .map(|rate| rate.lowest);
    let of_waves = waves
        .iter()
        .map(|wave| wave.frequency.lowest)
        .filter(|lowest| *lowest < 0);
    of_rates.chain(of_waves).min().unwrap_or(0)
}

/// The cycles in a unit of fast time, for each of the fast waves that moves.
fn speeds(model: &Model, waves: &[Wave], shift: i32) -> Vec<f64> {
    let speed = |wave: &Wave| {
        let frequency = wave.frequency.coefficient(-shift);
        Some(
            model
                .graph
                .fixed_value(frequency, &model.parameters.values)?
                .abs()
                / wave.cycle,
        )
    };
    waves
        .iter()
        .filter_map(speed)
        .filter(|speed| *speed > 0.0)
        .collect()
}

/// The shortest time in which waves of these speeds all repeat. `None` if there are no waves.
fn common_period(speeds: &[f64]) -> Result<Option<f64>, Mismatch> {
    let Some(slowest) = speeds.iter().copied().reduce(f64::min) else {
        return Ok(None);
    };
    let is_whole = |turns: f64| (turns.round() / turns - 1.0).abs() < WHOLE_TURNS;

    for turns in 1..=MOST_TURNS {
        let period = f64::from(turns) / slowest;
        if speeds.iter().all(|speed| is_whole(speed * period)) {
            return Ok(Some(period));
        }
    }
    Err(Mismatch::NoCommonPeriod)
}
