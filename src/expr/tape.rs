//! Formulas compiled to a flat list of instructions, run on any kind of number.

use super::number::Number;
use super::{Binary, Graph, Id, Node, Unary, Uses};
use rustc_hash::FxHashMap;

type Register = u32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Add(Register, Register),
    Sub(Register, Register),
    Mul(Register, Register),
    Div(Register, Register),
    Power(Register, i32),
    Unary(Unary, Register),
    Binary(Binary, Register, Register),
    Select(Register, Register, Register),
    /// exp(a) − 1, or with the flag set its negative. In two steps it would lose every digit for a
    /// rare population.
    Expm1(Register, bool),
    Constant(f64),
    Pi,
    Parameter(u32),
}

/// Register 0 is time, the state follows, then one register for each instruction.
#[derive(Clone, Debug)]
pub struct Tape {
    pub(super) variables: usize,
    pub(super) instructions: Vec<Instruction>,
    /// How many instructions, at the start, use only parameters and so run once.
    pub(super) fixed: usize,
    pub(super) outputs: Vec<Register>,
    pub uses_time: bool,
}

impl Tape {
    pub fn compile(graph: &Graph, outputs: &[Id], variables: usize) -> Tape {
        let (fixed, moving): (Vec<Id>, Vec<Id>) = graph
            .reachable(outputs)
            .into_iter()
            .partition(|&id| graph.uses(id) == Uses::NOTHING);

        let mut registers: FxHashMap<Id, Register> = FxHashMap::default();
        let mut instructions = Vec::new();
        for &id in fixed.iter().chain(&moving) {
            let register = match graph.node(id) {
                Node::Time => 0,
                Node::Variable(index) => 1 + index,
                _ => {
                    instructions.push(instruction(graph, id, |operand| registers[&operand]));
                    variables + instructions.len()
                }
            };
            registers.insert(id, register as Register);
        }

        let outputs = outputs.iter().map(|id| registers[id]).collect();
        Tape {
            variables,
            instructions,
            fixed: fixed.len(),
            uses_time: moving.iter().any(|&id| graph.node(id) == Node::Time),
            outputs,
        }
    }

    /// The number of instructions that each evaluation runs.
    pub fn cost(&self) -> usize {
        self.instructions.len() - self.fixed
    }

    /// Runs the fixed instructions with these parameters.
    pub fn machine<N: Number>(&self, parameters: &[N]) -> Machine<'_, N> {
        let mut registers = vec![N::decimal(0.0); 1 + self.variables + self.instructions.len()];
        execute(
            &self.instructions[..self.fixed],
            1 + self.variables,
            &mut registers,
            parameters,
        );
        Machine {
            tape: self,
            registers,
        }
    }
}

/// The instruction for node `id`, given the register of each earlier node.
fn instruction(graph: &Graph, id: Id, register: impl Fn(Id) -> Register) -> Instruction {
    if let Some((exponent, negated)) = graph.as_expm1(id) {
        return Instruction::Expm1(register(exponent), negated);
    }

    match graph.node(id) {
        Node::Constant(bits) => Instruction::Constant(f64::from_bits(bits)),
        Node::Parameter(index) => Instruction::Parameter(index as u32),
        Node::Unary(Unary::Ln, a) => match graph.node(a) {
            Node::Binary(Binary::Add, Id::ONE, small)
            | Node::Binary(Binary::Add, small, Id::ONE) => {
                Instruction::Unary(Unary::Ln1p, register(small))
            }
            _ => Instruction::Unary(Unary::Ln, register(a)),
        },
        Node::Unary(op, a) => Instruction::Unary(op, register(a)),
        Node::Binary(Binary::Add, a, b) => Instruction::Add(register(a), register(b)),
        Node::Binary(Binary::Sub, a, b) => Instruction::Sub(register(a), register(b)),
        Node::Binary(Binary::Mul, a, b) => Instruction::Mul(register(a), register(b)),
        Node::Binary(Binary::Div, a, b) => Instruction::Div(register(a), register(b)),
        Node::Binary(op, a, b) => Instruction::Binary(op, register(a), register(b)),
        Node::Power(a, n) => Instruction::Power(register(a), n),
        Node::If(c, a, b) => Instruction::Select(register(c), register(a), register(b)),
        Node::Pi => Instruction::Pi,
        Node::Time | Node::Variable(_) => unreachable!("inputs have registers of their own"),
    }
}

/// Each instruction writes the next register, from `first` on.
#[inline(always)]
fn execute<N: Number>(
    instructions: &[Instruction],
    first: usize,
    registers: &mut [N],
    parameters: &[N],
) {
    for (offset, instruction) in instructions.iter().enumerate() {
        let at = |register: Register| registers[register as usize];
        registers[first + offset] = match *instruction {
            Instruction::Add(a, b) => at(a) + at(b),
            Instruction::Sub(a, b) => at(a) - at(b),
            Instruction::Mul(a, b) => at(a) * at(b),
            Instruction::Div(a, b) => at(a) / at(b),
            Instruction::Power(a, n) => at(a).power(n),
            Instruction::Unary(op, a) => at(a).unary(op),
            Instruction::Binary(op, a, b) => at(a).binary(op, at(b)),
            Instruction::Select(c, a, b) => at(c).select(at(a), at(b)),
            Instruction::Expm1(a, false) => at(a).unary(Unary::Expm1),
            Instruction::Expm1(a, true) => at(a).unary(Unary::Expm1).unary(Unary::Neg),
            Instruction::Constant(value) => N::decimal(value),
            Instruction::Pi => N::pi(),
            Instruction::Parameter(index) => parameters[index as usize],
        };
    }
}

/// A tape with its parameters set, and room to run it.
#[derive(Clone, Debug)]
pub struct Machine<'a, N> {
    pub(super) tape: &'a Tape,
    pub(super) registers: Vec<N>,
}

impl<N: Number> Machine<'_, N> {
    #[inline]
    pub fn run(&mut self, time: N, state: &[N], out: &mut [N]) {
        let values = self.run_filled(time, |registers| {
            registers
                .iter_mut()
                .zip(state)
                .for_each(|(register, value)| *register = *value)
        });
        out.iter_mut()
            .zip(values)
            .for_each(|(out, value)| *out = value);
    }

    /// As `run`, for a caller that writes each variable straight into the room that `fill` is
    /// given.
    #[inline(always)]
    pub fn run_filled(&mut self, time: N, fill: impl FnOnce(&mut [N])) -> impl Iterator<Item = N> {
        let Tape {
            variables,
            instructions,
            fixed,
            outputs,
            ..
        } = self.tape;
        self.registers[0] = time;
        fill(&mut self.registers[1..=*variables]);
        execute(
            &instructions[*fixed..],
            1 + variables + fixed,
            &mut self.registers,
            &[],
        );
        outputs
            .iter()
            .map(|register| self.registers[*register as usize])
    }

    pub fn evaluate(&mut self, time: N, state: &[N]) -> Vec<N> {
        let mut out = vec![time; self.tape.outputs.len()];
        self.run(time, state, &mut out);
        out
    }
}
