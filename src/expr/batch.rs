//! A tape run on many states at once: each instruction is one loop over a row of values, which the
//! compiler turns into vector instructions. The widest that the processor has are chosen at run
//! time. No multiply and add are fused, so the results are the same on every processor.

use super::Unary;
use super::number::Number;
use super::tape::{Instruction, Tape};

/// How many states go through the tape together.
pub const WIDTH: usize = 64;
pub type Lanes = [f64; WIDTH];

/// On a cache line, so that no vector load straddles two.
#[repr(align(64))]
struct Register(Lanes);

pub struct Batch<'a> {
    tape: &'a Tape,
    registers: Vec<Register>,
    arch: pulp::Arch,
}

/// 1.5·2⁵². Adding it rounds a number to a whole one, which then stands in the lowest bits.
const ROUND: f64 = 6_755_399_441_055_744.0;
/// From here on 2ᵏ may not be a normal number, and the standard library's function takes over.
const LARGE_EXPONENT: f64 = 700.0;
/// ln 2, in a part that whole numbers multiply exactly and the rest.
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// exp(r) − 1 for |r| ≤ ln 2 / 2, by Taylor's series. It is cut where its next term is below 4e-18,
/// and summed in pairs (Estrin's scheme), so that few operations wait for each other.
#[inline(always)]
fn series(r: f64) -> f64 {
    let square = r * r;
    let fourth = square * square;
    let pair = |a: f64, b: f64| 1.0 / a + r * (1.0 / b);

    let low = pair(2.0, 6.0) + square * pair(24.0, 120.0);
    let middle = pair(720.0, 5040.0) + square * pair(40_320.0, 362_880.0);
    let high = pair(3_628_800.0, 39_916_800.0) + square * pair(479_001_600.0, 6_227_020_800.0);
    r + square * (low + fourth * (middle + fourth * high))
}

#[inline(always)]
fn each(out: &mut Lanes, value: impl Fn(usize) -> f64) {
    out.iter_mut()
        .enumerate()
        .for_each(|(lane, out)| *out = value(lane));
}

/// sign·(exp(x) − less), with `less` 0 or 1.
///
/// With x = k·ln 2 + r and k whole, exp(x) is 2ᵏ + 2ᵏ·(exp(r) − 1). Three short loops keep the
/// processor busier than one.
#[inline(always)]
fn exponential(out: &mut Lanes, x: &Lanes, less: f64, sign: f64) {
    let mut powers = [0.0; WIDTH];
    for ((r, power), x) in out.iter_mut().zip(&mut powers).zip(x) {
        let shifted = x * std::f64::consts::LOG2_E + ROUND;
        // k, with its bias, goes straight into the exponent's bits.
        *power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
        *r = x - (shifted - ROUND) * LN_2[0] - (shifted - ROUND) * LN_2[1];
    }

    out.iter_mut().for_each(|r| *r = series(*r));
    out.iter_mut()
        .zip(powers)
        .for_each(|(rest, power)| *rest = sign * ((power - less) + power * *rest));

    // A fold that never stops early is one that the compiler vectorises.
    if x.iter()
        .fold(false, |any, x| any | (x.abs() >= LARGE_EXPONENT))
    {
        let slow = if less == 0.0 {
            Unary::Exp
        } else {
            Unary::Expm1
        };
        out.iter_mut()
            .zip(x)
            .filter(|(_, x)| x.abs() >= LARGE_EXPONENT)
            .for_each(|(out, x)| *out = sign * slow.apply(*x));
    }
}

/// One pass over the tape, which `pulp` compiles once for each width of vector.
struct Run<'r> {
    instructions: &'r [Instruction],
    /// The register of the first instruction.
    first: usize,
    registers: &'r mut [Register],
}

impl pulp::WithSimd for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for (offset, instruction) in self.instructions.iter().enumerate() {
            let (earlier, later) = self.registers.split_at_mut(self.first + offset);
            let at = |register: u32| &earlier[register as usize].0;
            let out = &mut later[0].0;

            // Sets each lane to a value, in which the two operands' names stand for their lanes.
            macro_rules! both {
                ($a:ident, $b:ident, $value:expr) => {{
                    let first = at($a);
                    let second = at($b);
                    each(out, |lane| {
                        let $a = first[lane];
                        let $b = second[lane];
                        $value
                    })
                }};
            }

            match *instruction {
                Instruction::Add(a, b) => both!(a, b, a + b),
                Instruction::Sub(a, b) => both!(a, b, a - b),
                Instruction::Mul(a, b) => both!(a, b, a * b),
                Instruction::Div(a, b) => both!(a, b, a / b),
                Instruction::Binary(op, a, b) => both!(a, b, op.apply(a, b)),
                Instruction::Power(a, 2) => each(out, |lane| at(a)[lane] * at(a)[lane]),
                Instruction::Power(a, n) => each(out, |lane| at(a)[lane].power(n)),
                Instruction::Unary(Unary::Neg, a) => each(out, |lane| -at(a)[lane]),
                Instruction::Unary(Unary::Exp, a) => exponential(out, at(a), 0.0, 1.0),
                Instruction::Expm1(a, negated) => {
                    exponential(out, at(a), 1.0, if negated { -1.0 } else { 1.0 })
                }
                Instruction::Unary(op, a) => each(out, |lane| op.apply(at(a)[lane])),
                Instruction::Select(c, a, b) => {
                    each(out, |lane| at(c)[lane].select(at(a)[lane], at(b)[lane]))
                }
                // These ran once, when the batch was made.
                Instruction::Constant(_) | Instruction::Pi | Instruction::Parameter(_) => {}
            }
        }
    }
}

impl<'a> Batch<'a> {
    pub fn new(tape: &'a Tape, parameters: &[f64]) -> Batch<'a> {
        let registers = tape
            .machine(parameters)
            .registers
            .iter()
            .map(|value| Register([*value; WIDTH]))
            .collect();
        Batch {
            tape,
            registers,
            arch: pulp::Arch::new(),
        }
    }

    pub fn set_time(&mut self, time: f64) {
        self.registers[0].0 = [time; WIDTH];
    }

    #[inline]
    pub fn input(&mut self, variable: usize) -> &mut Lanes {
        &mut self.registers[1 + variable].0
    }

    #[inline]
    pub fn output(&self, index: usize) -> &Lanes {
        &self.registers[self.tape.outputs[index] as usize].0
    }

    pub fn run(&mut self) {
        let Tape {
            variables,
            instructions,
            fixed,
            ..
        } = self.tape;
        self.arch.dispatch(Run {
            instructions: &instructions[*fixed..],
            first: 1 + variables + fixed,
            registers: &mut self.registers,
        });
    }
}
