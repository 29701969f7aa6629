//! One bifurcation point in words.

use crate::bifurcation::{Change, Point, Span};
use crate::expr::short_number;
use crate::report::{Line, Verdict};
use crate::words::{number, point};

/// A parameter below this share of its span is written as 0.
const ZERO: f64 = 1e-10;

/// A point in a plane of two parameters: its label, where it is, what it is, and its numbers.
pub fn point_line(spans: &[Span], found: &Point) -> Line {
    let digits = digits_of(found);
    let parameters = spans.iter().zip(&found.parameters);
    let values: Vec<String> = parameters
        .map(|(span, value)| format!("{} = {}", span.name, value_text(span, *value, digits)))
        .collect();

    let (_, label) = found.change.names();
    let text = format!(
        "{label} {}: {} {}",
        values.join(", "),
        title(found),
        numbers_of(found)
    );
    Line::new(Verdict::Supported, text)
}

/// How many digits of the parameter are known. Cycles are located less sharply than equilibria.
pub(super) fn digits_of(found: &Point) -> usize {
    if found.period.is_some() { 6 } else { 8 }
}

/// The kind of a point, such as `supercritical Hopf point`.
pub fn title(found: &Point) -> String {
    let of_cycles = found.period.is_some();
    let name = match found.change {
        Change::Branch if of_cycles => "branch point of cycles",
        Change::Branch => {
            return match found.form {
                Some(form) => format!("{form} branch point"),
                None => "branch point".into(),
            };
        }
        Change::Fold if of_cycles => "fold of cycles",
        Change::Fold if found.form.is_some() => "fold on a corner of the rates",
        Change::Corner => "border collision",
        Change::EndOfFastBranch => "end of a fast branch",
        Change::Singular if !of_cycles => "meeting with a singular point",
        Change::Hopf => "Hopf point",
        Change::NeimarkSacker => "Neimark–Sacker point",
        Change::BogdanovTakens => "Bogdanov–Takens point",
        Change::Bautin => "Bautin point",
        Change::Homoclinic => "homoclinic loop",
        Change::Heteroclinic => "heteroclinic loop",
        Change::PeriodDoubling => "period doubling",
        other => other.names().0,
    };

    match found.criticality() {
        Some(criticality) => format!("{criticality} {name}"),
        None => name.into(),
    }
}

/// A value of the span's parameter.
pub fn value_text(span: &Span, value: f64, digits: usize) -> String {
    let is_zero = value.abs() < ZERO * span.size(value);
    short_number(if is_zero { 0.0 } else { value }, digits)
}

/// The state or the period, and the normal form's numbers.
pub(super) fn numbers_of(found: &Point) -> String {
    let mut text = match found.period {
        Some(period) if matches!(found.change, Change::Homoclinic | Change::Heteroclinic) => {
            format!("where the period diverges (followed to {})", number(period))
        }
        Some(period) => format!("with period {}", short_number(period, 5)),
        None => format!("at {}", point(&found.state, 4)),
    };

    if let Some(frequency) = found.frequency {
        text += &format!(", frequency {}", short_number(frequency, 5));
    }
    if let Some(coefficient) = found.coefficient {
        text += &format!(", l1 = {}", short_number(coefficient, 4));
    }
    text
}
