//! The period with which a model repeats itself in time, read from its formulas.
//!
//! From the leaves up, each part is written as slope·t plus something periodic. A sine or a `floor`
//! turns a slope into a period, and a sum or a product has the least common multiple of its
//! parts'. The model is periodic if no slope is left in its rates.

use super::equations::Model;
use super::pulse::Timing;
use crate::expr::{Binary, Graph, Id, Node, Unary, Uses};
use rustc_hash::FxHashMap;
use std::f64::consts::{PI, TAU};

/// Two periods have a common one if that is at most this many times the longer.
const LARGEST_MULTIPLE: u32 = 24;
/// A ratio of periods this near a whole number is one, and slopes that cancel this well are 0.
const ROUNDING: f64 = 1e-10;
/// A period that the user states is tried at this many times, and must hold to this share.
const TRIALS: u32 = 40;
const STATED_MISFIT: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period {
    pub length: f64,
    /// The first multiple of the length, from 0 on, after which every period is alike.
    pub origin: f64,
}

/// A function of time that is slope·t plus a periodic part, from some time on.
#[derive(Clone, Copy)]
struct Trend {
    slope: f64,
    period: Option<f64>,
    /// It changes sign after half a period, so its square has half the period.
    alternates: bool,
    since: f64,
}

impl Trend {
    const CONSTANT: Trend = Trend {
        slope: 0.0,
        period: None,
        alternates: false,
        since: f64::NEG_INFINITY,
    };

    fn periodic(period: f64) -> Trend {
        Trend {
            period: Some(period),
            ..Trend::CONSTANT
        }
    }

    fn scaled(self, factor: f64) -> Trend {
        Trend {
            slope: self.slope * factor,
            ..self
        }
    }

    /// Of the sum. `None` without a common period.
    fn plus(self, other: Trend) -> Option<Trend> {
        let period = match (self.period, other.period) {
            (Some(a), Some(b)) => Some(common_multiple(a, b)?),
            (a, b) => a.or(b),
        };
        let slope = self.slope + other.slope;
        let cancels = slope.abs() <= ROUNDING * self.slope.abs();

        Some(Trend {
            slope: if cancels { 0.0 } else { slope },
            period,
            alternates: false,
            since: self.since.max(other.since),
        })
    }

    /// Of a function of it that repeats when its argument has grown by `turn`.
    fn wrapped(self, turn: f64) -> Option<Trend> {
        let level = Trend { slope: 0.0, ..self };
        level.plus(Trend::periodic(turn / self.slope.abs()))
    }

    fn squared(self) -> Trend {
        Trend {
            period: self.period.map(|period| 0.5 * period),
            alternates: false,
            ..self
        }
    }
}

fn common_multiple(a: f64, b: f64) -> Option<f64> {
    let longer = a.max(b);
    let shorter = a.min(b);
    let mut multiples = (1..=LARGEST_MULTIPLE).map(|k| f64::from(k) * longer);
    multiples.find(|multiple| {
        let ratio = multiple / shorter;
        (ratio - ratio.round()).abs() <= ROUNDING * ratio
    })
}

struct Reader<'a> {
    graph: &'a Graph,
    parameters: &'a [f64],
    trends: FxHashMap<Id, Trend>,
}

