//! A formula's tree to graph nodes: names resolved, definitions and functions expanded.

use super::declare::{Instance, Meaning, Scope, indexed_name};
use super::draw::{Distribution, Draw};
use super::suggest;
use crate::expr::number::nearly_whole;
use crate::expr::syntax::{Expr, Form, Loop, Role, Statement};
use crate::expr::{Binary, Diagnostic, Graph, Id, Node, Span, Unary};
use rustc_hash::FxHashMap;

/// Levels of formula, counted through definitions and function calls.
const MAX_DEPTH: usize = 500;
/// Terms in the whole model, once sums and functions are expanded.
const MAX_TERMS: usize = 2_000_000;

type Lowered<T = Id> = Result<T, Diagnostic>;
type Indices<'a> = Vec<(&'a str, i64)>;

/// The function arguments and loop indices in force, the innermost last.
#[derive(Default)]
struct Locals<'a> {
    values: Vec<(&'a str, Id)>,
    in_loop: bool,
}

pub struct Lowering<'a, 'g> {
    graph: &'g mut Graph,
    scope: &'a Scope<'a>,
    definitions: Vec<Option<Id>>,
    calls: FxHashMap<(&'a str, Vec<Id>), Id>,
    /// The definitions and functions being expanded, to find circles.
    open: Vec<(&'a str, bool)>,
    depth: usize,
    terms: usize,
    /// The parameters met in indices.
    pub counts: Vec<usize>,
    /// Draw k stands in a formula as the variable after the last, plus k.
    pub draws: Vec<(Draw, Span)>,
}

impl<'a, 'g> Lowering<'a, 'g> {
    pub fn new(graph: &'g mut Graph, scope: &'a Scope<'a>) -> Self {
        let definitions = vec![None; scope.definitions.len()];
        Self {
            graph,
            scope,
            definitions,
            calls: FxHashMap::default(),
            open: Vec::new(),
            depth: 0,
            terms: 0,
            counts: Vec::new(),
            draws: Vec::new(),
        }
    }

    pub fn formula<'e>(&mut self, formula: &'e Expr, indices: &[(&'e str, i64)]) -> Lowered {
        let values = indices.iter().map(|&(name, value)| (name, self.graph.constant(value as f64))).collect();
        self.lower(formula, &mut Locals { values, in_loop: !indices.is_empty() })
    }

    pub fn instance(&mut self, instance: &Instance) -> Lowered {
        self.formula(&instance.statement.body, &instance.indices)
    }

    pub fn definition(&mut self, index: usize) -> Lowered {
        if let Some(id) = self.definitions[index] {
            return Ok(id);
        }
        let instance = &self.scope.definitions[index];
        let id = self.expanding((&instance.name, false), instance.statement.name_span, |this| {
            this.instance(instance)
        })?;
        self.definitions[index] = Some(id);
        Ok(id)
    }

    /// Finds the mistakes in functions that nothing calls yet.
    pub fn check_functions(&mut self, statements: &'a [Statement]) -> Lowered<()> {
        for statement in statements {
            if let Role::Function(names) = &statement.role
                && !self.calls.keys().any(|(name, _)| *name == statement.name)
            {
                self.call_own(statement, names, vec![Id::ONE; names.len()])?;
            }
        }
        Ok(())
    }

    /// A count that is made of parameters, which must then stay whole numbers.
    pub fn count(&mut self, formula: &Expr) -> Lowered<i64> {
        let id = self.formula(formula, &[])?;
        self.as_index(id, formula.span)
            .map_err(|_| Diagnostic::new(formula.span, "this must be a whole number, made of parameters"))
    }

    pub fn whole_number<'e>(&mut self, formula: &'e Expr, indices: &[(&'e str, i64)]) -> Lowered<i64> {
        let id = self.formula(formula, indices)?;
        self.as_index(id, formula.span)
    }

    /// Every combination of the loops' indices, the last varying fastest.
    pub fn index_values<'e>(&mut self, loops: &'e [Loop], limit: usize) -> Lowered<Vec<Indices<'e>>> {
        let mut combinations = vec![Vec::new()];
        for range in loops {
            let mut longer = Vec::new();
            for outer in &combinations {
                for value in self.whole_number(&range.from, outer)?..=self.whole_number(&range.to, outer)? {
                    if longer.len() == limit {
                        return Err(Diagnostic::new(
                            range.to.span,
                            format!("this range is too long: the limit is {limit}"),
                        ));
                    }
                    longer.push([outer.as_slice(), &[(range.index.as_str(), value)]].concat());
                }
            }
            combinations = longer;
        }
        Ok(combinations)
    }

    fn as_index(&mut self, id: Id, span: Span) -> Lowered<i64> {
        for part in
            if self.graph.as_constant(id).is_some() { Vec::new() } else { self.graph.reachable(&[id]) }
        {
            if let Node::Parameter(index) = self.graph.node(part)
                && !self.counts.contains(&index)
            {
                self.counts.push(index);
            }
        }
        match self.graph.fixed_value(id, &self.scope.parameters.values) {
            Some(value)
                if let Some(whole) = nearly_whole(value)
                    && whole.abs() < 1e15 =>
            {
                Ok(whole as i64)
            }
            Some(value) if value.is_nan() => {
                Err(Diagnostic::new(span, "an index here must be made of plain numbers"))
            }
            Some(value) => {
                Err(Diagnostic::new(span, format!("an index must be a whole number, and this is {value}")))
            }
            None => Err(Diagnostic::new(span, "an index cannot depend on the variables or on time")),
        }
    }

    fn expanding(
        &mut self,
        name: (&'a str, bool),
        span: Span,
        body: impl FnOnce(&mut Self) -> Lowered,
    ) -> Lowered {
        if let Some(first) = self.open.iter().position(|open| *open == name) {
            let circle: Vec<String> =
                self.open[first..].iter().chain([&name]).map(|(name, _)| format!("`{name}`")).collect();
            return Err(Diagnostic::new(span, format!("circular definition: {}", circle.join(" needs "))));
        }
        self.open.push(name);
        let id = body(self)?;
        self.open.pop();
        Ok(id)
    }

    fn lower<'e>(&mut self, formula: &'e Expr, locals: &mut Locals<'e>) -> Lowered {
        self.depth += 1;
        self.terms += 1;
        if self.depth > MAX_DEPTH {
            let message =
                format!("definitions and functions are nested too deeply: the limit is {MAX_DEPTH} levels");
            return Err(Diagnostic::new(formula.span, message));
        }
        if self.terms > MAX_TERMS {
            return Err(Diagnostic::new(
                formula.span,
                format!("the model is too large: the limit is {MAX_TERMS} terms"),
            ));
        }
        let id = match &formula.form {
            Form::Number(value) => self.graph.constant(*value),
            Form::Name(name, indices) => self.name(name, indices, formula.span, locals)?,
            Form::Call(name, arguments) => self.call(name, arguments, formula.span, locals)?,
            Form::Negate(operand) => {
                let operand = self.lower(operand, locals)?;
                self.graph.neg(operand)
            }
            Form::Chain(first, rest) => self.chain(first, rest, locals)?,
            Form::Sum(range, term) => self.sum(range, term, locals)?,
        };
        self.depth -= 1;
        Ok(id)
    }

    fn chain<'e>(&mut self, first: &'e Expr, rest: &'e [(Binary, Expr)], locals: &mut Locals<'e>) -> Lowered {
        let mut result = self.lower(first, locals)?;
        let mut last_compared = None;
        for (op, operand) in rest {
            let operand = self.lower(operand, locals)?;
            result = match last_compared {
                // `a < b < c` means what it does on paper.
                Some(middle) => {
                    let next = self.graph.binary(*op, middle, operand);
                    self.graph.binary(Binary::And, result, next)
                }
                None => self.graph.binary(*op, result, operand),
            };
            last_compared = op.is_comparison().then_some(operand);
        }
        Ok(result)
    }

    fn index<'e>(&mut self, formula: &'e Expr, locals: &mut Locals<'e>) -> Lowered<i64> {
        let id = self.lower(formula, locals)?;
        self.as_index(id, formula.span)
    }

