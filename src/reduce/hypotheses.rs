//! The hypotheses of the reduction, checked along the reduced run: the fast attractor must go on
//! existing and attracting, much faster than the totals move, and with rates that make sense.

use super::attractor::Attractor;
use super::magnitude::spectral_radius;
use super::negative_rates::{NegativeRate, find_negative_rate};
use super::numeric::Branch;
use super::reduction::Reduction;
use super::singular::{Course, Jump};
use super::slow_state::SlowState;
use crate::matrix::eigenvalues;
use crate::solve::{Cause, Control, Stop, Trajectory};

/// A stalled run is at the end of its branch if the gap has fallen to this share of the first.
const VANISHING_GAP: f64 = 1e-2;
/// The loss of the attractor is located to 2⁻¹⁶ of the time between two checks.
const BISECTIONS: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub struct Hypotheses {
    /// The slowest rate at which the fast part attracts, in fast time.
    pub gap: f64,
    /// The slow time at which that rate is least.
    pub gap_time: f64,
    /// The least ratio of that rate to the fastest rate of the reduced model.
    pub separation: f64,
    pub breaches: Vec<Breach>,
    /// Whether the run goes past the end of the start's branch. `gap` and `separation` are then 0.
    pub leaves_branch: bool,
    pub jumps: Vec<Jump>,
    /// The slow times at which it changes branch without a jump.
    pub exchanges: Vec<f64>,
}

impl Hypotheses {
    /// Whether the run has a fast attractor to follow all along.
    pub fn keeps_attractor(&self) -> bool {
        self.breaches
            .iter()
            .all(|breach| matches!(breach, Breach::NegativeRate { .. }))
    }
}

/// The first time at which a hypothesis fails, and the totals then.
#[derive(Clone, Debug, PartialEq)]
pub enum Breach {
    /// The attractor ends: it folds, or meets another and passes its stability on.
    Ends { time: f64, totals: Vec<f64> },
    /// It goes on, but repels.
    Repels {
        time: f64,
        totals: Vec<f64>,
        oscillating: bool,
    },
    /// The fast flow into an empty compartment is negative. `rate` names a definition at fault.
    NegativeRate {
        time: f64,
        totals: Vec<f64>,
        into: String,
        rate: Option<String>,
    },
}

impl Breach {
    /// In slow time.
    pub fn time(&self) -> f64 {
        match self {
            Breach::Ends { time, .. }
            | Breach::Repels { time, .. }
            | Breach::NegativeRate { time, .. } => *time,
        }
    }

    pub fn totals(&self) -> &[f64] {
        match self {
            Breach::Ends { totals, .. }
            | Breach::Repels { totals, .. }
            | Breach::NegativeRate { totals, .. } => totals,
        }
    }
}

impl Reduction {
    /// `run` is the reduced model's from the first start. Leaving a branch is no breach where the
    /// run can be followed on another.
    pub fn hypotheses(&self, run: &Trajectory, control: &Control) -> Hypotheses {
        match self.course(control) {
            Some(course) => self.hypotheses_along(course),
            None => self.hypotheses_on_first_branch(run, control),
        }
    }

    /// The same for a caller without a run, at so many `rows` of one.
    pub fn hypotheses_at(&self, rows: usize, control: &Control) -> Hypotheses {
        if let Some(course) = self.course(control) {
            return self.hypotheses_along(course);
        }
        let run = Trajectory::tabulate(&self.reduced, rows, control);
        self.hypotheses_on_first_branch(&run, control)
    }

    fn hypotheses_along(&self, course: Course) -> Hypotheses {
        let run = &course.run;
        let count = self.structure.names.len();

        let negative_rate = self.rows_to_check(run).find_map(|row| {
            let time = run.times[row];
            let totals = &run.row(row)[..count];
            let state = self.full_state(run.row(row));
            let NegativeRate { into, rate } =
                find_negative_rate(&self.structure, &state, time, totals)?;
            Some(Breach::NegativeRate {
                time,
                totals: totals.to_vec(),
                into,
                rate,
            })
        });

        let mut breaches = Vec::from_iter(negative_rate);
        if let Some(Stop::Undefined { time, cause }) = run.stop.clone() {
            let totals = run.last()[..count].to_vec();
            breaches.push(match cause {
                Cause::FastOscillation => Breach::Repels {
                    time,
                    totals,
                    oscillating: true,
                },
                _ => Breach::Ends { time, totals },
            });
        }

        let first_jump = course.jumps.first().map(|jump| jump.time);
        let changes = first_jump.iter().chain(course.exchanges.first());
        Hypotheses {
            gap: 0.0,
            gap_time: changes.copied().fold(self.reduced.span[1], f64::min),
            separation: 0.0,
            breaches,
            leaves_branch: true,
            jumps: course.jumps,
            exchanges: course.exchanges,
        }
    }

