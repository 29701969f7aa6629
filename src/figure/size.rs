//! The size of a figure, of its text and of its pixels, as the user writes them.

use std::ops::RangeInclusive;
use std::str::FromStr;

pub const POINTS_AN_INCH: f64 = 72.0;

/// Each unit, with its length in points.
const UNITS: [(&str, f64); 4] = [
    ("mm", POINTS_AN_INCH / 25.4),
    ("cm", POINTS_AN_INCH / 2.54),
    ("in", POINTS_AN_INCH),
    ("pt", 1.0),
];
/// In points or characters.
const SIDES: RangeInclusive<f64> = 4.0..=2000.0;
const FONT_SIZES: RangeInclusive<f64> = 4.0..=48.0;
const DENSITIES: RangeInclusive<f64> = 50.0..=1200.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    /// In points, or in characters for text.
    pub width: f64,
    /// Without one, the figure is as high as suits it.
    pub height: Option<f64>,
    /// Whether it was written with a unit, and so is meant for print.
    pub has_unit: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum SizeError {
    #[error(
        "give a width, as 85mm, or both sides, as 7x5in or 720x500; a side is from {} to {} points",
        SIDES.start(), SIDES.end()
    )]
    Size,
    #[error("give a font size from {} to {} points", FONT_SIZES.start(), FONT_SIZES.end())]
    FontSize,
    #[error("give from {} to {} dots to the inch", DENSITIES.start(), DENSITIES.end())]
    Density,
}

impl FromStr for Size {
    type Err = SizeError;

    /// As `720x500`, `85mm`, `85x60mm` or `85 mm × 6 cm`.
    fn from_str(text: &str) -> Result<Size, SizeError> {
        let text = text.to_lowercase();
        let sides: Vec<_> = text.splitn(2, ['x', '×']).map(number_and_unit).collect();
        let shared_unit = sides.iter().find_map(|(_, unit)| *unit);

        let mut lengths = Vec::new();
        for (digits, unit) in sides {
            let number: f64 = digits.trim().parse().map_err(|_| SizeError::Size)?;
            lengths.push(number * unit.or(shared_unit).unwrap_or(1.0));
        }
        if !lengths.iter().all(|length| SIDES.contains(length)) {
            return Err(SizeError::Size);
        }

        Ok(Size {
            width: lengths[0],
            height: lengths.get(1).copied(),
            has_unit: shared_unit.is_some(),
        })
    }
}

/// The text before any unit, and that unit's length in points.
fn number_and_unit(text: &str) -> (&str, Option<f64>) {
    for (name, points) in UNITS {
        if let Some(digits) = text.trim().strip_suffix(name) {
            return (digits, Some(points));
        }
    }
    (text, None)
}

/// In points, as `8` or `8pt`.
pub fn parse_font_size(text: &str) -> Result<f64, SizeError> {
    number_within(text.trim().trim_end_matches("pt"), FONT_SIZES).ok_or(SizeError::FontSize)
}

/// In dots to the inch.
pub fn parse_density(text: &str) -> Result<f64, SizeError> {
    number_within(text, DENSITIES).ok_or(SizeError::Density)
}

fn number_within(text: &str, range: RangeInclusive<f64>) -> Option<f64> {
    text.trim().parse().ok().filter(|x| range.contains(x))
}
