//! A flow or a map as an `.ode` file.

use super::formula::is_reserved;
use crate::expr::{Binary, Graph, Id, Node, Unary, exact_number};
use crate::workspace::{Document, WorkspaceError, printable};
use rustc_hash::{FxHashMap, FxHashSet};

/// XPPAUT cuts longer names short.
const LONGEST_NAME: usize = 9;

#[derive(Default)]
struct Names {
    taken: FxHashSet<String>,
    /// Comments on the names that had to change.
    changes: Vec<String>,
}

impl Names {
    fn fresh(&mut self, wanted: &str) -> String {
        let plain: String =
            wanted.replace(',', "_").chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').collect();
        let plain =
            if plain.starts_with(|c: char| c.is_ascii_alphabetic()) { plain } else { format!("v{plain}") };
        let attempt = |number: usize| {
            let suffix = if number == 1 { String::new() } else { format!("_{number}") };
            format!("{}{suffix}", &plain[..plain.len().min(LONGEST_NAME - suffix.len())])
        };
        (1..)
            .map(attempt)
            .find(|name| !is_reserved(&name.to_lowercase()) && self.taken.insert(name.to_lowercase()))
            .unwrap_or_default()
    }

    fn for_users(&mut self, wanted: &str) -> String {
        let name = self.fresh(wanted);
        self.changes.extend((name != wanted).then(|| format!("# {name} is {wanted}")));
        name
    }
}

struct Writer<'a> {
    graph: &'a Graph,
    variables: Vec<String>,
    parameters: Vec<String>,
    parts: FxHashMap<Id, String>,
}

impl Writer<'_> {
    /// In brackets, unless it holds together at least as tightly as `least`: 1 is a sum, 2 a product, 3 a name.
    fn held(&self, id: Id, least: u8) -> String {
        match self.parts.get(&id).map_or_else(|| self.formula(id), |name| (name.clone(), 3)) {
            (text, strength) if strength < least => format!("({text})"),
            (text, _) => text,
        }
    }

    fn formula(&self, id: Id) -> (String, u8) {
        let (any, atom) = (|id| self.held(id, 0), |id| self.held(id, 3));
        match self.graph.node(id) {
            Node::Constant(bits) => {
                (exact_number(f64::from_bits(bits)), if f64::from_bits(bits) < 0.0 { 0 } else { 3 })
            }
            Node::Pi => ("pi".into(), 3),
            Node::Time => ("t".into(), 3),
            Node::Variable(index) => (self.variables[index].clone(), 3),
            Node::Parameter(index) => (self.parameters[index].clone(), 3),
            Node::Unary(Unary::Neg, a) => (format!("-{}", self.held(a, 2)), 0),
            Node::Unary(Unary::Heaviside, a) => (format!("heav({})", any(a)), 3),
            Node::Unary(Unary::Floor, a) => (format!("flr({})", any(a)), 3),
            Node::Unary(Unary::Expm1, a) => (format!("exp({})-1", any(a)), 1),
            Node::Unary(Unary::Ln1p, a) => (format!("ln(1+{})", atom(a)), 3),
            Node::Unary(Unary::Asinh, a) => (format!("ln({0}+sqrt({0}^2+1))", atom(a)), 3),
            Node::Unary(Unary::Acosh, a) => (format!("ln({0}+sqrt({0}^2-1))", atom(a)), 3),
            Node::Unary(Unary::Atanh, a) => (format!("ln((1+{0})/(1-{0}))/2", atom(a)), 2),
            Node::Unary(op, a) => (format!("{}({})", op.name(), any(a)), 3),
            Node::Power(a, n) => {
                (format!("{}^{}", atom(a), if n < 0 { format!("({n})") } else { n.to_string() }), 2)
            }
            Node::If(c, a, b) => (format!("if({})then({})else({})", any(c), any(a), any(b)), 0),
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                (format!("{}{}{}", self.held(a, 1), op.symbol(), self.held(b, 2)), 1)
            }
            Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) => {
                (format!("{}{}{}", self.held(a, 2), op.symbol(), atom(b)), 2)
            }
            Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                (format!("{}({},{})", op.symbol(), any(a), any(b)), 3)
            }
            Node::Binary(Binary::Different, a, b) => (format!("not({}=={})", atom(a), atom(b)), 0),
            Node::Binary(op @ (Binary::And | Binary::Or), a, b) => {
                (format!("{}{}{}", atom(a), &op.symbol()[..1], atom(b)), 0)
            }
            Node::Binary(op, a, b) => (format!("{}{}{}", atom(a), op.symbol(), atom(b)), 0),
        }
    }
}

