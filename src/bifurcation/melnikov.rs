//! Which orbits of a centre survive a small perturbation (Poincaré, Pontryagin and Melnikov).
//!
//! On a ray from the centre, one lap moves a point by d(s, ε) = ε·M₁(s) + ε²·M₂(s) + …. The series in ε
//! is carried along the unperturbed orbit. Each simple zero of the first Mₖ that is not identically 0 gives
//! a limit cycle for small ε.

use super::cycle::LimitCycle;
use super::section::{Ray, Return};
use crate::expr::number::{Number, Series};
use crate::expr::{Binary, Id, Machine, Node, Tape};
use crate::model::{Evaluator, Field, Model, Parameters, System, differences};
use crate::solve::{Control, Problem, Settings, Trajectory, advance};
use crate::stability::{Depth, Stability, equilibria, survey};
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::sync::Arc;

pub const HIGHEST: usize = 4;

/// The functions after one lap, and the sizes against which they count as 0.
type Gains = [[f64; HIGHEST]; 2];
type Jet = Series<f64, { HIGHEST + 1 }>;

#[derive(Clone, Debug)]
pub struct Melnikov {
    /// `None` if every function up to `HIGHEST` is identically 0.
    pub order: Option<usize>,
    /// The unperturbed orbits at the simple zeros, with the stability that their cycles have.
    pub cycles: Vec<LimitCycle>,
    /// For each centre: the first variable along the ray, and M₁ to M₄ there.
    pub samples: Vec<Vec<(f64, [f64; HIGHEST])>>,
    pub centres: Vec<Vec<f64>>,
}

/// The flow of the coefficients of x(t, ε) and y(t, ε).
struct Carried {
    tape: Tape,
    parameters: Arc<Parameters>,
}

struct Carrier<'a>(Machine<'a, Jet>);

impl Carried {
    fn system(tape: Tape, parameters: Arc<Parameters>) -> System {
        let size = 2 * (HIGHEST + 1);
        System {
            variables: vec![String::new(); size],
            definitions: Vec::new(),
            factored: vec![false; size],
            autonomous: true,
            kind: crate::model::ModelKind::Flow,
            field: Arc::new(Carried { tape, parameters }),
        }
    }
}

impl Field for Carried {
    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(Carrier(self.tape.machine(&self.parameters.values_as())))
    }

    fn cost(&self) -> usize {
        10 * self.tape.cost()
    }

    fn parameters(&self) -> &Arc<Parameters> {
        &self.parameters
    }

    fn retuned(&self, parameters: Arc<Parameters>) -> System {
        Carried::system(self.tape.clone(), parameters)
    }
}

fn jets(state: &[f64]) -> [Jet; 2] {
    [0, 1].map(|i| Series(std::array::from_fn(|k| state[i * (HIGHEST + 1) + k])))
}

impl Carrier<'_> {
    fn field(&mut self, [x, y]: [Jet; 2]) -> [Jet; 2] {
        let mut out = [x; 2];
        self.0.run(Jet::decimal(0.0), &[x, y, Jet::variable()], &mut out);
        out
    }

    /// The classical Runge–Kutta step, which is exact to ε⁴ for a time of order ε.
    fn step(&mut self, state: [Jet; 2], time: Jet) -> [Jet; 2] {
        let moved =
            |slope: [Jet; 2], share: f64| [0, 1].map(|i| state[i] + slope[i] * time * Jet::decimal(share));
        let first = self.field(state);
        let second = self.field(moved(first, 0.5));
        let third = self.field(moved(second, 0.5));
        let fourth = self.field(moved(third, 1.0));
        moved([0, 1].map(|i| first[i] + fourth[i] + (second[i] + third[i]) * Jet::decimal(2.0)), 1.0 / 6.0)
    }
}

impl Evaluator for Carrier<'_> {
    fn rates(&mut self, _: f64, state: &[f64], out: &mut [f64]) {
        out.copy_from_slice(self.field(jets(state)).map(|jet| jet.0).as_flattened());
    }

    fn growth(&mut self, time: f64, state: &[f64], _: &[f64], out: &mut [f64]) {
        self.rates(time, state, out);
    }

    fn definitions(&mut self, _: f64, _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        differences(state, &[1.0; 2 * (HIGHEST + 1)], |state, out| self.rates(time, state, out))
    }

    fn growth_jacobian(&mut self, time: f64, state: &[f64], _: &[f64]) -> DMatrix<f64> {
        self.jacobian(time, state)
    }

    fn fault(&mut self, _: f64, _: &[f64]) -> Option<String> {
        None
    }
}

