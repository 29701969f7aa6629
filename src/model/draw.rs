//! Random draws: their distributions, and formulas that contain them.

use crate::expr::number::nearly_whole;
use crate::expr::{Graph, Id, Machine, Tape, short_number};
use rand::{Rng, SeedableRng};
use rand_distr::{Binomial, Distribution as _, Poisson, StandardNormal};

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Counts stay whole up to here, a little below 2⁵³.
pub const LARGEST_COUNT: f64 = 9e15;
/// 2⁶⁴ over the golden ratio. Multiplying by it sends neighbouring runs to distant seeds.
const SEED_STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

/// The generator of one run. Each run has its own, so the threads that they fall to do not matter.
pub fn generator(seed: u64, run: u64) -> Random {
    let scrambled = Random::seed_from_u64(seed).random::<u64>();
    Random::seed_from_u64(scrambled ^ run.wrapping_mul(SEED_STRIDE))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distribution {
    /// Takes a mean, and ignores its second argument.
    Poisson,
    /// Takes a number of trials and a probability.
    Binomial,
    /// Takes a lower and an upper end.
    Uniform,
    /// Takes a mean and a standard deviation.
    Normal,
}

/// One call such as `poisson(m*X)` in a formula.
#[derive(Clone, Copy, Debug)]
pub struct Draw {
    pub distribution: Distribution,
    pub arguments: [Id; 2],
}

/// Why a formula with draws has no value.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum DrawError {
    #[error("`poisson({})` needs a mean from 0 to {:e}", short_number(*.mean, 6), LARGEST_COUNT)]
    Poisson { mean: f64 },
    #[error(
        "`binomial({}, {})` needs a whole number of trials from 0 to {:e}, and a probability from \
         0 to 1",
        short_number(*.trials, 15),
        short_number(*.probability, 6),
        LARGEST_COUNT
    )]
    Binomial { trials: f64, probability: f64 },
    #[error(
        "`uniform({}, {})` needs its lower end first",
        short_number(*.low, 6),
        short_number(*.high, 6)
    )]
    Uniform { low: f64, high: f64 },
    #[error(
        "`normal({}, {})` needs a standard deviation that is not negative",
        short_number(*.mean, 6),
        short_number(*.deviation, 6)
    )]
    Normal { mean: f64, deviation: f64 },
    #[error("a formula has no finite value")]
    NotFinite,
}

impl Distribution {
    pub(super) fn named(name: &str) -> Option<Distribution> {
        match name {
            "poisson" => Some(Distribution::Poisson),
            "binomial" => Some(Distribution::Binomial),
            "uniform" => Some(Distribution::Uniform),
            "normal" => Some(Distribution::Normal),
            _ => None,
        }
    }

    pub fn sample(self, [a, b]: [f64; 2], random: &mut Random) -> Result<f64, DrawError> {
        let drawn = match self {
            Distribution::Poisson => poisson(a, random),
            Distribution::Binomial => binomial(a, b, random),
            Distribution::Uniform if a <= b => Some(a + (b - a) * random.random::<f64>()),
            Distribution::Normal if b >= 0.0 => {
                let deviate: f64 = StandardNormal.sample(random);
                Some(a + b * deviate)
            }
            Distribution::Uniform | Distribution::Normal => None,
        };

        match drawn {
            Some(value) if value.is_finite() => Ok(value),
            _ => Err(self.refusal(a, b)),
        }
    }

    fn refusal(self, a: f64, b: f64) -> DrawError {
        match self {
            Distribution::Poisson => DrawError::Poisson { mean: a },
            Distribution::Binomial => DrawError::Binomial {
                trials: a,
                probability: b,
            },
            Distribution::Uniform => DrawError::Uniform { low: a, high: b },
            Distribution::Normal => DrawError::Normal {
                mean: a,
                deviation: b,
            },
        }
    }
}

fn poisson(mean: f64, random: &mut Random) -> Option<f64> {
    if mean == 0.0 {
        return Some(0.0);
    }
    if !(0.0..=LARGEST_COUNT).contains(&mean) {
        return None;
    }
    Some(Poisson::new(mean).ok()?.sample(random))
}

fn binomial(trials: f64, probability: f64, random: &mut Random) -> Option<f64> {
    let trials = nearly_whole(trials)?;
    if !(0.0..=LARGEST_COUNT).contains(&trials) {
        return None;
    }
    Some(
        Binomial::new(trials as u64, probability)
            .ok()?
            .sample(random) as f64,
    )
}

/// Formulas with draws in them. Each of its tapes takes the plain inputs, and then the draws.
#[derive(Clone, Debug)]
pub struct RandomTape {
    plain_inputs: usize,
    /// Each draw with the tape of its two arguments, which may use earlier draws.
    draws: Vec<(Distribution, Tape)>,
    result: Tape,
}

/// A `RandomTape` with its parameters set, and room to run it.
pub struct RandomMachine<'a> {
    tape: &'a RandomTape,
    draws: Vec<Machine<'a, f64>>,
    result: Machine<'a, f64>,
    inputs: Vec<f64>,
}

impl RandomTape {
    pub fn compile(
        graph: &Graph,
        outputs: &[Id],
        draws: &[Draw],
        plain_inputs: usize,
    ) -> RandomTape {
        let tape = |outputs: &[Id]| Tape::compile(graph, outputs, plain_inputs + draws.len());
        RandomTape {
            plain_inputs,
            draws: draws
                .iter()
                .map(|draw| (draw.distribution, tape(&draw.arguments)))
                .collect(),
            result: tape(outputs),
        }
    }

    pub fn is_random(&self) -> bool {
        !self.draws.is_empty()
    }

    pub fn machine(&self, parameters: &[f64]) -> RandomMachine<'_> {
        RandomMachine {
            tape: self,
            draws: self
                .draws
                .iter()
                .map(|(_, tape)| tape.machine(parameters))
                .collect(),
            result: self.result.machine(parameters),
            inputs: vec![0.0; self.plain_inputs + self.draws.len()],
        }
    }
}

impl RandomMachine<'_> {
    /// A draw that cannot be made is an error only if a result needs it, which a branch of an `if`
    /// may not.
    pub fn run(
        &mut self,
        time: f64,
        inputs: &[f64],
        random: &mut Random,
        out: &mut [f64],
    ) -> Result<(), DrawError> {
        let first_draw = self.tape.plain_inputs;
        self.inputs[..first_draw].copy_from_slice(inputs);

        let mut arguments = [0.0; 2];
        let mut first_error = None;
        for (k, (machine, (distribution, _))) in
            self.draws.iter_mut().zip(&self.tape.draws).enumerate()
        {
            machine.run(time, &self.inputs, &mut arguments);
            self.inputs[first_draw + k] = match distribution.sample(arguments, random) {
                Ok(value) => value,
                Err(error) => {
                    first_error.get_or_insert(error);
                    f64::NAN
                }
            };
        }

        self.result.run(time, &self.inputs, out);
        if out.iter().all(|value| value.is_finite()) {
            Ok(())
        } else {
            Err(first_error.unwrap_or(DrawError::NotFinite))
        }
    }
}
