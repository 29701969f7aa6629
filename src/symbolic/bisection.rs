//! Real roots in floating point.

/// Enough to bring an interval down to neighbouring floating-point numbers.
const MOST_HALVINGS: usize = 1100;

/// The simple real roots, in rising order. Between two roots of the derivative there is at most
/// one, and all lie within Cauchy's bound.
pub fn polynomial_roots(coefficients: &[f64]) -> Vec<f64> {
    let [lower @ .., lead] = coefficients else {
        return Vec::new();
    };
    if *lead == 0.0 {
        return polynomial_roots(lower);
    }
    let bound = 1.0
        + lower
            .iter()
            .fold(0.0, |most: f64, c| most.max((c / lead).abs()));
    if lower.is_empty() || !bound.is_finite() {
        return Vec::new();
    }

    let slopes = coefficients.iter().enumerate().skip(1);
    let derivative: Vec<f64> = slopes.map(|(power, c)| power as f64 * c).collect();
    let ends = [
        vec![-2.0 * bound],
        polynomial_roots(&derivative),
        vec![2.0 * bound],
    ]
    .concat();

    let value_at = |x: f64| coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c);
    ends.windows(2)
        .filter_map(|end| {
            bisect(
                &value_at,
                end[0],
                end[1],
                [value_at(end[0]), value_at(end[1])],
            )
        })
        .collect()
}

/// `None` unless the values at the two ends have opposite signs.
pub fn bisect(
    value_at: &dyn Fn(f64) -> f64,
    mut low: f64,
    mut high: f64,
    [at_low, at_high]: [f64; 2],
) -> Option<f64> {
    let rises = at_low < 0.0 && at_high > 0.0;
    let falls = at_low > 0.0 && at_high < 0.0;
    if !rises && !falls {
        return None;
    }

    for _ in 0..MOST_HALVINGS {
        let middle = low / 2.0 + high / 2.0;
        let value = value_at(middle);
        if middle <= low || middle >= high || value == 0.0 {
            return Some(middle);
        }
        if (value > 0.0) == rises {
            high = middle;
        } else {
            low = middle;
        }
    }
    None
}
