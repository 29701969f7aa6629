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
    /// The width and the height in points, or in characters for text.
    pub sides: [f64; 2],
    /// Whether it was written with a unit, and so is meant for print.
    pub has_unit: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum SizeError {
    #[error(
        "give a width and a height, as 85x60mm, 7x5in, or 720x500 for points; each is from {} to \
         {} points",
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

    /// As `720x500`, `85x60mm` or `85 mm × 6 cm`.
    fn from_str(text: &str) -> Result<Size, SizeError> {
        let text = text.to_lowercase();
        let (width, height) = text.split_once(['x', '×']).ok_or(SizeError::Size)?;
        let (width, width_unit) = number_and_unit(width);
        let (height, height_unit) = number_and_unit(height);

        let side = |digits: &str, unit: Option<f64>| match digits.trim().parse::<f64>() {
            Ok(length) if SIDES.contains(&(length * unit.unwrap_or(1.0))) => {
                Ok(length * unit.unwrap_or(1.0))
            }
            _ => Err(SizeError::Size),
        };
        Ok(Size {
            sides: [
                side(width, width_unit.or(height_unit))?,
                side(height, height_unit.or(width_unit))?,
            ],
            has_unit: width_unit.or(height_unit).is_some(),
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