    /// `run` is a trajectory of `reduced`, for which the end of its branch is a breach.
    pub fn hypotheses_on_first_branch(&self, run: &Trajectory, control: &Control) -> Hypotheses {
        let count = self.structure.names.len();
        let field = self.uncorrected_field();
        let mut branch = field.branch();
        let mut evaluator = self.reduced.system.evaluator();

        let mut found = Hypotheses {
            gap: f64::INFINITY,
            gap_time: run.times[0],
            separation: f64::INFINITY,
            breaches: Vec::new(),
            leaves_branch: false,
            jumps: Vec::new(),
            exchanges: Vec::new(),
        };
        let mut last_good_row = 0;

        for row in self.rows_to_check(run) {
            if control.is_cancelled() {
                break;
            }
            let time = run.times[row];
            let totals = &run.row(row)[..count];

            let attractor = match self.attractor_at(&mut branch, time, totals) {
                Some(attractor) if attractor.attracts() => attractor,
                beyond => {
                    found.breaches.push(self.locate_loss(
                        &mut branch,
                        run,
                        [last_good_row, row],
                        beyond,
                    ));
                    return found;
                }
            };
            last_good_row = row;

            let gap = attractor.gap();
            if gap < found.gap {
                found.gap = gap;
                found.gap_time = time;
            }

            let slow_spectrum = eigenvalues(&evaluator.jacobian(time, totals)).unwrap_or_default();
            let slow_speed = self.structure.epsilon() * spectral_radius(&slow_spectrum);
            found.separation = found.separation.min(gap / slow_speed);

            if found.breaches.is_empty()
                && let Some(NegativeRate { into, rate }) =
                    find_negative_rate(&self.structure, &attractor.state, time, totals)
            {
                found.breaches.push(Breach::NegativeRate {
                    time,
                    totals: totals.to_vec(),
                    into,
                    rate,
                });
            }
        }

        // A run that stalls where the attraction has all but gone has reached the branch's end.
        let is_weakest_at_end = found.gap_time == run.times[last_good_row];
        if run.stop.is_some()
            && is_weakest_at_end
            && found.gap < VANISHING_GAP * self.attractor.gap()
        {
            found.breaches.push(Breach::Ends {
                time: found.gap_time,
                totals: run.last()[..count].to_vec(),
            });
        }
        found
    }

    /// Whether the reduced run goes past the point where its fast attractor is lost.
    pub(super) fn loses_its_attractor(&self, control: &Control) -> bool {
        const ROWS: usize = 201;
        !self.hypotheses_at(ROWS, control).keeps_attractor()
    }

    /// Evenly spaced rows, and the last. They are fewer where each spectrum is costly.
    fn rows_to_check(&self, run: &Trajectory) -> impl Iterator<Item = usize> {
        const MANY_VARIABLES: usize = 30;

        let checks = if self.structure.dimension() > MANY_VARIABLES {
            5
        } else if self.attractor.is_cycle() {
            20
        } else {
            100
        };
        (0..run.len())
            .step_by(run.len().div_ceil(checks))
            .chain([run.len() - 1])
    }

    /// Bisects between a row where the attractor holds and one where it does not. `beyond` is what
    /// is left of it at the second.
    fn locate_loss(
        &self,
        branch: &mut Branch,
        run: &Trajectory,
        [good_row, bad_row]: [usize; 2],
        mut beyond: Option<Attractor>,
    ) -> Breach {
        let count = self.structure.names.len();
        let mut good = good_row as f64;
        let mut bad = bad_row as f64;

        for _ in 0..BISECTIONS {
            let middle = 0.5 * (good + bad);
            let slow = between_rows(run, middle, count);
            match self.attractor_at(branch, slow.time, &slow.totals) {
                Some(attractor) if attractor.attracts() => good = middle,
                remains => {
                    bad = middle;
                    beyond = remains;
                }
            }
        }

        let SlowState { time, totals } = between_rows(run, bad, count);
        match beyond {
            Some(repeller) => Breach::Repels {
                time,
                totals,
                oscillating: repeller.spectrum[0].im != 0.0,
            },
            None => Breach::Ends { time, totals },
        }
    }
}

/// The time and the first `count` columns of `run`, interpolated linearly at a fractional row.
fn between_rows(run: &Trajectory, position: f64, count: usize) -> SlowState {
    let row = position.floor() as usize;
    let next = (row + 1).min(run.len() - 1);
    let between = |a: f64, b: f64| a + position.fract() * (b - a);

    SlowState {
        time: between(run.times[row], run.times[next]),
        totals: (0..count)
            .map(|j| between(run.row(row)[j], run.row(next)[j]))
            .collect(),
    }
}