/// The model with ε as a third variable. A large parameter is 1/ε.
fn with_epsilon(model: &Model, parameter: usize, is_large: bool) -> Model {
    let mut free = model.with_free_parameters(&[parameter]);
    let own = free.graph.variable(2);
    if is_large {
        let inverse = free.graph.div(Id::ONE, own);
        let rates = free.graph.substitute(&free.rates, |index| (index == 2).then_some(inverse));
        free.rates = free.graph.rewrite(&rates, |graph, node| match node {
            Node::Binary(Binary::Div, a, b) if b == inverse => Some(graph.mul(a, own)),
            Node::Binary(Binary::Div, a, b)
                if let Node::Power(base, n) = graph.node(b)
                    && base == inverse =>
            {
                let power = graph.power(own, n);
                Some(graph.mul(a, power))
            }
            _ => None,
        });
    }
    free
}

struct Annulus<'a> {
    ray: Ray<'a>,
    carried: &'a System,
    tape: &'a Tape,
}

impl Annulus<'_> {
    /// The period, the Mₖ as shares of the distance from the centre, and the sizes of what each is the sum of.
    fn lap(&self, share: f64) -> Option<(f64, [[f64; HIGHEST]; 2])> {
        let (start, distance) = (self.ray.state(share, &[]), share * self.ray.length);
        let Return::Back { share: back, time } = self.ray.follow(&start, 1.0, 1e-11) else { return None };
        ((back / share - 1.0).abs() < 1e-6).then_some(())?;
        // Starting a hair below 0 spares the corrections a relative error, which they do not need.
        let jet: Vec<f64> = start
            .iter()
            .flat_map(|x| {
                std::array::from_fn::<f64, { HIGHEST + 1 }, _>(|k| if k == 0 { *x } else { -1e-200 })
            })
            .collect();
        let settings = Settings {
            rtol: 1e-12,
            atol: Some(1e-13 * distance.abs()),
            method: crate::solve::Method::Explicit,
            ..Settings::rough(20_000)
        };
        let (end, None, _) = advance(self.carried, &jet, [0.0, time], &settings, self.ray.control) else {
            return None;
        };
        let (mut carrier, mut state) =
            (Carrier(self.tape.machine(&self.carried.field.parameters().values_as())), jets(&end));
        let before = state;
        for _ in 0..=HIGHEST {
            let lag = (Jet::decimal(start[1]) - state[1]) / carrier.field(state)[1];
            state = carrier.step(state, lag);
        }
        let size = |k: usize| {
            1.0 + (1..=k + 1)
                .map(|j| {
                    ((before[0].0[j].abs() + before[1].0[j].abs()) / distance.abs())
                        .powf((k + 1) as f64 / j as f64)
                })
                .sum::<f64>()
        };
        Some((time, [std::array::from_fn(|k| state[0].0[k + 1] / distance), std::array::from_fn(size)]))
    }

    /// The orbit at the zero of M between two shares, unless M jumps there.
    fn zero(&self, order: usize, mut ends: [(f64, f64); 2], sign: f64) -> Option<LimitCycle> {
        let (first, mut period) = (ends, 0.0);
        for _ in 0..30 {
            let share = 0.5 * (ends[0].0 + ends[1].0);
            let (time, [values, _]) = self.lap(share)?;
            (ends[usize::from(values[order - 1] * first[0].1 <= 0.0)], period) =
                ((share, values[order - 1]), time);
        }
        ((ends[0].1 - ends[1].1).abs() < 1e-3 * (first[0].1 - first[1].1).abs()).then_some(())?;
        let lap = Problem {
            starts: vec![self.ray.state(ends[0].0, &[])],
            span: [0.0, period],
            ..self.ray.problem.clone()
        };
        let states =
            Trajectory::tabulate(&lap, 2001, self.ray.control).rows().map(|row| row[..2].to_vec()).collect();
        let stability = if first[0].1 * sign > 0.0 { Stability::Stable } else { Stability::Unstable };
        Some(LimitCycle { stability, ..LimitCycle::new(period, Vec::new(), states) })
    }
}

