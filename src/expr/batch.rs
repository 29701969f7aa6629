//! A tape run on many states at once: each instruction is one loop over a row of values, which the
//! compiler turns into vector instructions. The widest that the processor has are chosen at run
//! time. No multiply and add are fused, so the results are the same on every processor.

use super::Unary;
use super::exponential::exponential_of_lanes;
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

#[inline(always)]
fn each(out: &mut Lanes, value: impl Fn(usize) -> f64) {
    out.iter_mut()
        .enumerate()
        .for_each(|(lane, out)| *out = value(lane));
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
                Instruction::Unary(Unary::Exp, a) => exponential_of_lanes(out, at(a), 0.0, 1.0),
                Instruction::Expm1(a, negated) => {
                    exponential_of_lanes(out, at(a), 1.0, if negated { -1.0 } else { 1.0 })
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
