//! The operations of the language, and what they do to floating-point numbers.

use super::number::hyperbolic;
use super::table::Column;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Exp,
    Ln,
    Log10,
    Sqrt,
    Abs,
    Sign,
    Floor,
    Heaviside,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    /// `exp(x) - 1`, accurate near 0.
    Expm1,
    /// `ln(1 + x)`, accurate near 0.
    Ln1p,
    /// A step function from the table of a driver.
    Lookup(Column),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Same,
    Different,
    And,
    Or,
}

impl Unary {
    /// The first name of an operation is the one printed.
    pub const NAMED: &[(&str, Unary)] = &[
        ("exp", Unary::Exp),
        ("ln", Unary::Ln),
        ("log", Unary::Ln),
        ("log10", Unary::Log10),
        ("sqrt", Unary::Sqrt),
        ("abs", Unary::Abs),
        ("sign", Unary::Sign),
        ("floor", Unary::Floor),
        ("heaviside", Unary::Heaviside),
        ("sin", Unary::Sin),
        ("cos", Unary::Cos),
        ("tan", Unary::Tan),
        ("asin", Unary::Asin),
        ("arcsin", Unary::Asin),
        ("acos", Unary::Acos),
        ("arccos", Unary::Acos),
        ("atan", Unary::Atan),
        ("arctan", Unary::Atan),
        ("sinh", Unary::Sinh),
        ("cosh", Unary::Cosh),
        ("tanh", Unary::Tanh),
        ("asinh", Unary::Asinh),
        ("acosh", Unary::Acosh),
        ("atanh", Unary::Atanh),
        ("expm1", Unary::Expm1),
        ("log1p", Unary::Ln1p),
    ];

    pub fn named(name: &str) -> Option<Unary> {
        Self::NAMED
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, op)| *op)
    }

    pub fn name(self) -> &'static str {
        if matches!(self, Unary::Lookup(_)) {
            return "table";
        }
        Self::NAMED
            .iter()
            .find(|(_, op)| *op == self)
            .map_or("-", |(name, _)| name)
    }

    /// Whether f(x)/x tends to 1 at 0.
    pub fn is_identity_near_zero(self) -> bool {
        use Unary::*;
        matches!(
            self,
            Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh | Expm1 | Ln1p
        )
    }

    pub fn apply(self, x: f64) -> f64 {
        match self {
            Unary::Neg => -x,
            Unary::Exp => x.exp(),
            Unary::Ln => x.ln(),
            Unary::Log10 => x.log10(),
            Unary::Sqrt => x.sqrt(),
            Unary::Abs => x.abs(),
            Unary::Sign if x == 0.0 => 0.0,
            Unary::Sign => x.signum(),
            Unary::Floor => x.floor(),
            Unary::Heaviside => Binary::GreaterOrEqual.apply(x, 0.0),
            Unary::Sin => x.sin(),
            Unary::Cos => x.cos(),
            Unary::Tan => x.tan(),
            Unary::Asin => x.asin(),
            Unary::Acos => x.acos(),
            Unary::Atan => x.atan(),
            Unary::Sinh => x.sinh(),
            Unary::Cosh => x.cosh(),
            Unary::Tanh => x.tanh(),
            Unary::Asinh => hyperbolic::asinh(x),
            Unary::Acosh => hyperbolic::acosh(x),
            Unary::Atanh => hyperbolic::atanh(x),
            Unary::Expm1 => x.exp_m1(),
            Unary::Ln1p => x.ln_1p(),
            Unary::Lookup(column) => column.at(x),
        }
    }
}

impl Binary {
    pub fn is_comparison(self) -> bool {
        use Binary::*;
        matches!(
            self,
            Less | LessOrEqual | Greater | GreaterOrEqual | Same | Different
        )
    }

    /// Whether its value is true or false.
    pub fn is_test(self) -> bool {
        self.is_comparison() || matches!(self, Binary::And | Binary::Or)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Binary::Add => "+",
            Binary::Sub => "-",
            Binary::Mul => "*",
            Binary::Div => "/",
            Binary::Pow => "^",
            Binary::Min => "min",
            Binary::Max => "max",
            Binary::Less => "<",
            Binary::LessOrEqual => "<=",
            Binary::Greater => ">",
            Binary::GreaterOrEqual => ">=",
            Binary::Same => "==",
            Binary::Different => "!=",
            Binary::And => "&&",
            Binary::Or => "||",
        }
    }

    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            Binary::Div => a / b,
            // A false guard protects what follows it: `x > 0 && ln(x) < 1`.
            Binary::And if a == 0.0 => 0.0,
            Binary::Or if a != 0.0 && !a.is_nan() => 1.0,
            // IEEE comparisons, `min` and `max` would swallow a NaN.
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::Pow => a.powf(b),
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
            Binary::Less => f64::from(a < b),
            Binary::LessOrEqual => f64::from(a <= b),
            Binary::Greater => f64::from(a > b),
            Binary::GreaterOrEqual => f64::from(a >= b),
            Binary::Same => f64::from(a == b),
            Binary::Different => f64::from(a != b),
            Binary::And | Binary::Or => f64::from(b != 0.0),
        }
    }
}