/// The stability is for the present sign of the parameter.
pub fn melnikov(
    problem: &Problem,
    parameter: usize,
    is_large: bool,
    control: &Control,
) -> Result<Melnikov, String> {
    let system = &problem.system;
    let model = &system
        .compiled()
        .filter(|_| system.dimension() == 2 && system.autonomous && !system.is_discrete())
        .ok_or(
            "it needs a flow in two variables that has formulas and does not depend on t; reduce a larger \
             one first",
        )?
        .model;
    let (mut free, name, quiet) =
        (with_epsilon(model, parameter, is_large), &model.parameters.names[parameter], control.quiet());
    let tape = Tape::compile(&free.graph, &free.rates[..2], 3);
    let rates = free.graph.substitute(&free.rates[..2], |index| (index == 2).then_some(Id::ZERO));
    let unperturbed = Problem {
        system: System::from_model(Model {
            graph: free.graph,
            rates,
            definitions: Vec::new(),
            ..model.clone()
        }),
        ..problem.clone()
    };
    let found = equilibria(&unperturbed, &survey(&unperturbed, &quiet), Depth::Thorough, &quiet)
        .map_err(|forced| forced.to_string())?;
    let carried = Carried::system(tape.clone(), model.parameters.clone());
    let centres = found.list.iter().filter_map(|point| {
        Some((point, point.eigenvalues.first().filter(|value| value.re == 0.0 && value.im != 0.0)?.im))
    });
    let annuli = centres.map(|(point, frequency)| Annulus {
        ray: Ray::new(&unperturbed, &found.region, &point.state, [0, 1], 20.0 * frequency, &quiet),
        carried: &carried,
        tape: &tape,
    });
    let scan = |annulus: &Annulus| {
        (1..=80)
            .into_par_iter()
            .map(|k| (f64::from(k) / 80.3).powi(2))
            .filter(|share| *share > 1e-3)
            .filter_map(|share| Some((share, annulus.lap(share)?.1)))
            .collect::<Vec<_>>()
    };
    let scans: Vec<_> =
        annuli.map(|annulus| (scan(&annulus), annulus)).filter(|(samples, _)| samples.len() > 2).collect();
    if scans.is_empty() {
        return Err(format!(
            "with {} = 0 the model has no centre with closed orbits round it in the box",
            if is_large { format!("1/{name}") } else { name.clone() }
        ));
    }
    let is_clear = |[values, sizes]: &Gains, k: usize| values[k].abs() > 1e-7 * sizes[k];
    let order = (0..HIGHEST)
        .find(|&k| {
            scans.iter().any(|(samples, _)| {
                4 * samples.iter().filter(|(_, own)| is_clear(own, k)).count() > samples.len()
            })
        })
        .map(|k| k + 1);
    let mut cycles: Vec<LimitCycle> = Vec::new();
    for ((samples, annulus), order) in scans.iter().zip(order.into_iter().cycle()) {
        let sign = 1f64.copysign(model.parameters.values[parameter]).powi(order as i32);
        let mut clear: Vec<(f64, f64)> = samples
            .iter()
            .filter(|(_, own)| is_clear(own, order - 1))
            .map(|(share, own)| (*share, own[0][order - 1]))
            .collect();
        // Two close zeros hide in a dip between samples.
        for _ in 0..3 {
            let is_dip =
                |three: &&[(f64, f64)]| three[0].1 / three[1].1 > 1.0 && three[2].1 / three[1].1 > 1.0;
            let shares: Vec<f64> = clear
                .windows(3)
                .filter(is_dip)
                .take(8)
                .flat_map(|three| {
                    (1..12).map(|k| three[0].0 + (three[2].0 - three[0].0) * f64::from(k) / 12.1)
                })
                .collect();
            clear.par_extend(shares.into_par_iter().filter_map(|share| {
                annulus
                    .lap(share)
                    .filter(|own| is_clear(&own.1, order - 1))
                    .map(|own| (share, own.1[0][order - 1]))
            }));
            clear.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        for cycle in clear
            .windows(2)
            .filter(|pair| pair[0].1 * pair[1].1 < 0.0)
            .filter_map(|pair| annulus.zero(order, [pair[0], pair[1]], sign))
        {
            // The ray may pass through another centre, where M changes sign too.
            if cycle.swing(&found.region.scales) > 1e-3
                && !cycles.iter().any(|other| other.is_like(&cycle, 1e-3))
            {
                cycles.push(cycle);
            }
        }
    }
    let along = |(samples, annulus): &(Vec<(f64, Gains)>, Annulus)| {
        samples
            .iter()
            .map(|(share, own)| {
                (
                    annulus.ray.state(*share, &[])[0],
                    own[0].map(|value| value * share * annulus.ray.length.abs()),
                )
            })
            .collect()
    };
    Ok(Melnikov {
        order,
        cycles,
        samples: scans.iter().map(along).collect(),
        centres: scans.iter().map(|(_, annulus)| annulus.ray.centre.to_vec()).collect(),
    })
}
