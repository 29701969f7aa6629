//! The orbit diagram: what is left of a run once its transient is over, against a parameter.

use super::Family;
use crate::model::ModelKind;
use crate::parallel;
use crate::solve::{Control, Problem, Pulsing, Settings, Step, Stop, advance, integrate, iterate};
use crate::sorting::Arrange;
use std::ops::ControlFlow::{Break, Continue};

/// In one column.
const MOST_VALUES: usize = 150;
/// The transient: of a map in generations, and of a flow in lengths of the workspace's time.
const MAP_TRANSIENT: f64 = 2000.0;
const FLOW_TRANSIENT: f64 = 3.0;
/// For the transient, and again for the part that is recorded.
const MOST_STEPS: u64 = 100_000;
/// Values that differ by less than this share are one.
const SAME_VALUE: f64 = 1e-6;
/// Values that move one way by more than this share of the quantity's size are still in their
/// transient.
const DRIFT: f64 = 1e-2;

/// A quantity and the level that it crosses upwards.
pub type Section = (usize, f64);

/// Why a column of the diagram does not show the whole attractor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    BlowUp,
    /// The model has no value at this parameter, or the run cannot go on.
    Undefined,
    TooManySteps,
    /// The full model does not follow the reduced one.
    Unfounded,
    MissesSection,
    /// The values still move one way.
    Transient,
}

impl Gap {
    pub fn name(self) -> &'static str {
        match self {
            Gap::BlowUp => "blow-up",
            Gap::Undefined => "undefined",
            Gap::TooManySteps => "too-many-steps",
            Gap::Unfounded => "unfounded",
            Gap::MissesSection => "misses-section",
            Gap::Transient => "transient",
        }
    }

    pub fn of(stop: Stop) -> Gap {
        match stop {
            Stop::BlowUp { .. } => Gap::BlowUp,
            Stop::TooManySteps { .. } | Stop::Cancelled => Gap::TooManySteps,
            _ => Gap::Undefined,
        }
    }
}

/// The late values of the quantity at one value of the parameter.
#[derive(Clone, Debug)]
pub struct Column {
    pub parameter: f64,
    /// In rising order.
    pub values: Vec<f64>,
    pub gap: Option<Gap>,
}

impl Column {
    pub fn of(parameter: f64, mut values: Vec<f64>) -> Column {
        values.sort_by(f64::total_cmp);
        values.dedup_by(|a, b| (*a - *b).abs() <= SAME_VALUE * b.abs());
        Column {
            parameter,
            values,
            gap: None,
        }
    }

    pub fn blank(parameter: f64, gap: Gap) -> Column {
        Column {
            parameter,
            values: Vec::new(),
            gap: Some(gap),
        }
    }
}

/// By rising parameter.
pub type Orbits = Vec<Column>;

/// A run that has passed its transient.
struct LateRun<'a> {
    problem: &'a Problem,
    quantity: usize,
    state: Vec<f64>,
    time: f64,
    settings: Settings,
    control: &'a Control,
}

impl<'a> LateRun<'a> {
    fn new(
        problem: &'a Problem,
        quantity: usize,
        control: &'a Control,
    ) -> Result<LateRun<'a>, Gap> {
        let length = (problem.span[1] - problem.span[0]).abs();
        let time = if problem.system.is_discrete() {
            MAP_TRANSIENT
        } else {
            FLOW_TRANSIENT * length
        };
        let settings = Settings {
            rtol: 1e-7,
            ..Settings::rough(MOST_STEPS)
        };