pub fn export(document: &Document) -> Result<String, WorkspaceError> {
    let study = document.study()?;
    let is_plain = study.space.is_none()
        && study.environment.is_none()
        && study.reduce.as_ref().is_none_or(|request| !request.apply);
    let model = study.problem.system.compiled().map(|compiled| &compiled.model).filter(|model| {
        is_plain
            && model
                .form
                .chance
                .as_ref()
                .is_none_or(|chance| matches!(chance, crate::model::Chance::Events(_)))
    });
    let model = model.ok_or_else(|| {
        WorkspaceError::new(
            "only a flow or a map with formulas goes into an .ode file: no grid, draws, environment or \
             numerical reduction",
        )
    })?;
    let (parameters, mut names, [from, to]) = (&model.parameters, Names::default(), study.problem.span);
    let [variables, constants, outputs] = [
        model.variables.iter().collect::<Vec<_>>(),
        parameters.names.iter().collect(),
        model.definitions.iter().map(|own| &own.0).collect(),
    ]
    .map(|own| own.into_iter().map(|name| names.for_users(name)).collect::<Vec<_>>());
    let (mut writer, sides) = (
        Writer { graph: &model.graph, variables, parameters: constants, parts: FxHashMap::default() },
        model.form.next.as_ref().unwrap_or(&model.rates),
    );
    let mut lines: Vec<String> = printable(&format!("{}\n{}", document.title(), document.notes()))
        .lines()
        .filter(|line| !line.is_empty())
        .map(|line| {
            format!("# {}", line.chars().take(200).collect::<String>().replace(['\\', '[', ']'], " "))
        })
        .collect();
    lines.dedup();
    lines.extend(names.changes.iter().map(|line| line.replace('[', "(").replace(']', ")")));
    lines.extend(model.form.chance.as_ref().map(|_| "# the mean-field flow of the events".into()));
    for index in parameters.dependency_order().unwrap_or_default() {
        let name = &writer.parameters[index];
        lines.push(if parameters.used_by(index).is_empty() {
            format!("par {name}={}", exact_number(parameters.values[index]))
        } else {
            format!("!{name}={}", writer.held(parameters.formulas[index], 0))
        });
    }
    for part in model
        .graph
        .parts_worth_naming(&[sides.clone(), model.definitions.iter().map(|own| own.1).collect()].concat())
    {
        let name = names.fresh(&format!("w{}", writer.parts.len() + 1));
        lines.push(format!("{name}={}", writer.held(part, 0)));
        writer.parts.insert(part, name);
    }
    lines.extend(writer.variables.iter().zip(sides).map(|(name, side)| {
        format!(
            "{name}{}={}",
            if study.problem.system.is_discrete() { "(t+1)" } else { "'" },
            writer.held(*side, 0)
        )
    }));
    lines.extend(
        outputs
            .iter()
            .zip(&model.definitions)
            .map(|(name, (_, formula))| format!("aux {name}={}", writer.held(*formula, 0))),
    );
    lines.extend(
        writer
            .variables
            .iter()
            .zip(study.problem.start())
            .map(|(name, value)| format!("init {name}={}", exact_number(*value))),
    );
    let method = if study.problem.system.is_discrete() {
        format!("meth=discrete, maxstor={}", (to - from).min(1e7) + 10.0)
    } else {
        format!(
            "meth=cvode, dt={}, toler=1e-10, atoler=1e-12, maxstor=2100",
            exact_number((to - from) / 2000.0)
        )
    };
    lines.extend([
        format!(
            "@ t0={}, total={}, {method}, bound=1e30",
            exact_number(from),
            exact_number((to - from).abs())
        ),
        "done\n".into(),
    ]);
    Ok(lines.join("\n"))
}