impl Reader<'_> {
    /// What all of `roots` have in common. `None` if one of them drifts.
    fn of_all(&mut self, roots: &[Id]) -> Option<Trend> {
        for id in self.graph.reachable(roots) {
            if self.graph.uses(id).time {
                let trend = self.of_node(id)?;
                self.trends.insert(id, trend);
            }
        }
        self.of_any_function(roots.iter().copied())
    }

    fn of(&self, id: Id) -> Trend {
        self.trends.get(&id).copied().unwrap_or(Trend::CONSTANT)
    }

    fn of_any_function(&self, mut arguments: impl Iterator<Item = Id>) -> Option<Trend> {
        arguments.try_fold(Trend::CONSTANT, |so_far, argument| {
            let trend = self.of(argument);
            (trend.slope == 0.0).then_some(so_far.plus(trend)?)
        })
    }

    fn of_node(&self, id: Id) -> Option<Trend> {
        use Binary::{Add, Div, Mul, Sub};
        let node = self.graph.node(id);
        let fixed = |id: Id| self.graph.fixed_value(id, self.parameters);

        match node {
            Node::Time => Some(Trend {
                slope: 1.0,
                ..Trend::CONSTANT
            }),
            Node::Binary(Add, a, b) => self.of(a).plus(self.of(b)),
            Node::Binary(Sub, a, b) => self.of(a).plus(self.of(b).scaled(-1.0)),
            Node::Binary(Mul, a, b) if let Some(x) = fixed(a) => Some(self.of(b).scaled(x)),
            Node::Binary(Mul, a, b) if let Some(x) = fixed(b) => Some(self.of(a).scaled(x)),
            Node::Binary(Div, a, b) if let Some(x) = fixed(b) => Some(self.of(a).scaled(1.0 / x)),
            Node::Binary(op, a, b) if op.is_comparison() => self.of_comparison(a, b),
            Node::Power(a, n) if n % 2 == 0 && self.of(a).alternates => Some(self.of(a).squared()),
            Node::Unary(op, a) => self.of_unary(op, a),
            _ => self.of_any_function(node.operands()),
        }
    }

    fn of_unary(&self, op: Unary, argument: Id) -> Option<Trend> {
        let inner = self.of(argument);
        match op {
            Unary::Neg => Some(inner.scaled(-1.0)),
            Unary::Abs if inner.alternates => Some(inner.squared()),
            _ if inner.slope == 0.0 => Trend::CONSTANT.plus(inner),
            Unary::Sin | Unary::Cos => Some(Trend {
                alternates: inner.period.is_none(),
                ..inner.wrapped(TAU)?
            }),
            Unary::Tan => inner.wrapped(PI),
            Unary::Floor => Some(Trend {
                slope: inner.slope,
                ..inner.wrapped(1.0)?
            }),
            Unary::Heaviside | Unary::Sign => self.of_comparison(argument, Id::ZERO),
            _ => None,
        }
    }

    /// One such as `t > 50` is constant from the time at which its sides cross.
    fn of_comparison(&self, a: Id, b: Id) -> Option<Trend> {
        let gap = self.of(a).plus(self.of(b).scaled(-1.0))?;
        if gap.slope == 0.0 {
            return Some(gap);
        }
        if gap.period.is_some() || self.graph.uses(a).state || self.graph.uses(b).state {
            return None;
        }

        let time = gap.since.max(0.0) + 1.0;
        let values = self.graph.values(&[a, b], time, &[], self.parameters);
        Some(Trend {
            since: gap.since.max(time - (values[&a] - values[&b]) / gap.slope),
            ..Trend::CONSTANT
        })
    }
}

impl Model {
    /// The period of the rates and the pulses as they are typed, even if a parameter of 0 switches
    /// the seasons off. `None` if they have none.
    pub fn period(&self) -> Option<Period> {
        let parameters = &self.parameters.values;
        let value = |id: Id| self.graph.fixed_value(id, parameters);
        let mut reader = Reader {
            graph: &self.graph,
            parameters,
            trends: FxHashMap::default(),
        };

        let mut trend = match self.form.period {
            Some(stated) => Trend::periodic(value(stated)?),
            None => reader.of_all(&self.formulas_of_motion())?,
        };
        for pulse in &self.form.pulses {
            match &pulse.timing {
                Timing::Every { period, first } => {
                    let period = value(*period)?;
                    trend = trend.plus(Trend::periodic(period))?;
                    trend.since = trend.since.max(value(*first)? - period);
                }
                Timing::At(times) => {
                    let times = times.iter().filter_map(|time| value(*time));
                    trend.since = times.fold(trend.since, f64::max);
                }
                Timing::When { .. } => {}
            }
        }

        let mut length = trend
            .period
            .filter(|period| period.is_normal() && *period > 0.0)?;
        if self.form.next.is_some() {
            length = common_multiple(length, 1.0)?.round();
        }
        let origin = (trend.since / length - ROUNDING).ceil().max(0.0) * length;
        Some(Period { length, origin })
    }

