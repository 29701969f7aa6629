//! The times at which a solution with delays is not smooth, and a step must end.
//!
//! The start, a pulse and a switch in time each leave a jump in the solution or its slope. One lag
//! later that is a jump in the next derivative, and so on, until the method no longer notices
//! (Bellen and Zennaro, *Numerical Methods for Delay Differential Equations*, 2003, section 2.1).

/// A jump in a higher derivative than this is below the error of a step of order 5.
const HIGHEST_ORDER: u8 = 5;
/// Many lags make very many kinks. Past this many, only the sharpest are waited for.
const MOST_AWAITED: usize = 500;
const SHARP_ORDER: u8 = 2;
/// A lag that is not constant may look back at this many of the latest.
const MOST_REMEMBERED: usize = 200;
/// A step ends, and the next begins, this share of the time from a kink, so that a lag falls on
/// the right side of it in spite of rounding.
const CLEARANCE: f64 = 32.0 * f64::EPSILON;
/// A lag that is not constant reaches a kink within a step if that is more than this share of the
/// step from both its ends.
const INSIDE: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct Kink {
    pub time: f64,
    /// The derivative that jumps there.
    order: u8,
}

impl Kink {
    /// What a lag makes of it at `time`.
    pub fn carried_to(self, time: f64) -> Kink {
        Kink {
            time,
            order: self.order + 1,
        }
    }
}

pub struct Kinks {
    /// The different constant lags.
    lengths: Vec<f64>,
    /// The numbers of the others.
    varying: Vec<usize>,
    /// Those that the constant lags will make, the earliest last.
    awaited: Vec<Kink>,
    passed: Vec<Kink>,
}

impl Kinks {
    /// `lengths` has that of each lag, if it is constant.
    pub fn new(lengths: &[Option<f64>], first_time: f64) -> Kinks {
        let mut constant: Vec<f64> = lengths.iter().flatten().copied().collect();
        constant.retain(|length| *length > 0.0);
        constant.sort_by(f64::total_cmp);
        constant.dedup();

        let mut kinks = Kinks {
            lengths: constant,
            varying: (0..lengths.len())
                .filter(|&k| lengths[k].is_none())
                .collect(),
            awaited: Vec::new(),
            passed: Vec::new(),
        };
        kinks.add_jump(first_time);
        kinks
    }

    /// The state or the rates jump now.
    pub fn add_jump(&mut self, time: f64) {
        self.pass(Kink { time, order: 0 });
    }

    /// The run is at a kink, which its lags will carry forward.
    pub fn pass(&mut self, kink: Kink) {
        if kink.order >= HIGHEST_ORDER {
            return;
        }
        if !self.varying.is_empty() {
            if self.passed.len() == MOST_REMEMBERED {
                self.passed.remove(0);
            }
            self.passed.push(kink);
        }

        for length in &self.lengths {
            let later = kink.carried_to(kink.time + length);
            if self.awaited.len() < MOST_AWAITED || later.order <= SHARP_ORDER {
                let place = self
                    .awaited
                    .partition_point(|other| other.time > later.time);
                self.awaited.insert(place, later);
            }
        }
    }

    fn clearance(&self, time: f64) -> f64 {
        CLEARANCE * (time.abs() + self.lengths.last().unwrap_or(&0.0))
    }

    /// Passes those that the run has reached. Of the next: the last time before it, and the first
    /// after.
    pub fn next(&mut self, now: f64) -> Option<(f64, f64)> {
        let reached = now + 2.0 * self.clearance(now);
        let mut sharpest: Option<Kink> = None;
        while let Some(kink) = self.awaited.pop_if(|kink| kink.time <= reached) {
            sharpest = sharpest
                .filter(|known| known.order <= kink.order)
                .or(Some(kink));
        }
        if let Some(kink) = sharpest {
            self.pass(kink);
        }

        let time = self.awaited.last()?.time;
        let clearance = self.clearance(time);
        Some(((time - clearance).max(now), time + clearance))
    }

    pub fn has_varying_lags(&self) -> bool {
        !self.varying.is_empty()
    }

    /// A lag that is not constant, and the first kink that it looks back at inside a step. `before`
    /// and `after` are the times of all the lags at the step's ends.
    pub fn first_reached(&self, before: &[f64], after: &[f64]) -> Option<(usize, Kink)> {
        let mut first = None;
        let mut least_share = 1.0 - INSIDE;
        for &lag in &self.varying {
            for kink in &self.passed {
                let share = (kink.time - before[lag]) / (after[lag] - before[lag]);
                if share > INSIDE && share < least_share {
                    least_share = share;
                    first = Some((lag, *kink));
                }
            }
        }
        first
    }
}
