//! Formulas as LaTeX.

use super::{Binary, Graph, Id, Names, Node, Unary, exact_number};

const GREEK: &[(&str, char)] = &[
    ("alpha", 'α'),
    ("beta", 'β'),
    ("gamma", 'γ'),
    ("delta", 'δ'),
    ("varepsilon", 'ε'),
    ("zeta", 'ζ'),
    ("eta", 'η'),
    ("theta", 'θ'),
    ("kappa", 'κ'),
    ("lambda", 'λ'),
    ("mu", 'μ'),
    ("nu", 'ν'),
    ("xi", 'ξ'),
    ("rho", 'ρ'),
    ("sigma", 'σ'),
    ("tau", 'τ'),
    ("phi", 'φ'),
    ("chi", 'χ'),
    ("psi", 'ψ'),
    ("omega", 'ω'),
    ("iota", 'ι'),
    ("upsilon", 'υ'),
    ("pi", 'π'),
    // The micro sign, which keyboards have.
    ("mu", 'µ'),
    ("varphi", 'ϕ'),
    ("Gamma", 'Γ'),
    ("Delta", 'Δ'),
    ("Theta", 'Θ'),
    ("Lambda", 'Λ'),
    ("Xi", 'Ξ'),
    ("Pi", 'Π'),
    ("Sigma", 'Σ'),
    ("Phi", 'Φ'),
    ("Psi", 'Ψ'),
    ("Omega", 'Ω'),
];

/// `k12`, `mu_p` and `r[1]` with their subscripts, and Greek letters as such.
pub fn latex_name(name: &str) -> String {
    let name: String = name.chars().map(on_the_line).collect();
    let subscript_start = name
        .char_indices()
        .skip(1)
        .find(|(_, c)| matches!(c, '0'..='9' | '_' | '['));
    let (stem, rest) = name.split_at(subscript_start.map_or(name.len(), |(at, _)| at));

    let stem = latex_stem(stem);
    let subscript = rest.trim_matches(['_', '[', ']']).replace(['_', '['], ",");
    if subscript.is_empty() {
        stem
    } else {
        format!("{stem}_{{{}}}", math_letters(&subscript.replace(']', "")))
    }
}

/// `0` for `₀`.
fn on_the_line(c: char) -> char {
    match c {
        '₀'..='₉' => char::from_digit(u32::from(c) - u32::from('₀'), 10).unwrap_or(c),
        _ => c,
    }
}

/// Mathematics mode takes only ASCII, so a Greek letter becomes its command, and any other letter
/// is set as text.
fn math_letters(word: &str) -> String {
    let mut letters = String::new();
    for c in word.chars() {
        match GREEK.iter().find(|(_, letter)| *letter == c) {
            Some((name, _)) => letters += &format!("{{\\{name}}}"),
            None if c == '_' => letters += "\\_",
            None if c.is_ascii() => letters.push(c),
            None => letters += &format!("\\textit{{{c}}}"),
        }
    }
    letters
}

fn latex_stem(stem: &str) -> String {
    let stem = if matches!(stem, "eps" | "epsilon") {
        "varepsilon"
    } else {
        stem
    };
    match GREEK
        .iter()
        .find(|(word, letter)| *word == stem || stem.chars().eq([*letter]))
    {
        Some((word, _)) => format!("\\{word}"),
        None if stem.chars().count() == 1 && stem != "_" => math_letters(stem),
        None => format!("\\mathit{{{}}}", math_letters(stem)),
    }
}

pub fn latex(graph: &Graph, names: Names, id: Id) -> String {
    names.latex_with(graph, id, &|index| latex_name(&names.variables[index]))
}

impl Names<'_> {
    /// With each variable as `variable` writes it, for a formula that has earlier values too.
    pub(crate) fn latex_with(
        self,
        graph: &Graph,
        id: Id,
        variable: &dyn Fn(usize) -> String,
    ) -> String {
        let writer = Writer {
            graph,
            names: self,
            variable,
        };
        writer.text(id).0
    }
}

/// How tightly an operator binds, from the loosest up.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Strength {
    Relation,
    Sum,
    Negation,
    Product,
    Atom,
}

struct Writer<'a> {
    variable: &'a dyn Fn(usize) -> String,
    graph: &'a Graph,
    names: Names<'a>,
}