    /// The rates, and the conditions and new values of the pulses.
    fn formulas_of_motion(&self) -> Vec<Id> {
        let mut roots = self.rates.clone();
        for pulse in &self.form.pulses {
            roots.extend(pulse.values());
            roots.extend(pulse.timing.formulas());
        }
        roots
    }

    /// The largest parts of those formulas that depend on time alone.
    pub fn forcing_terms(&self) -> Vec<Id> {
        let roots = self.formulas_of_motion();
        let graph = &self.graph;

        let parts = graph.reachable(&roots).into_iter();
        let with_state = parts.filter(|id| graph.uses(*id).state);
        let operands = with_state.flat_map(|id| graph.node(id).operands());
        let mut terms: Vec<Id> = operands.chain(roots.iter().copied()).collect();

        terms.retain(|id| graph.uses(*id) == Uses::TIME_ALONE);
        terms.sort_unstable();
        terms.dedup();
        terms
    }

    /// A time at which the rates differ from those one stated `period` later.
    pub fn breach_of(&self, period: f64) -> Option<f64> {
        const GOLDEN_FRACTION: f64 = 0.618_033_988_749_895;
        let roots = self.formulas_of_motion();
        let state: Vec<f64> = (1..=self.variables.len())
            .map(|i| 0.1 + (i as f64 * GOLDEN_FRACTION).fract())
            .collect();
        let at = |time: f64| {
            let parameters = &self.parameters.values;
            self.graph.values(&roots, time, &state, parameters)
        };

        let mut times =
            (1..=TRIALS).map(|k| 3.0 * period * (f64::from(k) * GOLDEN_FRACTION).fract());
        times.find(|&time| {
            let time = if self.form.next.is_some() {
                time.floor()
            } else {
                time
            };
            let now = at(time);
            let later = at(time + period);
            roots.iter().any(|root| {
                let size = now[root].abs().max(later[root].abs());
                (now[root] - later[root]).abs() > STATED_MISFIT * size + ROUNDING
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::model::testing::{assert_close, try_model};

    fn period_of(text: &str) -> Option<[f64; 2]> {
        let period = try_model(text, "T=365").unwrap().period()?;
        Some([period.length, period.origin])
    }

    #[test]
    fn the_period_is_the_least_that_all_parts_share() {
        for (text, length, origin) in [
            ("x' = x*(1 + cos(2*pi*(t - 30)/T))", 365.0, 0.0),
            ("x' = sin(pi*t)^2 - x", 1.0, 0.0),
            ("x' = abs(3*cos(pi*t)) - x", 1.0, 0.0),
            ("x' = sin(2*pi*t/3) + cos(pi*t) - x", 6.0, 0.0),
            ("x' = if(mod(t, T) < 100, 1, -1)*x", 365.0, 0.0),
            ("x' = if(mod(floor(t/7), 2) == 0, 1, -x)", 14.0, 0.0),
            ("x' = sin(2*pi*t + x)", 1.0, 0.0),
            ("x' = x*cos(2*pi*t)\nevery 0.4: x = x/2", 2.0, 0.0),
            ("x' = x\nevery 2 from 7: x = x/2", 2.0, 6.0),
            ("x' = (t > 10.5)*sin(2*pi*t) - x\nat 3: x = 0", 1.0, 11.0),
            ("x(t+1) = x*(1 + cos(2*pi*t/2.5))", 5.0, 0.0),
        ] {
            let found = period_of(text).unwrap_or_else(|| panic!("{text}"));
            assert_close(found[0], length, 1e-12);
            assert_close(found[1], origin, 1e-12);
        }
    }

    #[test]
    fn a_trend_or_two_unrelated_periods_leave_none() {
        for text in [
            "x' = -x",
            "x' = t*sin(t) - x",
            "x' = exp(-t)*sin(t)",
            "x' = sin(t) + sin(pi*t)",
            "x' = sin(t*x)",
            "x' = sin(t^2)",
            "x' = sin(t) + floor(t)",
            "x' = -x\nat 1, 2, 3: x = 1",
            "x(t+1) = x*sin(t)",
        ] {
            assert_eq!(period_of(text), None, "{text}");
        }
    }
}
