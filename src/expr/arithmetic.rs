//! A quicker machine for a short tape that only adds, subtracts, multiplies and divides. It serves
//! the stages of a solver, each of which waits for the last.
//!
//! Its registers are numbered by a byte, so no bound is checked, and an instruction that uses the
//! result before it does not wait for memory. The results are those of the tape, bit for bit.

use super::Unary;
use super::tape::{Instruction, Machine};

/// The last register holds −1, so that a negation is a product.
const MINUS_ONE: u32 = 255;

/// `Onto` takes the last result as its left operand, and `Of` as its right one.
#[derive(Clone, Copy)]
enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    AddOnto,
    SubOnto,
    MulOnto,
    DivOnto,
    SubOf,
    DivOf,
}

#[derive(Clone, Copy)]
struct Step {
    operation: Operation,
    left: u8,
    right: u8,
    to: u8,
}

impl Step {
    /// `instruction` as a step that writes register `to`, in a run whose first step writes `first`.
    fn new(instruction: Instruction, to: u32, first: u32) -> Option<Step> {
        use Operation::*;

        // A sum or a product takes its later operand first, since only that can be the last result.
        let ([from_memory, onto_last, of_last], left, right) = match instruction {
            Instruction::Add(a, b) => ([Add, AddOnto, AddOnto], a.max(b), a.min(b)),
            Instruction::Sub(a, b) => ([Sub, SubOnto, SubOf], a, b),
            Instruction::Mul(a, b) => ([Mul, MulOnto, MulOnto], a.max(b), a.min(b)),
            Instruction::Div(a, b) => ([Div, DivOnto, DivOf], a, b),
            Instruction::Power(a, 2) => ([Mul; 3], a, a),
            Instruction::Unary(Unary::Neg, a) => ([Mul, MulOnto, Mul], a, MINUS_ONE),
            _ => return None,
        };

        let is_last_result = |operand: u32| to > first && operand + 1 == to;
        let operation = if is_last_result(left) {
            onto_last
        } else if is_last_result(right) {
            of_last
        } else {
            from_memory
        };
        Some(Step {
            operation,
            left: left as u8,
            right: right as u8,
            to: to as u8,
        })
    }
}

pub struct ArithmeticMachine {
    steps: Vec<Step>,
    pub outputs: Vec<u8>,
    /// Numbered as on the tape.
    pub registers: Box<[f64; 256]>,
}

impl ArithmeticMachine {
    /// `None` if the tape is too long, or has more than arithmetic.
    pub fn new(machine: &Machine<f64>) -> Option<ArithmeticMachine> {
        let tape = machine.tape;
        if machine.registers.len() > MINUS_ONE as usize {
            return None;
        }

        let mut registers = Box::new([-1.0; 256]);
        registers[..machine.registers.len()].copy_from_slice(&machine.registers);

        let first = (1 + tape.variables + tape.fixed) as u32;
        let mut steps = Vec::new();
        for (instruction, to) in tape.instructions[tape.fixed..].iter().zip(first..) {
            steps.push(Step::new(*instruction, to, first)?);
        }

        let outputs = tape
            .outputs
            .iter()
            .map(|register| *register as u8)
            .collect();
        Some(ArithmeticMachine {
            steps,
            outputs,
            registers,
        })
    }

    #[inline(always)]
    pub fn run(&mut self) {
        let registers = &mut *self.registers;
        let mut last = 0.0;

        for step in &self.steps {
            let left = registers[usize::from(step.left)];
            let right = registers[usize::from(step.right)];
            last = match step.operation {
                Operation::Add => left + right,
                Operation::Sub => left - right,
                Operation::Mul => left * right,
                Operation::Div => left / right,
                Operation::AddOnto => last + right,
                Operation::SubOnto => last - right,
                Operation::MulOnto => last * right,
                Operation::DivOnto => last / right,
                Operation::SubOf => left - last,
                Operation::DivOf => left / last,
            };
            registers[usize::from(step.to)] = last;
        }
    }
}