impl Writer<'_> {
    /// In brackets, unless it binds at least as tightly as `least`.
    fn operand(&self, id: Id, least: Strength) -> String {
        if let Some(name) = self.names.of_part(self.graph, id) {
            return latex_name(name);
        }
        let (text, strength) = self.text(id);
        if strength < least {
            format!("\\left({text}\\right)")
        } else {
            text
        }
    }

    /// An operand that its place already sets apart, as under a root.
    fn bare(&self, id: Id) -> String {
        self.operand(id, Strength::Relation)
    }

    /// The text, and how tightly its outermost operator binds.
    fn text(&self, id: Id) -> (String, Strength) {
        use Strength::*;
        match self.graph.node(id) {
            Node::Constant(bits) => number(f64::from_bits(bits)),
            Node::Pi => ("\\pi".into(), Atom),
            Node::Time => ("t".into(), Atom),
            Node::Variable(index) => ((self.variable)(index), Atom),
            Node::Parameter(index) => (latex_name(&self.names.parameters[index]), Atom),
            Node::Unary(Unary::Neg, a) => (format!("-{}", self.operand(a, Product)), Negation),
            Node::Unary(Unary::Sqrt, a) => (format!("\\sqrt{{{}}}", self.bare(a)), Atom),
            Node::Unary(Unary::Abs, a) => (format!("\\left|{}\\right|", self.bare(a)), Atom),
            Node::Unary(op, a) => (
                format!(
                    "\\operatorname{{{}}}\\left({}\\right)",
                    op.name(),
                    self.bare(a)
                ),
                Atom,
            ),
            Node::Power(a, n) => (format!("{}^{{{n}}}", self.operand(a, Atom)), Product),
            Node::If(condition, yes, no) => (self.cases(condition, yes, no), Sum),
            Node::Binary(op, a, b) => self.binary(op, a, b),
        }
    }

    fn cases(&self, condition: Id, yes: Id, no: Id) -> String {
        let first = format!(
            "{} & \\text{{if }} {}",
            self.bare(yes),
            self.bare(condition)
        );
        let second = format!("{} & \\text{{otherwise}}", self.bare(no));
        format!("\\begin{{cases}} {first} \\\\ {second} \\end{{cases}}")
    }

    fn binary(&self, op: Binary, a: Id, b: Id) -> (String, Strength) {
        use Strength::*;
        match op {
            Binary::Add | Binary::Sub => (
                format!(
                    "{} {} {}",
                    self.operand(a, Sum),
                    op.symbol(),
                    self.operand(b, Product)
                ),
                Sum,
            ),
            Binary::Mul => {
                let left = self.operand(a, Negation);
                let right = self.operand(b, Product);
                let gap = if right.starts_with(|c: char| c.is_ascii_digit()) {
                    " \\cdot "
                } else {
                    " "
                };
                let strength = if left.starts_with('-') {
                    Negation
                } else {
                    Product
                };
                (format!("{left}{gap}{right}"), strength)
            }
            Binary::Div => (
                format!("\\frac{{{}}}{{{}}}", self.bare(a), self.bare(b)),
                Product,
            ),
            Binary::Pow => (
                format!("{}^{{{}}}", self.operand(a, Atom), self.bare(b)),
                Product,
            ),
            Binary::Min | Binary::Max => (
                format!(
                    "\\{}\\left({}, {}\\right)",
                    op.symbol(),
                    self.bare(a),
                    self.bare(b)
                ),
                Atom,
            ),
            _ => {
                let symbol = relation_symbol(op);
                (
                    format!("{} {symbol} {}", self.operand(a, Sum), self.operand(b, Sum)),
                    Relation,
                )
            }
        }
    }
}

fn number(value: f64) -> (String, Strength) {
    let text = exact_number(value);
    let (text, strength) = if text.contains('e') {
        (text.replace('e', " \\times 10^{") + "}", Strength::Product)
    } else {
        (text, Strength::Atom)
    };
    (
        text,
        if value < 0.0 {
            Strength::Negation
        } else {
            strength
        },
    )
}

fn relation_symbol(op: Binary) -> &'static str {
    match op {
        Binary::LessOrEqual => "\\le",
        Binary::GreaterOrEqual => "\\ge",
        Binary::Same => "=",
        Binary::Different => "\\ne",
        Binary::And => "\\land",
        Binary::Or => "\\lor",
        _ => op.symbol(),
    }
}