    fn sum<'e>(&mut self, range: &'e Loop, term: &'e Expr, locals: &mut Locals<'e>) -> Lowered {
        let was_in_loop = std::mem::replace(&mut locals.in_loop, true);
        let mut total = Id::ZERO;
        for value in self.index(&range.from, locals)?..=self.index(&range.to, locals)? {
            locals.values.push((&range.index, self.graph.constant(value as f64)));
            let term = self.lower(term, locals)?;
            total = self.graph.add(total, term);
            locals.values.pop();
        }
        locals.in_loop = was_in_loop;
        Ok(total)
    }

    fn name<'e>(&mut self, base: &str, indices: &'e [Expr], span: Span, locals: &mut Locals<'e>) -> Lowered {
        if let Some((_, id)) = locals.values.iter().rfind(|(local, _)| *local == base && indices.is_empty()) {
            return Ok(*id);
        }
        let position = indices.iter().map(|index| self.index(index, locals)).collect::<Lowered<Vec<_>>>();
        let unindexed = !indices.is_empty() && self.scope.meaning(base).is_some();
        if unindexed
            && position.as_ref().map_or(true, |at| self.scope.meaning(&indexed_name(base, at)).is_none())
        {
            return Err(Diagnostic::new(span, format!("`{base}` is not a list; did you mean `{base}*[…]`?")));
        }
        let name = indexed_name(base, &position?);
        Ok(match (self.scope.meaning(&name), name.as_str()) {
            (Some(Meaning::Variable(index)), _) => self.graph.variable(index),
            (Some(Meaning::Parameter(index)), _) => self.graph.insert(Node::Parameter(index)),
            (Some(Meaning::Definition(index)), _) => self.definition(index)?,
            (None, "t") => self.graph.insert(Node::Time),
            (None, "pi" | "π") => self.graph.insert(Node::Pi),
            (None, _) => {
                let locals: Vec<&str> = locals.values.iter().map(|(name, _)| *name).collect();
                return Err(suggest::unknown_name(&name, span, self.scope, &locals));
            }
        })
    }

    fn call<'e>(
        &mut self,
        name: &str,
        arguments: &'e [Expr],
        span: Span,
        locals: &mut Locals<'e>,
    ) -> Lowered {
        let takes = |wanted: usize| {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{name}` takes {wanted} argument{plural}, not {}", arguments.len());
            if arguments.len() == wanted { Ok(()) } else { Err(Diagnostic::new(span, message)) }
        };
        if let Some(&statement) = self.scope.functions.get(name)
            && let Role::Function(names) = &statement.role
        {
            takes(names.len())?;
            let values = self.all(arguments, locals)?;
            return self.call_own(statement, names, values);
        }
        if let Some(op) = Unary::named(name) {
            takes(1)?;
            let argument = self.lower(&arguments[0], locals)?;
            return Ok(self.graph.unary(op, argument));
        }
        match name {
            "if" => takes(3).and_then(|()| self.conditional(arguments, locals)),
            "min" | "max" => {
                takes(arguments.len().max(2))?;
                let op = if name == "min" { Binary::Min } else { Binary::Max };
                let values = self.all(arguments, locals)?;
                Ok(values[1..].iter().fold(values[0], |a, &b| self.graph.binary(op, a, b)))
            }
            "sec" | "csc" | "cot" | "sech" | "csch" | "coth" => {
                takes(1)?;
                let argument = self.lower(&arguments[0], locals)?;
                let mut of = |op: Unary| self.graph.unary(op, argument);
                let (above, below) = match name {
                    "sec" => (Id::ONE, of(Unary::Cos)),
                    "csc" => (Id::ONE, of(Unary::Sin)),
                    "cot" => (of(Unary::Cos), of(Unary::Sin)),
                    "sech" => (Id::ONE, of(Unary::Cosh)),
                    "csch" => (Id::ONE, of(Unary::Sinh)),
                    _ => (Id::ONE, of(Unary::Tanh)),
                };
                Ok(self.graph.div(above, below))
            }
            "mod" => {
                takes(2)?;
                let values = self.all(arguments, locals)?;
                let quotient = self.graph.div(values[0], values[1]);
                let turns = self.graph.unary(Unary::Floor, quotient);
                let whole_turns = self.graph.mul(values[1], turns);
                Ok(self.graph.sub(values[0], whole_turns))
            }
            "poisson" | "binomial" | "uniform" | "normal" => {
                takes(match name {
                    "poisson" => 1,
                    "uniform" if arguments.is_empty() => 0,
                    _ => 2,
                })?;
                let values = self.all(arguments, locals)?;
                let law = [
                    ("poisson", Distribution::Poisson),
                    ("binomial", Distribution::Binomial),
                    ("normal", Distribution::Normal),
                ]
                .into_iter()
                .find(|(own, _)| *own == name)
                .map_or(Distribution::Uniform, |(_, law)| law);
                let arguments =
                    [values.first().copied().unwrap_or(Id::ZERO), values.get(1).copied().unwrap_or(Id::ONE)];
                self.draws.push((Draw { distribution: law, arguments }, span));
                Ok(self.graph.variable(self.scope.variables.len() + self.draws.len() - 1))
            }
            // Papers write the present value as `x(t)`.
            _ if self.scope.meaning(name).is_some()
                && arguments.len() == 1
                && arguments[0].as_name() == Some("t") =>
            {
                match self.scope.meaning(name) {
                    Some(Meaning::Parameter(_)) => {
                        Err(suggest::unknown_function(name, arguments, span, self.scope))
                    }
                    _ => self.name(name, &[], span, locals),
                }
            }
            _ => Err(suggest::unknown_function(name, arguments, span, self.scope)),
        }
    }

    fn all<'e>(&mut self, formulas: &'e [Expr], locals: &mut Locals<'e>) -> Lowered<Vec<Id>> {
        formulas.iter().map(|formula| self.lower(formula, locals)).collect()
    }

    fn conditional<'e>(&mut self, arguments: &'e [Expr], locals: &mut Locals<'e>) -> Lowered {
        let condition = self.lower(&arguments[0], locals)?;
        // Decided now in a loop, so that `if(i > 1, x[i-1], 0)` never asks for `x[0]`.
        let decided = self.graph.fixed_value(condition, &self.scope.parameters.values);
        if let Some(holds) = decided.filter(|value| locals.in_loop && !value.is_nan()) {
            return self.lower(&arguments[if holds != 0.0 { 1 } else { 2 }], locals);
        }
        let branches = self.all(&arguments[1..], locals)?;
        Ok(self.graph.insert(Node::If(condition, branches[0], branches[1])))
    }

    fn call_own(&mut self, function: &'a Statement, names: &'a [String], values: Vec<Id>) -> Lowered {
        let key = (function.name.as_str(), values);
        if let Some(&id) = self.calls.get(&key) {
            return Ok(id);
        }
        let values = names.iter().map(String::as_str).zip(key.1.iter().copied()).collect();
        let mut locals = Locals { values, in_loop: false };
        let drawn = self.draws.len();
        let id = self
            .expanding((key.0, true), function.name_span, |this| this.lower(&function.body, &mut locals))?;
        // Each call draws afresh.
        if self.draws.len() == drawn {
            self.calls.insert(key, id);
        }
        Ok(id)
    }
}