        let (state, stop, _) = advance(
            &problem.system,
            problem.start(),
            [0.0, time],
            &settings,
            control,
        );
        if let Some(stop) = stop {
            return Err(Gap::of(stop));
        }
        if problem.is_unfounded(&state) {
            return Err(Gap::Unfounded);
        }
        Ok(LateRun {
            problem,
            quantity,
            state,
            time,
            settings,
            control,
        })
    }

    fn value_at(&self, time: f64, state: &[f64]) -> f64 {
        let system = &self.problem.system;
        system.observe(&mut *system.evaluator(), time, state, &[])[self.quantity]
    }

    fn iterates(&self) -> (Vec<f64>, Option<Stop>) {
        let system = &self.problem.system;
        let mut evaluator = system.evaluator();
        let span = [self.time, self.time + MOST_VALUES as f64];

        let mut values = Vec::new();
        let (stop, _) = iterate(
            system,
            &self.state,
            span,
            &self.settings,
            self.control,
            |time, state| {
                values.push(system.observe(&mut *evaluator, time, state, &[])[self.quantity]);
                Continue(())
            },
        );
        (values, stop)
    }

    /// The maxima, or the values on a section, over as long again as the transient. Without a
    /// section, a run that has no maximum gives its last value.
    fn events(&self, section: Option<Section>) -> (Vec<f64>, Option<Stop>) {
        let quantity = self.quantity;

        // Negative before the event, and positive after it.
        let phase = |step: &Step, time: f64| match section {
            Some((crossing, level)) => step.sketch(time)[crossing] - level,
            None => {
                let reach = 1e-4 * (step.to - step.from);
                let [earlier, later] = [(time - reach).max(step.from), (time + reach).min(step.to)];
                step.sketch(earlier)[quantity] - step.sketch(later)[quantity]
            }
        };

        let mut values = Vec::new();
        let mut before = f64::NAN;
        let mut last = self.value_at(self.time, &self.state);

        // A state does not tell a flow with delays how to go on, so that starts again.
        let mut settings = self.settings;
        let (start, from) = if self.problem.system.kind == ModelKind::DelayedFlow {
            settings.max_steps *= 2;
            (self.problem.start(), 0.0)
        } else {
            settings.pulses = Pulsing::AfterStart;
            (&self.state[..], self.time)
        };
        let (stop, _) = integrate(
            &self.problem.system,
            start,
            [from, 2.0 * self.time],
            &settings,
            self.control,
            &mut |step| {
                if step.to <= self.time || step.is_jump() {
                    return Continue(());
                }
                let after = phase(step, step.to);
                if before < 0.0 && after >= 0.0 {
                    let time = first_non_negative([step.from, step.to], |time| phase(step, time));
                    values.push(step.at(time)[quantity]);
                }

                before = after;
                last = step.sketch(step.to)[quantity];
                if values.len() < MOST_VALUES {
                    Continue(())
                } else {
                    Break(())
                }
            },
        );

        if values.is_empty() && section.is_none() && stop.is_none() {
            values.push(last);
        }
        (values, stop)
    }

    /// Whether these values, in the order of time, move one way.
    fn drifts(&self, values: &[f64]) -> bool {
        let first = match values {
            [_] => self.value_at(self.time, &self.state),
            _ => values[0],
        };
        let last = values[values.len() - 1];

        // A population on its way to 0 has arrived once it is small beside its start.
        let size = first
            .abs()
            .max(last.abs())
            .max(self.value_at(0.0, self.problem.start()).abs());
        let is_monotone = values.is_sorted() || values.iter().rev().is_sorted();
        is_monotone && (last - first).abs() > DRIFT * size
    }
}

/// Bisects for the time at which `phase` stops being negative, to a millionth of the interval.
fn first_non_negative([mut early, mut late]: [f64; 2], phase: impl Fn(f64) -> f64) -> f64 {
    const BISECTIONS: usize = 20;

    for _ in 0..BISECTIONS {
        let middle = 0.5 * (early + late);
        if phase(middle) >= 0.0 {
            late = middle;
        } else {
            early = middle;
        }
    }
    late
}

fn column(
    family: &Family,
    parameter: f64,
    quantity: usize,
    section: Option<Section>,
    control: &Control,
) -> Column {
    let blank = |gap: Gap| Column::blank(parameter, gap);
    if control.is_cancelled() {
        return blank(Gap::TooManySteps);
    }
    let Some(problem) = family.at(&[parameter]) else {
        return blank(Gap::Undefined);
    };
    let run = match LateRun::new(&problem, quantity, control) {
        Ok(run) => run,
        Err(gap) => return blank(gap),
    };

    let (mut values, stop) = if family.is_discrete() {
        run.iterates()
    } else {
        run.events(section)
    };
    values.retain(|value| value.is_finite());
    let gap = match stop {
        Some(stop) => Some(Gap::of(stop)),
        None if values.is_empty() && section.is_some() => Some(Gap::MissesSection),
        None if values.is_empty() => Some(Gap::Undefined),
        None => run.drifts(&values).then_some(Gap::Transient),
    };

    Column {
        gap,
        ..Column::of(parameter, values)
    }
}

/// A map's iterates, or a flow's maxima or its values on a section, at `count` values of the
/// parameter. `show` sees every eighth column first, then every second, then all.
pub fn orbit_diagram(
    family: &Family,
    quantity: usize,
    section: Option<Section>,
    count: usize,
    control: &Control,
    show: &mut dyn FnMut(&Orbits),
) -> Orbits {
    let quiet = control.quiet();
    let column_at = |parameter: f64| column(family, parameter, quantity, section, &quiet);
    orbit_diagram_by(family, count, &column_at, control, show)
}

/// The same for a model that its caller knows how to run.
pub fn orbit_diagram_by(
    family: &Family,
    count: usize,
    column_at: &(dyn Fn(f64) -> Column + Sync),
    control: &Control,
    show: &mut dyn FnMut(&Orbits),
) -> Orbits {
    let at = |index: usize| column_at(family.spans[0].at(index as f64 / (count - 1) as f64));

    let mut all = Orbits::new();
    for stage in [&[0][..], &[2, 4, 6], &[1, 5], &[3, 7]] {
        let indices = (0..count).filter(|index| stage.contains(&(index % 8)));
        all.extend(parallel::map(indices, at));
        all.arrange_by_value(|column| column.parameter);

        control.report(all.len() as f64 / count as f64);
        show(&all);
    }
    all
}
