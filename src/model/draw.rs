//! Random draws.

use super::form::{Draw, Law};
use crate::expr::number::nearly_whole;
use crate::expr::{Graph, Id, Machine, Tape, short_number};
use rand::{Rng, SeedableRng};
use rand_distr::{Binomial, Distribution, Poisson, StandardNormal};

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Counts stay whole up to here.
pub const LARGEST_COUNT: f64 = 9e15;

/// The generator of one run. Each run has its own, so the threads that they fall to do not matter.
pub fn generator(seed: u64, run: u64) -> Random {
    Random::seed_from_u64(
        Random::seed_from_u64(seed).random::<u64>() ^ run.wrapping_mul(0x9e37_79b9_7f4a_7c15),
    )
}

impl Law {
    pub fn sample(self, [a, b]: [f64; 2], random: &mut Random) -> Result<f64, String> {
        let [first, second] = [a, b].map(|value| move || short_number(value, 6));
        let is_count = (0.0..=LARGEST_COUNT).contains(&a);
        let drawn = match self {
            Law::Poisson if a == 0.0 => Some(0.0),
            Law::Poisson => Poisson::new(a).ok().filter(|_| is_count).map(|law| law.sample(random)),
            Law::Binomial => nearly_whole(a)
                .filter(|trials| (0.0..=LARGEST_COUNT).contains(trials))
                .and_then(|trials| Binomial::new(trials as u64, b).ok())
                .map(|law| law.sample(random) as f64),
            Law::Uniform => (a <= b).then(|| a + (b - a) * random.random::<f64>()),
            Law::Normal => (b >= 0.0).then(|| a + b * Distribution::<f64>::sample(&StandardNormal, random)),
        };
        drawn.filter(|value| value.is_finite()).ok_or_else(|| match self {
            Law::Poisson => format!("`poisson({})` needs a mean from 0 to {LARGEST_COUNT:e}", first()),
            Law::Binomial => format!(
                "`binomial({}, {})` needs a whole number of trials from 0 to {LARGEST_COUNT:e}, and a \
                 probability from 0 to 1",
                short_number(a, 15),
                second()
            ),
            Law::Uniform => format!("`uniform({}, {})` needs its lower end first", first(), second()),
            Law::Normal => {
                format!("`normal({}, {})` needs a standard deviation that is not negative", first(), second())
            }
        })
    }
}

/// Formulas with draws in them. Its inputs are the plain ones, and then the draws.
#[derive(Clone, Debug)]
pub struct RandomTape {
    plain: usize,
    draws: Vec<(Law, Tape)>,
    result: Tape,
}

pub struct RandomMachine<'a> {
    tape: &'a RandomTape,
    draws: Vec<Machine<'a, f64>>,
    result: Machine<'a, f64>,
    inputs: Vec<f64>,
}

impl RandomTape {
    pub fn compile(graph: &Graph, outputs: &[Id], draws: &[Draw], plain: usize) -> RandomTape {
        let tape = |outputs: &[Id]| Tape::compile(graph, outputs, plain + draws.len());
        RandomTape {
            plain,
            draws: draws.iter().map(|draw| (draw.law, tape(&draw.arguments))).collect(),
            result: tape(outputs),
        }
    }

    pub fn is_random(&self) -> bool {
        !self.draws.is_empty()
    }

    pub fn machine(&self, parameters: &[f64]) -> RandomMachine<'_> {
        let draws = self.draws.iter().map(|(_, tape)| tape.machine(parameters)).collect();
        RandomMachine {
            tape: self,
            draws,
            result: self.result.machine(parameters),
            inputs: vec![0.0; self.plain + self.draws.len()],
        }
    }
}

impl RandomMachine<'_> {
    /// A draw that cannot be made is an error only if a result needs it, which a branch of an `if` may not.
    pub fn run(
        &mut self,
        time: f64,
        inputs: &[f64],
        random: &mut Random,
        out: &mut [f64],
    ) -> Result<(), String> {
        let (plain, mut arguments, mut problem) = (self.tape.plain, [0.0; 2], None);
        self.inputs[..plain].copy_from_slice(inputs);
        for (k, (machine, (law, _))) in self.draws.iter_mut().zip(&self.tape.draws).enumerate() {
            machine.run(time, &self.inputs, &mut arguments);
            self.inputs[plain + k] = law.sample(arguments, random).unwrap_or_else(|why| {
                problem.get_or_insert(why);
                f64::NAN
            });
        }
        self.result.run(time, &self.inputs, out);
        if out.iter().all(|value| value.is_finite()) {
            Ok(())
        } else {
            Err(problem.unwrap_or_else(|| "a formula has no finite value".into()))
        }
    }
}
