//! Lines that stand for flows of their own: a gamma-distributed delay, and noise with a memory.

use super::lower::Lowering;
use super::parameters::Parameters;
use super::scope::Scope;
use super::suggest::{GAMMA_DELAY, RED_NOISE, usage};
use crate::expr::syntax::{Expr, Form, Role, Statement};
use crate::expr::{Binary, Diagnostic, Graph, Span};

const MOST_STAGES: i64 = 200;

/// A model's statements, with those lines written out.
#[derive(Default)]
pub struct WrittenOut {
    pub statements: Vec<Statement>,
    /// The name of each new flow, with the formula at which it starts.
    pub starts: Vec<(String, Expr)>,
    /// The parameters that count stages.
    pub counts: Vec<usize>,
}

pub fn write_out(
    statements: Vec<Statement>,
    parameters: &Parameters,
) -> Result<WrittenOut, Diagnostic> {
    let is_users = |name: &str| {
        let has_name = |statement: &Statement| statement.name == name;
        statements.iter().any(has_name)
    };
    let has_gamma_delay = !is_users(GAMMA_DELAY);
    let has_red_noise = !is_users(RED_NOISE);

    // The new variables come last, so that the plots open on those that the user wrote.
    let mut new = WrittenOut::default();
    let mut kept = Vec::new();
    for statement in statements {
        match (&statement.role, &statement.body.form) {
            (Role::Definition, Form::Call(name, arguments))
                if name == GAMMA_DELAY && has_gamma_delay =>
            {
                new.add_stages(&statement, arguments, parameters)?;
            }
            (Role::Definition, Form::Call(name, arguments))
                if name == RED_NOISE && has_red_noise =>
            {
                new.add_red_noise(&statement, arguments)?;
            }
            _ => kept.push(statement),
        }
    }

    new.statements.splice(..0, kept);
    Ok(new)
}

impl WrittenOut {
    /// The linear chain trick (MacDonald, *Time Lags in Biological Models*, 1978): a delay with the
    /// mean τ and the shape k is k stages, each of which follows the one before at the rate k/τ.
    fn add_stages(
        &mut self,
        line: &Statement,
        arguments: &[Expr],
        parameters: &Parameters,
    ) -> Result<(), Diagnostic> {
        let [delayed, mean, shape] = arguments else {
            return Err(Diagnostic::new(line.body.span, usage(GAMMA_DELAY)));
        };
        let count = self.count_of_stages(shape, parameters)?;
        let pen = Pen(line.body.span);

        let mut input = delayed.clone();
        for stage in 1..=count {
            let name = if stage == count {
                line.name.clone()
            } else {
                format!("{}_{stage}", line.name)
            };
            let value = pen.write(Form::Name(name.clone(), line.indices.clone()));

            let gap = pen.apply(Binary::Sub, input, value.clone());
            let speed = pen.apply(Binary::Div, pen.number(count as f64), mean.clone());
            let rate = pen.apply(Binary::Mul, speed, gap);
            self.add_flow(line, name, rate, delayed.clone());
            input = value;
        }
        Ok(())
    }

    fn count_of_stages(
        &mut self,
        shape: &Expr,
        parameters: &Parameters,
    ) -> Result<i64, Diagnostic> {
        let scope = Scope::of_parameters(parameters);
        let mut graph = Graph::default();
        let mut lowering = Lowering::new(&mut graph, &scope);

        let count = lowering.count(shape)?;
        if !(1..=MOST_STAGES).contains(&count) {
            let message = format!("a gamma delay has from 1 to {MOST_STAGES} stages");
            return Err(Diagnostic::new(shape.span, message));
        }
        self.counts.extend(lowering.counts);
        Ok(count)
    }

    /// The Ornstein–Uhlenbeck process with the variance 1 and the correlation time τ:
    /// e′ = −e/τ + √(2/τ)·noise.
    fn add_red_noise(&mut self, line: &Statement, arguments: &[Expr]) -> Result<(), Diagnostic> {
        let [source, memory] = arguments else {
            return Err(Diagnostic::new(line.body.span, usage(RED_NOISE)));
        };
        let pen = Pen(line.body.span);

        let value = pen.write(Form::Name(line.name.clone(), line.indices.clone()));
        let decay = pen.apply(Binary::Div, value, memory.clone());
        let variance = pen.apply(Binary::Div, pen.number(2.0), memory.clone());
        let size = pen.write(Form::Call("sqrt".into(), vec![variance]));
        let white = pen.write(Form::Call("noise".into(), vec![source.clone()]));

        let rate = pen.apply(Binary::Sub, pen.apply(Binary::Mul, size, white), decay);
        self.add_flow(line, line.name.clone(), rate, pen.number(0.0));
        Ok(())
    }

    fn add_flow(&mut self, line: &Statement, name: String, rate: Expr, start: Expr) {
        self.starts.push((name.clone(), start));
        self.statements.push(Statement {
            role: Role::Flow,
            name,
            body: rate,
            ..line.clone()
        });
    }
}

/// Makes formulas whose mistakes are shown at one place.
#[derive(Clone, Copy)]
struct Pen(Span);

impl Pen {
    fn write(self, form: Form) -> Expr {
        Expr { form, span: self.0 }
    }

    fn number(self, value: f64) -> Expr {
        self.write(Form::Number(value))
    }

    fn apply(self, op: Binary, left: Expr, right: Expr) -> Expr {
        self.write(Form::Chain(Box::new(left), vec![(op, right)]))
    }
}
