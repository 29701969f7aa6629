//! Times at which a rate is infinite, as that of x′ = −x·tan(t) is at π/2.
//!
//! No solution goes past such a time, although a solver's steps can straddle it and come out with
//! numbers.

use crate::model::{System, TimeSwitches};

/// The rates are compared at these distances before a suspect time, as shares of the span. The run
/// ends at the first.
const NEAR: f64 = 1e-7;
const NEARER: f64 = 1e-10;
/// Zeros of divisors past this many are not examined.
const MOST_SUSPECTS: usize = 1000;

/// A time just short of the first pole within `span`.
///
/// A divisor may be 0 without harm, as in sin(t)/t. At a pole that cannot be integrated,
/// rate × distance does not shrink as the distance does.
pub fn before_first_pole(system: &System, start: &[f64], [from, to]: [f64; 2]) -> Option<f64> {
    if system.autonomous {
        return None;
    }
    let suspects = TimeSwitches::of_divisors(system.compiled()?);
    let mut evaluator = system.evaluator();
    let mut rates = vec![0.0; start.len()];

    let mut searched = from;
    for _ in 0..MOST_SUSPECTS {
        let (time, after) = suspects.next(searched, to)?;
        searched = after;

        let before = |share: f64| time - share * (to - from);
        let is_at_start = (before(NEAR) - from) * (to - from) <= 0.0;
        if is_at_start {
            continue;
        }

        let [near, nearer] = [NEAR, NEARER].map(|share| {
            evaluator.rates(before(share), start, &mut rates);
            share
                * rates
                    .iter()
                    .fold(0.0, |most: f64, rate| most.max(rate.abs()))
        });
        if near > 0.0 && nearer > 0.5 * near {
            return Some(before(NEAR));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use crate::model::testing::{assert_close, system};
    use crate::solve::{Control, Problem, Stop, Trajectory};

    fn stop(rate: &str) -> Option<Stop> {
        let problem = Problem::new(system(&format!("x' = {rate}"), ""), &[1.0], 3.0);
        Trajectory::tabulate(&problem, 10, &Control::default()).stop
    }

    #[test]
    fn a_run_ends_at_a_pole_in_time_and_passes_a_harmless_zero() {
        for (rate, pole) in [
            ("-x*tan(t)", std::f64::consts::FRAC_PI_2),
            ("x/(t - 2)", 2.0),
            ("-x/(3*(t - 1)^2)", 1.0),
        ] {
            let Some(Stop::Undefined { time, .. }) = stop(rate) else {
                panic!("{rate}: {:?}", stop(rate))
            };
            assert_close(time, pole, 1e-6);
        }
        assert_eq!(stop("x*sin(t - 1.1)/(t - 1.1)"), None);
    }
}
