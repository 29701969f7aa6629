//! A figure from a sample, with its standard error.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// 0 for a figure that is exact.
    pub error: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Estimate {
        Estimate { value, error: 0.0 }
    }

    /// The error is √(Σ(x − mean)²/n(n − 1)), or 0 for a single value.
    pub fn mean_of(sample: &[f64]) -> Estimate {
        let count = sample.len() as f64;
        let mean = sample.iter().sum::<f64>() / count;
        let squares: f64 = sample.iter().map(|x| (x - mean).powi(2)).sum();
        let error = (squares / (count * (count - 1.0).max(1.0))).sqrt();
        Estimate { value: mean, error }
    }
}
