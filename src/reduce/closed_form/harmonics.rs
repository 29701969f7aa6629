//! Averages as formulas, where the fast part is linear with a trigonometric forcing (Poggiale 1994,
//! III.54).
//!
//! The periodic solution of u′ = A·u + b(τ) has the harmonics of b. At the frequency ν it is
//! C·cos ντ + S·sin ντ, with A·C − ν·S = −b_cos and ν·C + A·S = −b_sin. A slow rate that is a
//! polynomial in u and the forcing is again a finite Fourier series, whose constant is the average.

use super::derivation::{BUDGET, Derivation, LONGEST_READABLE};
use super::series::SlowManifold;
use crate::expr::algebra::{Algebra, Exact};
use crate::expr::{Binary, Graph, Id, Node, Unary, Uses};
use num_traits::{Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Beyond these the average is left to the numerical method.
const MOST_HARMONICS: usize = 24;
const HIGHEST_POWER: i32 = 8;

/// What multiplies the cosine and the sine of one frequency.
#[derive(Clone, Copy)]
struct Wave {
    cos: Id,
    sin: Id,
}

impl Wave {
    fn level(value: Id) -> Wave {
        Wave {
            cos: value,
            sin: Id::ZERO,
        }
    }
}

/// A finite Fourier series. Each key is a multiple of the base frequency, and none is negative.
#[derive(Clone, Default)]
struct Fourier(BTreeMap<Exact, Wave>);

impl Fourier {
    fn constant(value: Id) -> Fourier {
        Fourier(BTreeMap::from([(Exact::zero(), Wave::level(value))]))
    }

    fn wave(&self, multiple: &Exact) -> Wave {
        let found = self.0.get(multiple);
        found.copied().unwrap_or(Wave::level(Id::ZERO))
    }

    fn mean(&self) -> Id {
        self.wave(&Exact::zero()).cos
    }

    fn add_wave(&mut self, graph: &mut Graph, multiple: &Exact, wave: Wave) {
        let sin = if multiple.is_zero() {
            Id::ZERO
        } else if multiple.is_negative() {
            graph.neg(wave.sin)
        } else {
            wave.sin
        };

        let present = self.wave(&multiple.abs());
        let sum = Wave {
            cos: graph.add(present.cos, wave.cos),
            sin: graph.add(present.sin, sin),
        };
        self.0.insert(multiple.abs(), sum);
    }

    fn plus(mut self, graph: &mut Graph, other: &Fourier) -> Fourier {
        for (multiple, wave) in &other.0 {
            self.add_wave(graph, multiple, *wave);
        }
        self
    }

    fn map(mut self, mut change: impl FnMut(Id) -> Id) -> Fourier {
        for wave in self.0.values_mut() {
            wave.cos = change(wave.cos);
            wave.sin = change(wave.sin);
        }
        self
    }

    /// By the product formulas of the sine and the cosine.
    fn times(&self, graph: &mut Graph, other: &Fourier) -> Option<Fourier> {
        let two = graph.constant(2.0);
        let mut product = Fourier::default();
        for (m, a) in &self.0 {
            for (n, b) in &other.0 {
                let cos_cos = graph.mul(a.cos, b.cos);
                let cos_sin = graph.mul(a.cos, b.sin);
                let sin_cos = graph.mul(a.sin, b.cos);
                let sin_sin = graph.mul(a.sin, b.sin);

                let at_sum = Wave {
                    cos: graph.sub(cos_cos, sin_sin),
                    sin: graph.add(sin_cos, cos_sin),
                };
                if m.is_zero() || n.is_zero() {
                    product.add_wave(graph, &(m + n), at_sum);
                    continue;
                }

                let at_difference = Wave {
                    cos: graph.add(cos_cos, sin_sin),
                    sin: graph.sub(sin_cos, cos_sin),
                };
                for (multiple, twice) in [(m + n, at_sum), (m - n, at_difference)] {
                    let half = Wave {
                        cos: graph.div(twice.cos, two),
                        sin: graph.div(twice.sin, two),
                    };
                    product.add_wave(graph, &multiple, half);
                }
            }
        }
        (product.0.len() <= MOST_HARMONICS).then_some(product)
    }
}

/// Reads formulas as Fourier series in fast time.
struct Reader {
    clock: usize,
    /// The first frequency that was met.
    base: Option<Id>,
    /// The series of each fast variable, by its index.
    fast: FxHashMap<usize, Fourier>,
}

impl Reader {
    fn read_all(&mut self, graph: &mut Graph, roots: &[Id]) -> Option<Vec<Fourier>> {
        // Only the parts that change in fast time are listed.
        let mut known: FxHashMap<Id, Fourier> = FxHashMap::default();
        for id in graph.reachable(roots) {
            let node = graph.node(id);
            let series = match node {
                Node::Variable(i) if self.fast.contains_key(&i) => self.fast[&i].clone(),
                Node::Unary(op @ (Unary::Sin | Unary::Cos), phase)
                    if self.mentions_clock(graph, phase) =>
                {
                    self.harmonic(graph, op, phase)?
                }
                _ if node.operands().any(|operand| known.contains_key(&operand)) => {
                    let of = |id: Id| known.get(&id).cloned().unwrap_or(Fourier::constant(id));
                    combined(graph, node, of)?
                }
                _ => continue,
            };
            known.insert(id, series);
        }

        let mut all = Vec::new();
        for &root in roots {
            let series = known.get(&root).cloned();
            let series = series.unwrap_or(Fourier::constant(root));

            // Fast time outside a sine or a cosine, as in a sawtooth, is left in a coefficient.
            let mut coefficients = series.0.values().flat_map(|wave| [wave.cos, wave.sin]);
            if coefficients.any(|id| self.mentions_clock(graph, id)) {
                return None;
            }
            all.push(series);
        }
        Some(all)
    }

    fn mentions_clock(&self, graph: &Graph, id: Id) -> bool {
        graph.mentions(&[id], |node| node == Node::Variable(self.clock))
    }

    /// The sine or cosine of ω·τ + φ. Its ω must be a rational multiple of the base frequency at
    /// all values of the parameters, since an average jumps where two frequencies meet.
    fn harmonic(&mut self, graph: &mut Graph, op: Unary, phase: Id) -> Option<Fourier> {
        let frequency = graph.derivatives(&[phase], Node::Variable(self.clock))[0];
        let offset = graph.substitute(&[phase], |i| (i == self.clock).then_some(Id::ZERO))[0];
        if graph.uses(frequency) != Uses::NOTHING || graph.uses(offset).state {
            return None;
        }

        // A step in the phase has no slope, and shows only here.
        let clock = graph.variable(self.clock);
        let turned = graph.mul(frequency, clock);
        let line = graph.add(turned, offset);
        let excess = graph.sub(phase, line);
        let mut algebra = Algebra::new(BUDGET);
        if !algebra.fraction(graph, excess)?.is_zero() {
            return None;
        }

        let ratio = graph.div(frequency, *self.base.get_or_insert(frequency));
        let multiple = algebra.fraction(graph, ratio)?.as_number()?.clone();

        let cos = graph.unary(Unary::Cos, offset);
        let sin = graph.unary(Unary::Sin, offset);
        let wave = match op {
            Unary::Sin => Wave { cos: sin, sin: cos },
            _ => Wave {
                cos,
                sin: graph.neg(sin),
            },
        };
        let mut series = Fourier::default();
        series.add_wave(graph, &multiple, wave);
        Some(series)
    }

    fn frequency(&self, graph: &mut Graph, multiple: &Exact) -> Option<Id> {
        let above = graph.constant(multiple.numer().to_f64()?);
        let below = graph.constant(multiple.denom().to_f64()?);
        let product = graph.mul(above, self.base?);
        Some(graph.div(product, below))
    }
}

/// The series of `node`, from those `of` its operands. `None` unless it is a polynomial in them.
fn combined(graph: &mut Graph, node: Node, of: impl Fn(Id) -> Fourier) -> Option<Fourier> {
    match node {
        Node::Unary(Unary::Neg, a) => Some(of(a).map(|id| graph.neg(id))),
        Node::Binary(Binary::Add, a, b) => Some(of(a).plus(graph, &of(b))),
        Node::Binary(Binary::Sub, a, b) => {
            let minus_b = of(b).map(|id| graph.neg(id));
            Some(of(a).plus(graph, &minus_b))
        }
        Node::Binary(Binary::Mul, a, b) => of(a).times(graph, &of(b)),
        Node::Binary(Binary::Div, a, b) if of(b).0.keys().all(Exact::is_zero) => {
            let divisor = of(b).mean();
            Some(of(a).map(|id| graph.div(id, divisor)))
        }
        Node::Power(a, n @ 1..=HIGHEST_POWER) => {
            (1..n).try_fold(of(a), |power, _| power.times(graph, &of(a)))
        }
        _ => None,
    }
}

impl Derivation<'_> {
    /// The means of the fast variables and of the slow rates over the forced cycle.
    pub(super) fn average(&mut self) -> Option<SlowManifold> {
        let at_rest = |&i: &usize| (i, Fourier::constant(Id::ZERO));
        let mut reader = Reader {
            clock: self.structure.dimension(),
            base: None,
            fast: self.fast.iter().map(at_rest).collect(),
        };

        let fast_rates = self.fast_rates(0);
        let matrix = self.constant_jacobian(&fast_rates)?;
        let forcing = reader.read_all(&mut self.graph, &fast_rates)?;
        let cycle = self.periodic_solution(&reader, &matrix, &forcing)?;

        let at_time_0 = |series: &Fourier| self.graph.sum(series.0.values().map(|wave| wave.cos));
        let start: Vec<Id> = cycle.iter().map(at_time_0).collect();
        if !self.is_known_equilibrium(&start) {
            return None;
        }

        let means = cycle.iter().map(Fourier::mean).collect();
        reader.fast = self.fast.iter().copied().zip(cycle).collect();
        let slow_rates = self.slow_rates(1);
        let slow_rates = reader.read_all(&mut self.graph, &slow_rates)?;
        let rates = self.shortened(&slow_rates.iter().map(Fourier::mean).collect::<Vec<_>>());

        (self.graph.written_size(&rates) <= LONGEST_READABLE).then_some(SlowManifold {
            fast_values: vec![means],
            rates: vec![rates],
        })
    }

    /// A, if it changes neither with the fast variables nor with fast time.
    fn constant_jacobian(&mut self, fast_rates: &[Id]) -> Option<Vec<Vec<Id>>> {
        let fast = self.fast.clone();
        let variables: Vec<Id> = fast.iter().map(|&i| self.graph.variable(i)).collect();
        let matrix = self.fast_jacobian(fast_rates, &variables);

        let clock = self.structure.dimension();
        let is_fast = |node| matches!(node, Node::Variable(i) if i <= clock);
        (!self.graph.mentions(&matrix.concat(), is_fast)).then_some(matrix)
    }

    fn periodic_solution(
        &mut self,
        reader: &Reader,
        matrix: &[Vec<Id>],
        forcing: &[Fourier],
    ) -> Option<Vec<Fourier>> {
        let count = matrix.len();
        let mut multiples: Vec<&Exact> = forcing.iter().flat_map(|b| b.0.keys()).collect();
        multiples.sort_unstable();
        multiples.dedup();

        let mut cycle = vec![Fourier::default(); count];
        for multiple in multiples {
            let frequency = if multiple.is_zero() {
                Id::ZERO
            } else {
                reader.frequency(&mut self.graph, multiple)?
            };

            let mut rows = vec![vec![Id::ZERO; 2 * count]; 2 * count];
            let mut right = vec![Id::ZERO; 2 * count];
            for (i, row) in matrix.iter().enumerate() {
                rows[i][..count].copy_from_slice(row);
                rows[i][count + i] = self.graph.neg(frequency);
                rows[count + i][i] = frequency;
                rows[count + i][count..].copy_from_slice(row);

                let wave = forcing[i].wave(multiple);
                right[i] = self.graph.neg(wave.cos);
                right[count + i] = self.graph.neg(wave.sin);
            }

            let solution = self.solve_linear(rows, right)?;
            let solution = self.shortened(&solution);
            for (i, series) in cycle.iter_mut().enumerate() {
                let wave = Wave {
                    cos: solution[i],
                    sin: solution[count + i],
                };
                series.add_wave(&mut self.graph, multiple, wave);
            }
        }
        Some(cycle)
    }
}
