//! Whole numbers that come out of floating-point formulas.

/// What the subtraction in N·(1 − p) can leave over, for N up to a million.
const ABSOLUTE: f64 = 1e-10;
/// Some thousands of roundings, as a share of the value.
const RELATIVE: f64 = 1e-12;
/// However large a number is, a fraction above this is taken to be meant.
const LARGEST_GAP: f64 = 0.01;

/// The whole number that `value` is up to rounding, if there is one: 0.07·100 is 7.000000000000001,
/// and counts as 7.
pub fn nearly_whole(value: f64) -> Option<f64> {
    // Adding 0 turns −0 into 0.
    let nearest = value.round() + 0.0;
    let allowed = (ABSOLUTE + RELATIVE * value.abs()).min(LARGEST_GAP);
    ((value - nearest).abs() <= allowed).then_some(nearest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_is_forgiven_and_a_fraction_is_not() {
        for percent in 0..=100 {
            let share = f64::from(percent) / 100.0;
            assert_eq!(nearly_whole(share * 100.0), Some(f64::from(percent)));
            assert_eq!(
                nearly_whole(1e6 * (1.0 - share)),
                Some(1e4 * f64::from(100 - percent))
            );
        }
        assert_eq!(nearly_whole(1e6 * (1.0 - 0.999_999)), Some(1.0));
        assert_eq!(nearly_whole(7.0 - 0.07 * 100.0).map(f64::to_bits), Some(0));

        for value in [2.5, 7.000_000_01, 1e-9, 1e14 + 0.5, f64::INFINITY, f64::NAN] {
            assert_eq!(nearly_whole(value), None, "{value}");
        }
    }
}
